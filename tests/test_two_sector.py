"""The two-sector model against its check values and Dynare, and the structural VAR against known shocks."""

import json

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.api import VAR

import rdgrowth as rg
from rdgrowth.models.two_sector.data import RECIPE, SERIES, sector_variables


@pytest.fixture(scope="module")
def model():
    return rg.load_model("two-sector")


def test_steady_state_and_roots(model):
    expected = {"gR": 1.02093, "gC": 1.01456, "c": 0.322643, "hC": 0.298738, "hR": 0.102489}
    expected |= {"yC": 0.410288, "yR": 0.136848, "k": 0.857239, "r": 0.588669}
    assert model.steady_state[list(expected)].to_dict() == pytest.approx(expected, rel=5e-6)
    roots = rg.solve(model).roots
    assert roots[(roots > 1e-6) & (roots < 1e6)] == pytest.approx([0.80224, 1, 1, 1, 1.29845], abs=5e-6)


@pytest.mark.parametrize(
    ("shock", "impact", "long_run"),
    [
        ("eZ", [-1, -0.0898, -0.1017, 1.2997, 0.2774], [-1, 0.4286, 0.4469, 0, 0]),
        ("eJ", [0, 1.4203, -0.0086, 0.5677, 0.0077], [0, 1.4286, 0.0612, 0, 0]),
        ("eA", [0, -0.5159, 0.9008, 1.1293, 0.2751], [0, 0, 1.4286, 0, 0]),
    ],
)
def test_responses(model, shock, impact, long_run):
    paths = 100 * rg.irf(model, shock, 0.01, 200).paths[["price", "prodR", "prodC", "lhR", "lhC"]]
    assert np.allclose(paths.iloc[[0, -1]], [impact, long_run], rtol=0, atol=5e-5)


def test_dynare_agrees(model, dynare):
    theirs = dynare(model.equations.text + "steady; stoch_simul(order=1, irf=30, nograph, nomoments, noprint);")
    assert np.allclose(theirs["steady_state"], model.steady_state, rtol=0, atol=1e-10)
    ours = {f"{v}_{s}": path for s in model.shocks for v, path in rg.irf(model, s, horizon=30).paths.items()}
    assert len(theirs["irfs"]) > 40
    assert all(np.allclose(ours[name], path, rtol=0, atol=1e-8) for name, path in theirs["irfs"].items())


def known_var(periods, seed, n=5):
    "A sample, its shocks and their impact, from a VAR(2) whose long-run matrix is lower triangular."
    rng = np.random.default_rng(0)
    slopes = 0.15 * rng.normal(size=(2, n, n)) + [0.2 * np.eye(n), np.zeros((n, n))]
    impact = (np.eye(n) - slopes.sum(axis=0)) @ (np.tril(0.5 * rng.normal(size=(n, n)), -1) + np.eye(n))
    shocks, values = np.random.default_rng(seed).normal(size=(periods, n)), np.zeros((periods, n))
    for t in range(2, periods):
        values[t] = 0.3 + slopes[0] @ values[t - 1] + slopes[1] @ values[t - 2] + impact @ shocks[t]
    return pd.DataFrame(values, pd.period_range("1000Q1", periods=periods, freq="Q"), list("abcde")), shocks, impact


@pytest.mark.parametrize("instruments", ["levels", "differences"])
@pytest.mark.parametrize("permanent", [1, 3, 5])
def test_known_shocks_are_recovered(instruments, permanent):
    data, shocks, impact = known_var(12_000, seed=1)
    names = list("vwxyz")[:permanent]
    result = rg.long_run_svar(data, None, permanent, 2, shocks=names, instruments=instruments, horizon=1, draws=20)
    assert np.allclose(result.responses.estimate.to_numpy().reshape(5, -1), impact[:, :permanent], atol=0.08)
    for ours, true in zip(result.shocks.to_numpy().T, shocks[-len(result.shocks) :].T):
        assert np.corrcoef(ours, true)[0, 1] > 0.99
    assert np.allclose(np.triu(result.long_run, 1), 0)


def test_responses_shares_and_history_equal_the_long_run_cholesky_solution():
    data = known_var(48, seed=2)[0]
    result = rg.long_run_svar(data, None, 3, 2, shocks="x y z", signs=[-1, 1, 1], sums={"s": ["level of a", "e"]})
    var = VAR(data.to_numpy()).fit(2)
    gap = np.eye(5) - var.coefs.sum(axis=0)
    impact = gap @ np.linalg.cholesky(np.linalg.solve(gap, np.linalg.solve(gap, var.sigma_u_mle).T)) * [-1, 1, 1, 1, 1]
    paths = var.ma_rep(19) @ impact
    paths[:, :3] = paths[:, :3].cumsum(axis=0)
    paths = np.concatenate([paths, paths[:, :1] + paths[:, 4:]], axis=1)
    assert np.allclose(result.responses.estimate, paths[..., :3].transpose(1, 2, 0).ravel(), rtol=0, atol=1e-10)
    squares = (paths[:8, -1] ** 2).sum(axis=0)
    shares = result.shares.estimate["s"].xs(8, level="horizon")
    assert np.allclose(shares, 100 * np.append(squares[:3], squares[3:].sum()) / squares.sum())
    shocks = np.linalg.solve(impact, var.resid.T).T
    assert np.allclose(result.shocks, shocks[:, :3])
    assert np.allclose(result.history.loc["e", "y"][:20], np.convolve(shocks[:, 1], paths[:, 4, 1])[:20])
    assert np.allclose(result.history.loc["e"].sum(axis=1), data.e[2:])


def test_bands_cover_the_truth_about_as_often_as_they_say():
    inside = []
    for seed in range(30):
        data, _, impact = known_var(400, seed)
        bands = rg.long_run_svar(data, None, 3, 2, shocks="x y z", horizon=1, draws=99, seed=seed).responses
        inside.append((bands.lower <= impact[:, :3].ravel()) & (impact[:, :3].ravel() <= bands.upper))
    assert 0.8 < np.mean(inside) < 0.96


def test_bad_input():
    data = known_var(80, seed=0)[0]
    cases = [
        ({"permanent": None}, "which shocks are permanent"),
        ({"permanent": 6}, "cannot identify 6"),
        ({"series": "a bb"}, "lack bb"),
        ({"signs": [1, 1]}, "Give a sign"),
        ({"lags": 14}, "too short"),
        ({"sums": {"s": "d + f"}}, "Cannot form s"),
        ({"data": data.assign(e=1.5)}, "combination of e and"),
        ({"data": data.assign(e=data.e + 1.1 ** np.arange(80))}, "not stationary"),
        ({"data": pd.concat({"A": data, "B": data})}, "one economy"),
    ]
    for change, message in cases:
        with pytest.raises(rg.RdgrowthError, match=message):
            rg.long_run_svar(**{"data": data, "permanent": 1} | change)


def test_the_general_tools_need_no_special_code(model, cli, tmp_path):
    for command in ("test --model two-sector", "decompose --model two-sector", "svar --draws 50"):
        status, out, err = cli(*command.split(), "--json")
        assert status == 0, err
    assert json.loads(out)["data"]["simulated"] and set(json.loads(out)["shocks"]) == {"eZ", "eJ", "eA"}
    result = rg.long_run_svar(data := rg.load_data("demo", model), SERIES[:3], draws=20)
    result.save(tmp_path / "svar.zip")
    assert repr(rg.load_result(tmp_path / "svar.zip")) == repr(result)
    assert rg.wald_test(model, data, aux=rg.LongRunSVAR(SERIES[:3])).p_value > 0.01


def test_the_real_data(shared, model):
    annual = rg.load_data("us-sectors")
    assert len(annual) == 49 and len(rg.long_run_svar(annual, SERIES, draws=20).shocks) == 47
    assert np.allclose(rg.load_data(shared / "us" / "quarterly.csv", model, "1959:2007", convert="mean"), annual)
    assert len(rg.load_data("us-sectors-quarterly")) == 244


@pytest.mark.parametrize("deflator, growth", [("rd", 0.01), ("gdp", 0.03), ("investment", 0.04), ("equipment", 0.07)])
def test_the_deflator_changes_only_productivity_in_research(deflator, growth):
    rates = dict.fromkeys(RECIPE.columns, 0.0) | {"rd_nominal": 0.05, "compensation": 0.05, "rd_real": 0.01}
    rates |= {"gdp_deflator": 0.02, "investment_price": 0.01, "equipment_price": -0.02}
    raw = pd.DataFrame(np.exp(np.outer(range(6), [*rates.values()])), pd.period_range("2000", "2005", freq="Y"), rates)
    made = sector_variables(raw, deflator=deflator)
    assert np.allclose(made.prodR.diff().dropna(), growth)
    assert made.drop(columns="prodR").equals(sector_variables(raw).drop(columns="prodR"))
    assert np.allclose(sector_variables(raw, deflator=deflator, capital="equipment").price.diff().dropna(), -0.04)
    with pytest.raises(rg.SettingsError, match="Did you mean"):
        sector_variables(raw, deflator=deflator + "s")

"""Variance and historical decompositions against Dynare and closed forms, and the command."""

import json

import numpy as np
import pandas as pd
import pytest

import rdgrowth as rg


@pytest.fixture(scope="module")
def panel(uk, demo):
    return pd.concat({"North": demo, "South": rg.simulate(uk, seed=5)})


def test_forecast_shares_agree_with_dynare_with_correlated_shocks(uk, dynare):
    text = uk.equations.text.replace("a(-1) + b1", "0.97*a(-1) + b1").replace("q(+1) + rf", "q(+1) - 0.01*b + rf")
    text += "shocks; corr u_ea, u_s = 0.4; end;"
    theirs = dynare(text + "stoch_simul(order=1, irf=0, noprint, conditional_variance_decomposition=[1 8]) y c b;")
    ours = rg.variance_decomposition(rg.Model.from_text(text), None, "y c b", "forecast", horizons=[1, 8]).shares
    ours = ours.to_numpy().reshape(3, 3, -1)
    np.testing.assert_allclose(ours[:, :2], theirs["conditional_variance_decomposition"], atol=1e-7)
    np.testing.assert_allclose(ours[:, 2], theirs["variance_decomposition"] / 100, atol=1e-7)


def test_unit_roots_have_no_unconditional_shares_and_their_changes_do(uk):
    shares = rg.variance_decomposition(uk, None, "y b d(y) d(b)(-2) r", "forecast", horizons=[3000]).shares
    far, limit = shares.xs(3000, level=1), shares.xs(np.inf, level=1)
    assert limit.loc[["y", "b"]].isna().all(axis=None) and far.notna().all(axis=None)
    np.testing.assert_allclose(limit[2:], far[2:], atol=1e-8)


def test_bootstrap_variances_agree_with_their_expectation(uk):
    found = rg.variance_decomposition(uk, variables="y b", periods=60, draws=5000).variances
    for shock in ("u_s", "u_ex"):
        for name in ("y", "b"):
            response = rg.irf(uk, shock, horizon=60)[name].to_numpy()
            expected = sum(np.r_[np.zeros(t), response[: 60 - t]].var() for t in range(60))
            assert found.loc[name, shock] == pytest.approx(expected, rel=0.06)


def test_the_subsidy_shares_on_the_snapshot(uk, snapshot):
    shares = rg.variance_decomposition(uk, snapshot, "d(a) a y n", draws=4000, errors="liml").shares.u_s
    assert shares.tolist() == pytest.approx([0.104, 0.704, 0.672, 0.419], abs=0.02)


@pytest.mark.parametrize("method", ["bootstrap", "forecast"])
def test_a_panel_pools_its_countries(uk, panel, method):
    pooled = rg.variance_decomposition(uk, panel, "y d(a)", method, draws=100)
    alone = [rg.variance_decomposition(uk, panel.loc[c], "y d(a)", method, draws=100) for c in ("North", "South")]
    np.testing.assert_allclose(pooled.by_country.loc["South"], alone[1].shares, atol=1e-9)
    np.testing.assert_allclose(pooled.variances, (alone[0].variances + alone[1].variances) / 2, atol=1e-12)


def test_a_panel_history_is_each_country_s_own_and_adds_up(uk, panel):
    history, south = (rg.historical_decomposition(uk, data, "y d(a)") for data in (panel, panel.loc["South"]))
    np.testing.assert_allclose(history["y"].loc["South"], south["y"], atol=1e-9)
    np.testing.assert_allclose(history["d(a)"].sum(axis=1), panel.a.diff()[history["y"].index], atol=1e-12)
    held = history.counterfactual(at=1990)
    np.testing.assert_allclose(held["y"].loc["South"], south.counterfactual(at=1990)["y"], atol=1e-9)
    assert "South" in held.plot(country="South").get_suptitle() and "mean" in history.plot().get_suptitle()


def test_holding_an_error_at_zero_takes_away_its_part(uk, demo):
    history = rg.historical_decomposition(uk, demo, "a")
    without = history.counterfactual("ea", value=0)["a"]
    gap = without.difference + history["a"].u_ea  # the innovations are centred, which leaves a drift
    assert np.ptp(gap.diff()[20:]) < 1e-6 < history["a"].u_ea.diff().std()


def test_the_subsidy_held_at_its_1981_share(uk, snapshot):
    held = rg.historical_decomposition(uk, snapshot).counterfactual("s", at=1981)
    assert held["s"].counterfactual.to_numpy() == pytest.approx(0.29976, abs=1e-5)
    assert held["a"].difference.iloc[-1] == pytest.approx(0.0901 * (snapshot.s.iloc[0] - snapshot.s[:-1]).sum())
    assert "Caution" in held.summary()


def test_the_command(cli, tmp_path):
    status, out, _ = cli("decompose", "--horizons", "1,4", "--variables", "y,d(a)", "--json", "--out", "run")
    shares = json.loads(out)["shares"]
    assert status == 0 and shares["d(a)"]["1"]["u_ea"] == pytest.approx(1) and shares["y"]["inf"]["u_s"] is None
    status, out, _ = cli("decompose", "--hold", "s", "--at", "1985", "--variables", "y", "--json")
    answer = json.loads(out)
    assert answer["data"]["simulated"] and len(answer["paths"]["y"]["difference"]) == len(answer["dates"])
    assert "SIMULATED" in cli("decompose", "--method", "historical")[1]


@pytest.mark.parametrize(
    "arguments, message",
    [
        (["--variables", "d(gdp)"], "Unknown variable 'gdp'"),
        (["--at", "1981"], "needs --hold"),
        (["--hold", "y"], "Unknown shock, exogenous variable or parameter"),
        (["--hold", "s", "--at", "1960"], "outside the dates"),
        (["--hold", "s", "--at", "soon"], "Cannot read the date"),
        (["--horizons", "0"], "at least 1"),
    ],
)
def test_the_command_refuses_bad_input(cli, arguments, message):
    status, out, err = cli("decompose", *arguments)
    assert (status, out) == (2, "") and message in err


def test_results_survive_saving(uk, panel, tmp_path):
    history = rg.historical_decomposition(uk, panel, "y")
    shares = rg.variance_decomposition(uk, panel, "y d(a)", "forecast")
    episode = rg.policy_path(uk, band={"b1": (0, 0.1)})
    for result in (history, history.counterfactual(), shares, episode):
        result.save(tmp_path / "result.zip")
        loaded = rg.load_result(tmp_path / "result.zip")
        assert type(loaded) is type(result) and repr(loaded) == repr(result) and loaded.to_csv() == result.to_csv()

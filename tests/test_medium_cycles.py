"""Holden's two models against reference figures, the paper's tables and Dynare."""

import json
import pickle
import warnings

import numpy as np
import pytest
from scipy.optimize import brentq

import rdgrowth as rg
from rdgrowth.models.us.downloads import us_sources
from rdgrowth.solvers.limits import InadmissibleError, LimitWarning

# fmt: off
STEADY_STATES = {
    "medium-cycles": dict(
        J=6.47, muP=0.0620496, om=0.159205, d=0.982889, LR=0.0028379, GF=1.0027694, s=0.0904669, AN=0.679703,
        A=0.721953, W=0.948055, L=0.941217, Y=0.930064, I=0.358835,
    ),
    "medium-cycles-extended": dict(
        J=6.45406, GI=1.01389, s=0.270862, AN=0.854640, A=0.898358, W=0.879428, MC=0.140627, YG=1.21432, Y=1.15268,
        C=0.967515, L=0.999247, I=1.60550, KP=6.65939, KR=0.384984, uP=0.803711, uR=1.00099, oRND=0.0277315,
        oL=0.762367,
    ),
}
CORE_RESPONSES = {  # output, productivity and the mark-up, in per cent, at quarters 0, 4 and 20
    "eGN": [[-0.00776, 0.0145, 0.0199], [0, 0.0162, 0.0200], [0.00061, 0.00350, 0.00241]],
    "ePhi": [[-0.0258, -0.0193, 0.00001], [0, -0.0141, 0.00002], [-0.0137, -0.00194, 0.00057]],
    "eTheta": [[0.0678, -0.0241, 0.00001], [0, -0.0175, 0.00002], [-0.0170, -0.00242, 0.00071]],
    "eZ": [[1.72e-5, 1.63e-4, 2.10e-4], [6.61e-5, 1.73e-4, 2.10e-4], [3.53e-6, 2.06e-5, 1.06e-5]],
}
PEAKS = {  # of output, consumption, productivity and hours, in per cent
    "eD": [-0.757, -0.274, -0.0838, -0.753], "ePhi": [-0.566, -0.275, -0.00838, -0.660],
    "eR": [-0.0497, -0.0149, -0.00036, -0.0599], "eGN": [-0.0885, -0.0644, 0.00637, -0.0866],
}
SHARES = {  # of ePhi, eGN, eR and eD, in per cent
    "oY": [18.1, 0.5, 0.5, 80.9], "GP": [37.9, 2.5, 0.4, 59.2], "oPI": [37.4, 2.4, 0.4, 59.7],
    "L": [60.8, 0.6, 0.2, 38.4], "oRND": [2.1, 0.3, 0.0, 97.6], "oC": [45.3, 0.4, 0.3, 54.0],
    "oL": [1.9, 0.2, 0.0, 97.9], "oD": [45.1, 1.8, 0.2, 53.0], "RN": [41.9, 2.0, 0.1, 56.0], "oU": [0.1, 0, 0, 99.9],
}
# fmt: on


@pytest.fixture(scope="module")
def core():
    return rg.load_model("medium-cycles")


@pytest.fixture(scope="module")
def extended():
    return rg.load_model("medium-cycles-extended")


@pytest.mark.parametrize("name", STEADY_STATES)
def test_steady_state(name):
    expected = STEADY_STATES[name]
    assert np.exp(rg.load_model(name).steady_state[list(expected)]).to_dict() == pytest.approx(expected, rel=2e-5)


def test_roots(core, extended):
    roots = rg.solve(core).roots
    assert roots[(roots > 1e-4) & (roots < 1e4) & ~np.isclose(roots, 1)].round(4).tolist() == [
        0.6786,
        0.9496,
        0.9963,
        1.5387,
    ]
    roots = rg.solve(extended).roots
    assert (roots[roots < 0.9999].max().round(4), roots[roots > 1.0001].min().round(4)) == (0.9790, 1.0102)
    with pytest.raises(rg.SolutionError, match="indeterminate"):
        rg.solve(extended.with_params(MP=0.9))


@pytest.mark.parametrize("cost", [5.1, 6, 8.75364, 30, 500])
def test_the_number_of_firms_is_the_largest_root(core, cost):
    beta, lam, eta, p, q, gam = (core.params[name] for name in ("beta", "lam", "eta", "p", "q", "gam"))

    def patent_value(firms):
        mu = lam * eta * firms / (firms - 1 + eta)
        om = firms * (1 - eta) / ((firms - 1 + eta) ** 2 * (1 + mu))
        d = 1 - om / (1 + om) * (lam - mu) * (mu - eta * lam) / (lam * (1 - eta) * mu)
        return (1 - p) * mu / (d - p * gam * mu) * firms / (1 - beta * (1 - q))

    root = brentq(lambda firms: patent_value(firms) - cost, 2.4, 1000, xtol=1e-13)
    assert np.exp(core.with_params(LI=cost).steady_state.J) == pytest.approx(root, rel=1e-11)


@pytest.mark.parametrize("shock", CORE_RESPONSES)
def test_core_responses(core, shock):
    paths = 100 * rg.irf(core, shock, 0.001).paths.loc[[0, 4, 20], ["output", "productivity", "mu"]]
    assert np.allclose(paths.T, CORE_RESPONSES[shock], rtol=4e-3, atol=0 if shock == "eZ" else 5e-6)


@pytest.mark.parametrize("shock", PEAKS)
def test_extended_responses_are_in_levels(extended, shock):
    paths = 100 * rg.irf(extended, shock, horizon=200).paths
    peaks = [paths[name][paths[name].abs().idxmax()] for name in ("output", "consumption", "productivity", "L")]
    assert np.allclose(peaks, PEAKS[shock], rtol=3e-3, atol=5e-6)
    assert np.allclose(paths.output, paths.Y + paths.GT.cumsum()) and np.allclose(paths.industries, paths.GI.cumsum())


def test_variance_shares(extended):
    shares = rg.variance_decomposition(extended, variables=list(SHARES), method="forecast").shares.xs(np.inf, level=1)
    assert np.allclose(100 * shares[["ePhi", "eGN", "eR", "eD"]], list(SHARES.values()), atol=0.051)
    assert 100 * rg.band_shares(extended, "GF").variances.sum(axis=None) ** 0.5 == pytest.approx(0.00187, abs=1e-5)


def test_the_medium_frequency_share_agrees_with_the_autocovariances(extended):
    paths = [rg.irf(extended, shock, horizon=1500)["GH"].to_numpy() for shock in extended.shocks if shock != "eZ"]
    covariances, lags = sum(np.correlate(x, x, "full")[1499:] for x in paths), np.arange(1, 1500)
    fast, slow = 2 * np.pi / 32, 2 * np.pi / 240
    band = covariances[0] * (fast - slow) + 2 * covariances[1:] @ ((np.sin(lags * fast) - np.sin(lags * slow)) / lags)
    share = rg.band_shares(extended, "GH", [8, 60]).shares.iloc[0, 1]
    assert share == pytest.approx(100 * band / np.pi / covariances[0], rel=1e-6)


@pytest.mark.parametrize("name", STEADY_STATES)
def test_dynare_agrees(dynare, name):
    model = rg.load_model(name)
    theirs = dynare(model.equations.text + "stoch_simul(order=1, irf=40, nomoments, nograph, noprint);")
    assert np.allclose(theirs["dr"]["ys"], model.steady_state, rtol=0, atol=1e-10)
    for shock in np.array(model.shocks)[np.diag(model.covariance) > 0]:
        ours = rg.irf(model, shock).paths
        paths = np.transpose([theirs["irfs"].get(f"{variable}_{shock}", np.zeros(40)) for variable in model.variables])
        # Dynare adds 1e-14 to each variance before it takes the square root.
        assert np.allclose(paths, ours, rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"gam": 10}, r"lam\*eta\*gam >= 1"),
        ({"p": 0.2}, r"p\*lam\*gam < 1"),
        ({"q": 0}, "0 < q < 1"),
        ({"LI": 0.5}, "Raise LI"),
        ({"LI": 3}, "Raise LI"),
        ({"GNbar": 0.98}, "GI > 1"),
        ({"lam": -1}, "lam > 0"),
    ],
)
def test_inadmissible_parameters_are_named(core, extended, change, reason):
    for model in (core, extended):
        with pytest.raises(InadmissibleError, match=reason):
            rg.solve(pickle.loads(pickle.dumps(model.with_params(**change))))


def test_the_bound_on_invention_is_warned_of(core, cli):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        rg.irf(core, "eTheta")
    with pytest.warns(LimitWarning, match="un-invented"):
        rg.simulate(core.with_params(rPhi=0.9, zeta=1.2), 400)
    status, out, messages = cli("irf", "--model", "medium-cycles", "--shock", "eTheta", "--size", 0.01, "--json")
    assert status == 0 and "un-invented" in messages and json.loads(out)["responses"]["output"][0] > 0
    status, _, messages = cli("irf", "--model", "medium-cycles-extended", "--shock", "eD", "--set", "v=1.2")
    assert status == 2 and "0 <= v < 1" in messages


@pytest.mark.parametrize("name", STEADY_STATES)
def test_the_offline_default_is_real_and_can_be_tested(cli, name):
    status, out, _ = cli("test", "--model", name, "--json")
    result = json.loads(out)
    assert status == 0 and not result["data"]["simulated"] and result["errors"] == "exact" and result["wald"] > 0


def test_the_us_table(shared, extended):
    data, sources = rg.load_data("us"), us_sources()
    assert (len(data), data.oU.first_valid_index().year) == (253, 1967) and data.drop(columns="oU").notna().all(
        axis=None
    )
    assert np.allclose(data[["oY", "GP", "GN"]].mean(), extended.steady_state[["oY", "GP", "GN"]], atol=5e-4)
    from_file = rg.load_data(shared / "us" / "quarterly.csv", extended, "1948Q2:2011Q2")
    assert np.allclose(from_file, data, atol=1e-6, equal_nan=True)
    result = rg.long_lag_test(np.log(sources.gdp_real / sources.population_16plus)[:"2011Q2"], 1000)
    assert (round(result.statistic, 2), result.rows) == (-3.52, 191)
    with pytest.raises(rg.DataError, match="run from 1948Q2 to 2022Q4"):
        rg.load_data("us", sample="1950Q1:2024Q1")

"""Power against a version that shares no code with it, auxiliary models in the test, and the commands."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rdgrowth as rg
from rdgrowth.model import example_model

QUIET = rg.Run(progress=False)


def plain_features(rule, sizes, draws, rng):
    "The UK features of samples simulated from Dynare's decision rule, by a least-squares fit to each."
    order = rule["order_var"].astype(int) - 1
    states = np.flatnonzero(np.isin(order, rule["state_var"].astype(int) - 1))
    shown, x = np.argsort(order)[[0, 4, 12, 11]], np.zeros((draws, len(order)))  # y, a, s, b
    paths = np.empty((draws, 120, 4))
    for t in range(120):
        x = x[:, states] @ rule["ghx"].T + (rng.normal(size=(draws, 11)) * sizes) @ rule["ghu"].T
        paths[:, t] = x[:, shown]
    features = []
    for path in paths:
        slopes, squares, *_ = np.linalg.lstsq(np.c_[path[:-1], np.ones(119), np.arange(119)], path[1:, :2])
        features.append([*slopes[:4].ravel(), *squares / 119])
    return np.array(features)


def test_the_low_power_of_the_uk_test_is_confirmed_with_dynare(uk, dynare):
    text, rng, sizes = uk.equations.text, np.random.default_rng(0), np.sqrt(np.diag(uk.covariance))
    script = "stoch_simul(order=1, irf=0, nomoments, noprint);"
    output = dynare(f"{text}{script}\noo_.first = oo_.dr;\nb1 = 1.5*b1; c1 = 1.5*c1; {script}")
    true, false = (plain_features(output[rule], sizes, 4000, rng) for rule in ("first", "dr"))
    precision = np.linalg.inv(np.cov(false.T))

    def wald(features):
        return (((gap := features - false.mean(axis=0)) @ precision) * gap).sum(axis=-1)

    plain = (wald(true) > np.quantile(wald(false), 0.95)).mean()
    theory = stats.ncx2.sf(stats.chi2.ppf(0.95, 10), 10, wald(true.mean(axis=0)))
    ours = rg.power_curve(uk, None, 50, "b1 c1", refit=False, samples=4000, draws=600, run=QUIET).rejection_rate[50]
    assert ours == pytest.approx(plain, abs=0.02) and ours == pytest.approx(theory, abs=0.025)


@pytest.mark.parametrize("refit, samples", [(False, 4000), (True, 100)])
def test_the_true_model_is_rejected_one_time_in_twenty(uk, demo, refit, samples):
    row = rg.power_curve(uk, demo, 0, "b1", refit=refit, samples=samples, repeats=19 * refit, run=QUIET).table.iloc[0]
    assert row.tested == samples and abs(row["rejection rate"] - 0.05) < 0.005 + 3 * row.error


def test_unsolvable_models_are_never_rejections(uk, demo):
    sizes = {"refit": False, "samples": 60, "draws": 100, "run": QUIET}
    loose, tied = (rg.power_curve(uk, demo, 2.5, constrained=keep, **sizes).table.iloc[0] for keep in (False, True))
    assert loose.unsolvable > 5 and loose.tested + loose.unsolvable == 60 and tied.unsolvable == 0
    explosive = rg.power_curve(uk, demo, [20], "b1", falsify_rho=True, **sizes)
    assert explosive.table.unsolvable[20] == 60 and explosive.rejection_rate.isna().all()
    assert "counted apart" in explosive.summary() and explosive.plot()


def test_a_panel_has_more_power_than_one_country():
    model = example_model()
    panel = pd.concat({name: rg.simulate(model, seed=i) for i, name in enumerate("ABCD")})
    one, four = (
        rg.power_curve(model, data, [0, 20], "kappa", refit=False, samples=400, draws=200, run=QUIET).rejection_rate
        for data in (panel.loc["A"], panel)
    )
    assert four[20] > one[20] + 0.2 and four[0] < 0.1
    refitted = rg.compare_power(model, panel, {"kappa": 0}, repeats=19, samples=10, draws=100, run=QUIET)
    assert refitted.table.power.iloc[0] == 1


def test_workers_and_resuming_change_nothing(tmp_path):
    model = example_model()
    aux = rg.Custom(lambda s: {"spread": s["pi"].std(axis=(1, 2))}, "pi", vectorised=True)

    def table(run, falseness=10):
        return rg.power_curve(model, None, falseness, repeats=19, samples=10, draws=50, aux=aux, run=run).table

    for workers in (2, 1):
        pd.testing.assert_frame_equal(table(rg.Run(workers, out=tmp_path, progress=False)), table(QUIET))
    with pytest.raises(rg.SettingsError, match="other settings"):
        table(rg.Run(out=tmp_path), 20)


def test_the_parameters_by_default_are_those_that_are_not_computed():
    text = example_model().equations.text.replace("kappa = 0.2", "kappa = forward/3")
    curve = rg.power_curve(rg.Model.from_text(text), None, 1, samples=2, draws=100, run=QUIET)
    assert curve.falsification.parameters == ("forward", "backward")


@pytest.mark.parametrize(
    "aux",
    [
        rg.Moments("y d(a) s", lags=2, cross=True),
        rg.Regression("d(a)", "s(-1) d(a)(-1)", variance=True),
        rg.ResponseFeatures("s y a", "s y", horizons=[0, 8], lags=2),
        rg.Custom(lambda table: table.kurt(), "d(y) s"),
    ],
    ids=str,
)
def test_features_ignore_the_data_s_trends_and_agree_between_engines(uk, demo, aux):
    panel = pd.concat({"A": demo, "B": rg.simulate(uk, seed=1)})
    trending = panel.add(12 + 0.01 * np.arange(240), axis=0)
    fast = rg.wald_test(uk, panel, 150, aux=aux, repeats=0)
    plain = rg.wald_test(uk, trending, 150, aux=aux, repeats=0, engine="numpy")
    assert fast.wald == pytest.approx(plain.wald, rel=1e-5) and str(aux) in repr(fast)


@pytest.mark.parametrize(
    "make, message",
    [
        (lambda: rg.Moments("y y"), "twice"),
        (lambda: rg.Regression("y a", "s"), "one series"),
        (lambda: rg.ResponseFeatures("y", horizons=range(5)), "from 1 to 2"),
        (lambda: rg.ResponseFeatures("y a", shocks="s"), "Unknown series"),
        (lambda: rg.Custom(lambda table: table.z.std(), "y"), "AttributeError"),
        (lambda: rg.Custom(lambda table: None, "y"), "returned nothing"),
        (lambda: rg.Custom(lambda s: {"x": s["y"].std()}, "y", vectorised=True), "each sample"),
    ],
)
def test_auxiliary_models_that_cannot_work_are_refused(make, message):
    with pytest.raises(rg.SettingsError, match=message):
        make()


def test_the_command(cli):
    status, out, _ = cli(
        "power", "--falseness", "0,5,10", "--repeats", 19, "--samples", 12, "--draws", 100, "--json", "--out", "run"
    )
    answer = json.loads(out)
    assert status == 0 and answer["falseness"] == [0, 5, 10] and answer["data"]["simulated"]
    assert answer["unsolvable"][0] == 0 < answer["unsolvable"][2] and all(0 <= r <= 1 for r in answer["rejection_rate"])


def test_the_command_compares_auxiliary_models(cli, tmp_path):
    (tmp_path / "mine.py").write_text("def drift(table):\n    return table.a.iloc[-1]\n")
    own, slope = "custom: a; file=mine.py; function=drift", "regression: d(a) ~ s(-1)"
    status, out, _ = cli(
        "power", "--held", "--against", "b1=1", "--aux", own, "--aux", slope, "--samples", 10, "--draws", 60, "--json"
    )
    answer = json.loads(out)
    assert status == 0 and answer["best"] == "regression of d(a) on s(-1)" and "drift of a" in answer["auxiliaries"]
    assert list(json.loads(cli("test", "--aux", slope, "--json")[1])["features"]) == ["d(a) on s(-1)"]


@pytest.mark.parametrize(
    "arguments, message",
    [
        (["--falseness", "five"], "Cannot read --falseness"),
        (["--falseness", "nan"], "percentages"),
        (["--parameters", "b_1"], "Did you mean 'b1'"),
        (["--parameters", "b1", "--set", "b1=0"], "no percentage moves it"),
        (["--refit", "--falsify-rho"], "--hold-rho"),
        (["--samples", 0], "at least 2"),
        (["--draws", 10], "Too few draws"),
        (["--periods", 5], "too short"),
        (["--set", "zeta1=0.9"], "solution"),
        (["--against", "b1=0", "--falseness", "5"], "does not go with"),
        (["--against", "new-keynesian", "--held"], "different shocks"),
        (["--against", "new-keynesian"], "pi"),
        (["--held", "--repeats", 19], "does not go with"),
        (["--aux", "moment: y"], "Did you mean 'moments'"),
        (["--aux", "moments: gdp"], "Unknown variable"),
    ],
)
def test_the_command_refuses_bad_input(cli, arguments, message):
    status, out, err = cli("power", *arguments)
    assert (status, out) == (2, "") and message in err

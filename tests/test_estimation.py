"""Estimation, its repeats and its confidence sets, from Python and from the command line."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rdgrowth as rg
from rdgrowth.model import EXAMPLE, example_model
from rdgrowth.search.parameter_space import search_space

QUIET = rg.Run(progress=False)
QUICK = {"draws": 100, "starts": 1, "steps": 20, "run": QUIET}
FLAGS = ("--draws", 100, "--starts", 1, "--steps", 10, "--json")
MODEL = example_model()
DATA = rg.simulate(MODEL, 200, seed=2)

# Every regressor is observed and the error is white, so least squares on the equation is the efficient estimator.
REGRESSION = """
var y x; varexo u e; parameters a b c unused;
a = 0.5; b = 0.8; c = 1; unused = 3;
model(linear); y = a*y(-1) + b*c*x(-1) + u; x = 0.6*x(-1) + e; end;
shocks; var u; stderr 1; var e; stderr 1; end;
"""


@pytest.fixture(scope="module")
def regression():
    model = rg.Model.from_text(REGRESSION).with_setup(aux_endog=("y",), aux_exog=("x",))
    return model, rg.simulate(model, 400, seed=0, variables=["y", "x"])


def test_estimates_errors_and_set_agree_with_least_squares(regression):
    import statsmodels.api as sm
    from scipy.stats import chi2

    model, data = regression
    ols = sm.OLS(data.y[1:], data.shift()[1:].assign(one=1, trend=range(399))).fit()
    fit = rg.estimate(
        model.with_params(a=0.2, b=0.4), data, bounds={"a": (0, 0.9), "b": (0, 2)}, **QUICK | {"draws": 500}
    )
    assert list(fit.parameters.values()) == pytest.approx(list(ols.params[:2]), abs=0.01)
    assert not fit.flat and not fit.on_bound and fit.flat_directions.empty

    ((low, high),) = rg.confidence_set(fit, "b", starts=1, run=QUIET).intervals
    assert (high - low) / 2 == pytest.approx(chi2.ppf(0.95, 3) ** 0.5 * ols.bse["x"], rel=0.2)

    again = rg.reestimate(rg.estimate(model, data, bounds="b", **QUICK | {"steps": 4}), 40, run=QUIET)
    assert again.standard_errors["b"] == pytest.approx(ols.bse["x"], rel=0.35)
    assert abs(again.bias["b"]) < 3 * again.to_frame()["error of bias"]["b"]


def test_a_lag_that_is_asked_about_is_structural_and_no_longer_refitted(regression):
    model, data = regression
    assert rg.wald_test(model, data).to_dict()["error_processes"]["refitted"] == ["a", "x on x(-1)"]
    fit = rg.estimate(model, data, bounds={"a": (0.8, 0.9)}, **QUICK)
    assert fit.model.params["a"] >= 0.8 and fit.test.refitted == ("x",) == rg.wald_test(fit.model, data).refitted
    found = rg.confidence_set(rg.estimate(model, data, bounds="b", **QUICK), "a", [0.5, 0.8], repeats=39, run=QUIET)
    assert 0.5 in found and 0.8 not in found
    power = rg.power_curve(model, data, [60], "a", repeats=19, samples=20, draws=100, run=QUIET)
    assert power.rejection_rate.iloc[0] > 0.9


def test_flat_directions_and_bounds_are_flagged(regression):
    fit = rg.estimate(*regression, bounds={"a": (0.6, 0.9), "b": None, "c": None, "unused": None}, **QUICK)
    assert fit.on_bound["a"] == "lower" and fit.flat == ["unused"]
    (direction,) = fit.flat_directions.to_dict("records")
    assert direction["b"] * direction["c"] < -0.3 and abs(direction["a"]) < 0.1
    assert "On a bound: a" in str(fit) and "Flat together" in str(fit)


def test_the_statistics_are_those_of_the_test_and_the_verdict_is_on_other_draws():
    fit = rg.estimate(MODEL, DATA, seed=3, **QUICK)
    assert fit.start_wald == rg.wald_test(MODEL, DATA, 100, 3).wald >= fit.wald
    assert fit.wald == pytest.approx(rg.wald_test(fit.model, DATA, 100, 3).wald, rel=1e-8)
    assert fit.test.wald == pytest.approx(rg.wald_test(fit.model, DATA, 100, fit.test.seed).wald) != fit.wald
    assert fit.model.rho == fit.test.rho and MODEL.params["kappa"] == 0.2


@settings(max_examples=60, deadline=None)
@given(st.lists(st.floats(0, 1), min_size=10, max_size=10))
def test_every_point_keeps_the_bounds_and_the_sum(uk, point):
    values = search_space(uk).values(np.array(point))
    assert values["zeta1"] + values["zeta2"] + values["zeta3"] == pytest.approx(1, abs=1e-12)
    assert all(low - 1e-12 <= values[name] <= high + 1e-12 for name, (low, high) in uk.setup.bounds.items())


def test_holding_one_member_of_a_sum(uk):
    space = search_space(uk, hold="zeta2")
    model = space.at(np.full(len(space.free), 0.9))
    assert model.params["zeta2"] == 0.35 and model.params["zeta1"] + model.params["zeta3"] == pytest.approx(0.65)


def test_points_without_a_solution_are_skipped_and_never_a_rejection():
    fit = rg.estimate(MODEL.with_params(backward=0.8), DATA, bounds={"backward": (0.1, 0.8)}, **QUICK)
    assert np.isnan(fit.start_wald) and 0 < fit.unsolvable < fit.evaluations and fit.parameters["backward"] < 0.4
    found = rg.confidence_set(fit, "backward", [0.3, 0.8], run=QUIET)
    assert list(found.to_frame().verdict) == ["not rejected", "no solution"] and found.intervals == [(0.3, 0.3)]
    with pytest.raises(rg.SolutionError, match="None of 20 points.*no stable solution"):
        rg.estimate(MODEL, DATA, bounds={"backward": (0.7, 0.8)}, **QUICK)


def test_a_set_may_be_empty_or_reach_the_bounds_or_be_for_a_held_parameter(regression):
    fit = rg.estimate(*regression, bounds={"a": (0.8, 0.9)}, **QUICK)
    empty = rg.confidence_set(fit, "a", points=3, run=QUIET)
    assert empty.intervals == empty.models == [] and "is empty" in str(empty) and "empty" in empty.plot().get_suptitle()
    fit = rg.estimate(*regression, bounds="a", **QUICK)
    # Least squares puts b 2.6 standard errors from the truth in this sample, so only the cautious plain test passes.
    whole = rg.confidence_set(fit, "unused", points=2, starts=1, repeats=0, run=QUIET)
    assert whole.reaches_bound and whole.intervals == [pytest.approx((2.1, 3.9))] and "both ends" in str(whole)


def test_a_false_model_is_rejected_after_calibration(regression):
    fit = rg.estimate(*regression, bounds={"a": (0.8, 0.9)}, **QUICK | {"steps": 3})
    assert rg.reestimate(fit, 19, run=QUIET).rejected is True
    assert rg.reestimate(fit, 3, run=QUIET).rejected is None


def test_a_panel_is_more_precise_than_one_country(regression):
    model, _ = regression
    panel = pd.concat({f"c{i}": rg.simulate(model, 60, i, ["y", "x"]) for i in range(9)})
    fits = [rg.estimate(model, data, bounds={"b": (0, 2)}, **QUICK | {"steps": 4}) for data in (panel, panel.loc["c0"])]
    pooled, alone = (rg.reestimate(fit, 12, run=QUIET).standard_errors["b"] for fit in fits)
    assert pooled < 0.6 * alone and 0.8 in rg.confidence_set(fits[0], "b", run=QUIET)


@pytest.mark.parametrize(
    "options, message",
    [
        ({"bounds": "kapa"}, "Did you mean 'kappa'"),
        ({"bounds": {"kappa": (0.3, 0.1)}}, "lower first"),
        ({"bounds": {"kappa": (0, np.inf)}}, "finite"),
        ({"bounds": {"kappa": 0.3}}, "two numbers"),
        ({"bounds": "rho_e"}, "AR coefficient"),
        ({"bounds": "kappa", "hold": "kappa"}, "No parameter is free"),
        ({"width": -0.1}, "positive"),
        ({"starts": 0}, "starts must be"),
        ({"steps": 2.5}, "steps must be"),
        ({"seed": -1}, "seed must be"),
        ({"draws": 5}, "Too few draws"),
    ],
)
def test_bad_settings(options, message):
    with pytest.raises(rg.SettingsError, match=message):
        rg.estimate(MODEL, DATA, **QUICK | options)


def test_the_command_on_the_uk_model(cli, uk, tmp_path):
    status, out, _ = cli("estimate", *FLAGS, "--out", "run")
    answer = json.loads(out)
    assert status == 0 and answer["wald"] < answer["start_wald"] and answer["data"]["simulated"]
    assert answer["parameters"].keys() == uk.setup.bounds.keys() and 0 <= answer["percentile"] <= 100
    assert sum(answer["parameters"][f"zeta{i}"] for i in (1, 2, 3)) == pytest.approx(1)
    assert rg.load_result(tmp_path / "run/estimate.zip").parameters == answer["parameters"]
    status, out, err = cli("estimate", *FLAGS, "--out", "run", "--seed", 1)
    assert (status, out) == (2, "") and "seed was 0 and is now 1" in err


def test_bounds_from_settings_and_flags(cli, tmp_path):
    (tmp_path / "settings.ini").write_text("[rdgrowth]\n[bounds]\nuk = 10\n")
    bounds = json.loads(cli("estimate", *FLAGS, "--params", "b1", "--bounds", "c1=0:0.1")[1])["bounds"]
    assert bounds == {"b1": pytest.approx([0.09, 0.11]), "c1": [0, 0.1]}
    bounds = json.loads(cli("estimate", *FLAGS, "--params", "b1", "--width", 50, "--set", "b1=0.2")[1])["bounds"]
    assert bounds == {"b1": pytest.approx([0.1, 0.3])}


def test_the_command_on_a_users_file(cli, tmp_path):
    (tmp_path / "plain.mod").write_text(EXAMPLE.replace("kappa = 0.2;", "kappa = forward/3;"))
    answer = json.loads(cli("estimate", "--model", "plain.mod", *FLAGS)[1])
    assert list(answer["parameters"]) == ["forward", "backward"] and "does not say" in answer["notes"][-1]

    block = "estimated_params; kappa, 0.2, 0.05, 0.6; rho_e, 0.3, 0, 0.9; stderr u_e, 0.005, 0, 1; end;"
    (tmp_path / "listed.mod").write_text(EXAMPLE + block)
    answer = json.loads(cli("estimate", "--model", "listed.mod", *FLAGS, "--repeats", 3, "--profile", "kappa=0:1")[1])
    assert answer["bounds"] == {"kappa": [0.05, 0.6]} and "rho_e" in answer["notes"][-1]
    assert answer["calibration"]["standard_errors"]["kappa"] > 0
    values = answer["confidence_sets"]["kappa"]["values"]
    assert (values[0], values[-1]) == (0, 1) and answer["parameters"]["kappa"] in values


@pytest.mark.parametrize(
    "flags",
    ["--profile b_1", "--profile b1=1", "--repeats 1", "--bounds b1=1:0", "--width 0", "--workers 0", "--hold nothing"],
)
def test_bad_flags_are_refused_before_any_work(cli, tmp_path, flags):
    status, out, err = cli("estimate", *flags.split(), "--out", "run")
    assert (status, out, len(err.splitlines())) == (2, "", 1) and not (tmp_path / "run").exists()

"""The UK model and its data, against figures from an independent implementation and against Dynare."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import statsmodels.api as sm

import rdgrowth as rg
from rdgrowth.models.uk.data import snapshot_sources

FIRST_AND_LAST = {
    "y": (12.18600, 12.89971),
    "n": (-0.13897, -0.11313),
    "k": (14.50286, 15.24152),
    "a": (7.93242, 8.40645),
    "wt": (5.62074, 6.13858),
    "q": (0.15901, 0.24748),
    "r": (0.00418, -0.00700),
    "cf": (3.95170, 4.88754),
    "b": (0.21166, -1.21164),
    "s": (0.29976, 0.08769),
}
ERRORS = ["er", "ea", "en", "ek", "ew", "ex", "em", "s", "cf", "rf", "g"]


def test_data(snapshot):
    assert len(snapshot) == 120 and not snapshot.attrs["simulated"]
    for name, ends in FIRST_AND_LAST.items():
        assert snapshot[name].iloc[[0, -1]].tolist() == pytest.approx(ends, abs=5.1e-6), name


def test_a_shorter_sample_has_the_same_values(snapshot):
    assert rg.load_data("uk", sample="1990Q1:2007Q4").equals(snapshot["1990Q1":"2007Q4"])


def test_later_vintage_tracks_the_snapshot(snapshot, shared, monkeypatch):
    monkeypatch.setenv("RDGROWTH_DATA", str(shared))
    later = rg.load_data("uk-2024")
    assert later.y.diff(4).corr(snapshot.y.diff(4)) > 0.9
    assert np.allclose(later.s, snapshot.s, atol=1e-5)


def test_source_columns_go_through_the_recipe(snapshot, tmp_path):
    sources = snapshot_sources().rename_axis("date")
    sources.to_csv(tmp_path / "sources.csv")
    assert np.allclose(rg.load_data(tmp_path / "sources.csv", sample="1981Q1:2010Q4"), snapshot)
    with pytest.raises(rg.DataError, match="lack tbill_rate"):
        rg.load_data(sources.drop(columns="tbill_rate"))
    sources.loc["1990Q2", "exports_real"] = 0
    with pytest.raises(rg.DataError, match="log of exports_real: it is 0 in 1990Q2"):
        rg.load_data(sources)


def test_responses(uk):
    expected = [
        [-0.024791, -0.017729, -1.088208, -0.041270, 1.010147, 0.337740, 0],
        [1.203854, -0.355096, 0.096057, 0.110514, 2.160306, 6.063151, 1.419267],
        [2.846688, -0.991916, 1.923829, 2.127998, 3.935438, 13.334408, 2.902629],
    ]
    paths = 100 * rg.irf(uk, "u_s", 0.01, 70).to_frame()
    assert np.allclose(paths.loc[[0, 20, 69], list("ynckqba")], expected, atol=5.1e-7, rtol=0)


@pytest.mark.parametrize("name", ["uk", "uk-start", "uk-four-quarter"])
def test_dynare_agrees(name, dynare):
    model = rg.load_model(name)
    theirs = dynare(model.equations.text + "stoch_simul(order=1, irf=70, nograph, nomoments, noprint);")["irfs"]
    for shock in model.shocks:
        for variable, path in rg.irf(model, shock, horizon=70).to_frame().items():
            assert np.allclose(path, theirs.get(f"{variable}_{shock}", 0), atol=1e-8, rtol=0), (variable, shock)


@pytest.mark.parametrize("horizon, output", [(70, 2.7911), (120, 2.8198), (500, 2.8218)])
def test_finite_horizon(uk, horizon, output):
    "The reference figures were computed with growth rates of 0.004."
    path = rg.solve_finite(uk.with_params(rfbar=0.01, gk=0.004, gy=0.004), {"u_s": 0.01}, horizon, ["b", "q", "k"])
    assert 100 * path.y[69] == pytest.approx(output, abs=5.1e-5)


def test_errors(uk, snapshot):
    result = rg.wald_test(uk, snapshot, errors="liml", repeats=0)
    rho = [0.83504, 0.50385, 0.85695, 0.78419, 0.86428, 0.94069, 0.70537, 0.97340, 0.97061, 0.78661, 0.95442]
    sizes = [0.00205, 0.00580, 0.00897, 0.00076, 0.02759, 0.05215, 0.03370, 0.00806, 0.00516, 0.00133, 0.01070]
    assert [result.rho[name] for name in ERRORS] == pytest.approx(rho, abs=5.1e-6)
    assert result.errors.innovations[0].std(axis=0) == pytest.approx(sizes, abs=5.1e-6)


def test_auxiliary_fit(uk, snapshot):
    observed = rg.wald_test(uk, snapshot, repeats=0).observed
    slopes = [0.906345, 0.043191, -0.078129, 0.036292, -0.030130, 0.950542, -0.039342, 0.028626]
    assert observed[:8] == pytest.approx(slopes, abs=1e-6)
    assert observed[8:] == pytest.approx([3.5620e-5, 3.3533e-5], abs=5.1e-10)
    lagged = np.column_stack([snapshot[list("yasb")].to_numpy()[:-1], np.ones(119), np.arange(119)])
    fits = [sm.OLS(snapshot[name].to_numpy()[1:], lagged).fit() for name in "ya"]
    assert observed == pytest.approx([*fits[0].params[:4], *fits[1].params[:4], *(f.ssr / 119 for f in fits)], rel=1e-8)


def test_the_published_model_is_rejected_on_ten_features_and_passes_on_six(uk, snapshot):
    "The numbers are those of a separate NumPy prototype."
    six = rg.VARX("y a", controls="s b")
    assert rg.wald_test(uk, snapshot).rejected and not rg.wald_test(uk, snapshot, aux=six).rejected
    plain = {"draws": 10_000, "errors": "liml", "repeats": 0}
    result = rg.wald_test(uk, snapshot, **plain)
    assert result.wald == pytest.approx(64, rel=0.1) and result.critical_value == pytest.approx(22, rel=0.1)
    assert rg.wald_test(uk, snapshot, aux=six, **plain).percentile == pytest.approx(92, abs=2)
    theirs = uk.with_expectations("c k q", deterministic="none")
    assert rg.wald_test(theirs, snapshot, aux=six, **plain).percentile == pytest.approx(63, abs=3)


def test_the_bound_beside_table_6_matches_the_prototype(uk, snapshot):
    options = {"errors": "liml", "refit": False, "samples": 2, "draws": 100, "run": rg.Run(progress=False)}
    curve = rg.power_curve(uk, snapshot, [30, 50], "b1 c1", bound=True, **options)
    assert curve.table.bound.tolist() == pytest.approx([0.31, 0.59], abs=0.02)


def test_the_reverse_models_feedback_is_the_least_squares_estimate(snapshot):
    lagged = np.column_stack([snapshot.a.diff()[1:-1], snapshot.s[1:-1], np.ones(118), np.arange(118)])
    fit = sm.OLS(snapshot.s.to_numpy()[2:], lagged).fit()
    assert rg.load_model("uk-reverse").params["phi"] == round(fit.params[0], 2)


@pytest.mark.parametrize("name, shock", [("uk", "u_s"), ("oecd", "u_p"), ("smets-wouters", None)])
def test_default_terminal_conditions_reach_the_saddle_path(name, shock):
    "In the two open economies the Euler equation already holds consumption constant, so that condition fixes nothing."
    model = rg.load_model(name)
    shock = shock or model.shocks[0]
    path, saddle = rg.solve_finite(model, {shock: 0.01}, 2000), rg.irf(model, shock, 0.01, 70).to_frame()
    assert np.allclose(path.y[:70], saddle.y, rtol=1e-5, atol=1e-9)


def test_a_terminal_condition_that_adds_nothing_is_refused():
    with pytest.raises(rg.SolutionError, match="do not fix the path"):
        rg.solve_finite(rg.load_model("oecd"), {"u_p": 0.001}, 70, ["c", "k"])


def test_a_fading_subsidy_has_a_finite_cost_however_persistent_the_models_own(uk):
    policy = rg.policy_path(uk, band=[uk.with_rho(s=0.999)])
    assert policy.cost_band == pytest.approx([policy.cost.present_value] * 2)


def test_the_studys_commands_run(cli, shared):
    "Each is cut down to a few draws, samples and steps."
    cells = json.loads((Path(__file__).parent.parent / "nbs/studies/uk.ipynb").read_text(encoding="utf-8"))["cells"]
    page = "".join("".join(cell["source"]) + "\n" for cell in cells)
    conventions = re.search(r'rdgrowth "\$@" (.*); }', page)[1].split()
    commands = re.findall(r"^paper (.*?) +#", page, re.MULTILINE)
    smaller = {"test": "--repeats 0", "estimate": "--params b1 --starts 1 --steps 3", "power": "--samples 2"}
    assert len(commands) == 7
    for command in map(str.split, commands):
        status, _, message = cli(*command, *conventions, "--draws", "100", *smaller.get(command[0], "").split())
        assert status == 0, message

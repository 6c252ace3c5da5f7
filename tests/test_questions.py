"""A focus on one parameter, orthogonal shocks, curved trends, rival models, and one answer for a policy."""

import json
from pathlib import Path

import numpy as np
import pytest
import statsmodels.api as sm

import rdgrowth as rg
from rdgrowth.bootstrap import fitted_economy
from rdgrowth.inference.focus import Slopes
from rdgrowth.model import EXAMPLE, example_model

ROOT = Path(__file__).resolve().parent.parent
QUIET = rg.Run(progress=False)


def test_the_features_of_a_focus_are_least_squares(demo):
    values, trend = demo[["c", "s"]], np.vander(np.arange(119), 2)
    features = Slopes((("c", "s", "s(-1)", "c(-1)"), ("d(c)", "d(s)"), ("d(c)",))).features(
        values.to_numpy()[None, None]
    )[0]
    levels = sm.OLS(values.c.to_numpy()[1:], np.column_stack([values.s[1:], values[:-1], trend])).fit()
    changes = sm.OLS(np.diff(values.c), np.column_stack([np.diff(values.s), trend])).fit()
    assert features == pytest.approx(
        [levels.params[0], changes.params[0], np.log(sm.tsa.detrend(np.diff(values.c)).std())]
    )


def test_a_focus_sees_the_subsidy_at_the_right_size_and_ignores_the_data(uk, demo):
    null = uk.with_params(b1=0)
    for truth, low, high in ((uk, 0.8, 1), (null, 0, 0.1)):
        samples = [rg.simulate(truth, 120, seed, list(demo)) for seed in range(900, 920)]
        tests = [rg.wald_test(null, s, 200, i, aux=rg.Focus("b1"), repeats=39) for i, s in enumerate(samples)]
        assert low <= np.mean([test.calibrated.rejected for test in tests]) <= high
        assert len({test.aux for test in tests}) == 1
    assert tests[0].aux.to_frame()["share of power"].sum() == pytest.approx(1)


def test_a_confined_focus_works_wherever_aux_does(uk, demo, cli, tmp_path):
    focus = rg.Focus("b1", "a s")
    result = rg.wald_test(uk, demo, 200, aux=focus, repeats=19)
    assert set(result.aux.variables) == {"a", "s"}
    assert result.wald == pytest.approx(
        rg.wald_test(uk, demo, 200, aux=focus, engine="numpy", repeats=0).wald, rel=1e-8
    )
    assert repr(rg.load_result(result.save(tmp_path / "focus.zip"))) == repr(result)
    assert (
        json.loads(cli("test", "--focus", "b1:a,s", "--draws", 200, "--repeats", 0, "--json")[1])["wald"] == result.wald
    )
    fit = rg.estimate(uk, demo, 200, bounds={"b1": (-0.2, 0.5)}, starts=1, steps=15, aux=focus, run=QUIET)
    assert fit.wald < 0.01 * result.wald  # one index is matched exactly, here at more than one value
    rates = rg.power_curve(
        uk, None, [0, 200], "b1", aux=focus, refit=False, samples=100, draws=200, run=QUIET
    ).rejection_rate
    assert rates[0] < 0.15 and rates[200] > 0.5


@pytest.mark.parametrize(
    "focus, message",
    [
        (("b_1",), "Did you mean"),
        (("rho_s",), "refits"),
        (("b1", "a ss"), "ss"),
        (("b1", "s"), "No feature of s moves with b1"),
    ],
)
def test_a_focus_that_cannot_be_built(uk, demo, focus, message):
    with pytest.raises(rg.RdgrowthError, match=message):
        rg.wald_test(uk, demo, aux=rg.Focus(*focus))


def test_orthogonal_draws_drop_a_correlation_and_say_so():
    model, options = example_model(), {"errors": "consistent", "repeats": 0, "bootstrap": rg.Bootstrap(orthogonal=True)}
    linked = rg.Model.from_text(EXAMPLE.replace("stderr 0.005;", "stderr 0.005; corr u_d, u_e = 0.7;"))
    result = rg.wald_test(model, rg.simulate(linked), **options)
    assert "The measured shocks contradict this" in result.summary()
    assert "The measured shocks agree" in rg.wald_test(model, rg.simulate(model), **options).summary()
    for orthogonal, expected in ((False, 0.7), (True, 0)):
        economy = fitted_economy(model, result.errors, 1, rg.Bootstrap(orthogonal=orthogonal))
        assert np.corrcoef(economy.draw(["d", "e"], 4000, 0)[:, 0, 0].T)[0, 1] == pytest.approx(expected, abs=0.12)


def test_a_curved_trend_is_taken_from_data_and_samples_alike(cli):
    model = example_model()
    data = rg.simulate(model, seed=2)
    bent, options = data.add(1e-4 * (np.arange(120) - 30) ** 2, axis=0), {"errors": "consistent", "repeats": 39}
    assert rg.wald_test(model, bent, **options).rejected
    straight, curved = (rg.wald_test(model, d, detrend="quadratic", **options) for d in (data, bent))
    assert curved.wald == pytest.approx(straight.wald, rel=1e-6) and not curved.calibrated.rejected
    hp = rg.wald_test(model, data, detrend="hp", **options)
    cycles = data.apply(lambda column: sm.tsa.filters.hpfilter(column, 1600)[0])
    assert hp.observed == pytest.approx(rg.wald_test(model, cycles).observed) and not hp.calibrated.rejected
    assert hp.features[:, 0].mean() < rg.wald_test(model, data, **options).features[:, 0].mean()
    assert "HP(1600)" in cli("test", "--detrend", "hp", "--repeats", 0)[1]


def test_compare_gives_what_test_gives(cli, tmp_path):
    flags = "--draws", 200, "--repeats", 19, "--json"
    answer = json.loads(cli("compare", "--model", "uk", "uk:omega=0.1", "--samples", 30, "--out", "out", *flags)[1])
    for own, changes in zip(answer["models"], ([], ["--set", "omega=0.1"])):
        alone = json.loads(cli("test", *changes, *flags)[1])
        assert alone == {key: own[key] for key in alone}
    assert answer["preferred"] == "uk" and sum(answer["choices"]["uk"].values()) == pytest.approx(1)
    assert (tmp_path / "out/compare.pdf").exists() and "toprule" in (tmp_path / "out/compare.tex").read_text()


def test_compare_can_estimate_first_and_refuses_strangers(uk):
    truth = example_model()
    data, search = rg.simulate(truth, 300), {"bounds": {"kappa": (0.05, 0.6)}, "starts": 1, "steps": 15}
    rivals = {"right form": truth.with_params(kappa=0.55), "wrong form": truth.with_params(forward=0.45, backward=0.45)}
    options = {"hold_rho": True, "errors": "consistent", "samples": 20, "repeats": 19, "run": QUIET}
    assert rg.compare(rivals, data, 200, **options).preferred == "wrong form"
    assert rg.compare(rivals, data, 200, estimate=search, **options).preferred == "right form"
    with pytest.raises(rg.DataError, match="share too few series"):
        rg.compare([truth, uk], data)


def test_the_detectable_effect_is_detected_about_as_often_as_promised():
    model, options = example_model(), {"errors": "consistent", "hold_rho": True, "draws": 200, "repeats": 39}
    found = rg.detectable_effect(model, "kappa", samples=60, run=QUIET, **options)
    truth = model.with_params(kappa=0.2 + found.smallest)
    tests = (
        rg.wald_test(model, rg.simulate(truth, seed=seed), seed=seed, aux=found.aux, **options) for seed in range(100)
    )
    assert 0.62 < np.mean([test.calibrated.rejected for test in tests]) < 0.95


def test_one_answer_on_the_real_data(uk, snapshot, cli):
    answer = json.loads(cli("policy", "--data", "uk", "--estimate", "b1", "--json")[1])
    low, high = answer["growth_band"]
    assert low < 0 < answer["growth"] < high and answer["estimate"]["whole_model"]["rejected"]
    for page in ("README.md", "nbs/index.ipynb", "nbs/studies/uk.ipynb"):
        text = (ROOT / page).read_text(encoding="utf-8").replace("−", "-")
        assert f"{answer['growth']:.2f} points" in text and f"{low:.2f} to {high:.2f}" in text, page
    # The label on the paper's own figure states a verdict.
    assert (
        "the test rejects that model" in rg.policy_path(uk).summary() and rg.wald_test(uk, snapshot).calibrated.rejected
    )
    assert "paper" not in rg.policy_path(uk.with_params(b1=0.05)).summary()


def test_the_label_on_the_thesis_figure_is_true(shared):
    model = rg.load_model("oecd")
    assert "rejects its model" in rg.policy_path(model).summary()
    assert rg.wald_test(model, rg.load_data("oecd"), repeats=39).calibrated.rejected


def test_a_focus_on_too_many_named_series_is_refused_at_once():
    with pytest.raises(rg.SettingsError, match="at most 20 series, and 50 were named"):
        rg.Focus("kappa", [f"x{i}" for i in range(50)])

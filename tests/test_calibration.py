"""The calibrated verdict: its size, what leads a result, and where it is carried."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from release import record

import rdgrowth as rg
from rdgrowth import wald
from rdgrowth.data import as_sample
from rdgrowth.kernels.batches import Batch
from rdgrowth.model import example_model
from rdgrowth.shocks.errors import measurement
from rdgrowth.verdict.calibration import calibrated_verdicts, standardised

QUIET = rg.Run(progress=False)
JUMP = rg.Regression("d(c)", "d(s)")


def test_a_small_scorecard(uk, demo):
    "The plain test rejects this true model nearly half of the time."
    tests = [
        rg.wald_test(uk, rg.simulate(uk, 120, seed, list(demo)), 300, seed, aux=JUMP, repeats=39)
        for seed in range(500, 600)
    ]
    assert np.mean([test.rejected for test in tests]) > 0.3
    assert np.mean([test.calibrated.rejected for test in tests]) <= 0.1
    assert 0.35 < np.mean([test.calibrated.p_value for test in tests]) < 0.65


def test_calibration_restores_power_to_a_cautious_test():
    model = rg.load_model("new-keynesian").with_params(kappa=0.2)
    options = {"falseness": [0, -75], "parameters": "kappa", "samples": 60, "draws": 300, "run": QUIET}
    plain = rg.power_curve(model, refit=True, **options)
    calibrated = rg.power_curve(model, calibrated=True, repeats=39, **options)
    assert calibrated.rejection_rate[0] < 0.14 and calibrated.rejection_rate[-75] > plain.rejection_rate[-75]
    assert "This is the plain test" in plain.summary() and calibrated.to_dict()["test"] == "calibrated"


def test_early_stopping_gives_the_verdicts_that_a_user_gets(uk, demo):
    samples = [as_sample(rg.simulate(uk.with_params(b1=0.2), 120, seed, list(demo))) for seed in range(8)]
    batch = Batch(measurement(uk, samples[0].columns), JUMP, rg.Bootstrap(), 200)
    _, rejected, fragile = calibrated_verdicts(
        batch, np.array([s.take(batch.columns, "") for s in samples]), range(8), 0.05, 59, True
    )
    found = [rg.wald_test(uk, s, 200, seed, aux=JUMP, repeats=59).calibrated for seed, s in enumerate(samples)]
    assert [c.rejected for c in found] == rejected.tolist() and 0 < rejected.sum() < 8
    assert [c.fragile for c in found] == fragile.tolist()


def test_the_critical_value_is_that_of_a_draw_left_out():
    points = np.random.default_rng(0).normal(size=(41, 3))
    inside = wald.BootstrapDistribution(points, "abc").statistics
    outside = [wald.BootstrapDistribution(np.delete(points, i, 0), "abc").distance(points[[i]])[0] for i in range(41)]
    assert standardised(1.0, inside) == pytest.approx(1 / np.quantile(outside, 0.95))


def test_a_clear_rejection_does_not_depend_on_the_seed():
    model, data = rg.load_model("new-keynesian"), rg.load_data("us-macro")
    assert all(rg.wald_test(model, data, seed=seed, repeats=39).calibrated.rejected for seed in range(6))


def test_it_is_lazy_leads_everything_and_is_saved(uk, demo, tmp_path, monkeypatch):
    result = rg.wald_test(uk, demo, aux=JUMP)
    assert not result.kept
    words = f"calibrated p-value {result.calibrated.p_value:.3g}"
    assert words in str(result).splitlines()[0] and words in " ".join(result.plot().get_suptitle().split())
    assert result.to_latex().index("Calibrated p-value") < result.to_latex().index("Plain p-value")
    assert "the plain test rejects a true model" in result.summary()
    path = result.save(tmp_path / "test.zip")
    monkeypatch.setattr(wald, "calibrate", None)
    assert rg.load_result(path).to_dict()["calibrated"] == result.calibrated.to_dict()


def test_workers_and_more_draws_do_not_change_the_repeats(uk, demo):
    one = rg.wald_test(uk, demo, repeats=59).calibrated
    other = rg.wald_test(uk, demo, 20_000, repeats=59, run=rg.Run(workers=2, progress=False)).calibrated
    assert other.statistics == pytest.approx(one.statistics, rel=1e-9)


def test_the_command(cli):
    answer = json.loads(cli("test", "--json", "--repeats", 39)[1])
    assert answer["calibrated"]["repeats"] == 39 and {"p_value", "rejected", "plain_size"} <= set(answer["calibrated"])
    plain = json.loads(cli("test", "--json", "--repeats", 0)[1])
    assert plain["calibrated"] is None and plain["p_value"] == answer["p_value"]
    assert "Too few repeats" in cli("test", "--repeats", 5)[2]


def test_a_large_test_says_that_it_is_uncalibrated_and_how_to_ask(uk):
    result = rg.wald_test(uk, rg.simulate(uk, 120, countries=80), 100)
    assert (
        "uncalibrated" in result.summary().splitlines()[0] and "--repeats 199" in result.summary() and not result.kept
    )


@pytest.mark.parametrize("threshold, judged", [(0.8, True), (-0.6, False)])
def test_failed_repeats_are_counted_and_are_not_rejections(threshold, judged):
    def spread(sample):
        "This fails on some of the repeats' own samples, which come 24 or 25 at a time."
        size = sample["pi"].std(axis=(1, 2))
        return {"spread": np.where((sample["pi"][:, 0, -1] > threshold * size) & (len(size) in (24, 25)), np.nan, size)}

    model = example_model()
    result = rg.wald_test(model, rg.simulate(model), aux=rg.Custom(spread, "pi", vectorised=True), repeats=99)
    found = result.calibrated
    assert found.failed > 5 and found.repeats == 99 == found.failed + len(found.statistics)
    assert found.rejected is (False if judged else None) and "repeats failed numerically" in result.summary()


def test_a_confidence_set_inverts_the_calibrated_test(uk, demo):
    fit = rg.estimate(uk, demo, 300, bounds={"b1": (0, 0.3)}, starts=1, steps=10, aux=JUMP, run=QUIET)
    found = rg.confidence_set(fit, "b1", [0, 0.15], repeats=39, run=QUIET)
    for point in found.points:
        test = rg.wald_test(uk.with_params(b1=point.value), demo, 300, fit.test.seed, aux=JUMP, repeats=39)
        assert point.p_value == test.calibrated.p_value and point.accepted == (point.wald <= point.critical_value)


def test_a_superseded_checkpoint_is_left_whole(tmp_path):
    folder = shutil.copytree(record.OLDER / "checkpoints", tmp_path / "checkpoints")
    before = {path: path.read_bytes() for path in folder.rglob("*.*")}
    model = rg.load_model(record.HERE.parents[1] / "cases/ma_helper_refit.mod")
    with pytest.raises(rg.SettingsError, match="earlier release and cannot be resumed: the test now refits"):
        rg.estimate(model, rg.simulate(model), 100, bounds="rho", hold_rho=True, run=rg.Run(out=tmp_path))
    assert before == {path: path.read_bytes() for path in folder.rglob("*.*")}


def plain_and_claimed_size(model, seeds):
    "How often the plain test rejects a true model, how often the repeats say it does, and the calibrated verdicts."
    tests = [rg.wald_test(model, rg.simulate(model, 150, seed), 200, seed, repeats=19, run=QUIET) for seed in seeds]
    return np.mean([[t.rejected, t.calibrated.plain_size, t.calibrated.rejected] for t in tests], axis=0)


def test_repeats_do_not_settle_where_two_errors_cannot_be_told_apart():
    "With equal persistence the two errors move y and c alike. Repeats that stopped there claimed a size of 65%."
    model = rg.load_model(Path(__file__).parent / "models" / "rbc_two_shocks.mod")
    plain, claimed, _ = plain_and_claimed_size(model, range(20))
    assert plain <= 0.2 and claimed < 0.12


def test_repeats_hold_the_part_of_the_shocks_that_the_series_hide():
    "One series cannot reveal two shocks. Repeats drawn from the smoothed shocks reject this true model far too often."
    model = rg.Model.from_text("""var y g; varexo v c; model(linear); y = g + 40*c; g = 2*g(-1) - g(-2) + v; end;
        shocks; var v; stderr 1; var c; stderr 1; end; varobs y;""")
    plain, claimed, calibrated = plain_and_claimed_size(model, range(80))
    assert plain > 0.6 and claimed == pytest.approx(plain, abs=0.15) and calibrated <= 0.11


def test_a_refit_that_runs_off_does_not_take_the_repeats_with_it():
    "From consumption alone, productivity's persistence of 0.95 is often refitted as 0.2."
    text = (Path(__file__).parent / "models" / "rbc_two_shocks.mod").read_text()
    model = rg.Model.from_text(text.replace("var eg; stderr 0.01;", "").replace("varobs y c", "varobs c"))
    tests = [rg.wald_test(model, rg.simulate(model, 150, seed), 200, seed, repeats=19, run=QUIET) for seed in range(80)]
    astray = [test.calibrated.p_value for test in tests if test.rho["z"] < 0.6]
    assert len(astray) > 15 and 0.42 < np.mean(astray) < 0.62


def test_a_method_that_calibration_cannot_mend_is_named():
    "`liml` has the wrong expectations for this model, which a long sample shows whatever is done about it."
    model = rg.load_model("new-keynesian")
    for seed in range(5):
        data = rg.simulate(model, 1920, seed)
        assert "verdict is unreliable" in rg.wald_test(model, data, 200, errors="liml", repeats=39, run=QUIET).summary()
    assert "unreliable" not in rg.wald_test(model, data, 200, errors="exact", repeats=39, run=QUIET).summary()

"""The calibrated verdict: its size on seeded samples, and the two things that give it that size."""

import numpy as np
import pytest

import rdgrowth as rg
from rdgrowth.bootstrap import declared_economy, in_order
from rdgrowth.kernels.measuring import settle_all
from rdgrowth.model import example_model
from rdgrowth.shocks.errors import error_filter
from rdgrowth.shocks.resampling import keys_from
from rdgrowth.solvers.simulation import impulses
from rdgrowth.verdict.calibration import wild_shocks
from rdgrowth.verdict.options import WaldOptions
from rdgrowth.verdict.test import simulated_sample

QUIET = rg.Run(progress=False)
AR = """var y; varexo e; parameters rho; rho = 0.95; model(linear); y = rho*y(-1) + e; end;
    shocks; var e; stderr 1; end; varobs y;"""


def verdicts(model, count, dates=120, units=1, sizes=1.0, repeats=19, **options):
    "The verdicts on `count` of the model's own samples, whose shocks are multiplied at each date by `sizes`."
    columns = tuple(model.equations.file.observed)
    normal = np.random.default_rng(7).normal(size=(units, count, dates, len(model.shocks)))
    shocks = normal @ impulses(model).T * np.reshape(sizes, (-1, 1))
    values = declared_economy(model, dates, units).levels(columns, in_order(shocks))
    test = WaldOptions(draws=200, **options).prepare(model, simulated_sample(values[0], columns, model), repeats)
    stack = values[..., [columns.index(name) for name in test.columns]]
    return [judged.verdict for judged in test.judge(stack, keys_from(7, range(count)))]


def rate(found):
    return np.mean([bool(verdict.rejected) for verdict in found])


def test_the_size_holds_when_volatility_falls():
    "This fails if the repeats resample their dates, and do not keep them with a random sign."
    found = verdicts(rg.load_model("new-keynesian"), 300, sizes=np.repeat([1, 0.1], [20, 100]))
    assert rate(verdict.plain for verdict in found) > 0.2 and 0.015 < rate(found) < 0.1


def test_the_size_holds_in_a_wide_panel_of_persistent_errors():
    "Every country shares what bias is left in its refit, and their estimates differ although they do not."
    found = verdicts(rg.Model.from_text(AR), 100, dates=60, units=30, aux=rg.Moments("y"), bootstrap=rg.Bootstrap())
    assert rate(found) < 0.11 and 0.35 < np.mean([verdict.p_value for verdict in found]) < 0.75


def test_refitted_coefficients_are_right_on_average():
    "This fails if the correction for bias is removed."
    model = rg.Model.from_text(AR).with_params(rho=0.8)
    panel = rg.simulate(model, 80, countries=400)
    default, uncorrected = (
        rg.wald_test(model, panel, 50, errors=e, repeats=0).errors.rho for e in (None, "consistent")
    )
    assert default.mean() == pytest.approx(0.8, abs=0.015) and uncorrected.mean() < 0.75


@pytest.mark.parametrize("options", [{}, {"block": 4}, {"orthogonal": True}], ids=str)
def test_wild_repeats_keep_each_date_in_place(options):
    model = example_model()
    sample = simulated_sample(declared_economy(model, 50, 2).draw(["pi", "d"], 1, 0)[0], ("pi", "d"), model)
    test = WaldOptions(bootstrap=rg.Bootstrap(**options)).prepare(model, sample)
    economy = test.fit(test.stack(sample)).economy
    shocks = wild_shocks(economy, range(200), 0).table.reshape(2, 200, 50, 2)
    signs = shocks[:, :, 2:] / economy.innovations[:, None]
    assert np.allclose(np.abs(signs), 1) and abs(signs.mean()) < 0.06 and np.allclose(signs[0], signs[1])
    assert np.allclose(signs[..., 0], signs[..., 1]) != ("orthogonal" in options)
    assert np.allclose(signs[:, :, 2::4], signs[:, :, 3::4]) == ("block" in options)
    later = wild_shocks(economy, range(150, 200), 0).table.reshape(2, 50, 50, 2)
    assert np.array_equal(later, shocks[:, 150:])


def test_the_repeats_of_liml_come_from_an_economy_with_the_right_expectations():
    found = verdicts(rg.load_model("new-keynesian"), 60, dates=480, errors="liml")
    assert rate(verdict.plain for verdict in found) > 0.8 and rate(found) < 0.14


def test_repeats_hold_the_part_of_the_shocks_that_the_series_hide():
    "One series cannot reveal two shocks. Repeats drawn from the smoothed shocks reject this true model far too often."
    model = rg.Model.from_text("""var y g; varexo v c; model(linear); y = g + 40*c; g = 2*g(-1) - g(-2) + v; end;
        shocks; var v; stderr 1; var c; stderr 1; end; varobs y;""")
    found = verdicts(model, 80, dates=150)
    assert rate(verdict.plain for verdict in found) > 0.6 and rate(found) <= 0.12


def test_the_size_holds_where_two_errors_are_hard_to_tell_apart(request):
    found = verdicts(rg.load_model(request.path.parent / "models" / "rbc_two_shocks.mod"), 60, dates=150)
    assert rate(found) <= 0.12


def test_workers_and_more_draws_do_not_change_the_repeats(uk, demo):
    one = rg.wald_test(uk, demo, repeats=39).calibrated
    other = rg.wald_test(uk, demo, 20_000, repeats=39, run=rg.Run(workers=2, progress=False)).calibrated
    assert other.statistics == pytest.approx(one.statistics, rel=1e-9)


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
    assert result.rejected is (False if judged else None) and "repeats failed numerically" in result.summary()
    assert np.isnan(result.p_value) != judged and ("not judged" in result.headline) != judged
    assert result.plot() and result.to_latex()


def test_a_large_test_gets_fewer_repeats_and_never_none(uk):
    result = rg.wald_test(uk, rg.simulate(uk, 120, countries=58), 100, run=QUIET)
    assert result.calibrated.repeats == 39 and not result.rejected


def test_a_level_that_would_take_too_many_repeats_is_refused(uk, demo):
    with pytest.raises(rg.SettingsError, match="499,999 repeats"):
        rg.wald_test(uk, demo, 100_000, level=1e-5)
    assert rg.wald_test(uk, demo, 100_000, level=1e-5, repeats=0).level == 1e-5


def test_a_refit_that_runs_away_is_taken_back():
    "News makes the model non-invertible. Measuring and refitting then sometimes agree at a coefficient near -1."
    model = rg.Model.from_text("""var y c k z; varexo e news; parameters rho; rho = 0.97;
        model; 1/c = 0.99/c(+1)*(0.33*y(+1)/k + 0.975); y = exp(z)*k(-1)^0.33; k = 0.975*k(-1) + y - c;
        z = rho*z(-1) + e + news(-8); end; initval; y = 3; c = 2.3; k = 28; end;
        shocks; var e; stderr 0.01; var news; stderr 0.01; end; varobs y c;""")
    values = declared_economy(model, 250).draw(["y", "c"], 60, 0)[:, 0, 100:]
    how = error_filter(model, ("y", "c"))
    values = values[..., [("y", "c").index(name) for name in how.series]]
    unguarded = settle_all(how._forms, None, how.laws, how.reduced, values, np.tile(how.start, (60, 1)), 1e-8)
    guarded = how.settle(values)
    assert unguarded.coefficients.min() < 0 and guarded.coefficients.min() > 0.5
    worst = [unguarded.coefficients.argmin()]
    plain = how.settle(values[worst], engine="numpy")
    assert plain.coefficients == guarded.coefficients[worst] == 0.97 and plain.status == guarded.status[worst]
    assert np.allclose(plain.innovations, guarded.innovations[worst], atol=1e-7)


def test_a_refit_that_doubles_the_errors_must_fit_clearly_better():
    "With a fixed money stock, the series barely tell technology from money demand, and a false fixed point fits."
    model = rg.Model.from_text("""var pi gap i m v dv a; varexo ea ev; parameters rho_a rho_v; rho_a = 0.9; rho_v = 0.6;
        model(linear); pi = 0.99*pi(+1) + 0.17*gap; gap = gap(+1) - (i - pi(+1) + (1 - rho_a)*a);
        m = gap + a - 3.77*i - v; m = m(-1) - pi; v = v(-1) + dv; dv = rho_v*dv(-1) + ev; a = rho_a*a(-1) + ea; end;
        shocks; var ea; stderr 1; var ev; stderr 1; end; varobs pi gap;""")
    how = error_filter(model, ("pi", "gap"))
    values = declared_economy(model, 250).draw(how.series, 200, 0)[:, 0, 100:]
    unguarded = settle_all(how._forms, None, how.laws, how.reduced, values, np.tile(how.start, (200, 1)), 1e-8)
    false = np.flatnonzero(unguarded.coefficients.min(axis=1) < -0.5)
    guarded = how.settle(values[false])
    assert len(false) > 40 and (guarded.coefficients.min(axis=1) < -0.5).sum() < 10
    assert np.allclose(how.settle(values[false[:8]], engine="numpy").coefficients, guarded.coefficients[:8], atol=1e-5)


def test_features_that_the_refit_reproduces_reject_nothing():
    "One AR error drives one series, so the test has no restriction to try. The repeats alone would reject too often."
    model = rg.Model.from_text("""var pi e; varexo u; parameters rho; rho = 0.5;
        model(linear); pi = 0.99*pi(+1) + e; e = rho*e(-1) + u; end; shocks; var u; stderr 1; end; varobs pi;""")
    results = [rg.wald_test(model, rg.simulate(model, 150, seed=seed), repeats=19, run=QUIET) for seed in range(60)]
    assert sum(result.wald > result.threshold for result in results) == sum(r.rejected for r in results) <= 1
    assert sum(result.calibrated.statistic > result.calibrated.critical_value for result in results) > 3


def test_repeats_are_the_same_to_the_last_bit_on_any_number_of_threads(uk, demo, monkeypatch):
    "A focus weighs its features by a matrix product, whose rounding depends on how many samples it is given."
    options = {"aux": rg.Focus("b1"), "bootstrap": rg.Bootstrap(gaussian=True), "repeats": 59, "run": QUIET}
    found = []
    for threads in (1, 2, 16):
        for module in ("rdgrowth.kernels.threads", "rdgrowth.verdict.test"):
            monkeypatch.setattr(f"{module}.thread_count", lambda threads=threads: threads)
        result = rg.wald_test(uk, demo, 200, **options)
        options["aux"] = result.aux
        found.append(result.calibrated.statistics.tolist())
    assert found[0] == found[1] == found[2]

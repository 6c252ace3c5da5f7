"The papers' conventions: controls, other expectations, sign patterns, the bound on power and the reverse UK model."

import json

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.tsa.vector_ar.vecm import VECM, select_coint_rank

import rdgrowth as rg
from rdgrowth.bootstrap import Bootstrap, Economy, declared_economy
from rdgrowth.cli.main import main
from rdgrowth.model import example_model
from rdgrowth.power import Falsification, falsified
from rdgrowth.shocks.expectations import instrumented, var_forecasts, vecm_forecasts
from rdgrowth.verdict.power_bound import power_bound, sample_covariance

QUIET = rg.Run(progress=False)
UK = rg.load_model("uk")
DEMO = rg.load_data("demo")


def printed(capsys, line):
    assert main([*line.split(), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def cointegrated(seed, trends=1):
    random = np.random.default_rng(seed)
    walks = (0.1 + random.normal(size=(150, trends))).cumsum(axis=0)
    return 12 + walks @ random.normal(size=(trends, 3)) + random.normal(size=(150, 3))


@pytest.mark.parametrize("engine", ["numba", "numpy"])
def test_controls_are_fitted_and_not_compared(engine):
    options = {"draws": 100, "repeats": 0, "engine": engine, "errors": "liml"}
    every = rg.wald_test(UK, DEMO, aux=rg.VARX("y a", "s b", 2), **options)
    some = rg.wald_test(UK, DEMO, aux=rg.VARX("y a", "s", 2, controls="b"), **options)
    kept = [i for i, name in enumerate(every.names) if " on b(" not in name]
    assert some.names == tuple(every.names[i] for i in kept) and len(kept) == 14
    assert np.allclose(some.observed, every.observed[kept])
    assert np.allclose(some.features, every.features[:, kept])
    with pytest.raises(rg.SettingsError, match="s twice"):
        rg.VARX("y", "s", controls="s")


@pytest.mark.parametrize(("terms", "trend"), [(0, "n"), (1, "c"), (2, "ct")])
def test_var_forecasts_match_statsmodels(terms, trend):
    values = cointegrated(0)
    reference = sm.tsa.VAR(values).fit(1, trend=trend).forecast(values[-1:], 3)
    assert np.allclose([ahead[-1] for ahead in var_forecasts(values, 3, terms)], reference)


@pytest.mark.parametrize(("terms", "deterministic"), [(0, "n"), (1, "co"), (2, "colo")])
@pytest.mark.parametrize("rank", [1, 2])
def test_vecm_forecasts_match_statsmodels(terms, deterministic, rank):
    values = cointegrated(1)
    reference = VECM(values, k_ar_diff=1, coint_rank=rank, deterministic=deterministic).fit().predict(3)
    assert np.allclose([ahead[-1] for ahead in vecm_forecasts(values, 3, terms, rank)], reference)


def test_the_trace_test_chooses_the_rank():
    ranks = set()
    for seed in range(8):
        values = cointegrated(seed, trends=1 + seed % 2)
        rank = select_coint_rank(values, 0, 1).rank
        ranks.add(rank)
        assert np.array_equal(vecm_forecasts(values, 1, 1), vecm_forecasts(values, 1, 1, rank), equal_nan=True)
    assert {1, 2} <= ranks


def test_instruments_are_last_periods_values():
    values = cointegrated(3)
    lagged = sm.add_constant(values[:-1])
    reference = sm.OLS(values[2:, 0], lagged[:-1]).fit().predict(lagged)
    assert np.allclose(instrumented(values, 1, 1)[0][1:, 0], reference)


@pytest.mark.parametrize("engine", ["numba", "numpy"])
def test_an_error_is_its_equations_residual_with_the_chosen_forecast(engine):
    model = UK.with_expectations("c k q", deterministic="none")
    result = rg.wald_test(model, DEMO, 100, repeats=0, engine=engine)
    series = DEMO[["c", "k", "q"]].to_numpy()
    expected = series @ np.linalg.lstsq(series[:-1], series[1:, 0], rcond=None)[0]
    residual = DEMO.r - UK.params["rho1"] * (expected - DEMO.c)
    assert np.allclose(result.measured_errors.er, sm.tsa.detrend(residual[1:]), atol=1e-10)
    assert "a VAR of c, k, q, with no constant" in result.summary()


FAR_APART = """var y x e; varexo u v; model(linear);
y = 0.3*y(+2) + 0.2*y(-2) + 0.5*x(+1) + e; x = 0.8*x(-1) + v; e = 0.5*e(-1) + u; end;
shocks; var u = 1; var v = 1; end; varobs y x;"""


@pytest.mark.parametrize("model", [UK, rg.Model.from_text(FAR_APART)], ids=["uk", "long leads and lags"])
def test_the_usual_choice_gives_the_numbers_of_liml(model):
    data = rg.simulate(model, seed=3, countries=2)
    usual = rg.wald_test(model, data, 100, errors="liml", repeats=0)
    chosen = rg.wald_test(model.with_expectations(), data, 100, repeats=0)
    assert np.allclose(chosen.errors.levels, usual.errors.levels, atol=1e-8)
    assert chosen.wald == pytest.approx(usual.wald, rel=1e-5)


@pytest.mark.parametrize("method", ["var", "vecm", "instruments"])
def test_tied_and_constant_series_do_no_harm(method):
    oecd = rg.load_model("oecd")
    data = rg.simulate(oecd, seed=1)  # r never moves, and g is y
    options = {"draws": 100, "repeats": 0}
    few = rg.wald_test(oecd.with_expectations("c k y", method), data, **options)
    more = rg.wald_test(oecd.with_expectations("c k y g r", method), data, **options)
    assert np.allclose(few.errors.levels, more.errors.levels, atol=1e-8)


def test_results_searches_and_power_carry_the_conventions(tmp_path):
    model = UK.with_expectations("c k q", "vecm", "constant", rank=1)
    aux = rg.VARX("y a", controls="s b")
    result = rg.wald_test(model, DEMO, 100, aux=aux, repeats=19)
    result.save(tmp_path / "test.zip")
    saved = rg.load_result(tmp_path / "test.zip")
    assert rg.wald_test(saved.model, DEMO, 100, aux=saved.aux, repeats=0).wald == result.wald
    assert rg.wald_test(UK, DEMO, 100, aux=aux, errors="liml", repeats=0).wald != result.wald
    fit = rg.estimate(model, DEMO, bounds=["b1"], draws=100, starts=1, steps=3, aux=aux, run=QUIET)
    assert np.allclose(fit.test.rho["er"], result.rho["er"])
    curve = rg.power_curve(model, DEMO, 0, aux=aux, calibrated=False, samples=4, draws=100, run=QUIET)
    assert curve.table.tested[0] == 4


def test_bad_expectations_are_refused():
    for options, cause in [
        ({"method": "vcem"}, "vecm"),
        ({"deterministic": "both"}, "trend"),
        ({"rank": 1}, "Only a VECM"),
        ({"series": "c z"}, "z"),
        ({"series": "c k q", "method": "vecm", "rank": 4}, "at most 3"),
        ({"series": "c k er"}, "lack er"),
    ]:
        with pytest.raises(rg.RdgrowthError, match=cause):
            rg.wald_test(UK.with_expectations(**options), DEMO, repeats=0)


def test_the_flags_give_the_same_test(capsys):
    found = printed(capsys, "test --repeats 0 --aux-controls s,b --expectations c,k,q --expectations-terms none")
    model = UK.with_expectations("c k q", deterministic="none")
    assert found["wald"] == pytest.approx(rg.wald_test(model, DEMO, aux=rg.VARX("y a", controls="s b"), repeats=0).wald)
    assert main(["test", "--errors", "exact", "--expectations-by", "vecm"]) == 2
    assert "Only liml" in capsys.readouterr().err


def test_named_signs_are_fixed_and_the_others_random():
    moves = Falsification(("zeta1", "zeta2", "b1"), True, False, False, ("zeta1",), ("zeta2",))
    models = [falsified(seed, model=UK, moves=moves, falseness=10) for seed in range(12)]
    factors = {name: {round(m.params[name] / UK.params[name], 6) for m in models} for name in moves.parameters}
    assert factors == {"zeta1": {1.1}, "zeta2": {0.9}, "b1": {0.9, 1.1}}
    for options in ({"raised": "rho1"}, {"raised": "b1", "lowered": "b1"}):
        with pytest.raises(rg.SettingsError):
            rg.power_curve(UK, DEMO, 1, "b1", refit=False, **options)


def test_raising_both_capital_weights_leaves_no_stable_solution(capsys):
    line = "power --held --falseness 2.5 --samples 8 --draws 100 --raised zeta1"
    assert printed(capsys, f"{line},zeta2")["unsolvable"] == [8]
    assert printed(capsys, f"{line} --lowered zeta2")["unsolvable"] == [0]


TWINS = """var y z; varexo u; parameters rho weight; rho = 0.5; weight = 2;
model(linear); y = rho*y(-1) + u; z = weight*y; end; shocks; var u; stderr 1; end;"""


@pytest.mark.parametrize("size", [0.8, 0.9, 1.2])
def test_the_bound_matches_the_chi_square_test_of_a_variance(size):
    model = rg.Model.from_text(TWINS)
    false = declared_economy(model.with_params(stderr_u=size), 40, units=2)
    bound = power_bound(declared_economy(model, 40, units=2), false, ["y", "z"], 0.05)
    chi = stats.chi2(80)
    exact = chi.sf(size**2 * chi.ppf(0.95)) if size < 1 else chi.cdf(size**2 * chi.ppf(0.05))
    assert bound == pytest.approx(exact, abs=0.015)


def test_the_bound_matches_a_simulated_likelihood_ratio_and_sees_a_broken_tie():
    model = rg.Model.from_text(TWINS)
    truth = declared_economy(model, 60)
    false = declared_economy(model.with_params(rho=0.7), 60)

    def ratio(economy):
        y = economy.draw(["y"], 20_000, 1)[:, 0, :, 0]
        return ((y[:, 1:] - 0.7 * y[:, :-1]) ** 2 - (y[:, 1:] - 0.5 * y[:, :-1]) ** 2).sum(axis=1)

    simulated = np.mean(ratio(truth) > np.quantile(ratio(false), 0.95))
    assert power_bound(truth, false, ["y"], 0.05) == pytest.approx(simulated, abs=0.02)
    assert power_bound(truth, declared_economy(model.with_params(weight=2.01), 60), ["y", "z"], 0.05) == 1


@pytest.mark.parametrize("options", [{}, {"joint": False}, {"orthogonal": True}])
def test_the_covariance_is_that_of_the_bootstraps_draws(options):
    model = example_model()
    shocks = np.random.default_rng(0).normal(size=(2, 50, 2)) + np.random.default_rng(1).normal(size=(50, 1))
    rules = rg.solve(model), rg.solve(model.with_rho(d=0.2))
    start = np.zeros((2, rules[0].size))
    economy = Economy(rules, shocks - shocks.mean(axis=1, keepdims=True), start, 4, Bootstrap(**options))
    changes = np.diff(economy.draw(["pi", "d"], 40_000, 0), axis=2, prepend=0).swapaxes(1, 2)
    exact = sample_covariance(economy, ["pi", "d"])
    scale = np.sqrt(np.outer(exact.diagonal(), exact.diagonal()))
    assert np.abs((np.cov(changes.reshape(40_000, -1).T) - exact) / scale).max() < 0.04


def test_the_bound_reaches_every_view(capsys, tmp_path):
    curve = rg.power_curve(example_model(), None, [0, 20], "kappa", refit=False, bound=True, samples=200, run=QUIET)
    assert curve.table.bound[0] == 0.05 and curve.rejection_rate[20] < curve.table.bound[20] < 1
    curve.save(tmp_path / "curve.zip")
    assert "Neyman-Pearson" in rg.load_result(tmp_path / "curve.zip").summary()
    assert "bound" in curve.to_latex() and curve.plot()
    found = printed(capsys, "power --held --parameters b1 --falseness 50 --samples 8 --draws 100 --bound a,s")
    assert found["bound_series"] == ["a", "s"] and 0.05 < found["bound"][0] < 1
    with pytest.raises(rg.SettingsError, match="6,000 numbers"):
        rg.power_curve(example_model(), None, 5, "kappa", refit=False, bound=True, periods=3000)
    with pytest.raises(rg.SettingsError, match="linear models"):
        rg.power_curve(rg.load_model("lower-bound"), None, 5, refit=False, bound=True, draws=100)


def test_in_the_reverse_model_growth_moves_the_subsidy_and_not_the_other_way():
    model = rg.load_model("uk-reverse")
    assert np.allclose(rg.irf(model, "u_s")["a"], 0)
    growth = rg.irf(model, "u_ea", size=1)
    assert np.allclose(growth["s"][:2], [0, model.params["phi"]])
    true = model.with_params(phi=0.8)
    sample = rg.simulate(true, 600, seed=0)
    for errors in ("exact", "liml"):
        options = {"aux": rg.Regression("s", "s(-1) d(a)(-1)"), "errors": errors, "repeats": 0, "draws": 200}
        assert rg.wald_test(model, sample, **options).rejected
        assert not rg.wald_test(true, sample, **options).rejected

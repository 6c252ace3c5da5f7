"""The whole method on models with a bound, of higher order, or under terminal conditions."""

import json

import numpy as np
import pytest
from scipy import stats

import rdgrowth as rg
from rdgrowth.bootstrap import declared_economy
from rdgrowth.core.trends import detrend
from rdgrowth.data import as_sample
from rdgrowth.shocks.errors import error_filter, recover_errors
from rdgrowth.solvers.choice import at_first_order, dynamics_of
from rdgrowth.verdict.options import WaldOptions

QUIET = rg.Run(progress=False)
TEXT = """
var y pi r d s; varexo u_d u_s u_m;
parameters kappa floor rho_d rho_s;
kappa = 0.2; floor = 0; rho_d = 0.8; rho_s = 0.5;
model;
  y = 0.9*y(+1) - 0.5*(r - 0.5 - pi(+1)) + d;
  pi = 0.9*pi(+1) + kappa*(exp(y) - 1) + s;
  r = RULE;
  d = rho_d*d(-1) + u_d;
  s = rho_s*s(-1) + u_s;
end;
initval; r = 0.5; end;
shocks; var u_d; stderr 0.12; var u_s; stderr 0.05; var u_m; stderr 0.1; end;
varobs y pi r;
"""
RULE = "0.5 + 1.5*pi + 0.25*y + u_m"
CURVED = TEXT.replace("RULE", RULE)
BOUNDED = TEXT.replace("RULE", f"max(floor, {RULE})")
SIZES = [0.12, 0.05, 0.1]
curved = rg.Model.from_text(CURVED, "curved")
bounded = rg.Model.from_text(BOUNDED, "bounded")
MODELS = {
    "second": curved.with_solver(order=2),
    "third": curved.with_solver(order=3),
    "bound": bounded,
    "terminal": curved.with_solver(terminal=30),
}
NOTES = {"second": "second order", "third": "third order", "bound": "piecewise linear", "terminal": "terminal cond"}
FLAGS = {"second": ["--order", 2], "third": ["--order", 3], "bound": [], "terminal": ["--terminal", 30]}


def quick(model, data, **options):
    return rg.wald_test(model, data, 200, repeats=0, **options)


def measured(model, shocks, hold=True, engine="numba"):
    "What the model's filter finds in a path under these shocks."
    how = error_filter(model, ("y", "pi", "r"), None, hold)
    values = dynamics_of(model).paths(shocks[None], how.series).values + model.steady_state[list(how.series)].values
    return how.settle(values, engine=engine)


@pytest.mark.parametrize("kind", ["second", "third", "bound"])
def test_inversion_finds_shocks_that_first_order_misses(kind):
    model = MODELS[kind]
    shocks = np.random.default_rng(1).normal(size=(400, 3)) * SIZES
    true = detrend(shocks[2:, :2], 1)
    how = error_filter(at_first_order(model), ("y", "pi", "r"), None, True)
    linear = how.settle(dynamics_of(model).paths(shocks[None], how.series).values)
    miss = np.std(measured(model, shocks).innovations[0, :, :2] - true)
    assert miss < 0.03 * true.std() and miss < np.std(linear.innovations[0, :, :2] - true) / 3


@pytest.mark.parametrize("kind", ["second", "bound"])
def test_the_refit_finds_the_persistence_from_a_wrong_start(kind):
    model = MODELS[kind]
    data = rg.simulate(model, 1000, seed=2)
    errors = quick(model.with_rho(d=0.4, s=0.1), data).errors
    assert np.allclose(errors.rho, [0.8, 0.5], atol=0.05) and not any("settle" in note for note in errors.notes)


@pytest.mark.parametrize("kind", ["third", "bound"])
def test_the_plain_engine_agrees(kind):
    shocks = np.random.default_rng(3).normal(size=(40, 3)) * SIZES
    fast, plain = (measured(MODELS[kind], shocks, engine=engine).innovations for engine in ("numba", "numpy"))
    assert np.allclose(fast, plain, atol=1e-6)


def test_a_hidden_shock_keeps_its_size():
    model = bounded.with_params(floor=0.4)
    data = rg.simulate(model, 1500, seed=4)
    at_bound = (data.r < 0.4 + 1e-9).mean()
    errors = quick(model, data).errors
    assert at_bound > 0.3 and errors.innovations[0, :, 2].std() == pytest.approx(0.1, rel=0.08)
    assert any("hides u_m" in note for note in errors.notes)


def test_risk_is_that_of_the_measured_shocks():
    sample = as_sample(rg.simulate(MODELS["second"], 600, seed=5))
    test = WaldOptions().prepare(MODELS["second"].with_params(stderr_u_d=0.5), sample)
    (dynamics,) = test.fit_one(test.stack(sample)[0]).economy.solutions
    assert np.allclose(np.sqrt(dynamics.covariance.diagonal()), SIZES, rtol=0.2)


@pytest.mark.parametrize("rho", [0.8, 0.995])
def test_a_bound_that_never_binds_gives_the_linear_verdict(rho):
    far = bounded.with_params(floor=-200)
    data = rg.simulate(curved.with_params(rho_d=rho), 100, seed=6)
    data["y"] += 700 + 0.5 * np.arange(100)
    nonlinear, linear = (rg.wald_test(model, data, 200, repeats=19) for model in (far, curved))
    assert nonlinear.wald == pytest.approx(linear.wald, rel=1e-4) and nonlinear.p_value == linear.p_value


@pytest.mark.parametrize("kind", ["second", "third"])
def test_a_constant_and_a_trend_change_nothing_at_higher_order(kind):
    data = rg.simulate(MODELS[kind], 100, seed=7)
    moved = data + np.outer(5 + 0.3 * np.arange(100), [100, -1, 2])
    assert quick(MODELS[kind], moved).wald == pytest.approx(quick(MODELS[kind], data).wald, rel=1e-4)


def test_a_bound_survives_detrending():
    data = rg.simulate(bounded, 120, seed=8)
    result = quick(bounded, data, detrend="hp")
    assert result.observed[-1] == (data.r < 0.025).mean() > 0
    assert np.allclose(result.errors.innovations, quick(bounded, data).errors.innovations)


def test_data_past_a_bound_reject_it_unless_the_model_allows_them():
    data = rg.simulate(curved, 120, seed=8)
    result = quick(bounded, data)
    assert result.rejected and "break a bound" in result.summary() and "r is below its bound of 0" in result.summary()
    peg = rg.Model.from_text("""
        var x t; varexo u e;
        model;
          x = 0.5*x(-1) + u;
          [name='tax', relax='high'] t = e;
          [name='tax', bind='high'] t = 0.5;
        end;
        occbin_constraints; name 'high'; bind x > 1; end;
        shocks; var u; stderr 1; var e; stderr 1; end;
    """)
    assert not quick(peg, rg.simulate(peg, 100)).contradictions


def test_persistence_is_capped_under_a_bound():
    model = rg.load_model("lower-bound")
    data = rg.load_data("demo", model=model)
    data["y"] += 12 * np.cos(np.linspace(0, 2 * np.pi, len(data)))
    assert quick(at_first_order(model), data).errors.rho[0, 0] > 0.98
    errors = quick(model, data).errors
    assert errors.rho[0, 0] == pytest.approx(0.98) and any("capped at 0.98" in note for note in errors.notes)


@pytest.mark.parametrize("kind", ["second", "bound"])
def test_series_and_shocks_that_differ_in_number(kind):
    model = MODELS[kind]
    data = rg.simulate(model, 100, seed=9)
    fewer = rg.wald_test(model, data[["y", "r"]], 200, repeats=19)
    assert "declared processes and sizes" in fewer.summary() and not fewer.rejected
    assert quick(model.with_params(stderr_u_d=0.4), data[["y", "r"]]).rejected

    text = (BOUNDED if kind == "bound" else CURVED) + "shocks; var y; stderr 0.05; end;"
    noisy = rg.Model.from_text(text).with_solver(order=model.solver.order)
    assert "With measurement errors" in quick(noisy, rg.simulate(noisy, 100)).summary()

    idle = model.with_params(stderr_u_s=0)
    result = quick(idle, rg.simulate(idle, 100, seed=9)[["y", "r"]])
    assert "by inversion" in result.summary() and not result.errors.innovations[0, :, 1].any()


def test_a_curved_tie_is_not_held_against_a_model():
    text = "var x z; varexo u; model; x = 0.7*x(-1) + u; z = exp(x); end; shocks; var u; stderr 0.3; end;"
    model = rg.Model.from_text(text + "initval; z = 1; end;")
    data = rg.simulate(model.with_solver(order=2), 120, variables="x z")
    assert quick(model, data).contradictions and not quick(model.with_solver(order=2), data).rejected


def test_a_rule_that_cannot_be_inverted_falls_back_on_the_smoother():
    text = "var x z; varexo u; model; x = u + 2*u(-1); z = x + 0.1*x^2; end; shocks; var u; stderr 0.3; end; varobs z;"
    model = rg.Model.from_text(text).with_solver(order=2)
    result = quick(model, rg.simulate(model, 300))
    assert "Kalman smoother" in result.summary() and result.errors.innovations.std() == pytest.approx(0.3, rel=0.15)


def test_what_uses_first_order_says_so():
    data = rg.simulate(bounded, 80, seed=8)
    assert "measures the errors at first order" in error_filter(bounded, ("y", "pi", "r"), "consistent").notes[0]
    linear = at_first_order(bounded)
    assert np.array_equal(recover_errors(bounded, data).innovations, recover_errors(linear, data).innovations)
    found, expected = (rg.local_identification(model, data, "kappa", draws=200) for model in (bounded, linear))
    assert "uses first order" in found.summary() and found.to_frame().equals(expected.to_frame())


def test_data_that_never_leave_a_bound_get_no_verdict():
    data = rg.simulate(curved, 60).assign(r=np.linspace(0, 0.01, 60) ** 2)
    with pytest.raises(ArithmeticError, match="clear of the bound"):
        quick(bounded, data, aux=rg.VARX("y pi"))


@pytest.mark.parametrize("kind", MODELS)
def test_every_tool_from_python(kind, tmp_path):
    model = MODELS[kind]
    data = rg.simulate(model, 60, seed=8)
    results = [
        rg.irf(model, "u_d"),
        rg.wald_test(model, data, 120, repeats=19, run=QUIET),
        rg.power_curve(model, data, [0, 50], "kappa", samples=2, draws=120, calibrated=False, run=QUIET),
        rg.compare([model, curved], data, 120, samples=2, repeats=0, run=QUIET),
    ]
    for result in results:
        assert NOTES[kind] in result.summary() and NOTES[kind] in json.dumps(result.to_dict())
        result.save(tmp_path / "result.zip")
        assert rg.load_result(tmp_path / "result.zip").summary() == result.summary()
    panel = rg.explore(model, data, draws=120, repeats=0)
    panel.set(kappa=0.15)
    assert panel.fault is None
    assert np.allclose(panel.responses["y"], rg.irf(model.with_params(kappa=0.15), "u_d")["y"])


@pytest.mark.parametrize("kind", MODELS)
def test_every_command(kind, cli, tmp_path):
    (tmp_path / "m.mod").write_text(BOUNDED if kind == "bound" else CURVED)
    data = rg.simulate(MODELS[kind], 60, seed=8)
    data.to_csv(tmp_path / "d.csv")
    common = ["--model", "m.mod", *FLAGS[kind]]
    testing = [*common, "--data", "d.csv", "--draws", 120, "--json"]
    status, out, _ = cli("test", *testing, "--repeats", 0)
    expected = rg.wald_test(MODELS[kind], data, 120, repeats=0)
    assert status == 0 and json.loads(out)["wald"] == pytest.approx(expected.wald, rel=1e-4)
    for command in [
        ["irf", *common, "--shock", "u_d"],
        ["power", *testing, "--samples", 2, "--plain", "--falseness", 10, "--parameters", "kappa"],
        ["compare", *testing[2:], "--model", "m.mod", "m.mod:kappa=0.1", "--samples", 2, "--repeats", 0],
    ]:
        status, out, err = cli(*command)
        assert status == 0 and NOTES[kind] in out + err, (command, err)


@pytest.mark.parametrize("kind", MODELS)
def test_estimation_finds_a_parameter(kind, tmp_path):
    model = MODELS[kind]
    data = rg.simulate(model, 80, seed=8)
    fit = rg.estimate(
        model.with_params(kappa=0.35), data, 120, bounds={"kappa": (0.05, 0.4)}, starts=1, steps=1, run=QUIET
    )
    assert abs(fit.model.params["kappa"] - 0.2) < 0.1 and NOTES[kind] in fit.summary()
    fit.save(tmp_path / "fit.zip")
    assert rg.load_result(tmp_path / "fit.zip").model.solver == model.solver


def test_workers_and_a_cluster_give_the_same_verdicts():
    distributed = pytest.importorskip("distributed")

    def statistics(run, kinds=("third", "bound")):
        tests = [rg.wald_test(MODELS[kind], rg.simulate(MODELS[kind], 50), 120, repeats=21, run=run) for kind in kinds]
        return np.array([test.calibrated.statistics.mean() for test in tests])

    here = statistics(QUIET)
    assert np.allclose(statistics(rg.Run(workers=2, progress=False), ["bound"]), here[1:], rtol=1e-9)
    where = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **where) as cluster:
        assert np.allclose(statistics(rg.Run(scheduler=cluster.scheduler_address, progress=False)), here, rtol=1e-9)


def test_the_new_features_by_hand():
    data = rg.simulate(bounded, 120, seed=8)
    aux = rg.Means("pi d(y)") + rg.Skewness("y", trend=False) + rg.AtBound("r")
    by_hand = [data.pi[1:].mean(), data.y.diff().mean(), stats.skew(data.y), (data.r <= 0.025).mean()]
    assert np.allclose(quick(bounded, data, aux=aux).observed, by_hand)


def test_the_parts_of_a_sum_see_the_same_draws():
    aux = rg.VARX("y r") + rg.Means("pi y") + rg.Moments("d(pi)")
    sample = as_sample(rg.simulate(curved, 60))
    test = WaldOptions().prepare(curved, sample)
    for economy in (declared_economy(curved, 60), test.fit_one(test.stack(sample)[0]).economy):
        assert np.allclose(aux.bootstrap(economy, 100, 1), aux.features(economy.draw(aux.variables, 100, 1)))


def test_a_bound_that_the_model_never_reaches_is_still_a_feature():
    data = rg.simulate(curved, 100)
    aux = rg.VARX("y pi") + rg.AtBound("r", -3)
    assert not quick(curved, data, aux=aux).rejected
    data.iloc[50, data.columns.get_loc("r")] = -3
    assert quick(curved, data[["y", "pi", "r"]], aux=rg.AtBound("r", -3, within=0.001)).p_value < 0.01


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: rg.AtBound("y"), "holds y still"),
        (lambda: rg.AtBound("y r"), "one variable"),
        (lambda: rg.AtBound("r", "zero"), "is a number"),
        (lambda: rg.Means("y") + rg.Means("r y"), "feature 'mean of y'"),
    ],
)
def test_features_that_are_refused(make, words):
    with pytest.raises(ValueError, match=words):
        quick(bounded, rg.simulate(bounded), aux=make())


def test_varieties_is_tested_on_average_growth(cli, tmp_path):
    model = rg.load_model("varieties")
    data = rg.simulate(model, 160)
    assert not quick(model, data).rejected and quick(model, data.assign(dy=data.dy + 2)).rejected
    data.assign(dy=data.dy + 2).to_csv(tmp_path / "d.csv")
    flags = ["test", "--model", "varieties", "--data", "d.csv", "--repeats", 0, "--json", "--aux"]
    verdicts = [json.loads(cli(*flags, aux)[1])["rejected"] for aux in ("varx: dy,drd", "varx: dy,drd + means: dy")]
    assert verdicts == [False, True]

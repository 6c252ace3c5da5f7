"Occasionally binding constraints, against Dynare's OccBin, closed forms and the plain version."

import pickle
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat

import rdgrowth as rg
from rdgrowth.models.lower_bound.model import observables
from rdgrowth.solvers.choice import dynamics_of
from rdgrowth.solvers.constraints import surprises
from rdgrowth.solvers.simulation import impulses

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

EXAMPLE = Path("/usr/share/doc/dynare/examples/Occbin_example.mod")
ENGINES = ["numba", "numpy"]

# Long leads and lags, a lagged shock, and correlated shocks.
KEYNESIAN = """
var y pi i rule d s; varexo u_d u_s u_i; parameters low high rho;
low = -0.6; high = 0.7; rho = 0.7;
model(linear);
  y = 0.6*y(+1) + 0.2*y(-2) - 0.4*(i - (pi(+1) + pi(+2) + pi(+3))/3) + d;
  pi = 0.9*pi(+1) + 0.08*y + s;
  rule = 0.5*i(-1) + 0.9*pi + 0.2*y + u_i;
  d = rho*d(-1) + u_d + 0.3*u_d(-1);
  s = 0.4*s(-1) + u_s;
  POLICY
end;
CONSTRAINTS
shocks; var u_d; stderr 0.3; var u_s; stderr 0.15; var u_i; stderr 0.1; corr u_d, u_s = 0.5; end;
"""


def keynesian(policy, constraints=""):
    block = f"occbin_constraints; {constraints} end;" if constraints else ""
    return KEYNESIAN.replace("POLICY", policy).replace("CONSTRAINTS", block)


FLOOR = keynesian(
    "[name='policy', relax='floor'] i = rule; [name='policy', bind='floor'] i = low;",
    "name 'floor'; bind rule < low;",
)
CORRIDOR = keynesian(
    """[name='policy', relax='floor,cap'] i = rule; [name='policy', bind='floor'] i = low;
    [name='policy', bind='cap', relax='floor'] i = high;""",
    "name 'floor'; bind i < low; relax rule > low; name 'cap'; bind rule > high;",
)
# The binding version has an expectation and a shock.
LEANING = keynesian(
    "[name='policy', relax='floor'] i = rule; [name='policy', bind='floor'] i = low + 0.01*pi(+1) + 0.01*u_s;",
    "name 'floor'; bind rule < low;",
)
# A limit that binds at rest, so that the constraint is its release. The condition is not linear.
BORROWER = """
var b c lam y; varexo u; parameters R beta m;
R = 1.05; beta = 0.945; m = 1;
model;
  c = y + b - R*b(-1);
  [name='limit', relax='free'] b = m*y;
  [name='limit', bind='free'] lam = 0;
  lam = 1/c - beta*R/c(+1);
  log(y) = 0.9*log(y(-1)) + u;
end;
occbin_constraints; name 'free'; bind lam < 0; relax log(b/y) > log(m); end;
steady_state_model; y = 1; b = m; c = 1 + m - R*m; lam = (1 - beta*R)/c; end;
shocks; var u; stderr 0.013; end;
"""
TEXTS = {"floor": FLOOR, "corridor": CORRIDOR, "leaning": LEANING, "borrower": BORROWER}
PERIODS = 40

OCTAVE = """
for file = glob('case_*.mod')'
  [~, name] = fileparts(file{1}); dynare(name, 'nolog', 'noclearall');
  global oo_
  path = oo_.occbin.simul.piecewise; save('-v6', [name '.mat'], 'path');
  clear all  % OccBin keeps the last model's matrices inside its functions
end
"""


def draws(model, count, periods=PERIODS, seed=3):
    return np.random.default_rng(seed).standard_normal((count, periods, len(model.shocks))) @ impulses(model).T


def with_experiment(text):
    model = rg.Model.from_text(text)
    periods = " ".join(map(str, range(1, PERIODS + 1)))
    entries = [
        f"var {name}; periods {periods}; values {', '.join(map(repr, values.tolist()))};"
        for name, values in zip(model.shocks, draws(model, 1)[0].T)
    ]
    block = "\n".join(["shocks(surprise);", *entries, "end;"])
    return f"{text}steady;\n{block}\noccbin_setup;\noccbin_solver(simul_periods={PERIODS});\n"


def own_path(model, engine="numba"):
    paths = dynamics_of(model).paths(surprises(model).to_numpy()[None], model.variables, engine=engine)
    return paths.values[0] + model.steady_state.to_numpy()


@pytest.fixture(scope="module")
def dynare(tmp_path_factory):
    "Each file's text and Dynare's path. The last two files are ones that we wrote back."
    if not (shutil.which("octave") and EXAMPLE.exists()):
        pytest.skip("Dynare is not installed")
    folder = tmp_path_factory.mktemp("occbin")
    texts = {name: with_experiment(text) for name, text in TEXTS.items()}
    models = {name: rg.Model.from_text(text) for name, text in texts.items()}
    models["example"] = rg.load_model(EXAMPLE).with_params(psi=4)
    for name in ("borrower", "example"):
        texts[name] = models[name].to_mod().replace("irf=40", "irf=0")
    for name, text in texts.items():
        (folder / f"case_{name}.mod").write_text(text)
    run = subprocess.run(["octave", "--no-gui", "-q", "--eval", OCTAVE], cwd=folder, capture_output=True, text=True)
    assert len(list(folder.glob("*.mat"))) == len(texts), run.stdout[-1500:] + run.stderr[-1500:]
    return {name: (model, loadmat(folder / f"case_{name}.mat")["path"]) for name, model in models.items()}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", [*TEXTS, "example"])
def test_paths_match_occbin(dynare, name, engine):
    model, theirs = dynare[name]
    theirs = theirs[:, : len(model.variables)]
    assert np.abs(own_path(model, engine) - theirs).max() < 1e-8
    assert np.abs(own_path(model.with_solver(constraints=False)) - theirs).max() > 1e-3


@pytest.mark.parametrize(
    "policy, same",
    [
        ("i = max(low, rule);", FLOOR),
        ("-i = min(-rule, -low);", FLOOR),
        ("[mcp='i > -0.6'] i = rule;", FLOOR),
        ("[mcp='low < i'] 2*i - 2*rule;", FLOOR),
        ("i = max(low, min(high, rule));", CORRIDOR),
        ("[mcp='i < high'] i = max(rule, low);", CORRIDOR),
    ],
)
def test_every_way_to_write_a_bound_gives_the_same_paths(policy, same):
    model = rg.Model.from_text(keynesian(policy))
    shocks = draws(model, 20)
    expected = dynamics_of(rg.Model.from_text(same)).paths(shocks, model.variables).values
    assert np.isclose(expected[..., 2], -0.6).mean() > 0.05
    for twin in (model, rg.Model.from_text(model.to_mod())):
        assert np.allclose(dynamics_of(twin).paths(shocks, model.variables).values, expected, rtol=0, atol=1e-9)


def test_a_lag_may_appear_in_the_binding_regime_alone():
    "Dynare 5.3 stops on this."
    model = rg.Model.from_text(FLOOR.replace("i = low;", "i = low + 0.01*pi(-3);"))
    rate, rule, inflation = dynamics_of(model).paths(draws(model, 1), ["i", "rule", "pi"]).values[0].T
    binds = rule[3:] < -0.6
    assert binds.any() and np.allclose(rate[3:], np.where(binds, -0.6 + 0.01 * inflation[:-3], rule[3:]))


def test_both_ends_of_the_corridor_are_met():
    model = rg.Model.from_text(CORRIDOR)
    rate = dynamics_of(model).paths(draws(model, 1), ["i"]).values
    assert np.allclose([rate.min(), rate.max()], [-0.6, 0.7])


def test_a_floor_is_obeyed_by_default_and_ignored_with_a_note():
    model = rg.load_model(Path(__file__).parent / "cases" / "max_ignored.mod")
    shocks = np.array([[[-1.0], [0], [0], [0], [0]]])
    assert np.allclose(dynamics_of(model).paths(shocks, ["i"]).values.ravel(), [-0.5] * 4 + [-0.4096])
    linear = dynamics_of(model.with_solver(constraints=False))
    assert linear.paths(shocks, ["i"]).values[0, 0, 0] == -1
    assert linear.notes == ("The constraints are ignored: max on line 5.",)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "equation, law",
    [
        ("y = max(0, x)", lambda y, x: max(0, x)),  # a kink at the steady state, on either side
        ("y = min(x, 0)", lambda y, x: min(0, x)),
        ("y = max(-1, 0.9*y(-1) + x)", lambda y, x: max(-1, 0.9 * y + x)),
        ("y = max(-1, max(-2 - x, x))", lambda y, x: max(-1, -2 - x, x)),  # the inner kink moves the outer
        ("y = max(y(-1) - 0.3, x)", lambda y, x: max(y - 0.3, x)),
    ],
)
def test_kinks_without_expectations_are_exact(equation, law, engine):
    model = rg.Model.from_text(f"var y x; varexo u; model(linear); {equation}; x = 0.99*x(-1) + u; end;")
    shocks = np.random.default_rng(4).standard_normal((1, 60, 1))
    shocks[0, 30:] *= -1
    y, x = dynamics_of(model).paths(shocks, ["y", "x"], engine=engine).values[0].T
    assert x.min() < -2 and x.max() > 0
    assert np.allclose(y, [law(before, now) for before, now in zip([0, *y], x)])


def test_other_coefficients_are_other_parameters():
    model = rg.Model.from_text(FLOOR)
    shocks = draws(model, 5)
    coefficients = np.array([*(model.dynamics | {"d": 0.5}).values()])
    refitted = pickle.loads(pickle.dumps(dynamics_of(model, coefficients)))
    expected = dynamics_of(model.with_params(rho=0.5)).paths(shocks, ["y"]).values
    assert np.allclose(refitted.paths(shocks, ["y"]).values, expected)


def test_a_path_continues_from_its_state():
    model = rg.Model.from_text("var y x; varexo u; model; y = 0.5*y(+1) + max(-1, x); x = 0.9*x(-1) + u; end;")
    shocks = np.random.default_rng(0).standard_normal((3, 20, 1))
    whole = dynamics_of(model).paths(shocks, ["y", "x"]).values
    assert np.allclose(dynamics_of(model).paths(shocks[:, 9:], ["y", "x"], whole[:, 8]).values, whole[:, 9:])


@pytest.mark.parametrize("engine", ENGINES)
def test_a_draw_with_no_consistent_regime_is_marked(engine):
    "Below -1, x = 2 max(-1, x) + u has no solution on one side: the two branches bend back."
    model = rg.Model.from_text("var x; varexo u; model; x = 2*max(0, x - 1) + u; end;")
    paths = dynamics_of(model).paths(np.array([[[0.5], [0.2]], [[0.5], [2.0]]]), ["x"], engine=engine)
    assert paths.failed.tolist() == [False, True]
    assert np.allclose(paths.values[0].ravel(), [0.5, 0.2]) and np.isnan(paths.values[1]).all()


@pytest.mark.parametrize("policy", ["i = max(low, rule);", "i = max(low, min(high, rule));"])
def test_inversion_recovers_all_that_the_series_show(policy):
    model = rg.Model.from_text(keynesian(policy))
    dynamics = dynamics_of(model)
    series = ["y", "i", "pi"]
    shocks = draws(model, 8)
    values = dynamics.paths(shocks, series).values
    found = dynamics.invert(values, series)
    at_bound = np.any([hold.reached(values[..., 1]) for hold in dynamics.holds], axis=0)
    assert {hold.variable for hold in dynamics.holds} == {"i"} and 0.05 < at_bound.mean() < 0.6
    assert not found.failed.any() and not found.hidden[..., :2].any()
    assert np.array_equal(found.hidden[..., 2], at_bound)
    again = dynamics.paths(found.shocks, series).values
    assert np.abs(again - values)[..., [0, 2]].max() < 1e-9
    assert np.abs(again - values).max() <= 0.05 * 0.7  # a rate near its bound may be put on it
    clean = np.cumsum(np.abs(again - values).max(axis=2) > 1e-9, axis=1) == 0
    assert clean.mean() > 0.3 and np.abs(found.shocks - shocks)[~found.hidden & clean[..., None]].max() < 1e-8
    plain = dynamics.invert(values, series, engine="numpy")
    assert np.allclose(plain.shocks, found.shocks) and np.array_equal(plain.hidden, found.hidden)


@pytest.mark.parametrize("engine", ENGINES)
def test_data_past_a_bound_are_at_it(engine):
    dynamics = dynamics_of(rg.Model.from_text(FLOOR))
    on, past = (np.array([[[0.1, 0.1, 0.0], [-2.0, -0.5, rate], [0.0, 0.0, rate]]]) for rate in (-0.6, -0.63))
    found = dynamics.invert(past, ["y", "pi", "i"], engine)
    assert found.hidden[0, :, 2].tolist() == [False, True, True]
    assert found.shocks[0, 1, 2] == 0 and found.shocks[0, 2, 2] < 0  # in the last period only a shock holds it there
    assert np.allclose(dynamics.paths(found.shocks, ["y", "pi", "i"]).values, on)


def test_a_bound_that_moves_with_the_past_is_inverted():
    model = rg.Model.from_text("var w x; varexo u v; model; w = max(w(-1) - 0.3, x + v); x = 0.5*x(-1) + u; end;")
    dynamics = dynamics_of(model)
    values = dynamics.paths(np.random.default_rng(1).standard_normal((2, 30, 2)), ["w", "x"]).values
    found = dynamics.invert(values, ["w", "x"])
    fall = np.diff(values[..., 0], prepend=0)
    assert dynamics.holds == () and np.array_equal(found.hidden[..., 1], fall < -0.3 * 0.95)


def test_a_release_that_cannot_happen_is_noted():
    stuck = FLOOR.replace("bind rule < low;", "bind i <= low; relax i > low;")
    assert "cannot hold" in dynamics_of(rg.Model.from_text(stuck)).notes[-1]
    assert len(dynamics_of(rg.Model.from_text(CORRIDOR)).notes) == 1


@pytest.mark.parametrize(
    "text, solver, message",
    [
        (keynesian("i = max(low, min(high, rule)) + max(0, y - 9);"), {}, r"3 .*min on line.*--no-constraints"),
        (FLOOR, {"order": 2}, "floor.*second order.*--no-constraints"),
        (FLOOR, {"terminal": 50}, "floor.*terminal conditions.*--no-constraints"),
        (FLOOR.replace("low = -0.6", "low = 0.6"), {}, "floor binds at the steady state"),
        (keynesian("[mcp='i > 1'] i = rule;"), {}, "mcp on line 10 binds at the steady state"),
        (keynesian("[mcp='i + y > 1'] i = rule;"), {}, "one variable"),
        (FLOOR.replace("bind='floor'", "bind='flor'"), {}, "flor.*floor"),
        (FLOOR.replace("name='policy', bind", "bind"), {}, "needs a name"),
        (FLOOR.replace("name='policy', bind", "name='rule', bind"), {}, "no version for when nothing binds"),
        (FLOOR.replace("bind rule <", "bind rule(+1) <"), {}, "today's variables"),
        (FLOOR.replace("bind rule < low;", ""), {}, "needs a condition"),
        (FLOOR.replace("bind rule < low", "bind normcdf(rule) < 0.2"), {}, "cannot apply normcdf"),
        (CORRIDOR.replace("bind='cap', relax='floor'", "bind='cap'"), {}, "2 versions for when floor binds, cap binds"),
        (FLOOR + "shocks(surprise); var u_d; periods 1 2; values 1; end;", {}, "1 values for 2 periods"),
    ],
)
def test_refusals_name_the_cause(text, solver, message):
    with pytest.raises((rg.ModelError, rg.SettingsError, rg.SolutionError), match=message):
        dynamics_of(rg.Model.from_text(text).with_solver(**solver))


def test_the_lower_bound_model_has_simulated_data_that_reach_the_bound():
    model = rg.load_model("lower-bound")
    data = rg.load_data("demo", model.with_solver(constraints=False))
    assert data.attrs["simulated"] and list(data) == ["y", "pi", "r"] and len(model.shocks) == 3
    assert data.r.min() == pytest.approx(0) and 0.1 < (data.r < 1e-9).mean() < 0.3


def test_the_lower_bound_observables_keep_the_rate_and_detrend_output():
    dates = np.arange(6)
    wave = np.array([0, 1, -2, 2, -2, 1])  # from the second date on, it has no mean and no slope
    sources = {
        "gdp_real": np.exp(0.02 * dates + wave / 100),
        "population_16plus": np.exp(0.005 * dates),
        "gdp_deflator": np.exp(0.004 * dates),
        "tbill_3m": [4, 4, 2, 0.04, 0, 1],
    }
    data = observables(pd.DataFrame(sources, pd.period_range("2000Q1", periods=6, freq="Q")))
    assert np.allclose(data, np.column_stack([wave[1:], [0.4] * 5, [1, 0.5, 0.01, 0, 0.25]]))

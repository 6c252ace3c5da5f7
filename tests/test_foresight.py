"""Nonlinear paths against Dynare's perfect-foresight solver, and what a failure says."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import rdgrowth as rg
from rdgrowth.modfile.expressions import DYNARE, named, node, operate
from rdgrowth.modfile.tape import Tape

pytestmark = pytest.mark.filterwarnings("ignore::rdgrowth.model.ModelNotice")
CASES = Path(__file__).parent / "cases"
TOLERANCES = "tolf=1e-8, tolx=1e-8, no_homotopy"


def solved(periods, options=""):
    return f"perfect_foresight_setup(periods={periods}); perfect_foresight_solver({TOLERANCES}{options});\n"


RBC = """
var c k y gap; varexo a tax; parameters alpha beta delta;
alpha = 0.3; beta = 0.95; delta = 0.1;
model;
  y = a*k(-1)^alpha;
  c + k = y + (1 - delta)*k(-1);
  1/c = beta/c(+1)*((1 - tax(+1))*alpha*y(+1)/k + 1 - delta);
  gap = y/steady_state(y) + 0.1*(c(+3) - k(-3)) + 0.1*a(-2);
end;
"""
GUESS = "initval; a = 1; k = 3; y = 1.4; c = 1; end;\n"
CLOSED = """steady_state_model; k = ((1 - tax)*alpha*a/(1/beta - 1 + delta))^(1/(1 - alpha)); y = a*k^alpha;
c = y - delta*k; gap = 1 + 0.1*(c - k) + 0.1*a; end;\n"""
BOUND = """
var y pi i d; varexo e; parameters r; r = 0.01;
model;
  1/y = exp(i - r - pi(+1) - d)/y(+1);
  pi = 0.99*pi(+1) + 0.05*log(y);
  {rule};
  d = 0.8*d(-1) + e;
end;
initval; y = 1; i = r; end; steady;
"""
WITH_MAX = BOUND.format(rule="i = max(0, r + 1.5*pi + 0.5*log(y))")
WITH_TAG = BOUND.format(rule="[mcp='i > 0'] i = r + 1.5*pi + 0.5*log(y)")
WITH_REGIMES = BOUND.format(
    rule="[name='rule', relax='floor'] i = r + 1.5*pi + 0.5*log(y); [name='rule', bind='floor'] i = 0"
) + ("occbin_constraints; name 'floor'; bind i < 0; relax r + 1.5*pi + 0.5*log(y) > 0; end;")
SLUMP = "shocks; var e; periods 3; values -0.03; end;\n"

# The case's file with its three calibrated parameters written out, so that Dynare cannot set them again.
VARIETIES = (CASES / "varieties.mod").read_text()


def frozen_varieties():
    model = rg.Model.from_text(VARIETIES)
    values = "".join(f"{name} = {model.params[name]!r}; " for name in ("chi", "psiL", "A"))
    guesses = "".join(f"{name} = {value!r}; " for name, value in model.steady_state.items())
    start = f"{values}\ninitval; {guesses} end; steady(tolf=1e-11);\n"
    return VARIETIES[: VARIETIES.index("steady_state_model")] + start


TIGHT = "steady(tolf=1e-12);\n"
SCENARIOS = {
    "permanent": RBC + GUESS + TIGHT + "endval; tax = 0.2; k = 0.9*k; end;" + TIGHT + solved(50),
    "parameter": RBC + GUESS + TIGHT + "alpha = 0.35;\nendval; a = 1; end;" + TIGHT + solved(50),
    "history": RBC + GUESS + TIGHT + "histval; k(0) = 1; k(-2) = 2; a(0) = 3; end;" + solved(50),
    "paths": RBC
    + CLOSED
    + "initval; a = 1; end; steady;\nrise = 1 + cumsum(0.01*ones(4, 1));\ncuts = [0.1 -0.1];\n"
    + "shocks; var a; periods 1, 3:6 9; values 1.1, (rise) (2*alpha); var tax; periods 2:3; values (cuts); end;\n"
    + "mshocks; var a; periods 12:13; values 1.2; end;\n"
    + solved(50),
    "unsteady": RBC + CLOSED + GUESS + "endval; a = 1.1; end;" + solved(50),
    "checked": RBC + GUESS + "check;" + solved(50),
    "closed": RBC + CLOSED + GUESS + "shocks; var a; periods 2; values 1.1; end;" + solved(50),
    "max": WITH_MAX + SLUMP + solved(90),
    "mcp": WITH_TAG + SLUMP + solved(40, ", lmmcp"),
    "varieties": frozen_varieties() + "endval; e_tau = 0.005; end; steady(tolf=1e-11);\n"
    "shocks; var e_tau; periods 1; values 0.1; end;\n" + solved(300),
}


@pytest.fixture(scope="module")
def theirs(tmp_path_factory):
    "Dynare's path for each scenario, from period 1, as periods by variables. One Octave process runs them all."
    if not shutil.which("octave") or not os.path.isdir("/usr/lib/dynare"):
        pytest.skip("Dynare on Octave is not installed")
    from scipy.io import loadmat

    folder = tmp_path_factory.mktemp("foresight")
    keep = "path = oo_.endo_simul(1:M_.orig_endo_nbr, 2:end)'; assert(oo_.deterministic_simulation.status);"
    for name, text in SCENARIOS.items():
        (folder / f"m_{name}.mod").write_text(text)
    script = "".join(f"dynare m_{name} nolog; {keep} save('-v6', '{name}.mat', 'path');\n" for name in SCENARIOS)
    done = subprocess.run(["octave", "--no-gui", "-q", "--eval", script], cwd=folder, capture_output=True, text=True)
    assert (folder / "varieties.mat").exists(), done.stdout[-1000:] + done.stderr[-300:]
    return {name: loadmat(folder / f"{name}.mat")["path"] for name in SCENARIOS}


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_files_scenario_is_dynares(theirs, name):
    ours = rg.perfect_foresight(rg.Model.from_text(SCENARIOS[name]))
    np.testing.assert_allclose(ours.paths.iloc[1:-1], theirs[name][: ours.periods], atol=1e-6, rtol=0)


def assert_same_path(result, path, atol=1e-6):
    levels = result.paths + result.model.steady_state
    np.testing.assert_allclose(levels, path[: len(levels)], atol=atol, rtol=0)


def test_a_permanent_subsidy_is_dynares_with_the_calibration_frozen(theirs):
    assert_same_path(rg.policy_path(rg.Model.from_text(VARIETIES), "tau", 0.1, permanent=True), theirs["varieties"])


@pytest.mark.parametrize("name, shock, size", [("permanent", "tax", 0.2), ("parameter", "alpha", 0.05)])
def test_a_policy_in_a_shock_or_a_parameter_takes_the_new_steady_state_as_dynare_does(theirs, name, shock, size):
    model = rg.Model.from_text(RBC + GUESS)
    assert_same_path(rg.policy_path(model, shock, size, 10, permanent=True), theirs[name])


@pytest.mark.parametrize("text", [WITH_MAX, WITH_TAG, WITH_REGIMES], ids=["max", "mcp", "occbin"])
def test_an_announced_slump_at_the_bound_is_dynares(theirs, text):
    model = rg.Model.from_text(text)
    slump = rg.policy_path(model, "d", -0.03, 30, announced=2)
    assert_same_path(slump, theirs["max"])
    assert slump["i"].min() == pytest.approx(-0.01) and (slump["i"] < -0.01 + 1e-12).sum() > 3
    if text != WITH_MAX:
        assert rg.policy_path(model.with_solver(constraints=False), "d", -0.03, announced=2)["i"].min() < -0.02


def test_every_operation_over_arrays_is_the_scalar_one():
    points = {"a": np.array([0.3, 0.7, 1.6]), "b": np.array([0.7, 0.7, 0.2]), "c": np.array([1.0, 2.0, 0.5])}
    for op in DYNARE:
        count = 3 if op.startswith("norm") else 2 if not op.isalnum() or op in ("max", "min") else 1
        names = "abc"[:count]
        ours = Tape([node(op, *map(named, names))]).run(lambda leaf: points[leaf.value], 3)[:, 0]
        expected = [operate(op, *numbers) for numbers in zip(*(points[name].tolist() for name in names))]
        np.testing.assert_allclose(ours, expected, rtol=1e-13, err_msg=op)


GROWTH = """var k z c; varexo u; parameters rho; rho = 0.5;
model; 1/c = 0.95*(0.3*z(+1)*k^-0.7 + 0.9)/c(+1); c + k = z*k(-1)^0.3 + 0.9*k(-1); z = 1 - rho + rho*z(-1) + u; end;
initval; z = 1; k = 2.6; c = 1; end;"""


def test_surprises_are_one_scenario_after_another():
    model = rg.Model.from_text(GROWTH)
    ours = rg.policy_path(model, "z", 0.4, 6, length=3, foreseen=False)
    state = model.steady_state
    for t, target in enumerate([1.4, 1.4, 1.4, 1, 1, 1]):
        past = f"steady; histval; k(0) = {float(state.k)!r}; z(0) = {float(state.z)!r}; end;"
        shock = f"shocks; var u; periods 1; values ({float(target - 0.5 - 0.5 * state.z)!r}); end;"
        state = rg.perfect_foresight(rg.Model.from_text(GROWTH + past + shock), 200).paths.loc[1]
        np.testing.assert_allclose(ours.paths.loc[t] + model.steady_state, state, atol=1e-8)


def test_a_coefficient_that_is_no_parameter_is_obeyed():
    fixed = rg.Model.from_text(GROWTH.replace("1 - rho + rho*z(-1)", "0.5 + 0.5*z(-1)")).with_rho(z=0.8)
    plain = rg.Model.from_text(GROWTH).with_params(rho=0.8)
    paths = [rg.policy_path(model, "z", 0.4, 8, length=2, foreseen=False).paths for model in (fixed, plain)]
    np.testing.assert_allclose(*paths, atol=1e-9)


def test_a_unit_root_ends_on_the_rule_for_changes():
    # A price level that drifts for ever, beside a block that has a steady state of its own.
    drifting = GROWTH.replace("var k z c;", "var k z c p;").replace(
        "end;\ninitval", "p = p(-1) + z^2 - 1; end;\ninitval"
    )
    ours = rg.policy_path(rg.Model.from_text(drifting), "z", 0.4, permanent=True, outcome="p", logs=True)
    alone = rg.policy_path(rg.Model.from_text(GROWTH), "z", 0.4, permanent=True)
    np.testing.assert_allclose(ours.paths[["k", "z", "c"]], alone.paths, atol=1e-8)
    assert ours.long_run_growth == pytest.approx(400 * 0.96)


def test_a_slow_root_lengthens_the_path():
    text = "var v k; varexo u; model; v = 0.001*k^2 + 0.999*v(+1); k = 0.998*k(-1) + u; end;"
    value = rg.policy_path(rg.Model.from_text(text), "k", 1, 5)["v"][0]
    assert value == pytest.approx(0.001 / (1 - 0.999 * 0.998**2), abs=1e-7)


def test_a_loglinear_file_takes_and_gives_logs():
    model = rg.Model.from_text(GROWTH + "stoch_simul(order=1, loglinear);")
    plain = rg.policy_path(rg.Model.from_text(GROWTH), "z", np.expm1(0.3), permanent=True)
    ours = rg.policy_path(model, "z", 0.3, permanent=True)
    np.testing.assert_allclose(ours.paths, np.log1p(plain.paths / plain.model.steady_state), atol=1e-8)


def test_a_start_changes_nothing():
    model = rg.load_model("varieties")
    far = rg.policy_path(model, size=-0.3, length=9)
    cold, warm = (rg.policy_path(model, size=0.2, permanent=True, start=start) for start in (None, far))
    np.testing.assert_allclose(warm.paths, cold.paths, atol=1e-7)
    assert warm.welfare == pytest.approx(cold.welfare, rel=1e-8)


def test_a_failure_names_the_equation_the_period_and_the_share():
    text = "var y x; varexo u; model;\n[name='root'] y = sqrt(1 + x);\nx = u; end; initval; y = 1; end;"
    with pytest.raises(rg.SolutionError) as fault:
        rg.policy_path(rg.Model.from_text(text), "u", -4, announced=5)
    assert re.search(r"2[45](\.\d)?% of it .* in period 5 .* equation 1 \(root\), on line 2", str(fault.value))


def test_no_new_steady_state_is_a_failure_too():
    text = "var y; parameters u; u = 0; model; y = 0.25*y(-1)^2 + u; end;"  # there is none beyond u = 1
    with pytest.raises(rg.SolutionError, match=r"(49\.\d|50)% of it .* no steady state .* equation 1"):
        rg.policy_path(rg.Model.from_text(text), "u", 2, permanent=True)


SMALL = "var k; varexo a; parameters p; p = 0.3;\nmodel; k = a*k(-1)^p; end;\ninitval; a = 1; k = 2; end;\n"


def test_a_variable_that_a_bound_leaves_open_is_named():
    text = """var i m; varexo on; model; m = on*(i + 1); [mcp='i > 0'] m = 0; end; initval; i = 1; end;
    shocks; var on; periods 1:2; values 1; end; simul(periods=4);"""
    result = rg.perfect_foresight(rg.Model.from_text(text))
    assert result["m"].loc[1:4].tolist() == pytest.approx([1, 1, 0, 0]) and "i affects no equation" in result.summary()


def test_the_command(cli, tmp_path):
    (tmp_path / "m.mod").write_text(SMALL + "simul(periods=5);\np = 0.9;\n")
    status, out, err = cli("foresight", "--model", "m.mod", "--set", "p=0.5", "--periods", 3, "--json", "--out", "run")
    assert status == 0 and "Skipped" not in err
    assert json.loads(out)["paths"]["k"] == pytest.approx([2, 2**0.5, 2**0.25, 2**0.125, 2])
    assert rg.load_result(tmp_path / "run" / "foresight.zip")["k"][1] == pytest.approx(2**0.5)
    assert json.loads(cli("foresight", "--model", "m.mod", "--json")[1])["paths"]["k"][1] == pytest.approx(2**0.3)


@pytest.mark.parametrize(
    "rest, message",
    [
        ("", "no scenario of its own"),
        ("shocks; var a; periods 9; values 2; end; simul(periods=5);", "period 9, but only 5"),
        ("shocks; var a; periods 1 2; values 2; end; simul(periods=5);", "as many values"),
        ("x = my_search(1);\nshocks; var a; periods 1; values (x); end; simul(periods=5);", "only MATLAB"),
        ("x = [1 2];\nshocks; var a; periods 1:3; values (x); end; simul(periods=5);", "or 3 of them"),
        ("perfect_foresight_setup(periods=5);\noo_.endo_simul(1, 1) = 3;\nperfect_foresight_solver;", "in MATLAB"),
        ("shocks(learnt_in=2); var a; periods 3; values 2; end; simul(periods=5);", "learnt_in"),
        ("stoch_simul(order=1);\np = 0.5;\nsimul(periods=5);", "p changes after"),
        ("histval; k(0) = -1; end; simul(periods=5);", "in period 1"),
    ],
)
def test_the_command_refuses_what_it_cannot_follow(cli, tmp_path, rest, message):
    (tmp_path / "m.mod").write_text(SMALL + rest)
    status, out, err = cli("foresight", "--model", "m.mod")
    assert (status, out) == (2, "") and message in err

"The compiled shortcut to a solution, against the QZ solver."

import numpy as np
import pytest

import rdgrowth as rg
from rdgrowth.solver import IndeterminateError, SingularError, UnstableError
from rdgrowth.solvers.quick import doubled_form, quick_solution


def both(model):
    "The quick solution and the solver's, or the message of each."
    answers = []
    for solver in (quick_solution, rg.solve):
        try:
            answers.append(solver(model, np.array([*model.dynamics.values()], float)))
        except rg.SolutionError as fault:
            answers.append(str(fault))
    return answers


def assert_same(model):
    quick, plain = both(model)
    if isinstance(plain, str) or isinstance(quick, str):
        assert quick == plain
        return
    rules = [np.hstack([solution.transition, solution.impact]) for solution in (quick, plain)]
    assert np.abs(rules[0] - rules[1]).max() <= 1e-9 * np.abs(rules[1]).max()
    assert quick.wanders == plain.wanders


@pytest.mark.parametrize("name", ["uk", "oecd", "new-keynesian", "smets-wouters", "varieties"])
def test_the_built_in_models_take_the_shortcut(name):
    model = rg.load_model(name)
    assert doubled_form(model) is not None
    assert_same(model)


def random_model(random):
    "Four variables with random leads and lags, an ARMA error and a direct shock."
    terms = [f"x{j}({shift})" for j in range(4) for shift in (-2, -1, 0, 1)] + ["e", "e(+1)", "v"]
    equations = []
    for i in range(4):
        chosen = random.choice(terms, 4, replace=False)
        equations.append(f"x{i} = " + " + ".join(f"({random.normal(0, 0.5):.3f})*{term}" for term in chosen) + ";")
    error = "e = 0.7*e(-1) + u + 0.3*u(-1);"
    return rg.Model.from_text(f"var x0 x1 x2 x3 e; varexo u v; model(linear); {' '.join(equations)} {error} end;")


def test_random_models_get_the_solvers_rule_or_its_refusal():
    random = np.random.default_rng(0)
    models = [random_model(random) for _ in range(150)]
    for model in models:
        assert_same(model)
    assert 30 < sum(doubled_form(model) is not None for model in models) < 140


def one_of_each(lag, lead):
    equations = f"k = {lag!r}*k(-1) + p; y = 0.5*y(-1) + u; p = p(+1)/{lead!r} + y;"
    return rg.Model.from_text(f"var k y p; varexo u; model(linear); {equations} end;")


@pytest.mark.parametrize("gap", [-1e-3, -2e-6, -1e-7, 0.0, 1e-7, 9e-7, 1.1e-6, 3e-6, 1e-3])
def test_a_root_near_one_is_counted_as_the_solver_counts_it(gap):
    assert_same(one_of_each(lag=1 + gap, lead=2.0))
    assert_same(one_of_each(lag=0.5, lead=1 + gap))


@pytest.mark.parametrize(
    "equations, fault",
    [
        ("y = 2*y(+1) + u; z = y;", IndeterminateError),
        ("y = 2*y(-1) + z + u; z = 0.5*y;", UnstableError),
        ("y = 2*y(-1) + u; z = 2*z(+1);", rg.SolutionError),  # the counts agree, but z cannot hold y
        ("y + z = 0.5*y(-1) + u; 0.3*y + 0.3*z = 0.15*y(-1) + 0.3*u;", SingularError),
    ],
)
def test_what_has_no_unique_solution_is_refused(equations, fault):
    model = rg.Model.from_text(f"var y z; varexo u; model(linear); {equations} end;")
    with pytest.raises(fault):
        quick_solution(model, np.array([*model.dynamics.values()], float))


def test_the_compiled_solution_is_as_sparse_as_the_solver_s():
    model = rg.load_model("smets-wouters")
    coefficients = np.array([*model.dynamics.values()])
    quick, plain = (solver(model, coefficients).transition for solver in (quick_solution, rg.solve))
    assert np.count_nonzero(quick) <= np.count_nonzero(plain)


@pytest.mark.parametrize("rho", [[0.5] * 4, 0.5, [[0.5, 0.5, 0.5]]])
def test_coefficients_that_do_not_fit_the_errors_are_refused(rho):
    with pytest.raises(rg.SettingsError, match="at most one number for each"):
        rg.solve(rg.load_model("new-keynesian"), rho)

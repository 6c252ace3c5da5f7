"Terminal conditions, against a dense solution of the stacked equations and against the stable solution."

import numpy as np
import pytest

import rdgrowth as rg
from rdgrowth.kernels.refitting import solution_at
from rdgrowth.solver import reduced_form

# Long leads and lags, an expected error, and an error with a moving average.
TEXT = """
var y b e; varexo u v; parameters f rho; f = 0.5; rho = 0.9;
model(linear);
  y = f*y(+2) + 0.3*y(-2) + 0.1*b(-1) + e(+1) + 0.2*e(-1) + v;
  b = 0.8*b(-1) - 0.2*y;
  e = rho*e(-1) + u + 0.4*u(-1);
end;
"""


def by_hand(model, horizon, lagged, shocks):
    "The UK model's first period, from its equations written out, with constant b, k = y and r = rf."
    n = len(model.variables)
    place = {name: i for i, name in enumerate(model.variables)}
    matrix, right = np.zeros((horizon * n + 3, (horizon + 1) * n)), np.zeros(horizon * n + 3)
    for t in range(horizon):
        for (name, shift), slopes in zip(model.equations.terms, model.jacobian.T):
            if name in model.shocks:
                right[:n] -= slopes * shocks[model.shocks.index(name)] * (t == 0)
            elif t + shift < 0:
                right[:n] -= slopes * lagged[place[name]]
            else:
                matrix[t * n : (t + 1) * n, (t + shift) * n + place[name]] = slopes
    last = (horizon - 1) * n
    matrix[-3, [last + place["b"], last - n + place["b"]]] = 1, -1
    matrix[-2, [last + place["k"], last + place["y"]]] = 1, -1
    matrix[-1, [last + place["r"], last + place["rf"]]] = 1, -1
    return np.linalg.solve(matrix[:, matrix.any(axis=0)], right)[:n]


@pytest.mark.parametrize("changes, stable", [({}, True), ({"zeta1": 0.66, "zeta2": 0.38}, False)])
def test_the_rule_is_the_first_period_of_the_stacked_solution(changes, stable):
    model = rg.load_model("uk").with_params(**changes).with_solver(terminal=20)
    generator = np.random.default_rng(0)
    lagged, shocks = generator.normal(size=len(model.variables)), generator.normal(size=len(model.shocks))
    solution = rg.solve(model)
    assert np.allclose(solution.transition @ lagged + solution.impact @ shocks, by_hand(model, 20, lagged, shocks))
    assert ("no stable solution" in " ".join(solution.notes)) != stable


@pytest.mark.parametrize("model", [rg.Model.from_text(TEXT), rg.load_model("smets-wouters"), rg.load_model("oecd")])
def test_a_long_horizon_gives_the_stable_solution(model):
    far, near, stable = (rg.solve(model.with_solver(terminal=horizon)) for horizon in (900, 8, None))
    assert np.allclose(far.transition, stable.transition, atol=1e-7) and np.allclose(far.impact, stable.impact)
    assert not np.allclose(near.impact, stable.impact, atol=1e-4)


def test_other_coefficients_need_no_new_decomposition():
    model = rg.Model.from_text(TEXT).with_solver(terminal=12)
    coefficients = np.array([0.6, 0.4])
    expected = rg.solve(model.with_params(rho=0.6))
    transition, impact = solution_at(reduced_form(model)[0], coefficients[None])
    assert np.allclose(transition, expected.transition) and np.allclose(impact, expected.impact)
    assert np.allclose(rg.solve(model, coefficients).impact, expected.impact)
    path = rg.solve_finite(model.with_params(rho=0.6), {"u": 1}, 12)
    assert np.allclose(path.iloc[0], expected.impact[:3, 0])


def test_results_say_that_there_is_no_stable_solution():
    published = rg.load_model("oecd").with_preset("published").with_solver(terminal=70)
    assert "no stable solution" in str(rg.irf(published, "u_p"))
    indeterminate = rg.load_model("new-keynesian").with_params(phi_pi=0.5).with_solver(terminal=30)
    assert "many stable solutions" in rg.solve(indeterminate).notes[-1]


@pytest.mark.parametrize(
    "conditions, message",
    [
        (("b",), "Give 2 terminal conditions"),
        (("c", "k"), "do not fix the path"),
        (("b", "k = yy"), "yy"),
        (("b", "k = y*n"), "linear equation"),
        (("b", "k = y(-1)"), "no lead, lag"),
    ],
)
def test_bad_conditions_are_refused(conditions, message):
    with pytest.raises((rg.ModelError, rg.SettingsError, rg.SolutionError), match=message):
        rg.solve(rg.load_model("oecd").with_setup(terminal=conditions).with_solver(terminal=70))

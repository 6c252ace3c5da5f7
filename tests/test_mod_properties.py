"""Seeded properties of the parser, the derivatives, the steady state and the solver."""

import math
import random
import re
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import rdgrowth as rg
from rdgrowth.modfile.derivatives import compiled, gradient
from rdgrowth.modfile.equations import GROWTH
from rdgrowth.modfile.expressions import ZERO, evaluate, formula, named, walk, write
from rdgrowth.solver import IndeterminateError, UnstableError

pytestmark = pytest.mark.filterwarnings("ignore::rdgrowth.model.ModelNotice")
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=100)
TEXTS = [path.read_text() for path in sorted((Path(__file__).parent / "models").glob("*.mod"))]

# Formulas with no more brackets than chance gives them, in the notation that Python and Dynare share.
atoms = st.sampled_from(["x", "y", "x", "2", "0.5", "3.", "1e-1"])
formulas = st.recursive(
    atoms,
    lambda inner: st.one_of(
        st.builds("{} {} {}".format, inner, st.sampled_from("+-*/"), inner),
        st.builds("{}({})".format, st.sampled_from(["", "-", "exp", "sin", "atan", "erf", "tanh"]), inner),
        st.builds("{}(1 + ({})^2)".format, st.sampled_from(["log", "sqrt"]), inner),
        st.builds("-x^{}{}*({})".format, st.sampled_from(["", "-"]), atoms, inner),
    ),
    max_leaves=8,
)
points = st.fixed_dictionaries({"x": st.floats(0.3, 2), "y": st.floats(-2, -0.3)})


@seeded
@given(formulas, points)
def test_values_are_pythons_and_derivatives_are_sympys(text, point):
    tree, python = formula(text), text.replace("^", "**")
    try:
        expected = eval(python, vars(math) | point)
    except ArithmeticError:
        assume(False)
    assert evaluate([tree], point) == compiled([tree])(point) == [pytest.approx(expected, rel=1e-12)]
    assert formula(write(tree)) is tree
    slopes = gradient(walk([tree]), lambda leaf: leaf.op == "name")
    for name in point:
        theirs = float(sp.sympify(python).diff(name).subs(point))
        assert compiled([slopes.get(named(name), ZERO)])(point)[0] == pytest.approx(theirs, rel=1e-7, abs=1e-9)


@seeded
@given(st.randoms(use_true_random=False))
def test_layout_comments_and_names_do_not_matter(chance):
    names = chance.sample(["pi", "E", "I", "N", "lambda", "gamma", "e1", "d2", "_x", "in", "S", "O", "data"], 8)
    renamed = dict(zip(["c", "k", "z", "u", "alpha", "r", "beta", "rho"], names))
    gaps = [" ", "\t", "\r\n", " /* end; */ ", " // it's; @ \n", " % model; $ \n", "\xa0"]
    tokens = re.findall(r"'[^']*'|[\w.]+|\S", GROWTH)
    text = "".join(renamed.get(token, token) + chance.choice(gaps) for token in tokens)
    ours, plain = rg.Model.from_text(text), rg.Model.from_text(GROWTH)
    np.testing.assert_allclose(rg.irf(ours, renamed["u"], 1.0).paths, rg.irf(plain, "u", 1.0).paths, atol=1e-12)


@pytest.mark.parametrize("seed", range(4))
def test_a_damaged_file_is_solved_or_refused_with_a_message(seed):
    chance, refused = random.Random(seed), 0
    for _ in range(100):
        tokens = re.findall(r"\w+|\s+|.", chance.choice(TEXTS))
        for _ in range(chance.randint(1, 2)):
            other = chance.choice([*chance.sample(tokens, 8), "", "", *"()[];,='@#%0", "1e999"])
            at = chance.randrange(len(tokens))
            tokens[at] = chance.choice([other, other + tokens[at]])
        try:
            model = rg.Model.from_text("".join(tokens))
            assert np.isfinite(rg.solve(model).impact).all() and np.isfinite(model.covariance).all()
            rg.Model.from_text(model.to_mod())
        except rg.RdgrowthError as fault:
            refused += 1
            assert len(str(fault)) > 20
    assert 20 < refused < 95


@seeded
@given(st.floats(0.1, 0.8), st.floats(0.001, 0.5), st.floats(-0.9, 0.99))
def test_the_growth_model_has_its_closed_form_at_any_parameters(alpha, r, rho):
    model = rg.Model.from_text(GROWTH).with_params(alpha=alpha, r=r, rho=rho)
    k = (alpha / (1 + r)) ** (1 / (1 - alpha))
    assert model.steady_state["k"] == pytest.approx(k, rel=1e-8)
    assert rg.irf(model, "u", 1.0, 2)["k"].tolist() == pytest.approx([k, k * (alpha + rho)], abs=1e-8)


def linear_model(weights, shocks):
    "The model whose equations are the sum over shifts of weights[shift] x(shift), plus shocks[shift] u(shift)."
    n = len(weights[0])
    terms = [("x", weights), ("u", shocks)]
    rows = [
        " ".join(f"{w:+.17g}*{name}{j}({s})" for name, by in terms for s in by for j, w in enumerate(by[s][i]) if w)
        for i in range(n)
    ]
    names = " ".join(f"x{i}" for i in range(n))
    return rg.Model.from_text(f"var {names}; varexo u0; model(linear); {';'.join(rows)}; end;")


@seeded
@given(st.integers(1, 6), st.integers(0, 2**32), st.sampled_from(["unique", "unit root", "explosive", "many"]))
def test_the_solver_finds_the_rule_that_a_model_was_built_from(n, seed, kind):
    "M (1 - F/L)(1 - P L) x = M u has the solution x = P x(-1) + u if F and P are stable, in any units."
    rng = np.random.default_rng(seed)

    def matrix(largest):
        roots = np.append(rng.uniform(-0.9, 0.9, n - 1) * (rng.random(n - 1) < 0.7), largest)
        basis = np.linalg.qr(rng.normal(size=(n, n)))[0] @ np.diag(rng.uniform(0.5, 2, n))
        return basis @ np.diag(roots) @ np.linalg.inv(basis)

    past, future = matrix({"unit root": 1, "explosive": 1.05}.get(kind, 0.95)), matrix(1.1 if kind == "many" else 0.9)
    mix = np.linalg.qr(rng.normal(size=(n, n)))[0] * 10.0 ** rng.integers(-4, 5, (n, 1))
    impact, units = rng.normal(size=(n, 1)), 10.0 ** rng.integers(-3, 4, n)
    weights = {1: -future, 0: np.eye(n) + future @ past, -1: -past}
    model = linear_model({s: mix @ w / units for s, w in weights.items()}, {0: -mix @ impact})
    if kind in ("explosive", "many"):
        with pytest.raises(UnstableError if kind == "explosive" else IndeterminateError):
            rg.solve(model)
    else:
        solution = rg.solve(model)
        np.testing.assert_allclose(solution.transition / units[:, None] * units, past, atol=1e-6)
        np.testing.assert_allclose(solution.impact / units[:, None], impact, atol=1e-6)


@seeded
@given(st.integers(1, 6), st.integers(0, 2**32), st.sets(st.integers(-4, 3)), st.sets(st.integers(-3, 2), min_size=1))
def test_responses_obey_the_equations_and_die_away(n, seed, shifts, shock_shifts):
    "Sparse models with any leads and lags, including purely static, backward and forward ones."
    rng = np.random.default_rng(seed)
    weights = {s: rng.normal(size=(n, n)) * (rng.random((n, n)) < 0.4) for s in shifts | {0}}
    total = sum(np.abs(w).sum(axis=1, keepdims=True) for w in weights.values()) + 0.1
    weights = {s: 0.6 * w / total + np.eye(n) * (s == 0) for s, w in weights.items()}  # dominant, so determinate
    shocks = {s: rng.normal(size=(n, 1)) for s in shock_shifts}
    path = rg.irf(linear_model(weights, shocks), "u0", 1.0, 200).paths.to_numpy()
    x, u = np.vstack([np.zeros((4, n)), path]), np.eye(204)[:, [4]]
    misses = sum(v[4 + s : 190 + s] @ w.T for v, by in ((x, weights), (u, shocks)) for s, w in by.items())
    assert np.abs(misses).max() < 1e-9 and np.abs(path[-1]).max() < 1e-6

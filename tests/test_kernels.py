"The small algebra and the compiled measurement, against NumPy."

import numpy as np
import pytest

import rdgrowth as rg
from rdgrowth.core.tolerances import ROUGH
from rdgrowth.data import as_sample
from rdgrowth.kernels.algebra import divide, multiply
from rdgrowth.shocks.errors import error_filter


@pytest.mark.parametrize("rows, inner, columns", [(1, 1, 1), (3, 0, 2), (5, 7, 8), (9, 4, 17), (0, 3, 3)])
def test_a_product_writes_nothing_past_its_edges(rows, inner, columns):
    random = np.random.default_rng(0)
    a, b, around = (random.normal(size=shape) for shape in [(rows, inner), (inner, columns), (rows + 2, columns)])
    expected = around.copy()
    expected[1:-1] -= 2 * a @ b
    multiply(around[1:-1], a, b, -2.0)
    assert np.allclose(around, expected, rtol=0, atol=1e-13)


def test_elimination_pivots_and_reports_a_singular_matrix():
    swapped = np.eye(9)[::-1].copy()
    assert (divide(swapped, np.eye(9)) == swapped).all()
    assert not np.isfinite(divide(np.ones((2, 2)), np.eye(2))).any()


def measured(model, dates):
    sample = as_sample(rg.simulate(model, dates, seed=3))
    how = error_filter(model, sample.columns)
    return how, how.values(sample)


@pytest.mark.parametrize("dates", [63, 64, 65, 800])  # by 800, the inverse has grown too much and the smoother is used
def test_one_round_is_the_plain_one_at_any_length(uk, dates):
    how, values = measured(uk, dates)
    compiled, plain = (how.settle(values, tolerance=np.inf, engine=engine) for engine in ("numba", "numpy"))
    assert np.abs(compiled.levels - plain.levels).max() < 1e-8 * np.abs(plain.levels).max()
    assert np.allclose(compiled.coefficients, plain.coefficients, rtol=0, atol=1e-8)


def test_a_rough_refit_finds_nearly_the_same_shocks(uk):
    how, values = measured(uk, 120)
    rough, full = how.settle(values, tolerance=ROUGH).innovations, how.settle(values).innovations
    assert np.median((rough - full).std(axis=1) / full.std(axis=1)) < 0.01

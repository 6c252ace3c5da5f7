"The small algebra and the compiled measurement, against NumPy."

import numpy as np
import pytest

import rdgrowth as rg
from rdgrowth.bootstrap import declared_economy
from rdgrowth.core.tolerances import ROUGH
from rdgrowth.data import as_sample
from rdgrowth.kernels.algebra import divide, multiply
from rdgrowth.kernels.threads import share
from rdgrowth.model import example_model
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


def test_groundwork_is_handed_on_only_between_equal_starts(uk):
    how, _ = measured(uk, 120)
    values = np.concatenate([how.values(as_sample(rg.simulate(uk, 120, seed=seed))) for seed in range(4)])
    starts = how.start * np.array([[1], [1], [0.8], [0.8]])
    together = how.settle(values, starts, np.inf).levels
    alone = [how.settle(values[i : i + 1], starts[i : i + 1], np.inf).levels for i in range(4)]
    assert (together == np.concatenate(alone)).all()


@pytest.mark.parametrize("lags", [1, 2, 30])  # the last is longer than the kernel's buffer
def test_the_compiled_regression_at_any_lag(lags):
    economy = declared_economy(example_model(), periods=150)
    for aux in (rg.VARX("pi", lags=lags), rg.VARX("pi", "d", lags=lags)):
        compiled, plain = (aux.bootstrap(economy, 40, 0, engine) for engine in ("numba", "numpy"))
        assert np.allclose(compiled, plain, rtol=1e-7, atol=1e-10)


def test_a_fault_in_any_piece_reaches_the_caller():
    def task(first, last):
        if last == 64:
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        share(task, 64)


def test_a_table_that_is_edited_in_place_is_read_again(uk, demo):
    data = demo.copy()
    before = rg.wald_test(uk, data, repeats=0)
    first_value = before.sample.take(["y"], "the test")[0, 0, 0]
    data.iloc[0, data.columns.get_loc("y")] += 0.05
    after = rg.wald_test(uk, data, repeats=0)
    assert (after.observed != before.observed).any()
    assert np.allclose(after.observed, after.aux.features(np.stack([data[list(after.aux.variables)]] * 2)[:, None])[0])
    assert before.sample.take(["y"], "the test")[0, 0, 0] == first_value


@pytest.mark.parametrize("block, draws", [(1, 70), (5, 64)])
def test_a_seed_that_comes_back_gives_the_same_draws(uk, demo, block, draws):
    options = {"draws": draws, "seed": 8181, "bootstrap": rg.Bootstrap(block=block), "repeats": 0}
    first, second = (rg.wald_test(uk, demo, **options).features for _ in range(2))
    assert (first == second).all()

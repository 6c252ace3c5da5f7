"The small algebra and the compiled measurement, against NumPy."

import subprocess
import sys
import threading
import time
from dataclasses import replace

import numpy as np
import pytest

import rdgrowth as rg
from rdgrowth.bootstrap import declared_economy
from rdgrowth.core.jobs import Idling, thread_count
from rdgrowth.core.tolerances import ROUGH
from rdgrowth.core.trends import detrend
from rdgrowth.data import as_sample
from rdgrowth.kernels.algebra import divide, multiply
from rdgrowth.kernels.lanes import GROUP
from rdgrowth.kernels.threads import AWAKE, share, together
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


EVERY_KIND_OF_ERROR = """
var y z plain scaled lagged second moving loud; varexo u1 u2 u3 u4 u5 u6 u7;
model(linear);
  y = 0.4*y(+1) + 0.3*y(-1) + plain + scaled + 0.5*lagged(-1) + second + moving + loud;
  z = 0.6*z(-1) + 0.2*y + lagged + 0.7*u6 + u7;
  plain = 0.9*plain(-1) + u1;
  2*scaled = -0.8*scaled(-1) - 0.03*u2;
  lagged = 0.5*lagged(-1) + 4*u3;
  second = 0.5*second(-1) + 0.2*second(-2) + u4;
  moving = 0.7*moving(-1) + u5 + 0.4*u5(-1);
  loud = 0.3*loud(-1) + u6;
end;
shocks; var u1 = 1; var u2 = 900; var u3 = 0.1; var u4 = 1; var u5 = 1; var u6 = 1; var u7 = 1; end;
"""


def started_economy():
    economy = declared_economy(rg.Model.from_text(EVERY_KIND_OF_ERROR), periods=51)
    return replace(economy, start=np.random.default_rng(0).normal(size=economy.start.shape))


def test_the_compiled_paths_of_every_kind_of_error():
    economy = started_economy()
    compiled, plain = (economy.draw(economy.model.variables, 37, 0, engine) for engine in ("numba", "numpy"))
    assert np.allclose(compiled, plain, rtol=0, atol=1e-12)


@pytest.mark.parametrize("deterministic", [0, 1, 2])
@pytest.mark.parametrize("count", [1, 2, 3, 4, 5, 7])
def test_sums_of_products_for_any_number_of_terms(count, deterministic):
    economy = started_economy()
    terms = [("scaled", 2), ("y", 0), ("z", 1), ("lagged", 0), ("y", 2), ("loud", 1), ("moving", 0)][:count]
    paths = economy.draw([name for name, _ in terms], 37, 0, "numpy")[:, 0]
    lagged = np.stack([paths[:, 2 - lag : 51 - lag, i] for i, (_, lag) in enumerate(terms)], axis=2)
    detrended = detrend(lagged, deterministic)
    (compiled,) = economy.products(terms, deterministic, 37, 0)
    assert np.allclose(compiled, np.einsum("dti,dtj->ijd", detrended, detrended), rtol=0, atol=1e-9)


DRAWS_WITH_REGISTERS = """
import sys
import numpy as np
import rdgrowth as rg
from rdgrowth.bootstrap import declared_economy
from rdgrowth.kernels import lanes, simulation, summing

lanes.GROUP = simulation.GROUP = summing.GROUP = int(sys.argv[1])
np.save(sys.argv[2], rg.VARX("y a", "s b").bootstrap(declared_economy(rg.load_model("uk"), 50), 40, 0))
"""


@pytest.mark.slow
def test_the_width_of_the_registers_changes_nothing(uk, tmp_path):
    other = 4 if GROUP == 8 else 8
    subprocess.run([sys.executable, "-c", DRAWS_WITH_REGISTERS, str(other), tmp_path / "draws.npy"], check=True)
    assert (np.load(tmp_path / "draws.npy") == rg.VARX("y a", "s b").bootstrap(declared_economy(uk, 50), 40, 0)).all()


def helped(by_helper):
    "Share two pieces, of which one cannot end until the other's thread has come to help."
    arrived = threading.Event()

    def piece(first, last):
        owner = threading.get_ident()

        def task(counter):
            if threading.get_ident() == owner:
                assert arrived.wait(60)
            else:
                arrived.set()
                by_helper()

        if first == 0:
            together(task, most=2)

    share(piece, 2)


@pytest.mark.skipif(thread_count() < 2, reason="needs two threads")
def test_a_thread_with_no_piece_left_helps_and_its_faults_are_raised():
    visits = []
    helped(lambda: visits.append(1))
    assert visits == [1]
    with pytest.raises(ZeroDivisionError):
        helped(lambda: 1 / 0)


@pytest.mark.parametrize("errors", ["exact", "liml"])
@pytest.mark.parametrize("change", [{"rho": 0.2}, {"size": 3.0}, {"theta": -0.2}, {"stderr_u": 0.5}, {"slope": 0.6}])
def test_nothing_stale_is_remembered_from_another_model(change, errors):
    text = """var y z e f; varexo u v; parameters slope rho size theta;
    slope = 0.3; rho = 0.8; size = 1; theta = 0.4;
    model(linear); y = slope*y(-1) + e; z = 0.5*y + f; e = rho*e(-1) + size*u; f = 0.5*f(-1) + v + theta*v(-1); end;
    shocks; var u = 1; var v = 1; end; varobs y z;"""
    model = rg.Model.from_text(text)
    data = rg.simulate(model, 80)
    options = {"errors": errors, "hold_rho": True, "bootstrap": rg.Bootstrap(gaussian=True), "repeats": 0}
    before = rg.wald_test(model, data, **options)
    after = rg.wald_test(model.with_params(**change), data, **options)
    never_seen = rg.Model.from_text(f"{text} // {change} {errors}").with_params(**change)
    fresh = rg.wald_test(never_seen, data, **options)
    assert after.wald == fresh.wald != before.wald
    assert (after.errors.innovations == fresh.errors.innovations).all()


@pytest.mark.skipif(thread_count() < 2 or not AWAKE, reason="needs two threads that can stay awake")
def test_a_thread_that_stayed_awake_goes_to_sleep_and_owns_up_to_its_time():
    def waiting():
        frames = sys._current_frames()
        return {frames[thread.ident].f_code.co_name for thread in threading.enumerate() if thread.name == "rdgrowth"}

    both = threading.Barrier(2, timeout=60)
    before = Idling.seconds
    together(lambda counter: both.wait(), most=2)
    give_up = time.monotonic() + 60
    while waiting() != {"_serve"} and time.monotonic() < give_up:
        time.sleep(0.01)
    assert waiting() == {"_serve"}
    assert Idling.seconds > before

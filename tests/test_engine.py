"""The compiled test beside its plain twin and beside statsmodels, on random models; and in any kind of process."""

import os
import subprocess
import sys

import numba
import numpy as np
import pytest

import rdgrowth as rg
from rdgrowth.bootstrap import declared_economy
from rdgrowth.data import as_sample
from rdgrowth.verdict.monte_carlo import monte_carlo_design
from rdgrowth.verdict.options import WaldOptions

KINDS = ["square", "unit root", "fewer series", "not invertible", "arma", "spillover", "news", "noisy", "panel"]


def random_case(kind, seed):
    "A forward-looking model of two series, and a sample of it."
    f, b, k, c, ra, rb = np.random.default_rng(seed).uniform(
        [0.2, 0.1, 0.1, -0.4, 0.3, 0.1], [0.5, 0.4, 0.5, 0.4, 0.9, 0.7]
    )
    law = {
        "unit root": "a(-1) + ea",
        "arma": "ra*a(-1) + ea + mu*ea(-1)",
        "spillover": "ra*a(-1) + mu*a(-2)/4 + ea + 0.2*b(-1) + 0.3*eb",
        "news": "ra*a(-1) + ea + ez(-2)",
    }.get(kind, "ra*a(-1) + ea")
    driver = "a - 2*a(-1)" if kind == "not invertible" else "a"
    more = {"news": "var ez; stderr 0.5;", "noisy": "var y; stderr 0.3;"}.get(kind, "")
    model = rg.Model.from_text(f"""
        var y p a b; varexo ea eb {"ez" * (kind == "news")}; parameters ra rb mu; ra = {ra}; rb = {rb}; mu = 0.35;
        model(linear); y = {b}*y(-1) + {c}*b + {driver}; p = {f}*p(+1) + {b}*p(-1) + {k}*y + b;
        a = {law}; b = rb*b(-1) + eb; end;
        shocks; var ea; stderr 1; var eb; stderr 0.5; {more} end; varobs {"p" if kind == "fewer series" else "y p"};""")
    return model, rg.simulate(model, 150, seed, countries=3 if kind == "panel" else None)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_compiled_and_plain_agree(kind, seed):
    model, data = random_case(kind, seed)
    bootstrap = rg.Bootstrap(block=1 + seed, orthogonal=seed == 1, start="data" if seed == 2 else "zero")
    fast, plain = (
        rg.wald_test(model, data, 100, seed, bootstrap=bootstrap, engine=e, repeats=0) for e in ("numba", "numpy")
    )
    assert fast.errors.refitted == plain.errors.refitted
    assert fast.errors.coefficients(model) == pytest.approx(plain.errors.coefficients(model), abs=1e-8)
    assert fast.errors.innovations == pytest.approx(plain.errors.innovations, abs=1e-8)
    assert fast.wald == pytest.approx(plain.wald, rel=1e-8) and fast.statistics == pytest.approx(
        plain.statistics, rel=1e-8
    )


@pytest.mark.parametrize(
    "name, errors, units",
    [("uk", "liml", 1), ("uk", "exact", 1), ("oecd", "corrected", 2), ("new-keynesian", "exact", 1)],
)
def test_a_batch_is_a_loop_of_plain_tests(name, errors, units):
    model = rg.load_model(name)
    samples = [as_sample(rg.simulate(model, 90, seed, countries=units)) for seed in range(3)]
    plain = [
        rg.wald_test(model, sample, 100, seed, errors=errors, engine="numpy", repeats=0)
        for seed, sample in enumerate(samples)
    ]
    test = WaldOptions(draws=100, errors=errors).prepare(model, samples[0], repeats=0)
    verdicts = [judged.verdict for judged in test.judge(np.concatenate([*map(test.stack, samples)]), range(3))]
    assert [verdict.wald for verdict in verdicts] == pytest.approx([result.wald for result in plain], rel=1e-7)
    assert [verdict.p_value for verdict in verdicts] == [result.p_value for result in plain]


@pytest.mark.parametrize(
    "law, truth", [("r1*a(-1) + r2*a(-2) + e", [1.1, -0.4]), ("r1*a(-1) + e + r2*e(-1)", [0.6, 0.5])]
)
def test_a_refit_agrees_with_statsmodels_arima(law, truth):
    from statsmodels.tsa.arima.model import ARIMA

    model = rg.Model.from_text(
        f"var y a; varexo e; parameters r1 r2; r1 = 0.2; r2 = 0.1; model(linear); y = a; a = {law}; end;"
        "shocks; var e; stderr 1; end; varobs y;"
    )
    data = rg.simulate(model.with_params(r1=truth[0], r2=truth[1]), 2000)
    reference = ARIMA(data.y.to_numpy(), order=(2, 0, 0) if "a(-2)" in law else (1, 0, 1), trend="n").fit().params[:2]
    result = rg.wald_test(model, data, 100, repeats=0)
    assert result.errors.coefficients(model)[0] == pytest.approx(reference, abs=0.01)
    assert result.to_dict()["error_processes"]["refitted"] == ["r1", "r2"] and list(result.rho) == ["a"]


def test_declared_measurement_errors_are_simulated():
    model, _ = random_case("noisy", 0)
    clean, noisy = (declared_economy(model, 50, 1, n).draw(["y"], 4000, 0) for n in ((), ("y",)))
    assert noisy[:, 0, 0].var() - clean[:, 0, 0].var() == pytest.approx(0.09, abs=0.07)
    assert "error in y" in rg.wald_test(model, rg.simulate(model), 100).measured_errors


@pytest.mark.skipif(numba.config.NUMBA_NUM_THREADS < 2, reason="there is only one thread")
def test_threads_do_not_change_a_calibration():
    model, data = random_case("arma", 0)
    before, found = numba.get_num_threads(), []
    try:
        for threads in (1, 2):
            numba.set_num_threads(threads)
            found.append(rg.wald_test(model, data, repeats=39).calibrated.statistics)
    finally:
        numba.set_num_threads(before)
    assert np.array_equal(*found)


SAFETY = """
import multiprocessing, os, rdgrowth as rg
from concurrent.futures import ThreadPoolExecutor
model, data = rg.load_model("uk"), rg.load_data("demo")
def one(_=None):
    return rg.wald_test(model, data, 4000, repeats=0).wald
found = [one(), *ThreadPoolExecutor(4).map(one, range(16))]
if hasattr(os, "fork"):
    with multiprocessing.get_context("fork").Pool(2) as pool:
        found += pool.map(one, range(4))
print(*set(found))
"""


def test_forked_workers_and_python_threads_get_the_usual_numbers(uk, demo):
    usual, environment = (
        rg.wald_test(uk, demo, 4000, repeats=0).wald,
        os.environ | {"NUMBA_THREADING_LAYER": "workqueue"},
    )
    done = subprocess.run([sys.executable, "-c", SAFETY], env=environment, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0 and float(done.stdout) == pytest.approx(usual, rel=1e-12), done.stderr


NO_CACHE = """
import numpy as np
from numba.core import caching
def refuse(self):
    raise PermissionError("read-only")
caching._CacheLocator.ensure_cache_path = refuse
import rdgrowth.wald
from rdgrowth.kernels.algebra import transposed
print(transposed.stats.cache_path, transposed(np.eye(2, 3)).shape)
"""


def test_kernels_run_where_no_cache_can_be_written():
    done = subprocess.run([sys.executable, "-c", NO_CACHE], capture_output=True, text=True, timeout=300)
    assert done.stdout.strip() == "None (3, 2)" and "NUMBA_CACHE_DIR" in done.stderr, done.stderr


@pytest.mark.parametrize("kind", ["square", "arma", "panel"])
def test_one_draw_for_each_seed_is_the_first_of_that_seed(kind):
    model, data = random_case(kind, 0)
    mc = monte_carlo_design(model, data if kind == "panel" else None)
    first = [mc.truth.draw(mc.columns, 1, seed)[0] for seed in range(5)]
    assert np.allclose(mc.samples(range(5)), first, rtol=0, atol=1e-12)

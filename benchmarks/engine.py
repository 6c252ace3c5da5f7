"""Tests and verdicts beside NumPy and Dynare, solving beside dsgelab, and the share of the peak arithmetic.

Run `python benchmarks/engine.py`; add `compile` to time the first test on a machine. The data are simulated.
Times are processor times on one thread, unless a line says otherwise. A peer that is not installed is left out.
"""

import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.io import savemat
from timing import medians, on_one_thread, once

import rdgrowth as rg
from rdgrowth.bootstrap import declared_economy
from rdgrowth.core.jobs import thread_count
from rdgrowth.data import as_sample
from rdgrowth.kernels import simulation
from rdgrowth.kernels.compiling import kernel
from rdgrowth.kernels.lanes import LANES, load, multiply_add, splat, store
from rdgrowth.kernels.rules import sparse_rule
from rdgrowth.modfile.equations import compile_model
from rdgrowth.verdict.options import WaldOptions
from rdgrowth.wald import WaldResult

QUIET = rg.Run(progress=False)
TURNS = 10**6  # of the loop that measures the peak


def in_dynare(model: rg.Model, data: pd.DataFrame, series: tuple[str, ...]) -> float:
    "The seconds of one pass of Dynare's smoother, then `simult_` and least squares. It refits nothing."
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        savemat(folder / "series.mat", {column: data[[column]].to_numpy() for column in data})
        smoother = "\noptions_.plot_priors = 0;\ncalib_smoother(datafile='series.mat');"
        (folder / "peer.mod").write_text(model.equations.text + smoother)
        shutil.copy(Path(__file__).with_name("smoother_dynare.m"), folder)
        script = f"dynare peer nolog; series = {{{', '.join(map(repr, series))}}}; smoother_dynare"
        command = ["octave", "--no-gui", "-q", "--eval", script]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    return float(done.stdout.split("RESULT")[1].split()[0])


def beside_dsgelab(model: rg.Model) -> None:
    "dsgelab has no indirect inference, but it reads and solves the same file."
    import dsgelab

    text = model.equations.text

    def theirs() -> None:
        file = dsgelab.from_mod(text)
        dsgelab.solve(file.model, file.params, steady=file.steady_state())

    def ours() -> None:
        compile_model.cache_clear()
        rg.solve(rg.Model.from_text(text))

    file = dsgelab.from_mod(text)
    steady = file.steady_state()
    pairs = {
        "from text to solution": (ours, theirs),
        "solving again": (
            lambda: rg.solve(model.with_params()),
            lambda: dsgelab.solve(file.model, file.params, steady=steady),
        ),
    }
    for job, (own, peer) in pairs.items():
        times = on_one_thread({"own": own, "peer": peer}, seconds=0.2, rounds=2)
        print(f"  {job}: {1000 * times['own']:.2f} ms, {times['peer'] / times['own']:.1f} times as fast as dsgelab")


@kernel
def _multiply_adds(rows, turns):
    "Three independent chains of multiply-adds on full lanes, which never leave the registers."
    first, second, third = load(rows, 0), load(rows, 1), load(rows, 2)
    weight = splat(rows[0])
    for _ in range(turns):
        first = multiply_add(first, weight, weight)
        second = multiply_add(second, weight, weight)
        third = multiply_add(third, weight, weight)
    store(rows, 1, multiply_add(first, second, third))


@kernel
def _one_chain(rows, turns):
    "The same for a processor with fewer and shorter registers, which one chain fills."
    total = load(rows, 0)
    weight = splat(rows[0])
    for _ in range(3 * turns):
        total = multiply_add(total, weight, weight)
    store(rows, 1, total)


def peak_rate() -> float:
    "The most multiply-adds that one core does in a second."
    rows = np.full(3 * LANES, 0.5)
    loops = {"three": lambda: _multiply_adds(rows, TURNS), "one": lambda: _one_chain(rows, TURNS)}
    return 3 * LANES * TURNS / min(on_one_thread(loops, 0.2).values())


def multiply_adds_in_draws(model: rg.Model, data: pd.DataFrame) -> float:
    "Those of one verdict's draws: each weight of the kernel's rule, and each pair of the auxiliary model's terms."
    test = WaldOptions().prepare(model, as_sample(data))
    economy = declared_economy(model, len(data))
    kept, _ = simulation._rows_of(economy, test.aux.variables)
    rule = sparse_rule(simulation._arrays(economy, economy.innovations), 0, kept)
    weights = rule.ends[-1] + np.count_nonzero(rule.persistence)
    is_varx = isinstance(test.aux, rg.VARX)
    terms = len(test.aux.regressors) + len(test.aux.endog) if is_varx else 2 * len(test.aux.variables)
    draws = test.draws + test.repeats_for(1, len(data)) * test.repeat_draws(1, len(data))
    return draws * len(data) * (weights + terms * (terms + 1) / 2 + 2 * terms)


def measure(model: rg.Model, data: pd.DataFrame, peak: float, dynare: bool) -> None:
    def verdict() -> object:
        return rg.wald_test(model.with_params(), data, run=QUIET)

    def plain(engine: str = "numba") -> WaldResult:
        return rg.wald_test(model.with_params(), data, repeats=0, engine=engine)

    times = on_one_thread({"verdict": verdict, "plain": plain}, seconds=0.5, rounds=2)
    share = multiply_adds_in_draws(model, data) / times["verdict"] / peak
    elapsed = medians({"verdict": verdict}, seconds=0.5, rounds=1)["verdict"]
    print(f"{model.name}\n  verdict: {1000 * times['verdict']:.0f} ms, of which the draws are {share:.0%} of the peak")
    print(f"  the same by the clock, on {thread_count()} threads: {1000 * elapsed:.0f} ms")
    peers = {"NumPy": once(lambda: plain("numpy"))}
    if dynare and shutil.which("octave"):
        peers["Dynare"] = in_dynare(model, data, plain().aux.variables)
    ratios = ", ".join(f"{seconds / times['plain']:.0f} times as fast as {peer}" for peer, seconds in peers.items())
    print(f"  plain test: {1000 * times['plain']:.1f} ms, {ratios}", flush=True)


def first_test(model: str) -> float:
    "The seconds of `rdgrowth test` with nothing compiled."
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-m", "rdgrowth", "test", "--model", model]
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        return once(lambda: subprocess.run(command, env=environment, capture_output=True, check=True))


def main(*jobs: str) -> None:
    peak = peak_rate()
    print(f"Peak: {peak / 1e9:.0f} billion multiply-adds a second on one core")
    measure(rg.load_model("uk"), rg.load_data("demo"), peak, dynare=False)  # wald.py has that
    large = rg.load_model("smets-wouters")
    measure(large, rg.simulate(large, 156), peak, dynare=True)
    if importlib.util.find_spec("dsgelab"):
        beside_dsgelab(large)
    if "compile" in jobs:
        for name in ("uk", "smets-wouters"):
            print(f"First test of {name}, with compiling: {first_test(name):.0f} s")


if __name__ == "__main__":
    main(*sys.argv[1:])

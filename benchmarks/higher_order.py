"""Second and third order beside Dynare on Octave: solving a model of ten equations, and 1,000 paths of 120 periods.

Run `python benchmarks/higher_order.py [PATHS]`. Times are processor times on one thread, and the two take turns.
Dynare runs PATHS of the paths in each turn, one after another (default: 100), and its time is scaled to 1,000.
"""

import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numba
import numpy as np
from scipy.io import loadmat, savemat

import rdgrowth as rg
from rdgrowth.kernels import polynomial
from rdgrowth.solvers.choice import dynamics_of
from rdgrowth.solvers.simulation import impulses

TEXT = (Path(__file__).parent.parent / "tests/higher_order/business_cycle.mod").read_text()
DRAWS, PERIODS, TURNS = 1000, 120, 3

OCTAVE = """
load shocks.mat; dynare m nolog noclearall;
options_.threads.k_order_perturbation = 1; options_.threads.kronecker.sparse_hessian_times_B_kronecker_C = 1;
began = cputime; for i = 1:10, resol(0, M_, options_, oo_); end; solving = (cputime - began)/10;
began = cputime;
for i = 1:size(shocks, 3), path = simult_(M_, options_, oo_.dr.ys, oo_.dr, shocks(:, :, i), options_.order); end
each = (cputime - began)/size(shocks, 3); path = (path(:, 2:end) - oo_.dr.ys)';
save('-v6', 'out.mat', 'solving', 'each', 'path');
"""


def dynare(order: int, shocks: np.ndarray) -> dict[str, np.ndarray]:
    "Dynare's seconds for solving and for each path, and the last path."
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "m.mod").write_text(TEXT + f"stoch_simul(order={order}, pruning, irf=0, nomoments, noprint);")
        savemat(Path(folder, "shocks.mat"), {"shocks": shocks.transpose(1, 2, 0)})
        subprocess.run(["octave", "--no-gui", "-q", "--eval", OCTAVE], cwd=folder, capture_output=True, check=True)
        return loadmat(Path(folder, "out.mat"), squeeze_me=True)


def seconds(job: Callable[[], object], calls: int = 30) -> float:
    job()
    began = time.process_time()
    for _ in range(calls):
        job()
    return (time.process_time() - began) / calls


def at_order(order: int, count: int) -> None:
    model = rg.Model.from_text(TEXT).with_solver(order=order)
    shocks = np.random.default_rng(0).standard_normal((DRAWS, PERIODS, len(model.shocks))) @ impulses(model).T
    dynamics = dynamics_of(model)
    series = ["y", "c", "v"]
    sample = dynamics.paths(shocks[:1], series).values
    refitted = 0.9 * np.array(list(model.dynamics.values()))
    jobs = {
        "1,000 paths of every variable": lambda: dynamics.paths(shocks, model.variables),
        "solving at new parameters": lambda: dynamics_of(model.with_params(gamma=2.5)),
        "solving at new AR coefficients": lambda: dynamics_of(model, refitted),
        "inverting one sample": lambda: dynamics.invert(sample, series),
    }
    ours: dict[str, list[float]] = {name: [] for name in jobs}
    theirs: dict[str, list[float]] = {name: [] for name in list(jobs)[:2]}
    for _ in range(TURNS):
        peer = dynare(order, shocks[:count])
        for times, value in zip(theirs.values(), [DRAWS * peer["each"], peer["solving"]]):
            times.append(float(value))
        for name, job in jobs.items():
            ours[name].append(seconds(job))
    gap = np.abs(dynamics.paths(shocks, model.variables).values[count - 1] - peer["path"]).max()
    print(f"Order {order}: the paths differ by {gap:.0e}")
    for name, times in ours.items():
        own = statistics.median(times)
        line = f"  {name:34}{1000 * own:8.2f} ms"
        if name in theirs:
            other = statistics.median(theirs[name])
            line += f"   Dynare {1000 * other:9.1f} ms   {other / own:7,.0f} times"
        print(line)
    for draws in (1, 20):
        many = np.tile(shocks, (draws, 1, 1))
        tracemalloc.start()
        values = dynamics.paths(many, series).values
        extra = tracemalloc.get_traced_memory()[1] - values.nbytes
        tracemalloc.stop()
        print(f"  memory besides the shocks and paths, {len(many):,} draws: {extra / 1e6:.2f} MB")


def main(count: str = "100") -> None:
    numba.set_num_threads(1)
    for order in (2, 3):
        at_order(order, int(count))
    print(f"Compiled versions of the kernel, for both orders: {len(polynomial._run_block.signatures)}")


if __name__ == "__main__":
    main(*sys.argv[1:])

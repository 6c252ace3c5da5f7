"""Paths with an occasionally binding constraint, beside Dynare's OccBin on Octave.

Run `python benchmarks/bounds.py`. Times are processor seconds on one thread, taken in alternating turns.
Dynare runs a few of the 1,000 paths in each turn, warm, and its time is scaled up.
"""

import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numba
import numpy as np
from scipy.io import loadmat, savemat

import rdgrowth as rg
from rdgrowth.kernels import regimes
from rdgrowth.solvers.choice import dynamics_of
from rdgrowth.solvers.simulation import impulses

DRAWS = 1000
PERIODS = 120
TURNS = 3
DYNARE_DRAWS = 6  # in each turn
RATES = {"rarely": 1.2, "often": 0.4}  # the interest rate at rest, by how often the bound then binds

TAGGED = "[name='policy', relax='zlb'] r = notional; [name='policy', bind='zlb'] r = rmin;"
COMMANDS = f"""
occbin_constraints; name 'zlb'; bind notional < rmin; end;
steady;
shocks(surprise); var u_d; periods 1; values -3; end;
occbin_setup;
occbin_solver(simul_periods={PERIODS});
"""
OCTAVE = """
dynare bound nolog; load('shocks.mat');
options_.occbin.simul.waitbar = false; options_.noprint = true; options_.occbin.simul.piecewise_only = true;
paths = zeros(size(shocks, 1), size(shocks, 2), M_.endo_nbr); start = cputime;
for draw = 1:size(shocks, 1)
  options_.occbin.simul.SHOCKS = squeeze(shocks(draw, :, :)); options_.occbin.simul.exo_pos = 1:M_.exo_nbr;
  [~, out] = occbin.solver(M_, oo_, options_); paths(draw, :, :) = out.piecewise;
end
seconds = (cputime - start) / size(shocks, 1); start = cputime;
for again = 1:50, resol(0, M_, options_, oo_); end
solving = (cputime - start) / 50; save('-v6', 'out.mat', 'paths', 'seconds', 'solving');
"""


def seconds(job: Callable[[], object], repeats: int = 1) -> float:
    start = time.process_time()
    for _ in range(repeats):
        job()
    return (time.process_time() - start) / repeats


def dynare(model: rg.Model, shocks: np.ndarray) -> dict[str, np.ndarray]:
    "OccBin's paths, its seconds for each, and the seconds of Dynare's first-order solution."
    text = model.equations.text.replace("r = max(rmin, notional);", TAGGED)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "bound.mod").write_text(f"{text}rbar = {model.params['rbar']};{COMMANDS}")
        savemat(folder / "shocks.mat", {"shocks": shocks})
        subprocess.run(["octave", "--no-gui", "-q", "--eval", OCTAVE], cwd=folder, capture_output=True, check=True)
        return loadmat(folder / "out.mat")


def compare(label: str, model: rg.Model) -> None:
    shocks = np.random.default_rng(0).standard_normal((DRAWS, PERIODS, len(model.shocks))) @ impulses(model).T
    dynamics = dynamics_of(model)
    paths = dynamics.paths(shocks, model.variables)
    levels = paths.values + model.steady_state.to_numpy()
    ours, theirs, solving, gap = [], [], [], 0.0
    for turn in range(TURNS):
        chosen = slice(turn * DYNARE_DRAWS, (turn + 1) * DYNARE_DRAWS)
        peer = dynare(model, shocks[chosen])
        theirs.append(DRAWS * peer["seconds"].item())
        solving.append(peer["solving"].item())
        ours.append(seconds(lambda: dynamics_of(model.with_params()).paths(shocks, model.variables), 3))
        gap = max(gap, np.abs(peer["paths"] - levels[chosen]).max())
    share = np.mean(levels[..., model.variables.index("r")] < 1e-9)
    ratio = statistics.median(np.divide(theirs, ours))
    print(f"Binds {label}, at {share:.1%} of dates. {paths.failed.sum()} draws fail. Largest gap to Dynare: {gap:.1g}")
    mine = statistics.median(ours)
    print(f"  paths      {1000 * mine:7.1f} ms, Dynare {statistics.median(theirs):.0f} s: {ratio:,.0f} times")
    solve = seconds(lambda: dynamics_of(model.with_params()), 50)
    print(
        f"  solving    {1000 * solve:7.2f} ms, Dynare's slack regime alone {1000 * statistics.median(solving):.2f} ms"
    )
    coefficients = np.array([0.9, 0.6])
    print(f"  refitting  {1000 * seconds(lambda: dynamics_of(model, coefficients), 50):7.2f} ms")
    observed = paths.values[..., :3]
    dynamics.invert(observed[:1], model.variables[:3])
    print(f"  inverting  {1000 * seconds(lambda: dynamics.invert(observed, model.variables[:3])):7.1f} ms")


def main() -> None:
    numba.set_num_threads(1)
    for label, rate in RATES.items():
        compare(label, rg.load_model("lower-bound").with_params(rbar=rate))
    other = rg.Model.from_text("var x; varexo u; model; x = max(-1, min(1, 0.5*x(+1) + u)); end;")
    dynamics_of(other).paths(np.ones((1, 5, 1)), ["x"])
    print(f"Compiled versions of the kernel, after three models: {len(regimes.simulate.signatures)}")


if __name__ == "__main__":
    main()

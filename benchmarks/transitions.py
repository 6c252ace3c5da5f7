"""Nonlinear transitions, beside Dynare's perfect-foresight solver on Octave.

Run `python benchmarks/transitions.py`. Times are processor seconds, taken in alternating turns. Dynare's time is that
of perfect_foresight_setup and perfect_foresight_solver alone, warm, without its preprocessor or its steady states.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.io import loadmat
from threadpoolctl import threadpool_limits
from timing import peak_megabytes

import rdgrowth as rg

PERIODS = 600
TURNS = 3
OCTAVE = """
dynare subsidy nolog; options_.verbosity = 0; start = cputime;
perfect_foresight_setup; perfect_foresight_solver;
seconds = cputime - start; path = oo_.endo_simul(1:M_.orig_endo_nbr, :)'; save('-v6', 'out.mat', 'seconds', 'path');
"""
FIRST_CALL = """
import time, rdgrowth as rg
model, path, start = rg.load_model('varieties'), rg.policy_path, time.process_time()
path(model, size=0.1, permanent=True); print(time.process_time() - start)
"""


def subsidy_file() -> str:
    "Ten points more of subsidy for ever, as a file that both run. Its calibrated parameters are written out."
    model = rg.load_model("varieties")
    text = model.equations.text
    values = "".join(f"{name} = {model.params[name]!r};\n" for name in model.equations.computed)
    start = "".join(f"{name} = {value!r};\n" for name, value in model.steady_state.items())
    return (
        f"{text[: text.index('shocks;')]}{values}initval;\n{start}end;\n"
        "endval; e_tau = 0.005; end; steady(tolf=1e-11);\n"
        "shocks; var e_tau; periods 1; values 0.1; end;\n"
        f"perfect_foresight_setup(periods={PERIODS}); perfect_foresight_solver;\n"
    )


def sectors_file(count: int) -> str:
    "A growth model of 4 equations for each sector, all of which spill over to each other, over 400 periods."
    sectors = range(count)
    mean = f"({' + '.join(f'k{i}(-1)' for i in sectors)})/{count}"
    equations = "".join(
        f"y{i} = exp(z{i})*k{i}(-1)^0.3*knowledge^0.1; c{i} + k{i} = y{i} + 0.9*k{i}(-1);\n"
        f"1/c{i} = 0.98/c{i}(+1)*(0.3*y{i}(+1)/k{i} + 0.9); z{i} = 0.9*z{i}(-1) + {(i + 1) / count}*u;\n"
        for i in sectors
    )
    return (
        f"var {' '.join(f'y{i} c{i} k{i} z{i}' for i in sectors)}; varexo u;\n"
        f"model; # knowledge = {mean};\n{equations}end;\n"
        f"initval; {' '.join(f'y{i} = 1.8; c{i} = 1.4; k{i} = 4.6;' for i in sectors)} end; steady;\n"
        "endval; u = 0.02; end; steady; perfect_foresight_setup(periods=400); perfect_foresight_solver;\n"
    )


def seconds(job: Callable[[], object], repeats: int = 10) -> float:
    job()
    start = time.process_time()
    for _ in range(repeats):
        job()
    return (time.process_time() - start) / repeats


def beside_dynare(folder: Path) -> None:
    (folder / "subsidy.mod").write_text(subsidy_file())
    scenario = rg.load_model(folder / "subsidy.mod")
    model = rg.load_model("varieties")
    near = rg.policy_path(model, size=0.09, permanent=True)
    jobs = {
        f"the same file, {PERIODS} periods": lambda: rg.perfect_foresight(scenario),
        "policy_path, with welfare and cost": lambda: rg.policy_path(model, size=0.1, permanent=True),
        "the same, from a slider's last position": lambda: rg.policy_path(model, size=0.1, permanent=True, start=near),
        "the same, at other parameters": lambda: rg.policy_path(
            model.with_params(eta=0.41), size=0.09, permanent=True, start=near
        ),
    }
    times: dict[str, list[float]] = {name: [] for name in ("Dynare", *jobs)}
    for _ in range(TURNS):
        subprocess.run(["octave", "--no-gui", "-q", "--eval", OCTAVE], cwd=folder, capture_output=True, check=False)
        theirs = loadmat(folder / "out.mat", simplify_cells=True)
        times["Dynare"].append(theirs["seconds"])
        for name, job in jobs.items():
            times[name].append(seconds(job))
    for name, values in times.items():
        ratio = statistics.median(np.array(times["Dynare"]) / values)
        print(f"{name:42} {1000 * statistics.median(values):8.1f} ms   ratio to Dynare {ratio:.0f}")
    gap = np.abs(rg.perfect_foresight(scenario).paths.to_numpy() - theirs["path"]).max()
    print(f"largest difference in the paths: {gap:.1e}")
    for periods in (150, 600, 2400, 9600):
        taken = seconds(lambda periods=periods: rg.perfect_foresight(scenario, periods), 3)
        print(f"{periods:5} periods: {1000 * taken:.0f} ms")


def large(folder: Path) -> None:
    file = folder / "sectors.mod"
    file.write_text(sectors_file(50))
    model = rg.load_model(file)
    taken = seconds(lambda: rg.perfect_foresight(model), 1)
    memory = peak_megabytes(f"import rdgrowth as rg; rg.perfect_foresight(rg.load_model({str(file)!r}))")
    print(f"200 equations over 400 periods: {taken:.2f} s, and {memory:.0f} MB for the whole process")


def first_call(folder: Path) -> None:
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    for label in ("on a machine, with the compiling", "in a later process"):
        done = subprocess.run([sys.executable, "-c", FIRST_CALL], env=environment, capture_output=True, check=True)
        print(f"the first policy {label}: {float(done.stdout):.1f} s")


if __name__ == "__main__":
    warnings.simplefilter("ignore", rg.ModelNotice)
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        for part in (beside_dynare, large, first_call):
            part(Path(scratch))

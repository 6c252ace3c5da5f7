"""The engine beside release 57d39c2 and beside Dynare, in one run; and the jobs that the release could not do.

Run `python benchmarks/engine.py` in a clone, on a quiet machine. The data are simulated. Each version runs in a process
of its own, and the two take turns.
"""

import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.io import savemat
from timing import medians

import rdgrowth as rg

HERE = Path(__file__).resolve().parent
SERIES = {"sw": ("dy", "pinfobs", "robs"), "large": ("ly1", "lc1")}


def batched(model: rg.Model, samples: list[pd.DataFrame]) -> Callable[[], object]:
    "The batched test of the same samples that the loop is given."
    from rdgrowth.kernels.batches import Batch

    first = rg.wald_test(model, samples[0], 200)
    batch = Batch(first.options.measurement(model, first.sample), first.aux, rg.Bootstrap(), 200)
    values = np.array([sample[list(batch.columns)].to_numpy()[None] for sample in samples])
    return lambda: batch(values, range(len(samples))).wald


def shared_jobs(folder: Path) -> dict[str, Callable[[], object]]:
    "What both versions can do. Unless a job says otherwise, nothing computed from parameters is reused."
    uk, demo, quiet = rg.load_model("uk"), rg.load_data("demo"), rg.Run(progress=False)
    jobs: dict[str, Callable[[], object]] = {"uk": lambda: rg.wald_test(uk.with_params(), demo).wald}
    jobs["uk, same model"] = lambda: rg.wald_test(uk, demo).wald
    for name, series in SERIES.items():
        model, data = rg.Model.from_file(folder / f"{name}.mod"), pd.read_pickle(folder / f"{name}.pkl")
        jobs[name] = lambda m=model, d=data, s=series: rg.wald_test(m.with_params(), d, aux=rg.VARX(s), errors="exact")
    samples = [rg.simulate(uk, seed=seed) for seed in range(200)]
    jobs["many"] = jobs["power"] = lambda: [rg.wald_test(uk, sample, 200).wald for sample in samples]
    if "Focus" in dir(rg):  # the release has only the loop
        jobs["many"] = batched(uk, samples)
        jobs["power"] = lambda: rg.power_curve(uk, demo, [0], refit=True, samples=200, draws=200, run=quiet)
    return jobs


def in_version(package: Path, folder: Path) -> dict[str, float]:
    command, environment = [sys.executable, __file__, str(folder)], os.environ | {"PYTHONPATH": str(package)}
    return json.loads(subprocess.run(command, env=environment, capture_output=True, check=True).stdout)


def in_dynare(folder: Path, name: str) -> float:
    "The seconds of one pass of Dynare's smoother, then `simult_` and least squares. It refits nothing."
    data = pd.read_pickle(folder / f"{name}.pkl")
    savemat(folder / f"{name}_data.mat", {column: data[[column]].to_numpy() for column in data})
    smoother = f"\noptions_.plot_priors = 0;\ncalib_smoother(datafile='{name}_data.mat');"
    (folder / f"{name}_d.mod").write_text((folder / f"{name}.mod").read_text() + smoother)
    shutil.copy(HERE / "smoother_dynare.m", folder)
    script = f"dynare {name}_d nolog; series = {{{', '.join(map(repr, SERIES[name]))}}}; smoother_dynare"
    done = subprocess.run(["octave", "--no-gui", "-q", "--eval", script], cwd=folder, capture_output=True, text=True)
    return float(done.stdout.split("RESULT")[1].split()[0])


def seconds(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def first_test(model: str) -> float:
    "The seconds of `rdgrowth test` with nothing compiled."
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-m", "rdgrowth", "test", "--model", model]
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        return seconds(lambda: subprocess.run(command, env=environment, capture_output=True, check=True))


def new_jobs() -> dict[str, float]:
    uk, demo, sw = rg.load_model("uk"), rg.load_data("demo"), rg.load_model("smets-wouters")
    data, quiet = rg.simulate(sw, 156), rg.Run(progress=False)
    jobs: dict[str, Any] = {
        "calibrated UK verdict": lambda: rg.wald_test(uk, demo, run=quiet).calibrated,
        "calibrated Smets-Wouters verdict": lambda: rg.wald_test(sw, data, run=quiet).calibrated,
        "building Focus('b1')": lambda: rg.wald_test(uk.with_params(b1=0), demo, aux=rg.Focus("b1")),
    }
    found = medians(jobs, rounds=2)
    million = rg.wald_test(uk, demo, 10**6, run=quiet)
    found["the repeats after a million draws"] = seconds(lambda: million.calibrated)
    found["default estimate of Smets-Wouters"] = seconds(lambda: rg.estimate(sw, data, run=quiet))
    return found | {f"first test of {name}, with compiling": first_test(name) for name in ("uk", "smets-wouters")}


def main() -> None:
    from models import text
    from wald import dynare

    with tempfile.TemporaryDirectory() as name:
        folder, large = Path(name), rg.Model.from_text(text(100))
        archive = subprocess.run(["git", "archive", "57d39c2"], cwd=HERE.parent, capture_output=True, check=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as packed:
            packed.extractall(folder / "release", filter="data")
        for key, model, dates in (("sw", rg.load_model("smets-wouters"), 156), ("large", large, 120)):
            (folder / f"{key}.mod").write_text(model.equations.text)
            rg.simulate(model, dates).to_pickle(folder / f"{key}.pkl")
        places = {"now": HERE.parent, "release": folder / "release"}
        turns = [pd.DataFrame({key: in_version(place, folder) for key, place in places.items()}) for _ in range(5)]
        table = pd.concat(turns).groupby(level=0, sort=False).median()
        if shutil.which("octave"):
            own = {"uk": dynare(rg.load_model("uk"), rg.load_data("demo"))[0]}
            table["Dynare"] = pd.Series(own | {key: in_dynare(folder, key) for key in SERIES})
    ratios = table.drop(columns="now").div(table.now, axis=0).add_suffix(", as a ratio")
    print((1000 * table).add_suffix(" (ms)").join(ratios).round(1).to_string(), flush=True)
    print(pd.Series(new_jobs(), name="seconds").round(2).to_string())


if __name__ == "__main__":
    print(json.dumps(medians(shared_jobs(Path(sys.argv[1])), rounds=1))) if sys.argv[1:] else main()

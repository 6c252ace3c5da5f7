"""One plain warm test of the UK model by `liml`, beside Dynare on Octave and beside NumPy.

Run `python benchmarks/wald.py [DATA]`. DATA is `demo` (simulated, the default) or `uk`.
Times are processor times on one thread, but for the lines that say otherwise.
"""

import itertools
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import pandas as pd
from timing import medians, on_one_thread, once, peak_megabytes

import rdgrowth as rg

TURNS = 15


def dynare(model: rg.Model, data: pd.DataFrame) -> tuple[float, float]:
    "The median seconds of the same test written with Dynare's `resol` and `simult_`, and its Wald statistic."
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "uk.mod").write_text(model.equations.text + "stoch_simul(order=1, irf=0, nomoments, noprint);")
        data[list("ycnkar") + ["wt", "q", "x", "m", "b", "s", "cf", "rf", "g"]].to_csv(
            folder / "data.csv", header=False, index=False
        )
        shutil.copy(Path(__file__).with_name("wald_dynare.m"), folder)
        command = ["octave", "--no-gui", "-q", "--eval", "dynare uk nolog; wald_dynare"]
        seconds, wald = (
            subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout.split("RESULT")[1].split()[:2]
        )
    return float(seconds), float(wald)


def beside_dynare(test: Callable[[], float], model: rg.Model, data: pd.DataFrame) -> None:
    "The two take turns, since the machine's pace changes from one minute to the next."
    ratios = []
    for _ in range(TURNS):
        before = medians({"test": test}, seconds=0.5)["test"]
        seconds, wald = dynare(model, data)
        own = (before + medians({"test": test}, seconds=0.5)["test"]) / 2
        ratios.append(seconds / own)
        print(f"By the clock, on all cores: {1000 * own:.2f} ms; Dynare {1000 * seconds:.0f} ms, Wald {wald:.1f}")
    print(f"{statistics.median(ratios):.0f} times as fast as Dynare, from {min(ratios):.0f} to {max(ratios):.0f}")


def main(name: str = "demo") -> None:
    model, data = rg.load_model("uk"), rg.load_data(name)
    calls = itertools.count()

    def test(sample: pd.DataFrame = data, draws: int = 1000, engine: str = "numba") -> float:
        # A structural parameter moves at every call, as under a slider, though too little to show in the statistic.
        moved = model.with_params(b1=model.params["b1"] * (1 + 1e-12 * next(calls)))
        return rg.wald_test(moved, sample, draws, errors="liml", engine=engine, repeats=0).wald

    print(f"Data: {name}{' (simulated)' if data.attrs['simulated'] else ''}")
    times = on_one_thread({"rdgrowth": test, "NumPy": lambda: test(engine="numpy")}, seconds=1.5)
    walds = {"rdgrowth": test(), "NumPy": test(engine="numpy")}
    for rival, seconds in times.items():
        print(f"{rival:14}{1000 * seconds:10.2f} ms{seconds / times['rdgrowth']:8.1f} times   Wald {walds[rival]:.1f}")
    if shutil.which("octave"):
        beside_dynare(test, model, data)

    jobs = {f"{n:,} draws of 120": lambda n=n: test(draws=n) for n in (10**4, 10**5, 10**6)}
    longer = [rg.simulate(model, periods) for periods in (480, 1920)]
    jobs |= {f"10,000 draws of {len(d):,}": lambda d=d: test(d, 10**4) for d in longer}
    for label, seconds in on_one_thread(jobs, seconds=0.1, rounds=1).items():
        print(f"{label:26}{1000 * seconds:8.1f} ms")
    million = "import rdgrowth as rg; str(rg.wald_test(rg.load_model(), rg.load_data(), 10**6))"
    print(f"Peak memory with a million draws: {peak_megabytes(million):.0f} MB")
    command = [sys.executable, "-m", "rdgrowth", "test", "--data", name]
    whole = once(lambda: subprocess.run(command, capture_output=True, check=True))
    print(f"The whole command, with its verdict: {whole:.2f} s")


if __name__ == "__main__":
    main(*sys.argv[1:])

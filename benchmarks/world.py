"""A 40-year R&D credit in the world model, beside the same equations given to MINPACK year by year.

Run `python benchmarks/world.py [DIR]` on a quiet machine. DIR is a folder of world tables; by default the offline one.
The case of 41 regions needs WIOD's detailed files in DIR.
"""

import subprocess
import sys
import time
from unittest.mock import patch

from scipy.optimize import root
from timing import medians

import rdgrowth as rg
from rdgrowth.world import paths as world_paths
from rdgrowth.world.markets import Markets, equation_names


def scenario(table):
    "Calibrate, then solve 40 years with and without a German credit of 5%."
    return rg.tax_credit(rg.world_model(table), "DEU", 0.05, until=table.year + 39)


def minpack(model, year, z, search):
    "One year by SciPy's default solver, warm-started but left to find its own Jacobian."
    if abs(Markets(model, year, z).gaps()).max() < world_paths.TOLERANCE:
        return z
    return root(lambda guess: Markets(model, year, guess - 1).gaps(), z + 1, tol=1e-11).x - 1


def size(table) -> str:
    unknowns = len(equation_names(rg.world_model(table)))
    return f"{len(table.regions)} regions, {len(table.sectors) + 1} sectors with R&D, {unknowns:,} unknowns a year"


def main(folder: str = "demo") -> None:
    table = rg.world_table(folder)

    def plain():
        with patch.object(world_paths, "_solve_year", minpack):
            return scenario(table)

    print(f"Data: {table.source}; {size(table)}")
    jobs = {"rdgrowth": lambda: scenario(table), "MINPACK": plain}
    times = medians(jobs, seconds=2, rounds=2)
    for name, seconds in times.items():
        volume = jobs[name]()["rd_volume"].iloc[-1]
        print(f"{name:10}{seconds:8.3f} s{seconds / times['rdgrowth']:8.1f} times   volume of R&D {volume:+.6f}%")
    command = [sys.executable, "-m", "rdgrowth", "credit", "--region", "DEU", "--data", folder, "--json"]
    command += ["--until", str(table.year + 39)]
    whole = medians({"command": lambda: subprocess.run(command, capture_output=True, check=True)})
    print(f"The whole command: {whole['command']:.2f} s")

    start = time.perf_counter()
    try:
        detail = rg.world_table(folder, level="countries")
    except rg.DataError as fault:
        return print(f"No detailed table: {fault}")
    reading, seconds = time.perf_counter() - start, medians({"detail": lambda: scenario(detail)})["detail"]
    print(f"{size(detail)}: {seconds:.2f} s, after {reading:.2f} s to read the table")


if __name__ == "__main__":
    main(*sys.argv[1:])

"""Run every perfect-foresight file of a collection unedited, here and in Dynare, and compare the paths.

python benchmarks/foresight_files.py FOLDER    # such as a checkout of JohannesPfeifer/DSGE_mod
"""

import re
import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from scipy.io import loadmat

import rdgrowth as rg

SOLVES = re.compile(r"^\s*(perfect_foresight_solver|simul\s*\()", re.M)
# What follows the solver, such as a plot, may fail without a screen. The path is saved all the same.
# Dynare stops at residuals of 1e-5, so it is then asked to go on from that path to 1e-10.
RUN = """
cd '{folder}'; clear -all; global oo_ M_ options_
try, dynare {name} nolog nograph; catch fault, disp(fault.message); end
global oo_ M_
if isfield(oo_, 'deterministic_simulation') && oo_.deterministic_simulation.status
  path = oo_.endo_simul; names = M_.endo_names; lags = M_.maximum_lag;
  options_.dynatol.f = 1e-10; options_.dynatol.x = 1e-10; options_.solve_tolf = 1e-10; options_.no_homotopy = 1;
  try, perfect_foresight_solver; catch, end
  tight = oo_.endo_simul;
  save('-v6', '{name}.out', 'path', 'tight', 'names', 'lags');
end
"""


def compare(file: Path) -> str:
    try:
        ours = rg.perfect_foresight(rg.load_model(file))
    except rg.RdgrowthError as fault:
        return f"refused: {str(fault).splitlines()[0]}"
    if not file.with_suffix(".out").exists():
        return "solved here, and not by Dynare"
    saved = loadmat(file.with_suffix(".out"), simplify_cells=True)
    gaps = []
    for key in ("path", "tight"):
        theirs = dict(zip(saved["names"], saved[key][:, int(saved["lags"]) :][:, : ours.periods]))
        differences = {name: np.abs(ours[name].iloc[1:-1] - theirs[name]).max() for name in ours.paths}
        worst = sorted(differences, key=differences.get, reverse=True)[:2]
        gaps.append(" and ".join(f"{differences[name]:.1e} in {name}" for name in worst))
    return " ".join([f"differs by {gaps[0]}, and by {gaps[1]} once Dynare goes on.", *ours.notes])


def main() -> None:
    warnings.simplefilter("ignore", rg.ModelNotice)
    found = [file for file in sorted(Path(sys.argv[1]).rglob("*.mod")) if SOLVES.search(file.read_text("latin-1"))]
    with tempfile.TemporaryDirectory() as scratch:
        files = [shutil.copytree(file.parent, Path(scratch, file.stem)) / file.name for file in found]
        script = Path(scratch, "all_files.m")
        script.write_text("".join(RUN.format(folder=file.parent, name=file.stem) for file in files))
        subprocess.run(["octave", "--no-gui", "-q", script], capture_output=True, check=False)
        for file in files:
            theirs = "solves" if file.with_suffix(".out").exists() else "fails"
            print(f"{file.name} (Dynare {theirs}): {compare(file)}")


if __name__ == "__main__":
    main()

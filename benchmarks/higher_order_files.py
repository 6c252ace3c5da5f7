"""The files of JohannesPfeifer/DSGE_mod that ask for second or third order, unedited, beside Dynare.

Run `python benchmarks/higher_order_files.py CHECKOUT`. Dynare runs each file as far as its first `stoch_simul`.
A function of that name in the folder takes over there: it solves the model, saves a pruned path, and stops the file.
Dynare takes minutes over Andreasen_2012. Further arguments choose the files whose paths begin so.
"""

import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from scipy.io import loadmat

import rdgrowth as rg
from rdgrowth.solvers.choice import dynamics_of

FILES = [
    "Andreasen_2012/Andreasen_2012_rare_disasters",
    "Basu_Bundick_2017/Basu_Bundick_2017",
    "Born_Pfeifer_2014/Born_Pfeifer_RM_Comment",
    "Born_Pfeifer_2018/Welfare/Born_Pfeifer_2018_welfare",
    "Born_Pfeifer_2020/BP2020_CES",
    "Caldara_et_al_2012/Caldara_et_al_2012",
    "Gali_2008/Gali_2008_chapter_5_commitment",
    "Jermann_1998/Jermann_1998",
    "RBC_baseline_welfare/RBC_baseline_welfare",
    "RBC_state_dependent_GIRF/RBC_state_dependent_GIRF",
    "SGU_2004/SGU_2004",
]

STAND_IN = """
function [info, oo_, options_, M_] = stoch_simul(M_, options_, oo_, names)
  order = options_.order;
  options_.k_order_solver = options_.k_order_solver || order > 2;
  options_.pruning = true;
  oo_.dr = set_state_space(oo_.dr, M_, options_);
  options_.threads.k_order_perturbation = 1;
  began = cputime;
  [oo_.dr, info, M_, oo_] = resol(0, M_, options_, oo_);
  seconds = cputime - began;
  randn('state', 1);
  shocks = randn(60, M_.exo_nbr) .* sqrt(diag(M_.Sigma_e))';
  path = simult_(M_, options_, oo_.dr.ys, oo_.dr, shocks, order)(1:M_.orig_endo_nbr, 2:end)';
  rest = oo_.dr.ys(1:M_.orig_endo_nbr)';
  names = M_.endo_names(1:M_.orig_endo_nbr);
  save('-v6', 'path.mat', 'path', 'rest', 'names', 'shocks', 'order', 'seconds');
  save('-v6', 'saved_results.mat', 'M_', 'oo_');
  error('The path is saved.');
end
"""


def compare(path: Path) -> str:
    "One line on a file that Dynare has run. Where its steady state is looser than ours, the paths are as well."
    saved = path.with_name("path.mat")
    try:
        model, how = rg.load_model(path), ""
    except rg.ModelError as fault:
        if "--values" not in str(fault) or not saved.exists():
            return f"refused: {str(fault).splitlines()[0][:110]}"
        model, how = rg.load_model(path, path.with_name("saved_results.mat")), ", with --values"
    if not saved.exists():
        return "Dynare stopped before its stoch_simul"
    theirs = loadmat(saved)
    order = int(theirs["order"].item())
    model = model.with_solver(order=order, constraints=False)
    names = [str(name.item()) for name in theirs["names"].ravel()]
    ours = rg.simulate(model, variables=names, shocks=theirs["shocks"]).to_numpy()
    scale = np.maximum(np.abs(theirs["path"]).max(axis=0), 1)
    gap = (np.abs(ours - theirs["path"]) / scale).max()
    rest = (np.abs(model.steady_state[names].to_numpy() - theirs["rest"]) / scale).max()
    began = time.process_time()
    dynamics_of(model.with_params())
    seconds = time.process_time() - began
    times = f"solved in {1000 * seconds:.1f} ms, Dynare {1000 * theirs['seconds'].item():.0f} ms"
    return f"order {order}, {len(names)} variables: paths {gap:.0e}, steady states {rest:.0e}, {times}{how}"


def main(checkout: str, *only: str) -> None:
    warnings.simplefilter("ignore", rg.ModelNotice)
    with tempfile.TemporaryDirectory() as scratch:
        for name in FILES:
            if only and not name.startswith(only):
                continue
            source = Path(checkout, name + ".mod")
            folder = shutil.copytree(source.parent, Path(scratch, source.stem))
            (folder / "stoch_simul.m").write_text(STAND_IN)
            command = ["octave", "--no-gui", "-q", "--eval", f"dynare {source.stem} nolog nograph"]
            done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
            print(f"{source.stem:34}{compare(folder / source.name)}", flush=True)
            if "The path is saved" not in done.stderr:
                print("".join(line + "\n" for line in (done.stdout + done.stderr).splitlines() if "rror" in line))


if __name__ == "__main__":
    main(*sys.argv[1:])

"""The Smets-Wouters likelihood beside Dynare's, at a new parameter point for each call.

Run `python benchmarks/likelihood.py`. The data are simulated. The times are of the processor, and the two take turns.
"""

import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.io import savemat

import rdgrowth as rg

TURNS = 3
POINTS = 100
IN_DYNARE = """
estimation(datafile='data.mat', mode_compute=0, mh_replic=0, plot_priors=0, nograph, {option});
options_.qz_criterium = 1 - 1e-6; bounds.lb = -inf; bounds.ub = inf;
posterior = @(x) -dsge_likelihood(x, dataset_, dataset_info, options_, M_, estim_params_, bayestopt_, bounds, oo_);
saved = load('points.mat');
started = cputime; heights = cellfun(posterior, num2cell(transpose(saved.points), 1)); took = cputime - started;
printf('RESULT %.9f %.9f\\n', took / numel(heights), heights(1));
"""
FILTERS = {"its usual filter": "lik_init=1", "its fast filter": "fast_kalman_filter"}


def in_dynare(folder: Path, name: str) -> tuple[float, float]:
    "The seconds of one likelihood, and its value at the first point."
    command = ["octave", "--no-gui", "-q", "--eval", f"dynare {name} nolog"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    seconds, value = done.stdout.split("RESULT")[1].split()[:2]
    return float(seconds), float(value)


def main() -> None:
    model = rg.load_model("smets-wouters")
    data = rg.simulate(model, 156)
    names = list(model.setup.bounds)
    mode = np.array([model.params[name] for name in names])
    points = mode * np.random.default_rng(0).normal(1, 1e-3, (POINTS, len(names)))

    def ours() -> tuple[float, float]:
        changes = [dict(zip(names, point.tolist())) for point in points]
        started = time.process_time()
        values = [rg.log_likelihood(model.with_params(**change), data).value for change in changes]
        return (time.process_time() - started) / POINTS, values[0]

    ours()
    flat = "".join(f"{name}, {value!r};" for name, value in zip(names, mode.tolist()))
    text = model.equations.text.partition("estimated_params;")[0] + f"estimated_params; {flat} end;"
    runs: dict[str, list[tuple[float, float]]] = {name: [] for name in ("rdgrowth", *FILTERS)}
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        savemat(folder / "data.mat", {name: data[[name]].to_numpy() for name in data})
        savemat(folder / "points.mat", {"points": points})
        for _ in range(TURNS):
            for i, (name, option) in enumerate(FILTERS.items()):
                (folder / f"sw{i}.mod").write_text(text + IN_DYNARE.format(option=option))
                runs[name].append(in_dynare(folder, f"sw{i}"))
                runs["rdgrowth"].append(ours())
    seconds = {name: statistics.median(took for took, _ in turns) for name, turns in runs.items()}
    for name, turns in runs.items():
        label = name if name == "rdgrowth" else f"Dynare, {name}"
        ratio = seconds[name] / seconds["rdgrowth"]
        print(f"{label}: {1000 * seconds[name]:.2f} ms, {ratio:.0f} times ours; log likelihood {turns[0][1]:.4f}")


if __name__ == "__main__":
    main()

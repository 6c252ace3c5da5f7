"""The size of the default verdict on other people's models: python benchmarks/public_models.py FILE.mod ...

Each model is tested on its own simulated samples. It is seen through its `varobs` or, if it has none, through the
first of its variables that the shocks move independently, as many as it has shocks.
"""

import argparse
import time
import warnings

import numpy as np

import rdgrowth as rg
from rdgrowth.bootstrap import declared_economy
from rdgrowth.shocks.exact import noisy_series
from rdgrowth.shocks.resampling import keys_from
from rdgrowth.shocks.state_space import independent
from rdgrowth.verdict.options import WaldOptions
from rdgrowth.verdict.test import simulated_sample

DATES = 150
BURN_IN = 100


def observed(model: rg.Model) -> tuple[str, ...]:
    if model.equations.file.observed:
        return tuple(model.equations.file.observed)
    errors = {process.variable for process in model.equations.exogenous.errors}
    chosen: list[str] = []
    for name in sorted(model.variables, key=lambda name: name in errors):
        if len(independent(rg.solve(model), [*chosen, name], model.covariance)) > len(chosen):
            chosen.append(name)
    return tuple(chosen)


def size(path: str, samples: int, repeats: int, seed: int) -> str:
    model = rg.load_model(path).with_solver(constraints=False)
    columns = observed(model)
    truth = declared_economy(model, BURN_IN + DATES, noisy=noisy_series(model))
    values = truth.draw(columns, samples, seed)[:, :, BURN_IN:]
    test = WaldOptions().prepare(model, simulated_sample(values[0], columns, model), repeats)
    stack = values[..., [columns.index(name) for name in test.columns]]
    verdicts = [judged.verdict for judged in test.judge(stack, keys_from(seed, range(samples)), early=True)]
    reached = [verdict for verdict in verdicts if verdict.rejected is not None]
    calibrated = np.mean([verdict.rejected for verdict in reached])
    plain = np.mean([verdict.plain.rejected for verdict in reached])
    shocks = np.count_nonzero(model.covariance.diagonal())
    return f"{len(columns)} series, {shocks} shocks: size {calibrated:.1%}, plain {plain:.1%}, {len(reached)} verdicts"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+")
    parser.add_argument("--samples", type=int, default=200)
    parser.add_argument("--repeats", type=int, default=39)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    warnings.simplefilter("ignore", rg.ModelNotice)
    for file in args.files:
        began = time.process_time()
        try:
            found = size(file, args.samples, args.repeats, args.seed)
        except rg.RdgrowthError as fault:
            found = f"refused: {str(fault)[:150]}"
        print(f"{file.split('/')[-1]}: {found} ({time.process_time() - began:.0f} s)", flush=True)

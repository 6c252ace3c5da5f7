"""How often a forecast's 90% band holds what then happens, in samples that are simulated from the model itself.

Run it as `python benchmarks/forecast_coverage.py [SAMPLES]`. Each sample has 120 dates, and 20 more to compare with.
"""

import sys

import numpy as np
import pandas as pd

import rdgrowth as rg

DATES = 120
STEPS = [1, 4, 20]
FIRST_SEED = 5000
CASES = [("new-keynesian", False), ("new-keynesian", True), ("uk", False), ("varieties", False), ("lower-bound", False)]


def coverage(model, hold_rho, samples):
    "The share of the series that are inside their bands at each of `STEPS`, and its standard error."
    inside = []
    for seed in range(FIRST_SEED, FIRST_SEED + samples):
        whole = rg.simulate(model, DATES + STEPS[-1], seed)
        result = rg.forecast(model, whole[:DATES], STEPS[-1], draws=199, seed=seed, hold_rho=hold_rho)
        later = whole[DATES:].round(9)
        fans = {name: result[name].round(9) for name in result.variables}
        hits = [later[name].between(fan["lower 90"], fan["upper 90"]) for name, fan in fans.items()]
        inside.append(np.mean(hits, axis=0)[np.subtract(STEPS, 1)])
    error = np.std(inside, axis=0).max() / np.sqrt(samples)
    return pd.Series(100 * np.append(np.mean(inside, axis=0), error), [*STEPS, "standard error"])


if __name__ == "__main__":
    samples = int(sys.argv[1]) if len(sys.argv) > 1 else 150
    for name, hold_rho in CASES:
        found = coverage(rg.load_model(name), hold_rho, samples)
        print(name, "with its AR coefficients held" * hold_rho, found.round(1).to_dict(), flush=True)

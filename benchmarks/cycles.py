"""The unit-root simulation beside a loop over statsmodels, its memory, and one likelihood of the extended model.

Run `python benchmarks/cycles.py` on a quiet machine. It needs no data of your own.
"""

import time

import numpy as np
from statsmodels.regression.linear_model import OLS
from timing import medians, peak_megabytes

import rdgrowth as rg
from rdgrowth.timeseries.long_lags import random_walk_statistics, window_means

DATES = 254


def plain(draws: int) -> list[float]:
    "The same statistics from one statsmodels regression for each random walk."
    rng, statistics = np.random.default_rng(0), []
    for _ in range(draws):
        *lags, now = window_means(rng.standard_normal((1, DATES)).cumsum(axis=1), 6)[0]
        fit = OLS(now, np.column_stack([*lags, np.ones(len(now)), np.arange(len(now))])).fit()
        statistics.append((fit.params[:6].sum() - 1) / np.sqrt(fit.cov_params()[:6, :6].sum()))
    return statistics


def main() -> None:
    times = medians({"rdgrowth": lambda: random_walk_statistics(DATES, draws=1024), "statsmodels": lambda: plain(1024)})
    for rival, seconds in times.items():
        print(f"1,024 unit-root draws, {rival:12}{1000 * seconds:8.1f} ms{seconds / times['rdgrowth']:8.1f} times")

    walk = f"np.random.default_rng(0).normal(size={DATES}).cumsum()"
    start = time.perf_counter()
    peak = peak_megabytes(f"import numpy as np, rdgrowth as rg; str(rg.long_lag_test({walk}, draws=2**20))")
    print(f"2^20 draws in a fresh process: {time.perf_counter() - start:.1f} s, and {peak:.0f} MB at the peak")

    model = rg.load_model("medium-cycles-extended")
    names = ["oY", "GP", "oPI", "GN", "L", "oRND", "oC", "oL", "oD", "RN", "oU"]
    data = rg.simulate(model.with_setup(limits={}), DATES, variables=names)
    errors = dict.fromkeys(names, rg.MeasurementError(ar1=0.002, rho1=0.8))
    (seconds,) = medians({"": lambda: rg.log_likelihood(model.with_params(), data, names, errors)}).values()
    print(f"The extended model's likelihood, for 11 simulated series with AR(1) errors: {1000 * seconds:.1f} ms")


if __name__ == "__main__":
    main()

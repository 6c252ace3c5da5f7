"""A step of an estimation beside a plain test, and the repeats that give its standard errors.

Run `python benchmarks/estimate.py [MODEL DATA]`. Times are processor times on one thread.
"""

import sys

import numba
from timing import on_one_thread, once

import rdgrowth as rg

REPEATS = 2  # that are timed; each costs a whole estimation


def main(name: str = "new-keynesian", table: str = "us-macro") -> None:
    numba.set_num_threads(1)
    model = rg.load_model(name)
    data = rg.load_data(table)
    quiet = rg.Run(progress=False)
    test = on_one_thread({"test": lambda: rg.wald_test(model.with_params(), data, repeats=0)}, 0.5)["test"]

    fits = []
    seconds = once(lambda: fits.append(rg.estimate(model, data, starts=1, run=quiet)))
    (fit,) = fits
    step = seconds / (fit.evaluations - fit.unsolvable)  # with its share of everything that `estimate` does
    print(f"One start: {seconds:.1f} s, in {fit.evaluations} steps of {1000 * step:.2f} ms")
    print(f"A step is {step / test:.2f} of a plain test, which takes {1000 * test:.2f} ms")
    each = once(lambda: rg.reestimate(fit, REPEATS, run=quiet)) / REPEATS
    print(f"A repeat of that estimation: {each:.1f} s, so 99 would take {99 * each:.0f} s")


if __name__ == "__main__":
    main(*sys.argv[1:])

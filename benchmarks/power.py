"""The paper's Table 6 with 5,000 samples and errors held, beside the same tests made one at a time.

Run `python benchmarks/power.py [DATA]`. DATA is `demo` (simulated, the default) or `uk`.
Times are processor times on one thread.
"""

import sys

import numba
from timing import on_one_thread, once

import rdgrowth as rg

SIZES = (1, 3, 5, 7, 10, 15, 20, 30, 40, 50, 60)
FALSENESS = sorted([0, *SIZES, *(-size for size in SIZES)])
SAMPLES = 5000


def main(name: str = "demo") -> None:
    numba.set_num_threads(1)
    model = rg.load_model("uk")
    data = rg.load_data(name)
    quiet = rg.Run(progress=False)
    print(f"Data: {name}{' (simulated)' if data.attrs['simulated'] else ''}")
    jobs = {
        "plain": lambda: rg.wald_test(model, data, errors="liml", repeats=0),
        "verdict": lambda: rg.wald_test(model, data, run=quiet),
    }
    each = on_one_thread(jobs, seconds=0.5)

    held = {"refit": False, "errors": "liml", "samples": SAMPLES}
    seconds = once(lambda: rg.power_curve(model, data, FALSENESS, "b1 c1", run=quiet, **held))
    ratio = SAMPLES * len(FALSENESS) * each["plain"] / seconds
    print(
        f"Table 6, {len(FALSENESS)} rows of {SAMPLES:,}: {seconds:.1f} s, {ratio:.0f} times as fast as separate tests"
    )

    seconds = once(lambda: rg.power_curve(model, data, [0], samples=100, run=quiet))
    ratio = 100 * each["verdict"] / seconds
    print(f"Size of the verdict in 100 samples: {seconds:.1f} s, {ratio:.1f} times as fast as separate verdicts")


if __name__ == "__main__":
    main(*sys.argv[1:])

"""One plain warm test of the OECD model on simulated panels, beside as many single-country tests.

Run `python benchmarks/panel.py`. Times are processor times on one thread.
"""

import pandas as pd
from timing import on_one_thread

import rdgrowth as rg


def main() -> None:
    model = rg.load_model("oecd")
    panels = {count: rg.simulate(model, 136, countries=count) for count in (11, 22, 55, 110)}
    one = rg.simulate(model, 136)
    print("Simulated data, 136 quarters, 1,000 draws")
    for errors, joint in (("exact", True), ("exact", False)):
        options = {"errors": errors, "repeats": 0, "bootstrap": rg.Bootstrap(joint=joint)}

        def job(data: pd.DataFrame, options: dict = options):
            # A new model object each time, so that nothing computed from the parameters is reused.
            return lambda: rg.wald_test(model.with_params(), data, **options)

        jobs = {"1": job(one)} | {str(count): job(panel) for count, panel in panels.items()}
        times = on_one_thread(jobs, seconds=0.2, rounds=2)
        print(f"\nErrors by {errors}, dates drawn {'jointly' if joint else 'independently'}")
        print(f"{'countries':>10}{'ms':>10}{'ms each':>10}{'over as many single tests':>28}")
        for count, seconds in times.items():
            each = seconds / int(count)
            print(f"{count:>10}{1000 * seconds:10.2f}{1000 * each:10.3f}{each / times['1']:28.2f}")


if __name__ == "__main__":
    main()

"""Time and memory of reading a table, at the usual size and at ten times that.

The peer is pandas reading the same clean file, told where its header and dates are.
Run: python benchmarks/tables.py
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from timing import medians, peak_megabytes

from rdgrowth.tables.reader import read_table

SIZES = {"usual": (240, 20), "10 times": (800, 60)}  # quarters and series


def by_quarter(frame):
    return frame.set_axis(pd.PeriodIndex(frame.index, freq="Q"))


FORMATS = {
    "plain.csv": (lambda frame, path: frame.to_csv(path), lambda path: pd.read_csv(path, index_col=0)),
    "decimal commas.csv": (
        lambda frame, path: frame.to_csv(path, sep=";", decimal=","),
        lambda path: pd.read_csv(path, sep=";", decimal=",", index_col=0),
    ),
    "long.csv": (
        lambda frame, path: frame.melt(ignore_index=False).to_csv(path),
        lambda path: pd.read_csv(path).pivot(index="date", columns="variable", values="value"),
    ),
    "workbook.xlsx": (
        lambda frame, path: frame.to_excel(path),
        lambda path: pd.read_excel(path, index_col=0, engine="calamine"),
    ),
}


def measure(path, peer):
    assert np.allclose(read_table(path), peer(path))
    times = medians({"ours": lambda: read_table(path), "pandas": lambda: by_quarter(peer(path))}, seconds=0.6)
    return times, peak_megabytes(f"from rdgrowth.tables.reader import read_table; read_table({str(path)!r})")


def main():
    print(f"Importing the reader takes {peak_megabytes('import rdgrowth.tables.reader'):.0f} MB.")
    print(f"{'size':10}{'file':20}{'ours, ms':>10}{'pandas, ms':>12}{'ratio':>7}{'peak MB':>9}")
    with tempfile.TemporaryDirectory() as folder:
        for size, (periods, series) in SIZES.items():
            dates = pd.period_range("1700Q1", periods=periods, freq="Q", name="date").astype(str)
            values = np.random.default_rng(0).normal(size=(periods, series)).round(6)
            frame = pd.DataFrame(values, dates, [f"x{j:03}" for j in range(series)])
            for name, (write, peer) in FORMATS.items():
                write(frame, path := Path(folder, name))
                times, memory = measure(path, peer)
                ours, theirs = 1000 * times["ours"], 1000 * times["pandas"]
                print(f"{size:10}{name:20}{ours:10.1f}{theirs:12.1f}{ours / theirs:7.1f}{memory:9.0f}")


if __name__ == "__main__":
    main()

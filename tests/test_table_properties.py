"""Random tables, written in each layout, spelling and encoding that the guide claims, come back as they were.

A file may instead draw a question, and then one of the answers that it offers must bring the table back.
"""

import ast
import calendar
import csv
import gzip
import io
import random
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.io import savemat

from rdgrowth.core.exceptions import DataError
from rdgrowth.tables.reader import read_table

OWN = {
    "Y": ["%Y", "%YY"],
    "Q": ["%YQ%q", "%Y Q%q", "Q%q %Y", "%Y-Q%q", "%Y:Q%q", "%Y:%q", "%Y%q", "%b-%y"],
    "M": ["%Y-%m", "%YM%m", "%Y %b", "%b-%y", "%B %Y", "%Y:%m", "%Y%m"],
}
DAYS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %y", "%d%b%Y", "%m/%d/%y", "%Y-%m-%d 00:00:00"]
EPOCHS = {"Excel": 25569, "Stata": 3653, "R": 0, "MATLAB": 719529}  # the count on 1 January 1970
SPELLINGS = ["own", "local", "day", "fraction", "midnight in UTC", *EPOCHS]
MONTHS = [
    "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
    "Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
    "ene feb mar abr may jun jul ago sep oct nov dic",
]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252", "gzip", "xlsx"]


def spelt(periods, spelling, rng):
    edge = rng.choice(["start", "end"])
    days = periods.asfreq("D", edge)
    if spelling in EPOCHS:
        return [str(day + EPOCHS[spelling]) for day in days.asi8]
    if spelling == "local":  # financial years, and months in other languages
        names, annual = rng.choice(MONTHS).split(), periods.freqstr[0] == "Y"
        return [f"{d.year}/{(d.year + 1) % 100:02}" if annual else f"{names[d.month - 1]} {d.year}" for d in days]
    if spelling == "fraction":
        return [f"{round(p.year + (p.month - 1) / 12, 3):.7g}" for p in periods.asfreq("M", "start")]
    if spelling == "midnight in UTC":
        zone = rng.choice(["Europe/Paris", "Europe/London", "Asia/Seoul", "Australia/Sydney", "America/Denver"])
        return list(
            days.to_timestamp()
            .tz_localize(zone, nonexistent="shift_forward")
            .tz_convert("UTC")
            .strftime("%Y-%m-%dT%H:%M:%SZ")
        )
    own = spelling == "own"
    return list((periods if own else days).strftime(rng.choice(OWN[periods.freqstr[0]] if own else DAYS)))


def wide(dates, periods, cells):
    return [["date", *cells], *zip(dates, *cells.values())]


def dates_last(dates, periods, cells):
    return [[*row[1:], row[0]] for row in wide(dates, periods, cells)]


def long(dates, periods, cells):
    rows = [[name, date, value] for name in cells for date, value in zip(dates, cells[name])]
    return [["series", "date", "value"], *rows]


def long_with_labels(dates, periods, cells):
    rows = [[cells[name][i], date, date, "K0", name, f"All {name}"] for i, date in enumerate(dates) for name in cells]
    return [["v4_0", "time-code", "Time", "area", "item-code", "Title"], *rows]


def across(dates, periods, cells):
    return [["series", "units", *dates], *([name, "Crowns", *cells[name]] for name in cells)]


def side_by_side(dates, periods, cells):
    "Each series starts a row lower than the last, as if it had been pasted there."
    pairs = [[(name, ""), ("date", "value"), *[("", "")] * k, *zip(dates, cells[name])] for k, name in enumerate(cells)]
    pairs = [pair + [("", "")] * (len(pairs[-1]) - len(pair)) for pair in pairs]
    return [[cell for pair in row for cell in pair] for row in zip(*pairs)]


def pieces(periods):
    return list(periods.strftime({"Q": "Q0%q", "M": "M%m", "Y": "A01"}[periods.freqstr[0]]))


def two_columns(dates, periods, cells):
    return [["Year", "Period", *cells], *zip(map(str, periods.year), pieces(periods), *cells.values())]


def two_rows(dates, periods, cells):
    below = [["", *pieces(periods)]] * (periods.freqstr[0] != "Y")
    return [["series", *map(str, periods.year)], *below, *([name, *cells[name]] for name in cells)]


def panel(dates, periods, cells):
    head, *rows = wide(dates, periods, cells)
    return [["country", *head], *([country, *row] for country in ("FRA", "MAR") for row in rows)]


def years_down(dates, periods, cells):
    values = dict(zip(periods.strftime("%YQ%q" if periods.freqstr[0] == "Q" else "%Y%b"), cells["value"]))
    heads = ["Q1", "Q2", "Q3", "Q4"] if periods.freqstr[0] == "Q" else calendar.month_abbr[1:]
    years = dict.fromkeys(map(str, periods.year))
    return [["Year", *heads], *([year, *(values.get(year + head, "") for head in heads)] for year in years)]


LAYOUTS = [wide, dates_last, long, long_with_labels, across, side_by_side, two_columns, two_rows, years_down, panel]


def encoded(rows, encoding, separator, rng):
    if encoding == "xlsx":
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in rows:
            sheet.append([float(cell) if re.fullmatch(r"-?\d+(\.\d+)?", cell) else cell or None for cell in row])
        book.save(buffer := io.BytesIO())
        return buffer.getvalue()
    csv.writer(text := io.StringIO(), delimiter=separator, lineterminator=rng.choice(["\n", "\r\n"])).writerows(rows)
    return gzip.compress(text.getvalue().encode()) if encoding == "gzip" else text.getvalue().encode(encoding)


def example(seed, layout, spelling, encoding):
    "A table, and the bytes of a file that holds it."
    rng = random.Random(seed)
    first = pd.Period(
        f"{rng.randint(1950, 2005)}-{rng.randint(1, 12):02}", rng.choice("QM" if layout is years_down else "YQQM")
    )
    periods = pd.period_range(first, periods=rng.randint(6, 20), name="date")
    names = rng.sample(["gdp", "Prix_é", "r", "hours", "x1", "Bill_rate"], rng.randint(2, 4))
    table = pd.DataFrame(index=periods)
    for name in names:
        level, digits = rng.choice([0, 100, 1990, 30_000]), rng.choice([0, 1, 2, 4])
        table[name] = [round(rng.gauss(level, 3 + level / 20), digits) + 0.0 for _ in periods]
    table.iloc[rng.randrange(1, len(table) - 1), 0] = np.nan
    if layout is years_down:  # one series, in whole years
        whole = pd.period_range(f"{first.year}-01", f"{periods[-1].year}-12", freq=first.freq, name="date")
        table, names = table.iloc[:, 0].reindex(whole).to_frame("value"), ["value"]
    separator, mark = rng.choice(",;\t|"), rng.choice(["", "NA", "..", "#N/A"])
    point = rng.choice(".,") if separator != "," and encoding != "xlsx" else "."

    def number(value):
        return mark if np.isnan(value) else f"{value:.12g}".replace(".", point) + " (p)" * (rng.random() < 0.02)

    ordered = table[:: rng.choice([1, 1, -1])]
    cells = {name: list(map(number, ordered[name])) for name in names}
    rows = layout(spelt(ordered.index, spelling, rng), ordered.index, cells)
    rows = [["Made-up séries"], []] * rng.randint(0, 1) + rows + [[], ["Source: none"]] * rng.randint(0, 1)
    table = pd.concat({"FRA": table, "MAR": table}, names=["country"]) if layout is panel else table
    return table, encoded(rows, encoding, separator, rng)


def is_same(found, table):
    return found.index.equals(table.index) and list(found) == list(table) and np.array_equal(found, table, True)


def outcome(path, table, **options):
    "'read', or 'asked' if it took an answer to the reader's question. Anything else fails."
    try:
        found = read_table(path, **options)
    except DataError as fault:
        offers = {(name, ast.literal_eval(value)) for name, value in re.findall(r"Python, (\w+)=(.*?)\)", str(fault))}
        for name, value in offers - set(options.items()):
            try:
                return outcome(path, table, **options | {name: value}) and "asked"
            except AssertionError:
                continue
        raise AssertionError(f"No answer helps: {fault}") from None
    assert is_same(found, table), f"Misread as\n{found}\n{found.attrs['notes']}"
    return "read"


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_table_comes_back(layout, tmp_path):
    outcomes = []
    for turn in range(4):
        for i, spelling in enumerate(SPELLINGS):
            seed = f"{layout.__name__} {spelling} {turn}"
            table, data = example(seed, layout, spelling, ENCODINGS[(i + 3 * turn) % len(ENCODINGS)])
            (path := tmp_path / seed).write_bytes(data)
            outcomes.append(outcome(path, table))
    assert outcomes.count("read") >= 0.8 * len(outcomes)


SCRAPS = [
    *'\n\n,;\t"#%-:.\\/ 0',
    "",
    "1e999",
    "1981Q1",
    "Q1",
    "date",
    "year",
    "value",
    "country",
    "Jan",
    "99999",
    "²",
    "٣",
]


def damaged(data, rng):
    pieces = re.split(r"([,;\t|\n])", data.decode())
    for _ in range(rng.choice([1, 1, 2, 5, 20])):
        i, j = (rng.randrange(len(pieces) + 1) for _ in "ij")
        near = rng.choice([i, i % 25])
        pieces[near : near + rng.choice([0, 1, 1, 2, 300])] = rng.choice([[rng.choice(SCRAPS)], pieces[j : j + 9]])
    return "".join(pieces).encode()


def test_a_damaged_table_gives_a_table_or_a_message(tmp_path):
    rng, refused = random.Random(0), 0
    for seed in range(50):
        data = example(seed, rng.choice(LAYOUTS), rng.choice(SPELLINGS), "utf-8")[1]
        for _ in range(4):
            (path := tmp_path / "damaged.csv").write_bytes(damaged(data, rng))
            try:
                found = read_table(path)
                assert found.index.is_unique and found.columns.is_unique and found.notna().any(axis=None)
            except DataError:
                refused += 1
    assert 20 < refused < 180


WRITERS = {
    "parquet": pd.DataFrame.to_parquet,
    "dta": pd.DataFrame.to_stata,
    "xlsx": pd.DataFrame.to_excel,
    "mat": lambda frame, path: savemat(path, {"data": frame.to_dict("list"), "z": 1j}),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_a_damaged_binary_file_gives_a_table_or_a_message(kind, tmp_path):
    WRITERS[kind](pd.DataFrame({"year": range(1990, 1998), "y": np.arange(8) / 3}), path := tmp_path / f"data.{kind}")
    rng, whole, refused = random.Random(0), path.read_bytes(), 0
    for _ in range(50):
        data = bytearray(whole)
        for place in rng.sample(range(len(data)), 3):
            data[place] = rng.randrange(256)
        path.write_bytes(data)
        try:
            assert read_table(path).index.is_unique
        except DataError:
            refused += 1
    assert refused

"""Seeded properties of the reading of dates: a column is read rightly or refused, and never misread."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rdgrowth.core.exceptions import DataError
from rdgrowth.tables.dates import period, read_dates
from rdgrowth.tables.options import Reading

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)
DAYS = ["%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%B %d, %Y", "%d%b%Y", "%Y%m%d"]
DAYS += ["%Y-%m-%dT00:00:00", "%d/%m/%Y 00:00", "%d-%b-%y", "%m/%d/%y", "%d-%m-%Y"]
OWN = {
    "Y": ["%Y", "%YY", "%Y.0"],
    "Q": [
        "%YQ%q",
        "%Y Q%q",
        "Q%q %Y",
        "%Y-q%q",
        "%qQ%Y",
        "%Y:%q",
        "%Y:0%q",
        "%Y.%q",
        "%Y%q",
        "%Y0%q",
        "%yQ%q",
        "%b-%y",
    ],
    "M": ["%Y-%m", "%YM%m", "%Y %b", "%b-%y", "%B %Y", "%Y:%m", "%Y.%m", "%Y%m", "%m/%Y"],
}


@st.composite
def columns(draw, least):
    "Consecutive periods in either order, and the same in one of the ways in which people write them."
    code = draw(st.sampled_from("YQM"))
    first = pd.Period(f"{draw(st.integers(1950, 2015))}-{draw(st.integers(1, 12)):02}", code)
    periods = list(pd.period_range(first, periods=draw(st.integers(least, 40))))[:: draw(st.sampled_from([1, -1]))]
    days = [p.asfreq("D", edge) for edge in [draw(st.sampled_from(["start", "end"]))] for p in periods]
    kind = draw(st.sampled_from(["own", "own", "day", "day", "serial", "fraction"]))
    if kind == "serial":
        return periods, [float(day.ordinal + 25569) for day in days]
    if kind == "fraction":
        return periods, [round(p.year + (p.asfreq("M", "start").month - 1) / 12, 3) for p in periods]
    form = draw(st.sampled_from(OWN[code] if kind == "own" else DAYS))
    return periods, [p.strftime(form) for p in (periods if kind == "own" else days)]


def read(cells, **options):
    return [stamp and period(stamp) for stamp in read_dates(cells, Reading(**options), "the test", [])]


def settled(cells, periods):
    "What is read, once any question about where the dates begin has been answered from its own choices."
    try:
        return read(cells)
    except DataError as fault:
        if f"--start {min(periods)} " not in str(fault):
            raise
        return read(cells, start=str(min(periods)))


@seeded
@given(columns(least=14))
def test_a_column_of_usual_length_is_read(column):
    periods, cells = column
    assert settled(cells, periods) == periods


@seeded
@given(columns(least=4))
def test_a_short_column_is_read_or_called_ambiguous(column):
    periods, cells = column
    try:
        assert settled(cells, periods) == periods
    except DataError as fault:
        assert "--date-order" in str(fault) or "--frequency" in str(fault)


@seeded
@given(columns(least=20), st.randoms(use_true_random=True))
def test_order_repeats_and_a_gap_change_no_date(column, random):
    pairs = list(zip(*column))
    del pairs[random.randrange(len(pairs))]
    pairs += random.sample(pairs, 3)
    random.shuffle(pairs)
    periods, cells = map(list, zip(*pairs))
    assert settled(cells, periods) == periods


@seeded
@given(st.lists(st.text("0123456789QqMm:/-., JanFeb²٣", max_size=12) | st.floats(allow_nan=False), max_size=6))
def test_anything_gives_periods_or_a_named_error(cells):
    try:
        assert len(read(cells)) == len(cells)
    except DataError as fault:
        assert "--" in str(fault)


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y", "%d %b %y"])
@pytest.mark.parametrize("spacing", ["B", "W-FRI"])
def test_days_and_weeks_stay_days(form, spacing):
    days = pd.date_range("1999-11-01", periods=70, freq=spacing)
    assert read(list(days.strftime(form))) == list(days.to_period("D"))


def test_impossible_dates_and_half_years_are_not_dates():
    assert read(["1981-02-30", "1981Q0", "1981M13", "1981S1", "1981-W05"]) == [None] * 5
    assert read(["2001/02", "2002/03", "2003/04"]) == list(pd.period_range("2001", "2003", freq="Y"))

"""Kinds of table that are easily misread, each with its right values. All the numbers are made up."""

import io
import re
import shlex
import shutil
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import rdgrowth as rg
from rdgrowth.core.exceptions import DataError
from rdgrowth.tables.reader import read_table

FILES = Path(__file__).parent / "tables"
GDP = [100.5 + i for i in range(8)]
QUARTERS = pd.period_range("1995Q1", periods=8, freq="Q")
TEXT = "date,gdp\n" + "".join(f"{date},{value}\n" for date, value in zip(QUARTERS, GDP))


def table(first, **series):
    "The table that runs on from the period `first`."
    frame = pd.DataFrame({name: pd.Series(values, dtype=float) for name, values in series.items()})
    return frame.set_axis(pd.period_range(pd.Period(first), periods=len(frame)).astype(str))


def dated(dates, heading="date"):
    return f"{heading},gdp\n" + "".join(f"{date},{value}\n" for date, value in zip(dates, GDP))


def same(found, expected):
    pd.testing.assert_frame_equal(found, expected, check_names=False, check_index_type=False, check_column_type=False)


@pytest.fixture
def show(cli):
    "What `data show` prints for a text or for some arguments, as a table, with its notes in `attrs`."

    def run(text, *flags):
        if text is not None:
            Path("mine.csv").write_text(text, encoding="utf-8")
        status, out, err = cli("data", "show", *(["mine.csv"] if text is not None else []), *flags)
        if status:
            raise DataError(err)
        frame = pd.read_csv(io.StringIO(out), dtype={"date": str})
        frame = frame.set_index([name for name in ("country", "date") if name in frame])
        frame.attrs["notes"] = err
        return frame

    return run


PLAIN = table("1995Q1", gdp=GDP)
SAVED = {
    "ons_v4_long.csv": table("2019-01", A=GDP[:6], C=np.add(GDP[:6], 10)),
    "utc_berlin.csv rate.csv": PLAIN.assign(rate=np.arange(1.0, 9)),
    "annual_beside_quarterly.csv": table("1995Q1", GDP=GDP),
    "annual_beside_quarterly.csv --frequency Y": table("1995", GDP=[408, 424]),
    "value_and_constant.csv": table("1995Q1", value=GDP, target=[2] * 8),
    "provisional_tail.csv": PLAIN,
    "stata_day_counts.csv": PLAIN,
    "two_digit_1930s.csv": table("1930Q1", gdp=GDP),
    "few_years_across.tsv": pd.concat(
        {code: table("2010", OUT=n + np.arange(1, 5) / 10) for code, n in (("AAA", 901), ("BBB", 902))}
    ),
    "period_averages_below.csv": PLAIN,
    "bls_year_period.csv": table("1995Q1", XYZ001=GDP),
    "rate_change_days.csv --convert last --frequency Q": table("2004Q1", Rate=[3.5, 3.25, 3.0]),
    "repeated_unused_name.csv --column p=P": table(
        "1995Q1", p=GDP, **{"Price.1": np.add(GDP, 1), "Price.2": np.add(GDP, 2)}
    ),
    "date_per_series.csv": table("1995Q1", AAA=GDP, BBB=[np.nan, np.nan, *np.divide(GDP, 10)]),
    "named_yr.csv --model named_yr.mod": table("2000Q1", **pd.read_csv(FILES / "named_yr.csv").to_dict("list")),
}


@pytest.mark.parametrize("arguments", SAVED)
def test_saved_files(show, arguments):
    shutil.copytree(FILES, ".", dirs_exist_ok=True)
    same(show(None, *arguments.split()), SAVED[arguments])


STARTS, ENDS = QUARTERS.to_timestamp(), QUARTERS.to_timestamp(how="end").normalize()
AS_PLAIN = {
    **{
        f"midnight in {zone}": dated(STARTS.tz_localize(zone).tz_convert("UTC"))
        for zone in ("Europe/London", "Asia/Tokyo", "Asia/Kolkata", "Pacific/Auckland", "America/New_York")
    },
    "midnight with its offset": dated(STARTS.tz_localize("Europe/Berlin")),
    "midnight without its zone": dated(STARTS.tz_localize("Europe/Berlin").tz_convert(None)),
    "last midnight": dated(ENDS.tz_localize("Europe/Berlin").tz_convert("UTC")),
    "last second": dated(ENDS.strftime("%Y-%m-%dT23:59:59Z")),
    "last noon": dated(ENDS.strftime("%Y-%m-%dT12:00:00Z")),
    "R's days": dated((STARTS - pd.Timestamp("1970")).days),
    "Stata's last days": dated((ENDS - pd.Timestamp("1960")).days),
    "Excel's last days": dated((ENDS - pd.Timestamp("1899-12-30")).days),
    "French months": dated(f"{month}-{year}" for year in (95, 96) for month in ("févr.", "mai", "août", "nov.")),
    "flagged dates": TEXT.replace("1996Q4", "1996Q4 p").replace("1996Q3", "1996Q3<sup>r</sup>"),
    **{f"flag {flag}": TEXT.replace("107.5", f"107.5{flag}") for flag in ("p", " P", "(P)", " [r]", "*", " (est.)")},
    "every value flagged": re.sub(r"\.5", ".5 e", TEXT),
    "averages": TEXT + "Full sample mean,1\n1995Q1-1996Q4,2\nSince 1996:1,3\n\nPast 8 qtrs,4\n10-year average,5",
    "spans of years": TEXT + "1995-96,1\n1996-99,2\n1990s,3\n1995 to 1996,4",
    "yearly totals among the rows": TEXT.replace("1996Q1", "1995 total,408\n1996Q1"),
    "a dated footnote": TEXT + "1996Q4,is provisional",
    "period 1 to 4": dated((f"{q.year},{q.quarter}" for q in QUARTERS), "Year,Period"),
    "period and annual average": dated((f"{q.year},Q0{q.quarter}" for q in QUARTERS), "Year,Period") + "1996,Q05,9",
    "a span in the header": "series," + ",".join(map(str, QUARTERS)) + ",1995-1996\ngdp," + str([*GDP, 9])[1:-1],
    "long, with labels and marks": "row,v4_1,Data Marking,Remark,Label,Time,Series\n"
    + "".join(f"r{q},{v},{'p' * (v > 106)},{'late' * (v > 107)},no. {q},{q},gdp\n" for q, v in zip(QUARTERS, GDP)),
    "beside years on the right": "date,gdp,Year,pop\n"
    + TEXT[9:].replace("0.5\n", "0.5,1995,1\n").replace("1.5\n", "1.5,1996,2\n"),
}


@pytest.mark.parametrize("kind", AS_PLAIN)
def test_other_files_of_those_kinds(show, kind):
    same(show(AS_PLAIN[kind]), PLAIN)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Asia/Tokyo"])
def test_local_midnights_in_a_dataframe_and_on_weekdays(zone):
    assert read_table(pd.Series(GDP, STARTS.tz_localize(zone).tz_convert("UTC"))).index.equals(QUARTERS)
    days = pd.bdate_range("1995-03-20", periods=20)
    for stamps in (days.tz_localize(zone).tz_convert("UTC"), (days + pd.Timedelta(hours=22)).tz_localize("UTC")):
        assert read_table(pd.Series(1.0, stamps)).index.equals(days.to_period("D"))


def test_stata_counts_before_its_epoch(show):
    days = (pd.date_range("1959-01-01", periods=8, freq="QS") - pd.Timestamp("1960")).days
    same(show(dated(days)), table("1959Q1", gdp=GDP))


def test_years_down_and_months_across(show):
    months = ",".join(pd.period_range("1995-01", periods=12, freq="M").strftime("%b"))
    text = f"Series Id:,X1\n\nYear,{months},HALF1,HALF2\n1995,{str(list(range(12)))[1:-1]},3,9\n1996,12,13"
    same(show(text).dropna(), table("1995-01", value=range(14)))
    assert list(show("year,q1,q2,q3,q4,gdp\n1995,1,2,3,4,5\n1996,2,3,4,5,6")) == ["q1", "q2", "q3", "q4", "gdp"]


def test_years_across_that_are_five_apart_or_above_numbers_like_years(show):
    found = show("Country,1960,1965,1970\nAland,1.5,2,3\nBland,4,5,6")
    assert found.value["Bland"].to_dict() == {"1960": 4, "1965": 5, "1970": 6}
    same(show("series,2010,2011,2012,2013\nhours,1790,1785,1801,1799"), table("2010", hours=[1790, 1785, 1801, 1799]))


ADD_IN = """GDPX,,RATEX,
lin,Billions of Dollars,lin,Percent
Q,Quarterly,M,Monthly
01/01/1900,1995-01-01 to 1995-07-01,01/01/1900,1995-01-01 to 1995-06-01
Output,,Interest rate,
An office,,A bank,
date,value,date,value
1995-01-01,100.5,1995-01-01,1
1995-04-01,101.5,1995-02-01,2
1995-07-01,102.5,1995-03-01,3
,,1995-04-01,4
,,1995-05-01,5
,,1995-06-01,6
"""


def test_tables_side_by_side(show):
    same(found := show(ADD_IN), table("1995Q1", GDPX=GDP[:3]))
    assert "Left out the monthly series RATEX" in found.attrs["notes"]
    same(show(ADD_IN, "--convert", "mean"), table("1995Q1", GDPX=GDP[:3], RATEX=[2, 5]))
    with pytest.raises(DataError, match="Say how to convert RATEX"):
        show(ADD_IN, "--column", "r=RATEX")
    expected = table("1995Q1", y=[1, 2], c=[np.nan, 3, 4])
    for heading in ("date,y,date,c", "date_y,y,date_c,c", ",y,,c", "y,,c,", "y,,c,\nDate,PX_LAST,Date,PX_LAST"):
        same(show(f"{heading}\n1995Q1,1,1995Q2,3\n1995Q2,2,1995Q3,4"), expected)
    same(show("Year,Quarter,y,,Year,Quarter,c\n1995,1,1,,1995,2,3\n1995,2,2,,1995,3,4"), expected)
    assert read_table(pd.read_csv(io.StringIO("date,y,date,c\n1995Q1,1,1995Q2,3\n1995Q2,2,1995Q3,4"))).c.iloc[2] == 4


def test_a_rate_holds_between_its_changes(show):
    changes = {"2003-12-04": 4.0, "2004-02-05": 4.5, "2004-02-20": 4.25, "2004-11-10": 5.0, "2005-01-13": 5.5}
    text = "Date Changed,Rate\n" + "\n".join(f"{day},{rate}" for day, rate in changes.items())
    daily = pd.Series(changes).rename(pd.Timestamp).reindex(pd.date_range("2003-12-04", "2005-03-31")).ffill()
    assert np.allclose(show(text, "--convert", "mean").Rate[1:], daily.resample("QS").mean()[1:])
    assert show(text, "--convert", "sum").Rate.tolist() == [4, 8.75, 0, 0, 5, 5.5]
    assert np.isnan(show(text, "--convert", "mean").Rate.iloc[0])


@pytest.mark.parametrize("name", ["yr", "year", "time", "date", "month", "quarter", "value", "t", "geo", "unit"])
@pytest.mark.parametrize(
    "values", [[0.5, -1, 0.25, 2, 0.5, 1], [1, 2, 3, 4, 5, 6], [1950.3, 1950, 1961, 1949, 1970, 1955]]
)
def test_a_wanted_series_may_have_any_name(name, values):
    frame = pd.DataFrame({"y": GDP[:6], name: values}, dtype=float)
    for given in (frame, frame.set_axis(QUARTERS[:6].astype(str))):
        assert read_table(given, wanted=["y", name]).to_dict("list") == frame.to_dict("list")


@pytest.mark.parametrize("spoil", [lambda text: text.replace("9.5", "tbc"), lambda text: text + "1995Q1,b,1"])
def test_a_fault_in_another_series_of_a_long_table_is_only_noted(show, spoil):
    text = spoil("date,series,value\n1995Q1,a,1\n1995Q2,a,2\n1995Q1,b,8.5\n1995Q2,b,9.5\n")
    same(show(text, "--column", "y=a"), table("1995Q1", y=[1, 2]))
    with pytest.raises(DataError, match="line [56]"):
        show(text, "--column", "y=b")


@pytest.mark.parametrize(
    "text, named",
    [
        (TEXT + "\nMean,1\nMedian,2\nMin,3\nMax,4\nSum,5", "'Sum'"),
        ("a\nb\nc\nd\nBase,100\n" + TEXT, "'Base'"),
        (TEXT + "#1997Q1,108.5", "#1997Q1"),
        ("#1994Q4,99.5\n" + TEXT[9:], "#1994Q4"),
        ("series,date,value,target\ngdp,1995Q1,1,2\ngdp,1995Q2,3,2", "not in target"),
        ("date,OBS_VALUE,lower\n1995Q1,1,0\n1995Q2,3,2", "not in lower"),
        ("t,gdp\n1,5\n2,7\n3,6", "Column t"),
    ],
)
def test_numbers_that_are_left_out_are_named(show, text, named):
    assert named in show(text).attrs["notes"]


@pytest.mark.parametrize(
    "text, message",
    [
        ("date,series,value\n" + "".join(f"{q},s{q},1\n" for q in QUARTERS), "8 series of about one value each"),
        (TEXT.replace("107.5", "107.5m"), "'107.5m' as a number"),
        (TEXT.replace("107.5", "not yet"), "'not yet' as a number"),
        (TEXT.replace("107.5", "not yet " * 10), r"column gdp\). Correct it\."),  # too long to offer as a mark
        (TEXT.replace("100.5", "about 100"), "'about 100' as a number"),
        (dated(pd.period_range("1995-05", periods=7, freq="M")) + "1995-13,1", "'1995-13' as a date"),
        (dated([*STARTS[:7].date, "1996-08-15"]), "1996Q3 appears twice"),
        (dated(95 + np.arange(8) / 4), "as dates"),
    ],
)
def test_what_cannot_be_right_is_refused(show, text, message):
    with pytest.raises(DataError, match=message):
        show(text)


# Every flag in a message is tried just as it is printed, and must lead to the first date and value that it promises.
def offered(message):
    flags = re.findall(r"""--[a-z-]+[ =](?:"[^"]*"|'[^']*'|\S+?(?=[.,]?(?:\s|$)))""", message)
    return [shlex.split(flag) for flag in flags]


ONS = "CDID,gdp\n1995,408\n" + TEXT[9:]
FLAGS = [
    ("year;y\n1981;1.234\n1982;1.250", [], [("1981", 1.234), ("1981", 1234)]),
    ("date,y\n01/02/1981,1\n01/03/1981,2", [], [("1981-02", 1), ("1981-01-02", 1)]),
    ("date,y\n1981:1,1\n1981:2,2", [], [("1981Q1", 1), ("1981-01", 1)]),
    ("year,y\n1981,1\n1982,$ to come\n1983,3", [], [("1981", 1)]),
    ("year,y\n1981,1\n1982,-x-\n1983,3", [], [("1981", 1)]),
    ("date,y\nspring,1\nsummer,2", [], [("1981Q1", 1)]),
    ("y\n1.5\n2.5", [], [("1981Q1", 1.5)]),
    ("qdate,y\n140,1\n141,2\n142,3", [], [("1995Q1", 1), ("1981Q1", 1)]),
    ("date,first out,y\n1981Q1,1981Q2,1\n1981Q2,1981Q3,2", [], [("1981Q1", 1), ("1981Q2", 1)]),
    ("date,Bill rate,Bill rate\n1981Q1,1,2\n1981Q2,3,4", [], [("1981Q1", 1)]),
    ("date,Bill rate\n1981-01,1\n1981-02,2\n1981-03,6", ["--frequency", "Q"], [("1981Q1", 3), ("1981Q1", 3)]),
    (dated(f"1/1/{year}" for year in range(29, 37)), [], [("2029", 100.5), ("1929", 100.5)]),
    (dated(f"{q.year - 1975}Q{q.quarter}" for q in QUARTERS), [], [("1920Q1", 100.5)]),
    (dated(ENDS.strftime("%Y-%m-%d 16:00")), [], [("1995Q2", 100.5), ("1995Q1", 100.5)]),
    (dated(ENDS.strftime("%Y-%m-%dT21:00Z")), [], [("1995Q1", 100.5)]),
    (dated((STARTS + pd.DateOffset(years=20) - pd.Timestamp("1960")).days), [], [("1954Q4", 100.5), ("2015Q1", 100.5)]),
    (ONS, [], [("1995", 408)]),
    (ADD_IN, [], [("1995Q1", 100.5), ("1995-01", 1)]),
]


@pytest.mark.parametrize("text, given, outcomes", FLAGS, ids=range(len(FLAGS)))
def test_each_flag_that_is_offered_works(show, text, given, outcomes):
    try:
        message = show(text, *given).attrs["notes"]
    except DataError as fault:
        message = str(fault)
    tables = [show(text, *given, *flag) for flag in offered(message)]
    assert [(found.index[0], found.iloc[0, 0]) for found in tables] == outcomes


def test_the_flags_for_sheets_code_pages_and_clashing_files_work(show):
    def follow(*files):
        with pytest.raises(DataError) as caught:
            show(None, *files)
        return show(None, *files, *offered(str(caught.value))[0])

    with pd.ExcelWriter("book.xlsx") as book:
        table("1995", gdp=[408, 424]).to_excel(book, sheet_name="By year")
        PLAIN.to_excel(book, sheet_name="By quarter")
    assert follow("book.xlsx").gdp.tolist() == [408, 424]
    same(found := show(None, "book.xlsx", "--frequency", "Q"), PLAIN)
    assert show(None, "book.xlsx", *offered(found.attrs["notes"])[0]).gdp.tolist() == [408, 424]
    Path("ru.csv").write_text(TEXT.replace("gdp", "ВВП"), encoding="cp1251")
    assert list(show(None, "ru.csv", *offered(show(None, "ru.csv").attrs["notes"])[0])) == ["ВВП"]
    Path("old one.csv").write_text(TEXT.replace("gdp", "y"))
    Path("new.csv").write_text(TEXT.replace("gdp", "y").replace("107.5", "108"))
    Path("y.mod").write_text("var y; varexo e; model(linear); y=0.5*y(-1)+e; end; shocks; var e=1; end; varobs y;")
    assert follow("old one.csv", "new.csv", "--model", "y.mod").y.tolist() == GDP
    Path("cases.csv").write_text("date,Real y,REAL Y\n1995Q1,1,2\n1995Q2,3,4")
    Path("y.mod").write_text(re.sub(r"\by\b", "real_y", Path("y.mod").read_text()))
    assert follow("cases.csv", "--model", "y.mod").real_y.tolist() == [1, 3]


def test_an_unused_heading_is_no_fault_in_python_either():
    assert rg.load_data(FILES / "repeated_unused_name.csv", columns={"p": "P"}, quiet=True).p.tolist() == GDP


@pytest.mark.parametrize(
    "text, limit", [("1," * 20_000, "16,384 columns"), ("1\n" * 3_000_000, "1,048,576 rows")], ids=["wide", "long"]
)
def test_limits_on_rows_and_columns(show, text, limit):
    with pytest.raises(DataError, match=f"the limit is {limit}"):
        show(text)


@pytest.mark.parametrize(
    "name, text",
    [
        ("blank.csv", lambda n: " " * 20 * n + "\n" + TEXT),
        ("vectors.m", lambda n: "".join(f"v{i} = [1; 2];\n" for i in range(n))),
        ("wide.csv", lambda n: "date" + "".join(f",v{i}" for i in range(n)) + "\n1995Q1" + ",1.5" * n),
        ("long.csv", lambda n: "series,date,value" + "".join(f"\ns{i // 8},{1995 + i % 8},1" for i in range(4 * n))),
    ],
)
def test_time_is_linear(name, text, tmp_path):
    def seconds(n):
        (tmp_path / name).write_text(text(n))
        start = time.process_time()
        read_table(tmp_path / name)
        return time.process_time() - start

    assert seconds(4000) < 0.3 + 40 * seconds(200)  # twice what a straight line gives


@pytest.mark.parametrize("place, byte", [(176, 14), (176, 0), (176, 200), (145, 8), (163, 127)])
def test_a_damaged_mat_file_cannot_crash_python(place, byte, tmp_path):
    "The bytes are the type of the numbers, the flag for complex numbers, and the top of the shape."
    savemat(path := tmp_path / "data.mat", {"y": GDP, "c": GDP})
    data = bytearray(path.read_bytes())
    data[place] = byte
    path.write_bytes(data)
    with pytest.raises(DataError, match="may be damaged"):
        read_table(path)


def test_the_limit_on_size_reaches_inside_a_structure(tmp_path):
    savemat(path := tmp_path / "data.mat", {"data": {"y": np.zeros(11_000_000, "u1")}}, do_compression=True)
    with pytest.raises(DataError, match="the limit is 10,000,000 cells"):
        read_table(path)

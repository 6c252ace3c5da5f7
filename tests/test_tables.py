"""Files as people save them and as publishers serve them: the same numbers, or a message that says why not."""

import csv
import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.io import savemat

from rdgrowth.core.exceptions import DataError
from rdgrowth.core.results import csv_text
from rdgrowth.data import labelled, source_of
from rdgrowth.tables import options as reading
from rdgrowth.tables.frequency import convert_frequency
from rdgrowth.tables.reader import read_table

DATES = pd.period_range("1981Q1", periods=10, freq="Q", name="date")
CLEAN = pd.DataFrame({"gdp": 12345.5 + 101.25 * np.arange(10), "r": np.sin(np.arange(10)).round(4)}, DATES)
CLEAN.iloc[3, 1] = np.nan
PANEL = pd.concat({"FRA": CLEAN, "DEU": CLEAN + 1}, names=["country"])
TEXT = CLEAN.to_csv()
HEAD, *ROWS = TEXT.splitlines()


@pytest.fixture
def read(tmp_path):
    def run(content, name="mine.csv", **options):
        path = tmp_path / name
        if callable(content):
            content(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, **options)

    return run


def same(table, expected=CLEAN):
    pd.testing.assert_frame_equal(table, expected, check_like=True, check_freq=False, rtol=1e-14)
    assert table.index.equals(expected.index)


def lines(*parts):
    return "\n".join(parts)


def formatted(form, **options):
    return CLEAN.map(form, na_action="ignore").to_csv(**options)


def zipped(**files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(f"{name}.csv", text)
    return buffer.getvalue()


LONG = CLEAN.melt(ignore_index=False)
SAVED = {
    "bom": TEXT.encode("utf-8-sig"),
    "utf-16 with tabs": TEXT.replace(",", "\t").encode("utf-16"),
    "cp1252": f"Données, £m\n{TEXT}".encode("cp1252"),
    "old Mac": TEXT.replace("\n", "\r"),
    "decimal commas": CLEAN.to_csv(sep=";", decimal=","),
    "quoted decimal commas": CLEAN.to_csv(decimal=","),
    "thousands commas": formatted("{:,}".format),
    "thousands points": formatted(lambda x: f"{x:,}".translate(str.maketrans(",.", ".,")), sep=";"),
    "thousands spaces": formatted(lambda x: f"{x:,}".replace(",", "\xa0").replace(".", ","), sep=";"),
    "brackets": formatted(lambda x: f"({-x})" if x < 0 else f"£{x}"),
    "declared separator": "sep=|\n" + CLEAN.to_csv(sep="|"),
    "spaces": CLEAN.reset_index().to_string(index=False, float_format=str),
    "titles and notes": lines(
        "Table 1,2024", "Updated,2024-01-31", "", HEAD, ",£m,%", *ROWS, "", "Source: x", "1,Note"
    ),
    "a note with a year": lines(TEXT, "Note 1: revised in March, 2020"),
    "groups above": lines(",Real,Money", HEAD, *ROWS, "Total,1,2"),
    "empty rows and columns": lines(*(f",{row}," for row in (HEAD, *ROWS[:4], ",,", *ROWS[4:]))),
    "header repeated": lines(HEAD, *ROWS[:5], HEAD, *ROWS[5:]),
    "header as a comment": f"# made by NumPy\n# {TEXT}",
    "newest first": lines(HEAD, *ROWS[::-1]),
    "dates last, with text": CLEAN.reset_index().assign(remark="a; b").iloc[:, ::-1].to_csv(index=False),
    "numbered rows": CLEAN.reset_index().to_csv(),
    "R's row names": lines("gdp,r", *ROWS),
    "year and quarter": CLEAN.assign(Year=DATES.year, Quarter=DATES.quarter).to_csv(index=False),
    "fractions of a year": CLEAN.set_axis(1981 + np.arange(10) / 4).to_csv(),
    "transposed": CLEAN.T.to_csv(),
    "long": LONG.to_csv(),
    "long, with numbered rows": LONG.reset_index().to_csv(),
    "long, with other names": LONG.set_axis(["Series", "amount"], axis=1).to_csv(),
    "gzip": gzip.compress(TEXT.encode()),
    "zip": zipped(Metadata="code,meaning\ngdp,Output\n", API=TEXT),
} | {f"missing as {mark}": CLEAN.to_csv(na_rep=mark) for mark in ("NA", "..", "#N/A", "-", ".", "n/a")}


@pytest.mark.parametrize("variant", SAVED)
def test_saved_text(read, variant):
    same(read(SAVED[variant]))


def workbook(**sheets):
    def write(path):
        with pd.ExcelWriter(path) as book:
            for name, frame in sheets.items():
                frame.to_excel(book, sheet_name=name, startrow=2, startcol=1)

    return write


STAMPED, VECTORS = (
    CLEAN.to_timestamp(how="end").rename(pd.Timestamp.normalize),
    {name: CLEAN[[name]].to_numpy() for name in CLEAN},
)
NAMES = np.array(["gdp", "r"], dtype=object)
STORED = {
    "dates.xlsx": workbook(Notes=pd.DataFrame({"about": ["Made up", "in 2024"]}), Data=STAMPED),
    "text.xlsx": workbook(Data=CLEAN.astype(str).set_axis(DATES.strftime("Q%q %Y"))),
    "tq.dta": lambda path: STAMPED.to_stata(path, convert_dates={"date": "tq"}),
    "new.dta": lambda path: STAMPED.to_stata(path, version=118),
    "periods.parquet": CLEAN.to_parquet,
    "dates.mat": lambda path: savemat(path, VECTORS | {"T": 1981 + np.arange(10) / 4, "beta": 0.99, "p": [1, 2]}),
    "dseries.mat": lambda path: savemat(path, {"DATA__": CLEAN.to_numpy(), "NAMES__": NAMES, "INIT__": "1981Q1"}),
    "dseries.m": "FREQ__ = 4;\nINIT__ = '1981Q1';\nNAMES__ = {'gdp'; 'r'};\n"
    + "".join(f"{name} = {CLEAN[name].tolist()}';\n" for name in CLEAN),
}
UNDATED = {
    "plain.csv": CLEAN.to_csv(index=False),
    "counted.csv": CLEAN.set_axis(pd.RangeIndex(1, 11, name="t"))[::-1].to_csv(),
    "dynare.csv": CLEAN.set_axis([f"{i // 4 + 1}Q{i % 4 + 1}" for i in range(10)]).to_csv(),
    "plain.xlsx": lambda path: CLEAN.to_excel(path, index=False),
    "vectors.mat": lambda path: savemat(path, VECTORS),
    "structure.mat": lambda path: savemat(path, {"data": VECTORS}, do_compression=True),
    "matrix.m": f"x = [{CLEAN.to_csv(index=False, header=False, na_rep='NaN')}];\ngdp = x(:,1); r = x(:, 2);",
    "octave.mat": "# Created by Octave 7\n"
    + "".join(
        f"# name: {n}\n# type: matrix\n# rows: 10\n# columns: 1\n{lines(*map(str, CLEAN[n]))}\n\n" for n in CLEAN
    ),
}


@pytest.mark.parametrize("name", STORED)
def test_other_formats(read, name):
    same(read(STORED[name], name))


@pytest.mark.parametrize("name", UNDATED)
def test_files_without_dates(read, name):
    same(read(UNDATED[name], name, start="1981Q1")[["gdp", "r"]])
    assert "only labels" in " ".join(read(UNDATED[name], name).attrs["notes"])


def test_numbers_that_could_be_dates_stay_data(read):
    frame = pd.DataFrame({"jobs": 25000.0 + 91 * np.arange(10), "hours": 1900.0 + np.arange(10) ** 2 % 7})
    assert np.array_equal(read(frame.to_csv(index=False)), frame)


def test_panels_and_dataframes(read):
    long = PANEL.melt(ignore_index=False)
    for frame in (PANEL, PANEL.reset_index(), long, long.reset_index(), PANEL.swaplevel()):
        same(read_table(frame), PANEL)
    for frame in (STAMPED, CLEAN[::-1], CLEAN.astype(object), CLEAN.convert_dtypes(), CLEAN.reset_index(), CLEAN.T):
        same(read_table(frame))
    same(read(long.to_csv()), PANEL)
    same(read(PANEL.rename_axis(["Land", "date"]).to_csv()), PANEL)
    same(read(PANEL.rename(str).to_excel, "merged.xlsx"), PANEL)
    same(read(long.to_csv().replace("FRA", "fra.", 1)), PANEL)


def test_series_that_do_not_overlap_are_not_spliced(read):
    table = read("geo,unit,TIME_PERIOD,OBS_VALUE\nFR,FRF,1998,6.5\nFR,EUR,1999,1\nFR,EUR,2000,1.1")
    assert table.count().to_dict() == {"FRF": 1, "EUR": 2}


def test_labelled_sdmx_and_databank(read):
    sdmx = "REF_AREA: Area,MEASURE: Measure,TIME_PERIOD: Time,OBS_VALUE\n"
    sdmx += "FRA: France,Y: Output,2001,1\nFRA: France,Y: Output,2002,2"
    bank = "Country Name,Country Code,Series Name,Series Code,2001 [YR2001],2002 [YR2002]\n"
    bank += "France,FRA,An output,Y,1,2\n,,\nLast Updated"
    eurostat = "freq,unit,s_adj,na_item,geo\\TIME_PERIOD\t2001 \t2002 \nA,CLV,SCA,Y,FRA\t1 p\t2 "
    assert read(eurostat).equals(read(bank))
    assert read(sdmx).equals(read(bank)) and read(bank).loc["FRA"].Y.tolist() == [1, 2]


@pytest.mark.parametrize(
    "text, message, settled",
    [
        ("year;y\n1981;1.234\n1982;1.250", "--decimal", {"decimal": ","}),
        ("date,y\n01/02/1981,1234\n01/03/1981,1250", "--date-order", {"date_order": "dmy"}),
        ("date,y\n1981:1,1234\n1981:2,1250", "--frequency", {"frequency": "Q"}),
        ("year,y\n1981,1234\n1982,tbc\n1983,1250", "--missing tbc", {"missing": "tbc"}),
        ("date,y\nspring,1234\nsummer,1250", "--start", {"start": "1981Q2"}),
        ("date,published,y\n1981Q1,1981Q2,1234\n1981Q2,1981Q3,1250", "--date", {"date": "date"}),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(read, text, message, settled):
    with pytest.raises(DataError, match=message):
        read(text)
    assert read(text, **settled).y.dropna().tolist() == [1234, 1250]


@pytest.mark.parametrize(
    "content, message",
    [
        ("", "is empty"),
        (HEAD, "no rows of data"),
        (lines(HEAD, *ROWS, ROWS[2]), "1981Q3 appears twice in mine.csv, on line 4 and line 12"),
        (lines(HEAD, *ROWS, ",1.5,2.5"), "numbers but no date on line 12"),
        (TEXT.replace("1981Q1", "l981Q1"), "'l981Q1' as a date on line 2"),
        (TEXT.replace("12345.5", "12,345.5"), "Line 2 of mine.csv has 4 cells"),
        (TEXT.replace("12345.5", '"12345,5"'), "mixes decimal points"),
        (TEXT.replace("12345.5", "12345.5²"), "as a number .line 2"),
        (TEXT.replace("12345.5", "12_345"), "as a number .line 2"),
        (TEXT.replace("12345.5", "12345.5%"), "has both"),
        (TEXT.replace("1983Q2", "1983-04-01"), "line 11 of mine.csv is not quarterly"),
        ("y\n1,5\n2,5\n3,5", "has 2 cells but the header has 1"),
        (TEXT.replace("gdp", "r"), "column r appears twice"),
        (lines(HEAD, *ROWS[:5], "date,c,k", *ROWS[5:]), "second table"),
        ("<!DOCTYPE html>\n<html>Too many requests</html>", "web page"),
        (np.random.default_rng(0).bytes(5000), "not a table"),
        (b"MATLAB 7.3 MAT-file", "-v7"),
        (b"PAR1 and nothing else", "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_bad_files(read, content, message):
    with pytest.raises(DataError, match=message):
        read(content)


def test_a_fault_in_a_column_that_is_not_wanted_costs_only_that_column(read):
    table = read(TEXT.replace("12345.5", "about 12000"), wanted=["R"])
    same(table, CLEAN[["r"]])
    assert "about 12000" in table.attrs["notes"][0]


def test_the_wanted_names_settle_the_header_and_the_layout(read):
    same(read(lines("Quarter,Real output,Bank rate", ",gdp,r", *ROWS), wanted=["gdp", "r"]))
    same(read(LONG.set_axis(["key", "x"], axis=1).to_csv(), wanted=["gdp", "r"]))


def test_choice_of_sheet(read):
    book = workbook(Raw=STAMPED.add_prefix("raw_") * 2, Model=STAMPED)
    with pytest.raises(DataError, match="data in Raw, Model. Choose: --sheet"):
        read(book, "two.xlsx")
    same(read(book, "two.xlsx", sheet="model"))
    same(read(book, "two.xlsx", wanted=["gdp", "r"]))
    with pytest.raises(DataError, match="Did you mean 'Model'"):
        read(book, "two.xlsx", sheet="Modle")


def test_what_is_written_reads_back(read):
    frame = labelled(PANEL.set_axis(["=SUM(A1)", 'a "b", <c>'], axis=1) / 7, "made up", simulated=True)
    table = read(csv_text(frame, simulated=True))
    assert table.equals(frame) and source_of(table).simulated


def test_limits(read, monkeypatch):
    def far_corner(path):
        book = openpyxl.Workbook()
        book.active["A1"], book.active["XFD1000000"] = "date", 1
        book.save(path)

    with pytest.raises(DataError, match="10,000,000 cells"):
        read(far_corner, "corner.xlsx")
    with pytest.raises(DataError, match="10,000,000 cells"):
        read("," * 10_000_001)
    monkeypatch.setattr(reading, "MAX_BYTES", 10**6)
    big = TEXT * 5000
    for content in (big, gzip.compress(big.encode()), zipped(data=big)):
        with pytest.raises(DataError, match="limit is 1 MB"):
            read(content)


@pytest.mark.parametrize("rule", ["mean", "sum", "first", "last"])
@pytest.mark.parametrize("spacing, code", [("MS", "M"), ("B", "D")])
def test_conversion_agrees_with_pandas(rule, spacing, code):
    days = pd.date_range("1981-02-01", "1982-11-15", freq=spacing)
    frame = pd.DataFrame({"x": np.random.default_rng(0).normal(size=len(days))}, days)
    ours, theirs = convert_frequency(frame.to_period(code), "Q", rule, "x").x, frame.x.resample("QS").agg(rule)
    assert np.allclose(ours[1:-1], theirs[1:-1])
    assert (np.isnan(ours.iloc[0]), np.isnan(ours.iloc[-1])) == (rule != "last", rule != "first")


# Each publisher's sample, against a reading that is written for that one file.
def records(path, skip=0, **options):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file.readlines()[skip:], **options))


def cells(table):
    values = table.stack().dropna()
    return {tuple(map(str, key)): value for key, value in values.items()}


@pytest.mark.parametrize(
    "file, country, date, value, name",
    [
        ("eurostat_sdmx", "geo", "TIME_PERIOD", "OBS_VALUE", "OBS_VALUE"),
        ("oecd_dp_live", "LOCATION", "TIME", "Value", "{INDICATOR}"),
        ("oecd_sdmx", "REF_AREA", "TIME_PERIOD", "OBS_VALUE", "{MEASURE}.{UNIT_MEASURE}"),
        ("oecd_stat", "LOCATION", "TIME", "Value", "{SUBJECT}"),
    ],
)
def test_long_downloads(shared, file, country, date, value, name):
    rows = records(path := shared / f"oecd/formats/{file}.csv")
    expected = {(r[country], r[date].replace("-", ""), name.format(**r)): float(r[value]) for r in rows if r[value]}
    assert cells(read_table(path)) == expected


def test_downloads_with_dates_across(shared):
    rows = records(path := shared / "oecd/formats/world_bank.csv", skip=4)
    assert cells(read_table(path)) == {
        (r["Country Code"], year, r["Indicator Code"]): float(v)
        for r in rows
        for year, v in r.items()
        if year.isdigit() and v
    }
    expected = {}
    for row in records(path := shared / "oecd/formats/eurostat.tsv", delimiter="\t"):
        name, _, country = row.pop("indic_na,aggreg95,geo\\time").split(",")
        expected |= {(country, year.strip(), name): float(v.split()[0]) for year, v in row.items() if ":" not in v}
    assert cells(read_table(path)) == expected


@pytest.mark.parametrize("file", ["ons_timeseries_l522", "ons_dataset_pn2_trimmed"])
@pytest.mark.parametrize("frequency, length", [(None, 7), ("annual", 4)])
def test_ons_downloads(shared, file, frequency, length):
    rows = records(path := shared / f"uk/formats/{file}.csv", skip=1)
    dated = {date.replace(" ", ""): r for r in rows if len(date := r.pop("CDID")) == length and date[0].isdigit()}
    expected = {(date, code): float(v) for date, row in dated.items() for code, v in row.items() if v}
    assert cells(read_table(path, frequency=frequency)) == expected


@pytest.mark.parametrize(
    "file, form, code, first",
    [
        ("uk/formats/boe_database_iudsoia", "%d %b %y", "D", "IUDSOIA"),
        ("uk/formats/fred_cpiaucsl", "%Y-%m-%d", "M", "CPIAUCSL"),
        ("us/formats/fred_series", "%Y-%m-%d", "M", "CNP16OV"),
        ("us/formats/fred_qd", "%m/%d/%Y", "Q", "GDPC1"),
    ],
)
def test_wide_downloads(shared, file, form, code, first):
    expected = pd.read_csv(shared / f"{file}.csv", index_col=0).drop(["factors", "transform"], errors="ignore")
    expected.index = pd.to_datetime(expected.index, format=form).to_period(code).rename("date")
    expected = expected.sort_index().astype(float).rename(columns={expected.columns[0]: first})
    same(read_table(shared / f"{file}.csv"), expected)

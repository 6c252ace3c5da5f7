"""Headers on several rows, workbooks with a list of contents, and a VAR on a file that belongs to no model."""

import random
from datetime import date
from pathlib import Path

import pandas as pd
import pytest
from openpyxl import Workbook

import rdgrowth as rg
from rdgrowth.core.encodings import plain_text
from rdgrowth.tables.reader import read_table

TABLES = Path(__file__).parent / "tables"
BODY = "".join(f"{2001 + i},{i / 7:.3f},{i * i / 9:.3f},{100 + i}.5\n" for i in range(6))


def test_a_name_on_the_upper_row():
    table = read_table(TABLES / "upper_name_a.csv")
    assert list(table) == ["Shares", "Bonds", "Prices"] and table.Prices.iloc[1] == 102.1


@pytest.mark.parametrize(
    "header, names",
    [
        ("Year,Returns,,Prices\n,Shares,Bonds,", "Shares Bonds Prices"),
        ("Year,Prices,Returns,\n,,Shares,Bonds", "Prices Shares Bonds"),
        (",Returns,,Prices\nYear,Shares,Bonds,\n,%,%,index", "Shares Bonds Prices"),
        (",Markets,,Prices\n,Returns,,\nYear,Shares,Bonds,", "Shares Bonds Prices"),
        (",,,£ million\nYear,Shares,Bonds,", "Shares Bonds column3"),
    ],
)
def test_headers_on_several_rows(tmp_path, header, names):
    (tmp_path / "t.csv").write_text(f"{header}\n{BODY}", encoding="utf-8")
    assert list(read_table(tmp_path / "t.csv")) == names.split()


def test_a_name_on_the_upper_row_of_the_first_column(tmp_path):
    lines = (TABLES / "upper_name_a.csv").read_text().splitlines()
    (tmp_path / "t.csv").write_text("\n".join(",".join(line.split(",")[::-1]) for line in lines))
    assert list(read_table(tmp_path / "t.csv")) == ["Prices", "Bonds", "Shares"]


def test_a_contents_sheet_is_passed_over():
    table = read_table(TABLES / "contents_sheet_a.xlsx")
    assert table.shape == (24, 20) and (str(table.index[0]), str(table.index[-1])) == ("2010Q1", "2015Q4")


OTHER_SHEETS = {
    "counts": [["Series", "Count", "Base"]] + [[f"Prices of good {chr(65 + i)}", 24, 100] for i in range(12)],
    "spans": [["No.", "Title", "From", "To"]] + [[i, f"Table on {chr(65 + i)}", 1990, 2001] for i in range(12)],
    "dates": [["Name", "Updated", "Rows"]] + [[f"Series {chr(65 + i)}", date(2020, 1, 5), 12] for i in range(12)],
    "faulty": [["date", "z"]] + [[f"{1990 + i // 2}Q1", i + 0.5] for i in range(12)],
    "misspelt": [["date", "z"]] + [[f"Vierteljahr {i % 4 + 1} von {1990 + i // 4}", i + 0.5] for i in range(12)],
}


@pytest.mark.parametrize("kind", OTHER_SHEETS)
def test_only_a_sheet_of_series_is_a_rival(tmp_path, kind):
    book = Workbook()
    data = book.create_sheet("Data")
    for row in OTHER_SHEETS[kind]:
        book.active.append(row)
    for row in [["year", "y"], *([1990 + i, i / 3] for i in range(12))]:
        data.append(row)
    book.save(tmp_path / "b.xlsx")
    if kind in ("faulty", "misspelt"):
        with pytest.raises(rg.DataError, match="has data in Sheet, Data. Choose: --sheet Data"):
            read_table(tmp_path / "b.xlsx")
    else:
        assert list(read_table(tmp_path / "b.xlsx")) == ["y"]


@pytest.mark.parametrize("frequency", ["Q", "M", "Y"])
def test_a_var_takes_a_file_at_its_own_frequency(cli, frequency):
    table = read_table(TABLES / "svar_frequency_a.csv")
    table.index = pd.period_range("1900", periods=len(table), freq=frequency)
    table.assign(later=table.y.shift(9)).reindex(table.index.insert(0, table.index[0] - 1)).to_csv("mine.csv")
    file = TABLES / "svar_frequency_a.csv" if frequency == "Q" else "mine.csv"
    text = cli("svar", "--data", file, "--series", "d(y)", "h", "--draws", 20)[1]
    assert "73.05" in text and "28.39" in text


def test_short_tables_in_every_encoding_come_back_as_they_were():
    words = ["gdp", "Données, £m", "é", "Größe", "π", "ВВП", "–", "prix à la conso", "R²", "½"]
    choose = random.Random(0)
    for _ in range(40):
        rows = [f"{1990 + i}\t{choose.choice('-−')}{choose.random():.3f}\n" for i in range(choose.choice([0, 1, 30]))]
        text = "\t".join(["date", *choose.sample(words, 2)]) + "\n" + "".join(rows)
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"):
            data = text.encode(encoding, errors="replace")
            assert plain_text(data)[0] == data.decode(encoding)

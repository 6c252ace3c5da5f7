"""From a user's files to a verdict, and `data show`."""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import rdgrowth as rg
from rdgrowth.data import source_of
from rdgrowth.model import EXAMPLE, example_model
from rdgrowth.models.uk.data import RECIPE, snapshot_sources

MODEL = example_model()
SAMPLE = rg.simulate(MODEL, 60)
PLAIN = pd.DataFrame(SAMPLE.to_dict("list"), SAMPLE.index)


@pytest.fixture
def wald(cli):
    Path("mine.mod").write_text(EXAMPLE)

    def run(*flags):
        status, out, err = cli("test", "--model", "mine.mod", "--draws", 200, "--json", "--data", *flags)
        assert status == 0, err
        return json.loads(out)["wald"], err

    return run


def test_untidy_files_give_the_verdict_of_a_clean_one(wald):
    PLAIN.to_csv("clean.csv")
    expected, err = wald("clean.csv")
    assert err == ""
    ragged = PLAIN.reindex(pd.period_range("1980Q1", "1996Q4", freq="Q")).fillna({"d": 0.0}).rename(columns=str.upper)
    with pd.ExcelWriter("mine.xlsx") as book:
        pd.DataFrame({"value": [0.6, 0.3]}, ["forward", "backward"]).to_excel(book, sheet_name="Calibration")
        ragged.to_timestamp().assign(Comment="checked")[::-1].to_excel(book, sheet_name="Data", startrow=3)
    got, err = wald("mine.xlsx")
    assert got == pytest.approx(expected)
    assert all(said in err for said in ("Read Data", "Comment", "PI to pi", "cut to 1981Q1:1995Q4", "oldest first"))
    savemat("mine.mat", {name: PLAIN[[name]].to_numpy() for name in PLAIN})
    got, err = wald("mine.mat")
    assert got == pytest.approx(expected) and "no dates" in err
    np.exp(PLAIN.pi.cumsum()).rename("CPI").reindex(ragged.index[3:]).fillna({ragged.index[3]: 1}).to_csv("cpi.csv")
    PLAIN.d.resample("M").ffill().mul(100).rename("Gap, %").to_timestamp().to_csv("gap.csv")
    formulas = ("--column", "pi=diff(log(cpi))", "--column", "d='Gap, %'/100")
    assert wald("cpi.csv", "--data", "gap.csv", "--convert", "mean", *formulas)[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    "spoil, warning",
    [
        (lambda d: d.assign(pi=100 * d.pi), "pi looks like per cent"),
        (lambda d: d.assign(d=100 * np.exp(d.d)), "d looks like levels"),
        (lambda d: d.assign(d=d.d.mask(d.index == "1985Q1", -999)), "--missing=-999"),
        (lambda d: d.rename(columns={"d": "demand"}), "lack d, which the model lists under varobs"),
    ],
)
def test_warnings(spoil, warning):
    with pytest.warns(UserWarning, match=warning):
        rg.load_data(spoil(PLAIN), MODEL)


def test_the_fix_that_a_warning_offers_works():
    table, columns = PLAIN.assign(pi=100 * PLAIN.pi).rename(columns={"pi": "CPI rate"}), {"pi": "CPI rate"}
    with pytest.warns(UserWarning) as caught:
        rg.load_data(table, MODEL, columns=columns)
    name, formula = str(caught[0].message).split('"')[1].split("=")
    assert np.allclose(rg.load_data(table, MODEL, columns={name: formula})[["pi", "d"]], PLAIN)


def test_real_data_in_the_right_units_raise_no_doubt(uk, snapshot):
    with warnings.catch_warnings(action="error"):
        assert rg.load_data(snapshot, uk).equals(snapshot)
        rg.load_data(rg.load_data("us-macro"), rg.load_model("new-keynesian"))
    with pytest.warns(UserWarning) as caught:
        rg.load_data(snapshot.assign(r=100 * snapshot.r, s=100 * snapshot.s, y=np.exp(snapshot.y)), uk)
    assert [str(w.message)[:22] for w in caught] == ["y looks like levels wh", "r, s look like per cen"]


def test_source_series_under_their_publishers_codes(uk, snapshot, tmp_path):
    sources = snapshot_sources().rename(columns={name: code for code, name in RECIPE.aliases.items()})
    sources.iloc[:, :9].to_csv(tmp_path / "accounts.csv")
    sources.iloc[:, 9:].rename(columns=str.lower).to_csv(tmp_path / "rest.csv", sep=";", decimal=",")
    data = rg.load_data([tmp_path / "accounts.csv", tmp_path / "rest.csv"], uk, "1981Q1:2010Q4")
    assert "ABMI" in sources and np.allclose(data, snapshot)


def test_a_table_is_not_bent_to_a_model_that_was_not_asked_for():
    frame = PLAIN.set_axis(["Y", "R"], axis=1).assign(Y=lambda d: d.Y.mask(d.index < "1982Q1"))
    assert rg.load_data(frame).equals(frame)


def test_a_sample_that_is_asked_for_is_not_cut():
    late = PLAIN.assign(d=PLAIN.d.mask(PLAIN.index < "1982Q1"))
    assert len(rg.load_data(late, MODEL, ":1985Q4")) == 16
    assert rg.load_data(late, MODEL, ragged=True).equals(late)
    with pytest.raises(rg.DataError, match="d is missing or not finite in 1981Q1"):
        rg.wald_test(MODEL, rg.load_data(late, MODEL, "1981Q1:"))


def test_panels_in_every_arrangement(tmp_path):
    parts = {"FRA": PLAIN, "DEU": 2 * PLAIN, "ITA": 3 * PLAIN}
    panel = pd.concat(parts, names=["country"])
    with pd.ExcelWriter(book := tmp_path / "panel.xlsx") as writer:
        for country, part in parts.items():
            part.to_csv(tmp_path / f"{country}.csv")
            part.rename(str).to_excel(writer, sheet_name=country)
    pd.concat(parts, axis=1).to_csv(tmp_path / "wide.csv")
    files = [tmp_path / "FRA.csv", tmp_path / "DEU.csv"]
    for source, options in [(panel, {}), (files, {}), (tmp_path / "wide.csv", {}), (book, {"sheet": list(parts)[:2]})]:
        data = rg.load_data(source, MODEL, countries="FRA,DEU", **options)
        pd.testing.assert_frame_equal(data[["pi", "d"]], panel.loc[["FRA", "DEU"]])
    assert rg.load_data(panel, MODEL, countries="deu").equals(parts["DEU"])
    lagged = rg.load_data(panel, MODEL, columns={"d": "lag(d)"})
    assert np.array_equal(lagged.loc["DEU"].d, 2 * PLAIN.d[:-1])
    with pytest.raises(rg.DataError, match="unbalanced.*FRA has 1981Q2"):
        rg.load_data(panel.iloc[1:], MODEL)


@pytest.mark.parametrize(
    "source, options, message",
    [
        (PLAIN.add_prefix("x"), {}, "No column of your data is a variable.*--column pi=NAME"),
        (PLAIN.drop(PLAIN.index[5]), {}, "1982Q2 is missing"),
        (PLAIN, {"columns": {"pi": "log(d)"}}, "Cannot take the log of d"),
        (PLAIN, {"columns": {"pi": "pie/4"}}, "Did you mean 'pi'"),
        (PLAIN, {"columns": {"pi": "__import__('os')"}}, "Cannot read the formula"),
        (PLAIN, {"frequency": "Y"}, "--convert mean"),
        (PLAIN, {"frequency": "Y", "convert": "average"}, "Unknown rule"),
        (PLAIN, {"sheets": "A"}, "Did you mean 'sheet'"),
        ([PLAIN[["pi"]], PLAIN[["d"]].reset_index(drop=True)], {}, "no dates.*--start"),
        (PLAIN.set_axis(pd.date_range("1981", periods=60)), {}, "is daily"),
        ("demo", {"sheet": "A"}, "built-in data set"),
        (np.zeros((3, 3)), {}, "not ndarray"),
    ],
)
def test_bad_input(source, options, message):
    with pytest.raises(rg.RdgrowthError, match=message):
        rg.load_data(source, MODEL, **options)


def test_what_data_show_prints_reads_back(cli):
    awkward = SAMPLE.rename(columns={"d": "=cmd|' /C calc'!A0"}).drop(SAMPLE.index[5])
    Path("mine.csv").write_text("# SIMULATED data\n" + awkward[::-1].to_csv(sep=";", decimal=","), encoding="utf-16")
    status, out, err = cli("data", "show", "mine.csv")
    assert status == 0 and "1982Q2 is missing" in err and out.startswith("# SIMULATED data\ndate,pi,'=cmd")
    Path("again.csv").write_text(out)
    assert cli("data", "show", "again.csv")[1] == out
    shown = json.loads(cli("data", "show", "again.csv", "--json")[1])
    assert shown["series"] == awkward.to_dict("list") and shown["data"]["simulated"] and shown["date"][0] == "1981Q1"


def test_data_show_of_a_name_and_of_no_file(cli, demo):
    Path("demo.csv").write_text(cli("data", "show", "demo")[1])
    again = rg.load_data("demo.csv")
    assert again.equals(demo) and source_of(again).simulated
    status, out, err = cli("data", "show", "absent.csv")
    assert (status, out) == (2, "") and "No file has that name" in err


@pytest.mark.parametrize("how", ["start", "end"])
def test_the_last_instant_of_a_quarter_stays_in_it(how, tmp_path):
    PLAIN.to_timestamp(how=how).to_excel(tmp_path / "stamped.xlsx", startrow=2, startcol=1)
    assert rg.load_data(tmp_path / "stamped.xlsx", MODEL).index.equals(PLAIN.index)


def test_data_commands_write_to_a_folder_but_not_over_their_input(cli):
    status, out, _ = cli("data", "simulate", "--periods", 30, "--json", "--out", "made")
    assert status == 0 and json.loads(out)["data"]["simulated"]
    assert cli("data", "show", "made/data.csv", "--out", "shown", "--seed", 1)[1] == Path("made/data.csv").read_text()
    assert source_of(rg.load_data("shown/data.csv")).simulated
    assert cli("data", "show", "made/data.csv", "--out", "made")[0] == 2


def test_a_file_in_the_way_of_the_output_is_refused_before_any_work(cli, capsys):
    Path("taken").touch()
    with pytest.raises(SystemExit, match="2"):
        cli("estimate", "--out", "taken/run")
    assert "taken is a file" in capsys.readouterr().err


def test_arguments_that_are_easily_mistaken():
    assert rg.load_data("demo", "oecd").index.nlevels == 2
    with pytest.raises(rg.ModelError, match="1990Q1:2000Q4"):
        rg.load_data("demo", "1990Q1:2000Q4")
    for wrong in ({"sample": ("1990Q1", "2000Q4")}, {"columns": ["y"]}):
        with pytest.raises(rg.SettingsError, match="such as"):
            rg.load_data("demo", **wrong)


def test_the_rows_of_an_estimation_are_taken_unless_a_sample_is_given(wald):
    Path("mine.mod").write_text(EXAMPLE + "\nestimation(datafile=mine, first_obs=5, nobs=40);")
    PLAIN.to_csv("mine.csv")
    taken = wald("mine.csv")
    assert f"{PLAIN.index[4]}:{PLAIN.index[43]}" in taken[1]
    assert taken[0] == wald("mine.csv", "--sample", f"{PLAIN.index[4]}:{PLAIN.index[43]}")[0]
    assert taken[0] != wald("mine.csv", "--sample", ":")[0]


def test_data_for_another_model_prompt_for_it(cli):
    status, _, err = cli("test", "--data", "us-macro")
    assert status == 2 and "give --model" in err


@pytest.mark.parametrize("quarters", [("Q1", "Q2", "Q3", "Q4"), ("I", "II", "III", "IV")])
@pytest.mark.parametrize("over", [(1, 2, 3, 4), (1,), (2,)])
def test_years_above_quarters_across_the_page(quarters, over, tmp_path):
    years = [date.year if date.quarter in over else "" for date in PLAIN.index]
    rows = [["Table 1"], ["Series", *years], ["", *quarters * 15], *([name, *PLAIN[name]] for name in PLAIN)]
    (path := tmp_path / "across.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    if 1 in over:
        table = rg.load_data(path, MODEL)
        assert table.index.equals(PLAIN.index) and np.allclose(table[list(PLAIN)], PLAIN)
    else:
        with pytest.raises(rg.DataError, match="do not line up"):
            rg.load_data(path, MODEL)


def test_quarters_with_no_date_are_not_dropped(tmp_path):
    (path := tmp_path / "across.csv").write_text(",1981,,,,1982,,,,1983\n,1,2,3,4,1,2,3,4,1\npi" + ",0.5" * 9)
    with pytest.raises(rg.DataError, match="numbers with no date"):
        rg.load_data(path, MODEL)

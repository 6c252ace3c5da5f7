"""The OECD recipe: on made-up tables whose hidden quarters are known, and on the real ones."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import rdgrowth as rg
from rdgrowth.models.oecd.data import oecd_variables
from rdgrowth.models.oecd.sources import ACCOUNTS, complete, read_tables

ELEVEN = ["AUT", "CAN", "DEU", "DNK", "FIN", "FRA", "GBR", "JPN", "NLD", "NOR", "SWE"]
QUARTERS = pd.period_range("1990Q1", "2009Q4", freq="Q", name="quarter")


def made_up(seed):
    "Every quarterly series of one country, as smooth random paths."
    levels = dict(zip(ACCOUNTS, (1000, 550, 200, 230, 300, 280)))
    levels |= {"employees": 4e6, "compensation_lcu": 6e10, "gdp_deflator": 90, "population_15_64": 7e6}
    levels |= {"gerd_pct_gdp": 2, "current_account_pct_gdp": 1}
    steps = np.random.default_rng(seed).normal(0.004, 0.003, (80, len(levels)))
    table = pd.DataFrame(np.exp(steps.cumsum(axis=0)), QUARTERS, list(levels)) * pd.Series(levels)
    return table.assign(employment_lfs=1.1 * table.employees + 1e5)


@pytest.fixture(scope="module")
def truth():
    return pd.concat({"FRA": made_up(0), "NLD": made_up(1)}, names=["country"])


@pytest.fixture
def folder(truth, tmp_path):
    "The tables of two countries. Population and R&D are annual, and Dutch quarterly employment begins in 2000."
    annual = truth.groupby(["country", truth.index.get_level_values(1).year.rename("year")]).mean()
    people = annual[["population_15_64", "employment_lfs"]].rename(columns={"employment_lfs": "employment"}) / 1000
    quarterly = truth.drop(columns=["population_15_64", "gerd_pct_gdp"])
    quarterly.iloc[80:120, -1] = np.nan
    world = pd.DataFrame({"cpi": np.exp(0.005 * np.arange(88)), "short_rate": 6.0})
    world.index = pd.period_range("1989Q1", periods=88, freq="Q", name="quarter")
    tables = {"quarterly": quarterly, "annual": people, "rd_annual": annual.gerd_pct_gdp, "oecd_total_quarterly": world}
    (tmp_path / "tables").mkdir()
    for name, table in tables.items():
        table.to_csv(tmp_path / "tables" / f"{name}.csv")
    return tmp_path / "tables"


def test_a_folder_gives_the_variables_and_lists_each_filled_cell(folder, truth):
    data = rg.load_data(folder, rg.load_model("oecd"))
    assert len(data) == 160 and np.allclose(data.r, 0.015 - 0.005)
    assert np.allclose(data.n, np.log(truth.employment_lfs / truth.population_15_64), atol=0.008)
    assert np.allclose(data.p, truth.gerd_pct_gdp / 100, rtol=0.008)
    assert np.allclose(data.w, np.log(truth.compensation_lcu / truth.employees / truth.gdp_deflator))
    assert np.allclose(data.y, data.a + 0.7 * data.n + 0.3 * data.k)
    capital, investment = np.exp(data.k["NLD"].to_numpy()), truth.fixed_investment["NLD"].to_numpy() / 4
    assert np.allclose(capital, [investment[0] / 0.03, *(investment[1:] + 0.975 * capital[:-1])])

    cells = rg.filled_cells(data).to_frame()
    assert cells.groupby("series").size().to_dict() == {"employment": 40, "population": 160, "rd_intensity": 160}
    assert set(cells.xs("employment", level="series").method) == {"litterman, linked"}
    assert np.allclose(complete(read_tables([folder])).employment, truth.employment_lfs, rtol=1e-6)


def test_tables_as_a_spreadsheet_saves_them(folder):
    model = rg.load_model("oecd")
    clean = rg.load_data(folder, model)
    for file in list(folder.iterdir()):
        table = pd.read_csv(file).rename(columns=lambda name: name.replace("_", " ").title())
        table[::-1].to_csv(file, sep=";", decimal=",", index=False, encoding="utf-16")
    assert np.allclose(rg.load_data(folder, model).sort_index(), clean)


def test_a_country_spelt_in_two_ways(folder):
    clean, text = read_tables([folder]).annual, (file := folder / "rd_annual.csv").read_text()
    file.write_text(text.replace("NLD", "nld"))
    assert read_tables([folder]).annual.equals(clean)
    file.write_text(text.replace("NLD", "Holland"))
    with pytest.warns(UserWarning, match="rd_annual.csv has Holland but not NLD"):
        read_tables([folder])


def test_one_quarterly_table_is_enough(truth, tmp_path):
    model, table = rg.load_model("oecd"), truth.assign(world_cpi=100, world_short_rate=4)
    table.to_csv(tmp_path / "mine.csv")
    data = rg.load_data(tmp_path / "mine.csv", model)
    assert np.allclose(data, rg.load_data(table, model)) and len(rg.filled_cells(data)) == 0


def test_the_command_line_reports_the_filled_cells(cli, folder, tmp_path):
    flags = "--model", "oecd", "--data", folder, "--countries", "nld", "--sample", "1995:2009"
    status, out, _ = cli("test", *flags, "--json")
    assert status == 0 and json.loads(out)["data"]["filled"]["cells"] == 20 + 60 + 60
    assert cli("data", "filled", *flags, "--out", "report")[0] == 0
    assert 140 in [len(pd.read_csv(file)) for file in (tmp_path / "report").glob("*.csv")]


def changed(table, country, date, column, value):
    table = table.copy()
    table.loc[(country, pd.Period(date)), column] = value
    return table


@pytest.mark.parametrize(
    "name, change, sample, message",
    [
        ("quarterly", lambda t: t.drop(columns="imports"), None, "lack imports"),
        ("quarterly", lambda t: t.iloc[:-8], None, "NLD lacks .*2008Q1-2009Q4.*such as 1990Q1:2007Q4"),
        ("quarterly", lambda t: t.drop(t.index[100]), None, "NLD lacks gdp, .* in 1995Q1"),
        (
            "quarterly",
            lambda t: changed(t, "FRA", "1992Q1", "fixed_investment", np.nan),
            "2000:",
            "FRA lacks k.*1992Q1",
        ),
        ("quarterly", lambda t: changed(t, "FRA", "1992Q1", "gdp", 0), None, "FRA: .*gdp.* 0 in 1992Q1"),
        ("quarterly", lambda t: pd.concat([t, t[:1]]), None, "FRA: The date 1990Q1 appears twice"),
        ("quarterly", lambda t: t, "1981:2005", "run from 1990Q1 to 2009Q4"),
        ("annual", lambda t: t.drop("NLD"), None, "NLD lacks .*rd_intensity in 1990Q1-2009Q4"),
        ("annual", lambda t: t.drop(columns="gerd_pct_gdp"), None, "no rd_intensity"),
        ("annual", lambda t: t.assign(gerd_pct_gdp=t.gerd_pct_gdp / 100), None, "looks like a fraction"),
        ("annual", lambda t: changed(t, "NLD", "1995", "gerd_pct_gdp", 0), None, "NLD: .*gerd_pct_gdp.* 0 in 1995"),
        ("world", lambda t: None, None, "lack the world's short_rate"),
    ],
)
def test_faults_are_named(folder, name, change, sample, message):
    tables = read_tables([folder])
    with pytest.raises(rg.DataError, match=message):
        oecd_variables(complete(replace(tables, **{name: change(getattr(tables, name))})), sample)


def test_a_folder_without_the_tables(tmp_path):
    with pytest.raises(rg.DataError, match="none of the OECD tables"):
        rg.load_data(tmp_path, rg.load_model("oecd"))


@pytest.fixture(scope="module")
def tables(shared):
    return read_tables([shared / "oecd"])


@pytest.fixture(scope="module")
def sources(tables):
    return complete(tables)


@pytest.fixture(scope="module")
def real(sources):
    return oecd_variables(sources, "1981:2014")


def test_the_real_panel(real, shared, monkeypatch):
    monkeypatch.setenv("RDGROWTH_DATA", str(shared))
    assert list(real.index.unique(0)) == ELEVEN and len(real) == 11 * 136 and np.isfinite(real).all(axis=None)
    part = rg.load_data("oecd", sample="1991:2007", countries="usa,FRA")
    assert list(part.index.unique(0)) == ["FRA", "USA"] and not part.attrs["simulated"]
    assert part.loc["FRA"].equals(real.loc["FRA"]["1991Q1":"2007Q4"])


def test_no_break_at_unification_or_in_british_research(real):
    change = real.groupby("country").diff()
    assert change.loc["DEU"].loc["1990Q4":"1991Q2", ["y", "n", "w", "k", "a"]].abs().max(axis=None) < 0.035
    assert change.p["GBR"].abs().max() < 0.001 and real.p["GBR"].iloc[-1] == pytest.approx(0.0164, abs=3e-4)


def test_every_real_cell_is_published_or_listed(tables, sources):
    published = tables.quarterly.reindex(sources.index)
    first = {
        "employment": published.employment_lfs,
        "wage": published.compensation_lcu / published.employees,
        "gdp_deflator": published.gdp_deflator,
        "current_account": published.current_account_pct_gdp,
        "population": published.gdp * np.nan,
        "rd_intensity": published.gdp * np.nan,
    }
    listed = rg.filled_cells(sources).to_frame()
    for name, series in first.items():
        assert np.allclose(sources[name][series.notna()], series.dropna(), rtol=1e-12)
        assert set(listed.xs(name, level="series").index) == set(sources.index[series.isna() & sources[name].notna()])


def test_real_research_spending_averages_to_the_published_years(tables, sources):
    for country, column in (("SWE", "gerd_pct_gdp"), ("GBR", "gerd_pct_gdp_eurostat")):
        quarters, years = sources.rd_intensity[country], tables.annual[column][country].dropna()
        assert np.allclose(quarters.groupby(quarters.index.asfreq("Y")).mean()[years.index], years)

"""The downloads rebuild, from the publishers' files, tables that were made from them independently."""

import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest

import rdgrowth as rg
from rdgrowth.data import source_of
from rdgrowth.models.catalogue import DOWNLOADS
from rdgrowth.models.medium_cycles.data import us_variables
from rdgrowth.models.medium_cycles.patents import patent_sources
from rdgrowth.models.oecd.data import oecd_data
from rdgrowth.models.oecd.sources import oecd_tables
from rdgrowth.models.two_sector.data import sector_variables
from rdgrowth.models.us.downloads import us_sources
from rdgrowth.tables.downloads import shipped


@pytest.fixture(autouse=True)
def no_tables_of_ones_own(shared, monkeypatch):
    monkeypatch.delenv("RDGROWTH_DATA", raising=False)


def assert_rebuilds(built, reference, data_set):
    "Cell for cell and gap for gap, to the reference's rounding; and the shipped layout names every column."
    page = shipped("data/README.md").read_text(encoding="utf-8")
    assert set(built) <= set(re.findall(r"`(\w+)`", page.split(f"## {data_set}\n")[1].split("\n## ")[0]))
    for name in built:
        ours, theirs = built[name].dropna(), reference[name].dropna()
        if name == "short_rate":
            theirs = theirs[["DEU", "JPN", "USA"]]
        assert ours.index.equals(theirs.index), name
        assert np.allclose(ours, theirs, rtol=1e-6, atol=1e-4), name


def test_us(shared):
    built, reference = us_sources(), us_sources(shared)
    assert_rebuilds(built, reference, "us")
    assert np.allclose(rg.load_data("us"), us_variables(reference, "1948Q2:2011Q2"), atol=1e-6, equal_nan=True)
    options = {"proxy": "employment", "deflator": "equipment"}
    assert np.allclose(sector_variables(built, **options), sector_variables(reference, **options), atol=1e-6)


def test_us_means_the_sectors_for_the_two_sector_model():
    assert rg.load_data("us", "two-sector").equals(rg.load_data("us-sectors"))


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_oecd(shared):
    built, reference = oecd_tables(), oecd_tables(shared / "oecd")
    for table in ("quarterly", "annual", "west_germany", "world"):
        assert_rebuilds(getattr(built, table), getattr(reference, table), "oecd")
    ours, theirs = rg.load_data("oecd"), oecd_data(folder=shared / "oecd")
    assert ours.index.equals(theirs.index) and np.allclose(ours, theirs, atol=1e-4)
    assert rg.filled_cells(ours).to_frame().equals(rg.filled_cells(theirs).to_frame())
    assert source_of(ours).name == "oecd" and not source_of(ours).simulated


def test_patents(tmp_path):
    table = patent_sources()
    assert len(table.index.unique(0)) == 121 and table.duration.xs("2005", level=1).notna().all()
    assert table.duration["ARG", "1960"] == pytest.approx(15 / 17) and table.output["USA"].count() == 60
    (tmp_path / "patents").mkdir()
    table.loc[["FRA", "USA"]].rename_axis(["country", "year"]).to_csv(tmp_path / "patents/countries.csv")
    assert np.allclose(patent_sources(tmp_path), table.loc[["FRA", "USA"]], equal_nan=True)


def test_ones_own_tables_take_precedence_and_need_no_download(shared, tmp_path, monkeypatch):
    shutil.copytree(shared / "oecd", tmp_path / "oecd", ignore=shutil.ignore_patterns("formats"))
    (tmp_path / "us").mkdir()
    table = pd.read_csv(shared / "us/quarterly.csv")
    table.assign(tbill_3m=4.0).to_csv(tmp_path / "us/quarterly.csv", index=False)
    for name, place in {"DATA": tmp_path, "MIRROR": tmp_path / "nowhere", "CACHE": tmp_path / "cache"}.items():
        monkeypatch.setenv(f"RDGROWTH_{name}", str(place))
    assert np.allclose(rg.load_data("us").RN, np.log(1.01)) and len(rg.load_data("oecd", countries="FRA")) == 136


@pytest.mark.parametrize("name", ["uk", "us", "oecd", "patents", "smets-wouters"])
def test_a_data_set_is_fetched_by_name_and_then_works_offline(cli, name, tmp_path, monkeypatch):
    monkeypatch.setenv("RDGROWTH_CACHE", str(tmp_path / "cache"))
    status, out, _ = cli("data", "fetch", name, "--json")
    cached = {str(path) for path in (tmp_path / "cache").rglob("*") if path.is_file()}
    assert status == 0 and set() < set(json.loads(out)["files"].values()) == cached
    monkeypatch.setenv("RDGROWTH_MIRROR", str(tmp_path / "nowhere"))
    assert cli("data", "fetch", name)[::2] == (0, "")


@pytest.mark.parametrize("name", sorted({*DOWNLOADS, "world"}))
def test_a_failure_names_the_file_and_the_layout(cli, name, tmp_path, monkeypatch):
    monkeypatch.setenv("RDGROWTH_MIRROR", str(tmp_path / "nowhere"))
    monkeypatch.setenv("RDGROWTH_CACHE", str(tmp_path / "empty"))
    status, _, err = cli("data", "fetch", name)
    assert status == 2 and re.search(rf"Could not fetch \S.*README.md#{name.split('-')[0]}\S*$", err.strip())

"""The download `world`: its recipe rebuilds tables that were made independently from the same raw files."""

import shutil

import pandas as pd
import pytest

from rdgrowth.core.exceptions import DownloadError
from rdgrowth.tables.downloads import shipped
from rdgrowth.world import sources
from rdgrowth.world.data import world_table


@pytest.fixture(scope="module")
def built(shared):
    return sources.fetch_world()


def test_the_recipe_rebuilds_every_column_that_it_writes(built, shared):
    assert len(built) == 9
    for name, file in built.items():
        ours = pd.read_csv(file) if name.endswith(".csv") else pd.read_parquet(file)
        theirs = pd.read_csv(shared / "world" / name.replace(".parquet", ".csv.gz"))[ours.columns]
        keys = [*ours.select_dtypes(exclude="number").columns.drop("name", errors="ignore"), *ours.filter(["year"])]
        if name == "rd_by_country.csv":  # only WIOD's countries are kept
            theirs = theirs[theirs["country"].isin(pd.read_csv(built["regions.csv"])["country"])]
            theirs = theirs.dropna(how="all", subset=ours.columns[2:])
        if name == "aggregated_flows.csv":  # one sum of inventories comes to nothing
            theirs = theirs[theirs["value"] != 0]
        if not name.endswith(".parquet"):
            ours, theirs = (table.sort_values(keys, ignore_index=True) for table in (ours, theirs))
        rounding = 0.051 if name == "aggregated_accounts.csv" else 1e-9  # theirs has one decimal
        pd.testing.assert_frame_equal(ours, theirs, check_dtype=False, rtol=1e-8, atol=rounding, obj=name)


def test_own_tables_come_first_and_the_download_otherwise(built, monkeypatch, tmp_path, cli):
    monkeypatch.setenv("RDGROWTH_DATA", str(tmp_path))
    assert world_table("world").source.name.startswith("WIOD")
    shutil.copytree(shipped("data/world"), tmp_path / "world")
    assert world_table("world").year == 2019
    shutil.rmtree(tmp_path / "world")
    monkeypatch.delenv("RDGROWTH_DATA")
    monkeypatch.setenv("RDGROWTH_MIRROR", str(tmp_path))  # the cache is enough
    status, out, _ = cli("credit", "--data", "world", "--region", "HUN", "--until", 2006)
    assert status == 0 and "WIOD" in out and "base year 2001" in out
    monkeypatch.setenv("RDGROWTH_CACHE", str(tmp_path / "empty"))
    with pytest.raises(DownloadError, match="wiot_2001.RData"):
        world_table("world")


def test_a_damaged_table_is_built_again(built, monkeypatch):
    tables = {"regions.csv": pd.read_csv(built["regions.csv"])}
    before, hashes = built["regions.csv"].read_bytes(), built["regions.csv"].with_name("hashes.json")
    record = hashes.read_bytes()
    monkeypatch.setattr(sources, "_tables", lambda raw: tables)  # the whole recipe takes seconds
    built["regions.csv"].write_bytes(before.replace(b"AUT,REU", b"AUT,DEU"))
    assert sources.fetch_world()["regions.csv"].read_bytes() == before
    hashes.write_bytes(record)

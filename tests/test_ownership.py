"""No command replaces a file that it reads, that it did not write, or that has been edited since."""

import json
import os
from pathlib import Path

import pytest

import rdgrowth as rg
from rdgrowth.model import EXAMPLE, example_model
from rdgrowth.site.build import MARKER, _publish

IRF = ["irf", "--model", "m.mod", "--shock", "u_d", "--out", "."]


@pytest.fixture(autouse=True)
def model_file(cli):
    Path("m.mod").write_text(EXAMPLE)


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def assert_refused(cli, flags, reason):
    before = contents()
    status, out, err = cli(*flags)
    assert (status, out) == (2, "") and reason in err and contents() == before


def test_the_data_are_not_replaced_by_the_results(cli):
    rg.simulate(example_model()).to_csv("test.csv")
    assert_refused(cli, ["test", "--model", "m.mod", "--data", "test.csv", "--out", "."], "this command reads")


@pytest.mark.parametrize(
    "name, line",
    [
        ("test.tex", "test"),
        ("test.pdf", "test"),
        ("test-settings.json", "test"),
        ("repeats.csv", "estimate --repeats 2"),
        ("profile-kappa.png", "estimate --profile kappa"),
        ("mode.mod", "mode"),
        ("data.csv", "data simulate"),
        ("data.csv", "data show demo"),
    ],
)
def test_a_users_file_is_found_before_the_work(cli, name, line):
    Path(name).write_text('{"written": ["m.mod"]}')
    assert_refused(cli, [*line.split(), "--model", "m.mod", "--out", "."], f"{name} is not a file that rdgrowth")


def test_our_own_files_are_replaced_until_they_are_edited(cli):
    assert cli(*IRF)[0] == cli(*IRF, "--size", 2)[0] == 0
    Path("irf.tex").write_text(Path("irf.tex").read_text() + "% my caption")
    assert_refused(cli, IRF, "irf.tex has been changed since")


def test_our_own_file_stays_while_it_is_an_input(cli):
    assert cli("data", "simulate", "--out", ".")[0] == cli("data", "simulate", "--seed", 1, "--out", ".")[0] == 0
    assert_refused(cli, ["data", "show", "./data.csv", "--out", Path.cwd()], "this command reads")


def test_a_record_of_the_last_release_has_no_digests(cli):
    def as_released():
        record = json.loads(Path("irf-settings.json").read_text())
        del record["digests"]
        Path("irf-settings.json").write_text(json.dumps(record | {"rdgrowth": "0.1.0"}))

    cli(*IRF)
    as_released()
    assert cli(*IRF, "--size", 2)[0] == 0
    as_released()
    later = Path("irf-settings.json").stat().st_mtime + 60
    os.utime("irf.csv", (later, later))
    assert_refused(cli, IRF, "irf.csv has been changed since")


def test_a_name_that_is_known_only_at_the_end(cli):
    mine = Path("decompose-shares-at-horizon-3.csv")
    mine.write_text("mine")
    flags = ["decompose", "--model", "m.mod", "--method", "forecast", "--out", ".", "--horizons", 3]
    status, _, err = cli(*flags)
    assert status == 0 and "the new one is decompose-shares-at-horizon-3-2.csv" in err and mine.read_text() == "mine"


def test_an_export_replaces_only_an_export(cli):
    assert_refused(cli, ["export", "--out", "m.mod"], "m.mod is not a file that rdgrowth")
    assert cli("export", "--out", "uk.mod")[0] == cli("export", "--set", "b1=0", "--out", "uk.mod")[0] == 0
    Path("uk.mod").write_text(Path("uk.mod").read_text() + "// my note")
    assert_refused(cli, ["export", "--out", "uk.mod"], "uk.mod has been changed since")


@pytest.mark.parametrize("released", [False, True])
def test_a_site_keeps_what_was_added_to_it(released):
    Path("built").mkdir()
    Path("built/old.html").write_text("old")
    Path("built/index.html").write_text("old")
    _publish(Path("built"), Path("site"))
    if released:
        Path("site", MARKER).write_text("format 1: `rdgrowth site` may replace this folder.\n")
    Path("site/CNAME").write_text("mine")
    Path("built/old.html").unlink()
    Path("built/index.html").write_text("new")
    _publish(Path("built"), Path("site"))
    assert Path("site/CNAME").exists() and Path("site/index.html").read_text() == "new"
    assert Path("site/old.html").exists() == released
    Path("site/index.html").write_text("edited")
    with pytest.raises(rg.SettingsError, match="index.html has been changed"):
        _publish(Path("built"), Path("site"))

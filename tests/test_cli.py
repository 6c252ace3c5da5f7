"""The commands `test`, `irf` and `data`, with good input and bad."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import rdgrowth as rg
from rdgrowth.tables.downloads import shipped


def test_json_keys(cli, uk, demo):
    status, out, _ = cli("test", "--json", "--draws", 500, "--seed", 3)
    answer = json.loads(out)
    assert status == 0 and {"percentile", "p_value", "t_stat", "rejected"} <= answer.keys()
    assert (answer["draws"], answer["seed"], answer["wald"]) == (500, 3, rg.wald_test(uk, demo, 500, 3).wald)
    assert answer["data"]["name"] == "demo" and answer["data"]["simulated"] and len(answer["rho"]) == 11


def test_a_rejection_exits_zero(cli, shared):
    status, out, _ = cli("test", "--data", "uk")
    assert status == 0 and "is rejected" in out and "SIMULATED" not in out


def test_auxiliary_flags(cli):
    answer = json.loads(cli("test", "--json", "--aux-endog", "y,c", "--aux-exog", "s", "--aux-lags", 2)[1])
    assert answer["auxiliary"] == "VARX(2) of y, c with s" and len(answer["features"]) == 14
    assert json.loads(cli("test", "--json", "--aux-exog", "")[1])["auxiliary"] == "VARX(1) of y, a"


def test_irf(cli):
    responses = json.loads(cli("irf", "--shock", "u_s", "--horizon", 3, "--set", "b1=0.5", "--json")[1])["responses"]
    assert responses["s"][0] == pytest.approx(0.00806) and responses["a"][:2] == pytest.approx([0, 0.00403])


def test_out_folder_is_labelled(cli):
    assert cli("test", "--out", "run")[0] == 0
    assert Path("run/test.png").stat().st_size > 10_000
    assert json.loads(Path("run/test-settings.json").read_text())["draws"] == 1000
    for file in [*Path("run").glob("*.csv"), Path("run/test.tex"), Path("run/test.txt")]:
        assert "simulated" in file.read_text().lower()


def test_settings_file_and_flags(cli):
    Path("settings.ini").write_text("[rdgrowth]\ndraws = 300\nseed = 7\n[sample]\ndemo = 1990Q1:\n")
    answer = json.loads(cli("test", "--json", "--seed", 1)[1])
    assert (answer["draws"], answer["seed"], answer["data"]["sample"]) == (300, 1, "1990Q1:2010Q4")


def test_the_demo_is_what_its_command_makes(cli):
    Path("again.csv").write_text(cli("data", "simulate", "--model", "uk", "--seed", 1)[1])
    again, stored = rg.load_data("again.csv"), rg.load_data(shipped("data/uk_demo.csv"))
    assert again.attrs["simulated"] and (again - stored).abs().max().max() < 1e-10


@pytest.mark.parametrize(
    "arguments, message",
    [
        (["--set", "b_1=0"], "Did you mean 'b1'"),
        (["--set", "b1"], "--set b1=0.05"),
        (["--set", "b1=nan"], "finite"),
        (["--set", "omega=0"], "not a finite real number"),
        (["--set", "rfbar=-0.01"], "indeterminate"),
        (["--draws", 20], "Too few draws"),
        (["--seed", -1], "seed"),
        (["--sample", "1981Q1:1982Q4"], "too short"),
        (["--sample", "1970Q1:2000Q4"], "beyond the data"),
        (["--sample", "soon"], "FIRST:LAST"),
        (["--aux-endog", "yy"], "Did you mean 'y'"),
        (["--aux-lags", 0], "lags"),
        (["--block", 500], "too long"),
        (["--data", "ukk"], "Did you mean 'uk'"),
        (["--model", "missing.mod"], "No file"),
    ],
)
def test_bad_flags(cli, arguments, message):
    status, out, err = cli("test", *arguments)
    assert (status, out) == (2, "") and message in err


@pytest.mark.parametrize(
    "spoil, message",
    [
        (lambda d: d.drop(columns="s"), "lack s"),
        (lambda d: d.drop(columns="b"), "lack b"),
        (lambda d: d.drop(d.index[5]), "1982Q2 is missing"),
        (lambda d: d.iloc[[0, *range(120)]], "1981Q1 appears twice"),
        (lambda d: d.assign(k=d.k.mask(d.index == "1990Q1")), "k is missing or not finite in 1990Q1"),
    ],
)
def test_bad_data(cli, demo, spoil, message):
    spoil(demo).to_csv("mine.csv")
    status, out, err = cli("test", "--data", "mine.csv")
    assert (status, out) == (2, "") and message in err


@pytest.mark.parametrize("arguments", [["--help"], ["test", "--help"]])
def test_help_imports_nothing_heavy(arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "rdgrowth", *arguments], capture_output=True, text=True
    )
    assert done.returncode == 0 and "usage" in done.stdout and "numpy" not in done.stderr


def test_the_readme_shows_the_real_result(cli, shared):
    readme = (Path(__file__).parent.parent / "README.md").read_text()
    shown = readme.split("$ rdgrowth test --data uk\n")[1].split("```")[0]
    assert len(shown) > 100 and cli("test", "--data", "uk")[1].startswith(shown)

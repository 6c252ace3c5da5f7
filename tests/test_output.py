"""No lost run: limits, code pages, full disks and saved files that unpack to too much."""

import errno
import io
import json
import os
import subprocess
import sys
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import pytest

import rdgrowth as rg
from rdgrowth.cli.main import main
from rdgrowth.core import archive, files
from rdgrowth.core.exceptions import whole_number
from rdgrowth.model import EXAMPLE, example_model

MODEL = example_model()
DATA = rg.simulate(MODEL, seed=2)
HUGE = 10**9


@pytest.mark.parametrize(
    "line",
    [
        "estimate --starts",
        "estimate --steps",
        "estimate --repeats",
        "estimate --workers",
        "estimate --points",
        "test --draws",
        "test --aux-lags",
        "test --block",
        "power --samples",
        "power --periods",
        "irf --shock u_s --horizon",
        "svar --lags",
        "policy --length",
        "policy --announced",
        "mode --evaluations",
        "mode --population",
        "data simulate --periods",
    ],
)
def test_a_flag_above_its_limit(cli, line):
    status, out, err = cli(*line.split(), HUGE)
    assert (status, out) == (2, "") and f"{line.split()[-1]} can be at most" in err and "not 1,000,000,000" in err


@pytest.mark.parametrize(
    "call",
    [
        lambda: rg.wald_test(MODEL, DATA, HUGE),
        lambda: rg.estimate(MODEL, DATA, 100, starts=HUGE),
        lambda: rg.power_curve(MODEL, DATA, [0], samples=HUGE),
        lambda: rg.irf(MODEL, "u_d", horizon=HUGE),
        lambda: rg.simulate(MODEL, HUGE),
        lambda: rg.simulate(MODEL, countries=HUGE),
        lambda: rg.VARX("pi", lags=HUGE),
        lambda: rg.Run(workers=HUGE),
        lambda: rg.long_lag_test(DATA.pi, HUGE),
        lambda: rg.variance_decomposition(MODEL, method="forecast", horizons=[HUGE]),
    ],
)
def test_an_argument_above_its_limit(call):
    with pytest.raises(rg.SettingsError, match="can be at most"):
        call()


def test_the_edges_of_a_count():
    assert whole_number("starts", np.int64(10_000)) == 10_000 and whole_number("seed", 2**100) == 2**100
    for bad in (10_001, 0, 2.5, True, "3"):
        with pytest.raises(rg.SettingsError, match="starts"):
            whole_number("starts", bad)


def test_running_out_of_memory(cli, monkeypatch):
    def greedy(*args, **options):
        raise MemoryError

    monkeypatch.setattr("rdgrowth.irfs.irf", greedy)
    status, _, err = cli("irf", "--shock", "u_s")
    assert status == 2 and "ran out of memory. Try fewer" in err


@pytest.mark.filterwarnings("ignore:Glyph")
@pytest.mark.parametrize("name", ["Łódź é"] + ["caf\udce9"] * (sys.platform == "linux"))
def test_a_name_that_the_code_page_lacks(name, tmp_path, monkeypatch):
    (tmp_path / f"{name}.mod").write_text(EXAMPLE)
    DATA.to_csv(tmp_path / f"{name}.csv")
    monkeypatch.setattr(sys, "stdout", screen := io.TextIOWrapper(io.BytesIO(), "cp437"))
    flags = ["--model", tmp_path / f"{name}.mod", "--data", tmp_path / f"{name}.csv", "--draws", 40, "--out", tmp_path]
    assert main(["decompose", *map(str, flags)]) == 0
    assert name.encode("cp437", "backslashreplace") in screen.buffer.getvalue()
    assert name.encode(errors="replace") in (tmp_path / "decompose.txt").read_bytes()
    assert rg.load_result(tmp_path / "decompose.zip").model.name == name


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in Path(folder).iterdir()}


def fail_at(monkeypatch, function, count, fault):
    real, calls = getattr(os, function), []

    def failing(*args):
        calls.append(args)
        if len(calls) == count:
            raise fault
        return real(*args)

    monkeypatch.setattr(os, function, failing)


def test_a_folder_holds_one_run(cli, monkeypatch):
    Path("m.mod").write_text(EXAMPLE)
    flags = ["decompose", "--model", "m.mod", "--method", "forecast", "--out", "run", "--horizons"]
    assert cli(*flags, 3)[0] == 0
    Path("run/decompose-my-notes.csv").write_text("mine")
    before = contents("run")
    with monkeypatch.context() as patch:
        fail_at(patch, "fsync", 3, OSError(errno.ENOSPC, "No space left on device"))
        status, out, err = cli(*flags, 5)
    assert status == 2 and "horizon 5" in out and "decompose.tex: No space left" in err and contents("run") == before
    assert cli(*flags, 5)[0] == 0
    listed = json.loads(Path("run/decompose-settings.json").read_text())["written"]
    assert set(contents("run")) == {*listed, "decompose-my-notes.csv"}
    assert "decompose-shares-at-horizon-3.csv" in set(before) - set(listed)


@pytest.mark.parametrize("fault", [PermissionError(errno.EACCES, "In use"), KeyboardInterrupt()])
@pytest.mark.parametrize("move", range(1, 6))
def test_a_failed_move_is_undone(move, fault, tmp_path, monkeypatch):
    files.write_set(tmp_path, old := {"a": b"1", "b": b"1", "c": b"1"})
    fail_at(monkeypatch, "replace", move, fault)
    with pytest.raises(type(fault)):
        files.write_set(tmp_path, {"a": b"2", "d": b"2"}, ["b", "c"])
    assert contents(tmp_path) == old


def test_a_folder_in_the_way_is_kept(tmp_path):
    (tmp_path / "a").mkdir()
    with pytest.raises(OSError, match="a: it is a folder"):
        files.write_set(tmp_path, {"b": b"", "a": b""})
    assert contents(tmp_path) == {"a": False}


def npy(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "tree, padding, array",
    [
        ([], 30_000_000, 0),
        ({"array": "0.npy"}, 0, 4_000_000),
        ([{"array": "0.npy"}] * 1000, 0, 100_000),
        ({"tuple": {"range": [0, 10**8, 1]}}, 0, 0),
    ],
)
def test_a_file_that_unpacks_to_too_much(tree, padding, array, tmp_path):
    with zipfile.ZipFile(tmp_path / "big.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as file:
        file.writestr("archive.json", json.dumps({"format": 1, "entries": {"result": tree}}) + " " * padding)
        file.writestr("0.npy", npy(np.zeros(array)))
    tracemalloc.start()
    try:
        with pytest.raises(rg.DataError, match=r"would unpack to more than 1\d MB"):
            rg.load_result(tmp_path / "big.zip")
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_our_own_files_open_however_well_they_would_pack(tmp_path):
    archive.write_archive(tmp_path / "big.zip", value=(text := "0" * 20_000_000))
    assert archive.read_archive(tmp_path / "big.zip", "value") == text
    (tmp_path / "big.zip").write_bytes((tmp_path / "big.zip").read_bytes()[:1000])
    with pytest.raises(rg.DataError, match="is damaged"):
        rg.load_result(tmp_path / "big.zip")


def test_a_worker_follows_a_parent_that_it_is_not_the_child_of():
    "As on Windows, the worker's own parent id tells it nothing."
    waiting = "print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", waiting], **pipes) as parent:
        code = f"from rdgrowth.core.jobs import _follow; _follow({parent.pid}); {waiting}"
        with subprocess.Popen([sys.executable, "-c", code], **pipes) as worker:
            worker.stdout.readline()
            with pytest.raises(subprocess.TimeoutExpired):
                worker.wait(0.7)
            parent.kill()
            assert worker.wait(60) == 1

"""Release 57d39c2, frozen: its programs keep working, its files keep opening, and its seeds give its numbers."""

import json
import shutil
from functools import partial
from pkgutil import resolve_name

import pytest
from release import record

import rdgrowth as rg
from rdgrowth.core.archive import read_archive

FROZEN = json.loads((record.HERE / "interface.json").read_text())
WORDS = {"notes", "design"}  # keys whose prose may improve


def assert_holds(now, then, tolerance, path=""):
    "Everything in the JSON value `then` is in `now`."
    if isinstance(then, dict):
        for key in then:
            assert key in now, f"{path}/{key}"
            if key not in WORDS:
                assert_holds(now[key], then[key], tolerance, f"{path}/{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), path
        for i, (a, b) in enumerate(zip(now, then)):
            assert_holds(a, b, tolerance, f"{path}/{i}")
    else:
        assert now == (pytest.approx(then, rel=tolerance, abs=tolerance) if isinstance(then, float) else then), path


def assert_accepts(now, then, name):
    "Any call that suited the signature `then` suits `now`, and means the same."
    by_position = [p for p in then if p[1].startswith("POSITIONAL")]
    assert now[: len(by_position)] == by_position and all(p in now for p in then), name
    assert all(p in then or p[2] is not None or p[1].startswith("VAR") for p in now), name


def assert_has_members(value, kind):
    now = record.members(value)
    for name, then in FROZEN["members"][kind].items():
        assert name in now, name
        if then:
            assert_accepts(now[name], then, name)


def saved(kind):
    return record.HERE / "results" / f"{kind}.zip"


def released_json(kind):
    return record.plain(read_archive(saved(kind), "plain").values)


def test_names_and_signatures():
    for name, module in FROZEN["names"].items():
        assert resolve_name(f"{module}:{name}") is getattr(rg, name)
    for name, then in FROZEN["signatures"].items():
        assert_accepts(record.signature(getattr(rg, name)), then, name)
    for kind, value in record.other_objects().items():
        assert_has_members(value, kind)


@pytest.mark.parametrize("name", FROZEN["imports"])
def test_what_the_pages_imported(name):
    assert resolve_name(name) is not None


def test_flags():
    for command, flags in FROZEN["flags"].items():
        assert set(flags) <= set(record.command_flags(command)), command


@pytest.mark.parametrize("line", FROZEN["commands"])
def test_commands_keep_their_keys_and_files(line, tmp_path):
    answer, files = record.printed(line, tmp_path)
    assert set(FROZEN["commands"][line]["keys"]) <= set(record.keys(answer))
    assert set(FROZEN["commands"][line]["files"]) <= set(files)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", record.RESULTS)
def test_a_saved_result_opens_whole(kind, tmp_path):
    result = rg.load_result(saved(kind))
    assert_has_members(result, kind)
    assert_holds(record.plain(result.to_dict()), released_json(kind), 1e-9)
    assert result.to_csv() == read_archive(saved(kind), "plain").to_csv() and result.plot() and result.to_latex()
    assert repr(rg.load_result(result.save(tmp_path / "again.zip"))) == repr(result)


def test_a_saved_model_keeps_its_functions():
    assert rg.load_result(saved("test")).model.setup == rg.load_model("uk").setup
    assert rg.load_result(saved("test-consistent")).model.setup == rg.load_model("oecd").setup


# These iterate to a tolerance, or search with the help of random numbers that rounding can redirect.
LOOSE = {"test-exact": 1e-3, "test-consistent": 1e-3, "mode": 1e-3, "equivalence": 1e-3, "credit": 1e-6}


@pytest.mark.parametrize("kind", record.RESULTS)
def test_the_same_seed_gives_the_same_numbers(kind, monkeypatch):
    monkeypatch.setitem(vars(rg), "confidence_set", partial(rg.confidence_set, repeats=0))  # the release's was plain
    assert_holds(record.plain(record.RESULTS[kind]().to_dict()), released_json(kind), LOOSE.get(kind, 1e-7))


def test_checkpoints_resume(tmp_path, capsys):
    folder = shutil.copytree(record.HERE / "checkpoints", tmp_path / "checkpoints")
    (folder / "estimate/000001-000001.zip").unlink()
    fit, repeats, _ = record.long_runs(rg.load_result(saved("estimate")).test.sample, tmp_path)
    messages = capsys.readouterr().err
    assert "Resuming estimate: 1 of 2" in messages and "Resuming repeats: 2 of 2" in messages
    assert "Resuming power" in messages
    assert_holds(record.plain(fit.to_dict()), released_json("estimate"), 1e-7)
    assert_holds(record.plain(repeats.to_dict()), released_json("repeats"), 1e-7)


def test_a_slider_calibration_loads():
    panel = rg.explore(record.MODEL)
    panel.load(record.HERE / "calibration.json")
    assert panel.model.params["kappa"] == 0.25

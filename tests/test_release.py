"""Release 8927a89, frozen: its programs keep working, and its files keep opening, as do those of the release before."""

import json
import re
import shutil
import zipfile
from pkgutil import resolve_name

import pytest
from release import record

import rdgrowth as rg
from rdgrowth.core.archive import read_archive
from rdgrowth.core.old_names import present_name

FROZEN = json.loads((record.HERE / "interface.json").read_text())
RESULTS = sorted(record.HERE.parent.glob("*/results/*.zip"))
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


def saved_json(path):
    return record.plain(read_archive(path, "plain").values)


def test_names_and_signatures():
    assert set(FROZEN["names"]) <= set(dir(rg))
    for name, then in FROZEN["signatures"].items():
        assert_accepts(record.signature(getattr(rg, name)), then, name)
    for kind, value in record.other_objects().items():
        assert_has_members(value, kind)


def test_flags():
    for command, flags in FROZEN["flags"].items():
        assert set(flags) <= set(record.command_flags(command)), command


@pytest.mark.parametrize("line", FROZEN["commands"])
def test_commands_keep_their_keys_and_files(line, tmp_path):
    answer, files = record.printed(line, tmp_path)
    assert set(FROZEN["commands"][line]["keys"]) <= set(record.keys(answer))
    assert set(FROZEN["commands"][line]["files"]) <= set(files)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("path", RESULTS, ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_a_saved_result_opens_whole(path, tmp_path):
    result = rg.load_result(path)
    assert_has_members(result, path.stem)
    assert_holds(record.plain(result.to_dict()), saved_json(path), 1e-9)
    assert result.to_csv() == read_archive(path, "plain").to_csv() and result.plot() and result.to_latex()
    assert repr(rg.load_result(result.save(tmp_path / "again.zip"))) == repr(result)


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_every_class_that_a_file_names_is_found(path):
    text = zipfile.ZipFile(path).read("archive.json").decode()
    for name in set(re.findall(r'"class": "(rdgrowth\.[\w.]+:\w+)"', text)):
        assert resolve_name(present_name(name))


@pytest.mark.parametrize("kind", ["test", "test-exact", "test-consistent", "irf-two-sector", "irf-smets-wouters"])
def test_a_saved_model_keeps_its_functions(kind):
    for path in record.HERE.parent.glob(f"*/results/{kind}.zip"):
        model = rg.load_result(path).model
        built_in = rg.load_model(model.name).setup
        for part in ("recipe", "demo", "admissible"):
            assert getattr(model.setup, part) == getattr(built_in, part)


def test_the_plain_liml_test_of_the_uk_model_keeps_its_numbers():
    then = rg.load_result(saved("test"))
    now = rg.wald_test(rg.load_model("uk"), then.sample, 100, errors="liml", repeats=0)
    assert now.wald == pytest.approx(then.wald, rel=1e-7)
    assert now.to_frame().to_numpy() == pytest.approx(then.to_frame().to_numpy(), rel=1e-7)


@pytest.mark.parametrize("release", [record.OLDER, record.HERE], ids=lambda path: path.name)
def test_checkpoints_open(release):
    for path in release.glob("checkpoints/*/*.zip"):
        assert "not saved" not in repr(read_archive(path, "checkpoint"))


def test_checkpoints_resume(tmp_path, capsys):
    folder = shutil.copytree(record.HERE / "checkpoints", tmp_path / "checkpoints")
    (folder / "estimate/000001-000001.zip").unlink()
    record.long_runs(rg.load_result(saved("estimate")).test.sample, tmp_path)
    messages = capsys.readouterr().err
    assert "Resuming estimate: 1 of 2" in messages and "Resuming repeats: 2 of 2" in messages
    assert "Resuming power" in messages and "Resuming profile-kappa" in messages


@pytest.mark.parametrize("release", [record.OLDER, record.HERE], ids=lambda path: path.name)
def test_a_slider_calibration_loads(release):
    panel = rg.explore(record.MODEL)
    panel.load(release / "calibration.json")
    assert panel.model.params["kappa"] == 0.25

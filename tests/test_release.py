"""Release 8927a89, frozen: its programs keep working, and its files keep opening, as do those of the release before."""

import json
import re
import shutil
import zipfile
from dataclasses import replace
from pathlib import Path
from pkgutil import resolve_name

import pandas as pd
import pytest
from release import record

import rdgrowth as rg
from rdgrowth.core.archive import read_archive
from rdgrowth.core.old_names import present_name
from rdgrowth.inference.reestimation import estimator_of

FROZEN = json.loads((record.HERE / "interface.json").read_text())
RESULTS = sorted(record.HERE.parent.glob("*/results/*.zip"))
WORDS = {"notes", "design"}  # keys whose prose may improve
NEVER_SHOWN = {"kept", "leading", "default_repeats", "why_uncalibrated"}  # members that no page of the manual named
# The changelog has the upgrade step for these, and for the JSON key "fragile".
NEW_DEFAULTS = {(name, p) for name in ("power_curve", "compare_power") for p in ("refit", "calibrated", "samples")}
NEW_DEFAULTS |= {("policy_path", "logs"), ("Run", "workers")}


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
    kept = [p for p in then if (name, p[0]) not in NEW_DEFAULTS]
    assert [p[:2] for p in now[: len(by_position)]] == [p[:2] for p in by_position], name
    assert all(p in now for p in kept), name
    assert all(p in then or p[2] is not None or p[1].startswith("VAR") for p in now), name


def assert_has_members(value, kind):
    now = record.members(value)
    for name, then in FROZEN["members"][kind].items():
        if name in NEVER_SHOWN:
            continue
        assert name in now, name
        if then:
            assert_accepts(now[name], then, name)


def saved(kind):
    return record.HERE / "results" / f"{kind}.zip"


def relabelled(then):
    "The JSON of format 1, with each number under the key that it has now."
    if isinstance(then, list):
        return [relabelled(item) for item in then]
    if not isinstance(then, dict):
        return then
    now = {key: relabelled(item) for key, item in then.items() if key != "fragile"}
    if "p_value" in now and "wald" in now:  # a test or an estimate, whose p-value was the plain test's
        keys = [key for key in ("p_value", "p_value_error", "rejected") if key in now]
        now["plain"] = {key: now[key] for key in keys}
        now |= {key: now["calibrated"][key] for key in keys if now.get("calibrated")}
        if now.get("contradicted"):
            now |= {"p_value": 0.0, "p_value_error": 0.0}
    for label in ("without", "alone") if "t alone" in now else ():  # a country's row
        now[f"plain p-value {label}"] = now[f"p-value {label}"]
        now[f"plain rejection {label}"] = now[f"rejected {label}"]
        now[f"p-value {label}"] = now.pop(f"calibrated p-value {label}", now[f"p-value {label}"])
        now[f"rejected {label}"] = now.pop(f"calibrated rejection {label}", now[f"rejected {label}"])
    return now


def saved_json(path):
    return relabelled(record.plain(read_archive(path, "plain").values))


def assert_same_table(result, path):
    then = read_archive(path, "plain")
    if path.stem.startswith("panel"):  # its columns are checked by name in the JSON
        assert len(result.to_frame()) == len(then.to_frame())
    elif path.stem == "rivals":  # the distances are worked out from the saved numbers
        pd.testing.assert_frame_equal(result.to_frame(), then.to_frame(), rtol=1e-12)
    else:
        assert result.to_csv() == then.to_csv().replace(
            "estimate,lower,upper,flags", "estimate,searched from,searched to,flags"
        )


def test_names_and_signatures():
    assert set(FROZEN["names"]) <= set(dir(rg))
    for name, then in FROZEN["signatures"].items():
        assert_accepts(record.signature(getattr(rg, name)), then, name)
    for kind, value in record.other_objects().items():
        assert_has_members(value, kind)


def test_flags():
    "A flag is kept, unless the changelog names it with its command."
    changelog = (Path(__file__).parent.parent / "CHANGELOG.md").read_text(encoding="utf-8")
    for command, flags in FROZEN["flags"].items():
        for flag in set(flags) - set(record.command_flags(command)):
            assert f"`{command} {flag}` is gone" in changelog


@pytest.mark.parametrize("line", FROZEN["commands"])
def test_commands_keep_their_keys_and_files(line, tmp_path):
    answer, files = record.printed(line, tmp_path)
    assert {key for key in FROZEN["commands"][line]["keys"] if not key.endswith("/fragile")} <= set(record.keys(answer))
    assert set(FROZEN["commands"][line]["files"]) <= set(files)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("path", RESULTS, ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_a_saved_result_opens_whole(path, tmp_path):
    result = rg.load_result(path)
    assert_has_members(result, path.stem)
    assert_holds(record.plain(result.to_dict()), saved_json(path), 1e-9)
    assert_same_table(result, path)
    assert result.plot() and result.to_latex()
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


@pytest.mark.parametrize("release", [record.OLDER, record.HERE], ids=lambda path: path.name)
def test_checkpoints_of_the_earlier_method_are_left_whole(release, tmp_path):
    folder = shutil.copytree(release / "checkpoints", tmp_path / "checkpoints")
    before = {path: path.read_bytes() for path in folder.rglob("*.*")}
    with pytest.raises(rg.SettingsError, match="earlier release and cannot be resumed: errors are now measured"):
        record.long_runs(rg.load_result(saved("estimate")).test.sample, tmp_path)
    assert before == {path: path.read_bytes() for path in folder.rglob("*.*")}


def test_an_earlier_estimate_is_not_repeated_by_another_method():
    fit = rg.load_result(saved("estimate"))
    assert estimator_of(fit, None, None).criterion.errors == fit.test.errors.method == "liml"
    with pytest.raises(rg.SettingsError, match="Estimate it again"):
        rg.reestimate(replace(fit, test=rg.load_result(saved("test-exact"))), 19)


@pytest.mark.parametrize("release", [record.OLDER, record.HERE], ids=lambda path: path.name)
def test_a_slider_calibration_loads(release):
    panel = rg.explore(record.MODEL)
    panel.load(release / "calibration.json")
    assert panel.model.params["kappa"] == 0.25

"""What a model file is given from outside: macro variables, and files of saved values."""

import argparse
import json
import pickle
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import rdgrowth as rg
from rdgrowth.cli.main import COMMANDS, _parser
from rdgrowth.core import mat_files
from rdgrowth.model import ModelNotice

DEFINE = Path(__file__).parent / "cases" / "define_a.mod"
CHOICES = """@#ifndef names
@#define names = ["y"]
@#endif
varexo e;
@#for name in names
var @{name};
model(linear); @{name} = @{(real) fast}*@{name}(-1)/2 + e; end;
@#endfor
"""


@pytest.mark.parametrize("flag", [["-D", "persistence=0.9"], ["-Dpersistence=9/10"], ["--define", "persistence = .9"]])
def test_a_flag_gives_a_macro_variable(cli, flag):
    status, out, _ = cli("irf", "--model", DEFINE, "--shock", "e", "--json", *flag)
    assert status == 0 and json.loads(out)["responses"]["y"][:3] == pytest.approx([1, 0.9, 0.81])


def test_every_command_that_takes_a_model_takes_the_flag():
    def parsers(parser):
        yield parser
        for action in parser._actions:
            for inner in action.choices.values() if isinstance(action, argparse._SubParsersAction) else ():
                yield from parsers(inner)

    flags = [parser._option_string_actions for name in COMMANDS for parser in parsers(_parser([name]))]
    with_model = [known for known in flags if "--model" in known]
    assert len(with_model) > 10 and all("-D" in known for known in with_model)


def test_lists_text_and_switches(cli, tmp_path):
    (tmp_path / "m.mod").write_text(CHOICES)
    model = rg.load_model(tmp_path / "m.mod", define={"names": ["a", "b"], "fast": np.True_})
    assert model.variables == ("a", "b") and rg.irf(model, "e", size=1)["b"].iloc[1] == 0.5
    assert "var a b" in cli("export", "--model", tmp_path / "m.mod", "-D", 'names=["a","b"]', "-D", "fast")[1]
    status, _, message = cli("export", "--model", tmp_path / "m.mod", "-D", "names=[")
    assert status == 2 and "Cannot read -D names=[" in message
    with pytest.raises(rg.SettingsError, match="macro variable fast"):
        rg.load_model(tmp_path / "m.mod", define={"fast": None})


def test_the_value_travels_with_the_model(tmp_path):
    model = rg.load_model(DEFINE, define={"persistence": 0.9})
    saved = rg.load_result(rg.irf(model, "e").save(tmp_path / "responses.zip"))
    assert saved.model.params["rho"] == pickle.loads(pickle.dumps(model)).params["rho"] == 0.9


def test_a_checkpoint_is_not_resumed_with_another_value(cli):
    job = ["power", "--model", DEFINE, "--declared", "--samples", 4, "--draws", 50, "--falseness", 0]
    job += ["--parameters", "rho", "--out", "run"]
    assert cli(*job, "-D", "persistence=0.9")[0] == 0
    assert cli(*job, "-D", "persistence=0.5")[0] == 2


@pytest.mark.parametrize(
    ("opening", "said"),
    [("", "does not use the macro variable typo"), ("@#define typo = 2\n", "on line 1 replaces the given typo")],
)
def test_a_value_that_has_no_effect_is_reported(tmp_path, opening, said):
    (tmp_path / "m.mod").write_text(opening + DEFINE.read_text())
    with pytest.warns(ModelNotice, match=said):
        rg.load_model(tmp_path / "m.mod", define={"persistence": 0.9, "typo": 1})


def test_the_error_for_a_missing_macro_variable_names_the_flag():
    with pytest.raises(rg.ModelError, match="-D persistence="):
        rg.load_model(DEFINE)


@pytest.mark.filterwarnings("ignore::rdgrowth.model.ModelNotice")
def test_only_the_values_that_are_needed_are_unpacked(tmp_path, monkeypatch):
    mode = {"xparam1": [0.25], "parameter_names": np.array(["rho"], dtype=object)}
    bulk = np.zeros(4_000_000)
    savemat(tmp_path / "mode.mat", {"draws": bulk} | mode, do_compression=True)
    tracemalloc.start()
    model = rg.load_model(DEFINE, values=tmp_path / "mode.mat", define={"persistence": 0.9})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert model.params["rho"] == 0.25 and peak < bulk.nbytes / 2

    monkeypatch.setattr(mat_files, "MOST_BYTES", 10**7)
    savemat(tmp_path / "mode.mat", {"oo_": {"draws": bulk}} | mode, do_compression=True)
    with pytest.raises(rg.ModelError, match="over the limit of 10 MB"):
        rg.load_model(DEFINE, values=tmp_path / "mode.mat", define={"persistence": 0.9})

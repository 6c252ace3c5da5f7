"""Saved results: every kind comes back whole, old files keep opening, and no file can run code."""

import json
import os
import pickle
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rdgrowth as rg
from rdgrowth.core import archive, old_names
from rdgrowth.irfs import Responses
from rdgrowth.model import EXAMPLE, example_model

QUIET = rg.Run(progress=False)
MODEL = example_model()
DATA = rg.simulate(MODEL, seed=2)


def fit():
    return rg.estimate(MODEL, DATA, 40, bounds="kappa", starts=1, steps=4, run=QUIET)


RESULTS = {
    "test": lambda: rg.wald_test(rg.load_model("uk"), rg.load_data("demo"), 100),
    "custom": lambda: rg.wald_test(MODEL, DATA, 40, aux=rg.Custom(lambda table: table.std(), "pi d")),
    "irf": lambda: rg.irf(MODEL, "u_d"),
    "estimate": fit,
    "repeats": lambda: rg.reestimate(fit(), 2, run=QUIET),
    "set": lambda: rg.confidence_set(fit(), "kappa", points=2, run=QUIET),
    "panel": lambda: rg.leave_one_out(MODEL, rg.simulate(MODEL, 40, countries=3), 40),
    "power": lambda: rg.power_curve(MODEL, DATA, [0], samples=20, draws=40, run=QUIET),
    "comparison": lambda: rg.compare_power(MODEL, DATA, {"kappa": 0}, [rg.VARX("pi")], samples=20, draws=40, run=QUIET),
    "identification": lambda: rg.local_identification(MODEL, DATA, draws=200),
    "rivals": lambda: rg.numerical_identification(
        MODEL, None, "kappa", starts=1, falseness=[0], aux=rg.VARX("pi"), periods=60, samples=20, draws=40, run=QUIET
    ),
    "likelihood": lambda: rg.log_likelihood(MODEL, DATA, "pi"),
    "mode": lambda: rg.posterior_mode(MODEL, DATA, {"kappa": (0.01, 1)}, observed="pi", evaluations=40),
    "svar": lambda: rg.long_run_svar(DATA, "d(pi) d", draws=40),
    "policy": lambda: rg.policy_path(MODEL, "u_d"),
    "variances": lambda: rg.variance_decomposition(MODEL, DATA, draws=40),
    "history": lambda: rg.historical_decomposition(MODEL, DATA),
    "long lags": lambda: rg.long_lag_test(DATA.pi, 100),
    "correlations": lambda: rg.cross_correlations(DATA.pi, DATA.d),
    "spectrum": lambda: rg.spectrum(DATA.pi),
    "bands": lambda: rg.band_shares(MODEL),
    "world": lambda: rg.world_model(),
    "credit": lambda: rg.tax_credit(rg.world_model(), "GBR"),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_every_result_comes_back_whole(kind, tmp_path):
    result = RESULTS[kind]()
    loaded = rg.load_result(result.save(tmp_path / "result.zip"))
    assert type(loaded) is type(result) and repr(loaded) == repr(result) and loaded.to_csv() == result.to_csv()
    assert loaded.plot().get_suptitle() == result.plot().get_suptitle()
    assert kind == "custom" or archive.encode(loaded, np.ndarray.tobytes) == archive.encode(result, np.ndarray.tobytes)


def there_and_back(value, folder):
    archive.write_archive(folder / "value.zip", value=value)
    return archive.read_archive(folder / "value.zip", "value")


@pytest.mark.parametrize("name", ["uk", "oecd", "new-keynesian", "medium-cycles", "medium-cycles-extended"])
def test_built_in_models_keep_their_functions(name, tmp_path):
    model = rg.load_model(name)
    assert there_and_back(model.setup, tmp_path) == model.setup


def test_a_model_outlives_the_files_that_it_was_read_from(tmp_path):
    (tmp_path / "part.mod").write_text(EXAMPLE)
    (tmp_path / "main.mod").write_text('@#include "part.mod"\n')
    path = rg.irf(rg.load_model(tmp_path / "main.mod").with_rho(e=0.9), "u_e").save(tmp_path / "result.zip")
    (tmp_path / "part.mod").unlink()
    assert rg.irf(rg.load_result(path).model, "u_e")["e"][1] == pytest.approx(0.9 * 0.005)


def test_awkward_tables_and_values(tmp_path):
    rows = pd.MultiIndex.from_product([["A", "é"], pd.period_range("2000", periods=1, freq="Y")], names=["c", None])
    columns = {
        ("a", 1): [np.inf, np.nan],
        ("a", 2): pd.array([1, None], "Int64"),
        ("b", 1): pd.Categorical(["x", "y"]),
        ("b", 2): [(1, 2), "text"],
        ("c", 1): pd.to_datetime(["2000-01-01", None]),
        ("c", 2): [True, False],
    }
    for table in (pd.DataFrame(columns, rows), pd.DataFrame(), pd.DataFrame(index=["a"]), DATA[["pi", "pi"]]):
        back = there_and_back(table, tmp_path)
        pd.testing.assert_frame_equal(back, table)
        assert back.attrs == table.attrs
    value = {"dict": 1, "array": {(1, 2): -np.inf}, "z": np.complex128(1j), "p": [pd.Period("2000Q1"), range(3), 2**70]}
    assert there_and_back(value, tmp_path) == value


def edited(path, old, new):
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(copy := path.with_name("edited.zip"), "w") as target:
        for name in source.namelist():
            content = source.read(name)
            assert name != "archive.json" or old.encode() in content
            target.writestr(name, content.replace(old.encode(), new.encode()) if name == "archive.json" else content)
    return copy


def test_files_outlive_changes_to_the_classes(tmp_path, monkeypatch):
    result = fit()
    path = result.save(tmp_path / "result.zip")
    assert repr(rg.load_result(edited(path, '"interrupted": false', '"retired": 1'))) == repr(result)

    older = edited(path, "rdgrowth.annealing:Estimate", "rdgrowth.former:Estimate")
    with pytest.warns(UserWarning, match="Only the words and tables"):
        plain = rg.load_result(older)
    assert repr(plain) == repr(result) and plain.to_latex() == result.to_latex() and plain.simulated
    monkeypatch.setitem(old_names.MOVED, "former:Estimate", "annealing:Estimate")
    assert rg.load_result(older).parameters == result.parameters

    with pytest.raises(rg.DataError, match="format 3.*Upgrade"):
        rg.load_result(edited(path, '"format": 2', '"format": 3'))


@pytest.mark.filterwarnings("error")
def test_a_file_of_format_1_still_opens_and_can_be_used():
    # Never regenerate this file. If a class changes, give its new fields defaults or add a line to `old_names.MOVED`.
    found = rg.load_result(Path(__file__).with_name("format_1.zip"))
    assert found.parameter == "kappa" and 0.2 in found and found.simulated and found.plot()
    assert found.fit.parameters == {"kappa": pytest.approx(0.0500, abs=1e-4)}
    assert rg.reestimate(found.fit, 3, run=QUIET).standard_errors["kappa"] > 0.01


def test_a_users_own_result_class(tmp_path):
    @dataclass(frozen=True, eq=False, repr=False)
    class Mine(Responses):
        pass

    result = Mine(**vars(rg.irf(MODEL, "u_d")))
    with pytest.warns(UserWarning, match="Only the words and tables"):
        assert rg.load_result(result.save(tmp_path / "result.zip")).to_csv() == result.to_csv()


def test_loading_runs_nothing(tmp_path):
    marker = tmp_path / "ran"

    class Bait:
        def __reduce__(self):
            return Path.touch, (marker,)

    (tmp_path / "pickle.zip").write_bytes(pickle.dumps(Bait()))
    with zipfile.ZipFile(tmp_path / "array.zip", "w") as file:
        file.writestr("archive.json", json.dumps({"format": 1, "entries": {"result": {"array": "0.npy"}}}))
        with file.open("0.npy", "w") as member:
            np.save(member, np.array([Bait()]))
    for name in ("pickle.zip", "array.zip"):
        with pytest.raises(rg.DataError, match="not a result"):
            rg.load_result(tmp_path / name)
    assert not marker.exists()

    path = rg.irf(rg.load_model("uk"), "u_s").save(tmp_path / "result.zip")
    for other in ("os:getcwd", "rdgrowth.models.uk.model:uk_start", "rdgrowth.__main__:main"):
        with pytest.raises(rg.SettingsError, match="hold no code"):
            rg.load_result(edited(path, "rdgrowth.models.uk.model:demo_data", other)).model.setup.demo()


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError("No space left on device")

    path = rg.irf(MODEL, "u_d").save(tmp_path / "result.zip")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="result.zip: No space"):
        rg.irf(MODEL, "u_e").save(path)
    assert rg.load_result(path).shock == "u_d" and list(tmp_path.iterdir()) == [path]
    with pytest.raises(rg.DataError, match="No such file"):
        rg.load_result(tmp_path / "nothing.zip")

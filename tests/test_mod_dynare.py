"""Model files mean here what they mean to Dynare: its examples, a file for each part of the language, and exports."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

import rdgrowth as rg
from rdgrowth.models.catalogue import MODELS

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # notices, and unit shocks that leave a theory's range

EXAMPLES = Path("/usr/share/doc/dynare/examples")
READ = ["agtrend", "bkk", "example1", "example1_reporting", "example2", "fs2000", "fs2000_nonstationary", "Gali_2015"]
READ += ["example3", "NK_baseline", "ramst"]
REFUSED = {
    "Ramsey_Example": "Line 233: ramsey_model is not supported",
    "Ramsey_steady_file": "Line 114: ramsey_model is not supported",
}
FILES = sorted((Path(__file__).parent / "models").glob("*.mod"))
HORIZON = 25

# One Octave process runs every file, and saves the responses to a unit of each shock.
OCTAVE = """
for folder = glob('case_*')'
  cd(folder{1});
  try
    [~, name] = fileparts(glob('case_*.mod'){1}); dynare(name, 'nolog', 'noclearall');
    global M_ oo_ options_
    paths = zeros(M_.exo_nbr, M_.endo_nbr, %d); unit = eye(M_.exo_nbr);
    for j = 1:M_.exo_nbr, paths(j, :, :) = irf(M_, options_, oo_.dr, unit(:, j), size(paths, 3), 0, 1, 1); end
    rest = oo_.dr.ys; names = M_.endo_names; shocks = M_.exo_names; sigma = M_.Sigma_e;
    save('-v6', 'out.mat', 'paths', 'rest', 'names', 'shocks', 'sigma');
  catch fault
    file = fopen('fault.txt', 'w'); fputs(file, fault.message); fclose(file);
  end
  cd('..'); clear -global; clear -variables
end
"""


def at_first_order(text):
    "The text up to its first simulation or estimation, and then a first-order solution around an exact steady state."
    stop = re.search(r"^\s*(stoch_simul|estimation|perfect_foresight_setup)\b([^;]*);", text, re.M)
    options = "loglinear, " * ("loglinear" in stop[2] and stop[1] == "stoch_simul")
    head = text[: stop.start()]
    if stop[1] == "perfect_foresight_setup":
        head = head[: head.rindex("shocks;")]
    solve = f"\nstoch_simul({options}order=1, irf=0, nomoments, noprint);\n"
    return "options_.solve_tolf = 1e-9;\n" + head + solve + "break\nend\n" * ("% inside a loop" in text)


def changed_models():
    "Models that no file describes, by the name of their export."
    models = {name.replace("-", "_"): lambda name=name: rg.load_model(name) for name in MODELS if "uk-" not in name}
    models["uk"] = lambda: rg.load_model("uk").with_params(b1=0.05).with_rho(s=0.5)
    models |= {path.stem: lambda path=path: rg.load_model(path) for path in FILES}
    growth, trends = (lambda name=name: rg.load_model(FILES[0].with_stem(name)) for name in ("closed_form", "trends"))
    models["closed_form"] = lambda: growth().with_params(alpha=0.4).with_rho(z=0.3, g=0.5)
    models["trends"] = lambda: trends().with_rho(gA=0.1)
    models["steady_state_file"] = lambda: rg.load_model(EXAMPLES / "NK_baseline.mod").with_params(h=0.9)
    models["reserved"] = lambda: rg.Model.from_text(
        "var order x; varexo e spare; parameters growth size; growth = floor(2.5)/4; size = 2;"
        "model; order = growth*tanh(order(-1)) + size*e; x = x(-1) + sinh(order) + erfc(order) - 1; end;"
    )
    models["static"] = lambda: rg.Model.from_text("var x; varexo e; model; x^3 + x = 2 + e; end;")
    models["drift"] = lambda: rg.Model.from_text("var x; varexo e; model(linear); x = 1 + x(-1) + e; end;")
    return models


@pytest.fixture
def batch(tmp_path):
    "Run texts in Dynare, by name, each in a folder with the examples' MATLAB files."
    if not shutil.which("octave") or not os.path.isdir("/usr/lib/dynare") or not EXAMPLES.is_dir():
        pytest.skip("Dynare on Octave, with its examples, is not installed")

    def run(texts):
        for name, text in texts.items():
            (folder := tmp_path / f"case_{name}").mkdir()
            (folder / f"case_{name}.mod").write_text(text)
            for helper in EXAMPLES.glob(f"{name}_steady*.m"):
                (folder / ("case_" * helper.stem.endswith("steadystate") + helper.name)).symlink_to(helper)
        (tmp_path / "batch.m").write_text(OCTAVE % HORIZON)
        done = subprocess.run(["octave", "--no-gui", "-q", "batch.m"], cwd=tmp_path, capture_output=True, timeout=900)
        (tmp_path / "log.txt").write_bytes(done.stdout + done.stderr)
        return {name: tmp_path / f"case_{name}" for name in texts}

    return run


def assert_agrees(model, folder, steady_state=True):
    assert (folder / "out.mat").exists(), f"Dynare failed: see {folder} and the log beside it"
    theirs = loadmat(folder / "out.mat")
    names, shocks = ([str(cell[0]) for cell in theirs[key].ravel()] for key in ("names", "shocks"))
    ours = [name for name in model.variables if not name.startswith("expected_")]
    rows = [names.index(name if name in names else name + "_") for name in ours]
    if steady_state:
        np.testing.assert_allclose(
            model.steady_state[ours], theirs["rest"][rows, 0], rtol=1e-8, atol=1e-8, err_msg=folder.name
        )
    columns = [model.shocks.index(shock) for shock in shocks]
    np.testing.assert_allclose(
        model.covariance[np.ix_(columns, columns)], theirs["sigma"], rtol=1e-9, err_msg=folder.name
    )
    for shock, paths in zip(shocks, theirs["paths"]):
        responses = rg.irf(model.with_solver(constraints=False), shock, size=1.0, horizon=HORIZON).paths[ours]
        np.testing.assert_allclose(responses.T, paths[rows], rtol=1e-7, atol=1e-7, err_msg=folder.name)


@pytest.mark.parametrize("paths", [[EXAMPLES / f"{name}.mod" for name in READ], FILES], ids=["examples", "language"])
def test_files_give_dynares_steady_states_and_responses(batch, paths):
    folders = batch({path.stem: at_first_order(path.read_text(encoding="latin-1")) for path in paths})
    for path in paths:
        assert_agrees(rg.load_model(path), folders[path.stem])


@pytest.mark.skipif(not EXAMPLES.is_dir(), reason="Dynare's examples are not installed")
def test_every_other_example_is_refused_with_its_reason():
    assert {path.stem for path in EXAMPLES.glob("*.mod")} == {*READ, *REFUSED, "Occbin_example"}  # see test_constraints
    for name, reason in REFUSED.items():
        with pytest.raises(rg.ModelError, match=reason):
            rg.load_model(EXAMPLES / f"{name}.mod")


def test_dynare_runs_every_export_and_finds_the_same_model(batch):
    models = {name: make() for name, make in changed_models().items()}
    for name, folder in batch({name: model.to_mod() for name, model in models.items()}).items():
        assert_agrees(models[name], folder, steady_state=name != "drift")


def test_default_responses_to_correlated_shocks_are_dynares(dynare):
    text = """
    var x y; varexo u v w;
    model(linear); x = 0.5*x(-1) + u + w; y = 0.3*y(+1) + x + 2*v; end;
    shocks; var u; stderr 0.01; var v; stderr 0.02; var w; stderr 0.03; corr u, v = 0.6; corr v, w = -0.3; end;
    """
    theirs = dynare(text + "stoch_simul(order=1, irf=6, nograph, nomoments, noprint);")["irfs"]
    model = rg.Model.from_text(text)
    for shock in model.shocks:
        np.testing.assert_allclose(rg.irf(model, shock, horizon=6)["y"], theirs[f"y_{shock}"], rtol=0, atol=1e-9)
    assert "correlated v" in rg.irf(model, "u").summary() and rg.irf(model, "v", 0.02)["x"].eq(0).all()

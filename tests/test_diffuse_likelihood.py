"""With unit roots, the likelihood is Dynare's under `diffuse_filter`, and otherwise does not depend on units."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat, savemat

import rdgrowth as rg

pytestmark = pytest.mark.filterwarnings("ignore::rdgrowth.model.ModelNotice")

POINTS = [(0.5, 0.3), (1.5, 0.6), (3.0, -0.4)]  # values of a and b
TREND = "x = x(-1) + u; c = b*c(-1) + v;"
CASES = {  # the equations, the observed series, and further options
    "level": (f"{TREND} y = x + a*c; z = c;", "y", ""),
    "loading": (f"{TREND} y = a*x + c; z = c;", "y", ""),
    "cointegrated": (f"{TREND} y = a*x + c; z = 0.5*z(-1) + b*x + w;", "y z", ""),
    "hidden_state": (f"{TREND} y = x + c; z = b*z(-1) + a*x(-1) + w;", "y", ""),
    "hidden_root": (f"{TREND} y = a*x + c; z = z(-1) + b*c(-1) + w;", "y", ""),
    "idle_lag": (f"{TREND} y = a*x + c; z = y - y(-1);", "y", ""),
    "two_roots": ("x = x(-1) + u; c = c(-1) + v; y = a*x + c; z = b*x - c + w;", "y z", ""),
    "twice_integrated": ("x = x(-1) + a*c(-1) + u; c = c(-1) + v; y = x + z; z = b*z(-1) + w;", "y", ""),
    "seasonal": ("x = x(-2) + u; c = b*c(-2) + v; y = a*x + c; z = c;", "y", ""),
    "forward": (f"{TREND} y = 0.5*y(+1) + 0.3*y(-1) + a*x + c; z = y - y(-1) + w;", "x z", ""),
    "gaps": ("x = x(-1) + u; c = c(-1) + v; y = a*x + c; z = b*x - c + w;", "y z", ""),
    "noisy": (f"{TREND} y = a*x + c; z = 0.5*z(-1) + b*x + w;", "y z", ""),
    "presample": ("x = x(-1) + a*c(-1) + u; c = c(-1) + v; y = x + z; z = b*z(-1) + w;", "y", "presample=1,"),
}


def text(name, option="diffuse_filter"):
    equations, observed, options = CASES[name]
    noise = "var y; stderr 0.4;" if name == "noisy" else ""
    return f"""
    var x c y z; varexo u v w; parameters a b; a = 0.5; b = 0.3;
    model(linear); {equations} end; varobs {observed};
    shocks; var u; stderr 0.7; var v; stderr 1.2; var w; stderr 0.5; {noise} end;
    estimated_params; a, 0.5; b, 0.3; end;
    estimation(datafile='{name}_data.mat', {option}, {options} mode_compute=0, mh_replic=0, plot_priors=0, nograph);
    """


def sample(name):
    data = rg.simulate(rg.Model.from_text(text(name)), 40, seed=3, variables=CASES[name][1].split())
    if name == "gaps":
        data.iloc[:3, 0] = np.nan
        data.iloc[20, 1] = np.nan
    return data


def ours(name, option="diffuse_filter", **options):
    model, data = rg.Model.from_text(text(name, option)), sample(name)
    return np.array([rg.log_likelihood(model.with_params(a=a, b=b), data, **options).value for a, b in POINTS])


# Dynare freezes its gain once two in a row are alike, as they are early in the seasonal case. So forbid that.
EVALUATE = """
options_.riccati_tol = -1; options_.qz_criterium = 1 + 1e-6; bounds.lb = -inf; bounds.ub = inf;
posterior = @(x) -dsge_likelihood(x, dataset_, dataset_info, options_, M_, estim_params_, bayestopt_, bounds, oo_);
points = load('points.mat');
heights = cellfun(posterior, num2cell(transpose(points.points), 1));
save('-v6', [M_.fname '_heights.mat'], 'heights');
"""


@pytest.fixture(scope="module")
def dynares(tmp_path_factory):
    "Dynare's log likelihood of each case at each point, from one run of Octave."
    if not shutil.which("octave") or not Path("/usr/lib/dynare").is_dir():
        pytest.skip("Dynare on Octave is not installed")
    folder = tmp_path_factory.mktemp("diffuse")
    savemat(folder / "points.mat", {"points": np.array(POINTS)})
    for name in CASES:
        data = sample(name)
        savemat(folder / f"{name}_data.mat", {column: data[[column]].to_numpy() for column in data})
        (folder / f"m_{name}.mod").write_text(text(name) + EVALUATE)
    script = "; ".join(f"dynare m_{name} nolog nostrict" for name in CASES)
    done = subprocess.run(["octave", "--no-gui", "-q", "--eval", script], cwd=folder, capture_output=True, text=True)
    assert len(list(folder.glob("*_heights.mat"))) == len(CASES), done.stdout[-2000:] + done.stderr[-2000:]
    return {name: loadmat(folder / f"m_{name}_heights.mat")["heights"].ravel() for name in CASES}


@pytest.mark.parametrize("name", CASES)
def test_the_diffuse_likelihood_is_dynares(dynares, name):
    assert ours(name) == pytest.approx(dynares[name], abs=1e-6)


def test_the_conditional_likelihood_differs_from_it_by_the_log_of_the_loading():
    gap = ours("loading") - ours("loading", "lik_init=1")
    assert gap == pytest.approx([-np.log(a * np.sqrt(2 * np.pi)) for a, _ in POINTS])
    assert ours("loading", presample=1) == pytest.approx(ours("loading", "lik_init=1"))


def test_the_conditional_likelihood_does_not_depend_on_the_units_of_a_state():
    written = text("cointegrated", "lik_init=1")
    rescaled = written.replace("+ u", "+ u/50").replace("*x", "*50*x")
    first, second = (
        rg.log_likelihood(rg.Model.from_text(each), sample("cointegrated")) for each in (written, rescaled)
    )
    assert first.value == pytest.approx(second.value, abs=1e-9)


@pytest.mark.parametrize("option", ["lik_init=3", "kalman_algo=3", "kalman_algo=4"])
def test_other_ways_to_ask_for_it(option):
    assert ours("loading", option) == pytest.approx(ours("loading"))
    assert ours("loading", "kalman_algo=1", lik_init=3) == pytest.approx(ours("loading"))
    with pytest.raises(rg.ModelError, match="does not go with lik_init=2"):
        ours("loading", "lik_init=2, diffuse_filter")

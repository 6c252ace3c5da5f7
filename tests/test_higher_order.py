"""Second and third order: against Dynare, closed forms, simulation, and the plain twin."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat, savemat

import rdgrowth as rg
from rdgrowth.kernels import polynomial
from rdgrowth.solvers.choice import dynamics_of
from rdgrowth.solvers.simulation import impulses

FOLDER = Path(__file__).parent / "higher_order"
NAMES = sorted(path.stem for path in FOLDER.glob("*.mod"))
PERIODS = 40

# One Octave process solves every file at both orders, and saves the pruned path under the same shocks.
OCTAVE = """
for file = glob('*.mod')'
  [~, name] = fileparts(file{1}); dynare(name, 'nolog', 'noclearall');
  global M_ oo_ options_
  load([name '_shocks.mat']);
  options_.pruning = true;
  path = simult_(M_, options_, oo_.dr.ys, oo_.dr, shocks, options_.order)(1:M_.orig_endo_nbr, 2:end)';
  average = []; if options_.order == 2, average = oo_.mean; end
  save('-v6', [name '_out.mat'], 'path', 'average');
  clear -global; clear -variables
end
"""


def model_of(name, order):
    return rg.load_model(FOLDER / f"{name}.mod").with_solver(order=order)


def shocks_for(model, draws=1, periods=PERIODS, seed=0):
    return np.random.default_rng(seed).standard_normal((draws, periods, len(model.shocks))) @ impulses(model).T


@pytest.fixture(scope="module")
def from_dynare(tmp_path_factory):
    if not shutil.which("octave") or not Path("/usr/lib/dynare").is_dir():
        pytest.skip("Dynare on Octave is not installed")
    folder = tmp_path_factory.mktemp("higher_order")
    for name in NAMES:
        for order in (2, 3):
            moments = "nomoments" if order == 3 else "ar=0, nocorr"
            command = f"stoch_simul(order={order}, irf=0, noprint, {moments});\n"
            (folder / f"{name}{order}.mod").write_text((FOLDER / f"{name}.mod").read_text() + command)
            savemat(folder / f"{name}{order}_shocks.mat", {"shocks": shocks_for(model_of(name, order))[0]})
    done = subprocess.run(["octave", "--no-gui", "-q", "--eval", OCTAVE], cwd=folder, capture_output=True, text=True)
    assert len(list(folder.glob("*_out.mat"))) == 2 * len(NAMES), done.stdout[-2000:] + done.stderr[-2000:]
    return lambda name, order: loadmat(folder / f"{name}{order}_out.mat")


@pytest.mark.parametrize("order", [2, 3])
@pytest.mark.parametrize("name", NAMES)
def test_paths_are_dynares(from_dynare, name, order):
    model = model_of(name, order)
    shocks = shocks_for(model)[0]
    theirs = from_dynare(name, order)["path"]
    declared = model.variables[: theirs.shape[1]]
    assert np.abs(rg.simulate(model, shocks=shocks, variables=declared).to_numpy() - theirs).max() < 1e-8
    lower = rg.simulate(model.with_solver(order=order - 1), shocks=shocks, variables=declared).to_numpy()
    assert np.abs(lower - theirs).max() > 1e-5


@pytest.mark.parametrize("name", NAMES)
def test_the_mean_is_dynares(from_dynare, name):
    theirs = from_dynare(name, 2)["average"].ravel()
    assert np.abs(rg.risk_adjusted_mean(model_of(name, 1)).mean[: len(theirs)] - theirs).max() < 1e-8


@pytest.mark.parametrize("order", [2, 3])
def test_the_kernel_is_the_plain_version_and_compiles_once(order):
    for name in NAMES:
        dynamics = dynamics_of(model_of(name, order))
        shocks = shocks_for(dynamics.model, 37, 9)
        shocks[33, 4, 0] = np.nan
        start = 0.01 * np.arange(len(dynamics.first_order.transition))
        names = dynamics.model.variables[::-1]
        plain = dynamics.paths(shocks, names, start, engine="numpy")
        compiled = dynamics.paths(shocks, names, start)
        assert np.allclose(compiled.values, plain.values, rtol=1e-10, atol=1e-12, equal_nan=True)
        assert np.flatnonzero(compiled.failed).tolist() == np.flatnonzero(plain.failed).tolist() == [33]
    assert len(polynomial._run_block.signatures) == 1


@pytest.mark.parametrize("engine", ["numba", "numpy"])
@pytest.mark.parametrize("order", [1, 2, 3])
def test_inversion_gives_the_shocks_back(order, engine):
    dynamics = dynamics_of(model_of("business_cycle", order))
    shocks = shocks_for(dynamics.model, 3, 25)
    series = ["y", "c", "v"]
    values = dynamics.paths(shocks, series).values
    values[1, 7, 0] = np.nan
    found = dynamics.invert(values, series, engine)
    assert found.failed.tolist() == [False, True, False] and np.isnan(found.shocks[1]).all()
    assert np.abs(found.shocks - shocks)[[0, 2]].max() < 1e-10 and not found.hidden.any()
    with pytest.raises(rg.SettingsError, match="each of its 3 shocks"):
        dynamics.invert(values[..., :2], series[:2], engine)


@pytest.mark.parametrize("engine", ["numba", "numpy"])
def test_a_series_out_of_reach_fails(engine):
    model = rg.Model.from_text("var y; varexo u; model; y = u + u^2; end;").with_solver(order=2)
    found = dynamics_of(model).invert(np.array([[[0.24]], [[-1.0]]]), ["y"], engine)
    assert found.failed.tolist() == [False, True] and found.shocks[0, 0, 0] == pytest.approx(0.2)


PROCESSES = [
    "log(z) = {rho}*log(z(-1)) + u",
    "log(z) = (1 - {rho})*log(2) + {rho}*log(z(-1)) + u",
    "z = 2^(1 - {rho})*z(-1)^{rho}*exp(u)",
    "z/2 = (z(-1)/2)^{rho}*exp(u)",
    "z = (1 - {rho} + {rho}*z(-1))*exp(u)",
    "z = 1 + {rho}*(z(-1) - 1) + exp(w)*u",
]


@pytest.mark.parametrize("written", ["rho", "0.9"])
@pytest.mark.parametrize("process", PROCESSES)
def test_a_refitted_coefficient_acts_as_if_written(process, written):
    def model(rho):
        text = f"""var y z w; varexo u e; parameters rho; rho = 0.9;
        model; y = 0.5*y(+1) + z(+2)^2 + w; {process.format(rho=rho)}; w = e; end;
        initval; z = {2 if "2" in process else 1}; y = 2*z^2; end; shocks; var u = 0.01; var e = 0.04; end;"""
        return rg.Model.from_text(text).with_solver(order=3)

    old, new = model(written), model("0.4")
    shocks = shocks_for(new)
    expected = dynamics_of(new).paths(shocks, ["y", "z"]).values
    for dynamics in [dynamics_of(old, np.array([0.4])), dynamics_of(old.with_rho(z=0.4))]:
        assert np.abs(dynamics.paths(shocks, ["y", "z"]).values - expected).max() < 1e-9


def test_white_noise_can_be_given_a_lag():
    text = (
        "var y z; varexo u; model; y = z(+1); log(z) = {}u; end; initval; y = 1; z = 1; end; shocks; var u = 0.01; end;"
    )
    given = rg.Model.from_text(text.format("")).with_rho(z=0.7).with_solver(order=3)
    written = rg.Model.from_text(text.format("0.7*log(z(-1)) + ")).with_solver(order=3)
    assert np.allclose(rg.simulate(given, variables="y z"), rg.simulate(written, variables="y z"), rtol=0, atol=1e-10)


def test_another_covariance_is_other_risk():
    model = model_of("business_cycle", 3)
    other = model.with_params(stderr_u=0.03)
    shocks = shocks_for(model)
    given = dynamics_of(model, covariance=other.covariance).paths(shocks, ["c"]).values
    assert np.allclose(given, dynamics_of(other).paths(shocks, ["c"]).values, rtol=0, atol=1e-12)
    assert np.abs(given - dynamics_of(model).paths(shocks, ["c"]).values).max() > 1e-6


@pytest.mark.parametrize("order", [2, 3])
def test_a_response_is_the_mean_over_other_shocks(order):
    # Paths are at most quadratic in the other shocks once opposite ones are paired, so these points average exactly.
    model = model_of("business_cycle", order)
    dynamics = dynamics_of(model)
    horizon, count = 6, 6 * len(model.shocks)
    points = np.sqrt(count) * np.vstack([np.eye(count), -np.eye(count)])
    others = points.reshape(2 * count, horizon, -1) @ impulses(model).T
    shocked = others.copy()
    shocked[:, 0, 0] += 0.05
    start = np.zeros(len(dynamics.first_order.transition))
    start[model.variables.index("k")] = -1.0
    gap = dynamics.paths(shocked, model.variables, start).values - dynamics.paths(others, model.variables, start).values
    result = rg.irf(model, "u", 0.05, horizon, start={"k": model.steady_state["k"] - 1})
    assert np.abs(result.paths.to_numpy() - gap.mean(axis=0)).max() < 1e-10
    assert "generalised response from k = " in result.summary()


def test_loglinear_expands_in_logarithms():
    text = """var k z; varexo u; model; k = 0.3*z*k(-1)^0.3; log(z) = 0.9*log(z(-1)) + u; end;
    initval; k = 0.2; z = 1; end; shocks; var u = 0.04; end; stoch_simul(order=1, loglinear);"""
    with pytest.warns(rg.ModelNotice):
        model = rg.Model.from_text(text)
    assert np.allclose(rg.simulate(model.with_solver(order=3)), rg.simulate(model), rtol=0, atol=1e-10)


def test_a_square_written_with_a_parameter():
    model = rg.Model.from_text("var y; varexo u; parameters p; p = 2; model; y = u + u^p; end;").with_solver(order=3)
    assert rg.simulate(model, shocks={"u": [0.5]})["y"][0] == pytest.approx(0.75)
    with pytest.raises(rg.SolutionError, match=r"derivative in u, u, u is not finite"):
        rg.simulate(model.with_params(p=2.5), shocks={"u": [0.5]})


def test_a_unit_root_has_no_mean():
    text = "var p x y; varexo u; model; p = p(-1) + x; x = 0.5*x(-1) + u; y = exp(x); end; shocks; var u = 0.03; end;"
    result = rg.risk_adjusted_mean(rg.Model.from_text(text))
    assert np.isnan(result.mean["p"]) and result.mean["y"] == pytest.approx(1.02)
    assert "none for p" in result.summary() and result.plot()


def test_a_large_model_is_refused_with_its_size():
    names = [f"x{i}" for i in range(80)]
    equations = "".join(f"{name} = 0.5*{name}(-1) + {name}(-1)^2 + u;" for name in names)
    model = rg.Model.from_text(f"var {' '.join(names)}; varexo u; model; {equations} end;")
    with pytest.raises(rg.SettingsError, match="too large for third order: 80 variables.* 81 states"):
        rg.irf(model.with_solver(order=3), "u", 0.1)


def test_every_view_says_which_order(cli, tmp_path):
    path = tmp_path / "asks.mod"
    path.write_text((FOLDER / "business_cycle.mod").read_text() + "stoch_simul(order=3);")
    model = rg.load_model(path)
    results = {
        "with_solver(order=3)": rg.irf(model, "u"),
        "Solved at third order": rg.irf(model.with_solver(order=3), "u"),
        "at first order": rg.variance_decomposition(model.with_solver(order=2)),
        "only use first order": rg.band_shares(model, "y"),
    }
    for words, result in results.items():
        loaded = rg.load_result(result.save(tmp_path / "result.zip"))
        views = [str(loaded), result._repr_html_(), result.to_latex().replace("\\_", "_"), str(result.to_dict())]
        assert all(words in view for view in [*views, result.plot().get_supxlabel().replace("\n", " ")])
    assert loaded.model.solver == model.solver
    with pytest.warns(rg.ModelNotice, match="--order 3"):
        rg.simulate(model)
    status, out, _ = cli("irf", "--model", path, "--shock", "u", "--order", "3", "--json")
    assert status == 0 and json.loads(out)["responses"]["y"] == results["Solved at third order"]["y"].tolist()
    assert "Solved at second order" in cli("data", "simulate", "--model", path, "--order", "2")[2]
    assert cli("irf", "--model", path, "--shock", "u", "--order", "4")[0] == 2


def test_a_table_of_shocks(uk):
    table = pd.DataFrame({"u_s": [0.01, 0, 0]}, pd.period_range("2020Q1", periods=3, freq="Q"))
    path = rg.simulate(uk, shocks=table)
    assert path.index.equals(table.index)
    assert np.allclose(path - uk.steady_state, rg.irf(uk, "u_s", 0.01, 3).paths)
    faults = {"Unknown shock": {"s": [1]}, "no finite value at 1": {"u_s": [1, None]}, "numbers": {"u_s": ["a"]}}
    for words, shocks in (faults | {"Name the columns": np.zeros((3, 2))}).items():
        with pytest.raises(rg.RdgrowthError, match=words):
            rg.simulate(uk, shocks=shocks)

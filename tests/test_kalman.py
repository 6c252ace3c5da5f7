"""The filter, its shortcuts and the smoother, against statsmodels on the whole solution."""

import numpy as np
import pytest
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

import rdgrowth as rg
from rdgrowth.likelihood import forecast_errors as routes
from rdgrowth.likelihood.evaluation import doubled_space
from rdgrowth.likelihood.inversion import inverted_log_likelihood
from rdgrowth.likelihood.measurement_errors import with_errors
from rdgrowth.shocks.exact import smoothed_errors
from rdgrowth.shocks.state_space import state_space

ERROR_OF_Y = {  # the process of the error a, and the observed series
    "square": ("0.7*a(-1) + u", "y z"),
    "unit root": ("a(-1) + u", "y z"),
    "nearly a unit root": ("0.9999*a(-1) + u", "y z"),
    "fewer series": ("0.7*a(-1) + u", "z"),
    "not invertible": ("0.7*a(-1) + u + 2*u(-1)", "y z"),
    "barely invertible": ("0.7*a(-1) + u - u(-1)", "y z"),
    "slightly not invertible": ("0.7*a(-1) + u - 1.05*u(-1)", "y z"),
    "news": ("0.7*a(-1) + u(-2)", "a b"),
}


def case(kind):
    process, series = ERROR_OF_Y[kind]
    model = rg.Model.from_text(f"""
        var y z a b; varexo u v; model(linear);
        y = 0.4*y(+1) + 0.3*y(-1) - 0.2*z + a; z = 0.5*z(-1) + 0.3*y + b; a = {process}; b = 0.4*b(-1) + v; end;
        shocks; var u; stderr 0.5; var v; stderr 2; corr u, v = 0.3; end;""")
    return model, rg.simulate(model, 90, seed=7, variables=series.split())


def statsmodels_run(model, data):
    "statsmodels' smoother, with every variable as a state. A root of one is diffuse in its own direction."
    solution = rg.solve(model)
    roots, directions = np.linalg.eig(solution.transition)
    unit = np.isclose(roots, 1)
    basis = np.linalg.qr(np.c_[directions[:, unit].real, np.eye(len(roots))])[0]
    start = Initialization(len(roots))
    start.set((int(unit.sum()), len(roots)), "stationary")
    if unit.any():
        start.set((0, 1), "diffuse")
    peer = KalmanSmoother(data.shape[1], len(roots), 2, initialization=start, tolerance=0)
    peer.bind(np.ascontiguousarray(data))
    peer.design = basis[solution.rows(list(data))]
    peer.transition = basis.T @ solution.transition @ basis
    peer.selection = basis.T @ solution.impact
    peer.state_cov = np.array(model.covariance)
    run = peer.smooth()
    return run.llf_obs, (basis @ run.smoothed_state)[:4].T, run.smoothed_state_disturbance.T


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize("kind", ERROR_OF_Y)
def test_the_likelihood_and_the_smoother_are_statsmodels(kind, gaps):
    model, data = case(kind)
    if gaps:
        data.iloc[[5, 40], 0] = np.nan
    densities, paths, shocks = statsmodels_run(model, data)
    result = rg.log_likelihood(model, data, presample=1)
    assert result.value == pytest.approx(densities[1:].sum(), abs=1e-7)
    assert result.smoothed("y z a b").to_numpy() == pytest.approx(paths, abs=1e-7)
    assert result.shocks.to_numpy()[1:] == pytest.approx(shocks[:-1], abs=1e-7)


@pytest.mark.parametrize("kind", ["square", "unit root", "fewer series", "not invertible", "news"])
def test_the_exact_method_is_statsmodels(kind):
    model, data = case(kind)
    errors = smoothed_errors(rg.solve(model), tuple(data), data.to_numpy(copy=True))
    assert errors[:, :2] == pytest.approx(statsmodels_run(model, data)[1][1:, 2:], abs=1e-7)


def test_smets_wouters_is_inverted_in_any_units():
    model = rg.load_model("smets-wouters")
    values = rg.simulate(model, 156, seed=0).to_numpy()
    space = state_space(rg.solve(model), model.equations.file.observed)
    expected = routes.filtered_errors(space, values).log_densities().sum()
    assert inverted_log_likelihood(space, values) == pytest.approx(expected, abs=1e-7)
    unit = np.logspace(-8, 8, len(space.variance))[:, None]
    scale = np.logspace(-6, 6, 7)[:, None]
    P, Q, Z, D = space.system
    system = type(space.system)(unit * P / unit.T, unit * Q, scale * Z / unit.T, scale * D)
    rescaled = space._replace(system=system, variance=unit * space.variance * unit.T)
    assert inverted_log_likelihood(rescaled, values * scale.T) == pytest.approx(expected, abs=1e-7)
    assert routes.filtered_errors(rescaled, values * scale.T).log_densities().sum() == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("root", [0.5, 0.99])
def test_chandrasekhar_follows_series_that_come_and_go(root, monkeypatch):
    model = rg.load_model("smets-wouters")
    values = rg.simulate(model, 200, seed=0).to_numpy(copy=True)
    values[:30, 1] = values[:60, 5] = values[100:110, 0] = values[170:, 3] = np.nan
    error = rg.MeasurementError(0.1, 0.05, root, 0.02, root)
    space = with_errors(state_space(rg.solve(model), model.equations.file.observed), [error] * 7)
    expected = routes.filtered_errors(space, values)
    monkeypatch.delattr(routes, "filtered_errors")
    assert np.allclose(routes.forecast_errors(space, values), expected, rtol=1e-7, atol=1e-8)


def test_a_model_with_no_states():
    model = rg.Model.from_text("var y; varexo u; model(linear); y = 2*u; end; shocks; var u = 1; end;")
    data = rg.simulate(model, 20, seed=0, variables=["y"])
    result = rg.log_likelihood(model, data)
    assert result.value == pytest.approx(-(np.log(8 * np.pi) + data.y**2 / 4).sum() / 2)
    assert np.allclose(result.shocks.u, data.y / 2)


@pytest.mark.parametrize("name", ["smets-wouters", "new-keynesian"])
def test_doubling_agrees_with_the_solver_or_declines(name):
    "At points from all over the bounds, of which some have no stable solution or many."
    model, rng, proved = rg.load_model(name), np.random.default_rng(0), 0
    for _ in range(150):
        point = {key: rng.uniform(0.7 * low, 1.03 * high) for key, (low, high) in model.setup.bounds.items()}
        moved = model.with_params(**point)
        quick = doubled_space(moved, model.variables, model.covariance)
        if quick:
            plain = state_space(rg.solve(moved), model.variables)  # which would raise if there were no one solution
            for ours, theirs in zip([*quick.system, quick.variance], [*plain.system, plain.variance]):
                assert np.abs(ours - theirs).max() < 1e-7 * np.abs(theirs).max()
            proved += 1
    print(name, proved)
    assert 50 < proved < 150

"""The likelihood and the posterior mode against Dynare and against plain normal densities."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat
from scipy.linalg import toeplitz
from scipy.stats import multivariate_normal, norm
from statsmodels.tsa.arima_process import arma_acovf

import rdgrowth as rg
from rdgrowth.likelihood.priors import declared_priors
from rdgrowth.model import EXAMPLE, example_model

PRIORS = """
estimated_params;
  kappa, 0.25, gamma_pdf, 0.2, 0.1, 0.01;
  forward, 0.55, 0.3, 0.68, normal_pdf, 0.6, 0.05;
  backward, 0.28, uniform_pdf, , , 0, 0.32;
  rho_d, 0.7, beta_pdf, 0.6, 0.2, -0.5, 1;
  rho_e, 0.35, weibull_pdf, 0.3, 0.1;
  stderr u_d, 0.012, inv_gamma_pdf, 0.01, 0.02;
  stderr u_e, 0.004, inv_gamma_pdf, 0.01, inf;
  corr u_d, u_e, 0.1, normal_pdf, 0, 0.3;
  stderr d, 0.003, inv_gamma2_pdf, 0.004, 0.002;
end;
"""


@pytest.fixture(scope="module")
def data():
    frame = rg.simulate(example_model(), 120, seed=2)
    frame["d"] += np.random.default_rng(0).normal(0, 0.004, 120)
    frame.iloc[:15, 1] = frame.iloc[60:64, 0] = frame.iloc[90] = np.nan
    return frame


def evaluation(folder, data, points):
    "The lines that have Dynare read `data`, and leave its log posterior at each of the `points` in `oo_.heights`."
    savemat(folder / "data.mat", {name: data[[name]].to_numpy() for name in data})
    savemat(folder / "points.mat", {"points": np.array(points)})
    return f"""
    estimation(datafile='{folder}/data.mat', mode_compute=0, mh_replic=0, plot_priors=0, nograph, kalman_tol=1e-30);
    options_.riccati_tol = 0; options_.qz_criterium = 1 - 1e-6;
    load('{folder}/points.mat');
    bounds.lb = -inf; bounds.ub = inf;
    posterior = @(x) -dsge_likelihood(x, dataset_, dataset_info, options_, M_, estim_params_, bayestopt_, bounds, oo_);
    oo_.heights = cellfun(posterior, num2cell(transpose(points), 1));
    """


@pytest.mark.filterwarnings("ignore:.*Values taken")
def test_dynare_has_the_same_posterior_and_finds_nothing_higher_near_the_mode(dynare, tmp_path, data):
    fit = rg.posterior_mode(rg.Model.from_text(EXAMPLE + PRIORS + "stoch_simul;"), data, evaluations=400)
    table = fit.table.iloc[[5, 6, 8, 7, 0, 1, 2, 3, 4]]  # in Dynare's order
    start, mode, steps = table.start.to_numpy(), table["mode"].to_numpy(), np.diag(0.01 * table["mode"])
    points = [start, mode, *(mode + steps), *(mode - steps)]
    heights = dynare(EXAMPLE + PRIORS + evaluation(tmp_path, data, points))["heights"]
    assert heights[:2] == pytest.approx([fit.start_log_posterior, fit.log_posterior], abs=1e-6)
    assert fit.converged and heights.max() < heights[1] + 1e-3
    again = rg.log_likelihood(fit.model, data, measurement=fit.measurement)
    priors = declared_priors(fit.model)[0]
    assert again.value + sum(priors[n].log_density(x) for n, x in fit.parameters.items()) == pytest.approx(
        fit.log_posterior
    )


def test_dynare_has_the_same_likelihood_for_the_extended_model(dynare, tmp_path):
    model, sizes = rg.load_model("medium-cycles-extended"), {"oY": 0.004, "oC": 0.05, "L": 0.01, "GN": 0.0005}
    sample = rg.load_data("demo", model)[list(sizes)].copy()
    sample.iloc[:40, 1] = np.nan
    text = model.equations.text.replace("varobs oY oRND oC L GN", "varobs oY oC L GN")
    for level in ("productivity", "frontier", "industries"):  # without these unit roots Dynare needs no diffuse filter
        text = text.replace(f"= {level}(-1)", "= 0")
    text += f"shocks; {''.join(f'var {name}; stderr {size};' for name, size in sizes.items())} end;"
    theirs = dynare(text + "estimated_params; h, 0.253; end;" + evaluation(tmp_path, sample, [[0.253]]))
    assert rg.log_likelihood(model, sample, measurement=sizes).value == pytest.approx(theirs["heights"], rel=1e-8)
    assert rg.log_likelihood(rg.Model.from_text(text), sample).value == pytest.approx(theirs["heights"], rel=1e-8)


@pytest.mark.parametrize("differenced", [False, True])
def test_every_part_of_a_measurement_error(data, differenced):
    error = rg.MeasurementError(0.002, 0.003, 0.7, 0.001, 0.9, differenced)
    ma = [1, -1] if differenced else [1]
    parts = [([1], ma, 0.002), ([1, -0.7], ma, 0.003), ([1, -1.8, 0.81], ma, 0.001), ([1, -0.8], [1], 0.01)]
    covariances = [toeplitz(arma_acovf(ar, ma, 120, size**2)) for ar, ma, size in parts]
    seen = data.d.notna().to_numpy()
    total = sum(covariances)[np.ix_(seen, seen)]
    result = rg.log_likelihood(example_model(), data, "d", {"d": error})
    assert result.value == pytest.approx(multivariate_normal(cov=total).logpdf(data.d[seen]), rel=1e-10)
    demand = covariances[-1][:, seen] @ np.linalg.solve(total, data.d[seen])
    assert np.allclose(result.fitted.d, demand) and np.allclose(result.smoothed("e d"), np.c_[0 * demand, demand])


@pytest.mark.parametrize("unit", [1e-8, 1, 1e8])
def test_unit_roots_with_late_series_in_any_units(unit):
    model = rg.Model.from_text(f"""
        var x y z; varexo u v w; model(linear); x = x(-1) + u; y = y(-1) + v; z = z(-1) + w; end;
        shocks; var u; stderr {unit}; var v; stderr {2 * unit}; var w; stderr 1; end;""")
    sample = rg.simulate(model, 30, variables=["x", "y"]) + 500 * unit
    sample.iloc[:5, 0] = np.nan
    steps = (
        norm(scale=unit).logpdf(sample.x.diff().dropna()).sum() + norm(scale=2 * unit).logpdf(sample.y.diff()[1:]).sum()
    )
    assert rg.log_likelihood(model, sample).value == pytest.approx(steps, rel=1e-9)


def test_panels_trends_and_notes(data):
    model, shifted = example_model(), data + 12 + 0.001 * np.arange(120)[:, None]
    before, other = data.copy(), rg.simulate(model, 120)
    both = rg.log_likelihood(model, pd.concat({"FRA": data, "NLD": other}))
    assert both.value == pytest.approx(rg.log_likelihood(model, data).value + rg.log_likelihood(model, other).value)
    assert np.allclose(both.fitted.loc["NLD"], other) and "FRA" in both.plot().get_suptitle()
    plain = rg.log_likelihood(model, data, remove="trend")
    assert float(rg.log_likelihood(model, shifted, remove="trend")) == pytest.approx(plain.value)
    assert "far from the steady state" in repr(rg.log_likelihood(model, shifted)) and data.equals(before)


def test_a_search_is_repeatable_keeps_its_constraints_and_admits_to_stopping_early(data):
    from rdgrowth.model import SumConstraint

    model = example_model().with_setup(constraints=(SumConstraint(("forward", "backward"), 0.9),))
    priors = {"forward": (0.5, 0.8), "backward": (0.1, 0.4), "stderr u_e": (0, 1), "stderr d": (0, 1)}
    first, second, third = (rg.posterior_mode(model, data, priors, seed, evaluations=20) for seed in (0, 0, 1))
    assert first.parameters == second.parameters != third.parameters
    assert first.model.params["forward"] + first.model.params["backward"] == pytest.approx(0.9)
    assert not first.converged and "NOT" in repr(first) and "NOT" not in repr(replace(first, gain=0.0))


def test_a_bound_an_idle_parameter_and_an_implied_prior(data):
    fit = rg.posterior_mode(example_model(), data, {"rho_d": (0, 0.3), "kappa": (0, 1)}, observed="d")
    assert fit.table.remark.to_dict() == {"rho_d": "at upper bound", "kappa": "flat"} and fit.converged
    fit = rg.posterior_mode(
        example_model(),
        data,
        {"kappa": (0, 1)},
        observed="d",
        implied=lambda m: norm(0.8, 0.1).logpdf(2 * m.params["kappa"]),
    )
    assert fit.table.loc["kappa", ["mode", "standard error"]].tolist() == pytest.approx([0.4, 0.05], rel=1e-3)


@pytest.mark.parametrize(
    ("arguments", "fault", "message"),
    [
        ({"priors": {}}, rg.SettingsError, "nothing to estimate"),
        ({"priors": {"kappa": 0.5}}, rg.SettingsError, "pair of bounds"),
        ({"priors": {"kappa": (1, 0)}}, rg.SettingsError, "no room"),
        ({"priors": {"stderr u": (0, 1)}}, rg.SettingsError, "Unknown shock"),
        ({"priors": {"d.size": (0, 1)}}, rg.SettingsError, "part of a measurement error"),
        ({"priors": {"e.white": (0, 1)}}, rg.DataError, "lack e"),
        ({"priors": {"rho_d": (1.1, 2)}}, rg.SolutionError, "cannot begin"),
        ({"start": {"kappa": 2}}, rg.SettingsError, "outside its prior"),
        ({"observed": "pie"}, rg.ModelError, "Did you mean 'pi'"),
        ({"measurement": {"d": -1}}, rg.SettingsError, "zero or more"),
        ({"remove": "means"}, rg.SettingsError, "Did you mean 'mean'"),
    ],
)
def test_bad_input(data, arguments, fault, message):
    with pytest.raises(fault, match=message):
        rg.posterior_mode(example_model(), data, **{"priors": {"kappa": (0, 1)}} | arguments)
    with pytest.raises(rg.DataError, match="too short: d has 0 values"):
        rg.log_likelihood(example_model(), data[:12])


def test_the_command(cli, tmp_path, data):
    (tmp_path / "m.mod").write_text(EXAMPLE)
    data.to_csv(tmp_path / "d.csv")
    common = "mode", "--model", "m.mod", "--data", "d.csv", "--noise", "d=0.004", "--json"
    status, out, _ = cli(*common, "--evaluate")
    expected = rg.log_likelihood(example_model(), data, measurement={"d": 0.004}).value
    assert status == 0 and json.loads(out)["log_likelihood"] == pytest.approx(expected)
    status, out, _ = cli(*common, "--prior", "kappa=gamma(0.3,0.2)", "--out", "results")
    result = json.loads(out)
    assert status == 0 and result["converged"] and result["parameters"]["kappa"] == pytest.approx(0.2, abs=0.06)
    assert rg.load_model(tmp_path / "results" / "mode.mod").params["kappa"] == result["parameters"]["kappa"]
    for flags in (["--prior", "kappa"], ["--prior", "kappa=gama(1,1)"], []):
        status, out, message = cli(*common, *flags)
        assert status == 2 and not out and message.count("\n") == 1

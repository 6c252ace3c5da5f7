"""The built-in Smets and Wouters (2007): its responses, likelihood and priors in Dynare, and the authors' own files."""

import numpy as np
import pytest
from scipy.io import loadmat, savemat

import rdgrowth as rg
from rdgrowth.likelihood.priors import declared_priors
from rdgrowth.models.smets_wouters.model import TEXT, fetch_files


@pytest.fixture(scope="module")
def model():
    return rg.load_model("smets-wouters")


def test_dynare_finds_the_same_responses_and_posterior(model, dynare, tmp_path):
    data = rg.simulate(model, 80, seed=3)
    savemat(tmp_path / "simulated.mat", {name: data[[name]].to_numpy() for name in data})
    theirs = dynare(
        f"{TEXT} stoch_simul(order=1, irf=20, nograph, nomoments, noprint) y c inve lab w pinf r yf;"
        f"estimation(datafile='{tmp_path}/simulated.mat', mode_compute=0, mh_replic=0, plot_priors=0, nograph);\n"
        "options_.qz_criterium = 1 - 1e-6; bounds.lb = -inf; bounds.ub = inf;\n"
        "x = get_all_parameters(estim_params_, M_);\n"
        "oo_.top = -dsge_likelihood(x, dataset_, dataset_info, options_, M_, estim_params_, bayestopt_, bounds, oo_);"
    )
    for shock in model.shocks:
        responses = rg.irf(model, shock, horizon=20)
        for name in ("y", "c", "inve", "lab", "w", "pinf", "r"):
            np.testing.assert_allclose(responses[name], theirs["irfs"][f"{name}_{shock}"], atol=1e-9)
    values = dict(model.params) | {f"stderr {u}": sd for u, sd in zip(model.shocks, np.diag(model.covariance) ** 0.5)}
    log_prior = sum(prior.log_density(values[name]) for name, prior in declared_priors(model)[0].items())
    posterior = rg.log_likelihood(model, data).value + log_prior
    assert posterior == pytest.approx(theirs["top"], abs=1e-3)


def test_the_values_are_the_authors_mode(model, shared):
    rows = model.equations.file.estimated
    sizes = dict(zip(model.shocks, np.diag(model.covariance) ** 0.5))
    ours = [(sizes if row.kind == "stderr" else model.params)[row.names[0]] for row in rows]
    np.testing.assert_allclose(ours, loadmat(fetch_files()["usmodel_mode.mat"])["xparam1"].ravel(), atol=1e-8)


def test_the_data_are_dated_and_fetched(shared, cli):
    data = rg.load_data("smets-wouters")
    assert (str(data.index[0]), str(data.index[-1]), data.shape[1]) == ("1966Q1", "2004Q4", 7)
    assert str(data.robs.idxmax()) == "1981Q2"  # the federal funds rate's highest quarter
    status, out, _ = cli("data", "fetch", "smets-wouters")
    assert status == 0 and "usmodel_data.mat" in out


def test_the_verdict_and_likelihood_on_the_real_data(model, shared):
    "The guide to your own model quotes the first. The second is Dynare's for the authors' file, with lik_init=1."
    result = rg.wald_test(model, rg.load_data("smets-wouters"), repeats=0)
    assert result.p_value == pytest.approx(0.15, abs=0.05)
    whole = rg.load_data("smets-wouters", sample="1947Q3:")
    assert rg.log_likelihood(model, whole, presample=4).value == pytest.approx(-1714.06, abs=0.01)

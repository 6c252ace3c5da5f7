"""Fisher scoring against known answers, and the parts of Holden's posterior against their definitions."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from statsmodels.tsa.statespace.sarimax import SARIMAX

import rdgrowth as rg
from rdgrowth.bootstrap import declared_economy
from rdgrowth.likelihood.evaluation import spaces
from rdgrowth.likelihood.observations import prepare
from rdgrowth.model import example_model
from rdgrowth.models.medium_cycles import posterior
from rdgrowth.models.medium_cycles.endless import ENDLESS, patent_test, with_patents
from rdgrowth.models.medium_cycles.estimation import _climbed, _evolved, holden_mode
from rdgrowth.models.medium_cycles.posterior import BOUNDS, SERIES, filtered, markup_correlations
from rdgrowth.models.medium_cycles.scoring import Landscape, Scoring, forecast_terms, normal_terms
from rdgrowth.shocks.state_space import state_space
from rdgrowth.timeseries.filters import high_pass


@pytest.fixture(scope="module")
def extended():
    return rg.load_model("medium-cycles-extended")


def test_the_filter_gives_the_likelihood_with_gaps_and_errors():
    model = example_model()
    data = rg.simulate(model, 40, seed=1)
    data.iloc[5:9, 0] = data.iloc[20] = np.nan
    errors = {"pi": rg.MeasurementError(0.002, 0.001, 0.8, 0.001, 0.5, differenced=True), "d": 0.003}
    seen, checked = prepare(model, data, "pi d", errors, "nothing")
    terms = forecast_terms(spaces(seen, model, checked).whole, seen.values[0])
    assert terms.height == pytest.approx(rg.log_likelihood(model, data, "pi d", errors).value, rel=1e-9)


def test_scoring_finds_the_autoregression_that_statsmodels_does():
    model = example_model()
    series = rg.simulate(model, 200, seed=0)[["d"]].to_numpy()

    def terms(x):
        space = state_space(rg.solve(model.with_params(rho_d=x[0])), ["d"], x[1] * np.eye(len(model.shocks)))
        return forecast_terms(space, series)

    landscape = Landscape(terms, np.zeros(2), np.array([0.99, np.inf]), lambda x: np.array([1, 1e-4]))
    search = Scoring(landscape, np.array([0.2, 1e-3]))
    while search.gain > 1e-8:
        search.step()
    peer = SARIMAX(100 * series, order=(1, 0, 0)).fit(disp=False, cov_type="oim")
    assert np.allclose(search.point * [1, 1e4], peer.params, rtol=1e-3)
    assert np.allclose(search.standard_errors() * [1, 1e4], peer.bse, rtol=0.02)


def test_scoring_respects_bounds_and_survives_failures():
    def terms(x):
        if x[1] > 2.001:
            raise rg.NumericalError("no solution")
        return normal_terms(np.array([x[0] + 1, x[1] ** 3 - 8]))

    search = Scoring(Landscape(terms, np.zeros(2), np.full(2, np.inf), np.ones_like), np.array([1, 0.5]))
    while search.gain > 1e-12:
        search.step()
    assert np.allclose(search.point, [0, 2], atol=1e-5) and search.landscape.failures > 0
    assert np.isnan(search.standard_errors()[0]) and search.standard_errors()[1] == pytest.approx(1 / 12, rel=1e-3)


def test_the_prior_expects_an_error_of_one_per_cent_in_a_mean():
    def moment(power):
        return quad(lambda m: m**power * np.exp(posterior._lasso(np.array([m])).height), 0, 50, points=[0.01, 1])[0]

    assert moment(1) / moment(0) == pytest.approx(0.01, rel=2e-3)


@pytest.mark.parametrize(
    "prior, at, back", [("_lasso", -0.03, lambda u: u), ("_persistence", 0.7, np.tanh), ("_signs", -0.03, lambda u: u)]
)
def test_the_slopes_of_the_priors(prior, at, back):
    terms = getattr(posterior, prior)
    here = terms(np.array([0.5, 0.5, 0.5, at]))
    moved = terms(back(here.values + np.array([0, 0, 0, 1e-7])))
    assert (moved.height - here.height) / 1e-7 == pytest.approx(here.slopes[3], rel=1e-4)


def test_the_correlations_are_those_of_simulated_samples(extended):
    paths = declared_economy(extended, 458).draw(["oL", "output"], 256, 0)[:, 0, 200:]
    cycles = (high_pass(paths.transpose(2, 0, 1), 4 * years).reshape(2, -1) for years in posterior.SIGNS)
    space = state_space(rg.solve(extended), ["oL", "GH"])
    assert np.allclose(markup_correlations(space), [-np.corrcoef(c)[0, 1] for c in cycles], atol=0.03)


def noisy_sample(model, dates):
    data = rg.simulate(model, dates, seed=3, variables=SERIES)
    return data + np.random.default_rng(0).normal(0, 0.002, data.shape)


def test_the_searchs_likelihood_is_the_public_one(extended):
    "The search uses a smaller state space, which it finds another way."
    data = noisy_sample(extended, 40)
    data.iloc[:10, 5] = np.nan
    function = posterior.HoldenPosterior(data)
    changed = function.usual | {"oY.white": 0.01, "L.ar2": 0.003}
    public = [
        rg.log_likelihood(posterior.model_at(values), data, SERIES, posterior.errors_at(values), "mean").value
        for values in (function.usual, changed)
    ]
    assert function(changed).height - function(function.usual).height == pytest.approx(public[1] - public[0], abs=1e-6)


def test_cma_passes_over_small_hills_on_which_scoring_stops():
    def ripples(x):
        "A hill every 0.1, on a broad one whose top is at 0.6."
        return normal_terms(np.array([3 * (x[0] - 0.6), 0.8 * np.sin(np.pi * x[0] / 0.1), x[1]]))

    landscape = Landscape(ripples, np.full(2, -2.0), np.full(2, 2.0), np.ones_like)
    search = _climbed(landscape, np.zeros(2), 30)
    assert search.point[0] < 0.1
    assert _evolved(search, 1800, 60, seed=0)[0] == pytest.approx(0.6, abs=0.11)


@pytest.mark.parametrize("q", [ENDLESS, 0.0374])
def test_endless_patents_are_rejected_only_where_they_are_false(extended, q):
    values = with_patents(posterior.published_values(noisy_sample(extended, 40)), q)
    data = noisy_sample(posterior.model_at(values), 40)
    hold = [name for name in BOUNDS if name not in ("q", "LI", "eta")]
    test = patent_test(data, hold=hold, rounds=1, evaluations=60, steps=2)
    assert (test.loss > 1.9) == (q > ENDLESS)
    assert test.free.log_posterior >= test.endless.log_posterior - 1e-6 and test.endless.model.params["q"] == ENDLESS


def test_the_mean_share_of_research_pins_the_length_of_patents(extended):
    "On a sample simulated from the published estimate, from a start with patents twice as long."
    data = noisy_sample(extended, 60)
    fit = holden_mode(data, {"q": 0.02, "LI": 12}, [name for name in BOUNDS if name not in ("q", "LI")], steps=6)
    assert fit.parameters["q"] == pytest.approx(0.0374, rel=0.1) and fit.log_posterior > fit.start_log_posterior + 5
    assert "q" in fit.to_dict()["parameters"] and "Posterior mode" in fit.summary()
    values = posterior.published_values(data) | fit.parameters
    before, after = (np.exp(posterior.model_at(each).steady_state) for each in (values, with_patents(values, ENDLESS)))
    assert after.s > 0.999 and np.allclose(after[["mu", "J"]], before[["mu", "J"]], rtol=0.1)


def test_filtering_keeps_the_means_and_the_ragged_ends():
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(80, 11)).cumsum(0), columns=SERIES)
    data.loc[:9, "oU"] = np.nan
    assert np.allclose(filtered(data).mean(), data.mean()) and filtered(data).isna().equals(data.isna())
    with pytest.raises(rg.DataError, match="L needs at least 16 quarters, with no gap"):
        filtered(data.assign(L=data.L.mask(data.index == 40)))
    with pytest.raises(rg.SettingsError, match="Did you mean 'LI'"):
        holden_mode(data, hold=["Li"])
    with pytest.raises(rg.SettingsError, match="outside its bounds"):
        holden_mode(data, {"q": 0})

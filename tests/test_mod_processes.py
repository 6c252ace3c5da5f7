"""`test`, `estimate` and `power` judge the model that the file describes. The data are a simulated AR(1) of 0.9."""

from pathlib import Path

import pytest
from statsmodels.tsa.arima.model import ARIMA

import rdgrowth as rg

CASES = Path(__file__).parent / "cases"
DATA = CASES / "persistent_data.csv"


def test_a_helper_stays_white_noise_and_the_arma_is_refitted():
    model = rg.load_model(CASES / "ma_helper_refit.mod")
    data = rg.load_data(DATA, model)
    result = rg.wald_test(model, data, 200, repeats=0)
    _, _, ar, ma, _ = ARIMA(data.y.to_numpy(), order=(1, 0, 1), trend="ct").fit().params
    assert result.errors.coefficients(model)[0] == pytest.approx([ar, ma], abs=0.03)
    assert "news" not in model.rho and "refitted rho, theta" in result.summary()


def test_a_coefficient_that_is_not_refitted_is_searched():
    model = rg.load_model(CASES / "estimate_drops_rho.mod")
    found = rg.estimate(model, rg.load_data(DATA, model), starts=1, steps=30, draws=200)
    assert found.model.params["rho"] == pytest.approx(0.9, abs=0.07)


def test_power_leaves_the_ar_coefficients_alone(cli):
    flags = ["--declared", "--periods", "100", "--falseness", "5", "--samples", "20", "--draws", "100"]
    status, out, _ = cli("power", "--model", CASES / "power_moves_ar.mod", *flags)
    assert status == 0 and "Made false: spill," in out and "no unique stable solution" not in out


def test_data_that_break_an_exact_tie_contradict_the_model(cli):
    status, out, _ = cli("test", "--model", CASES / "tied_observable.mod", "--draws", 100, "--repeats", 0)
    assert status == 0 and "contradict the model" in out and "not rejected" not in out

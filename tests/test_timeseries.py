"""What the time-series tools refuse, and tables whose cells sit under the right labels in every pandas."""

import numpy as np
import pytest

import rdgrowth as rg
from rdgrowth.model import example_model
from rdgrowth.timeseries.filters import macrodata
from rdgrowth.timeseries.lag_operators import lag_weights

RAW = macrodata()
US = np.log(RAW[["realgdp", "realcons"]]).assign(unemp=RAW.unemp / 100)
Y = US.realgdp


@pytest.mark.parametrize(
    "call, error, message",
    [
        (lambda: rg.long_lag_test(Y[:60]), rg.DataError, "has 60 dates, and a regression on 63 lags"),
        (lambda: rg.long_lag_test(np.arange(200.0)), rg.DataError, "singular"),
        (lambda: rg.spectrum(Y.mask(Y.index == "1975Q1")), rg.DataError, "missing or not finite in 1975Q1"),
        (lambda: rg.cross_correlations(Y.to_numpy(), US.unemp.to_numpy()), rg.SettingsError, "per_year=4"),
        (lambda: rg.band_shares(example_model().with_params(rho_d=1), "d"), rg.ModelError, "d has a unit root"),
        (lambda: lag_weights("a(+1)"), rg.SettingsError, "a lag y"),
        (lambda: rg.long_run_svar(US[:12], "d(realgdp) unemp", lags=4), rg.DataError, "it has 12 dates"),
        (
            lambda: rg.long_run_svar(US.assign(twice=2 * US.unemp), "d(realgdp) unemp twice"),
            rg.NumericalError,
            "combination of unemp, twice",
        ),
        (
            lambda: rg.long_run_svar(US, "d(realgdp) unemp", draws=10**7, horizon=10**5),
            rg.SettingsError,
            "GB of memory",
        ),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_the_printed_shares_of_a_structural_var():
    result = rg.long_run_svar(US, "d(realgdp) d(realcons) unemp", shocks="z a", draws=20)
    table = next(iter(result.tables().values()))
    assert list(table) == ["z", "a", "others"] and list(table.index.unique(0)) == list(US) and len(table) == 12
    for (variable, shock, horizon), share in result.to_frame().estimate.items():
        assert table.loc[(variable, horizon), shock] == share


@pytest.mark.filterwarnings("error")
def test_the_printed_parts_of_a_history(uk, demo):
    history = rg.historical_decomposition(uk, demo, "y c a")
    held, frame = history.counterfactual("s", at=1990), history.to_frame()
    for result in (history, held):
        table = next(iter(result.tables().values()))
        assert list(table.index[:3]) == ["y", "c", "a"] and list(table) == list(result["y"])
        for name in "yca":
            assert table.loc[name].tolist() == pytest.approx(result[name].iloc[-1].tolist(), abs=1e-11)
    assert list(frame.index.unique(1)) == ["y", "c", "a"] and frame.xs("c", level=1).equals(history["c"])

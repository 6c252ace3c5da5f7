"""The empirical tools against plain versions, on panels, and on bad input."""

import json
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import rdgrowth as rg
from rdgrowth.cli.output import json_text
from rdgrowth.data import labelled
from rdgrowth.timeseries.long_lags import random_walk_statistics
from rdgrowth.timeseries.spectra import cross_validation, periodogram, smooth

DATES = pd.period_range("1960Q1", periods=160, freq="Q")
TOOLS = {
    "long lags": lambda x: rg.long_lag_test(x, 500),
    "correlations": lambda x: rg.cross_correlations(x, x**2, [2, 8]),
    "spectrum": lambda x: rg.spectrum(x),
    "bands": lambda x: rg.band_shares(x),
}


def walk(seed):
    return pd.Series(np.random.default_rng(seed).normal(size=len(DATES)).cumsum(), DATES, name="y")


def test_the_simulated_critical_values_and_their_memory():
    tracemalloc.start()
    statistics = random_walk_statistics(254, draws=2**16, seed=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.percentile(statistics, [1, 5, 10]) == pytest.approx([-4.38, -3.74, -3.41], abs=0.04)
    assert (statistics < -3.36).mean() == pytest.approx(0.111, abs=0.004) and peak < 10e6


def test_the_long_lag_regression_is_plain_least_squares_whatever_the_units():
    y = walk(0)
    x = pd.concat([y.shift(n).rolling(n).mean() for n in (1, 2, 4, 8, 16, 32)], axis=1)
    expected = np.linalg.lstsq(x.assign(c=1, t=range(1, 161))[63:], y[63:])[0]
    result = rg.long_lag_test(y, 500)
    assert np.allclose(result.to_frame().coefficient, np.roll(expected, 2))
    for rescaled in (1e9 * y + 1e12, 1e-9 * y, 1e-3 * y + 12):
        assert rg.long_lag_test(rescaled, 500).statistic == pytest.approx(result.statistic, rel=1e-6)


@pytest.mark.parametrize("dates", [30, 31])
def test_cross_validation_leaves_each_frequency_out(dates):
    values = np.random.default_rng(0).normal(size=dates)
    raw, errors = periodogram(values, 2 * dates), []
    for at in range(2, dates, 2):
        left, right = raw[max(at - 2, 2)], raw[at + 2 if at + 2 <= dates else at - 2]
        without = raw.copy()
        without[at - 1 : at + 2] = without[[-at + 1, -at, -at - 1]] = np.interp([1, 2, 3], [0, 4], [left, right])
        errors.append(smooth(without, dates, 7)[at] - raw[at])
    assert cross_validation(values, np.array([7.0]))[0] == pytest.approx(np.mean(np.square(errors)), rel=1e-10)


def test_unrelated_series_are_rarely_significant_and_a_lead_has_the_right_sign():
    index = pd.MultiIndex.from_product([range(400), DATES])
    x, y = (pd.Series(z.cumsum(axis=1).ravel(), index) for z in np.random.default_rng(0).normal(size=(2, 400, 160)))
    assert 0.02 < rg.cross_correlations(x, y, [2, 8], lead=2).significant.mean() < 0.08
    later = rg.cross_correlations(walk(0), walk(0).shift(4), [8])
    assert later.to_frame().loc[8].idxmax() == 1
    assert later.at(8, 0.875) == pytest.approx((later.at(8, 0.75) + later.at(8, 1)) / 2)


@pytest.mark.parametrize("tool", TOOLS.values(), ids=TOOLS)
def test_a_panel_gives_each_country_its_own_answer(tool):
    panel = labelled(pd.concat({"FRA": walk(1), "NLD": walk(2)}).to_frame(), "made up", simulated=True)
    result = tool(panel.y)
    assert np.allclose(result.to_frame().loc["NLD"], tool(walk(2)).to_frame())
    assert "SIMULATED" in repr(result) and "simulated" in result.plot().get_suptitle()
    assert "Simulated" in result.to_latex() and "NLD" in str(json.loads(json_text(result.to_dict())))


@pytest.mark.parametrize("tool", TOOLS.values(), ids=TOOLS)
def test_dates_and_bad_series(tool):
    y = walk(0)
    assert np.allclose(tool(y.to_timestamp()).to_frame(), tool(y).to_frame())
    faults = {
        "too short": y[:10],
        "missing or not finite in 1970Q1": y.mask(DATES == "1970Q1"),
        "1970Q1 is missing": y[DATES != "1970Q1"],
        "not in order": y[::-1],
        "never changes": 0 * y + 3,
        "has 0 dates": y * np.nan,
    }
    for message, series in faults.items():
        with pytest.raises(rg.DataError, match=message):
            tool(series)


def test_bad_settings():
    y = walk(0)
    with pytest.raises(rg.DataError, match="one series at a time"):
        rg.spectrum(pd.concat([y, y], axis=1))
    with pytest.raises(rg.DataError, match="one frequency"):
        rg.cross_correlations(y, y.groupby(DATES.asfreq("Y")).mean())
    with pytest.raises(rg.DataError, match="cannot be lined up"):
        rg.cross_correlations(y.to_numpy(), y.to_numpy()[1:], per_year=4)
    for call in (
        lambda: rg.spectrum(y, per_year=12),
        lambda: rg.spectrum(y, bandwidth=0),
        lambda: rg.cross_correlations(y, y, [0.25]),
        lambda: rg.band_shares(y, edges=[8, 1]),
        lambda: rg.long_lag_test(y, draws=5),
        lambda: rg.long_lag_test(y, windows=0),
    ):
        with pytest.raises(rg.SettingsError):
            call()

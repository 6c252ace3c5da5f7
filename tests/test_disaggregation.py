"""Temporal disaggregation, against statsmodels and against the problems that define each method."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.linalg import null_space, toeplitz
from statsmodels.tsa.interp.denton import dentonm

import rdgrowth as rg
from rdgrowth.tables.disaggregation import METHODS
from rdgrowth.tables.filling import link

QUARTERS = pd.period_range("1981Q1", periods=80, freq="Q")
SUM = np.kron(np.eye(20), np.ones(4))
RNG = np.random.default_rng(0)
INDICATOR = pd.Series(100 + RNG.normal(size=80).cumsum(), QUARTERS)
TRUTH = 3 * INDICATOR + RNG.normal(size=80).cumsum()
ANNUAL = TRUTH.groupby(QUARTERS.asfreq("Y")).sum()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("conversion", ["mean", "sum", "first", "last"])
@pytest.mark.parametrize("indicator", [None, INDICATOR], ids=["alone", "indicator"])
def test_every_published_year_is_reproduced(method, conversion, indicator):
    annual = 1e9 * ANNUAL.mask(ANNUAL.index.year.isin([1985, 1986]))
    path = rg.disaggregate(annual[::-1], indicator, method, conversion)
    assert path.index.equals(QUARTERS) and path.notna().all()
    assert np.allclose(path.groupby(QUARTERS.asfreq("Y")).agg(conversion)[annual.notna()], annual.dropna(), rtol=1e-9)


def test_proportional_denton_equals_statsmodels():
    theirs = dentonm(INDICATOR.to_numpy(), ANNUAL.to_numpy(), freq="aq")
    assert np.allclose(rg.disaggregate(ANNUAL, INDICATOR, conversion="sum"), theirs, rtol=1e-8)


def test_additive_denton_is_the_smoothest_correction():
    correction = rg.disaggregate(ANNUAL, INDICATOR - 100, "denton-additive", "sum") - (INDICATOR - 100)
    assert np.allclose(np.diff(null_space(SUM), axis=0).T @ np.diff(correction), 0, atol=1e-9)


def covariance(method, rho):
    if method == "chow-lin":
        return toeplitz(rho ** np.arange(80))
    whitener = (np.eye(80) - rho * np.eye(80, k=-1)) @ (np.eye(80) - np.eye(80, k=-1))
    return np.linalg.inv(whitener.T @ whitener)


@pytest.mark.parametrize("method", ["chow-lin", "litterman"])
def test_regression_methods_equal_generalised_least_squares(method):
    x = sm.add_constant(INDICATOR.to_numpy())

    def fit(rho):
        return sm.GLS(ANNUAL.to_numpy(), SUM @ x, sigma=SUM @ covariance(method, rho) @ SUM.T).fit()

    path = rg.disaggregate(ANNUAL, INDICATOR, method, "sum")
    rho = path.attrs["rho"]
    best, v = fit(rho), covariance(method, rho)
    assert best.llf >= max(fit(other).llf for other in np.linspace(0, 0.99, 34)) - 1e-3
    assert np.allclose(path, x @ best.params + v @ SUM.T @ np.linalg.solve(SUM @ v @ SUM.T, best.resid), rtol=1e-8)


def test_an_exact_relation_is_recovered_and_extended():
    both = pd.DataFrame({"a": INDICATOR, "b": np.sin(np.arange(80))})
    exact = 5 + 2 * both.a - both.b
    assert np.allclose(rg.disaggregate(exact.groupby(QUARTERS.asfreq("Y")).mean()[1:-2], both, "chow-lin"), exact)


def test_quarters_become_months():
    months = rg.disaggregate(TRUTH, to="M")
    assert len(months) == 240 and np.allclose(months.to_numpy().reshape(80, 3).mean(axis=1), TRUTH)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ((ANNUAL, INDICATOR, "chowlin"), "Did you mean 'chow-lin'"),
        ((ANNUAL, None, "denton", "average"), "Unknown conversion"),
        ((ANNUAL, INDICATOR - 100), "not positive"),
        ((ANNUAL, INDICATOR.drop(QUARTERS[9])), "missing in 1983Q2"),
        ((ANNUAL[:3], INDICATOR, "litterman"), "at least 4"),
        ((ANNUAL.reset_index(drop=True),), "PeriodIndex"),
        ((ANNUAL * np.nan,), "no values"),
        ((pd.concat([ANNUAL, ANNUAL[:1]]),), "1981 appears twice"),
        ((TRUTH,), "no shorter"),
        ((ANNUAL, None, "denton", "mean", "quarters"), "Cannot read the frequency"),
        ((ANNUAL, INDICATOR, "chow-lin", "mean", "Q", 1), "between -1 and 1"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(rg.RdgrowthError, match=message):
        rg.disaggregate(*arguments)


def test_linking_keeps_published_cells_and_borrows_only_growth():
    holed = TRUTH.mask((np.arange(80) < 10) | (np.arange(80) // 4 == 10))
    assert np.allclose(link(holed, 7 * TRUTH), TRUTH)
    linked = link(holed, INDICATOR)
    assert linked[holed.notna()].equals(holed.dropna())
    assert np.allclose(linked[:11].pct_change()[1:], INDICATOR[:11].pct_change()[1:])
    with pytest.raises(rg.DataError, match="no date at which both"):
        link(holed, INDICATOR.where(holed.isna()))

import numpy as np
import pytest
import statsmodels.api as sm
from least_squares import SERIES, each_series, quietly
from scipy import stats
from series import noise, short_is_fine, walk
from statsmodels.tsa import stattools
from warning_codes import ignoring

from skpp import adf

WITH_LONG = {**SERIES, "I0": noise(), "long": walk(9000)}
each_length = pytest.mark.parametrize("y", WITH_LONG.values(), ids=WITH_LONG)


@each_length
@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize("lags", [None, 0, 3])
def test_adf_matches_statsmodels(y, trend, lags):
    theirs = quietly(stattools.adfuller, y, lags, trend, "AIC" if lags is None else None)
    ours = adf(y, trend=trend, lags=lags)
    assert (ours.statistic, ours.pvalue, ours.lags, ours.nobs) == pytest.approx(theirs[:4], 1e-8)


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_rho_f_and_drift_match_least_squares(airline, trend):
    y = airline.to_numpy()
    steps = np.diff(y)
    terms = [np.arange(141), np.ones(141)] if trend == "ct" else [np.ones(141)]
    design = np.column_stack([y[2:-1], *terms, steps[1:-1], steps[:-2]])
    fit = sm.OLS(steps[2:], design).fit()
    result = adf(y, trend=trend, lags=2)
    assert result.rho_statistic == pytest.approx(141 * fit.params[0] / (1 - fit.params[-2:].sum()))
    assert result.f_statistic == pytest.approx(fit.f_test(np.eye(design.shape[1])[:2]).fvalue)
    if trend == "c":
        drift = adf(y, trend="drift", lags=2)
        assert drift.pvalue == pytest.approx(stats.t.cdf(fit.tvalues[0], fit.df_resid))
        assert drift.critical_values["5%"] == pytest.approx(stats.t.ppf(0.05, fit.df_resid))
        assert "Student's t" in drift.summary()


def test_adf_without_terms_has_no_f():
    result = adf(walk(), trend="n")
    assert np.isnan([result.f_statistic, result.f_pvalue]).all()
    assert "Phi" not in result.summary()
    assert "Phi3" in adf(walk(), trend="ct").summary()


@short_is_fine
@pytest.mark.parametrize("length", range(5, 14))
@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_adf_chooses_lags_that_a_short_series_can_bear(length, trend):
    assert 0 < adf(walk(length), trend=trend, pvalue_method="finite_sample").pvalue < 1


@each_series
@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize("criterion", ["aic", "bic"])
def test_criteria_match_statsmodels(y, trend, criterion):
    theirs = quietly(stattools.adfuller, y, None, trend, criterion.upper())
    ours = adf(y, trend=trend, lags=criterion)
    assert (ours.statistic, ours.lags) == pytest.approx((theirs[0], theirs[2]))


@ignoring("short-rejection")
@pytest.mark.parametrize("criterion", ["aic", "bic"])
def test_lags_of_short_series_match_statsmodels_up_to_the_largest(criterion):
    # The largest lag is 8 on 20 observations and on 21, and some of these series choose it.
    walks = [walk(length, seed) for length in (20, 21) for seed in range(40)]
    ours = [adf(y, lags=criterion).lags for y in walks]
    assert ours == [quietly(stattools.adfuller, y, autolag=criterion.upper())[2] for y in walks]
    assert max(ours) == 8

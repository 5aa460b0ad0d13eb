import numpy as np
import pandas as pd
import pytest
from arch import unitroot
from scipy.signal import lfilter
from series import noise, walk
from warning_codes import warns

from skpp import adf, dfgls, ng_perron, stationarity_table, zivot_andrews

SEARCHING_TESTS = [adf, dfgls, ng_perron, zivot_andrews]


def ma_walk(seed):
    return lfilter([1, -0.6, 0, 0.3], [1, -1], noise(90, seed))


@pytest.mark.parametrize("max_lags", [0, 4, 15])
@pytest.mark.parametrize("criterion", ["aic", "bic", "maic", "t-stat"])
@pytest.mark.parametrize(
    ("test", "peer", "trends"),
    [(adf, unitroot.ADF, ["n", "c", "ct"]), (dfgls, unitroot.DFGLS, ["c", "ct"])],
)
def test_the_search_matches_arch(test, peer, trends, criterion, max_lags):
    for seed, trend in enumerate(trends):
        result = test(ma_walk(seed), trend=trend, lags=criterion, max_lags=max_lags)
        expected = peer(ma_walk(seed), trend=trend, method=criterion, max_lags=max_lags)
        assert (result.lags, result.statistic) == (expected.lags, pytest.approx(expected.stat))


@pytest.mark.parametrize("criterion", ["aic", "bic", "t-stat"])
@pytest.mark.parametrize("trend", ["c", "t", "ct"])
def test_the_search_of_zivot_andrews_matches_arch(criterion, trend):
    result = zivot_andrews(ma_walk(3), trend=trend, lags=criterion, max_lags=6)
    expected = unitroot.ZivotAndrews(ma_walk(3), trend=trend, method=criterion, max_lags=6)
    assert (result.lags, result.statistic) == (expected.lags, pytest.approx(expected.stat))


@pytest.mark.parametrize("criterion", ["maic", "t-stat"])
def test_ng_perron_searches_as_dfgls_does(criterion):
    for max_lags in (2, 8):
        options = {"lags": criterion, "max_lags": max_lags}
        assert ng_perron(ma_walk(0), **options).lags == dfgls(ma_walk(0), **options).lags


@pytest.mark.parametrize("test", SEARCHING_TESTS)
def test_the_walks_of_a_bootstrap_keep_to_max_lags(test):
    options = {"pvalue_method": "wild_bootstrap", "n_resamples": 39}
    searched = test(ma_walk(0), max_lags=0, **options)
    assert searched.critical_values == test(ma_walk(0), lags=0, **options).critical_values


@pytest.mark.parametrize(
    ("test", "most"), [(adf, 28), (dfgls, 28), (ng_perron, 28), (zivot_andrews, 27)]
)
def test_the_largest_max_lags_on_60_observations(test, most):
    assert np.isfinite(test(walk(60), lags="maic" if test is adf else "bic", max_lags=most).pvalue)
    with pytest.raises(ValueError, match=f"at most {most}. Lower max_lags"):
        test(walk(60), max_lags=most + 1)
    assert test(walk(60), lags=3, max_lags=most + 1).lags == 3


@pytest.mark.parametrize("test", [adf, stationarity_table])
@pytest.mark.parametrize("max_lags", [-1, 251, 2.0, True, "auto"])
def test_a_bad_max_lags_is_named(test, max_lags):
    with pytest.raises(ValueError, match="max_lags must be"):
        test(walk(), max_lags=max_lags)


def test_in_the_table_max_lags_limits_only_the_searches():
    table = stationarity_table(ma_walk(0), trends="c", lags=[None, 5], max_lags=0)
    assert table["lags"].tolist() == [3, 5, 0, 5, 2, 5]


def test_the_table_refuses_max_lags_only_if_no_series_can_bear_it():
    X = pd.DataFrame({"long": pd.Series(walk(200)), "short": pd.Series(walk(50))})
    with warns("untested-rows"):
        table = stationarity_table(X, tests="adf", trends="c", max_lags=24)
    assert table["pvalue"].isna().tolist() == [False, True]
    # Resampling the rows of Phillips-Perron first would take minutes.
    slow = {"pvalue_method": "wild_bootstrap", "n_resamples": 10**6}
    with pytest.raises(ValueError, match=r"'long'.*Lower max_lags"):
        stationarity_table(X, max_lags=99, **slow)

"""Each rule for a number of lags, on both sides of a length at which it changes."""

import numpy as np
import pytest

from skpp._statistics import adf, bootstrap, gls, lag_rules


def at(rule, lengths, *arguments):
    return rule(np.array(lengths), *arguments).tolist()


def test_statas_rule():
    assert at(lag_rules.stata, [27, 28, 99, 100, 272, 273]) == [2, 3, 3, 4, 4, 5]


def test_the_rule_of_ndiffs():
    assert at(lag_rules.ndiffs, [18, 19, 168, 169]) == [0, 1, 2, 3]


def test_schwerts_rule_is_rounded_up_unless_asked():
    assert at(lag_rules.schwert, [99, 100, 101]) == [12, 12, 13]
    assert at(lag_rules.schwert, [99, 100, 101], np.floor) == [11, 12, 12]


def test_the_largest_lag_of_the_gls_tests():
    assert at(gls.largest_lags, [99, 100, 101], np.ceil) == [12, 12, 13]
    assert at(gls.largest_lags, [99, 100, 101], np.floor) == [11, 12, 12]
    # A short series must keep a degree of freedom, and a very long one stops at the limit.
    assert at(gls.largest_lags, [6, 7, 18, 19], np.ceil) == [1, 2, 7, 8]
    assert at(gls.largest_lags, [18_700_000, 18_900_000, 10**8], np.floor) == [249, 250, 250]


def test_the_largest_lag_of_the_sieve():
    assert at(bootstrap.largest_lags, [20, 21, 99, 100, 101], "c") == [4, 5, 11, 12, 12]
    assert at(bootstrap.largest_lags, [5, 6, 7], "ct") == [0, 0, 1]


@pytest.mark.parametrize(
    ("trend", "expected"),
    [("n", [0, 1, 8, 9, 250]), ("c", [0, 1, 8, 8, 250]), ("ct", [0, 0, 7, 8, 250])],
)
def test_the_most_lags_of_the_regression(trend, expected):
    assert at(adf.most_lags, [5, 6, 20, 21, 1000], trend) == expected


def test_a_series_that_is_too_short_for_the_lags_gets_the_default():
    nobs = np.array([7, 8])
    chosen = lag_rules.bartlett(7, np.array([2, 2]), None, nobs, nobs + 1)
    assert chosen.lags.tolist() == [2, 7]
    assert chosen.too_many.tolist() == [True, False]


def test_the_data_driven_bandwidth_stops_at_the_farthest_residuals():
    # Autocovariances that nearly cancel ask for a huge bandwidth.
    products = np.array([[1, -0.4999, 0]])
    assert lag_rules.newey_west(lambda max_lag: products, np.array([10])).tolist() == [9]

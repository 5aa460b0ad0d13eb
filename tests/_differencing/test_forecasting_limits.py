"""Each limit in the variances of errors and in the check on X, from both sides."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from series import noise
from sklearn.dummy import DummyRegressor
from warning_codes import recorded_codes

from skpp import DifferencedRegressor, PPStationarityTest
from skpp._differencing.forecasting import intervals

WHITE_NOISE = intervals.Autoregression(np.ones(1), shock_std=1.0)


@pytest.mark.parametrize(
    ("period", "lag", "order"), [(1, 10, 10), (1, 11, 0), (6, 13, 13), (6, 14, 0)]
)
def test_the_autoregression_tries_ten_lags_or_one_more_than_two_seasons(period, lag, order):
    differences = lfilter([1], [1, *np.zeros(lag - 1), -0.5], noise(3000))
    fitted = intervals.fit_autoregression(differences, np.empty((0, 3000)), period)
    assert len(fitted.polynomial) - 1 == order


@pytest.mark.parametrize("std", [0.0, 3.0])
def test_the_errors_of_a_random_walk_share_the_shocks_up_to_the_earlier_step(std):
    arguments = (WHITE_NOISE, np.full(3, std), [1], np.array([1, 3]))
    assert_allclose(intervals.level_covariance(*arguments), std**2 * np.array([[1, 1], [1, 3]]))
    assert_allclose(intervals.level_std(*arguments), std * np.sqrt([1, 3]))


def test_intervals_reach_ten_thousand_steps():
    assert_allclose(intervals.scale_by_step(WHITE_NOISE, np.full(10_000, 2.0)), 2)
    with pytest.raises(ValueError, match="at most 10000 steps"):
        intervals.scale_by_step(WHITE_NOISE, np.full(10_001, 2.0))


def acts_on_level(y, x):
    with recorded_codes() as codes:
        DifferencedRegressor(DummyRegressor(), PPStationarityTest(fixed_orders=1)).fit(
            x[:, None], y
        )
    return "undifferenced-x" in codes


@pytest.mark.filterwarnings("ignore::skpp.DataWarning")
@pytest.mark.parametrize(("n_differences", "expected"), [(6, False), (7, True)])
def test_x_is_judged_only_on_more_than_three_rows_per_coefficient(n_differences, expected):
    x = noise(n_differences + 1)
    assert acts_on_level(3 * x, x) == expected


@pytest.mark.parametrize(("statistic", "expected"), [(14.9, False), (15.1, True)])
def test_the_differences_of_x_must_be_better_by_a_likelihood_ratio_of_15(statistic, expected):
    # After its first row, x repeats 1, 1, -1, -1, and its differences repeat 2, 0, -2, 0. Their
    # squared correlation is 1/2. The errors repeat 1, -1 and are uncorrelated with both. So with
    # a slope of b, the mean squared residual is 1 on the differences, and 1 + b**2 on x itself.
    x = np.append(-1, np.tile([1.0, 1, -1, -1], 10))
    errors = np.tile([1.0, -1], 20)
    slope = np.sqrt(np.exp(statistic / 40) - 1)
    y = slope * x + np.append(0, errors.cumsum())
    assert acts_on_level(y, x) == expected


@pytest.mark.parametrize(("n_rows", "uses_x"), [(11, False), (12, True)])
def test_the_autoregression_takes_one_column_of_x_for_every_four_rows(n_rows, uses_x):
    X = noise(3 * n_rows).reshape(3, n_rows)
    fitted = intervals.fit_autoregression(X.sum(axis=0), X, period=1)
    assert (fitted.shock_std < 1e-9) == uses_x


@pytest.mark.parametrize(("n_observed", "expected"), [(30, False), (31, True)])
def test_a_column_of_x_is_judged_only_if_it_is_mostly_observed(n_observed, expected):
    x = noise(60)
    y = 3 * x
    x[n_observed:] = np.nan
    assert acts_on_level(y, x) == expected

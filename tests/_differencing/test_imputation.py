"""Imputing missing levels, and which differences a model may then learn from."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from skpp._differencing.forecasting import imputation
from skpp._differencing.orders import Orders

NAN = np.nan


def orders(order=1, period=1):
    return Orders(np.array([order]), np.array([period]), np.array([-1.0]))


def holidays(n_positions, *positions):
    return np.isin(np.arange(n_positions), positions)


def test_a_missing_level_follows_the_drift_unless_it_is_within_the_warmup():
    values = np.array([[NAN, 4, NAN, NAN, 11]])
    levels = imputation.impute_levels(values, orders(), holidays(5), np.array([2.0]))
    assert_array_equal(levels, [[NAN, 4, 6, 8, 11]])


def test_the_first_level_after_the_warmup_is_imputed():
    values = np.array([[1, 5, NAN, 7]])
    levels = imputation.impute_levels(values, orders(0, 2), holidays(4), np.array([2.0]))
    assert_array_equal(levels, [[1, 5, 3, 7]])


@pytest.mark.parametrize(
    ("order", "period", "expected"), [(1, 1, [1, 2, NAN, 3]), (0, 2, [1, 2, 11, 3])]
)
def test_a_holiday_is_imputed_only_for_a_season(order, period, expected):
    values = np.array([[1, 2, NAN, 3]])
    levels = imputation.impute_levels(
        values, orders(order, period), holidays(4, 2), np.array([10.0])
    )
    assert_array_equal(levels, [expected])


@pytest.mark.parametrize(("gap", "difference_after_it"), [(10, 1), (11, NAN)])
def test_no_model_learns_from_the_difference_after_a_long_gap(gap, difference_after_it):
    levels = np.arange(20.0)[None]
    was_missing = np.isin(levels, 2 + np.arange(gap))
    differenced = imputation.difference_imputed(levels, was_missing, orders(), holidays(20))
    assert_array_equal(differenced[0, 1 : gap + 4], [1, *[NAN] * gap, difference_after_it, 1])


@pytest.mark.parametrize(("n_training", "drift"), [(1, -1), (2, 2), (4, 2), (5, 3), (6, 12)])
def test_the_drift_is_the_mean_of_the_complete_training_differences(n_training, drift):
    values = np.array([[0, 2, NAN, 50, 54, 84]])
    assert imputation.training_drift(values, orders(), holidays(6), n_training) == [drift]


@pytest.mark.parametrize(
    ("values", "order", "period", "expected"),
    [
        ([2, NAN, 6, NAN, 10, NAN, NAN, 16], 1, 1, 2),
        ([1, 4, NAN, 16, NAN, 36, NAN, 64], 2, 1, 2),
        ([10, 50, NAN, NAN, 16, 56, NAN, NAN, 22], 0, 2, 3),
        ([2, NAN, NAN], 1, 1, -1),
    ],
)
def test_without_a_complete_difference_the_gaps_imply_the_drift(values, order, period, expected):
    n = len(values)
    drift = imputation.training_drift(np.array([values]), orders(order, period), holidays(n), n)
    assert drift[0] == pytest.approx(expected)

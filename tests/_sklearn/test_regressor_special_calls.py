"""Calls in which the rows, or the arguments beside them, take a less usual way to the regressor."""

import numpy as np
import pandas as pd
from numpy.testing import assert_array_equal
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.linear_model import LinearRegression

from skpp import DifferencedRegressor, PPStationarityTest

WALK = np.random.default_rng(0).normal(size=100).cumsum()
ONE_DIFFERENCE = PPStationarityTest(min_order=1, max_order=1)


class ThreeQuantiles(RegressorMixin, BaseEstimator):
    def fit(self, X, y, **fit_params):
        self.fit_params_ = fit_params
        return self

    def predict(self, X):
        return np.tile([-1.0, 0.0, 1.0], (len(X), 1))


def fit_on_lag(**fit_params):
    model = DifferencedRegressor(ThreeQuantiles(), ONE_DIFFERENCE, lag_columns=[0])
    return model.fit(WALK[:-1, None], WALK[1:], **fit_params)


def test_rows_that_all_lack_their_lag_get_a_column_for_each_quantile():
    assert_array_equal(
        fit_on_lag().predict([[np.nan], [np.nan]]), np.full((2, 3), np.nan), strict=True
    )


def test_weights_follow_the_validation_set_that_they_belong_to():
    y = np.ones(3)
    model = fit_on_lag(
        eval_set=[(np.array([[np.nan], [1.0], [1.0]]), y)],
        sample_weight_eval_set=[np.array([1, 2, 3])],
        X_val=np.array([[1.0], [1.0], [np.nan]]),
        y_val=y,
        sample_weight_val=np.array([4, 5, 6]),
    )
    given = model.regressor_.fit_params_
    assert_array_equal(given["sample_weight_eval_set"], [[2, 3]])
    assert_array_equal(given["sample_weight_val"], [4, 5])


def test_a_long_table_without_differences_accepts_a_history_under_difference_X():
    generator = np.random.default_rng(0)
    index = pd.MultiIndex.from_product([["a", "b"], range(100)])
    X = pd.DataFrame({"x": generator.normal(size=200)}, index)
    y = pd.Series(generator.normal(size=200), index)
    is_early = index.get_level_values(1) < 90
    model = DifferencedRegressor(LinearRegression(), difference_X=True).fit(
        X[is_early], y[is_early]
    )
    later = X[~is_early]
    assert_array_equal(model.predict(later, history=y[is_early]), model.predict(later))

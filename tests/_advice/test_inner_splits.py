"""A split inside the regressor that lists rows by their numbers."""

import numpy as np
import pytest
from series import drifting, months, panel
from sklearn.dummy import DummyRegressor
from sklearn.model_selection import GridSearchCV, PredefinedSplit, TimeSeriesSplit
from warning_codes import warns

from skpp import DifferencedRegressor, PPStationarityTest

TIME = months(60)
ALL_Y = panel({name: drifting(TIME, seed) for seed, name in enumerate("abc")})["y"]
ALL_X = ALL_Y.groupby("id").shift().to_frame("lag1")
X = ALL_X.dropna()


def fit(regressor, X=X):
    once = PPStationarityTest(min_order=1, max_order=1)
    return DifferencedRegressor(regressor, once, lag_columns=["lag1"]).fit(X, ALL_Y.loc[X.index])


def last_year(X):
    return PredefinedSplit(np.where(X.index.get_level_values("time") >= TIME[48], 0, -1))


def search(cv):
    return GridSearchCV(DummyRegressor(), {}, cv=cv)


@pytest.mark.parametrize("cv", [last_year(X), list(last_year(X).split())])
def test_row_numbers_warn_if_sorting_changes_their_rows(cv):
    with warns("inner-split"):
        fit(search(cv))


def test_row_numbers_beyond_the_kept_rows_are_refused():
    with pytest.raises(ValueError, match=r"'cv' lists rows.*search outside"):
        fit(search(last_year(ALL_X)), ALL_X)


def test_splits_that_hold_out_the_intended_rows_stay_quiet():
    by_time = X.sort_index(level=["time", "id"], ascending=[True, False])
    fit(search(last_year(by_time)), by_time)
    fit(search(last_year(by_time)), ALL_X)  # numbered for the rows that the regressor gets
    fit(search(TimeSeriesSplit(2)))

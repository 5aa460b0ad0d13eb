"""Skipped working days warn if they last longer than any holiday that the fit has seen."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from series import ramp, undeclared
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import LinearRegression
from sktime.forecasting.compose import make_reduction

from skpp import AnchorWarning, DifferencedRegressor, PPStationarityTest
from skpp.sktime import DifferencedForecaster

Y = ramp(undeclared(pd.bdate_range("2021-01-04", "2022-01-14")))
TRAIN, FUTURE = Y[:"2022-01-04"], Y["2022-01-05":]
X = pd.DataFrame({"x": 0.0}, Y.index)
CHANGES = Y.diff()[FUTURE.index]


def warns_of(day):
    return pytest.warns(AnchorWarning, match=f"no rows from {day}.*taken as a holiday")


def test_a_gap_before_the_new_rows_warns_and_update_mends_it():
    fitted = PPStationarityTest().fit(TRAIN)
    with warns_of("2022-01-05"):
        assert_allclose(fitted.inverse_transform(CHANGES[2:]), FUTURE[2:] - 4)
    assert_allclose(fitted.update(FUTURE[:2]).inverse_transform(CHANGES[2:]), FUTURE[2:])


@pytest.mark.parametrize(
    ("train", "longest_quiet"),
    [(TRAIN, 0), (TRAIN.drop("2021-12-24"), 1), (TRAIN[1:], 2)],
    ids=["no holiday in a year", "single holidays", "less than a year"],
)
def test_the_past_decides_how_many_days_pass_as_a_holiday(train, longest_quiet):
    fitted = PPStationarityTest(min_order=1).fit(train)
    restored = fitted.inverse_transform(CHANGES[longest_quiet:])
    assert_allclose(restored, FUTURE[longest_quiet:] - 2 * longest_quiet)
    with warns_of("2022-01-05"):
        fitted.inverse_transform(CHANGES[longest_quiet + 1 :])


def test_a_declared_holiday_is_quiet():
    calendar = pd.offsets.CustomBusinessDay(holidays=["2022-01-05"])
    fitted = PPStationarityTest().fit(TRAIN.asfreq(calendar))
    assert_allclose(fitted.inverse_transform(CHANGES[1:]), FUTURE[1:] - 2)


def test_the_regressor_warns_of_a_row_that_X_lacks():
    model = DifferencedRegressor(DummyRegressor()).fit(X.loc[TRAIN.index], TRAIN)
    with warns_of("2022-01-07"):
        model.predict(X.loc[FUTURE.index].drop("2022-01-07"))
    assert_allclose(model.predict(X.loc[FUTURE.index]), FUTURE)


def test_the_forecaster_warns_only_if_the_horizon_reaches_past_the_row_that_X_lacks():
    model = DifferencedForecaster(make_reduction(LinearRegression(), window_length=2))
    model.fit(TRAIN, X.loc[TRAIN.index])
    lacking = X.loc[FUTURE.index].drop("2022-01-07")
    assert_allclose(model.predict([1, 2], lacking), FUTURE[:2])
    with warns_of("2022-01-07"):
        model.predict([1, 2, 3], lacking)
    assert_allclose(model.predict([1, 2, 3], X.loc[FUTURE.index]), FUTURE[:3])

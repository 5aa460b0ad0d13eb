"""A seasonal difference that reaches back across a clock change."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.dummy import DummyRegressor
from sktime.forecasting.naive import NaiveForecaster
from warning_codes import warns

import skpp
from skpp import DataWarning, DifferencedRegressor
from skpp.sktime import DifferencedForecaster, PPStationarityTest

SPRING = pd.date_range("2023-03-16", "2023-03-30", freq="h", tz="Europe/Berlin")
AUTUMN = pd.date_range("2023-10-19", "2023-11-02", freq="h", tz="Europe/Berlin")


def seasonal(kind, sp=24):
    return kind(rule="forecast", sp=sp, min_seasonal_order=1, max_order=0)


def by_forecaster(y, future, sp=24):
    model = DifferencedForecaster(NaiveForecaster("mean"), seasonal(PPStationarityTest, sp))
    return model.fit(y).predict(future)


def by_regressor(y, future, sp=24):
    model = DifferencedRegressor(DummyRegressor(), seasonal(skpp.PPStationarityTest, sp))
    return model.fit(pd.DataFrame({"x": 0.0}, y.index), y).predict(pd.DataFrame({"x": 0.0}, future))


def by_sklearn_transformer(y, future, sp=24):
    return seasonal(skpp.PPStationarityTest, sp).fit(y).inverse_transform(pd.Series(0.0, future))


def by_sktime_transformer(y, future, sp=24):
    return seasonal(PPStationarityTest, sp).fit(y).inverse_transform(pd.Series(0.0, future))


each_estimator = pytest.mark.parametrize(
    "forecast", [by_forecaster, by_regressor, by_sklearn_transformer, by_sktime_transformer]
)


def peak_at_nine(hours):
    return pd.Series(100.0 * (hours.hour == 9), hours)


@each_estimator
@pytest.mark.parametrize(("hours", "change"), [(SPRING, 242), (AUTUMN, 243)])
def test_it_warns_from_the_first_row_that_reaches_across_to_the_last(forecast, hours, change):
    y = peak_at_nine(hours)
    for row in (change - 1, change + 24):
        forecast(y[:row], hours[row : row + 1])
    for row in (change, change + 23):
        with pytest.warns(DataWarning, match="clock change at 2023"):
            forecast(y[:row], hours[row : row + 1])
    with warns("clock-change"):
        forecast(y[:200], hours[200 : change + 1])


@each_estimator
def test_only_a_period_of_whole_days_in_elapsed_time_warns(forecast):
    y = peak_at_nine(SPRING)
    forecast(y[:240], SPRING[240:264], sp=12)
    with warns("clock-change"):
        forecast(y[:240], SPRING[240:264], sp=48)
    days = pd.date_range("2023-01-01", periods=100, tz="Europe/Berlin")
    forecast(pd.Series(np.arange(80.0) % 7, days[:80]), days[80:], sp=7)


def test_past_rows_stay_quiet():
    y = peak_at_nine(SPRING)
    pp = seasonal(skpp.PPStationarityTest)
    assert_allclose(pp.inverse_transform(pp.fit_transform(y)), y)
    by_forecaster(y, SPRING[240:264])


@each_estimator
@pytest.mark.parametrize("hours", [SPRING, AUTUMN], ids=["spring", "autumn"])
def test_converting_to_utc_follows_elapsed_time(forecast, hours):
    y = peak_at_nine(hours.tz_convert("UTC")).tz_convert(hours.tz)
    y = y.tz_convert("UTC")
    assert_allclose(forecast(y[:240], y.index[240:]), y[240:])


@pytest.mark.filterwarnings("ignore:.*[Mm]issing")  # In spring the wall clock skips an hour.
@each_estimator
@pytest.mark.parametrize("hours", [SPRING, AUTUMN], ids=["spring", "autumn"])
@pytest.mark.parametrize("n_training", [240, 250, 280])
def test_dropping_the_time_zone_follows_the_wall_clock(forecast, hours, n_training):
    y = peak_at_nine(hours).tz_localize(None).resample("h").mean()
    future = y.index[n_training:]
    assert_allclose(forecast(y[:n_training], future), peak_at_nine(future))


def test_an_ordinary_difference_on_steps_of_24_hours_stays_quiet():
    times = pd.date_range("2023-02-01", periods=70, freq="24h", tz="Europe/Berlin")
    y = pd.Series(2.0 * np.arange(70), times)
    before_the_change = skpp.PPStationarityTest(min_order=1).fit(y[:50])
    assert_allclose(before_the_change.inverse_transform(pd.Series(2.0, times[50:])), y[50:])

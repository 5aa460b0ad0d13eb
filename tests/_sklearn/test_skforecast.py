"""skforecast needs no adapter: `DifferencedRegressor` with `lag_columns` is its estimator."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from optional_packages import import_or_skip
from series import patterned, ramp
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import LinearRegression

from skpp import DifferencedRegressor, PPStationarityTest

recursive = import_or_skip("skforecast.recursive")

MONTHS = pd.date_range("2015-01-01", periods=60, freq="MS")


def forecaster(regressor, n_lags, transformer=None):
    # skforecast puts the lags 1, 2, ... into the first columns.
    estimator = DifferencedRegressor(regressor, transformer, lag_columns=list(range(n_lags)))
    return recursive.ForecasterRecursive(estimator, lags=n_lags)


def test_the_mean_difference_continues_a_line():
    model = forecaster(DummyRegressor(), n_lags=2)
    model.fit(ramp(MONTHS))  # 10, 12, ..., 128
    assert_allclose(model.predict(3), [130, 132, 134])


def test_a_last_window_sets_the_level():
    model = forecaster(DummyRegressor(), n_lags=2)
    model.fit(ramp(MONTHS))
    window = pd.Series([990.0, 1000.0], pd.date_range("2030-01-01", periods=2, freq="MS"))
    assert_allclose(model.predict(3, last_window=window), [1002, 1004, 1006])


def test_a_second_difference_continues_the_squares():
    model = forecaster(DummyRegressor(), 2, PPStationarityTest(min_order=2, max_order=2))
    model.fit(pd.Series(np.arange(60.0) ** 2, MONTHS))
    assert_allclose(model.predict(3), [3600, 3721, 3844])


def test_a_seasonal_difference_builds_on_forecasts_after_the_first_year():
    y = patterned(MONTHS, 12)  # every month is 12 above that of the year before
    model = forecaster(DummyRegressor(), 12, PPStationarityTest(sp=12))
    model.fit(y)
    last_year = y.to_numpy()[-12:]
    assert_allclose(model.predict(24), [*(last_year + 12), *(last_year + 24)])


def test_an_exogenous_column_explains_the_differences():
    promotion = pd.Series(
        np.resize([0.0, 1, 0, 0, 1], 63),
        pd.date_range("2015-01-01", periods=63, freq="MS"),
        name="promotion",
    )
    y = (1 + 10 * promotion[:60]).cumsum().rename("y")  # ends at 60 + 10 * 24
    model = forecaster(LinearRegression(), 1, PPStationarityTest(min_order=1, max_order=1))
    model.fit(y, exog=promotion[:60])
    assert model.predict(3, exog=promotion[60:]).tolist() == pytest.approx([301, 312, 313])


def test_the_multi_series_forecaster_is_refused_with_the_alternatives():
    estimator = DifferencedRegressor(lag_columns=[0, 1])
    model = recursive.ForecasterRecursiveMultiSeries(estimator, lags=2)
    with pytest.raises(ValueError, match=r"MultiSeries.*not supported.*long table.*mlforecast"):
        model.fit({"a": ramp(MONTHS), "b": ramp(MONTHS, start=500)})


def test_the_direct_forecaster_is_right_under_an_ordinary_difference():
    direct = import_or_skip("skforecast.direct")
    model = direct.ForecasterDirect(DifferencedRegressor(lag_columns=[0, 1, 2]), steps=4, lags=3)
    model.fit(ramp(MONTHS).rename("y"))
    assert_allclose(model.predict(), [130, 132, 134, 136])

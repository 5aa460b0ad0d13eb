"""DifferencedForecaster on series with missing values, missing rows or wide steps."""

import numpy as np
import pandas as pd
import pytest
from forecasters import MEAN, exactly
from numpy.testing import assert_allclose
from series import drifting, months, noise
from sktime.forecasting.ardl import ARDL
from sktime.forecasting.base import ForecastingHorizon

from skpp.sktime import DifferencedForecaster

pytestmark = pytest.mark.filterwarnings("ignore:Missing values inside", "ignore:Period.*deprecated")


@pytest.mark.parametrize(
    "index", [months(100), pd.RangeIndex(1900, 2400, 5), pd.date_range("2024", periods=100)]
)
@pytest.mark.parametrize("order", [0, 1])
def test_the_inner_forecaster_sees_no_hole_and_a_dropped_row_is_a_nan(index, order):
    y, X = drifting(index), pd.DataFrame({"x": noise(100, 3)}, index)
    missing, future = index[[30, 31, 94]], X.iloc[96:]
    blank = (each.iloc[:96].drop(missing).reindex(index[:96]) for each in (y, X))
    dropped = (each.iloc[:96].drop(missing) for each in (y, X))
    models = [
        DifferencedForecaster(ARDL(lags=1, order=0), exactly(order)).fit(*data)
        for data in (blank, dropped)
    ]
    pd.testing.assert_frame_equal(
        *(each.predict_interval([1, 4], future) for each in models), check_freq=False
    )
    assert list(models[1].predict([1, 4], future).index) == list(index[[96, 99]])
    assert type(models[1].forecaster_.cutoff) is type(index) or index.dtype.kind == "i"


def test_a_column_that_starts_late_keeps_its_own_mean_and_variance():
    y = pd.DataFrame({"a": drifting(months(200)), "b": drifting(months(200), 1)})
    y.iloc[:120, 1] = np.nan
    together, alone = DifferencedForecaster(MEAN).fit(y), DifferencedForecaster(MEAN).fit(y["b"])
    assert_allclose(together.predict([3])["b"], alone.predict([3]))
    assert_allclose(together.predict_var([3])["b"], alone.predict_var([3])["b"], rtol=0.05)


@pytest.mark.filterwarnings("ignore:empty y passed to update_predict of NaiveForecaster")
def test_in_sample_on_integers_five_apart():
    y = drifting(1900 + 5 * np.arange(60))
    model = DifferencedForecaster(MEAN).fit(y)
    forecast = model.predict([-1, 1, 5])
    assert forecast.index.tolist() == [2190, 2200, 2220]
    assert model.predict(ForecastingHorizon(forecast.index, is_relative=False)).equals(forecast)
    assert_allclose(
        model.predict_residuals(y)[2:], (y.diff() - y.diff().expanding().mean().shift())[2:]
    )

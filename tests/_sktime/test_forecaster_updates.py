"""What an update of DifferencedForecaster passes on to the inner forecaster."""

import pandas as pd
import pytest
from forecasters import MEAN, exactly
from numpy.testing import assert_allclose
from series import drifting, months, ramp, undeclared
from sklearn.linear_model import LinearRegression
from sktime.forecasting.compose import make_reduction
from sktime.forecasting.naive import NaiveForecaster

from skpp.sktime import DifferencedForecaster

pytestmark = pytest.mark.filterwarnings("ignore:Missing values inside", "ignore:Period.*deprecated")


@pytest.mark.parametrize("inner", [MEAN, make_reduction(LinearRegression(), window_length=3)])
def test_a_later_window_after_a_gap(inner):
    y = ramp(months(100))
    model = DifferencedForecaster(inner).fit(y[:60]).update(y[90:] + 1000, update_params=False)
    assert_allclose(model.predict([1, 2]), [1210, 1212])


def test_a_day_off_the_calendar_in_an_update():
    days = undeclared(pd.bdate_range("2024-01-01", periods=60)).append(
        pd.DatetimeIndex(["2024-03-23"])
    )
    y = ramp(days)
    assert DifferencedForecaster(MEAN).fit(y[:60]).update(y[60:]).predict([1]).tolist() == [132]


class Recording(NaiveForecaster):
    def _update(self, y, X=None, update_params=True):
        self.last_update_ = y
        return super()._update(y, X, update_params)


@pytest.mark.parametrize("first_row", [1, 45, 49, 50])
def test_the_inner_update_starts_exactly_at_the_first_revised_or_new_row(first_row):
    y = drifting(months(55))
    revised = y.copy()
    revised.iloc[first_row:] += 7
    model = DifferencedForecaster(Recording("mean"), exactly(1)).fit(y[:50])
    model.update(revised[first_row:])
    pd.testing.assert_series_equal(model.forecaster_.last_update_, revised.diff()[first_row:])
    # The naive forecaster keeps the length of its window, which is 49 differences.
    assert model.predict([1]).iloc[0] == pytest.approx(
        revised.iloc[-1] + revised.diff()[-49:].mean()
    )


def test_the_inner_update_starts_at_a_gap_before_the_new_rows():
    y = ramp(months(55))
    model = DifferencedForecaster(Recording("mean")).fit(y[:50]).update(y[53:])
    pd.testing.assert_series_equal(model.forecaster_.last_update_, y.diff()[50:])


def test_a_revision_of_the_first_row_passes_no_row_without_a_difference():
    y = drifting(months(50))
    model = DifferencedForecaster(Recording("mean"), exactly(1)).fit(y).update(y)
    assert model.forecaster_.last_update_.index[0] == y.index[1]

"""DifferencedForecaster on working days with holidays."""

import numpy as np
import pandas as pd
import pytest
from forecasters import DOWNLOADED, LINEAR, MEAN, exactly
from numpy.testing import assert_allclose
from series import TRADING_DAYS, drifting, noise, patterned, ramp, undeclared
from sklearn.linear_model import LinearRegression
from sktime.forecasting.ardl import ARDL
from sktime.forecasting.auto_reg import AutoREG
from sktime.forecasting.base import BaseForecaster
from sktime.forecasting.compose import make_reduction
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.naive import NaiveForecaster
from sktime.split import ExpandingWindowSplitter
from warning_codes import warns

from skpp.sktime import DifferencedForecaster, PPStationarityTest

pytestmark = pytest.mark.filterwarnings("ignore:Missing values inside", "ignore:Period.*deprecated")

each_calendar = pytest.mark.parametrize(
    "days", [TRADING_DAYS, DOWNLOADED], ids=["declared", "downloaded"]
)


@each_calendar
@pytest.mark.parametrize("inner", [MEAN, AutoREG(lags=1)], ids=["mean", "AutoREG"])
def test_trading_days_are_rows_and_a_label_has_one_forecast(days, inner):
    y = drifting(days)
    model, by_rows = (
        DifferencedForecaster(inner).fit(y[:60]),
        DifferencedForecaster(inner).fit(y[:60].reset_index(drop=True)),
    )
    steps = np.arange(-25, 15)
    forecast = model.predict(steps)
    assert_allclose(forecast, by_rows.predict(steps))
    assert_allclose(model.predict_var(steps), by_rows.predict_var(steps))
    assert ("2024-07-04" in forecast.index) == (days.freq is None)
    assert_allclose(model.predict(days[50:70:3]), forecast[days[50:70:3]])
    assert_allclose(model.predict_residuals(y[40:60]), y[40:60] - forecast[days[40:60]])
    with pytest.raises(ValueError, match="goes on 2024-06-26"):
        model.predict(pd.DatetimeIndex(["2024-06-29"]))


@pytest.mark.parametrize("trained", [30, 60], ids=["first holiday", "later holiday"])
def test_a_day_that_x_lacks_too_is_no_step(trained):
    y, X = ramp(DOWNLOADED), pd.DataFrame({"x": noise(80)}, DOWNLOADED)
    model = DifferencedForecaster(LINEAR).fit(y[:trained], X[:trained])
    for fh in (DOWNLOADED[trained:], np.arange(1, 81 - trained)):
        pd.testing.assert_series_equal(model.predict(fh, X[trained:]), y[trained:])


def test_a_holiday_keeps_its_place_in_a_season():
    days = pd.bdate_range("2024-01-01", periods=110)
    y = patterned(days, 5).drop(days[[20, 97]])
    assert_allclose(
        DifferencedForecaster(MEAN, PPStationarityTest(sp="auto")).fit(y[:-10]).predict(days[-10:]),
        y[-10:],
    )


# Steps are labelled with working days, so the metric remarks on a holiday that was not declared.
@pytest.mark.filterwarnings("ignore:y_pred and y_true do not have the same row index")
@each_calendar
@pytest.mark.parametrize("strategy", ["refit", "update", "no-update_params"])
@pytest.mark.parametrize("inner", [MEAN, LINEAR, make_reduction(LinearRegression(), "direct", 3)])
def test_backtests_run_on_trading_days(days, strategy, inner):
    X = pd.DataFrame({"x": noise(80)}, days) if inner is LINEAR else None
    cv = ExpandingWindowSplitter(fh=[1, 2, 3], initial_window=32, step_length=6)
    scores = evaluate(
        DifferencedForecaster(inner), cv, ramp(days), X, strategy=strategy, error_score="raise"
    )
    assert_allclose(scores["test_MeanAbsolutePercentageError"], 0, atol=1e-12)


@pytest.mark.parametrize("week", ["1111100", "1111110"])
def test_a_holiday_keeps_its_place_in_the_inner_forecasters_season(week):
    days, period = pd.bdate_range("2024", periods=100, freq="C", weekmask=week), week.count("1")
    y = pd.Series(10.0 * (days.day_of_week == 0), undeclared(days)).cumsum()
    model = DifferencedForecaster(NaiveForecaster("mean", sp=period), exactly(1)).fit(
        y[:90].drop(days[[33, 62]])
    )
    assert_allclose(model.predict(days[90:]), y[90:], atol=0.5)


@pytest.mark.parametrize("difference_X", [False, True])
@pytest.mark.parametrize("inner", [ARDL(lags=1, order=0), make_reduction(LinearRegression())])
def test_the_first_holiday_feeds_no_lag(inner, difference_X):
    y, X = drifting(DOWNLOADED), pd.DataFrame({"x": noise(80, 1)}, DOWNLOADED)
    by_dates, by_rows = (
        DifferencedForecaster(inner, exactly(1), difference_X=difference_X)
        .fit(y[:36], X[:36])
        .predict([2, 9], X[36:])
        for y, X in ((y, X), (y.reset_index(drop=True), X.reset_index(drop=True)))
    )
    assert_allclose(by_dates, by_rows)


@each_calendar
def test_update_predict_crosses_a_holiday(days):
    y = ramp(days)
    forecast = DifferencedForecaster(MEAN).fit(y[:50]).update_predict(y[50:60])
    assert_allclose(forecast, y[51:60])


@pytest.mark.parametrize("trained", [30, 60], ids=["first holiday", "later holiday"])
def test_x_shows_the_holidays_even_if_the_inner_forecaster_ignores_it(trained):
    y = ramp(DOWNLOADED)
    X = pd.DataFrame({"x": noise(80)}, DOWNLOADED)
    model = DifferencedForecaster(MEAN).fit(y[:trained], X[:trained])
    for fh in (DOWNLOADED[trained:], np.arange(1, 81 - trained)):
        pd.testing.assert_series_equal(model.predict(fh, X[trained:]), y[trained:])
    forecast = model.update_predict_single(y[trained : trained + 1], np.arange(1, 80 - trained), X)
    pd.testing.assert_series_equal(forecast, y[trained + 1 :])


@pytest.mark.parametrize("fh", [[3], [1, 3]])
def test_an_ignored_x_for_only_the_steps_asked_shows_no_holiday(fh):
    days = undeclared(pd.bdate_range("2024", periods=50))
    X = pd.DataFrame({"x": noise(50)}, days)
    cv = ExpandingWindowSplitter(fh=fh, initial_window=40, step_length=3)
    scores = evaluate(DifferencedForecaster(MEAN), cv, ramp(days), X, error_score="raise")
    assert_allclose(scores["test_MeanAbsolutePercentageError"], 0, atol=1e-12)


# `pytest.warns` raises sktime's own deprecation warnings again, under another module's name.
@pytest.mark.filterwarnings("ignore:A future version of pandas")
@pytest.mark.parametrize("inner", [MEAN, LINEAR], ids=["ignores X", "uses X"])
@pytest.mark.parametrize(
    ("n_past", "past_holiday", "longest_usual"),
    [(270, [], 0), (270, [40], 1), (270, [40, 41, 42], 3), (250, [], 2), (250, [40, 41, 42], 3)],
)
def test_days_lost_from_x_warn_if_no_past_holiday_was_as_long(
    inner, n_past, past_holiday, longest_usual
):
    days = pd.bdate_range("2024-01-01", periods=n_past + 10)

    def forecast(n_lost):
        lost = days[n_past + 1 : n_past + 1 + n_lost]
        y = ramp(undeclared(days.delete(past_holiday)))
        X = pd.DataFrame({"x": noise(len(y))}, y.index)
        model = DifferencedForecaster(inner).fit(y[:-10], X[:-10])
        return model.predict(days[-1:], X[-10:].drop(lost)).iloc[0] - y.iloc[-1]

    assert forecast(longest_usual) == pytest.approx(-2 * longest_usual)
    with warns("unusual-holiday"):
        forecast(longest_usual + 1)
    assert forecast(0) == pytest.approx(0)  # The first remedy: X has all its rows.


def test_a_long_holiday_that_is_declared_stays_quiet():
    closed = pd.bdate_range("2024-03-12", periods=4)
    days = pd.date_range("2024-01-01", periods=60, freq=pd.offsets.CDay(holidays=closed))
    y = ramp(days)
    X = pd.DataFrame({"x": noise(60)}, days)
    model = DifferencedForecaster(LINEAR).fit(y[:50], X[:50])
    assert_allclose(model.predict(days[50:], X[50:]), y[50:])


class RepeatsACycle(BaseForecaster):
    """Repeats the last `cycle_length` rows. sktime would call that parameter `sp`."""

    _tags = {"requires-fh-in-fit": False, "capability:exogenous": False}  # noqa: RUF012

    def __init__(self, cycle_length=1):
        self.cycle_length = cycle_length
        super().__init__()

    def _fit(self, y, X, fh):
        self.last_cycle_ = y.to_numpy()[-self.cycle_length :]
        return self

    def _predict(self, fh, X):
        steps = fh.to_relative(self.cutoff).to_numpy()
        values = self.last_cycle_[(steps - 1) % self.cycle_length]
        return pd.Series(values, fh.to_absolute_index(self.cutoff))


def test_a_period_under_another_name_keeps_the_holidays_place_too():
    days = pd.bdate_range("2024-01-01", periods=60)
    y = pd.Series(10.0 * (days.day_of_week == 0), undeclared(days)).cumsum()
    training = y[:50].drop(days[47])

    seasonal = DifferencedForecaster(RepeatsACycle(5), exactly(1)).fit(training)
    assert seasonal.predict([1, 2]).tolist() == [110, 110]
    # Without a season the holiday is left out, so that no made-up row is learnt from.
    plain = DifferencedForecaster(RepeatsACycle(1), exactly(1)).fit(training)
    assert plain.forecaster_.cutoff[0] == len(training) - 2

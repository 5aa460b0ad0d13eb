"""One seasonal period for series whose calendars differ."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from series import panel, patterned, ramp

from skpp import DataWarning, PPStationarityTest

DAYS = pd.date_range("2020-01-01", periods=200)
DAILY = patterned(DAYS, 7)
CLOSED_ON_SUNDAYS = DAILY[DAYS.day_of_week < 6]


def last_differences(sp, **series):
    transformer = PPStationarityTest(sp=sp, min_seasonal_order=1, max_order=0, rule="forecast")
    return transformer.fit_transform(panel(series))["y"].groupby("id").tail(7)


@pytest.mark.parametrize("other", [CLOSED_ON_SUNDAYS, DAILY[::2]])
def test_a_period_that_spans_another_time_in_one_series_warns(other):
    with pytest.warns(DataWarning, match="period 7 is a season of other series, but 'b' keep"):
        last_differences(7, a=DAILY, b=other)


@pytest.mark.parametrize("sp", ["auto", [6, 7]])
def test_a_period_for_each_calendar_compares_the_same_weekdays(sp):
    assert_allclose(last_differences(sp, a=DAILY, b=CLOSED_ON_SUNDAYS), 7)


def test_series_on_one_calendar_stay_quiet_whatever_their_spans_and_times_of_day():
    at_noon = DAILY.shift(freq=pd.Timedelta(hours=12))
    assert_allclose(last_differences(7, a=DAILY, b=DAILY[30:150], c=at_noon), 7)


def test_a_period_that_is_no_season_counts_rows_and_stays_quiet():
    differences = last_differences(3, a=ramp(DAYS), b=ramp(CLOSED_ON_SUNDAYS.index))
    assert_allclose(differences, np.full(14, 6))


@pytest.mark.filterwarnings("ignore::skpp.DataWarning")
@pytest.mark.parametrize(("n_rows", "days_per_position"), [(4, 1), (5, 2)])
def test_a_series_of_under_five_rows_takes_the_calendar_of_the_longest(n_rows, days_per_position):
    every_other_day = ramp(DAYS[: 2 * n_rows : 2])
    transformer = PPStationarityTest(min_order=1, max_order=1, rule="forecast")
    transformer.fit(panel({"a": DAILY, "b": every_other_day}))
    timeline = transformer._fitted_state.instance(("b",)).observations.timeline
    assert timeline.labels_at(np.array([1]))[0] == DAYS[days_per_position]

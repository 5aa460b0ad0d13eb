"""Checks of the calendar that a forecast runs over. Each takes a `ForecastSpan`."""

from collections.abc import Hashable, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from skpp._advice.findings import Finding, Kind
from skpp._arrays import Ints
from skpp._data.time import time_index
from skpp._data.time.calendars import FixedStepCalendar, WorkingDayCalendar
from skpp._data.time.timeline import Timeline
from skpp._differencing.orders import Orders
from skpp._warnings import AnchorWarning, DataWarning

_YEAR = np.timedelta64(365, "D")
_DAYS_OF_EASTER = 2  # Good Friday and Easter Monday

_UNUSUAL_HOLIDAY = Kind(
    "unusual-holiday",
    AnchorWarning,
    "X has no rows from {detail} on, for longer than any holiday in the past of {series}. The days "
    "were taken as a holiday, so the forecast does not grow over them. If they are working days, "
    "add them to X, or with update() if they have been observed. If they are holidays, declare "
    "them: give the training data a CustomBusinessDay frequency.",
)
_CLOCK_CHANGE = Kind(
    "clock-change",
    DataWarning,
    "The seasonal difference of {series} reaches back across the clock change at {detail}, so the "
    "forecast shifts the daily pattern on the wall clock. If the pattern follows elapsed time, as "
    "daylight does, convert to UTC: y.tz_convert('UTC'). If it follows the wall clock, drop the "
    "time zone and average the repeated hour, which for hourly data is "
    "y.tz_localize(None).resample('h').mean().",
)


class ForecastSpan(NamedTuple):
    """The time that a forecast covers, for series that share a timeline.

    Attributes
    ----------
    timeline : Timeline
        That of the past.
    orders : Orders
    names : sequence of length n_series
    holidays : ndarray of shape (n_holidays,)
        The positions of all holidays, past and future.
    future : range
        The positions whose levels are added up.
    """

    timeline: Timeline
    orders: Orders
    names: Sequence[Hashable]
    holidays: Ints
    future: range


def clock_change(span: ForecastSpan) -> list[Finding]:
    """Find the series whose seasonal difference reaches back across a clock change.

    Hours are counted in elapsed time. On the day that summer time starts, 24 hours before 09:00 the
    clock showed 08:00. A peak that follows the wall clock is then forecast an hour off. Only a
    period of whole days counts, since no other period is tied to the time of day.

    Lags that the user builds, and a season of the inner forecaster, shift too but are not seen
    here. Observed differences come back exactly, yet look like a forecast and get the warning.
    """
    timeline = span.timeline
    orders = span.orders
    if not span.future or not time_index.has_time_zone(timeline.labels):
        return []
    calendar = timeline.calendar
    if not timeline.is_regular or not isinstance(calendar, FixedStepCalendar) or calendar.wall:
        return []
    step = calendar.step * time_index.nanoseconds_per_unit(calendar.origin)
    is_whole_days = (orders.period > 1) & (orders.period * step % time_index.DAY == 0)
    if not is_whole_days.any():
        return []

    positions = np.arange(span.future.start - orders.warmup.max(), span.future.stop)
    dates = calendar.labels(positions)
    utc_offsets = time_index.wall_clock(dates) - time_index.to_array(dates)
    first_rows_after_change = 1 + np.flatnonzero(utc_offsets[1:] != utc_offsets[:-1])
    if not len(first_rows_after_change):
        return []

    last_change = first_rows_after_change[-1]
    reaches_across = span.future.start - orders.warmup < positions[last_change]
    affected = compress(span.names, is_whole_days & reaches_across)
    return _CLOCK_CHANGE.found_in(affected, str(dates[last_change]))


def unusual_holiday(span: ForecastSpan) -> list[Finding]:
    """Find a forecast that skips more working days than any past holiday had.

    Unless a `freq` declares the holidays, a few skipped working days count as one, and a forecast
    does not grow over them. Lost rows look just the same, and only the past can tell the two apart.
    """
    timeline = span.timeline
    holidays = span.holidays
    if not len(holidays) or not isinstance(timeline.calendar, WorkingDayCalendar):
        return []
    starts_a_holiday = np.diff(holidays, prepend=holidays[0] - 2) > 1
    starts = holidays[starts_a_holiday]
    lengths = np.bincount(np.cumsum(starts_a_holiday) - 1)

    is_past = starts < timeline.positions[-1]
    longest_usual = lengths[is_past].max(initial=0)
    # Less than a year has not shown every holiday, so then a break like Easter is not unusual.
    if timeline.labels[-1] - timeline.labels[0] < _YEAR:
        rows_per_day = len(timeline.calendar.times)
        longest_usual = max(longest_usual, _DAYS_OF_EASTER * rows_per_day)

    unusual = starts[(lengths > longest_usual) & (starts < span.future.stop)]
    if not len(unusual):
        return []
    first_day = timeline.labels_at(unusual[:1])[0]
    differenced = compress(span.names, span.orders.is_differenced)
    return _UNUSUAL_HOLIDAY.found_in(differenced, str(first_day))


FORECAST_CHECKS = [clock_change, unusual_holiday]

"""The seasonal periods that a calendar suggests, such as 12 for months."""

from functools import lru_cache

import numpy as np
import pandas as pd

from skpp._data.time import time_index
from skpp._data.time.calendars import (
    Calendar,
    FixedStepCalendar,
    MonthlyCalendar,
    PandasOffsetCalendar,
    WorkingDayCalendar,
)
from skpp._data.time.time_index import DAY
from skpp._data.time.timeline import Timeline

_WEEK = 7 * DAY
_YEAR = 365.25 * DAY
_WEEKS_PER_YEAR = 52

# How many labels are generated to see what a frequency amounts to. An offset may have opening
# hours, which take weeks to show. Periods have none.
_N_SAMPLE_DATES = 200
_N_SAMPLE_PERIODS = 14


def seasons(timeline: Timeline | None) -> list[int] | None:
    """Return the increasing candidates for the seasonal period, or None if there are no dates.

    Labels that are less than a week apart may have a daily and a weekly season, so hours give
    [24, 168]. Labels that are further apart may have a yearly one. A cycle counts only if it is a
    whole number of positions, so every second day gives [].
    """
    if timeline is None or timeline.calendar is None:
        return None
    calendar = timeline.calendar
    if not isinstance(calendar.origin, pd.DatetimeIndex | pd.PeriodIndex):
        return None
    return [int(length) for length in _cycle_lengths(calendar) if length > 1 and length % 1 == 0]


def _cycle_lengths(calendar: Calendar) -> tuple[float, ...]:
    """Return the number of positions in each cycle, which may be a fraction."""
    if isinstance(calendar, MonthlyCalendar):
        return (12 / calendar.months,)
    if isinstance(calendar, WorkingDayCalendar):
        per_day = len(calendar.times)
        return (per_day, per_day * int(np.count_nonzero(calendar.week)))
    if not isinstance(calendar, FixedStepCalendar):
        return _cycle_lengths_of_dates(calendar.labels(np.arange(_N_SAMPLE_DATES)))
    if isinstance(calendar.origin, pd.PeriodIndex):
        return _cycle_lengths_of_periods(calendar.origin.freq, calendar.step)

    step = calendar.step * time_index.nanoseconds_per_unit(calendar.origin)
    if step < _WEEK:
        return (DAY / step, _WEEK / step)
    if step % _WEEK == 0:
        return (_WEEKS_PER_YEAR * _WEEK / step,)
    return ()


@lru_cache  # every fit asks, and the answer takes longer than the test of a short series
def _cycle_lengths_of_periods(freq: pd.offsets.BaseOffset, step: int) -> tuple[float, ...]:
    """Judge periods by the dates on which they start."""
    # The user's own periods may be in a year for which pandas has no dates, such as 1500.
    first = pd.Period("1700", freq).ordinal
    ordinals = first + step * np.arange(_N_SAMPLE_PERIODS)
    periods = pd.PeriodIndex.from_ordinals(ordinals, freq=freq)
    return _cycle_lengths_of_dates(periods.to_timestamp())


def _cycle_lengths_of_dates(dates: pd.DatetimeIndex) -> tuple[float, ...]:
    """Judge an uncommon frequency by a run of its dates."""
    # Without their `freq`, business hours are recognised as times on working days.
    inferred = Timeline.from_labels(pd.DatetimeIndex(dates, freq=None)).calendar
    if inferred is not None and not isinstance(inferred, PandasOffsetCalendar):
        has_no_gaps = inferred.locate(dates).positions[-1] == len(dates) - 1
        if has_no_gaps:
            return _cycle_lengths(inferred)

    # Half months are uneven, but there are 24 of them in every year.
    mean_step = (dates[-1] - dates[0]).value / (len(dates) - 1)
    per_year = _YEAR / mean_step
    is_nearly_whole = abs(per_year - round(per_year)) < 0.1
    if is_nearly_whole and per_year < _WEEKS_PER_YEAR:
        return (round(per_year),)
    return ()

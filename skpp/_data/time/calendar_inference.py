"""Finding the calendars that the labels of a series may be on.

This module only proposes calendars. `Timeline.from_labels` chooses among them.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas import offsets

from skpp._arrays import Bools
from skpp._data.time import time_index
from skpp._data.time.calendars import (
    MONTH_ANCHORS,
    ONE_DAY,
    Calendar,
    FixedStepCalendar,
    MonthlyCalendar,
    PandasOffsetCalendar,
    WorkingDayCalendar,
)
from skpp._data.time.time_index import DAY
from skpp._statistics.block import MIN_LENGTH

_MONDAY_TO_FRIDAY = np.arange(7) < 5
_A_MONDAY = np.datetime64("1969-12-29")
_NO_DAYS = np.array([], dtype="datetime64[D]")

# For each pandas offset that counts months: how many months it is, and on which day it falls.
_MONTHLY_OFFSETS = {
    offsets.MonthBegin: (1, "day"),
    offsets.QuarterBegin: (3, "day"),
    offsets.YearBegin: (12, "day"),
    offsets.MonthEnd: (1, "end"),
    offsets.QuarterEnd: (3, "end"),
    offsets.YearEnd: (12, "end"),
    offsets.BMonthBegin: (1, "business start"),
    offsets.BQuarterBegin: (3, "business start"),
    offsets.BYearBegin: (12, "business start"),
    offsets.BMonthEnd: (1, "business end"),
    offsets.BQuarterEnd: (3, "business end"),
    offsets.BYearEnd: (12, "business end"),
}


class _WorkingDays(NamedTuple):
    """An inferred calendar, and whether the days that it skips are certainly closed."""

    calendar: WorkingDayCalendar
    is_certain: bool


def declared(dates: pd.DatetimeIndex) -> Calendar:
    """Return the calendar of dates that have a `freq`."""
    origin = dates[:1]
    freq = dates.freq
    if type(freq) in _MONTHLY_OFFSETS:
        months, anchor = _MONTHLY_OFFSETS[type(freq)]
        return MonthlyCalendar(origin, freq, freq.n * months, anchor)

    if type(freq) is offsets.DateOffset:  # such as DateOffset(months=1), for the 15th of each month
        monthly = next(_monthly_calendars(dates, origin), None)
        if monthly is not None:
            return monthly

    if isinstance(freq, offsets.BusinessDay) and freq.n == 1 and not freq.offset:
        days = freq.calendar or np.busdaycalendar()
        _, time_of_day = time_index.days_and_times(origin)
        return WorkingDayCalendar(
            origin, freq, week=days.weekmask.copy(), times=time_of_day, closed=days.holidays.copy()
        )

    if isinstance(freq, offsets.Tick | offsets.Day | offsets.Week):
        nanoseconds = 7 * DAY * freq.n if isinstance(freq, offsets.Week) else freq.nanos
        step = nanoseconds // time_index.nanoseconds_per_unit(dates)
        counts_days = isinstance(freq, offsets.Day | offsets.Week)
        return FixedStepCalendar(origin, freq, step, wall=counts_days)
    return PandasOffsetCalendar(origin, freq)


def candidates(labels: pd.Index) -> Iterator[Calendar]:
    """Yield calendars for increasing labels, with the most likely one first.

    The labels may leave many positions of a candidate empty, and some may not be on it at all.
    """
    origin = labels[:1]
    if len(labels) == 1:
        # One period or integer implies the next one. One date or duration does not.
        if isinstance(labels, pd.PeriodIndex):
            yield FixedStepCalendar(origin, None, step=labels.freq.n)
        elif time_index.are_integers(labels):
            yield FixedStepCalendar(origin, None, step=1)
    elif isinstance(labels, pd.DatetimeIndex):
        yield from _monthly_calendars(labels, origin)
        yield from _fixed_step_and_working_day_calendars(labels)
        for offset in _other_offsets(labels):
            yield PandasOffsetCalendar(origin, offset)
    else:
        yield FixedStepCalendar(origin, None, _common_step(time_index.to_array(labels)))


def _monthly_calendars(dates: pd.DatetimeIndex, origin: pd.Index) -> Iterator[MonthlyCalendar]:
    """Yield the monthly calendars that all the dates are on. `origin` holds the first date."""
    months = time_index.wall_clock(dates).astype("datetime64[M]")
    is_one_date_per_month = (months[1:] > months[:-1]).all()
    if len(months) < 2 or not is_one_date_per_month:
        return
    n_months = _common_step(months)
    for anchor in MONTH_ANCHORS:
        calendar = MonthlyCalendar(origin, None, n_months, anchor)
        # The first date alone rules out most anchors, and quickly.
        if all(calendar.locate(each).is_on_calendar.all() for each in (origin, dates)):
            yield calendar


def _fixed_step_and_working_day_calendars(dates: pd.DatetimeIndex) -> list[Calendar]:
    """Return the calendars with a fixed step, and one with closing times if the dates show any."""
    origin = dates[:1]
    one_day = DAY // time_index.nanoseconds_per_unit(dates)
    # This is 0 if the only two dates are the hour that repeats when the clocks go back.
    wall_step = _common_step(time_index.wall_clock(dates))

    calendars: list[Calendar] = []
    if wall_step > 0:
        calendars.append(FixedStepCalendar(origin, None, wall_step, wall=True))
    if dates.tz is not None:
        in_elapsed_time = FixedStepCalendar(origin, None, _common_step(time_index.to_array(dates)))
        # As in pandas, whole days follow the wall clock, and hours follow elapsed time.
        if wall_step % one_day == 0:
            calendars.append(in_elapsed_time)
        else:
            calendars.insert(0, in_elapsed_time)

    if not 0 < wall_step <= one_day:
        return calendars
    working_days = _infer_working_days(dates, n_steps_per_day=one_day // wall_step)
    if working_days is None:
        return calendars
    if working_days.is_certain:
        return [working_days.calendar, *calendars]
    return [*calendars, working_days.calendar]


def _infer_working_days(dates: pd.DatetimeIndex, n_steps_per_day: int) -> _WorkingDays | None:
    """Take the weekdays and the times of day that never occur as closed, if there are any."""
    days, times = time_index.days_and_times(dates)
    opening_times = np.unique(times)
    closes_at_night = len(opening_times) < n_steps_per_day
    if closes_at_night and len(dates) < 2 * len(opening_times):
        return None  # less than two days cannot show the opening hours

    # Each of these masks has an entry for every day of the week.
    n_days = int((days[-1] - days[0]).astype(np.int64)) + 1
    has_rows = _weekdays_among(days)
    is_within_span = _weekdays_among(days[0] + np.arange(min(n_days, 7)) * ONE_DAY)
    is_skipped = is_within_span & ~has_rows
    is_open = ~is_skipped

    # Daily rows or office hours from Monday to Thursday have not met their first weekend yet.
    # Hourly rows around the clock are more likely to go on through it.
    runs_around_the_clock = n_steps_per_day > 1 and not closes_at_night
    has_weekend_rows = has_rows[~_MONDAY_TO_FRIDAY].any()
    if not runs_around_the_clock and not has_weekend_rows:
        is_open &= _MONDAY_TO_FRIDAY
    if not closes_at_night and is_open.all():
        return None  # never closed

    # A weekday that is skipped once may be a missing row. Skipped in two full weeks, it is closed.
    is_certain = n_days >= 14 or not is_skipped.any()
    calendar = WorkingDayCalendar(dates[:1], None, is_open, opening_times, closed=_NO_DAYS)
    return _WorkingDays(calendar, is_certain)


def _weekdays_among(days: NDArray[np.datetime64]) -> Bools:
    """Mark the days of the week, from Monday on, that occur among the days."""
    weekdays = (days - _A_MONDAY).view(np.int64) % 7
    return np.bincount(weekdays, minlength=7) > 0


def _other_offsets(dates: pd.DatetimeIndex) -> Iterator[offsets.BaseOffset]:
    """Yield the frequency that pandas infers, and then those that it cannot infer."""
    inferred = pd.DatetimeIndex(dates, freq="infer").freq
    if inferred is not None:
        yield inferred

    is_mid_month = dates.day == 15
    if (is_mid_month | dates.is_month_end).all():
        yield offsets.SemiMonthEnd()
    if (is_mid_month | (dates.day == 1)).all():
        yield offsets.SemiMonthBegin()

    # Every second business day is Monday, Wednesday, Friday, Tuesday, Thursday. Fewer dates than
    # that could be so many business days apart by chance.
    days, _ = time_index.days_and_times(dates)
    if len(days) >= MIN_LENGTH and np.is_busday(days).all():
        n_business_days = _common_step(np.busday_count(days[0], days))
        if n_business_days > 1:
            yield offsets.BusinessDay(n_business_days)


def _common_step(times: NDArray[Any]) -> int:
    """Return the largest step that divides every gap between two or more times, in their units."""
    gaps = np.diff(times.view(np.int64))
    if (gaps == gaps[0]).all():  # the usual case, and much quicker to check
        return int(gaps[0])
    return int(np.gcd.reduce(gaps))

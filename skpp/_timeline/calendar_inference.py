"""Finding the calendars that a series' labels may be on."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from pandas import offsets

from skpp._timeline import time_index
from skpp._timeline.calendars import (
    MONTH_ANCHORS,
    Calendar,
    FixedStepCalendar,
    MonthlyCalendar,
    PandasOffsetCalendar,
    WorkingDayCalendar,
)
from skpp._timeline.time_index import DAY

_WEEKDAYS = np.arange(7) < 5
_NO_DAYS = np.array([], dtype="M8[D]")
_MONTHLY = {
    offset: (months, anchor)
    for anchor, family in {
        "day": (offsets.MonthBegin, offsets.QuarterBegin, offsets.YearBegin),
        "end": (offsets.MonthEnd, offsets.QuarterEnd, offsets.YearEnd),
        "business start": (offsets.BMonthBegin, offsets.BQuarterBegin, offsets.BYearBegin),
        "business end": (offsets.BMonthEnd, offsets.BQuarterEnd, offsets.BYearEnd),
    }.items()
    for offset, months in zip(family, (1, 3, 12), strict=True)
}


def declared(dates: pd.DatetimeIndex) -> Calendar:
    """Give the calendar of dates that have a `freq`."""
    origin, freq = dates[:1], dates.freq
    if type(freq) in _MONTHLY:
        months, anchor = _MONTHLY[type(freq)]
        return MonthlyCalendar(origin, freq, freq.n * months, anchor)
    if type(freq) is offsets.DateOffset and (monthly := next(_monthly(dates), None)):
        return monthly
    if isinstance(freq, offsets.BusinessDay) and freq.n == 1 and not freq.offset:
        days, times = freq.calendar or np.busdaycalendar(), time_index.days_and_times(origin)[1]
        return WorkingDayCalendar(origin, freq, days.weekmask.copy(), times, days.holidays.copy())
    if isinstance(freq, offsets.Tick | offsets.Day | offsets.Week):
        week = isinstance(freq, offsets.Week)
        step = (7 * DAY * freq.n if week else freq.nanos) // pd.Timedelta(1, dates.unit).value
        return FixedStepCalendar(origin, freq, step, wall=week or isinstance(freq, offsets.Day))
    return PandasOffsetCalendar(origin, freq)


def candidates(labels: pd.Index) -> Iterator[Calendar]:
    """Yield calendars for increasing labels, the likeliest first. The labels may not fill them."""
    if isinstance(labels, pd.DatetimeIndex):
        if len(labels) > 1:
            yield from _for_dates(labels)
    elif step := _common_step(time_index.to_array(labels)):
        yield FixedStepCalendar(labels[:1], None, step)
    elif not isinstance(labels, pd.TimedeltaIndex):
        yield FixedStepCalendar(
            labels[:1], None, labels.freq.n if isinstance(labels, pd.PeriodIndex) else 1
        )


def _for_dates(dates: pd.DatetimeIndex) -> Iterator[Calendar]:
    yield from _monthly(dates)
    origin, day = dates[:1], DAY // pd.Timedelta(1, dates.unit).value
    step = _common_step(time_index.wall_clock(dates))
    even: list[Calendar] = [FixedStepCalendar(origin, None, step, wall=True)] if step else []
    if dates.tz is not None:
        elapsed = FixedStepCalendar(origin, None, _common_step(time_index.to_array(dates)))
        even.insert(step % day == 0, elapsed)
    working, sure = _working(dates, day // step) if 0 < step <= day else ([], False)
    yield from working + even if sure else even + working
    if freq := pd.DatetimeIndex(dates, freq="infer").freq:
        yield PandasOffsetCalendar(origin, freq)
    # pandas infers no half months.
    mid_month = dates.day == 15
    if (mid_month | dates.is_month_end).all():
        yield PandasOffsetCalendar(origin, offsets.SemiMonthEnd())
    if (mid_month | (dates.day == 1)).all():
        yield PandasOffsetCalendar(origin, offsets.SemiMonthBegin())


def _monthly(dates: pd.DatetimeIndex) -> Iterator[MonthlyCalendar]:
    months = time_index.wall_clock(dates).astype("M8[M]")
    if len(months) > 1 and (months[1:] > months[:-1]).all():
        for anchor in MONTH_ANCHORS:
            calendar = MonthlyCalendar(dates[:1], None, _common_step(months), anchor)
            if calendar.locate(dates)[1].all():
                yield calendar


def _working(dates: pd.DatetimeIndex, steps_a_day: int) -> tuple[list[Calendar], bool]:
    """Close the days of the week and times of day that never occur, if there are any.

    The flag says that they are closed for sure: a day that was missed just once may be a hole.
    """
    days, times = time_index.days_and_times(dates)
    times, monday = np.unique(times), np.datetime64("1969-12-29")
    numbers = (days - monday).view(np.int64)
    span = numbers[-1] - numbers[0] + 1
    occurs = np.bincount(numbers % 7, minlength=7) > 0
    passed = np.bincount((numbers[0] + np.arange(min(span, 7))) % 7, minlength=7) > 0
    week, has_nights = occurs | ~passed, len(times) < steps_a_day
    if (steps_a_day == 1 or has_nights) and not (occurs & ~_WEEKDAYS).any():
        week &= _WEEKDAYS  # working days that may not have met their first weekend
    if len(dates) < 2 * len(times) if has_nights else week.all():
        return [], False
    sure = span >= 14 or not (passed & ~occurs).any()
    return [WorkingDayCalendar(dates[:1], None, week, times, _NO_DAYS)], sure


def _common_step(clock: np.ndarray) -> int:
    gaps = np.diff(clock.view(np.int64))
    return int(gaps[0] if len(gaps) and (gaps == gaps[0]).all() else np.gcd.reduce(gaps))

"""The seasonal periods that a calendar suggests."""

import numpy as np
import pandas as pd

from skpp._timeline.calendars import (
    Calendar,
    FixedStepCalendar,
    MonthlyCalendar,
    WorkingDayCalendar,
)
from skpp._timeline.time_index import DAY
from skpp._timeline.timeline import Timeline

_WEEK, _YEAR = 7 * DAY, 365.25 * DAY
_SAMPLE = 200  # steps, by which to judge periods and uncommon frequencies


def seasons(timeline: Timeline | None) -> list[int] | None:
    """Give a day and a week for short steps, and a year for long ones. None if time is unknown."""
    calendar = timeline and timeline.calendar
    if not calendar or not isinstance(calendar.origin, pd.DatetimeIndex | pd.PeriodIndex):
        return None
    return [int(length) for length in _lengths(calendar) if length > 1 and length == int(length)]


def _lengths(calendar: Calendar) -> list[float]:
    """Count the steps in each cycle. Only a whole number of them makes a period."""
    if isinstance(calendar, MonthlyCalendar):
        return [12 / calendar.months]
    if isinstance(calendar, WorkingDayCalendar):
        return [len(calendar.times), len(calendar.times) * int(calendar.week.sum())]
    if isinstance(calendar, FixedStepCalendar) and isinstance(calendar.origin, pd.DatetimeIndex):
        step = calendar.step * pd.Timedelta(1, calendar.origin.unit).value
        if step < _WEEK:
            return [DAY / step, _WEEK / step]
        return [] if step % _WEEK else [52 * _WEEK / step]
    if isinstance(
        calendar, FixedStepCalendar
    ):  # periods: as the dates they start on, in a year that pandas has
        first = pd.Period("1700", calendar.origin.freq).ordinal
        ordinals = first + calendar.step * np.arange(14)
        dates = pd.PeriodIndex.from_ordinals(ordinals, freq=calendar.origin.freq).to_timestamp()
    else:
        dates = calendar.labels(np.arange(_SAMPLE))
    plain = Timeline.from_labels(pd.DatetimeIndex(dates, freq=None)).calendar
    if (
        isinstance(plain, FixedStepCalendar | MonthlyCalendar | WorkingDayCalendar)
        and plain.locate(dates)[0][-1] == len(dates) - 1
    ):
        return _lengths(plain)
    a_year = _YEAR * (len(dates) - 1) / (dates[-1] - dates[0]).value
    return [round(a_year)] * (a_year < 52 and abs(a_year - round(a_year)) < 0.1)

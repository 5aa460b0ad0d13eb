"""Warning when working days that a forecast skips are more likely lost rows than a holiday.

Unless a `freq` declares the holidays, a few skipped working days count as one, and a forecast does
not grow over them. Lost rows look just the same, and only the past can tell the two apart.
"""

from collections.abc import Hashable, Sequence
from itertools import compress

import numpy as np

from skpp._arrays import Ints
from skpp._data.time.calendars import WorkingDayCalendar
from skpp._data.time.timeline import Timeline
from skpp._differencing.orders import Orders
from skpp._warnings import AnchorWarning, WarningReport, WarningTemplate

_YEAR = np.timedelta64(365, "D")
_DAYS_OF_EASTER = 2  # Good Friday and Easter Monday

_UNUSUAL_HOLIDAY = WarningTemplate(
    AnchorWarning,
    "X has no rows from {detail} on, for longer than any holiday in the past of {series}. The days "
    "were taken as a holiday, so the forecast does not grow over them. If they are working days, "
    "add them to X, or with update() if they have been observed. If they are holidays, declare "
    "them: give the training data a CustomBusinessDay frequency.",
)


def report_lost_days(
    timeline: Timeline | None,
    orders: Orders,
    names: Sequence[Hashable],
    holidays: Ints,
    forecast: range,
    report: WarningReport,
) -> None:
    """Report the differenced series if their forecast skips more days than any past holiday had.

    `holidays` holds the positions of all holidays, past and future, and `forecast` holds those
    that the forecast runs over.
    """
    if timeline is None or not len(holidays):
        return
    if not isinstance(timeline.calendar, WorkingDayCalendar):
        return
    starts_a_holiday = np.diff(holidays, prepend=holidays[0] - 2) > 1
    starts = holidays[starts_a_holiday]
    lengths = np.bincount(np.cumsum(starts_a_holiday) - 1)

    is_past = starts < timeline.positions[-1]
    longest_usual = lengths[is_past].max(initial=0)
    # Less than a year has not shown every holiday, so then a break like Easter is not unusual.
    if timeline.labels[-1] - timeline.labels[0] < _YEAR:
        rows_per_day = len(timeline.calendar.times)
        longest_usual = max(longest_usual, _DAYS_OF_EASTER * rows_per_day)

    unusual = starts[(lengths > longest_usual) & (starts < forecast.stop)]
    if len(unusual):
        first_day = timeline.labels_at(unusual[:1])[0]
        report.add(_UNUSUAL_HOLIDAY, compress(names, orders.is_differenced), str(first_day))

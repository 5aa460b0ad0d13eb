"""The warning for a seasonal difference that reaches back across a clock change.

Hours are counted in elapsed time. On the day that summer time starts, 24 hours before 09:00 the
clock showed 08:00. A peak that follows the wall clock is then forecast an hour off.
"""

from collections.abc import Hashable, Sequence
from itertools import compress

import numpy as np

from skpp._data.time import time_index
from skpp._data.time.calendars import FixedStepCalendar
from skpp._data.time.timeline import Timeline
from skpp._differencing.orders import Orders
from skpp._warnings import DataWarning, WarningReport, WarningTemplate

_CLOCK_CHANGE = WarningTemplate(
    DataWarning,
    "The seasonal difference of {series} reaches back across the clock change at {detail}, so the "
    "forecast shifts the daily pattern on the wall clock. If the pattern follows elapsed time, as "
    "daylight does, convert to UTC: y.tz_convert('UTC'). If it follows the wall clock, drop the "
    "time zone and average the repeated hour, which for hourly data is "
    "y.tz_localize(None).resample('h').mean().",
)


def report_clock_change(
    timeline: Timeline | None,
    orders: Orders,
    names: Sequence[Hashable],
    forecast: range,
    report: WarningReport,
) -> None:
    """Warn of the series whose forecast builds on a level from before a clock change.

    `forecast` holds the positions whose levels are added up. Only a period of whole days counts,
    since no other period is tied to the time of day.
    """
    if not forecast or timeline is None or not time_index.has_time_zone(timeline.labels):
        return
    calendar = timeline.calendar
    if not timeline.is_regular or not isinstance(calendar, FixedStepCalendar) or calendar.wall:
        return
    step = calendar.step * time_index.nanoseconds_per_unit(calendar.origin)
    is_whole_days = (orders.period > 1) & (orders.period * step % time_index.DAY == 0)
    if not is_whole_days.any():
        return

    positions = np.arange(forecast.start - orders.warmup.max(), forecast.stop)
    dates = calendar.labels(positions)
    utc_offsets = time_index.wall_clock(dates) - time_index.to_array(dates)
    first_rows_after_change = 1 + np.flatnonzero(utc_offsets[1:] != utc_offsets[:-1])
    if not len(first_rows_after_change):
        return

    last_change = first_rows_after_change[-1]
    reaches_across = forecast.start - orders.warmup < positions[last_change]
    affected = compress(names, is_whole_days & reaches_across)
    report.add(_CLOCK_CHANGE, affected, str(dates[last_change]))

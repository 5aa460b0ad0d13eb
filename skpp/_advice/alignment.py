"""Checks for signs that levels build on the wrong rows, which puts all results off.

`ALIGNMENT_CHECKS` take an `Aligned`. `FORECAST_CHECKS` are the part of them that needs only the
calendar, so that the sktime forecaster, which aligns its own horizon, can run them too.
"""

from collections.abc import Hashable, Iterator, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from skpp._advice.findings import Finding, Kind
from skpp._advice.fits import NO_CALENDAR
from skpp._advice.tables import unused_labels
from skpp._arrays import Bools, Ints
from skpp._data.time import time_index
from skpp._data.time.alignment import Alignment
from skpp._data.time.calendars import FixedStepCalendar, WorkingDayCalendar
from skpp._data.time.timeline import Timeline
from skpp._differencing.aligned import PASS_EARLIER_ROWS, Aligned, AlignedBlock
from skpp._differencing.orders import Orders
from skpp._differencing.recognition import JUMP_FACTOR, Doubt, are_equal, has_jump
from skpp._statistics.differences import after_last_observation, polynomial
from skpp._warnings import AnchorWarning, DataWarning

_YEAR = np.timedelta64(365, "D")
_DAYS_OF_EASTER = 2  # Good Friday and Easter Monday

_SAY_WHERE = "give the rows a time index or pass history=."

_UNPLACED_ROWS = Kind(
    "unplaced-rows",
    AnchorWarning,
    "The rows of {series} cannot be placed in time: {detail}. Rows without a predecessor were "
    "filled. " + PASS_EARLIER_ROWS,
)
_JUMP_FROM_TRAINING = Kind(
    "jump-from-training",
    AnchorWarning,
    "Rows without time labels were taken to continue the remembered ones, but in {series} the "
    f"change between the two is over {JUMP_FACTOR} times the largest in training. If they do not "
    "follow directly, as under KFold, use TimeSeriesSplit, give the data a time index, or pass "
    "history=.",
)
_DIFFERING_VALUES = Kind(
    "differing-values",
    AnchorWarning,
    "The values of {series} differ from those remembered at the same times, and "
    "inverse_transform builds on the remembered ones. Call update() if they are revisions, or "
    "pass history= if they are another series.",
)
_CONSTANT_DIFFERENCES = Kind(
    "guessed-position",
    AnchorWarning,
    "The rows of {series} equal the whole transformed training data and were restored as such, "
    "but a constant forecast of that length looks the same. For a forecast, " + _SAY_WHERE,
)
_LONG_FORECAST = Kind(
    "long-forecast",
    AnchorWarning,
    "The rows of {series} have no time labels and were restored as a forecast, but they are as "
    "many as were trained on, or more. That is rarely a forecast, though TimeSeriesSplit's first "
    "fold can be one. Fitted values need a time index or history=; in place of "
    "TransformedTargetRegressor, use skpp.DifferencedRegressor.",
)
_REPEATS_OLD_DIFFERENCES = Kind(
    "guessed-position",
    AnchorWarning,
    "The rows of {series} have no time labels, but repeat a run of the remembered differences, "
    "and were restored where that run stood. To say where they belong, " + _SAY_WHERE,
)
_REPEATS_LAST_DIFFERENCES = Kind(
    "guessed-position",
    AnchorWarning,
    "The rows of {series} have no time labels and repeat the last remembered differences, as a "
    "seasonal-naive forecast does, so they were restored as a forecast. To say where they belong, "
    + _SAY_WHERE,
)
_MISSING_LEVEL = Kind(
    "missing-level",
    AnchorWarning,
    "Later rows of {series} build on a missing value or a skipped step, so forecasts lose the "
    "drift of those steps. Fill them in with update() or history=, or use "
    "skpp.sktime.DifferencedForecaster, which imputes them.",
)
_STRAY_HISTORY = Kind(
    "stray-history",
    AnchorWarning,
    "history= was taken as the rows before X for {series}, but its time labels stop short of "
    "those of X or reach into them: {detail}. Pass the rows that lead up to X.",
)
_JUMP_FROM_HISTORY = Kind(
    "jump-from-history",
    AnchorWarning,
    f"In {{series}} the step from history= to X is over {JUMP_FACTOR} times any other. Pass the "
    "rows directly before X, on the scale of X: a pipeline routes history= to a step as it is, "
    "without passing it through the steps before.",
)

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
_KIND_OF_DOUBT = {
    Doubt.JUMP_FROM_REMEMBERED: _JUMP_FROM_TRAINING,
    Doubt.LONG_FORECAST: _LONG_FORECAST,
    Doubt.CONSTANT_DIFFERENCES: _CONSTANT_DIFFERENCES,
    Doubt.REPEATS_LAST_DIFFERENCES: _REPEATS_LAST_DIFFERENCES,
    Doubt.REPEATS_OLD_DIFFERENCES: _REPEATS_OLD_DIFFERENCES,
    Doubt.STRAY_HISTORY: _STRAY_HISTORY,
}


def doubtful_index(aligned: Aligned) -> list[Finding]:
    """Find an index, of the rows or of their history, that looks like time but gave no labels."""
    tables = [aligned.table] if aligned.history is None else [aligned.table, aligned.history]
    unlabelled = [table for table in tables if table.index.times is None]
    return [finding for table in unlabelled for finding in unused_labels(table.source)]


def doubtful_guesses(aligned: Aligned) -> list[Finding]:
    """Find the rows whose position had to be guessed, and may have been guessed wrongly."""
    findings = []
    for block in aligned.blocks:
        placement = block.placement
        if placement is not None and placement.doubt is not None:
            names = block.series.named(placement.is_doubtful)
            findings += _KIND_OF_DOUBT[placement.doubt].found_in(names, placement.detail)
    return findings


def changed_calendar(aligned: Aligned) -> list[Finding]:
    """Find new labels that have changed the calendar on which a seasonal period was counted."""
    names = []
    for block, alignment in aligned.alignments():
        old = block.series.observations.timeline
        new = alignment.observations.timeline
        if old and new and old.is_regular and new.calendar is not old.calendar:
            names += block.series.named(block.series.orders.period > 1)
    return NO_CALENDAR.found_in(names)


def unplaced_levels(aligned: Aligned) -> list[Finding]:
    """Find levels that no remembered row leads up to. For differences, that is an error."""
    findings = []
    for block, alignment in _holding(aligned, "levels"):
        if alignment.problem:
            findings += _UNPLACED_ROWS.found_in(block.series.named(), alignment.problem)
    return findings


def differing_values(aligned: Aligned) -> list[Finding]:
    """Find the series whose levels are not those that are remembered for the same times."""
    names = []
    for block, alignment in _holding(aligned, "levels"):
        remembered = alignment.observations.values
        positions = alignment.positions[alignment.is_remembered]
        levels = block.rows.values[:, alignment.is_remembered]
        differs = ~are_equal(levels, remembered[:, positions])
        if differs.any():
            # If a series was remembered with NaN at its end, values for those times are new.
            differs &= ~after_last_observation(remembered)[:, positions]
            names += block.series.named(np.asarray(differs.any(axis=1)))
    return _DIFFERING_VALUES.found_in(names)


def jump_from_history(aligned: Aligned) -> list[Finding]:
    """Find the series that change more from `history=` to X than they do anywhere else."""
    names = []
    for block, _ in _holding(aligned, "levels"):
        if block.history is None or block.history.values.size == 0:
            continue
        observations = block.series.observations
        training = observations.values[:, : observations.n_training]
        earlier = block.history.values
        later = block.rows.values
        jumps = has_jump(earlier, later, compared_with=[training, earlier, later])
        names += block.series.named(jumps)
    return _JUMP_FROM_HISTORY.found_in(names)


def missing_level(aligned: Aligned) -> list[Finding]:
    """Find the series in which a forecast is added to a level that is missing."""
    names = []
    for block, alignment in _holding(aligned, "differences"):
        names += block.series.named(_builds_on_missing_level(block, alignment))
    return _MISSING_LEVEL.found_in(names)


def doubtful_calendar(aligned: Aligned) -> list[Finding]:
    """Run the checks of the calendar on the positions that a forecast covers."""
    findings = []
    for block, alignment in _holding(aligned, "differences"):
        timeline = alignment.observations.timeline
        if timeline is None:
            continue
        future = range(alignment.observed_before_new_rows.shape[1], alignment.positions[-1] + 1)
        series = block.series
        span = ForecastSpan(timeline, series.orders, series.names, alignment.holidays, future)
        findings += [finding for check in FORECAST_CHECKS for finding in check(span)]
    return findings


ALIGNMENT_CHECKS = [
    doubtful_index,
    jump_from_history,
    doubtful_guesses,
    changed_calendar,
    unplaced_levels,
    differing_values,
    missing_level,
    doubtful_calendar,
]


def _holding(aligned: Aligned, holds: str) -> Iterator[tuple[AlignedBlock, Alignment]]:
    """Yield the blocks with their alignments, if the rows hold what a check is about."""
    if aligned.holds == holds:
        yield from aligned.alignments()


def _builds_on_missing_level(block: AlignedBlock, alignment: Alignment) -> Bools:
    """Mark the series in which a forecast is added to a level that is missing.

    If June is NaN, the difference for July is added to May, and a month of growth is lost.
    """
    orders = block.series.orders
    observed = alignment.observed_before_new_rows
    n_series, n_observed = observed.shape
    positions = alignment.positions
    is_new = positions >= n_observed
    n_positions = max(n_observed, positions[-1] + 1)
    result = np.zeros(n_series, dtype=bool)

    has_new_row = block.has_row[:, is_new].repeat(block.remembered.n_columns, axis=0)
    skips_positions = n_observed + np.count_nonzero(is_new) < n_positions or not has_new_row.all()
    recent = observed[:, max(n_observed - orders.warmup.max(), 0) :]
    if not skips_positions and not np.isnan(recent).any():
        return result

    # The arrays from here on have the shape (n_series, n_positions).
    levels = np.pad(observed, ((0, 0), (0, n_positions - n_observed)), constant_values=np.nan)
    is_forecast = np.zeros(levels.shape, dtype=bool)
    has_difference = ~np.isnan(block.rows.values)
    is_forecast[:, positions] = after_last_observation(levels)[:, positions] & has_difference
    is_missing = np.isnan(levels) & ~is_forecast
    # A NaN that the caller passed stays NaN in the result, and a holiday has no growth to lose.
    is_holiday = np.isin(np.arange(n_positions), alignment.holidays)
    is_missing[:, positions[is_new]] = ~has_new_row
    is_missing[:, is_holiday] = False

    for series, lags in orders.batches(n_positions):
        is_counted = orders.counted_positions(series[0], is_holiday)
        forecasts = is_forecast[series][:, is_counted]
        missing = is_missing[series][:, is_counted]
        # With the lags [12, 1], a level builds on those 1, 12 and 13 positions earlier.
        for distance in np.flatnonzero(polynomial(lags))[1:]:
            result[series] |= (forecasts[:, distance:] & missing[:, :-distance]).any(axis=1)
    return result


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

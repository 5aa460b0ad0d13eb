"""Finding the instances of a long table that can share one timeline.

Inferring a calendar takes as long as testing a hundred series. So it is inferred for one instance,
and the labels of thousands of others are then compared with it at once. An instance shares the
calendar only if it would infer the same one on its own. It may start later, and miss other rows.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from skpp._arrays import Bools, Ints
from skpp._data.instances import InstanceIndex, split_by, without_empty_columns
from skpp._data.time import gaps, time_index
from skpp._data.time.calendars import FixedStepCalendar, MonthlyCalendar, WorkingDayCalendar
from skpp._data.time.observations import to_grid
from skpp._data.time.seasons import seasons
from skpp._data.time.timeline import Timeline, fits_in_memory, is_credible
from skpp._statistics.block import MIN_LENGTH

# On a shared timeline, an instance is padded to at most this many times its own time span.
MAX_PADDING_FACTOR = 4
# If each of thousands of instances has a calendar of its own, comparing each with all the others
# would take quadratic time. So only this many are compared, among those that end together.
_MAX_COMPARISONS = 20


class SharedTimeline(NamedTuple):
    """Instances that end on the same label, and the timeline of all their labels.

    `has_row` has the shape (len(instances), n_labels), and marks the labels of each instance. The
    timeline is None for a table that has neither ids nor labels.
    """

    instances: Ints
    timeline: Timeline | None
    has_row: Bools


def find_timelines(
    index: InstanceIndex,
    instances: Ints,
    *,
    has_season: bool,
    like: Timeline | None = None,
    infer: bool = True,
) -> Iterator[SharedTimeline]:
    """Find the timelines of some instances. Each instance is in exactly one of the results.

    Parameters
    ----------
    has_season : bool
        Whether a season is to be measured, for which a half-empty calendar is better than none.
    like : Timeline, optional
        Two dates cannot show whether a series is daily or skips weekends. So an instance that is
        too short to be tested takes the calendar of `like`, or else that of the longest instance.
    infer : bool
        If False, every instance takes the calendar of `like` if its labels are on it.
    """
    n_rows = index.n_rows
    for waiting in _ending_together(index, instances):
        n_comparisons = 0
        same_labels: dict[int, Ints] = {}
        is_done = np.zeros(len(waiting), dtype=bool)
        for place in np.argsort(-n_rows[waiting], kind="stable").tolist():
            if is_done[place]:
                continue
            longest = waiting[place]
            infers = infer and n_rows[longest] >= MIN_LENGTH
            timeline = _timeline_of(index, longest, None if infers else like, has_season=has_season)
            like = like or timeline

            may_compare = timeline and timeline.can_be_shared and n_comparisons < _MAX_COMPARISONS
            if timeline and may_compare and _may_have_different_labels(index, waiting[~is_done]):
                n_comparisons += 1
                shared = _share(index, waiting[~is_done], longest, timeline, infers, has_season)
            else:
                same_labels = same_labels or _by_labels(index, waiting)
                members = same_labels[place]
                members = members[~is_done[members]]
                has_row = np.ones((len(members), n_rows[longest]), dtype=bool)
                shared = SharedTimeline(waiting[members], timeline, has_row)
            is_done[np.searchsorted(waiting, shared.instances)] = True
            yield shared
            if is_done.all():
                break


def lack_rows(timeline: Timeline | None, has_row: Bools) -> Bools:
    """Mark the instances with a gap between their first and their last row. A holiday is no gap.

    `has_row` has a column for each label of the timeline.
    """
    if timeline is None:
        return np.zeros(len(has_row), dtype=bool)
    if not timeline.is_regular:
        return np.full(len(has_row), gaps.count_gaps(timeline) > 0)

    assert timeline.calendar is not None
    first_positions = timeline.positions[has_row.argmax(axis=1)]
    has_gaps = np.count_nonzero(has_row, axis=1) <= timeline.positions[-1] - first_positions
    if timeline.calendar.has_holidays and has_gaps.any():
        instances, rows = np.nonzero(has_row)
        before = timeline.positions[rows[:-1]]
        after = timeline.positions[rows[1:]]
        # From the last row of one instance to the first of the next, the position does not rise.
        is_gap = (after - before > 1) & ~timeline.calendar.is_holiday(before, after)
        has_gaps = np.isin(np.arange(len(has_row)), instances[1:][is_gap])
    return has_gaps


def instances_that_lack_rows(index: InstanceIndex) -> Bools:
    """Apply `lack_rows` to every instance of a table."""
    lacks_rows = np.zeros(len(index.keys), dtype=bool)
    if index.times is None:
        return lacks_rows
    # Inferring a calendar takes longer than a test, so the usual cases are settled without one.
    instances = np.arange(len(index.keys))
    if gaps.is_plainly_complete(index.times):
        if not index.is_panel:
            return lacks_rows
        instances = instances[~index.skips_no_time]
    if not len(instances):
        return lacks_rows
    for shared in find_timelines(index, instances, has_season=True):
        lacks_rows[shared.instances] = lack_rows(shared.timeline, shared.has_row)
    return lacks_rows


def _ending_together(index: InstanceIndex, instances: Ints) -> list[Ints]:
    """Split instances by their last label. The set with the longest instance comes first."""
    if index.times is None or index.time_codes is None:
        criteria = [index.n_rows]
    else:
        criteria = [index.last_codes]
        if isinstance(getattr(index.times, "freq", None), pd.offsets.BusinessDay):
            # Only an instance without gaps keeps the `freq`, which says that it has no holidays.
            criteria.append(index.skips_no_time.astype(np.int64))
    sets = [instances[each] for each in split_by(*(each[instances] for each in criteria))]
    return sorted(sets, key=lambda each: -index.n_rows[each].max())


def _may_have_different_labels(index: InstanceIndex, instances: Ints) -> bool:
    """Tell whether instances that end together may have other labels than one another."""
    if len(instances) < 2 or index.times is None:
        return False
    return bool(np.ptp(index.n_rows[instances]) or not index.skips_no_time[instances].all())


def _by_labels(index: InstanceIndex, instances: Ints) -> dict[int, Ints]:
    """Return, for each place in `instances`, the places of all that have the same labels."""
    sets = split_by(index.label_numbers(instances))
    return {place: places for places in sets for place in places.tolist()}


def _timeline_of(
    index: InstanceIndex, instance: np.integer, like: Timeline | None, *, has_season: bool
) -> Timeline | None:
    labels = index.labels(instance)
    if labels is None and not index.is_panel:
        return None
    if labels is None:
        labels = pd.RangeIndex(index.n_rows[instance])
    timeline = Timeline.from_labels(labels, like)
    return gaps.on_sparse_calendar(timeline) if has_season and like is None else timeline


def _share(
    index: InstanceIndex,
    candidates: Ints,
    longest: np.integer,
    timeline: Timeline,
    infers: bool,
    has_season: bool,
) -> SharedTimeline:
    """Find the candidates that can share the calendar of the `longest` one, whose timeline it is.

    If that one `infers` its calendar, each must be such that it would infer the same. Otherwise
    it is enough that its labels are on the calendar.
    """
    assert timeline.calendar is not None
    n_times = index.last_codes - index.first_codes + 1
    candidates = candidates[_is_comparable(n_times[candidates], n_times[longest])]
    labels, has_row = index.occupied_times(candidates)
    labels = time_index.conform(labels, timeline.labels)
    positions, is_on_calendar = timeline.calendar.locate(labels)
    if (np.diff(positions[is_on_calendar]) <= 0).any():
        # Monthly dates at two times of one day have one position, which can have one label.
        is_on_calendar = labels.isin(timeline.labels)

    n_rows = index.n_rows[candidates]
    n_positions = positions[-1] + 1 - positions[has_row.argmax(axis=1)]
    joins = ~has_row[:, ~is_on_calendar].any(axis=1)
    joins &= _is_comparable(n_positions, timeline.positions[-1] + 1)
    joins &= fits_in_memory(n_rows, n_positions)
    if infers:
        joins &= n_rows >= MIN_LENGTH
        with_gaps = np.flatnonzero(joins & (n_rows < n_positions))
        if len(with_gaps):
            joins[with_gaps] = _infer_the_same(
                timeline, labels, positions, has_row[with_gaps], has_season=has_season
            )
    joins |= candidates == longest

    labels, has_row = without_empty_columns(labels, has_row[joins])
    calendar = timeline.calendar.starting_at(labels)
    shared = Timeline.on_calendar(labels, calendar.locate(labels).positions, calendar)
    if not infers:
        shared = replace(shared, max_gap=timeline.max_gap)
    return SharedTimeline(candidates[joins], shared, has_row)


def _is_comparable(lengths: Ints, length: np.integer) -> Bools:
    return (lengths * MAX_PADDING_FACTOR >= length) & (lengths <= length * MAX_PADDING_FACTOR)


def _infer_the_same(
    timeline: Timeline, labels: pd.Index, positions: Ints, has_row: Bools, *, has_season: bool
) -> Bools:
    """Mark the instances with gaps that would infer the calendar of a timeline on their own.

    `labels` and their `positions` on that calendar belong to the columns of `has_row`.
    """
    calendar = timeline.calendar
    assert calendar is not None
    is_inferred_working_days = (
        isinstance(calendar, WorkingDayCalendar) and calendar.declared is None
    )
    if not (isinstance(calendar, FixedStepCalendar | MonthlyCalendar) or is_inferred_working_days):
        return np.zeros(len(has_row), dtype=bool)

    is_used = has_row.any(axis=0)
    times = time_index.to_array(labels)[is_used]
    positions = positions[is_used] - positions[is_used][0]
    has_row = has_row[:, is_used]
    on_grid = to_grid(has_row, positions, fill_value=False)

    # Rows on every second day have a calendar of their own, and so has a shop that is closed on
    # Sundays. So some two rows must be neighbours, and every time of the week must occur.
    is_the_same = (on_grid[:, 1:] & on_grid[:, :-1]).any(axis=1)
    if period := _positions_per_week(timeline):
        padded = np.pad(on_grid, ((0, 0), (0, -on_grid.shape[1] % period)))
        is_the_same &= padded.reshape(len(padded), -1, period).any(axis=1).all(axis=1)

    n_rows = np.count_nonzero(has_row, axis=1)
    n_positions = on_grid.shape[1] - on_grid.argmax(axis=1)
    is_dense = is_credible(calendar, n_rows, n_positions)
    if has_season:
        fills_half = n_rows >= gaps.MIN_SHARE_FILLED_WITH_SEASON * n_positions
        for instance in np.flatnonzero(is_the_same & fills_half & ~is_dense):
            own = has_row[instance]
            is_dense[instance] = not gaps.recur(times[own], positions[own])
    return is_the_same & is_dense


def _positions_per_week(timeline: Timeline) -> int | None:
    """Return the positions of a week, for dates that are at most a day apart. Others have None."""
    calendar = timeline.calendar
    if not isinstance(timeline.labels, pd.DatetimeIndex):
        return None
    if isinstance(calendar, FixedStepCalendar):
        step = calendar.step * time_index.nanoseconds_per_unit(calendar.origin)
        if step > time_index.DAY:
            return None
    elif not isinstance(calendar, WorkingDayCalendar):
        return None
    return max(seasons(timeline) or [], default=None)

"""Cutting the input of a call into blocks, each of which is aligned and differenced in one go.

A block holds instances of one `InstanceGroup` whose input rows end on the same label. A table
without ids is one block. Blocks exist only for speed, so every instance must get the same numbers
in a block as it would alone. There are two ways to make sure of that:

- Instances *share* a block although each has other rows, if `_rows_of_shared_block` finds that the
  padding changes nothing. That holds for the training rows, a later part of them, and the rows
  that follow them.
- In any other call, a block holds only instances that are alike in all their labels.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from skpp._arrays import Bools, Ints
from skpp._data import long_tables
from skpp._data.instances import InstanceIndex, split_by, without_empty_columns
from skpp._data.tables import ParsedInput
from skpp._data.time import time_index
from skpp._data.time.alignment import MAX_GAP_PER_POSITION, MAX_SHORT_GAP, Alignment
from skpp._data.time.calendars import FixedStepCalendar
from skpp._data.time.observations import TimeSeries
from skpp._differencing.aligned import AlignedBlock, Holds
from skpp._differencing.instance_groups import InstanceGroup
from skpp._differencing.recognition import Placement
from skpp._warnings import first_few

if TYPE_CHECKING:
    from skpp._differencing.fit import Fit

# If the training rows of a series had a gap, its `Timeline.max_gap` is twice that distance, and so
# at least 4 steps. Its differences may therefore skip 3 positions.
_SKIPPABLE_AFTER_GAPS = 3


class _Rows(NamedTuple):
    """The labels of a shared block, their positions, and which of them each instance has.

    `has_row` has the shape (n_instances, n_labels).
    """

    labels: pd.Index
    positions: Ints
    has_row: Bools


def split_into_blocks(
    fit: "Fit", table: ParsedInput, history: ParsedInput | None, holds: Holds
) -> Iterator[AlignedBlock]:
    """Cut a table into blocks, which are not aligned yet.

    An instance that the fit did not see raises an error, but is left out of an update.
    """
    long_tables.refuse_reordered_levels(table.source, fit.level_names, "X")
    if history is not None:
        long_tables.refuse_reordered_levels(history.source, fit.level_names, "history")

    index = table.index
    # For each instance of the table: its number in the fit, its group, and its place in that.
    in_fit = fit.numbers(index.keys) if holds == "update" else fit.known_numbers(index.keys)
    known = np.flatnonzero(in_fit >= 0)
    if not len(known):
        return
    group_numbers, in_group = fit.locate(in_fit)
    history_instances = _history_instances(table, history)
    has_labels = index.is_panel and index.times is not None
    endings = index.last_codes if has_labels else index.n_rows

    for chosen in split_by(group_numbers[known], endings[known]):
        candidates = known[chosen]
        group = fit.groups[group_numbers[candidates[0]]]
        if history is None and has_labels:
            can_share, rows = _rows_of_shared_block(
                index, candidates, group, in_group[candidates], holds
            )
            if rows is not None:
                instances = candidates[can_share]
                yield _shared_block(fit, table, instances, group.take(in_group[instances]), rows)
                candidates = candidates[~can_share]

        for instances in _alike(table, candidates, group, in_group, history, history_instances):
            block = _block(fit, table, instances, group.take(in_group[instances]))
            yield replace(block, history=_history_rows(history, history_instances, instances))


def placed_block(
    fit: "Fit", table: ParsedInput, instances: Ints, group: InstanceGroup, alignment: Alignment
) -> AlignedBlock:
    """Make the block of equally long instances whose alignment is known."""
    return replace(_block(fit, table, instances, group), placement=Placement(alignment))


def with_training_labels(block: AlignedBlock) -> AlignedBlock:
    """Label the rows as the training period, if they have no labels and are exactly as many."""
    values, labels = block.rows
    observations = block.series.observations
    if labels is not None or values.shape[1] != observations.n_training_rows:
        return block
    training_labels = observations.until(observations.n_training).rows.labels
    return replace(block, rows=TimeSeries(values, training_labels))


def _block(fit: "Fit", table: ParsedInput, instances: Ints, group: InstanceGroup) -> AlignedBlock:
    """Make the block of instances that have the same labels."""
    rows = table.side_by_side(instances)
    timeline = group.observations.timeline
    if timeline is not None and rows.labels is not None and timeline.has_labels(rows.labels):
        rows = TimeSeries(rows.values, timeline.labels)  # thousands of copies would add up
    has_row = np.ones((len(instances), rows.values.shape[1]), dtype=bool)
    return AlignedBlock(instances, rows, has_row, group, fit.series_group(group))


def _shared_block(
    fit: "Fit", table: ParsedInput, instances: Ints, group: InstanceGroup, rows: _Rows
) -> AlignedBlock:
    """Make the block of instances with other rows, with NaN where an instance has no row."""
    values = table.index.side_by_side(table.values, instances, rows.has_row)
    timeline = group.observations.timeline
    assert timeline is not None
    return AlignedBlock(
        instances,
        TimeSeries(values, rows.labels),
        rows.has_row,
        group,
        fit.series_group(group),
        # The group of just these instances may start later than the one that they were in.
        positions=timeline.locate(rows.labels),
    )


def _alike(
    table: ParsedInput,
    instances: Ints,
    group: InstanceGroup,
    in_group: Ints,
    history: ParsedInput | None,
    history_instances: Ints | None,
) -> list[Ints]:
    """Split instances of one group by their labels: in the input, in the fit and in the history."""
    if len(instances) < 2:
        return [instances] if len(instances) else []
    timeline = group.observations.timeline
    assert timeline is not None
    criteria = [table.index.label_numbers(instances), group.pattern_numbers(in_group[instances])]
    if history is None:
        times = table.index.times
        are_aligned_by_values = times is None or not time_index.are_same_kind(
            times, timeline.labels
        )
    else:
        are_aligned_by_values = False
        if history_instances is not None:
            criteria.append(history.index.label_numbers(history_instances[instances]))

    sets = []
    for chosen in split_by(*criteria):
        history_rows = _history_rows(history, history_instances, instances[chosen[:1]])
        has_numbered_history = history_rows and time_index.is_row_count(history_rows.labels)
        # The values of one instance must not decide where the rows of another stand.
        n_sets = len(chosen) if are_aligned_by_values or has_numbered_history else 1
        sets += np.split(instances[chosen], n_sets)
    return sets


def _rows_of_shared_block(
    index: InstanceIndex, instances: Ints, group: InstanceGroup, members: Ints, holds: Holds
) -> tuple[Bools, _Rows | None]:
    """Mark the instances that can share a block, and return its rows, or None if there is none.

    An instance can if all its labels are on the calendar of its group, and none is earlier than its
    first remembered row. In an update, its rows must also end near enough to the remembered ones.
    In any other call, they must repeat a run of its remembered rows, go on after them, or both.
    """
    observations = group.observations
    timeline = observations.timeline
    assert timeline is not None
    assert index.times is not None
    nothing = np.zeros(len(instances), dtype=bool), None

    if len(instances) == 1:
        return nothing
    have_same_labels = index.skips_no_time[instances].all() and not np.ptp(index.n_rows[instances])
    is_one_block_anyway = have_same_labels and group.are_all_alike
    is_rewound = observations.cutoff < len(observations)
    if is_one_block_anyway or is_rewound or not timeline.can_be_shared:
        return nothing
    if not time_index.are_same_kind(index.times, timeline.labels):
        return nothing

    labels, has_row = index.occupied_times(instances)
    labels = time_index.conform(labels, timeline.labels)
    positions, is_usable = timeline.positions_of(labels)
    is_usable &= positions >= 0
    can_share = ~has_row[:, ~is_usable].any(axis=1)
    rows = _Rows(labels[is_usable], positions[is_usable], has_row[:, is_usable])
    if not can_share.any() or (np.diff(rows.positions) <= 0).any():
        return nothing

    first_positions = rows.positions[rows.has_row.argmax(axis=1)]
    can_share &= first_positions >= group.first_positions[members]
    if holds == "update":
        n_own_positions = len(observations) - group.first_positions[members]
        n_new_positions = rows.positions[-1] + 1 - len(observations)
        can_share &= n_new_positions <= MAX_GAP_PER_POSITION * n_own_positions
        if timeline.has_holidays:
            # The days that a series skips are its holidays, and a block has one set of those.
            can_share &= rows.has_row.all(axis=1) & (first_positions >= len(observations))
    else:
        can_share &= _repeat_remembered_rows(rows, first_positions, group, members)
        can_share &= _follow_closely_enough(rows, group, members, holds)
    if not can_share.any():
        return nothing

    labels, has_row = without_empty_columns(rows.labels, rows.has_row[can_share])
    rows = _Rows(labels, timeline.positions_of(labels).positions, has_row)
    if holds != "update":
        rows = _with_remembered_rows(rows, group, members[can_share])
    return can_share, rows


def _repeat_remembered_rows(
    rows: _Rows, first_positions: Ints, group: InstanceGroup, members: Ints
) -> Bools:
    """Mark the instances whose earlier rows are their remembered ones, with none left out."""
    is_earlier = rows.positions < len(group.observations)
    if not is_earlier.any():
        return np.ones(len(members), dtype=bool)
    start = rows.positions[0]
    stop = min(rows.positions[-1] + 1, len(group.observations))
    passed = np.zeros((len(members), stop - start), dtype=bool)
    passed[:, rows.positions[is_earlier] - start] = rows.has_row[:, is_earlier]
    has_started = np.arange(start, stop) >= first_positions[:, None]
    return (passed == (group.has_row[members, start:stop] & has_started)).all(axis=1)


def _follow_closely_enough(rows: _Rows, group: InstanceGroup, members: Ints, holds: Holds) -> Bools:
    """Mark the instances whose new rows are near enough to the remembered ones to build on them."""
    timeline = group.observations.timeline
    assert timeline is not None
    assert timeline.calendar is not None
    last_remembered = len(group.observations) - 1
    is_new = rows.positions > last_remembered
    has_row = rows.has_row[:, is_new]
    # These have the shape (n_instances, n_new_labels).
    own_positions = np.where(has_row, rows.positions[is_new], last_remembered)
    latest_positions = np.maximum.accumulate(own_positions, axis=1)
    distances = np.diff(latest_positions, axis=1, prepend=last_remembered)
    longest_gaps = distances.max(axis=1, initial=1) - 1
    if holds == "levels":
        return np.asarray(longest_gaps <= MAX_SHORT_GAP)

    connects = longest_gaps == 0
    calendar = timeline.calendar
    is_periods = isinstance(timeline.labels, pd.PeriodIndex)
    expects_gaps = isinstance(calendar, FixedStepCalendar) and not is_periods
    if calendar.has_holidays or (expects_gaps and not connects.all()):
        n_positions = len(group.observations) - group.first_positions[members]
        if calendar.has_holidays:
            # Each series has holidays of its own, which the checks of a block cannot tell apart.
            return connects & (np.count_nonzero(group.has_row[members], axis=1) == n_positions)
        n_training_rows = np.count_nonzero((group.has_row & group.is_training)[members], axis=1)
        had_gaps = n_training_rows < n_positions - group.n_added[members]
        connects |= had_gaps & (longest_gaps <= _SKIPPABLE_AFTER_GAPS)
    return connects


def _with_remembered_rows(rows: _Rows, group: InstanceGroup, members: Ints) -> _Rows:
    """Add the labels at which a member has a remembered row, but none has passed one.

    A member whose input starts later than that of the others needs those rows as predecessors.
    """
    timeline = group.observations.timeline
    assert timeline is not None
    start = rows.positions[0]
    is_remembered = group.has_row[members, start : rows.positions[-1]].any(axis=0)
    lacking = np.setdiff1d(start + np.flatnonzero(is_remembered), rows.positions)
    if not len(lacking):
        return rows
    places = np.searchsorted(rows.positions, lacking)
    return _Rows(
        labels=rows.labels.append(timeline.labels_at(lacking)).sort_values(),
        positions=np.insert(rows.positions, places, lacking),
        has_row=np.insert(rows.has_row, places, False, axis=1),
    )


def _history_instances(table: ParsedInput, history: ParsedInput | None) -> Ints | None:
    """Find each instance of the table in the history. None if there are no rows to find."""
    if history is None or history.values.size == 0:
        return None
    numbers = {key: number for number, key in enumerate(history.index.keys)}
    absent = [key for key in table.index.keys if key not in numbers]
    if absent:
        raise ValueError(f"history has no rows for {first_few(absent)}. Pass every instance's.")
    return np.array([numbers[key] for key in table.index.keys])


def _history_rows(
    history: ParsedInput | None, history_instances: Ints | None, instances: Ints
) -> TimeSeries | None:
    """Return the history of some instances of the table. An empty history serves them all."""
    if history is None:
        return None
    if history_instances is None:
        return TimeSeries(np.empty((len(instances) * len(history.columns), 0)))
    return history.side_by_side(history_instances[instances])

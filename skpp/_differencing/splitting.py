"""Cutting the input of a call into blocks, each of which is aligned and differenced in one go.

A block holds instances that are in the same `InstanceGroup`, and whose input rows end alike. A
table without ids is one block. Blocks exist only for speed. Every instance gets the same numbers
in a block as it would alone: wherever that could fail, the instances are kept apart.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from skpp._arrays import Bools, Ints
from skpp._data import long_tables
from skpp._data.instances import split_by
from skpp._data.parsed_input import ParsedInput
from skpp._data.time import time_index
from skpp._data.time.alignment import Alignment
from skpp._data.time.observations import TimeSeries
from skpp._differencing.aligned import AlignedBlock
from skpp._differencing.instance_groups import InstanceGroup, is_complete
from skpp._differencing.recognition import Guess
from skpp._warnings import first_few

if TYPE_CHECKING:
    from skpp._differencing.fit import Fit


def split_into_blocks(
    fit: "Fit",
    table: ParsedInput,
    history: ParsedInput | None = None,
    *,
    skip_unknown: bool = False,
) -> list[AlignedBlock]:
    """Cut a table into blocks, which are not aligned yet.

    An instance that the fit did not see raises an error, or is left out if `skip_unknown` is true.
    """
    long_tables.refuse_reordered_levels(table.source, fit.level_names, "X")
    if history is not None:
        long_tables.refuse_reordered_levels(history.source, fit.level_names, "history")

    index = table.index
    # For each instance of the table: its number in the fit, its group, and its place in that.
    in_fit = fit.numbers(index.keys) if skip_unknown else fit.known_numbers(index.keys)
    fitted_instances = np.flatnonzero(in_fit >= 0)
    if not len(fitted_instances):
        return []
    group_numbers, in_group = fit.locate(in_fit)
    history_instances = _history_instances(table, history)

    # The instances of a block must agree in each of these.
    criteria = [group_numbers, index.endings]
    if history is not None and history_instances is not None:
        criteria.append(history.index.endings[history_instances])
        criteria.append(history.index.n_rows[history_instances])

    blocks = []
    for chosen in split_by(*(criterion[fitted_instances] for criterion in criteria)):
        candidates = fitted_instances[chosen]
        group = fit.groups[group_numbers[candidates[0]]]
        history_rows = _history_rows(history, history_instances, candidates[:1])
        first_positions = group.first_positions[in_group[candidates]]
        for instances in _split_further(table, candidates, group, first_positions, history_rows):
            remembered = group.take(in_group[instances])
            n_rows = index.n_rows[instances]
            block = AlignedBlock(
                instances=instances,
                rows=table.side_by_side(instances),
                has_row=np.arange(n_rows.max()) >= (n_rows.max() - n_rows)[:, None],
                history=_history_rows(history, history_instances, instances),
                remembered=remembered,
                series=fit.series_group(remembered),
            )
            blocks.append(block)
    return blocks


def _split_further(
    table: ParsedInput,
    instances: Ints,
    group: InstanceGroup,
    first_positions: Ints,
    history: TimeSeries | None,
) -> Iterator[Ints]:
    """Split instances of one group, whose input rows end alike, into the blocks that are safe.

    `first_positions` says where the remembered rows of each instance start in the group.
    """
    if len(instances) == 1:
        yield instances
        return
    if _is_aligned_by_values(table, group, history):
        # The values of one instance must not decide where the rows of another stand.
        yield from np.split(instances, len(instances))
        return

    n_rows = table.index.n_rows[instances]
    starts_together = np.ptp(n_rows) == 0 and np.ptp(first_positions) == 0
    is_remaining = np.ones(len(instances), dtype=bool)
    if not starts_together and history is None:
        is_remaining = ~_can_be_padded(table, instances, group, first_positions)
        if not is_remaining.all():
            yield instances[~is_remaining]
    if is_remaining.any():
        for chosen in split_by(n_rows[is_remaining], first_positions[is_remaining]):
            yield instances[is_remaining][chosen]


def _is_aligned_by_values(
    table: ParsedInput, group: InstanceGroup, history: TimeSeries | None
) -> bool:
    """Tell whether time labels may not be enough to align the rows. See `recognition`."""
    if history is not None:
        return time_index.is_row_count(history.labels)
    times = table.index.times
    timeline = group.observations.timeline
    assert timeline is not None
    return times is None or time_index.kind_of(times) != time_index.kind_of(timeline.labels)


def _can_be_padded(
    table: ParsedInput, instances: Ints, group: InstanceGroup, first_positions: Ints
) -> Bools:
    """Mark the instances for which padding, of the input or the remembered rows, changes nothing.

    That holds in the everyday cases: the training rows, some later part of them, and the rows that
    directly follow them.
    """
    observations = group.observations
    timeline = observations.timeline
    n_rows = table.index.n_rows[instances]
    labels = table.index.labels(instances[n_rows.argmax()])
    assert timeline is not None
    assert labels is not None

    positions = None
    if is_complete(timeline):
        positions = timeline.locate(time_index.conform(labels, timeline.labels))
    if positions is None or np.ptp(positions) >= len(positions) or positions[0] > len(observations):
        return np.zeros(len(instances), dtype=bool)  # off the calendar, or with a gap

    padding = len(positions) - n_rows
    starts = positions[padding]
    # Rows before an instance's own first row must not be taken for revisions of its padding.
    starts_within_own_rows = starts >= first_positions
    # Aligning fills the input's padding with remembered values, so those must exist.
    is_padded_over_remembered_rows = (padding == 0) | (starts < observations.cutoff)
    return starts_within_own_rows & is_padded_over_remembered_rows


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


def placed_block(
    fit: "Fit", table: ParsedInput, instances: Ints, group: InstanceGroup, alignment: Alignment
) -> AlignedBlock:
    """Make the block of equally long instances whose alignment is known."""
    rows = table.side_by_side(instances)
    has_row = np.ones((len(instances), rows.values.shape[1]), dtype=bool)
    series = fit.series_group(group)
    return AlignedBlock(instances, rows, has_row, None, group, series, Guess(alignment))


def with_training_labels(block: AlignedBlock) -> AlignedBlock:
    """Label the rows as the training period, if they have no labels and are exactly as many."""
    values, labels = block.rows
    observations = block.series.observations
    if labels is not None or values.shape[1] != observations.n_training_rows:
        return block
    training_labels = observations.until(observations.n_training).rows.labels
    return replace(block, rows=TimeSeries(values, training_labels))

"""The rows of one call, aligned in time with those that a fit remembers."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self, TypeAlias

import numpy as np
import pandas as pd

from skpp._arrays import Bools, Floats, Ints
from skpp._data.tables import ParsedInput
from skpp._data.time import alignment as by_time
from skpp._data.time import time_index
from skpp._data.time.alignment import Alignment, LabelProblem
from skpp._data.time.observations import Observations, TimeSeries
from skpp._differencing import recognition
from skpp._differencing.instance_groups import InstanceGroup, SeriesGroup
from skpp._differencing.recognition import Doubt, Placement
from skpp._statistics.differences import after_last_observation
from skpp._warnings import first_few

# What the rows of a call are: levels to difference, differences to restore, or levels to remember.
Holds: TypeAlias = Literal["levels", "differences", "update"]

PASS_EARLIER_ROWS = (
    "Pass the observed rows directly before them as history=, or add those with update()."
)


@dataclass(frozen=True, eq=False, slots=True)
class AlignedBlock:
    """The input rows of some instances, laid side by side, and what the fit knows of them.

    Attributes
    ----------
    instances : ndarray of shape (n_instances,)
        Their numbers in the input table.
    rows : TimeSeries
        Its values have the shape (n_instances * n_columns, n_rows).
    has_row : ndarray of shape (n_instances, n_rows)
        Which of these rows each instance has in the input. The others are padding.
    remembered : InstanceGroup
        The remembered rows of just these instances.
    series : SeriesGroup
        The same rows, with the orders and the names of the series.
    history : TimeSeries or None
        The rows that the user passed as `history=`.
    positions : ndarray of shape (n_rows,), or None
        Those of the rows, if each instance is already known to connect to its remembered rows.
    placement : Placement or None
        Where the rows stand. None if that is of no use, because no series takes a difference.
    """

    instances: Ints
    rows: TimeSeries
    has_row: Bools
    remembered: InstanceGroup
    series: SeriesGroup
    history: TimeSeries | None = None
    positions: Ints | None = None
    placement: Placement | None = None

    def aligned(self, holds: Holds) -> Self:
        """Find where the rows stand in time. The first of these rules that applies decides.

        1. With a `history`, the rows follow it.
        2. With time labels, the rows stand where those say.
        3. Rows whose values are unmistakably remembered ones stand where those stood.
        4. Otherwise, the rows continue the remembered ones.
        """
        if holds == "update":
            return self._aligned_for_update()
        if self.history is not None:
            return replace(self, placement=_after_history(self.series, self.rows, self.history))
        if not self.series.is_labelled(self.rows):
            return replace(self, placement=_by_values(self.series, self.rows.values, holds))

        if self.positions is None:
            alignment = _by_labels(self.series.observations, self.rows.labels, holds)
        else:
            alignment = by_time.at_positions(self.positions, self.series.observations)
        rows = self._padded_with_remembered(alignment) if holds == "levels" else self.rows
        return replace(self, rows=rows, placement=Placement(alignment))

    def difference(self, levels: Floats, *, fill: bool) -> Floats:
        """Difference levels in the shape of `rows.values`. For `fill`, see `Orders.apply`."""
        if self.placement is None:
            return levels.copy()
        return self.series.orders.apply_aligned(levels, self.placement.alignment, fill=fill)

    def integrate(self, differences: Floats) -> Floats:
        """Restore levels in the shape of `rows.values`. Padding is NaN, and adds nothing."""
        if self.placement is None:
            return differences.copy()
        alignment = self.placement.alignment
        orders = self.series.orders
        levels = orders.undo_aligned(differences, alignment)

        is_lost = np.isnan(levels) & ~np.isnan(differences)
        has_no_level = is_lost[:, ~alignment.is_remembered].any(axis=1)
        if has_no_level.any():
            raise ValueError(
                "There is no observed level to restore "
                f"{first_few(self.series.named(has_no_level))} from: undoing the differences takes "
                f"up to {orders.warmup.max()} observed rows before X. Pass them as history=."
            )
        return levels

    def updated(self, beside: Mapping[str, Floats], *, rewind: bool) -> InstanceGroup:
        """Add the rows to the remembered ones. See `Fit.updated` and `InstanceGroup.extended`."""
        if self.placement is None:
            return self.remembered
        alignment = self.placement.alignment
        group = self.remembered.recounted(alignment.observations)
        group = group.extended(self.rows, alignment.positions, self.has_row, beside)
        if not rewind:
            return group
        cutoff = int(alignment.positions[-1]) + 1
        return replace(group, observations=replace(group.observations, cutoff=cutoff))

    def _padded_with_remembered(self, alignment: Alignment) -> TimeSeries:
        """Return the rows with the remembered values in place of the padding.

        The first input row of an instance is then differenced against its true predecessors.
        """
        n_remembered = np.count_nonzero(alignment.is_remembered)  # these rows come first
        is_padding = ~self.has_row[:, :n_remembered]
        if not is_padding.any():
            return self.rows
        remembered = alignment.observations.values[:, alignment.positions[:n_remembered]]
        values = self.rows.values.copy()
        is_padding = is_padding.repeat(self.remembered.n_columns, axis=0)
        np.copyto(values[:, :n_remembered], remembered, where=is_padding)
        return TimeSeries(values, self.rows.labels)

    def _aligned_for_update(self) -> Self:
        """Find the positions at which levels are to be remembered. They may follow a gap.

        If the labels have no positions, that is an error. But if no series is differenced, nothing
        will ever build on the rows, so they are ignored.
        """
        series = self.series
        if not series.is_labelled(self.rows):
            placement = recognition.guess_levels(self.rows.values, series.observations)
            return replace(self, rows=TimeSeries(self.rows.values), placement=placement)

        is_differenced = bool(series.orders.is_differenced.any())
        try:
            observations, rows, positions = by_time.for_update(
                self.rows,
                series.observations,
                force=not is_differenced,
                n_instances=len(self.instances),
            )
        except LabelProblem as problem:
            if not is_differenced:
                return self
            remedy = "Correct the labels, or fit again."
            raise alignment_error(str(problem), series.named(), remedy) from None
        places = np.searchsorted(observations.positions, positions)
        is_remembered = observations.positions.take(places, mode="clip") == positions
        alignment = Alignment(observations, positions, is_remembered, segments=[])
        # Rows from before the first remembered one have been dropped.
        has_row = self.has_row[:, -len(positions) :]
        return replace(self, rows=rows, has_row=has_row, placement=Placement(alignment))


@dataclass(frozen=True, eq=False)
class Aligned:
    """A table whose rows have been placed in time. `Fit.align` makes it.

    Its methods take and return arrays in the shape and the row order of `table.values`.

    Attributes
    ----------
    table : ParsedInput
    history : ParsedInput or None
    holds : {"levels", "differences", "update"}
    blocks : list of AlignedBlock
        They say where each row stands and what is in doubt, for the checks to look at. In an
        update they leave out the instances that the fit does not know.
    """

    table: ParsedInput
    history: ParsedInput | None
    holds: Holds
    blocks: list[AlignedBlock]

    def alignments(self) -> Iterator[tuple[AlignedBlock, Alignment]]:
        """Yield the blocks whose position matters, each with its alignment."""
        for block in self.blocks:
            if block.placement is not None:
                yield block, block.placement.alignment

    def difference(self) -> Floats:
        """Difference the levels. A row that no remembered row leads up to is filled."""
        results = []
        for block in self.blocks:
            differences = block.difference(block.rows.values, fill=block.series.fill)
            results.append((block.instances, block.has_row, differences))
        return self.table.index.gather(results)

    def integrate(self, differences: Floats | None = None) -> Floats:
        """Restore the levels of the table's differences, or of others for the same rows."""
        self.require_connected()
        results = []
        for block in self.blocks:
            rows = block.rows.values if differences is None else self.of_block(differences, block)
            results.append((block.instances, block.has_row, block.integrate(rows)))
        return self.table.index.gather(results)

    def require_connected(self) -> None:
        """Raise unless all rows connect to remembered levels that they can build on."""
        for block, alignment in self.alignments():
            is_sum = self.holds == "differences"
            problem = alignment.integration_problem if is_sum else alignment.problem
            if problem:
                raise alignment_error(problem, block.series.named())

    def accumulating(self) -> list[Hashable]:
        """Name the series in which the level of one row builds on that of another.

        Under an ordinary difference that takes two rows after the last observation. Under a
        seasonal difference alone, the rows of the first period each build on an observed value.
        """
        names = []
        for block, alignment in self.alignments():
            values = alignment.observations.values
            positions = alignment.positions
            n_trailing_nan = np.count_nonzero(after_last_observation(values), axis=1)
            n_rows_in_sample = np.searchsorted(positions, values.shape[1] - n_trailing_nan)
            # If no row comes after the last observed level, the last row stands in.
            first_forecast = positions[np.minimum(n_rows_in_sample, len(positions) - 1)]
            accumulates = positions[-1] - first_forecast >= block.series.orders.shortest_lag
            names += block.series.named(accumulates)
        return names

    def steps_after_last_row(self, *, whole_calendar: bool = False) -> Floats:
        """Count how many steps each row lies after the last remembered row of its instance.

        The result has the shape (n_rows,). The next row gives 1, and a revision of the last one 0.
        A row that was not aligned gives NaN. `Fit.steps_before_end` says what counts as a step.
        """
        steps = np.full(self.table.values.shape[1], np.nan)
        row_numbers = np.arange(len(steps), dtype=float)[None]
        for block, alignment in self.alignments():
            timeline = alignment.observations.timeline
            positions = np.append(len(alignment.observations) - 1, alignment.positions)
            if timeline is not None:
                positions -= np.searchsorted(timeline.holidays(alignment.positions), positions)
                labels = block.rows.labels
                if whole_calendar and timeline.calendar is not None and labels is not None:
                    positions[:1] = timeline.calendar.locate(timeline.labels[-1:]).positions
                    positions[1:] = timeline.calendar.locate(labels).positions
            rows = self.of_block(row_numbers, block)
            members, places = np.nonzero(~np.isnan(rows))
            steps[rows[members, places].astype(np.int64)] = positions[1:][places] - positions[0]
        return steps

    def of_block(self, values: Floats, block: AlignedBlock) -> Floats:
        """Lay out other values of the table's rows, of shape (n, n_rows), as a block's rows are.

        The result has the shape (n_instances * n, n_block_rows), instance by instance.
        """
        n_labels = block.has_row.shape[1]
        # An update drops the rows before the first remembered one, which its block then lacks.
        n_dropped = self.table.index.n_rows[block.instances[0]] - np.count_nonzero(block.has_row[0])
        has_row = np.pad(block.has_row, ((0, 0), (n_dropped, 0)), constant_values=True)
        return self.table.index.side_by_side(values, block.instances, has_row)[:, -n_labels:]


def alignment_error(
    problem: str, names: Sequence[Hashable], remedy: str = PASS_EARLIER_ROWS
) -> ValueError:
    """Return the error for rows that have no position among the remembered ones."""
    return ValueError(
        f"The rows of {first_few(names)} cannot be placed in time: {problem}. {remedy}"
    )


def _after_history(series: SeriesGroup, rows: TimeSeries, history: TimeSeries) -> Placement:
    # The index 0, 1, 2, ... usually comes from reset_index, and then says nothing about time.
    # It does on a history that starts with the first training row.
    if time_index.is_row_count(rows.labels):
        rows = TimeSeries(rows.values)
    if time_index.is_row_count(history.labels):
        is_training = recognition.starts_like_remembered(history.values, series.observations)
        history = history if is_training else TimeSeries(history.values)

    alignment = by_time.after_history(rows, history, series.observations.timeline)
    if not alignment.problem:
        return Placement(alignment)
    # The user has said that the history comes first, so other labels are only a doubt.
    return Placement(replace(alignment, problem=""), Doubt.STRAY_HISTORY, detail=alignment.problem)


def _by_labels(observations: Observations, labels: pd.Index, holds: Holds) -> Alignment:
    if holds == "levels":
        return by_time.by_labels(labels, observations, allow_gaps=True)
    alignment = by_time.by_labels(labels, observations)
    # After an update has moved the cutoff back, rows from the cutoff on are a forecast. It must
    # add up from the cutoff, and not build on the later observations.
    is_rewound = observations.cutoff < len(observations)
    if is_rewound and alignment.positions[0] < len(alignment.observations):
        return by_time.by_labels(labels, observations.until(observations.cutoff))
    return alignment


def _by_values(series: SeriesGroup, values: Floats, holds: Holds) -> Placement:
    observations = series.observations
    if holds == "differences":
        return recognition.guess_differences(values, observations, series.orders, fill=series.fill)
    placement = recognition.guess_levels(values, observations)
    # TransformedTargetRegressor tests a round trip on every k-th training row, from the first.
    # That sample jumps, but the user has done nothing wrong.
    if recognition.starts_like_remembered(values, observations):
        return Placement(placement.alignment)
    return placement

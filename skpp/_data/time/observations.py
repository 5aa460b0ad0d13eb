"""Rows of data, and the rows that a fitted transformer remembers.

A *position* counts steps of the calendar from the first remembered row. Monthly rows for January,
February and April stand at the positions 0, 1 and 3. An array *on the grid* has one column for
every position, with NaN where there is no row. So for monthly data, 12 columns earlier is always a
year earlier.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self, TypeVar, cast

import numpy as np
import pandas as pd

from skpp._arrays import Bools, Floats, Ints
from skpp._data.time.timeline import Timeline
from skpp._statistics.block import copy_by_series

# Values, or a mask of them. A mask is put on the grid with `fill_value=False`.
Cells = TypeVar("Cells", Floats, Bools)


class TimeSeries(NamedTuple):
    """Values of shape (n_series, n_rows) in time order, with their time labels if they have any."""

    values: Floats
    labels: pd.Index | None = None


def to_grid(values: Cells, positions: Ints, fill_value: float = np.nan) -> Cells:
    """Put values of shape (..., n_rows) at their increasing positions, with NaN between them.

    If no position is skipped, the result is `values` itself and not a copy.
    """
    n_positions = positions[-1] + 1 if len(positions) else 0
    if n_positions == len(positions):
        return values
    grid = np.full((*values.shape[:-1], n_positions), fill_value)
    grid[..., positions] = values
    return cast(Cells, grid)


def from_grid(grid: Cells, positions: Ints) -> Cells:
    """Undo `to_grid`: keep only the positions that have a row."""
    return grid if grid.shape[-1] == len(positions) else grid[..., positions]


def written_into(grid: Floats, values: Floats, positions: Ints) -> Floats:
    """Return a grid, longer if need be, with values of shape (..., n_rows) at their positions.

    A value replaces the one that was there, but NaN does not.
    """
    n_old = grid.shape[-1]
    result = np.empty((*grid.shape[:-1], max(n_old, int(positions[-1]) + 1)))
    result[..., :n_old] = grid
    result[..., n_old:] = np.nan
    result[..., positions] = np.where(np.isnan(values), result[..., positions], values)
    return result


@dataclass(frozen=True, eq=False, slots=True)
class Observations:
    """The training rows, and all rows that `update` has added since. Its length is n_positions.

    Attributes
    ----------
    values : ndarray of shape (n_series, n_positions)
        The levels, on the grid.
    timeline : Timeline or None
        The label and the position of each row. None if the rows have no labels.
    n_training : int
        How many of the positions were there at the fit.
    cutoff : int
        The position of the first forecast. That is n_positions, unless an sktime update ended at
        an earlier row, which moves a forecaster's cutoff back to that row.
    """

    values: Floats
    timeline: Timeline | None
    n_training: int
    cutoff: int

    @classmethod
    def from_series(cls, rows: TimeSeries) -> Self:
        """Infer the calendar of training rows, and remember a copy of them."""
        timeline = None if rows.labels is None else Timeline.from_labels(rows.labels)
        return cls.from_values(rows.values, timeline)

    @classmethod
    def from_values(cls, values: Floats, timeline: Timeline | None) -> Self:
        """Remember a copy of training values of shape (n_series, n_rows) on their timeline."""
        copy = copy_by_series(values)
        grid = copy if timeline is None else to_grid(copy, timeline.positions)
        return cls(grid, timeline, n_training=grid.shape[1], cutoff=grid.shape[1])

    def __len__(self) -> int:
        return self.values.shape[1]

    @property
    def positions(self) -> Ints:
        """The position of each row."""
        return np.arange(len(self)) if self.timeline is None else self.timeline.positions

    @property
    def rows(self) -> TimeSeries:
        """The rows as they were given, without the positions that have none."""
        labels = None if self.timeline is None else self.timeline.labels
        return TimeSeries(from_grid(self.values, self.positions), labels)

    @property
    def n_training_rows(self) -> int:
        """How many of the rows are in the training period."""
        return int(np.searchsorted(self.positions, self.n_training))

    @property
    def is_holiday(self) -> Bools:
        """For each position, whether it has no row because it is a holiday."""
        is_holiday = np.zeros(len(self), dtype=bool)
        if self.timeline is not None:
            is_holiday[self.timeline.holidays()] = True
        return is_holiday

    def until(self, position: int) -> Self:
        """Forget the rows from a position on."""
        if position >= len(self):
            return self
        return type(self)(
            values=self.values[:, :position],
            timeline=None if self.timeline is None else self.timeline.until(position),
            n_training=min(self.n_training, position),
            cutoff=position,
        )

    def recounted(self, timeline: Timeline) -> Self:
        """Move the rows to their positions on another timeline of the same labels.

        This happens when new labels show that the calendar was inferred wrongly, as when a series
        that had only weekdays so far gets a row on a Saturday.
        """
        last_training_row = np.searchsorted(self.positions, self.n_training - 1)
        last_row_before_cutoff = np.searchsorted(self.positions, self.cutoff - 1)
        return type(self)(
            values=to_grid(self.rows.values, timeline.positions),
            timeline=timeline,
            n_training=int(timeline.positions[last_training_row]) + 1,
            cutoff=int(timeline.positions[last_row_before_cutoff]) + 1,
        )

    def extended(self, rows: TimeSeries, positions: Ints) -> Self:
        """Write rows at their positions. A value replaces a remembered one, but NaN does not."""
        values = written_into(self.values, rows.values, positions)
        timeline = self.timeline
        if timeline is not None:
            timeline = timeline.extended(self.labelled(rows, positions), positions)
        return replace(self, values=values, timeline=timeline, cutoff=values.shape[1])

    def labelled(self, rows: TimeSeries, positions: Ints) -> pd.Index:
        """Return the labels of rows at these positions: their own, or else the calendar's."""
        timeline = self.timeline
        assert timeline is not None
        if rows.labels is not None:
            return rows.labels
        # The trading day after a Thursday may be the Friday, or the Monday after a holiday.
        next_label_is_known = timeline.is_regular and not timeline.has_holidays
        if positions[-1] >= len(self) and not next_label_is_known:
            raise ValueError(
                "The remembered rows have irregular time labels, so rows without labels cannot be "
                "given theirs. Pass the new rows with their time index."
            )
        return timeline.labels_at(positions)

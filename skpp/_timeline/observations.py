"""Rows of data, and the rows that a fitted transformer remembers."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from skpp._statistics.batches import BATCH_VALUES, slices
from skpp._statistics.block import Bools, Floats, Ints
from skpp._timeline.timeline import Timeline


class TimeSeries(NamedTuple):
    """Values of shape (n_series, n_rows) in time order, with their time labels if they have any."""

    values: Floats
    labels: pd.Index | None = None


def to_grid(values: Floats, positions: Ints) -> Floats:
    """Put rows at their increasing steps from 0, with NaN at all others. May give `values` back."""
    if not len(positions) or positions[-1] == len(positions) - 1:
        return values
    grid = np.full((len(values), positions[-1] + 1), np.nan)
    grid[:, positions] = values
    return grid


def from_grid(grid: Floats, positions: Ints) -> Floats:
    """Undo `spread`."""
    return grid if grid.shape[1] == len(positions) else grid[:, positions]


@dataclass(frozen=True, eq=False)
class Observations:
    """The training rows and all rows added since.

    Attributes
    ----------
    values : ndarray of shape (n_series, n_steps)
        NaN at the steps that have no row.
    timeline : Timeline or None
        None if the rows have no labels.
    n_training : int
        How many of the steps were there at the fit.
    cutoff : int
        How many steps come before the forecasts. That is all of them, unless an sktime update
        ended at an earlier row, which moves a forecaster's cutoff back to it.
    """

    values: Floats
    timeline: Timeline | None
    n_training: int
    cutoff: int

    @classmethod
    def from_series(cls, rows: TimeSeries, like: Timeline | None = None) -> Self:
        """Remember a copy of the rows, on the calendar of `like` if they fit it."""
        values: Floats = np.empty(rows.values.shape)
        # A transposition is faster in pieces.
        for part in slices(len(values), values.shape[1], BATCH_VALUES):
            values[part] = rows.values[part]
        timeline = None if rows.labels is None else Timeline.from_labels(rows.labels, like)
        values = values if timeline is None else to_grid(values, timeline.positions)
        return cls(values, timeline, values.shape[1], values.shape[1])

    def __len__(self) -> int:
        return self.values.shape[1]

    @property
    def positions(self) -> Ints:
        """The step of each row."""
        return np.arange(len(self)) if self.timeline is None else self.timeline.positions

    @property
    def rows(self) -> TimeSeries:
        """The rows as they were given."""
        return TimeSeries(
            from_grid(self.values, self.positions), self.timeline and self.timeline.labels
        )

    @property
    def n_training_rows(self) -> int:
        """How many of the rows are in the training period."""
        return int(np.searchsorted(self.positions, self.n_training))

    @property
    def holidays(self) -> Bools:
        """Which steps are holidays."""
        holidays = np.zeros(len(self), dtype=bool)
        if self.timeline is not None:
            holidays[self.timeline.holidays()] = True
        return holidays

    def until(self, step: int) -> Self:
        """Forget the rows from a step on."""
        if step >= len(self):
            return self
        timeline = self.timeline and self.timeline.until(step)
        return type(self)(self.values[:, :step], timeline, min(self.n_training, step), step)

    def recounted(self, timeline: Timeline) -> Self:
        """Move the rows to their steps on another timeline of the same labels."""
        lasts = np.searchsorted(self.positions, [self.n_training - 1, self.cutoff - 1])
        training, cutoff = (timeline.positions[lasts] + 1).tolist()
        return type(self)(to_grid(self.rows.values, timeline.positions), timeline, training, cutoff)

    def extended(self, rows: TimeSeries, positions: Ints) -> Self:
        """Write rows at their steps. NaN never erases a remembered value."""
        values = np.full((len(self.values), max(len(self), positions[-1] + 1)), np.nan)
        values[:, : len(self)] = self.values
        values[:, positions] = np.where(np.isnan(rows.values), values[:, positions], rows.values)
        timeline = self.timeline and self.timeline.extended(
            self.labelled(rows, positions), positions
        )
        return replace(self, values=values, timeline=timeline, cutoff=values.shape[1])

    def labelled(self, rows: TimeSeries, positions: Ints) -> pd.Index:
        """Give the labels of rows at these steps: their own, or else the calendar's."""
        timeline = self.timeline
        assert timeline is not None
        if rows.labels is not None:
            return rows.labels
        unsure = not timeline.is_regular or (timeline.calendar and timeline.calendar.has_holidays)
        if unsure and positions[-1] >= len(self):
            raise ValueError(
                "The remembered rows have irregular time labels, so rows without labels cannot be "
                "given theirs. Pass the new rows with their time index."
            )
        return timeline.labels_at(positions)

"""Rows of data, and the rows that a fitted transformer remembers."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from skpp._statistics.batches import BATCH_VALUES, slices
from skpp._statistics.block import Bools, Floats, Ints
from skpp._timeline.timeline import Timeline


class Rows(NamedTuple):
    """Values of shape (n_series, n_rows) in time order, with their time labels if they have any."""

    values: Floats
    labels: pd.Index | None = None


def spread(values: Floats, steps: Ints) -> Floats:
    """Put rows at their increasing steps from 0, with NaN at all others. May give `values` back."""
    if not len(steps) or steps[-1] == len(steps) - 1:
        return values
    grid = np.full((len(values), steps[-1] + 1), np.nan)
    grid[:, steps] = values
    return grid


def gather(grid: Floats, steps: Ints) -> Floats:
    """Undo `spread`."""
    return grid if grid.shape[1] == len(steps) else grid[:, steps]


@dataclass(frozen=True, eq=False)
class Memory:
    """The training rows and all rows added since.

    Attributes
    ----------
    values : ndarray of shape (n_series, n_steps)
        NaN at the steps that have no row.
    timeline : Timeline or None
        None if the rows have no labels.
    training : int
        How many of the steps were there at the fit.
    cutoff : int
        How many steps come before the forecasts. That is all of them, unless an sktime update
        ended at an earlier row, which moves a forecaster's cutoff back to it.
    """

    values: Floats
    timeline: Timeline | None
    training: int
    cutoff: int

    @classmethod
    def of(cls, rows: Rows, like: Timeline | None = None) -> Self:
        """Remember a copy of the rows, on the calendar of `like` if they fit it."""
        values: Floats = np.empty(rows.values.shape)
        # A transposition is faster in pieces.
        for part in slices(len(values), values.shape[1], BATCH_VALUES):
            values[part] = rows.values[part]
        timeline = None if rows.labels is None else Timeline.of(rows.labels, like)
        values = values if timeline is None else spread(values, timeline.steps)
        return cls(values, timeline, values.shape[1], values.shape[1])

    def __len__(self) -> int:
        return self.values.shape[1]

    @property
    def steps(self) -> Ints:
        """The step of each row."""
        return np.arange(len(self)) if self.timeline is None else self.timeline.steps

    @property
    def rows(self) -> Rows:
        """The rows as they were given."""
        return Rows(gather(self.values, self.steps), self.timeline and self.timeline.labels)

    @property
    def training_rows(self) -> int:
        """How many of the rows are in the training period."""
        return int(np.searchsorted(self.steps, self.training))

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
        return type(self)(self.values[:, :step], timeline, min(self.training, step), step)

    def recounted(self, timeline: Timeline) -> Self:
        """Move the rows to their steps on another timeline of the same labels."""
        lasts = np.searchsorted(self.steps, [self.training - 1, self.cutoff - 1])
        training, cutoff = (timeline.steps[lasts] + 1).tolist()
        return type(self)(spread(self.rows.values, timeline.steps), timeline, training, cutoff)

    def extended(self, rows: Rows, steps: Ints) -> Self:
        """Write rows at their steps. NaN never erases a remembered value."""
        values = np.full((len(self.values), max(len(self), steps[-1] + 1)), np.nan)
        values[:, : len(self)] = self.values
        values[:, steps] = np.where(np.isnan(rows.values), values[:, steps], rows.values)
        timeline = self.timeline and self.timeline.extended(self.labelled(rows, steps), steps)
        return replace(self, values=values, timeline=timeline, cutoff=values.shape[1])

    def labelled(self, rows: Rows, steps: Ints) -> pd.Index:
        """Give the labels of rows at these steps: their own, or else the calendar's."""
        timeline = self.timeline
        assert timeline is not None
        if rows.labels is not None:
            return rows.labels
        unsure = not timeline.regular or (timeline.calendar and timeline.calendar.has_holidays)
        if unsure and steps[-1] >= len(self):
            raise ValueError(
                "The remembered rows have irregular time labels, so rows without labels cannot be "
                "given theirs. Pass the new rows with their time index."
            )
        return timeline.labels_at(steps)

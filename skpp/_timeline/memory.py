"""Rows of data, and the rows that a fitted transformer remembers."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from skpp._statistics.batches import BATCH_VALUES, slices
from skpp._statistics.block import Floats
from skpp._timeline import calendars


class Rows(NamedTuple):
    """Values of shape (n_series, n_rows) in time order, with their time labels if they have any."""

    values: Floats
    labels: pd.Index | None = None


@dataclass(frozen=True)
class Memory:
    """The training rows and all rows added since.

    Attributes
    ----------
    values, labels
        As in `Rows`.
    training : int
        How many of the rows were there at the fit.
    cutoff : int
        How many rows come before the forecasts. That is all of them, unless an sktime update
        ended at an earlier row, which moves a forecaster's cutoff back to it.
    freq : str or None
        The frequency that the training dates declared.
    """

    values: Floats
    labels: pd.Index | None
    training: int
    cutoff: int
    freq: str | None

    @classmethod
    def of(cls, rows: Rows) -> Self:
        """Remember a copy of the rows."""
        values: Floats = np.empty(rows.values.shape)
        labels = rows.labels
        # A transposition is faster in pieces.
        for part in slices(len(values), values.shape[1], BATCH_VALUES):
            values[part] = rows.values[part]
        freq = labels.freqstr if isinstance(labels, pd.DatetimeIndex) else None
        return cls(values, labels, values.shape[1], values.shape[1], freq)

    def __len__(self) -> int:
        return self.values.shape[1]

    def until_cutoff(self) -> Self:
        """Forget the rows after the cutoff."""
        labels = None if self.labels is None else self.labels[: self.cutoff]
        return replace(self, values=self.values[:, : self.cutoff], labels=labels)

    def from_start(self, rows: Rows) -> Rows:
        """Drop the rows before the first remembered one, if the rows run through it."""
        if rows.labels is None or self.labels is None:
            return rows
        first = max(rows.labels.get_indexer(self.labels[:1])[0], 0)
        return Rows(rows.values[:, first:], rows.labels[first:])

    def extended(self, rows: Rows, start: int) -> Self:
        """Write rows from position `start` on. NaN never erases a remembered value."""
        overlap = min(len(self) - start, rows.values.shape[1])
        revised, new = rows.values[:, :overlap], rows.values[:, overlap:]
        values, labels = np.hstack([self.values, new]), self.labels
        np.copyto(values[:, start : start + overlap], revised, where=~np.isnan(revised))
        if labels is not None and new.size:
            if rows.labels is None:
                labels = labels.append(calendars.infer(labels).after(labels, new.shape[1]))
            else:
                labels = labels.append(rows.labels[overlap:])
        return replace(self, values=values, labels=labels, cutoff=values.shape[1])

    def extended_by_later(self, rows: Rows) -> Self:
        """Append the rows labelled after the last remembered one, whatever steps they skip."""
        assert self.labels is not None
        assert rows.labels is not None
        if calendars.kind(rows.labels) != calendars.kind(self.labels):
            return self
        later = rows.labels > self.labels[-1]
        return self.extended(Rows(rows.values[:, later], rows.labels[later]), len(self))

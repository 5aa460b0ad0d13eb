"""Translating between positions and the time labels that the inner forecaster sees."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from skpp._arrays import Ints
from skpp._data.time.timeline import Timeline
from skpp.sktime._horizons import from_row_numbers, to_row_numbers
from skpp.sktime._inner.forecasters import Labelling


@dataclass(frozen=True, eq=False)
class IndexTranslator:
    """Translates between one instance's positions and the inner forecaster's labels and steps.

    Take six working days that are differenced once, of which the fourth is a holiday:

        position      0   1   2   3   4   5
        row number    0   1   2   .   3   4     the position, less the holidays before it
        inner label   .   0   1   .   2   3     what the inner forecaster's index holds
        step          .  -3  -2   .  -1   0     its relative horizon, counted from the cutoff

    The next position, 6, has the label 4 and is step 1 of a relative horizon.

    Attributes
    ----------
    timeline : Timeline
        The labels of y up to the cutoff.
    labelling : Labelling
        Where the inner labels start, and of what kind they are.
    holidays : ndarray
        The positions of all holidays, past and future.
    """

    timeline: Timeline
    labelling: Labelling
    holidays: Ints

    @property
    def hidden(self) -> Ints:
        """The positions of the holidays that the inner forecaster is not shown."""
        return self.holidays[:0] if self.labelling.shows_holidays else self.holidays

    @property
    def frequency(self) -> pd.offsets.BaseOffset | None:
        """The frequency of the inner labels if they are dates, and otherwise None."""
        return self.timeline.frequency if self.labelling.first_number is None else None

    def shown(self, start: int, stop: int) -> Ints:
        """List the positions from `start` to before `stop` that the inner forecaster is shown."""
        positions = np.arange(max(start, self.labelling.first_position), stop)
        return np.setdiff1d(positions, self.hidden) if len(self.hidden) else positions

    def to_steps(self, positions: Ints) -> Ints:
        """Convert positions to a relative horizon, in which the cutoff is step 0."""
        return to_row_numbers(positions, self.hidden) - self._row_at(self.timeline.positions[-1])

    def from_steps(self, steps: Ints) -> Ints:
        """Undo `to_steps`."""
        return from_row_numbers(steps + self._row_at(self.timeline.positions[-1]), self.hidden)

    def to_labels(self, positions: Ints) -> pd.Index:
        """Convert increasing positions to the inner forecaster's labels."""
        rows = to_row_numbers(positions, self.hidden)
        is_consecutive = len(rows) > 0 and rows[-1] - rows[0] == len(rows) - 1

        if self.labelling.first_number is not None:
            numbers = (
                rows - self._row_at(self.labelling.first_position) + self.labelling.first_number
            )
            if is_consecutive:
                return pd.RangeIndex(numbers[0], numbers[-1] + 1)
            return pd.Index(numbers)

        assert self.timeline.calendar is not None
        labels = self.timeline.calendar.labels(rows)
        if is_consecutive and self.frequency is not None:
            # Forecasters read the frequency from the index, so the dates must declare it.
            return pd.date_range(
                labels[0], periods=len(rows), freq=self.frequency, unit=labels.unit
            )
        return labels

    def from_labels(self, labels: pd.Index) -> Ints:
        """Undo `to_labels`. A date that is not on the calendar gets the position -1."""
        if self.labelling.first_number is None:
            rows, is_on_calendar = self.timeline.positions_of(labels)
            return np.where(is_on_calendar, from_row_numbers(rows, self.hidden), -1)
        first_row = self._row_at(self.labelling.first_position)
        rows = labels.to_numpy() - self.labelling.first_number + first_row
        return from_row_numbers(rows, self.hidden)

    def _row_at(self, position: int) -> int:
        return int(to_row_numbers(np.asarray(position), self.hidden))

"""From the user's horizon to positions, and from positions to the inner forecaster's labels.

skpp works with arrays that have a column per position. The user and the inner forecaster both work
with labels and steps, but the inner one may be shown other labels than y has.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from skpp._arrays import Ints
from skpp._data.time import time_index
from skpp._data.time.timeline import Timeline
from skpp.sktime._fitted import Labelling

# Every step up to the last one is forecast, so a slip such as fh=10**12 would exhaust the memory.
MAX_STEPS = 1_000_000


class Horizon(NamedTuple):
    """A forecasting horizon on the timeline of one instance.

    Attributes
    ----------
    labels : Index of length n_horizon
        The times that were asked for, which label the result.
    positions : ndarray of shape (n_horizon,)
        Their positions. One below 0 lies before the data, or between two past positions.
    holidays : ndarray
        The positions of all holidays, past and future.
    """

    labels: pd.Index
    positions: Ints
    holidays: Ints


def align_horizon(
    fh: ForecastingHorizon | None, timeline: Timeline, X_positions: Ints | None
) -> Horizon:
    """Find the positions that `fh` asks for. None asks for nothing.

    On working days whose holidays are not declared, the future holidays are unknown. If there is
    an X, whose rows are at `X_positions`, a working day that both X and `fh` lack is a holiday.
    """
    if fh is None:
        return Horizon(timeline.labels[:0], timeline.positions[:0], timeline.holidays())

    future_of_X = None
    if X_positions is not None:
        future_of_X = X_positions[X_positions > timeline.positions[-1]]

    asked = fh.to_pandas()
    if not fh.is_relative:
        return _align_labels(asked, timeline, future_of_X)
    if asked.dtype.kind == "i":
        return _align_steps(asked.to_numpy(), timeline, future_of_X)
    labels = pd.Index([timeline.labels[-1] + duration for duration in asked])
    return _align_labels(labels, timeline, future_of_X)


def to_row_numbers(positions: Ints, skipped: Ints) -> Ints:
    """Count the positions as if the `skipped` ones did not exist.

    If position 2 is skipped, the positions 0, 1, 3 and 4 are the rows 0, 1, 2 and 3.
    """
    return positions - np.searchsorted(skipped, positions)


def from_row_numbers(numbers: Ints, skipped: Ints) -> Ints:
    """Undo `to_row_numbers`."""
    rows_before_each_skipped = skipped - np.arange(len(skipped))
    return numbers + np.searchsorted(rows_before_each_skipped, numbers, side="right")


def _align_steps(steps: Ints, timeline: Timeline, future_of_X: Ints | None) -> Horizon:
    """Align steps from the last label, such as [1, 2, 3]. A holiday is not a step."""
    _refuse_too_many_steps(int(np.abs(steps).max()))
    holidays = timeline.holidays(future_of_X)
    last_row = to_row_numbers(timeline.positions[-1:], holidays)
    positions = from_row_numbers(last_row + steps, holidays)
    return Horizon(timeline.labels_at(positions), positions, holidays)


def _align_labels(labels: pd.Index, timeline: Timeline, future_of_X: Ints | None) -> Horizon:
    """Align dates, periods or integers that are meant as labels of y."""
    if time_index.kind_of(labels) != time_index.kind_of(timeline.labels):
        raise ValueError(
            f"fh holds {time_index.kind_of(labels)}, but y is labelled with "
            f"{time_index.kind_of(timeline.labels)}. Ask for labels like y's, or for steps."
        )

    last_position = timeline.positions[-1]
    positions, is_on_calendar = timeline.positions_of(labels)
    strays = labels[~is_on_calendar & (labels > timeline.labels[-1])]
    if len(strays):
        first, second = timeline.labels_at(last_position + np.array([1, 2]))
        raise ValueError(
            f"fh holds {strays[0]}, which is not a whole number of steps apart from y's "
            f"labels. Ask for times on their calendar, which goes on {first}, {second}."
        )
    positions = np.where(is_on_calendar, positions, -1)
    _refuse_too_many_steps(int(positions.max() - last_position))

    # Without X, a day that fh leaves out is merely not asked for, and so it is no holiday.
    working_days = None
    if future_of_X is not None:
        working_days = np.append(future_of_X, positions[positions > last_position])
    return Horizon(labels, positions, timeline.holidays(working_days))


def _refuse_too_many_steps(n_steps: int) -> None:
    if n_steps > MAX_STEPS:
        raise ValueError(f"fh reaches at most {MAX_STEPS:,} steps, not {n_steps:,}. Shorten it.")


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

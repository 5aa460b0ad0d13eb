"""Reading a forecasting horizon on an instance's timeline."""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from skpp._statistics.block import Ints
from skpp._timeline import time_index
from skpp._timeline.timeline import Timeline

MAX_STEPS = 1_000_000


def count_without(positions: Ints, skipped: Ints) -> Ints:
    """Count steps as if the `skipped` ones were not there."""
    return positions - np.searchsorted(skipped, positions)


def count_with(numbers: Ints, skipped: Ints) -> Ints:
    """Undo `count_without`."""
    return numbers + np.searchsorted(skipped - np.arange(len(skipped)), numbers, side="right")


class Horizon(NamedTuple):
    """The labels asked for and their steps, below 0 for a past time that has none; and holidays."""

    labels: pd.Index
    positions: Ints
    holidays: Ints

    @classmethod
    def of(cls, fh: ForecastingHorizon, timeline: Timeline, covered: Ints | None) -> Self:
        """Count from the timeline's last label. `covered` holds the steps that X has, if any.

        A future working day is a step unless both `fh` and X lack it.
        """
        times, last = fh.to_pandas(), timeline.positions[-1:]
        later = last[:0] if covered is None else covered[covered > last]
        if fh.is_relative and times.dtype.kind == "i":
            _refuse_endless(int(np.abs(times).max()))
            holidays = timeline.holidays(later)
            positions = count_with(count_without(last, holidays) + times.to_numpy(), holidays)
            return cls(timeline.labels_at(positions), positions, holidays)

        labels = (
            pd.Index([timeline.labels[-1] + each for each in times]) if fh.is_relative else times
        )
        if time_index.kind_of(labels) != time_index.kind_of(timeline.labels):
            raise ValueError(
                f"fh holds {time_index.kind_of(labels)}, but y is labelled with "
                f"{time_index.kind_of(timeline.labels)}. Ask for labels like y's, or for steps."
            )
        positions, placed = timeline.positions_of(labels)
        if len(strays := labels[~placed & (labels > timeline.labels[-1])]):
            first, second = timeline.labels_at(last + np.arange(1, 3))
            raise ValueError(
                f"fh holds {strays[0]}, which is not a whole number of steps apart from y's "
                f"labels. Ask for times on their calendar, which goes on {first}, {second}."
            )
        positions = np.where(placed, positions, -1)
        _refuse_endless(int(positions.max() - last[0]))
        asked = last[:0] if covered is None else np.append(later, positions[positions > last])
        return cls(labels, positions, timeline.holidays(asked))


def _refuse_endless(positions: int) -> None:
    if positions > MAX_STEPS:
        raise ValueError(f"fh reaches at most {MAX_STEPS:,} steps, not {positions:,}. Shorten it.")

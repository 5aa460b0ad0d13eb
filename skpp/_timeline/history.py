"""Placing rows after a history that the caller passes, in place of the remembered rows."""

import numpy as np
import pandas as pd

from skpp._statistics.block import Ints
from skpp._timeline import time_index
from skpp._timeline.alignment import Alignment, Segment
from skpp._timeline.observations import Observations, TimeSeries, to_grid
from skpp._timeline.timeline import Timeline


def after_history(rows: TimeSeries, history: TimeSeries, fitted: Timeline | None) -> Alignment:
    """Place rows after others, on the fit's calendar if they keep to it.

    The rows are placed whatever their labels say. The problem, if any, is that those disagree.
    """
    count, size, problem = rows.values.shape[1], history.values.shape[1], ""
    earlier, later = history.labels, rows.labels
    if (
        earlier is not None
        and later is not None
        and time_index.kind_of(earlier) == time_index.kind_of(later)
    ):
        problem = f"they end at {earlier[-1]}, and X starts at {later[0]}"
        if earlier[-1] < later[0]:
            both = Timeline.from_labels(earlier.append(time_index.conform(later, earlier)), fitted)
            problem = "" if _leads_up(both, size, fitted) else problem
            return _after(
                history, both.positions[:size], both.positions[size:], problem, both.holidays()
            )

    known, holidays = _steps(earlier, size, fitted)
    positions, later_holidays = _steps(later, count, fitted)
    start = known[-1] + 1 if size else 0
    return _after(
        history, known, start + positions, problem, np.append(holidays, start + later_holidays)
    )


def _leads_up(both: Timeline, size: int, fitted: Timeline | None) -> bool:
    """Tell whether the row `size` may follow the one before it."""
    if both.is_regular and both.calendar:
        before, after = both.positions[size - 1 : size], both.positions[size : size + 1]
        return bool(after[0] - before[0] == 1 or both.calendar.is_holiday(before, after)[0])
    gaps = np.diff(time_index.to_array(both.labels))
    allowed = [*2 * np.sort(np.delete(gaps, size - 1))[-1:]]
    comparable = fitted and time_index.kind_of(fitted.labels) == time_index.kind_of(both.labels)
    if fitted and comparable and fitted.max_gap is not None:
        allowed.append(fitted.max_gap)
    return not allowed or bool(gaps[size - 1] <= max(allowed))


def _steps(labels: pd.Index | None, count: int, fitted: Timeline | None) -> tuple[Ints, Ints]:
    """Give the steps of rows taken alone, and the holidays among them."""
    if labels is None:
        return np.arange(count), np.arange(0)
    timeline = Timeline.from_labels(labels, fitted)
    return timeline.positions, timeline.holidays()


def _after(
    history: TimeSeries, known: Ints, positions: Ints, problem: str, holidays: Ints
) -> Alignment:
    values = to_grid(history.values, known)
    size, count = values.shape[1], len(positions)
    observations, runs = (
        Observations(values, None, size, size),
        [Segment(slice(0, count), size, positions - size)],
    )
    return Alignment(observations, positions, np.zeros(count, dtype=bool), runs, problem, holidays)

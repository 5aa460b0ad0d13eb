"""Aligning rows after the `history=` that the user passes, instead of the remembered rows."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from skpp._statistics.block import Ints
from skpp._timeline import time_index
from skpp._timeline.alignment import Alignment, Segment
from skpp._timeline.observations import Observations, TimeSeries, to_grid
from skpp._timeline.timeline import Timeline


class _Positions(NamedTuple):
    """The positions of some rows, and the positions between them that are holidays."""

    rows: Ints
    holidays: Ints


def after_history(rows: TimeSeries, history: TimeSeries, fitted: Timeline | None) -> Alignment:
    """Align rows after a history, which takes the place of the remembered rows.

    The user has said that the history comes first, so this always succeeds. If the labels say
    otherwise, the alignment has a `problem`, for the caller to warn about. Time is counted on
    `fitted`, the timeline of the training rows, if the labels keep to its calendar.
    """
    n_history = history.values.shape[1]
    earlier = history.labels
    later = rows.labels
    if earlier is None or later is None or time_index.kind_of(earlier) != time_index.kind_of(later):
        return _aligned(history, _one_after_the_other(history, rows, fitted), problem="")

    problem = f"they end at {earlier[-1]}, and X starts at {later[0]}"
    if earlier[-1] >= later[0]:
        return _aligned(history, _one_after_the_other(history, rows, fitted), problem)

    combined = Timeline.from_labels(earlier.append(time_index.conform(later, earlier)), fitted)
    if _follows_directly(combined, n_history, fitted):
        problem = ""
    return _aligned(history, _Positions(combined.positions, combined.holidays()), problem)


def _follows_directly(combined: Timeline, row: int, fitted: Timeline | None) -> bool:
    """Tell whether a row of a timeline may be the next one after the row before it."""
    if combined.is_regular and combined.calendar is not None:
        before = combined.positions[[row - 1]]
        after = combined.positions[[row]]
        return bool(after[0] - before[0] == 1 or combined.calendar.is_holiday(before, after)[0])

    # Without a calendar, the gap may be twice as long as any other, or as long as the fit allows.
    gaps = np.diff(time_index.to_array(combined.labels))
    other_gaps = np.delete(gaps, row - 1)
    limits = [2 * other_gaps.max()] if len(other_gaps) else []
    if fitted is not None and fitted.max_gap is not None:
        is_comparable = time_index.kind_of(fitted.labels) == time_index.kind_of(combined.labels)
        if is_comparable:
            limits.append(fitted.max_gap)
    return not limits or bool(gaps[row - 1] <= max(limits))


def _one_after_the_other(
    history: TimeSeries, rows: TimeSeries, fitted: Timeline | None
) -> _Positions:
    """Count time within the history and within the rows, and leave no gap between the two."""
    earlier = _counted_alone(history.labels, history.values.shape[1], fitted)
    later = _counted_alone(rows.labels, rows.values.shape[1], fitted)
    start = earlier.rows[-1] + 1 if len(earlier.rows) else 0
    return _Positions(
        rows=np.append(earlier.rows, start + later.rows),
        holidays=np.append(earlier.holidays, start + later.holidays),
    )


def _counted_alone(labels: pd.Index | None, n_rows: int, fitted: Timeline | None) -> _Positions:
    if labels is None:
        return _Positions(rows=np.arange(n_rows), holidays=np.arange(0))
    timeline = Timeline.from_labels(labels, fitted)
    return _Positions(timeline.positions, timeline.holidays())


def _aligned(history: TimeSeries, combined: _Positions, problem: str) -> Alignment:
    """Build the alignment. `combined` has the history's rows first, and then the call's."""
    n_history = history.values.shape[1]
    positions = combined.rows[n_history:]
    values = to_grid(history.values, combined.rows[:n_history])
    n_before = values.shape[1]
    return Alignment(
        observations=Observations(values, timeline=None, n_training=n_before, cutoff=n_before),
        positions=positions,
        is_remembered=np.zeros(len(positions), dtype=bool),
        segments=[Segment(slice(0, len(positions)), n_before, positions - n_before)],
        problem=problem,
        holidays=combined.holidays,
    )

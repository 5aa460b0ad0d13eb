"""Placing rows after a history that the caller passes, in place of the remembered rows."""

import numpy as np
import pandas as pd

from skpp._statistics.block import Ints
from skpp._timeline import instants
from skpp._timeline.memory import Memory, Rows, spread
from skpp._timeline.placement import Placement, Run
from skpp._timeline.timeline import Timeline


def after_history(rows: Rows, history: Rows, fitted: Timeline | None) -> Placement:
    """Place rows after others, on the fit's calendar if they keep to it.

    The rows are placed whatever their labels say. The problem, if any, is that those disagree.
    """
    count, size, problem = rows.values.shape[1], history.values.shape[1], ""
    earlier, later = history.labels, rows.labels
    if earlier is not None and later is not None and instants.kind(earlier) == instants.kind(later):
        problem = f"they end at {earlier[-1]}, and X starts at {later[0]}"
        if earlier[-1] < later[0]:
            both = Timeline.of(earlier.append(instants.conformed(later, earlier)), fitted)
            problem = "" if _leads_up(both, size, fitted) else problem
            return _after(history, both.steps[:size], both.steps[size:], problem, both.holidays())

    known, holidays = _steps(earlier, size, fitted)
    steps, later_holidays = _steps(later, count, fitted)
    start = known[-1] + 1 if size else 0
    return _after(
        history, known, start + steps, problem, np.append(holidays, start + later_holidays)
    )


def _leads_up(both: Timeline, size: int, fitted: Timeline | None) -> bool:
    """Tell whether the row `size` may follow the one before it."""
    if both.regular and both.calendar:
        before, after = both.steps[size - 1 : size], both.steps[size : size + 1]
        return bool(after[0] - before[0] == 1 or both.calendar.is_holiday(before, after)[0])
    gaps = np.diff(instants.instants(both.labels))
    allowed = [*2 * np.sort(np.delete(gaps, size - 1))[-1:]]
    comparable = fitted and instants.kind(fitted.labels) == instants.kind(both.labels)
    if fitted and comparable and fitted.slack is not None:
        allowed.append(fitted.slack)
    return not allowed or bool(gaps[size - 1] <= max(allowed))


def _steps(labels: pd.Index | None, count: int, fitted: Timeline | None) -> tuple[Ints, Ints]:
    """Give the steps of rows taken alone, and the holidays among them."""
    if labels is None:
        return np.arange(count), np.arange(0)
    timeline = Timeline.of(labels, fitted)
    return timeline.steps, timeline.holidays()


def _after(history: Rows, known: Ints, steps: Ints, problem: str, holidays: Ints) -> Placement:
    values = spread(history.values, known)
    size, count = values.shape[1], len(steps)
    memory, runs = Memory(values, None, size, size), [Run(slice(0, count), size, steps - size)]
    return Placement(memory, steps, np.zeros(count, dtype=bool), runs, problem, holidays)

"""Where rows stand in time, relative to the remembered ones."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from skpp._statistics.block import Ints
from skpp._timeline import calendars
from skpp._timeline.memory import Memory

NEW = -1


class Run(NamedTuple):
    """Consecutive rows, and how many remembered rows lead up to them (0 if none are known to)."""

    rows: slice
    before: int


@dataclass(frozen=True)
class Placement:
    """The outcome of placing rows.

    Attributes
    ----------
    runs : list of Run
        One run, unless the rows skip steps.
    positions : ndarray
        Each row's position among the remembered rows, or `NEW`.
    problem : str
        Why the rows cannot be placed, or empty.
    """

    runs: list[Run]
    positions: Ints
    problem: str = ""

    @property
    def start(self) -> int:
        """How many remembered rows come before the first row."""
        return self.runs[0].before

    @property
    def obstacle(self) -> str:
        """Why the rows cannot be laid onto the remembered ones from `start`, or empty."""
        new = self.positions == NEW
        if not self.problem and (new[:-1] > new[1:]).any():
            return "they include earlier labels that are not among the remembered ones"
        return self.problem


def at(start: int, count: int, memory: Memory) -> Placement:
    """Place `count` consecutive rows from position `start`."""
    positions = np.arange(start, start + count)
    positions[positions >= len(memory)] = NEW
    return Placement([Run(slice(0, count), start)], positions)


def by_labels(labels: pd.Index, memory: Memory, *, horizon: bool = False) -> Placement:
    """Place rows by their time labels. `horizon` says that they may be sktime's forecasts."""
    known = memory.labels
    assert known is not None
    if calendars.kind(labels) != calendars.kind(known):
        problem = (
            f"they are labelled with {calendars.kind(labels)}, "
            f"but the remembered rows with {calendars.kind(known)}"
        )
        return Placement([Run(slice(None), 0)], np.full(len(labels), NEW), problem)

    times, known_times = calendars.instants(labels), calendars.instants(known)
    earlier = np.searchsorted(known_times, times)
    seen = known_times[np.minimum(earlier, len(known) - 1)] == times

    # A row may follow the row before it, or the remembered row before it. Remembered labels
    # follow one another by definition; only a new label needs the calendar.
    joined = earlier[1:] == earlier[:-1] + seen[:-1]
    anchored = seen.copy()
    if not seen.all():
        calendar = (
            calendars.infer_for_horizon(known, memory.freq) if horizon else calendars.infer(known)
        )
        ask = joined & ~(seen[1:] & seen[:-1])
        joined[ask] = calendar.follows(labels[:-1][ask], labels[1:][ask])
        ask = np.append(True, ~joined) & ~seen & (earlier > 0)
        anchored[ask] = calendar.follows(known[earlier[ask] - 1], labels[ask])

    starts = np.flatnonzero(np.append(True, ~joined))
    runs = [
        Run(slice(start, stop), int(earlier[start] * anchored[start]))
        for start, stop in zip(starts, [*starts[1:], len(labels)], strict=True)
    ]
    problem = ""
    if not anchored[0] and not (earlier[0] == 0 and seen.any()):
        problem = (
            f"they start at {labels[0]}, which neither overlaps nor directly follows the "
            f"remembered rows, {known[0]} to {known[-1]}"
        )
    elif len(runs) > 1:
        problem = f"they skip steps between {labels[starts[1] - 1]} and {labels[starts[1]]}"
    return Placement(runs, np.where(seen, earlier, NEW), problem)

"""Where rows stand in time, relative to the remembered ones."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from skpp._statistics.block import Bools, Ints
from skpp._timeline import instants
from skpp._timeline.memory import Memory, Rows

_DENSE = 0.8  # rows that fill more of their span are a series with holes, not a selection
_LONGEST_GAP = 20  # times the remembered steps, for an update
_SPARE_VALUES = 50_000  # a gap of so few values is never too long


class Run(NamedTuple):
    """Rows that follow one another, and the steps of each after the `before` remembered ones.

    `before` is 0 if no remembered row is known to lead up to them.
    """

    rows: slice
    before: int
    steps: Ints


@dataclass(frozen=True)
class Placement:
    """The outcome of placing rows.

    Attributes
    ----------
    memory : Memory
        The rows they were placed against, counted anew if the new labels needed room.
    steps : ndarray
        Each row's step in that memory. It may lie before the start or beyond the end.
    seen : ndarray
        Which rows stand where a remembered row does.
    runs : list of Run
        One run, unless the rows skip steps.
    problem : str
        Why some rows have no known predecessor, or empty.
    holidays : ndarray
        The steps that are holidays.
    """

    memory: Memory
    steps: Ints
    seen: Bools
    runs: list[Run]
    problem: str = ""
    holidays: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))

    @property
    def obstacle(self) -> str:
        """Why levels cannot be built up along the rows, or empty."""
        late = self.seen[:-1] < self.seen[1:]
        if not self.problem and (late.any() or not self.seen[: self.runs[-1].rows.start].all()):
            return "they include earlier labels that are not among the remembered ones"
        return self.problem


def at(start: int, count: int, memory: Memory) -> Placement:
    """Place `count` consecutive rows, the first where the remembered row `start` stands."""
    return at_rows(start + np.arange(count), memory)


def at_rows(rows: Ints, memory: Memory) -> Placement:
    """Place rows at increasing positions among the remembered rows, or directly after them."""
    known, size = memory.steps, len(memory.steps)
    steps = np.append(known[rows[rows < size]], len(memory) + rows[rows >= size] - size)
    starts = np.flatnonzero(np.diff(rows, prepend=-2) > 1)
    runs = [
        Run(slice(start, stop), int(steps[start]), steps[start:stop] - steps[start])
        for start, stop in pairwise([*starts, len(rows)])
    ]
    return Placement(memory, steps, rows < size, runs, "", np.flatnonzero(memory.holidays))


def at_end(count: int, memory: Memory) -> Placement:
    """Place `count` rows directly after the remembered ones."""
    return at(len(memory.steps), count, memory)


def by_labels(labels: pd.Index, memory: Memory, *, holes: bool = False) -> Placement:
    """Place rows by their time labels. With `holes`, a few skipped steps are missing values."""
    located = _locate(labels, memory, force=False)
    if isinstance(located, str):
        steps, seen = np.arange(len(labels)), np.zeros(len(labels), dtype=bool)
        return Placement(memory, steps, seen, [Run(slice(0, len(steps)), 0, steps)], located)
    memory, labels, steps = located
    timeline = memory.timeline
    assert timeline is not None
    known = timeline.labels
    earlier = np.searchsorted(timeline.steps, steps)
    seen = timeline.steps[np.minimum(earlier, len(known) - 1)] == steps

    # A row may follow the row before it, or the remembered row before it. Remembered labels
    # follow one another by definition; only a new label needs the calendar.
    joined, anchored = earlier[1:] == earlier[:-1] + seen[:-1], seen.copy()
    if not seen.all():
        if not (holes and timeline.regular and len(steps) > _DENSE * (np.ptp(steps) + 1)):
            follows = timeline.follows(labels[:-1], labels[1:], steps[:-1], steps[1:])
            joined &= follows | (seen[1:] & seen[:-1])
        ask = np.append(True, ~joined) & ~seen & (earlier > 0)
        last = earlier[ask] - 1
        anchored[ask] = timeline.follows(known[last], labels[ask], timeline.steps[last], steps[ask])

    starts, runs = np.flatnonzero(np.append(True, ~joined)), []
    for start, stop in pairwise([*starts, len(steps)]):
        first = min(steps[start], len(memory)) if anchored[start] else steps[start]
        runs.append(
            Run(slice(start, stop), int(first * anchored[start]), steps[start:stop] - first)
        )
    problem, loose = "", starts[1:][~anchored[starts[1:]]]
    if not anchored[0] and not (earlier[0] == 0 and seen.any()):
        problem = (
            f"they start at {labels[0]}, which neither overlaps nor directly follows the "
            f"remembered rows, {known[0]} to {known[-1]}"
        )
    elif len(loose):
        problem = skipping(labels, loose[0])
    return Placement(memory, steps, seen, runs, problem, timeline.holidays(steps))


def skipping(labels: pd.Index, row: int) -> str:
    """Say that steps are skipped before a row."""
    return f"they skip steps between {labels[row - 1]} and {labels[row]}"


def for_update(rows: Rows, memory: Memory, *, force: bool) -> tuple[Memory, Rows, Ints] | str:
    """Give labelled rows their steps, after any gap, or say why not. Too early ones are dropped.

    `force` finds room for any label of the right kind, if need be by giving the calendar up.
    """
    assert rows.labels is not None
    assert memory.timeline is not None
    first, values, labels = memory.timeline.labels[0], rows.values, rows.labels
    if instants.kind(labels) == instants.kind(memory.timeline.labels):
        if labels[-1] < first:
            return f"they end before the first remembered row, {first}"
        values, labels = values[:, labels >= first], labels[labels >= first]
    located = _locate(labels, memory, force=force)
    if isinstance(located, str):
        return located
    memory, labels, steps = located
    assert memory.timeline is not None
    missing = steps[-1] + 1 - len(memory) - np.count_nonzero(steps >= len(memory))
    if missing > max(_LONGEST_GAP * len(memory), _SPARE_VALUES // len(values)):
        if not force:
            return f"the label {labels[-1]} would leave {missing:,} steps missing before it"
        timeline, steps = memory.timeline.making_room(labels)
        memory = memory.recounted(timeline)
    return memory, Rows(values, labels), steps


def _locate(
    labels: pd.Index, memory: Memory, *, force: bool
) -> tuple[Memory, pd.Index, Ints] | str:
    """Give the labels steps, in a memory that has room for them; or say why they have none."""
    timeline = memory.timeline
    assert timeline is not None
    known = timeline.labels
    if instants.kind(labels) != instants.kind(known):
        return (
            f"they are labelled with {instants.kind(labels)}, "
            f"but the remembered rows with {instants.kind(known)}"
        )
    labels = instants.conformed(labels, known)
    if (steps := timeline.locate(labels)) is not None:
        return memory, labels, steps
    if force or timeline.is_flexible:
        timeline, steps = timeline.making_room(labels)
        return memory.recounted(timeline), labels, steps
    assert timeline.calendar is not None
    stray = labels[timeline.calendar.locate(labels)[1].argmin()]
    return f"{stray} is not on the calendar of the remembered rows, {known[0]} to {known[-1]}"

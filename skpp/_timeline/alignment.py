"""Where rows stand in time, relative to the remembered ones."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from skpp._statistics.block import Bools, Ints
from skpp._timeline import time_index
from skpp._timeline.observations import Observations, TimeSeries

_DENSE = 0.8  # rows that fill more of their span are a series with holes, not a selection
_LONGEST_GAP = 20  # times the remembered steps, for an update
_SPARE_VALUES = 50_000  # a gap of so few values is never too long


class Segment(NamedTuple):
    """Rows that follow one another, and the steps of each after the `before` remembered ones.

    `before` is 0 if no remembered row is known to lead up to them.
    """

    rows: slice
    before: int
    positions: Ints


@dataclass(frozen=True)
class Alignment:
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

    observations: Observations
    positions: Ints
    seen: Bools
    runs: list[Segment]
    problem: str = ""
    holidays: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))

    @property
    def obstacle(self) -> str:
        """Why levels cannot be built up along the rows, or empty."""
        late = self.seen[:-1] < self.seen[1:]
        if not self.problem and (late.any() or not self.seen[: self.runs[-1].rows.start].all()):
            return "they include earlier labels that are not among the remembered ones"
        return self.problem


def at(start: int, count: int, observations: Observations) -> Alignment:
    """Place `count` consecutive rows, the first where the remembered row `start` stands."""
    return at_rows(start + np.arange(count), observations)


def at_rows(rows: Ints, observations: Observations) -> Alignment:
    """Place rows at increasing positions among the remembered rows, or directly after them."""
    known, size = observations.positions, len(observations.positions)
    positions = np.append(known[rows[rows < size]], len(observations) + rows[rows >= size] - size)
    starts = np.flatnonzero(np.diff(rows, prepend=-2) > 1)
    runs = [
        Segment(slice(start, stop), int(positions[start]), positions[start:stop] - positions[start])
        for start, stop in pairwise([*starts, len(rows)])
    ]
    return Alignment(
        observations, positions, rows < size, runs, "", np.flatnonzero(observations.holidays)
    )


def at_end(count: int, observations: Observations) -> Alignment:
    """Place `count` rows directly after the remembered ones."""
    return at(len(observations.positions), count, observations)


def by_labels(labels: pd.Index, observations: Observations, *, holes: bool = False) -> Alignment:
    """Place rows by their time labels. With `holes`, a few skipped steps are missing values."""
    located = _locate(labels, observations, force=False)
    if isinstance(located, str):
        positions, seen = np.arange(len(labels)), np.zeros(len(labels), dtype=bool)
        return Alignment(
            observations,
            positions,
            seen,
            [Segment(slice(0, len(positions)), 0, positions)],
            located,
        )
    observations, labels, positions = located
    timeline = observations.timeline
    assert timeline is not None
    known = timeline.labels
    earlier = np.searchsorted(timeline.positions, positions)
    seen = timeline.positions[np.minimum(earlier, len(known) - 1)] == positions

    # A row may follow the row before it, or the remembered row before it. Remembered labels
    # follow one another by definition; only a new label needs the calendar.
    joined, anchored = earlier[1:] == earlier[:-1] + seen[:-1], seen.copy()
    if not seen.all():
        if not (
            holes and timeline.is_regular and len(positions) > _DENSE * (np.ptp(positions) + 1)
        ):
            follows = timeline.may_follow(labels[:-1], labels[1:], positions[:-1], positions[1:])
            joined &= follows | (seen[1:] & seen[:-1])
        ask = np.append(True, ~joined) & ~seen & (earlier > 0)
        last = earlier[ask] - 1
        anchored[ask] = timeline.may_follow(
            known[last], labels[ask], timeline.positions[last], positions[ask]
        )

    starts, runs = np.flatnonzero(np.append(True, ~joined)), []
    for start, stop in pairwise([*starts, len(positions)]):
        first = min(positions[start], len(observations)) if anchored[start] else positions[start]
        runs.append(
            Segment(slice(start, stop), int(first * anchored[start]), positions[start:stop] - first)
        )
    problem, loose = "", starts[1:][~anchored[starts[1:]]]
    if not anchored[0] and not (earlier[0] == 0 and seen.any()):
        problem = (
            f"they start at {labels[0]}, which neither overlaps nor directly follows the "
            f"remembered rows, {known[0]} to {known[-1]}"
        )
    elif len(loose):
        problem = skipping(labels, loose[0])
    return Alignment(observations, positions, seen, runs, problem, timeline.holidays(positions))


def skipping(labels: pd.Index, row: int) -> str:
    """Say that steps are skipped before a row."""
    return f"they skip steps between {labels[row - 1]} and {labels[row]}"


def for_update(
    rows: TimeSeries, observations: Observations, *, force: bool, n_instances: int = 1
) -> tuple[Observations, TimeSeries, Ints] | str:
    """Give labelled rows their steps, after any gap, or say why not. Too early ones are dropped.

    `force` finds room for any label of the right kind, if need be by giving the calendar up.
    """
    assert rows.labels is not None
    assert observations.timeline is not None
    first, values, labels = observations.timeline.labels[0], rows.values, rows.labels
    if time_index.kind_of(labels) == time_index.kind_of(observations.timeline.labels):
        if labels[-1] < first:
            return f"they end before the first remembered row, {first}"
        values, labels = values[:, labels >= first], labels[labels >= first]
    located = _locate(labels, observations, force=force)
    if isinstance(located, str):
        return located
    observations, labels, positions = located
    assert observations.timeline is not None
    missing = (
        positions[-1] + 1 - len(observations) - np.count_nonzero(positions >= len(observations))
    )
    if missing > max(_LONGEST_GAP * len(observations), _SPARE_VALUES * n_instances // len(values)):
        if not force:
            return f"the label {labels[-1]} would leave {missing:,} steps missing before it"
        timeline, positions = observations.timeline.reinferred_with(labels)
        observations = observations.recounted(timeline)
    return observations, TimeSeries(values, labels), positions


def _locate(
    labels: pd.Index, observations: Observations, *, force: bool
) -> tuple[Observations, pd.Index, Ints] | str:
    """Give the labels steps, in a memory that has room for them; or say why they have none."""
    timeline = observations.timeline
    assert timeline is not None
    known = timeline.labels
    if time_index.kind_of(labels) != time_index.kind_of(known):
        return (
            f"they are labelled with {time_index.kind_of(labels)}, "
            f"but the remembered rows with {time_index.kind_of(known)}"
        )
    labels = time_index.conform(labels, known)
    if (positions := timeline.locate(labels)) is not None:
        return observations, labels, positions
    if force or timeline.can_be_reinferred:
        timeline, positions = timeline.reinferred_with(labels)
        return observations.recounted(timeline), labels, positions
    assert timeline.calendar is not None
    stray = labels[timeline.calendar.locate(labels)[1].argmin()]
    return f"{stray} is not on the calendar of the remembered rows, {known[0]} to {known[-1]}"

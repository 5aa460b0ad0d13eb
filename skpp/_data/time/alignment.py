"""Aligning the rows of a call with the remembered rows.

To difference a row, or to restore its level, one must know which observations come before it. An
`Alignment` answers that. Suppose that January to June are remembered, at the positions 0 to 5:

- July and August get the positions 6 and 7, and follow all six observations.
- March and April get the positions 2 and 3, and follow the first two observations.
- October gets the position 9. No observation leads up to it, so the alignment has a `problem`.
"""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from skpp._arrays import Bools, Floats, Ints
from skpp._data.time import time_index
from skpp._data.time.observations import Observations, TimeSeries, to_grid
from skpp._data.time.timeline import Timeline

# So many skipped positions before a new level are missing values, as if they had rows of NaN.
# After more, the difference across the gap would be far larger than any that a model has seen.
MAX_SHORT_GAP = 7
# Rows that fill more than this share of their time span are one series, however long its gaps are.
_MIN_SHARE_FILLED = 0.8
# Every skipped position is stored as NaN, so a mistyped year in an update could fill the memory.
# A gap may be this many times as long as the remembered rows, or hold this many values.
MAX_GAP_PER_POSITION = 20
_MAX_GAP_VALUES = 50_000


class LabelProblem(Exception):
    """Labels have no positions among the remembered rows. The text completes an error message."""


class Segment(NamedTuple):
    """Rows of a call that follow one another in time.

    Attributes
    ----------
    rows : slice
        Which rows of the call these are.
    n_before : int
        How many remembered positions come before them. It is 0 if no remembered row is known to
        lead up to them.
    positions : ndarray of shape (n_segment_rows,)
        Their positions, counted from the end of those `n_before` positions.
    """

    rows: slice
    n_before: int
    positions: Ints


@dataclass(frozen=True, slots=True)
class Alignment:
    """Where the rows of a call stand among the remembered rows.

    Attributes
    ----------
    observations : Observations
        The remembered rows. If the new labels showed that the calendar was inferred wrongly, these
        are on the corrected calendar.
    positions : ndarray of shape (n_rows,)
        The position of each row. It may be negative, or lie beyond the last observation.
    is_remembered : ndarray of shape (n_rows,)
        Whether a remembered row stands at the same position.
    segments : list of Segment
        There is one segment, unless the rows skip some time.
    problem : str
        Why some rows have no known predecessor. It is empty if all have one.
    holidays : ndarray of shape (n_holidays,)
        The positions that are holidays.
    """

    observations: Observations
    positions: Ints
    is_remembered: Bools
    segments: list[Segment]
    problem: str = ""
    holidays: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))

    @property
    def integration_problem(self) -> str:
        """Why the levels of the rows cannot be restored. It is empty if they can.

        This asks more than differencing does. New rows add up from the last observation, so they
        must all come after the remembered rows of the call, and in one segment.
        """
        if self.problem:
            return self.problem
        is_new = ~self.is_remembered
        has_new_before_remembered = (is_new[:-1] & self.is_remembered[1:]).any()
        has_new_before_last_segment = is_new[: self.segments[-1].rows.start].any()
        if has_new_before_remembered or has_new_before_last_segment:
            return "they include earlier labels that are not among the remembered ones"
        return ""

    @property
    def observed_before_new_rows(self) -> Floats:
        """The remembered levels that differences build on, of shape (n_series, n_observed).

        New rows add up from the observations before the first of them, and see no later ones.
        """
        new_positions = self.positions[~self.is_remembered]
        n_observed = new_positions[0] if len(new_positions) else self.positions[-1] + 1
        return self.observations.values[:, :n_observed]


class AlignedUpdate(NamedTuple):
    """The arguments of an update: it gives `observations.extended(rows, positions)`."""

    observations: Observations
    rows: TimeSeries
    positions: Ints


class _LocatedLabels(NamedTuple):
    """Labels in the form of the remembered ones, and their positions among `observations`."""

    observations: Observations
    labels: pd.Index
    positions: Ints


def at_rows(row_numbers: Ints, observations: Observations) -> Alignment:
    """Align rows whose numbers among the remembered rows are known, and increase.

    With 100 remembered rows, the number 99 is the last of them, and 100 is the first new row.
    """
    n_remembered = len(observations.positions)
    is_remembered = row_numbers < n_remembered
    remembered_positions = observations.positions[row_numbers[is_remembered]]
    new_positions = len(observations) + row_numbers[~is_remembered] - n_remembered
    positions = np.append(remembered_positions, new_positions)

    segments = []
    for rows in _cut(follows_previous=np.diff(row_numbers) <= 1):
        n_before = int(positions[rows.start])
        segments.append(Segment(rows, n_before, positions[rows] - n_before))
    holidays = np.flatnonzero(observations.is_holiday)
    return Alignment(observations, positions, is_remembered, segments, holidays=holidays)


def from_row(first_row: int, n_rows: int, observations: Observations) -> Alignment:
    """Align consecutive rows, of which the first stands where the remembered `first_row` does."""
    return at_rows(first_row + np.arange(n_rows), observations)


def at_end(n_rows: int, observations: Observations) -> Alignment:
    """Align consecutive rows that directly follow the remembered ones."""
    return from_row(len(observations.positions), n_rows, observations)


def at_positions(positions: Ints, observations: Observations) -> Alignment:
    """Align rows that are known to be one segment, and to connect to the remembered rows."""
    assert observations.timeline is not None
    n_before = min(int(positions[0]), len(observations))
    from_start = positions - n_before if n_before else positions
    return Alignment(
        observations=observations,
        positions=positions,
        is_remembered=positions < len(observations),
        segments=[Segment(slice(0, len(positions)), n_before, from_start)],
        holidays=observations.timeline.holidays(positions),
    )


def by_labels(
    labels: pd.Index, observations: Observations, *, allow_gaps: bool = False
) -> Alignment:
    """Align rows by their increasing time labels.

    With `allow_gaps`, a few skipped positions count as missing values. That is
    right for levels. For differences it is not, since a sum cannot skip one of its terms.
    """
    assert observations.timeline is not None
    if observations.timeline.has_labels(labels):  # the training rows, which need no looking up
        return at_positions(observations.positions, observations)
    try:
        observations, labels, positions = _locate(labels, observations, force=False)
    except LabelProblem as problem:
        return _unaligned(len(labels), observations, str(problem))
    timeline = observations.timeline
    assert timeline is not None

    # For each row, how many remembered rows are earlier than it.
    n_earlier = np.searchsorted(timeline.positions, positions)
    next_remembered = np.minimum(n_earlier, len(timeline.positions) - 1)
    is_remembered = timeline.positions[next_remembered] == positions

    # A row can only continue a segment if no remembered row lies between it and the previous row.
    n_up_to = np.where(is_remembered, n_earlier + 1, n_earlier)
    follows_previous = n_earlier[1:] == n_up_to[:-1]
    # A segment is anchored if it starts on a remembered row, or directly after one.
    is_anchored = is_remembered.copy()

    # Remembered rows follow one another by definition. Only new labels need the calendar.
    if not is_remembered.all():
        times = time_index.to_array(labels)
        n_skippable = MAX_SHORT_GAP if allow_gaps else 0
        if not (allow_gaps and _has_only_a_few_gaps(timeline, positions)):
            is_next = timeline.may_follow(
                times[:-1], times[1:], positions[:-1], positions[1:], n_skippable
            )
            are_both_remembered = is_remembered[:-1] & is_remembered[1:]
            follows_previous &= is_next | are_both_remembered
        starts_segment = np.append(True, ~follows_previous)
        is_undecided = starts_segment & ~is_remembered & (n_earlier > 0)
        predecessors = n_earlier[is_undecided] - 1
        is_anchored[is_undecided] = timeline.may_follow(
            time_index.to_array(timeline.labels)[predecessors],
            times[is_undecided],
            timeline.positions[predecessors],
            positions[is_undecided],
            n_skippable,
        )

    segments = []
    for rows in _cut(follows_previous):
        if is_anchored[rows.start]:
            # After a holiday, the first new row is a few positions past the last observation.
            n_before = min(int(positions[rows.start]), len(observations))
            segments.append(Segment(rows, n_before, positions[rows] - n_before))
        else:
            segments.append(Segment(rows, 0, positions[rows] - positions[rows.start]))

    # Rows that start before the training data and run into it are simply a longer series.
    runs_into_remembered = n_earlier[0] == 0 and is_remembered.any()
    unanchored = [each.rows.start for each in segments[1:] if not is_anchored[each.rows.start]]
    problem_text = ""
    if not is_anchored[0] and not runs_into_remembered:
        problem_text = (
            f"they start at {labels[0]}, which neither overlaps nor directly follows the "
            f"remembered rows, {_time_span(timeline)}"
        )
    elif unanchored:
        problem_text = describe_skip(labels, unanchored[0])
    holidays = timeline.holidays(positions)
    return Alignment(observations, positions, is_remembered, segments, problem_text, holidays)


def describe_skip(labels: pd.Index, row: int) -> str:
    """Say, for an error message, that time is skipped before a row."""
    return (
        f"they skip steps between {labels[row - 1]} and {labels[row]} (if nothing was observed "
        "there, pass a row of NaN for each step)"
    )


def for_update(
    rows: TimeSeries, observations: Observations, *, force: bool, n_instances: int = 1
) -> AlignedUpdate:
    """Find the positions at which labelled rows are to be remembered.

    The rows may follow a gap. Rows from before the first remembered one are dropped.

    Parameters
    ----------
    force : bool
        Whether to accept any label of the right kind, if need be by giving up the calendar. That
        is harmless for series that are not differenced.
    n_instances : int
        How many instances the series belong to. The limit on a gap holds for each of them.

    Raises
    ------
    LabelProblem
        If the labels have no positions.
    """
    values, labels = rows
    timeline = observations.timeline
    assert labels is not None
    assert timeline is not None

    is_comparable = time_index.are_same_kind(labels, timeline.labels)
    if is_comparable and labels[0] < timeline.labels[0]:
        is_kept = labels >= timeline.labels[0]
        if not is_kept.any():
            raise LabelProblem(f"they end before the first remembered row, {timeline.labels[0]}")
        values = values[:, is_kept]
        labels = labels[is_kept]
    observations, labels, positions = _locate(labels, observations, force=force)

    n_new_positions = positions[-1] + 1 - len(observations)
    n_skipped = n_new_positions - np.count_nonzero(positions >= len(observations))
    max_skipped = max(
        MAX_GAP_PER_POSITION * len(observations), _MAX_GAP_VALUES * n_instances // len(values)
    )
    if n_skipped > max_skipped:
        if not force:
            raise LabelProblem(
                f"the label {labels[-1]} would leave {n_skipped:,} steps missing before it"
            )
        observations, labels, positions = _on_new_calendar(labels, observations)
    return AlignedUpdate(observations, TimeSeries(values, labels), positions)


def _locate(labels: pd.Index, observations: Observations, *, force: bool) -> _LocatedLabels:
    """Find the positions of labels, or raise a `LabelProblem`. For `force`, see `for_update`."""
    timeline = observations.timeline
    assert timeline is not None
    if not time_index.are_same_kind(labels, timeline.labels):
        kind = time_index.kind_of(labels)
        remembered_kind = time_index.kind_of(timeline.labels)
        problem = f"they are labelled with {kind}, but the remembered rows with {remembered_kind}"
        if isinstance(labels, pd.DatetimeIndex) and isinstance(timeline.labels, pd.PeriodIndex):
            problem += " (convert them with to_period)"
        if isinstance(labels, pd.PeriodIndex) and isinstance(timeline.labels, pd.DatetimeIndex):
            problem += " (convert them with to_timestamp)"
        raise LabelProblem(problem)

    labels = time_index.conform(labels, timeline.labels)
    positions = timeline.locate(labels)
    if positions is not None:
        return _LocatedLabels(observations, labels, positions)
    if force or timeline.can_be_reinferred:
        return _on_new_calendar(labels, observations)

    assert timeline.calendar is not None
    _, is_on_calendar = timeline.calendar.locate(labels)
    stray_label = labels[is_on_calendar.argmin()]
    raise LabelProblem(
        f"{stray_label} is not on the calendar of the remembered rows, {_time_span(timeline)}"
    )


def _on_new_calendar(labels: pd.Index, observations: Observations) -> _LocatedLabels:
    """Infer the calendar again, so that these labels have positions too."""
    assert observations.timeline is not None
    timeline, positions = observations.timeline.reinferred_with(labels)
    return _LocatedLabels(observations.recounted(timeline), labels, positions)


def _unaligned(n_rows: int, observations: Observations, problem: str) -> Alignment:
    """Treat rows as a series on their own, which no remembered row leads up to."""
    positions = np.arange(n_rows)
    segment = Segment(slice(0, n_rows), 0, positions)
    return Alignment(observations, positions, np.zeros(n_rows, dtype=bool), [segment], problem)


def _has_only_a_few_gaps(timeline: Timeline, positions: Ints) -> bool:
    n_positions = int(np.ptp(positions)) + 1
    return timeline.is_regular and len(positions) > _MIN_SHARE_FILLED * n_positions


def _cut(follows_previous: Bools) -> list[slice]:
    """Cut rows into segments. The argument has one entry for each row but the first."""
    later_starts = np.flatnonzero(~follows_previous) + 1
    boundaries = [0, *later_starts.tolist(), len(follows_previous) + 1]
    return [slice(start, stop) for start, stop in pairwise(boundaries)]


def _time_span(timeline: Timeline) -> str:
    return f"{timeline.labels[0]} to {timeline.labels[-1]}"


# The rest of this file aligns rows after a `history=`, instead of the remembered rows.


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
    if earlier is None or later is None or not time_index.are_same_kind(earlier, later):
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
        is_comparable = time_index.are_same_kind(fitted.labels, combined.labels)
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

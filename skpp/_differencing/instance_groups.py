"""The remembered rows of a panel, kept in as few arrays as its time labels allow.

Instances that share a calendar and end on the same label are stored side by side, like the columns
of a wide table. One that starts later is padded with NaN. So 10,000 monthly series that all run
until last December are one group, and one NumPy call differences them all.

Instances that end on different labels are never in one group. That keeps the memory proportional
to the input, also when some series cover the 1970s and others the 2020s.
"""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from skpp._arrays import Bools, Floats, Ints
from skpp._data.instances import split_by
from skpp._data.parsed_input import ParsedInput
from skpp._data.time import time_index
from skpp._data.time.observations import Observations, TimeSeries, from_grid, to_grid, written_into
from skpp._data.time.timeline import Timeline
from skpp._statistics.block import MIN_LENGTH

# An instance is padded to at most this many times its own length.
MAX_PADDED_LENGTH = 4


@dataclass(frozen=True, eq=False)
class InstanceGroup:
    """Instances whose remembered rows share one timeline.

    Attributes
    ----------
    instances : ndarray of shape (n_members,)
        The number of each member among all instances of the fit.
    first_positions : ndarray of shape (n_members,)
        The position of each member's first row on the timeline. The earliest is 0.
    observations : Observations
        Its values hold the columns of the first member, then those of the second, and so on.
    beside : dict of ndarray of shape (n_members, n_other_columns, n_positions)
        Other columns that an estimator remembers at the same positions, such as a regressor's X.
    """

    instances: Ints
    first_positions: Ints
    observations: Observations
    beside: Mapping[str, Floats] = field(default_factory=dict)

    @classmethod
    def of_one(cls, instance: int, observations: Observations) -> Self:
        """Make the group of a single instance."""
        return cls(np.array([instance]), np.zeros(1, dtype=np.int64), observations)

    @property
    def n_columns(self) -> int:
        """The number of series that each member has."""
        return len(self.observations.values) // len(self.instances)

    @property
    def series(self) -> Ints:
        """For each row of the values, its number among all series of the fit."""
        return series_of(self.instances, self.n_columns)

    def take(self, members: Ints) -> Self:
        """Keep some members, and drop the positions at which none of them has started yet."""
        if np.array_equal(members, np.arange(len(self.instances))):
            return self
        first_positions = self.first_positions[members]
        start = int(first_positions.min())
        observations = self.observations.take(series_of(members, self.n_columns)).since(start)
        beside = {name: values[members, :, start:] for name, values in self.beside.items()}
        return type(self)(self.instances[members], first_positions - start, observations, beside)

    @property
    def has_row(self) -> Bools:
        """Which rows of the timeline each member has, with shape (n_members, n_rows)."""
        return self.observations.positions >= self.first_positions[:, None]

    def recounted(self, observations: Observations) -> Self:
        """Replace the observations by the same rows on a calendar that was inferred again."""
        old_positions = self.observations.positions
        beside = {
            name: to_grid(from_grid(values, old_positions), observations.positions)
            for name, values in self.beside.items()
        }
        return replace(self, observations=observations, beside=beside)

    def extended(self, rows: TimeSeries, positions: Ints, beside: Mapping[str, Floats]) -> Self:
        """Write rows at their positions. A value replaces a remembered one, but NaN does not.

        `beside` has an array of shape (n_members * n_other_columns, n_rows) for each name.
        """
        extended = {}
        for name, values in self.beside.items():
            new_values = beside[name].reshape(*values.shape[:2], len(positions))
            extended[name] = written_into(values, new_values, positions)
        observations = self.observations.extended(rows, positions)
        return replace(self, observations=observations, beside=extended)


def series_of(instances: Ints, n_columns: int) -> Ints:
    """Return the numbers of the series of some instances, which have `n_columns` series each."""
    return (instances[:, None] * n_columns + np.arange(n_columns)).ravel()


def remember(
    table: ParsedInput, instances: Ints, like: Timeline | None = None, *, infer: bool = True
) -> list[InstanceGroup]:
    """Find the calendars of some instances of a table, and copy their rows into groups.

    Two dates cannot show whether a series is daily or skips weekends. So an instance that is too
    short to be tested takes the calendar of `like`, or else that of the longest instance.
    With `infer=False`, every instance takes the calendar of `like` if its labels are on it.
    """
    n_rows = table.index.n_rows
    waiting = [instances[each] for each in split_by(table.index.endings[instances])]
    waiting.sort(key=lambda candidates: n_rows[candidates].max())

    groups = []
    while waiting:
        candidates = waiting.pop()
        longest = candidates[n_rows[candidates].argmax()]
        infers_calendar = infer and n_rows[longest] >= MIN_LENGTH
        timeline = _timeline_of(table, longest, None if infers_calendar else like)
        like = like or timeline

        joins = n_rows[candidates] >= _shortest_member(timeline, n_rows[longest])
        members = candidates[joins]
        observations = Observations.from_values(table.side_by_side(members).values, timeline)
        groups.append(InstanceGroup(members, n_rows[longest] - n_rows[members], observations))
        if not joins.all():
            waiting.append(candidates[~joins])
    return groups


def merge(groups: Sequence[InstanceGroup]) -> list[InstanceGroup]:
    """Join the groups that can share a timeline.

    An update of some members splits a group in two. Once the other members have caught up, both
    parts become one group again, so that a year of updates leaves a panel as quick as it was.
    """
    if len(groups) == 1:
        return list(groups)
    by_ending = defaultdict(list)
    for group in sorted(groups, key=lambda group: len(group.observations), reverse=True):
        by_ending[_ending(group.observations)].append(group)

    merged = []
    for waiting in by_ending.values():
        while waiting:
            longest, *others = waiting
            members = [longest]
            waiting = []
            for other in others:
                (members if _can_join(other, longest) else waiting).append(other)
            merged.append(_join(members))
    return merged


def _timeline_of(
    table: ParsedInput, instance: np.integer, like: Timeline | None
) -> Timeline | None:
    """Return the timeline of one instance. A table with neither ids nor labels has none."""
    n_rows = table.index.n_rows[instance]
    labels = table.index.labels(instance)
    if labels is None and not table.index.is_panel:
        return None
    if labels is None:
        labels = pd.RangeIndex(n_rows)
    return Timeline.from_labels(labels, like)


def _shortest_member(timeline: Timeline | None, n_rows: int) -> float:
    """Return how many rows an instance needs, to share the timeline of one that has `n_rows`."""
    # If labels are missing, a shorter instance might infer another calendar from its own labels.
    if timeline is None or not is_complete(timeline):
        return n_rows
    return min(n_rows, max(timeline.shortest_tail, n_rows / MAX_PADDED_LENGTH))


def is_complete(timeline: Timeline) -> bool:
    """Tell whether the labels keep to a calendar and skip none of its positions."""
    return timeline.is_regular and timeline.positions[-1] == len(timeline.positions) - 1


def _ending(observations: Observations) -> Hashable:
    """Return a value that is equal for any two groups that `_can_join` might join."""
    timeline = observations.timeline
    assert timeline is not None
    labels = time_index.to_array(timeline.labels)
    shared_labels = labels[-1:] if is_complete(timeline) else labels
    n_added_by_updates = len(observations) - observations.n_training
    n_after_cutoff = len(observations) - observations.cutoff
    return str(timeline.labels.dtype), shared_labels.tobytes(), n_added_by_updates, n_after_cutoff


def _can_join(group: InstanceGroup, longer: InstanceGroup) -> bool:
    """Tell whether a group's timeline is the end of that of a longer group with its `_ending`."""
    timeline = group.observations.timeline
    longer_timeline = longer.observations.timeline
    assert timeline is not None
    assert longer_timeline is not None
    padding = len(longer.observations) - len(group.observations)
    if padding == 0:
        return longer_timeline.equals(timeline)
    shortest_member = len(group.observations) - group.first_positions.max()
    if shortest_member < _shortest_member(longer_timeline, len(longer.observations)):
        return False
    return is_complete(longer_timeline) and longer_timeline.since(padding).equals(timeline)


def _join(groups: list[InstanceGroup]) -> InstanceGroup:
    """Pad groups to the length of the first, and stack them."""
    if len(groups) == 1:
        return groups[0]
    longest = groups[0].observations

    def stacked(arrays: list[Floats]) -> Floats:
        result = np.full((sum(map(len, arrays)), *arrays[0].shape[1:]), np.nan)
        first = 0
        for array in arrays:
            result[first : first + len(array), ..., -array.shape[-1] :] = array
            first += len(array)
        return result

    first_positions = [
        group.first_positions + len(longest) - len(group.observations) for group in groups
    ]
    return InstanceGroup(
        np.concatenate([group.instances for group in groups]),
        np.concatenate(first_positions),
        replace(longest, values=stacked([group.observations.values for group in groups])),
        {name: stacked([group.beside[name] for group in groups]) for name in groups[0].beside},
    )

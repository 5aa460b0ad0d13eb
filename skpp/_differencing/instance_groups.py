"""The remembered rows of a panel, kept in as few arrays as its time labels allow.

Instances that share a calendar and end on the same label are stored side by side, like the columns
of a wide table. One that starts later is padded with NaN. So 10,000 monthly series that all run
until last December are one group, and one NumPy call differences them all.

Instances that end on different labels are never in one group. That keeps the memory proportional
to the input, also when some series cover the 1970s and others the 2020s.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from skpp._arrays import Ints
from skpp._data.instances import split_by
from skpp._data.parsed_input import ParsedInput
from skpp._data.time import time_index
from skpp._data.time.observations import Observations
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
    """

    instances: Ints
    first_positions: Ints
    observations: Observations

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
        return type(self)(self.instances[members], first_positions - start, observations)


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
    values = []
    first_positions = []
    for group in groups:
        padding = len(longest) - len(group.observations)
        own_values = group.observations.values
        values.append(np.hstack([np.full((len(own_values), padding), np.nan), own_values]))
        first_positions.append(group.first_positions + padding)
    observations = Observations(
        np.vstack(values), longest.timeline, longest.n_training, longest.cutoff
    )
    instances = np.concatenate([group.instances for group in groups])
    return InstanceGroup(instances, np.concatenate(first_positions), observations)

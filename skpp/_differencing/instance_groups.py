"""The remembered rows of a panel, kept in as few arrays as its time labels allow.

Instances that share a calendar and end on the same label are stored side by side, like the columns
of a wide table. Where one starts later or lacks a row, it has NaN. So 10,000 daily series that all
run until yesterday are one group, whichever days each has missed, and one NumPy call differences
them all.

Instances that end on different labels are never in one group. That keeps the memory proportional
to the input, also when some series cover the 1970s and others the 2020s.
"""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import Self

import numpy as np

from skpp._arrays import Bools, Floats, Ints
from skpp._data.instances import split_by
from skpp._data.tables import ParsedInput
from skpp._data.time import panels, time_index
from skpp._data.time.observations import Observations, TimeSeries, from_grid, to_grid, written_into
from skpp._data.time.timeline import Timeline
from skpp._differencing.choosing.settings import Settings
from skpp._differencing.orders import Orders


@dataclass(frozen=True, eq=False)
class InstanceGroup:
    """Instances whose remembered rows share one timeline, which has the labels of them all.

    Attributes
    ----------
    instances : ndarray of shape (n_members,)
        The number of each member among all instances of the fit.
    observations : Observations
        Its values hold the columns of the first member, then those of the second, and so on.
    has_row : ndarray of shape (n_members, n_positions)
        Where each member has a row, even one of NaN. All have one at the last position.
    n_added : ndarray of shape (n_members,)
        How many positions updates have added since each member's orders were chosen.
    beside : dict of ndarray of shape (n_members, n_other_columns, n_positions)
        Other columns that an estimator remembers at the same positions, such as a regressor's X.
    """

    instances: Ints
    observations: Observations
    has_row: Bools
    n_added: Ints
    beside: Mapping[str, Floats] = field(default_factory=dict)

    @classmethod
    def of(
        cls, instances: Ints, observations: Observations, has_label: Bools | None = None
    ) -> Self:
        """Make a group whose members were fitted together.

        `has_label` has the shape (n_members, n_labels). By default, all have every label.
        """
        positions = observations.positions
        if has_label is None:
            has_label = np.ones((len(instances), len(positions)), dtype=bool)
        n_added = np.full(len(instances), len(observations) - observations.n_training)
        has_row = to_grid(has_label, positions, fill_value=False)
        return cls(instances, observations, has_row, n_added)

    @property
    def n_columns(self) -> int:
        """The number of series that each member has."""
        return len(self.observations.values) // len(self.instances)

    @property
    def series(self) -> Ints:
        """For each row of the values, its number among all series of the fit."""
        return _series_of(self.instances, self.n_columns)

    @cached_property
    def first_positions(self) -> Ints:
        """The position of each member's first row. The earliest is 0."""
        return self.has_row.argmax(axis=1)

    @property
    def is_training(self) -> Bools:
        """Which positions each member had at its fit, with the shape of `has_row`."""
        n_positions = len(self.observations)
        return np.arange(n_positions) < n_positions - self.n_added[:, None]

    def in_training(self, values: Floats) -> Floats:
        """Keep the training period of an array on the grid, with NaN after each member's own.

        `values` has the shape (n_members * n, n_positions), member by member.
        """
        n_training = self.observations.n_training
        if (self.n_added == self.n_added[0]).all():
            return values[:, :n_training]
        is_training = self.is_training.repeat(len(values) // len(self.instances), axis=0)
        return np.where(is_training, values, np.nan)[:, :n_training]

    @cached_property
    def are_all_alike(self) -> bool:
        """Whether the timeline is each member's own: they have the same rows, from the same fit."""
        start_alike = np.ptp(self.n_added) == 0 and not self.first_positions.any()
        return bool(start_alike and (self.has_row == self.has_row[0]).all())

    def pattern_numbers(self, members: Ints) -> Ints:
        """Return a number for each of some members, which is equal only if they are alike."""
        if self.are_all_alike:
            return np.zeros(len(members), dtype=np.int64)
        patterns = map(bytes, np.packbits(self.has_row[members], axis=1))
        seen: dict[Hashable, int] = {}
        keys = zip(patterns, self.n_added[members].tolist(), strict=True)
        return np.array([seen.setdefault(key, len(seen)) for key in keys])

    def by_holidays(self) -> list[Self]:
        """Split the group so that the holidays of a part's timeline are those of each member.

        On working days, a day that only one series skips is a holiday of that series.
        """
        timeline = self.observations.timeline
        if timeline is None or not timeline.has_holidays:
            return [self]
        n_labels_since_start = len(timeline.positions) - np.searchsorted(
            timeline.positions, self.first_positions
        )
        skipping = np.flatnonzero(np.count_nonzero(self.has_row, axis=1) < n_labels_since_start)
        numbers = np.full(len(self.instances), -1)
        numbers[skipping] = self.pattern_numbers(skipping)
        return [self.take(members) for members in split_by(numbers)]

    def take(self, members: Ints) -> Self:
        """Keep some members, and only the labels that one of them has."""
        if len(members) == len(self.instances) and (members[1:] > members[:-1]).all():
            return self
        observations = self.observations
        timeline = observations.timeline
        has_row = self.has_row[members]
        n_added = self.n_added[members]
        n_training = len(observations) - int(n_added.min())

        start = 0
        if timeline is not None and not self.are_all_alike:
            rows = np.flatnonzero(has_row.any(axis=0)[timeline.positions])
            start = int(timeline.positions[rows[0]])
            n_training_rows = int(np.searchsorted(timeline.positions[rows], n_training))
            timeline = timeline.of_rows(rows, n_training_rows)
        values = observations.values[_series_of(members, self.n_columns), start:]
        return type(self)(
            instances=self.instances[members],
            observations=Observations(
                values, timeline, n_training - start, observations.cutoff - start
            ),
            has_row=has_row[:, start:],
            n_added=n_added,
            beside={name: each[members, :, start:] for name, each in self.beside.items()},
        )

    def as_training(self) -> Self:
        """Let all remembered rows count as training rows."""
        observations = replace(self.observations, n_training=len(self.observations))
        return replace(self, observations=observations, n_added=np.zeros_like(self.n_added))

    def recounted(self, observations: Observations) -> Self:
        """Replace the observations by the same rows on a calendar that was inferred again.

        That happens only to members that are all alike.
        """
        if observations is self.observations:
            return self
        old_positions = self.observations.positions
        beside = {
            name: to_grid(from_grid(values, old_positions), observations.positions)
            for name, values in self.beside.items()
        }
        return replace(self.of(self.instances, observations), beside=beside)

    def extended(
        self, rows: TimeSeries, positions: Ints, has_row: Bools, beside: Mapping[str, Floats]
    ) -> Self:
        """Write rows at their positions. A value replaces a remembered one, but NaN does not.

        `has_row` has the shape (n_members, n_rows), and `beside` has an array of shape
        (n_members * n_other_columns, n_rows) for each name. What it lacks is remembered as NaN.
        """
        observations = self.observations.extended(rows, positions)
        n_new_positions = len(observations) - len(self.observations)
        all_rows = np.zeros((len(has_row), len(observations)), dtype=bool)
        all_rows[:, : len(self.observations)] = self.has_row
        all_rows[:, positions] |= has_row
        all_beside = {}
        for name, values in self.beside.items():
            shape = (*values.shape[:2], len(positions))
            new_values = beside[name].reshape(shape) if name in beside else np.full(shape, np.nan)
            all_beside[name] = written_into(values, new_values, positions)
        n_added = self.n_added + n_new_positions
        return type(self)(self.instances, observations, all_rows, n_added, all_beside)


@dataclass(frozen=True, slots=True)
class SeriesGroup:
    """Series that share a timeline: the columns of a wide table, or a block of a long one.

    Attributes
    ----------
    orders : Orders
        The differences that were chosen for them.
    observations : Observations
        Their remembered rows.
    names : sequence of shape (n_series,)
        What messages call them.
    fill : bool
        Whether a row without predecessors gets the mean difference, instead of NaN.
    """

    orders: Orders
    observations: Observations
    names: Sequence[Hashable]
    fill: bool

    def is_labelled(self, rows: TimeSeries) -> bool:
        """Tell whether the rows are to be aligned by their labels."""
        timeline = self.observations.timeline
        if rows.labels is None or timeline is None:
            return False
        # A fit on the index 0, 1, 2, ... can align later integers. It says nothing about dates.
        if time_index.is_row_count(timeline.labels):
            return time_index.are_integers(rows.labels)
        return True

    def named(self, is_chosen: Bools | np.bool_ = np.True_) -> list[Hashable]:
        """Return the names of the chosen series, for a message about their alignment.

        Series that take no difference are left out, since alignment cannot change their values.
        """
        return list(compress(self.names, self.orders.is_differenced & is_chosen))


def remember(
    table: ParsedInput,
    instances: Ints,
    settings: Settings,
    like: Timeline | None = None,
    *,
    infer: bool = True,
) -> list[InstanceGroup]:
    """Copy the rows of some increasing instances into groups. See `panels.find_timelines`."""
    has_season = settings.difference and settings.sp not in (None, 1, (1,))
    groups = []
    for shared in panels.find_timelines(
        table.index, instances, has_season=has_season, like=like, infer=infer
    ):
        values = table.index.side_by_side(table.values, shared.instances, shared.has_row)
        observations = Observations.from_values(values, shared.timeline)
        groups.append(InstanceGroup.of(shared.instances, observations, shared.has_row))
    return merge(groups)


def merge(groups: Sequence[InstanceGroup]) -> list[InstanceGroup]:
    """Join the groups that can share a timeline.

    An update that skips some members splits a group in two. Once those members have caught up,
    both parts become one group again, so that a year of updates leaves a panel as quick as it was.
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


def _series_of(instances: Ints, n_columns: int) -> Ints:
    """Return the numbers of the series of some instances, which have `n_columns` series each."""
    return (instances[:, None] * n_columns + np.arange(n_columns)).ravel()


def _ending(observations: Observations) -> Hashable:
    """Return a value that is equal for any two groups that `_can_join` might join."""
    timeline = observations.timeline
    assert timeline is not None
    labels = time_index.to_array(timeline.labels)
    n_after_cutoff = len(observations) - observations.cutoff
    if timeline.can_be_shared and not n_after_cutoff:
        return timeline.labels.dtype, labels[-1]
    return timeline.labels.dtype, labels.tobytes(), observations.n_training, n_after_cutoff


def _can_join(group: InstanceGroup, longer: InstanceGroup) -> bool:
    """Tell whether a group can share the timeline of a longer one with the same `_ending`."""
    timeline = group.observations.timeline
    longer_timeline = longer.observations.timeline
    assert timeline is not None
    assert longer_timeline is not None
    if not timeline.can_be_shared or not longer_timeline.can_be_shared:
        return longer_timeline.equals(timeline)

    assert timeline.calendar is not None
    assert longer_timeline.calendar is not None
    shortest_member = len(group.observations) - group.first_positions.max()
    is_long_enough = shortest_member * panels.MAX_PADDING_FACTOR >= len(longer.observations)
    calendar = replace(timeline.calendar, origin=longer_timeline.calendar.origin)
    return bool(is_long_enough) and calendar.equals(longer_timeline.calendar)


def _join(groups: list[InstanceGroup]) -> InstanceGroup:
    """Pad groups to the length of the first, and stack them."""
    if len(groups) == 1:
        return groups[0]
    longest = groups[0].observations
    timeline = longest.timeline
    assert timeline is not None
    has_label = groups[0].has_row.any(axis=0)
    for group in groups[1:]:
        observations = group.observations
        positions = observations.positions + len(longest) - len(observations)
        if not has_label[positions].all():
            assert observations.timeline is not None
            timeline = timeline.extended(observations.timeline.labels, positions)
            has_label[positions] = True

    n_added = np.concatenate([group.n_added for group in groups])
    values = _stacked([group.observations.values for group in groups], np.nan)
    return InstanceGroup(
        instances=np.concatenate([group.instances for group in groups]),
        observations=Observations(
            values, timeline, len(longest) - int(n_added.min()), longest.cutoff
        ),
        has_row=_stacked([group.has_row for group in groups], False),
        n_added=n_added,
        beside={
            name: _stacked([group.beside[name] for group in groups], np.nan)
            for name in groups[0].beside
        },
    )


def _stacked(arrays: list[np.ndarray], padding: float) -> np.ndarray:
    """Stack arrays along their first axis, and pad the last axis of each to that of the first."""
    result = np.empty((sum(map(len, arrays)), *arrays[0].shape[1:]), dtype=arrays[0].dtype)
    start = 0
    for array in arrays:
        part = result[start : start + len(array)]
        n_padded = part.shape[-1] - array.shape[-1]
        part[..., :n_padded] = padding
        part[..., n_padded:] = array
        start += len(array)
    return result

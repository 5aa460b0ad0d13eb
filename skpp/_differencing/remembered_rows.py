"""The rows that a fit remembers: finding an instance among them, and reading them out."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from skpp._arrays import Floats, Ints
from skpp._data.instances import InstanceIndex, Key, refuse_respelled_ids, series_names
from skpp._data.time import time_index
from skpp._data.time.observations import to_grid
from skpp._data.time.timeline import Timeline
from skpp._differencing.instance_groups import InstanceGroup
from skpp._warnings import first_few


@dataclass(frozen=True, eq=False)
class RememberedRows:
    """The training rows of all instances, and those that updates have added. `Fit` extends it.

    Unless stated, the methods return arrays of shape (n_columns, n_remembered_rows), with the rows
    instance by instance. After a fit, that is the layout of the values of its table.

    Attributes
    ----------
    columns : list
        The names of the columns.
    keys : list of tuple
        The key of each instance. Instances are numbered by their place in this list, and series
        by running through the columns of each instance in turn.
    groups : list of InstanceGroup
        The remembered rows. Each instance is in exactly one group.
    """

    columns: list[Hashable]
    keys: list[Key]
    groups: list[InstanceGroup]

    @cached_property
    def names(self) -> list[Hashable]:
        """The name of every series, as `results_` and the messages show it."""
        return series_names(self.keys, self.columns)

    @property
    def longest_timeline(self) -> Timeline | None:
        """The timeline that shows the calendar best, for rows that are too few to show it."""
        return max((group.observations for group in self.groups), key=len).timeline

    @property
    def has_integer_times(self) -> bool:
        """Whether the fit counts time in integers. Later integers are then times in any order."""
        timeline = self.groups[0].observations.timeline
        return timeline is not None and time_index.are_integers(timeline.labels)

    def __contains__(self, key: Key) -> bool:
        return key in self._numbers

    def numbers(self, keys: list[Key]) -> Ints:
        """Return the number of the instance with each key, or -1 for one that is not known."""
        if len(keys[0]) != len(self.keys[0]):
            raise ValueError(self._wrong_levels_message())
        if keys == self.keys:
            return np.arange(len(keys))
        numbers = np.array([self._numbers.get(key, -1) for key in keys])
        if (numbers < 0).any():
            refuse_respelled_ids([keys[place] for place in np.flatnonzero(numbers < 0)], self.keys)
        return numbers

    def known_numbers(self, keys: list[Key]) -> Ints:
        """Return the number of the instance with each key, and raise if one is not known."""
        numbers = self.numbers(keys)
        if (numbers < 0).any():
            unknown = [keys[i] for i in np.flatnonzero(numbers < 0)]
            raise ValueError(
                f"The fit did not include {first_few(unknown)}, so no order is known there. Add "
                "new instances with update() first."
            )
        return numbers

    def locate(self, instances: Ints) -> tuple[Ints, Ints]:
        """Return the group of each instance, and its place among the members of that group."""
        group_numbers, members = self._locations
        return group_numbers[instances], members[instances]

    @cached_property
    def n_rows(self) -> Ints:
        """The number of remembered rows of each instance."""
        n_rows = np.empty(len(self.keys), dtype=np.int64)
        for group in self.groups:
            n_rows[group.instances] = np.count_nonzero(group.has_row, axis=1)
        return n_rows

    def levels(self) -> Floats:
        """Return the remembered levels."""
        return self.gather(lambda group: group.observations.values)

    def remembering(self, beside: Mapping[str, Floats]) -> Self:
        """Remember other columns of the same rows by name, such as a regressor's X."""
        index = InstanceIndex.without_labels(self.keys, self.n_rows)
        groups = []
        for group in self.groups:
            added = dict(group.beside)
            for name, values in beside.items():
                on_grid = np.array(index.side_by_side(values, group.instances, group.has_row))
                added[name] = on_grid.reshape(len(group.instances), len(values), on_grid.shape[1])
            groups.append(replace(group, beside=added))
        return replace(self, groups=groups)

    def beside(self, name: str) -> Floats:
        """Return the columns that `remembering` was given, with the rows of later updates."""
        return self.gather(lambda group: group.beside[name])

    def steps_before_end(self, *, whole_calendar: bool = False) -> Ints:
        """Count how many steps each remembered row lies before the last row of its instance.

        The result has the shape (n_remembered_rows,). An absent row is a step, but no holiday is.
        With `whole_calendar` a holiday is one too, and so is a gap in labels that count rows.
        """

        def of_group(group: InstanceGroup) -> Floats:
            steps = np.cumsum(~group.observations.is_holiday, dtype=float)
            timeline = group.observations.timeline
            if whole_calendar and timeline is not None and timeline.calendar is not None:
                steps[timeline.positions] = timeline.calendar.locate(timeline.labels).positions
            return np.broadcast_to(steps[-1] - steps, (len(group.instances), len(steps)))

        return self.gather_by_holidays(of_group)[0].astype(np.int64)

    def find_rows(self, index: InstanceIndex) -> Ints:
        """Return which remembered row each row of a labelled long table is, or -1 if none."""
        times = index.times
        assert times is not None
        assert index.time_codes is not None

        def time_codes_of_group(group: InstanceGroup) -> Floats:
            observations = group.observations
            codes = times.get_indexer(observations.rows.labels).astype(float)
            on_grid = to_grid(codes[None], observations.positions)
            return np.broadcast_to(on_grid, (len(group.instances), on_grid.shape[1]))

        # Each pair of an instance and one of the table's times gets a number. These increase,
        # since the remembered rows are sorted by instance and then by time.
        time_codes = self.gather(time_codes_of_group)[0].astype(np.int64)
        instances = np.arange(len(self.keys)).repeat(self.n_rows)
        rows = np.flatnonzero(time_codes >= 0)
        remembered = instances[rows] * len(times) + time_codes[rows]
        wanted = self.known_numbers(index.keys).repeat(index.n_rows) * len(times) + index.time_codes
        if not len(rows):
            return np.full(len(wanted), -1)
        nearest = np.minimum(np.searchsorted(remembered, wanted), len(rows) - 1)
        return np.where(remembered[nearest] == wanted, rows[nearest], -1)

    def last_levels(self, n: int) -> Floats:
        """Return the levels at the last n steps, with shape (n_series, n), oldest first.

        A step that has no row, or lies before the first one, is NaN. A holiday is no step.
        """
        levels = np.full((len(self.names), n), np.nan)
        for group in self._by_holidays():
            observations = group.observations
            steps = np.flatnonzero(~observations.is_holiday[: observations.cutoff])
            last_steps = steps[max(len(steps) - n, 0) :]
            levels[group.series, n - len(last_steps) :] = observations.values[:, last_steps]
        return levels

    def next_labels(self, n: int) -> pd.Index:
        """Return the labels of the next n steps, instance by instance. Row numbers go on."""
        by_group = []
        for group in self.groups:
            timeline = group.observations.timeline
            positions = group.observations.cutoff + np.arange(n)
            labels = pd.Index(positions) if timeline is None else timeline.labels_at(positions)
            by_group.append(labels)
        if len(self.keys) == 1:
            return by_group[0]
        group_numbers, _ = self.locate(np.arange(len(self.keys)))
        all_labels = by_group[0].append(by_group[1:])
        return all_labels.take((group_numbers[:, None] * n + np.arange(n)).ravel())

    def gather(self, on_grid: Callable[[InstanceGroup], Floats]) -> Floats:
        """Collect a result for every group in one array of shape (n, n_remembered_rows).

        `on_grid` gives n values for each member and position: with the shape
        (n_members, n, n_positions), or with the first two axes as one.
        """
        index = InstanceIndex.without_labels(self.keys, self.n_rows)
        return index.gather((each.instances, each.has_row, on_grid(each)) for each in self.groups)

    def gather_by_holidays(self, on_grid: Callable[[InstanceGroup], Floats]) -> Floats:
        """Do as `gather` does, for a result that depends on which days are holidays."""
        return replace(self, groups=self._by_holidays()).gather(on_grid)

    def _by_holidays(self) -> list[InstanceGroup]:
        return [part for group in self.groups for part in group.by_holidays()]

    @cached_property
    def _numbers(self) -> dict[Key, int]:
        return {key: number for number, key in enumerate(self.keys)}

    @cached_property
    def _locations(self) -> tuple[Ints, Ints]:
        group_numbers = np.empty(len(self.keys), dtype=np.int64)
        members = np.empty(len(self.keys), dtype=np.int64)
        for number, group in enumerate(self.groups):
            group_numbers[group.instances] = number
            members[group.instances] = np.arange(len(group.instances))
        return group_numbers, members

    def _wrong_levels_message(self) -> str:
        n_id_levels = len(self.keys[0])
        if n_id_levels == 0:
            return (
                "The fit was on one table without ids, but these data have a MultiIndex. Pass "
                "data without instance levels, or fit on the long table."
            )
        return (
            f"The fit was on a panel whose index has {n_id_levels} id level(s) before the time. "
            "Pass a pandas object with the same instance levels and then the time in its index, as "
            "set_index([id, time]) gives. In a scikit-learn pipeline, "
            "set_output(transform='pandas') keeps the index."
        )

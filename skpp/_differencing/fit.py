"""All that a fit has learnt: the tests behind every order, and the remembered rows."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from skpp._arrays import Ints
from skpp._data.instances import Key, series_names, sorted_order
from skpp._data.time.observations import Observations
from skpp._differencing import instance_groups
from skpp._differencing.choosing import search
from skpp._differencing.choosing.search import Choice
from skpp._differencing.choosing.settings import Settings
from skpp._differencing.choosing.verdicts import Verdicts, is_last
from skpp._differencing.instance_groups import InstanceGroup
from skpp._differencing.orders import Orders
from skpp._differencing.series_group import SeriesGroup
from skpp._warnings import first_few


@dataclass(frozen=True, eq=False)
class Fit:
    """The fitted state of a transformer.

    It is immutable. An update makes a new state, so a call that fails cannot leave an estimator
    half changed, and copies of an estimator can share their state.

    Attributes
    ----------
    settings : Settings
        The checked parameters of the fit.
    columns : list
        The names of the columns.
    keys : list of tuple
        The key of each instance. Instances are numbered by their place in this list, and series
        by running through the columns of each instance in turn.
    verdicts : structured ndarray
        Every test that was run, sorted by series.
    shared : Choice or None
        The differences that all series agreed on, under `shared_order=True`.
    groups : list of InstanceGroup
        The remembered rows. Each instance is in exactly one group.
    level_names : list
        The names of the index levels of a long table. It is empty for any other input, and for
        a fit that was stored without them.
    has_times_as_text : bool
        Whether the time labels of the fit were text, as they are when read from a file.
    """

    settings: Settings
    columns: list[Hashable]
    keys: list[Key]
    verdicts: Verdicts
    shared: Choice | None
    groups: list[InstanceGroup]
    level_names: list[Hashable] = field(default_factory=list)
    has_times_as_text: bool = False

    @cached_property
    def names(self) -> list[Hashable]:
        """The name of every series, as `results_` and the messages show it."""
        return series_names(self.keys, self.columns)

    @cached_property
    def orders(self) -> Orders:
        """The differences of every series."""
        chosen = np.flatnonzero(is_last(self.verdicts))
        return Orders(
            order=self.verdicts["order"][chosen],
            period=self.verdicts["period"][chosen],
            fill_value=self.verdicts["mean"][chosen],
        )

    def __contains__(self, key: Key) -> bool:
        return key in self._numbers

    def numbers(self, keys: list[Key]) -> Ints:
        """Return the number of the instance with each key, or -1 for one that is not known."""
        if len(keys[0]) != len(self.keys[0]):
            raise ValueError(self._wrong_levels_message())
        if keys == self.keys:
            return np.arange(len(keys))
        return np.array([self._numbers.get(key, -1) for key in keys])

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

    def series_group(self, group: InstanceGroup) -> SeriesGroup:
        """Put a group's remembered rows together with the differences and names of its series."""
        series = group.series
        names = self.names
        if not np.array_equal(series, np.arange(len(names))):
            names = [names[each] for each in series.tolist()]
        return SeriesGroup(
            orders=self.orders.take(series),
            observations=group.observations,
            names=names,
            fill=self.settings.fill == "mean",
            n_instances=len(group.instances),
        )

    def instance(self, key: Key) -> SeriesGroup:
        """Return the series of one instance, on a timeline that starts at its own first row."""
        group_numbers, members = self.locate(np.array([self._numbers[key]]))
        return self.series_group(self.groups[group_numbers[0]].take(members))

    def with_observations(self, observations: Observations) -> Self:
        """Replace the remembered rows of a state that has one instance."""
        assert len(self.keys) == 1
        return replace(self, groups=[InstanceGroup.of_one(0, observations)])

    def take(self, instances: Ints) -> Self:
        """Keep some instances, in the order given. None may be given twice."""
        if np.array_equal(instances, np.arange(len(self.keys))):
            return self
        new_numbers = np.full(len(self.keys), -1)
        new_numbers[instances] = np.arange(len(instances))

        n_columns = len(self.columns)
        instance_of_verdict, column_of_verdict = np.divmod(self.verdicts["series"], n_columns)
        new_series = new_numbers[instance_of_verdict] * n_columns + column_of_verdict
        kept = np.flatnonzero(new_series >= 0)
        kept = kept[np.argsort(new_series[kept], kind="stable")]
        verdicts = self.verdicts.take(kept)
        verdicts["series"] = new_series[kept]

        groups = []
        for group in self.groups:
            members = np.flatnonzero(new_numbers[group.instances] >= 0)
            if len(members):
                kept_part = group.take(members)
                groups.append(replace(kept_part, instances=new_numbers[kept_part.instances]))
        keys = [self.keys[instance] for instance in instances.tolist()]
        return replace(self, keys=keys, verdicts=verdicts, groups=groups)

    def sorted_by_key(self) -> Self:
        """List the instances in the order of their ids."""
        return self.take(sorted_order(self.keys))

    @staticmethod
    def concatenate(states: Sequence["Fit"]) -> "Fit":
        """Join states that have the same settings and columns, and no instance in common."""
        keys: list[Key] = []
        groups = []
        for state in states:
            for group in state.groups:
                groups.append(replace(group, instances=group.instances + len(keys)))
            keys += state.keys
        verdicts = search.numbered([state.verdicts for state in states])
        return replace(
            states[0], keys=keys, verdicts=verdicts, groups=instance_groups.merge(groups)
        )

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

"""All that a fit has learnt: the tests behind every order, and the remembered rows."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from skpp._arrays import Floats, Ints
from skpp._data import long_tables
from skpp._data.instances import (
    InstanceIndex,
    Key,
    refuse_respelled_ids,
    series_names,
    sorted_order,
    split_by,
)
from skpp._data.parsed_input import ParsedInput
from skpp._data.time import alignment, time_index
from skpp._data.time.seasons import seasons
from skpp._data.time.timeline import Timeline
from skpp._differencing import instance_groups, remembered_rows, splitting
from skpp._differencing.aligned import Aligned, Holds
from skpp._differencing.choosing import imposing
from skpp._differencing.choosing.imposing import PanelChoices
from skpp._differencing.choosing.search import Search, SeriesOnCalendar
from skpp._differencing.choosing.settings import Settings
from skpp._differencing.choosing.verdicts import Verdicts, is_first, is_last, numbered
from skpp._differencing.instance_groups import InstanceGroup, SeriesGroup
from skpp._differencing.orders import Orders
from skpp._statistics.block import MIN_LENGTH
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
    panel : PanelChoices
        What was decided for all series, and so holds for those that are added later.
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
    panel: PanelChoices
    groups: list[InstanceGroup]
    level_names: list[Hashable] = field(default_factory=list)
    has_times_as_text: bool = False

    @staticmethod
    def of(table: ParsedInput, settings: Settings, n_jobs: int | None = None) -> "Fit":
        """Remember the rows of a table, and choose the orders of all its series."""
        longest = int(table.index.n_rows.max())
        if longest < MIN_LENGTH:
            raise ValueError(_too_few_rows_message(longest, is_panel=table.index.is_panel))
        keys = table.index.keys
        groups = instance_groups.remember(table, np.arange(len(keys)), settings)
        fit = choose_orders(keys, groups, table.columns, settings, PanelChoices(), n_jobs)
        return replace(fit, level_names=long_tables.level_names(table.source))

    # Later calls

    def align(
        self,
        table: ParsedInput,
        *,
        holds: Holds,
        history: ParsedInput | None = None,
        full_length_is_training: bool = False,
    ) -> Aligned:
        """Find where the rows of a table stand in time. `AlignedBlock.aligned` has the rules.

        Parameters
        ----------
        table : ParsedInput
            Only in an update may it have instances that the fit does not know.
        holds : {"levels", "differences", "update"}
            Whether the rows are to be differenced, restored to levels, or remembered.
        history : ParsedInput, optional
            The levels directly before the rows, which take the place of the remembered ones.
        full_length_is_training : bool
            Whether rows without labels stand in the training period if they are as many as it has.
        """
        blocks = []
        for block in splitting.split_into_blocks(self, table, history, holds):
            if full_length_is_training and history is None:
                block = splitting.with_training_labels(block)
            position_matters = holds == "update" or block.series.orders.is_differenced.any()
            blocks.append(block.aligned(holds) if position_matters else block)
        return Aligned(table, history, holds, blocks)

    def align_next(self, instances: Ints, differences: Floats) -> Aligned:
        """Align forecasts that are known to follow the remembered rows of some instances directly.

        `differences` has the shape (n_columns, len(instances) * n_steps), instance by instance.
        """
        n_steps = differences.shape[1] // len(instances)
        keys = [self.keys[instance] for instance in instances.tolist()]
        index = InstanceIndex.without_labels(keys, np.full(len(keys), n_steps))
        table = ParsedInput(differences, index, self.columns, source=None)
        place_in_table = np.empty(len(self.keys), dtype=np.int64)
        place_in_table[instances] = np.arange(len(instances))
        group_numbers, members = self.locate(instances)
        blocks = []
        for chosen in split_by(group_numbers):
            for group in self.groups[group_numbers[chosen[0]]].take(members[chosen]).by_holidays():
                # An update may have moved the start of the forecast back, to before the last row.
                observations = group.observations.until(group.observations.cutoff)
                at_end = alignment.at_end(n_steps, observations)
                places = place_in_table[group.instances]
                blocks.append(splitting.placed_block(self, table, places, group, at_end))
        return Aligned(table, None, "differences", blocks)

    def align_at_rows(self, row_numbers: Ints) -> Aligned:
        """Align differences yet to be predicted, for a fit of one instance.

        The row numbers increase. They count the remembered rows from 0, and go on past their end.
        """
        (group,) = self.groups
        index = InstanceIndex.without_labels(self.keys, np.array([len(row_numbers)]))
        zeros = np.zeros((len(self.columns), len(row_numbers)))
        table = ParsedInput(zeros, index, self.columns, source=None)
        at_rows = alignment.at_rows(row_numbers, group.observations)
        block = splitting.placed_block(self, table, group.instances, group, at_rows)
        return Aligned(table, None, "differences", [block])

    def updated(
        self,
        aligned: Aligned,
        *,
        beside: Mapping[str, Floats] | None = None,
        rewind: bool = False,
    ) -> "Fit":
        """Remember rows that were aligned as an update, and choose the orders of new instances.

        A value at a remembered label is a revision, and replaces the old one. New instances are
        listed after the others.

        Parameters
        ----------
        aligned : Aligned
        beside : dict of ndarray of shape (n_other_columns, n_rows), optional
            The same rows of all that `remembering` was given.
        rewind : bool
            Whether forecasts start after the last of these rows, even if later ones are
            remembered. sktime expects that of an update.
        """
        beside = beside or {}
        groups = []
        is_updated = np.zeros(len(self.keys), dtype=bool)
        for block in aligned.blocks:
            of_block = {name: aligned.of_block(values, block) for name, values in beside.items()}
            groups.append(block.updated(of_block, rewind=rewind))
            is_updated[block.remembered.instances] = True
        for group in self.groups:
            untouched = np.flatnonzero(~is_updated[group.instances])
            if len(untouched):
                groups.append(group.take(untouched))
        fit = replace(self, groups=instance_groups.merge(groups))

        table = aligned.table
        if np.count_nonzero(is_updated) == len(table.index.keys):
            return fit
        new_instances = np.flatnonzero(self.numbers(table.index.keys) < 0)
        added = fit.of_new_instances(table, new_instances)
        new_rows = table.index.sorted_rows(new_instances)
        of_added = {name: values[:, new_rows] for name, values in beside.items()}
        for name, values in self.groups[0].beside.items():
            of_added.setdefault(name, np.full((values.shape[1], added.n_rows.sum()), np.nan))
        return Fit.concatenate([fit, added.remembering(of_added)])

    def added_since(self, earlier: "Fit") -> list["Fit"]:
        """Return the instances that `updated` has added, as a list of one fit or of none."""
        added = np.arange(len(earlier.keys), len(self.keys))
        return [self.take(added)] if len(added) else []

    def of_new_instances(self, table: ParsedInput, instances: Ints) -> "Fit":
        """Return a fit of just some instances of a table, chosen with the settings of this one."""
        groups = instance_groups.remember(table, instances, self.settings, self.longest_timeline)
        return choose_orders(table.index.keys, groups, self.columns, self.settings, self.panel)

    # The remembered rows. Unless stated, arrays have the shape (n_columns, n_remembered_rows), with
    # the rows instance by instance. After a fit, that is the layout of its table's values.

    @cached_property
    def n_rows(self) -> Ints:
        """The number of remembered rows of each instance."""
        return remembered_rows.count(self)

    def levels(self) -> Floats:
        """Return the remembered levels."""
        return remembered_rows.gather(self, lambda group: group.observations.values)

    def differences(self) -> Floats:
        """Difference the remembered levels as a transformer does, across any missing value."""
        return remembered_rows.differences(self)

    def complete_differences(self) -> Floats:
        """Difference the remembered levels, with NaN for a difference that spans a gap."""
        return remembered_rows.complete_differences(self)

    def remembering(self, beside: Mapping[str, Floats]) -> Self:
        """Remember other columns of the same rows by name, such as a regressor's X."""
        return replace(self, groups=remembered_rows.with_beside(self, beside))

    def beside(self, name: str) -> Floats:
        """Return the columns that `remembering` was given, with the rows of later updates."""
        return remembered_rows.gather(self, lambda group: group.beside[name])

    def steps_before_end(self, *, whole_calendar: bool = False) -> Ints:
        """Count how many steps each remembered row lies before the last row of its instance.

        The result has the shape (n_remembered_rows,). An absent row is a step, but no holiday is.
        With `whole_calendar` a holiday is one too, and so is a gap in labels that count rows.
        """
        return remembered_rows.steps_before_end(self, whole_calendar=whole_calendar)

    def find_rows(self, index: InstanceIndex) -> Ints:
        """Return which remembered row each row of a labelled long table is, or -1 if none."""
        return remembered_rows.find(self, index)

    def last_levels(self, n: int) -> Floats:
        """Return the levels at the last n steps, with shape (n_series, n), oldest first.

        A step that has no row, or lies before the first one, is NaN. A holiday is no step.
        """
        return remembered_rows.last_levels(self, n)

    def next_labels(self, n: int) -> pd.Index:
        """Return the labels of the next n steps, instance by instance. Row numbers go on."""
        return remembered_rows.next_labels(self, n)

    # The series and their instances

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

    @cached_property
    def n_observations(self) -> Ints:
        """How many values of each series were tested."""
        return self.verdicts["length"][is_first(self.verdicts)]

    @cached_property
    def imposed_by(self) -> Ints:
        """For each series, the `ImposedBy` that says what gave it its differences."""
        return self.verdicts["imposed_by"][is_first(self.verdicts)]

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
        )

    def instance(self, key: Key) -> SeriesGroup:
        """Return the series of one instance, on a timeline that starts at its own first row."""
        group_numbers, members = self.locate(np.array([self._numbers[key]]))
        return self.series_group(self.groups[group_numbers[0]].take(members))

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
        verdicts = numbered([state.verdicts for state in states])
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


def choose_orders(
    keys: list[Key],
    groups: list[InstanceGroup],
    columns: list[Hashable],
    settings: Settings,
    panel: PanelChoices,
    n_jobs: int | None = None,
) -> Fit:
    """Test the series of some groups, whose `instances` point into `keys`.

    `panel` is what an earlier fit has decided, if they are added to one. The result lists the
    tested instances in the order of `keys`.
    """
    tested = np.sort(np.concatenate([group.instances for group in groups]))
    keys = [keys[instance] for instance in tested.tolist()]
    groups = [
        replace(group, instances=np.searchsorted(tested, group.instances)) for group in groups
    ]
    fixed = imposing.fixed_by_user(settings, keys, columns)
    verdicts, shared = imposing.choose(search_of(groups, settings, n_jobs), fixed, panel.shared)
    return Fit(settings, columns, keys, verdicts, panel._replace(shared=shared), groups)


def search_of(groups: list[InstanceGroup], settings: Settings, n_jobs: int | None = None) -> Search:
    """Return the search for the orders of some groups, on their training rows."""
    parts = []
    for group in groups:
        observations = group.observations
        training = group.in_training(observations.values)
        candidates = candidate_periods(observations.timeline, settings)
        parts.append(SeriesOnCalendar(group.series, training, candidates))
    return Search(parts, settings, n_jobs)


def candidate_periods(timeline: Timeline | None, settings: Settings) -> list[int]:
    """List the seasonal periods that `sp` stands for."""
    if settings.sp is None or not settings.difference:
        return []
    if settings.sp == "auto":
        return seasons(timeline) or []
    return [period for period in np.atleast_1d(settings.sp).tolist() if period > 1]


def _too_few_rows_message(n_rows: int, *, is_panel: bool) -> str:
    if is_panel:
        return (
            f"The longest series has {n_rows} sample(s), but the test needs at least "
            f"{MIN_LENGTH} rows. Time must be the last level of the index; use swaplevel() if it "
            "is not."
        )
    return (
        f"The series to difference has {n_rows} sample(s), but the test needs at least "
        f"{MIN_LENGTH} rows. Rows are time and columns are series; transpose the table if it is "
        "the other way round."
    )

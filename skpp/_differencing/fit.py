"""All that a fit has learnt: the tests behind every order, and the remembered rows."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from skpp._arrays import Floats, Ints
from skpp._data import long_tables
from skpp._data.instances import (
    InstanceIndex,
    Key,
    sorted_order,
    split_by,
)
from skpp._data.tables import ParsedInput
from skpp._data.time import alignment, gaps
from skpp._data.time.seasons import seasons
from skpp._data.time.timeline import Timeline
from skpp._differencing import instance_groups, splitting
from skpp._differencing.aligned import Aligned, Holds
from skpp._differencing.choosing import imposing
from skpp._differencing.choosing.imposing import PanelChoices
from skpp._differencing.choosing.search import Search, SeriesOnCalendar
from skpp._differencing.choosing.settings import Settings
from skpp._differencing.choosing.verdicts import Verdicts, is_first, is_last, numbered
from skpp._differencing.forecasting import imputation
from skpp._differencing.instance_groups import InstanceGroup, SeriesGroup
from skpp._differencing.orders import Orders
from skpp._differencing.remembered_rows import RememberedRows
from skpp._statistics.block import MIN_LENGTH


@dataclass(frozen=True, eq=False)
class Fit(RememberedRows):
    """The remembered rows of some series, and the differences that were chosen for them.

    It is immutable. An update makes a new fit, so a call that fails cannot leave an estimator
    half changed, and copies of an estimator can share theirs.

    Attributes
    ----------
    settings : Settings
        The checked parameters of the fit.
    verdicts : structured ndarray
        Every test that was run, sorted by series.
    panel : PanelChoices
        What was decided for all series, and so holds for those that are added later.
    level_names : list
        The names of the index levels of a long table. It is empty for any other input, and for
        a fit that was stored without them.
    has_times_as_text : bool
        Whether the time labels of the fit were text, as they are when read from a file.
    """

    settings: Settings
    verdicts: Verdicts
    panel: PanelChoices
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

    # The differences of the remembered rows, in the layout of `levels`

    def differences(self) -> Floats:
        """Difference the remembered levels as a transformer does, across any missing value."""
        fill = self.settings.fill == "mean"

        def of_group(group: InstanceGroup) -> Floats:
            return self.orders.take(group.series).apply(group.observations.values, fill=fill)

        return self.gather(of_group)

    def complete_differences(self) -> Floats:
        """Difference the remembered levels, and keep a difference only if it spans exactly its lag.

        No model then learns the jump across a missing value, or across a fold that
        cross-validation has held out.
        """

        def of_group(group: InstanceGroup) -> Floats:
            observations = group.observations
            orders = self.orders.take(group.series)
            result = imputation.complete_differences(
                observations.values, orders, observations.is_holiday
            )
            timeline = observations.timeline
            if timeline is not None and not timeline.is_regular:
                result[gaps.rows_since_long_gap(timeline) < orders.warmup[:, None]] = np.nan
            return result

        return self.gather_by_holidays(of_group)

    # The series and their instances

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
    def concatenate(fits: Sequence["Fit"]) -> "Fit":
        """Join fits that have the same settings and columns, and no instance in common."""
        keys: list[Key] = []
        groups = []
        for fit in fits:
            for group in fit.groups:
                groups.append(replace(group, instances=group.instances + len(keys)))
            keys += fit.keys
        verdicts = numbered([fit.verdicts for fit in fits])
        return replace(fits[0], keys=keys, verdicts=verdicts, groups=instance_groups.merge(groups))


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
    return Fit(columns, keys, groups, settings, verdicts, panel._replace(shared=shared))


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

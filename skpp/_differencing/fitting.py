"""Making a fitted state: remember the rows, and choose the differences of every series."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial

import numpy as np

from skpp._advice import fits
from skpp._arrays import Ints
from skpp._data import layouts, long_tables
from skpp._data.instances import Key
from skpp._data.parsed_input import ParsedInput
from skpp._data.time.seasons import seasons
from skpp._data.time.timeline import Timeline
from skpp._differencing import instance_groups
from skpp._differencing.choosing import search
from skpp._differencing.choosing.search import Choice
from skpp._differencing.choosing.settings import Settings
from skpp._differencing.fit import Fit
from skpp._differencing.instance_groups import InstanceGroup
from skpp._statistics.block import MIN_LENGTH
from skpp._warnings import WarningReport


def fit(table: ParsedInput, settings: Settings, n_jobs: int | None) -> Fit:
    """Choose the orders of all series in a table, and warn of whatever makes them less sure."""
    longest = table.index.n_rows.max()
    if longest < MIN_LENGTH:
        raise ValueError(_too_few_rows_message(longest, is_panel=table.index.is_panel))
    keys = table.index.keys
    groups = instance_groups.remember(table, np.arange(len(keys)))
    with WarningReport() as report:
        layouts.report_numeric_keys(table, report)
        state = _choose_orders(keys, groups, table.columns, settings, None, n_jobs, report)
    return replace(state, level_names=long_tables.level_names(table.source))


def add_instances(state: Fit, table: ParsedInput, instances: Ints, report: WarningReport) -> Fit:
    """Choose the orders of some instances of a table, and list them after those of the state."""
    return Fit.concatenate([state, _fit_new_instances(state, table, instances, report)])


def replace_rows(state: Fit, table: ParsedInput, report: WarningReport) -> Fit:
    """Return a state that has only the instances and the rows of a table, in the table's order.

    An instance that `state` has keeps its orders and their evidence, however few its rows are.
    This serves a model that was trained on those differences and is given other rows to forecast
    from. Any other instance gets orders of its own.
    """
    keys = table.index.keys
    numbers = state.numbers(keys)
    kept = np.flatnonzero(numbers >= 0)
    new = np.flatnonzero(numbers < 0)

    parts = []
    if len(kept):
        # A few rows with gaps would not show the calendar that their season was measured on.
        timeline = _longest_timeline(state)
        has_calendar = timeline is not None and timeline.is_regular
        groups = instance_groups.remember(table, kept, timeline, infer=not has_calendar)
        renumbered = [
            replace(group, instances=np.searchsorted(kept, group.instances)) for group in groups
        ]
        parts.append(replace(state.take(numbers[kept]), groups=renumbered))
    if len(new):
        parts.append(_fit_new_instances(state, table, new, report))
    joined = Fit.concatenate(parts)
    return joined.take(joined.numbers(keys))


def choose_again(state: Fit, instances: Ints, report: WarningReport) -> Fit:
    """Choose the orders of some instances again, with all their remembered rows as training rows.

    This serves an instance that `update` added with very few rows, once more rows have arrived.
    """
    part = state.take(instances)
    groups = [
        replace(group, observations=replace(group.observations, n_training=len(group.observations)))
        for group in part.groups
    ]
    part = _choose_orders(
        part.keys, groups, state.columns, state.settings, state.shared, None, report
    )
    others = np.setdiff1d(np.arange(len(state.keys)), instances)
    if len(others):
        part = Fit.concatenate([part, state.take(others)])
    part = part.take(part.numbers(state.keys))
    return replace(state, verdicts=part.verdicts, groups=part.groups)


def with_seasonal_strengths(state: Fit) -> Fit:
    """Measure the seasonal strengths on the training rows, for a fit that was stored without."""
    training = [group.observations.until(group.observations.n_training) for group in state.groups]
    series = np.concatenate([group.series for group in state.groups])
    strengths = np.empty(len(series))
    strengths[series] = search.measure_seasonal_strengths(
        tables=[each.values for each in training],
        periods=[candidate_periods(each.timeline, state.settings) for each in training],
        chosen=state.orders.period[series],
        settings=state.settings,
    )
    verdicts = state.verdicts.copy()
    verdicts["seasonal_strength"] = strengths[verdicts["series"]]
    return replace(state, verdicts=verdicts)


def _fit_new_instances(
    state: Fit, table: ParsedInput, instances: Ints, report: WarningReport
) -> Fit:
    """Return a state of just some instances of a table, chosen with the settings of `state`."""
    groups = instance_groups.remember(table, instances, _longest_timeline(state))
    return _choose_orders(
        table.index.keys, groups, state.columns, state.settings, state.shared, None, report
    )


def _longest_timeline(state: Fit) -> Timeline | None:
    return max((group.observations for group in state.groups), key=len).timeline


def _choose_orders(
    keys: list[Key],
    groups: list[InstanceGroup],
    columns: list[Hashable],
    settings: Settings,
    shared: Choice | None,
    n_jobs: int | None,
    report: WarningReport,
) -> Fit:
    """Test the series of some groups, whose `instances` point into `keys`.

    Under `shared_order=True`, all series take the differences `shared`. If that is None, they
    agree on some first. The result lists the tested instances in the order of `keys`.
    """
    tables = [group.observations.values for group in groups]
    periods = [candidate_periods(group.observations.timeline, settings) for group in groups]
    find_orders = partial(search.find_orders, tables, periods, settings, n_jobs)
    if settings.shared_order and settings.difference and shared is None:
        verdicts, shared = search.share(find_orders, settings.min_order)
    else:
        verdicts = find_orders(shared)

    # The verdicts run through the groups in turn, so the instances are first numbered that way.
    tested = np.concatenate([group.instances for group in groups])
    renumbered_groups = []
    n_before = 0
    for group in groups:
        numbers = n_before + np.arange(len(group.instances))
        renumbered_groups.append(replace(group, instances=numbers))
        n_before += len(numbers)
    tested_keys = [keys[instance] for instance in tested.tolist()]
    state = Fit(settings, columns, tested_keys, verdicts, shared, renumbered_groups)
    state = state.take(np.argsort(tested))

    fits.report_all(state, report)
    return state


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

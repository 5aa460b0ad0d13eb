"""Changing part of a fit: its rows, the orders of some instances, or missing evidence."""

from dataclasses import replace

import numpy as np

from skpp._arrays import Ints
from skpp._data.parsed_input import ParsedInput
from skpp._differencing import instance_groups
from skpp._differencing.choosing import search
from skpp._differencing.fit import Fit, candidate_periods, choose_orders


def replace_rows(state: Fit, table: ParsedInput) -> Fit:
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
        timeline = state.longest_timeline
        has_calendar = timeline is not None and timeline.is_regular
        groups = instance_groups.remember(table, kept, timeline, infer=not has_calendar)
        renumbered = [
            replace(group, instances=np.searchsorted(kept, group.instances)) for group in groups
        ]
        parts.append(replace(state.take(numbers[kept]), groups=renumbered))
    if len(new):
        parts.append(state.of_new_instances(table, new))
    joined = Fit.concatenate(parts)
    return joined.take(joined.numbers(keys))


def choose_again(state: Fit, instances: Ints) -> Fit:
    """Choose the orders of some instances again, with all their remembered rows as training rows.

    This serves an instance that `update` added with very few rows, once more rows have arrived.
    """
    part = state.take(instances)
    groups = [
        replace(group, observations=replace(group.observations, n_training=len(group.observations)))
        for group in part.groups
    ]
    part = choose_orders(part.keys, groups, state.columns, state.settings, state.shared)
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

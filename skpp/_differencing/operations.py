"""Transforming, inverting and updating a whole table, block by block.

The estimators read their input, cut it with `split_into_blocks`, and call these functions. Unless
stated, the arrays that come back have the shape and the row order of `ParsedInput.values`.
"""

from dataclasses import replace

import numpy as np

from skpp._advice.findings import advise
from skpp._advice.fits import FIT_CHECKS
from skpp._arrays import Floats, Ints
from skpp._data.instances import split_by
from skpp._data.parsed_input import ParsedInput
from skpp._data.time import alignment
from skpp._data.time.observations import from_grid
from skpp._differencing import instance_groups
from skpp._differencing.blocks import InputBlock
from skpp._differencing.fit import Fit
from skpp._warnings import WarningReport


def transform(table: ParsedInput, blocks: list[InputBlock], report: WarningReport) -> Floats:
    """Difference the rows of a table."""
    return table.gather([(block.instances, block.transform(report)) for block in blocks])


def inverse_transform(
    table: ParsedInput, blocks: list[InputBlock], report: WarningReport
) -> Floats:
    """Restore the levels of a table of differences."""
    return table.gather([(block.instances, block.inverse_transform(report)) for block in blocks])


def integrate_next(
    state: Fit, instances: Ints, differences: Floats, report: WarningReport
) -> Floats:
    """Restore the levels of forecasts that are known to follow the remembered rows directly.

    The differences and the result have the shape (len(instances) * n_columns, n_steps).
    """
    levels = np.empty(differences.shape)
    group_numbers, members = state.locate(instances)
    for chosen in split_by(group_numbers):
        group = state.groups[group_numbers[chosen[0]]].take(members[chosen])
        aligned = alignment.at_end(differences.shape[1], group.observations)
        series = instance_groups.series_of(chosen, len(state.columns))
        levels[series] = state.series_group(group).integrate(differences[series], aligned, report)
    return levels


def transform_training(state: Fit, table: ParsedInput) -> Floats:
    """Difference the table that the state has just been fitted on, which needs no aligning."""
    results = []
    for group in state.groups:
        orders = state.orders.take(group.series)
        on_grid = orders.apply(group.observations.values, fill=state.settings.fill == "mean")
        results.append((group.instances, from_grid(on_grid, group.observations.positions)))
    return table.gather(results)


def update(
    state: Fit,
    table: ParsedInput,
    blocks: list[InputBlock],
    report: WarningReport,
    *,
    rewind: bool = False,
) -> Fit:
    """Remember the rows of a table, and choose the orders of its instances that are new.

    `blocks` hold the instances that the state knows. For `rewind`, see `SeriesGroup.updated`.
    """
    groups = [block.updated(report, rewind=rewind) for block in blocks]
    is_updated = np.zeros(len(state.keys), dtype=bool)
    for group in groups:
        is_updated[group.instances] = True
    for group in state.groups:
        untouched = np.flatnonzero(~is_updated[group.instances])
        if len(untouched):
            groups.append(group.take(untouched))
    state = replace(state, groups=instance_groups.merge(groups))

    new_instances = np.flatnonzero(state.numbers(table.index.keys) < 0)
    if len(new_instances):
        added = state.of_new_instances(table, new_instances)
        advise(FIT_CHECKS, added)
        state = Fit.concatenate([state, added])
    return state

"""Reading the rows that a fit remembers out of its groups. `Fit` documents each result."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from skpp._arrays import Floats, Ints
from skpp._data.instances import InstanceIndex
from skpp._data.time import gaps
from skpp._data.time.observations import to_grid
from skpp._differencing.forecasting import imputation
from skpp._differencing.instance_groups import InstanceGroup

if TYPE_CHECKING:
    from skpp._differencing.fit import Fit


def count(fit: "Fit") -> Ints:
    """Count the rows of each instance."""
    n_rows = np.empty(len(fit.keys), dtype=np.int64)
    for group in fit.groups:
        n_rows[group.instances] = np.count_nonzero(group.has_row, axis=1)
    return n_rows


def gather(fit: "Fit", on_grid: Callable[[InstanceGroup], Floats]) -> Floats:
    """Collect a result for every group in one array of shape (n, n_remembered_rows).

    `on_grid` gives n values for each member and position: with the shape
    (n_members, n, n_positions), or with the first two axes as one.
    """
    return _gather(fit, fit.groups, on_grid)


def gather_by_holidays(fit: "Fit", on_grid: Callable[[InstanceGroup], Floats]) -> Floats:
    """Do as `gather` does, for a result that depends on which days are holidays."""
    return _gather(fit, _by_holidays(fit), on_grid)


def with_beside(fit: "Fit", beside: Mapping[str, Floats]) -> list[InstanceGroup]:
    """Undo `gather` for each named array, and return the groups with the results added."""
    index = InstanceIndex.without_labels(fit.keys, fit.n_rows)
    groups = []
    for group in fit.groups:
        added = dict(group.beside)
        for name, values in beside.items():
            on_grid = np.array(index.side_by_side(values, group.instances, group.has_row))
            added[name] = on_grid.reshape(len(group.instances), len(values), on_grid.shape[1])
        groups.append(replace(group, beside=added))
    return groups


def differences(fit: "Fit") -> Floats:
    """Difference the rows, which needs no aligning."""
    fill = fit.settings.fill == "mean"

    def of_group(group: InstanceGroup) -> Floats:
        return fit.orders.take(group.series).apply(group.observations.values, fill=fill)

    return gather(fit, of_group)


def complete_differences(fit: "Fit") -> Floats:
    """Difference the rows, and keep a difference only if it spans exactly its lag.

    No model then learns the jump across a missing value, or across a fold that cross-validation
    has held out.
    """

    def of_group(group: InstanceGroup) -> Floats:
        observations = group.observations
        orders = fit.orders.take(group.series)
        result = imputation.complete_differences(
            observations.values, orders, observations.is_holiday
        )
        timeline = observations.timeline
        if timeline is not None and not timeline.is_regular:
            result[gaps.rows_since_long_gap(timeline) < orders.warmup[:, None]] = np.nan
        return result

    return gather_by_holidays(fit, of_group)


def steps_before_end(fit: "Fit", *, whole_calendar: bool) -> Ints:
    """Count the steps from each row to the last."""

    def of_group(group: InstanceGroup) -> Floats:
        steps = np.cumsum(~group.observations.is_holiday, dtype=float)
        timeline = group.observations.timeline
        if whole_calendar and timeline is not None and timeline.calendar is not None:
            steps[timeline.positions] = timeline.calendar.locate(timeline.labels).positions
        return np.broadcast_to(steps[-1] - steps, (len(group.instances), len(steps)))

    return gather_by_holidays(fit, of_group)[0].astype(np.int64)


def find(fit: "Fit", index: InstanceIndex) -> Ints:
    """Look up the rows of a table by their id and their time."""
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
    time_codes = gather(fit, time_codes_of_group)[0].astype(np.int64)
    instances = np.arange(len(fit.keys)).repeat(fit.n_rows)
    rows = np.flatnonzero(time_codes >= 0)
    remembered = instances[rows] * len(times) + time_codes[rows]
    wanted = fit.known_numbers(index.keys).repeat(index.n_rows) * len(times) + index.time_codes
    if not len(rows):
        return np.full(len(wanted), -1)
    nearest = np.minimum(np.searchsorted(remembered, wanted), len(rows) - 1)
    return np.where(remembered[nearest] == wanted, rows[nearest], -1)


def last_levels(fit: "Fit", n: int) -> Floats:
    """Return the levels at the last n steps before the cutoff."""
    levels = np.full((len(fit.names), n), np.nan)
    for group in _by_holidays(fit):
        observations = group.observations
        steps = np.flatnonzero(~observations.is_holiday[: observations.cutoff])
        last_steps = steps[max(len(steps) - n, 0) :]
        levels[group.series, n - len(last_steps) :] = observations.values[:, last_steps]
    return levels


def next_labels(fit: "Fit", n: int) -> pd.Index:
    """Return the labels of the n steps after the cutoff, for one instance after the other."""
    by_group = []
    for group in fit.groups:
        timeline = group.observations.timeline
        positions = group.observations.cutoff + np.arange(n)
        by_group.append(pd.Index(positions) if timeline is None else timeline.labels_at(positions))
    if len(fit.keys) == 1:
        return by_group[0]
    group_numbers, _ = fit.locate(np.arange(len(fit.keys)))
    all_labels = by_group[0].append(by_group[1:])
    return all_labels.take((group_numbers[:, None] * n + np.arange(n)).ravel())


def _by_holidays(fit: "Fit") -> list[InstanceGroup]:
    return [part for group in fit.groups for part in group.by_holidays()]


def _gather(
    fit: "Fit", groups: list[InstanceGroup], on_grid: Callable[[InstanceGroup], Floats]
) -> Floats:
    index = InstanceIndex.without_labels(fit.keys, fit.n_rows)
    return index.gather((group.instances, group.has_row, on_grid(group)) for group in groups)

"""X beside a long table: giving each id's X the differences of its y, and noticing the need.

The rules are those of `exogenous`. Here they are applied to one column of X at a time, for all
instances of a block together. Results have the shape (n_columns, n_rows), in the user's row order.
"""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from skpp._arrays import Floats
from skpp._data import features
from skpp._data.columns import default_names
from skpp._data.instances import InstanceIndex, Key
from skpp._data.parsed_input import ParsedInput
from skpp._data.time.alignment import Alignment
from skpp._data.time.observations import Observations, from_grid, to_grid
from skpp._differencing.blocks import InputBlock
from skpp._differencing.fit import Fit
from skpp._differencing.forecasting import exogenous
from skpp._differencing.series_group import SeriesGroup
from skpp._sklearn.regressor.remembered_columns import RememberedColumns
from skpp._warnings import WarningReport

# Whether X should be differenced is judged on this many series, the longest ones.
_N_JUDGED_SERIES = 15


class AlignedBlock(NamedTuple):
    """Rows to predict. The alignment is None if no series of the block is differenced."""

    block: InputBlock
    alignment: Alignment | None


def difference_training_rows(
    remembered: RememberedColumns, state: Fit, y_table: ParsedInput
) -> Floats:
    """Difference the rows of X that have just been fitted."""
    by_group = []
    for group in state.groups:
        y_series = state.series_group(group)
        keys = [state.keys[instance] for instance in group.instances.tolist()]
        columns = _on_grid(remembered, keys, group.observations)
        differences = [exogenous.difference_training_like(y_series, column) for column in columns]
        by_group.append([from_grid(each, group.observations.positions) for each in differences])

    instances = [group.instances for group in state.groups]
    by_column = zip(*by_group, strict=True)
    gathered = [y_table.gather(list(zip(instances, column, strict=True))) for column in by_column]
    return y_table.in_table_order(np.vstack(gathered))


def difference_aligned_rows(
    remembered: RememberedColumns, X: Any, index: InstanceIndex, blocks: list[AlignedBlock]
) -> Floats:
    """Difference the rows of X that are to be predicted."""
    values = exogenous.read(X)
    table = ParsedInput.from_table_order(values, index, default_names(len(values)), X)
    results = []
    for block, aligned in blocks:
        rows = table.side_by_side(block.instances).values
        if aligned is not None:
            keys = [index.keys[instance] for instance in block.instances.tolist()]
            rows = _difference_block(rows, remembered, keys, block.series, aligned)
        results.append((block.instances, rows))
    return table.in_table_order(table.gather(results))


def check_undifferenced(state: Fit, X: Any, index: InstanceIndex, report: WarningReport) -> None:
    """Warn if `difference_X=True` would clearly be better for most of the longest series."""
    differenced = np.flatnonzero(state.orders.is_differenced)
    longest_first = np.argsort(-index.n_rows[differenced], kind="stable")
    judged = differenced[longest_first[:_N_JUDGED_SERIES]]

    names: list[Hashable] = []
    for instance in judged.tolist():
        y_series = state.instance(state.keys[instance])
        rows = features.pick_rows(X, index.table_rows(instance))
        numbers = exogenous.numeric(features.to_frame(rows))
        on_grid = to_grid(numbers, y_series.observations.positions)
        names += y_series.named(exogenous.acts_on_level(y_series, on_grid))
    if len(names) > len(judged) / 2:
        report.add(exogenous.ACTS_ON_LEVEL, names)


def _difference_block(
    rows: Floats,
    remembered: RememberedColumns,
    keys: list[Key],
    y_series: SeriesGroup,
    aligned: Alignment,
) -> Floats:
    """Difference rows of shape (n_instances * n_columns, n_rows), listed instance by instance."""
    n_columns = len(remembered.values)
    # The two layouts differ if new labels made the alignment infer the calendar again.
    as_aligned = _on_grid(remembered, keys, aligned.observations)
    as_fitted = _on_grid(remembered, keys, y_series.observations)
    result = np.empty(rows.shape)
    for column in range(n_columns):
        result[column::n_columns] = exogenous.difference_like(
            y_series,
            rows=rows[column::n_columns],
            remembered=as_aligned[column],
            aligned=aligned,
            is_y_missing=np.isnan(aligned.observations.values),
            training=exogenous.difference_training_like(y_series, as_fitted[column]),
        )
    return result


def _on_grid(remembered: RememberedColumns, keys: list[Key], observations: Observations) -> Floats:
    """Lay X out like the observations of y, with shape (n_columns, n_instances, n_positions)."""
    assert observations.timeline is not None
    rows = remembered.side_by_side(keys, observations.timeline.labels)
    return np.array([to_grid(column, observations.positions) for column in rows])

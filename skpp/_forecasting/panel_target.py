"""Differencing a regressor's target against the remembered rows of each id of a long table.

The regressor learns (difference - mean) / scale. The mean is the training mean of a series that
takes no difference, and 0 for every other. See `scaling` for the scale.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from skpp._differencing import anchor_warnings
from skpp._differencing.blocks import InputBlock, split_into_blocks
from skpp._differencing.fitted_state import FittedState
from skpp._differencing.series_group import SeriesGroup
from skpp._forecasting import added_instances, exogenous, lag_warnings, scaling
from skpp._forecasting.imputation import complete_differences
from skpp._forecasting.lag_warnings import TargetRows
from skpp._forecasting.remembered_columns import RememberedColumns
from skpp._forecasting.remembered_target import (
    HISTORY_LACKS_X,
    is_accumulating,
    training_differences,
)
from skpp._forecasting.target import Fitted, PredictionRequest, RelativeRows, Updated
from skpp._input import features, tables
from skpp._input.instances import Key
from skpp._input.parsed_input import ParsedInput
from skpp._statistics.block import Floats
from skpp._timeline.alignment import Alignment
from skpp._timeline.observations import Observations, from_grid, to_grid
from skpp._warnings import WarningReport

# Whether X should be differenced is judged on this many series, the longest ones.
_N_JUDGED_SERIES = 15


class Standardization(NamedTuple):
    """What is subtracted from the differences of each series, and what they are then divided by."""

    means: Floats
    scales: Floats


@dataclass(frozen=True, eq=False)
class PanelTarget:
    """A `Target` for a long table without `lag_columns`.

    Attributes
    ----------
    standardization : Standardization or None
        Its arrays have the shape (n_series,). None under `standardize=False`.
    X_values : RememberedColumns or None
        The values of X under `difference_X=True`.
    added_keys : list of tuple
        The ids that `update` has added.
    """

    standardization: Standardization | None
    X_values: RememberedColumns | None
    added_keys: list[Key] = field(default_factory=list)

    @classmethod
    def fit(
        cls,
        state: FittedState,
        X: Any,
        y: ParsedInput,
        report: WarningReport,
        *,
        difference_X: bool | None,
        standardize: bool,
    ) -> Fitted:
        """Difference the training rows, and measure the scales."""
        is_differenced = np.repeat(state.orders.is_differenced, y.index.n_rows)
        differenced_y = replace(y, values=np.where(is_differenced, y.values, np.nan))
        target_rows = TargetRows.of_long_table(differenced_y)
        lag_warnings.check_forgotten_lag(X, target_rows, y.columns, report)

        X_values = None
        if difference_X:
            X_values = RememberedColumns.from_table(y.index, exogenous.read(X))
            X = features.with_values(X, _difference_training_X(state, X_values, y))
        elif difference_X is None:
            _check_undifferenced_X(state, X, y, report)

        differences = y.gather(
            [
                (group.instances, training_differences(state.series_group(group)))
                for group in state.groups
            ]
        )
        standardization = None
        if standardize:
            standardization = _measure(state, is_float32=features.has_float32(y.source))
            means = np.repeat(standardization.means, y.index.n_rows)
            divisors = np.repeat(scaling.as_divisors(standardization.scales), y.index.n_rows)
            differences = (differences - means) / divisors
        return Fitted(
            cls(standardization, X_values), RelativeRows(X, y.in_table_order(differences))
        )

    @property
    def is_standardized(self) -> bool:
        """Whether each series is divided by its scale."""
        return self.standardization is not None

    def request(
        self, state: FittedState, X: Any, history: Any, report: WarningReport
    ) -> PredictionRequest:
        """Align the rows of each id in time."""
        index = features.read_index(X)
        series = state.known_numbers(index.keys)[index.instance_of_table_row()]
        # Only the index of this table matters. Each result below takes the place of its values.
        table = ParsedInput(np.zeros((1, len(series))), index, state.columns, source=None)
        history_table = None
        if history is not None:
            if self.X_values is not None:
                raise ValueError(HISTORY_LACKS_X)
            history_table = tables.read_history(history, state.columns, allow_long=True)
        blocks = [
            (block, _align(block, report))
            for block in split_into_blocks(state, table, history_table)
        ]

        means = np.zeros(len(series))
        scales = np.ones(len(series))
        if self.standardization is not None:
            means = self.standardization.means[series]
            scales = self.standardization.scales[series]
        asked = np.flatnonzero(scales > 0)

        def to_levels(predicted: Floats) -> Floats:
            differences = np.tile(means, (len(predicted), 1))
            differences[:, asked] += predicted * scales[asked]
            return np.vstack([_restore(column, table, blocks, report) for column in differences])

        if self.X_values is not None:
            X = features.with_values(X, _difference_aligned_X(self.X_values, X, table, blocks))
        accumulating: list[Hashable] = []
        for block, aligned in blocks:
            if aligned is not None:
                accumulating += block.series.named(is_accumulating(block.series, aligned))
        return PredictionRequest(features.pick_rows(X, asked), to_levels, accumulating)

    def updated(self, state: FittedState, X: Any, y: Any, report: WarningReport) -> Updated:
        """Remember more rows, and add new ids with orders and scales of their own."""
        table = features.read_target(X, y).y
        update = added_instances.update(state, table, self.added_keys, report)

        X_values = self.X_values
        if X_values is not None:
            X_values = X_values.merged(RememberedColumns.from_table(table.index, exogenous.read(X)))
        standardization = self.standardization
        if standardization is not None and len(update.rechosen):
            rechosen = update.state.take(update.rechosen)
            measured = _measure(rechosen, is_float32=features.has_float32(y))
            standardization = Standardization(
                means=update.revise(standardization.means, measured.means),
                scales=update.revise(standardization.scales, measured.scales),
            )
        return Updated(type(self)(standardization, X_values, update.added_keys), update.state)


# Each block with its alignment, which is None if none of its series is differenced.
_AlignedBlocks = list[tuple[InputBlock, Alignment | None]]


def _measure(state: FittedState, *, is_float32: bool) -> Standardization:
    """Measure the mean and the scale of every series, on all its remembered rows."""
    means = np.empty(len(state.keys))
    scales = np.empty(len(state.keys))
    for group in state.groups:
        y = state.series_group(group)
        differences = training_differences(y)
        group_means = np.where(y.differences.is_differenced, 0, scaling.observed_means(differences))
        means[group.instances] = group_means
        scales[group.instances] = scaling.measure_scales(
            deviations=(differences - group_means[:, None]).ravel(),
            y=y.observations.rows.values.ravel(),
            first_rows=np.arange(0, differences.size, differences.shape[1]),
            is_float32=is_float32,
        )
    return Standardization(means, scales)


def _align(block: InputBlock, report: WarningReport) -> Alignment | None:
    """Align a block by its history or its labels, and raise if it connects to no observed level."""
    y = block.series
    if not y.differences.is_differenced.any():
        return None
    if block.history is None and not y.is_labelled(block.rows):
        problem = "their time labels are of another kind than the integers of the fit"
        raise anchor_warnings.alignment_error(problem, y.named(), "Convert the time level.")
    aligned = y.align(block.rows, block.history, report, holds="differences")
    if aligned.integration_problem:
        raise anchor_warnings.alignment_error(aligned.integration_problem, y.named())
    return aligned


def _restore(
    differences: Floats, table: ParsedInput, blocks: _AlignedBlocks, report: WarningReport
) -> Floats:
    """Turn one predicted difference for each row, in the user's order, into levels."""
    table = ParsedInput.from_table_order(differences[None], table.index, table.columns, None)
    results = []
    for block, aligned in blocks:
        rows = table.side_by_side(block.instances).values
        levels = rows if aligned is None else block.series.integrate(rows, aligned, report)
        results.append((block.instances, levels))
    return table.in_table_order(table.gather(results))


def _on_grid(X_values: RememberedColumns, keys: list[Key], observations: Observations) -> Floats:
    """Lay X out like the observations of y, with shape (n_columns, n_instances, n_positions)."""
    assert observations.timeline is not None
    rows = X_values.side_by_side(keys, observations.timeline.labels)
    return np.array([to_grid(column, observations.positions) for column in rows])


def _difference_training_X(
    state: FittedState, X_values: RememberedColumns, y: ParsedInput
) -> Floats:
    """Give each id's X the differences of its y. The shape is (n_columns, n_rows)."""
    results: list[list] = [[] for _ in X_values.values]
    for group in state.groups:
        series = state.series_group(group)
        keys = [state.keys[instance] for instance in group.instances.tolist()]
        for result, column in zip(
            results, _on_grid(X_values, keys, group.observations), strict=True
        ):
            differences = from_grid(
                _training_differences(column, series), group.observations.positions
            )
            result.append((group.instances, differences))
    return y.in_table_order(np.vstack([y.gather(result) for result in results]))


def _training_differences(column: Floats, y: SeriesGroup) -> Floats:
    """Difference one column of X, of shape (n_instances, n_positions), in the training period."""
    training = y.observations.until(y.observations.n_training)
    return complete_differences(column[:, : len(training)], y.differences, training.holidays)


def _difference_aligned_X(
    X_values: RememberedColumns, X: Any, table: ParsedInput, blocks: _AlignedBlocks
) -> Floats:
    """Difference the rows of X that are to be predicted. The shape is (n_columns, n_rows)."""
    values = exogenous.read(X)
    table = ParsedInput.from_table_order(
        values, table.index, tables.default_names(len(values)), None
    )
    results = []
    for block, aligned in blocks:
        rows = table.side_by_side(block.instances).values
        if aligned is not None:
            keys = [table.index.keys[instance] for instance in block.instances.tolist()]
            rows = _difference_block(rows, X_values, keys, block.series, aligned)
        results.append((block.instances, rows))
    return table.in_table_order(table.gather(results))


def _difference_block(
    rows: Floats, X_values: RememberedColumns, keys: list[Key], y: SeriesGroup, aligned: Alignment
) -> Floats:
    """Difference rows of X, of shape (n_instances * n_columns, n_rows), one column at a time."""
    n_columns = len(X_values.values)
    remembered = _on_grid(X_values, keys, aligned.observations)
    as_fitted = _on_grid(X_values, keys, y.observations)
    result = np.empty(rows.shape)
    for column in range(n_columns):
        result[column::n_columns] = exogenous.difference_like(
            y,
            rows=rows[column::n_columns],
            remembered=remembered[column],
            aligned=aligned,
            is_y_missing=np.isnan(aligned.observations.values),
            training=_training_differences(as_fitted[column], y),
        )
    return result


def _check_undifferenced_X(
    state: FittedState, X: Any, y: ParsedInput, report: WarningReport
) -> None:
    """Warn if `difference_X=True` would clearly be better for most of the longest series."""
    differenced = np.flatnonzero(state.orders.is_differenced)
    longest_first = np.argsort(-y.index.n_rows[differenced], kind="stable")
    judged = differenced[longest_first[:_N_JUDGED_SERIES]]

    names: list[Hashable] = []
    for instance in judged.tolist():
        series = state.instance(state.keys[instance])
        rows = features.pick_rows(X, y.index.table_rows(instance))
        numbers = to_grid(exogenous.numeric(features.to_frame(rows)), series.observations.positions)
        names += series.named(exogenous.acts_on_level(series, numbers))
    if len(names) > len(judged) / 2:
        report.add(exogenous.ACTS_ON_LEVEL, names)

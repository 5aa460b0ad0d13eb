"""Differencing a regressor's target against the remembered rows of each id of a long table.

The regressor learns (difference - mean) / scale. The mean is the training mean of a series that
takes no difference, and 0 for every other. See `scaling` for the scale.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from skpp._arrays import Floats
from skpp._data import features, tables
from skpp._data.columns import default_names
from skpp._data.instances import InstanceIndex, Key
from skpp._data.parsed_input import ParsedInput
from skpp._data.time.alignment import Alignment
from skpp._differencing import anchor_warnings
from skpp._differencing.blocks import InputBlock, split_into_blocks
from skpp._differencing.fit import Fit
from skpp._differencing.forecasting import exogenous
from skpp._sklearn.regressor import (
    added_instances,
    lag_warnings,
    long_gaps,
    panel_exogenous,
    scaling,
)
from skpp._sklearn.regressor.differencer import Fitted, PredictionRequest, RelativeRows, Updated
from skpp._sklearn.regressor.lag_lookup import LagLookup
from skpp._sklearn.regressor.panel_exogenous import AlignedBlock
from skpp._sklearn.regressor.remembered_columns import RememberedColumns
from skpp._sklearn.regressor.remembered_levels import (
    HISTORY_LACKS_X,
    is_accumulating,
    training_differences,
)
from skpp._warnings import WarningReport


class Standardization(NamedTuple):
    """What is subtracted from the differences of each series, and what they are then divided by."""

    means: Floats
    scales: Floats


@dataclass(frozen=True, eq=False)
class PanelDifferencer:
    """A `Differencer` for a long table without `lag_columns`.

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
        state: Fit,
        X: Any,
        y_table: ParsedInput,
        report: WarningReport,
        *,
        difference_X: bool | None,
        standardize: bool,
    ) -> Fitted:
        """Difference the training rows, and measure the scales."""
        # A forgotten lag matters only for differenced series, so the others are hidden as NaN.
        is_differenced = np.repeat(state.orders.is_differenced, y_table.index.n_rows)
        differenced_y = replace(y_table, values=np.where(is_differenced, y_table.values, np.nan))
        lookup = LagLookup.of_long_table(differenced_y)
        lag_warnings.check_forgotten_lag(X, {y_table.columns[0]: lookup}, report)
        long_gaps.report_recurring(state, report)

        X_values = None
        if difference_X:
            X_values = RememberedColumns.from_table(y_table.index, exogenous.read(X))
            differenced_X = panel_exogenous.difference_training_rows(X_values, state, y_table)
            X = features.with_values(X, differenced_X)
        elif difference_X is None:
            panel_exogenous.check_undifferenced(state, X, y_table.index, report)

        by_group = _differences_by_group(state)
        instances = [group.instances for group in state.groups]
        differences = y_table.gather(list(zip(instances, by_group, strict=True)))
        standardization = None
        if standardize:
            is_float32 = features.has_float32(y_table.source)
            standardization = _measure(state, by_group, is_float32=is_float32)
            means = np.repeat(standardization.means, y_table.index.n_rows)
            divisors = np.repeat(scaling.as_divisors(standardization.scales), y_table.index.n_rows)
            differences = (differences - means) / divisors
        rows = RelativeRows(X, y_table.in_table_order(differences))
        return Fitted(cls(standardization, X_values), rows)

    @property
    def is_standardized(self) -> bool:
        """Whether each series is divided by its scale."""
        return self.standardization is not None

    def request(self, state: Fit, X: Any, history: Any, report: WarningReport) -> PredictionRequest:
        """Align the rows of each id in time."""
        index = features.read_index(X)
        series_of_row = state.known_numbers(index.keys)[index.instance_of_table_row()]
        has_differenced_series = state.orders.is_differenced[series_of_row].any()
        differences_X = self.X_values is not None and has_differenced_series
        if history is not None and differences_X:
            raise ValueError(HISTORY_LACKS_X)
        blocks = _align_blocks(state, index, history, report)

        means = np.zeros(len(series_of_row))
        scales = np.ones(len(series_of_row))
        if self.standardization is not None:
            means = self.standardization.means[series_of_row]
            scales = self.standardization.scales[series_of_row]
        asked = np.flatnonzero(scales > 0)

        def to_levels(predicted: Floats) -> Floats:
            differences = np.tile(means, (len(predicted), 1))
            differences[:, asked] += predicted * scales[asked]
            return np.vstack([_integrate(column, index, blocks, report) for column in differences])

        if self.X_values is not None:
            differenced = panel_exogenous.difference_aligned_rows(self.X_values, X, index, blocks)
            X = features.with_values(X, differenced)
        accumulating: list[Hashable] = []
        for block, aligned in blocks:
            if aligned is not None:
                accumulating += block.series.named(is_accumulating(block.series, aligned))
        return PredictionRequest(features.pick_rows(X, asked), to_levels, accumulating)

    def updated(self, state: Fit, X: Any, y: Any, report: WarningReport) -> Updated:
        """Remember more rows, and add new ids with orders and scales of their own."""
        y_table = features.read_target(X, y).y_table
        update = added_instances.update(state, y_table, self.added_keys, report)

        X_values = self.X_values
        if X_values is not None:
            new_X_values = RememberedColumns.from_table(y_table.index, exogenous.read(X))
            X_values = X_values.merged(new_X_values)
        standardization = self.standardization
        if standardization is not None and len(update.rechosen):
            rechosen = update.state.take(update.rechosen)
            by_group = _differences_by_group(rechosen)
            measured = _measure(rechosen, by_group, is_float32=features.has_float32(y))
            standardization = Standardization(
                means=update.revise(standardization.means, measured.means),
                scales=update.revise(standardization.scales, measured.scales),
            )
        return Updated(type(self)(standardization, X_values, update.added_keys), update.state)


def _differences_by_group(state: Fit) -> list[Floats]:
    """Return the differences of each group's remembered rows, with shape (n_members, n_rows)."""
    return [training_differences(state.series_group(group)) for group in state.groups]


def _measure(state: Fit, by_group: list[Floats], *, is_float32: bool) -> Standardization:
    """Measure the mean and the scale of every series, on all its remembered rows."""
    means = np.empty(len(state.keys))
    scales = np.empty(len(state.keys))
    is_differenced = state.orders.is_differenced
    for group, differences in zip(state.groups, by_group, strict=True):
        observed_means = scaling.observed_means(differences)
        group_means = np.where(is_differenced[group.instances], 0, observed_means)
        means[group.instances] = group_means
        scales[group.instances] = scaling.measure_scales(
            deviations=(differences - group_means[:, None]).ravel(),
            y=group.observations.rows.values.ravel(),
            first_rows=np.arange(0, differences.size, differences.shape[1]),
            is_float32=is_float32,
        )
    return Standardization(means, scales)


def _align_blocks(
    state: Fit, index: InstanceIndex, history: Any, report: WarningReport
) -> list[AlignedBlock]:
    """Cut the rows to predict into blocks, and align each."""
    history_table = None
    if history is not None:
        history_table = tables.read_history(history, state.columns, allow_long=True)
    # Nothing has been predicted yet, and only the labels matter here.
    table = ParsedInput(np.zeros((1, index.boundaries[-1])), index, state.columns, source=None)
    blocks = split_into_blocks(state, table, history_table)
    return [AlignedBlock(block, _align(block, report)) for block in blocks]


def _align(block: InputBlock, report: WarningReport) -> Alignment | None:
    """Align a block by its history or its labels, and raise if it connects to no observed level."""
    y_series = block.series
    if not y_series.orders.is_differenced.any():
        return None
    if block.history is None and not y_series.is_labelled(block.rows):
        problem = "their time labels are of another kind than the integers of the fit"
        raise anchor_warnings.alignment_error(problem, y_series.named(), "Convert the time level.")
    aligned = y_series.align(block.rows, block.history, report, holds="differences")
    y_series.require_integrable(aligned)
    return aligned


def _integrate(
    differences: Floats, index: InstanceIndex, blocks: list[AlignedBlock], report: WarningReport
) -> Floats:
    """Turn one predicted difference for each row, in the user's order, into levels."""
    table = ParsedInput.from_table_order(differences[None], index, default_names(1), None)
    results = []
    for block, aligned in blocks:
        rows = table.side_by_side(block.instances).values
        levels = rows if aligned is None else block.series.integrate(rows, aligned, report)
        results.append((block.instances, levels))
    return table.in_table_order(table.gather(results))

"""Differencing a regressor's target against the columns of X that hold its lags.

Each row carries the earlier levels that it needs, so the rows need no aligning in time. The
regressor learns (y - base) / scale, and sees each lag column as (lag - base) / scale. See
`lag_columns` for the base, and `scaling` for the scale.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from skpp._arrays import Floats, Ints
from skpp._data import features, long_tables, tables
from skpp._data.columns import check_columns
from skpp._data.instances import SINGLE, Key
from skpp._data.parsed_input import ParsedInput
from skpp._differencing.fit import Fit
from skpp._sklearn.regressor import added_instances, first_lags, lag_warnings, scaling, seams
from skpp._sklearn.regressor.differencer import Fitted, PredictionRequest, RelativeRows, Updated
from skpp._sklearn.regressor.lag_columns import LagColumns
from skpp._sklearn.regressor.lag_lookup import LagLookup
from skpp._sklearn.regressor.remembered_columns import RememberedColumns
from skpp._warnings import DataWarning, WarningReport, WarningTemplate

_HAS_NO_USE = "With lag_columns each row of X holds its own past, so {} has no use. Leave it out."
_UNSEEN_IN_PREDICTION = WarningTemplate(
    DataWarning,
    "The fit did not include {series}, so the shortest lag was returned as the prediction there. "
    "To let the regressor predict a new id, add its first rows with update(X, y).",
)
_UNSEEN_IN_VALIDATION = WarningTemplate(
    DataWarning,
    "The training rows do not include {series}, so no order is known there, and those rows were "
    "left out of the validation set. Drop them from it to avoid this warning.",
)


class _Rows(NamedTuple):
    """The lag columns of some rows, and what they are taken relative to.

    `lags` has the shape (n_lags, n_rows), and the others (n_rows,). `series_of_row` is the
    number of each row's series, or -1 for an id that the state lacks.
    """

    lags: Floats
    series_of_row: Ints
    base: Floats


@dataclass(frozen=True, eq=False)
class LagDifferencer:
    """A `Differencer` whose earlier levels are in X.

    Attributes
    ----------
    lag_columns : LagColumns
    scales : ndarray of shape (n_series,), or None
        None unless the series of a long table are standardized.
    added : RememberedColumns or None
        y, and then the lag columns, of the ids that `update` has added. Their scales are measured
        again on these rows as more arrive.
    """

    lag_columns: LagColumns
    scales: Floats | None = None
    added: RememberedColumns | None = None

    @classmethod
    def fit(
        cls,
        state: Fit,
        X: Any,
        y_table: ParsedInput,
        lag_columns: LagColumns,
        report: WarningReport,
        *,
        standardize: bool,
    ) -> Fitted:
        """Check the lag columns against y, and measure the scales."""
        lag_columns.require_needed(state.orders, state.names)

        series_of_row = y_table.index.instance_of_table_row()
        lags = lag_columns.read(X)
        base = lag_columns.base(lags, state.orders, series_of_row, standardize=standardize)
        _check_against_y(state, X, y_table, lag_columns, base if standardize else None, report)

        scales = None
        if standardize:
            # `y_table` is sorted by id and time, and `base` is in the user's row order.
            sorted_y = y_table.values[0]
            scales = scaling.measure_scales(
                deviations=sorted_y - features.pick_rows(base, y_table.source_rows),
                y=sorted_y,
                first_rows=y_table.index.boundaries[:-1],
                is_float32=_has_float32(X, y_table, lag_columns),
            )
        differencer = cls(lag_columns, scales)
        levels = y_table.in_table_order(y_table.values)
        rows = _Rows(lags, series_of_row, base)
        return Fitted(differencer, differencer._relative_rows(state, X, levels, rows))

    @property
    def is_standardized(self) -> bool:
        """Whether each series is divided by its scale."""
        return self.scales is not None

    def validation_rows(self, state: Fit, X: Any, y: Any, report: WarningReport) -> RelativeRows:
        """Make a validation set relative, with the orders and the scales of the training rows."""
        features.refuse_other_index(X, y)
        levels, columns = tables.read_values(y, allow_1d=True)
        check_columns(columns, state.columns, "The y of the validation set")
        rows = self._read(state, X, _UNSEEN_IN_VALIDATION, report)
        return self._relative_rows(state, X, levels, rows)

    def request(self, state: Fit, X: Any, history: Any, report: WarningReport) -> PredictionRequest:
        """Prepare predictions that are each one step ahead of their own lag columns."""
        if history is not None:
            raise ValueError(_HAS_NO_USE.format("history="))
        rows = self._read(state, X, _UNSEEN_IN_PREDICTION, report)
        divisors = self._divisors(rows)
        # Three kinds of rows skip the regressor. An unseen id gets its shortest lag, a series whose
        # scale is 0 gets its base, and a row that lacks a needed lag gets NaN.
        asked = np.flatnonzero(~np.isnan(rows.base) & ~np.isnan(divisors))
        shortest_lag = rows.lags[self.lag_columns.index_of_shortest]
        base = np.where(rows.series_of_row < 0, shortest_lag, rows.base)

        def to_levels(predicted: Floats) -> Floats:
            levels = np.tile(base, (len(predicted), 1))
            levels[:, asked] += predicted * divisors[asked]
            return levels

        relative_X = self._relative_X(state, X, rows, divisors)
        return PredictionRequest(features.pick_rows(relative_X, asked), to_levels, accumulating=[])

    def updated(self, state: Fit, X: Any, y: Any, report: WarningReport) -> Updated:
        """Add the new ids of a long table, with orders and scales of their own."""
        if SINGLE in state:
            raise ValueError(_HAS_NO_USE.format("update() on a table without ids"))
        y_table = features.read_target(X, y).y_table
        earlier_keys = [] if self.added is None else self.added.keys
        update = added_instances.update(state, y_table, earlier_keys, report)
        state = update.state
        self.lag_columns.require_needed(state.orders, state.names)
        if not len(update.rechosen):
            return Updated(self, state)

        numbers = state.numbers(y_table.index.keys)
        is_added = np.isin(numbers, update.rechosen)
        lags = self.lag_columns.read(X)
        base_for_scales = None
        if self.is_standardized:
            instances = y_table.index.instance_of_table_row()
            base_for_scales = self.lag_columns.base(
                lags, state.orders, numbers[instances], standardize=True
            )
            base_for_scales[~is_added[instances]] = np.nan  # the ids of the fit keep their scales
        _check_against_y(state, X, y_table, self.lag_columns, base_for_scales, report)

        values = np.vstack([y_table.in_table_order(y_table.values), lags])
        added = RememberedColumns.from_table(y_table.index, values, is_added)
        if self.added is not None:
            added = self.added.merged(added)
        if self.scales is None:
            return Updated(replace(self, added=added), state)

        is_float32 = _has_float32(X, y_table, self.lag_columns)
        measured = self._measure_added(state, added, is_float32=is_float32)
        scales = update.revise(self.scales, measured[update.rechosen])
        return Updated(replace(self, scales=scales, added=added), state)

    def _measure_added(self, state: Fit, added: RememberedColumns, *, is_float32: bool) -> Floats:
        """Return the scales of the added ids among those of all series, and NaN for the others."""
        numbers = state.numbers(added.keys)
        instance_of_row = added.instance_of_row
        y = added.values[0]
        base = self.lag_columns.base(
            added.values[1:], state.orders, numbers[instance_of_row], standardize=True
        )
        first_rows = np.searchsorted(instance_of_row, np.arange(len(numbers)))
        scales = np.full(len(state.keys), np.nan)
        scales[numbers] = scaling.measure_scales(y - base, y, first_rows, is_float32=is_float32)
        return scales

    def _read(self, state: Fit, X: Any, if_unseen: WarningTemplate, report: WarningReport) -> _Rows:
        """Read the lag columns and the ids of rows, which may repeat and come in any order."""
        series_of_row = np.zeros(features.count(X), dtype=np.int64)
        if SINGLE not in state:
            keys: list[Key] = [SINGLE]
            instance_of_row = series_of_row
            if long_tables.is_long_table(X):
                keys, instance_of_row = tables.read_long_ids(X.index)
            numbers = state.numbers(keys)  # this raises if X lacks the id levels of the fit
            unseen = [keys[instance] for instance in np.flatnonzero(numbers < 0)]
            report.add(if_unseen, [key[0] if len(key) == 1 else key for key in unseen])
            series_of_row = numbers[instance_of_row]

        lags = self.lag_columns.read(X)
        base = self.lag_columns.base(
            lags, state.orders, series_of_row, standardize=self.is_standardized
        )
        return _Rows(lags, series_of_row, np.where(series_of_row < 0, np.nan, base))

    def _divisors(self, rows: _Rows) -> Floats:
        """Return the scale of each row, and NaN for a row whose series has none."""
        if self.scales is None:
            return np.ones(len(rows.series_of_row))
        # An unseen id has the number -1 and so reads the last scale, but its base is NaN anyway.
        return scaling.as_divisors(self.scales)[rows.series_of_row]

    def _relative_rows(self, state: Fit, X: Any, y: Floats, rows: _Rows) -> RelativeRows:
        divisors = self._divisors(rows)
        return RelativeRows(self._relative_X(state, X, rows, divisors), (y - rows.base) / divisors)

    def _relative_X(self, state: Fit, X: Any, rows: _Rows, divisors: Floats) -> Any:
        if self.scales is None and not state.orders.is_differenced.any():
            return X
        relative_lags = rows.lags - rows.base
        relative_lags /= divisors
        return features.with_columns(X, self.lag_columns.columns, relative_lags)


def _has_float32(X: Any, y_table: ParsedInput, lag_columns: LagColumns) -> bool:
    return features.has_float32(X, lag_columns.columns) or features.has_float32(y_table.source)


def _check_against_y(
    state: Fit,
    X: Any,
    y_table: ParsedInput,
    lag_columns: LagColumns,
    base_for_scales: Floats | None,
    report: WarningReport,
) -> None:
    """Warn if the lag columns are not what they claim, or show that y holds several series.

    For `base_for_scales`, see `first_lags.check`.
    """
    if y_table.index.is_panel:
        lookup = LagLookup.of_long_table(y_table)
        lag_warnings.check_declared_lags(X, lag_columns, lookup, y_table.columns, report)
        first_lags.check(X, lag_columns, y_table, base_for_scales, report)
        return

    y_series = state.instance(SINGLE)
    lookup = LagLookup.of_series(y_series.observations, y_table.source_rows)
    are_true_lags = lag_warnings.check_declared_lags(
        X, lag_columns, lookup, y_table.columns, report
    )
    if are_true_lags:
        shortest = lag_columns.index_of_shortest
        (column,) = features.columns(X, [lag_columns.columns[shortest]])
        previous = seams.previous_by_lag(
            lookup.y, features.pick_rows(column, y_table.source_rows), lag_columns.lags[shortest]
        )
        seams.check_seams(y_series, previous, state.settings, report)

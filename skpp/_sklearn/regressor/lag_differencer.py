"""Differencing a regressor's target against the columns of X that hold its lags.

Each row carries the earlier levels that it needs, so the rows need no aligning in time. The
regressor learns (y - base) / scale, and sees each lag column as (lag - base) / scale.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from skpp._arrays import Floats, Ints
from skpp._data import features, long_tables, tables
from skpp._data.features import IntegerLabels
from skpp._data.instances import SINGLE, Key, series_names
from skpp._data.lag_columns import LagColumns, direct_model_remedy
from skpp._data.tables import ParsedInput
from skpp._data.time import time_index
from skpp._differencing import refitting
from skpp._differencing.fit import Fit
from skpp._differencing.orders import Orders
from skpp._sklearn.regressor.differencer import (
    RelativeRows,
    Request,
    RowWeights,
    Update,
    as_divisors,
    measure_scales,
    new_keys,
    observed_means,
)
from skpp._statistics.differences import polynomial
from skpp._warnings import first_few


class _Rows(NamedTuple):
    """The lag columns of some rows, and what they are taken relative to.

    `lag_values` has the shape (n_lags, n_rows), and the others (n_rows,). A divisor is NaN if the
    row's series has the scale 0.
    """

    lag_values: Floats
    base: Floats
    divisors: Floats

    def targets(self, y: Floats) -> Floats:
        """Return what the regressor learns in place of y, which has the shape (1, n_rows)."""
        return (y - self.base) / self.divisors


@dataclass(frozen=True, eq=False)
class LagDifferencer:
    """A differencer whose earlier levels are in X.

    Attributes
    ----------
    lag_columns : LagColumns
    integer_labels : IntegerLabels
    scales : ndarray of shape (n_series,), or None
        None unless the series of a long table are standardized.
    added_keys : list of tuple
        The ids that `update` has added.
    added_rows : DataFrame or None
        y, and then the lag columns, of those ids. Their scales are measured again on these rows as
        more arrive. The sorted index holds the place of the id in `added_keys`, and the time.
    """

    lag_columns: LagColumns
    integer_labels: IntegerLabels
    scales: Floats | None = None
    added_keys: list[Key] = field(default_factory=list)
    added_rows: pd.DataFrame | None = None

    def measure(
        self, fit: Fit, X: Any, y_table: ParsedInput, weights: RowWeights, *, standardize: bool
    ) -> tuple[Self, RelativeRows]:
        """Measure the scales, and make the training rows relative."""
        lag_columns = self.lag_columns
        _require_needed_lags(lag_columns, fit)
        index = y_table.index
        series_of_row = index.instance_of_table_row()
        lag_values = lag_columns.read(X)
        base = base_of(lag_columns, lag_values, fit.orders, series_of_row, standardize=standardize)

        scales = None
        if standardize:
            sorted_y = y_table.values[0]
            first_rows = index.boundaries[:-1]
            deviations = sorted_y - features.pick_rows(base, index.source_rows)
            scales = measure_scales(
                weights.measured(deviations, first_rows),
                sorted_y,
                first_rows,
                is_float32=_has_float32(X, y_table, lag_columns),
            )
        differencer = replace(self, scales=scales)
        rows = _Rows(lag_values, base, differencer._divisors(series_of_row))
        targets = rows.targets(index.in_table_order(y_table.values))
        return differencer, RelativeRows(differencer._relative_X(fit, X, rows), targets)

    @property
    def is_standardized(self) -> bool:
        """Whether each series is divided by its scale."""
        return self.scales is not None

    def relative_rows(self, fit: Fit, X: Any, y: Floats) -> tuple[RelativeRows, list[Hashable]]:
        """Make later rows relative as the training rows were, and name the ids that are unknown.

        y has the shape (1, n_rows), in the row order of X.
        """
        series_of_row, unknown_ids = _read_ids(fit, X)
        rows = self._read(fit, X, series_of_row)
        return RelativeRows(self._relative_X(fit, X, rows), rows.targets(y)), unknown_ids

    def request(self, fit: Fit, X: Any, history: Any) -> Request:
        """Prepare predictions that are each one step ahead of their own lag columns."""
        if history is not None:
            raise ValueError(
                "With lag_columns each row of X holds its own past, so history= has no use. Leave "
                "it out."
            )
        series_of_row, unknown_ids = _read_ids(fit, X)
        return self.request_for(fit, X, series_of_row)._replace(unknown_ids=unknown_ids)

    def request_for(self, fit: Fit, X: Any, series_of_row: Ints) -> Request:
        """Like `request`, given the number of each row's series, or -1 for an unknown id."""
        rows = self._read(fit, X, series_of_row)
        # Three kinds of rows skip the regressor. An unknown id gets its shortest lag, a series
        # whose scale is 0 gets its base, and a row that lacks a needed lag gets NaN.
        asked = np.flatnonzero(~np.isnan(rows.base) & ~np.isnan(rows.divisors))
        shortest_lag = rows.lag_values[self.lag_columns.index_of_shortest]
        base = np.where(series_of_row < 0, shortest_lag, rows.base)

        def to_levels(predicted: Floats) -> Floats:
            levels = np.tile(base, (len(predicted), 1))
            levels[:, asked] += predicted * rows.divisors[asked]
            return levels

        relative_X = self._relative_X(fit, X, rows)
        return Request(features.pick_rows(relative_X, asked), to_levels)

    def updated(self, fit: Fit, X: Any, y_table: ParsedInput) -> tuple[Self, Update]:
        """Remember more rows, and give new ids orders and scales of their own."""
        differencer, update = self._with_added_ids(fit, X, y_table)
        return differencer, update._replace(fit=refitting.with_borrowed_calendars(update.fit))

    def deviations_of_added_ids(self, fit: Fit, X: Any, y_table: ParsedInput) -> Floats | None:
        """Return `TrainingTable.deviations` for an update. The ids of the fit keep their scales."""
        if not self.is_standardized:
            return None
        index = y_table.index
        relative, _ = self.relative_rows(fit, X, index.in_table_order(y_table.values))
        is_added = np.isin(fit.numbers(index.keys), fit.numbers(self.added_keys))
        return np.where(is_added[index.instance_of_table_row()], relative.y[0], np.nan)

    def _with_added_ids(self, fit: Fit, X: Any, y_table: ParsedInput) -> tuple[Self, Update]:
        added_keys = self.added_keys + new_keys(fit, y_table)
        if set(added_keys).isdisjoint(y_table.index.keys):
            return self, Update.of(fit, y_table, added_keys)

        added_rows = self._with_rows(added_keys, X, y_table)
        place_of_row = added_rows.index.get_level_values(0).to_numpy()
        y = added_rows.to_numpy().T[0]
        lag_values = added_rows.to_numpy().T[1:]
        longest = longest_lags(self.lag_columns.lags, lag_values, place_of_row)
        update = Update.of(fit, y_table, added_keys, longest_lags=longest)
        _require_needed_lags(self.lag_columns, update.fit)

        scales = self.scales
        if scales is not None:
            numbers = update.fit.numbers(added_keys)
            orders = update.fit.orders
            base = base_of(
                self.lag_columns, lag_values, orders, numbers[place_of_row], standardize=True
            )
            first_rows = np.searchsorted(place_of_row, np.arange(len(added_keys)))
            is_float32 = _has_float32(X, y_table, self.lag_columns)
            measured = np.empty(len(update.fit.keys))
            measured[numbers] = measure_scales(y - base, y, first_rows, is_float32=is_float32)
            scales = update.revise(scales, measured[update.rechosen])
        return replace(self, scales=scales, added_keys=added_keys, added_rows=added_rows), update

    def _with_rows(self, added_keys: list[Key], X: Any, y_table: ParsedInput) -> pd.DataFrame:
        """Add to `added_rows`. A value replaces a remembered one, but NaN does not."""
        index = y_table.index
        assert index.times is not None
        assert index.time_codes is not None
        places = {key: place for place, key in enumerate(added_keys)}
        place_of_row = np.repeat([places.get(key, -1) for key in index.keys], index.n_rows)
        rows = np.flatnonzero(place_of_row >= 0)
        lag_values = self.lag_columns.read(features.pick_rows(X, index.to_source_rows(rows)))
        values = np.vstack([y_table.values[:, rows], lag_values])

        times = index.times[index.time_codes[rows]]
        if self.added_rows is not None:
            known = self.added_rows.index.levels[1]
            time_index.require_same_kind(times, known)
            times = time_index.conform(times, known)
        new_rows = pd.DataFrame(values.T, index=[place_of_row[rows], times])
        return pd.concat([self.added_rows, new_rows]).groupby(level=[0, 1]).last()

    def _read(self, fit: Fit, X: Any, series_of_row: Ints) -> _Rows:
        lag_values = self.lag_columns.read(X)
        base = base_of(
            self.lag_columns,
            lag_values,
            fit.orders,
            series_of_row,
            standardize=self.is_standardized,
        )
        # An unknown id has the number -1, and so has read the orders of the last series.
        base[series_of_row < 0] = np.nan
        return _Rows(lag_values, base, self._divisors(series_of_row))

    def _divisors(self, series_of_row: Ints) -> Floats:
        if self.scales is None:
            return np.ones(len(series_of_row))
        return as_divisors(self.scales)[series_of_row]

    def _relative_X(self, fit: Fit, X: Any, rows: _Rows) -> Any:
        if self.scales is None and not fit.orders.is_differenced.any():
            return X
        relative_lags = rows.lag_values - rows.base
        relative_lags /= rows.divisors
        return features.with_columns(X, self.lag_columns.columns, relative_lags)


def base_of(
    lag_columns: LagColumns,
    lag_values: Floats,
    orders: Orders,
    series_of_row: Ints,
    *,
    standardize: bool,
) -> Floats:
    """Return the base of each row.

    Parameters
    ----------
    lag_columns : LagColumns
    lag_values : ndarray of shape (n_lags, n_rows)
        Their values.
    orders : Orders
        Those of every series.
    series_of_row : ndarray of shape (n_rows,)
        The number of each row's series.
    standardize : bool
        Whether a series that takes no difference has the mean of the row's lag columns as its
        base, instead of 0. The training mean would be worse, because a series that is wrongly
        called stationary drifts away from it.
    """
    base = np.zeros(lag_values.shape[1])
    if standardize and not orders.is_differenced.all():
        base = lag_values.mean(axis=0)
        incomplete = np.flatnonzero(np.isnan(base))
        base[incomplete] = observed_means(lag_values[:, incomplete], axis=0)
    for series, weights in _weights_by_kind(orders):
        is_of_kind = np.zeros(len(orders.order), dtype=bool)
        is_of_kind[series] = True
        rows = is_of_kind[series_of_row]
        terms = [
            weight * lag_values[lag_columns.lags.index(lag)][rows]
            for lag, weight in weights.items()
        ]
        base[rows] = reduce(np.add, terms)
    return base


def longest_lags(declared: list[int], lag_values: Floats, series_of_row: Ints) -> Ints:
    """Return the longest lag of which each series has any value, or 0 if it has none.

    `lag_values` has the shape (n_lags, n_rows), and holds the columns of the `declared` lags.
    """
    longest = np.zeros(series_of_row.max() + 1, dtype=np.int64)
    for column in np.argsort(declared)[::-1]:
        has_value = np.bincount(series_of_row, weights=~np.isnan(lag_values[column])) > 0
        longest[has_value & (longest == 0)] = declared[column]
        if longest.all():
            break
    return longest


def _read_ids(fit: Fit, X: Any) -> tuple[Ints, list[Hashable]]:
    """Return the number of each row's series, or -1, and the names of the ids that have none.

    The rows may repeat, and come in any order.
    """
    keys: list[Key] = [SINGLE]
    instance_of_row = np.zeros(features.count(X), dtype=np.int64)
    if SINGLE not in fit and long_tables.is_long_table(X):
        keys, instance_of_row = tables.read_long_ids(X.index)
    numbers = fit.numbers(keys)  # this raises if X lacks the id levels of the fit
    unknown = [keys[instance] for instance in np.flatnonzero(numbers < 0)]
    return numbers[instance_of_row], series_names(unknown, fit.columns) if unknown else []


def _require_needed_lags(lag_columns: LagColumns, fit: Fit) -> None:
    """Raise unless there is a column for every lag that the series' differences need."""
    for series, weights in _weights_by_kind(fit.orders):
        absent = [lag for lag in weights if lag not in lag_columns.lags]
        if not absent:
            continue
        remedy = (
            "Add the column, or limit the differences in the transformer: max_order limits the "
            "ordinary ones, and sp=1 rules out the seasonal one."
        )
        if fit.settings.fixed_orders is not None:
            remedy += " fixed_orders overrides both."
        if min(lag_columns.lags) > 1:
            remedy += " " + direct_model_remedy(min(lag_columns.lags))
        raise ValueError(
            f"The differences chosen for {first_few([fit.names[each] for each in series])} need "
            f"lag {first_few(absent)}, which lag_columns lacks. {remedy}"
        )


def _weights_by_kind(orders: Orders) -> list[tuple[Ints, dict[int, float]]]:
    """List the sets of series that take the same differences, with each lag's weight in the base.

    At order 2 the weights are {1: 2.0, 2: -1.0}. Series that take no difference are left out.
    """
    kinds = []
    # The width only limits the size of a batch's arrays, and there are none here.
    for series, difference_lags in orders.batches(width=1):
        if difference_lags:
            weights = -polynomial(difference_lags)
            needed_lags = np.flatnonzero(weights)[1:].tolist()
            kinds.append((series, {lag: weights[lag] for lag in needed_lags}))
    return kinds


def _has_float32(X: Any, y_table: ParsedInput, lag_columns: LagColumns) -> bool:
    return features.has_float32(X, lag_columns.columns) or features.has_float32(y_table.source)

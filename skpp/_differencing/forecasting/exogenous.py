"""Exogenous data X beside a differenced y: placing its rows, and differencing it like y.

If y = 3 x + noise, then the differences of y are 3 times the differences of x. A linear relation
survives only if X is differenced exactly as y is, also around y's missing values. So there is a
function here for each way in which y is differenced:

- `difference_remembered`, where a regressor learns from complete differences only;
- `difference_aligned`, where a prediction builds on the last observed y;
- `difference_with_imputation`, where a forecaster is shown a y without holes.

Unless a function says otherwise, X is an array with a row per column of the user's table and a
column per position.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skpp._arrays import Bools, Floats, Ints
from skpp._data import tables
from skpp._data.time.alignment import Alignment
from skpp._data.values import NotNumericError
from skpp._differencing.aligned import Aligned, AlignedBlock
from skpp._differencing.fit import Fit
from skpp._differencing.forecasting import imputation
from skpp._differencing.forecasting.imputation import ImputedSeries, complete_differences
from skpp._differencing.instance_groups import InstanceGroup, SeriesGroup
from skpp._differencing.orders import Orders
from skpp._differencing.recognition import GuessedRows
from skpp._warnings import first_few


class PlacedRows(NamedTuple):
    """Where the rows of X were put in time, by a regressor without `lag_columns`.

    Attributes
    ----------
    fit : Fit
    X : array-like
        As the user passed it.
    aligned : Aligned
    entries : ndarray of shape (n_rows,)
        Which row of the aligned table each row of X is. That table lists each time once and in
        order, but X may repeat training rows in any order.
    guess : GuessedRows or None
        None if the rows were placed by their labels, or by a history.
    """

    fit: Fit
    X: Any
    aligned: Aligned
    entries: Ints
    guess: GuessedRows | None = None

    @property
    def were_taken_to_follow(self) -> bool:
        """Whether nothing showed where the rows stand, so that they follow the remembered ones."""
        return self.guess is not None and self.guess.rows[0] == self.fit.n_rows[0]


def read(X: Any) -> Floats:
    """Convert a table that is to be differenced to shape (n_columns, n_rows), or raise."""
    try:
        return tables.read_values(X)[0]
    except NotNumericError as error:
        raise NotNumericError(
            f"{error} difference_X=True needs numbers: encode such columns first, for instance "
            "with pandas.get_dummies, or set difference_X=False."
        ) from error


def numeric(X: pd.DataFrame) -> Floats:
    """Return the numeric and boolean columns of a table, with shape (n_columns, n_rows)."""
    return X.select_dtypes(["number", "bool"]).to_numpy(dtype=float, na_value=np.nan).T


def require_equal_differences(of_y: Orders, names: Sequence[Hashable]) -> None:
    """Raise unless all columns of y take the same differences, which X can then take too."""
    if np.ptp(of_y.order) or np.ptp(of_y.period):
        raise ValueError(
            f"difference_X=True gives X the differences of y, but those of {first_few(names)} are "
            "unequal. Set shared_order=True in the transformer, or fit each column on its own."
        )


def difference_remembered(fit: Fit, name: str) -> Floats:
    """Give the columns that a fit remembers under a name the complete differences of its y.

    The result has the shape of `fit.beside(name)`. A difference that lacks a value of X is NaN.
    """

    def of_group(group: InstanceGroup) -> Floats:
        X, orders = _as_series(group.beside[name], fit.series_group(group))
        return complete_differences(X, orders, group.observations.is_holiday)

    return fit.gather_by_holidays(of_group)


def difference_aligned(aligned: Aligned, name: str, X: Floats) -> Floats:
    """Difference the rows of X that are to be predicted, against those remembered under a name.

    X and the result have the shape (n_columns, n_rows), in the row order of the aligned table,
    which must have been aligned without a history.
    """
    results = []
    for block in aligned.blocks:
        rows = aligned.of_block(X, block)
        if block.placement is not None:
            rows = _difference_block(rows, block, block.placement.alignment, name)
        results.append((block.instances, block.has_row, rows))
    return aligned.table.index.gather(results)


def _difference_block(rows: Floats, block: AlignedBlock, alignment: Alignment, name: str) -> Floats:
    """Difference rows of X, of shape (n_instances * n_columns, n_rows), instance by instance."""
    as_fitted, orders = _as_series(block.remembered.beside[name], block.series)
    observations = block.remembered.observations
    # A row without earlier rows gets the mean of the training differences.
    differences = complete_differences(as_fitted, orders, observations.is_holiday)
    differences = block.remembered.in_training(differences)
    n_complete = np.count_nonzero(~np.isnan(differences), axis=1)
    orders = replace(orders, fill_value=np.nansum(differences, axis=1) / np.maximum(n_complete, 1))

    # Where y is missing, its next difference reaches across the gap. So must that of X.
    remembered = block.remembered.recounted(alignment.observations).beside[name]
    n_instances, _, n_positions = remembered.shape
    y_by_instance = alignment.observations.values.reshape(n_instances, -1, n_positions)
    is_y_missing = np.isnan(y_by_instance).all(axis=1, keepdims=True)
    earlier = np.where(is_y_missing, np.nan, remembered).reshape(-1, n_positions)

    # An in-sample prediction builds on the observed y before it. So each row is differenced
    # against the observed X before it, even if the caller has passed other values for those rows.
    observed = rows.copy()
    in_sample = alignment.positions[alignment.is_remembered]
    observed[:, alignment.is_remembered] = remembered.reshape(-1, n_positions)[:, in_sample]
    observed = np.where(np.isnan(observed), rows, observed)
    of_X = replace(alignment, observations=replace(alignment.observations, values=earlier))
    return orders.apply_aligned(observed, of_X, fill=True) + (rows - observed)


def _as_series(X: Floats, y_series: SeriesGroup) -> tuple[Floats, Orders]:
    """Make each column of each instance a series, and give it the orders of the instance's y.

    X has the shape (n_instances, n_columns, n_positions), and loses its first axis.
    """
    n_instances, n_columns, n_positions = X.shape
    n_targets = len(y_series.names) // n_instances
    first_target = np.arange(n_instances) * n_targets
    return X.reshape(-1, n_positions), y_series.orders.take(first_target.repeat(n_columns))


def difference_with_imputation(
    X: Floats, y: ImputedSeries, is_holiday: Bools, is_y_missing: Bools
) -> Floats:
    """Difference X, imputing it at the positions where y is imputed.

    The two masks have an entry for each position of X, which may go on past y's cutoff. A value
    that X lacks where y has one is not made up: the differences that need it are NaN.
    """
    orders = _orders_for(X, y.orders, y.names)
    values = np.where(is_y_missing, np.nan, X)
    drift = imputation.training_drift(values, orders, is_holiday, y.observations.n_training)
    levels = imputation.impute_levels(values, orders, is_holiday, drift)
    differenced = imputation.difference_imputed(levels, np.isnan(values), orders, is_holiday)

    # Differencing zeros with NaN at the lacking values shows which differences need them.
    is_lacking = np.isnan(X) & ~is_y_missing
    markers = np.where(is_lacking, np.nan, 0)
    needs_lacking = np.isnan(complete_differences(markers, orders, is_holiday))
    # The warmup and the holidays are NaN in those differences too, but not for want of X.
    needs_lacking[:, : y.first_trainable] = False
    needs_lacking[:, is_holiday] = False
    return np.where(needs_lacking, np.nan, imputation.fill_with_drift(differenced, drift))


def _orders_for(X: Floats, of_y: Orders, names: Sequence[Hashable]) -> Orders:
    """Return the differences of y once for each column of X, without y's drift."""
    require_equal_differences(of_y, names)
    n_columns = len(X)
    repeated = of_y.take(np.zeros(n_columns, dtype=int))
    return replace(repeated, fill_value=np.zeros(n_columns))

"""Checks that compare a regressor's X with the earlier rows of its y.

They notice lag columns that were made or declared wrongly, and rows that are not one series in
time order. Each takes a `TrainingTable`.
"""

from collections.abc import Hashable
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import issparse

from skpp._advice.findings import Finding, Kind
from skpp._arrays import Bools, Floats
from skpp._data import features
from skpp._data.instances import series_names
from skpp._data.labels import SET_INDEX
from skpp._data.lag_columns import (
    FLOAT32_PRECISION,
    SHARE_OF_STEP,
    LagColumns,
    TrueLags,
    direct_model_remedy,
)
from skpp._data.tables import ParsedInput
from skpp._differencing.fit import Fit
from skpp._statistics.block import MIN_LENGTH
from skpp._warnings import DataWarning

# The longest horizon of a direct model that is looked for: a year of days.
_LONGEST_HORIZON = 366
# A pattern counts if it holds in this share of the rows or of the ids.
_NEARLY_ALL = 0.9
# To be taken for a lag that the user did not declare, a column must match in this many rows.
_FEWEST_MATCHES = 5
# A match counts as no coincidence if its chance is below this.
_COINCIDENCE = 1e-4
# Filled lags are reported if they make a scale more than this many times as large.
_INFLATION = 2
# `KFold` cuts one series in one place, or in two if it is nested.
_FEWEST_SEAMS = 3
# The changes at the seams must be this many times as large as the others.
_LARGE_CHANGE = 4

_WRONG_LAGS = Kind(
    "wrong-lags",
    DataWarning,
    "The column {detail} mostly differs from that lag of {series}. Check the order of lag_columns, "
    "and that no earlier step has scaled them. If the rows were shuffled and have no dates, "
    "the test cannot give the order either: sort them or index them by date, or else set "
    "fixed_orders and ignore this warning. If they hold several series, index them by (id, time).",
)
_DIRECT_MODEL = Kind(
    "longer-lags",
    DataWarning,
    "The lag columns hold longer lags of {series} than lag_columns says. {detail}",
)
_UNDECLARED_LAG = Kind(
    "undeclared-lag",
    DataWarning,
    "The column {detail}",
)
_ACROSS_IDS = Kind(
    "lags-across-ids",
    DataWarning,
    "In the first row of each id, the column {detail} holds the last value of {series} of the id "
    "before, which distorts the scale of every series. Make the lags within each id, with "
    "groupby(id).shift().",
)
_FILLED = Kind(
    "filled-lags",
    DataWarning,
    "In the first rows of {series}, the lag columns seem to be filled with {detail}, and those "
    "rows set the scale of the series. Leave such lags NaN, or drop the rows.",
)
_STACKED = Kind(
    "stacked-series",
    DataWarning,
    "In {series}, some rows do not continue the row before, and y jumps there, in {detail}. If y "
    f"holds several series, give X and y a MultiIndex with {SET_INDEX}. If it is one series with "
    "rows left out, give it a date index.",
)


class TrainingTable(NamedTuple):
    """The facts of the rows that a `DifferencedRegressor` learns from.

    Attributes
    ----------
    fit : Fit
        It has the orders of all series of the table.
    X : array-like
        As the user passed it.
    y_table : ParsedInput
    lag_columns : LagColumns or None
    deviations : ndarray of shape (n_rows,), or None
        y minus its base in any unit, in the row order of X, and NaN in the rows that no scale is
        measured on. None if the series are not standardized.
    """

    fit: Fit
    X: Any
    y_table: ParsedInput
    lag_columns: LagColumns | None
    deviations: Floats | None


def wrong_lags(table: TrainingTable) -> list[Finding]:
    """Find a shortest lag column that mostly does not hold that lag of y."""
    lag_columns = table.lag_columns
    if lag_columns is None:
        return []
    true_lags = TrueLags(table.y_table.values[0], table.y_table.index)
    values = lag_columns.read(true_lags.pick_compared(table.X))
    shortest = lag_columns.index_of_shortest
    if not true_lags.mostly_differs(values[shortest], lag_columns.lags[shortest]):
        return []

    column_names = [features.names(table.X)[column] for column in lag_columns.columns]
    extra = _extra_lag(values, lag_columns, true_lags)
    if not extra:
        detail = f"{column_names[shortest]!r}, lag {lag_columns.lags[shortest]},"
        return _WRONG_LAGS.found_in(table.y_table.columns, detail)
    # The latest level that a direct model has is a sound base. Its "lag 12" is of another month.
    if (table.fit.orders.period == 1).all():
        return []
    actual = [lag + extra for lag in lag_columns.lags]
    remedy = (
        f"{direct_model_remedy(actual[shortest])} Give the true lags too, as "
        f"lag_columns={dict(zip(actual, column_names, strict=True))}."
    )
    return _DIRECT_MODEL.found_in(table.y_table.columns, remedy)


def undeclared_lag(table: TrainingTable) -> list[Finding]:
    """Find a column of X that holds lag 1 of a differenced y, although `lag_columns` is None."""
    if table.lag_columns is not None:
        return []
    y_table = table.y_table
    # Shape (n_columns, n_instances).
    is_differenced = table.fit.orders.is_differenced.reshape(-1, len(y_table.columns)).T
    for name, y, is_compared in zip(y_table.columns, y_table.values, is_differenced, strict=True):
        if not is_compared.any():
            continue
        differenced_y = np.where(np.repeat(is_compared, y_table.index.n_rows), y, np.nan)
        column = _column_of_lag_1(table.X, TrueLags(differenced_y, y_table.index))
        if column is not None:
            detail = _advise_declaring(table, features.names(table.X)[column], name)
            return _UNDECLARED_LAG.found_in([name], detail)
    return []


def wrong_first_lags(table: TrainingTable) -> list[Finding]:
    """Find numbers in the lags that reach back before the start of each id of a long table.

    `groupby(id).shift()` leaves NaN there. Two common mistakes put a number in its place:
    `shift()` on the whole table, and `fillna(0)`. y minus the base is then as large as a level, so
    that this one row sets the scale of its series.
    """
    lag_columns = table.lag_columns
    if lag_columns is None or not table.y_table.index.is_panel:
        return []
    if _is_shifted_across_ids(table, lag_columns):
        column = lag_columns.columns[lag_columns.index_of_shortest]
        return _ACROSS_IDS.found_in(table.y_table.columns, repr(features.names(table.X)[column]))
    return [] if table.deviations is None else _filled_lags(table, lag_columns, table.deviations)


def stacked_series(table: TrainingTable) -> list[Finding]:
    """Find a y without ids or dates that is several series, one after the other.

    A *seam* is a row that does not continue the row before it. It shows where an integer index
    starts again, or where a lag column stops matching y's earlier rows. One series has seams too,
    where rows were dropped, but there y changes little beside its whole range.
    """
    index = table.y_table.index
    has_dates = index.times is not None and index.times.dtype.kind != "i"
    if index.is_panel or has_dates or len(table.y_table.columns) > 1:
        return []
    y = table.y_table.values[0]
    lag = 1
    is_seam = _restarts(table.X)
    if not is_seam.any() and table.lag_columns is not None:
        lag = min(table.lag_columns.lags)
        is_seam = _seams_by_lag(table, table.lag_columns)

    changes = np.abs(y[lag:] - y[:-lag])
    is_known = ~np.isnan(changes)
    if not is_seam.any() or not (is_seam & is_known).any():
        return []
    at_seams = changes[is_seam & is_known]
    elsewhere = changes[~is_seam & is_known]
    if len(at_seams) >= len(elsewhere):
        return []  # The lag column is wrong altogether, which `wrong_lags` finds.
    usual_distance = np.nanmean(np.abs(y - np.nanmedian(y)))
    if at_seams.mean() <= max(_LARGE_CHANGE * elsewhere.mean(), usual_distance):
        return []
    return _STACKED.found_in(table.y_table.columns, f"{len(at_seams)} row(s)")


LAG_CHECKS = [wrong_lags, undeclared_lag, wrong_first_lags, stacked_series]


def _extra_lag(values: Floats, lag_columns: LagColumns, true_lags: TrueLags) -> int:
    """Return by how much all columns lag more than declared, or 0 if they do not.

    For a direct model of step 3, users shift y by 2 more, so "lags 1 and 2" are lags 3 and 4.
    """
    for extra in range(1, min(_LONGEST_HORIZON, len(true_lags.y) // 2)):
        best_shares = (
            max(true_lags.matching_shares(column, lag + extra), default=0)
            for column, lag in zip(values, lag_columns.lags, strict=True)
        )
        if all(share >= _NEARLY_ALL for share in best_shares):
            return extra
    return 0


def _column_of_lag_1(X: Any, true_lags: TrueLags) -> int | None:
    """Return the position of a column of X that holds lag 1 of the target, if there is one."""
    y = true_lags.y[true_lags.compared]
    if issparse(X):
        # Thousands of dummy columns would fill the memory. A lag of y is about as often 0 as y is,
        # so only the columns with at least half as many other values are made dense.
        rows = true_lags.pick_compared(X.tocsr()).tocsc()
        n_needed = max(np.count_nonzero(np.nan_to_num(y)) / 2, 1)
        positions = np.flatnonzero(np.diff(rows.indptr) >= n_needed)
        numbers = pd.DataFrame(rows[:, positions].toarray(), columns=positions)
    else:
        numbers = features.to_frame(true_lags.pick_compared(X)).select_dtypes("number")
    columns = numbers.to_numpy(dtype=float).T

    for clock in true_lags.clocks():
        lag_1 = true_lags.lagged(1, clock)
        steps = np.abs(y - lag_1)
        holds_lag_1 = _are_copies(columns, lag_1, steps)
        if not holds_lag_1.any():
            continue
        # A time counter is lag 1 of the line 1, 2, 3, ... by accident. Two lags are no accident.
        lag_2 = true_lags.lagged(2, clock)
        bends = np.abs(y - 2 * lag_1 + lag_2) > FLOAT32_PRECISION * np.abs(y)
        if np.count_nonzero(bends) >= _FEWEST_MATCHES or _are_copies(columns, lag_2, steps).any():
            return int(numbers.columns[holds_lag_1.argmax()])
    return None


def _are_copies(columns: Floats, lagged: Floats, steps: Floats) -> Bools:
    """Mark the columns, of shape (n_columns, n_rows), that equal a lag of y.

    Only rows in which y takes a step count. Otherwise a column of zeros would pass for a lag of
    sales that are mostly zero.
    """
    is_compared = (steps > 0) & ~np.isnan(columns - lagged)
    is_equal = is_compared & (np.abs(columns - lagged) <= SHARE_OF_STEP * steps)
    n_needed = _NEARLY_ALL * np.count_nonzero(is_compared, axis=1)
    return np.asarray(np.count_nonzero(is_equal, axis=1) >= np.maximum(n_needed, _FEWEST_MATCHES))


def _advise_declaring(table: TrainingTable, column: Hashable, target: Hashable) -> str:
    # `lag_columns` takes neither several targets nor a sparse X, so their remedies are longer.
    first_steps = "Make X dense with toarray(), set" if issparse(table.X) else "Set"
    if len(table.y_table.columns) > 1:
        first_steps = "Fit one model for each column of y, on a dense X. For this column, set"
    return (
        f"{column!r} of X holds lag 1 of {target!r}, but lag_columns is not set. Predictions then "
        "build on the last remembered level, not on that column, so inside a recursive forecaster "
        f"every step restarts from the same level. {first_steps} lag_columns={{1: {column!r}}}, "
        "and add the other lags that X holds."
    )


def _is_shifted_across_ids(table: TrainingTable, lag_columns: LagColumns) -> bool:
    """Tell whether lag 1 was made with `shift()` on the whole table."""
    index = table.y_table.index
    if 1 not in lag_columns.lags or len(index.keys) == 1:
        return False
    first_rows = index.to_source_rows(index.boundaries[:-1])
    first_rows = first_rows[first_rows > 0]
    column = lag_columns.columns[lag_columns.index_of_shortest]
    (lag_1,) = features.columns(features.pick_rows(table.X, first_rows), [column])

    levels = index.in_table_order(table.y_table.values)[0]
    if np.mean(lag_1 == levels[first_rows - 1]) < _NEARLY_ALL:
        return False
    # Counts that are mostly 0 or 1 often equal those of another id by chance. That chance is the
    # share of all rows that hold one of these values, once for each distinct value.
    chance = np.mean(np.isin(levels, lag_1)) ** len(np.unique(lag_1))
    return bool(chance < _COINCIDENCE)


def _filled_lags(
    table: TrainingTable, lag_columns: LagColumns, deviations: Floats
) -> list[Finding]:
    """Find the series whose scale would be far smaller without the rows that have filled lags.

    Lags that were filled with each series' own mean distort the scale too, but are not found.
    """
    index = table.y_table.index
    starts = index.boundaries[:-1]
    first_X = features.pick_rows(table.X, index.to_source_rows(starts))
    # If any lag of a series reaches back before its start, the longest lag of its first row does.
    earliest = lag_columns.read(first_X)[np.argmax(lag_columns.lags)]
    # A fill value is 0, or else one that nearly all of several ids share.
    is_shared = earliest == np.sort(earliest)[len(earliest) // 2]
    is_common = len(earliest) > 1 and np.mean(is_shared) >= _NEARLY_ALL
    is_suspect = (earliest == 0) | (is_shared & is_common)
    if not is_suspect.any():
        return []

    # From here on, the arrays with an entry for each row are sorted by id and time.
    fill_values = np.repeat(earliest, index.n_rows)
    # A series of sales that are sometimes 0 may well have had none before its first row.
    is_suspect &= ~np.logical_or.reduceat(table.y_table.values[0] == fill_values, starts)
    lags = lag_columns.read(features.pick_rows(table.X, index.source_rows))
    is_filled = (lags == fill_values).any(axis=0)

    instance_of_row = np.repeat(np.arange(len(starts)), index.n_rows)
    squares = pd.Series(features.pick_rows(deviations, index.source_rows)) ** 2
    true_squares = squares.mask(is_filled).groupby(instance_of_row)
    is_inflated = squares.groupby(instance_of_row).mean() > _INFLATION**2 * true_squares.mean()
    is_found = is_suspect & (is_inflated & (true_squares.count() >= MIN_LENGTH)).to_numpy()
    names = compress(series_names(index.keys, table.y_table.columns), is_found)
    return _FILLED.found_in(names, f"{earliest[is_found.argmax()]:g}")


def _restarts(X: Any) -> Bools:
    """Mark each row but the first if an integer index starts again there, as after `pd.concat`."""
    index = X.index if isinstance(X, pd.DataFrame | pd.Series) else None
    if index is None or index.dtype.kind != "i" or index.is_unique:
        return np.zeros(features.count(X) - 1, dtype=bool)
    return np.diff(index.to_numpy()) < 0


def _seams_by_lag(table: TrainingTable, lag_columns: LagColumns) -> Bools:
    """Mark the rows whose shortest lag is not y's earlier row, if there are several such places.

    The result has the shape (n_rows - lag,), since the first rows have no earlier row.
    """
    y = table.y_table.values[0]
    shortest = lag_columns.index_of_shortest
    lag = lag_columns.lags[shortest]
    (column,) = features.columns(table.X, [lag_columns.columns[shortest]])
    earlier = y[:-lag]
    # NaN in the column differs too: it is what `groupby(id).shift()` leaves in an id's first row.
    differs = ~np.isclose(column[lag:], earlier, rtol=FLOAT32_PRECISION, atol=0)
    differs &= ~np.isnan(earlier)
    n_places = np.count_nonzero(np.diff(differs.astype(int), prepend=0) == 1)
    return differs & (n_places >= _FEWEST_SEAMS)

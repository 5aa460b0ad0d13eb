"""Comparing X's columns with y's earlier rows, to notice a wrong or forgotten `lag_columns`."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import issparse

from skpp._arrays import Bools, Floats
from skpp._data import features
from skpp._sklearn.regressor.lag_columns import LagColumns, direct_model_remedy
from skpp._sklearn.regressor.lag_lookup import FLOAT32_PRECISION, SHARE_OF_STEP, LagLookup
from skpp._warnings import DataWarning, WarningReport, WarningTemplate

# The longest horizon of a direct model that is looked for: a year of days.
_LONGEST_HORIZON = 366
# To be taken for a lag that the user did not declare, a column must match in this share of the
# rows, and in at least this many.
_MATCHING_SHARE = 0.9
_FEWEST_MATCHES = 5

_NOT_THAT_LAG = WarningTemplate(
    DataWarning,
    "The column {detail} mostly differs from that lag of {series}. Check the order of lag_columns, "
    "and that no earlier step has scaled them. If the rows were shuffled and have no dates, "
    "the test cannot give the order either: sort them or index them by date, or else set min_order "
    "and max_order and ignore this warning. If they hold several series, index them by (id, time).",
)
_DIRECT_MODEL = WarningTemplate(
    DataWarning, "The lag columns hold longer lags of {series} than lag_columns says. {detail}"
)
_LAG_IS_NOT_DECLARED = (
    "The column {detail} of X holds lag 1 of {series}, but lag_columns is not set. Predictions "
    "then build on the last remembered level, not on that column, so inside a recursive forecaster "
    "every step restarts from the same level. "
)
_DECLARE_IT = "lag_columns={{1: {detail}}}, and add the other lags that X holds."
_FORGOTTEN = WarningTemplate(DataWarning, f"{_LAG_IS_NOT_DECLARED}Set {_DECLARE_IT}")
# `lag_columns` takes neither several targets nor a sparse X, so their remedies have one more step.
_FORGOTTEN_IN_SPARSE_X = WarningTemplate(
    DataWarning, f"{_LAG_IS_NOT_DECLARED}Make X dense with toarray(), set {_DECLARE_IT}"
)
_FORGOTTEN_AMONG_TARGETS = WarningTemplate(
    DataWarning,
    f"{_LAG_IS_NOT_DECLARED}Fit one model for each column of y, on a dense X. For this column, set "
    f"{_DECLARE_IT}",
)


def check_declared_lags(
    X: Any,
    lag_columns: LagColumns,
    lookup: LagLookup,
    names: Sequence[Hashable],
    report: WarningReport,
) -> bool:
    """Tell whether the shortest lag column mostly holds that lag of y, and warn if it does not."""
    values = lag_columns.read(lookup.pick_compared(X))
    shortest = lag_columns.index_of_shortest
    share = lookup.matching_share(values[shortest], lag_columns.lags[shortest])
    if share is None or share >= 0.5:
        return True

    column_names = [features.names(X)[column] for column in lag_columns.columns]
    if extra := _extra_lag(values, lag_columns, lookup):
        true_lags = [lag + extra for lag in lag_columns.lags]
        remedy = (
            f"{direct_model_remedy(true_lags[shortest])} Give the true lags too, as "
            f"lag_columns={dict(zip(true_lags, column_names, strict=True))}."
        )
        report.add(_DIRECT_MODEL, names, remedy)
    else:
        detail = f"{column_names[shortest]!r}, lag {lag_columns.lags[shortest]},"
        report.add(_NOT_THAT_LAG, names, detail)
    return False


def check_forgotten_lag(
    X: Any, lookups: Mapping[Hashable, LagLookup], report: WarningReport, *, n_targets: int = 1
) -> None:
    """Warn if a column of X holds lag 1 of a differenced y. This is for `lag_columns=None`.

    `lookups` has an entry, by name, for each of y's `n_targets` columns that is differenced.
    """
    template = _FORGOTTEN_IN_SPARSE_X if issparse(X) else _FORGOTTEN
    if n_targets > 1:
        template = _FORGOTTEN_AMONG_TARGETS
    for name, lookup in lookups.items():
        column = _column_of_lag_1(X, lookup)
        if column is not None:
            report.add(template, [name], repr(features.names(X)[column]))
            return


def _columns_to_compare(X: Any, lookup: LagLookup) -> pd.DataFrame:
    """Return the compared rows of the columns that could hold a lag, labelled by position."""
    if not issparse(X):
        return features.to_frame(lookup.pick_compared(X)).select_dtypes("number")
    # Thousands of dummy columns would fill the memory. A lag of y is about as often 0 as y is, so
    # only the columns with at least half as many other values are made dense.
    rows = lookup.pick_compared(X.tocsr()).tocsc()
    n_needed = max(np.count_nonzero(np.nan_to_num(lookup.y[lookup.compared])) / 2, 1)
    positions = np.flatnonzero(np.diff(rows.indptr) >= n_needed)
    return pd.DataFrame(rows[:, positions].toarray(), columns=positions)


def _column_of_lag_1(X: Any, lookup: LagLookup) -> int | None:
    """Return the position of a column of X that holds lag 1 of the target, if there is one."""
    numbers = _columns_to_compare(X, lookup)
    columns = numbers.to_numpy(dtype=float).T
    y = lookup.y[lookup.compared]
    for clock in lookup.clocks:
        lag_1 = lookup.lagged(1, clock)
        lag_2 = lookup.lagged(2, clock)
        steps = np.abs(y - lag_1)
        holds_lag_1 = _are_copies(columns, lag_1, steps)
        if not holds_lag_1.any():
            continue
        # A time counter is lag 1 of the line 1, 2, 3, ... by accident. Two lags are no accident.
        bends = np.abs(y - 2 * lag_1 + lag_2) > FLOAT32_PRECISION * np.abs(y)
        if np.count_nonzero(bends) >= _FEWEST_MATCHES or _are_copies(columns, lag_2, steps).any():
            return int(numbers.columns[holds_lag_1.argmax()])
    return None


def _extra_lag(values: Floats, lag_columns: LagColumns, lookup: LagLookup) -> int:
    """Return by how much all columns lag more than declared, or 0 if they do not.

    For a direct model of step 3, users shift y by 2 more, so "lags 1 and 2" are lags 3 and 4.
    """
    for extra in range(1, min(_LONGEST_HORIZON, len(lookup.y) // 2)):
        shares = (
            lookup.matching_share(column, lag + extra)
            for column, lag in zip(values, lag_columns.lags, strict=True)
        )
        if all(share is not None and share >= _MATCHING_SHARE for share in shares):
            return extra
    return 0


def _are_copies(columns: Floats, lagged: Floats, steps: Floats) -> Bools:
    """Mark the columns, of shape (n_columns, n_rows), that equal a lag of y.

    Only rows in which y takes a step count. Otherwise a column of zeros would pass for a lag of
    sales that are mostly zero.
    """
    is_compared = (steps > 0) & ~np.isnan(columns - lagged)
    is_equal = is_compared & (np.abs(columns - lagged) <= SHARE_OF_STEP * steps)
    n_needed = _MATCHING_SHARE * np.count_nonzero(is_compared, axis=1)
    return np.asarray(np.count_nonzero(is_equal, axis=1) >= np.maximum(n_needed, _FEWEST_MATCHES))

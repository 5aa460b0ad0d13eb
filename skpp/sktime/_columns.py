"""Matching the columns of later calls to those of the fit, by name.

Many forecasters turn a table into an array, and would not notice that two columns are swapped.
"""

from collections.abc import Hashable, Sequence
from typing import Any

import pandas as pd

from skpp._warnings import first_few


def match_target(y: Any, fitted: Sequence[Hashable]) -> Any:
    """Put the columns of a y that is compared with forecasts in the order of the fit, or raise."""
    if not isinstance(y, pd.Series | pd.DataFrame):
        return y
    given = [y.name] if isinstance(y, pd.Series) else y.columns
    if _goes_by_position(given, fitted):
        return y
    if set(given) != set(fitted):
        raise ValueError(_other_columns_message("y", given, fitted))
    return y[list(fitted)]


def match_exogenous(X: pd.DataFrame, fitted: Sequence[Hashable]) -> pd.DataFrame:
    """Give X the column order of the fit, or raise if it has other columns in place of some.

    Columns that are only missing, or only added, are left for the inner forecaster to judge.
    `ForecastX` forecasts the missing ones, and `ColumnSelect` ignores the added ones.
    """
    if list(X.columns) == list(fitted):
        return X
    if _goes_by_position(X.columns, fitted):
        return X.set_axis(fitted, axis=1)
    shared = [name for name in fitted if name in X.columns]
    added = [name for name in X.columns if name not in fitted]
    if added and len(shared) < len(fitted):
        raise ValueError(_other_columns_message("X", X.columns, fitted))
    return X[shared + added]


def _goes_by_position(given: Sequence[Hashable], fitted: Sequence[Hashable]) -> bool:
    """Tell whether the names have nothing to add, as for one column or for those of an array."""
    given = list(given)
    fitted = list(fitted)
    if len(given) != len(fitted):
        return False
    if given == fitted or len(given) == 1:
        return True
    is_reordered = set(given) == set(fitted)
    return not is_reordered and list(range(len(given))) in (given, fitted)


def _other_columns_message(what: str, given: Sequence[Hashable], fitted: Sequence[Hashable]) -> str:
    return (
        f"{what} has the columns {first_few(list(given))}, but the fit had "
        f"{first_few(list(fitted))}. Pass the same columns, or fit again."
    )

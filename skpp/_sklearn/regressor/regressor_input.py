"""Checking a regressor's X against that of the fit, and refusing what it cannot take."""

from typing import Any

import pandas as pd

from skpp._data import features, labels, tables


def refuse_shapeless(X: Any) -> None:
    """Raise for no rows, or one dimension of numbers. Text may have just one, for a vectoriser."""
    if getattr(X, "ndim", None) == 1 and X.dtype.kind in "biuf":
        raise ValueError(
            "Expected a 2D array, got a 1D array. Reshape your data with X.reshape(-1, 1)."
        )
    if getattr(X, "shape", ()) or isinstance(X, list):
        tables.refuse_no_rows(features.count(X))


def refuse_stacked_dates(X: Any) -> None:
    """Raise if the dates of a lag matrix repeat, naming the library that makes such a matrix."""
    index = X.index if isinstance(X, pd.DataFrame) else None
    if not isinstance(index, pd.DatetimeIndex) or index.hasnans:
        return
    try:
        labels.refuse_duplicates(index)
    except ValueError as error:
        raise ValueError(
            f"{error} skforecast's ForecasterRecursiveMultiSeries stacks its series like this, "
            "without their ids, and is not supported. Fit DifferencedRegressor on a long table, or "
            "use mlforecast with skpp.mlforecast.PPDifferences."
        ) from None

"""Checking a regressor's X against that of the fit, and picking the rows to train on."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skpp._input import features, labels, tables
from skpp._input.features import Names
from skpp._input.instances import InstanceIndex
from skpp._statistics.block import Floats, Ints
from skpp._targets.target import RelativeRows
from skpp._warnings import first_few


class TrainingRows(NamedTuple):
    """The rows that the regressor is given, for training or for validation.

    Attributes
    ----------
    X : array-like of shape (n_rows, n_features)
    y : ndarray of shape (n_rows,) or (n_rows, n_targets)
    given_rows : ndarray of shape (n_rows,)
        Where each row is among the `n_given_rows` that the user passed.
    n_given_rows : int
    """

    X: Any
    y: Floats
    given_rows: Ints
    n_given_rows: int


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


def refuse_other_columns(X: Any, training_X: Any) -> None:
    """Raise unless the X of a validation set has the columns of the training rows."""
    given = features.names(X)
    fitted = features.names(training_X)
    both_have_names = hasattr(X, "columns") and hasattr(training_X, "columns")
    if len(given) != len(fitted) or (both_have_names and given != fitted):
        raise ValueError(
            f"The validation set has the columns {first_few(given)}, but X has "
            f"{first_few(fitted)}. Pass the same columns in the same order."
        )
    Names.of(training_X).refuse_reordered(X)


def by_time_then_id(index: InstanceIndex) -> Ints | None:
    """Return the order that sorts the user's rows by time, and then by id. None keeps them.

    The result of a fit then does not depend on the order in which the rows were passed, and a
    regressor that holds out its last rows holds out the latest ones.
    """
    if index.time_codes is None:
        return index.order
    # NumPy sorts integers of 16 bits in linear time.
    codes = index.time_codes.astype(np.min_scalar_type(index.time_codes.max()))
    by_time = np.argsort(codes, kind="stable")
    return by_time if index.order is None else index.order[by_time]


def usable_rows(rows: RelativeRows, order: Ints | None = None) -> TrainingRows:
    """Put the rows in this order, and keep those that have a value for every target."""
    is_usable = ~np.isnan(rows.y.sum(axis=0))
    kept = np.flatnonzero(is_usable) if order is None else order[is_usable[order]]
    y = rows.y[0, kept] if len(rows.y) == 1 else rows.y[:, kept].T
    return TrainingRows(features.pick_rows(rows.X, kept), y, kept, len(is_usable))

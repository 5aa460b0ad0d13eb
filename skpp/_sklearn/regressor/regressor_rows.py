"""Picking the rows that the user's regressor is trained on, and their order."""

from typing import Any, NamedTuple

import numpy as np

from skpp._arrays import Floats, Ints
from skpp._data import features
from skpp._data.instances import InstanceIndex
from skpp._sklearn.regressor.differencer import RelativeRows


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


def by_time_then_id(index: InstanceIndex) -> Ints | None:
    """Return the order that sorts the user's rows by time, and then by id. None keeps them.

    The result of a fit then does not depend on the order in which the rows were passed, and a
    regressor that holds out its last rows holds out the latest ones.
    """
    if index.time_codes is None:
        return index.source_rows
    # NumPy sorts integers of 16 bits in linear time.
    codes = index.time_codes.astype(np.min_scalar_type(index.time_codes.max()))
    by_time = np.argsort(codes, kind="stable")
    return index.to_source_rows(by_time)


def usable_rows(rows: RelativeRows, source_rows: Ints | None = None) -> TrainingRows:
    """Keep the rows that have a value for every target, in the order of `source_rows`."""
    is_usable = ~np.isnan(rows.y.sum(axis=0))
    kept = np.flatnonzero(is_usable) if source_rows is None else source_rows[is_usable[source_rows]]
    y = rows.y[0, kept] if len(rows.y) == 1 else rows.y[:, kept].T
    return TrainingRows(features.pick_rows(rows.X, kept), y, kept, len(is_usable))

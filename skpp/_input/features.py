"""A regressor's X, which stays as it was given: its labels, and a few of its columns."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import issparse

from skpp._input import labels, tables
from skpp._statistics.block import Floats, Ints
from skpp._timeline.time_index import is_row_count, kind_of


def time_labels(X: Any, *, integers: bool) -> tuple[pd.Index | None, Ints | None]:
    """Give X's labels in time order and the rows' sorting, as `labels.read` does.

    0, 1, 2, ... are no labels. Nor are other `integers`, if the fit took its labels from y.
    """
    if not isinstance(X, pd.DataFrame | pd.Series):
        return None, None
    times, order = labels.read(X.index)
    if times is None or is_row_count(times) or (kind_of(times) == "integers" and not integers):
        return None, None
    return times, order


def count(X: Any) -> int:
    """Count the rows."""
    return int(X.shape[0]) if hasattr(X, "shape") else len(X)


def names(X: Any) -> list[Hashable]:
    """List the names of X's columns, or their positions if they have none."""
    return list(X.columns) if hasattr(X, "columns") else list(range(np.shape(X)[-1]))


def columns(X: Any, positions: Sequence[int]) -> Floats:
    """Convert some columns, one to a row."""
    if isinstance(X, pd.DataFrame):
        return tables.read_values(X.iloc[:, list(positions)])[0]
    return tables.read_values(
        (X if tables.is_polars(X) else tables.as_array(X))[:, list(positions)]
    )[0]


def with_columns(X: Any, positions: Sequence[int], values: Floats) -> Any:
    """Give a copy of X in which these columns hold other values."""
    if isinstance(X, pd.DataFrame):
        X = X.copy()
        for position, column in zip(positions, values, strict=True):
            X.isetitem(position, column)
        return X
    if tables.is_polars(X):
        return X.with_columns(
            **{X.columns[i]: column for i, column in zip(positions, values, strict=True)}
        )
    X = tables.as_array(X)
    X = X.astype(float if X.dtype.kind in "biuf" else object)
    X[:, list(positions)] = values.T
    return X


def to_frame(X: Any) -> pd.DataFrame:
    """View X as a frame in which every column of numbers is float64, whatever held it."""
    if issparse(X):  # one weighted sum tells its rows apart, and takes no room
        return pd.DataFrame(X @ np.sqrt(np.arange(2, X.shape[1] + 2)))
    if tables.is_polars(X):
        X = pd.DataFrame(
            {column.name: column.to_list() for column in (X if len(X.shape) == 2 else [X])}
        )
    elif not isinstance(X, pd.DataFrame | pd.Series):
        X = tables.as_array(X).reshape(len(X), -1)
    frame = pd.DataFrame(X).infer_objects()
    frame = frame.set_axis(range(frame.shape[1]), axis=1)
    if (frame.dtypes == np.dtype(float)).all():
        return frame
    numbers = [i for i, dtype in enumerate(frame.dtypes) if dtype.kind in "biuf"]
    return frame.astype(dict.fromkeys(numbers, float))

"""Turning the numbers that users pass into float64, or saying why they are not numbers."""

import datetime
from collections.abc import Hashable, Sequence
from decimal import Decimal
from itertools import compress
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from skpp._input.labels import ISO_DATE
from skpp._statistics.block import Floats
from skpp._warnings import first_few

LARGEST = 1e300  # leaves room for differences of differences

_REAL_KINDS = "biuf"
_TIMES = datetime.date, datetime.time, datetime.timedelta, pd.Period, np.datetime64, np.timedelta64
_TEXT = "text. Drop it if it is categorical, or convert it with pandas.to_numeric"
_DATES = (
    "dates or durations. Make it the index with set_index(), or drop it. polars has no index, so "
    "convert with to_pandas() first"
)


class NotNumericError(ValueError, TypeError):
    """A column of text or dates. It is a TypeError too because sktime's checks expect one."""


def from_frame(frame: pd.DataFrame, names: Sequence[Hashable]) -> Floats:
    """Convert a frame to shape (n_columns, n_rows), without a copy where possible."""
    if all(isinstance(d, np.dtype) and d.kind in _REAL_KINDS for d in set(frame.dtypes)):
        return from_array(frame.to_numpy(), names)
    return from_columns([column for _, column in frame.items()], names)


def from_polars(columns: Sequence[Any], names: Sequence[Hashable]) -> Floats:
    """Convert polars Series. NumPy has no type for their widest integers."""
    floats = [column.cast(float) if column.dtype.is_integer() else column for column in columns]
    return from_columns([column.to_numpy() for column in floats], names)


def from_array(array: np.ndarray, names: Sequence[Hashable]) -> Floats:
    """Convert a 2-D array to shape (n_columns, n_rows), without a copy where possible."""
    if array.dtype.kind not in _REAL_KINDS:
        return from_columns(list(array.T), names)
    with np.errstate(all="ignore"):
        return _in_range(array.astype(float, copy=False).T, names)


@np.errstate(all="ignore")
def from_columns(columns: Sequence[Any], names: Sequence[Hashable]) -> Floats:
    """Convert 1-D arrays or Series, each with a type of its own."""
    converted = [_column(column, name) for column, name in zip(columns, names, strict=True)]
    return _in_range(np.array(converted), names)


def _column(column: Any, name: Hashable) -> Floats:
    kind = column.dtype.kind
    if kind in _REAL_KINDS and isinstance(column, pd.Series):
        return column.to_numpy(dtype=float, na_value=np.nan)
    if kind in _REAL_KINDS:
        return column.astype(float)
    if kind in "mM":
        raise _not_numbers(name, _DATES)
    if isinstance(column.dtype, pd.CategoricalDtype):
        raise _not_numbers(name, "categorical data. Drop it, or convert it with astype(float)")
    return np.array([_number(value, name) for value in column.tolist()], dtype=float)


def _number(value: Any, name: Hashable) -> float:
    if value is None or value is pd.NA:
        return np.nan
    if isinstance(value, _TIMES) or (isinstance(value, str) and ISO_DATE.match(value)):
        raise _not_numbers(name, _DATES)
    if isinstance(value, str | bytes):
        raise _not_numbers(name, f"{value!r}, which is {_TEXT}")
    if isinstance(value, Real | Decimal | np.bool_):
        try:
            return float(value)
        except OverflowError:
            return np.inf
    if isinstance(value, complex | np.complexfloating):
        raise ValueError(f"Complex data not supported: pass the real part of column {name!r}.")
    # scikit-learn's checks want this type and these words.
    raise TypeError(
        f"Column {name!r} holds a {type(value).__name__}. Each value in the argument must be "
        "neither a string nor a container, but a real number. Drop or convert the column."
    )


def _not_numbers(name: Hashable, content: str) -> NotNumericError:
    return NotNumericError(f"Column {name!r} is not numeric: it holds {content}.")


def _in_range(values: Floats, names: Sequence[Hashable]) -> Floats:
    flat = values.ravel(order="K")
    if np.isfinite(flat @ flat):  # the usual case, settled in one pass
        return values
    highest = np.fmax.reduce(values, axis=1, initial=0)
    lowest = np.fmin.reduce(values, axis=1, initial=0)
    if bad := list(compress(names, (highest > LARGEST) | (lowest < -LARGEST))):
        raise ValueError(
            f"Column {first_few(bad)} contains infinity (inf) or a value "
            f"beyond {LARGEST:g}. Replace such values with NaN, or rescale the data."
        )
    return values

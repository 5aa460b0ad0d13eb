"""Turning the numbers that users pass into float64, or saying why they are not numbers.

Every function that takes a table returns an array of shape (n_columns, n_rows). `names` holds the
name of each column, for the messages.
"""

import datetime
from collections.abc import Hashable, Sequence
from decimal import Decimal
from itertools import compress
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from skpp._arrays import Floats
from skpp._data.labels import SET_INDEX
from skpp._data.time_clues import is_iso_date, is_local_date
from skpp._statistics.block import RELATIVE_ROUNDING
from skpp._warnings import first_few

# float64 ends near 1.8e308. This limit leaves room for differences of differences.
LARGEST = 1e300

_REAL_KINDS = "biuf"  # NumPy's codes for booleans, signed and unsigned integers, and floats
_TIME_TYPES = (
    datetime.date,
    datetime.time,
    datetime.timedelta,
    pd.Period,
    np.datetime64,
    np.timedelta64,
)
_MAX_HEADER_ROWS = 3
_IF_IT_IS_AN_ID = f"If it identifies series, move it into the index with {SET_INDEX}."

# The narrow floats, by the lower-case names that NumPy, pandas and polars give them.
_NARROW_FLOATS: dict[str, type[np.floating[Any]]] = {
    "float32": np.float32,
    "float[pyarrow]": np.float32,
    "float16": np.float16,
    "halffloat[pyarrow]": np.float16,
}


class NotNumericError(ValueError, TypeError):
    """A column of text or dates. It is a TypeError too because sktime's checks expect one."""


def from_frame(frame: pd.DataFrame, names: Sequence[Hashable]) -> Floats:
    """Convert a pandas frame, without a copy where possible."""
    holds_numpy_numbers = all(
        isinstance(dtype, np.dtype) and dtype.kind in _REAL_KINDS for dtype in set(frame.dtypes)
    )
    if holds_numpy_numbers:
        return from_array(frame.to_numpy(), names)
    return from_columns([column for _, column in frame.items()], names)


def from_polars(columns: Sequence[Any], names: Sequence[Hashable]) -> Floats:
    """Convert a list of polars Series."""
    # NumPy has no type for polars' 128-bit integers, so polars has to convert them.
    floats = [column.cast(float) if column.dtype.is_integer() else column for column in columns]
    return from_columns([column.to_numpy() for column in floats], names)


@np.errstate(all="ignore")  # a value that overflows is reported by `_refuse_huge_values`
def from_array(array: np.ndarray, names: Sequence[Hashable]) -> Floats:
    """Convert an array of shape (n_rows, n_columns), without a copy where possible."""
    if array.dtype.kind not in _REAL_KINDS:
        return from_columns(list(array.T), names)
    values = array.astype(float, copy=False).T
    _refuse_huge_values(values, names)
    return values


@np.errstate(all="ignore")
def from_columns(columns: Sequence[Any], names: Sequence[Hashable]) -> Floats:
    """Convert a list of 1-D arrays or pandas Series, whose types may differ."""
    values = np.array(
        [_convert_column(column, name) for column, name in zip(columns, names, strict=True)]
    )
    _refuse_huge_values(values, names)
    return values


def _convert_column(column: Any, name: Hashable) -> Floats:
    kind = column.dtype.kind
    if kind in _REAL_KINDS and isinstance(column, pd.Series):
        return column.to_numpy(dtype=float, na_value=np.nan)
    if kind in _REAL_KINDS:
        return column.astype(float)
    if kind in "mM":
        raise _times_error(name)
    if isinstance(column.dtype, pd.CategoricalDtype):
        raise NotNumericError(
            f"Column {name!r} is not numeric: it holds categorical data. Drop it, or convert it "
            f"with astype(float). {_IF_IT_IS_AN_ID}"
        )
    cells = column.tolist()
    return np.array([_convert_cell(cell, name, cells) for cell in cells], dtype=float)


def _convert_cell(cell: Any, name: Hashable, cells: list[Any]) -> float:
    """Convert one of the `cells` of a column that holds Python objects."""
    if cell is None or cell is pd.NA:
        return np.nan
    if isinstance(cell, _TIME_TYPES) or is_iso_date(cell) or is_local_date(cell):
        raise _times_error(name)
    if isinstance(cell, str | bytes):
        raise _text_error(name, cells)
    if isinstance(cell, Real | Decimal | np.bool_):
        try:
            return float(cell)
        except OverflowError:  # an integer with hundreds of digits
            return np.inf
    if isinstance(cell, complex | np.complexfloating):
        raise ValueError(f"Complex data not supported: pass the real part of column {name!r}.")
    # scikit-learn's checks want this type and these words.
    raise TypeError(
        f"Column {name!r} holds a {type(cell).__name__}. Each value in the argument must be "
        "neither a string nor a container, but a real number. Drop or convert the column."
    )


def _times_error(name: Hashable) -> NotNumericError:
    return NotNumericError(
        f"Column {name!r} is not numeric: it holds dates or durations. Make it the index with "
        f"set_index({name!r}), or with {SET_INDEX} if another column identifies series. Or drop "
        "it. polars has no index, so convert with to_pandas() first."
    )


def _text_error(name: Hashable, cells: list[Any]) -> NotNumericError:
    # One "n/a" makes `read_csv` leave a whole column as text. Show that cell, and not the first.
    texts = pd.Series([cell for cell in cells if isinstance(cell, str | bytes)], dtype=object)
    is_number = pd.to_numeric(texts, errors="coerce").notna().to_numpy()
    example = texts.iloc[is_number.argmin()]

    n_before_numbers = is_number.argmax()
    if 0 < n_before_numbers <= _MAX_HEADER_ROWS and is_number[n_before_numbers:].all():
        remedy = (
            "Only numbers follow, so the file may have a title, units or a second header above its "
            "data: leave those rows out with the option skiprows of pandas.read_csv. If the text "
            "stands for a missing value, name it in na_values."
        )
    else:
        remedy = (
            "Drop it if it is categorical, or convert it with pandas.to_numeric. For numbers from "
            "a file, see the options decimal, thousands and na_values of pandas.read_csv. "
            + _IF_IT_IS_AN_ID
        )
    return NotNumericError(
        f"Column {name!r} is not numeric: it holds {example!r}, which is text. {remedy}"
    )


def _refuse_huge_values(values: Floats, names: Sequence[Hashable]) -> None:
    """Raise for infinity, and for values whose differences could overflow."""
    flat = values.ravel(order="K")
    if np.isfinite(flat @ flat):  # the usual case, settled in one pass
        return
    # Unlike `max` and `min`, these ignore NaN.
    highest = np.fmax.reduce(values, axis=1, initial=0)
    lowest = np.fmin.reduce(values, axis=1, initial=0)
    is_huge = (highest > LARGEST) | (lowest < -LARGEST)
    if is_huge.any():
        raise ValueError(
            f"Column {first_few(list(compress(names, is_huge)))} contains infinity (inf) or a "
            f"value beyond {LARGEST:g}. Replace such values with NaN, or rescale the data. If you "
            "took logarithms, note that the logarithm of 0 is infinite, and use log(1 + y)."
        )


def is_narrow_float(dtype: Any) -> bool:
    """Tell whether a dtype holds floats of under 64 bits."""
    return str(dtype).lower() in _NARROW_FLOATS


def relative_rounding(data: Any, n_columns: int) -> Floats:
    """Return the share of a value that may be rounding error, with shape (n_columns,)."""
    if not hasattr(data, "columns"):
        dtype = data.dtype if hasattr(data, "dtype") else np.asarray(data).dtype
        return np.full(n_columns, _rounding_of(dtype))
    dtypes = list(data.dtypes)
    rounding = {dtype: _rounding_of(dtype) for dtype in set(dtypes)}
    return np.array([rounding[dtype] for dtype in dtypes])


def _rounding_of(dtype: Any) -> float:
    if not is_narrow_float(dtype):
        return float(RELATIVE_ROUNDING)
    # This is the largest error of a single rounding. float32 has no digits to spare for the margin
    # that float64 gets, which would take steps of 1 at a level of a million for rounding.
    return float(np.finfo(_NARROW_FLOATS[str(dtype).lower()]).eps) / 2

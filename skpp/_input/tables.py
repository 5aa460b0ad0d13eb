"""The one way in for data: any table becomes `Rows`, and results go back in its form."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import issparse

from skpp._input import labels, layouts, values
from skpp._statistics.block import Floats, Ints
from skpp._timeline.observations import TimeSeries
from skpp._timeline.time_index import is_row_count
from skpp._warnings import first_few


@dataclass(frozen=True)
class ParsedInput:
    """Data as read: its rows in time order, its column names, and how to restore its form."""

    rows: TimeSeries
    columns: list[Hashable]
    source: Any
    order: Ints | None = None

    @property
    def new_rows(self) -> TimeSeries:
        """The rows, to be placed against others: 0, 1, 2, ... then only says `reset_index`."""
        return TimeSeries(self.rows.values) if is_row_count(self.rows.labels) else self.rows

    def restore(self, result: Floats) -> Any:
        """Lay out a result like the source: pandas for pandas, and an array otherwise."""
        if self.order is not None:
            result = result[:, np.argsort(self.order)]
        return like(self.source, result)


def read(data: Any, *, allow_1d: bool = False) -> ParsedInput:
    """Check and convert a table with time down its rows."""
    converted, columns = read_values(data, allow_1d=allow_1d)
    if not isinstance(data, pd.Series | pd.DataFrame):
        return ParsedInput(TimeSeries(converted), columns, data)
    times, order = labels.read(data.index)
    in_time_order = converted if order is None else converted[:, order]
    return ParsedInput(TimeSeries(in_time_order, times), columns, data, order)


def read_history(history: Any, fitted: list[Hashable]) -> TimeSeries:
    """Check and convert the rows before one table. They may be none, or a plain list."""
    if is_empty(history):
        return TimeSeries(np.empty((len(fitted), 0)))
    table = read(history, allow_1d=True)
    check_columns(table.columns, fitted, "history")
    return table.rows


def read_values(data: Any, *, allow_1d: bool = False) -> tuple[Floats, list[Hashable]]:
    """Give the values as float64 of shape (n_columns, n_rows), and the columns' names."""
    if is_series(data):
        unnamed = data.name is None or (isinstance(data.name, str) and not data.name)
        columns = default_names(1) if unnamed else [data.name]
        convert = values.from_columns if isinstance(data, pd.Series) else values.from_polars
        return convert([data], columns), columns
    if isinstance(data, pd.DataFrame):
        layouts.refuse_unsplit(data)
        _refuse_no_columns(data.shape)
        columns = data.columns.tolist()
        if not data.columns.is_unique:
            repeated = data.columns[data.columns.duplicated()].tolist()
            raise ValueError(f"The column names {first_few(repeated)} repeat. Rename the columns.")
        with layouts.naming_long_tables(data):
            return values.from_frame(data, columns), columns
    if is_polars(data):
        _refuse_no_columns(data.shape)
        with layouts.naming_long_tables(data):
            return values.from_polars(data.get_columns(), data.columns), list(data.columns)
    array = _as_matrix(data, allow_1d)
    columns = default_names(array.shape[1])
    return values.from_array(array, columns), columns


def like(source: Any, result: Floats) -> Any:
    """Give values of shape (n_columns, n_rows) the source's pandas type and labels, if any."""
    if isinstance(source, pd.Series):
        return pd.Series(result[0], index=source.index, name=source.name, copy=False)
    if isinstance(source, pd.DataFrame):
        return pd.DataFrame(result.T, index=source.index, columns=source.columns, copy=False)
    return result.T


def check_columns(given: list[Hashable], fitted: list[Hashable], what: str = "X") -> None:
    """Raise unless the columns can be matched, by position, with those of the fit."""
    if len(given) != len(fitted):
        raise ValueError(
            f"{what} has {len(given)} features, but PPStationarityTest is expecting {len(fitted)} "
            "features as input. Pass the columns that it was fitted on."
        )
    if given == fitted or len(given) == 1:
        return
    positional = (default_names(len(given)), list(range(len(given))))
    if set(given) == set(fitted) or not (given in positional or fitted in positional):
        raise ValueError(
            f"{what} has the columns {first_few(given)}, but the fit had {first_few(fitted)}. "
            "Pass the same columns in the same order."
        )


def refuse_no_rows(count: int) -> None:
    """Raise if there is no row."""
    if not count:
        raise ValueError("X has 0 sample(s). Pass at least one row.")


def is_empty(data: Any) -> bool:
    """Tell whether a table has no rows."""
    return hasattr(data, "__len__") and len(data) == 0


def default_names(count: int) -> list[Hashable]:
    """Name unnamed columns as scikit-learn does."""
    return [f"x{i}" for i in range(count)]


def is_series(data: Any) -> bool:
    """Recognise a pandas or polars Series."""
    return isinstance(data, pd.Series) or (is_polars(data) and len(data.shape) == 1)


def is_polars(data: Any) -> bool:
    """Recognise a polars frame or series without importing polars."""
    return type(data).__module__.startswith("polars.") and hasattr(data, "to_numpy")


def as_array(data: Any) -> np.ndarray:
    """Make an array in which numbers stay numbers: NumPy turns those beside a string into text."""
    if issparse(data):
        raise TypeError("Sparse input is not supported. Make it dense with toarray().")
    try:
        array = np.asarray(data)
    except ValueError as error:
        raise ValueError("The rows differ in length. Pad the short ones with NaN.") from error
    return np.asarray(data, dtype=object) if array.dtype.kind in "US" else array


def _as_matrix(data: Any, allow_1d: bool) -> np.ndarray:
    if isinstance(data, np.ma.MaskedArray):
        data = np.where(np.ma.getmaskarray(data), np.nan, data.data)
    array = as_array(data)
    if array.ndim == 1 and allow_1d:
        return array[:, None]
    if array.ndim == 1:
        raise ValueError(
            "Expected a 2D array, got a 1D array. Reshape your data with X.reshape(-1, 1) for a "
            "single series, or pass a pandas Series."
        )
    if array.ndim != 2:
        raise ValueError(
            f"Expected a table with time down its rows, got a {type(data).__name__} of "
            f"{array.ndim} dimensions. Pass an array, a list, a Series or a DataFrame."
        )
    _refuse_no_columns(array.shape)
    return array


def _refuse_no_columns(shape: tuple[int, ...]) -> None:
    if shape[1] == 0:
        raise ValueError(
            f"Found 0 feature(s) (shape={shape}) while a minimum of 1 is required. "
            "Pass at least one column."
        )

"""Reading arrays, wide tables and long tables into a `ParsedInput`.

Users pass tables with time down the rows. Inside skpp the values are transposed, to the shape
(n_columns, n_rows), so that each series is contiguous in memory.
"""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.sparse import issparse

from skpp._arrays import Floats, Ints
from skpp._data import labels, layouts, long_tables, values
from skpp._data.columns import check_columns, default_names
from skpp._data.instances import InstanceIndex, Key
from skpp._data.time.observations import TimeSeries
from skpp._data.time.time_index import is_row_count
from skpp._warnings import first_few


@dataclass(frozen=True, eq=False)
class ParsedInput:
    """An array, a wide table or a long table, checked and converted.

    Attributes
    ----------
    values : ndarray of shape (n_columns, n_rows)
        Sorted by instance, and then by time. It may share memory with `source`, so it is never
        written to.
    index : InstanceIndex
        The instance and the time label of each of those rows.
    columns : list
        The names of the columns.
    source
        What the user passed.
    """

    values: Floats
    index: InstanceIndex
    columns: list[Hashable]
    source: Any

    @classmethod
    def from_table_order(
        cls, values: Floats, index: InstanceIndex, columns: list[Hashable], source: Any
    ) -> Self:
        """Sort values of shape (n_columns, n_rows), whose rows are in the order of the source."""
        if index.source_rows is not None:
            values = values.take(index.source_rows, axis=1)
        return cls(values, index, columns, source)

    @property
    def source_rows(self) -> Ints | None:
        """Where each sorted row is in the source, or None if the source was sorted already."""
        return self.index.source_rows

    @property
    def rows(self) -> TimeSeries:
        """The values and time labels of a table without ids."""
        assert not self.index.is_panel
        return TimeSeries(self.values, self.index.times)

    @property
    def new_rows(self) -> TimeSeries:
        """Like `rows`, for a call after the fit: an index of 0, 1, 2, ... is no time label."""
        return self.without_row_numbers().rows

    def without_labels(self) -> Self:
        """Forget the time labels."""
        return replace(self, index=replace(self.index, times=None, time_codes=None))

    def without_row_numbers(self) -> Self:
        """Forget the labels of a table without ids, if they are just 0, 1, 2, ...

        A test set often has such labels from `reset_index`. They do not mean that its rows stand
        at the times of the first training rows.
        """
        if not self.index.is_panel and is_row_count(self.index.times):
            return self.without_labels()
        return self

    def side_by_side(self, instances: Ints) -> TimeSeries:
        """Lay instances that have the same labels side by side, as in a wide table."""
        has_row = np.ones((len(instances), self.index.n_rows[instances[0]]), dtype=bool)
        values = self.index.side_by_side(self.values, instances, has_row)
        return TimeSeries(values, self.index.labels(instances[0]))

    def in_table_order(self, result: Floats) -> Floats:
        """Put the rows of a result of shape (n, n_rows) back into the order of the source."""
        return self.index.in_table_order(result)

    def like_source(self, result: Floats) -> Any:
        """Lay out a result in the shape of `values` like the source. See `formatted_like`."""
        return formatted_like(self.source, self.in_table_order(result))


def formatted_like(source: Any, result: Floats) -> Any:
    """Give values of shape (n_columns, n_rows) the pandas type and the labels of the source.

    For any other source, the result is an array of shape (n_rows, n_columns).
    """
    if isinstance(source, pd.Series):
        return pd.Series(result[0], index=source.index, name=source.name, copy=False)
    if isinstance(source, pd.DataFrame):
        return pd.DataFrame(result.T, index=source.index, columns=source.columns, copy=False)
    return result.T


def read(
    data: Any, *, allow_1d: bool = False, allow_long: bool = False, sort_integers: bool = False
) -> ParsedInput:
    """Check and convert a table with time down its rows.

    Parameters
    ----------
    data : array-like, Series or DataFrame
    allow_1d : bool
        Whether a list or a 1-D array is one series. scikit-learn demands an error for those.
    allow_long : bool
        Whether the index may be a MultiIndex of ids and time. The instances are sorted by id.
    sort_integers : bool
        Whether integer labels are times even if they are out of order. See `labels.read`.
    """
    converted, columns = read_values(data, allow_1d=allow_1d)
    n_rows = converted.shape[1]
    if allow_long and long_tables.is_long_table(data):
        index = read_long_index(data.index)
    elif isinstance(data, pd.Series | pd.DataFrame):
        times, source_rows = labels.read(data.index, sort_integers=sort_integers)
        index = InstanceIndex.single(n_rows, times, source_rows)
    else:
        index = InstanceIndex.single(n_rows, labels=None)
    return ParsedInput.from_table_order(converted, index, columns, data)


def read_long_index(index: pd.MultiIndex) -> InstanceIndex:
    """Check that an index is (id, time), and sort its rows by id and then by time."""
    _check_long_index(index)
    return long_tables.read_index(index, sort_keys=True)


def read_long_ids(index: pd.MultiIndex) -> tuple[list[Key], Ints]:
    """Check that an index is (id, time), and read only its ids. See `long_tables.read_ids`."""
    _check_long_index(index)
    return long_tables.read_ids(index)


def read_history(history: Any, fitted: list[Hashable], *, allow_long: bool = False) -> ParsedInput:
    """Check and convert the argument `history`, which may be empty, or a plain list.

    `fitted` are the columns of the fit.
    """
    if is_empty(history):
        return ParsedInput(np.empty((len(fitted), 0)), InstanceIndex.single(0, None), fitted, None)
    table = read(history, allow_1d=True, allow_long=allow_long)
    check_columns(table.columns, fitted, "history")
    return table


def read_values(data: Any, *, allow_1d: bool = False) -> tuple[Floats, list[Hashable]]:
    """Return the values as float64 of shape (n_columns, n_rows), and the names of the columns."""
    if is_series(data):
        # pandas calls an unnamed Series None, and polars calls it "".
        is_unnamed = data.name is None or (isinstance(data.name, str) and not data.name)
        columns = default_names(1) if is_unnamed else [data.name]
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


def refuse_no_rows(count: int) -> None:
    """Raise if there is no row."""
    if not count:
        raise ValueError("X has 0 sample(s). Pass at least one row.")


def is_empty(data: Any) -> bool:
    """Tell whether a table has no rows."""
    return hasattr(data, "__len__") and len(data) == 0


def is_series(data: Any) -> bool:
    """Recognise a pandas or polars Series."""
    return isinstance(data, pd.Series) or (is_polars(data) and len(data.shape) == 1)


def is_polars(data: Any) -> bool:
    """Recognise a polars frame or series without importing polars."""
    return type(data).__module__.startswith("polars.") and hasattr(data, "to_numpy")


def as_array(data: Any) -> np.ndarray:
    """Convert to an array in which numbers stay numbers.

    `np.asarray([1.5, "n/a"])` turns 1.5 into text, and the error would then blame the wrong value.
    """
    if issparse(data):
        raise TypeError("Sparse input is not supported. Make it dense with toarray().")
    try:
        array = np.asarray(data)
    except ValueError as error:
        raise ValueError("The rows differ in length. Pad the short ones with NaN.") from error
    return np.asarray(data, dtype=object) if array.dtype.kind in "US" else array


def _check_long_index(index: pd.MultiIndex) -> None:
    refuse_no_rows(len(index))
    long_tables.refuse_missing_ids(index)
    long_tables.refuse_other_layouts(index)


def _as_matrix(data: Any, allow_1d: bool) -> np.ndarray:
    """Convert anything but pandas and polars to an array of shape (n_rows, n_columns)."""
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

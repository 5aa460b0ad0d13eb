"""A regressor's X: its labels, some of its rows, and some of its columns.

X is not converted as a whole, because the user's regressor may need its text, its categories or
its column names. So each function here works on pandas, polars and NumPy alike.
"""

from collections.abc import Hashable, Sequence
from enum import Enum, auto
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.sparse import issparse

from skpp._arrays import Floats, Ints
from skpp._data import labels, long_tables, tables
from skpp._data.instances import InstanceIndex
from skpp._data.tables import ParsedInput
from skpp._data.time.time_index import is_row_count, kind_of
from skpp._data.values import is_narrow_float

ROW_HASHES = "row hashes"  # the name under which a fit remembers the result of `hash_rows`
# An earlier step of a pipeline may round differently in `fit_transform` and in `transform`. So only
# this many bits of a fraction are hashed.
_HASHED_BITS = 30


class IntegerLabels(Enum):
    """Whether the integers in the index of a table without ids are time labels."""

    NEVER = auto()  # The fit took its labels from y, and those cannot be compared with X's.
    IF_INCREASING = auto()  # Shuffled rows keep their old row numbers.
    IN_ANY_ORDER = auto()  # The fit was on integer times of X, such as years.

    @classmethod
    def after_fit(cls, times: pd.Index | None, *, has_labels_of_X: bool) -> "IntegerLabels":
        """Return the rule for later calls, given the time labels of the fit."""
        if not has_labels_of_X:
            return cls.NEVER
        are_integer_times = times is not None and kind_of(times) == "integers"
        return (
            cls.IN_ANY_ORDER if are_integer_times and not is_row_count(times) else cls.IF_INCREASING
        )


class LabelledTarget(NamedTuple):
    """A regressor's y, with the ids and the time labels of its rows.

    `y_table.source_rows` sorts the rows of X too. `has_labels_of_X` is false if only y has time
    labels.
    """

    y_table: ParsedInput
    has_labels_of_X: bool


class Names(NamedTuple):
    """The names of X's columns and of its index levels. Either is empty if X has none."""

    columns: list[Hashable]
    levels: list[Hashable]
    is_polars: bool

    @classmethod
    def of(cls, X: Any) -> Self:
        """Read the names of a table."""
        is_frame = hasattr(X, "columns") and hasattr(X, "dtypes")
        columns = list(X.columns) if is_frame else []
        return cls(columns, long_tables.level_names(X), tables.is_polars(X))


def read_target(
    X: Any, y: Any, integers: IntegerLabels = IntegerLabels.IF_INCREASING
) -> LabelledTarget:
    """Read y, which is matched to X by position. The labels are X's, or failing those y's."""
    index = read_index(X, integers)
    if index.is_panel:
        refuse_other_index(X, y)
    elif index.times is None:
        _refuse_ids_in_y_alone(y)
        table = tables.read(y, allow_1d=True)
        if table.new_rows.labels is not None:
            return LabelledTarget(table, has_labels_of_X=False)
        index = InstanceIndex.single(count(X), pd.RangeIndex(count(X)))

    values, column_names = tables.read_values(y, allow_1d=True)
    if index.is_panel and len(column_names) > 1:
        raise ValueError(
            f"With a long table y must be one column, not {len(column_names)}. Fit one model for "
            "each, or stack them with one more id level."
        )
    table = ParsedInput.from_table_order(values, index, column_names, y)
    return LabelledTarget(table, has_labels_of_X=True)


def read_index(X: Any, integers: IntegerLabels = IntegerLabels.IF_INCREASING) -> InstanceIndex:
    """Return the ids and the time labels of X, as far as it has any.

    The row numbers 0, 1, 2, ... are never time labels.
    """
    if long_tables.is_long_table(X):
        return tables.read_long_index(X.index)
    if isinstance(X, pd.DataFrame | pd.Series):
        times, source_rows = labels.read(
            X.index, sort_integers=integers is IntegerLabels.IN_ANY_ORDER
        )
        has_times = times is not None and not is_row_count(times)
        if has_times and (integers is not IntegerLabels.NEVER or kind_of(times) != "integers"):
            return InstanceIndex.single(len(X), times, source_rows)
    return InstanceIndex.single(count(X), labels=None)


def refuse_other_index(X: Any, y: Any) -> None:
    """Raise if X and y are both long tables, but their rows do not correspond."""
    long_tables.refuse_reordered_levels(y, long_tables.level_names(X), "y", expected_from="X")
    are_long = long_tables.is_long_table(X) and long_tables.is_long_table(y)
    if are_long and not y.index.equals(X.index):
        raise ValueError(
            "The MultiIndex of y differs from that of X, but their rows are matched by position. "
            "Put y in the order of X with y.loc[X.index]."
        )


def refuse_shapeless(X: Any) -> None:
    """Raise for no rows, or one dimension of numbers. Text may have just one, for a vectoriser."""
    if getattr(X, "ndim", None) == 1 and X.dtype.kind in "biuf":
        raise ValueError(
            "Expected a 2D array, got a 1D array. Reshape your data with X.reshape(-1, 1)."
        )
    if getattr(X, "shape", ()) or isinstance(X, list):
        tables.refuse_no_rows(count(X))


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


def count(X: Any) -> int:
    """Count the rows."""
    return int(X.shape[0]) if hasattr(X, "shape") else len(X)


def names(X: Any) -> list[Hashable]:
    """List the names of X's columns, or their positions if they have none."""
    return list(X.columns) if hasattr(X, "columns") else list(range(np.shape(X)[-1]))


def pick_rows(X: Any, rows: Ints | None) -> Any:
    """Pick rows by their numbers. If those are None, or all rows in order, X is not copied."""
    if rows is None or (len(rows) == count(X) and np.array_equal(rows, np.arange(len(rows)))):
        return X
    if isinstance(X, list | tuple | range):
        return [X[row] for row in rows.tolist()]
    is_arrow = type(X).__module__.startswith("pyarrow")
    return X.take(rows) if is_arrow or isinstance(X, pd.DataFrame | pd.Series) else X[rows]


def columns(X: Any, positions: Sequence[int]) -> Floats:
    """Return some columns as float64, with shape (len(positions), n_rows). It may be a view."""
    return tables.read_values(_pick_columns(X, positions))[0]


def has_float32(X: Any, positions: Sequence[int] | None = None) -> bool:
    """Tell whether any of these columns, or of all columns, holds floats of under 64 bits."""
    dtypes = [getattr(X, "dtype", None)]
    if hasattr(X, "columns"):
        dtypes = list(X.dtypes)
        if positions is not None:
            dtypes = [dtypes[position] for position in positions]
    return any(is_narrow_float(dtype) for dtype in dtypes)


def with_columns(X: Any, positions: Sequence[int], values: Floats) -> Any:
    """Return a copy of X in which these columns hold `values`, of shape (n_positions, n_rows)."""
    if isinstance(X, pd.DataFrame) and list(positions) == list(range(X.shape[1])):
        return pd.DataFrame(values.T, X.index, X.columns, copy=False)
    if isinstance(X, pd.DataFrame):
        X = X.copy(deep=False)  # `isetitem` replaces a column, and never writes into the old one
        X.isetitem(list(positions), pd.DataFrame(values.T, X.index, copy=False))
        return X
    if tables.is_polars(X):
        column_names = [X.columns[position] for position in positions]
        return X.with_columns(**dict(zip(column_names, values, strict=True)))
    X = tables.as_array(X)
    X = X.astype(float if X.dtype.kind in "biuf" else object)
    X[:, list(positions)] = values.T
    return X


def to_frame(X: Any) -> pd.DataFrame:
    """View X as a frame with numbered columns, in which every column of numbers is float64."""
    if issparse(X):
        # One weighted sum tells the rows apart, without the memory that a dense copy would take.
        return pd.DataFrame(X @ np.sqrt(np.arange(2, X.shape[1] + 2)))
    if tables.is_polars(X):
        polars_columns = [X] if tables.is_series(X) else X.get_columns()
        X = pd.DataFrame({column.name: column.to_list() for column in polars_columns})
    elif not isinstance(X, pd.DataFrame | pd.Series):
        X = tables.as_array(X).reshape(len(X), -1)
    frame = pd.DataFrame(X).infer_objects()
    frame = frame.set_axis(range(frame.shape[1]), axis=1)
    if (frame.dtypes == np.dtype(float)).all():
        return frame
    numbers = [column for column, dtype in enumerate(frame.dtypes) if dtype.kind in "biuf"]
    return frame.astype(dict.fromkeys(numbers, float))


def hash_rows(X: Any) -> Floats:
    """Return a number for each row that only equal rows share.

    Stored regressors hold these numbers, so they must never change. They are floats so that NaN
    can mark a position without a row.
    """
    frame = to_frame(X)
    if frame.empty:
        return np.zeros(len(frame))
    floats = [column for column, dtype in frame.dtypes.items() if dtype.kind == "f"]
    others = [column for column, dtype in frame.dtypes.items() if dtype.kind != "f"]
    if floats:
        rounded = pd.DataFrame(_rounded(frame[floats].to_numpy()), frame.index, floats)
        frame = pd.concat([rounded, frame[others]], axis=1)
    if others:
        frame = frame.astype(dict.fromkeys(others, str))
    hashes = pd.util.hash_pandas_object(frame, index=False).to_numpy()
    return (hashes >> np.uint64(11)).astype(float)  # a float holds 53 of the 64 bits


def has_many_digits(X: Any) -> bool:
    """Tell whether some number has over six digits, too many to come again by chance."""
    numbers = to_frame(X).select_dtypes("number").to_numpy().ravel()
    first_numbers = numbers[np.isfinite(numbers)][:1000].tolist()
    return any(float(f"{number:.6g}") != number for number in first_numbers)


def _rounded(numbers: Floats) -> Floats:
    """Drop the last bits, except from whole numbers, which may be times or identifiers."""
    mantissa, exponent = np.frexp(numbers)
    rounded = np.ldexp(np.round(np.ldexp(mantissa, _HASHED_BITS)), exponent - _HASHED_BITS)
    return np.where(numbers == np.round(numbers), numbers, rounded)


def _pick_columns(X: Any, positions: Sequence[int]) -> Any:
    # A slice of neighbouring columns needs no copy.
    neighbours = range(positions[0], positions[-1] + 1)
    are_neighbours = list(positions) == list(neighbours)
    picked = slice(neighbours.start, neighbours.stop) if are_neighbours else list(positions)
    if isinstance(X, pd.DataFrame):
        return X.iloc[:, picked]
    table = X if tables.is_polars(X) else tables.as_array(X)
    return table[:, picked]


def _refuse_ids_in_y_alone(y: Any) -> None:
    if long_tables.is_long_table(y):
        raise ValueError(
            "y has a MultiIndex, but X has none, so the ids would be missing at predict. Give X "
            "the same index. In a Pipeline, set_output(transform='pandas') keeps it."
        )

"""Converting the containers that sktime accepts to pandas, and results back again.

sktime calls a kind of container an *mtype*, such as "pd.Series" or "numpy3D". What the container
holds is its *scitype*: a series, a panel or a hierarchy.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sktime.datatypes import check_is_error_msg, check_is_mtype, convert
from sktime.transformations.base import BaseTransformer

from skpp._data import labels, long_tables, tables
from skpp._data.parsed_input import formatted_like
from skpp.sktime import _panels

# polars has no index. sktime takes the columns whose names begin like this as one.
_POLARS_INDEX_PREFIX = "__index__"


class Converted(NamedTuple):
    """Data as a pandas object, and a function that gives a result the user's container."""

    data: Any
    convert_back: Callable[[Any], Any]


def has_labels(data: Any) -> bool:
    """Tell whether the data bring time labels. If not, sktime will number their rows from 0."""
    if tables.is_polars(data):
        return bool(_polars_index_columns(data))
    return not isinstance(data, np.ndarray)


def is_long_frame(data: Any) -> bool:
    """Tell whether the data are a panel or a hierarchy in a DataFrame with a MultiIndex."""
    return long_tables.is_long_table(data) and data.ndim == 2 and not _is_nested(data)


def to_pandas(data: Any) -> Converted:
    """Convert data in any of sktime's containers to one of `_panels.MTYPES`, or raise."""
    cleaned = clean(data)
    if is_long_frame(data):
        # skpp's reader checks a long table, in a fraction of the time that sktime takes.
        return Converted(cleaned, lambda result: result.set_axis(data.index))

    mtype, scitype = _identify(cleaned)
    if mtype in _panels.MTYPES:
        # The result gets the user's index, even if `clean` has turned its text into dates.
        index = data.index if isinstance(data, pd.Series | pd.DataFrame) else cleaned.index
        return Converted(cleaned, lambda result: result.set_axis(index))

    pandas_mtype = "pd.DataFrame" if scitype == "Series" else "pd-multiindex"
    lost_in_conversion: dict[str, Any] = {}

    def convert_back(result: Any) -> Any:
        return convert(result, pandas_mtype, mtype, scitype, lost_in_conversion, "freeze")

    converted = convert(cleaned, mtype, pandas_mtype, scitype, lost_in_conversion, "reset")
    return Converted(converted, convert_back)


def clean(data: Any) -> Any:
    """Turn the values into floats and the labels into times, before sktime checks them.

    sktime refuses some data that skpp can read, such as Decimal values or dates held as text.
    """
    if tables.is_polars(data):
        return _from_polars(data)
    if isinstance(data, np.ndarray) and data.ndim in (1, 2):
        values, _ = tables.read_values(data, allow_1d=True)
        return values.T.reshape(data.shape)
    if not _is_plain_pandas(data):
        return data

    # Reading a wide frame of floats would only copy it. A single column is cheap to read, and
    # gets skpp's own error message if something is wrong with it.
    is_wide = data.ndim == 2 and data.shape[1] > 1
    is_all_float = np.all(data.dtypes == np.dtype(float))
    if not (is_wide and is_all_float):
        values, _ = tables.read_values(data)
        data = formatted_like(data, values)
    data = with_time_labels(data)
    refuse_unsorted(data)
    return data


def refuse_unsorted(data: Any) -> None:
    """Raise for rows out of time order, which sktime would only call an unsupported type."""
    if not _is_plain_pandas(data) or data.index.nlevels > 1 or data.index.is_monotonic_increasing:
        return
    labels.refuse_duplicates(data.index)
    if isinstance(data.index, pd.DatetimeIndex | pd.PeriodIndex) and not data.index.hasnans:
        raise TypeError(
            "The time index is not sorted, but sktime needs the oldest row first. Sort the data "
            "with sort_index()."
        )


def with_time_labels(data: Any) -> Any:
    """Turn time labels that are held as floats or text into a kind that sktime knows."""
    if not _is_plain_pandas(data):
        return data
    index = data.index
    given = index.levels[-1] if isinstance(index, pd.MultiIndex) else index
    if given.dtype.kind in "iu":
        return data
    times = labels.convert(given)
    if times is None or times is given:
        return data
    times = times.rename(given.name)
    return data.set_axis(index.set_levels(times, level=-1) if index.nlevels > 1 else times)


def _identify(data: Any) -> tuple[str, str]:
    """Return the mtype and the scitype of the data, or raise sktime's error."""
    is_valid, problems, metadata = check_is_mtype(
        data, BaseTransformer.ALLOWED_INPUT_MTYPES, return_metadata=[], var_name="X"
    )
    if not is_valid:
        remedy = "Pass a series, panel or hierarchy in one of sktime's formats."
        check_is_error_msg(problems, var_name="X", allowed_msg=remedy, raise_exception=True)
    return metadata["mtype"], metadata["scitype"]


def _is_plain_pandas(data: Any) -> bool:
    return isinstance(data, pd.Series | pd.DataFrame) and not _is_nested(data)


def _is_nested(data: pd.Series | pd.DataFrame) -> bool:
    """Tell whether the data are in sktime's old panel format, with a whole Series in each cell."""
    return data.ndim == 2 and data.size > 0 and isinstance(data.iat[0, 0], pd.Series)


def _from_polars(data: Any) -> pd.Series | pd.DataFrame:
    index_columns = _polars_index_columns(data)
    values, columns = tables.read_values(data.drop(index_columns) if index_columns else data)
    frame = pd.DataFrame(values.T, columns=columns)
    if index_columns:
        levels = [_polars_to_index(data[name]) for name in index_columns]
        frame = with_time_labels(frame.set_index(levels))
    return frame.iloc[:, 0] if tables.is_series(data) else frame


def _polars_index_columns(data: Any) -> list[str]:
    names = getattr(data, "columns", [])
    return [name for name in names if name.startswith(_POLARS_INDEX_PREFIX)]


def _polars_to_index(column: Any) -> pd.Index:
    index = pd.Index(column.to_numpy(), name=column.name.removeprefix(_POLARS_INDEX_PREFIX))
    # NumPy has no time zones, so polars has handed the dates over in UTC.
    zone = getattr(column.dtype, "time_zone", None)
    return index if zone is None else index.tz_localize("UTC").tz_convert(zone)

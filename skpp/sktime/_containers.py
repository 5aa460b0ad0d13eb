"""From the containers that sktime accepts to pandas, and back."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from sktime.datatypes import check_is_error_msg, check_is_mtype, convert
from sktime.transformations.base import BaseTransformer

from skpp._input import labels, long_tables, tables
from skpp._input.parsed_input import formatted_like
from skpp.sktime import _panels

_INDEX = "__index__"  # begins the names of the polars columns that sktime takes as the index


def has_labels(data: Any) -> bool:
    """Tell whether data bring time labels, or sktime will make some up."""
    if tables.is_polars(data):
        return bool(_index_columns(data))
    return not isinstance(data, np.ndarray)


def is_long_frame(data: Any) -> bool:
    """Tell whether data are a panel or a hierarchy in a DataFrame with a MultiIndex."""
    return long_tables.is_long_table(data) and data.ndim == 2 and not _is_nested(data)


def to_pandas(data: Any) -> tuple[Any, Callable[[Any], Any]]:
    """Give data as one of `_panels.MTYPES`, and a function that gives a result their form."""
    admitted = admit(data)
    if is_long_frame(data):
        # skpp's reader checks a long table, in a fraction of the time that sktime takes.
        return admitted, lambda result: result.set_axis(data.index)
    mtypes = BaseTransformer.ALLOWED_INPUT_MTYPES
    valid, problems, found = check_is_mtype(admitted, mtypes, return_metadata=[], var_name="X")
    if not valid:
        allowed = "Pass a series, panel or hierarchy in one of sktime's formats."
        check_is_error_msg(problems, var_name="X", allowed_msg=allowed, raise_exception=True)
    given, scitype = found["mtype"], found["scitype"]
    if given in _panels.MTYPES:
        index = data.index if isinstance(data, pd.Series | pd.DataFrame) else admitted.index
        return admitted, lambda result: result.set_axis(index)
    inner, store = "pd.DataFrame" if scitype == "Series" else "pd-multiindex", dict[str, Any]()
    converted = convert(admitted, given, inner, scitype, store, "reset")
    return converted, lambda result: convert(result, inner, given, scitype, store, "freeze")


def admit(data: Any) -> Any:
    """Convert values and labels before sktime sees them: it refuses good ones, such as Decimal."""
    if tables.is_polars(data):
        keys = _index_columns(data)
        values, columns = tables.read_values(data.drop(keys) if keys else data)
        frame = pd.DataFrame(values.T, columns=columns)
        if keys:
            frame = with_time_labels(frame.set_index([_to_index(data[key]) for key in keys]))
        return frame.iloc[:, 0] if tables.is_series(data) else frame
    if isinstance(data, np.ndarray) and data.ndim in (1, 2):
        return tables.read_values(data, allow_1d=True)[0].T.reshape(data.shape)
    if not isinstance(data, pd.Series | pd.DataFrame) or _is_nested(data):
        return data
    if np.any(data.dtypes != np.dtype(float)) or data.shape[1:] < (2,):
        data = formatted_like(data, tables.read_values(data)[0])
    return with_time_labels(data)


def with_time_labels(data: Any) -> Any:
    """Turn times that are held as floats or text into a kind that sktime knows."""
    if not isinstance(data, pd.Series | pd.DataFrame) or _is_nested(data):
        return data
    index = data.index
    given = index.levels[-1] if isinstance(index, pd.MultiIndex) else index
    if given.dtype.kind in "iu" or (times := labels.convert(given)) is None or times is given:
        return data
    times = times.rename(given.name)
    return data.set_axis(index.set_levels(times, level=-1) if index.nlevels > 1 else times)


def _is_nested(data: pd.Series | pd.DataFrame) -> bool:
    return data.ndim == 2 and data.size > 0 and isinstance(data.iat[0, 0], pd.Series)


def _index_columns(data: Any) -> list[str]:
    return [name for name in getattr(data, "columns", []) if name.startswith(_INDEX)]


def _to_index(column: Any) -> pd.Index:
    index = pd.Index(column.to_numpy(), name=column.name.removeprefix(_INDEX))
    zone = getattr(column.dtype, "time_zone", None)
    return index if zone is None else index.tz_localize("UTC").tz_convert(zone)

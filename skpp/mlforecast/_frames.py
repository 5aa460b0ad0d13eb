"""Reading and writing mlforecast's tables: pandas or polars, with ids and times as columns."""

from collections.abc import Hashable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from skpp._arrays import Ints
from skpp._data import long_tables, tables
from skpp._data.instances import InstanceIndex
from skpp._data.parsed_input import ParsedInput


def read_index(ids: Any, times: Any, frequency: Any = None) -> InstanceIndex:
    """Read a column of ids and a column of times.

    The instances are numbered as they first appear, which is how mlforecast numbers them. The
    user has said which column is time, so names such as "launch_date" for the ids are no concern.
    """
    id_codes, distinct_ids = _factorize_ids(ids)
    time_codes, distinct_times = pd.factorize(_as_pandas_times(times), sort=True)
    if isinstance(times, pd.Series) and isinstance(distinct_times, pd.DatetimeIndex):
        # The forecasts will be dated by this frequency, which may have its own holidays. If the
        # dates do not keep to it, their calendar is inferred as for any long table.
        with suppress(ValueError):
            distinct_times = pd.DatetimeIndex(distinct_times, freq=frequency)
    return _read_codes([distinct_ids, distinct_times], [id_codes, time_codes])


def read_forecast_index(ids: Any, steps: list[int]) -> InstanceIndex:
    """Read the ids of a forecast, in which each id has one row for each step, in that order.

    Its dates are not read, because they often stray from the calendar. In polars, the quarter
    after 30 September ends on 30 December, and dates lose their time zone.
    """
    id_codes, distinct_ids = _factorize_ids(ids)
    step_codes = np.empty(len(ids), dtype=np.int64)
    step_codes[np.argsort(id_codes, kind="stable")] = np.tile(
        np.arange(len(steps)), len(distinct_ids)
    )
    return _read_codes([distinct_ids, pd.Index(steps)], [id_codes, step_codes])


def read_column(column: Any, index: InstanceIndex) -> ParsedInput:
    """Read a column of numbers from the table that has this index."""
    values, names = tables.read_values(column)
    source = pd.Series(values[0], name=names[0], copy=False)
    return ParsedInput.from_table_order(values, index, names, source)


def with_columns(frame: Any, columns: dict[Hashable, np.ndarray]) -> Any:
    """Return a table in which some columns are replaced. The given table stays as it is."""
    if tables.is_polars(frame):
        return frame.with_columns(type(frame)(columns))
    frame = frame.copy(deep=False)
    for name, values in columns.items():
        frame[name] = values
    return frame


def feature_dtype(target: Any) -> str:
    """Return the type in which mlforecast computes the features of a target column."""
    return "float64" if target.head(1).to_numpy().dtype == np.float64 else "float32"


def _read_codes(levels: list[pd.Index], codes: list[Ints]) -> InstanceIndex:
    index = pd.MultiIndex(levels=levels, codes=codes, verify_integrity=False)
    long_tables.refuse_missing_ids(index)
    return long_tables.read_index(index, sort_keys=False)


def _factorize_ids(ids: Any) -> tuple[Ints, pd.Index]:
    """Return the code of each row's id, and the distinct ids."""
    if isinstance(ids, pd.Series):
        return pd.factorize(ids)
    # Making a Python string for every row is slow, so only the first row of each run is read.
    run_of_row = ids.rle_id().to_numpy()
    run_starts = np.flatnonzero(np.diff(run_of_row, prepend=-1))
    code_of_run, distinct_ids = pd.factorize(pd.Index(ids.gather(run_starts).to_list()))
    return code_of_run[run_of_row], distinct_ids


def _as_pandas_times(times: Any) -> pd.Index:
    if isinstance(times, pd.Series):
        return pd.Index(times)
    labels = pd.Index(times.to_numpy())
    time_zone = getattr(times.dtype, "time_zone", None)
    return labels if time_zone is None else labels.tz_localize("UTC").tz_convert(time_zone)

"""The containers that sktime accepts: converting them, splitting them, and labelling arrays.

sktime calls a kind of container an *mtype*, such as "pd.Series" or "numpy3D". What the container
holds is its *scitype*: a series, a panel or a hierarchy.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sktime.datatypes import check_is_error_msg, check_is_mtype, convert
from sktime.transformations.base import BaseTransformer

from skpp._arrays import Ints
from skpp._data import labels, long_tables, tables
from skpp._data.instances import SINGLE, InstanceIndex, Key, sorted_order
from skpp._data.tables import ParsedInput, formatted_like
from skpp._data.time import alignment
from skpp._differencing.aligned import Aligned
from skpp._differencing.fit import Fit
from skpp._differencing.forecasting import exogenous

FRAME_MTYPES = ["pd.DataFrame", "pd-multiindex", "pd_multiindex_hier"]
MTYPES = [*FRAME_MTYPES, "pd.Series"]  # sktime converts other types to the first that fits

# polars has no index. sktime takes the columns whose names begin like this as one.
_POLARS_INDEX_PREFIX = "__index__"


class Converted(NamedTuple):
    """Data as a pandas object, and a function that gives a result the user's container."""

    data: Any
    convert_back: Callable[[Any], Any]


class Span(NamedTuple):
    """Where an instance's rows are in the whole table, in time order, and their time labels."""

    positions: Ints
    labels: pd.Index


def has_labels(data: Any) -> bool:
    """Tell whether the data bring time labels. If not, sktime will number their rows from 0."""
    if tables.is_polars(data):
        return bool(_polars_index_columns(data))
    return not isinstance(data, np.ndarray)


def is_long_frame(data: Any) -> bool:
    """Tell whether the data are a panel or a hierarchy in a DataFrame with a MultiIndex."""
    return long_tables.is_long_table(data) and data.ndim == 2 and not _is_nested(data)


def to_pandas(data: Any) -> Converted:
    """Convert data in any of sktime's containers to one of `MTYPES`, or raise."""
    cleaned = clean(data)
    if is_long_frame(data):
        # skpp's reader checks a long table, in a fraction of the time that sktime takes.
        return Converted(cleaned, lambda result: result.set_axis(data.index))

    mtype, scitype = _identify(cleaned)
    if mtype in MTYPES:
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


# --- Reading series, panels and hierarchies, and making their indexes ---


def read(data: pd.Series | pd.DataFrame, *, labelled: bool = True) -> ParsedInput:
    """Check and convert data of one of the `MTYPES`.

    Pass `labelled=False` if the user gave an array, so that the index is one that sktime made up.
    """
    values, columns = tables.read_values(data)
    tables.refuse_no_rows(values.shape[1])
    table = ParsedInput.from_table_order(values, read_index(data.index), columns, data)
    return table if labelled else table.without_labels()


def read_index(index: pd.Index) -> InstanceIndex:
    """Read an index by sktime's rules.

    Its last level is time, whatever the levels are called, and the instances keep the order in
    which they first appear.
    """
    if isinstance(index, pd.MultiIndex):
        return long_tables.read_index(index, sort_keys=False)
    labels.refuse_duplicates(index)
    times, source_rows = labels.read(index)
    if times is None:
        raise ValueError("The time index must hold dates, periods or increasing integers.")
    return InstanceIndex.single(len(index), times, source_rows)


def spans(index: pd.Index) -> dict[Key, Span]:
    """Find each instance's rows, in the order in which the instances first appear."""
    instances = read_index(index)
    return {
        key: Span(instances.table_rows(number), instances.labels(number))
        for number, key in enumerate(instances.keys)
    }


def split_by_instance(table: pd.DataFrame | None) -> dict[Key, pd.DataFrame]:
    """Split a table into one per instance, each with its time labels as the index."""
    if table is None:
        return {}
    return {
        key: table.iloc[span.positions].set_axis(span.labels)
        for key, span in spans(table.index).items()
    }


def join_labels(times: Mapping[Key, pd.Index], names: Sequence[Hashable]) -> pd.Index:
    """Make the index that holds each instance's labels in turn."""
    first, *rest = times.values()
    if SINGLE in times:
        return first.rename(names[-1])
    keys = pd.MultiIndex.from_tuples(list(times)).repeat([len(each) for each in times.values()])
    levels = [keys.get_level_values(level) for level in range(keys.nlevels)]
    return pd.MultiIndex.from_arrays([*levels, first.append(rest)], names=names)


def sort_keys(keys: list[Key]) -> list[Key]:
    """Sort instances as pandas does, which unlike `sorted` takes numbers beside text."""
    return [keys[i] for i in sorted_order(keys)]


# --- Giving time labels to arrays, whose rows sktime has numbered from 0 ---


def label_target(y: Any, aligned: Aligned) -> Any:
    """Replace the index that sktime made up for an array y by the labels where its rows stand.

    `aligned` holds y without its labels, as an update. An instance that is new keeps row numbers.
    """
    index = aligned.table.index
    times = {key: pd.RangeIndex(n) for key, n in zip(index.keys, index.n_rows, strict=True)}
    for block, placed in aligned.alignments():
        for instance in block.instances:
            times[index.keys[instance]] = placed.observations.labelled(block.rows, placed.positions)
    return y.set_axis(join_labels(times, y.index.names))


def label_exogenous(X: Any, y: Any, fit: Fit, remembered_X: pd.DataFrame | None) -> Any:
    """Replace the index that sktime made up for an array X by the labels where its rows stand.

    Beside a y, the rows start where y starts. Without one they are the future, unless they begin
    with the whole X of the fit.
    """
    remembered = split_by_instance(remembered_X)
    spans_of_y = {} if y is None else spans(y.index)
    times = {}
    for key, rows in split_by_instance(X).items():
        if key not in fit:
            times[key] = rows.index
            continue
        observations = fit.instance(key).observations
        timeline = observations.timeline
        assert timeline is not None
        may_hold_training = key in remembered and len(rows) >= observations.n_training_rows

        if key in spans_of_y:
            positions_of_y, _ = timeline.positions_of(spans_of_y[key].labels[:1])
            first_position = positions_of_y[0]
        elif may_hold_training and _start_alike(rows, remembered[key]):
            first_position = 0
        else:
            first_position = observations.cutoff

        first_row = int(np.searchsorted(observations.positions, first_position))
        aligned = alignment.from_row(first_row, len(rows), observations)
        times[key] = timeline.labels_at(aligned.positions)
    return X.set_axis(join_labels(times, X.index.names))


def _start_alike(X: pd.DataFrame, other: pd.DataFrame) -> bool:
    """Tell whether two tables hold the same numbers, for as many rows as both have."""
    n_rows = min(len(X), len(other))
    values = exogenous.numeric(X.iloc[:n_rows])
    other_values = exogenous.numeric(other.iloc[:n_rows])
    return np.array_equal(values, other_values, equal_nan=True)

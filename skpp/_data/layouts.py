"""Recognising tables that are laid out in a way that skpp cannot take, so as to name the remedy."""

from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skpp._arrays import Floats
from skpp._data import time_clues
from skpp._data.labels import SET_INDEX
from skpp._data.time_clues import PLAUSIBLE_YEARS, LabelKind
from skpp._data.values import NotNumericError

# A long table has few columns, or at least has its ids and times among the first few.
MAX_COLUMNS = 20

_SEPARATORS = (";", "\t", "|", ",")


class KeyColumns(NamedTuple):
    """The names of the columns that together tell the rows of a long table apart."""

    ids: list[Hashable]
    times: list[Hashable]


def refuse_unsplit(frame: pd.DataFrame) -> None:
    """Raise if the fields of a file are still joined by its separator.

    `read_csv` then puts each whole line into the first column, or with `index_col=0` into the
    index. A comma as the decimal mark splits the line once more.
    """
    if not len(frame) or isinstance(frame.index, pd.MultiIndex):
        return
    n_columns = frame.shape[1]
    header = " ".join(str(name) for name in [frame.index.name, *frame.columns[:1]])
    for separator in _SEPARATORS:
        if separator not in header:
            continue
        # If the file was split into columns, a comma in a name and in a label is just text.
        is_comma = separator == ","
        if n_columns == 0 or not is_comma:
            _refuse_whole_lines(frame.index, separator)
        if n_columns == 1 or (n_columns > 1 and not is_comma):
            _refuse_whole_lines(frame.iloc[:, 0].array, separator)


def _refuse_whole_lines(cells: Any, separator: str) -> None:
    if all(isinstance(cell, str) and separator in cell for cell in (cells[0], cells[-1])):
        raise ValueError(
            f"The table holds whole lines such as {cells[0]!r}, so its file was read with the "
            f"wrong separator. Read it with sep={separator!r}, and with decimal=',' if that is its "
            "decimal mark."
        )


@contextmanager
def naming_long_tables(frame: Any) -> Iterator[None]:
    """Explain a `NotNumericError` about a pandas or polars frame, if it is a long table."""
    try:
        yield
    except NotNumericError as error:
        if frame.shape[1] > MAX_COLUMNS:
            raise
        columns = {name: pd.Series(frame[name].to_list()) for name in frame.columns}
        keys = _find_key_columns(columns)
        if keys is None:
            raise
        raise NotNumericError(
            f"The table looks long, with a row for each {keys.ids[0]!r} and {keys.times[0]!r}. "
            + how_to_set_index(keys, frame)
        ) from error


def how_to_set_index(keys: KeyColumns, source: Any) -> str:
    """Give the line of code that turns the user's table into a long table that skpp takes."""
    if isinstance(source, pd.DataFrame):
        are_all_columns = all(name in source.columns for name in keys.ids)
        frame = "X" if are_all_columns else "X.reset_index()"
    elif hasattr(source, "to_pandas"):
        frame = "X.to_pandas()"
    else:
        return f"Make it a pandas DataFrame, and pass it with {SET_INDEX}."
    if len(keys.times) > 1:
        return (
            f"Combine {keys.times} into one time column, for example with "
            f"pandas.PeriodIndex.from_fields, and pass {frame}.set_index({[*keys.ids, 'time']})."
        )
    return (
        f"Pass {frame}.set_index({keys.ids + keys.times}).sort_index(), which the estimators of "
        "skpp and skpp.sktime take, or give each series a column with pivot()."
    )


def _find_key_columns(columns: Mapping[Hashable, pd.Series]) -> KeyColumns | None:
    """Find two columns that each repeat, that tell all rows apart, and that leave some numbers.

    This serves a table that is refused anyway, because some column is not numeric.
    """
    numeric = {name for name, column in columns.items() if column.dtype.kind in "biuf"}
    try:
        n_distinct = {name: column.nunique() for name, column in columns.items()}
    except TypeError:  # cells that cannot be hashed, such as lists
        return None
    repeating = [
        name
        for name, column in columns.items()
        if column.dtype.kind != "f" and 1 < n_distinct[name] < len(column)
    ]
    # Time goes last. If no column shows that it is time, take the one with more distinct values.
    repeating.sort(key=lambda name: (_is_time_column(name, columns[name]), n_distinct[name]))

    for number, id_name in enumerate(repeating):
        for time_name in repeating[number + 1 :]:
            pairs = pd.MultiIndex.from_arrays([columns[id_name], columns[time_name]])
            if pairs.is_unique and numeric - {id_name, time_name}:
                return KeyColumns([id_name], [time_name])
    return None


def _is_time_column(name: Hashable, column: pd.Series) -> bool:
    if column.dtype.kind in "iu":
        return holds_times(name, column.to_numpy(dtype=float))
    first = column.dropna().iloc[0]
    is_date_text = time_clues.kind_of_label(first) is LabelKind.DATE_TEXT
    return time_clues.has_time_name(name) or time_clues.is_date(first) or is_date_text


def holds_times(name: Hashable, column: Floats) -> bool:
    """Recognise a name for time, or numbers such as 2020, 202012 and 20201231."""
    if time_clues.has_time_name(name):
        return not np.isnan(column).any()
    for per_year in (1, 100, 10_000):
        # The first value settles nearly every column, without a pass over it.
        starts_with_a_year = PLAUSIBLE_YEARS.start <= column[0] / per_year < PLAUSIBLE_YEARS.stop
        if starts_with_a_year and time_clues.are_years(column / per_year):
            return len(pd.unique(column)) < len(column)
    return False

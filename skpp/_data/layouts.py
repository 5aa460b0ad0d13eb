"""Recognising tables that are laid out in a way that skpp cannot take, so as to name the remedy."""

import re
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from skpp._arrays import Floats
from skpp._data import key_columns, time_clues
from skpp._data.key_columns import MAX_COLUMNS, KeyColumns
from skpp._data.labels import SET_INDEX
from skpp._data.parsed_input import ParsedInput
from skpp._data.values import NotNumericError
from skpp._statistics.block import MIN_LENGTH
from skpp._warnings import DataWarning, WarningReport, WarningTemplate

_SEPARATORS = (";", "\t", "|", ",")

_KEYS_TESTED_AS_SERIES = WarningTemplate(
    DataWarning,
    "The table looks long, with a row for each combination of {series}. But each column was taken "
    "as one series, so ids and times were tested too, and the values of all ids were run "
    "together. {detail}",
)
_YEARS_START_AGAIN = WarningTemplate(
    DataWarning,
    "The index holds years that start again after {detail}, like several series one below the "
    "other, but {series} was taken as one series. Index the table by id and year with "
    f"{SET_INDEX}, or if it is one series, drop the labels with reset_index(drop=True).",
)
_YEARS_AS_COLUMNS = WarningTemplate(
    DataWarning,
    "The columns {series} look like years, and the rows have names such as {detail}. But each "
    "column was taken as one series, with the rows as its times. Transpose the table with X.T.",
)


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
        keys = key_columns.among_any_columns(columns)
        if keys is None:
            raise
        raise NotNumericError(
            f"The table looks long, with a row for each {keys.ids[0]!r} and {keys.times[0]!r}. "
            + _advise_set_index(keys, frame)
        ) from error


def report_numeric_keys(table: ParsedInput, report: WarningReport) -> None:
    """Report a table whose ids or times are numbers, and so were taken for series."""
    # Rows with distinct dates are one series, whatever their columns hold.
    times = table.index.times
    has_dates = times is not None and times.dtype.kind != "i"
    if table.index.is_panel or has_dates or not table.values.size:
        return

    names = table.columns[:MAX_COLUMNS]
    columns: dict[Hashable, Floats] = dict(zip(names, table.values[:MAX_COLUMNS], strict=True))
    index = table.source.index if isinstance(table.source, pd.Series | pd.DataFrame) else None
    if index is not None and times is None and _has_years_as_columns(table.columns, index):
        report.add(_YEARS_AS_COLUMNS, table.columns, repr(index[0]))
        return
    if index is not None and not index.is_unique:
        if _report_repeated_years(index, table.columns, report):
            return
        # The ids may be in the index, and the times in a column.
        ids, _ = pd.factorize(index)
        columns = {index.name or "index": ids.astype(float), **columns}

    keys = key_columns.among_numbers(columns) if len(columns) > 2 else None
    if keys is not None:
        advice = _advise_set_index(keys, table.source)
        report.add(_KEYS_TESTED_AS_SERIES, keys.ids + keys.times, advice)


def _has_years_as_columns(columns: list[Hashable], index: pd.Index) -> bool:
    """Tell whether a table has a row per country, say, and a column for each of some years."""
    years = pd.to_numeric(pd.Series(columns, dtype=object), errors="coerce").to_numpy(dtype=float)
    are_consecutive = len(years) >= MIN_LENGTH and bool((np.diff(years) == 1).all())
    if not (are_consecutive and time_clues.are_years(years)):
        return False
    # A table with a column per year may also have a row per month or per age, and be meant so.
    return all(_is_a_name(label) for label in index[[0, -1]])


def _is_a_name(label: object) -> bool:
    is_month = bool(re.fullmatch(time_clues.MONTH, str(label), re.IGNORECASE))
    return isinstance(label, str) and not is_month and time_clues.cannot_be_a_time(label)


def _report_repeated_years(index: pd.Index, names: list[Hashable], report: WarningReport) -> bool:
    """Report an index of years that goes back and repeats them, and tell whether it does."""
    if index.dtype.kind not in "iuf":
        return False
    years = index.to_numpy(dtype=float, na_value=np.nan)
    changes = np.diff(years)
    # The months of one series may all be labelled with their year, but that never goes back.
    goes_both_ways = (changes > 0).any() and (changes < 0).any()
    if not (time_clues.are_years(years) and goes_both_ways):
        return False
    report.add(_YEARS_START_AGAIN, names, detail=str(index[(changes < 0).argmax()]))
    return True


def _advise_set_index(keys: KeyColumns, source: Any) -> str:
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

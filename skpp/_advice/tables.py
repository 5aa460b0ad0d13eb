"""Checks of a table that has been read: whether its labels are times, and its columns series.

`INDEX_CHECKS` look at data as the user passed them. `TABLE_CHECKS` look at a `ParsedInput` that is
about to be tested, and include the others.
"""

import re
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from skpp._advice.findings import Finding, Kind
from skpp._arrays import Floats, Ints
from skpp._data import labels, layouts, time_clues
from skpp._data.labels import SET_INDEX
from skpp._data.layouts import MAX_COLUMNS, KeyColumns
from skpp._data.tables import ParsedInput
from skpp._data.time_clues import PLAUSIBLE_YEARS, LabelKind
from skpp._statistics.block import MIN_LENGTH
from skpp._warnings import DataWarning

# Integers that fall to below this may be ranks or reversed row numbers, instead of years.
_EARLIEST_YEAR = 1000
_MIN_ROWS_PER_ID = 3
# In a long table, at least this share of an id's rows are at the time directly after another.
_MIN_SHARE_CONSECUTIVE = 0.8
# How many quarters, months, weeks or days make a year, and how many parts a week or a day.
_CYCLE_LENGTHS = (2, 4, 12, 52, 53, 365, 366, 5, 7, 24, 48, 96)
_ID_WORDS = frozenset(
    {"id", "key", "code", "firm", "store", "item", "sku", "unit", "country", "state", "region"}
)

_UNPARSED_DATES = Kind(
    "unparsed-dates",
    DataWarning,
    "The index holds text such as {detail} that looks like dates but is not ISO 8601, so the rows "
    "were taken in the order given, oldest first. Parse it with pandas.to_datetime(format=...).",
)
_UNSORTED_YEARS = Kind(
    "unsorted-years",
    DataWarning,
    "The index {detail}, but the rows were taken in the order given. Put the oldest first with "
    "sort_index(), or if they are in order, drop the labels with reset_index(drop=True).",
)
_BLANK_LABEL = Kind(
    "blank-label",
    DataWarning,
    "The index counts up like time, but has no label at position {detail}, so no label was used "
    "and that row was taken as data. Give the row its label, or drop it.",
)

_KEYS_AS_SERIES = Kind(
    "keys-as-series",
    DataWarning,
    "The table looks long, with a row for each combination of {series}. But each column was taken "
    "as one series, so ids and times were tested too, and the values of all ids were run "
    "together. {detail}",
)
_REPEATED_YEARS = Kind(
    "repeated-years",
    DataWarning,
    "The index holds years that start again after {detail}, like several series one below the "
    "other, but {series} was taken as one series. Index the table by id and year with "
    f"{SET_INDEX}, or if it is one series, drop the labels with reset_index(drop=True).",
)
_YEARS_AS_COLUMNS = Kind(
    "years-as-columns",
    DataWarning,
    "The columns {series} look like years, and the rows have names such as {detail}. But each "
    "column was taken as one series, with the rows as its times. Transpose the table with X.T.",
)
_DAY_FIRST = Kind(
    "day-first",
    DataWarning,
    "The dates span several years, but all fall on the first twelve days of {detail}. That is how "
    "pandas reads monthly dates such as 01/02/2015 and 01/03/2015 if it takes the month to come "
    "first. Parse them again with dayfirst=True.",
)


def unused_labels(data: Any) -> list[Finding]:
    """Find an index that looks like time but gave no time labels, so that rows count as given.

    Rows are never sorted by labels such as "2000M01" or 2001.25, and not every wrong order among
    them can be seen.
    """
    if not isinstance(data, pd.Series | pd.DataFrame):
        return []
    index = data.index
    holds_no_doubt = pd.MultiIndex | pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex
    if isinstance(index, holds_no_doubt) or index.dtype.kind == "b":
        return []
    if index.dtype.kind in "iu" and index.is_monotonic_increasing:
        return []
    kind = labels.kind_of_index(index)
    if kind is LabelKind.NUMBER:
        return _unused_numbers(index)
    if kind is LabelKind.DATE_TEXT:
        return _unused_date_text(index)
    return []


def unused_labels_of_table(table: ParsedInput) -> list[Finding]:
    """Apply `unused_labels` to the source of a table."""
    return unused_labels(table.source)


def swapped_day_and_month(table: ParsedInput) -> list[Finding]:
    """Find monthly or quarterly dates whose months were read as days."""
    dates = table.index.times
    if not isinstance(dates, pd.DatetimeIndex) or len(dates) < MIN_LENGTH:
        return []
    first = dates[0]
    last = dates[-1]
    if first.month != last.month or first.year == last.year:
        return []
    days = dates.normalize().unique()
    # One date a year is yearly data, on whichever day it falls.
    has_several_a_year = len(days) > 1.5 * days.year.nunique()
    if has_several_a_year and (days.month == first.month).all() and (days.day <= 12).all():
        return [Finding(_DAY_FIRST, detail=first.month_name())]
    return []


def keys_taken_for_series(table: ParsedInput) -> list[Finding]:
    """Find a table whose ids or times are numbers, and so were taken for series.

    To stay quiet on right use, it lets some pass: a lone column of years, a time column with an
    unusual name, ids that look like quarters or months, and keys after `MAX_COLUMNS` columns.
    """
    # Rows with distinct dates are one series, whatever their columns hold.
    times = table.index.times
    has_dates = times is not None and times.dtype.kind != "i"
    if table.index.is_panel or has_dates or not table.values.size:
        return []

    names = table.columns[:MAX_COLUMNS]
    columns: dict[Hashable, Floats] = dict(zip(names, table.values[:MAX_COLUMNS], strict=True))
    index = table.source.index if isinstance(table.source, pd.Series | pd.DataFrame) else None
    if index is not None and times is None and _has_years_as_columns(table.columns, index):
        return _YEARS_AS_COLUMNS.found_in(table.columns, repr(index[0]))
    if index is not None and not index.is_unique:
        if findings := _years_that_start_again(index, table.columns):
            return findings
        # The ids may be in the index, and the times in a column.
        ids, _ = pd.factorize(index)
        columns = {index.name or "index": ids.astype(float), **columns}

    keys = _key_columns_among(columns) if len(columns) > 2 else None
    if keys is None:
        return []
    remedy = layouts.how_to_set_index(keys, table.source)
    return _KEYS_AS_SERIES.found_in(keys.ids + keys.times, remedy)


INDEX_CHECKS = [unused_labels]
TABLE_CHECKS = [unused_labels_of_table, swapped_day_and_month, keys_taken_for_series]


def _unused_numbers(index: pd.Index) -> list[Finding]:
    """Find a blank among numbers that count like time, or years that are out of order."""
    numbers = labels.as_numbers(index)
    is_blank = np.isnan(numbers)
    if is_blank.any():
        is_time = labels.count_like_time(numbers)
        return [Finding(_BLANK_LABEL, detail=str(is_blank.argmax()))] if is_time else []

    are_whole = bool(np.isfinite(numbers).all() and (numbers == np.round(numbers)).all())
    years = pd.Index(numbers.astype(np.int64) if are_whole else numbers, name=index.name)
    if not years.is_unique or years.is_monotonic_increasing:
        return []
    if years.is_monotonic_decreasing:
        is_doubtful = _look_like_years(years) or (are_whole and years[-1] >= _EARLIEST_YEAR)
        detail = f"falls from {years[0]} to {years[-1]}, like years with the newest first"
    else:
        # Only the whole years must rise: 2020.9 and then 2020.11 may be September and November.
        is_doubtful = _look_like_years(years) and (np.diff(np.floor(numbers)) < 0).any()
        detail = f"looks like the years {years.min()} to {years.max()} in shuffled order"
    return [Finding(_UNSORTED_YEARS, detail=detail)] if is_doubtful else []


def _look_like_years(numbers: pd.Index) -> bool:
    """Tell shuffled years from shuffled row numbers, which spread over their table from 0 on."""
    if len(numbers) < MIN_LENGTH:  # so few row numbers may all be near 2000 by chance
        return False
    is_called_year = time_clues.last_word(numbers.name) in ("year", "yr")
    earliest = _EARLIEST_YEAR if is_called_year else PLAUSIBLE_YEARS.start
    return bool(numbers.min() >= earliest and numbers.max() < PLAUSIBLE_YEARS.stop)


def _unused_date_text(index: pd.Index) -> list[Finding]:
    """Find a blank among dates such as "01/02/2020", and dates that give no order.

    Names of periods, such as "2020M12", are fine if they can be seen to be in order.
    """
    findings = []
    if index.hasnans and labels.is_mostly_date_text(index):
        findings.append(Finding(_BLANK_LABEL, detail=str(index.isna().argmax())))

    local_dates = [label for label in labels.sample_of(index) if time_clues.is_local_date(label)]
    if local_dates:
        return [*findings, Finding(_UNPARSED_DATES, detail=repr(local_dates[0]))]
    dates = [str(label) for label in index[labels.is_date_text(index)]]
    if not time_clues.runs_forward(dates):
        findings.append(Finding(_UNPARSED_DATES, detail=repr(dates[0])))
    return findings


def _years_that_start_again(index: pd.Index, names: list[Hashable]) -> list[Finding]:
    """Find an index of years that goes back and repeats them."""
    if index.dtype.kind not in "iuf":
        return []
    years = labels.as_numbers(index)
    changes = np.diff(years)
    # The months of one series may all be labelled with their year, but that never goes back.
    goes_both_ways = (changes > 0).any() and (changes < 0).any()
    if not (time_clues.are_years(years) and goes_both_ways):
        return []
    return _REPEATED_YEARS.found_in(names, str(index[(changes < 0).argmax()]))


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


def _key_columns_among(columns: Mapping[Hashable, Floats]) -> KeyColumns | None:
    """Find columns of numbers that are plainly ids and times, such as a firm and a year.

    Such a table is also a valid wide table, so the evidence must be strong: the time columns are
    known by their names or as years, and each id runs through those times without repeating one.
    """
    times = [name for name, column in columns.items() if layouts.holds_times(name, column)]
    if not times:
        return None
    repeating = [name for name, column in columns.items() if _holds_repeated_integers(column)]
    # Stores may be numbered from 2001, like years. Then only their name shows that they are ids.
    ids = [name for name in repeating if name not in times or _has_id_name(name)]

    choices_of_ids = [[name] for name in ids]
    choices_of_ids += [ids[:n_levels] for n_levels in (2, 3) if len(ids) >= n_levels]
    for id_names in choices_of_ids:
        other_times = [name for name in times if name not in id_names]
        choices_of_times = [[name] for name in other_times]
        if len(other_times) > 1:  # such as the year and the month
            choices_of_times.append(other_times)
        for time_names in choices_of_times:
            keys = KeyColumns(id_names, time_names)
            leaves_values = len(id_names) + len(time_names) < len(columns)
            if leaves_values and _is_long_table(columns, keys):
                return keys
    return None


def _holds_repeated_integers(column: Floats) -> bool:
    if not column[0].is_integer() or not (column == np.round(column)).all():
        return False
    n_distinct = len(pd.unique(column))
    return n_distinct > 1 and len(column) >= _MIN_ROWS_PER_ID * n_distinct


def _is_long_table(columns: Mapping[Hashable, Floats], keys: KeyColumns) -> bool:
    """Tell whether each id has a run of the times, as the series of a long table do."""
    id_ranks = _ranks([columns[name] for name in keys.ids])
    time_ranks = _ranks([columns[name] for name in keys.times])
    n_rows = len(id_ranks)
    n_ids = id_ranks.max() + 1
    n_times = time_ranks.max() + 1
    if n_times == n_rows or n_rows < _MIN_ROWS_PER_ID * n_ids:
        return False

    # With one spare number after the times of each id, no change between two ids is 0 or 1.
    changes = np.diff(np.sort(id_ranks * (n_times + 1) + time_ranks))
    has_repeated_row = (changes == 0).any()
    share_consecutive = np.count_nonzero(changes == 1) / (n_rows - n_ids)
    if has_repeated_row or share_consecutive < _MIN_SHARE_CONSECUTIVE:
        return False

    # One series with a year and a quarter has the same pattern, and its numbers come out right.
    is_in_time_order = (np.diff(time_ranks) >= 0).all() or (np.diff(time_ranks) <= 0).all()
    has_part_of_a_time = any(_could_be_part_of_a_time(name, columns[name]) for name in keys.ids)
    return not (is_in_time_order and has_part_of_a_time)


def _could_be_part_of_a_time(name: Hashable, column: Floats) -> bool:
    """Recognise a column such as the quarters 1 to 4, under a name that is no word for time."""
    if _has_id_name(name):
        return False
    distinct = np.unique(column)
    cycle_length = np.ptp(distinct) + 1
    counts_a_cycle = distinct[0] in (0, 1) and cycle_length in _CYCLE_LENGTHS
    # Quarters are also named by a month, as in 3, 6, 9 and 12.
    months_apart = 12 / len(distinct)
    are_evenly_spaced_months = distinct[-1] <= 12 and (np.diff(distinct) == months_apart).all()
    return bool(counts_a_cycle or are_evenly_spaced_months)


def _has_id_name(name: Hashable) -> bool:
    return time_clues.last_word(name) in _ID_WORDS


def _ranks(columns: list[Floats]) -> Ints:
    """Return the rank of each row among the distinct rows, sorted by each column in turn."""
    ranks = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        ranks_in_column, distinct = pd.factorize(column, sort=True)
        ranks, _ = pd.factorize(ranks * len(distinct) + ranks_in_column, sort=True)
    return ranks

"""Finding the id and the time among the columns of a long table that was passed without its index.

The result only ever goes into a message. No number depends on it.
"""

from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from skpp._arrays import Floats, Ints
from skpp._data import time_clues
from skpp._data.time_clues import PLAUSIBLE_YEARS, LabelKind

# A long table has few columns, or at least has its ids and times among the first few.
MAX_COLUMNS = 20

_MIN_ROWS_PER_ID = 3
# In a long table, at least this share of an id's rows are at the time directly after another.
_MIN_SHARE_CONSECUTIVE = 0.8
# How many quarters, months, weeks or days make a year, and how many parts a week or a day.
_CYCLE_LENGTHS = (2, 4, 12, 52, 53, 365, 366, 5, 7, 24, 48, 96)
_ID_WORDS = frozenset(
    {"id", "key", "code", "firm", "store", "item", "sku", "unit", "country", "state", "region"}
)


class KeyColumns(NamedTuple):
    """The names of the columns that together tell the rows of a long table apart."""

    ids: list[Hashable]
    times: list[Hashable]


def among_any_columns(columns: Mapping[Hashable, pd.Series]) -> KeyColumns | None:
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


def among_numbers(columns: Mapping[Hashable, Floats]) -> KeyColumns | None:
    """Find columns of numbers that are plainly ids and times, such as a firm and a year.

    Such a table is also a valid wide table, so the evidence must be strong: the time columns are
    known by their names or as years, and each id runs through those times without repeating one.
    """
    times = [name for name, column in columns.items() if _holds_times(name, column)]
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


def _is_time_column(name: Hashable, column: pd.Series) -> bool:
    if column.dtype.kind in "iu":
        return _holds_times(name, column.to_numpy(dtype=float))
    first = column.dropna().iloc[0]
    is_date_text = time_clues.kind_of_label(first) is LabelKind.DATE_TEXT
    return time_clues.has_time_name(name) or time_clues.is_date(first) or is_date_text


def _holds_times(name: Hashable, column: Floats) -> bool:
    """Recognise a name for time, or numbers such as 2020, 202012 and 20201231."""
    if time_clues.has_time_name(name):
        return not np.isnan(column).any()
    for per_year in (1, 100, 10_000):
        # The first value settles nearly every column, without a pass over it.
        starts_with_a_year = PLAUSIBLE_YEARS.start <= column[0] / per_year < PLAUSIBLE_YEARS.stop
        if starts_with_a_year and time_clues.are_years(column / per_year):
            return len(pd.unique(column)) < len(column)
    return False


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

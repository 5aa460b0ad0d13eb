"""Reading the index of a long table: a MultiIndex whose last level is time.

The other levels identify the instance. The rows may come in any order. Everything here works on
the integer codes of the MultiIndex, so that no Python loop runs over the rows or the instances.
"""

import datetime
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from skpp._arrays import Bools, Ints
from skpp._data import labels
from skpp._data.instances import InstanceIndex, Key
from skpp._data.time_clues import PLAUSIBLE_YEARS, has_time_name, is_date

_MONTHS = range(1, 13)

_IF_THEY_ARE_IDS = (
    "If {level} really identifies series, replace its values with other names or numbers, and "
    "give it a name such as 'id'."
)


def is_long_table(data: object) -> bool:
    """Tell whether the data are a pandas object whose index has id levels and a time level."""
    return isinstance(data, pd.Series | pd.DataFrame) and data.index.nlevels > 1


def level_names(data: Any) -> list[Hashable]:
    """List the names of the index levels of a long table. Any other data have none."""
    return list(data.index.names) if is_long_table(data) else []


def refuse_reordered_levels(
    data: Any, expected: Sequence[Hashable], what: str, expected_from: str = "the fit"
) -> None:
    """Raise if a level of a long table has a name that `expected` has in another place.

    Ids are matched by position, so (store 1, item 2) would be taken for (store 2, item 1). Levels
    without a name, or with a new one, say nothing about their order.
    """
    given = level_names(data)
    if len(given) != len(expected):
        return  # the ids cannot match at all, which is reported where they are looked up
    for name, expected_name in zip(given, expected, strict=True):
        if name is not None and name != expected_name and name in expected:
            raise ValueError(
                f"The index of {what} has the levels {given}, but {expected_from} had "
                f"{list(expected)}. Put them in that order with swaplevel() or reorder_levels()."
            )


def read_index(index: pd.MultiIndex, *, sort_keys: bool) -> InstanceIndex:
    """Sort the rows of a long table by instance and time.

    The instances are numbered in the order of their ids if `sort_keys` is true, and otherwise in
    the order in which they first appear.
    """
    times, time_codes = _read_times(index)
    instance_of_row = _number_instances(index, sort_keys=sort_keys)

    source_rows = None
    sort_key = instance_of_row * len(times) + time_codes
    if not (sort_key[1:] > sort_key[:-1]).all():
        source_rows = np.argsort(sort_key, kind="stable")
        _refuse_repeated_rows(index, sort_key[source_rows], source_rows)
        time_codes = time_codes[source_rows]

    boundaries = np.append(0, np.bincount(instance_of_row).cumsum())
    first_rows = boundaries[:-1] if source_rows is None else source_rows[boundaries[:-1]]
    return InstanceIndex(_keys_at(index, first_rows), boundaries, times, time_codes, source_rows)


def read_ids(index: pd.MultiIndex) -> tuple[list[Key], Ints]:
    """Return the sorted keys, and the place of each row's key among them. Rows may repeat."""
    _read_times(index)  # this raises if the last level is not time
    instance_of_row = _number_instances(index, sort_keys=True)
    some_row = np.empty(instance_of_row.max() + 1, dtype=np.int64)
    some_row[instance_of_row] = np.arange(len(index))
    return _keys_at(index, some_row), instance_of_row


def refuse_missing_ids(index: pd.MultiIndex) -> None:
    """Raise if a row has no id, since it could belong to any instance."""
    for level in range(index.nlevels - 1):
        is_missing = _is_missing(index, level)
        if is_missing.any():
            row = is_missing.argmax()
            raise ValueError(
                f"The index has a missing id at position {row}, in the row {index[row]}. Give "
                "that row its id, or drop it."
            )


def _read_times(index: pd.MultiIndex) -> tuple[pd.Index, Ints]:
    """Return the distinct time labels in increasing order, and where each row's is among them."""
    is_missing = _is_missing(index, -1)
    if is_missing.any():
        row = is_missing.argmax()
        raise ValueError(
            f"The time index has a missing label at position {row}, in the row {index[row]}. "
            "Give that row its date, or drop it."
        )

    level = index.levels[-1]
    codes = index.codes[-1]
    declares_frequency = isinstance(level, pd.DatetimeIndex) and level.freq is not None
    if not declares_frequency:
        # pandas keeps the labels of dropped rows in the level, such as "Total" among dates.
        is_used = np.bincount(codes, minlength=len(level)) > 0
        if not is_used.all():
            level = level[is_used]
            codes = (np.cumsum(is_used) - 1)[codes]

    times = _convert_times(level)
    if times.is_monotonic_increasing and times.is_unique:
        return times, codes
    ranks, distinct_times = pd.factorize(times, sort=True)
    return distinct_times.rename(times.name), ranks[codes]


def _convert_times(level: pd.Index) -> pd.Index:
    """Return the values of the time level as dates, periods, durations or integers."""
    times = labels.convert(level)
    if times is None:
        raise ValueError(
            "The last level of the index must be time, as dates, periods or integers, but it holds "
            f"values such as {level[0]!r}. If those are dates, parse them with "
            "pandas.to_datetime(format=...). If they are ids, put time last with swaplevel()."
        )
    return times


def _number_instances(index: pd.MultiIndex, *, sort_keys: bool) -> Ints:
    """Return the number of each row's instance."""
    # A table usually holds each instance in one run of rows, so only the first row of each run
    # is looked at.
    starts_run = np.zeros(len(index), dtype=bool)
    starts_run[0] = True
    for codes in index.codes[:-1]:
        starts_run[1:] |= codes[1:] != codes[:-1]
    run_starts = np.flatnonzero(starts_run)

    instance_of_run = np.zeros(len(run_starts), dtype=np.int64)
    for level, codes in zip(index.levels[:-1], index.codes[:-1], strict=True):
        run_codes = codes[run_starts]
        if sort_keys and not level.is_monotonic_increasing:
            ranks, _ = pd.factorize(level, sort=True)
            run_codes = ranks[run_codes]
        # A missing id has the code -1, so there is one code more than the level has values.
        combined = instance_of_run * (len(level) + 1) + run_codes
        instance_of_run, _ = pd.factorize(combined, sort=sort_keys)
    return np.repeat(instance_of_run, np.diff(run_starts, append=len(index)))


def _keys_at(index: pd.MultiIndex, rows: Ints) -> list[Key]:
    """Return the key of the instance of each given row."""
    picked = index[rows]
    ids = [picked.get_level_values(level).tolist() for level in range(index.nlevels - 1)]
    return list(zip(*ids, strict=True))


def _is_missing(index: pd.MultiIndex, level: int) -> Bools:
    """Mark the rows that have no value in one level."""
    codes = index.codes[level]
    is_missing = codes < 0
    # `groupby(dropna=False)` keeps NaN as a value of the level, with a code of its own.
    if index.levels[level].hasnans:
        is_missing |= index.levels[level].isna()[codes]
    return np.asarray(is_missing)


def _refuse_repeated_rows(index: pd.MultiIndex, sorted_keys: Ints, source_rows: Ints) -> None:
    """Raise if two rows have the same id and time."""
    repeats_previous = sorted_keys[1:] == sorted_keys[:-1]
    if repeats_previous.any():
        row = source_rows[1:][repeats_previous].min()
        *ids, time = index[row]
        key = ", ".join(str(value) for value in ids)
        raise ValueError(
            f"The index has duplicate labels: the id {key} has more than one row at {time}. "
            "Aggregate or drop the repeated rows, or add the level that tells them apart."
        )


def refuse_other_layouts(index: pd.MultiIndex) -> None:
    """Raise if the levels show that time comes first, or is spread over several levels.

    Such an index would give wrong numbers in silence. In (date, store number), the store numbers
    would be taken for time. In (year, month), every year would be a series of twelve rows.
    """
    *id_levels, last_level = index.levels
    is_time = [_holds_dates(level) or has_time_name(level.name) for level in id_levels]
    if _looks_like_year_and_month(index):
        raise _parts_of_a_time(index, first_part=0)
    if not any(is_time):
        return

    first_time_level = is_time.index(True)
    if _holds_dates(last_level):
        # Dates can identify series, as the vintages of revised data do, but then the series have
        # times in common. (year, date) and (date, timestamp) have each time only once.
        names_show_parts = not any(_holds_dates(level) for level in id_levels)
        if all(is_time) and (names_show_parts or _has_each_time_once(index)):
            raise _parts_of_a_time(index, first_time_level)
    elif has_time_name(last_level.name) or _holds_times_of_day(last_level):
        raise _parts_of_a_time(index, first_time_level)
    else:
        raise _time_is_not_last(index, first_time_level)


def _holds_dates(level: pd.Index) -> bool:
    return is_date(level[0])


def _holds_times_of_day(level: pd.Index) -> bool:
    return isinstance(level[0], datetime.time | datetime.timedelta)


def _has_each_time_once(index: pd.MultiIndex) -> bool:
    is_one_instance = all(codes.min() == codes.max() for codes in index.codes[:-1])
    return not is_one_instance and np.bincount(index.codes[-1]).max() == 1


def _looks_like_year_and_month(index: pd.MultiIndex) -> bool:
    """Recognise what `groupby([dates.year, dates.month])` makes: its levels have the same name."""
    if index.nlevels != 2 or index.names[0] != index.names[1]:
        return False
    years, months = index.levels
    if years.dtype.kind not in "iu" or months.dtype.kind not in "iu":
        return False
    return bool(years.isin(PLAUSIBLE_YEARS).all() and months.isin(_MONTHS).all())


def _parts_of_a_time(index: pd.MultiIndex, first_part: int) -> ValueError:
    level = _describe(index, first_part)
    return ValueError(
        f"In the index, {level} and {_describe(index, index.nlevels - 1)} look like parts of one "
        "time, but every level before the last must identify a series. Combine the parts into one "
        "time index, for example with pandas.PeriodIndex.from_fields(year=..., month=..., "
        "freq='M'), or by adding pandas.to_timedelta(hours, unit='h') to the dates. "
        + _IF_THEY_ARE_IDS.format(level=level)
    )


def _time_is_not_last(index: pd.MultiIndex, time_level: int) -> ValueError:
    level = _describe(index, time_level)
    arguments = "" if time_level == index.nlevels - 2 else f"{time_level}, -1"
    return ValueError(
        f"Time must be the last level of the index, but it seems to be {level}. Put it last with "
        f"swaplevel({arguments}). If the last level is a part of the time, such as the hour, "
        "combine the two into one time index. " + _IF_THEY_ARE_IDS.format(level=level)
    )


def _describe(index: pd.MultiIndex, level: int) -> str:
    name = index.names[level]
    return f"level {level}" if name is None else f"level {level} ({name!r})"

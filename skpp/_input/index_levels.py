"""Recognising a MultiIndex that is not (id, time), from the names and types of its levels.

Such an index would give wrong numbers in silence. In (date, store number), the store numbers
would be taken for time. In (year, month), every year would be a series of twelve rows.
"""

import datetime

import numpy as np
import pandas as pd

from skpp._input.time_clues import PLAUSIBLE_YEARS, has_time_name, is_date

_MONTHS = range(1, 13)

_IF_THEY_ARE_IDS = (
    "If {level} really identifies series, replace its values with other names or numbers, and "
    "give it a name such as 'id'."
)


def refuse_other_layouts(index: pd.MultiIndex) -> None:
    """Raise if the levels show that time comes first, or is spread over several levels."""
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

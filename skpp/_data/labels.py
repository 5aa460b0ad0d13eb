"""Reading time labels from a pandas index.

An index that was read from a file often holds its times as text or floats, and may hold a row that
is no time at all, such as "Total". Such a row must never be tested as data.
"""

import re
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skpp._arrays import Bools, Floats, Ints
from skpp._data.time_clues import (
    PLAUSIBLE_YEARS,
    LabelKind,
    cannot_be_a_time,
    is_local_date,
    is_time_as_text,
    kind_of_label,
    last_word,
    runs_forward,
)
from skpp._statistics.block import MIN_LENGTH
from skpp._warnings import DataWarning, WarningTemplate

# How to pass several series in one table, as messages about id or date columns advise it.
SET_INDEX = "set_index([id, time])"

# This many labels, spread evenly over an index, decide what kind of labels it holds.
_N_SAMPLE_LABELS = 9
# If at least this share of the labels are times, the others are strays.
_MIN_SHARE_OF_TIMES = 0.75
# Integers that fall to below this may be ranks or reversed row numbers, instead of years.
_EARLIEST_YEAR = 1000
_LARGEST_EXACT_INTEGER = 2**53  # in a float

_UTC_OFFSET = re.compile(r":\d{2}(\.\d+)?\s*(Z|[+-]\d{2}(:?\d{2})?)\s*$")

_UNPARSED_DATES = WarningTemplate(
    DataWarning,
    "The index holds text such as {detail} that looks like dates but is not ISO 8601, so the rows "
    "were taken in the order given, oldest first. Parse it with pandas.to_datetime(format=...).",
)
_YEARS_OUT_OF_ORDER = WarningTemplate(
    DataWarning,
    "The index {detail}, but the rows were taken in the order given. Put the oldest first with "
    "sort_index(), or if they are in order, drop the labels with reset_index(drop=True).",
)
_BLANK_LABEL = WarningTemplate(
    DataWarning,
    "The index counts up like time, but has no label at position {detail}, so no label was used "
    "and that row was taken as data. Give the row its label, or drop it.",
)


class SortedLabels(NamedTuple):
    """The time labels of a table without ids.

    Attributes
    ----------
    labels : pandas.Index or None
        In increasing order. None if the index holds no times, so that the rows count as given.
    source_rows : ndarray of shape (n_rows,) or None
        The row of the table that each label belongs to. None if the table is sorted already.
    """

    labels: pd.Index | None
    source_rows: Ints | None


def read(index: pd.Index) -> SortedLabels:
    """Convert an index to time labels, check them, and sort them."""
    if isinstance(index, pd.MultiIndex):
        raise ValueError(
            "A MultiIndex is not supported here. Select one series with .loc[id], or use unstack() "
            "to give each series a column. stationarity_table and PPStationarityTest take a whole "
            "long table."
        )
    labels = convert(index)
    if labels is None:
        return SortedLabels(None, None)
    if labels.dtype.kind == "i":
        return SortedLabels(_integers_if_increasing(labels), None)

    if labels.hasnans:
        raise ValueError(
            f"The time index has a missing label at position {labels.isna().argmax()}. "
            "Give that row its date, or drop it."
        )
    refuse_duplicates(labels)
    if labels.is_monotonic_increasing:
        return SortedLabels(labels, None)
    source_rows = labels.argsort()
    return SortedLabels(labels[source_rows], source_rows)


def refuse_duplicates(labels: pd.Index) -> None:
    """Raise if two rows claim the same time."""
    if not labels.is_unique:
        raise ValueError(
            f"The time index has duplicate labels, first {labels[labels.duplicated()][0]}. "
            "Aggregate or drop the repeated rows. If they belong to different series, index the "
            f"table by both with {SET_INDEX}, or give each series a column of its own."
        )


def convert(index: pd.Index) -> pd.Index | None:
    """Return an index as dates, periods, durations or integers, or None if it holds no times.

    Raise if it holds times, and among them a label that is none.
    """
    if not len(index) or index.dtype.kind == "b":
        return None
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex | pd.RangeIndex):
        return index
    if index.dtype.kind in "iu" and not index.hasnans:
        return index.astype(np.int64)
    present = index.dropna()
    if not len(present):
        return None
    if index.dtype.kind in "iuf":
        return _read_numbers(index, index.to_numpy(dtype=float, na_value=np.nan))

    rows = np.linspace(0, len(present) - 1, _N_SAMPLE_LABELS).astype(int)
    sample = present[rows].tolist()
    kind = _kind_of_sample(sample)
    if kind is LabelKind.NUMBER:
        numbers = pd.to_numeric([str(label).strip() for label in index], errors="coerce")
        return _read_numbers(index, numbers.astype(float))
    if kind is LabelKind.DATE:
        return _read_dates(index, present)
    if kind is LabelKind.PERIOD:
        _refuse_strays(index, _is_stray(index, kind), "periods")
        return pd.PeriodIndex(list(index))
    if kind is LabelKind.DURATION:
        _refuse_strays(index, _is_stray(index, kind), "durations")
        return pd.TimedeltaIndex(list(index))
    if kind is LabelKind.DATE_TEXT:
        _check_unparsed_dates(index, sample)
    return None


def _integers_if_increasing(integers: pd.Index) -> pd.Index | None:
    """Take integers as time only if they increase. Shuffled rows keep their old row numbers."""
    if not integers.is_unique:
        return None
    if integers.is_monotonic_increasing:
        return integers
    falls_like_years = integers.is_monotonic_decreasing and integers[-1] >= _EARLIEST_YEAR
    if falls_like_years or _look_like_years(integers):
        _warn_of_years_out_of_order(integers)
    return None


def _check_fractions(numbers: pd.Index) -> None:
    """Warn of years such as 2020.25 that are out of order. They never become time labels."""
    if not numbers.is_unique or not _look_like_years(numbers):
        return
    # Only the whole years must rise, since 2020.9 and then 2020.11 may be September and November.
    has_falling_year = (np.diff(np.floor(numbers)) < 0).any()
    if has_falling_year or numbers.is_monotonic_decreasing:
        _warn_of_years_out_of_order(numbers)


def _warn_of_years_out_of_order(years: pd.Index) -> None:
    if years.is_monotonic_decreasing:
        detail = f"falls from {years[0]} to {years[-1]}, like years with the newest first"
    else:
        detail = f"looks like the years {years.min()} to {years.max()} in shuffled order"
    _YEARS_OUT_OF_ORDER.warn(detail=detail)


def _look_like_years(numbers: pd.Index) -> bool:
    """Tell shuffled years from shuffled row numbers, which spread over their table from 0 on."""
    if len(numbers) < MIN_LENGTH:  # so few row numbers may all be near 2000 by chance
        return False
    is_called_year = last_word(numbers.name) in ("year", "yr")
    earliest = _EARLIEST_YEAR if is_called_year else PLAUSIBLE_YEARS.start
    return bool(numbers.min() >= earliest and numbers.max() < PLAUSIBLE_YEARS.stop)


def _kind_of_sample(sample: list[Any]) -> LabelKind:
    """Return the commonest kind of time among some labels, so that a stray cannot decide it."""
    kinds = [kind_of_label(label) for label in sample]
    times = Counter(kind for kind in kinds if kind is not LabelKind.OTHER)
    if not times:
        return LabelKind.OTHER
    commonest, count = times.most_common(1)[0]
    # If the first or the last label is an ISO date, all are parsed as such. Those that a
    # spreadsheet has respelled then raise, instead of leaving the rows unsorted.
    is_date_at_an_end = LabelKind.DATE in (kinds[0], kinds[-1])
    if is_date_at_an_end and commonest is not LabelKind.NUMBER:
        return LabelKind.DATE
    return commonest if count > len(sample) / 2 else LabelKind.OTHER


def _read_numbers(index: pd.Index, numbers: Floats) -> pd.Index | None:
    """Return integers if all labels are whole. `numbers` has NaN for a label that is no number."""
    is_number = ~np.isnan(numbers)
    if is_number.all():
        is_whole = (numbers == np.round(numbers)) & (np.abs(numbers) < _LARGEST_EXACT_INTEGER)
        if is_whole.all():
            return pd.Index(numbers.astype(np.int64), name=index.name)
        _check_fractions(pd.Index(numbers, name=index.name))
        return None

    changes = np.diff(numbers[is_number])
    counts_like_time = (changes > 0).all() or (changes < 0).all()
    if counts_like_time and is_number.mean() >= _MIN_SHARE_OF_TIMES:
        # Text such as "Total" raises here. Otherwise the labels that are no numbers are all blank.
        _refuse_strays(index, ~is_number & ~index.isna(), "numbers, such as years")
        _BLANK_LABEL.warn(detail=str(is_number.argmin()))
    return None


def _read_dates(index: pd.Index, present: pd.Index) -> pd.DatetimeIndex:
    """Parse date objects and ISO 8601 text. `present` holds the labels that are not missing."""
    if isinstance(present[0], str):
        # Text gives only an offset from UTC, which changes with daylight saving time.
        ends_and_middle = present[[0, len(present) // 2, -1]]
        needs_utc = any(_UTC_OFFSET.search(str(label)) for label in ends_and_middle)
    else:
        needs_utc = len({str(getattr(label, "tzinfo", None)) for label in present}) > 1

    stripped = [label.strip() if isinstance(label, str) else label for label in index]
    parsed = pd.to_datetime(stripped, format="ISO8601", errors="coerce", utc=needs_utc)
    dates = pd.DatetimeIndex(parsed)
    other_remedy = ", or use a PeriodIndex for dates outside pandas' range"
    _refuse_strays(index, dates.isna() & ~index.isna(), "dates", other_remedy)
    return dates


def _check_unparsed_dates(index: pd.Index, sample: list[Any]) -> None:
    """Refuse a stray among dates such as "01/02/2020", and warn that they give no order.

    Names of periods, such as "2020M12", get no warning if they can be seen to be in order.
    """
    is_stray = _is_stray(index, LabelKind.DATE_TEXT, LabelKind.DATE)
    is_blank = index.isna()
    is_date = ~is_stray & ~is_blank
    if is_date.mean() >= _MIN_SHARE_OF_TIMES:
        _refuse_strays(index, is_stray, "dates")
        if is_blank.any():
            _BLANK_LABEL.warn(detail=str(is_blank.argmax()))
    local_dates = [label for label in sample if is_local_date(label)]
    if local_dates:
        _UNPARSED_DATES.warn(detail=repr(local_dates[0]))
        return
    dates = [str(label) for label in index[is_date]]
    if not runs_forward(dates):
        _UNPARSED_DATES.warn(detail=repr(dates[0]))


def _is_stray(index: pd.Index, *expected: LabelKind) -> Bools:
    """Mark the labels that are neither missing nor of an expected kind."""
    is_expected = np.array([kind_of_label(label) in expected for label in index])
    return ~is_expected & ~index.isna()


def _refuse_strays(index: pd.Index, is_stray: Bools, times: str, other_remedy: str = "") -> None:
    if is_stray.any():
        raise ValueError(
            f"The index holds {times}, but {index[is_stray][0]!r} cannot be read as one. Correct "
            f"or drop that row{other_remedy}."
        )


# JOINED Refusing a row such as "Total" that arrives alone, after a fit on times that were text.


def has_times_as_text(data: Any) -> bool:
    """Tell whether a table without ids is labelled as one from a file is, with times as text."""
    index = _index_of_objects(data)
    if index is None or index.empty:
        return False
    return is_time_as_text(index[0]) and is_time_as_text(index[-1])


def refuse_rows_that_are_no_times(data: Any) -> None:
    """Raise for a row such as "Total", in a call after a fit on times as text.

    `labels.convert` finds such a row only among dated rows, but a file's last row may arrive alone.
    """
    index = _index_of_objects(data)
    if index is None:
        return
    for label in index:
        if cannot_be_a_time(label):
            raise ValueError(
                f"The index of the fit held times, but {label!r} cannot be read as one. Correct or "
                "drop that row. If it does come next in time, use reset_index(drop=True)."
            )


def _index_of_objects(data: Any) -> pd.Index | None:
    """Return the index of a table without ids, if it may hold text."""
    if isinstance(data, pd.Series | pd.DataFrame):
        index = data.index
        if index.dtype.kind in "OU" and not isinstance(index, pd.MultiIndex | pd.PeriodIndex):
            return index
    return None

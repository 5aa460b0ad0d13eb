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
    LabelKind,
    cannot_be_a_time,
    is_time_as_text,
    kind_of_label,
)

# How to pass several series in one table, as messages about id or date columns advise it.
SET_INDEX = "set_index([id, time])"

# This many labels, spread evenly over an index, decide what kind of labels it holds.
_N_SAMPLE_LABELS = 9
# If at least this share of the labels are times, the others are strays.
_MIN_SHARE_OF_TIMES = 0.75
_LARGEST_EXACT_INTEGER = 2**53  # in a float

_UTC_OFFSET = re.compile(r":\d{2}(\.\d+)?\s*(Z|[+-]\d{2}(:?\d{2})?)\s*$")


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


def read(index: pd.Index, *, sort_integers: bool = False) -> SortedLabels:
    """Convert an index to time labels, check them, and sort them.

    Integers are time only if they increase, since shuffled rows keep their old row numbers. But
    after a fit on integer times they are time in any order, which `sort_integers` says.
    """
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
        are_times = labels.is_unique and (sort_integers or labels.is_monotonic_increasing)
        if not are_times:
            return SortedLabels(None, None)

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
    kind = kind_of_index(index)
    if kind is LabelKind.NUMBER:
        return _read_numbers(index)
    if kind is LabelKind.DATE:
        return _read_dates(index)
    if kind is LabelKind.PERIOD:
        _refuse_strays(index, _is_stray(index, kind), "periods")
        return pd.PeriodIndex(list(index))
    if kind is LabelKind.DURATION:
        _refuse_strays(index, _is_stray(index, kind), "durations")
        return pd.TimedeltaIndex(list(index))
    if kind is LabelKind.DATE_TEXT and is_mostly_date_text(index):
        _refuse_strays(index, _is_stray(index, LabelKind.DATE_TEXT, LabelKind.DATE), "dates")
    return None


def sample_of(index: pd.Index) -> list[Any]:
    """Return a few labels that are spread evenly over an index, and are not missing."""
    present = index.dropna()
    if not len(present):
        return []
    return present[np.linspace(0, len(present) - 1, _N_SAMPLE_LABELS).astype(int)].tolist()


def kind_of_index(index: pd.Index) -> LabelKind:
    """Return the commonest kind of time among the labels, so that a stray cannot decide it."""
    sample = sample_of(index)
    if sample and index.dtype.kind in "iuf":
        return LabelKind.NUMBER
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


def as_numbers(index: pd.Index) -> Floats:
    """Return the labels as floats, with NaN for one that is no number."""
    if index.dtype.kind in "iuf":
        return index.to_numpy(dtype=float, na_value=np.nan)
    return pd.to_numeric([str(label).strip() for label in index], errors="coerce").astype(float)


def count_like_time(numbers: Floats) -> bool:
    """Tell whether most of the result of `as_numbers` are numbers, which only rise or only fall."""
    is_number = ~np.isnan(numbers)
    changes = np.diff(numbers[is_number])
    go_one_way = (changes > 0).all() or (changes < 0).all()
    return bool(go_one_way and is_number.mean() >= _MIN_SHARE_OF_TIMES)


def is_date_text(index: pd.Index) -> Bools:
    """Mark the labels that name a date or a period, in any spelling."""
    return ~_is_stray(index, LabelKind.DATE_TEXT, LabelKind.DATE) & ~index.isna()


def is_mostly_date_text(index: pd.Index) -> bool:
    """Tell whether so many labels name a date that the others must be mistakes."""
    return bool(is_date_text(index).mean() >= _MIN_SHARE_OF_TIMES)


def _read_numbers(index: pd.Index) -> pd.Index | None:
    """Return integers if all labels are whole numbers. Years such as 2020.25 are no labels."""
    numbers = as_numbers(index)
    is_whole = (numbers == np.round(numbers)) & (np.abs(numbers) < _LARGEST_EXACT_INTEGER)
    if is_whole.all():
        return pd.Index(numbers.astype(np.int64), name=index.name)
    if count_like_time(numbers):
        _refuse_strays(index, np.isnan(numbers) & ~index.isna(), "numbers, such as years")
    return None


def _read_dates(index: pd.Index) -> pd.DatetimeIndex:
    """Parse date objects and ISO 8601 text."""
    present = index.dropna()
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

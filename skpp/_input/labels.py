"""Reading time labels from a pandas index."""

import datetime
import re

import numpy as np
import pandas as pd

from skpp._statistics.block import Ints
from skpp._warnings import DataWarning, WarningTemplate

ISO_DATE = re.compile(r"\s*\d{4}-\d{2}(-\d{2}([T ].*)?)?\s*$")
_WHOLE_NUMBER = re.compile(r"\s*\d{1,15}(\.0*)?\s*$")
_UTC_OFFSET = re.compile(r":\d{2}(\.\d+)?\s*(Z|[+-]\d{2}(:?\d{2})?)$")
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_OTHER_DATE = re.compile(
    r"\s*(\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}\b|\d{4}[-/]\d{1,2}$|\d{1,2}/\d{4}$|\d{4}[- ]?Q[1-4]$"
    rf"|(\d{{1,2}}[-. ]*)?{_MONTH}[-., ]+\d)",
    re.IGNORECASE,
)

_UNREAD_DATES = WarningTemplate(
    DataWarning,
    "The index holds text such as {detail} that looks like dates but is not ISO 8601, so the rows "
    "were taken in the order given, oldest first. Parse it with pandas.to_datetime(format=...).",
)
_FALLING = WarningTemplate(
    DataWarning,
    "The index falls from {detail}, like years with the newest first, but the rows were taken in "
    "the order given. Put the oldest first with sort_index(), or if they are in order, drop the "
    "labels with reset_index(drop=True).",
)
_BLANK_LABEL = WarningTemplate(
    DataWarning,
    "The index counts up like time, but has no label at position {detail}, so no label was used "
    "and that row was taken as data. Give the row its label, or drop it.",
)
_FIRST_YEAR = 1000
_MOSTLY = 0.75  # of the labels: if so many are integers in order, the rest are strays


def read(index: pd.Index) -> tuple[pd.Index | None, Ints | None]:
    """Give the labels in time order, or None; and the rows' sorting, or None if they are sorted."""
    if isinstance(index, pd.MultiIndex):
        raise ValueError(
            "A MultiIndex is not supported here. Select one series with .loc[id], or use unstack() "
            "to give each series a column. stationarity_table and PPStationarityTest take a whole "
            "long table."
        )
    labels = convert(index) if len(index) else None
    if labels is None:
        return None, None
    if labels.dtype.kind == "i":
        if labels.is_monotonic_increasing and labels.is_unique:
            return labels, None
        if labels.is_monotonic_decreasing and labels.is_unique and labels[-1] >= _FIRST_YEAR:
            _FALLING.warn(detail=f"{labels[0]} to {labels[-1]}")
        return None, None
    if labels.hasnans:
        raise ValueError(
            f"The time index has a missing label at position {labels.isna().argmax()}. "
            "Give that row its date, or drop it."
        )
    refuse_duplicates(labels)
    if labels.is_monotonic_increasing:
        return labels, None
    order = labels.argsort()
    return labels[order], order


def refuse_duplicates(labels: pd.Index) -> None:
    """Raise if two rows claim the same time."""
    if not labels.is_unique:
        raise ValueError(
            f"The time index has duplicate labels, first {labels[labels.duplicated()][0]}. "
            "Aggregate or drop the repeated rows. If they belong to several series, index them "
            "with set_index([id, time]), or give each series a column of its own."
        )


def convert(index: pd.Index) -> pd.Index | None:
    """Give an index as dates, periods, durations or integers, or None if it holds no times."""
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex | pd.RangeIndex):
        return index
    if index.dtype.kind in "iu" and not index.hasnans:
        return index.astype(np.int64)
    present = index.dropna()
    if index.dtype.kind == "b" or not len(present):
        return None
    first, middle, last = present[0], present[len(present) // 2], present[-1]
    if index.dtype.kind in "iuf" or _WHOLE_NUMBER.match(str(middle)):
        return _integers(index)
    if isinstance(first, str):
        is_iso = any(ISO_DATE.match(str(label)) for label in (first, last))
        if is_iso:
            return _parse(index, zoned=bool(_UTC_OFFSET.search(first.strip())))
        if _OTHER_DATE.match(first):
            _UNREAD_DATES.warn(detail=repr(first))
        return None
    if isinstance(first, datetime.date | np.datetime64):
        zones = {str(getattr(label, "tzinfo", None)) for label in present}
        return _parse(index, zoned=len(zones) > 1)
    if isinstance(first, pd.Period):
        return pd.PeriodIndex(list(index))
    return pd.TimedeltaIndex(list(index)) if isinstance(first, datetime.timedelta) else None


def _integers(index: pd.Index) -> pd.Index | None:
    """Read whole numbers that are held as floats or text."""
    if index.dtype.kind in "iuf":
        numbers = index.to_numpy(dtype=float, na_value=np.nan)
    else:
        numbers = np.array([float(x) if _WHOLE_NUMBER.match(str(x)) else np.nan for x in index])
    unread = np.isnan(numbers)
    read = numbers[~unread]
    if not ((np.abs(read) < 2**53) & (read == np.round(read))).all():
        return None
    if not unread.any():
        return pd.Index(numbers.astype(np.int64), name=index.name)
    moves = np.diff(read)
    if len(read) >= _MOSTLY * len(index) and ((moves > 0).all() or (moves < 0).all()):
        if len(strays := index[unread & ~index.isna()]):
            raise ValueError(
                f"The index holds whole numbers, such as years, but {strays[0]!r} cannot be read "
                "as one. Correct or drop that row."
            )
        _BLANK_LABEL.warn(detail=str(unread.argmax()))
    return None


def _parse(index: pd.Index, *, zoned: bool) -> pd.DatetimeIndex:
    """Parse dates. Offsets from UTC that vary, as with daylight saving, need a common zone."""
    given = [label.strip() if isinstance(label, str) else label for label in index]
    dates = pd.DatetimeIndex(pd.to_datetime(given, format="ISO8601", errors="coerce", utc=zoned))
    if (unread := dates.isna() & ~index.isna()).any():
        raise ValueError(
            f"The index holds dates, but {index[unread][0]!r} cannot be read as one. Correct or "
            "drop that row, or use a PeriodIndex for dates outside pandas' range."
        )
    return dates

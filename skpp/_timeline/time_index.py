"""The kinds of time labels, and labels as numbers."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from skpp._statistics.block import Ints

DAY = 86_400 * 10**9  # in nanoseconds


def kind_of(labels: pd.Index) -> str:
    """Describe the labels. Only labels of one kind can be compared."""
    if isinstance(labels, pd.DatetimeIndex):
        return "dates" if labels.tz is None else "dates with a time zone"
    if isinstance(labels, pd.PeriodIndex):
        return f"periods of frequency {labels.freqstr}"
    return "durations" if isinstance(labels, pd.TimedeltaIndex) else "integers"


def is_row_count(labels: pd.Index | None) -> bool:
    """Tell whether the labels are just 0, 1, 2, ..., as `reset_index` makes them."""
    if labels is None or kind_of(labels) != "integers":
        return False
    return bool(labels[0] == 0 and labels[-1] == len(labels) - 1)


def conform(labels: pd.Index, known: pd.Index) -> pd.Index:
    """Give labels the time zone of others of their kind, and if possible their resolution."""
    if getattr(known, "tz", None) is not None:
        labels = labels.tz_convert(known.tz)
    if isinstance(labels, pd.DatetimeIndex | pd.TimedeltaIndex) and labels.unit != known.unit:
        converted = labels.as_unit(known.unit)
        return converted if (converted == labels).all() else labels
    return labels


def to_array(labels: pd.Index) -> NDArray[Any]:
    """Turn labels into an array that can be sorted, searched and subtracted."""
    if getattr(labels, "tz", None) is not None:
        labels = labels.tz_convert(None)
    return labels.asi8 if isinstance(labels, pd.PeriodIndex) else labels.to_numpy()


def from_array(values: NDArray[Any], like: pd.Index) -> pd.Index:
    """Undo `to_array`."""
    if isinstance(like, pd.PeriodIndex):
        return pd.PeriodIndex.from_ordinals(values, freq=like.freq)
    zone = getattr(like, "tz", None)
    return (
        pd.Index(values) if zone is None else pd.Index(values).tz_localize("UTC").tz_convert(zone)
    )


def wall_clock(dates: pd.DatetimeIndex) -> NDArray[np.datetime64]:
    """Give the dates as a clock on the spot shows them."""
    return (dates if dates.tz is None else dates.tz_localize(None)).to_numpy()


def from_wall_clock(clock: NDArray[np.datetime64], like: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Undo `wall_clock`. An hour that occurs twice is the first; a skipped one is the next."""
    dates = pd.DatetimeIndex(clock).as_unit(like.unit)
    if like.tz is None:
        return dates
    return dates.tz_localize(like.tz, np.ones(len(dates), bool), "shift_forward")


def days_and_times(dates: pd.DatetimeIndex) -> tuple[NDArray[np.datetime64], Ints]:
    """Split the wall clock into the day, and the nanoseconds since its midnight."""
    clock = wall_clock(dates)
    days = clock.astype("M8[D]")
    return days, (clock - days).astype("m8[ns]").view(np.int64)


def from_days_and_times(
    days: NDArray[np.datetime64], times: Ints, like: pd.DatetimeIndex
) -> pd.DatetimeIndex:
    """Undo `days_and_times`."""
    return from_wall_clock(days + times.view("m8[ns]").astype(f"m8[{like.unit}]"), like)

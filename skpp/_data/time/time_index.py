"""The kinds of time labels, and their conversion to NumPy arrays and back.

Time labels are a pandas index of dates, periods, durations or integers. A date with a time zone
can be read in two ways. In elapsed time it is an instant in UTC, and on the wall clock it is what
a local clock shows. The two drift apart by an hour when daylight saving time starts or ends.
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from skpp._arrays import Ints

DAY = 86_400 * 10**9  # in nanoseconds


def kind_of(labels: pd.Index) -> str:
    """Name the kind of the labels, as messages do. Only labels of one kind can be compared."""
    if isinstance(labels, pd.DatetimeIndex):
        return "dates" if labels.tz is None else "dates with a time zone"
    if isinstance(labels, pd.PeriodIndex):
        return f"periods of frequency {labels.freqstr}"
    if isinstance(labels, pd.TimedeltaIndex):
        return "durations"
    return "integers"


def are_integers(labels: pd.Index) -> bool:
    """Tell whether the labels are integers, instead of dates, periods or durations."""
    return labels.dtype.kind in "iu"


def are_same_kind(labels: pd.Index, others: pd.Index) -> bool:
    """Tell whether two sets of labels can be compared. See `kind_of`."""
    return labels.dtype == others.dtype or kind_of(labels) == kind_of(others)


def require_same_kind(labels: pd.Index, known: pd.Index) -> None:
    """Raise unless the time labels of a long table can be compared with remembered ones."""
    if kind_of(labels) != kind_of(known):
        raise ValueError(
            f"The new rows are labelled with {kind_of(labels)}, but the remembered rows with "
            f"{kind_of(known)}. Convert the time level."
        )


def has_time_zone(labels: pd.Index) -> bool:
    """Tell whether the labels are dates with a time zone."""
    return getattr(labels, "tz", None) is not None


def is_row_count(labels: pd.Index | None) -> bool:
    """Tell whether increasing labels are just 0, 1, 2, ..., as `reset_index` makes them."""
    if labels is None or not are_integers(labels):
        return False
    return bool(labels[0] == 0 and labels[-1] == len(labels) - 1)


def nanoseconds_per_unit(dates: pd.DatetimeIndex) -> int:
    """Return the resolution of the dates, which pandas calls their unit, in nanoseconds."""
    return int(np.timedelta64(1, dates.unit) // np.timedelta64(1, "ns"))


def conform(labels: pd.Index, known: pd.Index) -> pd.Index:
    """Convert labels to the time zone and the resolution of `known`, which are of the same kind.

    Labels keep their own resolution if converting would round them.
    """
    if has_time_zone(known):
        labels = labels.tz_convert(known.tz)
    if isinstance(labels, pd.DatetimeIndex | pd.TimedeltaIndex) and labels.unit != known.unit:
        converted = labels.as_unit(known.unit)
        if (converted == labels).all():
            return converted
    return labels


def to_array(labels: pd.Index) -> NDArray[Any]:
    """Return the labels as an array that can be sorted, searched and subtracted.

    Dates with a time zone are converted to UTC, and periods to their ordinals.
    """
    if isinstance(labels, pd.PeriodIndex):
        return labels.asi8
    if isinstance(labels, pd.DatetimeIndex):
        return wall_clock(labels if labels.tz is None else labels.tz_convert(None))
    return labels.to_numpy()


def from_array(values: NDArray[Any], like: pd.Index) -> pd.Index:
    """Undo `to_array`, and return labels of the same kind as `like`."""
    if isinstance(like, pd.PeriodIndex):
        return pd.PeriodIndex.from_ordinals(values, freq=like.freq)
    labels = pd.Index(values)
    if has_time_zone(like):
        return labels.tz_localize("UTC").tz_convert(like.tz)
    return labels


def wall_clock(dates: pd.DatetimeIndex) -> NDArray[np.datetime64]:
    """Return the dates as a clock in their time zone shows them."""
    if dates.tz is not None:
        dates = dates.tz_localize(None)
    # `to_numpy` takes several times as long, which counts if every series has its own labels.
    return dates.values


def from_wall_clock(clock: NDArray[np.datetime64], like: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Undo `wall_clock`, and return dates with the time zone and the resolution of `like`.

    A time that occurs twice when the clocks go back is taken as the first of the two. A time that
    is skipped when they go forward becomes the next time that exists.
    """
    dates = pd.DatetimeIndex(clock).as_unit(like.unit)
    if like.tz is None:
        return dates
    is_daylight_saving = np.ones(len(dates), dtype=bool)
    return dates.tz_localize(like.tz, ambiguous=is_daylight_saving, nonexistent="shift_forward")


def days_and_times(dates: pd.DatetimeIndex) -> tuple[NDArray[np.datetime64], Ints]:
    """Split each date on the wall clock into its day, and the nanoseconds since midnight."""
    clock = wall_clock(dates)
    days = clock.astype("datetime64[D]")
    times = (clock - days).astype("timedelta64[ns]").view(np.int64)
    return days, times


def from_days_and_times(
    days: NDArray[np.datetime64], times: Ints, like: pd.DatetimeIndex
) -> pd.DatetimeIndex:
    """Undo `days_and_times`."""
    # Adding nanoseconds would convert the days to nanoseconds too, which end in the year 2262.
    since_midnight = times.view("timedelta64[ns]").astype(f"timedelta64[{like.unit}]")
    return from_wall_clock(days + since_midnight, like)

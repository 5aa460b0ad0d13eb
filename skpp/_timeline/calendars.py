"""What counts as the next time label, judged from the labels seen so far."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.tseries.frequencies import to_offset

from skpp._statistics.block import Bools

_DAY, _HOUR = np.timedelta64(1, "D"), np.timedelta64(1, "h")


@dataclass(frozen=True)
class Even:
    """Labels a fixed step apart: integers, periods, durations, or dates."""

    step: Any

    def follows(self, earlier: pd.Index, later: pd.Index) -> Bools:
        """Tell, pair by pair, whether no step is skipped."""
        follows = instants(later) - instants(earlier) == self.step
        if isinstance(later, pd.DatetimeIndex) and self.step > _HOUR:  # daylight saving
            follows |= _wall_clock(later) - _wall_clock(earlier) == self.step
        return follows

    def after(self, labels: pd.Index, count: int) -> pd.Index:
        """Make the next `count` labels."""
        if isinstance(labels, pd.DatetimeIndex) and not self.step % _DAY:
            return Dated(pd.DateOffset(days=int(self.step // _DAY))).after(labels, count)
        step = self.step // labels.freq.n if isinstance(labels, pd.PeriodIndex) else self.step
        return labels[[-1] * count] + step * np.arange(1, count + 1)


@dataclass(frozen=True)
class Dated:
    """Dates a calendar offset apart, such as month ends."""

    offset: pd.offsets.BaseOffset
    whole_days: bool = False

    def follows(self, earlier: pd.Index, later: pd.Index) -> Bools:
        """Tell, pair by pair, whether no step is skipped."""
        due = pd.DatetimeIndex([date + self.offset for date in _wall_clock(earlier)])
        later = _wall_clock(later)
        return due.normalize() == later.normalize() if self.whole_days else due == later

    def after(self, labels: pd.Index, count: int) -> pd.Index:
        """Make the next `count` labels."""
        return pd.date_range(labels[-1], periods=count + 1, freq=self.offset)[1:]


@dataclass(frozen=True)
class Irregular:
    """Labels with no fixed step, such as trading days: only a far longer gap is a skip."""

    longest: Any

    def follows(self, earlier: pd.Index, later: pd.Index) -> Bools:
        """Tell, pair by pair, whether no step is skipped."""
        return instants(later) - instants(earlier) <= self.longest

    def after(self, labels: pd.Index, count: int) -> pd.Index:
        """Refuse: the next labels cannot be known."""
        raise ValueError(
            "The remembered rows have irregular time labels, so rows without labels cannot be "
            "given theirs. Pass the new rows with their time index."
        )


Calendar: TypeAlias = Even | Dated | Irregular


def infer(labels: pd.Index) -> Calendar:
    """Find the calendar of increasing labels."""
    gaps = np.diff(instants(labels))
    if isinstance(labels, pd.PeriodIndex):
        return Even(np.gcd.reduce(gaps) or labels.freq.n)
    if not len(gaps):
        return Irregular(instants(labels)[0] - instants(labels)[0])
    spacings = [gaps]
    if isinstance(labels, pd.DatetimeIndex):
        dates = _wall_clock(labels)
        if offset := _monthly_offset(dates):
            return Dated(offset, whole_days=True)
        spacings.append(np.diff(dates.to_numpy()))
        if (spacings[-1] == _DAY).all() and (dates.day_of_week < 5).all():
            spacings = []  # trading days that have not met their first weekend
    for spacing in spacings:
        if (spacing == spacing[0]).all():
            return Even(spacing[0])
    return Irregular(max(2 * gaps.max(), 5 * np.median(gaps)))


def infer_for_horizon(labels: pd.Index, freq: str | None) -> Calendar:
    """Find the calendar that sktime counts a horizon in, where any missing step is a gap."""
    calendar = infer(labels)
    if not isinstance(calendar, Irregular) or len(labels) < 3:
        return calendar
    if isinstance(labels, pd.DatetimeIndex):
        dates = _wall_clock(labels)
        for name in filter(None, (freq, "B", frequency(dates))):
            if (pd.date_range(dates[0], periods=len(dates), freq=name) == dates).all():
                return Dated(to_offset(name))
    elif labels.dtype.kind == "i":
        holes = np.count_nonzero(np.diff(labels) != 1)
        if holes <= max(len(labels) // 20, 1):
            return Even(1)
    return calendar


def frequency(dates: pd.DatetimeIndex) -> str | None:
    """Name the frequency that pandas sees in the dates."""
    return dates.freqstr or pd.DatetimeIndex(dates, freq="infer").freqstr


def has_holes(labels: pd.Index) -> bool:
    """Tell whether labels on a regular calendar miss a step."""
    return not infer(labels).follows(labels[:-1], labels[1:]).all()


def kind(labels: pd.Index) -> str:
    """Describe the labels. Only labels of one kind can be compared."""
    if isinstance(labels, pd.DatetimeIndex):
        return "dates" if labels.tz is None else "dates with a time zone"
    if isinstance(labels, pd.PeriodIndex):
        return f"periods of frequency {labels.freqstr}"
    return "durations" if isinstance(labels, pd.TimedeltaIndex) else "integers"


def is_row_count(labels: pd.Index) -> bool:
    """Tell whether the labels are just 0, 1, 2, ..., as `reset_index` makes them."""
    return kind(labels) == "integers" and labels[0] == 0 and labels[-1] == len(labels) - 1


def instants(labels: pd.Index) -> NDArray[Any]:
    """Turn labels into an array that can be sorted, searched and subtracted."""
    if getattr(labels, "tz", None) is not None:
        labels = labels.tz_convert(None)
    return labels.asi8 if isinstance(labels, pd.PeriodIndex) else labels.to_numpy()


def _wall_clock(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    return dates.tz_localize(None)


def _monthly_offset(dates: pd.DatetimeIndex) -> pd.offsets.BaseOffset | None:
    months = np.diff(dates.to_numpy().astype("datetime64[M]")).astype(int)
    if months.all():
        step = int(np.gcd.reduce(months))
        if (dates.day == dates.days_in_month).all():
            return pd.offsets.MonthEnd(step)
        if (dates.day == dates.day[0]).all():
            return pd.DateOffset(months=step)
    return None

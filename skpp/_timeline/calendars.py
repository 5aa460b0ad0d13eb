"""Calendars: each turns a time label into a whole number of steps, and back.

A calendar counts from its `origin`, an index of one label, which is step 0.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.tseries.frequencies import to_offset

from skpp._statistics.block import Bools, Ints
from skpp._timeline import time_index
from skpp._timeline.time_index import DAY

MONTH_ANCHORS = ("end", "day", "business end", "business start")

_LONGEST_HOLIDAY = 4  # working days
_MOST_GENERATED = 1_000_000
_SAMPLE = 40  # labels that show pandas a frequency


@dataclass(frozen=True, eq=False)
class Calendar:
    """What all calendars have. `declared` is the `freq` that came with the dates, if any."""

    origin: pd.Index
    declared: pd.offsets.BaseOffset | None

    def locate(self, labels: pd.Index) -> tuple[Ints, Bools]:
        """Give each label's step, and whether it has one: whether it is on the grid at all."""
        raise NotImplementedError

    def labels(self, positions: Ints) -> pd.Index:
        """Give the labels of increasing steps."""
        raise NotImplementedError

    def equals(self, other: "Calendar") -> bool:
        """Tell whether the other calendar is of the same kind, with the same fields."""
        return type(self) is type(other) and all(
            np.array_equal(getattr(self, field.name), getattr(other, field.name))
            for field in fields(self)
        )

    @property
    def has_holidays(self) -> bool:
        """Whether there may be holidays that the calendar does not know of."""
        return False

    def is_holiday(self, before: Ints, after: Ints) -> Bools:
        """Tell, pair by pair, whether the steps between two steps are one holiday."""
        return np.zeros(len(before), dtype=bool)

    @cached_property
    def frequency(self) -> pd.offsets.BaseOffset | None:
        """The frequency of dates on this calendar, if pandas has a name that says all of it."""
        if not isinstance(self.origin, pd.DatetimeIndex):
            return None
        try:
            if self.declared:
                return self.declared if to_offset(self.declared.freqstr) == self.declared else None
            return pd.DatetimeIndex(self.labels(np.arange(_SAMPLE)), freq="infer").freq
        except ValueError:  # no such name, or dates beyond pandas' range
            return None


@dataclass(frozen=True, eq=False)
class FixedStepCalendar(Calendar):
    """Integers, periods, durations or dates that are `step` of their units apart.

    Dates with a time zone keep that distance on the `wall` clock, or else in elapsed time.
    """

    step: int
    wall: bool = False

    def locate(self, labels: pd.Index) -> tuple[Ints, Bools]:
        """Count on the calendar's clock. Until a clock change, either clock may be the data's."""
        positions, on_grid = self._count(labels, wall=self.wall)
        if getattr(labels, "tz", None) is not None and not on_grid.all():
            other, on_other = self._count(labels, wall=not self.wall)
            return np.where(on_grid, positions, other), on_grid | on_other
        return positions, on_grid

    def labels(self, positions: Ints) -> pd.Index:
        """Add the steps to the origin."""
        first = self._clock(self.origin, wall=self.wall)
        clock = (first.view(np.int64) + positions * self.step).view(first.dtype)
        restore = time_index.from_wall_clock if self.wall else time_index.from_array
        return restore(clock, self.origin)

    def _count(self, labels: pd.Index, *, wall: bool) -> tuple[Ints, Bools]:
        clock, first = (self._clock(each, wall=wall) for each in (labels, self.origin))
        rounded = clock.astype(first.dtype, copy=False)
        # Dividing first, since centuries of nanoseconds overflow a subtraction.
        (positions, rest), (zero, phase) = (
            divmod(x.view(np.int64), self.step) for x in (rounded, first)
        )
        return positions - zero, (rest == phase) & (rounded == clock)

    @staticmethod
    def _clock(labels: pd.Index, *, wall: bool) -> NDArray[Any]:
        return time_index.wall_clock(labels) if wall else time_index.to_array(labels)


@dataclass(frozen=True, eq=False)
class MonthlyCalendar(Calendar):
    """Dates `months` apart, on the day that one of `MONTH_ANCHORS` names, at any time of day."""

    months: int
    anchor: str

    def locate(self, labels: pd.Index) -> tuple[Ints, Bools]:
        """Count the months."""
        days = time_index.wall_clock(labels).astype("M8[D]")
        months = days.astype("M8[M]")
        positions, rest = divmod((months - self._first_month).view(np.int64), self.months)
        return positions, (rest == 0) & (days == self._days(months))

    def labels(self, positions: Ints) -> pd.Index:
        """Find the day in each month."""
        days = self._days(self._first_month + positions * self.months)
        times = time_index.days_and_times(self.origin)[1]
        return time_index.from_days_and_times(days, times, self.origin)

    @cached_property
    def _first_month(self) -> np.datetime64:
        return time_index.wall_clock(self.origin).astype("M8[M]")[0]

    def _days(self, months: NDArray[np.datetime64]) -> NDArray[np.datetime64]:
        first, last = months.astype("M8[D]"), (months + 1).astype("M8[D]") - 1
        if self.anchor == "business start":
            return np.busday_offset(first, 0, roll="forward")
        if self.anchor == "business end":
            return np.busday_offset(last, 0, roll="backward")
        return last if self.anchor == "end" else np.minimum(first + self.origin[0].day - 1, last)


@dataclass(frozen=True, eq=False)
class WorkingDayCalendar(Calendar):
    """The same `times` of day, on the days of the `week` (Monday first) that are not `closed`."""

    week: Bools
    times: Ints
    closed: NDArray[np.datetime64]

    def locate(self, labels: pd.Index) -> tuple[Ints, Bools]:
        """Count the working days, and then the times of the last."""
        days, times = time_index.days_and_times(labels)
        slots = np.minimum(np.searchsorted(self.times, times), len(self.times) - 1)
        first_day, first_slot = self._start
        whole_days = np.busday_count(first_day, days, busdaycal=self._days)
        on_grid = np.is_busday(days, busdaycal=self._days) & (self.times[slots] == times)
        return whole_days * len(self.times) + slots - first_slot, on_grid

    def labels(self, positions: Ints) -> pd.Index:
        """Go on by working days."""
        first_day, first_slot = self._start
        whole_days, slots = divmod(positions + first_slot, len(self.times))
        days = np.busday_offset(first_day, whole_days, busdaycal=self._days)
        return time_index.from_days_and_times(days, self.times[slots], self.origin)

    @property
    def has_holidays(self) -> bool:
        """Whoever rests on some days of the week also rests on holidays."""
        return not self.declared and not self.week.all()

    def is_holiday(self, before: Ints, after: Ints) -> Bools:
        """Take a few whole days, less than a working week, for a holiday."""
        days, rest = divmod(after - before - 1, len(self.times))
        from_morning = (before + 1 + self._start[1]) % len(self.times) == 0
        few = (days > 0) & (days <= min(_LONGEST_HOLIDAY, self.week.sum() - 1))
        return few & (rest == 0) & from_morning & self.has_holidays

    @property
    def _days(self) -> np.busdaycalendar:
        return np.busdaycalendar(self.week.tolist(), self.closed)

    @cached_property
    def _start(self) -> tuple[np.datetime64, int]:
        (day,), (time,) = time_index.days_and_times(self.origin)
        return day, int(np.searchsorted(self.times, time))


@dataclass(frozen=True, eq=False)
class PandasOffsetCalendar(Calendar):
    """Dates of any other pandas frequency, such as half months. pandas makes them one by one."""

    def locate(self, labels: pd.Index) -> tuple[Ints, Bools]:
        """Look increasing labels up among the dates around the origin."""
        first = self.origin[0]
        usual = max((self.labels(np.array([2]))[0] - first) / 2 / pd.Timedelta(DAY), 1e-9)
        near = labels[np.abs((labels - first).days) < usual * _MOST_GENERATED]
        ends = [first, *near[:1], *near[-1:]]
        back = len(pd.date_range(min(ends), first, freq=self._offset)) - 1
        dates = pd.date_range(self._date(-back), max(ends), freq=self._offset)
        found = dates.get_indexer(labels)
        return found - back, found >= 0

    def labels(self, positions: Ints) -> pd.Index:
        """Make the dates from the first step to the last."""
        lowest = int(positions[0]) if len(positions) else 0
        start, count = self._date(lowest), positions.max(initial=lowest) - lowest + 1
        dates = pd.date_range(start, periods=count, freq=self._offset, unit=self.origin.unit)
        return dates[positions - lowest]

    def _date(self, step: int) -> pd.Timestamp:
        """Arrive from before: going back by business hours ends on closing times, not openings."""
        return self.origin[0] + (step - 1) * self._offset + self._offset if step else self.origin[0]

    @property
    def _offset(self) -> pd.offsets.BaseOffset:
        assert self.declared is not None
        return self.declared

"""Calendars, which turn time labels into integer positions and back.

A calendar knows every time at which a series could have a row, and numbers those times from its
origin. On a calendar of working days that starts on a Thursday, Friday is at position 1, Monday is
at position 2, and Saturday is not on the calendar.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.tseries.frequencies import to_offset

from skpp._arrays import Bools, Ints
from skpp._data.time import time_index

# The days of the month that a `MonthlyCalendar` can be on. "day" is the same day as the origin.
MONTH_ANCHORS = ("end", "day", "business end", "business start")

ONE_DAY = np.timedelta64(1, "D")
_ONE_MONTH = np.timedelta64(1, "M")
_SHORTEST_MONTH = np.timedelta64(28, "D")
# A longer run of missing working days is taken as missing data.
_MAX_HOLIDAY_DAYS = 4
# pandas generates the dates of some frequencies one by one, so a label that is mistyped by
# centuries must not make it generate all the dates up to there.
_MAX_GENERATED_DATES = 1_000_000
_N_DATES_TO_INFER_FREQUENCY = 40


class Located(NamedTuple):
    """Where labels are on a calendar. Both arrays have shape (n_labels,).

    The position of a label that is not on the calendar has no meaning.
    """

    positions: Ints
    is_on_calendar: Bools


@dataclass(frozen=True, eq=False)
class Calendar:
    """The base class of all calendars.

    Attributes
    ----------
    origin : pandas.Index of length 1
        The label at position 0. It is an index so that it keeps its resolution and time zone.
    declared : pandas offset or None
        The `freq` that came with the dates. A calendar that was inferred has None, unless it is
        a `PandasOffsetCalendar`.
    """

    origin: pd.Index
    declared: pd.offsets.BaseOffset | None

    def locate(self, labels: pd.Index) -> Located:
        """Return the positions of increasing labels, and which of them are on the calendar."""
        raise NotImplementedError

    def labels(self, positions: Ints) -> pd.Index:
        """Return the labels at increasing positions, which may be negative."""
        raise NotImplementedError

    def starting_at(self, labels: pd.Index) -> Self:
        """Return the same calendar with its origin at the first of these labels, which is on it."""
        return replace(self, origin=labels[:1].astype(self.origin.dtype))

    def equals(self, other: "Calendar") -> bool:
        """Tell whether the other calendar is of the same kind, with the same fields."""
        return type(self) is type(other) and all(
            np.array_equal(getattr(self, field.name), getattr(other, field.name))
            for field in fields(self)
        )

    @property
    def has_holidays(self) -> bool:
        """Whether short gaps count as holidays instead of missing values."""
        return False

    def is_holiday(self, before: Ints, after: Ints) -> Bools:
        """Tell, for each pair of positions, whether the gap between the two is a holiday."""
        return np.zeros(len(before), dtype=bool)

    @cached_property
    def frequency(self) -> pd.offsets.BaseOffset | None:
        """The frequency of the dates, if pandas has a name that describes it completely.

        Business days with a list of holidays have none: their name, "C", leaves the list out.
        """
        if not isinstance(self.origin, pd.DatetimeIndex):
            return None
        try:
            if self.declared is None:
                dates = self.labels(np.arange(_N_DATES_TO_INFER_FREQUENCY))
                return pd.DatetimeIndex(dates, freq="infer").freq
            name_is_complete = to_offset(self.declared.freqstr) == self.declared
            return self.declared if name_is_complete else None
        except ValueError:  # pandas cannot parse the name, or the dates are beyond its range
            return None


@dataclass(frozen=True, eq=False)
class FixedStepCalendar(Calendar):
    """Integers, periods, durations or dates that are a fixed distance apart.

    Attributes
    ----------
    step : int
        The distance in the units of the origin, such as 3,600 for hours that are held in seconds.
    wall : bool
        Whether the distance is on the wall clock instead of in elapsed time. Daily dates stay at
        local midnight when the clocks change, whereas hourly ones stay 60 minutes apart.
    """

    step: int
    wall: bool = False

    def locate(self, labels: pd.Index) -> Located:
        """Count the steps from the origin."""
        located = self._locate_on_clock(labels, wall=self.wall)
        if located.is_on_calendar.all() or not time_index.has_time_zone(labels):
            return located
        # Dates that never met a clock change could not show which clock they follow. So a later
        # label that fits only the other clock is accepted too.
        on_other_clock = self._locate_on_clock(labels, wall=not self.wall)
        return Located(
            np.where(located.is_on_calendar, located.positions, on_other_clock.positions),
            located.is_on_calendar | on_other_clock.is_on_calendar,
        )

    def labels(self, positions: Ints) -> pd.Index:
        """Add the steps to the origin."""
        origin = _read_clock(self.origin, wall=self.wall)
        times = (origin.view(np.int64) + positions * self.step).view(origin.dtype)
        if self.wall:
            return time_index.from_wall_clock(times, self.origin)
        return time_index.from_array(times, self.origin)

    def _locate_on_clock(self, labels: pd.Index, *, wall: bool) -> Located:
        origin = _read_clock(self.origin, wall=wall)
        exact_times = _read_clock(labels, wall=wall)
        times = exact_times.astype(origin.dtype, copy=False)  # may round to a coarser resolution
        # Divide before subtracting, since a difference of centuries in nanoseconds overflows.
        n_steps, remainders = divmod(times.view(np.int64), self.step)
        n_steps_at_origin, remainder_at_origin = divmod(origin.view(np.int64), self.step)
        is_on_calendar = (remainders == remainder_at_origin) & (times == exact_times)
        return Located(n_steps - n_steps_at_origin, is_on_calendar)


def _read_clock(labels: pd.Index, *, wall: bool) -> NDArray[Any]:
    return time_index.wall_clock(labels) if wall else time_index.to_array(labels)


@dataclass(frozen=True, eq=False)
class MonthlyCalendar(Calendar):
    """Dates that are a whole number of months apart. Their time of day does not matter.

    Attributes
    ----------
    months : int
        The distance between two dates, such as 3 for quarters.
    anchor : str
        One of `MONTH_ANCHORS`, which says on what day of its month each date is.
    """

    months: int
    anchor: str

    def locate(self, labels: pd.Index) -> Located:
        """Count the months from the origin."""
        days = time_index.wall_clock(labels).astype("datetime64[D]")
        months = days.astype("datetime64[M]")
        months_since_origin = (months - self._origin_month).view(np.int64)
        positions, remainders = divmod(months_since_origin, self.months)
        return Located(positions, (remainders == 0) & (days == self._anchor_days(months)))

    def labels(self, positions: Ints) -> pd.Index:
        """Return the anchor day of each month, at the origin's time of day."""
        days = self._anchor_days(self._origin_month + positions * self.months * _ONE_MONTH)
        _, time_of_day = time_index.days_and_times(self.origin)
        return time_index.from_days_and_times(days, time_of_day, self.origin)

    @cached_property
    def _origin_month(self) -> np.datetime64:
        return time_index.wall_clock(self.origin).astype("datetime64[M]")[0]

    @cached_property
    def _days_into_month(self) -> np.timedelta64:
        origin_day = time_index.wall_clock(self.origin).astype("datetime64[D]")[0]
        return origin_day - self._origin_month

    def _anchor_days(self, months: NDArray[np.datetime64]) -> NDArray[np.datetime64]:
        first_days = months.astype("datetime64[D]")
        if self.anchor == "day" and self._days_into_month < _SHORTEST_MONTH:
            return first_days + self._days_into_month
        last_days = (months + _ONE_MONTH).astype("datetime64[D]") - ONE_DAY
        if self.anchor == "business start":
            return np.busday_offset(first_days, 0, roll="forward")
        if self.anchor == "business end":
            return np.busday_offset(last_days, 0, roll="backward")
        if self.anchor == "end":
            return last_days
        # A series on the 30th of each month is on the last day of February.
        return np.minimum(first_days + self._days_into_month, last_days)


@dataclass(frozen=True, eq=False)
class WorkingDayCalendar(Calendar):
    """The same times of day on every working day, such as trading days or office hours.

    Attributes
    ----------
    week : ndarray of shape (7,)
        Which days of the week are working days, from Monday on.
    times : ndarray of shape (n_times_per_day,)
        The increasing times of day, in nanoseconds since midnight. Daily data have one.
    closed : ndarray of days
        The holidays that a `freq` declared. Like weekends, they have no position.
    """

    week: Bools
    times: Ints
    closed: NDArray[np.datetime64]

    def locate(self, labels: pd.Index) -> Located:
        """Count the working days from the origin, and then the times within the last day."""
        days, times = time_index.days_and_times(labels)
        n_times_per_day = len(self.times)
        n_days = np.busday_count(self._origin_day, days, busdaycal=self._working_days)
        # A slot is an index into `self.times`.
        slots = np.minimum(np.searchsorted(self.times, times), n_times_per_day - 1)
        positions = n_days * n_times_per_day + slots - self._origin_slot
        is_working_day = np.is_busday(days, busdaycal=self._working_days)
        return Located(positions, is_working_day & (self.times[slots] == times))

    def labels(self, positions: Ints) -> pd.Index:
        """Go on from the origin by whole working days, and then by times of day."""
        n_days, slots = divmod(positions + self._origin_slot, len(self.times))
        days = np.busday_offset(self._origin_day, n_days, busdaycal=self._working_days)
        return time_index.from_days_and_times(days, self.times[slots], self.origin)

    @property
    def has_holidays(self) -> bool:
        """True for an inferred calendar that skips some weekdays: it probably skips holidays too.

        A declared calendar already lists its holidays, in `closed`.
        """
        return self.declared is None and not self.week.all()

    def is_holiday(self, before: Ints, after: Ints) -> Bools:
        """Take a gap for a holiday if it is a few whole days, and less than a working week."""
        if not self.has_holidays:
            return super().is_holiday(before, after)
        n_times_per_day = len(self.times)
        n_days, n_extra_times = divmod(after - before - 1, n_times_per_day)
        starts_with_a_day = (before + 1 + self._origin_slot) % n_times_per_day == 0
        is_whole_days = starts_with_a_day & (n_extra_times == 0)
        max_days = min(_MAX_HOLIDAY_DAYS, int(np.count_nonzero(self.week)) - 1)
        return is_whole_days & (n_days >= 1) & (n_days <= max_days)

    @property
    def _working_days(self) -> np.busdaycalendar:
        # This is not cached, because NumPy's calendar can be neither copied nor pickled.
        return np.busdaycalendar(self.week.tolist(), self.closed)

    @cached_property
    def _origin_day(self) -> np.datetime64:
        days, _ = time_index.days_and_times(self.origin)
        return days[0]

    @cached_property
    def _origin_slot(self) -> int:
        _, times = time_index.days_and_times(self.origin)
        return int(np.searchsorted(self.times, times[0]))


@dataclass(frozen=True, eq=False)
class PandasOffsetCalendar(Calendar):
    """Dates of any other pandas frequency, such as half months, which is held in `declared`.

    There is no formula for their positions, so pandas has to generate the dates.
    """

    def locate(self, labels: pd.Index) -> Located:
        """Generate the dates from the origin to the labels, and look the labels up among them."""
        origin = self.origin[0]
        days_per_step = (self._date_at(2) - origin) / (2 * ONE_DAY)
        max_days_away = days_per_step * _MAX_GENERATED_DATES
        nearby = labels[np.abs((labels - origin).days) < max(max_days_away, 1)]
        bounds = [origin, *nearby[:1], *nearby[-1:]]

        n_before_origin = len(pd.date_range(min(bounds), origin, freq=self._offset)) - 1
        dates = pd.date_range(self._date_at(-n_before_origin), max(bounds), freq=self._offset)
        rows = dates.get_indexer(labels)
        return Located(rows - n_before_origin, rows >= 0)

    def labels(self, positions: Ints) -> pd.Index:
        """Generate the dates from the first position to the last, and pick those asked for."""
        first = int(positions[0]) if len(positions) else 0
        n_dates = positions.max(initial=first) - first + 1
        dates = pd.date_range(
            self._date_at(first), periods=n_dates, freq=self._offset, unit=self.origin.unit
        )
        return dates[positions - first]

    def _date_at(self, position: int) -> pd.Timestamp:
        if position == 0:
            return self.origin[0]
        # The last move must be forwards. Going back by business hours, pandas stops at 17:00 of
        # one day, whereas the labels have 09:00 of the next.
        return self.origin[0] + (position - 1) * self._offset + self._offset

    @property
    def _offset(self) -> pd.offsets.BaseOffset:
        assert self.declared is not None
        return self.declared

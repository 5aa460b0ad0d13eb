"""The labels of one instance, each at its step. Whatever counts time asks this."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from skpp._statistics.block import MIN_LENGTH, Bools, Floats, Ints
from skpp._timeline import calendar_inference, time_index
from skpp._timeline.calendars import Calendar, FixedStepCalendar, MonthlyCalendar

_FILLED = 0.9  # of a grid that is only inferred
_EMPTIEST, _SPARE_STEPS = 20, 1_000  # a grid may have this many steps per label, and some more


@dataclass(frozen=True, eq=False)
class Timeline:
    """Increasing labels, and their steps from the first.

    Attributes
    ----------
    labels, steps
        A step that no label has is a missing value, or a holiday.
    regular : bool
        Whether the steps are the calendar's. If not, a step is a row.
    calendar : Calendar or None
        Irregular labels have one if they mostly keep to it. It then only labels the future.
    slack : duration, integer or None
        The longest gap that does not cut new rows off from those before. Labels that have always
        kept their distance allow none.
    """

    labels: pd.Index
    positions: Ints
    is_regular: bool
    calendar: Calendar | None
    max_gap: Any

    @classmethod
    def from_labels(cls, labels: pd.Index, like: "Timeline | None" = None) -> Self:
        """Find the labels' calendar, or put them on that of `like` if it can take them."""
        rows = np.arange(len(labels))
        if like is not None and time_index.kind_of(like.labels) == time_index.kind_of(labels):
            if not like.is_regular:
                return cls.from_labels(labels).counted_by_rows()
            assert like.calendar is not None
            labels = time_index.conform(labels, like.labels)
            positions = _steps_on(like.calendar, labels)
            if positions is not None and _is_affordable(positions):
                calendar = replace(like.calendar, origin=labels[:1].astype(like.labels.dtype))
                return cls(labels, positions - positions[0], True, calendar, like.max_gap)
        if isinstance(labels, pd.DatetimeIndex) and labels.freq is not None:
            calendar = calendar_inference.declared(labels)
            return cls(labels, rows, True, calendar, _max_gap(labels, calendar))

        usual = (
            FixedStepCalendar(labels[:1], None, 1)
            if time_index.kind_of(labels) == "integers"
            else None
        )
        nearest, most = usual, 0.5
        for calendar in calendar_inference.candidates(labels):
            if (positions := _steps_on(calendar, labels)) is None:
                continue
            certain = isinstance(calendar, MonthlyCalendar) or isinstance(labels, pd.PeriodIndex)
            if (
                _is_affordable(positions)
                if certain
                else len(positions) >= _FILLED * (positions[-1] + 1)
            ):
                return cls(labels, positions, True, calendar, _max_gap(labels, calendar))
            if (share := np.mean(np.diff(positions) == 1)) > most:
                nearest, most = calendar, share  # type: ignore[assignment]
        return cls(labels, rows, False, nearest, _max_gap(labels, None))

    def counted_by_rows(self) -> Self:
        """Count rows instead of the calendar's steps."""
        return replace(self, positions=np.arange(len(self.labels)), is_regular=False)

    @property
    def frequency(self) -> pd.offsets.BaseOffset | None:
        """The calendar's pandas frequency, if there is one."""
        return self.calendar and self.calendar.frequency

    @property
    def can_be_reinferred(self) -> bool:
        """Whether a label off the grid shows that the grid was wrong, rather than the label."""
        return self.max_gap is not None or not self.is_regular or len(self.labels) < MIN_LENGTH

    def locate(self, labels: pd.Index) -> Ints | None:
        """Give the steps of increasing labels, or None unless each has one."""
        if self.is_regular:
            assert self.calendar is not None
            return _steps_on(self.calendar, labels)
        found = self.labels.get_indexer(labels)
        return self.positions[found] if (found >= 0).all() else None

    def reinferred_with(self, labels: pd.Index) -> tuple[Self, Ints]:
        """Count anew, so that other labels get steps too. Give the new count, and their steps."""
        union = self.labels.union(labels)
        both = self.from_labels(
            union, None if self.is_regular or len(self.labels) < MIN_LENGTH else self
        )
        own, others = (both.positions[union.get_indexer(each)] for each in (self.labels, labels))
        first = self.labels[:1].astype(union.dtype)
        calendar = both.calendar and replace(both.calendar, origin=first)
        max_gap = both.max_gap if self.max_gap is None else self.max_gap
        return type(self)(
            self.labels, own - own[0], both.is_regular, calendar, max_gap
        ), others - own[0]

    def may_follow(self, earlier: pd.Index, later: pd.Index, before: Ints, after: Ints) -> Bools:
        """Tell, for pairs of labels and their steps, whether the second may be the next row."""
        follows = np.zeros(len(later), dtype=bool)
        if self.is_regular and self.calendar:
            follows = (after - before == 1) | self.calendar.is_holiday(before, after)
        if self.max_gap is not None:
            follows |= time_index.to_array(later) - time_index.to_array(earlier) <= self.max_gap
        return follows

    def holidays(self, others: Ints | None = None) -> Ints:
        """List the steps that are holidays, between its own steps and any others given."""
        if not (self.calendar and self.calendar.has_holidays):
            return np.empty(0, dtype=np.int64)
        positions = self.positions if others is None else np.union1d(self.positions, others)
        positions = positions if self.is_regular else positions[positions >= self.positions[-1]]
        counted = positions + self._shift(-1)
        gaps = np.flatnonzero(self.calendar.is_holiday(counted[:-1], counted[1:]))
        return np.concatenate(
            [positions[:0], *(np.arange(positions[i] + 1, positions[i + 1]) for i in gaps)]
        )

    def rows_since_gap(self, longest: int) -> Floats:
        """Count each row from the last gap of over `longest` steps that counting by rows hides."""
        rows, starts = np.arange(float(len(self.labels))), np.full(len(self.labels), -np.inf)
        if not self.is_regular and self.calendar:
            after = 1 + np.flatnonzero(np.diff(self.calendar.locate(self.labels)[0]) > longest + 1)
            starts[after] = after
        return rows - np.maximum.accumulate(starts)

    def labels_at(self, positions: Ints) -> pd.Index:
        """Label increasing steps: with its own labels, and the calendar's where it has none."""
        found = np.minimum(np.searchsorted(self.positions, positions), len(self.positions) - 1)
        own = self.positions[found] == positions
        if own.all():
            return self.labels[found]
        if self.calendar is None:
            raise ValueError(
                "The time labels keep to no calendar, so other steps cannot be labelled. Give the "
                "index a frequency with to_period() or asfreq(), or number the rows with "
                "reset_index(drop=True)."
            )
        others = positions[~own] + np.where(positions[~own] < 0, self._shift(0), self._shift(-1))
        return self.labels[found[own]].append(self.calendar.labels(others)).sort_values()

    def positions_of(self, labels: pd.Index) -> tuple[Ints, Bools]:
        """Undo `labels_at`: give the steps of increasing labels, and say which have one."""
        if time_index.kind_of(labels) != time_index.kind_of(self.labels):
            return np.zeros(len(labels), dtype=np.int64), np.zeros(len(labels), dtype=bool)
        labels = time_index.conform(labels, self.labels)
        if self.is_regular and self.calendar:
            return self.calendar.locate(labels)
        found = self.labels.get_indexer(labels)
        positions, placed, later = self.positions[found], found >= 0, labels > self.labels[-1]
        if self.calendar and later.any():
            positions[later], placed[later] = self.calendar.locate(labels[later])
            positions[later] -= self._shift(-1)
        return positions, placed

    def until(self, step: int) -> Self:
        """Keep the labels before a step."""
        count = np.searchsorted(self.positions, step)
        return replace(self, labels=self.labels[:count], positions=self.positions[:count])

    def since(self, position: int) -> Self:
        """Keep the labels from the one at `position` on, and count from that one."""
        if position == 0:
            return self
        first_row = np.searchsorted(self.positions, position)
        labels = self.labels[first_row:]
        calendar = self.calendar
        if calendar is not None:
            calendar = replace(calendar, origin=labels[:1].astype(calendar.origin.dtype))
        positions = self.positions[first_row:] - position
        return replace(self, labels=labels, positions=positions, calendar=calendar)

    @property
    def shortest_tail(self) -> int:
        """How many of the last labels a series must have, to share this timeline.

        A series that starts later and ends on the same label has a tail of these labels. It can
        share the timeline if `since` gives it the one that it would infer for itself.
        """
        n_labels = len(self.labels)
        # Dates on the 30th cannot be counted from 28 February: that origin would mean the 28th.
        depends_on_first_day = (
            isinstance(self.calendar, MonthlyCalendar)
            and self.calendar.anchor == "day"
            and self.labels[0].day > 28
        )
        if not self.is_regular or depends_on_first_day:
            return n_labels
        if self.max_gap is None:
            return MIN_LENGTH
        # `max_gap` comes from the longest gap, so the tail must have a gap that long too.
        gaps = np.diff(time_index.to_array(self.labels))
        row_before_longest_gap = np.flatnonzero(gaps == gaps.max())[-1]
        return max(n_labels - int(row_before_longest_gap), MIN_LENGTH)

    def has_same_calendar(self, other: "Timeline") -> bool:
        """Tell whether both timelines count time in the same way, from the same origin."""
        if self.is_regular != other.is_regular:
            return False
        if self.calendar is None or other.calendar is None:
            return self.calendar is other.calendar
        return self.calendar.equals(other.calendar)

    def equals(self, other: "Timeline") -> bool:
        """Tell whether the two timelines can stand in for each other."""
        return (
            self.labels.dtype == other.labels.dtype
            and self.labels.equals(other.labels)
            and np.array_equal(self.positions, other.positions)
            and bool(self.max_gap == other.max_gap)
            and self.has_same_calendar(other)
        )

    def extended(self, labels: pd.Index, positions: Ints) -> Self:
        """Add labels at their steps. Gaps that were within the slack may widen it."""
        positions, first = np.unique(np.append(self.positions, positions), return_index=True)
        if len(positions) == len(self.positions):
            return self
        labels, max_gap = self.labels.append(labels)[first], self.max_gap
        if max_gap is not None and np.diff(time_index.to_array(labels)).max() <= max_gap:
            max_gap = max(max_gap, _max_gap(labels, None))
        return replace(self, labels=labels, positions=positions, max_gap=max_gap)

    def _shift(self, row: int) -> int:
        """Tell how far the calendar's count is ahead of the rows' at one of them."""
        if self.is_regular or self.calendar is None:
            return 0
        return int(self.calendar.locate(self.labels[[row]])[0][0] - self.positions[row])


def _steps_on(calendar: Calendar, labels: pd.Index) -> Ints | None:
    positions, on_grid = calendar.locate(labels)
    return positions if on_grid.all() and (positions[1:] > positions[:-1]).all() else None


def _is_affordable(positions: Ints) -> bool:
    return bool(positions[-1] - positions[0] < _EMPTIEST * len(positions) + _SPARE_STEPS)


def _max_gap(labels: pd.Index, calendar: Calendar | None) -> Any:
    """Allow uneven labels, such as trading days, twice their longest gap or five usual ones."""
    if isinstance(calendar, MonthlyCalendar) and "business" not in calendar.anchor:
        return None
    gaps = np.diff(time_index.to_array(labels))
    if not len(gaps):
        return None
    if isinstance(labels, pd.PeriodIndex):
        return None if calendar else gaps.min()
    if isinstance(calendar, FixedStepCalendar):
        wall = np.diff(time_index.wall_clock(labels)) if calendar.wall else gaps
        if (gaps == gaps[0]).all() or (wall == wall[0]).all():
            return None
    return max(2 * gaps.max(), 5 * np.median(gaps))

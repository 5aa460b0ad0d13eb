"""The labels of one instance, each at its step. Whatever counts time asks this."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from skpp._statistics.block import MIN_LENGTH, Bools, Floats, Ints
from skpp._timeline import grids, instants
from skpp._timeline.calendars import Calendar, Even, Monthly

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
    steps: Ints
    regular: bool
    calendar: Calendar | None
    slack: Any

    @classmethod
    def of(cls, labels: pd.Index, like: "Timeline | None" = None) -> Self:
        """Find the labels' calendar, or put them on that of `like` if it can take them."""
        rows = np.arange(len(labels))
        if like is not None and instants.kind(like.labels) == instants.kind(labels):
            if not like.regular:
                return cls.of(labels).by_rows()
            assert like.calendar is not None
            labels = instants.conformed(labels, like.labels)
            steps = _steps_on(like.calendar, labels)
            if steps is not None and _is_affordable(steps):
                calendar = replace(like.calendar, origin=labels[:1].astype(like.labels.dtype))
                return cls(labels, steps - steps[0], True, calendar, like.slack)
        if isinstance(labels, pd.DatetimeIndex) and labels.freq is not None:
            calendar = grids.declared(labels)
            return cls(labels, rows, True, calendar, _slack(labels, calendar))

        usual = Even(labels[:1], None, 1) if instants.kind(labels) == "integers" else None
        nearest, most = usual, 0.5
        for calendar in grids.candidates(labels):
            if (steps := _steps_on(calendar, labels)) is None:
                continue
            certain = isinstance(calendar, Monthly) or isinstance(labels, pd.PeriodIndex)
            if _is_affordable(steps) if certain else len(steps) >= _FILLED * (steps[-1] + 1):
                return cls(labels, steps, True, calendar, _slack(labels, calendar))
            if (share := np.mean(np.diff(steps) == 1)) > most:
                nearest, most = calendar, share  # type: ignore[assignment]
        return cls(labels, rows, False, nearest, _slack(labels, None))

    def by_rows(self) -> Self:
        """Count rows instead of the calendar's steps."""
        return replace(self, steps=np.arange(len(self.labels)), regular=False)

    @property
    def frequency(self) -> pd.offsets.BaseOffset | None:
        """The calendar's pandas frequency, if there is one."""
        return self.calendar and self.calendar.frequency

    @property
    def is_flexible(self) -> bool:
        """Whether a label off the grid shows that the grid was wrong, rather than the label."""
        return self.slack is not None or not self.regular or len(self.labels) < MIN_LENGTH

    def locate(self, labels: pd.Index) -> Ints | None:
        """Give the steps of increasing labels, or None unless each has one."""
        if self.regular:
            assert self.calendar is not None
            return _steps_on(self.calendar, labels)
        found = self.labels.get_indexer(labels)
        return self.steps[found] if (found >= 0).all() else None

    def making_room(self, labels: pd.Index) -> tuple[Self, Ints]:
        """Count anew, so that other labels get steps too. Give the new count, and their steps."""
        union = self.labels.union(labels)
        both = self.of(union, None if self.regular or len(self.labels) < MIN_LENGTH else self)
        own, others = (both.steps[union.get_indexer(each)] for each in (self.labels, labels))
        first = self.labels[:1].astype(union.dtype)
        calendar = both.calendar and replace(both.calendar, origin=first)
        slack = both.slack if self.slack is None else self.slack
        return type(self)(self.labels, own - own[0], both.regular, calendar, slack), others - own[0]

    def follows(self, earlier: pd.Index, later: pd.Index, before: Ints, after: Ints) -> Bools:
        """Tell, for pairs of labels and their steps, whether the second may be the next row."""
        follows = np.zeros(len(later), dtype=bool)
        if self.regular and self.calendar:
            follows = (after - before == 1) | self.calendar.is_holiday(before, after)
        if self.slack is not None:
            follows |= instants.instants(later) - instants.instants(earlier) <= self.slack
        return follows

    def holidays(self, others: Ints | None = None) -> Ints:
        """List the steps that are holidays, between its own steps and any others given."""
        if not (self.calendar and self.calendar.has_holidays):
            return np.empty(0, dtype=np.int64)
        steps = self.steps if others is None else np.union1d(self.steps, others)
        steps = steps if self.regular else steps[steps >= self.steps[-1]]
        counted = steps + self._shift(-1)
        gaps = np.flatnonzero(self.calendar.is_holiday(counted[:-1], counted[1:]))
        return np.concatenate([steps[:0], *(np.arange(steps[i] + 1, steps[i + 1]) for i in gaps)])

    def rows_since_gap(self, longest: int) -> Floats:
        """Count each row from the last gap of over `longest` steps that counting by rows hides."""
        rows, starts = np.arange(float(len(self.labels))), np.full(len(self.labels), -np.inf)
        if not self.regular and self.calendar:
            after = 1 + np.flatnonzero(np.diff(self.calendar.locate(self.labels)[0]) > longest + 1)
            starts[after] = after
        return rows - np.maximum.accumulate(starts)

    def labels_at(self, steps: Ints) -> pd.Index:
        """Label increasing steps: with its own labels, and the calendar's where it has none."""
        found = np.minimum(np.searchsorted(self.steps, steps), len(self.steps) - 1)
        own = self.steps[found] == steps
        if own.all():
            return self.labels[found]
        if self.calendar is None:
            raise ValueError(
                "The time labels keep to no calendar, so other steps cannot be labelled. Give the "
                "index a frequency with to_period() or asfreq(), or number the rows with "
                "reset_index(drop=True)."
            )
        others = steps[~own] + np.where(steps[~own] < 0, self._shift(0), self._shift(-1))
        return self.labels[found[own]].append(self.calendar.labels(others)).sort_values()

    def steps_of(self, labels: pd.Index) -> tuple[Ints, Bools]:
        """Undo `labels_at`: give the steps of increasing labels, and say which have one."""
        if instants.kind(labels) != instants.kind(self.labels):
            return np.zeros(len(labels), dtype=np.int64), np.zeros(len(labels), dtype=bool)
        labels = instants.conformed(labels, self.labels)
        if self.regular and self.calendar:
            return self.calendar.locate(labels)
        found = self.labels.get_indexer(labels)
        steps, placed, later = self.steps[found], found >= 0, labels > self.labels[-1]
        if self.calendar and later.any():
            steps[later], placed[later] = self.calendar.locate(labels[later])
            steps[later] -= self._shift(-1)
        return steps, placed

    def until(self, step: int) -> Self:
        """Keep the labels before a step."""
        count = np.searchsorted(self.steps, step)
        return replace(self, labels=self.labels[:count], steps=self.steps[:count])

    def extended(self, labels: pd.Index, steps: Ints) -> Self:
        """Add labels at their steps. Gaps that were within the slack may widen it."""
        steps, first = np.unique(np.append(self.steps, steps), return_index=True)
        if len(steps) == len(self.steps):
            return self
        labels, slack = self.labels.append(labels)[first], self.slack
        if slack is not None and np.diff(instants.instants(labels)).max() <= slack:
            slack = max(slack, _slack(labels, None))
        return replace(self, labels=labels, steps=steps, slack=slack)

    def _shift(self, row: int) -> int:
        """Tell how far the calendar's count is ahead of the rows' at one of them."""
        if self.regular or self.calendar is None:
            return 0
        return int(self.calendar.locate(self.labels[[row]])[0][0] - self.steps[row])


def _steps_on(calendar: Calendar, labels: pd.Index) -> Ints | None:
    steps, on_grid = calendar.locate(labels)
    return steps if on_grid.all() and (steps[1:] > steps[:-1]).all() else None


def _is_affordable(steps: Ints) -> bool:
    return bool(steps[-1] - steps[0] < _EMPTIEST * len(steps) + _SPARE_STEPS)


def _slack(labels: pd.Index, calendar: Calendar | None) -> Any:
    """Allow uneven labels, such as trading days, twice their longest gap or five usual ones."""
    if isinstance(calendar, Monthly) and "business" not in calendar.anchor:
        return None
    gaps = np.diff(instants.instants(labels))
    if not len(gaps):
        return None
    if isinstance(labels, pd.PeriodIndex):
        return None if calendar else gaps.min()
    if isinstance(calendar, Even):
        wall = np.diff(instants.wall_clock(labels)) if calendar.wall else gaps
        if (gaps == gaps[0]).all() or (wall == wall[0]).all():
            return None
    return max(2 * gaps.max(), 5 * np.median(gaps))

"""The time labels that the forecaster inside `DifferencedForecaster` is shown.

It gets dates or periods where sktime can count in them, and otherwise row numbers. Those start at
0, because statsmodels' `AutoREG` and `ARDL` take them for positions and would forecast the wrong
steps; but instances that share a model share an origin.
"""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster

from skpp._differencing.model import Key
from skpp._forecasting.levels import Past
from skpp._statistics.block import Ints
from skpp._timeline.calendars import Monthly
from skpp._timeline.timeline import Timeline
from skpp.sktime._horizons import count_with, count_without
from skpp.sktime._inner import traits

# The first step that the inner forecaster is shown, and its row number, or None for dates.
Origin: TypeAlias = tuple[int, int | None]


class InnerLabels(NamedTuple):
    """Translates between one instance's steps and the inner forecaster's labels."""

    timeline: Timeline
    origin: Origin
    holidays: Ints

    @property
    def hidden(self) -> Ints:
        """The steps that are not shown. Dates must stay regular, so they show holidays, bridged."""
        return self.holidays[:0] if self.origin[1] is None else self.holidays

    def shown(self, start: int, stop: int) -> Ints:
        """Give the steps in a range that are shown."""
        return np.setdiff1d(np.arange(max(start, self.origin[0]), stop), self.hidden)

    def distances(self, steps: Ints) -> Ints:
        """Give sktime's relative horizon for steps."""
        return self._count(steps) - self._count(self.timeline.steps[-1])

    def at_distances(self, distances: Ints) -> Ints:
        """Undo `distances`."""
        return count_with(distances + self._count(self.timeline.steps[-1]), self.hidden)

    def labels(self, steps: Ints) -> pd.Index:
        """Label steps."""
        start, number = self.origin
        calendar = self.timeline.calendar
        if number is not None:
            numbers = self._count(steps) - self._count(start) + number
            whole = len(numbers) > 0 and numbers[-1] - numbers[0] == len(numbers) - 1
            return pd.RangeIndex(numbers[0], numbers[-1] + 1) if whole else pd.Index(numbers)
        assert calendar is not None
        labels = calendar.labels(steps)
        if calendar.frequency is not None and (np.diff(steps) == 1).all() and len(steps):
            return pd.date_range(
                labels[0], periods=len(steps), freq=calendar.frequency, unit=labels.unit
            )
        return labels

    def steps(self, labels: pd.Index) -> Ints:
        """Undo `labels`. A label that is none of them is at -1."""
        start, number = self.origin
        if number is None:
            steps, placed = self.timeline.steps_of(labels)
            return np.where(placed, steps, -1)
        return count_with(labels.to_numpy() - number + self._count(start), self.hidden)

    def _count(self, steps: Ints | int) -> Ints:
        return count_without(np.asarray(steps), self.hidden)


def can_keep_dates(timeline: Timeline) -> bool:
    """Tell whether sktime counts these labels as the timeline does."""
    calendar, labels = timeline.calendar, timeline.labels
    if not timeline.regular or calendar is None:
        return False
    if isinstance(labels, pd.PeriodIndex):
        return bool(calendar.labels(np.array([1]))[0] == labels[0] + 1)
    custom = isinstance(timeline.frequency, pd.offsets.CustomBusinessDay)
    return timeline.frequency is not None and not custom


def choose_origins(pasts: Mapping[Key, Past], forecaster: BaseForecaster) -> dict[Key, Origin]:
    """Decide how each instance is labelled."""
    for past in pasts.values():
        if past.first_usable >= len(past.memory):
            raise ValueError(
                f"Differencing leaves {past.names[0]!r} no row to train on. Lower min_order, or "
                "supply more data."
            )
    timelines = [past.timeline for past in pasts.values()]
    dated = all(can_keep_dates(each) and not len(each.holidays()) for each in timelines)
    monthly = any(isinstance(each.calendar, Monthly) for each in timelines)
    if dated and (not monthly or traits.takes_monthly_dates(forecaster)):
        return {key: (past.first_usable, None) for key, past in pasts.items()}
    numbers = first_numbers(pasts) if traits.shares_a_model(forecaster) else dict.fromkeys(pasts, 0)
    lowest = min(numbers.values())
    return {key: (past.first_usable, numbers[key] - lowest) for key, past in pasts.items()}


def first_numbers(pasts: Mapping[Key, Past]) -> dict[Key, int]:
    """Give each first row a number, such that instances that end together end on the same."""
    shown = {}
    for key, past in pasts.items():
        steps = np.flatnonzero(~past.memory.holidays)
        shown[key] = past.timeline.labels_at(steps[steps >= past.first_usable])
    first, *rest = shown.values()
    times = first.append(rest).unique().sort_values()
    return {key: int(times.searchsorted(own[-1])) + 1 - len(own) for key, own in shown.items()}


def continued(
    origins: Mapping[Key, Origin],
    before: Mapping[Key, Past],
    after: Mapping[Key, Past],
    joining: list[Key],
) -> dict[Key, Origin] | None:
    """Give the origins after an update, with those of instances that join the same model.

    None says that the labels already shown cannot go on, since the rows have left their calendar.
    """
    for key, origin in origins.items():
        old, new = before[key].timeline, after[key].timeline
        shared = min(len(before[key].memory), len(after[key].memory))
        holidays = [days[days < shared] for days in (old.holidays(), new.holidays())]
        moved = new.regular != old.regular or (new.regular and new.calendar is not old.calendar)
        if not new.regular and len(common := old.labels[:shared]):
            moved |= not common.equals(new.labels[:shared])
        if moved or (origin[1] is not None and not np.array_equal(holidays[0], holidays[1])):
            return None
    if not joining:
        return dict(origins)
    anchor, (_, number) = next(iter(origins.items()))
    if number is None:
        dated = all(can_keep_dates(after[key].timeline) for key in joining)
        return (
            {**origins, **{key: (after[key].first_usable, None) for key in joining}}
            if dated
            else None
        )
    numbers = first_numbers(after)
    shift = number - numbers[anchor]
    return {**origins, **{key: (after[key].first_usable, numbers[key] + shift) for key in joining}}


def of_format1(
    pasts: Mapping[Key, Past], offsets: Mapping[Key, int], cutoff: pd.Index
) -> dict[Key, Origin] | None:
    """Give the origins of a forecaster that saw y's labels less `offsets`, if they can go on.

    Its `cutoff` holds the frequency that it counts dates in, which it may have guessed wrong.
    """
    guessed = cutoff.freq if isinstance(cutoff, pd.DatetimeIndex) else None
    origins: dict[Key, Origin] = {}
    for key, past in pasts.items():
        labels, start = past.timeline.labels, past.first_usable
        if len(labels) < len(past.memory):
            return None
        if labels.dtype.kind == "i" and labels[-1] - labels[0] == len(labels) - 1:
            origins[key] = start, int(labels[start]) - offsets.get(key, 0)
        elif can_keep_dates(past.timeline) and guessed in (None, past.timeline.frequency):
            origins[key] = start, None
        else:
            return None
    return origins

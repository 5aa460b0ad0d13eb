"""The time labels that the forecaster inside `DifferencedForecaster` is shown.

It gets dates or periods where sktime can count in them, and otherwise row numbers. Those start at
0, because statsmodels' `AutoREG` and `ARDL` take them for positions and would forecast the wrong
steps; but instances that share a model share an origin.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster

from skpp._forecasting.levels import Past
from skpp._input.instances import Key
from skpp._statistics.block import Ints
from skpp._timeline.calendars import MonthlyCalendar
from skpp._timeline.timeline import Timeline
from skpp.sktime._horizons import count_with, count_without
from skpp.sktime._inner import traits


class Origin(NamedTuple):
    """How one instance is shown to the inner forecaster.

    Attributes
    ----------
    start, number
        The first step shown, and its row number, or None for dates.
    shows_holidays : bool
        Whether a holiday is a bridged row, which keeps a season in place. If not, it is left out,
        and the labels close up behind it.
    """

    start: int
    number: int | None
    shows_holidays: bool


class InnerLabels(NamedTuple):
    """Translates between one instance's steps and the inner forecaster's labels."""

    timeline: Timeline
    origin: Origin
    holidays: Ints

    @property
    def hidden(self) -> Ints:
        """The steps that are not shown."""
        return self.holidays[:0] if self.origin.shows_holidays else self.holidays

    def shown(self, start: int, stop: int) -> Ints:
        """Give the steps in a range that are shown."""
        return np.setdiff1d(np.arange(max(start, self.origin.start), stop), self.hidden)

    def distances(self, positions: Ints) -> Ints:
        """Give sktime's relative horizon for steps."""
        return self._count(positions) - self._count(self.timeline.positions[-1])

    def at_distances(self, distances: Ints) -> Ints:
        """Undo `distances`."""
        return count_with(distances + self._count(self.timeline.positions[-1]), self.hidden)

    def labels(self, positions: Ints) -> pd.Index:
        """Label steps."""
        start, number, _ = self.origin
        calendar, positions = self.timeline.calendar, self._count(positions)
        if number is not None:
            numbers = positions - self._count(start) + number
            whole = len(numbers) > 0 and numbers[-1] - numbers[0] == len(numbers) - 1
            return pd.RangeIndex(numbers[0], numbers[-1] + 1) if whole else pd.Index(numbers)
        assert calendar is not None
        labels = calendar.labels(positions)
        if calendar.frequency is not None and (np.diff(positions) == 1).all() and len(positions):
            return pd.date_range(
                labels[0], periods=len(positions), freq=calendar.frequency, unit=labels.unit
            )
        return labels

    def positions(self, labels: pd.Index) -> Ints:
        """Undo `labels`. A label that is none of them is at -1."""
        start, number, _ = self.origin
        if number is None:
            positions, placed = self.timeline.positions_of(labels)
            return np.where(placed, count_with(positions, self.hidden), -1)
        return count_with(labels.to_numpy() - number + self._count(start), self.hidden)

    def _count(self, positions: Ints | int) -> Ints:
        return count_without(np.asarray(positions), self.hidden)


def can_keep_dates(timeline: Timeline) -> bool:
    """Tell whether sktime counts these labels as the timeline does."""
    calendar, labels = timeline.calendar, timeline.labels
    if not timeline.is_regular or calendar is None:
        return False
    if isinstance(labels, pd.PeriodIndex):
        return bool(calendar.labels(np.array([1]))[0] == labels[0] + 1)
    custom = isinstance(timeline.frequency, pd.offsets.CustomBusinessDay)
    return timeline.frequency is not None and not custom


def choose_origins(pasts: Mapping[Key, Past], forecaster: BaseForecaster) -> dict[Key, Origin]:
    """Decide how each instance is labelled."""
    for past in pasts.values():
        if past.first_trainable >= len(past.observations):
            raise ValueError(
                f"Differencing leaves {past.names[0]!r} no row to train on. Lower min_order, or "
                "supply more data."
            )
    timelines = [past.timeline for past in pasts.values()]
    shared, shows = traits.shares_a_model(forecaster), traits.reads_the_calendar(forecaster)
    dated = all(can_keep_dates(each) and (shows or not len(each.holidays())) for each in timelines)
    monthly = any(isinstance(each.calendar, MonthlyCalendar) for each in timelines)
    if dated and (not monthly or traits.takes_monthly_dates(forecaster)):
        shows |= shared and len(pasts) > 1  # dates that closed up might no longer agree
        return {key: Origin(past.first_trainable, None, shows) for key, past in pasts.items()}
    numbers = _first_numbers(pasts, shows) if shared else dict.fromkeys(pasts, 0)
    lowest = min(numbers.values())
    return {key: Origin(pasts[key].first_trainable, numbers[key] - lowest, shows) for key in pasts}


def continued(
    origins: Mapping[Key, Origin],
    before: Mapping[Key, Past],
    after: Mapping[Key, Past],
    joining: list[Key],
) -> dict[Key, Origin] | None:
    """Give the origins after an update, with those of instances that join the same model.

    None says that the labels already shown cannot go on, since the rows have left their calendar.
    """
    if any(_has_moved(before[key], after[key], origin) for key, origin in origins.items()):
        return None
    anchor, (_, number, shows) = next(iter(origins.items()))
    numbers: Mapping[Key, int | None] = dict.fromkeys(joining)
    if joining and number is not None:
        firsts = _first_numbers(after, shows)
        numbers = {key: firsts[key] - firsts[anchor] + number for key in joining}
    elif not all(can_keep_dates(after[key].timeline) for key in joining):
        return None
    joined = {key: Origin(after[key].first_trainable, numbers[key], shows) for key in joining}
    return {**origins, **joined}


def _has_moved(before: Past, after: Past, origin: Origin) -> bool:
    """Tell whether an update changed the count of steps that were already shown."""
    old, new, shared = (
        before.timeline,
        after.timeline,
        min(len(before.observations), len(after.observations)),
    )
    if new.is_regular != old.is_regular or (new.is_regular and not new.has_same_calendar(old)):
        return True
    if not new.is_regular and not old.labels[:shared].equals(new.labels[:shared]):
        return True
    earlier, later = (days[days < shared] for days in (old.holidays(), new.holidays()))
    return not (origin.shows_holidays or np.array_equal(earlier, later))


def _first_numbers(pasts: Mapping[Key, Past], shows_holidays: bool) -> dict[Key, int]:
    """Give each first row a number, such that instances that end together end on the same."""
    shown = {}
    for key, past in pasts.items():
        positions = np.flatnonzero(~past.observations.holidays | shows_holidays)
        shown[key] = past.timeline.labels_at(positions[positions >= past.first_trainable])
    first, *rest = shown.values()
    times = first.append(rest).unique().sort_values()
    return {key: int(times.searchsorted(own[-1])) + 1 - len(own) for key, own in shown.items()}

"""Translating between positions and the time labels that the inner forecaster sees.

The inner forecaster gets y's own dates or periods where sktime can count in them. Otherwise, as
on trading days, it gets row numbers. Either way its rows are evenly spaced and have no holes.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster

from skpp._forecasting.imputation import ImputedSeries
from skpp._forecasting.inner_forecasters import Origin
from skpp._input.instances import Key
from skpp._statistics.block import Ints
from skpp._timeline.timeline import Timeline
from skpp.sktime import _compat, _inspection
from skpp.sktime._horizons import from_row_numbers, to_row_numbers


@dataclass(frozen=True, eq=False)
class IndexTranslator:
    """Translates between one instance's positions and the inner forecaster's labels and steps.

    Take six working days that are differenced once, of which the fourth is a holiday:

        position      0   1   2   3   4   5
        inner label   .   0   1   .   2   3
        step          .  -3  -2   .  -1   0

    The next position, 6, has the label 4 and is step 1 of a relative horizon.

    Attributes
    ----------
    timeline : Timeline
        The labels of y up to the cutoff.
    origin : Origin
        Where the inner labels start, and of what kind they are.
    holidays : ndarray
        The positions of all holidays, past and future.
    """

    timeline: Timeline
    origin: Origin
    holidays: Ints

    @property
    def hidden(self) -> Ints:
        """The positions of the holidays that the inner forecaster is not shown."""
        return self.holidays[:0] if self.origin.shows_holidays else self.holidays

    @property
    def frequency(self) -> pd.offsets.BaseOffset | None:
        """The frequency of the inner labels if they are dates, and otherwise None."""
        return self.timeline.frequency if self.origin.first_number is None else None

    def shown(self, start: int, stop: int) -> Ints:
        """List the positions from `start` to before `stop` that the inner forecaster is shown."""
        positions = np.arange(max(start, self.origin.first_position), stop)
        return np.setdiff1d(positions, self.hidden) if len(self.hidden) else positions

    def to_steps(self, positions: Ints) -> Ints:
        """Convert positions to a relative horizon, in which the cutoff is step 0."""
        return to_row_numbers(positions, self.hidden) - self._row_at(self.timeline.positions[-1])

    def from_steps(self, steps: Ints) -> Ints:
        """Undo `to_steps`."""
        return from_row_numbers(steps + self._row_at(self.timeline.positions[-1]), self.hidden)

    def to_labels(self, positions: Ints) -> pd.Index:
        """Convert increasing positions to the inner forecaster's labels."""
        rows = to_row_numbers(positions, self.hidden)
        is_consecutive = len(rows) > 0 and rows[-1] - rows[0] == len(rows) - 1

        if self.origin.first_number is not None:
            numbers = rows - self._row_at(self.origin.first_position) + self.origin.first_number
            if is_consecutive:
                return pd.RangeIndex(numbers[0], numbers[-1] + 1)
            return pd.Index(numbers)

        assert self.timeline.calendar is not None
        labels = self.timeline.calendar.labels(rows)
        if is_consecutive and self.frequency is not None:
            # Forecasters read the frequency from the index, so the dates must declare it.
            return pd.date_range(
                labels[0], periods=len(rows), freq=self.frequency, unit=labels.unit
            )
        return labels

    def from_labels(self, labels: pd.Index) -> Ints:
        """Undo `to_labels`. A date that is not on the calendar gets the position -1."""
        if self.origin.first_number is None:
            rows, is_on_calendar = self.timeline.positions_of(labels)
            return np.where(is_on_calendar, from_row_numbers(rows, self.hidden), -1)
        first_row = self._row_at(self.origin.first_position)
        rows = labels.to_numpy() - self.origin.first_number + first_row
        return from_row_numbers(rows, self.hidden)

    def _row_at(self, position: int) -> int:
        return int(to_row_numbers(np.asarray(position), self.hidden))


def choose_origins(
    instances: Mapping[Key, ImputedSeries], forecaster: BaseForecaster
) -> dict[Key, Origin]:
    """Decide how to label the instances that a new clone of the forecaster is fitted on."""
    for series in instances.values():
        if series.first_trainable >= series.n_past:
            raise ValueError(
                f"Differencing leaves {series.names[0]!r} no row to train on. Lower min_order, or "
                "supply more data."
            )

    shares_labels = _inspection.combines_instances(forecaster)
    shows_holidays = _inspection.reads_the_calendar(forecaster)
    timelines = [series.timeline for series in instances.values()]
    # Leaving a past holiday out would put every later row under a false date.
    hides_a_holiday = not shows_holidays and any(len(each.holidays()) for each in timelines)

    if not hides_a_holiday and _compat.can_forecast_on_dates(forecaster, timelines):
        # If one instance hid a later holiday and another did not, their dates would drift apart.
        if shares_labels and len(instances) > 1:
            shows_holidays = True
        return {
            key: Origin(series.first_trainable, None, shows_holidays)
            for key, series in instances.items()
        }

    numbers = dict.fromkeys(instances, 0)
    if shares_labels:
        numbers = _shared_first_numbers(instances, shows_holidays)
    shift = _compat.FIRST_ROW_NUMBER - min(numbers.values())
    return {
        key: Origin(series.first_trainable, numbers[key] + shift, shows_holidays)
        for key, series in instances.items()
    }


def can_continue(origin: Origin, before: ImputedSeries, after: ImputedSeries) -> bool:
    """Tell whether the rows already shown keep their inner labels after an update.

    They do not if, for example, the update brings a Saturday to a calendar of working days.
    """
    old = before.timeline
    new = after.timeline
    n_common = min(before.n_past, after.n_past)

    if new.is_regular != old.is_regular:
        return False
    if new.is_regular and not new.has_same_calendar(old):
        return False
    if not new.is_regular and not new.labels[:n_common].equals(old.labels[:n_common]):
        return False
    if origin.shows_holidays:
        return True

    # A row that arrives late for a supposed holiday moves all later rows down by one label.
    old_holidays = old.holidays()
    new_holidays = new.holidays()
    return np.array_equal(
        old_holidays[old_holidays < n_common], new_holidays[new_holidays < n_common]
    )


def join_origins(
    origins: Mapping[Key, Origin], instances: Mapping[Key, ImputedSeries]
) -> dict[Key, Origin] | None:
    """Give the instances that have no origin yet one that agrees with the labels of the others.

    Return the origins of all instances, or None if the others are shown dates that a new one
    cannot be shown.
    """
    new_keys = [key for key in instances if key not in origins]
    known_key, known = next(iter(origins.items()))

    numbers: Mapping[Key, int | None]
    if known.first_number is not None:
        shared = _shared_first_numbers(instances, known.shows_holidays)
        shift = known.first_number - shared[known_key]
        numbers = {key: shared[key] + shift for key in new_keys}
    elif all(_compat.can_count_in(instances[key].timeline) for key in new_keys):
        numbers = dict.fromkeys(new_keys, None)
    else:
        return None

    new_origins = {
        key: Origin(instances[key].first_trainable, numbers[key], known.shows_holidays)
        for key in new_keys
    }
    return {**origins, **new_origins}


def _shared_first_numbers(
    instances: Mapping[Key, ImputedSeries], shows_holidays: bool
) -> dict[Key, int]:
    """Choose the first row numbers such that instances that end together end on one number.

    A pooled forecaster has a single cutoff, and forecasts only the instances that end there.
    """
    shown = {}
    for key, series in instances.items():
        positions = np.arange(series.first_trainable, series.n_past)
        if not shows_holidays:
            positions = positions[~series.observations.holidays[positions]]
        shown[key] = series.timeline.labels_at(positions)

    first, *others = shown.values()
    all_labels = first.append(others).unique().sort_values()
    numbers = {}
    for key, labels in shown.items():
        last_number = int(all_labels.searchsorted(labels[-1]))
        numbers[key] = last_number - (len(labels) - 1)
    return numbers

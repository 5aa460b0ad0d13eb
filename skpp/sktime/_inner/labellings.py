"""Choosing the `Labelling` of each instance: which time labels the inner forecaster sees.

It gets y's own dates or periods where sktime can count in them. Otherwise, as on trading days, it
gets integers. Either way its rows are evenly spaced and have no holes.
"""

from collections.abc import Mapping

import numpy as np
from sktime.forecasting.base import BaseForecaster

from skpp._data.instances import SINGLE, Key
from skpp._differencing.forecasting.imputation import ImputedSeries
from skpp.sktime import _compat, _inspection
from skpp.sktime._inner.forecasters import Labelling


def choose(
    instances: Mapping[Key, ImputedSeries], forecaster: BaseForecaster
) -> dict[Key, Labelling]:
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
    takes_dates = _compat.can_forecast_on_dates(
        forecaster, timelines, in_panel=SINGLE not in instances
    )

    if takes_dates and not hides_a_holiday:
        # If one instance hid a later holiday and another did not, their dates would drift apart.
        if shares_labels and len(instances) > 1:
            shows_holidays = True
        return {
            key: Labelling(series.first_trainable, None, shows_holidays)
            for key, series in instances.items()
        }

    numbers = dict.fromkeys(instances, 0)
    if shares_labels:
        numbers = _shared_first_numbers(instances, shows_holidays)
    shift = _compat.FIRST_ROW_NUMBER - min(numbers.values())
    return {
        key: Labelling(series.first_trainable, numbers[key] + shift, shows_holidays)
        for key, series in instances.items()
    }


def can_continue(labelling: Labelling, before: ImputedSeries, after: ImputedSeries) -> bool:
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
    if labelling.shows_holidays:
        return True

    # A row that arrives late for a supposed holiday moves all later rows down by one label.
    old_holidays = old.holidays()
    new_holidays = new.holidays()
    return np.array_equal(
        old_holidays[old_holidays < n_common], new_holidays[new_holidays < n_common]
    )


def join(
    labellings: Mapping[Key, Labelling], instances: Mapping[Key, ImputedSeries]
) -> dict[Key, Labelling] | None:
    """Give the instances that have no labelling yet one that agrees with the labels of the others.

    Return the labellings of all instances, or None if the others are shown dates that a new one
    cannot be shown.
    """
    new_keys = [key for key in instances if key not in labellings]
    known_key, known = next(iter(labellings.items()))

    numbers: Mapping[Key, int | None]
    if known.first_number is not None:
        shared = _shared_first_numbers(instances, known.shows_holidays)
        shift = known.first_number - shared[known_key]
        numbers = {key: shared[key] + shift for key in new_keys}
    elif all(_compat.can_extend_labels(instances[key].timeline, in_panel=True) for key in new_keys):
        numbers = dict.fromkeys(new_keys, None)
    else:
        return None

    new_labellings = {
        key: Labelling(instances[key].first_trainable, numbers[key], known.shows_holidays)
        for key in new_keys
    }
    return {**labellings, **new_labellings}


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
            positions = positions[~series.observations.is_holiday[positions]]
        shown[key] = series.timeline.labels_at(positions)

    first, *others = shown.values()
    all_labels = first.append(others).unique().sort_values()
    numbers = {}
    for key, labels in shown.items():
        last_number = int(all_labels.searchsorted(labels[-1]))
        numbers[key] = last_number - (len(labels) - 1)
    return numbers

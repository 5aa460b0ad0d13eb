"""What a fitted `DifferencedForecaster` holds, and how that is stored.

The inner forecaster gets y's own dates or periods where sktime can count in them. Otherwise, as on
trading days, it gets integers. Either way its rows are evenly spaced and have no holes.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster
from sktime.forecasting.compose import (
    DirectTabularRegressionForecaster,
    RecursiveTabularRegressionForecaster,
)

from skpp._data.instances import SINGLE, Key
from skpp._data.time.calendars import MonthlyCalendar
from skpp._data.time.timeline import Timeline
from skpp._differencing.fit import Fit
from skpp._differencing.forecasting.imputation import ImputedSeries
from skpp.sktime import _inspection

# statsmodels' AutoREG and ARDL take integer labels for row numbers. If the labels started
# anywhere else, they would silently forecast the wrong steps.
FIRST_ROW_NUMBER = 0
# It takes more than a week of dates for pandas to tell business days from all days.
_N_DATES_TO_GUESS_FREQUENCY = 20

# The key under which a pickled forecaster holds its inner forecasters.
INNER_FORECASTERS_KEY = "_models"


class Labelling(NamedTuple):
    """How the rows of one instance are labelled for the inner forecaster.

    It is chosen at the fit and then kept, so that later rows continue the labels already shown.

    Attributes
    ----------
    first_position : int
        The position of the first row that is shown. The rows before it have no difference.
    first_number : int or None
        The integer that labels that row, or None if the rows keep their dates or periods.
    shows_holidays : bool
        If True, a holiday is shown as an imputed row, which keeps a weekly season in place. If
        False, it is left out, and the later rows move up by one label.
    """

    first_position: int
    first_number: int | None
    shows_holidays: bool


@dataclass(frozen=True, eq=False)
class InnerForecasters:
    """The fitted inner forecasters, and the instances that each one serves. Immutable.

    It also holds what the calls to them need, so it is the whole fit of a `DifferencedForecaster`.

    Attributes
    ----------
    state : Fit
        The orders and the observations of y. The transformer holds the same object.
    index_names, columns, is_series
        How y was laid out at the fit. The inner forecaster gets the differences in that layout.
    X : DataFrame or None
        All exogenous rows from the fit and the updates, with their own labels.
    difference_X : bool or None
        The parameter's value at the fit.
    labellings : dict
        The `Labelling` of each instance.
    clones : list of (sktime forecaster, list of keys)
        Each fitted clone of the user's forecaster, with its instances. Usually there is one. If
        an update brings instances that cannot share its model, they get a further clone.
    """

    state: Fit
    index_names: Sequence[Hashable]
    columns: Sequence[Hashable]
    is_series: bool
    X: pd.DataFrame | None
    difference_X: bool | None
    labellings: dict[Key, Labelling] = field(default_factory=dict)
    clones: list[tuple[Any, list[Key]]] = field(default_factory=list)

    def impute(self, keys: Iterable[Key]) -> dict[Key, ImputedSeries]:
        """Return the past of these instances, imputed and differenced."""
        return {key: ImputedSeries.from_group(self.state.instance(key)) for key in keys}


# --- Choosing the labels that the inner forecaster sees ---


def choose_labellings(
    instances: Mapping[Key, ImputedSeries], forecaster: BaseForecaster
) -> dict[Key, Labelling]:
    """Decide how to label the instances that a new clone of the forecaster is fitted on."""
    for series in instances.values():
        if series.first_trainable >= series.n_past:
            raise ValueError(
                f"Differencing leaves {series.names[0]!r} no row to train on. Lower min_order, or "
                "supply more data. If fixed_orders sets its order, lower that."
            )

    shares_labels = _inspection.combines_instances(forecaster)
    shows_holidays = _inspection.reads_the_calendar(forecaster)
    timelines = [series.timeline for series in instances.values()]
    # Leaving a past holiday out would put every later row under a false date.
    hides_a_holiday = not shows_holidays and any(len(each.holidays()) for each in timelines)
    takes_dates = can_forecast_on_dates(forecaster, timelines, in_panel=SINGLE not in instances)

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
    shift = FIRST_ROW_NUMBER - min(numbers.values())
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


def join_labellings(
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
    elif all(can_extend_labels(instances[key].timeline, in_panel=True) for key in new_keys):
        numbers = dict.fromkeys(new_keys, None)
    else:
        return None

    new_labellings = {
        key: Labelling(instances[key].first_trainable, numbers[key], known.shows_holidays)
        for key in new_keys
    }
    return {**labellings, **new_labellings}


def can_extend_labels(timeline: Timeline, *, in_panel: bool = False) -> bool:
    """Tell whether sktime would continue the labels of a timeline as the timeline does.

    sktime goes from one period to the very next, even if the data have every third. For dates it
    keeps only the name of the frequency, which loses the holidays of a custom business day. The
    index of a panel keeps no frequency at all, so sktime has pandas guess it from the dates. pandas
    cannot guess every second business day, or two dates a month.
    """
    if not timeline.is_regular or timeline.calendar is None:
        return False
    if isinstance(timeline.labels, pd.PeriodIndex):
        second_label = timeline.calendar.labels(np.array([1]))[0]
        return bool(second_label == timeline.labels[0] + 1)
    frequency = timeline.frequency
    if frequency is None or isinstance(frequency, pd.offsets.CustomBusinessDay):
        return False
    return not in_panel or _can_be_guessed(frequency)


@cache
def _can_be_guessed(frequency: pd.offsets.BaseOffset) -> bool:
    """Tell whether pandas finds a frequency in dates that have this one but do not declare it."""
    try:
        dates = pd.date_range("1700", periods=_N_DATES_TO_GUESS_FREQUENCY, freq=frequency)
    except ValueError:  # The dates are decades apart, and run out of pandas' range.
        return True
    return pd.DatetimeIndex(dates.to_numpy(), freq="infer").freq is not None


def can_forecast_on_dates(
    forecaster: BaseForecaster, timelines: Sequence[Timeline], *, in_panel: bool
) -> bool:
    """Tell whether the forecaster can be shown the dates or periods of these timelines.

    Beyond the limits of `can_extend_labels`, a global `make_reduction` fails on dates months apart.
    """
    if not all(can_extend_labels(timeline, in_panel=in_panel) for timeline in timelines):
        return False
    if not any(isinstance(timeline.calendar, MonthlyCalendar) for timeline in timelines):
        return True
    reductions = (DirectTabularRegressionForecaster, RecursiveTabularRegressionForecaster)
    return not any(
        isinstance(part, reductions) and part.pooling == "global"
        for part in _inspection.forecasters_in(forecaster)
    )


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


# --- The stored form ---
#
# `transformer_` stores the orders and the observations, so they are not repeated here. The user's
# forecasters and the exogenous table are pickled as they are.


def store_inner_forecasters(inner: InnerForecasters) -> dict[str, Any]:
    """Return the inner forecasters without any private class of skpp."""
    return {
        "form": (inner.index_names, inner.columns, inner.is_series),
        "X": inner.X,
        "difference_X": inner.difference_X,
        "origins": {
            key: (labelling.first_position, labelling.first_number, labelling.shows_holidays)
            for key, labelling in inner.labellings.items()
        },
        "groups": inner.clones,
    }


def load_inner_forecasters(stored: dict[str, Any], state: Fit) -> InnerForecasters:
    """Undo `store_inner_forecasters`."""
    index_names, columns, is_series = stored["form"]
    return InnerForecasters(
        state=state,
        index_names=index_names,
        columns=columns,
        is_series=is_series,
        X=stored["X"],
        difference_X=stored["difference_X"],
        labellings={
            key: Labelling(first_position=position, first_number=number, shows_holidays=shows)
            for key, (position, number, shows) in stored["origins"].items()
        },
        clones=stored["groups"],
    )


def pop_format1_inner_forecasters(attributes: dict[str, Any], state: Fit) -> InnerForecasters:
    """Take the inner forecaster out of the attributes of a forecaster of format 1.

    In that format the inner forecaster saw y's own labels, less an offset if they were integers.
    If those labels cannot be continued, the result has no fitted forecaster, and the caller must
    fit one.
    """
    metadata = attributes["_y_metadata"]
    is_series = metadata["mtype"] == "pd.Series"
    series_name = attributes.pop("_series_name")
    offsets = attributes.pop("_origins")
    forecaster = attributes["forecaster_"]
    unfitted = InnerForecasters(
        state=state,
        index_names=attributes.pop("_index_names"),
        columns=[series_name] if is_series else list(metadata["feature_names"]),
        is_series=is_series,
        X=attributes.pop("_exogenous"),
        difference_X=None,
    )

    labellings = {}
    for key, series in unfitted.impute(state.keys).items():
        labelling = _format1_labelling(series, offsets.get(key, 0), forecaster.cutoff)
        if labelling is None:
            return unfitted
        labellings[key] = labelling
    return replace(unfitted, labellings=labellings, clones=[(forecaster, state.keys)])


def _format1_labelling(series: ImputedSeries, offset: int, cutoff: pd.Index) -> Labelling | None:
    """Describe the labels that format 1 showed, or return None if they were not one step apart."""
    labels = series.timeline.labels
    first_position = series.first_trainable
    has_gaps = len(labels) < series.n_past
    if has_gaps:
        return None

    if labels.dtype.kind == "i" and labels[-1] - labels[0] == len(labels) - 1:
        return Labelling(first_position, int(labels[first_position]) - offset, shows_holidays=True)

    # The inner forecaster's cutoff holds the frequency that pandas guessed, which may be wrong.
    guessed = cutoff.freq if isinstance(cutoff, pd.DatetimeIndex) else None
    if can_extend_labels(series.timeline) and guessed in (None, series.timeline.frequency):
        return Labelling(first_position, None, shows_holidays=True)
    return None

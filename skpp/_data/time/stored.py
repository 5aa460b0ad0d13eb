"""The stored form of time labels, of their calendar, and of the observations on it."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from skpp._data.time import alignment, time_index
from skpp._data.time.calendars import (
    Calendar,
    FixedStepCalendar,
    MonthlyCalendar,
    PandasOffsetCalendar,
    WorkingDayCalendar,
)
from skpp._data.time.observations import Observations, TimeSeries
from skpp._data.time.timeline import Timeline

# For each stored "kind" of calendar: its class, and the field that each further key holds.
_CALENDARS: dict[str, tuple[type[Calendar], dict[str, str]]] = {
    "even": (FixedStepCalendar, {"step": "step", "wall": "wall"}),
    "monthly": (MonthlyCalendar, {"months": "months", "anchor": "anchor"}),
    "working": (WorkingDayCalendar, {"week": "week", "times": "times", "closed": "closed"}),
    "generated": (PandasOffsetCalendar, {}),
}


def store_timeline(timeline: Timeline) -> dict[str, Any]:
    """Return a timeline as built-in types and NumPy arrays."""
    calendar = timeline.calendar
    return {
        "labels": store_labels(timeline.labels),
        "steps": timeline.positions,
        "regular": timeline.is_regular,
        "calendar": None if calendar is None else _store_calendar(calendar),
        "slack": timeline.max_gap,
    }


def load_timeline(stored: dict[str, Any]) -> Timeline:
    """Undo `store_timeline`."""
    calendar = stored["calendar"]
    return Timeline(
        labels=load_labels(stored["labels"]),
        positions=stored["steps"],
        is_regular=stored["regular"],
        calendar=None if calendar is None else _load_calendar(calendar),
        max_gap=stored["slack"],
    )


def load_labels(stored: dict[str, Any]) -> pd.Index:
    """Rebuild a pandas index of dates, periods, durations or integers."""
    times = np.array(stored["instants"])
    if stored["period"]:
        return pd.PeriodIndex.from_ordinals(times, freq=stored["period"])
    labels = pd.Index(times)
    if stored["zone"] is None:
        return labels
    return labels.tz_localize("UTC").tz_convert(stored["zone"])


def store_labels(labels: pd.Index) -> dict[str, Any]:
    """Return a time index as built-in types and a NumPy array."""
    zone = getattr(labels, "tz", None)
    # Store a time zone by its name if it has one. pandas 2 uses pytz and pandas 3 uses zoneinfo,
    # and the name opens under both.
    zone_name = getattr(zone, "key", None) or getattr(zone, "zone", None)
    return {
        "instants": np.array(time_index.to_array(labels)),
        "period": labels.freqstr if isinstance(labels, pd.PeriodIndex) else None,
        "zone": zone_name or zone,
    }


def _store_calendar(calendar: Calendar) -> dict[str, Any]:
    kind = next(kind for kind, (cls, _) in _CALENDARS.items() if type(calendar) is cls)
    _, fields = _CALENDARS[kind]
    frequency = calendar.declared
    return {
        "kind": kind,
        "origin": store_labels(calendar.origin),
        "declared": None if frequency is None else _store_frequency(frequency),
        **{key: getattr(calendar, field) for key, field in fields.items()},
    }


def _load_calendar(stored: dict[str, Any]) -> Calendar:
    calendar_class, fields = _CALENDARS[stored["kind"]]
    frequency = stored["declared"]
    return calendar_class(
        origin=load_labels(stored["origin"]),
        declared=None if frequency is None else _load_frequency(*frequency),
        **{field: stored[key] for key, field in fields.items()},
    )


def _store_frequency(frequency: pd.offsets.BaseOffset) -> tuple[str, int, dict[str, Any]]:
    """Return the name of a pandas offset's class, and the arguments that build it again."""
    options = {name: value for name, value in frequency.kwds.items() if name != "calendar"}
    business_days = getattr(frequency, "calendar", None)
    if business_days is not None:
        # NumPy's business-day calendar cannot be pickled, so store what it is made of.
        options["weekmask"] = "".join("1" if is_open else "0" for is_open in business_days.weekmask)
        options["holidays"] = list(business_days.holidays)
    elif isinstance(frequency, pd.offsets.BusinessDay) and not frequency.offset:
        options = {}
    options["normalize"] = frequency.normalize
    return type(frequency).__name__, frequency.n, options


def _load_frequency(name: str, multiple: int, options: dict[str, Any]) -> pd.offsets.BaseOffset:
    return getattr(pd.offsets, name)(multiple, **options)


def store_observations(observations: Observations) -> dict[str, Any]:
    """Return observations as built-in types and NumPy arrays."""
    timeline = observations.timeline
    return {
        "values": observations.values,
        "timeline": None if timeline is None else store_timeline(timeline),
        "training": observations.n_training,
        "cutoff": observations.cutoff,
    }


def load_observations(stored: dict[str, Any]) -> Observations:
    """Undo `store_observations`."""
    timeline = stored["timeline"]
    return Observations(
        values=stored["values"],
        timeline=None if timeline is None else load_timeline(timeline),
        n_training=stored["training"],
        cutoff=stored["cutoff"],
    )


def load_format1_observations(stored: dict[str, Any]) -> Observations:
    """Open observations of format 1, which stored the rows side by side and no calendar.

    The calendar is inferred from the training rows, and the later rows are added to it, just as
    `fit` and `update` would do today.
    """
    values = stored["values"]
    n_training_rows = stored["training"]
    n_rows_before_cutoff = stored["cutoff"]
    if stored["labels"] is None:
        return Observations(values, None, n_training_rows, n_rows_before_cutoff)

    labels = load_labels(stored["labels"])
    frequency_name = stored["freq"] or ""
    is_custom_business_day = frequency_name.lstrip("0123456789").upper().startswith("C")
    if is_custom_business_day:
        # Only the name was stored, without the holidays. So every row counts as one step.
        timeline = Timeline.from_labels(labels).counted_by_rows()
        return Observations(values, timeline, n_training_rows, n_rows_before_cutoff)

    training_labels = labels[:n_training_rows]
    if frequency_name:
        # pandas cannot rebuild a DateOffset from its name. The calendar is then inferred.
        with suppress(ValueError):
            training_labels = pd.DatetimeIndex(training_labels, freq=frequency_name)
    observations = Observations.from_series(
        TimeSeries(values[:, :n_training_rows], training_labels)
    )
    if len(labels) > n_training_rows:
        later_rows = TimeSeries(values[:, n_training_rows:], labels[n_training_rows:])
        later = alignment.for_update(later_rows, observations, force=True)
        observations = later.observations.extended(later.rows, later.positions)
    return replace(observations, cutoff=int(observations.positions[n_rows_before_cutoff - 1]) + 1)

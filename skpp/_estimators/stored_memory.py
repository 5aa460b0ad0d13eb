"""The stored form of remembered rows, with their labels and calendar."""

from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd

from skpp._timeline import calendars, instants, placement
from skpp._timeline.calendars import Calendar
from skpp._timeline.memory import Memory, Rows
from skpp._timeline.timeline import Timeline

_CALENDARS: dict[str, type[Calendar]] = {
    "even": calendars.Even,
    "monthly": calendars.Monthly,
    "working": calendars.Working,
    "generated": calendars.Generated,
}


def to_plain(memory: Memory) -> dict[str, Any]:
    """Take a memory apart."""
    timeline = memory.timeline
    if timeline is None:
        return dict(vars(memory))
    calendar = timeline.calendar and _calendar_to_plain(timeline.calendar)
    labels = _labels_to_plain(timeline.labels)
    return vars(memory) | {"timeline": vars(timeline) | {"labels": labels, "calendar": calendar}}


def from_plain(plain: dict[str, Any]) -> Memory:
    """Put a memory together again."""
    timeline = plain["timeline"]
    if timeline is not None:
        calendar = timeline["calendar"] and _calendar_from_plain(timeline["calendar"])
        labels = _labels_from_plain(timeline["labels"])
        timeline = Timeline(**timeline | {"labels": labels, "calendar": calendar})
    return Memory(**plain | {"timeline": timeline})


def from_format1(plain: dict[str, Any]) -> Memory:
    """Put rows that were stored side by side, without a calendar, at their steps."""
    values, training, cutoff = plain["values"], plain["training"], plain["cutoff"]
    if plain["labels"] is None:
        return Memory(values, None, training, cutoff)
    labels = _labels_from_plain(plain["labels"])
    if (plain["freq"] or "").lstrip("0123456789").upper().startswith("C"):
        # Of a custom frequency only the name was stored, without its holidays: a step is a row.
        return Memory(values, Timeline.of(labels).by_rows(), training, cutoff)
    fitted = labels[:training]
    if plain["freq"]:
        with suppress(ValueError):  # the name does not say all of a DateOffset either
            fitted = pd.DatetimeIndex(fitted, freq=plain["freq"])
    memory = Memory.of(Rows(values[:, :training], fitted))
    if len(labels) > training:
        later = placement.for_update(
            Rows(values[:, training:], labels[training:]), memory, force=True
        )
        assert not isinstance(later, str)
        memory = later[0].extended(*later[1:])
    return replace(memory, cutoff=int(memory.steps[cutoff - 1]) + 1)


def _calendar_to_plain(calendar: Calendar) -> dict[str, Any]:
    plain = {field.name: getattr(calendar, field.name) for field in fields(calendar)}
    if (freq := calendar.declared) is not None:
        options = {name: value for name, value in freq.kwds.items() if name != "calendar"}
        if getattr(freq, "calendar", None) is not None:
            week = "".join("01"[int(day)] for day in freq.calendar.weekmask)
            options |= {"weekmask": week, "holidays": list(freq.calendar.holidays)}
        elif isinstance(freq, pd.offsets.BusinessDay) and not freq.offset:
            options = {}
        plain["declared"] = type(freq).__name__, freq.n, options | {"normalize": freq.normalize}
    (kind,) = (name for name, each in _CALENDARS.items() if type(calendar) is each)
    return plain | {"kind": kind, "origin": _labels_to_plain(calendar.origin)}


def _calendar_from_plain(stored: dict[str, Any]) -> Calendar:
    plain = stored | {"origin": _labels_from_plain(stored["origin"])}
    if plain["declared"] is not None:
        name, count, options = plain["declared"]
        plain["declared"] = getattr(pd.offsets, name)(count, **options)
    return _CALENDARS[plain.pop("kind")](**plain)


def _labels_to_plain(labels: pd.Index) -> dict[str, Any]:
    zone = getattr(labels, "tz", None)
    return {
        "instants": np.array(instants.instants(labels)),
        "period": labels.freqstr if isinstance(labels, pd.PeriodIndex) else None,
        # A zone's name outlives the library that implements it: pytz or zoneinfo.
        "zone": getattr(zone, "key", None) or getattr(zone, "zone", None) or zone,
    }


def _labels_from_plain(plain: dict[str, Any]) -> pd.Index:
    times = np.array(plain["instants"])
    if plain["period"]:
        return pd.PeriodIndex.from_ordinals(times, freq=plain["period"])
    labels = pd.Index(times)
    return labels if plain["zone"] is None else labels.tz_localize("UTC").tz_convert(plain["zone"])

"""The stored form of a fit: built-in types and NumPy arrays only."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from skpp._differencing.model import Model
from skpp._orders.settings import Settings
from skpp._orders.verdicts import VERDICT
from skpp._timeline import calendars
from skpp._timeline.memory import Memory


def to_plain(model: Model) -> dict[str, Any]:
    """Take a model apart."""
    return {
        "settings": asdict(model.settings),
        "columns": model.columns,
        "verdicts": {name: model.verdicts[name].copy() for name in VERDICT.names or ()},
        "memories": {
            key: {**vars(each.memory), "labels": _labels_to_plain(each.memory.labels)}
            for key, each in model.differencers.items()
        },
    }


def from_plain(plain: dict[str, Any], *, strict: bool) -> Model:
    """Put a model together again."""
    verdicts = np.zeros(len(plain["verdicts"]["series"]), VERDICT)
    for name in VERDICT.names or ():
        verdicts[name] = plain["verdicts"][name]
    memories = {
        key: Memory(**{**memory, "labels": _labels_from_plain(memory["labels"])})
        for key, memory in plain["memories"].items()
    }
    settings = Settings(**plain["settings"])
    return Model.assemble(settings, plain["columns"], verdicts, memories, strict=strict)


def _labels_to_plain(labels: pd.Index | None) -> dict[str, Any] | None:
    if labels is None:
        return None
    zone = getattr(labels, "tz", None)
    return {
        "instants": np.array(calendars.instants(labels)),
        "period": labels.freqstr if isinstance(labels, pd.PeriodIndex) else None,
        # A zone's name outlives the library that implements it: pytz or zoneinfo.
        "zone": getattr(zone, "key", None) or getattr(zone, "zone", None) or zone,
    }


def _labels_from_plain(plain: dict[str, Any] | None) -> pd.Index | None:
    if plain is None:
        return None
    instants = np.array(plain["instants"])
    if plain["period"]:
        return pd.PeriodIndex.from_ordinals(instants, freq=plain["period"])
    labels = pd.Index(instants)
    return labels if plain["zone"] is None else labels.tz_localize("UTC").tz_convert(plain["zone"])

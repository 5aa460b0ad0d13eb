"""The stored form of the observations that a fit remembers."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from skpp._storage.timeline import load_labels, load_timeline, store_timeline
from skpp._timeline import alignment
from skpp._timeline.observations import Observations, TimeSeries
from skpp._timeline.timeline import Timeline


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

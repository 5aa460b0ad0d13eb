"""Placing rows that have no time labels: where they unmistakably stood, or else at the end."""

import numpy as np

from skpp._differencing import anchor_warnings, recognition
from skpp._differencing.anchor_warnings import Doubts
from skpp._differencing.differences import Differences
from skpp._statistics.block import Floats
from skpp._timeline import alignment
from skpp._timeline.alignment import Alignment
from skpp._timeline.observations import Observations, from_grid


def place_levels(values: Floats, observations: Observations) -> tuple[Alignment, Doubts]:
    """Place levels, and doubt those that jump from the last remembered row."""
    remembered, count = observations.rows.values, values.shape[1]
    if recognition.begins_with(values, remembered[:, : observations.n_training_rows]):
        return alignment.at(0, count, observations), {}
    jumps = anchor_warnings.jumps(
        observations.values, values, [observations.values[:, : observations.n_training]]
    )
    if (start := recognition.find_run(values, remembered, jumps=bool(jumps.any()))) is not None:
        return alignment.at(start, count, observations), {}
    return alignment.at_end(count, observations), {anchor_warnings.SEAM: jumps}


def place_differences(
    values: Floats, observations: Observations, filter_: Differences, *, fill: bool
) -> tuple[Alignment, Doubts]:
    """Place differences. They are a forecast, unless they are the remembered rows' own."""
    count, training, every = values.shape[1], observations.n_training_rows, np.True_
    filled, forecast = int(filter_.warmup.max()), alignment.at_end(count, observations)
    doubts: Doubts = {anchor_warnings.LONG_FORECAST: np.bool_(count >= training - filled)}
    # One series rules out most forecasts, at a fraction of the cost of differencing them all.
    for series in ([filter_.is_differenced.argmax()], slice(None)):
        known = from_grid(
            filter_.take(series).apply(observations.values[series], fill=fill),
            observations.positions,
        )
        tolerance = recognition.rounding(known, values[series])
        if not recognition.same(known, values[series, :1], tolerance).all(axis=0).any():
            return forecast, doubts

    if recognition.begins_with(values, known[:, :training], tolerance):
        if not recognition.same(known[:, :training], known[:, :1], tolerance).all():
            return alignment.at(0, count, observations), {}
        if count == training:
            return alignment.at(0, count, observations), {anchor_warnings.FLAT: every}
    start = recognition.find_run(values, known, tolerance)
    if start is None:
        return forecast, doubts
    if start <= filled:
        return alignment.at(start, count, observations), {}
    season = known.shape[1] - start
    if count >= season and recognition.begins_with(values, values[:, season:], tolerance):
        return forecast, {anchor_warnings.LAST_ROWS: every}
    return alignment.at(start, count, observations), {anchor_warnings.OLD_RUN: every}

"""Placing rows that have no time labels: where they unmistakably stood, or else at the end."""

import numpy as np

from skpp._differencing import anchor_warnings, recognition
from skpp._differencing.anchor_warnings import Doubts
from skpp._differencing.difference_filter import DifferenceFilter
from skpp._statistics.block import Floats
from skpp._timeline import placement
from skpp._timeline.memory import Memory, gather
from skpp._timeline.placement import Placement


def place_levels(values: Floats, memory: Memory) -> tuple[Placement, Doubts]:
    """Place levels, and doubt those that jump from the last remembered row."""
    remembered, count = memory.rows.values, values.shape[1]
    if recognition.begins_with(values, remembered[:, : memory.training_rows]):
        return placement.at(0, count, memory), {}
    jumps = anchor_warnings.jumps(memory.values, values, [memory.values[:, : memory.training]])
    if (start := recognition.find_run(values, remembered, jumps=bool(jumps.any()))) is not None:
        return placement.at(start, count, memory), {}
    return placement.at_end(count, memory), {anchor_warnings.SEAM: jumps}


def place_differences(
    values: Floats, memory: Memory, filter_: DifferenceFilter, *, fill: bool
) -> tuple[Placement, Doubts]:
    """Place differences. They are a forecast, unless they are the remembered rows' own."""
    count, training, every = values.shape[1], memory.training_rows, np.True_
    filled, forecast = int(filter_.reach.max()), placement.at_end(count, memory)
    doubts: Doubts = {anchor_warnings.LONG_FORECAST: np.bool_(count >= training - filled)}
    # One series rules out most forecasts, at a fraction of the cost of differencing them all.
    for series in ([filter_.active.argmax()], slice(None)):
        known = gather(filter_.take(series).apply(memory.values[series], fill=fill), memory.steps)
        tolerance = recognition.rounding(known, values[series])
        if not recognition.same(known, values[series, :1], tolerance).all(axis=0).any():
            return forecast, doubts

    if recognition.begins_with(values, known[:, :training], tolerance):
        if not recognition.same(known[:, :training], known[:, :1], tolerance).all():
            return placement.at(0, count, memory), {}
        if count == training:
            return placement.at(0, count, memory), {anchor_warnings.FLAT: every}
    start = recognition.find_run(values, known, tolerance)
    if start is None:
        return forecast, doubts
    if start <= filled:
        return placement.at(start, count, memory), {}
    season = known.shape[1] - start
    if count >= season and recognition.begins_with(values, values[:, season:], tolerance):
        return forecast, {anchor_warnings.LAST_ROWS: every}
    return placement.at(start, count, memory), {anchor_warnings.OLD_RUN: every}

"""Differencing and its inverse, for series that share the same lags.

A difference is taken against the last observed value at its lag, so NaN stays where it is and
no observation is lost.
"""

from collections.abc import Sequence

import numpy as np

from skpp._statistics.block import Bools, Floats


def difference(series: Floats, lags: Sequence[int]) -> Floats:
    """Difference at each lag in turn. Rows that lack a predecessor become NaN."""
    for lag in lags:
        before = predecessors(series, lag)
        series = np.subtract(series, before, out=before)
    return series


def integrate(differences: Floats, observed: Floats, start: int, lags: Sequence[int]) -> Floats:
    """Undo `difference` for rows that begin at position `start` of the observed series.

    Up to its last observation a series builds on observed values, one step at a time. After
    that the differences accumulate. Rows with nothing to build on are NaN.
    """
    stage = np.full((len(observed), start + differences.shape[1]), np.nan)
    stage[:, : observed.shape[1]] = observed
    actual, ahead = stage[:, start:], after_last_observation(stage)[:, start:]
    bases = []
    for lag in lags:
        before = predecessors(stage, lag)
        bases.append((lag, before[:, start:]))
        stage = stage - before

    levels = differences
    for lag, base in reversed(bases):
        sums = _in_time_order(np.nancumsum(_by_phase(levels * ahead, lag), axis=1), levels.shape)
        levels = base + np.where(ahead & ~np.isnan(levels), sums, levels)

    # Filled rows, and rows whose difference is the observed one, come back bit for bit.
    known = stage[:, start:]
    return np.where(~np.isnan(actual) & (np.isnan(known) | (known == differences)), actual, levels)


def polynomial(lags: Sequence[int]) -> Floats:
    """Give the weights of y[t], y[t-1], ... in the difference at t, if no value is missing."""
    weights = np.ones(1)
    for lag in lags:
        weights = np.pad(weights, (0, lag)) - np.pad(weights, (lag, 0))
    return weights


def predecessors(series: Floats, lag: int) -> Floats:
    """Find, for each position, the latest observed value a whole number of lags earlier."""
    shifted = np.empty(series.shape)
    shifted[:, :lag] = np.nan
    shifted[:, lag:] = series[:, :-lag]
    missing = np.isnan(shifted)
    gapped = (missing[:, lag:] > missing[:, :-lag]).any(axis=1)
    if gapped.any():
        phases = _by_phase(shifted[gapped], lag)
        cycle = np.arange(phases.shape[1])[:, None]
        latest = np.maximum.accumulate(cycle * ~np.isnan(phases), axis=1)
        shifted[gapped] = _in_time_order(np.take_along_axis(phases, latest, axis=1), series.shape)
    return shifted


def after_last_observation(series: Floats) -> Bools:
    """Mark the NaN that end each series."""
    return np.logical_and.accumulate(np.isnan(series[:, ::-1]), axis=1)[:, ::-1]


def _by_phase(series: Floats, lag: int) -> Floats:
    """Fold time into (cycle, phase), so that axis 1 moves one lag at a time."""
    padding = np.full((len(series), -series.shape[1] % lag), np.nan)
    return np.concatenate([series, padding], axis=1).reshape(len(series), -1, lag)


def _in_time_order(phases: Floats, shape: tuple[int, ...]) -> Floats:
    return phases.reshape(len(phases), -1)[:, : shape[1]]

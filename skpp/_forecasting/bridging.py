"""Differences to learn from: each spans one step, even after a missing value.

The transformer differences across a gap as if it were one step, which keeps its round trip
exact. A forecast built on that would lose the drift of the missing steps, or double a slope.
"""

from typing import NamedTuple

import numpy as np

from skpp._differencing.differences import Differences
from skpp._statistics.block import Bools, Floats
from skpp._statistics.differences import polynomial

LONG_GAP = 10  # steps: a difference across more is too wild to learn from


class Bridged(NamedTuple):
    """Series with their gaps bridged.

    Attributes
    ----------
    levels : ndarray of shape (n_series, n_steps)
        Each missing level is the one that `drift` would have led to.
    differences : ndarray of shape (n_series, n_steps)
        NaN at a missing level, after a long gap, and where earlier levels are lacking.
    drift : ndarray of shape (n_series,)
        The mean of the training differences that no missing level touches.
    """

    levels: Floats
    differences: Floats
    drift: Floats

    def without_holes(self) -> Floats:
        """Give the differences, with the drift wherever there is none."""
        return np.where(np.isnan(self.differences), self.drift[:, None], self.differences)


def bridge(values: Floats, filter_: Differences, holidays: Bools, training: int) -> Bridged:
    """Bridge every missing level. A holiday is one only for a season, and else is no step."""
    levels, differences = values.copy(), whole_differences(values, filter_, holidays)
    known = ~np.isnan(differences[:, :training])
    totals, counts = np.sum(differences[:, :training], axis=1, where=known), known.sum(axis=1)
    drift = np.where(counts > 0, totals / np.maximum(counts, 1), filter_.drift)
    for i in np.flatnonzero(filter_.is_differenced & np.isnan(values).any(axis=1)):
        counted, weights = filter_.counted_positions(i, holidays), polynomial(filter_.lags(i))
        series, lags = values[i, counted], np.flatnonzero(weights)
        missing = np.isnan(series)
        for t in lags[-1] + np.flatnonzero(missing[lags[-1] :]):
            series[t] = drift[i] - series[t - lags[1:]] @ weights[lags[1:]]
        levels[i, counted] = series
        sound = _difference(np.where(_in_long_gap(missing), np.nan, series), filter_.lags(i))
        differences[i, counted] = np.where(missing, np.nan, sound)
    return Bridged(levels, differences, drift)


def whole_differences(values: Floats, filter_: Differences, holidays: Bools) -> Floats:
    """Give the differences that no missing level touches, and NaN for the others."""
    differences = np.full(values.shape, np.nan)
    for series, lags in filter_.groups(values.shape[1]):
        cells = np.ix_(series, np.flatnonzero(filter_.counted_positions(series[0], holidays)))
        differences[cells] = _difference(values[cells], lags)
    return differences


def _difference(series: Floats, lags: list[int]) -> Floats:
    """Difference at each lag in turn, letting NaN spread."""
    for lag in lags:
        before = np.full(series.shape, np.nan)
        before[..., lag:] = series[..., :-lag]
        series = series - before
    return series


def _in_long_gap(missing: Bools) -> Bools:
    gap = np.cumsum(~missing)
    return missing & (np.bincount(gap, weights=missing)[gap] > LONG_GAP)

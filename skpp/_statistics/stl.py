"""STL (Cleveland and others, 1990) on many series of one length at once.

Without robustness weights STL is linear, so each of its loess smoothers is a sparse matrix that
serves every series. Here time runs down the first axis, which is how those multiply fastest.

The settings are R's, with a seasonal window of 11. With statsmodels' own defaults the season
follows the noise, and most short white noise counts as seasonal.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from skpp._statistics.batches import slices
from skpp._statistics.block import Floats, Ints

_SEASONAL_WINDOW = 11
_PASSES = 2
_JUMPS = 10  # fits per window; the points between them are interpolated


class Loess(NamedTuple):
    """A smoother: local fits at some of the points, and straight lines between those."""

    fits: csr_array
    lines: csr_array

    def __call__(self, values: Floats) -> Floats:
        """Smooth each column."""
        return self.lines @ (self.fits @ values)


class Stl:
    """The decomposition of series of one length, at least two periods."""

    def __init__(self, length: int, period: int) -> None:
        self._period, (self._cycles, self._rest) = period, divmod(length, period)
        self._trend = _loess(length, _odd(1.5 * period / (1 - 1.5 / _SEASONAL_WINDOW)), degree=1)
        # R allows an odd period itself as the low-pass window, statsmodels only more.
        self._low_pass = _loess(length, _odd(period + 1), degree=1)
        self._subseries = [
            _loess(self._cycles + extra, _SEASONAL_WINDOW, degree=0, beyond=True)
            for extra in range(1 + bool(self._rest))
        ]

    def __call__(self, series: Floats) -> tuple[Floats, Floats]:
        """Give each column less its trend, and its season."""
        period, detrended = self._period, series
        for _ in range(_PASSES):
            cycles = self._smooth_subseries(detrended)
            sums = _moving_sum(_moving_sum(cycles, period), period)
            drift = self._low_pass(sums[:-2] + sums[1:-1] + sums[2:])
            season = cycles[period:-period] - drift / (3 * period**2)
            detrended = series - self._trend(series - season)
        return detrended, season

    def _smooth_subseries(self, series: Floats) -> Floats:
        """Smooth each season's values across the cycles, and one cycle beyond either end."""
        period, cycles, rest, count = self._period, self._cycles, self._rest, series.shape[1]
        whole = series[: cycles * period].reshape(cycles, period * count)
        smooth, split = np.empty((cycles + 3, period * count)), rest * count
        smooth[:-1, split:] = self._subseries[0](whole[:, split:])
        if rest:  # the first seasons have one cycle more
            longer = np.vstack([whole[:, :split], series[cycles * period :].reshape(1, split)])
            smooth[:, :split] = self._subseries[1](longer)
        return smooth.reshape(-1, count)[: len(series) + 2 * period]


def _loess(length: int, window: int, degree: int, *, beyond: bool = False) -> Loess:
    """Build a smoother. `beyond` adds a point before the first and one after the last."""
    knots = np.append(np.arange(0, length - 1, math.ceil(window / _JUMPS)), length - 1)
    knots = np.concatenate([[-1], knots, [length]]) if beyond else knots
    width = min(window, length)
    firsts = np.clip(knots - window // 2, 0, length - width)
    weights = np.empty((len(knots), width))
    for part in slices(len(knots), width):
        offsets = (firsts - knots)[part, None] + np.arange(width, dtype=float)
        weights[part] = _local_fit(offsets, (window - width) // 2, degree, length)

    points = np.arange(knots[0], knots[-1] + 1)
    left = np.minimum(np.searchsorted(knots, points, side="right"), len(knots) - 1) - 1
    share = (points - knots[left]) / np.diff(knots)[left]
    lines = _banded(np.column_stack([1 - share, share]), left, len(knots))
    return Loess(_banded(weights, firsts, length), lines)


def _local_fit(offsets: Floats, overhang: int, degree: int, length: int) -> Floats:
    """Weigh the points at these offsets so as to give a tricube-weighted fit's value at 0."""
    distance = np.abs(offsets) / (np.maximum(-offsets[:, :1], offsets[:, -1:]) + overhang)
    weights = 1 - distance * distance * distance
    weights = np.where(distance <= 0.001, 1, weights * weights * weights * (distance <= 0.999))
    weights /= weights.sum(axis=1, keepdims=True)
    if degree:
        centre = np.vecdot(weights, offsets)[:, None]
        spread = np.vecdot(weights, (offsets - centre) ** 2)[:, None]
        # As in the original, a window that is tiny beside the series gets no slope.
        spread[np.sqrt(spread) <= 0.001 * (length - 1)] = np.inf
        weights *= 1 - centre * (offsets - centre) / spread
    return weights


def _banded(weights: Floats, firsts: Ints, columns: int) -> csr_array:
    """Make the matrix whose rows hold the weights side by side, from the column `firsts` on."""
    rows, width = weights.shape
    kind: type = np.int32 if weights.size < 2**31 else np.int64
    indices: np.ndarray = firsts.astype(kind)[:, None] + np.arange(width, dtype=kind)
    starts: np.ndarray = np.arange(0, weights.size + 1, width, dtype=kind)
    return csr_array((weights.ravel(), indices.ravel(), starts), shape=(rows, columns))


def _moving_sum(values: Floats, window: int) -> Floats:
    """Add up each window by doubling, which unlike a running total gathers no rounding error."""
    count, total, done = len(values) - window + 1, None, 0
    for bit in range(window.bit_length()):
        if bit:
            values = values[: -(1 << bit - 1)] + values[1 << bit - 1 :]
        if window >> bit & 1:
            part = values[done : done + count]
            total, done = part if total is None else total + part, done + (1 << bit)
    assert total is not None
    return total


def _odd(at_least: float) -> int:
    return math.ceil(at_least) | 1

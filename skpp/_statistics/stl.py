"""STL (Cleveland and others, 1990) on many series of one length at once.

Without robustness weights its smoother, loess, is linear in the data. So it is a pair of sparse
matrices that depend only on the length, and one smoother serves every series of that length.

Unlike elsewhere in this package, arrays here have shape (n_times, n_series), because the sparse
matrices multiply fastest that way.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from skpp._arrays import Floats, Ints

# The settings are R's, with a seasonal window of 11. With statsmodels' own defaults the season
# follows the noise, and most short white noise counts as seasonal.
_SEASONAL_WINDOW = 11
_N_PASSES = 2
# As in R, a local regression is run only this many times per window, at points called knots.
_KNOTS_PER_WINDOW = 10


class Loess(NamedTuple):
    """A smoother: local regressions at the knots, and straight lines between those."""

    fit_at_knots: csr_array  # (n_knots, length)
    interpolate: csr_array | None  # (n_points, n_knots), or None if every point is a knot

    def __call__(self, values: Floats) -> Floats:
        """Smooth an array of shape (length, n_series), giving (n_points, n_series)."""
        at_knots = self.fit_at_knots @ values
        return at_knots if self.interpolate is None else self.interpolate @ at_knots


def make_loess(length: int, window: int, degree: int, *, extrapolate: bool = False) -> Loess:
    """Build a smoother that fits a constant (degree 0) or a line (degree 1) to `window` points.

    With `extrapolate`, the result has one more point before the first and one after the last.
    """
    knot_spacing = math.ceil(window / _KNOTS_PER_WINDOW)
    knots = np.append(np.arange(0, length - 1, knot_spacing), length - 1)
    if extrapolate:
        knots = np.concatenate([[-1], knots, [length]])

    # A window is centred on its knot, but near an end it is moved to lie inside the series.
    width = min(window, length)
    window_starts = np.clip(knots - window // 2, 0, length - width)
    overhang = (window - width) // 2
    # All centred windows have the same weights, so only about a dozen regressions differ. A
    # knot's place in its window never falls along the series, so equal ones are neighbours.
    places_in_window, n_knots = np.unique(knots - window_starts, return_counts=True)
    offsets = np.arange(width, dtype=float) - places_in_window[:, None]
    weights = _regression_weights(offsets, overhang, degree, length).repeat(n_knots, axis=0)
    fit_at_knots = _banded_matrix(weights, window_starts, length)
    if knot_spacing == 1:
        return Loess(fit_at_knots, interpolate=None)

    # A point lies on the line from its left knot to the next. The last point ends the last line.
    spacings = np.diff(knots)
    left_knot = np.append(np.arange(len(spacings)).repeat(spacings), len(spacings) - 1)
    points = np.arange(knots[0], knots[-1] + 1)
    right_share = (points - knots[left_knot]) / spacings[left_knot]
    line_weights = np.column_stack([1 - right_share, right_share])
    return Loess(fit_at_knots, _banded_matrix(line_weights, left_knot, len(knots)))


def _regression_weights(offsets: Floats, overhang: int, degree: int, length: int) -> Floats:
    """Return the weights whose sum with the data is the local regression's value at the knot.

    `offsets`, of shape (n_knots, width), holds each point's position less the knot's. `overhang` is
    how far the window reaches past each end of a series that is shorter than the window. The
    thresholds 0.001 and 0.999 are those of the original algorithm, so that the results equal R's.
    """
    radius = np.maximum(-offsets[:, :1], offsets[:, -1:]) + overhang
    distance = np.abs(offsets) / radius
    # The tricube function. Repeated multiplication is several times as fast as a power.
    closeness = 1 - distance * distance * distance
    weights = closeness * closeness * closeness
    weights[distance <= 0.001] = 1
    weights[distance > 0.999] = 0
    weights /= weights.sum(axis=1, keepdims=True)
    if degree == 1:
        centre = np.vecdot(weights, offsets)[:, None]
        variance = np.vecdot(weights, (offsets - centre) ** 2)[:, None]
        # A window that is tiny beside the series gets no slope.
        variance[np.sqrt(variance) <= 0.001 * (length - 1)] = np.inf
        weights *= 1 - centre * (offsets - centre) / variance
    return weights


def _banded_matrix(weights: Floats, first_columns: Ints, n_columns: int) -> csr_array:
    """Make the matrix whose row i holds weights[i] side by side, from first_columns[i] on."""
    n_rows, width = weights.shape
    index_type: type = np.int32 if weights.size < 2**31 else np.int64
    offsets: np.ndarray = np.arange(width, dtype=index_type)
    columns: np.ndarray = first_columns.astype(index_type)[:, None] + offsets
    row_starts: np.ndarray = np.arange(0, weights.size + 1, width, dtype=index_type)
    return csr_array((weights.ravel(), columns.ravel(), row_starts), shape=(n_rows, n_columns))


class Decomposition(NamedTuple):
    """Each series less its trend, and its season. Their difference is the remainder."""

    detrended: Floats
    season: Floats


class Stl:
    """The decomposition of series of one length, which is at least two periods."""

    def __init__(self, length: int, period: int) -> None:
        self._period = period
        self._n_cycles, self._n_left_over = divmod(length, period)

        trend_window = _next_odd(1.5 * period / (1 - 1.5 / _SEASONAL_WINDOW))
        self._smooth_trend = make_loess(length, trend_window, degree=1)
        # R allows an odd period itself as the low-pass window, but statsmodels needs a longer one.
        self._smooth_low_pass = make_loess(length, _next_odd(period + 1), degree=1)
        # A subseries holds one phase of every cycle, such as all Januaries. If the last cycle is
        # incomplete, the subseries of its phases have one value more than the others.
        self._smooth_short_subseries = _subseries_smoother(self._n_cycles)
        if self._n_left_over:
            self._smooth_long_subseries = _subseries_smoother(self._n_cycles + 1)

    def __call__(self, series: Floats) -> Decomposition:
        """Decompose an array of shape (length, n_series)."""
        period = self._period
        detrended = series
        for _ in range(_N_PASSES):
            smoothed = self._smooth_subseries(detrended)
            # The smoothed subseries still hold some trend. A low-pass filter finds it: moving
            # averages over a period, a period again and 3 values, and then loess.
            sums = _moving_sum(_moving_sum(smoothed, period), period)
            sums = sums[:-2] + sums[1:-1] + sums[2:]
            left_over_trend = self._smooth_low_pass(sums) / (3 * period**2)
            season = smoothed[period:-period] - left_over_trend
            detrended = series - self._smooth_trend(series - season)
        return Decomposition(detrended, season)

    def _smooth_subseries(self, series: Floats) -> Floats:
        """Smooth each subseries. The result has one more period of rows at either end."""
        length, n_series = series.shape
        n_in_whole_cycles = self._n_cycles * self._period
        # A row for each cycle, and a column for each phase of each series, phase by phase.
        subseries = series[:n_in_whole_cycles].reshape(self._n_cycles, self._period * n_series)
        n_long = self._n_left_over * n_series

        # The three further rows are the incomplete cycle and the two extrapolated ones.
        smoothed = np.empty((self._n_cycles + 3, self._period * n_series))
        smoothed[:-1, n_long:] = self._smooth_short_subseries(subseries[:, n_long:])
        if self._n_left_over:
            last_cycle = series[n_in_whole_cycles:].reshape(1, n_long)
            long_subseries = np.vstack([subseries[:, :n_long], last_cycle])
            smoothed[:, :n_long] = self._smooth_long_subseries(long_subseries)
        return smoothed.reshape(-1, n_series)[: length + 2 * self._period]


@lru_cache(maxsize=2)
def _subseries_smoother(n_cycles: int) -> Loess:
    """Build the smoother of one phase. A panel's lengths come in order, so neighbours share it."""
    return make_loess(n_cycles, _SEASONAL_WINDOW, degree=0, extrapolate=True)


def _moving_sum(values: Floats, window: int) -> Floats:
    """Sum every run of `window` rows.

    A running total would gather rounding error along the series. Instead, sums of 1, 2, 4, ... rows
    are built by doubling, and joined: a window of 12 is a sum of 4 rows and a sum of the next 8.
    """
    n_windows = len(values) - window + 1
    parts = []
    n_rows_covered = 0
    run_sums = values
    for bit in range(window.bit_length()):
        run_length = 2**bit
        if run_length > 1:
            half = run_length // 2
            run_sums = run_sums[:-half] + run_sums[half:]
        is_part_of_window = window & run_length != 0
        if is_part_of_window:
            parts.append(run_sums[n_rows_covered : n_rows_covered + n_windows])
            n_rows_covered += run_length
    return sum(parts[1:], start=parts[0])


def _next_odd(at_least: float) -> int:
    whole = math.ceil(at_least)
    return whole if whole % 2 == 1 else whole + 1

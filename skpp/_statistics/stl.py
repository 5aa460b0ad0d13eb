"""STL (Cleveland and others, 1990) on many series of one length at once.

Unlike elsewhere in this package, arrays here have shape (n_times, n_series), because the sparse
smoothers multiply fastest that way.

The settings are R's, with a seasonal window of 11. With statsmodels' own defaults the season
follows the noise, and most short white noise counts as seasonal.
"""

import math
from typing import NamedTuple

import numpy as np

from skpp._statistics.block import Floats
from skpp._statistics.loess import make_loess

_SEASONAL_WINDOW = 11
_N_PASSES = 2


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
        self._smooth_short_subseries = make_loess(
            self._n_cycles, _SEASONAL_WINDOW, degree=0, extrapolate=True
        )
        if self._n_left_over:
            self._smooth_long_subseries = make_loess(
                self._n_cycles + 1, _SEASONAL_WINDOW, degree=0, extrapolate=True
            )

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

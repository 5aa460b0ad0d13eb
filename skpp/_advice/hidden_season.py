"""Finding the unit roots that a season hides from the test.

Large seasonal swings cross their mean every few rows. A random walk with such swings on top thus
seems to revert to its mean, and the test rejects its unit root.
"""

import numpy as np

from skpp._arrays import Bools, Floats, Ints
from skpp._differencing.choosing.settings import Settings
from skpp._differencing.choosing.verdicts import is_unresolved, judge
from skpp._statistics.block import Block, slices, unbuffered

# Seasonal means must explain more than this share of the variance of the first differences.
# Without this condition, many short stationary series that only just reject would be reported.
_MIN_SEASONAL_SHARE = 0.5
# This share of a sum of squares may be rounding error.
_ROUNDING = 1e-12
# A sum of squares below this, or above its inverse, is near the limits of float64.
_SMALLEST_SQUARES = 1e-200


@unbuffered()
def season_hides_unit_root(levels: Floats, rows: Ints, period: int, settings: Settings) -> Bools:
    """Mark the series that are mostly season, and are not stationary without their seasonal means.

    Parameters
    ----------
    levels : ndarray of shape (n_series, n_positions)
        NaN where a series has no observation.
    rows : ndarray of shape (n_suspects,)
        Which of the series to look at. The result has this shape too.
    period, settings
        The test is run as it was in the fit.
    """
    is_hidden = np.zeros(len(rows), dtype=bool)
    for part in slices(len(rows), levels.shape[1]):
        suspects = levels[rows[part]]
        is_seasonal = _seasonal_share(np.diff(suspects), period) > _MIN_SEASONAL_SHARE
        if is_seasonal.any():
            adjusted = _without_seasonal_means(suspects[is_seasonal], period, settings.trend)
            verdicts = judge(adjusted, settings.trend, settings)
            # `part` is a slice, so this writes into `is_hidden` itself.
            is_hidden[part][is_seasonal] = is_unresolved(verdicts)
    return is_hidden


@np.errstate(all="ignore")  # a series without variance gives NaN, which exceeds no limit
def _seasonal_share(series: Floats, period: int) -> Floats:
    """Return the share of each series' variance that the means of its seasons explain."""
    series, counts = _zero_the_missing(series, period)
    squares = np.vecdot(series, series)
    if ((squares < _SMALLEST_SQUARES) | (squares > 1 / _SMALLEST_SQUARES)).any():
        series = series / np.abs(series).max(axis=1, keepdims=True)
        squares = np.vecdot(series, series)

    sums = _add_up_periods(series, period)
    squares_of_mean = sums.sum(axis=1) ** 2 / counts.sum(axis=1)
    explained = np.sum(sums**2 / np.maximum(counts, 1), axis=1) - squares_of_mean
    # The differences of an exact line vary only by rounding, which must not count as a season.
    total = np.maximum(squares - squares_of_mean, _ROUNDING * squares)
    return explained / total


def _without_seasonal_means(levels: Floats, period: int, trend: str) -> Block:
    """Subtract from each season how far its mean is from the mean of the series."""
    effects = _seasonal_effects(levels, period)
    if trend == "ct":
        # On a rising line, the mean of all Decembers is above that of all Januaries. That is no
        # season, and subtracting it would turn the line into a staircase. So fit one slope
        # within the seasons, and take the part that it explains out of the seasonal means.
        time = np.where(np.isnan(levels), np.nan, np.arange(levels.shape[1]))
        time_effects = _seasonal_effects(time, period)
        centred_time = time - time_effects - np.nanmean(time, axis=1, keepdims=True)
        weights = centred_time / np.nansum(centred_time**2, axis=1, keepdims=True)
        slopes = np.nansum(weights * (levels - effects), axis=1, keepdims=True)
        effects -= slopes * time_effects

    # An exact pattern must come out as a constant, despite the rounding errors of its sums.
    block = Block.pack(levels)
    n_periods = block.lengths / period
    return Block.pack(levels - effects, noise=block.noise * block.scale * n_periods)


def _seasonal_effects(series: Floats, period: int) -> Floats:
    """Return, in the shape of `series`, the mean of each value's season less the overall mean."""
    observed, counts = _zero_the_missing(series, period)
    sums = _add_up_periods(observed, period)
    overall_means = sums.sum(axis=1, keepdims=True) / counts.sum(axis=1, keepdims=True)
    effects = sums / np.maximum(counts, 1) - overall_means
    return effects[:, np.arange(series.shape[1]) % period]


def _zero_the_missing(series: Floats, period: int) -> tuple[Floats, Floats]:
    """Return the series with 0 for NaN, and the number of observations of each of their seasons.

    The numbers have shape (n_series, period), or (1, period) if nothing is missing.
    """
    is_missing = np.isnan(series)
    if not is_missing.any():
        return series, _add_up_periods(np.ones((1, series.shape[1])), period)
    return np.where(is_missing, 0, series), _add_up_periods((~is_missing).astype(float), period)


def _add_up_periods(series: Floats, period: int) -> Floats:
    """Add up the columns that are a whole number of periods apart."""
    n_periods, n_left_over = divmod(series.shape[1], period)
    n_in_full_periods = n_periods * period
    by_period = series[:, :n_in_full_periods].reshape(len(series), n_periods, period)
    sums = np.ones(n_periods) @ by_period
    sums[:, :n_left_over] += series[:, n_in_full_periods:]
    return sums

"""Deciding on a seasonal difference, by the rule of R's `forecast::nsdiffs`."""

import math

import numpy as np

from skpp._statistics.block import Block, Bools, Floats

_STRONG = 0.64
_FULL_PERIODS = 3
_SEASONAL_WINDOW = 11


def is_seasonal(levels: Floats, block: Block, period: int) -> Bools:
    """Mark the series that have three full periods and a strong season. `block` packs `levels`."""
    seasonal = block.lengths >= _FULL_PERIODS * period
    for i in np.flatnonzero(seasonal):
        series = _bridge_gaps(levels[i] / block.scale[i])
        seasonal[i] = strength(series, period, block.noise[i]) > _STRONG
    return seasonal


def strength(series: Floats, period: int, noise: float) -> float:
    """Measure the share of the variance about STL's trend that its season explains.

    The smoothers are set as R sets them. With statsmodels' own defaults the season follows the
    noise, and most short white noise counts as seasonal.
    """
    from statsmodels.tsa.seasonal import STL  # slow to import, and only `sp` needs it

    trend = _odd(1.5 * period / (1 - 1.5 / _SEASONAL_WINDOW))
    low_pass = _odd(period + 1)  # R allows an odd period itself, statsmodels only more
    centred = series - series[0]
    parts = STL(
        centred,
        period=period,
        seasonal=_SEASONAL_WINDOW,
        seasonal_deg=0,
        trend=trend,
        low_pass=low_pass,
        seasonal_jump=math.ceil(_SEASONAL_WINDOW / 10),
        trend_jump=math.ceil(trend / 10),
        low_pass_jump=math.ceil(low_pass / 10),
    ).fit(inner_iter=2, outer_iter=0)
    detrended = np.var(parts.seasonal + parts.resid)
    if detrended <= max(noise**2, 1e-20 * np.var(centred)):  # only rounding error is left
        return 0.0
    return float(1 - np.var(parts.resid) / detrended)


def _odd(at_least: float) -> int:
    return math.ceil(at_least) | 1


def _bridge_gaps(series: Floats) -> Floats:
    """Trim NaN from the ends and interpolate the rest: closing a gap would shift the season."""
    observed = np.flatnonzero(~np.isnan(series))
    return np.interp(np.arange(observed[0], observed[-1] + 1), observed, series[observed])

"""The Dickey-Fuller regression: each step of a series on its previous level and trend terms."""

from typing import NamedTuple

import numpy as np

from skpp._statistics.batches import slices
from skpp._statistics.block import Block, Floats, Ints, clear_padding
from skpp._statistics.long_run_variance import lagged_products

TREND_TERMS = {"n": 0, "c": 1, "ct": 2}

_FAR_FROM_ZERO = 1e5  # a mean this many times the variation is too rounded to centre on


class Line(NamedTuple):
    """The trend terms fitted to each series: its mean, and its slope about the middle row."""

    mean: Floats
    slope: Floats


class Slope(NamedTuple):
    """The coefficient of the previous level, gamma = rho - 1, and the sums behind it."""

    gamma: Floats
    level_squares: Floats
    residual_squares: Floats
    dof: Ints

    @property
    def std_err(self) -> Floats:
        """The standard error of gamma."""
        return np.sqrt(self.residual_squares / self.dof / self.level_squares)


class Regression(NamedTuple):
    """A fitted regression. Of the residuals it keeps their `lagged_products`."""

    slope: Slope
    level_line: Line
    step_line: Line
    products: Floats
    nobs: Ints


def regress(block: Block, trend: str, lags: int = 0) -> Regression:
    """Fit every series, and sum the products of its residuals up to `lags` apart."""
    nobs = block.lengths - 1
    origin = level_mean = step_mean = np.zeros(len(nobs))
    if trend != "n":
        mean = block.totals / block.lengths
        if (np.abs(mean) > _FAR_FROM_ZERO * np.abs(mean - block.values[:, 0])).any():
            origin, block = block.values[:, 0], block.from_first_value()
        first, last = block.ends()
        level_mean, step_mean = (block.totals - last) / nobs, (last - first) / nobs
    values = block.values
    pieces = [
        _kernel(values[rows], level_mean[rows], step_mean[rows], nobs[rows], trend, lags)
        for rows in slices(len(nobs), values.shape[1])
    ]
    gamma, squares, level_slope, step_slope, products = map(
        np.concatenate, zip(*pieces, strict=True)
    )
    slope = Slope(gamma, squares, products[:, 0], dof=nobs - 1 - TREND_TERMS[trend])
    level_line, step_line = Line(origin + level_mean, level_slope), Line(step_mean, step_slope)
    return Regression(slope, level_line, step_line, products, nobs)


def _kernel(
    values: Floats, level_mean: Floats, step_mean: Floats, nobs: Ints, trend: str, lags: int
) -> tuple[Floats, ...]:
    """Make the passes over the data, on two arrays small enough to stay in the cache.

    By the Frisch-Waugh theorem, removing the trend terms from both sides leaves a regression
    on one variable, so no matrix is formed.
    """
    sides = levels, steps = np.empty((2, len(values), values.shape[1] - 1))
    np.subtract(values[:, :-1], level_mean[:, None], out=levels)
    np.subtract(values[:, 1:], values[:, :-1], out=steps)
    steps -= step_mean[:, None]
    clear_padding(sides, nobs)
    time_slopes = _remove_time(sides, nobs) if trend == "ct" else np.zeros((2, len(values)))
    gamma, level_squares = remove_slope(steps, levels)
    return gamma, level_squares, *time_slopes, lagged_products(steps, lags)


def detrended(block: Block, trend: str) -> Floats:
    """Give the block's values without their trend terms."""
    if trend == "n":
        return block.values
    shifted = block.from_first_value()
    values = shifted.values
    values -= (shifted.totals / block.lengths)[:, None]
    clear_padding(values, block.lengths)
    if trend == "ct":
        _remove_time(values, block.lengths)
    return values


def remove_slope(steps: Floats, levels: Floats) -> tuple[Floats, Floats]:
    """Turn `steps` into residuals, using up `levels`; give the slope and the levels' squares."""
    level_squares = np.vecdot(levels, levels)
    gamma = np.vecdot(levels, steps) / level_squares
    levels *= gamma[:, None]
    steps -= levels
    return gamma, level_squares


def joint_f(restricted_squares: Floats, slope: Slope) -> Floats:
    """Dickey and Fuller's Phi: the F statistic for a unit root and no highest trend term."""
    return (restricted_squares / slope.residual_squares - 1) * slope.dof / 2


def coefficients(fit: Regression, trend: str, scale: Floats) -> dict[str, tuple[Floats, Floats]]:
    """Give each coefficient and its standard error, with y[t] on the left and time from 1."""
    gamma, _, residual_squares, dof = fit.slope
    std_err = fit.slope.std_err
    levels, steps, variance = fit.level_line, fit.step_line, residual_squares / dof

    def term(step_part: Floats, level_part: Floats, weight: Floats) -> Floats:
        error = np.sqrt(variance * weight + (level_part * std_err) ** 2)
        return np.array([step_part - gamma * level_part, error]) * scale

    table = {"lag": (1 + gamma, std_err)}
    middle, weight = (fit.nobs + 1) / 2, 1 / fit.nobs
    if trend == "ct":
        table["trend"] = tuple(term(steps.slope, levels.slope, 1 / _time_squares(fit.nobs)))
        weight = weight + middle**2 / _time_squares(fit.nobs)
    if trend != "n":
        at_zero = [line.mean - line.slope * middle for line in (steps, levels)]
        table["const"] = tuple(term(at_zero[0], at_zero[1], weight))
    return table


def _remove_time(centred: Floats, lengths: Ints) -> Floats:
    """Subtract each row's linear trend, in place, and give its slope."""
    time = np.arange(centred.shape[-1]) - (lengths[:, None] - 1) / 2
    clear_padding(time, lengths)
    slope = np.vecdot(centred, time) / _time_squares(lengths)
    centred -= slope[..., None] * time
    return slope


def _time_squares(lengths: Ints) -> Floats:
    return lengths * (lengths.astype(float) ** 2 - 1) / 12

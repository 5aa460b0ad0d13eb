"""The Dickey-Fuller regression: each difference of a series on its previous level and trend terms.

    y[t] - y[t-1] = gamma y[t-1] + const + trend t + u[t]

By the Frisch-Waugh theorem, removing the trend terms from both sides leaves a regression on one
variable. So no matrix is formed, and all the series of a block are fitted at once.

Pickles of format 1 name `Line`, `Slope` and `Regression` in this module, and hold their fields by
position. They must stay here, with their fields in this order.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from skpp._arrays import Bools, Floats, Ints
from skpp._statistics.block import Block, clear_padding, series_per_slice, slices
from skpp._statistics.lag_rules import lagged_products

# The number of terms in each trend: none, a constant, or a constant and time.
TREND_TERMS = {"n": 0, "c": 1, "ct": 2}

# A mean that is this many times the series' variation is too rounded to centre the series on.
_FAR_FROM_ZERO = 1e5


class Line(NamedTuple):
    """The trend terms fitted to each series: its mean, and its slope about the middle row."""

    mean: Floats
    slope: Floats


class Slope(NamedTuple):
    """The coefficient of the previous level, gamma = rho - 1, and the sums behind it.

    Every field has shape (n_series,). `level_squares` is the sum of squares of the previous level,
    once the other regressors have been removed from it. `dof` is the degrees of freedom.
    """

    gamma: Floats
    level_squares: Floats
    residual_squares: Floats
    dof: Ints

    @property
    def std_err(self) -> Floats:
        """The standard error of gamma."""
        return np.sqrt(self.residual_squares / self.dof / self.level_squares)


class Regression(NamedTuple):
    """A fitted regression. Of the residuals it keeps only their `lagged_products`."""

    slope: Slope
    level_line: Line
    difference_line: Line
    products: Floats
    nobs: Ints


class Coefficient(NamedTuple):
    """One term's estimate and standard error, each of shape (n_series,)."""

    estimate: Floats
    std_err: Floats


def regress(block: Block, trend: str, lags: int = 0) -> Regression:
    """Fit every series, and sum the products of its residuals up to `lags` apart."""
    n_series, width = block.values.shape
    nobs = block.lengths - 1
    origin = np.zeros(n_series)
    level_mean = np.zeros(n_series)
    difference_mean = np.zeros(n_series)
    if trend != "n":
        if _is_far_from_zero(block):
            origin = block.first_values()
            block = block.from_first_value()
        last = block.last_values()
        level_mean = (block.totals - last) / nobs
        difference_mean = (last - block.first_values()) / nobs

    gamma = np.empty(n_series)
    level_squares = np.empty(n_series)
    time_slopes = np.zeros((2, n_series))
    products = np.empty((n_series, lags + 1))
    # The data are passed over many times, so take a few series at a time. They share one workspace,
    # which then stays in the cache.
    workspace = np.empty((2, min(n_series, series_per_slice(width)), width))
    for rows in slices(n_series, width):
        values = block.values[rows]
        both_sides = workspace[:, : len(values)]
        levels, differences = both_sides
        np.subtract(values, level_mean[rows, None], out=levels)
        # One subtraction along all the series is faster than one for each. The last column has no
        # next value, so it is padding on both sides.
        flat = values.ravel()
        np.subtract(flat[1:], flat[:-1], out=differences.ravel()[:-1])
        differences[:, -1] = 0
        differences -= difference_mean[rows, None]
        both_sides[..., -1] = 0
        clear_padding(both_sides[..., :-1], nobs[rows])
        if trend == "ct":
            time_slopes[:, rows] = _remove_time(both_sides, nobs[rows])
        gamma[rows], level_squares[rows] = remove_slope(differences, levels)
        products[rows] = lagged_products(differences, lags)

    dof = nobs - 1 - TREND_TERMS[trend]
    return Regression(
        slope=Slope(gamma, level_squares, residual_squares=products[:, 0], dof=dof),
        level_line=Line(origin + level_mean, time_slopes[0]),
        difference_line=Line(difference_mean, time_slopes[1]),
        products=products,
        nobs=nobs,
    )


def detrended(block: Block, trend: str) -> Floats:
    """Return the block's values less the least-squares fit of their trend terms."""
    if trend == "n":
        return block.values
    shifted = block.from_first_value()
    values = shifted.values
    values -= (shifted.totals / block.lengths)[:, None]
    clear_padding(values, block.lengths)
    if trend == "ct":
        _remove_time(values, block.lengths)
    return values


def remove_slope(differences: Floats, levels: Floats) -> tuple[Floats, Floats]:
    """Regress each row of `differences` on that of `levels`; return gamma and `level_squares`.

    To save memory both arrays are overwritten, `differences` with the residuals.
    """
    level_squares = np.vecdot(levels, levels)
    gamma = np.vecdot(levels, differences) / level_squares
    levels *= gamma[:, None]
    differences -= levels
    return gamma, level_squares


def joint_f(restricted_squares: Floats, slope: Slope) -> Floats:
    """Return Dickey and Fuller's Phi: the F statistic for a unit root and no highest trend term.

    `restricted_squares` is the residual sum of squares without those two regressors.
    """
    return (restricted_squares / slope.residual_squares - 1) * slope.dof / 2


def coefficients(fit: Regression, trend: str, scale: Floats) -> dict[str, Coefficient]:
    """Recover the terms "lag", "trend" and "const", with y[t] on the left and time from 1.

    `scale` is the block's, and brings the trend terms back to the data's units.
    """
    slope = fit.slope
    levels = fit.level_line
    differences = fit.difference_line
    error_variance = slope.residual_squares / slope.dof

    def trend_term(in_differences: Floats, in_levels: Floats, unit_variance: Floats) -> Coefficient:
        # The term was fitted to both sides separately. `unit_variance` is the variance of such an
        # estimate when the errors have variance 1. The uncertainty of gamma adds to it.
        estimate = in_differences - slope.gamma * in_levels
        std_err = np.sqrt(error_variance * unit_variance + (in_levels * slope.std_err) ** 2)
        return Coefficient(estimate * scale, std_err * scale)

    terms = {"lag": Coefficient(1 + slope.gamma, slope.std_err)}
    middle_time = (fit.nobs + 1) / 2
    intercept_variance = 1 / fit.nobs
    if trend == "ct":
        time_squares = _time_squares(fit.nobs)
        terms["trend"] = trend_term(differences.slope, levels.slope, 1 / time_squares)
        intercept_variance = intercept_variance + middle_time**2 / time_squares
    if trend != "n":
        difference_intercept = differences.mean - differences.slope * middle_time
        level_intercept = levels.mean - levels.slope * middle_time
        terms["const"] = trend_term(difference_intercept, level_intercept, intercept_variance)
    return terms


def _is_far_from_zero(block: Block) -> bool:
    """Tell whether any series is like 1e12 plus noise, judging by its mean and its first value."""
    mean = block.totals / block.lengths
    variation = np.abs(mean - block.values[:, 0])
    return bool((np.abs(mean) > _FAR_FROM_ZERO * variation).any())


def _remove_time(centred: Floats, lengths: Ints) -> Floats:
    """Subtract the linear trend from rows of mean 0, in place, and return its slopes.

    `centred` has shape (..., n_series, width), and the slopes have shape (..., n_series).
    """
    centred_time = np.arange(centred.shape[-1]) - (lengths[:, None] - 1) / 2
    clear_padding(centred_time, lengths)
    slope = np.vecdot(centred, centred_time) / _time_squares(lengths)
    centred -= slope[..., None] * centred_time
    return slope


def _time_squares(lengths: Ints) -> Floats:
    """Return the sum of squares of 1, ..., n about their mean. Integers would overflow."""
    return lengths * (lengths.astype(float) ** 2 - 1) / 12


# The rest of this file finds the series on which a statistic would be rounding noise. Each such
# function returns one `Problem` for each series, as an array of integers.


# Even when the fit is exact, rounding in least squares leaves this share of the explained sum of
# squares in the residuals.
_UNEXPLAINED_SHARE = 1e-26


class Problem(IntEnum):
    """Why a series cannot be tested. Stored estimators hold these numbers."""

    NONE = 0
    TOO_SHORT = 1
    CONSTANT = 2
    LINE = 3
    EXACT_FIT = 4
    COLLINEAR = 5
    # Only the test functions meet these.
    NO_ROOM_FOR_BREAK = 6
    TOO_MANY_LAGS = 7
    NOTHING_TO_RESAMPLE = 8


def is_noise(squares: Floats, count: Ints, noise: Floats) -> Bools:
    """Tell whether `count` values with this sum of squares are no more than rounding error."""
    # The comparison is negated so that a sum of NaN, from 0 / 0, counts as noise too.
    return ~(squares > count * noise**2)


def first_problem(preferred: Ints, other: Ints) -> Ints:
    """Return each series' problem from `preferred`, or from `other` if it has none there."""
    return np.where(preferred != Problem.NONE.value, preferred, other)


def shape_problems(block: Block) -> Ints:
    """Find the constants and the exact lines."""
    problems = np.zeros(len(block.values), dtype=np.int64)
    is_line = _is_constant(block.difference())
    # A constant is a line with a slope of 0, so without lines there are no constants either.
    if is_line.any():
        problems[is_line] = Problem.LINE
        problems[_is_constant(block)] = Problem.CONSTANT
    return problems


def regression_problems(block: Block, slope: Slope, trend: str) -> Ints:
    """Find the series whose regression has no error, or no level to estimate a slope from."""
    rounding = _UNEXPLAINED_SHARE * slope.gamma**2 * slope.level_squares
    is_exact = is_noise(slope.residual_squares - rounding, block.lengths, block.noise)
    is_collinear = is_noise(slope.level_squares, block.lengths, block.noise)
    problems = np.zeros(len(block.values), dtype=np.int64)
    problems[is_exact] = Problem.EXACT_FIT.value
    problems[is_collinear] = Problem.COLLINEAR.value

    # "Constant" or "a line" tells the user more, but takes more passes over the data. So only the
    # series with a problem are checked. Without a constant in the regression a line does not fit
    # exactly, so then all are.
    needs_check = is_exact | is_collinear | (trend == "n")
    if needs_check.any():
        shapes = shape_problems(block.take(needs_check))
        problems[needs_check] = first_problem(shapes, problems[needs_check])
    return problems


def _is_constant(block: Block) -> Bools:
    deviations = detrended(block, "c")
    return is_noise(np.vecdot(deviations, deviations), block.lengths, block.noise)

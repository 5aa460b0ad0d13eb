"""Finding the series on which a test statistic would be rounding noise.

The functions that look for problems return one `Problem` for each series, as an array of integers.
"""

from enum import IntEnum

import numpy as np

from skpp._statistics.block import Block, Bools, Floats, Ints
from skpp._statistics.regression import Slope, detrended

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

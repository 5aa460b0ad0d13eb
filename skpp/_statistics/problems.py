"""Series on which a test statistic would be rounding noise."""

from enum import IntEnum

import numpy as np

from skpp._statistics.block import Block, Bools, Floats, Ints
from skpp._statistics.regression import Slope, detrended

_UNEXPLAINED_SHARE = 1e-26  # of a sum of squares: what least squares itself leaves by rounding


class Problem(IntEnum):
    """Why a series cannot be tested. Stored estimators hold these numbers."""

    NONE = 0
    TOO_SHORT = 1
    CONSTANT = 2
    LINE = 3
    EXACT_FIT = 4
    COLLINEAR = 5


def is_noise(squares: Floats, count: Ints, noise: Floats) -> Bools:
    """Tell whether `count` values with this sum of squares are no more than rounding error."""
    return ~(squares > count * noise**2)  # true of NaN as well


def shape_problems(block: Block) -> Ints:
    """Find the constants and the exact lines."""
    problems = np.zeros(len(block.values), dtype=np.int64)
    for problem, series in ((Problem.LINE, block.difference()), (Problem.CONSTANT, block)):
        deviations = detrended(series, "c")
        problems[is_noise(np.vecdot(deviations, deviations), series.lengths, series.noise)] = (
            problem
        )
    return problems


def regression_problems(block: Block, slope: Slope, trend: str) -> Ints:
    """Find the series whose regression has no error, or no level to estimate a slope from."""
    rounding = _UNEXPLAINED_SHARE * slope.gamma**2 * slope.level_squares
    exact = is_noise(slope.residual_squares - rounding, block.lengths, block.noise)
    collinear = is_noise(slope.level_squares, block.lengths, block.noise)
    problems = np.where(collinear, Problem.COLLINEAR.value, exact * Problem.EXACT_FIT.value)
    # With no constant in the regression, a line fits inexactly and has to be looked for.
    suspects = exact | collinear | (trend == "n")
    if suspects.any():
        shapes = shape_problems(block.take(suspects))
        problems[suspects] = np.where(shapes, shapes, problems[suspects])
    return problems

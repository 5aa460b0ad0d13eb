"""The Phillips-Perron statistics, as Hamilton (1994, section 17.6) and Stata define them."""

from typing import NamedTuple

import numpy as np

from skpp._statistics import lag_rules
from skpp._statistics.block import Block, Bools, Floats, Ints
from skpp._statistics.long_run_variance import long_run_variance
from skpp._statistics.problems import regression_problems
from skpp._statistics.regression import Regression, regress


class PhillipsPerron(NamedTuple):
    """The test of each series in a block. Where `problems` is set, the figures mean nothing."""

    z_t: Floats
    z_rho: Floats
    gamma0: Floats
    lambda2: Floats
    lags: Ints
    too_many_lags: Bools
    problems: Ints
    regression: Regression


@np.errstate(all="ignore")  # a constant series divides by zero, and is marked in `problems`
def phillips_perron(block: Block, trend: str, rule: lag_rules.Lags) -> PhillipsPerron:
    """Test series of at least `MIN_LENGTH` observations."""
    n = block.lengths - 1
    lags, too_many = lag_rules.bartlett(
        rule,
        lag_rules.stata(n),
        lambda most: regress(block, trend, most).products,
        n,
        block.lengths,
    )
    fit = regress(block, trend, int(lags.max()))
    slope = fit.slope

    gamma0 = slope.residual_squares / n
    lambda2 = long_run_variance(fit.products, n, lags)
    leverage = n / np.sqrt(slope.level_squares)  # n se / s
    correction = leverage * (lambda2 - gamma0) / 2
    z_rho = n * slope.gamma - leverage * correction
    z_t = (np.sqrt(gamma0) * slope.gamma / slope.std_err - correction) / np.sqrt(lambda2)

    problems = regression_problems(block, slope, trend)
    return PhillipsPerron(z_t, z_rho, gamma0, lambda2, lags, too_many, problems, fit)

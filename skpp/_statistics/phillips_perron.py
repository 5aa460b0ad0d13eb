"""The Phillips-Perron statistics, as Hamilton (1994, section 17.6) and Stata define them."""

from typing import NamedTuple

import numpy as np

from skpp._arrays import Bools, Floats, Ints
from skpp._statistics import lag_rules
from skpp._statistics.block import Block
from skpp._statistics.lag_rules import long_run_variance
from skpp._statistics.regression import Regression, regress, regression_problems


class PhillipsPerron(NamedTuple):
    """The test of each series in a block. Where `problems` is set, the figures mean nothing.

    The arrays have shape (n_series,). `gamma0` and `lambda2` are Hamilton's names for the variance
    of the residuals and for their long-run variance. A series that is marked in `too_many_lags`
    was too short for the lags that were asked for, and got the default.
    """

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

    def products_up_to(max_lag: int) -> Floats:
        return regress(block, trend, max_lag).products

    chosen = lag_rules.bartlett(rule, lag_rules.stata(n), products_up_to, n, block.lengths)
    fit = regress(block, trend, int(chosen.lags.max()))
    slope = fit.slope

    gamma0 = slope.residual_squares / n
    lambda2 = long_run_variance(fit.products, n, chosen.lags)
    # Hamilton writes this as n times the slope's standard error, over that of the regression.
    leverage = n / np.sqrt(slope.level_squares)
    # Without autocorrelation this is 0, and the statistics are Dickey and Fuller's.
    correction = leverage * (lambda2 - gamma0) / 2
    return PhillipsPerron(
        z_t=(np.sqrt(gamma0) * slope.gamma / slope.std_err - correction) / np.sqrt(lambda2),
        z_rho=n * slope.gamma - leverage * correction,
        gamma0=gamma0,
        lambda2=lambda2,
        lags=chosen.lags,
        too_many_lags=chosen.too_many,
        problems=regression_problems(block, slope, trend),
        regression=fit,
    )

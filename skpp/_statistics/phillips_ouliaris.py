"""The statistics of Phillips and Ouliaris (1990), on the residuals of a cointegrating regression.

They are the Phillips-Perron statistics without trend terms, except that the variances are divided
by the number of observations, T, and not by the number of regression rows.
"""

from typing import NamedTuple

import numpy as np

from skpp._arrays import Floats, Ints
from skpp._statistics import lag_rules
from skpp._statistics.block import Block
from skpp._statistics.phillips_perron import phillips_perron


class PhillipsOuliaris(NamedTuple):
    """The test of each series of residuals. Every field has shape (n_series,).

    Where `problems` is set, the figures mean nothing.
    """

    z_t: Floats
    z_rho: Floats
    rho: Floats
    long_run_variance: Floats
    lags: Ints
    problems: Ints


@np.errstate(all="ignore")  # residuals of zero divide by zero, and are marked in `problems`
def phillips_ouliaris(residuals: Block, rule: lag_rules.Lags) -> PhillipsOuliaris:
    """Test each series of residuals for a unit root."""
    length = residuals.lengths
    nobs = length - 1
    test = phillips_perron(residuals, "n", rule)
    slope = test.regression.slope

    # The sum of the errors' lagged products, with Bartlett's weights, over lags 1 and up.
    serial_products = nobs * (test.lambda2 - test.gamma0) / 2
    corrected_gamma = slope.gamma - serial_products / slope.level_squares
    long_run_variance = test.lambda2 * nobs / length
    return PhillipsOuliaris(
        z_t=corrected_gamma * np.sqrt(slope.level_squares / long_run_variance),
        z_rho=length * corrected_gamma,
        rho=1 + slope.gamma,
        long_run_variance=long_run_variance,
        lags=test.lags,
        problems=test.problems,
    )

"""The regression of one series on several others, and the Phillips-Ouliaris test of its errors."""

from typing import NamedTuple

import numpy as np

from skpp._arrays import Floats, Ints
from skpp._statistics import lag_rules
from skpp._statistics.block import Block
from skpp._statistics.phillips_perron import phillips_perron
from skpp._statistics.regression import detrended, is_noise

# The decomposition adds rounding error of its own to that of the data. This margin covers it.
_ROUNDING_MARGIN = 4


class CollinearError(ValueError):
    """A variable is an exact combination of the trend terms and the variables before it."""

    def __init__(self, variable: int) -> None:
        super().__init__(variable)
        self.variable = variable


class CointegratingRegression(NamedTuple):
    """A fitted regression.

    `coefficients` are in the data's units: one for each regressor, then the trend's if there is
    one, and then the constant. `residuals` is a block of one series.
    """

    coefficients: Floats
    residuals: Block


def regress_last_on_others(variables: Block, trend: str) -> CointegratingRegression:
    """Regress the last series of a block on the others. All have one length, and time runs from 1.

    Raises `CollinearError` for the first variable that those before it explain exactly. If that is
    the last one, the fit is exact.
    """
    n_variables = len(variables.values)
    # By the Frisch-Waugh theorem the trend terms can be removed from every variable first.
    net_of_trend = detrended(variables, trend)
    factor = np.asarray(np.linalg.qr(net_of_trend.T, mode="r"))

    # Regress each variable on those before it. The last of these regressions is the one wanted.
    for variable in range(n_variables):
        slopes = np.empty(0)
        if variable > 0:
            slopes = np.linalg.solve(factor[:variable, :variable], factor[:variable, variable])
        # Residuals carry the rounding error of every term. If x3 = x1 - x2, and both of those are
        # near 1e9, then x3 is small, but its residuals are as large as the rounding of 1e9.
        noise = variables.noise[variable] + np.abs(slopes) @ variables.noise[:variable]
        residual_squares = factor[variable, variable] ** 2
        if is_noise(residual_squares, variables.lengths[variable], _ROUNDING_MARGIN * noise):
            raise CollinearError(variable)

    y_scale = variables.scale[-1]
    residuals = net_of_trend[-1] - slopes @ net_of_trend[:-1]
    trend_part = variables.values[-1] - slopes @ variables.values[:-1]
    coefficients = np.concatenate(
        [slopes * (y_scale / variables.scale[:-1]), _fit_trend_terms(trend_part, trend) * y_scale]
    )
    residual_block = Block.pack(residuals[None] * y_scale, noise * y_scale)
    return CointegratingRegression(coefficients, residual_block)


def residuals_of_many(net_of_trend: Floats) -> Floats:
    """Regress the last variable on the others, in each of many simulated sets at once.

    `net_of_trend` has shape (n_variables, n_sets, length), and has had its trend terms removed. The
    result has shape (n_sets, length).
    """
    variables = net_of_trend.copy()
    # Remove one regressor at a time from all later variables, as Gram and Schmidt do.
    for number, regressor in enumerate(variables[:-1]):
        # A regressor of zeros, such as a line less its trend, gets a slope of 0.
        squares = np.maximum(np.vecdot(regressor, regressor), np.finfo(float).tiny)
        for later in variables[number + 1 :]:
            slope = np.vecdot(later, regressor) / squares
            later -= slope[:, None] * regressor
    return variables[-1]


def _fit_trend_terms(values: Floats, trend: str) -> Floats:
    """Return the coefficients of time and of the constant, as far as `trend` has them."""
    if trend == "n":
        return np.empty(0)
    mean = values.sum() / len(values)
    if trend == "c":
        return np.array([mean])
    middle_time = (len(values) + 1) / 2
    centred_time = np.arange(1, len(values) + 1) - middle_time
    slope = centred_time @ (values - mean) / (centred_time @ centred_time)
    return np.array([slope, mean - slope * middle_time])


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
    """Test each series of residuals for a unit root, by Phillips and Ouliaris (1990).

    These are the Phillips-Perron statistics without trend terms, except that the variances are
    divided by the number of observations, and not by the number of regression rows.
    """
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

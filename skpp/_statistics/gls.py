"""The tests on a series detrended by GLS: DF-GLS, and Ng and Perron's four statistics."""

from typing import NamedTuple

import numpy as np

from skpp._arrays import Floats, Ints
from skpp._statistics import lag_rules
from skpp._statistics.adf import MAX_LAGS, adf
from skpp._statistics.block import Block
from skpp._statistics.regression import TREND_TERMS, detrended, first_problem, shape_problems

STATISTICS = ("dfgls", "mza", "mzt", "msb", "mpt")

# GLS assumes the root 1 + c / T, with this c. Against that root the tests have a power of one half.
_LOCAL_ALTERNATIVE = {"c": -7.0, "ct": -13.5}


class Gls(NamedTuple):
    """The tests of each series in a block. Where `problems` is set, the figures mean nothing."""

    dfgls: Floats
    mza: Floats
    mzt: Floats
    msb: Floats
    mpt: Floats
    long_run_variance: Floats
    lags: Ints
    nobs: Ints
    problems: Ints


def largest_lags(lengths: Ints, rounding: np.ufunc) -> Ints:
    """Return the default end of the lag search: Schwert's rule, if the series can bear it.

    `rounding` is `np.ceil` for DF-GLS, as in arch, and `np.floor` for Ng and Perron's tests.
    """
    leaving_one_dof = (lengths - 3) // 2
    return np.minimum(np.minimum(lag_rules.schwert(lengths, rounding), leaving_one_dof), MAX_LAGS)


@np.errstate(all="ignore")  # a constant series divides by zero, and is marked in `problems`
def gls_tests(block: Block, trend: str, lags: Ints) -> Gls:
    """Test series that all have one length, each with its own lags."""
    length = block.values.shape[1]
    residuals = _detrended_by_gls(block, trend)
    fit = adf(block.with_values(residuals), "n", lags)
    variance = fit.long_run_variance

    # Ng and Perron's statistics are built from these two, each scaled so that it has a limit.
    level_squares = np.vecdot(residuals[:, :-1], residuals[:, :-1]) / length**2
    last_square = residuals[:, -1] ** 2 / length

    mza = (last_square - variance) / (2 * level_squares)
    msb = np.sqrt(level_squares / variance)
    c = _LOCAL_ALTERNATIVE[trend]
    weight_of_last = 1 - c if trend == "ct" else -c
    mpt = (c * c * level_squares + weight_of_last * last_square) / variance
    return Gls(
        dfgls=fit.tau,
        mza=mza,
        mzt=mza * msb,
        msb=msb,
        mpt=mpt,
        long_run_variance=variance,
        lags=lags,
        nobs=fit.nobs,
        problems=first_problem(shape_problems(block), fit.problems),
    )


def _detrended_by_gls(block: Block, trend: str) -> Floats:
    """Fit the trend terms to the quasi-differences, and subtract that fit from the levels."""
    length = block.values.shape[1]
    root = 1 + _LOCAL_ALTERNATIVE[trend] / length
    # Removing the OLS fit first does not change the result, but it saves digits.
    values = detrended(block, trend)
    # Shape (n_terms, length): a constant, and under "ct" also time.
    terms = np.linspace(0, 1, length) ** np.arange(TREND_TERMS[trend])[:, None]
    least_squares = np.linalg.pinv(_quasi_differences(terms, root))
    coefficients = _quasi_differences(values, root) @ least_squares
    return values - coefficients @ terms


def _quasi_differences(rows: Floats, root: float) -> Floats:
    """Return y[t] - root y[t-1] for each row. The first value stays as it is."""
    return np.hstack([rows[:, :1], rows[:, 1:] - root * rows[:, :-1]])

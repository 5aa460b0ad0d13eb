"""The tests on a series detrended by GLS: DF-GLS, and Ng and Perron's four statistics."""

from typing import NamedTuple

import numpy as np

from skpp._statistics import adf, lag_rules
from skpp._statistics.block import Block, Floats, Ints
from skpp._statistics.problems import shape_problems
from skpp._statistics.regression import TREND_TERMS, detrended

STATISTICS = ("dfgls", "mza", "mzt", "msb", "mpt")

_ALTERNATIVE = {"c": -7.0, "ct": -13.5}  # rho is 1 + this / T where the tests have half their power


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


@np.errstate(all="ignore")  # a constant series divides by zero, and is marked in `problems`
def choose_lags(block: Block, trend: str, *, modified: bool) -> Ints:
    """Choose by AIC or the `modified` AIC, on OLS residuals as Perron and Qu (2007) advise."""
    ceilings = lag_rules.schwert(block.lengths, np.floor if modified else np.ceil)
    ceilings = np.minimum(np.minimum(ceilings, (block.lengths - 3) // 2), adf.MAX_LAGS)
    return adf.choose_lags(block.holding(detrended(block, trend)), "n", ceilings, modified=modified)


@np.errstate(all="ignore")
def gls_tests(block: Block, trend: str, lags: Ints) -> Gls:
    """Test series that all have one length."""
    c, length = _ALTERNATIVE[trend], block.values.shape[1]
    w = _detrended_by_gls(block, trend)
    fit = adf.adf(block.holding(w), "n", lags)
    variance = fit.long_run_variance
    area, end = np.vecdot(w[:, :-1], w[:, :-1]) / length**2, w[:, -1] ** 2 / length
    mza, msb = (end - variance) / (2 * area), np.sqrt(area / variance)
    mpt = (c * c * area + ((trend == "ct") - c) * end) / variance
    shapes = shape_problems(block)
    problems = np.where(shapes, shapes, fit.problems)
    return Gls(fit.tau, mza, mza * msb, msb, mpt, variance, lags, fit.nobs, problems)


def _detrended_by_gls(block: Block, trend: str) -> Floats:
    """Fit the trend terms to quasi-differences. Taking out their OLS fit first saves digits."""
    values, length = detrended(block, trend), block.values.shape[1]
    terms = np.linspace(0, 1, length) ** np.arange(TREND_TERMS[trend])[:, None]

    def quasi(rows: Floats) -> Floats:
        return np.hstack(
            [rows[:, :1], rows[:, 1:] - (1 + _ALTERNATIVE[trend] / length) * rows[:, :-1]]
        )

    return values - quasi(values) @ np.linalg.pinv(quasi(terms)) @ terms

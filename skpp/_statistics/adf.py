"""The augmented Dickey-Fuller statistics. `adf_factor.py` describes the regression."""

from typing import NamedTuple

import numpy as np

from skpp._arrays import Floats, Ints
from skpp._statistics import lag_rules
from skpp._statistics.adf_factor import factorise, is_redundant, max_lags, triangulate
from skpp._statistics.block import Block
from skpp._statistics.lag_criteria import Criterion, best_lags
from skpp._statistics.regression import (
    TREND_TERMS,
    Problem,
    Slope,
    joint_f,
    regression_problems,
    remove_slope,
)


class Adf(NamedTuple):
    """The test of each series in a block. Where `problems` is set, the figures mean nothing.

    Every field has shape (n_series,). `long_run_variance` is that of the differences, as the
    fitted autoregression implies it.
    """

    tau: Floats
    rho_statistic: Floats
    f_statistic: Floats
    long_run_variance: Floats
    lags: Ints
    nobs: Ints
    dof: Ints
    problems: Ints


def choose_lags(block: Block, trend: str, criterion: Criterion = "aic") -> Ints:
    """Choose each series' lags from the same range as statsmodels' `adfuller`."""
    lengths = block.lengths
    largest = np.minimum(lag_rules.schwert(lengths), lengths // 2 - TREND_TERMS[trend] - 1)
    return best_lags(block, trend, np.clip(largest, 0, max_lags(lengths, trend)), criterion)


@np.errstate(all="ignore")  # a constant series divides by zero, and is marked in `problems`
def adf(block: Block, trend: str, lags: Ints | None = None, dummies: Floats | None = None) -> Adf:
    """Test each series with its `lags`, which are at most `max_lags`, or with those AIC chooses.

    `dummies`, of shape (n_series, nobs, n_dummies), are further regressors. With them, all series
    must have the same lags.
    """
    if lags is None:
        lags = choose_lags(block, trend)
    distinct_lags = np.unique(lags).tolist()
    if len(distinct_lags) == 1:
        return _test_with_equal_lags(block, trend, distinct_lags[0], dummies)

    groups = [
        _test_with_equal_lags(block.take(lags == each), trend, each) for each in distinct_lags
    ]
    # Joined, the groups list the series sorted by their lags. This puts them back in order.
    place_when_sorted = np.argsort(np.argsort(lags, kind="stable"))
    return Adf(*(np.concatenate(field)[place_when_sorted] for field in zip(*groups, strict=True)))


def _test_with_equal_lags(
    block: Block, trend: str, lags: int, dummies: Floats | None = None
) -> Adf:
    factor = factorise(block, trend, lags, dummies)
    n_series, _, n_columns = factor.shape
    level_column = n_columns - lags - 2
    trend_columns = list(range(level_column))
    lag_columns = list(range(level_column + 1, level_column + 1 + lags))
    dependent_column = n_columns - 1
    nobs = block.lengths - 1 - lags
    dof = nobs - (n_columns - 1)

    # With the level as the last regressor, the 2 x 2 corner of R holds the level and the dependent
    # variable net of all other regressors. That leaves a regression on one variable.
    level_last = [*trend_columns, *lag_columns, level_column, dependent_column]
    reordered = triangulate(factor[..., level_last])
    levels = reordered[:, -2:, -2].copy()
    residuals = reordered[:, -2:, -1].copy()
    gamma, level_squares = remove_slope(residuals, levels)
    slope = Slope(gamma, level_squares, np.vecdot(residuals, residuals), dof)

    problems = regression_problems(block, slope, trend)
    has_redundant_lag = is_redundant(reordered, block)[:, len(trend_columns) : -2].any(axis=1)
    problems[has_redundant_lag & (problems == Problem.NONE)] = Problem.COLLINEAR

    # One singular matrix would make `solve` fail for all, so series with a problem are left out.
    is_testable = problems == Problem.NONE
    coefficients = np.zeros((n_series, n_columns - 1, 1))
    coefficients[is_testable] = np.linalg.solve(
        factor[is_testable, :-1, :-1], factor[is_testable, :-1, -1:]
    )
    one_minus_lag_sum = 1 - coefficients[:, lag_columns, 0].sum(axis=1)

    f_statistic = np.full(n_series, np.nan)
    if trend_columns:
        # The null hypothesis of F drops the level and the highest trend term.
        restricted = triangulate(factor[..., [*trend_columns[:-1], *lag_columns, dependent_column]])
        f_statistic = joint_f(restricted[:, -1, -1] ** 2, slope)

    return Adf(
        tau=gamma / slope.std_err,
        rho_statistic=nobs * gamma / one_minus_lag_sum,
        f_statistic=f_statistic,
        long_run_variance=slope.residual_squares / nobs / one_minus_lag_sum**2,
        lags=np.full(n_series, lags),
        nobs=nobs,
        dof=dof,
        problems=problems,
    )

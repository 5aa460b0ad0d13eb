"""The augmented Dickey-Fuller regression, its statistics, and the choice of its lags.

With p lags, the regression has the columns

    [trend terms, previous level, difference 1 back, ..., difference p back, difference]

of which the last is the dependent variable. The *factor* is the matrix R of their QR decomposition.
It keeps every inner product of the columns, so any regression among them can be run on it, and it
is small however long the series. Two facts about it are used throughout:

- R[j, j] ** 2 is the residual sum of squares of column j on the columns before it.
- R[j, -1] ** 2 is what column j explains of the dependent variable, beyond the columns before it.
"""

from typing import Literal, NamedTuple, TypeAlias, TypeGuard

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from skpp._arrays import Bools, Floats, Ints
from skpp._statistics import lag_rules
from skpp._statistics.block import MIN_LENGTH, Block
from skpp._statistics.lag_rules import Lags
from skpp._statistics.regression import (
    TREND_TERMS,
    Problem,
    Slope,
    detrended,
    is_noise,
    joint_f,
    regression_problems,
    remove_slope,
)

# Akaike's criterion, Schwarz's Bayesian one, Ng and Perron's (2001) modified AIC, and the rule that
# takes the most lags whose last one is significant.
Criterion: TypeAlias = Literal["aic", "bic", "maic", "t-stat"]
CRITERIA: tuple[Criterion, ...] = ("aic", "bic", "maic", "t-stat")
LagsOrCriterion: TypeAlias = Lags | Criterion

# The time grows with the square of the lags, so there has to be a limit.
MAX_LAGS = 250

_ROWS_AT_ONCE = 8192
# A lag is significant if its absolute t reaches the two-sided normal limit at the 10% level.
_SIGNIFICANT_T = 1.6448536269514722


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


@np.errstate(all="ignore")  # a constant series divides by zero, and is marked in `problems`
def adf(block: Block, trend: str, lags: Ints | None = None, dummies: Floats | None = None) -> Adf:
    """Test each series with its `lags`, which are at most `most_lags`, or with those AIC chooses.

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


def most_lags(lengths: Ints, trend: str, n_dummies: int = 0) -> Ints:
    """Return the most lags that the regression can take, for series of these lengths."""
    # Each lag costs a row and adds a regressor.
    leaving_one_dof = (lengths - 3 - TREND_TERMS[trend] - n_dummies) // 2
    # The tables of p-values begin at the number of rows that the shortest series has.
    leaving_enough_rows = lengths - MIN_LENGTH
    return np.minimum(np.minimum(leaving_one_dof, leaving_enough_rows), MAX_LAGS)


def factorise(block: Block, trend: str, lags: int, dummies: Floats | None = None) -> Floats:
    """Return each series' factor, in an array of shape (n_series, n_columns, n_columns).

    `dummies`, of shape (n_series, nobs, n_dummies), are placed after the trend terms.
    """
    n_series = len(block.values)
    nobs = block.lengths - 1 - lags
    n_trend_terms = TREND_TERMS[trend]
    level_column = n_trend_terms if dummies is None else n_trend_terms + dummies.shape[2]
    n_columns = level_column + lags + 2

    # Removing the trend terms from the level first changes no statistic, but it saves digits.
    levels = detrended(block, trend)
    # Shape (n_series, n_rows, lags + 1): each difference, preceded by its lags, oldest first.
    windows = sliding_window_view(block.difference().values, lags + 1, axis=1)

    # To bound the memory, the rows come in stretches. The factor stands in for all earlier rows.
    factor: Floats = np.empty((n_series, 0, n_columns))
    n_rows = int(nobs.max())
    for start in range(0, n_rows, _ROWS_AT_ONCE):
        stop = min(start + _ROWS_AT_ONCE, n_rows)
        time = np.arange(start, stop)
        columns = np.empty((n_series, len(time), n_columns))
        columns[..., :n_trend_terms] = time[:, None] ** np.arange(n_trend_terms)
        if dummies is not None:
            columns[..., n_trend_terms:level_column] = dummies[:, start:stop]
        columns[..., level_column] = levels[:, lags + start : lags + stop]
        columns[..., level_column + 1 : -1] = windows[:, start:stop, :lags][..., ::-1]
        columns[..., -1] = windows[:, start:stop, lags]
        # A row of zeros adds nothing to any inner product, so shorter series are padded with them.
        columns[time >= nobs[:, None]] = 0
        if start > 0:
            columns = np.concatenate([factor, columns], axis=1)
        factor = triangulate(columns)
    return factor


def triangulate(columns: Floats) -> Floats:
    """Return R of the QR decomposition of each matrix in a stack (n_series, n_rows, n_columns)."""
    return np.asarray(np.linalg.qr(columns, mode="r"))


def is_redundant(factor: Floats, block: Block) -> Bools:
    """Mark the columns that the columns before them explain exactly: (n_series, n_columns)."""
    unexplained_squares = np.diagonal(factor, axis1=1, axis2=2) ** 2
    # Most columns are differences, which carry the rounding error of two values.
    return is_noise(unexplained_squares, block.lengths[:, None], 2 * block.noise[:, None])


# The rest of this file chooses the lags.


def is_criterion(lags: LagsOrCriterion) -> TypeGuard[Criterion]:
    """Tell whether a value of the parameter `lags` names a criterion, and so asks for a search."""
    return lags in CRITERIA


def choose_lags(
    block: Block, trend: str, criterion: Criterion = "aic", max_lags: int | None = None
) -> Ints:
    """Choose each series' lags up to `max_lags`, or from the range of statsmodels' `adfuller`."""
    lengths = block.lengths
    if max_lags is None:
        largest = np.minimum(lag_rules.schwert(lengths), lengths // 2 - TREND_TERMS[trend] - 1)
        largest = np.clip(largest, 0, most_lags(lengths, trend))
    else:
        largest = np.full_like(lengths, max_lags)
    return best_lags(block, trend, largest, criterion)


def best_lags_after_detrending(
    block: Block, trend: str, largest_lags: Ints, criterion: Criterion
) -> Ints:
    """Apply `best_lags` to the series less its least-squares trend, as Perron and Qu (2007) do."""
    return best_lags(block.with_values(detrended(block, trend)), "n", largest_lags, criterion)


@np.errstate(all="ignore")  # a constant series divides by zero, and the test itself marks it
def best_lags(block: Block, trend: str, largest_lags: Ints, criterion: Criterion) -> Ints:
    """Return, for each series, the lags from 0 to its `largest_lags` that minimise the criterion.

    All candidates are compared on the same rows: those that the largest leaves.
    """
    lags = np.empty_like(largest_lags)
    for largest in np.unique(largest_lags):
        in_group = largest_lags == largest
        scores = _scores(block.take(in_group), trend, largest, criterion)
        lags[in_group] = scores.argmin(axis=1)
    return lags


def _scores(block: Block, trend: str, largest: int, criterion: Criterion) -> Floats:
    """Score each number of lags, so that the least wins. The shape is (n_series, largest + 1)."""
    level_column = TREND_TERMS[trend]
    factor = factorise(block, trend, largest)
    nobs = (block.lengths - 1 - largest)[:, None]

    # Leaving out the last lags moves what they explained into the residuals. So the residual sum
    # of squares with k lags is the sum of squares of R's last column below the row of lag k.
    explained = factor[:, level_column + 1 :, -1] ** 2
    residual_squares = np.cumsum(explained[:, ::-1], axis=1)[:, ::-1]
    # Fits that are exact up to rounding tie, so that the one with the fewest lags wins.
    residual_squares = np.maximum(residual_squares, nobs * block.noise[:, None] ** 2)

    lags = np.arange(largest + 1)
    if criterion == "t-stat":
        # The square of a last coefficient's t is what its lag explains, over the error variance.
        t_squared = explained[:, :-1] / (residual_squares[:, 1:] / nobs)
        scores = np.zeros(residual_squares.shape)
        scores[:, 1:] = np.where(t_squared >= _SIGNIFICANT_T**2, -lags[1:], np.inf)
    else:
        # This is nobs times the information criterion, up to a constant.
        penalty_per_lag = np.log(nobs) if criterion == "bic" else 2
        scores = np.asarray(nobs * np.log(residual_squares) + penalty_per_lag * lags, dtype=float)

    # Once a regressor is redundant, every candidate that includes it is collinear.
    is_redundant_regressor = is_redundant(factor, block)[:, level_column:-1]
    is_collinear = np.logical_or.accumulate(is_redundant_regressor, axis=1)
    if criterion == "maic":
        without_trend = factor[:, level_column:, level_column:]
        scores += 2 * nobs * _explained_by_level(without_trend, is_collinear) / residual_squares
    scores[is_collinear] = np.inf
    return scores


def _explained_by_level(factor: Floats, is_collinear: Bools) -> Floats:
    """Return gamma squared times the level's sum of squares, for each number of lags.

    This is the modified AIC's further penalty. It is large when too few lags make a series with a
    unit root look stationary. The first column of `factor` is the level.
    """
    # Collinear columns are replaced by those of the identity, so that the inverse exists.
    identity = np.eye(is_collinear.shape[1])
    regressors = np.where(is_collinear[:, None], identity, factor[:, :-1, :-1])
    # The inverse of a triangle's leading block is the leading block of its inverse. So gamma with
    # k lags is the sum of the first k + 1 terms of the product that gives gamma with all lags.
    gamma = np.cumsum(np.linalg.inv(regressors)[:, 0] * factor[:, :-1, -1], axis=1)
    level_norm = factor[:, :1, 0]
    return (gamma * level_norm) ** 2

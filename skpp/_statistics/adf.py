"""The augmented Dickey-Fuller statistics.

All work is done on the triangular factor R of the columns

    [trend terms, previous level, step 1 back, ..., step p back, step]

because R keeps every inner product of those columns, and is small however long the series.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from skpp._statistics import lag_rules
from skpp._statistics.block import MIN_LENGTH, Block, Bools, Floats, Ints
from skpp._statistics.problems import Problem, is_noise, regression_problems
from skpp._statistics.regression import TREND_TERMS, Slope, detrended, joint_f, remove_slope

MAX_LAGS = 250  # time grows with the square of the lags

_ROWS_AT_ONCE = 8192


class Adf(NamedTuple):
    """The test of each series in a block. Where `problems` is set, the figures mean nothing."""

    tau: Floats
    rho_statistic: Floats
    f_statistic: Floats
    long_run_variance: Floats  # of the steps, as the autoregression implies it
    lags: Ints
    nobs: Ints
    dof: Ints
    problems: Ints


def most_lags(lengths: Ints, trend: str, dummies: int = 0) -> Ints:
    """Find the most lags that leave a degree of freedom, and the rows of the shortest series."""
    most = np.minimum((lengths - 3 - TREND_TERMS[trend] - dummies) // 2, lengths - MIN_LENGTH)
    return np.minimum(most, MAX_LAGS)


@np.errstate(all="ignore")  # a constant series divides by zero, and is marked in `problems`
def adf(block: Block, trend: str, lags: Ints | None = None, dummies: Floats | None = None) -> Adf:
    """Test each series with its `lags`, at most `most_lags`, or else with those AIC chooses.

    `dummies` are further terms, with a row for each row of the regression.
    """
    lags = aic_lags(block, trend) if lags is None else lags
    figures, problems = np.empty((4, len(lags))), np.empty_like(lags)
    nobs = block.lengths - 1 - lags
    terms = TREND_TERMS[trend] + (0 if dummies is None else dummies.shape[1])
    dof = nobs - terms - 1 - lags
    for p in np.unique(lags):
        same = lags == p
        group = block.take(same)
        factor = _factorise(group, trend, p, dummies)
        figures[:, same], problems[same] = _test(factor, group, trend, p, nobs[same], dof[same])
    return Adf(figures[0], figures[1], figures[2], figures[3], lags, nobs, dof, problems)


def _test(
    factor: Floats, block: Block, trend: str, p: int, nobs: Ints, dof: Ints
) -> tuple[Floats, Ints]:
    level = factor.shape[2] - p - 2
    terms, lagged, step = list(range(level)), list(range(level + 1, level + 1 + p)), -1

    # With the level placed last, the corner of R is the level and the step net of all else.
    reordered = _triangle(factor[..., [*terms, *lagged, level, step]])
    levels, steps = np.moveaxis(reordered[:, -2:, -2:], -1, 0).copy()
    slope = Slope(*remove_slope(steps, levels), np.vecdot(steps, steps), dof)
    problems = regression_problems(block, slope, trend)
    redundant = _redundant(reordered, block)[:, level:-2].any(axis=1)
    problems[redundant & (problems == Problem.NONE)] = Problem.COLLINEAR

    sound = problems == Problem.NONE
    fitted = np.zeros((len(factor), factor.shape[1] - 1, 1))
    fitted[sound] = np.linalg.solve(factor[sound, :-1, :-1], factor[sound, :-1, -1:])
    damping = 1 - fitted[:, lagged, 0].sum(axis=1)
    rho_statistic = nobs * slope.gamma / damping
    variance = slope.residual_squares / nobs / damping**2

    f_statistic = np.full(len(factor), np.nan)
    if terms:
        restricted = _triangle(factor[..., [*terms[:-1], *lagged, step]])
        f_statistic = joint_f(restricted[:, -1, -1] ** 2, slope)
    return np.array([slope.gamma / slope.std_err, rho_statistic, f_statistic, variance]), problems


@np.errstate(all="ignore")
def aic_lags(block: Block, trend: str) -> Ints:
    """Compare 0 to Schwert's number of lags on one common sample, as statsmodels does."""
    terms = TREND_TERMS[trend]
    ceilings = np.minimum(lag_rules.schwert(block.lengths), block.lengths // 2 - terms - 1)
    return choose_lags(block, trend, np.clip(ceilings, 0, most_lags(block.lengths, trend)))


def choose_lags(block: Block, trend: str, ceilings: Ints, *, modified: bool = False) -> Ints:
    """Choose up to each series' ceiling by AIC, or by Ng and Perron's `modified` AIC."""
    terms, lags = TREND_TERMS[trend], np.empty_like(ceilings)
    for ceiling in np.unique(ceilings):
        same = ceilings == ceiling
        group = block.take(same)
        factor = _factorise(group, trend, ceiling)
        nobs = (group.lengths - 1 - ceiling)[:, None]
        # Leaving out a tail of regressors adds their squares in R's last column to the residual.
        squares = np.cumsum(factor[:, :terms:-1, -1] ** 2, axis=1)[:, ::-1]
        squares = np.maximum(squares, nobs * group.noise[:, None] ** 2)
        aic = nobs * np.log(squares) + 2 * np.arange(ceiling + 1)
        redundant = np.logical_or.accumulate(_redundant(factor, group)[:, terms:-1], axis=1)
        if modified:
            aic += 2 * nobs * _explained_by_level(factor[:, terms:, terms:], redundant) / squares
        aic[redundant] = np.inf
        lags[same] = aic.argmin(axis=1)
    return lags


def _explained_by_level(factor: Floats, redundant: Bools) -> Floats:
    """Give the level's squared coefficient times its sum of squares, for each number of lags."""
    regressors = np.where(redundant[:, None], np.eye(redundant.shape[1]), factor[:, :-1, :-1])
    gamma = np.cumsum(np.linalg.inv(regressors)[:, 0] * factor[:, :-1, -1], axis=1)
    return (gamma * factor[:, :1, 0]) ** 2


def _factorise(block: Block, trend: str, p: int, dummies: Floats | None = None) -> Floats:
    """Compute R, a stretch of rows at a time to bound the memory."""
    powers, nobs = TREND_TERMS[trend], block.lengths - 1 - p
    dummies = np.empty((nobs.max(), 0)) if dummies is None else dummies
    terms = powers + dummies.shape[1]
    levels = detrended(block, trend)
    steps = sliding_window_view(block.difference().values, p + 1, axis=1)
    factor: Floats = np.empty((len(levels), 0, terms + p + 2))
    for start in range(0, nobs.max(), _ROWS_AT_ONCE):
        time = np.arange(start, min(start + _ROWS_AT_ONCE, nobs.max()))
        columns = np.empty((len(levels), len(time), terms + p + 2))
        columns[..., :powers] = time[:, None] ** np.arange(powers)
        columns[..., powers:terms] = dummies[time]
        columns[..., terms] = levels[:, p + time]
        columns[..., terms + 1 : -1] = steps[:, time, :p][..., ::-1]
        columns[..., -1] = steps[:, time, p]
        columns[time >= nobs[:, None]] = 0
        factor = _triangle(np.concatenate([factor, columns], axis=1))
    return factor


def _redundant(factor: Floats, block: Block) -> Bools:
    """Mark the columns that the columns before them explain exactly."""
    squares = np.diagonal(factor, axis1=1, axis2=2) ** 2
    return is_noise(squares, block.lengths[:, None], 2 * block.noise[:, None])


def _triangle(columns: Floats) -> Floats:
    return np.asarray(np.linalg.qr(columns, mode="r"))

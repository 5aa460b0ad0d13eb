"""Choosing the lags of the augmented Dickey-Fuller regression by an information criterion."""

from typing import Literal, TypeAlias, TypeGuard

import numpy as np

from skpp._arrays import Bools, Floats, Ints
from skpp._statistics.adf_factor import factorise, is_redundant
from skpp._statistics.block import Block
from skpp._statistics.lag_rules import Lags
from skpp._statistics.regression import TREND_TERMS

# Akaike's criterion, Schwarz's Bayesian one, and Ng and Perron's (2001) modified AIC.
Criterion: TypeAlias = Literal["aic", "bic", "maic"]
CRITERIA: tuple[Criterion, ...] = ("aic", "bic", "maic")
LagsOrCriterion: TypeAlias = Lags | Criterion


def is_criterion(lags: LagsOrCriterion) -> TypeGuard[Criterion]:
    """Tell whether a value of the parameter `lags` names an information criterion."""
    return lags in CRITERIA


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
    """Return nobs times the criterion, up to a constant, with shape (n_series, largest + 1)."""
    level_column = TREND_TERMS[trend]
    factor = factorise(block, trend, largest)
    nobs = (block.lengths - 1 - largest)[:, None]

    # Leaving out the last lags moves what they explained into the residuals. So the residual sum
    # of squares with k lags is the sum of squares of R's last column below the row of lag k.
    explained = factor[:, level_column + 1 :, -1] ** 2
    residual_squares = np.cumsum(explained[:, ::-1], axis=1)[:, ::-1]
    # Fits that are exact up to rounding tie, so that the one with the fewest lags wins.
    residual_squares = np.maximum(residual_squares, nobs * block.noise[:, None] ** 2)

    penalty_per_lag = np.log(nobs) if criterion == "bic" else 2
    penalty = penalty_per_lag * np.arange(largest + 1)
    scores = np.asarray(nobs * np.log(residual_squares) + penalty, dtype=float)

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

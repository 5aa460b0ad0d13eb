"""The augmented Dickey-Fuller regression, reduced to a small triangular matrix.

With p lags, the regression has the columns

    [trend terms, previous level, difference 1 back, ..., difference p back, difference]

of which the last is the dependent variable. The *factor* is the matrix R of their QR decomposition.
It keeps every inner product of the columns, so any regression among them can be run on it, and it
is small however long the series. Two facts about it are used throughout:

- R[j, j] ** 2 is the residual sum of squares of column j on the columns before it.
- R[j, -1] ** 2 is what column j explains of the dependent variable, beyond the columns before it.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from skpp._arrays import Bools, Floats, Ints
from skpp._statistics.block import MIN_LENGTH, Block
from skpp._statistics.regression import TREND_TERMS, detrended, is_noise

# The time grows with the square of the lags, so there has to be a limit.
MAX_LAGS = 250

_ROWS_AT_ONCE = 8192


def max_lags(lengths: Ints, trend: str, n_dummies: int = 0) -> Ints:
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
    for start in range(0, nobs.max(), _ROWS_AT_ONCE):
        stop = min(start + _ROWS_AT_ONCE, nobs.max())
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

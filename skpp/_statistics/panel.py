"""The formulas of the panel test: combining p-values, and removing the shocks that series share.

`values` has shape (n_columns, n_rows), and its rows are sorted by instance and then by time.
`times`, of shape (n_rows,), numbers each row's time from 0. In a long table many rows have the
same time.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, logit, ndtr, ndtri, stdtr

from skpp._arrays import Floats, Ints
from skpp._statistics.block import RELATIVE_ROUNDING

# MacKinnon's formula gives exactly 0 or 1 far out in the tails, which would make a sum infinite.
_SMALLEST_PVALUE = 1e-300
_LARGEST_PVALUE = 1 - 1e-16


class Combination(NamedTuple):
    """A combined statistic, and its p-value under the null hypothesis of every single test."""

    statistic: float
    pvalue: float


def combine_pvalues(pvalues: Floats) -> dict[str, Combination]:
    """Combine p-values of shape (n_series,). Large P and Pm reject, and so do small Z and L*."""
    n = len(pvalues)
    pvalues = np.clip(pvalues, _SMALLEST_PVALUE, _LARGEST_PVALUE)

    inverse_chi2 = float(-2 * np.log(pvalues).sum())
    inverse_normal = float(ndtri(pvalues).sum() / np.sqrt(n))
    logit_dof = 5 * n + 4
    logit_scale = np.sqrt(3 * logit_dof / (np.pi**2 * n * (5 * n + 2)))
    inverse_logit = float(logit_scale * logit(pvalues).sum())
    # P less its mean and over its standard deviation, which is normal when there are many series.
    modified_chi2 = float((inverse_chi2 - 2 * n) / (2 * np.sqrt(n)))
    return {
        "P": Combination(inverse_chi2, float(chdtrc(2 * n, inverse_chi2))),
        "Z": Combination(inverse_normal, float(ndtr(inverse_normal))),
        "L*": Combination(inverse_logit, float(stdtr(logit_dof, inverse_logit))),
        "Pm": Combination(modified_chi2, float(ndtr(-modified_chi2))),
    }


class Demeaned(NamedTuple):
    """Values less the mean at their time, and the rounding error that they inherit from it."""

    values: Floats
    noise: float


def subtract_time_means(
    values: Floats, times: Ints, relative_rounding: Floats | float = RELATIVE_ROUNDING
) -> Demeaned:
    """Subtract from each value the mean of all values that are observed at its time.

    `relative_rounding` is as in `Block.pack`, with one entry for each column.
    """
    demeaned = values - _time_means(values, times)[times]
    # The mean of thousands of values has lost some digits, and a second pass removes that error.
    demeaned -= _time_means(demeaned, times)[times]
    rounding = np.abs(values) * np.reshape(relative_rounding, (-1, 1))
    return Demeaned(demeaned, float(_time_means(rounding, times).max(initial=0)))


def subtract_chained_means(values: Floats, times: Ints, first_rows: Ints) -> Floats:
    """Subtract a mean that does not jump where a series starts or ends.

    From one time to the next, it moves by the mean change of the series that are observed at both,
    like a chained price index. `first_rows` holds the first row of each instance.
    """
    changes = np.diff(values, axis=1, prepend=np.nan)
    changes[:, first_rows] = np.nan
    skips_a_time = np.diff(times, prepend=-1) != 1
    changes[:, skips_a_time] = np.nan
    chained_means = np.cumsum(_time_means(changes, times))
    return values - chained_means[times]


def _time_means(values: Floats, times: Ints) -> Floats:
    """Return the mean at each time, with shape (n_times,). It is 0 where nothing is observed."""
    n_observed = np.bincount(times, weights=np.count_nonzero(~np.isnan(values), axis=0))
    totals = np.bincount(times, weights=np.nansum(values, axis=0))
    return np.asarray(totals / np.maximum(n_observed, 1), dtype=float)

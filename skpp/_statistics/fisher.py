"""Choi's (2001) panel test: making series independent, and combining their p-values."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, logit, ndtr, ndtri, stdtr

from skpp._statistics.block import RELATIVE_ROUNDING, Floats, Ints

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


def subtract_time_means(values: Floats, times: Ints) -> Demeaned:
    """Subtract from each value the mean of all values that are observed at its time.

    `values` has shape (n_columns, n_rows). `times`, of shape (n_rows,), numbers each row's time
    from 0. In a long table many rows have the same time.
    """
    n_observed = np.bincount(times, weights=np.count_nonzero(~np.isnan(values), axis=0))
    # Dividing before summing keeps values near the largest float from overflowing.
    share = 1 / np.maximum(n_observed, 1)[times]

    def time_means(of: Floats) -> Floats:
        return np.asarray(np.bincount(times, weights=np.nansum(of * share, axis=0)), dtype=float)

    demeaned = values - time_means(values)[times]
    # The mean of thousands of values has lost some digits, and a second pass removes that error.
    demeaned -= time_means(demeaned)[times]
    magnitude = time_means(np.abs(values)).max(initial=0)
    return Demeaned(demeaned, float(RELATIVE_ROUNDING * magnitude))

"""Choi's (2001) four ways to combine the p-values of independent tests."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, logit, ndtr, ndtri, stdtr

from skpp._arrays import Floats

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

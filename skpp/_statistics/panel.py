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

# The combinations need this many sums over the series.
N_TERMS = 3


def sum_terms(pvalues: Floats) -> Floats:
    """Sum the logarithms, the normal scores and the logits of p-values, over the series.

    `pvalues` has shape (n_series, ...), and the result has shape (3, ...). The sums of several
    blocks of series can be added up.
    """
    pvalues = np.clip(pvalues, _SMALLEST_PVALUE, _LARGEST_PVALUE)
    return np.stack([term(pvalues).sum(axis=0) for term in (np.log, ndtri, logit)])


def combinations(sums: Floats, n_series: int) -> dict[str, Floats]:
    """Turn the result of `sum_terms` into Choi's (2001) four statistics."""
    log_sum, score_sum, logit_sum = sums
    inverse_chi2 = -2 * log_sum
    logit_scale = np.sqrt(3 * _logit_dof(n_series) / (np.pi**2 * n_series * (5 * n_series + 2)))
    return {
        "P": inverse_chi2,
        "Z": score_sum / np.sqrt(n_series),
        "L*": logit_scale * logit_sum,
        # P less its mean and over its standard deviation, which is normal with many series.
        "Pm": (inverse_chi2 - 2 * n_series) / (2 * np.sqrt(n_series)),
    }


def combine_pvalues(pvalues: Floats) -> dict[str, tuple[float, float]]:
    """Return each combination of p-values (n_series,), and its p-value for independent series."""
    n_series = len(pvalues)
    statistics = combinations(sum_terms(pvalues), n_series)
    tails = {
        "P": chdtrc(2 * n_series, statistics["P"]),
        "Z": ndtr(statistics["Z"]),
        "L*": stdtr(_logit_dof(n_series), statistics["L*"]),
        "Pm": ndtr(-statistics["Pm"]),
    }
    return {name: (float(statistics[name]), float(tail)) for name, tail in tails.items()}


def _logit_dof(n_series: int) -> int:
    return 5 * n_series + 4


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

"""Removing the shocks that all series of a panel share.

`values` has shape (n_columns, n_rows), and its rows are sorted by instance and then by time.
`times`, of shape (n_rows,), numbers each row's time from 0. In a long table many rows have the
same time.
"""

from typing import NamedTuple

import numpy as np

from skpp._arrays import Floats, Ints
from skpp._statistics.block import RELATIVE_ROUNDING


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

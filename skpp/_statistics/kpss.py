"""The statistic of Kwiatkowski, Phillips, Schmidt and Shin (1992)."""

from functools import partial
from typing import NamedTuple

import numpy as np

from skpp._arrays import Floats, Ints
from skpp._statistics import lag_rules
from skpp._statistics.block import Block, clear_padding
from skpp._statistics.long_run_variance import lagged_products, long_run_variance
from skpp._statistics.regression import detrended, shape_problems


class Kpss(NamedTuple):
    """The test of each series in a block. Where `problems` is set, the figures mean nothing."""

    statistic: Floats
    lags: Ints
    problems: Ints


@np.errstate(all="ignore")  # a constant series divides by zero, and is marked in `problems`
def kpss(block: Block, trend: str, rule: lag_rules.Lags) -> Kpss:
    """Test series of at least `MIN_LENGTH` observations."""
    n = block.lengths
    residuals = detrended(block, trend)
    products_up_to = partial(lagged_products, residuals)
    lags = lag_rules.bartlett(rule, lag_rules.ndiffs(n), products_up_to, nobs=n, lengths=n).lags
    variance = long_run_variance(products_up_to(int(lags.max())), n, lags)

    partial_sums = residuals.cumsum(axis=1)
    clear_padding(partial_sums, n)
    statistic = np.vecdot(partial_sums, partial_sums) / n**2 / variance
    return Kpss(statistic, lags, shape_problems(block))

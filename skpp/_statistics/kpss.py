"""The statistic of Kwiatkowski, Phillips, Schmidt and Shin (1992), and its limiting distribution.

The distribution is computed rather than tabulated. It is a weighted sum of chi-squares whose
weights are the reciprocal roots r1 < r2 < ... of a known function D. Smirnov's formula gives its
upper tail as an alternating series,

    P(x) = 1/pi * sum_k (-1)^(k+1) * integral from r[2k-1] to r[2k] of
           exp(-x r / 2) / (r sqrt(-D(r))) dr,

and Gauss-Chebyshev quadrature absorbs the singularities at the ends of each interval.
"""

from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from skpp._arrays import Floats, Ints
from skpp._statistics import lag_rules
from skpp._statistics.block import Block, clear_padding, slices
from skpp._statistics.lag_rules import lagged_products, long_run_variance
from skpp._statistics.regression import detrended, shape_problems

_N_INTERVALS = 40
_NODES_PER_INTERVAL = 64
# Below this statistic P is 1 to double precision, and the series would converge slowly.
_CERTAIN_BELOW = 0.002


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


class _Quadrature(NamedTuple):
    """The points r and the weights w for which P(x) is the sum of w exp(-x r / 2)."""

    nodes: Floats
    weights: Floats


def kpss_pvalue(statistic: Floats, trend: str) -> Floats:
    """Return the probability of a larger statistic. Both arrays have shape (n_series,)."""
    nodes, weights = _quadrature(trend)
    tail = np.empty(len(statistic))
    # Each statistic takes 2,560 terms, so those of 10,000 series at once would need 200 MB.
    for rows in slices(len(statistic), len(nodes)):
        with np.errstate(under="ignore"):
            tail[rows] = np.vecdot(np.exp(-statistic[rows, None] * nodes / 2), weights)
    # Near 1, an error in the last digit could give a larger statistic a larger p-value.
    tail = np.where(tail > 0.999, 1 - np.round(1 - tail, 10), tail)
    return np.where(statistic < _CERTAIN_BELOW, 1.0, tail)


@cache
def critical_value(level: float, trend: str) -> float:
    """Find the statistic whose p-value is `level`."""
    return float(brentq(lambda x: kpss_pvalue(np.array([x]), trend)[0] - level, 0.01, 10))


@cache
def _quadrature(trend: str) -> _Quadrature:
    """Integrate over s, the square root of r, in which D and its roots are simple."""
    # The ends of the k-th interval, with shape (n_intervals, 1).
    k = np.arange(1, _N_INTERVALS + 1, dtype=np.float64)[:, None]
    if trend == "c":
        low = (2 * k - 1) * np.pi
        high = 2 * k * np.pi
    else:
        low = 2 * k * np.pi
        high = 2 * _solve_tangent_equation(k * np.pi)

    # Shape (n_intervals, nodes_per_interval).
    angles = (np.arange(_NODES_PER_INTERVAL) + 0.5) * np.pi / _NODES_PER_INTERVAL
    s = (high + low) / 2 + (high - low) / 2 * np.cos(angles)
    d = np.sin(s) / s if trend == "c" else 12 * (2 - s * np.sin(s) - 2 * np.cos(s)) / s**4
    sign = (-1.0) ** (k + 1)
    weights = sign * 2 / _NODES_PER_INTERVAL * np.sqrt((s - low) * (high - s) / -d) / s
    return _Quadrature(nodes=(s**2).ravel(), weights=weights.ravel())


def _solve_tangent_equation(multiples_of_pi: Floats) -> Floats:
    """Find the solution of tan(u) = u that follows each positive multiple of pi."""
    u = multiples_of_pi + np.pi / 2
    # Each iteration gains more than a digit.
    for _ in range(20):
        u = multiples_of_pi + np.arctan(u)
    return u

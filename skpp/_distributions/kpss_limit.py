"""The limiting null distribution of the KPSS statistic, computed rather than tabulated.

The limit is a weighted sum of chi-squares whose weights are the reciprocal roots r1 < r2 < ...
of a known function D. Smirnov's formula gives its upper tail as an alternating series,

    P(x) = 1/pi * sum_k (-1)^(k+1) * integral from r[2k-1] to r[2k] of
           exp(-x r / 2) / (r sqrt(-D(r))) dr,

and Gauss-Chebyshev quadrature absorbs the singularities at the ends of each interval.
"""

from functools import cache

import numpy as np
from scipy.optimize import brentq

from skpp._statistics.block import Floats

_INTERVALS, _NODES = 40, 64
_CERTAIN_BELOW = 0.002  # P is 1 to double precision, and the series converges slowly


def pvalue(statistic: Floats, trend: str) -> Floats:
    """Give the probability of a larger statistic."""
    nodes, weights = _quadrature(trend)
    with np.errstate(under="ignore"):
        tail = np.vecdot(np.exp(-statistic[:, None] * nodes / 2), weights)
    # Rounding the complement keeps the series' last-digit error from breaking monotony near 1.
    tail = np.where(tail > 0.999, 1 - np.round(1 - tail, 10), tail)
    return np.where(statistic < _CERTAIN_BELOW, 1.0, tail)


@cache
def critical_value(level: float, trend: str) -> float:
    """Find the statistic whose p-value is `level`."""
    return float(brentq(lambda x: pvalue(np.array([x]), trend)[0] - level, 0.01, 10))


@cache
def _quadrature(trend: str) -> tuple[Floats, Floats]:
    k = np.arange(1, _INTERVALS + 1)[:, None]
    if trend == "c":
        low, high = (2 * k - 1) * np.pi, 2 * k * np.pi
    else:
        low, half = 2 * k * np.pi, (k + 0.5) * np.pi
        for _ in range(20):  # converges to the root of tan(u) = u
            half = k * np.pi + np.arctan(half)
        high = 2 * half
    angles = (np.arange(_NODES) + 0.5) * np.pi / _NODES
    s = (high + low) / 2 + (high - low) / 2 * np.cos(angles)  # s is the square root of r
    d = np.sin(s) / s if trend == "c" else 12 * (2 - s * np.sin(s) - 2 * np.cos(s)) / s**4
    weights = (-1.0) ** (k + 1) * 2 / _NODES * np.sqrt((s - low) * (high - s) / -d) / s
    return (s**2).ravel(), weights.ravel()

"""A distribution that is known by its simulated quantiles."""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import ndtr, ndtri

from skpp._statistics.block import Floats

_SCORES = np.linspace(-3.75, 3.75, 61)  # of the standard normal: probabilities from 0.00009
_FARTHEST_SCORE = 40.0  # its tail probability underflows to 0
_TAIL_KNOTS = 4
_POSITIVE = ("phi", "msb", "mpt")


def knots_of(name: str, draws: Floats) -> Floats:
    """Reduce simulated values of a statistic to the knots that a table holds."""
    return _compress(name, np.quantile(draws, ndtr(_SCORES)))


class QuantileCurve:
    """Joins the knots by a monotone cubic, and continues each tail at its last slope."""

    def __init__(self, name: str, knots: Floats) -> None:
        stretch = (_FARTHEST_SCORE - _SCORES[-1]) / (_SCORES[_TAIL_KNOTS] - _SCORES[0])
        first = knots[0] - stretch * (knots[_TAIL_KNOTS] - knots[0])
        last = knots[-1] + stretch * (knots[-1] - knots[-1 - _TAIL_KNOTS])
        scores = [-_FARTHEST_SCORE, *_SCORES, _FARTHEST_SCORE]
        self._name, self._cubic = name, PchipInterpolator([first, *knots, last], scores)

    def normal_score(self, statistic: Floats) -> Floats:
        """Give the standard normal value that has the same lower-tail probability."""
        ends = self._cubic.x[[0, -1]]
        return self._cubic(np.clip(_compress(self._name, statistic), *ends))

    def quantiles(self, probabilities: Sequence[float]) -> Floats:
        """Invert the curve, so that p-values and critical values agree exactly."""
        found = [self._cubic.solve(score, extrapolate=False)[0] for score in ndtri(probabilities)]
        return np.exp(found) if self._name in _POSITIVE else np.sinh(found)


def _compress(name: str, statistic: Floats) -> Floats:
    """Map a statistic to a scale on which its tails are nearly normal."""
    if name in _POSITIVE:
        return np.log(np.maximum(statistic, np.finfo(float).tiny))
    return np.arcsinh(statistic)

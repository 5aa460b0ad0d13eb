"""A distribution that is known by its simulated quantiles.

The curve maps a statistic to its normal score: the standard normal value that has the same
lower-tail probability. That map is nearly a straight line, so 61 points describe it well. These
points are the knots that the simulated tables hold.
"""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import ndtr, ndtri

from skpp._arrays import Floats

# The normal score of each knot. The probabilities run from 0.00009 to 0.99991.
_KNOT_SCORES = np.linspace(-3.75, 3.75, 61)
# The tails are extended to this score, whose tail probability underflows to 0.
_FARTHEST_SCORE = 40.0
# The slope of a tail is measured across this many knots, because the last one alone is noisy.
_TAIL_KNOTS = 4
_POSITIVE_STATISTICS = ("phi", "msb", "mpt")


def knots_of(name: str, draws: Floats) -> Floats:
    """Reduce simulated values of the named statistic, of shape (n_walks,), to its knots."""
    return _compress_tails(name, np.quantile(draws, ndtr(_KNOT_SCORES)))


class QuantileCurve:
    """Joins the knots by a monotone cubic, and continues each tail at its last slope."""

    def __init__(self, name: str, knots: Floats) -> None:
        measured_span = _KNOT_SCORES[_TAIL_KNOTS] - _KNOT_SCORES[0]
        stretch = (_FARTHEST_SCORE - _KNOT_SCORES[-1]) / measured_span
        lowest = knots[0] - stretch * (knots[_TAIL_KNOTS] - knots[0])
        highest = knots[-1] + stretch * (knots[-1] - knots[-1 - _TAIL_KNOTS])
        scores = [-_FARTHEST_SCORE, *_KNOT_SCORES, _FARTHEST_SCORE]
        self._name = name
        self._lowest = lowest
        self._highest = highest
        self._cubic = PchipInterpolator([lowest, *knots, highest], scores)

    def normal_score(self, statistic: Floats) -> Floats:
        """Return the standard normal value that has the same lower-tail probability."""
        compressed = _compress_tails(self._name, statistic)
        return self._cubic(np.minimum(np.maximum(compressed, self._lowest), self._highest))

    def pvalue(self, statistic: Floats) -> Floats:
        """Return the probability of a smaller statistic."""
        return ndtr(self.normal_score(statistic))

    def quantiles(self, probabilities: Sequence[float]) -> Floats:
        """Invert the curve, so that p-values and critical values agree exactly."""
        scores = ndtri(probabilities)
        compressed = [self._cubic.solve(score, extrapolate=False)[0] for score in scores]
        if self._name in _POSITIVE_STATISTICS:
            return np.exp(compressed)
        return np.sinh(compressed)


def _compress_tails(name: str, statistic: Floats) -> Floats:
    """Map a statistic to a scale on which its tails are nearly normal."""
    if name in _POSITIVE_STATISTICS:
        return np.log(np.maximum(statistic, np.finfo(float).tiny))
    return np.arcsinh(statistic)

"""The null distributions of tau, rho and Phi for a given number of rows, from a simulated table.

For each statistic and trend the table holds the quantiles at `SCORES`: one row per size in
`EXACT_SIZES`, and then the coefficients of a polynomial in 1/n for all larger sizes. The module
`simulation` remakes it.
"""

import json
from collections.abc import Sequence
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import ndtri

from skpp._statistics.block import MIN_LENGTH, Floats, Ints

TABLE_PATH = Path(__file__).with_name("finite_sample.json")
SCORES = np.linspace(-3.75, 3.75, 61)  # of the standard normal: probabilities from 0.00009
EXACT_SIZES = range(MIN_LENGTH - 1, 20)

_FARTHEST_SCORE = 40.0  # its tail probability underflows to 0
_TAIL_KNOTS = 4


def compress(name: str, statistic: Floats) -> Floats:
    """Map a statistic to a scale on which its tails are nearly normal. The table is on it."""
    if name == "phi":
        return np.log(np.maximum(statistic, np.finfo(float).tiny))
    return np.arcsinh(statistic)


def normal_score(name: str, statistic: Floats, trend: str, nobs: Ints) -> Floats:
    """Give the standard normal value that has the same lower-tail probability."""
    compressed, scores = compress(name, statistic), np.empty(len(statistic))
    for n in np.unique(nobs):
        curve, same = _curve(name, trend, int(n)), nobs == n
        scores[same] = curve(np.clip(compressed[same], curve.x[0], curve.x[-1]))
    return scores


def quantiles(name: str, probabilities: Sequence[float], trend: str, nobs: int) -> Floats:
    """Invert the curve behind the p-values of tau or rho, so that the two agree exactly."""
    curve = _curve(name, trend, nobs)
    return np.sinh([curve.solve(score, extrapolate=False)[0] for score in ndtri(probabilities)])


@lru_cache(maxsize=4096)
def _curve(name: str, trend: str, nobs: int) -> PchipInterpolator:
    """Join the quantiles by a monotone cubic, and continue each tail at its last slope."""
    exact, surface = _table()[f"{name} {trend}"]
    if nobs in EXACT_SIZES:
        knots = exact[EXACT_SIZES.index(nobs)]
    else:
        knots = np.polynomial.polynomial.polyval(1 / nobs, surface)
    stretch = (_FARTHEST_SCORE - SCORES[-1]) / (SCORES[_TAIL_KNOTS] - SCORES[0])
    first = knots[0] - stretch * (knots[_TAIL_KNOTS] - knots[0])
    last = knots[-1] + stretch * (knots[-1] - knots[-1 - _TAIL_KNOTS])
    return PchipInterpolator([first, *knots, last], [-_FARTHEST_SCORE, *SCORES, _FARTHEST_SCORE])


@cache
def _table() -> dict[str, tuple[Floats, Floats]]:
    entries = json.loads(TABLE_PATH.read_text(encoding="ascii"))
    return {key: (np.array(e["exact"]), np.array(e["surface"])) for key, e in entries.items()}

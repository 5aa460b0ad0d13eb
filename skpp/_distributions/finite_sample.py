"""The null distributions of tau, rho and Phi for a given number of rows, from a simulated table.

For each statistic and trend the table holds a `QuantileCurve`'s knots: one row per size in
`EXACT_SIZES`, and then the coefficients of a polynomial in 1/n for all larger sizes. The module
`simulation` remakes it.
"""

import json
from collections.abc import Sequence
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from skpp._distributions.quantile_curve import QuantileCurve
from skpp._statistics.block import MIN_LENGTH, Floats, Ints

TABLE_PATH = Path(__file__).with_name("finite_sample.json")
EXACT_SIZES = range(MIN_LENGTH - 1, 20)


def normal_score(name: str, statistic: Floats, trend: str, nobs: Ints) -> Floats:
    """Give the standard normal value that has the same lower-tail probability."""
    scores = np.empty(len(statistic))
    for n in np.unique(nobs):
        scores[nobs == n] = _curve(name, trend, int(n)).normal_score(statistic[nobs == n])
    return scores


def quantiles(name: str, probabilities: Sequence[float], trend: str, nobs: int) -> Floats:
    """Give the statistics that have these lower-tail probabilities."""
    return _curve(name, trend, nobs).quantiles(probabilities)


@lru_cache(maxsize=4096)
def _curve(name: str, trend: str, nobs: int) -> QuantileCurve:
    exact, surface = _table()[f"{name} {trend}"]
    if nobs in EXACT_SIZES:
        return QuantileCurve(name, exact[EXACT_SIZES.index(nobs)])
    return QuantileCurve(name, np.asarray(np.polynomial.polynomial.polyval(1 / nobs, surface)))


@cache
def _table() -> dict[str, tuple[Floats, Floats]]:
    entries = json.loads(TABLE_PATH.read_text(encoding="ascii"))
    return {key: (np.array(e["exact"]), np.array(e["surface"])) for key, e in entries.items()}

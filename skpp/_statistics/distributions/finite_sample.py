"""The null distributions of tau, rho and Phi for a given number of rows, from a simulated table.

For each statistic and trend the table holds the knots of a `QuantileCurve` in two parts. "exact"
has one set of knots for each of the `EXACT_SIZES`. "surface" gives each knot as a polynomial in 1/n
for all larger sizes. The module `simulation` remakes the table.
"""

import json
from collections.abc import Sequence
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from skpp._arrays import Floats, Ints
from skpp._statistics.block import MIN_LENGTH
from skpp._statistics.distributions.quantile_curve import QuantileCurve

TABLE_PATH = Path(__file__).with_name("finite_sample.json")
EXACT_SIZES = range(MIN_LENGTH - 1, 20)


def normal_score(name: str, statistic: Floats, trend: str, nobs: Ints) -> Floats:
    """Return the standard normal value that has the same lower-tail probability.

    `statistic`, `nobs` and the result have shape (n_series,).
    """
    scores = np.empty(len(statistic))
    for size in np.unique(nobs).tolist():
        has_size = nobs == size
        scores[has_size] = _curve(name, trend, size).normal_score(statistic[has_size])
    return scores


def quantiles(name: str, probabilities: Sequence[float], trend: str, nobs: int) -> Floats:
    """Return the statistics that have these lower-tail probabilities."""
    return _curve(name, trend, nobs).quantiles(probabilities)


@lru_cache(maxsize=4096)
def _curve(name: str, trend: str, nobs: int) -> QuantileCurve:
    entry = _read_table()[f"{name} {trend}"]
    if nobs in EXACT_SIZES:
        knots = entry["exact"][EXACT_SIZES.index(nobs)]
        return QuantileCurve(name, np.array(knots))
    smoothed_knots = np.polynomial.polynomial.polyval(1 / nobs, np.array(entry["surface"]))
    return QuantileCurve(name, np.asarray(smoothed_knots))


@cache
def _read_table() -> dict[str, dict[str, list[list[float]]]]:
    return json.loads(TABLE_PATH.read_text(encoding="ascii"))

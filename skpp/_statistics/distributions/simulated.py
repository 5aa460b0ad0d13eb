"""The null distributions that are known only by simulation.

A distribution is held as a `QuantileCurve`, which maps a statistic to its normal score: the
standard normal value that has the same lower-tail probability. That map is nearly a straight line,
so 61 points describe it well. These points are the knots that the tables hold.

- "finite_sample" has the Dickey-Fuller statistics. Its part "exact" has one set of knots for each
  of the `EXACT_SIZES`. Its part "surface" gives each knot as a polynomial in 1/n for larger sizes.
- "unit_root_limits" has DF-GLS, Ng-Perron and Zivot-Andrews, for long series.
- "cointegration_limits" has Phillips-Ouliaris, for long series.

`examples/distributions/make_tables.py` remakes them.
"""

import json
from collections.abc import Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import ndtr, ndtri

from skpp._arrays import Floats, Ints
from skpp._statistics.block import MIN_LENGTH

# The settings that the tables cover.
EXACT_SIZES = range(MIN_LENGTH - 1, 20)
TRIMS = (0.01, 0.05, 0.10, 0.15, 0.20, 0.25, 0.30, 1 / 3)
MAX_REGRESSORS = 5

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


@lru_cache(maxsize=4096)
def finite_sample(name: str, trend: str, nobs: int) -> QuantileCurve:
    """Return the distribution of "tau", "rho" or "phi" in a regression with `nobs` rows."""
    entry = read_table("finite_sample")[f"{name} {trend}"]
    if nobs in EXACT_SIZES:
        knots = entry["exact"][EXACT_SIZES.index(nobs)]
        return QuantileCurve(name, np.array(knots))
    smoothed_knots = np.polynomial.polynomial.polyval(1 / nobs, np.array(entry["surface"]))
    return QuantileCurve(name, np.asarray(smoothed_knots))


def finite_sample_score(name: str, statistic: Floats, trend: str, nobs: Ints) -> Floats:
    """Return the normal score of each series. All three arrays have shape (n_series,)."""
    scores = np.empty(len(statistic))
    for size in np.unique(nobs).tolist():
        has_size = nobs == size
        scores[has_size] = finite_sample(name, trend, size).normal_score(statistic[has_size])
    return scores


@cache
def gls(name: str, trend: str) -> QuantileCurve:
    """Return the distribution of the statistic "dfgls", "mza", "mzt", "msb" or "mpt"."""
    knots = read_table("unit_root_limits")[f"{name} {trend}"]
    return QuantileCurve(name, np.array(knots))


@lru_cache(maxsize=256)
def zivot_andrews(trend: str, trim: float) -> QuantileCurve:
    """Return the distribution of the least t statistic, interpolated between the `TRIMS`."""
    table = read_table("unit_root_limits")
    # Shape (n_trims, n_knots).
    knots_by_trim = np.array([table[f"break {trend} {each:.2f}"] for each in TRIMS])
    knots = [np.interp(trim, TRIMS, one_knot) for one_knot in knots_by_trim.T]
    return QuantileCurve("break", np.array(knots))


@cache
def phillips_ouliaris(name: str, trend: str, n_regressors: int) -> QuantileCurve:
    """Return the distribution of Z(t), whose name is "tau", or of Z(rho), whose name is "rho"."""
    knots = read_table("cointegration_limits")[f"{name} {trend} {n_regressors}"]
    return QuantileCurve(name, np.array(knots))


def table_path(table: str) -> Path:
    """Return the file that holds one of the three tables."""
    return Path(__file__).with_name(f"{table}.json")


@cache
def read_table(table: str) -> dict[str, Any]:
    """Return one of the three tables. Its keys name a statistic and its settings: "tau ct"."""
    return json.loads(table_path(table).read_text(encoding="ascii"))

"""The limiting null distributions of DF-GLS, Ng-Perron and Zivot-Andrews, from a simulated table.

For each statistic and trend the table holds a `QuantileCurve`'s knots; for Zivot-Andrews, one set
for each of `TRIMS`. The module `related_simulation` remakes it.
"""

import json
from collections.abc import Sequence
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
from scipy.special import ndtr

from skpp._distributions.quantile_curve import QuantileCurve
from skpp._statistics.block import Floats

TABLE_PATH = Path(__file__).with_name("related.json")
TRIMS = (0.01, 0.05, 0.10, 0.15, 0.20, 0.25, 0.30, 1 / 3)


def pvalue(name: str, statistic: float, trend: str, trim: float | None = None) -> float:
    """Give the probability of a smaller statistic under a unit root."""
    return float(ndtr(_curve(name, trend, trim).normal_score(np.array([statistic]))[0]))


def quantiles(
    name: str, probabilities: Sequence[float], trend: str, trim: float | None = None
) -> Floats:
    """Give the statistics that have these p-values."""
    return _curve(name, trend, trim).quantiles(probabilities)


@lru_cache(maxsize=256)
def _curve(name: str, trend: str, trim: float | None) -> QuantileCurve:
    key = f"{name} {trend}"
    if trim is None:
        return QuantileCurve(name, np.array(_table()[key]))
    by_trim = np.array([_table()[f"{key} {each:.2f}"] for each in TRIMS])
    return QuantileCurve(name, np.array([np.interp(trim, TRIMS, knot) for knot in by_trim.T]))


@cache
def _table() -> dict[str, list[float]]:
    return json.loads(TABLE_PATH.read_text(encoding="ascii"))

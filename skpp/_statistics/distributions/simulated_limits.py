"""The limiting null distributions that are known only by simulation.

Each table holds the knots of one `QuantileCurve` for each statistic and setting. The module
`unit_root_simulation` remakes the table of DF-GLS, Ng-Perron and Zivot-Andrews, and the module
`cointegration_simulation` remakes that of Phillips-Ouliaris. Small values of all these statistics
reject the null hypothesis.
"""

import json
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from skpp._statistics.distributions.quantile_curve import QuantileCurve

UNIT_ROOT_TABLE_PATH = Path(__file__).with_name("unit_root_limits.json")
COINTEGRATION_TABLE_PATH = Path(__file__).with_name("cointegration_limits.json")

TRIMS = (0.01, 0.05, 0.10, 0.15, 0.20, 0.25, 0.30, 1 / 3)
MAX_REGRESSORS = 5


@cache
def gls(name: str, trend: str) -> QuantileCurve:
    """Return the distribution of the statistic "dfgls", "mza", "mzt", "msb" or "mpt"."""
    knots = _read_table(UNIT_ROOT_TABLE_PATH)[f"{name} {trend}"]
    return QuantileCurve(name, np.array(knots))


@lru_cache(maxsize=256)
def zivot_andrews(trend: str, trim: float) -> QuantileCurve:
    """Return the distribution of the least t statistic, interpolated between the `TRIMS`."""
    table = _read_table(UNIT_ROOT_TABLE_PATH)
    # Shape (n_trims, n_knots).
    knots_by_trim = np.array([table[f"break {trend} {each:.2f}"] for each in TRIMS])
    knots = [np.interp(trim, TRIMS, one_knot) for one_knot in knots_by_trim.T]
    return QuantileCurve("break", np.array(knots))


@cache
def phillips_ouliaris(name: str, trend: str, n_regressors: int) -> QuantileCurve:
    """Return the distribution of Z(t), whose name is "tau", or of Z(rho), whose name is "rho"."""
    knots = _read_table(COINTEGRATION_TABLE_PATH)[f"{name} {trend} {n_regressors}"]
    return QuantileCurve(name, np.array(knots))


@cache
def _read_table(path: Path) -> dict[str, list[float]]:
    return json.loads(path.read_text(encoding="ascii"))

"""P-values and critical values of tau and rho, by either method.

Z(t) and Z(rho) share the limiting distributions of the Dickey-Fuller tau and rho.
"""

import numpy as np
from scipy.special import ndtr

from skpp._distributions import finite_sample, published
from skpp._statistics.block import Floats, Ints


def pvalue(name: str, statistic: Floats, trend: str, nobs: Ints, method: str) -> Floats:
    """Give the probability of a smaller statistic under a unit root."""
    if method == "finite_sample":
        return ndtr(finite_sample.normal_score(name, statistic, trend, nobs))
    return _mackinnon(name, statistic, trend)


def critical_values(name: str, trend: str, nobs: int, method: str) -> dict[str, float]:
    """Give the quantiles at the six usual probabilities, keyed "1%" to "99%"."""
    probabilities = published.FULLER_PROBABILITIES
    if method == "finite_sample":
        values = finite_sample.quantiles(name, probabilities, trend, nobs)
    else:
        values = _fuller(name, trend, nobs)
    return {f"{p:.0%}": float(value) for p, value in zip(probabilities, values, strict=True)}


@np.errstate(all="ignore")  # both branches are evaluated, each outside its domain too
def _mackinnon(name: str, statistic: Floats, trend: str) -> Floats:
    switch, lower, upper = published.MACKINNON[name, trend]
    argument = statistic if name == "tau" else np.log(-statistic)
    score = np.where(statistic <= switch, _horner(lower, argument), _horner(upper, statistic))
    if name == "tau":
        lowest, highest = published.MACKINNON_TAU_RANGE[trend]
        score[statistic < lowest] = -np.inf
        score[statistic > highest] = np.inf
    return ndtr(score)


def _horner(coefficients: tuple[float, ...], x: Floats) -> Floats:
    """Evaluate a polynomial; NumPy's `polyval` would add a tenth to the time of a short test."""
    total = coefficients[-1] * x
    for coefficient in coefficients[-2:0:-1]:
        total = (total + coefficient) * x
    return total + coefficients[0]


def _fuller(name: str, trend: str, nobs: int) -> Floats:
    """Interpolate as Stata does: linearly from 25 to 500 rows, and the limit from there on."""
    table, sizes = np.array(published.FULLER[name, trend]), published.FULLER_SIZES[:-1]
    if nobs > sizes[-1]:
        return table[-1]
    return np.array([np.interp(nobs, sizes, column) for column in table[:-1].T])

"""P-values and critical values of the Dickey-Fuller statistics, whose names are "tau" and "rho".

Phillips and Perron's Z(t) and Z(rho) have the same limiting distributions. The `method` is
"asymptotic", for the published approximations, or "finite_sample", for the simulated table.
"""

import numpy as np
from scipy.special import ndtr

from skpp._arrays import Floats, Ints
from skpp._statistics.distributions import finite_sample, published


def pvalue(name: str, statistic: Floats, trend: str, nobs: Ints, method: str) -> Floats:
    """Return the probability of a smaller statistic under a unit root, with shape (n_series,)."""
    if method == "finite_sample":
        return ndtr(finite_sample.normal_score(name, statistic, trend, nobs))
    return _mackinnon_pvalue(name, statistic, trend)


def critical_values(name: str, trend: str, nobs: int, method: str) -> dict[str, float]:
    """Return the quantiles at the six usual probabilities, keyed "1%" to "99%"."""
    probabilities = published.FULLER_PROBABILITIES
    if method == "finite_sample":
        values = finite_sample.quantiles(name, probabilities, trend, nobs)
    else:
        values = _fuller_quantiles(name, trend, nobs)
    return {f"{p:.0%}": float(value) for p, value in zip(probabilities, values, strict=True)}


@np.errstate(all="ignore")  # both polynomials are evaluated everywhere, also outside their ranges
def _mackinnon_pvalue(name: str, statistic: Floats, trend: str) -> Floats:
    """Evaluate MacKinnon's two polynomials, which give the p-value's standard normal quantile."""
    switch_point, lower_polynomial, upper_polynomial = published.MACKINNON[name, trend]
    # The lower tail of rho is so long that its polynomial is in the logarithm.
    lower_argument = statistic if name == "tau" else np.log(-statistic)
    score = np.where(
        statistic <= switch_point,
        _evaluate_polynomial(lower_polynomial, lower_argument),
        _evaluate_polynomial(upper_polynomial, statistic),
    )
    if name == "tau":
        lowest, highest = published.MACKINNON_TAU_RANGE[trend]
        score[statistic < lowest] = -np.inf
        score[statistic > highest] = np.inf
    return ndtr(score)


def _evaluate_polynomial(coefficients: tuple[float, ...], x: Floats) -> Floats:
    """Apply Horner's rule. NumPy's `polyval` would add a tenth to the time of a short test."""
    constant, *middle, highest = coefficients
    total = highest * x
    for coefficient in reversed(middle):
        total = (total + coefficient) * x
    return total + constant


def _fuller_quantiles(name: str, trend: str, nobs: int) -> Floats:
    """Interpolate as Stata does: linearly from 25 to 500 rows, and the limit from there on."""
    table = np.array(published.FULLER[name, trend])
    finite_sizes = published.FULLER_SIZES[:-1]
    if nobs > finite_sizes[-1]:
        return table[-1]
    return np.array([np.interp(nobs, finite_sizes, column) for column in table[:-1].T])

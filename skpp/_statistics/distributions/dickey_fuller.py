"""The null distributions of the Dickey-Fuller statistics, whose names are "tau", "rho" and "phi".

Phillips and Perron's Z(t) and Z(rho) have the same limiting distributions as tau and rho. The
`method` is "asymptotic", for the published approximations below, or "finite_sample", for the
simulated table. The keys of the published constants are (statistic, trend).
"""

from math import inf

import numpy as np
from scipy.special import ndtr

from skpp._arrays import Floats, Ints
from skpp._statistics.distributions import simulated

# Fuller (1976), Introduction to Statistical Time Series; reprinted as tables B.5 and B.6 of
# Hamilton (1994). A row per size, a column per probability.
FULLER_SIZES = (25, 50, 100, 250, 500, inf)
FULLER_PROBABILITIES = (0.01, 0.05, 0.10, 0.90, 0.95, 0.99)
FULLER = {
    ("tau", "n"): (
        (-2.66, -1.95, -1.60, 0.92, 1.33, 2.16),
        (-2.62, -1.95, -1.61, 0.91, 1.31, 2.08),
        (-2.60, -1.95, -1.61, 0.90, 1.29, 2.03),
        (-2.58, -1.95, -1.62, 0.89, 1.29, 2.01),
        (-2.58, -1.95, -1.62, 0.89, 1.28, 2.00),
        (-2.58, -1.95, -1.62, 0.89, 1.28, 2.00),
    ),
    ("tau", "c"): (
        (-3.75, -3.00, -2.63, -0.37, 0.00, 0.72),
        (-3.58, -2.93, -2.60, -0.40, -0.03, 0.66),
        (-3.51, -2.89, -2.58, -0.42, -0.05, 0.63),
        (-3.46, -2.88, -2.57, -0.42, -0.06, 0.62),
        (-3.44, -2.87, -2.57, -0.43, -0.07, 0.61),
        (-3.43, -2.86, -2.57, -0.44, -0.07, 0.60),
    ),
    ("tau", "ct"): (
        (-4.38, -3.60, -3.24, -1.14, -0.80, -0.15),
        (-4.15, -3.50, -3.18, -1.19, -0.87, -0.24),
        (-4.04, -3.45, -3.15, -1.22, -0.90, -0.28),
        (-3.99, -3.43, -3.13, -1.23, -0.92, -0.31),
        (-3.98, -3.42, -3.13, -1.24, -0.93, -0.32),
        (-3.96, -3.41, -3.12, -1.25, -0.94, -0.33),
    ),
    ("rho", "n"): (
        (-11.90, -7.30, -5.30, 1.01, 1.40, 2.28),
        (-12.90, -7.70, -5.50, 0.97, 1.35, 2.16),
        (-13.30, -7.90, -5.60, 0.95, 1.31, 2.09),
        (-13.60, -8.00, -5.70, 0.93, 1.28, 2.04),
        (-13.70, -8.00, -5.70, 0.93, 1.28, 2.04),
        (-13.80, -8.10, -5.70, 0.93, 1.28, 2.03),
    ),
    ("rho", "c"): (
        (-17.20, -12.50, -10.20, -0.76, 0.01, 1.40),
        (-18.90, -13.30, -10.70, -0.81, -0.07, 1.22),
        (-19.80, -13.70, -11.00, -0.83, -0.10, 1.14),
        (-20.30, -14.00, -11.20, -0.84, -0.12, 1.09),
        (-20.50, -14.00, -11.20, -0.84, -0.13, 1.06),
        (-20.70, -14.10, -11.30, -0.85, -0.13, 1.04),
    ),
    ("rho", "ct"): (
        (-22.50, -17.90, -15.60, -3.66, -2.51, -0.43),
        (-25.70, -19.80, -16.80, -3.71, -2.60, -0.65),
        (-27.40, -20.70, -17.50, -3.74, -2.62, -0.75),
        (-28.40, -21.30, -18.00, -3.75, -2.64, -0.82),
        (-28.90, -21.50, -18.10, -3.76, -2.65, -0.84),
        (-29.50, -21.80, -18.30, -3.77, -2.66, -0.87),
    ),
}

# MacKinnon (1994), Journal of Business and Economic Statistics 12, 167-176, for one variable.
# Each entry is (switch, polynomial up to the switch, polynomial above it), in ascending powers.
MACKINNON = {
    ("tau", "n"): (
        -1.04,
        (0.6344, 1.2378, 0.032496),
        (0.4797, 0.93557, -0.06999, 0.033066),
    ),
    ("tau", "c"): (
        -1.61,
        (2.1659, 1.4412, 0.038269),
        (1.7339, 0.93202, -0.12745, -0.010368),
    ),
    ("tau", "ct"): (
        -2.89,
        (3.2512, 1.6047, 0.049588),
        (2.5261, 0.61654, -0.37956, -0.060285),
    ),
    ("rho", "n"): (
        -2.9,
        (0.0342, -0.6376, 0.0, -0.03872),
        (0.4927, 0.6906, 0.132331, 0.012099),
    ),
    ("rho", "c"): (
        -8.9,
        (2.2142, -1.7863, 0.32828, -0.07727),
        (1.717, 0.55243, 0.043463, 0.0016671),
    ),
    ("rho", "ct"): (
        -15.0,
        (4.6476, -2.8932, 0.5832, -0.0999),
        (2.7117, 0.45731, 0.022868, 0.0006362, 5e-06),
    ),
}

# The polynomials for tau turn round at these points; the p-value beyond them is 0 or 1.
MACKINNON_TAU_RANGE = {"n": (-19.04, inf), "c": (-18.83, 2.74), "ct": (-16.18, 0.7)}


def pvalue(name: str, statistic: Floats, trend: str, nobs: Ints, method: str) -> Floats:
    """Return the probability of a smaller statistic under a unit root, with shape (n_series,)."""
    if method == "finite_sample":
        return ndtr(simulated.finite_sample_score(name, statistic, trend, nobs))
    return _mackinnon_pvalue(name, statistic, trend)


def critical_values(name: str, trend: str, nobs: int, method: str) -> dict[str, float]:
    """Return the quantiles at the six usual probabilities, keyed "1%" to "99%"."""
    probabilities = FULLER_PROBABILITIES
    if method == "finite_sample":
        values = simulated.finite_sample(name, trend, nobs).quantiles(probabilities)
    else:
        values = _fuller_quantiles(name, trend, nobs)
    return by_level(values)


def by_level(quantiles: Floats) -> dict[str, float]:
    """Key the quantiles at the `FULLER_PROBABILITIES` by their levels, "1%" to "99%"."""
    return {f"{p:.0%}": float(q) for p, q in zip(FULLER_PROBABILITIES, quantiles, strict=True)}


@np.errstate(all="ignore")  # both polynomials are evaluated everywhere, also outside their ranges
def _mackinnon_pvalue(name: str, statistic: Floats, trend: str) -> Floats:
    """Evaluate MacKinnon's two polynomials, which give the p-value's standard normal quantile."""
    switch_point, lower_polynomial, upper_polynomial = MACKINNON[name, trend]
    # The lower tail of rho is so long that its polynomial is in the logarithm.
    lower_argument = statistic if name == "tau" else np.log(-statistic)
    score = np.where(
        statistic <= switch_point,
        _evaluate_polynomial(lower_polynomial, lower_argument),
        _evaluate_polynomial(upper_polynomial, statistic),
    )
    if name == "tau":
        lowest, highest = MACKINNON_TAU_RANGE[trend]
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
    table = np.array(FULLER[name, trend])
    finite_sizes = FULLER_SIZES[:-1]
    if nobs > finite_sizes[-1]:
        return table[-1]
    return np.array([np.interp(nobs, finite_sizes, column) for column in table[:-1].T])

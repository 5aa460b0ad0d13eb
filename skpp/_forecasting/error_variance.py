"""The covariance of forecast errors in levels, from that of forecast errors in differences.

A forecaster gives the variance of each difference's error but not how those errors move
together, and the error of a level is their sum. An autoregression on the differences supplies
the missing correlations, and the variances too if the forecaster has none.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_toeplitz
from scipy.signal import lfilter

from skpp._statistics.batches import slices
from skpp._statistics.block import Floats, Ints
from skpp._statistics.differences import polynomial
from skpp._statistics.long_run_variance import lagged_products

MAX_STEPS = 10_000  # time grows with the square of the steps

_USUAL_LAGS, _MOST_LAGS = 10, 200


class Autoregression(NamedTuple):
    """The lag polynomial 1 - a1 L - a2 L^2 - ..., and the standard deviation of its shocks."""

    polynomial: Floats
    spread: float


def fit_autoregression(differences: Floats, exogenous: Floats, period: int) -> Autoregression:
    """Fit by Yule-Walker, with the order by BIC, to what a regression on `exogenous` leaves."""
    if exogenous.shape[1] > len(differences) // 4:  # so many would explain the noise too
        exogenous = exogenous[:, :0]
    design = np.column_stack([np.ones(len(differences)), exogenous])
    complete = ~np.isnan(differences) & np.isfinite(design).all(axis=1)
    if not complete.any():
        return Autoregression(np.ones(1), np.nan)
    design, target = design[complete], differences[complete]
    size = float(np.abs(target).max()) or 1.0
    design = design / np.maximum(np.abs(design).max(axis=0), np.finfo(float).tiny)
    coefficients, _, rank, _ = np.linalg.lstsq(design, target / size)
    residuals = np.zeros(len(differences))
    residuals[complete] = target / size - design @ coefficients

    n = len(target)
    most = min(max(_USUAL_LAGS, 2 * period + 1), _MOST_LAGS, n // 4)
    autocovariances = lagged_products(residuals[None], most)[0] / n
    weights = [np.empty(0)]
    if autocovariances[0] > 0:
        weights += [
            solve_toeplitz(autocovariances[:k], autocovariances[1 : k + 1])
            for k in range(1, most + 1)
        ]
    variances = np.array(
        [max(autocovariances[0] - w @ autocovariances[1 : len(w) + 1], 0) for w in weights]
    )
    with np.errstate(divide="ignore"):
        order = int(np.argmin(n * np.log(variances) + np.log(n) * np.arange(len(variances))))
    spread = np.sqrt(variances[order] * n / max(n - rank - order, 1)) * size
    return Autoregression(np.append(1, -weights[order]), float(spread))


@np.errstate(all="ignore")  # the variance of data near 1e200 is infinite in float64
def level_errors(
    model: Autoregression,
    spreads: Floats | None,
    lags: Sequence[int],
    steps: Ints,
    *,
    full: bool,
) -> Floats:
    """Give the standard deviation of the level's error at `steps`, or their `full` covariance.

    `spreads` holds the forecaster's standard deviation for each difference from step 1 on.
    """
    horizon = int(steps.max())
    if horizon > MAX_STEPS:
        raise ValueError(
            f"Intervals reach at most {MAX_STEPS} steps ahead, not {horizon}. Shorten fh."
        )
    response = lfilter([1], model.polynomial, np.arange(horizon) == 0)
    weights = np.full(horizon, model.spread)
    if spreads is not None:
        weights = spreads[:horizon] / np.sqrt(np.cumsum(response**2))
    size = np.fmax.reduce(weights, initial=0) or 1.0

    total = np.zeros((len(steps),) * (1 + full))
    for part in slices(horizon, horizon):
        # Row i is the effect of the shock at step i on each later difference, then each level.
        age = np.arange(horizon) - np.arange(horizon)[part, None]
        effects = np.where(age >= 0, response[age], 0) * (weights / size)
        effects = lfilter([1], polynomial(lags), effects, axis=1)[:, steps - 1]
        total += effects.T @ effects if full else (effects**2).sum(axis=0)
    return total * size * size if full else np.sqrt(total) * size

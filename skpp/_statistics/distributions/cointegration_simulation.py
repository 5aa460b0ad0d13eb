"""Remake the table of Phillips-Ouliaris.

Run ``python -m skpp._statistics.distributions.cointegration_simulation``. One seeded Gaussian
walk is regressed on one to five others. All are independent, have no drift, and are long enough
to give the limiting distributions. The statistics are computed with no lags.
"""

import sys

import numpy as np

from skpp._arrays import Floats
from skpp._statistics.block import Block
from skpp._statistics.distributions.monte_carlo import simulate_knots, write_table
from skpp._statistics.distributions.simulated_limits import COINTEGRATION_TABLE_PATH, MAX_REGRESSORS
from skpp._statistics.phillips_ouliaris import phillips_ouliaris
from skpp._statistics.regression import TREND_TERMS, detrended

SEED = 19900101
N_DRAWS = 300_000
LENGTH = 2_000

_WALKS_PER_DRAW = MAX_REGRESSORS + 1


def null_statistics(walks: Floats) -> dict[str, Floats]:
    """Compute Z(t) and Z(rho) under each trend and each number of regressors.

    `walks` has shape (6 * n_draws, length). Its first five sixths are the five regressors of each
    draw, and its last sixth is y.
    """
    block = Block.pack(walks)
    statistics = {}
    for trend in TREND_TERMS:
        # Shape (n_variables, n_draws, length), with y last.
        variables = detrended(block, trend).reshape(_WALKS_PER_DRAW, -1, walks.shape[1]).copy()
        for n_regressors in range(1, MAX_REGRESSORS + 1):
            # Removing one regressor at a time from all later variables (Gram-Schmidt) gives the
            # residuals of the five nested regressions for the cost of the largest.
            regressor = variables[n_regressors - 1]
            regressor_squares = np.vecdot(regressor, regressor)
            for later in variables[n_regressors:]:
                slope = np.vecdot(later, regressor) / regressor_squares
                later -= slope[:, None] * regressor
            test = phillips_ouliaris(Block.pack(variables[-1]), rule=0)
            statistics[f"tau {trend} {n_regressors}"] = test.z_t
            statistics[f"rho {trend} {n_regressors}"] = test.z_rho
    return statistics


def make_table(n_draws: int) -> dict[str, list[float]]:
    """Simulate every statistic on the same walks."""
    print(f"{n_draws:,} sets of walks of {LENGTH:,} observations", file=sys.stderr)
    knots = simulate_knots(
        null_statistics, length=LENGTH, n_draws=n_draws, seed=SEED, walks_per_draw=_WALKS_PER_DRAW
    )
    return {key: values.round(5).tolist() for key, values in knots.items()}


if __name__ == "__main__":
    write_table(make_table, N_DRAWS, COINTEGRATION_TABLE_PATH, __doc__)

"""Remake the finite-sample table: ``python -m skpp._statistics.distributions.simulation``.

The statistics are computed with no lags on seeded Gaussian random walks, so the table is the same
on every run. A size is a number of regression rows, which is one less than the length of a walk.
"""

import sys

import numpy as np

from skpp._arrays import Floats
from skpp._statistics.block import Block
from skpp._statistics.distributions.finite_sample import EXACT_SIZES, TABLE_PATH
from skpp._statistics.distributions.monte_carlo import simulate_knots, write_table
from skpp._statistics.regression import detrended, joint_f, regress

SEED = 19880601
N_WALKS = 4_000_000
SURFACE_SIZES = (16, 18, 20, 22, 25, 30, 35, 40, 50, 65, 80, 100, 150, 200, 300, 500, 1000, 2000)
SURFACE_DEGREE = 3

# The trend terms that remain under the null hypothesis of the F statistic, Phi.
_RESTRICTED_TREND = {"c": "n", "ct": "c"}


def null_statistics(walks: Floats) -> dict[str, Floats]:
    """Compute tau, rho and Phi under each trend, for walks of shape (n_walks, length)."""
    block = Block.pack(walks)
    differences = block.difference()
    statistics = {}
    for trend in ("n", "c", "ct"):
        fit = regress(block, trend)
        statistics[f"tau {trend}"] = fit.slope.gamma / fit.slope.std_err
        statistics[f"rho {trend}"] = fit.nobs * fit.slope.gamma
        if trend in _RESTRICTED_TREND:
            residuals = detrended(differences, _RESTRICTED_TREND[trend])
            statistics[f"phi {trend}"] = joint_f(np.vecdot(residuals, residuals), fit.slope)
    return statistics


def make_table(n_walks: int) -> dict[str, dict[str, list[list[float]]]]:
    """Simulate every size, and smooth the larger ones by a polynomial in 1/n."""
    sizes = sorted({*EXACT_SIZES, *SURFACE_SIZES})
    knots_by_size = {}
    for number, nobs in enumerate(sizes, start=1):
        print(f"size {number} of {len(sizes)}: {n_walks:,} walks, {nobs} rows", file=sys.stderr)
        knots_by_size[nobs] = simulate_knots(
            null_statistics, length=nobs + 1, n_draws=n_walks, seed=SEED
        )

    inverse_sizes = 1 / np.array(SURFACE_SIZES)
    table = {}
    for key in knots_by_size[sizes[0]]:
        exact = np.array([knots_by_size[nobs][key] for nobs in EXACT_SIZES])
        larger = np.array([knots_by_size[nobs][key] for nobs in SURFACE_SIZES])
        surface = np.polynomial.polynomial.polyfit(inverse_sizes, larger, SURFACE_DEGREE)
        table[key] = {"exact": exact.round(5).tolist(), "surface": surface.round(5).tolist()}
    return table


def main() -> None:
    """Write the table."""
    write_table(make_table, N_WALKS, TABLE_PATH, __doc__)


if __name__ == "__main__":
    main()

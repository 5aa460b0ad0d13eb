"""Remake the table of DF-GLS, Ng-Perron and Zivot-Andrews.

Run ``python -m skpp._statistics.distributions.unit_root_simulation``. Each statistic is computed
with no lags, on seeded Gaussian walks that are long enough to give its limiting distribution.
"""

import sys

import numpy as np

from skpp._arrays import Floats
from skpp._statistics import break_search, gls
from skpp._statistics.block import Block
from skpp._statistics.distributions.monte_carlo import simulate_knots, write_table
from skpp._statistics.distributions.simulated_limits import TRIMS, UNIT_ROOT_TABLE_PATH

SEED = 19920701
N_WALKS = 400_000
LENGTH = 2_000


def null_statistics(walks: Floats) -> dict[str, Floats]:
    """Compute every statistic under each trend and trim, for walks of shape (n_walks, length)."""
    n_walks, length = walks.shape
    block = Block.pack(walks)
    statistics: dict[str, Floats] = {}
    for trend in ("c", "ct"):
        test = gls.gls_tests(block, trend, lags=np.zeros(n_walks, dtype=np.int64))
        for name in gls.STATISTICS:
            statistics[f"{name} {trend}"] = getattr(test, name)

    for trend in break_search.DUMMIES:
        # The smallest trim allows every break that a larger one does, so one search serves all.
        all_breaks = break_search.allowed_breaks(length, trend, lags=0, trim=TRIMS[0])
        tau = break_search.search_breaks(block, trend, lags=0, breaks=all_breaks).tau
        for trim in TRIMS:
            breaks = break_search.allowed_breaks(length, trend, lags=0, trim=trim)
            inside_trim = slice(breaks[0] - all_breaks[0], breaks[-1] - all_breaks[0] + 1)
            statistics[f"break {trend} {trim:.2f}"] = tau[:, inside_trim].min(axis=1)
    return statistics


def make_table(n_walks: int) -> dict[str, list[float]]:
    """Simulate every statistic on the same walks."""
    print(f"{n_walks:,} walks of {LENGTH:,} observations", file=sys.stderr)
    knots = simulate_knots(null_statistics, length=LENGTH, n_draws=n_walks, seed=SEED)
    return {key: values.round(5).tolist() for key, values in knots.items()}


if __name__ == "__main__":
    write_table(make_table, N_WALKS, UNIT_ROOT_TABLE_PATH, __doc__)

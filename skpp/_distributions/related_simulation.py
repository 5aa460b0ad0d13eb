"""Remake the related tests' table: ``python -m skpp._distributions.related_simulation``.

Each statistic is computed with no lags on seeded Gaussian walks so long that they give its limit.
"""

import sys

import numpy as np

from skpp._distributions.related import TABLE_PATH, TRIMS
from skpp._distributions.simulation import simulate, write_table
from skpp._statistics import gls, zivot_andrews
from skpp._statistics.block import Block, Floats

SEED = 19920701
WALKS, LENGTH = 400_000, 2_000


def null_statistics(walks: Floats) -> dict[str, Floats]:
    """Compute every statistic, for each walk, trend and trim."""
    block = Block.pack(walks)
    statistics: dict[str, Floats] = {}
    for trend in ("c", "ct"):
        test = gls.gls_tests(block, trend, np.zeros(len(walks), dtype=np.int64))
        statistics |= {f"{name} {trend}": getattr(test, name) for name in gls.STATISTICS}
    for trend in zivot_andrews.DUMMIES:
        breaks = zivot_andrews.breaks(walks.shape[1], trend, 0, TRIMS[0])
        each = zivot_andrews.at_every_break(block, trend, 0, breaks)[0]
        for trim in TRIMS:
            kept = zivot_andrews.breaks(walks.shape[1], trend, 0, trim) - breaks[0]
            statistics[f"break {trend} {trim:.2f}"] = each[:, kept[0] : kept[-1] + 1].min(axis=1)
    return statistics


def make_table(walks: int) -> dict[str, list[float]]:
    """Simulate every statistic on the same walks."""
    print(f"{walks:,} walks of {LENGTH:,} steps", file=sys.stderr)
    found = simulate(LENGTH - 1, walks, null_statistics, SEED)
    return {key: knots.round(5).tolist() for key, knots in found.items()}


def main() -> None:
    """Write the table."""
    write_table(make_table, WALKS, TABLE_PATH, __doc__)


if __name__ == "__main__":
    main()

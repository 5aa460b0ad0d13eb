"""Remake the finite-sample table: ``python -m skpp._distributions.simulation``.

The null is a Gaussian random walk whose first observation is one innovation. Each size has its
own seeded stream, so the table is the same on every run.
"""

import argparse
import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from skpp._distributions.finite_sample import EXACT_SIZES, TABLE_PATH
from skpp._distributions.quantile_curve import knots_of
from skpp._statistics.block import Block, Floats
from skpp._statistics.regression import detrended, joint_f, regress

SEED = 19880601
WALKS = 4_000_000
SURFACE_SIZES = (16, 18, 20, 22, 25, 30, 35, 40, 50, 65, 80, 100, 150, 200, 300, 500, 1000, 2000)
SURFACE_DEGREE = 3

_RESTRICTED_TREND = {"c": "n", "ct": "c"}
_VALUES_AT_ONCE = 100_000


def null_statistics(walks: Floats) -> dict[str, Floats]:
    """Compute tau, rho and Phi, with no lags, for each walk and trend."""
    block, statistics = Block.pack(walks), {}
    steps = block.difference()
    for trend in ("n", "c", "ct"):
        fit = regress(block, trend)
        statistics[f"tau {trend}"] = fit.slope.gamma / fit.slope.std_err
        statistics[f"rho {trend}"] = fit.nobs * fit.slope.gamma
        if trend in _RESTRICTED_TREND:
            restricted = detrended(steps, _RESTRICTED_TREND[trend])
            statistics[f"phi {trend}"] = joint_f(np.vecdot(restricted, restricted), fit.slope)
    return statistics


def simulate(
    nobs: int,
    walks: int,
    statistics: Callable[[Floats], dict[str, Floats]] = null_statistics,
    seed: int = SEED,
) -> dict[str, Floats]:
    """Estimate the knots of every statistic's curve, for one number of rows."""
    random, batch = np.random.default_rng([seed, nobs]), _VALUES_AT_ONCE // (nobs + 1)
    draws = [
        statistics(random.standard_normal((min(batch, walks - done), nobs + 1)).cumsum(axis=1))
        for done in range(0, walks, batch)
    ]
    pooled = {key: np.concatenate([draw[key] for draw in draws]) for key in draws[0]}
    return {key: knots_of(key.split()[0], values) for key, values in pooled.items()}


def make_table(walks: int) -> dict[str, dict[str, list[list[float]]]]:
    """Simulate every size, and smooth the larger ones by a polynomial in 1/n."""
    sizes, found = sorted({*EXACT_SIZES, *SURFACE_SIZES}), {}
    for done, nobs in enumerate(sizes, start=1):
        print(f"size {done} of {len(sizes)}: {walks:,} walks, {nobs} rows", file=sys.stderr)
        found[nobs] = simulate(nobs, walks)
    table = {}
    for key in found[sizes[0]]:
        exact, larger = ([found[n][key] for n in part] for part in (EXACT_SIZES, SURFACE_SIZES))
        inverse_sizes = 1 / np.array(SURFACE_SIZES)
        surface = np.polynomial.polynomial.polyfit(inverse_sizes, larger, SURFACE_DEGREE)
        table[key] = {"exact": np.round(exact, 5).tolist(), "surface": surface.round(5).tolist()}
    return table


def write_table(
    make: Callable[[int], Any], walks: int, path: Path, description: str | None
) -> None:
    """Make a table and write it, with the number of walks and the path from the command line."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--walks", type=int, default=walks, help="walks per size")
    parser.add_argument("--output", type=Path, default=path)
    arguments = parser.parse_args()
    text = json.dumps(make(arguments.walks), separators=(",", ":"))
    arguments.output.write_text(text.replace("],", "],\n") + "\n", encoding="ascii")


def main() -> None:
    """Write the table."""
    write_table(make_table, WALKS, TABLE_PATH, __doc__)


if __name__ == "__main__":
    main()

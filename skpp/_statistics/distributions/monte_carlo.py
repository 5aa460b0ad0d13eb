"""What the scripts that simulate the tables share: seeded walks, and the command line."""

import argparse
import json
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from skpp._arrays import Floats
from skpp._statistics.block import CACHE_VALUES
from skpp._statistics.distributions.quantile_curve import knots_of


def simulate_knots(
    compute_statistics: Callable[[Floats], dict[str, Floats]],
    *,
    length: int,
    n_draws: int,
    seed: int,
    walks_per_draw: int = 1,
) -> dict[str, Floats]:
    """Estimate the knots of several statistics' distributions, on Gaussian random walks.

    `compute_statistics` receives walks of shape (n * walks_per_draw, length), and returns n values
    of each statistic. The first word of each of its keys is the statistic's name, as in "tau ct".
    The first observation of a walk is one innovation, not zero.
    """
    # Each length has a stream of its own, so adding a length to a table changes no other row.
    generator = np.random.default_rng([seed, length - 1])
    draws_per_batch = CACHE_VALUES // length
    draws = defaultdict(list)
    for n_done in range(0, n_draws, draws_per_batch):
        n_walks = min(draws_per_batch, n_draws - n_done) * walks_per_draw
        walks = generator.standard_normal((n_walks, length)).cumsum(axis=1)
        for key, values in compute_statistics(walks).items():
            draws[key].append(values)
    return {key: knots_of(key.split()[0], np.concatenate(parts)) for key, parts in draws.items()}


def write_table(
    make_table: Callable[[int], Any], n_draws: int, path: Path, description: str | None
) -> None:
    """Make a table and write it as JSON. The command line can override `n_draws` and `path`."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--walks", type=int, default=n_draws, help="draws of each statistic")
    parser.add_argument("--output", type=Path, default=path)
    arguments = parser.parse_args()
    text = json.dumps(make_table(arguments.walks), separators=(",", ":"))
    # One set of knots on each line keeps a change to the file readable.
    arguments.output.write_text(text.replace("],", "],\n") + "\n", encoding="ascii")

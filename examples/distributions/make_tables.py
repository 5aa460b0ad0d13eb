"""Remake one of the three tables of p-values in skpp/_statistics/distributions.

Run: python examples/distributions/make_tables.py finite_sample

The other tables are unit_root_limits and cointegration_limits.

Each statistic is computed with no lags on seeded Gaussian random walks without drift, so a table is
the same on every run. The first observation of a walk is one innovation, not zero.
"""

import argparse
import json
import sys
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from skpp._arrays import Floats
from skpp._statistics import cointegration, gls, zivot_andrews
from skpp._statistics.block import CACHE_VALUES, Block
from skpp._statistics.distributions import simulated
from skpp._statistics.distributions.simulated import EXACT_SIZES, MAX_REGRESSORS, TRIMS
from skpp._statistics.regression import TREND_TERMS, detrended, joint_f, regress

# Walks of this length stand for the limit.
_LONG = 2_000
# The numbers of regression rows to which the finite-sample surface is fitted.
_SURFACE_SIZES = (16, 18, 20, 22, 25, 30, 35, 40, 50, 65, 80, 100, 150, 200, 300, 500, 1000, 2000)
_SURFACE_DEGREE = 3
# The trend terms that remain under the null hypothesis of the F statistic, Phi.
_RESTRICTED_TREND = {"c": "n", "ct": "c"}


def finite_sample(n_draws: int = 4_000_000) -> dict[str, Any]:
    """Simulate the Dickey-Fuller statistics at every size, and smooth the larger sizes."""
    knots_by_size = {
        nobs: _simulate_knots(_dickey_fuller_statistics, nobs + 1, n_draws, seed=19880601)
        for nobs in sorted({*EXACT_SIZES, *_SURFACE_SIZES})
    }
    inverse_sizes = 1 / np.array(_SURFACE_SIZES)
    table = {}
    for key in knots_by_size[EXACT_SIZES[0]]:
        exact = np.array([knots_by_size[nobs][key] for nobs in EXACT_SIZES])
        larger = np.array([knots_by_size[nobs][key] for nobs in _SURFACE_SIZES])
        surface = np.polynomial.polynomial.polyfit(inverse_sizes, larger, _SURFACE_DEGREE)
        table[key] = {"exact": exact, "surface": surface}
    return table


def unit_root_limits(n_draws: int = 400_000) -> dict[str, Any]:
    """Simulate DF-GLS, Ng-Perron and Zivot-Andrews on the same long walks."""
    return _simulate_knots(_unit_root_statistics, _LONG, n_draws, seed=19920701)


def cointegration_limits(n_draws: int = 300_000) -> dict[str, Any]:
    """Simulate Phillips-Ouliaris, where one long walk is regressed on one to five others."""
    return _simulate_knots(
        _cointegration_statistics, _LONG, n_draws, seed=19900101, walks_per_draw=MAX_REGRESSORS + 1
    )


def _simulate_knots(
    compute_statistics: Callable[[Block], dict[str, Floats]],
    length: int,
    n_draws: int,
    *,
    seed: int,
    walks_per_draw: int = 1,
) -> dict[str, Floats]:
    """Estimate the knots of several statistics' distributions.

    `compute_statistics` receives a block of n * walks_per_draw walks, and returns n values of each
    statistic. The first word of each of its keys is the statistic's name, as in "tau ct".
    """
    print(f"{n_draws:,} draws of {length:,} observations", file=sys.stderr)
    # Each length has a stream of its own, so adding a length to a table changes no other row.
    generator = np.random.default_rng([seed, length - 1])
    draws_per_batch = CACHE_VALUES // length
    draws = defaultdict(list)
    for n_done in range(0, n_draws, draws_per_batch):
        n_walks = min(draws_per_batch, n_draws - n_done) * walks_per_draw
        walks = generator.standard_normal((n_walks, length)).cumsum(axis=1)
        for key, values in compute_statistics(Block.pack(walks)).items():
            draws[key].append(values)
    return {
        key: simulated.knots_of(key.split()[0], np.concatenate(parts))
        for key, parts in draws.items()
    }


def _dickey_fuller_statistics(walks: Block) -> dict[str, Floats]:
    """Compute tau, rho and Phi under each trend."""
    differences = walks.difference()
    statistics = {}
    for trend in TREND_TERMS:
        fit = regress(walks, trend)
        statistics[f"tau {trend}"] = fit.slope.gamma / fit.slope.std_err
        statistics[f"rho {trend}"] = fit.nobs * fit.slope.gamma
        if trend in _RESTRICTED_TREND:
            residuals = detrended(differences, _RESTRICTED_TREND[trend])
            statistics[f"phi {trend}"] = joint_f(np.vecdot(residuals, residuals), fit.slope)
    return statistics


def _unit_root_statistics(walks: Block) -> dict[str, Floats]:
    """Compute the GLS statistics under each trend, and the least t under each trend and trim."""
    n_walks, length = walks.values.shape
    statistics: dict[str, Floats] = {}
    for trend in ("c", "ct"):
        test = gls.gls_tests(walks, trend, lags=np.zeros(n_walks, dtype=np.int64))
        for name in gls.STATISTICS:
            statistics[f"{name} {trend}"] = getattr(test, name)

    for trend in zivot_andrews.DUMMIES:
        # The smallest trim allows every break that a larger one does, so one search serves all.
        all_breaks = zivot_andrews.allowed_breaks(length, trend, lags=0, trim=TRIMS[0])
        tau = zivot_andrews.search_breaks(walks, trend, lags=0, breaks=all_breaks).tau
        for trim in TRIMS:
            breaks = zivot_andrews.allowed_breaks(length, trend, lags=0, trim=trim)
            inside_trim = slice(breaks[0] - all_breaks[0], breaks[-1] - all_breaks[0] + 1)
            statistics[f"break {trend} {trim:.2f}"] = tau[:, inside_trim].min(axis=1)
    return statistics


def _cointegration_statistics(walks: Block) -> dict[str, Floats]:
    """Compute Z(t) and Z(rho) under each trend and each number of regressors."""
    statistics = {}
    for trend in TREND_TERMS:
        # Shape (n_variables, n_draws, length), with y last.
        variables = detrended(walks, trend).reshape(MAX_REGRESSORS + 1, -1, _LONG)
        for n_regressors in range(1, MAX_REGRESSORS + 1):
            residuals = cointegration.residuals_of_many(variables[[*range(n_regressors), -1]])
            test = cointegration.phillips_ouliaris(Block.pack(residuals), rule=0)
            statistics[f"tau {trend} {n_regressors}"] = test.z_t
            statistics[f"rho {trend} {n_regressors}"] = test.z_rho
    return statistics


def main() -> None:
    """Make the table that the command line names, and write it as JSON."""
    makers = {
        make.__name__: make for make in (finite_sample, unit_root_limits, cointegration_limits)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=makers)
    parser.add_argument("--walks", type=int, help="draws of each statistic, for a quick trial")
    parser.add_argument("--output", type=Path, help="by default, the table in the package")
    arguments = parser.parse_args()

    make = makers[arguments.table]
    table = make() if arguments.walks is None else make(arguments.walks)
    text = json.dumps(table, separators=(",", ":"), default=lambda knots: knots.round(5).tolist())
    output = arguments.output or simulated.table_path(arguments.table)
    # One set of knots on each line keeps a change to the file readable.
    output.write_text(text.replace("],", "],\n") + "\n", encoding="ascii")


if __name__ == "__main__":
    main()

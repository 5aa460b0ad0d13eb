"""How often the cointegration and panel tests reject independent random walks, by their length.

Run: python examples/benchmarks/size_by_length.py

Both tests run at the 5% level with their default lags, so every cell should be near 5.
"""

import itertools
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np

from skpp import DataWarning, fisher_phillips_perron, phillips_ouliaris

LENGTHS = (25, 50, 100, 250)
TRENDS = ("c", "ct")
N_DRAWS = 1_000
N_SERIES_IN_PANEL = 100


def finds_cointegration(walks: np.ndarray, trend: str) -> bool:
    """Regress the first column on the others, and return the verdict."""
    return phillips_ouliaris(walks[:, 0], walks[:, 1:], trend=trend).cointegrated


def finds_a_stationary_series(walks: np.ndarray, trend: str, pvalue_method: str) -> bool:
    """Return the verdict of the panel test."""
    return fisher_phillips_perron(walks, trend=trend, pvalue_method=pvalue_method).any_stationary


def print_row(name: str, rejects: Callable[[np.ndarray], bool], n_series: int) -> None:
    """Print the percentage rejected at each length."""
    cells = []
    for length in LENGTHS:
        generator = np.random.default_rng([length, n_series])
        draws = (generator.normal(size=(length, n_series)).cumsum(axis=0) for _ in range(N_DRAWS))
        cells.append(f"{100 * np.mean([rejects(walks) for walks in draws]):.1f}")
    print("|", " | ".join([name, *cells]), "|", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", DataWarning)
    print("| Test |", " | ".join(f"{length} points" for length in LENGTHS), "|")
    print("|---" * (len(LENGTHS) + 1) + "|")
    for n_regressors, trend in itertools.product((1, 5), TRENDS):
        name = f'Phillips-Ouliaris, {n_regressors} in x, `"{trend}"`'
        print_row(name, partial(finds_cointegration, trend=trend), n_regressors + 1)
    for trend, method in itertools.product(TRENDS, ("asymptotic", "finite_sample")):
        name = f'panel of {N_SERIES_IN_PANEL}, `"{trend}"`, `"{method}"`'
        rejects = partial(finds_a_stationary_series, trend=trend, pvalue_method=method)
        print_row(name, rejects, N_SERIES_IN_PANEL)

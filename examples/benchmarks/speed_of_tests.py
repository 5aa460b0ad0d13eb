"""Time the bootstraps and the cointegration test beside arch, and the tests of a large panel.

Run: python examples/benchmarks/speed_of_tests.py

Times are processor times on one thread, and the best of several rounds.
"""

import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from arch import unitroot
from arch.unitroot.cointegration import phillips_ouliaris as arch_phillips_ouliaris
from measuring import best_seconds, peak_bytes
from threadpoolctl import threadpool_limits

import skpp

BOOTSTRAPS = ("bootstrap", "wild_bootstrap")
N_RESAMPLES = 999  # the default
# arch is timed on this many walks, and its time is scaled up to all of them.
N_WALKS_FOR_ARCH = 50
N_SERIES = 10_000
N_MONTHS = 120

# Each test of skpp, and arch's test with the same choice of lags on 100 observations.
PEERS = {
    skpp.phillips_perron: partial(unitroot.PhillipsPerron, lags=3),
    skpp.adf: unitroot.ADF,
    skpp.dfgls: unitroot.DFGLS,
    skpp.zivot_andrews: unitroot.ZivotAndrews,
}


def comparison(work: str, ours: float, theirs: float) -> str:
    """Format a row of the first table."""
    return f"| {work} | {1e3 * ours:.2f} ms | {1e3 * theirs:.2f} ms | {theirs / ours:.1f} |"


def loop_over_walks(arch_test: Callable, walks: np.ndarray) -> list[float]:
    """Do the part of a bootstrap that takes the time: test each walk."""
    return [arch_test(walk).stat for walk in walks]


def bootstraps() -> Iterator[str]:
    """Time a whole bootstrap of 100 observations, beside a loop over arch's test."""
    walks = np.random.default_rng(0).normal(size=(N_WALKS_FOR_ARCH, 100)).cumsum(axis=1)
    for test, arch_test in PEERS.items():
        *ours, theirs = best_seconds(
            *(partial(test, walks[0], pvalue_method=method) for method in BOOTSTRAPS),
            partial(loop_over_walks, arch_test, walks),
        )
        for method, seconds in zip(BOOTSTRAPS, ours, strict=True):
            work = f"{test.__name__}, {method} of 100 points"
            yield comparison(work, seconds, theirs * N_RESAMPLES / N_WALKS_FOR_ARCH)


def wild_panels() -> Iterator[str]:
    """Give the time and the peak memory of the wild bootstrap, on 100 series of 100 points."""
    shocks = np.random.default_rng(0).normal(size=(101, 100))
    walks = (shocks[1:] - 0.3 * shocks[:-1]).cumsum(axis=0)
    test = partial(skpp.fisher_phillips_perron, walks, pvalue_method="wild_bootstrap")
    for n_resamples in (N_RESAMPLES, 9_999):
        work = partial(test, n_resamples=n_resamples, progress=False)
        (seconds,) = best_seconds(work, rounds=2)
        yield f"| {n_resamples:,} | {seconds:.2f} s | {peak_bytes(work) / 1e6:.1f} MB |"


def cointegration(length: int, n_regressors: int) -> str:
    """Time Phillips-Ouliaris. arch is given the same lags, and computes only Z(t)."""
    walks = np.random.default_rng(0).normal(size=(length, 1 + n_regressors)).cumsum(axis=0)
    y = walks[:, 0]
    x = walks[:, 1:]
    lags = skpp.phillips_ouliaris(y, x).lags
    ours, theirs = best_seconds(
        lambda: skpp.phillips_ouliaris(y, x).pvalue,
        lambda: arch_phillips_ouliaris(y, x, bandwidth=lags).pvalue,
        calls=20,
    )
    work = f"phillips_ouliaris, {length:,} points, {n_regressors} in x"
    return comparison(work, ours, theirs)


def panels() -> Iterator[str]:
    """Time the functions that take many series, on three layouts of about the same values."""
    generator = np.random.default_rng(0)
    months = pd.period_range("2010-01", periods=N_MONTHS, freq="M")
    wide = pd.DataFrame(generator.normal(size=(N_MONTHS, N_SERIES)).cumsum(axis=0), index=months)
    long = wide.unstack()
    first_month = generator.integers(50, size=N_SERIES).repeat(N_MONTHS)
    has_started = np.tile(np.arange(N_MONTHS), N_SERIES) >= first_month
    ragged = long[has_started].sample(frac=1, random_state=0)

    functions = {
        "fisher_phillips_perron": skpp.fisher_phillips_perron,
        "fisher_phillips_perron, demean": partial(skpp.fisher_phillips_perron, demean=True),
        "stationarity_table, pp": partial(skpp.stationarity_table, tests="pp", trends="c"),
        "stationarity_table, 8 default rows": skpp.stationarity_table,
    }
    for name, function in functions.items():
        works = [partial(function, table) for table in (wide, long, ragged)]
        seconds = best_seconds(*works, rounds=2)
        yield f"| {name} | " + " | ".join(f"{each:.2f} s" for each in seconds) + " |"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        print("| work | skpp | arch | times as fast |\n|---|---|---|---|")
        for row in bootstraps():
            print(row)
        for case in [(100, 1), (1_000, 2), (10_000, 5)]:
            print(cointegration(*case))

        print("\n| resamples of a panel | time | peak memory |\n|---|---|---|")
        for row in wild_panels():
            print(row)

        print(f"\n| {N_SERIES:,} series of {N_MONTHS} months | wide | long |", end=" ")
        print("long, shuffled, 50 lengths |\n|---|---|---|---|")
        for row in panels():
            print(row)

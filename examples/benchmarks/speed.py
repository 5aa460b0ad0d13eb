"""Time skpp beside its peers, on one thread, through the public API.

Run: python examples/benchmarks/speed.py
"""

import warnings
from collections.abc import Iterator

import numpy as np
from arch.unitroot import PhillipsPerron
from coreforecast.grouped_array import GroupedArray
from coreforecast.scalers import AutoDifferences, AutoSeasonalDifferences
from measuring import Work, best_seconds, peak_bytes
from threadpoolctl import threadpool_limits
from tqdm import tqdm

import skpp

SERIES = 10_000
LENGTH = 1_000


def mixed(length: int, series: int) -> np.ndarray:
    """Make columns of white noise, walks and summed walks in turn, in NumPy's default layout."""
    X = np.random.default_rng(0).normal(size=(length, series))
    X[:, 1::3] = X[:, 1::3].cumsum(axis=0)
    X[:, 2::3] = X[:, 2::3].cumsum(axis=0).cumsum(axis=0)
    return X


def fit_transform(X: np.ndarray, **parameters: object) -> Work:
    """Wrap a fresh fit_transform."""
    return lambda: skpp.PPStationarityTest(**parameters).fit_transform(X)


def line(work: str, ours: float, other: str, theirs: float, *, speed: bool = True) -> str:
    """Format a row of the table."""
    ratio = (
        f"{theirs / ours:.2f} times the speed" if speed else f"{ours / theirs:.2f} times the time"
    )
    return f"| {work} | {1e3 * ours:.3f} ms | {other}: {1e3 * theirs:.3f} ms | {ratio} |"


def one_test(length: int, calls: int) -> str:
    """Time one test; arch is given the same lags."""
    y = np.random.default_rng(0).normal(size=length).cumsum()
    lags = skpp.phillips_perron(y).lags
    ours, arch = best_seconds(
        lambda: skpp.phillips_perron(y).pvalue,
        lambda: PhillipsPerron(y, lags=lags).pvalue,
        calls=calls,
    )
    return line(f"one test, {length:,} points", ours, "arch", arch)


def seasons(work: str, lengths: np.ndarray) -> str:
    """Time `sp=12` on series of these lengths, every other one seasonal."""
    X = mixed(lengths.max(), len(lengths))
    X[:, ::2] += 10 * np.sin(np.arange(len(X)) * np.pi / 6)[:, None]
    present = np.arange(len(X))[:, None] >= len(X) - lengths
    grouped = GroupedArray(X.T[present.T], np.append(0, lengths.cumsum()).astype(np.int32))

    def coreforecast() -> object:
        seasonal = AutoSeasonalDifferences(12, 1, n_seasons=None).fit_transform(grouped)
        return AutoDifferences(2).fit_transform(GroupedArray(seasonal, grouped.indptr))

    (theirs,) = best_seconds(coreforecast, rounds=2)
    (ours,) = best_seconds(fit_transform(np.where(present, X, np.nan), sp=12))
    return line(work, ours, "coreforecast", theirs)


def memory(name: str, work: Work, X: np.ndarray) -> str:
    """Trace the peak memory of work on X."""
    peak = peak_bytes(work)
    sizes = f"{peak / 1e6:.0f} MB | input: {X.nbytes / 1e6:.1f} MB"
    return f"| peak memory, {name} | {sizes} | {peak / X.nbytes:.2f} times |"


def measure() -> Iterator[str]:
    """Yield each row of the table."""
    yield one_test(144, calls=200)
    yield one_test(1_000_000, calls=1)

    X = mixed(LENGTH, SERIES)
    bounds = np.arange(0, X.size + 1, LENGTH, dtype=np.int32)
    grouped = GroupedArray(X.T.ravel(), bounds)
    ours, theirs = best_seconds(fit_transform(X), lambda: AutoDifferences(2).fit_transform(grouped))
    yield line("the block", ours, "coreforecast", theirs)

    large, standard = best_seconds(
        fit_transform(mixed(LENGTH, 10 * SERIES)), fit_transform(X), rounds=3
    )
    yield line("ten times the series", large, "the block", standard, speed=False)
    yield seasons("`sp=12`, 5,000 series of 240", np.full(5000, 240))
    yield seasons("the same, with 120 different lengths", 121 + np.arange(5000) % 120)

    yield memory("the block", fit_transform(X), X)
    minutes = mixed(100_000, 1) + 5 * np.sin(np.arange(100_000) * np.pi / 720)[:, None]
    yield memory("100,000 points, `sp=1440`", fit_transform(minutes, sp=1440), minutes)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        rows = list(tqdm(measure(), desc="rows"))
    print("| work | skpp | beside | ratio |\n|---|---|---|---|", *rows, sep="\n")

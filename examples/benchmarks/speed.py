"""Time skpp beside its peers, on one thread, through the public API.

Run: python examples/benchmarks/speed.py
"""

import timeit
import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from arch.unitroot import PhillipsPerron, ZivotAndrews
from coreforecast.grouped_array import GroupedArray
from coreforecast.scalers import AutoDifferences, AutoSeasonalDifferences
from measuring import Work, peak_bytes
from threadpoolctl import threadpool_limits
from tqdm import tqdm

import skpp

SERIES = 10_000
LENGTH = 1_000


def race(*works: Work, rounds: int = 9, calls: int = 1) -> list[float]:
    """Give the best seconds per call of each, taking turns so that all meet the same load."""
    times = [[timeit.timeit(work, number=calls) / calls for work in works] for _ in range(rounds)]
    return np.min(times, axis=0).tolist()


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
    ours, arch = race(
        lambda: skpp.phillips_perron(y).pvalue,
        lambda: PhillipsPerron(y, lags=lags).pvalue,
        calls=calls,
    )
    return line(f"one test, {length:,} points", ours, "arch", arch)


def one_break() -> Iterator[str]:
    """Time Zivot-Andrews with 4 lags: beside arch, and at ten times the length."""
    y = np.random.default_rng(0).normal(size=1_000_000).cumsum()
    ours, arch = race(
        lambda: skpp.zivot_andrews(y[:5000], lags=4), lambda: ZivotAndrews(y[:5000], 4).stat
    )
    yield line("Zivot-Andrews, 5,000 points", ours, "arch", arch)
    works = [partial(skpp.zivot_andrews, each, lags=4) for each in (y, y[:100_000])]
    long, short = race(*works, rounds=3)
    yield line("Zivot-Andrews, 1,000,000 points", long, "100,000", short, speed=False)
    for work in works:
        yield memory(f"Zivot-Andrews, {len(work.args[0]):,} points", work, work.args[0])


def beside_block(work: str, X: np.ndarray, block: np.ndarray) -> str:
    """Time fit_transform on other data against the standard block."""
    ours, standard = race(fit_transform(X), fit_transform(block))
    return line(work, ours, "the block", standard, speed=False)


def seasons(work: str, lengths: np.ndarray) -> str:
    """Time `sp=12` on series of these lengths, every other one seasonal."""
    X = mixed(lengths.max(), len(lengths))
    X[:, ::2] += 10 * np.sin(np.arange(len(X)) * np.pi / 6)[:, None]
    present = np.arange(len(X))[:, None] >= len(X) - lengths
    grouped = GroupedArray(X.T[present.T], np.append(0, lengths.cumsum()).astype(np.int32))

    def coreforecast() -> object:
        seasonal = AutoSeasonalDifferences(12, 1, n_seasons=None).fit_transform(grouped)
        return AutoDifferences(2).fit_transform(GroupedArray(seasonal, grouped.indptr))

    (theirs,) = race(coreforecast, rounds=2)
    (ours,) = race(fit_transform(np.where(present, X, np.nan), sp=12))
    return line(work, ours, "coreforecast", theirs)


def late_starts() -> str:
    """Time a fit with `sp=7` on days that start at random, against the complete table."""
    n_days = 1500
    X = mixed(n_days, 4000)
    X[:, ::2] += 10 * np.sin(np.arange(n_days) * 2 * np.pi / 7)[:, None]
    complete = pd.DataFrame(X, pd.date_range("2020-01-01", periods=n_days))
    starts = np.random.default_rng(1).integers(0, n_days - 100, X.shape[1])
    ragged = complete.mask(np.arange(n_days)[:, None] < starts)
    fit = skpp.PPStationarityTest(sp=7).fit
    ours, whole = race(lambda: fit(ragged), lambda: fit(complete), rounds=3)
    work = "`sp=7`, `fit`, 4,000 series of 1,500 days with random starts"
    return line(work, ours, "the complete table", whole, speed=False)


def memory(name: str, work: Work, X: np.ndarray) -> str:
    """Trace the peak memory of work on X."""
    peak = peak_bytes(work)
    sizes = f"{peak / 1e6:.0f} MB | input: {X.nbytes / 1e6:.1f} MB"
    return f"| peak memory, {name} | {sizes} | {peak / X.nbytes:.2f} times |"


def measure() -> Iterator[str]:
    """Yield each row of the table."""
    yield one_test(144, calls=200)
    yield one_test(1_000_000, calls=1)
    yield from one_break()

    X = mixed(LENGTH, SERIES)
    by_series = np.ascontiguousarray(X.T)
    (arch,) = race(lambda: [PhillipsPerron(y, lags=6).pvalue for y in by_series], rounds=1)
    (ours,) = race(lambda: skpp.PPStationarityTest(difference=False).fit(X))
    yield line("the block, `difference=False`, `fit`", ours, "arch in a loop", arch)

    bounds = np.arange(0, X.size + 1, LENGTH, dtype=np.int32)
    grouped, frame = GroupedArray(by_series.ravel(), bounds), pd.DataFrame(X, copy=True)
    full, framed, core = race(
        fit_transform(X), fit_transform(frame), lambda: AutoDifferences(2).fit_transform(grouped)
    )
    yield line("the block, `fit_transform`", full, "coreforecast", core)
    yield line("the block as a DataFrame", framed, "coreforecast", core)

    dated = frame.set_axis(pd.date_range("2020-01-01", periods=LENGTH))
    checked, unchecked = race(fit_transform(dated), fit_transform(dated, sp=1))
    yield line(
        "the block on dates, checked for a hidden season", checked, "`sp=1`", unchecked, speed=False
    )

    starts = np.random.default_rng(1).integers(0, LENGTH - 100, SERIES)
    ragged = np.where(np.arange(LENGTH)[:, None] < starts, np.nan, X)
    yield beside_block("each column starting at a random row", ragged, X)
    yield beside_block("ten times the series", mixed(LENGTH, 10 * SERIES), X)
    yield beside_block("ten times the length", mixed(10 * LENGTH, SERIES), X)
    yield seasons("`sp=12`, 5,000 series of 240", np.full(5000, 240))
    yield seasons("the same, with 120 different lengths", 121 + np.arange(5000) % 120)
    yield late_starts()
    for work, data in (("the block", X), ("100 series of 200", mixed(200, 100))):
        two, one = race(*(fit_transform(data, n_jobs=n) for n in (2, 1)))
        yield line(f"{work}, `n_jobs=2`", two, "one worker", one)

    yield memory("the block", fit_transform(X), X)
    for length in (100_000, 1_000_000):
        minutes = mixed(length, 1) + 5 * np.sin(np.arange(length) * np.pi / 720)[:, None]
        yield memory(f"{length:,} points, `sp=1440`", fit_transform(minutes, sp=1440), minutes)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        rows = list(tqdm(measure(), desc="rows"))
    print("| work | skpp | beside | ratio |\n|---|---|---|---|", *rows, sep="\n")

"""The size of Phillips-Perron's p-values on fresh walks, and two hard cases for four tests.

Run: python examples/benchmarks/size.py
"""

import itertools
import warnings

import numpy as np
from scipy.signal import lfilter
from tqdm import tqdm

from skpp import PPStationarityTest, stationarity_table

WALKS, AT_ONCE = 400_000, 50_000
LENGTHS, TRENDS, LEVELS = (12, 20, 50, 300), ("n", "c", "ct"), (0.01, 0.05)
METHODS = ("finite_sample", "asymptotic")

TESTS, FEWER_WALKS = ("pp", "dfgls", "ng_perron", "zivot_andrews"), 4_000
# The length, and the moving average of the differences. At -1 the series is white noise.
PROCESSES = ((500, -0.8), (200, -1))


def rejection_rates(length: int, trend: str) -> np.ndarray:
    """Give the percentage rejected by each method at each level."""
    random, rates = np.random.default_rng([1, length]), []
    for _ in range(WALKS // AT_ONCE):
        walks = random.normal(size=(length, AT_ONCE)).cumsum(axis=0)
        tests = [
            PPStationarityTest(0, trend=trend, difference=False, pvalue_method=method).fit(walks)
            for method in METHODS
        ]
        rates.append([100 * np.mean(test.pvalue_ < level) for test in tests for level in LEVELS])
    return np.mean(rates, axis=0)


def related_rates(length: int, moving_average: float, trend: str) -> np.ndarray:
    """Give the percentage that each test rejects at 5%."""
    shocks = np.random.default_rng([2, length]).normal(size=(length + 1, FEWER_WALKS))
    walks = lfilter([1, moving_average], [1], shocks, axis=0)[1:].cumsum(axis=0)
    table = stationarity_table(walks, tests=TESTS, trends=[trend])
    return 100 * table.groupby("test", sort=False)["stationary"].mean().to_numpy()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    cases = list(itertools.product(LENGTHS, TRENDS))
    rates = [rejection_rates(*case) for case in tqdm(cases)]
    header = [f"{method}, {level:.0%}" for method in METHODS for level in LEVELS]
    print("| observations | trend |", " | ".join(header), "|\n" + "|---" * 6 + "|")
    for (length, trend), row in zip(cases, rates, strict=True):
        print(f"| {length} | {trend} |", " | ".join(f"{rate:.1f}" for rate in row), "|")

    related = [(*process, trend) for process in PROCESSES for trend in ("c", "ct")]
    rates = [related_rates(*case) for case in tqdm(related)]
    print(
        "\n| observations | moving average | trend |",
        " | ".join(TESTS),
        "|\n" + "|---" * 7 + "|",
    )
    for case, row in zip(related, rates, strict=True):
        print("|", " | ".join([*map(str, case), *(f"{rate:.0f}" for rate in row)]), "|")

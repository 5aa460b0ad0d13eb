"""How often each test rejects a unit root at the 5% level, without and with the bootstrap.

Run: python examples/benchmarks/size_and_power.py [--replications 600] [--tests pp adf ...]

It takes about seven minutes. On a random walk the share of rejections is the test's size, which
should be 5%. On a stationary series it is the test's power. All tests have their default lags.
"""

import argparse
import warnings
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter
from tqdm import tqdm

from skpp import stationarity_table

TESTS = ("pp", "adf", "dfgls", "ng_perron", "zivot_andrews")
LENGTHS = (20, 50, 100, 500)
# With 100 walks a p-value is below 0.05 with probability 5/101, as good as with the default 999.
N_RESAMPLES = 100
BURN_IN = 100


class Process(NamedTuple):
    """The series y[t] = root y[t-1] + e[t] + moving_average e[t-1], and the trend to test with."""

    name: str
    root: float
    moving_average: float
    trend: str


PROCESSES = (
    Process("size: random walk", root=1, moving_average=0, trend="c"),
    Process("size: random walk", root=1, moving_average=0, trend="ct"),
    Process("size: MA(1) differences at -0.5", root=1, moving_average=-0.5, trend="c"),
    Process("power: AR(1) at 0.8", root=0.8, moving_average=0, trend="c"),
)


def simulate(process: Process, length: int, n_series: int) -> np.ndarray:
    """Return series of shape (n_series, length)."""
    shocks = np.random.default_rng([3, length]).normal(size=(n_series, BURN_IN + length))
    return lfilter([1, process.moving_average], [1, -process.root], shocks)[:, BURN_IN:]


def percent_rejected(series: np.ndarray, tests: list[str], trend: str) -> list[str]:
    """Give, for each test, the percentage rejected without and with the bootstrap."""
    options = {"tests": tests, "trends": [trend]}
    table = stationarity_table(series.T, **options)
    asymptotic = table["stationary"].to_numpy(bool).reshape(len(series), len(tests))

    # Each series gets another seed, so that the luck of one set of resamples averages out.
    options |= {"pvalue_method": "bootstrap", "n_resamples": N_RESAMPLES}
    bootstrap = [
        stationarity_table(y, random_state=seed, **options)["stationary"].to_numpy(bool)
        for seed, y in enumerate(series)
    ]
    shares = zip(asymptotic.mean(axis=0), np.mean(bootstrap, axis=0), strict=True)
    return [f"{100 * before:.1f} / {100 * after:.1f}" for before, after in shares]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=600)
    parser.add_argument("--tests", nargs="+", choices=TESTS, default=list(TESTS))
    arguments = parser.parse_args()
    n_series = arguments.replications
    tests = arguments.tests
    warnings.simplefilter("ignore")

    std_err = 100 * np.sqrt(0.05 * 0.95 / n_series)
    print(f"Percent rejected, asymptotic / bootstrap with {N_RESAMPLES} resamples.")
    print(f"{n_series:,} replications: a true 5% has a standard error of {std_err:.1f}.\n")
    print("| process | trend | observations |", " | ".join(tests), "|")
    print("|---" * (3 + len(tests)) + "|")
    cases = [(process, length) for process in PROCESSES for length in LENGTHS]
    for process, length in tqdm(cases):
        cells = percent_rejected(simulate(process, length, n_series), tests, process.trend)
        tqdm.write(f"| {process.name} | {process.trend} | {length} | {' | '.join(cells)} |")

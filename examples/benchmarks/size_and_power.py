"""How often each test rejects at the 5% level, under each method for its p-value.

Run: python examples/benchmarks/size_and_power.py [--only panel]

It takes about 20 minutes. Where the null hypothesis is true, the share rejected is the
test's size, which should be 5%. Where it is false, it is the test's power. All tests have their
default lags.
"""

import argparse
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.signal import lfilter
from scipy.stats import sem
from tqdm import tqdm

import skpp

# With 100 walks a p-value is below 0.05 with probability 5/101, as good as with the default 999.
N_RESAMPLES = 100
# A share near 50% needs four times as many sets as one near 5%, so they are added in rounds.
MIN_SETS = 600
SETS_PER_ROUND = 200
ALL_METHODS = ("asymptotic", "bootstrap", "wild_bootstrap")
JOINT_METHODS = ("asymptotic", "wild_bootstrap")


class Process(NamedTuple):
    """Series that follow y[t] = root y[t-1] + e[t] + moving_average e[t-1], from 0.

    The shocks e have the standard deviation `early_std` in the first fifth, and 1 from then on.
    Those of any two series have the `correlation`. With `level_std`, each series has a random level
    of that standard deviation, and is observed from a random time in the first half.
    """

    root: float = 1.0
    moving_average: float = 0.0
    early_std: float = 1.0
    correlation: float = 0.0
    level_std: float = 0.0

    def simulate(self, length: int, n_series: int, generator: np.random.Generator) -> np.ndarray:
        """Return one set, of shape (length, n_series)."""
        shared = generator.normal(size=(length, 1))
        separate = generator.normal(size=(length, n_series))
        shocks = np.sqrt(self.correlation) * shared + np.sqrt(1 - self.correlation) * separate
        shocks[: length // 5] *= self.early_std
        series = lfilter([1, self.moving_average], [1, -self.root], shocks, axis=0)
        if self.level_std:
            series += self.level_std * generator.normal(size=n_series)
            starts = generator.integers(length // 2, size=n_series)
            series[np.arange(length)[:, None] < starts] = np.nan
        return series


class Test(NamedTuple):
    """A test function, the number of series that it takes, and its methods."""

    name: str
    function: Callable[..., Any]
    n_series: int = 1
    methods: tuple[str, ...] = ALL_METHODS


def cointegration(series: np.ndarray, **options: Any) -> skpp.PhillipsOuliarisResult:
    """Regress the first column on the others."""
    return skpp.phillips_ouliaris(series[:, 0], series[:, 1:], **options)


def panel(n_series: int, **options: Any) -> Test:
    """Describe the panel test with a linear trend."""
    name = ", ".join([f'panel of {n_series}, "ct"', *options])
    function = partial(skpp.fisher_phillips_perron, trend="ct", progress=False, **options)
    return Test(name, function, n_series, JOINT_METHODS)


PP = Test("Phillips-Perron", skpp.phillips_perron)
PO = Test("Phillips-Ouliaris", cointegration, 2, JOINT_METHODS)
PO_OF_FIVE = Test("Phillips-Ouliaris, 5 in x", cointegration, 6, JOINT_METHODS)
OTHERS = [
    Test("ADF", skpp.adf),
    Test("DF-GLS", skpp.dfgls),
    Test("Ng-Perron", skpp.ng_perron),
    Test("Zivot-Andrews", skpp.zivot_andrews),
]
PROCESSES = {
    "random walks": Process(),
    "MA(1) steps at -0.3": Process(moving_average=-0.3),
    "MA(1) steps at -0.5": Process(moving_average=-0.5),
    "MA(1) steps at -0.8": Process(moving_average=-0.8),
    "shocks five times as large in the first fifth": Process(early_std=5),
    "shocks correlated at 0.5": Process(correlation=0.5),
    "late starts at unequal levels": Process(level_std=100),
    "power: AR(1) at 0.9": Process(root=0.9),
    "power: AR(1) at 0.8": Process(root=0.8),
    "power: white noise": Process(root=0),
}

MAIN_LENGTHS = (50, 100, 500)
MAIN_ROWS = [
    (PP, "random walks"),
    (PP, "MA(1) steps at -0.5"),
    (PP, "shocks five times as large in the first fifth"),
    (PO, "MA(1) steps at -0.5"),
    (panel(20), "random walks"),
    (panel(20), "MA(1) steps at -0.3"),
    (panel(20), "shocks correlated at 0.5"),
    (PP, "power: AR(1) at 0.8"),
    (PP, "power: white noise"),
    (panel(20), "power: AR(1) at 0.9"),
]
# The other tests, and the cases in which a bootstrap does not suffice. Each has one length.
FURTHER_ROWS = [
    (PP, "MA(1) steps at -0.8", 100),
    (PP, "MA(1) steps at -0.5", 25),
    *((test, "MA(1) steps at -0.5", 100) for test in OTHERS),
    *((test, "random walks", 20) for test in (PP, *OTHERS)),
    (PO_OF_FIVE, "random walks", 25),
    (panel(20, demean=True), "late starts at unequal levels", 100),
    (panel(100), "MA(1) steps at -0.5", 50),
    (panel(100), "random walks", 25),
    (panel(100), "power: AR(1) at 0.8", 25),
]


def percent_rejected(test: Test, process: str, length: int, method: str, std_err: float) -> float:
    """Test new sets until the percentage rejected has a standard error below `std_err`."""
    generator = np.random.default_rng([3, length])
    rejections: list[bool] = []
    while len(rejections) < MIN_SETS or 100 * sem(rejections) >= std_err:
        # Each set gets another seed, so that the luck of one draw of resamples averages out.
        for seed in range(len(rejections), len(rejections) + SETS_PER_ROUND):
            series = PROCESSES[process].simulate(length, test.n_series, generator)
            result = test.function(
                series, pvalue_method=method, n_resamples=N_RESAMPLES, random_state=seed
            )
            rejections.append(result.pvalue < 0.05)
    return 100 * float(np.mean(rejections))


def cell(test: Test, process: str, length: int, std_err: float) -> str:
    """Give the percentage rejected under each method."""
    return " / ".join(
        f"{percent_rejected(test, process, length, method, std_err):.1f}"
        if method in test.methods
        else "-"
        for method in ALL_METHODS
    )


def print_header(columns: list[str], std_err: float) -> None:
    """Start a table, and state how precise it is."""
    print(f"\nPercent rejected, {' / '.join(ALL_METHODS)}. Standard errors are below {std_err}.\n")
    print("| test | series |", " | ".join(columns), "|")
    print("|---" * (2 + len(columns)) + "|")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="keep the tests whose name has this text")
    only = parser.parse_args().only
    warnings.simplefilter("ignore", skpp.DataWarning)

    print_header([f"{length} points" for length in MAIN_LENGTHS], std_err=1)
    for test, process in tqdm([row for row in MAIN_ROWS if only in row[0].name], disable=None):
        cells = [cell(test, process, length, std_err=1) for length in MAIN_LENGTHS]
        tqdm.write(f"| {test.name} | {process} | {' | '.join(cells)} |")

    print_header(["points", "rejected"], std_err=2)
    further_rows = [row for row in FURTHER_ROWS if only in row[0].name]
    for test, process, length in tqdm(further_rows, disable=None):
        figures = cell(test, process, length, std_err=2)
        tqdm.write(f"| {test.name} | {process} | {length} | {figures} |")

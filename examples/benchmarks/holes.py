"""Time panels with absent rows and late starts beside complete ones, on one thread.

Run: python examples/benchmarks/holes.py
Add the argument `large` for one table of 30,000 series of 1,941 days.
"""

import copy
import pickle
import sys
import time
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
from measuring import Work, best_seconds, peak_bytes
from sklearn.dummy import DummyRegressor
from threadpoolctl import threadpool_limits

import skpp

N_SERIES = 5_000
N_DAYS = 400
SHARE_ABSENT = 0.03
DAYS = pd.date_range("2015", periods=2_000)


def walks(n_series: int, days: pd.DatetimeIndex, *, latest_start: int, holes: bool) -> pd.DataFrame:
    """Return a long table of random walks, which start up to `latest_start` days late."""
    rng = np.random.default_rng([n_series, days[0].toordinal()])
    has_row = np.arange(len(days)) >= rng.integers(latest_start + 1, size=(n_series, 1))
    if holes:
        has_row &= rng.random(has_row.shape, dtype=np.float32) >= SHARE_ABSENT
    values = rng.normal(size=has_row.shape).cumsum(axis=1)[has_row]
    levels = [np.arange(n_series), pd.DatetimeIndex(days, freq=None)]
    index = pd.MultiIndex(levels, np.nonzero(has_row), names=["id", "date"])
    return pd.DataFrame({"y": values}, index)


def everyday_work(*, holes: bool) -> dict[str, Work]:
    """Return the calls of a daily job, on a complete table or on one with holes."""
    training = walks(N_SERIES, DAYS[:N_DAYS], latest_start=200 * holes, holes=holes)
    month = walks(N_SERIES, DAYS[N_DAYS : N_DAYS + 28], latest_start=0, holes=holes)
    day = walks(N_SERIES, DAYS[N_DAYS : N_DAYS + 1], latest_start=0, holes=holes)
    fitted = skpp.PPStationarityTest().fit(training)
    stored = pickle.dumps(fitted)
    return {
        "`fit_transform`": lambda: skpp.PPStationarityTest().fit_transform(training),
        "`transform` of 28 new days": lambda: fitted.transform(month),
        "`update` with one day": lambda: copy.copy(fitted).update(day),
        "opening the pickle": lambda: pickle.loads(stored),
    }


def seasonal_fit(*, late_starts: bool) -> Work:
    """Return a fit with a season, on a wide table of 4,000 series of 1,500 days."""
    rng = np.random.default_rng(0)
    values = rng.normal(size=(1_500, 4_000)).cumsum(axis=0)
    if late_starts:
        values[np.arange(1_500)[:, None] < rng.integers(1_000, size=4_000)] = np.nan
    wide = pd.DataFrame(values, DAYS[:1_500])
    return lambda: skpp.PPStationarityTest(sp=7).fit(wide)


def print_times() -> None:
    """Print the time of each call, as a multiple of the complete table's."""
    complete = everyday_work(holes=False)
    with_holes = everyday_work(holes=True)
    wide = "`fit` with `sp=7`, wide table with late starts"
    complete[wide] = seasonal_fit(late_starts=False)
    with_holes[wide] = seasonal_fit(late_starts=True)
    print("| work | complete | with holes | ratio |\n|---|---|---|---|")
    for name in complete:
        plain, slow = best_seconds(complete[name], with_holes[name], rounds=3)
        print(f"| {name} | {1000 * plain:.0f} ms | {1000 * slow:.0f} ms | {slow / plain:.1f} |")


def print_year_of_updates(name: str, fit: Callable, update: Callable) -> None:
    """Print the median time of the daily updates early, midway and late in a year."""
    model = fit(walks(N_SERIES, DAYS[:N_DAYS], latest_start=200, holes=True))
    seconds = []
    for position in range(N_DAYS, N_DAYS + 365):
        day = walks(N_SERIES, DAYS[position : position + 1], latest_start=0, holes=True)
        start = time.process_time()
        update(model, day)
        seconds.append(time.process_time() - start)
    first, middle, last = (1000 * np.median(seconds[day : day + 10]) for day in (0, 95, 355))
    print(f"{name}: {first:.0f} ms on day 1, {middle:.0f} on day 100, {last:.0f} on day 365.")


def print_large_tables() -> None:
    """Print the time and the peak memory of `fit_transform` on 3,000 and on 30,000 series."""
    for n_series in (3_000, 30_000):
        table = walks(n_series, DAYS[:1_941], latest_start=200, holes=True)

        def work(table: pd.DataFrame = table) -> object:
            return skpp.PPStationarityTest().fit_transform(table)

        (seconds,) = best_seconds(work, rounds=2)
        print(f"{n_series:,} series: {seconds:.1f} s and {peak_bytes(work) / 1e6:,.0f} MB.")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        if sys.argv[1:] == ["large"]:
            print_large_tables()
            sys.exit()
        print_times()
        print_year_of_updates(
            "The transformer", skpp.PPStationarityTest().fit, lambda model, day: model.update(day)
        )
        regressor = skpp.DifferencedRegressor(DummyRegressor(), difference_X=True)
        print_year_of_updates(
            "The regressor with difference_X=True",
            lambda table: regressor.fit(table.abs(), table["y"]),
            lambda model, day: model.update(day.abs(), day["y"]),
        )

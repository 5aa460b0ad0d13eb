"""Time DifferencedForecaster beside its inner forecaster alone, to show skpp's share.

Run: python examples/benchmarks/forecaster_overhead.py
"""

import time
from collections.abc import Callable

import numpy as np
import pandas as pd
from sklearn.linear_model import LinearRegression
from sktime.forecasting.base import BaseForecaster
from sktime.forecasting.compose import make_reduction
from sktime.forecasting.naive import NaiveForecaster
from threadpoolctl import threadpool_limits

from skpp.sktime import DifferencedForecaster, PPStationarityTest

MONTHS = pd.period_range("2000-01", periods=120, freq="M")


def walks(n_series: int) -> pd.DataFrame:
    """Return a panel of monthly random walks."""
    values = np.random.default_rng(0).normal(size=(n_series, len(MONTHS))).cumsum(axis=1)
    index = pd.MultiIndex.from_product([range(n_series), MONTHS], names=["id", "month"])
    return pd.DataFrame({"y": values.ravel()}, index)


def best_milliseconds(call: Callable[[], object], n_runs: int) -> float:
    """Return the shortest processor time of some runs."""
    times = []
    for _ in range(n_runs):
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return 1000 * min(times)


def compare(case: str, inner: BaseForecaster, y: pd.DataFrame, n_runs: int) -> None:
    """Print a row of the table, for one fit and one forecast of three steps."""
    model = DifferencedForecaster(inner, PPStationarityTest(shared_order=True))
    alone = best_milliseconds(lambda: inner.clone().fit(y).predict([1, 2, 3]), n_runs)
    whole = best_milliseconds(lambda: model.fit(y).predict([1, 2, 3]), n_runs)
    print(f"| {case} | {alone:,.1f} | {whole:,.1f} | {1 - alone / whole:.0%} |")


if __name__ == "__main__":
    print("| case | inner alone, ms | with skpp, ms | skpp's share |\n|---|---|---|---|")
    pooled = make_reduction(LinearRegression(), window_length=3, pooling="global")
    with threadpool_limits(1):
        compare("one series, naive mean", NaiveForecaster("mean"), walks(1).loc[0], n_runs=20)
        compare("1,000 series, pooled linear regression", pooled, walks(1000), n_runs=2)

"""How often nominal 80% intervals cover the value 12 steps ahead, given the true order.

Run: python examples/benchmarks/intervals.py
"""

import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from sklearn.tree import DecisionTreeRegressor
from sktime.forecasting.auto_reg import AutoREG
from sktime.forecasting.compose import make_reduction
from sktime.forecasting.conformal import ConformalIntervals
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.sarimax import SARIMAX
from tqdm import trange

from skpp.sktime import DifferencedForecaster, PPStationarityTest

SERIES, LENGTH, STEPS = 1000, 400, 12
CONFORMAL_SERIES = 200  # fewer, since each is refitted many times
PIPELINE, CONFORMAL = ", in a pipeline", ", in `ConformalIntervals`"


class Case(NamedTuple):
    """A process, as its lag polynomial, and how it is forecast."""

    name: str
    polynomial: list[float]
    forecaster: Any
    order: int
    sp: int | None = None


MEAN = NaiveForecaster("mean")
CASES = [
    Case("random walk, mean", [1, -1], MEAN, 1),
    Case("random walk, tree", [1, -1], make_reduction(DecisionTreeRegressor(random_state=0)), 1),
    Case("summed walk, mean", [1, -2, 1], MEAN, 2),
    Case("ARIMA(1,1,0) at 0.6, `AutoREG`", [1, -1.6, 0.6], AutoREG(lags=1), 1),
    Case("ARIMA(1,1,0) at 0.6, `SARIMAX`", [1, -1.6, 0.6], SARIMAX((1, 0, 0)), 1),
    Case("ARIMA(1,1,0) at -0.6, `AutoREG`", [1, -0.4, -0.6], AutoREG(lags=1), 1),
    Case("ARIMA(1,1,0) at 0.6, mean", [1, -1.6, 0.6], MEAN, 1),
    Case("seasonal walk of period 4, mean", [1, 0, 0, 0, -1], MEAN, 0, sp=4),
]


def coverage(case: Case, how: str = "") -> str:
    """Give a row of the table, for `DifferencedForecaster` or else as `how` says."""
    random, covered, widths = np.random.default_rng(0), [], []
    transformer = PPStationarityTest(min_order=case.order, max_order=case.order, sp=case.sp)
    model = DifferencedForecaster(case.forecaster, transformer)
    if how == PIPELINE:
        model = transformer * case.forecaster
    if how == CONFORMAL:
        model = ConformalIntervals(model, "conformal", sample_frac=0.1)
    name = case.name + how
    for _ in trange(CONFORMAL_SERIES if how == CONFORMAL else SERIES, desc=name):
        y = lfilter([1], case.polynomial, random.normal(size=LENGTH + STEPS))
        model.fit(pd.Series(y[:LENGTH]), fh=np.arange(1, STEPS + 1))
        lower, upper = model.predict_interval(coverage=0.8).iloc[-1]
        covered.append(lower <= y[-1] <= upper)
        widths.append(upper - lower)
    return f"| {name} | {np.mean(covered):.1%} | {np.mean(widths):.1f} |"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    rows = [*map(coverage, CASES), coverage(CASES[0], PIPELINE), coverage(CASES[1], CONFORMAL)]
    print("| process, forecaster | covered | mean width |\n|---|---|---|", *rows, sep="\n")

"""Data and marks that several test files use."""

import numpy as np
import pandas as pd
import pytest

short_is_fine = pytest.mark.filterwarnings("ignore:Fewer than 20:skpp.DataWarning")

INDEXES = {
    "integer": lambda n: pd.RangeIndex(n),
    "period": lambda n: pd.period_range("2001-01", periods=n, freq="M"),
    "day": lambda n: pd.date_range("2001-01-01", periods=n, freq="D"),
    "month end": lambda n: pd.date_range("2001-01-31", periods=n, freq="ME"),
}
each_index = pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)


def noise(n=200, seed=0):
    return np.random.default_rng(seed).normal(size=n)


def walk(n=200, seed=0, drift=0.0):
    return (noise(n, seed) + drift).cumsum()


def three_orders(n=300):
    return np.column_stack([noise(n, 1), walk(n, 4), walk(n, 3).cumsum()])


def seasonal(n=120, period=12, seed=0):
    return 10 * np.sin(2 * np.pi * np.arange(n) / period) + noise(n, seed)


def line(index, n=20):
    """10, 12, 14, ...; the first ten rows are for training."""
    return pd.Series(10.0 + 2 * np.arange(n), index=index(n), name="y")


def panel(series, names=("id", "time")):
    parts = {key: pd.Series(values) for key, values in series.items()}
    return pd.concat(parts, names=list(names)).to_frame("y")


def months(n, start="2015-01"):
    return pd.period_range(start, periods=n, freq="M")


def ramp(index, start=10.0, step=2.0):
    return pd.Series(start + step * np.arange(len(index)), index, float)


def drifting(index, seed=0):
    return pd.Series(100 + walk(len(index), seed, drift=1), index)


def patterned(index, period):
    """A strong season on a line of slope 1, so that every seasonal difference equals the period."""
    pattern = 40 * np.random.default_rng(period).permutation(period)
    return ramp(index, 100, 1) + np.resize(pattern, len(index))


def undeclared(index):
    """The same labels without a freq, as a file gives them."""
    return pd.Index(list(index))


HOLIDAYS = ["2024-05-27", "2024-06-19", "2024-07-04"]
TRADING_DAYS = pd.date_range("2024-04-01", periods=80, freq=pd.offsets.CDay(holidays=HOLIDAYS))

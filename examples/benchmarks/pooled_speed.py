"""Time skpp's own share of a pooled model on a long table, beside doing it by hand with pandas.

`forecast` is timed beside mlforecast's `predict`. The regressor does no work, so all time and
memory go into making its rows and restoring the levels.
Run: python examples/benchmarks/pooled_speed.py
"""

import warnings
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from measuring import best_seconds, peak_bytes
from mlforecast import MLForecast
from mlforecast.target_transforms import Differences, LocalStandardScaler
from sklearn.base import BaseEstimator, RegressorMixin
from threadpoolctl import threadpool_limits

from skpp import DifferencedRegressor

N_POINTS = 120
LAGS = [f"lag{lag}" for lag in range(1, 13)]


class Idle(RegressorMixin, BaseEstimator):
    """A regressor that learns nothing, and predicts 0."""

    def fit(self, X: Any, y: Any) -> Self:
        """Do nothing."""
        return self

    def predict(self, X: Any) -> np.ndarray:
        """Return zeros."""
        return np.zeros(len(X))


class ByHand:
    """Difference once, and divide by each series' root mean square difference."""

    def fit(self, X: pd.DataFrame, y: pd.Series) -> Self:
        """Measure the scales, and fit the regressor."""
        change = y - X["lag1"]
        self.scales = (change**2).groupby(level="id").mean() ** 0.5
        scale = self._scale_of_rows(X)
        self.regressor = Idle().fit(self._relative(X, scale), change / scale)
        return self

    def predict(self, X: pd.DataFrame) -> np.ndarray:
        """Predict levels."""
        scale = self._scale_of_rows(X)
        return X["lag1"].to_numpy() + scale * self.regressor.predict(self._relative(X, scale))

    def _scale_of_rows(self, X: pd.DataFrame) -> np.ndarray:
        return self.scales.reindex(X.index.get_level_values("id")).to_numpy()

    def _relative(self, X: pd.DataFrame, scale: np.ndarray) -> pd.DataFrame:
        return X.sub(X["lag1"], axis=0).div(scale, axis=0)


def make_table(n_series: int, sorted_by: str) -> tuple[pd.DataFrame, pd.Series]:
    """Make X and y of monthly series. Two in three are random walks, and the others are noise."""
    values = np.random.default_rng(0).normal(size=(n_series, len(LAGS) + N_POINTS))
    is_walk = np.arange(n_series) % 3 > 0
    values[is_walk] = values[is_walk].cumsum(axis=1)
    months = pd.date_range("2010-01-01", periods=values.shape[1], freq="MS")
    index = pd.MultiIndex.from_product([range(n_series), months], names=["id", "time"])
    y = pd.Series(values.ravel(), index)
    by_id = y.groupby(level="id")
    X = pd.DataFrame({name: by_id.shift(lag) for lag, name in enumerate(LAGS, start=1)})
    X = X.dropna().sort_index(level=sorted_by)
    return X, y.loc[X.index]


def compare(n_series: int, sorted_by: str) -> None:
    """Print the rows of the table for one input."""
    X, y = make_table(n_series, sorted_by)
    input_bytes = X.to_numpy().nbytes + y.to_numpy().nbytes
    ours = DifferencedRegressor(Idle(), lag_columns=LAGS)
    by_hand = ByHand()
    for method, arguments in {"fit": (X, y), "predict": (X,)}.items():
        our_work = partial(getattr(ours, method), *arguments)
        their_work = partial(getattr(by_hand, method), *arguments)
        our_time, their_time = best_seconds(our_work, their_work)
        print(
            f"| {n_series:,} | {sorted_by} | `{method}` | {1e3 * our_time:.0f} ms "
            f"| {1e3 * their_time:.0f} ms | {our_time / their_time:.1f} "
            f"| {peak_bytes(our_work) / input_bytes:.1f} |"
        )


def compare_forecasts(n_series: int, horizon: int) -> None:
    """Print the time of a forecast beside mlforecast's, and its peak memory."""
    X, y = make_table(n_series, "id")
    ours = DifferencedRegressor(Idle(), lag_columns=LAGS, calibration_horizon=horizon).fit(X, y)
    transforms = [Differences([1]), LocalStandardScaler()]
    theirs = MLForecast(Idle(), freq="MS", lags=range(1, 13), target_transforms=transforms)
    theirs.fit(y.rename("y").reset_index(), id_col="id", time_col="time")

    print("\n| call | skpp | mlforecast | ratio | peak memory / (result + lags) |")
    print("|---|---|---|---|---|")
    for coverage in (None, 0.8):
        our_work = partial(ours.forecast, horizon, coverage=coverage)
        our_time, their_time = best_seconds(our_work, partial(theirs.predict, horizon))
        n_bytes = our_work().memory_usage().sum() + 8 * n_series * len(LAGS)
        print(
            f"| `forecast({horizon}, coverage={coverage})` | {1e3 * our_time:.0f} ms "
            f"| {1e3 * their_time:.0f} ms | {our_time / their_time:.1f} "
            f"| {peak_bytes(our_work) / n_bytes:.1f} |"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("| series | sorted by | call | skpp | by hand | ratio | peak memory / input |")
    print("|---|---|---|---|---|---|---|")
    with threadpool_limits(1):
        compare(1_000, "time")
        compare(10_000, "time")
        compare(10_000, "id")
        compare_forecasts(10_000, horizon=12)

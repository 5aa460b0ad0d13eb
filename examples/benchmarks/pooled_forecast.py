"""Intervals and young series in `DifferencedRegressor.forecast`, with one LightGBM for each group.

The groups are the monthly and quarterly series of M1, M3 and Tourism. Each model has one period of
lags, is trained on the competition's training period, and forecasts its whole test period.
Run: python examples/benchmarks/pooled_forecast.py
"""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from mlforecast import MLForecast
from mlforecast.target_transforms import LocalStandardScaler
from mlforecast.utils import PredictionIntervals
from pooled_error import Group, make_regressor, read_groups

from skpp import DifferencedRegressor, PPStationarityTest
from skpp.mlforecast import PPDifferences

LEVELS = (80, 95)
N_YOUNG_PERIODS = 2.5
N_TURNS = 5  # one series in five is young at a time


def horizon_of(group: Group) -> int:
    """Return the length of the test period, whose times start at 0."""
    return int(group.y.index.get_level_values("time").max()) + 1


def fit(group: Group, y: pd.Series, fixed_orders: Any = None, **options: Any) -> Any:
    """Fit on the rows of y that have all their lags."""
    by_id = y.groupby(level="id")
    X = pd.DataFrame({f"lag{lag}": by_id.shift(lag) for lag in range(1, group.period + 1)}).dropna()
    transformer = PPStationarityTest(rule="forecast", sp=group.period, fixed_orders=fixed_orders)
    model = DifferencedRegressor(make_regressor(), transformer, lag_columns=list(X), **options)
    return model.fit(X, y.loc[X.index])


def percent_inside(group: Group, lower: pd.Series, upper: pd.Series) -> float:
    """Return the percentage of the test values that lie within their bounds."""
    return 100 * float(group.y.loc[lower.index].between(lower, upper).mean())


def coverage_of_skpp(group: Group) -> dict[tuple[str, str], float]:
    """Return the coverage at each level, over all series."""
    horizon = horizon_of(group)
    model = fit(group, group.y[~group.is_test], calibration_horizon=horizon)
    result = {("skpp", "series"): float(len(group.naive_errors))}
    for level in LEVELS:
        forecast = model.forecast(horizon, coverage=level / 100)
        result["skpp", f"{level}%"] = percent_inside(group, forecast["lower"], forecast["upper"])
    return result


def coverage_of_mlforecast(group: Group, n_windows: int) -> dict[tuple[str, str], float]:
    """Return that of mlforecast's conformal intervals, over the series that are long enough."""
    horizon = horizon_of(group)
    y = group.y[~group.is_test]
    n_rows = y.groupby(level="id").transform("size")
    y = y[n_rows > n_windows * horizon + 2 * group.period]
    method = f"{n_windows} windows"
    result = {(method, "series"): float(y.index.get_level_values("id").nunique())}
    if y.empty:
        return result

    differences = PPDifferences(PPStationarityTest(rule="forecast", sp=group.period))
    model = MLForecast(
        {"model": make_regressor()},
        freq=1,
        lags=range(1, group.period + 1),
        target_transforms=[differences, LocalStandardScaler()],
    )
    table = y.rename_axis(["unique_id", "ds"]).rename("y").reset_index()
    model.fit(table, prediction_intervals=PredictionIntervals(n_windows, horizon))
    forecast = model.predict(horizon, level=list(LEVELS)).set_index(["unique_id", "ds"])
    for level in LEVELS:
        bounds = forecast[f"model-lo-{level}"], forecast[f"model-hi-{level}"]
        result[method, f"{level}%"] = percent_inside(group, *bounds)
    return result


def scaled_errors(group: Group, model: Any) -> pd.Series:
    """Return each series' MASE. Its scale comes from the whole training period."""
    errors = (model.forecast(horizon_of(group))["forecast"] - group.y[group.is_test]).abs()
    return errors.groupby(level="id").mean() / group.naive_errors


def error_of_young_series(group: Group) -> dict[str, float]:
    """Cut each series short in its turn, and return the mean error over that of the whole ones."""
    y = group.y[~group.is_test]
    ids = y.index.get_level_values("id")
    is_recent = y.index.get_level_values("time") >= -N_YOUNG_PERIODS * group.period
    errors: dict[str, list[pd.Series]] = {"the panel's season": [], "an ordinary difference": []}
    for turn in range(N_TURNS):
        is_young = ids % N_TURNS == turn
        young_ids = ids[is_young].unique()
        for name, fixed_orders in zip(errors, [None, dict.fromkeys(young_ids, 1)], strict=True):
            model = fit(group, y[is_recent | ~is_young], fixed_orders)
            errors[name].append(scaled_errors(group, model)[young_ids])
    error_of_whole = scaled_errors(group, fit(group, y)).mean()
    return {name: pd.concat(each).mean() / error_of_whole for name, each in errors.items()}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    groups = [group for group in read_groups() if group.period > 1]
    coverages = {
        group.name: coverage_of_skpp(group)
        | coverage_of_mlforecast(group, n_windows=2)
        | coverage_of_mlforecast(group, n_windows=5)
        for group in groups
    }
    table = pd.DataFrame(coverages).T
    table.loc["mean"] = table.mean().mask(table.columns.get_level_values(1) == "series", np.nan)
    print(table.round(1).to_string())

    tourism = [group for group in groups if group.name.startswith("Tourism")]
    print("\nError of series cut short, over that of the same series whole, if they take")
    print(pd.DataFrame({group.name: error_of_young_series(group) for group in tourism}).T.round(2))

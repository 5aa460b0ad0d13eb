"""Fits of every estimator on awkward data, each with the questions that it must keep answering.

Run as a script, this stores every fit together with its answers, under the format version that is
given as the argument. Run it with the release that writes that format. The tests open each stored
fit with today's code, ask the same questions, and expect the stored answers.
"""

import pickle
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.linear_model import Ridge
from sktime.forecasting.compose import YfromX, make_reduction
from sktime.forecasting.naive import NaiveForecaster

import skpp
import skpp.sktime

N_ROWS = 72
N_NEW_ROWS = 6
MONTHS = pd.period_range("2001-01", periods=N_ROWS, freq="M")
# A list of dates has no `freq`, so these two holidays have to be inferred.
TRADING_DAYS = pd.Index(list(pd.bdate_range("2024-01-01", periods=N_ROWS + 2).delete([14, 35])))
INDEXES = {
    "months": MONTHS,
    "month ends": pd.date_range("2001-01-31", periods=N_ROWS, freq="ME"),
    "half months": pd.date_range("2001-01-15", periods=N_ROWS, freq="SME"),
    "trading days": TRADING_DAYS,
    "hours": pd.date_range("2021-10-29", periods=N_ROWS, freq="h", tz="Europe/Paris"),
    "years": pd.Index(1900 + np.arange(N_ROWS)),
}


def walk(index, seed):
    """Return a random walk that does not depend on NumPy's random number generator."""
    time = np.arange(len(index))
    return pd.Series(np.cumsum(((time + seed) ** 2 * 37 % 101) - 45.0), index)


def ragged_panel(index):
    """Return a long table whose series start apart. One of them is stationary."""
    series = {
        "b": walk(index, 1),
        "a": walk(index[9:], 2),
        "noise": walk(index, 3).diff().fillna(0),
        "c": walk(index[9:], 4),
    }
    return pd.concat(series, names=["id", "time"]).to_frame("y")


def split(table):
    """Return the training rows and the new rows of a series or a long table."""
    times = table.index.get_level_values(-1)
    is_new = times >= times.unique().sort_values()[-N_NEW_ROWS]
    return table[~is_new], table[is_new]


def transformer_scenario(make_transformer, table):
    training, new = split(table)

    def ask(fitted):
        evidence = fitted.results_[["order", "seasonal_order", "statistic", "pvalue", "rho"]]
        return [
            evidence,
            fitted.transform(table),
            fitted.inverse_transform(new * 0 + 1),
            fitted.update(new).inverse_transform(new * 0 + 1),
        ]

    return lambda: make_transformer().fit(training), ask


def forecaster_scenario(inner, y, **options):
    training, new = split(y)
    X = pd.DataFrame({"x": walk(y.index, 7).to_numpy()}, y.index)
    X_training, X_new = split(X) if options else (None, None)

    def fit():
        transformer = skpp.PPStationarityTest(min_order=1, shared_order=True)
        model = skpp.sktime.DifferencedForecaster(inner, transformer, **options)
        return model.fit(training, X_training)

    is_next = new.index.get_level_values(-1) == new.index.get_level_values(-1).min()
    X_next = X_new[is_next] if options else None

    def ask(fitted):
        return [
            fitted.predict([1, 3], X_new),
            fitted.predict_interval([1, 3], X_new),
            fitted.update(new[is_next], X_next).predict([1], X_new),
        ]

    return fit, ask


def regressor_scenario(index, **options):
    y = walk(index, 1)
    if "lag_columns" in options:
        X = pd.DataFrame({"lag1": y.shift(1), "lag2": y.shift(2)}).bfill()
    else:
        X = pd.DataFrame({"x": walk(index, 7)})
    X_training, X_new = split(X)

    def fit():
        transformer = skpp.PPStationarityTest(min_order=1)
        model = skpp.DifferencedRegressor(Ridge(), transformer, **options)
        return model.fit(X_training, y[X_training.index])

    return fit, lambda fitted: [fitted.predict(X_training[5:20]), fitted.predict(X_new)]


def long_table_regressor_scenario(*, has_lags):
    """The id "c" is added by an update, so that its rows are stored for choosing again."""
    y = ragged_panel(MONTHS)["y"]
    if has_lags:
        X = pd.DataFrame({f"lag{lag}": y.groupby("id").shift(lag) for lag in (1, 2)}).dropna()
        options = {"lag_columns": ["lag1", "lag2"]}
    else:
        X = pd.DataFrame({"x": walk(y.index, 7)})
        options = {"difference_X": True}
    X_training, X_new = split(X)
    X_fit = X_training.drop("c")
    X_added = X_training.loc[["c"]]

    def fit():
        model = skpp.DifferencedRegressor(Ridge(), **options).fit(X_fit, y[X_fit.index])
        return model.update(X_added, y[X_added.index])

    def ask(fitted):
        before_update = fitted.predict(X_new)
        return [before_update, fitted.update(X_new, y[X_new.index]).predict(X_new)]

    return fit, ask


def panel_with_holes():
    """Return seasonal series that each lack other months. One is young, and one is added later."""
    season = 900 * np.resize([0, 3, -2, 5], N_ROWS)
    series = {key: walk(MONTHS, seed) + season for seed, key in enumerate(["a", "b", "added"])}
    for number, key in enumerate(series):
        series[key] = series[key].drop(MONTHS[[11 + number, 40 + 2 * number]])
    series["young"] = (walk(MONTHS, 5) + season)[-16:]
    return pd.concat(series, names=["id", "time"]).to_frame("y")


def forecast_scenario(*, has_lags):
    """The regressor forecasts with intervals, before and after an update."""
    y = panel_with_holes()["y"]
    X = pd.DataFrame({"x": walk(y.index, 7)})
    options = {"difference_X": True}
    if has_lags:
        with_nan = y.unstack("id").reindex(MONTHS)
        lags = {f"lag{lag}": with_nan.shift(lag).T.stack() for lag in (1, 4)}
        X = X.join(pd.DataFrame(lags).rename_axis(y.index.names)).dropna()
        options = {"lag_columns": {1: "lag1", 4: "lag4"}}
    X_training, X_new = split(X)
    X_fit = X_training.drop("added")
    X_added = X_training.loc[["added"]]
    X_next = X_new.groupby("id").head(2)

    def fit():
        transformer = skpp.PPStationarityTest(sp=4, rule="forecast", fixed_orders={"added": 1})
        model = skpp.DifferencedRegressor(Ridge(), transformer, calibration_horizon=3, **options)
        return model.fit(X_fit, y[X_fit.index]).update(X_added, y[X_added.index])

    def ask(fitted):
        before_update = fitted.forecast(3, X_new, coverage=0.8)
        fitted.update(X_next, y[X_next.index])
        return [fitted.transformer_.sp_, before_update, fitted.forecast(2, X_new, coverage=0.8)]

    return fit, ask


def scenarios():
    """Return, by name, a function that fits an estimator and a function that questions it."""
    seasonal = {"sp": [2, 4], "min_seasonal_order": 1, "rule": "forecast", "shared_order": True}
    found = {}
    for name, index in INDEXES.items():
        wide = pd.DataFrame({"a": walk(index, 1), "b": walk(index, 2).cumsum()})
        found[f"wide table on {name}"] = transformer_scenario(
            lambda: skpp.PPStationarityTest(**seasonal), wide
        )
        found[f"panel on {name}"] = transformer_scenario(
            skpp.sktime.PPStationarityTest, ragged_panel(index)
        )
    for name in ("months", "trading days", "years"):
        index = INDEXES[name]
        pooled = make_reduction(Ridge(), window_length=2, pooling="global")
        found[f"forecaster on {name}"] = forecaster_scenario(
            NaiveForecaster("mean"), walk(index, 1)
        )
        found[f"pooled forecaster on {name}"] = forecaster_scenario(pooled, ragged_panel(index))
        found[f"forecaster with X on {name}"] = forecaster_scenario(
            YfromX(Ridge()), ragged_panel(index), difference_X=True
        )
        found[f"regressor on {name}"] = regressor_scenario(index, difference_X=False)
    found["regressor on row numbers"] = regressor_scenario(pd.RangeIndex(N_ROWS), difference_X=True)
    found["regressor with lags"] = regressor_scenario(MONTHS, lag_columns=["lag1", "lag2"])

    # Formats before 3 cannot hold these.
    found["long table in scikit-learn"] = transformer_scenario(
        skpp.PPStationarityTest, ragged_panel(MONTHS)
    )
    found["regressor on a long table"] = long_table_regressor_scenario(has_lags=False)
    found["regressor on a long table with lags"] = long_table_regressor_scenario(has_lags=True)

    # Formats before 4 cannot hold these.
    found["long table with holes and fixed orders"] = transformer_scenario(
        lambda: skpp.PPStationarityTest(sp=4, fixed_orders={"b": (1, 4)}), panel_with_holes()
    )
    found["forecast from lags"] = forecast_scenario(has_lags=True)
    found["forecast from levels"] = forecast_scenario(has_lags=False)
    return found


def path_of(version):
    return Path(__file__).with_name(f"scenarios{version}.pickle")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    records = {}
    for name, (fit, ask) in scenarios().items():
        fitted = fit()
        stored_fit = pickle.dumps(fitted, protocol=4)
        answers = [np.asarray(answer, dtype=float).tolist() for answer in ask(fitted)]
        records[name] = {"fit": stored_fit, "answers": answers}
    with path_of(sys.argv[1]).open("xb") as file:
        pickle.dump(records, file, protocol=4)

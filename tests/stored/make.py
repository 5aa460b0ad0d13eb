"""Write the fixtures for the current storage format. Existing ones are never replaced."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
from sktime.forecasting.naive import NaiveForecaster

import skpp
import skpp.sktime
from skpp._format import FORMAT


def data():
    """Give each fixture's data: 60 rows to fit, 4 to update with, and 6 never seen."""
    t = np.arange(70)
    levels = np.cumsum((t**2 * 37 % 101) - 45.0)
    days = pd.date_range("2021-02-01", periods=70, tz="Europe/Paris")
    frame = pd.DataFrame({"walk": levels, "season": levels / 9 + 90 * (t % 4), "stuck": 2.5}, days)
    months = frame.set_axis(pd.period_range("2001-01", periods=70, freq="M"))
    return {
        "sklearn": frame,
        "sktime": pd.concat({"a": months, "b": months[10:] * 2}),
        "forecaster": months["walk"],
    }


def part(y, start, stop):
    times = y.index.get_level_values(-1)
    return y[times.isin(times.unique()[start:stop])]


def fitted():
    params = {"lags": 2, "min_order": 1, "sp": 4, "confirm": True}
    estimators = {
        "sklearn": skpp.PPStationarityTest(**params),
        "sktime": skpp.sktime.PPStationarityTest(**params),
        "forecaster": skpp.sktime.DifferencedForecaster(
            NaiveForecaster("mean"), skpp.PPStationarityTest(**params)
        ),
    }
    return {
        name: estimators[name].fit(part(y, 0, 60)).update(part(y, 60, 64))
        for name, y in data().items()
    }


def uneven_data():
    """Give lines of slope 2 a step, on labels that format 1 could not count."""
    closed = pd.offsets.CDay(holidays=["2024-02-19", "2024-03-22"])
    indexes = {
        "a missing month": pd.period_range("2001-01", periods=70, freq="M"),
        "five apart": pd.Index(1600 + 5 * np.arange(70)),
        "declared holidays": pd.date_range("2024-01-01", periods=70, freq=closed),
        "undeclared weekdays": pd.Index(list(pd.bdate_range("2024-01-01", periods=70))),
    }
    lines = {name: pd.Series(2.0 * np.arange(70), index) for name, index in indexes.items()}
    return lines | {"a missing month": lines["a missing month"].drop(pd.Period("2005-09"))}


def uneven():
    """The update is of four weekdays, which pandas takes for daily data."""
    transformer = skpp.PPStationarityTest(min_order=1)
    model = skpp.sktime.DifferencedForecaster(NaiveForecaster("mean"), transformer)
    return {
        name: model.clone().fit(y.iloc[:-10]).update(y.iloc[-10:-6])
        for name, y in uneven_data().items()
    }


def regression_data():
    frame = data()["sklearn"]
    return frame[["season"]].to_numpy() + np.arange(70)[:, None] / 7, frame["walk"]


def regressor():
    X, y = regression_data()
    transformer = skpp.PPStationarityTest(min_order=1)
    model = skpp.DifferencedRegressor(transformer=transformer, difference_X=True)
    return model.fit(X[:60], y[:60]).update(X[60:64], y[60:64])


def results():
    y = data()["forecaster"]
    wild = {"pvalue_method": "wild_bootstrap", "n_resamples": 199}
    return {
        "pp": skpp.phillips_perron(y, trend="ct", lags=3, pvalue_method="finite_sample"),
        "adf": skpp.adf(y, trend="drift", lags=2),
        "kpss": skpp.kpss(y, trend="ct", alpha=0.1),
        "dfgls": skpp.dfgls(y),
        "ngperron": skpp.ng_perron(y, trend="ct"),
        "zivotandrews": skpp.zivot_andrews(y.to_numpy(), trend="ct", trim=0.12),
        "ppbootstrap": skpp.phillips_perron(y, pvalue_method="bootstrap", n_resamples=199),
        "ngperronbootstrap": skpp.ng_perron(y, pvalue_method="bootstrap", n_resamples=199),
        "phillipsouliaris": skpp.phillips_ouliaris(y, np.sqrt(y.abs()).rename("root"), trend="ct"),
        "dfglswild": skpp.dfgls(y, lags="t-stat", max_lags=3, **wild),
        "phillipsouliariswild": skpp.phillips_ouliaris(y, np.sqrt(y.abs()), **wild),
        "fisherwild": skpp.fisher_phillips_perron(data()["sktime"][["walk"]], **wild),
        "fisher": skpp.fisher_phillips_perron(data()["sktime"][["walk"]], demean=True),
    }


if __name__ == "__main__":
    others = {"regressor": regressor(), "uneven": uneven()}
    for name, stored in (fitted() | results() | others).items():
        path = Path(__file__).with_name(f"format{FORMAT}_{name}.pickle")
        if not path.exists():
            path.write_bytes(pickle.dumps(stored, protocol=4))

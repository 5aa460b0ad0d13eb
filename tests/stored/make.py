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


def results():
    y = data()["forecaster"]
    return {
        "pp": skpp.phillips_perron(y, trend="ct", lags=3, pvalue_method="finite_sample"),
        "adf": skpp.adf(y, trend="drift", lags=2),
        "kpss": skpp.kpss(y, trend="ct", alpha=0.1),
    }


if __name__ == "__main__":
    for name, stored in (fitted() | results()).items():
        path = Path(__file__).with_name(f"format{FORMAT}_{name}.pickle")
        if not path.exists():
            path.write_bytes(pickle.dumps(stored, protocol=4))

"""mlforecast moves its dates before the transform sees an update, so every failure must say so."""

import numpy as np
import pandas as pd
import pytest
from mlforecast_tools import MLForecast, PPDifferences
from sklearn.linear_model import LinearRegression


def test_an_error_of_any_type_says_that_the_dates_have_moved(monkeypatch):
    def run_out_of_memory(*arguments, **keywords):
        raise MemoryError

    months = pd.date_range("2020-01-01", periods=50, freq="MS")
    rows = pd.DataFrame({"unique_id": "shop", "ds": months, "y": 2.0 * np.arange(50)})
    model = MLForecast(LinearRegression(), freq="MS", lags=[1], target_transforms=[PPDifferences()])
    model.fit(rows[:48])
    monkeypatch.setattr("skpp._differencing.fit.Fit.updated", run_out_of_memory)
    with pytest.raises(MemoryError, match="moved its last dates"):
        model.update(rows[48:])

"""Tools for testing `PPDifferences`. Without mlforecast, the importing file is skipped."""

import importlib

import numpy as np
import pandas as pd
from optional_packages import import_or_skip
from series import noise, patterned, ramp, walk
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import Ridge

from skpp import PPStationarityTest

MLForecast = import_or_skip("mlforecast").MLForecast
TimeSeries = import_or_skip("mlforecast.core").TimeSeries
lag_transforms = import_or_skip("mlforecast.lag_transforms")
transforms = import_or_skip("mlforecast.target_transforms")
PredictionIntervals = import_or_skip("mlforecast.utils").PredictionIntervals
PPDifferences = importlib.import_module("skpp.mlforecast").PPDifferences

MONTHS = pd.date_range("2015-01-01", periods=72, freq="MS")


def long_table(**series):
    table = pd.concat(series, names=["unique_id", "ds"])
    return table.rename("y").reset_index()


def walks(times=MONTHS):
    """Three random walks that start and end at different times."""
    spans = {"a": times, "b": times[9:], "c": times[3:-7]}
    series = {
        name: pd.Series(50 + walk(len(span), seed, drift=0.3), span)
        for seed, (name, span) in enumerate(spans.items())
    }
    return long_table(**series)


def exact_series(times=MONTHS):
    """Three series that are constant after no difference, an ordinary one and a seasonal one."""
    return long_table(
        flat=pd.Series(7.0, times), line=ramp(times[10:]), season=patterned(times, 12)
    )


def noisy_series(times=MONTHS):
    """Three series that need no difference, a seasonal one and an ordinary one."""
    return long_table(
        noise=pd.Series(noise(len(times), 1), times),
        season=patterned(times, 12) + noise(len(times), 2),
        walk=pd.Series(walk(len(times), 3, drift=1), times),
    )


def head(table, n_left_out):
    """Leave out the last rows of every series."""
    return table.groupby("unique_id", observed=True).head(-n_left_out)


def tail(table, n_rows):
    return table.groupby("unique_id", observed=True).tail(n_rows)


def fixed(lags):
    """Return the `PPDifferences` that stands for `Differences(lags)`."""
    return PPDifferences(PPStationarityTest(fixed_orders=(lags.count(1), max(lags))))


def two_models(*target_transforms, freq="MS"):
    models = {"ridge": Ridge(), "mean": DummyRegressor()}
    return MLForecast(models, freq=freq, lags=[1, 2], target_transforms=list(target_transforms))


def exact_model(freq="MS"):
    """Return a model that continues `exact_series`, which the transforms turn into zeros."""
    target_transforms = [PPDifferences(), transforms.LocalStandardScaler()]
    return MLForecast(
        {"mean": DummyRegressor()}, freq=freq, lags=[1], target_transforms=target_transforms
    )


def lags_of(transform):
    """Return the lags of the differences of each series, by its id."""
    fitted = transform.transformer_
    ids = fitted.results_["series"].unique()
    return {
        name: [int(period)] * int(seasonal) + [1] * int(order)
        for name, period, seasonal, order in zip(
            ids, fitted.sp_, fitted.seasonal_order_, fitted.order_, strict=True
        )
    }


def assert_same_table(actual, expected, tolerance=1e-9):
    assert type(actual) is type(expected)
    if not isinstance(actual, pd.DataFrame):
        actual = actual.to_pandas()
        expected = expected.to_pandas()
    assert np.isfinite(expected.select_dtypes("float")).any().all()
    pd.testing.assert_frame_equal(
        actual, expected, rtol=tolerance, atol=tolerance, check_dtype=tolerance <= 1e-9
    )

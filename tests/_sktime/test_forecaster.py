"""Point forecasts, from a pipeline and from DifferencedForecaster."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from series import INDEXES, each_index, line, noise, panel, short_is_fine, three_orders, walk
from sklearn.linear_model import LinearRegression
from sktime.forecasting.ardl import ARDL
from sktime.forecasting.auto_reg import AutoREG
from sktime.forecasting.base import ForecastingHorizon
from sktime.forecasting.compose import YfromX, make_reduction
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.sarimax import SARIMAX
from sktime.split import ExpandingWindowSplitter

from skpp import NonStationaryWarning
from skpp.sktime import DifferencedForecaster, PPStationarityTest

pytestmark = short_is_fine
MEAN = NaiveForecaster("mean")


@pytest.fixture(params=["pipeline", "forecaster"])
def around(request, PP):
    """Put either transformer around a forecaster, in either way."""
    if request.param == "pipeline":
        return lambda inner, **params: PP(**params) * inner
    return lambda inner, **params: DifferencedForecaster(inner, PP(**params))


@each_index
@pytest.mark.parametrize("update_params", [True, False])
def test_forecast_and_update(around, index, update_params):
    y = line(index)
    model = around(MEAN).fit(y[:10])
    pd.testing.assert_series_equal(model.predict([1, 2]), y[10:12], check_freq=False)
    assert model.update(y[10:12], update_params=update_params).predict([1, 2]).tolist() == [34, 36]


@each_index
def test_any_horizon(PP, index):
    y = line(index)
    model = DifferencedForecaster(MEAN, PP()).fit(y[:10])
    assert model.predict([3]).tolist() == [34]
    assert model.predict([-9, -4, 0, 1, 3]).tolist() == [10, 20, 28, 30, 34]
    assert np.isnan(model.predict([-10]).iloc[0])


def test_an_absolute_horizon(airline):
    model = DifferencedForecaster(MEAN).fit(airline[:100])
    assert model.predict(airline.index[[98, 104]]).equals(model.predict([-1, 5]))


@each_index
@pytest.mark.parametrize("strategy", ["refit", "update", "no-update_params"])
def test_evaluate(around, index, strategy):
    cv = ExpandingWindowSplitter(fh=[1, 2], initial_window=10, step_length=2)
    scores = evaluate(around(MEAN), cv, line(index), strategy=strategy, error_score="raise")
    assert scores["test_MeanAbsolutePercentageError"].tolist() == [0] * 5


def test_an_update_that_moves_the_cutoff_back_does_not_peek(around):
    y = pd.Series(walk())
    model = around(MEAN).fit(y).update(y[:100], update_params=False)
    assert_allclose(
        model.predict([1, 2, 3]), y[99] + np.cumsum(model.forecaster_.predict([1, 2, 3]).to_numpy())
    )


def test_statsmodels_forecasts_the_right_steps_on_an_integer_index():
    y = panel({"a": walk(80), "b": walk(120, 3).cumsum()})
    dated = y.rename(lambda t: pd.Period("2000-01", "M") + t, level="time")
    for pick in (lambda data: data, lambda data: data.loc["b"]):
        numbered, expected = (
            DifferencedForecaster(AutoREG(lags=1)).fit(pick(data)).predict([0, 1, 3])
            for data in (y, dated)
        )
        assert_allclose(numbered, expected, equal_nan=False)


@pytest.mark.parametrize(
    "inner",
    [
        YfromX(LinearRegression()),
        ARDL(lags=1, order=0),
        make_reduction(LinearRegression(), window_length=2),
    ],
    ids=["YfromX", "ARDL", "reduction"],
)
@each_index
def test_exogenous_rows_stay_aligned(around, inner, index):
    x = pd.DataFrame({"x": np.cos(np.arange(400))}, index=index(400))
    y = (3 * x["x"] + 1 + 0.001 * noise(400)).cumsum().rename("y")
    model = around(inner).fit(y[:397], x[:397])
    assert_allclose(model.predict([1, 2, 3], x[397:]), y[397:], atol=0.1)


def test_exogenous_data_must_cover_every_step():
    y, x = pd.Series(walk()), pd.DataFrame({"x": noise()})
    model = DifferencedForecaster(YfromX(LinearRegression())).fit(y[:190], x[:190])
    assert model.predict([3], x[190:]).iloc[0] == pytest.approx(y[192])
    with pytest.raises(ValueError, match=r"exogenous X has no row .* at 190"):
        model.predict([3], x[192:193])


def test_a_forecaster_that_needs_its_horizon_in_fit(airline):
    inner = make_reduction(LinearRegression(), "direct", window_length=3)
    gapped, whole = (DifferencedForecaster(inner).fit(airline, fh=fh) for fh in ([3], [1, 2, 3]))
    assert gapped.predict().equals(whole.predict()[2:])


def test_no_filled_row_is_trained_on_and_residuals_are_one_step():
    y = pd.Series(walk(40).cumsum())
    model = DifferencedForecaster(NaiveForecaster("last"), PPStationarityTest(min_order=2)).fit(y)
    assert model.forecaster_.window_length_ == 38
    residuals = model.predict_residuals(y)
    assert residuals[:2].tolist() == [0, 0]
    assert_allclose(residuals[3:], np.diff(y, 3))


def test_each_column_and_instance_is_forecast_from_its_own_end():
    frame = pd.DataFrame(three_orders(), columns=list("cab"))
    together = DifferencedForecaster(NaiveForecaster("last")).fit(frame).predict([0, 2])
    for name in frame:
        alone = DifferencedForecaster(NaiveForecaster("last")).fit(frame[name]).predict([0, 2])
        assert_allclose(together[name], alone)

    y = panel({"b": walk(80), "a": walk(120, 3).cumsum()})
    model = DifferencedForecaster(MEAN).fit(y)
    assert model.transformer_.order_.tolist() == [1, 2]
    for key in "ab":
        alone = DifferencedForecaster(MEAN).fit(y.loc[key])
        for method in ("predict", "predict_interval"):
            ours, expected = (getattr(each, method)([-1, 1, 4]) for each in (model, alone))
            pd.testing.assert_frame_equal(ours.loc[key], expected, check_index_type=False)


def test_steps_missing_at_the_end_still_pass():
    y = pd.Series([*range(10, 70, 2), np.nan, np.nan])
    assert DifferencedForecaster(MEAN).fit(y).predict([1]).tolist() == [74]


def test_a_failed_update_changes_nothing(airline):
    model = DifferencedForecaster(MEAN).fit(airline[:100])
    before = model.predict([1, 2])
    for update in (model.update, model.update_predict_single):
        with pytest.raises(ValueError, match="cannot be placed"):
            update(airline[110:].set_axis(airline.index[110:] + 84_000))
        assert model.predict([1, 2]).equals(before)


def test_bad_parts_and_endless_horizons_are_refused(airline):
    with pytest.raises(ValueError, match="make_reduction"):
        DifferencedForecaster(LinearRegression()).fit(airline, fh=[1])
    with pytest.raises(ValueError, match="transformer must be"):
        DifferencedForecaster(MEAN, "pp").fit(airline)
    model = DifferencedForecaster(MEAN).fit(pd.Series(walk()))
    with pytest.raises(ValueError, match="at most 1,000,000 steps"):
        model.predict([10**12])
    with pytest.raises(ValueError, match="at most 10000 steps"):
        model.predict_var([10_001])


@each_index
def test_exogenous_data_may_include_the_training_rows(index):
    x = pd.DataFrame({"x": noise(100)}, index(100))
    y = (3 * x["x"] + 1 + 0.01 * noise(100, 1)).cumsum()
    with warnings.catch_warnings(action="ignore"):  # of statsmodels' optimiser
        model = DifferencedForecaster(SARIMAX((0, 0, 0))).fit(y[:80], x[:80])
    assert_allclose(model.predict([1, 2, 3], x), y[80:83], atol=0.1)


@pytest.mark.filterwarnings("ignore:Missing values inside")
@pytest.mark.parametrize("inner", [MEAN, NaiveForecaster("last")], ids=["mean", "last"])
@pytest.mark.parametrize("missing", [56, 58, 59])
@pytest.mark.parametrize(
    ("shape", "params"),
    [
        (lambda t: 2 * t, {}),
        (lambda t: t**2, {"min_order": 2}),
        (lambda t: t + 50 * (t % 4), {"sp": 4}),
    ],
    ids=["line", "parabola", "season"],
)
def test_a_missing_value_near_the_end_does_not_bend_the_forecast(inner, missing, shape, params):
    truth = pd.Series(shape(np.arange(70.0)))
    y = truth[:60].mask(truth.index[:60] == missing)
    transformer = PPStationarityTest(max_order=params.get("min_order", 1), **params)
    with warnings.catch_warnings(action="ignore", category=NonStationaryWarning):
        model = DifferencedForecaster(inner, transformer).fit(y)
    assert_allclose(model.predict([1, 2, 10]), truth[[60, 61, 69]])


@pytest.mark.parametrize(
    "labels",
    [
        pd.date_range("2021-03-25 12:00", periods=70, freq="h", tz="Europe/Berlin"),
        pd.date_range("2021-10-28 12:00", periods=70, freq="h", tz="Europe/Berlin"),
        pd.Index(range(1700, 2050, 5)),
    ],
    ids=["spring", "autumn", "every fifth year"],
)
def test_an_absolute_horizon_is_counted_in_rows(labels):
    y = line(lambda n: labels, 70)
    model = DifferencedForecaster(MEAN).fit(y.iloc[:60])
    assert model.predict(ForecastingHorizon(labels[60:], is_relative=False)).tolist() == [
        *y.iloc[60:]
    ]
    with pytest.raises(ValueError, match="apart"):
        model.predict(ForecastingHorizon(labels[60:61] + (labels[1] - labels[0]) // 2, False))


def test_a_horizon_of_durations():
    model = DifferencedForecaster(MEAN).fit(line(INDEXES["day"]))
    assert model.predict(pd.to_timedelta([1, 3], unit="D")).tolist() == [50, 54]


def test_an_update_may_start_before_the_training_data(around):
    y = line(INDEXES["period"])
    assert around(MEAN).fit(y[5:15]).update(y).predict([1]).tolist() == [50]


def test_a_pooled_forecaster_on_a_dated_panel():
    months = pd.date_range("2000", periods=60, freq="MS")
    y = panel({"a": line(lambda n: months[20:], 40), "b": line(lambda n: months, 60)})
    x = pd.DataFrame({"x": noise(100)}, y.index)
    past = y.index.get_level_values(-1) < months[-2]
    model = DifferencedForecaster(YfromX(LinearRegression(), pooling="global"))
    assert_allclose(model.fit(y[past], x[past]).predict(months[-2:], x[~past]), y[~past])


@pytest.mark.parametrize("inner", [MEAN, AutoREG(lags=1)], ids=["mean", "AutoREG"])
@pytest.mark.parametrize("keys", [["a", "b"], [("a", 1), ("a", 2)]], ids=["panel", "hierarchy"])
@pytest.mark.parametrize("columns", [["z"], ["z", "y"]])
@pytest.mark.filterwarnings("ignore:empty y passed")  # NaiveForecaster, on its own first row
def test_in_sample_back_to_the_start_of_series_that_start_apart(inner, keys, columns):
    frames = [
        pd.DataFrame({"z": walk(56), "y": noise(56, 1)}),
        pd.DataFrame({"z": walk(60, 3).cumsum(), "y": walk(60, 4)}),
    ]
    y = pd.concat(dict(zip(keys, frames, strict=True)))[columns]
    model, fh = DifferencedForecaster(inner).fit(y), [-59, -57, -55, -53, 0, 2]
    for key, frame in zip(keys, frames, strict=True):
        alone = DifferencedForecaster(inner).fit(frame[columns])
        assert_allclose(model.predict(fh).loc[key], alone.predict(fh))
        assert_allclose(model.predict_var(fh).loc[key], alone.predict_var(fh))

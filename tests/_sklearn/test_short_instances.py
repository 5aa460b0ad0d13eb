"""An id with too few rows for the differences that are forced on all series."""

import pickle

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from series import drifting, months, panel, patterned, ramp
from sklearn.dummy import DummyRegressor
from sktime.forecasting.compose import make_reduction
from warning_codes import ignoring, warns

import skpp.sktime
from skpp import DifferencedRegressor, PPStationarityTest

pytestmark = ignoring("short-series", "too-short")

TIME = months(60)
LINES = {"a": ramp(TIME), "b": ramp(TIME, start=50)}
LAUNCHED = {"new": ramp(TIME[-1:], start=1000)}
each_way_to_force = pytest.mark.parametrize("options", [{"min_order": 1}, {"shared_order": True}])


def rows(series):
    y = panel(series)["y"]
    return (y - 2).to_frame("lag1"), y


def next_row_of_new_id():
    index = pd.MultiIndex.from_tuples([("new", TIME[-1] + 1)], names=["id", "time"])
    return pd.DataFrame({"lag1": 1000.0}, index)


@each_way_to_force
@pytest.mark.parametrize("lag_columns", [["lag1"], None])
@pytest.mark.parametrize("comes_by_update", [False, True])
@ignoring("undeclared-lag")
def test_one_row_takes_the_order_of_the_others(options, lag_columns, comes_by_update):
    model = DifferencedRegressor(
        DummyRegressor(), PPStationarityTest(**options), lag_columns=lag_columns, standardize=False
    )
    if comes_by_update:
        model = pickle.loads(pickle.dumps(model.fit(*rows(LINES))))
        model.update(*rows(LAUNCHED))
    else:
        model.fit(*rows(LINES | LAUNCHED))
    assert_allclose(model.predict(next_row_of_new_id()), [1002])


def test_a_forecast_from_less_than_a_forced_season_is_refused():
    y = panel({"a": patterned(TIME, 12), "new": ramp(TIME[-6:])})["y"]
    seasonal = PPStationarityTest(sp=12, min_seasonal_order=1)
    model = DifferencedRegressor(DummyRegressor(), seasonal, standardize=False)
    model.fit(pd.DataFrame({"lag1": 0.0}, y.index), y)
    with pytest.raises(ValueError, match=r"no observed level to restore 'new'.*12 observed rows"):
        model.predict(next_row_of_new_id())


@each_way_to_force
def test_a_model_of_each_series_leaves_one_row_undifferenced(options):
    with warns("too-short"):
        fitted = skpp.sktime.PPStationarityTest(**options).fit(panel(LINES | LAUNCHED))
    assert fitted.order_.tolist() == [1, 1, 0]


@pytest.mark.filterwarnings("ignore:The (inplace|copy) keyword")  # sktime uses them
def test_a_pooled_forecaster_is_not_told_to_set_what_is_set():
    pooled = make_reduction(DummyRegressor(), window_length=1, pooling="global")
    model = skpp.sktime.DifferencedForecaster(pooled, PPStationarityTest(shared_order=True))
    with warns("unequal-orders"):
        model.fit(panel(LINES | LAUNCHED))


def test_an_id_that_an_update_adds_needs_no_scale_without_standardizing():
    model = DifferencedRegressor(
        DummyRegressor(), PPStationarityTest(min_order=1), standardize=False
    )
    y = panel(LINES)["y"]
    model.fit(pd.DataFrame({"x": 0.0}, y.index), y)
    added = panel({"new": ramp(TIME, start=1000)})["y"]
    model.update(pd.DataFrame({"x": 0.0}, added.index), added)
    assert_allclose(model.predict(next_row_of_new_id().set_axis(["x"], axis=1)), 1000 + 2 * 60)


@pytest.mark.parametrize(("min_seasonal_order", "period"), [(0, 1), (1, 12)])
def test_pooling_without_scales_forces_a_season_only_if_asked_to(min_seasonal_order, period):
    y = panel({"a": drifting(TIME, seed=0), "b": drifting(TIME, seed=1)})["y"]
    transformer = PPStationarityTest(sp=12, min_seasonal_order=min_seasonal_order, rule="forecast")
    model = DifferencedRegressor(DummyRegressor(), transformer, standardize=False)
    model.fit(pd.DataFrame({"x": 0.0}, y.index), y)
    assert model.transformer_.sp_.tolist() == [period, period]

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from series import each_index, line, noise, panel, short_is_fine, three_orders, walk
from sklearn.linear_model import LinearRegression
from sktime.forecasting.compose import TransformedTargetForecaster, YfromX
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.forecasting.naive import NaiveForecaster
from sktime.split import ExpandingWindowSplitter
from sktime.transformations.boxcox import LogTransformer
from sktime.transformations.compose import OptionalPassthrough
from sktime.utils.estimator_checks import check_estimator
from warning_codes import ignoring, warns

import skpp
from skpp.sktime import DifferencedForecaster, PPStationarityTest

MEAN = NaiveForecaster("mean")


@pytest.mark.filterwarnings("ignore")  # the checks fit on tiny data
@pytest.mark.parametrize("estimator", [PPStationarityTest, DifferencedForecaster])
def test_check_estimator(estimator):
    results = check_estimator(estimator, verbose=False)
    assert len(results) > 100
    assert {name: result for name, result in results.items() if result != "PASSED"} == {}


@short_is_fine
@each_index
@pytest.mark.parametrize("fh", [[3], [1, 3]])
def test_a_pipeline_refuses_a_gapped_horizon(PP, index, fh):
    with pytest.raises(ValueError, match="DifferencedForecaster"):
        (PP() * MEAN).fit(line(index)[:10]).predict(fh)


@pytest.mark.parametrize(
    "labels",
    [
        *(pd.date_range("2020", periods=60, freq=freq) for freq in ("B", "BME", "SME", "bh")),
        pd.Index(np.r_[:30, 31:61]),
    ],
    ids=["weekdays", "business month ends", "half months", "business hours", "a hole"],
)
@ignoring("missing-values")
def test_a_gapped_horizon_is_seen_on_uneven_calendars(labels):
    y = pd.Series(walk(60), labels)
    pp = PPStationarityTest(min_order=1).fit(y[:50])
    assert_allclose(pp.inverse_transform(y.diff()[50:]), y[50:])
    with pytest.raises(ValueError, match="DifferencedForecaster"):
        pp.inverse_transform(y.diff()[51:52])


@pytest.mark.parametrize(
    "build",
    [
        lambda pp: TransformedTargetForecaster([("pp", pp), ("model", MEAN)]),
        lambda pp: LogTransformer() * pp * MEAN,
        lambda pp: pp * (LogTransformer(offset=500) * MEAN),
        lambda pp: pp * pp * MEAN,
        lambda pp: OptionalPassthrough(pp.clone()) * MEAN,
    ],
)
def test_the_top_level_class_forecasts_as_the_native_one(build, airline):
    ours, native = (
        build(cls(lags=2)).fit(airline[:120]).update(airline[120:]).predict([-1, 0, 1, 2])
        for cls in (skpp.PPStationarityTest, PPStationarityTest)
    )
    assert ours.equals(native)
    assert ours.iloc[2] == pytest.approx(airline.iloc[-1], rel=0.02)


def test_the_power_operator_differences_exogenous_data(PP):
    X = pd.DataFrame({"x": walk()})
    y = 3 * X["x"].diff().bfill()
    model = (PP(fill="mean") ** YfromX(LinearRegression())).fit(y[:190], X[:190])
    assert_allclose(model.predict([1, 2], X[190:192]), y[190:192], atol=0.05)


def test_forecasting_grid_search(PP, airline):
    model = TransformedTargetForecaster([("pp", PP(trend="ct", alpha=0.01)), ("model", MEAN)])
    cv = ExpandingWindowSplitter(fh=[1, 2, 3], initial_window=100, step_length=20)
    search = ForecastingGridSearchCV(model, cv, {"pp__lags": [1, 12]}, error_score="raise")
    search.fit(airline)
    assert search.cv_results_["rank_test_MeanAbsolutePercentageError"].nunique() == 2
    assert search.best_forecaster_.steps_[0][1].lags_[0] == search.best_params_["pp__lags"]


def test_a_panel_of_unequal_lengths_gets_an_order_per_series():
    X = panel({"c": noise(90), "a": walk(200), "b": walk(150).cumsum()})
    pp = PPStationarityTest()
    Xt = pp.fit_transform(X)
    assert_array_equal(pp.order_, [0, 1, 2])
    assert "".join(pp.results_["series"]) == "caabbb"
    for key in "abc":
        assert_allclose(Xt.loc[key], PPStationarityTest().fit_transform(X.loc[key]))
    assert pp.inverse_transform(Xt).equals(X)
    assert pp.transform(X.loc[["b"]]).equals(Xt.loc[["b"]])


def test_a_hierarchy_updates_and_takes_a_history():
    frames = {
        (region, shop): pd.DataFrame(three_orders(200) * shop, columns=list("abc"))
        for region in "NS"
        for shop in (1, 2)
    }
    X = pd.concat(frames)
    time = X.index.get_level_values(-1)
    pp = PPStationarityTest().fit(X[time < 150])
    assert pp.order_.tolist() == [0, 1, 2] * 4
    assert pp.results_["series"].iloc[-1] == ("S", 2, "c")
    late = pp.transform(X[time >= 180], history=X[time < 180])
    assert_allclose(pp.update(X[time < 180]).inverse_transform(late), X[time >= 180])


def test_a_three_dimensional_array_is_a_panel():
    X = three_orders().T[:, None, :]
    pp = PPStationarityTest()
    assert_array_equal(pp.inverse_transform(pp.fit_transform(X)), X)
    assert_array_equal(pp.order_, [0, 1, 2])


def test_an_unknown_instance_is_refused():
    pp = PPStationarityTest().fit(panel({"a": walk(), "b": walk()}))
    with pytest.raises(ValueError, match=r"did not include \('z',\).*update"):
        pp.transform(panel({"a": walk(), "z": walk()}))


def test_a_panel_warns_once_per_cause():
    with warns("too-short") as caught:
        PPStationarityTest().fit(panel({**{i: [1.0, 3.0] for i in range(8)}, 8: walk()}))
    assert any("0, 1, 2, 3, 4 and 3 more" in str(warning.message) for warning in caught)
    assert len(caught) == 1


@pytest.mark.parametrize("wrap", [np.asarray, pl.Series, lambda values: values[None, None]])
def test_an_index_that_sktime_invents_is_no_label(wrap):
    y = walk(70)
    pp = PPStationarityTest().fit(wrap(y[:60]))
    assert_allclose(np.ravel(pp.inverse_transform(wrap(np.ones(3)))), y[59] + [1, 2, 3])
    with warns("guessed-position"):
        assert_allclose(np.ravel(pp.inverse_transform(wrap(np.ones(60))))[1:], y[:59] + 1)
    assert_allclose(np.ravel(pp.update(wrap(y[60:65])).transform(wrap(y[65:]))), np.diff(y)[64:])


def test_an_array_that_overwrites_the_first_rows_warns():
    y = walk(120)
    with warns("overwritten-rows"):
        PPStationarityTest().fit(y[:60]).update(y[60:])
    with warns("overwritten-rows"):
        (PPStationarityTest() * MEAN).fit(y[:60]).update(y[60:63])


def test_polars_index_columns_are_labels():
    days = np.tile(pd.date_range("2024", periods=40), 2)
    values = np.r_[10.0 + 2 * np.arange(40), 500.0 + 3 * np.arange(40)]
    frame = pl.DataFrame({"__index__id": ["a"] * 40 + ["b"] * 40, "__index__t": days, "y": values})
    pp = PPStationarityTest()
    differences = pp.fit_transform(frame)
    assert (list(differences), differences.index.names) == (["y"], ["id", "t"])
    assert differences["y"].tolist() == [2] * 40 + [3] * 40
    assert pp.inverse_transform(frame[5:6].with_columns(y=1.0))["y"].tolist() == [19]


@pytest.mark.parametrize("compose", [lambda pp: pp + LogTransformer(), lambda pp: pp | pp])
def test_the_top_level_class_in_other_composites(compose, airline):
    ours, native = (compose(cls()) for cls in (skpp.PPStationarityTest, PPStationarityTest))
    assert ours.fit_transform(airline).equals(native.fit_transform(airline))


@pytest.mark.parametrize("compose", [lambda pp: LogTransformer() + pp, OptionalPassthrough])
def test_a_composite_that_would_strip_the_index_names_the_remedy(compose):
    with pytest.raises(TypeError, match="to_sktime"):
        compose(skpp.PPStationarityTest())

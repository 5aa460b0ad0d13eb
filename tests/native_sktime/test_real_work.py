"""DifferencedForecaster with regressors, trading days, holes and panels."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from series import TRADING_DAYS, drifting, months, noise, panel, patterned, ramp, undeclared, walk
from sklearn.linear_model import LinearRegression
from sktime.forecasting import sarimax
from sktime.forecasting.ardl import ARDL
from sktime.forecasting.auto_reg import AutoREG
from sktime.forecasting.base import ForecastingHorizon
from sktime.forecasting.compose import TransformedTargetForecaster, YfromX, make_reduction
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.theta import ThetaForecaster
from sktime.split import ExpandingWindowSplitter, SingleWindowSplitter
from sktime.transformations.impute import Imputer
from sktime.transformations.lag import Lag
from statsmodels.tsa.statespace.sarimax import SARIMAX

from skpp import DataWarning
from skpp.sktime import DifferencedForecaster as DF
from skpp.sktime import PPStationarityTest as PP

pytestmark = pytest.mark.filterwarnings("ignore:Missing values inside", "ignore:Period.*deprecated")
MEAN, LINEAR = NaiveForecaster("mean"), YfromX(LinearRegression())
POOLED = make_reduction(LinearRegression(), window_length=3, pooling="global")
DOWNLOADED = undeclared(TRADING_DAYS)
each_calendar = pytest.mark.parametrize(
    "days", [TRADING_DAYS, DOWNLOADED], ids=["declared", "downloaded"]
)


def exactly(order, sp=None):
    return PP(min_order=order, max_order=order, sp=sp, rule="forecast")


def promotions(index):
    X = pd.DataFrame({"price": drifting(index), "promotion": np.arange(len(index)) % 9 == 0})
    return X, 5 + 3 * X["price"] + 40 * X["promotion"]


@pytest.mark.parametrize(("order", "sp"), [(1, None), (2, None), (0, 4), (1, 4)])
def test_differenced_regressors_match_sarimax(order, sp):
    X, y = promotions(months(124))
    y += walk(124, 5) + 9 * patterned(y.index, sp or 1)
    with warnings.catch_warnings(action="ignore"):  # of statsmodels' optimiser
        seasonal = (0, 1, 0, sp) if sp else None
        theirs = SARIMAX(
            y[:120], X[:120].astype(float), (0, order, 0), seasonal, initial_variance=1e10
        )
        theirs = theirs.fit(disp=False).get_forecast(4, exog=X[120:].astype(float))
    inner = YfromX(LinearRegression(fit_intercept=False))
    model = DF(inner, exactly(order, sp), difference_X=True).fit(y[:120], X[:120])
    assert_allclose(model.predict([1, 2, 3, 4], X[120:]), theirs.predicted_mean, rtol=1e-4)


@pytest.mark.parametrize("index", [months(80), DOWNLOADED], ids=["months", "trading days"])
@pytest.mark.parametrize("missing", [[], [20, 58], [59]])
@pytest.mark.parametrize("order", [1, 2])
def test_a_promotion_lifts_one_step_only_despite_holes(index, missing, order):
    X, y = promotions(index)
    holed = y.mask(y.index.isin(index[missing]))
    model = DF(LINEAR, exactly(order), difference_X=True).fit(holed[:60], X[:60])
    assert_allclose(model.predict(index[60:70], X[60:]), y[60:70])
    assert_allclose(model.update(y[60:63], X[60:63]).predict([1, 2, 6], X), y.iloc[[63, 64, 68]])
    assert_allclose(model.predict(index[25:30], X), y[25:30])
    assert model.predict_var([1], X).iloc[0, 0] < 1e-12


def test_regressors_that_act_on_the_level_warn_unless_told():
    X, y = promotions(months(96))
    with pytest.warns(DataWarning, match="difference_X"):
        default = DF(LINEAR, exactly(1)).fit(y[:90], X[:90])
    told = DF(LINEAR, exactly(1), difference_X=False).fit(y[:90], X[:90])
    assert default.predict([1, 2], X[90:]).equals(told.predict([1, 2], X[90:]))


def test_what_cannot_be_differenced_is_refused_with_the_remedy():
    (X, y), model = promotions(months(96)), DF(LINEAR, difference_X=True)
    with pytest.raises(ValueError, match="get_dummies"):
        model.fit(y, X.assign(kind=pd.Categorical(["a", "b"] * 48)))
    with pytest.raises(ValueError, match="shared_order"):
        model.fit(pd.DataFrame({"a": drifting(y.index), "b": noise(96)}), X)
    model = DF(LINEAR, exactly(1), difference_X=True).fit(y[:80], X[:80])
    with pytest.raises(ValueError, match=r"no row .* in update"):
        model.update(y[80:90]).predict([1], X[90:])


@each_calendar
@pytest.mark.parametrize("inner", [MEAN, AutoREG(lags=1)], ids=["mean", "AutoREG"])
def test_trading_days_are_rows_and_a_label_has_one_forecast(days, inner):
    y = drifting(days)
    model, by_rows = DF(inner).fit(y[:60]), DF(inner).fit(y[:60].reset_index(drop=True))
    steps = np.arange(-25, 15)
    forecast = model.predict(steps)
    assert_allclose(forecast, by_rows.predict(steps))
    assert_allclose(model.predict_var(steps), by_rows.predict_var(steps))
    assert ("2024-07-04" in forecast.index) == (days.freq is None)
    assert_allclose(model.predict(days[50:70:3]), forecast[days[50:70:3]])
    assert_allclose(model.predict_residuals(y[40:60]), y[40:60] - forecast[days[40:60]])
    with pytest.raises(ValueError, match="goes on 2024-06-26"):
        model.predict(pd.DatetimeIndex(["2024-06-29"]))


@pytest.mark.parametrize("trained", [30, 60], ids=["first holiday", "later holiday"])
def test_a_day_that_x_lacks_too_is_no_step(trained):
    y, X = ramp(DOWNLOADED), pd.DataFrame({"x": noise(80)}, DOWNLOADED)
    model = DF(LINEAR).fit(y[:trained], X[:trained])
    for fh in (DOWNLOADED[trained:], np.arange(1, 81 - trained)):
        pd.testing.assert_series_equal(model.predict(fh, X[trained:]), y[trained:])


def test_a_holiday_keeps_its_place_in_a_season():
    days = pd.bdate_range("2024-01-01", periods=110)
    y = patterned(days, 5).drop(days[[20, 97]])
    assert_allclose(DF(MEAN, PP(sp="auto")).fit(y[:-10]).predict(days[-10:]), y[-10:])


# Steps are labelled with working days, so the metric remarks on a holiday that was not declared.
@pytest.mark.filterwarnings("ignore:y_pred and y_true do not have the same row index")
@each_calendar
@pytest.mark.parametrize("strategy", ["refit", "update", "no-update_params"])
@pytest.mark.parametrize("inner", [MEAN, LINEAR, make_reduction(LinearRegression(), "direct", 3)])
def test_backtests_run_on_trading_days(days, strategy, inner):
    X = pd.DataFrame({"x": noise(80)}, days) if inner is LINEAR else None
    cv = ExpandingWindowSplitter(fh=[1, 2, 3], initial_window=32, step_length=6)
    scores = evaluate(DF(inner), cv, ramp(days), X, strategy=strategy, error_score="raise")
    assert_allclose(scores["test_MeanAbsolutePercentageError"], 0, atol=1e-12)


@pytest.mark.parametrize(
    "index", [months(100), pd.RangeIndex(1900, 2400, 5), pd.date_range("2024", periods=100)]
)
@pytest.mark.parametrize("order", [0, 1])
def test_the_inner_forecaster_sees_no_hole_and_a_dropped_row_is_a_nan(index, order):
    y, X = drifting(index), pd.DataFrame({"x": noise(100, 3)}, index)
    missing, future = index[[30, 31, 94]], X.iloc[96:]
    blank = (each.iloc[:96].drop(missing).reindex(index[:96]) for each in (y, X))
    dropped = (each.iloc[:96].drop(missing) for each in (y, X))
    models = [DF(ARDL(lags=1, order=0), exactly(order)).fit(*data) for data in (blank, dropped)]
    pd.testing.assert_frame_equal(
        *(each.predict_interval([1, 4], future) for each in models), check_freq=False
    )
    assert list(models[1].predict([1, 4], future).index) == list(index[[96, 99]])
    assert type(models[1].forecaster_.cutoff) is type(index) or index.dtype.kind == "i"


def test_a_column_that_starts_late_keeps_its_own_mean_and_variance():
    y = pd.DataFrame({"a": drifting(months(200)), "b": drifting(months(200), 1)})
    y.iloc[:120, 1] = np.nan
    together, alone = DF(MEAN).fit(y), DF(MEAN).fit(y["b"])
    assert_allclose(together.predict([3])["b"], alone.predict([3]))
    assert_allclose(together.predict_var([3])["b"], alone.predict_var([3])["b"], rtol=0.05)


def test_a_tuner_inside_forecasts_the_right_steps_and_gives_intervals():
    pipeline, grid = TransformedTargetForecaster([("f", MEAN)]), {"f": [AutoREG(lags=1)]}
    y = drifting(range(120)) + 3 * noise(120, 1)
    tuner = ForecastingGridSearchCV(pipeline, SingleWindowSplitter([1, 2]), grid)
    tuned, plain = (DF(inner, exactly(1)).fit(y) for inner in (tuner, AutoREG(lags=1)))
    assert_allclose(tuned.predict_interval([1, 2, 3]), plain.predict_interval([1, 2, 3]))


def test_the_default_transformer_can_be_tuned():
    search = ForecastingGridSearchCV(
        DF(MEAN), SingleWindowSplitter([1]), {"transformer__lags": [3]}
    )
    assert search.fit(drifting(months(90))).best_forecaster_.transformer_.lags_.tolist() == [3]


def test_order_0_needs_x_only_where_asked_and_other_orders_name_cv_x():
    y, X = pd.Series(noise(60)), pd.DataFrame({"x": noise(63, 1)})
    model = DF(LINEAR).fit(y, X[:60])
    assert_allclose(model.predict([3], X[62:]), LINEAR.clone().fit(y, X[:60]).predict([3], X[62:]))
    assert_allclose(model.predict_var([3], X[62:]), model.predict_var([3], X[60:]))
    with pytest.raises(ValueError, match="cv_X"):
        DF(LINEAR, exactly(1)).fit(y, X[:60]).predict([3], X[62:])


def test_past_rows_of_x_are_not_taken_for_the_future():
    y, X = drifting(range(90)), pd.DataFrame({"x": noise(93, 1)})
    model = DF(ARDL(lags=1, order=0)).fit(y, X[:90])
    assert model.predict([1, 2, 3], X).equals(model.predict([1, 2, 3], X[90:]))


def test_arrays_continue_the_rows_before():
    X, y = (each.to_numpy(float) for each in promotions(range(70)))
    model = DF(LINEAR, exactly(1), difference_X=True).fit(y[:60], X[:60])
    for given in (X[60:], X):
        assert_allclose(model.predict([1, 2], given).ravel(), y[60:62])
    assert_allclose(model.predict_residuals(y[:60], X[:60]), 0, atol=1e-9)
    assert_allclose(model.update(y[60:65], X[60:65]).predict([1, 2], X[65:]).ravel(), y[65:67])


@pytest.mark.filterwarnings("ignore:The .* keyword.* is deprecated")  # sktime's, through warns
@pytest.mark.parametrize("inner", [POOLED, TransformedTargetForecaster([POOLED])])
def test_a_pooled_model_of_unequal_orders_warns(inner):
    y = panel(
        {
            "a": drifting(months(99), 1),
            "flat": noise(99) + ramp(months(99), 1000, 0),
            "b": drifting(months(99), 2),
        }
    )
    with pytest.warns(DataWarning, match="'flat' take other.*shared_order"):
        DF(inner).fit(y)
    assert DF(inner, PP(shared_order=True)).fit(y).predict([1]).notna().all(axis=None)


INDEXES = {
    "integers": pd.RangeIndex(80),
    "months": pd.date_range("2000", periods=80, freq="MS"),
    "trading days": DOWNLOADED,
}


@pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)
@pytest.mark.parametrize("update_params", [True, False])
@pytest.mark.parametrize(
    "inner",
    [POOLED, MEAN, TransformedTargetForecaster([MEAN])],
    ids=["pooled", "local", "composite"],
)
def test_update_takes_new_instances_in_any_order(index, update_params, inner):
    slopes = [2, 2, 2] if inner is POOLED else [100, 1, 7]
    b, a, new = (
        ramp(index, start, slope) for start, slope in zip([5, 900, 40], slopes, strict=True)
    )
    model = DF(inner).fit(panel({"b": b[:60], "a": a[20:60]}))
    model.update(panel({"a": a[60:61], "b": b[60:61]}), update_params=update_params)
    model.update(
        panel({"new": new[30:62], "a": a[61:62], "b": b[61:62]}), update_params=update_params
    )
    model = pickle.loads(pickle.dumps(model))
    model.update(
        panel({"a": a[62:63], "new": new[62:63], "b": b[62:63]}), update_params=update_params
    )
    expected = panel({"b": b[63:65], "a": a[63:65], "new": new[63:65]})
    pd.testing.assert_frame_equal(model.predict([1, 2]), expected)


def test_an_update_of_some_instances_leaves_the_others():
    y = {key: drifting(range(90), seed) for seed, key in enumerate("ab")}
    model = DF(MEAN).fit(panel({key: each[:80] for key, each in y.items()}))
    before = model.predict([1, 2])
    after = model.update(panel({"b": y["b"][80:]})).predict([1, 2])
    assert after.loc["a"].equals(before.loc["a"])
    alone = DF(MEAN).fit(y["b"][:80]).update(y["b"][80:])
    assert_allclose(after.loc["b"]["y"], alone.predict([1, 2]))


@pytest.mark.parametrize("inner", [MEAN, make_reduction(LinearRegression(), window_length=3)])
def test_a_later_window_after_a_gap(inner):
    y = ramp(months(100))
    model = DF(inner).fit(y[:60]).update(y[90:] + 1000, update_params=False)
    assert_allclose(model.predict([1, 2]), [1210, 1212])


def test_a_day_off_the_calendar_in_an_update():
    days = undeclared(pd.bdate_range("2024-01-01", periods=60)).append(
        pd.DatetimeIndex(["2024-03-23"])
    )
    y = ramp(days)
    assert DF(MEAN).fit(y[:60]).update(y[60:]).predict([1]).tolist() == [132]


@pytest.mark.filterwarnings("ignore:empty y passed to update_predict of NaiveForecaster")
def test_in_sample_on_integers_five_apart():
    y = drifting(1900 + 5 * np.arange(60))
    model = DF(MEAN).fit(y)
    forecast = model.predict([-1, 1, 5])
    assert forecast.index.tolist() == [2190, 2200, 2220]
    assert model.predict(ForecastingHorizon(forecast.index, is_relative=False)).equals(forecast)
    assert_allclose(
        model.predict_residuals(y)[2:], (y.diff() - y.diff().expanding().mean().shift())[2:]
    )


@pytest.mark.filterwarnings("ignore::UserWarning:sktime")  # the inner ones remark on any update
@pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)
@pytest.mark.parametrize("inner", [ThetaForecaster(deseasonalize=False), AutoREG(lags=1)])
def test_each_instance_of_a_panel_is_updated_as_it_would_be_alone(index, inner):
    a, b = drifting(index, 1), drifting(index, 2)
    model = DF(inner, exactly(1)).fit(panel({"a": a[:70], "b": b[:70]}))
    model.update(panel({"a": a[70:71], "b": b[70:71]})).update(panel({"a": a[71:73]}))
    alone = {
        "a": DF(inner, exactly(1)).fit(a[:70]).update(a[70:71]).update(a[71:73]).predict([1, 5]),
        "b": DF(inner, exactly(1)).fit(b[:70]).update(b[70:71]).predict([1, 5]),
    }
    pd.testing.assert_frame_equal(model.predict([1, 5]), panel(alone))


@pytest.mark.parametrize("week", ["1111100", "1111110"])
def test_a_holiday_keeps_its_place_in_the_inner_forecasters_season(week):
    days, period = pd.bdate_range("2024", periods=100, freq="C", weekmask=week), week.count("1")
    y = pd.Series(10.0 * (days.day_of_week == 0), undeclared(days)).cumsum()
    model = DF(NaiveForecaster("mean", sp=period), exactly(1)).fit(y[:90].drop(days[[33, 62]]))
    assert_allclose(model.predict(days[90:]), y[90:], atol=0.5)


@pytest.mark.parametrize("difference_X", [False, True])
@pytest.mark.parametrize("inner", [ARDL(lags=1, order=0), make_reduction(LinearRegression())])
def test_the_first_holiday_feeds_no_lag(inner, difference_X):
    y, X = drifting(DOWNLOADED), pd.DataFrame({"x": noise(80, 1)}, DOWNLOADED)
    by_dates, by_rows = (
        DF(inner, exactly(1), difference_X=difference_X).fit(y[:36], X[:36]).predict([2, 9], X[36:])
        for y, X in ((y, X), (y.reset_index(drop=True), X.reset_index(drop=True)))
    )
    assert_allclose(by_dates, by_rows)


@pytest.mark.parametrize(
    "inner",
    [
        make_reduction(LinearRegression(), window_length=3),
        sarimax.SARIMAX((1, 0, 0)),
        Lag(-1, index_out="original") ** Imputer("constant", value=0) ** LINEAR,
    ],
    ids=["recursive", "SARIMAX", "a lead"],
)
def test_a_forecast_does_not_depend_on_how_far_the_horizon_goes(inner):
    y, X = drifting(months(80)), pd.DataFrame({"x": noise(80, 1)}, months(80))
    model = DF(inner).fit(y[:60], X[:60])
    assert_allclose(model.predict([2, 3], X), model.predict(X.index[60:], X[60:])[1:3])


@each_calendar
def test_update_predict_crosses_a_holiday(days):
    y = ramp(days)
    forecast = DF(MEAN).fit(y[:50]).update_predict(y[50:60])
    assert_allclose(forecast, y[51:60])

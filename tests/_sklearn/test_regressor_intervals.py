"""The intervals of `DifferencedRegressor.forecast`, and the calibration in `fit` behind them."""

import pickle

import lightgbm
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from series import drifting, months, noise, panel, ramp, walk
from sklearn.dummy import DummyRegressor
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from warning_codes import ignoring, recorded_codes

from skpp import DifferencedRegressor, PPStationarityTest

pytestmark = ignoring("short-series", "too-short")

TIME = months(72)
NO_CHANGE = DummyRegressor(strategy="constant", constant=0)


def long(wide):
    return wide.unstack().rename_axis(["id", "time"]).dropna()


def walks(n_series, n_steps=72):
    """Return random walks of many sizes, one in each column."""
    steps = np.random.default_rng(0).normal(size=(n_steps, n_series))
    return pd.DataFrame((100 + steps.cumsum(axis=0)) * (1 + np.arange(n_series)), months(n_steps))


def rows(y, lags=(1,)):
    source = y.groupby("id") if y.index.nlevels > 1 else y
    X = pd.DataFrame({lag: source.shift(lag) for lag in lags}).dropna()
    return X, y.loc[X.index]


def calibrated(horizon, regressor=NO_CHANGE, orders=1, lags=(1,), **options):
    return DifferencedRegressor(
        regressor,
        PPStationarityTest(fixed_orders=orders),
        lag_columns=lags and {lag: lag for lag in lags},
        calibration_horizon=horizon,
        **options,
    )


def half_widths(forecast):
    assert_allclose(forecast["upper"] + forecast["lower"], 2 * forecast["forecast"])
    return forecast["upper"] - forecast["forecast"]


def spread(wide):
    return np.sqrt((wide.diff().tail(24) ** 2).mean())


@pytest.mark.parametrize("lags", [(1,), None])
def test_the_intervals_match_a_calculation_by_hand(lags):
    wide = walks(120, 75)
    past = wide[:72]
    growth = np.sqrt([[1], [2], [3]])
    ratios = (past[-3:] - past.iloc[-4]).abs() / spread(past[:-3]) / growth
    quantiles = np.quantile(ratios, 0.8, axis=1, method="weibull", keepdims=True)

    X, y = rows(long(past))
    future = pd.DataFrame({1: 0.0}, long(wide).index)
    model = calibrated(3, lags=lags).fit(X if lags else 0 * X, y)
    forecast = model.forecast(3, future, coverage=0.8)
    assert forecast.columns.tolist() == ["forecast", "lower", "upper"]
    expected = quantiles * growth * spread(past).to_numpy()
    assert_allclose(half_widths(forecast).unstack("id"), expected)


@pytest.mark.parametrize(
    ("orders", "lags", "growth"),
    [(0, (1, 2), [1, 1, 1, 1]), (2, (1, 2), [1, 5, 14, 30]), ((0, 2), (2,), [1, 1, 2, 2])],
)
def test_series_of_any_order_share_their_errors(orders, lags, growth):
    shocks = np.random.default_rng(0).normal(size=(76, 600))
    by_order = {
        0: 1000 + shocks,
        2: shocks.cumsum(axis=0).cumsum(axis=0),
        (0, 2): shocks.reshape(38, 2, -1).cumsum(axis=0).reshape(76, -1),
    }
    wide = pd.DataFrame(by_order[orders], months(76))
    model = calibrated(4, orders=orders, lags=lags).fit(*rows(long(wide[:72]), lags))
    forecast = model.forecast(4, coverage=0.9)
    is_inside = long(wide[72:]).between(forecast["lower"], forecast["upper"])
    assert_allclose(is_inside.groupby("time").mean(), 0.9, atol=0.05)
    widths = half_widths(forecast).groupby("time").mean()
    assert_allclose(widths / widths.iloc[0], np.sqrt(growth), rtol=0.15)


def recording(fits):
    class Recording(DummyRegressor):
        def fit(self, X, y, sample_weight=None):
            fits.append(X.assign(weight=sample_weight))
            return super().fit(X, y, sample_weight)

    return Recording()


@pytest.mark.parametrize(("n_series", "n_held_out"), [(100, 3), (50, 4), (10, 12), (1, 23)])
def test_fewer_series_hold_out_more_rows_up_to_a_third(n_series, n_held_out):
    X, y = rows(long(walks(n_series)))
    X[0] = np.arange(1, len(X) + 1)
    fits = []
    calibrated(3, recording(fits)).fit(X, y, sample_weight=X[0].to_numpy())
    first, second = fits
    assert first.index.get_level_values("time").max() == TIME[-1 - n_held_out]
    assert len(second) == len(X)
    assert_array_equal(first["weight"], first[0])


def test_the_point_forecasts_and_the_warnings_do_not_depend_on_the_calibration():
    X, y = rows(long(walks(5, 20)), (1, 2))
    results = []
    for horizon in (None, 4):
        forest = RandomForestRegressor(3, random_state=np.random.RandomState(0))
        model = DifferencedRegressor(forest, lag_columns=[1, 2], calibration_horizon=horizon)
        with recorded_codes() as codes:
            results.append((model.fit(X, y).forecast(4)["forecast"].tolist(), codes))
    assert results[0] == results[1]


@pytest.mark.filterwarnings("ignore:The argument .eval_set. is deprecated")
def test_early_stopping_works_in_both_fits():
    X, y = rows(long(walks(20)))
    is_train = X.index.get_level_values("time") < TIME[60]
    boosting = lightgbm.LGBMRegressor(n_estimators=200, n_jobs=1, verbose=-1)
    model = calibrated(3, boosting).fit(
        X[is_train],
        y[is_train],
        eval_set=[(X[~is_train], y[~is_train])],
        callbacks=[lightgbm.early_stopping(3, verbose=False)],
    )
    assert model.regressor_.best_iteration_ < 200
    assert (half_widths(model.forecast(3, coverage=0.8)) > 0).all()


def test_the_best_model_of_a_search_has_intervals():
    X, y = rows(long(walks(20)).sort_index(level="time"))
    search = GridSearchCV(
        calibrated(3, Ridge()), {"regressor__alpha": [1, 9]}, cv=TimeSeriesSplit(2)
    )
    assert (half_widths(search.fit(X, y).best_estimator_.forecast(3, coverage=0.8)) > 0).all()


def test_a_series_that_is_too_short_to_hold_out_and_a_new_one_get_intervals():
    wide = walks(100)
    model = calibrated(6).fit(*rows(long(wide)))
    per_spread = half_widths(model.forecast(6, coverage=0.8))[0] / spread(wide)[0]

    young = panel({100: ramp(TIME[-4:], step=5)})["y"]
    at_fit = calibrated(6).fit(*rows(pd.concat([long(wide), young])))
    for each in (at_fit, model.update(*rows(young))):
        assert_allclose(half_widths(each.forecast(6, coverage=0.8))[100], 5 * per_spread)


def test_an_update_measures_the_spread_on_the_latest_rows():
    calm = walk(200)
    y = pd.Series(np.append(calm, calm[-1] + 10 * noise(24, 1).cumsum()), months(224))
    X, y = rows(y)
    model = calibrated(2).fit(X[:-24], y[:-24])
    before = half_widths(model.forecast(2, coverage=0.8)).to_numpy()
    after = half_widths(model.update(X[-24:], y[-24:]).forecast(2, coverage=0.8))
    assert_allclose(after / before, spread(y) / spread(y[:-24]))


def test_missing_last_levels_widen_the_interval():
    wide = walks(100)
    wide[0] = ramp(TIME)
    X, y = rows(long(wide))
    model = calibrated(1).fit(X, y)
    before = half_widths(model.forecast(1, coverage=0.8))[0].item()
    unknown = panel({0: pd.Series(np.nan, months(75)[72:])})["y"]
    model.update(unknown.to_frame(1), unknown)
    assert half_widths(model.forecast(1, coverage=0.8))[0].item() == pytest.approx(2 * before)


@pytest.mark.parametrize("lags", [(1,), None])
def test_the_interval_of_a_steady_series_does_not_depend_on_its_level(lags):
    def widths(level):
        wide = pd.DataFrame({0: noise(73, 1), 1: level + noise(73, 2)}, months(73))
        X, y = rows(long(wide))
        is_past = X.index.get_level_values("time") < months(73)[-1]
        X = X if lags else 0 * X
        model = calibrated(1, orders=0, lags=lags).fit(X[is_past], y[is_past])
        return half_widths(model.forecast(1, X, coverage=0.8))

    assert_allclose(widths(1000), widths(0))


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_the_intervals_follow_the_units(unit):
    def forecast(unit):
        return calibrated(2).fit(*rows(unit * long(walks(10)))).forecast(2, coverage=0.8)

    assert_allclose(forecast(unit) / unit, forecast(1))


def test_n_errors_show_a_coverage_of_at_most_n_in_n_plus_one():
    model = calibrated(1).fit(*rows(drifting(months(28))))  # 9 of 27 rows are held out
    model.forecast(1, coverage=0.9)
    with pytest.raises(ValueError, match="only 9 error"):
        model.forecast(1, coverage=0.91)


def test_series_that_are_all_too_short_still_give_a_point_forecast():
    model = calibrated(24, Ridge()).fit(*rows(ramp(months(25))))
    assert_allclose(model.forecast(2)["forecast"], [60, 62])
    with pytest.raises(ValueError, match="shorter calibration_horizon"):
        model.forecast(2, coverage=0.5)


@pytest.mark.parametrize(("calibration_horizon", "horizon"), [(None, 1), (2, 3)])
def test_intervals_reach_no_further_than_the_calibration(calibration_horizon, horizon):
    model = calibrated(calibration_horizon).fit(*rows(drifting(TIME)))
    with pytest.raises(ValueError, match=f"calibration_horizon={horizon}"):
        model.forecast(horizon, coverage=0.8)


@pytest.mark.parametrize("coverage", [80, 0, 1, 1.0, -0.5, np.nan, "0.8", [0.8], True])
def test_the_coverage_is_a_share(coverage):
    with pytest.raises(ValueError, match=r"coverage must be.*0\.8"):
        calibrated(1).fit(*rows(drifting(TIME))).forecast(1, coverage=coverage)


@pytest.mark.parametrize("horizon", [0, 1.5, True, "3", 10_001])
def test_a_bad_calibration_horizon_is_refused_and_changes_nothing(horizon):
    model = calibrated(2).fit(*rows(drifting(TIME)))
    before = pickle.dumps(model.forecast(2, coverage=0.8))
    with pytest.raises(ValueError, match="calibration_horizon must be None or an integer"):
        model.set_params(calibration_horizon=horizon).fit(*rows(ramp(TIME)))
    assert pickle.dumps(model.forecast(2, coverage=0.8)) == before

"""`DifferencedRegressor.forecast`: where it starts, what it feeds back, and what it refuses."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_index_equal
from series import TRADING_DAYS, drifting, months, noise, panel, patterned, ramp, undeclared
from sklearn.compose import make_column_transformer
from sklearn.dummy import DummyRegressor
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LinearRegression, QuantileRegressor, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder
from warning_codes import ignoring, warns

from skpp import DifferencedRegressor, PPStationarityTest

pytestmark = ignoring("missing-values", "short-series", "too-short")

TIME = months(72)
DAYS = pd.date_range("2024-01-01", periods=214)
WALKS = {name: 10**seed * drifting(TIME, seed) for seed, name in enumerate("abc")}


def lags_of(y, lags):
    source = y.groupby(level=list(range(y.index.nlevels - 1))) if y.index.nlevels > 1 else y
    return pd.DataFrame({f"lag{lag}": source.shift(lag) for lag in lags})


def complete_rows(y, lags):
    X = lags_of(y, lags)[y.notna()].dropna()
    return X, y.loc[X.index]


def model_of(lags, regressor=None, orders=1, **options):
    transformer = PPStationarityTest(fixed_orders=orders)
    lag_columns = {lag: f"lag{lag}" for lag in lags}
    return DifferencedRegressor(regressor, transformer, lag_columns=lag_columns, **options)


def by_hand(model, series, lags, future_times):
    """Append each prediction to y, make the lags again, and return the predictions."""
    predictions = {}
    for name, y in series.items():
        for time in future_times(y):
            y = pd.concat([y, pd.Series(np.nan, [time])])
            y.iloc[-1] = model.predict(lags_of(panel({name: y})["y"], lags).tail(1))[0]
            predictions[name, time] = y.iloc[-1]
    return pd.Series(predictions)


def next_months(horizon):
    return lambda y: pd.period_range(y.index[-1] + 1, periods=horizon)


@pytest.mark.parametrize("lags", [[1, 2, 3], [12, 1, 2]])
@pytest.mark.parametrize("orders", [1, 2, {"a": 0, "b": 1, "c": 2}])
def test_it_equals_feeding_back_by_hand_from_each_series_own_end(lags, orders):
    series = {"c": WALKS["c"][:60], "a": WALKS["a"][9:], "b": WALKS["b"][40:54]}
    X, y = complete_rows(panel(series)["y"], lags)
    shuffled = np.random.default_rng(0).permutation(len(X))
    model = model_of(lags, Ridge(), orders).fit(X.iloc[shuffled], y.iloc[shuffled])
    if 12 in lags:  # Of the two rows of "b", the lags leave a hole in its first year.
        del series["b"]
    expected = by_hand(model, series, lags, next_months(14)).sort_index()
    forecast = model.forecast(14)
    assert forecast.columns.tolist() == ["forecast"]
    assert forecast.index.names == ["id", "time"]
    assert forecast.index.is_monotonic_increasing
    assert_allclose(forecast["forecast"].loc[expected.index], expected)


def test_the_regressor_is_called_once_a_step_with_the_index_of_its_rows():
    calls = []

    class Recording(DummyRegressor):
        def predict(self, X):
            calls.append(X.index)
            return super().predict(X)

    model = model_of([1], Recording()).fit(*complete_rows(panel(WALKS)["y"], [1]))
    calls.clear()
    model.forecast(2)
    assert [index.tolist() for index in calls] == [
        [(name, TIME[-1] + step) for name in "abc"] for step in (1, 2)
    ]


@pytest.mark.parametrize(
    "index",
    [
        months(43),
        pd.date_range("2001-01-31", periods=43, freq="ME", name="date"),
        undeclared(pd.date_range("2001-01-01", periods=43, freq="QS")),
        pd.date_range("2021-03-26 12:00", periods=43, freq="h", tz="Europe/Paris"),
        pd.Index(1900 + 5 * np.arange(43), name="year"),
        pd.RangeIndex(43),
    ],
)
@pytest.mark.parametrize("has_ids", [False, True])
def test_the_times_go_on_along_the_calendar(index, has_ids):
    y = ramp(index)
    if has_ids:
        y = pd.concat({("north", 1): y, ("south", 2): 3 * y}, names=["region", "shop"])
    is_past = y.index.get_level_values(-1).isin(index[:40])
    forecast = model_of([1, 2]).fit(*complete_rows(y[is_past], [1, 2])).forecast(3)
    assert_index_equal(forecast.index, y.index[~is_past], exact=False)
    assert_allclose(forecast["forecast"], y[~is_past])


@pytest.mark.parametrize("wrap", [np.asarray, lambda X: pl.DataFrame(X.to_dict("list"))])
def test_rows_without_labels_continue_their_row_numbers(wrap):
    X, y = complete_rows(ramp(months(45)), [1, 2])
    model = DifferencedRegressor(lag_columns=[0, 1]).fit(wrap(X[:40]), y.to_numpy()[:40])
    assert model.forecast(2)["forecast"].to_dict() == pytest.approx({40: 94, 41: 96})
    model.update(wrap(X[40:]), y.to_numpy()[40:])
    assert model.forecast(1)["forecast"].to_dict() == pytest.approx({43: 100})


def test_dates_keep_their_declared_frequency():
    X, y = complete_rows(ramp(DAYS), [1])
    assert model_of([1]).fit(X[:-1], y[:-1]).update(X[-1:], y[-1:]).forecast(2).index.freq == "D"


def test_the_labels_of_y_serve_if_x_has_none():
    X, y = complete_rows(ramp(months(45)), [1])
    X = X.reset_index(drop=True)
    model = model_of([1]).fit(X[:40], y[:40]).update(X[40:], y[40:])
    assert model.forecast(1)["forecast"].to_dict() == pytest.approx({months(46)[-1]: 100})


def test_a_young_series_starts_from_the_levels_in_its_lags():
    whole = patterned(TIME, 12)
    lags = range(1, 13)
    X, y = complete_rows(panel({"old": whole[:60], "young": 2 * whole[47:60]})["y"], lags)
    seasonal = PPStationarityTest(rule="forecast", sp=12)
    model = DifferencedRegressor(transformer=seasonal, lag_columns=list(X))
    assert_allclose(model.fit(X, y).forecast(12).loc["young", "forecast"], 2 * whole[60:])
    model.fit(X.loc[["old"]], y.loc[["old"]]).update(X.loc[["young"]], y.loc[["young"]])
    assert_allclose(model.forecast(12).loc["young", "forecast"], 2 * whole[60:])


def test_a_series_whose_base_is_unknown_gets_nan_and_does_not_stop_the_others():
    whole = patterned(TIME, 12)
    y = panel({"old": whole[:60], "young": whole[46:60]})["y"]
    model = model_of([1, 12], Ridge(), orders=(0, 12))
    with warns("no-forecast"):
        forecast = model.fit(*complete_rows(y, [1, 12])).forecast(12)["forecast"]
    assert_allclose(forecast["old"], whole[60:])
    assert forecast["young"].isna().all()
    X = lags_of(y, [1, 12])  # as the warning advises, the first rows are kept
    assert_allclose(model.fit(X, y).forecast(12).loc["young", "forecast"], whole[60:])


@pytest.mark.parametrize("missing", [[55], [57, 58], [59], [58, 59]])
@pytest.mark.parametrize("orders", [1, (0, 12)])
def test_missing_levels_are_bridged_by_the_mean_difference(orders, missing):
    whole = ramp(TIME) if orders == 1 else patterned(TIME, 12)
    y = whole[:60].mask(np.isin(np.arange(60), missing))
    X = lags_of(y, range(1, 13))
    model = model_of(range(1, 13), DummyRegressor(), orders).fit(X, y)
    assert_allclose(model.forecast(12)["forecast"], whole[60:], rtol=1e-3)


def test_a_missing_week_is_imputed_from_earlier_years():
    whole = patterned(pd.period_range("2015", periods=260, freq="W"), 52)
    y = whole[:208].mask(np.isin(np.arange(208), [110, 162]))
    model = model_of([1, 52], DummyRegressor(), orders=(0, 52)).fit(lags_of(y, [1, 52]), y)
    assert_allclose(model.forecast(52)["forecast"], whole[208:], rtol=1e-2)


def test_a_series_without_a_recent_level_gets_nan():
    def forecast(n_missing):
        y = ramp(TIME).mask(np.arange(72) >= 72 - n_missing)
        return model_of([1]).fit(lags_of(y, [1]), y).forecast(1)["forecast"].item()

    assert forecast(24) == pytest.approx(154)
    with warns("no-forecast"):
        assert np.isnan(forecast(25))


def test_an_absent_row_means_the_same_as_a_row_of_nan():
    series = {name: y.mask(y.index == TIME[-2 - n]) for n, (name, y) in enumerate(WALKS.items())}
    y = panel(series)["y"]
    X = lags_of(y, range(1, 6))
    trees = HistGradientBoostingRegressor(max_iter=5, min_samples_leaf=5)
    model = model_of(range(1, 6), trees, calibration_horizon=4)
    with_nan = model.fit(X, y).forecast(4, coverage=0.8)
    assert_frame_equal(model.fit(X[y.notna()], y.dropna()).forecast(4, coverage=0.8), with_nan)
    # A regressor that takes NaN gets it, as it would in predict.
    assert_allclose(with_nan["forecast"], by_hand(model, series, range(1, 6), next_months(4)))


def test_lags_that_stepped_over_an_absent_month_do_not_shift_the_season():
    whole = patterned(TIME, 12)
    X, y = complete_rows(whole[:60].drop(TIME[55]), range(1, 13))
    same_as_last_year = DummyRegressor(strategy="constant", constant=12)
    model = model_of(range(1, 13), same_as_last_year, orders=(0, 12)).fit(X, y)
    assert_allclose(model.forecast(12)["forecast"], whole[60:])


def test_without_dates_the_last_lags_show_what_came_before_dropped_rows():
    y = WALKS["a"].mask(TIME[-6] == TIME)
    X, target = complete_rows(y, [1, 2, 3])
    model = DifferencedRegressor(lag_columns=[0, 1, 2]).fit(X.to_numpy(), target.to_numpy())
    assert_allclose(model.forecast(1)["forecast"], model.predict([y.to_numpy()[:-4:-1]]))


@pytest.mark.parametrize("days", [DAYS, pd.bdate_range("2024-01-01", periods=214)])
@pytest.mark.parametrize("n_updated", [0, 9])
def test_lags_that_were_made_on_the_calendar_go_on_along_it(days, n_updated):
    # dropna() leaves so many holes that the labels alone would be counted by rows.
    lags = [1, 5, 14]
    is_missing = np.isin(np.arange(200), [20, 45, 70, 95, 120, 145, 170, 193])
    series = {"a": drifting(days[:200], 1).mask(is_missing), "b": drifting(days[:200], 2)}
    X, y = complete_rows(panel(series)["y"], lags)
    is_new = X.index.get_level_values("time") >= days[200 - n_updated]
    model = model_of(lags, HistGradientBoostingRegressor(max_iter=9, min_samples_leaf=3))
    model.fit(X[~is_new], y[~is_new])
    if n_updated:
        model = pickle.loads(pickle.dumps(model)).update(X[is_new], y[is_new])
    expected = by_hand(model, series, lags, lambda _: days[200:210])
    assert_allclose(model.forecast(10)["forecast"], expected)


@ignoring("wrong-lags")  # no row of the new id has the row before it
@pytest.mark.parametrize("rows", [[199], [195, 197, 199], [180, 183, 188, 190, 194, 199]])
@pytest.mark.parametrize("comes_by_update", [False, True])
def test_a_series_with_scattered_rows_goes_on_along_the_calendar_of_the_others(
    rows, comes_by_update
):
    whole = ramp(DAYS)
    y = panel({"a": whole[:200][noise(200) < 1], "new": whole.iloc[rows]})["y"]
    X = (y - 2).to_frame("lag1")
    model = model_of([1])
    if comes_by_update:
        model.fit(X.loc[["a"]], y.loc[["a"]]).update(X.loc[["new"]], y.loc[["new"]])
    else:
        model.fit(X, y)
    forecast = pickle.loads(pickle.dumps(model)).forecast(3).loc["new", "forecast"]
    assert forecast.to_dict() == pytest.approx(whole[200:203].to_dict())


def test_trading_days_count_rows_and_x_shows_the_holidays_to_come():
    days = undeclared(TRADING_DAYS)
    whole = drifting(days)
    X, y = complete_rows(whole[:60], [1, 2, 7])
    model = model_of([1, 2, 7], Ridge()).fit(X, y)
    forecast = model.forecast(10, pd.DataFrame(index=days[60:]))  # over the 4th of July
    assert_index_equal(forecast.index, days[60:70])
    for day in days[60:70]:
        whole[day] = model.predict(lags_of(whole, [1, 2, 7]).loc[[day]])[0]
    assert_allclose(forecast["forecast"], whole[60:70])


def test_a_constant_series_stays_constant():
    X, y = complete_rows(panel(WALKS | {"flat": ramp(TIME, 7, 0)})["y"], [1, 2])
    model = DifferencedRegressor(lag_columns=list(X), calibration_horizon=3).fit(X, y)
    assert_allclose(model.forecast(3, coverage=0.8).loc["flat"], 7)


# Other columns


def promoted(names="ab"):
    """Return X, with a text column, and a y that rises by 12 in a promotion and else by 2."""
    kind = pd.Series(np.where(np.arange(72) % 5 == 0, "promotion", "plain"), TIME)
    y = panel(dict.fromkeys(names, (2.0 + 10 * (kind == "promotion")).cumsum()))["y"]
    X = pd.concat([panel(dict.fromkeys(names, kind))["y"].rename("kind"), lags_of(y, [1])], axis=1)
    return X, y, X.index.get_level_values("time") < TIME[60]


def encoding():
    encoder = make_column_transformer((OneHotEncoder(), ["kind"]), remainder="passthrough")
    return make_pipeline(encoder, LinearRegression())


@pytest.mark.parametrize("dtype", [object, "category"])
def test_other_columns_are_found_by_label_and_name_among_any_others(dtype):
    X, y, is_past = promoted()
    X = X.astype({"kind": dtype})
    model = model_of([1], encoding(), calibration_horizon=6).fit(X[is_past], y[is_past])
    expected = y[~is_past].groupby("id").head(6)
    more = promoted("abc")[0].assign(lag1=-1.0, extra=0).iloc[::-1, ::-1]
    for future in (X.loc[~is_past, ["kind"]], X.loc[~is_past, "kind"], more):
        forecast = model.forecast(6, future, coverage=0.8)
        assert_index_equal(forecast.index, expected.index)
        assert_allclose(forecast, np.tile(expected, (3, 1)).T)


@pytest.mark.parametrize("fit_as", ["pandas", "array", "polars"])
@pytest.mark.parametrize("future_as", ["pandas", "array", "polars"])
@pytest.mark.parametrize("has_lag_column", [False, True])
def test_future_rows_without_labels_come_in_order(fit_as, future_as, has_lag_column):
    wrap = {
        "pandas": lambda X: X.reset_index(drop=True),
        "array": np.asarray,
        "polars": lambda X: pl.DataFrame(X.to_dict("list")),
    }
    X, y, _ = promoted("a")
    X = X.assign(kind=1.0 * (X["kind"] == "promotion"))
    y = y.to_numpy()
    model = DifferencedRegressor(lag_columns=[1]).fit(wrap[fit_as](X[1:60]), y[1:60])
    future = X[60:] if has_lag_column else X[60:][["kind"]]
    assert_allclose(model.forecast(12, wrap[future_as](future))["forecast"], y[60:])
    with pytest.raises(ValueError, match="one row for each of the 11"):
        model.forecast(11, wrap[future_as](future))


@pytest.mark.parametrize("difference_X", [False, True])
@pytest.mark.parametrize("has_ids", [False, True])
def test_without_lag_columns_it_is_predict_on_the_future_rows(difference_X, has_ids):
    y = panel(WALKS)["y"] if has_ids else WALKS["a"]
    X = pd.DataFrame({"x": noise(len(y), 5)}, y.index)
    times = X.index.get_level_values(-1)
    model = DifferencedRegressor(difference_X=difference_X)
    model.fit(X[times < TIME[60]], y[times < TIME[60]])
    future = X[(times >= TIME[60]) & (times < TIME[65])]
    expected = pd.DataFrame({"forecast": model.predict(future)}, future.index)
    assert_frame_equal(model.forecast(5, X[::-1]), expected)


# Updates and storage


def test_updates_lead_to_the_forecast_that_the_same_rows_give_by_hand():
    lags = [1, 2, 12]
    series = WALKS | {"b": WALKS["b"][:69], "new": drifting(TIME[30:], 7)}
    X, y = complete_rows(panel(series)["y"], lags)
    times = X.index.get_level_values("time")
    is_fitted = (times < TIME[60]) & (X.index.get_level_values("id") != "new")
    model = model_of(lags, Ridge()).fit(X[is_fitted], y[is_fitted])
    for rows in (times < TIME[62], times == TIME[62], times >= TIME[61], times == TIME[50]):
        model = pickle.loads(pickle.dumps(model.update(X[rows], y[rows])))
    expected = by_hand(model, series, lags, next_months(13))
    assert_allclose(model.forecast(13)["forecast"], expected)


@pytest.mark.parametrize("mistake", ["filled with 0", "a month is absent"])
@pytest.mark.parametrize("is_long", [False, True])
def test_wrong_lags_in_an_update_do_not_replace_the_remembered_levels(mistake, is_long):
    months = pd.period_range("2020-01", periods=43, freq="M")
    y = pd.Series(10 + 2.0 * np.arange(43), months)
    X = pd.DataFrame({f"lag{lag}": y.shift(lag) for lag in (1, 2, 3)})
    new_X = X[40:41] * 0 if mistake == "filled with 0" else X[40:41] - [0, 2, 2]
    tables = [X[3:40], y[3:40], new_X, y[40:41]]
    if is_long:
        tables = [pd.concat({"a": table}) for table in tables]
    transformer = PPStationarityTest(fixed_orders=(0, 3))
    model = DifferencedRegressor(transformer=transformer, lag_columns=list(X))
    model.fit(*tables[:2]).update(*tables[2:])
    np.testing.assert_allclose(model.forecast(2)["forecast"], y[41:])


def test_a_revision_replaces_a_starting_level():
    X, y = complete_rows(patterned(TIME, 4), [4])
    model = model_of([4], DummyRegressor(), orders=(0, 4)).fit(X, y)
    before = model.forecast(4)["forecast"]
    after = model.update(X[-2:-1], y[-2:-1] + 100).forecast(4)["forecast"]
    assert_allclose(after - before, [0, 0, 100, 0])


def test_a_stored_fit_forecasts_the_same():
    X, y = complete_rows(panel(WALKS | {"young": WALKS["a"][-4:]})["y"], [1, 2, 3])
    model = model_of([1, 2, 3], calibration_horizon=3).fit(X, y)
    opened = pickle.loads(pickle.dumps(model))
    assert_frame_equal(opened.forecast(3, coverage=0.8), model.forecast(3, coverage=0.8))


def stored_fit(version, name):
    path = Path(__file__).parents[1] / "stored" / f"scenarios{version}.pickle"
    return pickle.loads(pickle.loads(path.read_bytes())[name]["fit"])


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize("version", [2, 3])
def test_a_fit_of_an_earlier_release_forecasts_from_its_y(version):
    model = stored_fit(version, "regressor with lags")
    forecast = model.forecast(2)["forecast"]
    lag_1 = model.transformer_.inverse_transform(pd.Series(0.0, forecast.index[:1])).iloc[0]
    assert model.transformer_.order_ == 1
    second_row = pd.DataFrame({"lag1": forecast.iloc[0], "lag2": lag_1}, forecast.index[1:])
    assert_allclose(forecast.iloc[1], model.predict(second_row))
    with pytest.raises(ValueError, match="calibration_horizon"):
        model.forecast(2, coverage=0.8)


def test_a_fit_of_an_earlier_release_that_lacks_a_level_must_be_fitted_again():
    X, y = complete_rows(panel(WALKS | {"young": WALKS["a"][-3:]})["y"], [1, 2])
    stored = model_of([1, 2]).fit(X, y).__getstate__()
    del stored["_recursion"]  # formats 2 and 3 lack it
    model = DifferencedRegressor()
    model.__setstate__(stored)
    with pytest.raises(ValueError, match=r"'young'.*Fit it again"):
        model.forecast(1)


# Refusals


@pytest.mark.parametrize("horizon", [0, -1, 1.5, True, "3", None, [1, 2], 10_001])
def test_the_horizon_is_a_whole_number_up_to_ten_thousand(horizon):
    model = model_of([1]).fit(*complete_rows(ramp(TIME), [1]))
    with pytest.raises(ValueError, match="horizon must be an integer from 1 to 10,000"):
        model.forecast(horizon)


def test_ten_thousand_steps_are_allowed_unless_the_dates_cannot_be_written():
    model = DifferencedRegressor(transformer=PPStationarityTest(fixed_orders=1))
    model.fit(np.zeros((72, 1)), ramp(TIME).to_numpy())
    assert model.forecast(10_000, np.zeros((10_000, 1))).iloc[-1, 0] == pytest.approx(20_152)
    years = pd.date_range("1950", periods=72, freq="YS", unit="ns")
    with pytest.raises(ValueError, match="PeriodIndex"):
        model_of([1]).fit(*complete_rows(ramp(years), [1])).forecast(500)


def test_an_unfitted_model_cannot_forecast():
    with pytest.raises(NotFittedError):
        DifferencedRegressor().forecast(1)


def test_a_missing_row_or_column_is_named_and_changes_nothing():
    X, y, is_past = promoted()
    model = model_of([1], encoding()).fit(X[is_past], y[is_past])
    stored = pickle.dumps(model)
    for future, message in (
        (None, "'kind'"),
        (X[["lag1"]], "'kind'"),
        (X.drop(("b", TIME[61])), "'b' at 2020-02"),
        (X.drop("a"), "'a' at 2020-01"),
        (X[is_past], "'a' at 2020-01"),
        (X.loc["a"], "id level"),
        (X.set_axis(X.index.set_levels(TIME.to_timestamp(), level=1)), "Convert the time"),
        (X.swaplevel(), "swaplevel"),
        (pd.concat([X, X]), "duplicate"),
    ):
        with pytest.raises(ValueError, match=message):
            model.forecast(3, future)
    assert pickle.dumps(model) == stored


class TwoOutputs(DummyRegressor):
    def predict(self, X):
        return np.zeros((len(X), 2))


@pytest.mark.parametrize("regressor", [QuantileRegressor(quantile=0.9), TwoOutputs()])
@pytest.mark.parametrize("has_lags", [False, True])
@pytest.mark.parametrize("calibration_horizon", [None, 3])
def test_quantiles_and_several_outputs_are_refused(regressor, has_lags, calibration_horizon):
    X, y = complete_rows(WALKS["a"], [1])
    model = model_of([1], regressor, calibration_horizon=calibration_horizon)
    if not has_lags:
        X = X.assign(lag1=0.0)
        model.set_params(lag_columns=None)
    model.fit(X[:60], y[:60])
    with pytest.raises(ValueError, match="coverage"):
        model.forecast(3, X)


def test_a_median_can_be_fed_back():
    model = model_of([1], QuantileRegressor(quantile=0.5)).fit(*complete_rows(ramp(TIME), [1]))
    assert_allclose(model.forecast(2)["forecast"], [154, 156])


@pytest.mark.parametrize("true_lags", [[3, 4], [1, 12]])
def test_columns_that_hold_longer_lags_than_declared_are_refused(true_lags):
    X, y = complete_rows(WALKS["a"], true_lags)
    model = DifferencedRegressor(lag_columns=list(X)).fit(X, y)
    with pytest.raises(ValueError, match="longer lags"):
        model.forecast(1)


def test_a_direct_model_whose_lags_are_declared_can_be_fed_back():
    model = model_of([3, 4], orders=(0, 3)).fit(*complete_rows(ramp(TIME[:60]), [3, 4]))
    assert_allclose(model.forecast(12)["forecast"], ramp(TIME)[60:])

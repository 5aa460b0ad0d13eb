import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from series import drifting, months, noise, panel, patterned, ramp, short_is_fine, walk
from sklearn.compose import make_column_transformer
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import LinearRegression, PoissonRegressor, Ridge
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from warning_codes import ignoring, warns

from skpp import DifferencedRegressor, PPStationarityTest

TIME = months(90)
SERIES = {
    "big": 1000 * drifting(TIME, 1),
    "curved": drifting(TIME, 3).cumsum(),
    "flat": pd.Series(50 + noise(90), TIME),
    "late": drifting(TIME[20:], 2),
    "short": drifting(TIME[:75], 4),
}
LAGS = ["lag1", "lag2"]
ONE = DummyRegressor(strategy="constant", constant=1)
each_mode = pytest.mark.parametrize("lag_columns", [LAGS, None], ids=["lags", "no lags"])


def once():
    return PPStationarityTest(min_order=1, max_order=1)


def table(series, lag_columns=LAGS):
    """Return X and y, sorted by date. Without lag columns, X is noise."""
    y = panel(series)["y"]
    if lag_columns is None:
        X = pd.DataFrame({"x": noise(len(y), 9)}, y.index)
    else:
        by_id = y.groupby("id")
        X = pd.DataFrame({name: by_id.shift(k) for k, name in enumerate(lag_columns, 1)}).dropna()
    X = X.sort_index(level="time")
    return X, y.loc[X.index]


def is_before(X, row):
    return X.index.get_level_values("time") < TIME[row]


def ids(X):
    return X.index.get_level_values("id")


def predictions(model, X, **options):
    return pd.Series(model.predict(X, **options), X.index)


def root_mean_square(values):
    return np.sqrt(np.mean(values**2))


def test_with_lag_columns_it_matches_a_calculation_by_hand():
    X, y = table(SERIES)
    X["x"] = noise(len(X), 7)
    train = is_before(X, 70)
    model = DifferencedRegressor(Ridge(), lag_columns=LAGS).fit(X[train], y[train])
    assert model.transformer_.order_.tolist() == [1, 2, 0, 1, 1]

    base = X["lag1"].mask(ids(X) == "curved", 2 * X["lag1"] - X["lag2"])
    base = base.mask(ids(X) == "flat", X[LAGS].mean(axis=1))
    scale = (y - base)[train].groupby("id").agg(root_mean_square)[ids(X)].to_numpy()
    relative = X[LAGS].sub(base, axis=0).div(scale, axis=0).assign(x=X["x"])
    by_hand = Ridge().fit(relative[train], ((y - base) / scale)[train])
    assert_allclose(model.predict(X), base + scale * by_hand.predict(relative))


def test_without_lag_columns_each_series_moves_by_its_scale_from_its_own_end():
    X, y = table({name: SERIES[name] for name in ("big", "flat", "late")}, None)
    train = is_before(X, 80) & ~((ids(X) == "late") & ~is_before(X, 70))
    predicted = predictions(DifferencedRegressor(ONE).fit(X[train], y[train]), X[~train])
    for name, n_steps in {"big": 10, "late": 20}.items():
        seen = y[train][name]
        steps = root_mean_square(seen.diff()) * np.arange(1, n_steps + 1)
        assert_allclose(predicted[name], seen.iloc[-1] + steps)
    flat = y[train]["flat"]
    assert_allclose(predicted["flat"], flat.mean() + flat.std(ddof=0))


@pytest.mark.filterwarnings("ignore::skpp.DataWarning", "ignore::skpp.AnchorWarning")
@pytest.mark.parametrize("difference_X", [False, True])
@settings(max_examples=25)
@given(st.integers(0, 2**32), st.sampled_from([None, 4]), st.booleans())
def test_each_series_is_predicted_as_it_would_be_alone(difference_X, seed, sp, has_nan):
    rng = np.random.default_rng(seed)
    series = {}
    for number in range(4):
        time = TIME[rng.choice([0, 0, 9, 20]) : rng.choice([90, 90, 84])]
        series[number] = [drifting(time, seed), patterned(time, 4), ramp(time, 5, 0)][number % 3]
        series[number] = series[number] + noise(len(time), seed + number)
    X, y = table(series, None)
    X["z"] = walk(len(X), seed)
    if has_nan:
        y.iloc[rng.choice(len(y), 6)] = np.nan

    class FirstColumn(DummyRegressor):
        def predict(self, X):
            return X["z"] + 2 * X["x"]

    def forecast(X, y):
        time = X.index.get_level_values("time")
        model = DifferencedRegressor(
            FirstColumn(), PPStationarityTest(sp=sp), difference_X=difference_X, standardize=False
        )
        model.fit(X[time < TIME[70]], y[time < TIME[70]])
        is_new = (time >= TIME[70]) & (time < TIME[74])
        return predictions(model.update(X[is_new], y[is_new]), X[time >= TIME[60]])

    shuffled = rng.permutation(len(X))
    together = forecast(X.iloc[shuffled].rename_axis(["id", "time"]), y.iloc[shuffled])
    for number in series:
        alone = forecast(X.loc[number], y.loc[number])
        assert_allclose(together.loc[number].sort_index(), alone)


def test_differenced_X_acts_on_the_level_of_every_series():
    price = panel({"a": drifting(TIME, 1), "b": drifting(TIME[10:], 2)})["y"]
    X = price.to_frame("price")
    y = 3 * price + np.where(ids(X) == "a", 5, 500)
    train = is_before(X, 70)
    with warns("undifferenced-x"):
        DifferencedRegressor(transformer=once()).fit(X[train], y[train])
    model = DifferencedRegressor(transformer=once(), difference_X=True, standardize=False)
    assert_allclose(model.fit(X[train], y[train]).predict(X[~train]), y[~train])
    with pytest.raises(ValueError, match="update"):
        model.predict(X[~train], history=y[train])


@each_mode
def test_the_order_of_the_rows_changes_no_digit(lag_columns):
    X, y = table(SERIES, lag_columns)
    shuffled = np.random.default_rng(0).permutation(len(X))
    model = DifferencedRegressor(Ridge(), lag_columns=lag_columns)
    expected = model.fit(X, y).predict(X)
    model.fit(X.iloc[shuffled], y.iloc[shuffled].to_numpy())
    assert_allclose(model.predict(X.iloc[shuffled]), expected[shuffled], rtol=1e-13)


def test_with_lag_columns_rows_may_repeat_in_a_prediction():
    X, y = table(SERIES)
    model = DifferencedRegressor(lag_columns=LAGS).fit(X, y)
    assert_allclose(model.predict(X.iloc[[9, 200, 9]]), model.predict(X)[[9, 200, 9]])


@each_mode
@pytest.mark.parametrize("unit", [1e-200, 1e-3, 1e200])
def test_the_units_of_one_series_change_no_other(lag_columns, unit):
    def predict(unit):
        X, y = table(SERIES | {"big": unit * SERIES["big"]}, lag_columns)
        return predictions(DifferencedRegressor(lag_columns=lag_columns).fit(X, y), X).dropna()

    rescaled = predict(unit)
    assert_allclose(rescaled / np.where(ids(rescaled) == "big", unit, 1), predict(1))


@each_mode
@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_a_series_with_only_rounding_error_is_left_out(lag_columns, dtype):
    twice = PPStationarityTest(min_order=2, max_order=2)
    X, y = table({"line": ramp(TIME, 0.1, 0.1), "curved": SERIES["curved"]}, lag_columns)
    model = DifferencedRegressor(ONE, twice, lag_columns=lag_columns)
    model.fit(X.astype(dtype), y.astype(dtype))
    assert_allclose(predictions(model, X)["line"][2:], y["line"][2:], rtol=1e-5)


def test_small_steps_on_a_high_level_are_no_rounding_error():
    X, y = table({"high": 1e12 + SERIES["late"]})
    predicted = DifferencedRegressor(ONE, once(), lag_columns=LAGS).fit(X, y).predict(X)
    assert_allclose(predicted - X["lag1"], root_mean_square(y - X["lag1"]), rtol=1e-3)


def test_a_table_of_constants_is_refused_with_a_remedy():
    X, y = table({"a": ramp(TIME, 1, 0), "b": ramp(TIME, 2, 0)})
    with pytest.raises(ValueError, match="standardize=False"):
        DifferencedRegressor(lag_columns=LAGS).fit(X, y)
    assert_allclose(
        DifferencedRegressor(lag_columns=LAGS, standardize=False).fit(X, y).predict(X), y
    )


def test_the_base_of_a_stationary_series_is_the_mean_of_the_lags_that_a_row_has():
    X, y = table({"flat": SERIES["flat"]})
    model = DifferencedRegressor(DummyRegressor(strategy="constant", constant=0), lag_columns=LAGS)
    rows = pd.DataFrame([[2, 4], [np.nan, 4], [np.nan, np.nan]], X.index[:3], LAGS)
    assert_allclose(model.fit(X, y).predict(rows), [3, 4, np.nan])


@each_mode
def test_unequal_orders_warn_only_without_standardizing(lag_columns):
    X, y = table(SERIES, lag_columns)
    model = DifferencedRegressor(ONE, lag_columns=lag_columns, standardize=False)
    with warns("unequal-orders"):
        model.fit(X, y)
    model.set_params(transformer__shared_order=True).fit(X, y)
    assert_allclose(predictions(model, X)["flat"][1:], y["flat"][:-1] + 1)


def test_an_unseen_id_gets_its_shortest_lag_and_never_reaches_the_regressor():
    X, y = table(SERIES)
    X["name"] = ids(X)
    encoder = make_column_transformer((OneHotEncoder(), ["name"]), remainder="passthrough")
    model = DifferencedRegressor(
        make_pipeline(encoder, Ridge()), lag_columns={2: "lag2", 1: "lag1"}
    )
    is_late = ids(X) == "late"
    model.fit(X[~is_late], y[~is_late])
    with warns("unknown-id"):
        predicted = model.predict(X)
    assert_allclose(predicted[is_late], X["lag1"][is_late])
    assert_allclose(predicted[~is_late], model.predict(X[~is_late]))


def test_without_lag_columns_an_unseen_id_or_a_gap_is_refused():
    X, y = table(SERIES, None)
    train = is_before(X, 70) & (ids(X) != "late")
    model = DifferencedRegressor().fit(X[train], y[train])
    with pytest.raises(ValueError, match=r"did not include.*late.*update"):
        model.predict(X)
    later = X[~is_before(X, 80) & (ids(X) == "big")]
    with pytest.raises(ValueError, match=r"'big'.*history"):
        model.predict(later)
    history = y[is_before(X, 80)]
    step = model.set_params(regressor=ONE).fit(X[train], y[train]).predict(later, history=history)
    assert step[0] == pytest.approx(
        history["big"].iloc[-1] + root_mean_square(y[train]["big"].diff())
    )


@short_is_fine
@ignoring("too-short")
@each_mode
@pytest.mark.parametrize("cuts", [[], [23], [24, 25, 40, 60]])
def test_an_added_id_ends_with_the_orders_and_scale_of_a_fit_on_its_rows(lag_columns, cuts):
    X, y = table(SERIES, lag_columns)
    is_old = ids(X).isin(["curved", "short"])
    train = is_old & is_before(X, 70)
    model = DifferencedRegressor(ONE, lag_columns=lag_columns).fit(X[train], y[train])
    regressor = model.regressor_
    before = model.predict(X[train])
    for start, stop in zip([0, *cuts], [*cuts, 80], strict=True):
        rows = ~is_old & is_before(X, stop) & ~is_before(X, start)
        model = model.update(X[rows], y[rows])
        assert model.regressor_ is regressor
        model = pickle.loads(pickle.dumps(model))
        regressor = model.regressor_

    seen = ~is_old & is_before(X, 80)
    fresh = DifferencedRegressor(ONE, lag_columns=lag_columns).fit(X[seen], y[seen])
    assert model.transformer_.order_.tolist() == [1, 2, 0, 1, 1]
    assert_allclose(model.predict(X[~is_old]), fresh.predict(X[~is_old]))
    assert_allclose(model.predict(X[train]), before)


def test_an_update_keeps_the_scale_of_a_trained_id_and_revises_that_of_an_added_one():
    X, y = table({"old": SERIES["big"], "new": SERIES["late"]})
    is_old = ids(X) == "old"
    model = DifferencedRegressor(ONE, once(), lag_columns=LAGS).fit(X[is_old], y[is_old])
    before = predictions(model.update(X, y), X)
    after = predictions(model.update(2 * X, 2 * y), X)
    assert_allclose(after["old"], before["old"])
    assert_allclose((after - X["lag1"])["new"], 2 * (before - X["lag1"])["new"])


def test_without_lag_columns_an_update_moves_the_start_of_the_forecast():
    X, y = table({"a": ramp(TIME), "b": ramp(TIME, 500, -3)}, None)
    model = DifferencedRegressor(ONE, once()).fit(X[:100], y[:100])
    assert_allclose(model.update(X[100:151], y[100:151]).predict(X[151:])[1::2], y[151:][1::2])


@short_is_fine
@pytest.mark.filterwarnings("ignore::skpp.NonStationaryWarning")
def test_a_grid_search_goes_on_when_a_product_is_launched():
    X, y = table({"a": drifting(TIME, 1), "b": drifting(TIME, 2), "new": drifting(TIME[80:], 3)})
    search = GridSearchCV(
        DifferencedRegressor(Ridge(), lag_columns=LAGS),
        {"transformer__lags": [1, 4], "standardize": [True]},
        cv=TimeSeriesSplit(2),
        scoring="neg_mean_absolute_error",
        error_score="raise",
    )
    with warns("unknown-id"):
        search.fit(X, y)
    assert -search.best_score_ < 1


def relabel(X, labels):
    return X.set_axis(pd.MultiIndex.from_tuples([labels, *X.index[1:]], names=X.index.names))


BAD_TABLES = {
    "repeated row": (lambda X: relabel(X, X.index[1]), "duplicate labels"),
    "missing id": (lambda X: relabel(X, (None, TIME[5])), "missing id"),
    "missing date": (lambda X: relabel(X, ("big", pd.NaT)), "missing label"),
    "swapped levels": (lambda X: X.swaplevel(), "swaplevel"),
}


@each_mode
@pytest.mark.parametrize("method", ["fit", "update", "predict"])
@pytest.mark.parametrize("case", BAD_TABLES)
def test_a_bad_index_is_refused_and_changes_nothing(lag_columns, method, case):
    X, y = table(SERIES, lag_columns)
    model = DifferencedRegressor(lag_columns=lag_columns).fit(X, y)
    stored = pickle.dumps(model)
    spoil, message = BAD_TABLES[case]
    arguments = [spoil(X)] if method == "predict" else [spoil(X), spoil(y)]
    if lag_columns and method == "predict" and case == "repeated row":
        assert len(model.predict(*arguments)) == len(X)
    else:
        with pytest.raises(ValueError, match=message):
            getattr(model, method)(*arguments)
    assert pickle.dumps(model) == stored


@each_mode
@pytest.mark.parametrize("method", ["fit", "update", "score"])
def test_y_must_have_the_index_of_X(lag_columns, method):
    X, y = table(SERIES, lag_columns)
    model = DifferencedRegressor(lag_columns=lag_columns).fit(X, y)
    with pytest.raises(ValueError, match=r"y.loc\[X.index\]"):
        getattr(model, method)(X, y.sort_index())


@each_mode
def test_X_must_keep_its_ids(lag_columns):
    X, y = table(SERIES, lag_columns)
    model = DifferencedRegressor(lag_columns=lag_columns)
    with pytest.raises(ValueError, match="set_output"):
        model.fit(X.reset_index(drop=True), y)
    with pytest.raises(ValueError, match="one column"):
        model.fit(X, pd.DataFrame({"y": y, "z": y}))
    expected = model.fit(X, y).predict(X)
    for call in (model.predict, lambda X: model.update(X, y.to_numpy())):
        with pytest.raises(ValueError, match="set_output"):
            call(X.reset_index(drop=True))
    pipeline = make_pipeline(StandardScaler(with_mean=False, with_std=False), model)
    pipeline.set_output(transform="pandas")
    assert_allclose(pipeline.fit(X, y).predict(X), expected)


def test_a_dated_X_beside_a_y_with_an_id_is_one_series():
    X, y = table({"a": SERIES["big"]})
    dated = X.droplevel("id")
    model = DifferencedRegressor(ONE, lag_columns=LAGS).fit(dated, y)
    assert_allclose(model.predict(dated), X["lag1"] + 1)


def test_id_levels_in_another_order_are_refused():
    series = {(1, 2): SERIES["big"], (2, 1): SERIES["late"]}
    y = panel(series, names=["store", "item", "time"])["y"]
    X = pd.DataFrame({"x": 0.0}, y.index)
    model = DifferencedRegressor().fit(X, y)
    with pytest.raises(ValueError, match="reorder_levels"):
        model.predict(X.swaplevel(0, 1))


def test_lags_that_were_shifted_across_ids_warn():
    y = panel({name: SERIES[name] for name in ("big", "flat", "late")})["y"]
    model = DifferencedRegressor(DummyRegressor(), once(), lag_columns=["lag1"])
    with warns("lags-across-ids"):
        model.fit(y.shift().to_frame("lag1"), y)
    model.fit(y.groupby("id").shift().to_frame("lag1"), y)


def test_counts_that_equal_those_of_another_id_by_chance_stay_quiet():
    counts = {name: pd.Series(np.resize([0.0, 1, 3, 0, 2, 0], 90), TIME) for name in "abcdef"}
    X, y = table(counts, ["lag1"])
    DifferencedRegressor(lag_columns=["lag1"]).fit(X.sort_index(), y.sort_index())


def test_wrong_or_forgotten_lag_columns_warn():
    X, y = table(SERIES)
    with warns("wrong-lags"):
        DifferencedRegressor(lag_columns=LAGS[::-1]).fit(X, y)
    with warns("undeclared-lag"):
        DifferencedRegressor(difference_X=False).fit(X, y)


def test_a_model_that_needs_levels_is_told_how_to_get_them():
    X, y = table({"flat": SERIES["flat"]}, None)
    with pytest.raises(ValueError, match="standardize=False"):
        DifferencedRegressor(PoissonRegressor()).fit(X, y)
    model = DifferencedRegressor(PoissonRegressor(), standardize=False).fit(X, y)
    assert_allclose(model.predict(X), PoissonRegressor().fit(X, y).predict(X))


@each_mode
def test_the_input_is_not_written_to(lag_columns):
    X, y = table(SERIES, lag_columns)
    copies = X.copy(), y.copy()
    model = DifferencedRegressor(LinearRegression(), lag_columns=lag_columns)
    model.set_params(difference_X=lag_columns is None).fit(X, y).update(X, y).predict(X)
    pd.testing.assert_frame_equal(X, copies[0])
    pd.testing.assert_series_equal(y, copies[1])


def test_standardize_must_be_a_flag():
    with pytest.raises(ValueError, match="standardize must be True or False"):
        DifferencedRegressor(standardize="yes").fit(*table(SERIES, None))


def with_december_peak(seed):
    return pd.Series(100 + 0.2 * np.arange(90) + 50 * (TIME.month == 12) + noise(90, seed), TIME)


@pytest.mark.parametrize("has_lags", [False, True])
@pytest.mark.parametrize("comes_by_update", [False, True])
def test_a_young_series_takes_the_season_of_the_panel(has_lags, comes_by_update):
    series = {f"old{seed}": with_december_peak(seed) for seed in range(4)}
    lags = [f"lag{lag}" for lag in range(1, 13)] if has_lags else None
    X, y = table(series | {"young": with_december_peak(9)[48:]}, lags)
    is_past = is_before(X, 78)
    is_added = (ids(X) == "young") & comes_by_update
    seasonal = PPStationarityTest(rule="forecast", sp=12)
    model = DifferencedRegressor(DummyRegressor(), seasonal, lag_columns=lags)
    model.fit(X[is_past & ~is_added], y[is_past & ~is_added])
    if comes_by_update:
        model = pickle.loads(pickle.dumps(model))
        for rows in (is_before(X, 70), is_past & ~is_before(X, 70)):
            model.update(X[is_added & rows], y[is_added & rows])
    assert model.transformer_.sp_.tolist() == [12] * 5
    assert_allclose(model.forecast(12, X).loc["young", "forecast"], y["young"][-12:], atol=5)


@ignoring("still-non-stationary")
@each_mode
def test_a_model_of_levels_is_never_asked_for_the_changes_of_a_new_id(lag_columns):
    X, y = table({"flat": SERIES["flat"], "new": SERIES["late"]}, lag_columns)
    is_new = ids(X) == "new"
    model = DifferencedRegressor(lag_columns=lag_columns).fit(X[~is_new], y[~is_new])
    assert model.update(X[is_new], y[is_new]).transformer_.order_.tolist() == [0, 0]


@each_mode
def test_rows_of_weight_zero_set_a_scale_only_if_the_series_has_no_others(lag_columns):
    shut = ramp(TIME, 1000).mask(TIME[40] == TIME, 0)
    X, y = table({"shut": shut, "unweighted": ramp(TIME, step=3)}, lag_columns)
    is_spoilt = X.index.get_level_values("time").isin(TIME[40:42])
    weights = 1.0 * ~(is_spoilt | (ids(X) == "unweighted"))
    model = DifferencedRegressor(ONE, once(), lag_columns=lag_columns, difference_X=False)
    last = y.index[-2:]
    assert_allclose(model.fit(X, y, sample_weight=weights).predict(X.loc[last]), y[last])

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from series import TRADING_DAYS, drifting, months, noise, patterned, undeclared, walk
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.model_selection import GridSearchCV, KFold, TimeSeriesSplit, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, OneHotEncoder, StandardScaler
from sklearn.tree import DecisionTreeRegressor
from sklearn.utils import estimator_checks
from warning_codes import ignoring, warns

from skpp import DifferencedRegressor, PPStationarityTest

WHOLE = drifting(months(203))
LAGS = pd.DataFrame({f"lag{k}": WHOLE.shift(k) for k in (1, 2, 3)})[3:]
Y = WHOLE[3:]
OTHER = pd.DataFrame({"x": noise(200, 1)}, Y.index)
ONE = DummyRegressor(strategy="constant", constant=1)
CONTAINERS = {
    "pandas": lambda X: X,
    "array": np.asarray,
    "polars": lambda X: pl.DataFrame(X.to_dict("list")),
}
each_container = pytest.mark.parametrize("wrap", CONTAINERS.values(), ids=CONTAINERS)


def exactly(order, sp=None):
    return PPStationarityTest(min_order=order, max_order=order, sp=sp, rule="forecast")


@pytest.mark.filterwarnings("ignore::skpp.DataWarning", "ignore::skpp.NonStationaryWarning")
@pytest.mark.parametrize("calibration_horizon", [None, 2])
def test_check_estimator(calibration_horizon):
    model = DifferencedRegressor(calibration_horizon=calibration_horizon)
    results = estimator_checks.check_estimator(model, on_fail=None)
    assert {r["check_name"]: r["exception"] for r in results if r["status"] != "passed"} == {}
    estimator_checks.check_dataframe_column_names_consistency("name", DifferencedRegressor())


def by_hand_base(y, order, sp):
    changes = y.diff(sp) if sp else y
    for _ in range(order):
        changes = changes.diff()
    return y - changes


problems = given(
    st.integers(0, 2**32),
    st.integers(0, 2),
    st.sampled_from([None, 4]),
    st.sampled_from(list(CONTAINERS)),
)


@settings(max_examples=40)
@problems
def test_with_lag_columns_it_matches_a_calculation_by_hand(seed, order, sp, container):
    y = patterned(months(126), sp or 1) + walk(126, seed)
    lags = pd.DataFrame({f"lag{k}": y.shift(k) for k in range(1, 7)})
    base, other = by_hand_base(y, order, sp)[6:], noise(126, seed + 1)[6:]
    X, y, wrap = lags[6:].assign(x=other), y[6:], CONTAINERS[container]
    relative = lags[6:].sub(base, axis=0).assign(x=other)
    expected = base[100:] + Ridge().fit(relative[:100], (y - base)[:100]).predict(relative[100:])
    model = DifferencedRegressor(Ridge(), exactly(order, sp), lag_columns=range(6))
    assert_allclose(model.fit(wrap(X[:100]), y[:100]).predict(wrap(X[100:])), expected)


@pytest.mark.parametrize("difference_X", [False, True])
@settings(max_examples=40)
@problems
def test_without_them_it_matches_a_calculation_by_hand(difference_X, seed, order, sp, container):
    y = patterned(months(120), sp or 1) + walk(120, seed)
    X, wrap = pd.DataFrame({"x": walk(120, seed + 1)}, y.index), CONTAINERS[container]
    seen = X - by_hand_base(X, order, sp) if difference_X else X
    changes, first = y - by_hand_base(y, order, sp), order + (sp or 0)
    fitted = LinearRegression().fit(seen[first:100], changes[first:100]).predict(seen[first:])
    fitted = pd.Series(fitted, y.index[first:])
    expected, path = by_hand_base(y, order, sp) + fitted, y.copy()
    for t in range(100, 120):
        path.iloc[t] = expected.iloc[t] = by_hand_base(path, order, sp).iloc[t] + fitted[y.index[t]]
    model = DifferencedRegressor(transformer=exactly(order, sp), difference_X=difference_X)
    model.fit(wrap(X[:100]), y[:100])
    for rows in (slice(100, 120), slice(30, 50), slice(90, 110), slice(first, 120)):
        assert_allclose(model.predict(wrap(X[rows])), expected[rows], atol=1e-6)


@ignoring("missing-values")
@pytest.mark.parametrize("cv", [KFold(4), KFold(2, shuffle=True, random_state=0)])
def test_lag_columns_are_one_step_ahead_under_any_splitter(cv):
    model = DifferencedRegressor(ONE, exactly(1), lag_columns={1: "lag1", 3: "lag3"})
    assert_allclose(cross_val_predict(model, LAGS, Y, cv=cv), LAGS["lag1"] + 1)


def test_a_tree_follows_a_trend_and_the_defaults_can_be_tuned():
    model = DifferencedRegressor(DecisionTreeRegressor(max_depth=2), lag_columns=list(LAGS))
    options = {
        "cv": TimeSeriesSplit(3),
        "scoring": "neg_mean_absolute_error",
        "error_score": "raise",
    }
    assert (
        -GridSearchCV(model, {"transformer__lags": [0, 4]}, **options).fit(LAGS, Y).best_score_
        < 1.1
    )
    grid = {"transformer__lags": [2], "regressor__fit_intercept": [False]}
    best = GridSearchCV(DifferencedRegressor(), grid, **options).fit(OTHER, Y).best_estimator_
    assert (best.transformer_.lags_[0], best.regressor_.intercept_) == (2, 0)


@pytest.mark.parametrize("wrap", [CONTAINERS["pandas"], CONTAINERS["polars"]])
@pytest.mark.parametrize("lags", [None, ["lag1"]])
@ignoring("undeclared-lag")
def test_text_reaches_the_inner_pipeline(wrap, lags):
    kind = np.where(noise(201, 2) > 0, "up", "down")
    y = pd.Series(np.where(kind == "up", 3.0, -1.0).cumsum(), months(201))
    X = pd.DataFrame({"kind": kind, "lag1": y.shift()}, y.index)
    by_name = FunctionTransformer(lambda X: X[["kind"]].to_numpy())
    inner = make_pipeline(by_name, OneHotEncoder(), LinearRegression())
    model = DifferencedRegressor(inner, lag_columns=lags).fit(wrap(X[:150]), y[:150])
    assert_allclose(model.predict(wrap(X[150:])), y[150:])


@ignoring("missing-values")
@pytest.mark.parametrize("lags", [None, ["lag1"]])
@ignoring("undeclared-lag")
def test_rows_that_lack_y_or_a_needed_lag_are_left_out(lags):
    y = Y.mask(Y.index.isin(Y.index[[20, 50, 51]]))
    X = y.shift().to_frame("lag1")
    model = DifferencedRegressor(DummyRegressor(), lag_columns=lags, difference_X=False).fit(X, y)
    assert model.regressor_.constant_.item() == pytest.approx(y.diff().mean())
    if lags:
        assert_allclose(model.predict(X), X["lag1"] + y.diff().mean())


def test_lag_columns_that_are_not_what_they_claim_warn():
    shuffled = np.random.default_rng(0).permutation(200)
    DifferencedRegressor(lag_columns=list(LAGS)).fit(LAGS.iloc[shuffled], Y.iloc[shuffled])
    for model, X, y in (
        (DifferencedRegressor(lag_columns=list(LAGS)[::-1]), LAGS, Y),
        (make_pipeline(StandardScaler(), DifferencedRegressor(lag_columns=[0])), LAGS, Y),
        (DifferencedRegressor(lag_columns=[0]), LAGS.to_numpy()[shuffled], Y.to_numpy()[shuffled]),
    ):
        with warns("wrong-lags"):
            model.fit(X, y)


def test_rows_are_placed_by_their_labels_in_any_order():
    model = DifferencedRegressor(ONE).fit(OTHER[:150][::-1], Y[:150][::-1])
    assert_allclose(model.predict(OTHER.iloc[[90, 40, 41]]), Y.iloc[[89, 39, 40]] + 1)
    assert_allclose(model.predict(OTHER[150:153][::-1]), Y.iloc[149] + [3, 2, 1])
    assert_allclose(model.predict(OTHER[160:161], history=Y[:160]), Y.iloc[159] + 1)
    with pytest.raises(ValueError, match="history"):
        model.predict(OTHER[160:161])
    assert_allclose(
        model.update(OTHER[155:160], Y[155:160]).predict(OTHER[160:161]), Y.iloc[159] + 1
    )


def test_holidays_and_several_targets():
    days = undeclared(TRADING_DAYS)
    y = pd.DataFrame({"a": 2.0 * np.arange(80), "b": 5.0, "c": np.arange(80) ** 2.0}, days)
    X = pd.DataFrame({"x": noise(80)}, days)
    assert_allclose(DifferencedRegressor().fit(X[:60], y[:60]).predict(X[60:]), y[60:])


@each_container
def test_unlabelled_training_rows_stand_where_they_stood(wrap):
    X = OTHER.reset_index(drop=True)
    model = DifferencedRegressor(ONE).fit(wrap(X[:100]), Y[:100])
    assert_allclose(model.predict(wrap(X.iloc[[70, 20, 20]])), Y.iloc[[69, 19, 19]] + 1)
    assert_allclose(model.predict(wrap(X[40:41])), Y.iloc[39] + 1)
    assert_allclose(model.predict(wrap(X[100:])), Y.iloc[99] + np.arange(1, 101))
    assert_allclose(
        model.update(wrap(X[100:110]), Y[100:110]).predict(wrap(X[109:112])),
        [Y.iloc[108] + 1, *Y.iloc[109] + [1, 2]],
    )
    with warns("guessed-position"):
        model.predict(wrap(X.iloc[[5, 6, 7, 150]]))


@pytest.mark.parametrize("trained", [20, 48, 50])
def test_calendar_features_are_never_training_rows(trained):
    X = np.eye(12)[np.arange(200) % 12]
    model = DifferencedRegressor(ONE, exactly(1)).fit(X[:trained], Y.to_numpy()[:trained])
    for steps in (1, 4, trained):
        assert_allclose(
            model.predict(X[trained:][:steps]), Y.iloc[trained - 1] + np.arange(1, steps + 1)
        )


def test_differenced_regressors_act_on_the_level():
    X = pd.DataFrame({"price": drifting(months(99)), "promotion": np.arange(99) % 8 == 0})
    y = 5 + 3 * X["price"] + 40 * X["promotion"]
    with warns("undifferenced-x"):
        DifferencedRegressor(transformer=exactly(1)).fit(X[:80], y[:80])
    model = DifferencedRegressor(transformer=exactly(1), difference_X=True).fit(X[:80], y[:80])
    assert_allclose(model.predict(X, history=None), y)
    assert_allclose(model.predict(X[80:], history=y[:80]), y[80:])
    with pytest.raises(ValueError, match="update"):
        model.predict(X[90:], history=y[:90])
    assert_allclose(model.update(X[80:90], y[80:90]).predict(X[90:]), y[90:])


@pytest.mark.parametrize(
    ("params", "X", "y", "message"),
    [
        ({"lag_columns": "lag1"}, LAGS, Y, "lag_columns must be None, a list"),
        ({"lag_columns": {0: "lag1"}}, LAGS, Y, "lag_columns must be None, a list"),
        ({"lag_columns": ["lag9"]}, LAGS, Y, "names or positions"),
        ({"lag_columns": [0, 0]}, LAGS, Y, "distinct"),
        ({"lag_columns": {2: "lag2"}}, LAGS, Y, "need lag 1"),
        ({"lag_columns": [0], "difference_X": True}, LAGS, Y, "does not go with"),
        ({"lag_columns": [0]}, LAGS, LAGS, "one column"),
        ({"difference_X": "yes"}, LAGS, Y, "difference_X must be"),
        ({"difference_X": True}, OTHER.assign(kind="a"), Y, "get_dummies"),
        ({"difference_X": True}, OTHER, OTHER.assign(y=Y), "shared_order"),
        ({"transformer": StandardScaler()}, OTHER, Y, "transformer must be"),
        ({"regressor": "ridge"}, OTHER, Y, "regressor must be"),
        ({}, OTHER, Y[1:], "inconsistent numbers"),
    ],
)
def test_bad_input_is_named(params, X, y, message):
    with pytest.raises(ValueError, match=message):
        DifferencedRegressor(**params).fit(X, y)


def test_refused_calls_change_nothing():
    lagged = DifferencedRegressor(lag_columns=[0]).fit(LAGS, Y)
    with pytest.raises(ValueError, match="holds its own past"):
        lagged.predict(LAGS, history=Y)
    model = DifferencedRegressor().fit(OTHER[:150], Y[:150])
    before = pickle.dumps(model)
    for X, y in ((OTHER[150:].to_timestamp(), Y[150:]), (OTHER[150:], Y[150:] * np.inf)):
        with pytest.raises(ValueError, match=r"cannot be placed|infinity"):
            model.update(X, y)
    assert pickle.dumps(model) == before


DRIVERS = np.column_stack([noise(200, 1), noise(200, 2)])
DRIVEN = 100 + np.cumsum(1 + DRIVERS @ [2, 1])


@pytest.mark.parametrize("index", [pd.date_range("2020", periods=200), pd.RangeIndex(5, 205)])
def test_the_jump_across_a_held_out_fold_is_not_trained_on(index):
    X, y = pd.DataFrame(DRIVERS, index), pd.Series(DRIVEN, index)
    train, test = np.r_[:50, 100:200], np.r_[50:100]
    model = DifferencedRegressor().fit(X.iloc[train], y.iloc[train])
    assert_allclose(model.predict(X.iloc[test]), y.iloc[test])


def test_slices_of_a_frame_with_its_own_row_numbers_warn():
    X, y = pd.DataFrame(DRIVERS), pd.Series(DRIVEN)
    model = DifferencedRegressor().fit(X[:150], y[:150])
    assert_allclose(model.predict(X[10:13]), y[10:13])
    X, y = (each[150:].reset_index(drop=True) for each in (X, y))
    assert_allclose(model.update(X[:10], y[:10]).predict(X[10:13].to_numpy()), y[10:13])
    with warns("misleading-row-numbers"):
        model.predict(X[10:13])
    with warns("misleading-row-numbers"):
        model.update(X[10:13], y[10:13])


def test_kfold_and_shuffling_on_row_numbers_warn():
    X, y = pd.DataFrame(DRIVERS), pd.Series(DRIVEN)
    with warns("misleading-row-numbers"):
        DifferencedRegressor().fit(X[50:], y[50:]).predict(X[:50])
    shuffled = np.random.default_rng(0).permutation(200)
    with warns("shuffled-rows"):
        DifferencedRegressor().fit(X.iloc[shuffled], y.iloc[shuffled])
    sorted_by_a_column = DifferencedRegressor().fit(X.set_axis(shuffled), y.set_axis(shuffled))
    assert sorted_by_a_column.transformer_.order_ == 1


def test_training_rows_are_known_after_an_earlier_steps_rounding():
    model = DifferencedRegressor().fit(DRIVERS, DRIVEN)
    assert_allclose(model.predict(DRIVERS[20:90] * (1 + 4e-16)), DRIVEN[20:90])


def test_a_row_of_the_training_period_builds_on_the_observed_x():
    X = drifting(months(200)).to_frame("x")
    model = DifferencedRegressor(difference_X=True).fit(X, 3 * X["x"])
    assert_allclose(model.predict(X[100:104] + 1) - model.predict(X[100:104]), 3)


def test_no_rows_are_refused():
    with pytest.raises(ValueError, match="0 sample"):
        DifferencedRegressor().fit(OTHER, Y).predict(OTHER[:0])


def test_lags_in_the_wrong_order_warn_at_any_level():
    DifferencedRegressor(lag_columns=list(LAGS)).fit((LAGS + 1e4).astype("float32"), Y + 1e4)
    with warns("wrong-lags"):
        DifferencedRegressor(lag_columns=list(LAGS)[::-1]).fit(LAGS + 1e7, Y + 1e7)


def test_the_importances_are_those_of_the_regressor_if_it_has_any():
    model = DifferencedRegressor(DecisionTreeRegressor(), lag_columns=list(LAGS))
    assert not hasattr(model, "feature_importances_")
    assert_allclose(model.fit(LAGS, Y).feature_importances_, model.regressor_.feature_importances_)
    assert not hasattr(model.set_params(regressor=Ridge()).fit(LAGS, Y), "feature_importances_")


def test_integer_times_may_come_in_any_order_after_a_fit_on_them():
    y = pd.Series(np.arange(40.0) ** 2, np.arange(1981, 2021))
    X = y.diff().fillna(0).to_frame("change")
    model = DifferencedRegressor(transformer=exactly(1), difference_X=False).fit(X[:30], y[:30])
    model = pickle.loads(pickle.dumps(model))
    years = [2013, 2011, 2012]
    assert_allclose(model.predict(X.loc[years]), y[years])
    model.update(X.loc[years], y[years])
    assert_allclose(model.forecast(3, X[::-1])["forecast"], y[[2014, 2015, 2016]])

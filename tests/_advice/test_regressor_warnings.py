"""Each warning of a misused regressor, the remedy that it gives, and the right use beside it."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from series import drifting, months, noise, ramp, walk
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import PoissonRegressor
from sklearn.model_selection import KFold, TimeSeriesSplit, cross_val_score
from sktime.forecasting.compose import make_reduction
from warning_codes import warns

from skpp import DifferencedRegressor, PPStationarityTest

Y = drifting(months(200))
ONE = DummyRegressor(strategy="constant", constant=1)


def once():
    return PPStationarityTest(min_order=1, max_order=1)


def test_an_undeclared_lag_warns_and_declaring_it_gives_the_right_forecast():
    with warns("undeclared-lag"):
        make_reduction(DifferencedRegressor(ONE), window_length=3).fit(Y)
    declared = make_reduction(DifferencedRegressor(ONE, lag_columns={1: 2}), window_length=3)
    assert_allclose(declared.fit(Y).predict([1, 2, 3]), Y.iloc[-1] + np.arange(1, 4))


def test_a_lag_stays_quiet_if_y_is_not_differenced():
    y = noise()
    DifferencedRegressor().fit(y[:-1, None], y[1:])


def test_columns_that_equal_a_lag_by_accident_stay_quiet():
    model = DifferencedRegressor(transformer=once(), difference_X=False)
    model.fit(np.arange(100.0)[:, None], np.arange(1.0, 101))
    rare_sales = np.where(np.arange(200) % 25 == 0, 3.0, 0.0)
    model.fit(np.zeros((200, 1)), rare_sales)


def test_a_direct_model_is_right_under_an_ordinary_difference():
    X = pd.DataFrame({"a": Y.shift(3), "b": Y.shift(4)})[4:]
    model = DifferencedRegressor(ONE, once(), lag_columns=["a", "b"]).fit(X, Y[4:])
    assert_allclose(model.predict(X), X["a"] + 1)


def test_a_direct_model_with_a_season_is_told_which_transformer_it_needs():
    y = ramp(months(100)) + np.resize([0.0, 50], 100)
    X = pd.DataFrame({"a": y.shift(3), "b": y.shift(4)})[4:]
    y = y[4:]
    seasonal = PPStationarityTest(fixed_orders=(0, 2))
    with warns("longer-lags") as caught:
        DifferencedRegressor(transformer=seasonal, lag_columns=["a", "b"]).fit(X, y)
    assert "lag_columns={3: 'a', 4: 'b'}" in str(caught[0].message)
    with pytest.raises(ValueError, match=r"fixed_orders=\(0, 3\)"):
        DifferencedRegressor(transformer=once(), lag_columns={3: "a", 4: "b"}).fit(X, y)
    direct = PPStationarityTest(fixed_orders=(0, 3))
    model = DifferencedRegressor(ONE, direct, lag_columns={3: "a", 4: "b"}).fit(X, y)
    assert_allclose(model.predict(X), X["a"] + 1)


def test_the_regressors_error_says_that_it_was_given_differences():
    X = np.zeros((200, 1))
    with pytest.raises(ValueError, match="range of the loss") as raised:
        DifferencedRegressor(PoissonRegressor()).fit(X, Y)
    assert "fixed_orders=0" in raised.value.__notes__[0]
    levels = PPStationarityTest(fixed_orders=0)
    assert_allclose(DifferencedRegressor(PoissonRegressor(), levels).fit(X, Y).predict(X), Y.mean())
    with pytest.raises(ValueError, match="range of the loss") as raised:
        DifferencedRegressor(PoissonRegressor()).fit(X, noise())
    assert not hasattr(raised.value, "__notes__")


def stacked_walks():
    parts = {seed: pd.Series(walk(40, seed, drift=1)) for seed in range(30)}
    y = pd.concat(parts, names=["id", "time"])
    X = y.groupby("id").shift().to_frame("lag1").dropna()
    return X, y.loc[X.index]


@pytest.mark.filterwarnings("ignore::skpp.NonStationaryWarning")
def test_stacked_series_warn_and_an_index_gives_their_order():
    X, y = stacked_walks()
    model = DifferencedRegressor(ONE, lag_columns=[0])
    with warns("stacked-series"):
        model.fit(X.to_numpy(), y.to_numpy())
    with pytest.raises(ValueError, match=r"duplicate labels.*set_index\(\[id, time\]\)"):
        model.fit(X.set_axis(months(40)[X.index.get_level_values("time")]), y.to_numpy())
    assert np.mean(model.fit(X, y).transformer_.order_ == 1) >= 0.9  # a 5% test on 30 walks


@pytest.mark.parametrize("keeps_nan", [False, True])
def test_stacked_series_show_in_a_longer_lag_too(keeps_nan):
    _, y = stacked_walks()
    X = y.groupby("id").shift(2).to_frame()
    X = X if keeps_nan else X.dropna()
    model = DifferencedRegressor(ONE, lag_columns={2: 0})
    with warns("stacked-series"):
        model.fit(X.to_numpy(), y.loc[X.index].to_numpy())


@pytest.mark.parametrize("seed", range(5))
def test_the_seams_of_one_series_stay_quiet_with_a_longer_lag(seed):
    y = noise(202, seed)
    model = DifferencedRegressor(lag_columns={2: 0})
    X = y[:-2, None]
    cross_val_score(model, X, y[2:], cv=KFold(4), error_score="raise")
    is_kept = np.arange(200) % 9 > 0
    model.fit(X[is_kept], y[2:][is_kept])


def test_without_lag_columns_stacked_series_show_in_an_index_that_starts_again():
    _, y = stacked_walks()
    y = y.droplevel("id")
    with warns("stacked-series"):
        DifferencedRegressor().fit(pd.DataFrame({"x": 0.0}, y.index), y)


def test_stacked_series_warn_from_four_on_even_if_their_order_is_right():
    def fit(n_series):
        parts = [100 * (number % 2) + walk(41, number) for number in range(n_series)]
        X = np.concatenate([part[:-1] for part in parts])[:, None]
        y = np.concatenate([part[1:] for part in parts])
        DifferencedRegressor(transformer=once(), lag_columns=[0]).fit(X, y)

    fit(3)  # nested folds cut one series into three parts too
    with warns("stacked-series"):
        fit(4)


def test_one_series_from_two_files_stays_quiet_although_its_index_starts_again():
    y = pd.Series(Y.to_numpy(), [*range(120), *range(80)])
    DifferencedRegressor().fit(pd.DataFrame({"x": 0.0}, y.index), y)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("make", [noise, walk])
def test_the_seams_of_one_series_stay_quiet(make, seed):
    y = make(201, seed)
    model = DifferencedRegressor(lag_columns=[0, 1])
    X = np.column_stack([y[1:-1], y[:-2]])
    cross_val_score(model, X, y[2:], cv=KFold(4), error_score="raise")
    is_kept = np.arange(199) % 9 > 0
    model.fit(X[is_kept], y[2:][is_kept])


DRIVERS = noise(200, 1)[:, None]
DRIVEN = 100 + np.cumsum(1 + DRIVERS[:, 0])


def test_a_score_on_unlabelled_rows_from_elsewhere_warns():
    model = DifferencedRegressor().fit(DRIVERS[:100], DRIVEN[:100])
    with warns("misplaced-score"):
        model.score(DRIVERS[130:], DRIVEN[130:])  # after a gap
    with warns("misplaced-score"):
        model.score(DRIVERS[:100] + 1, DRIVEN[:100])  # as in permutation_importance
    dated = pd.DataFrame(DRIVERS, Y.index)
    assert DifferencedRegressor().fit(dated, DRIVEN).score(
        dated[130:], DRIVEN[130:]
    ) == pytest.approx(1)


@pytest.mark.parametrize("y", [DRIVEN, pd.Series(DRIVEN), pd.Series(DRIVEN, Y.index)])
def test_a_score_on_the_following_rows_or_the_training_rows_stays_quiet(y):
    model = DifferencedRegressor()
    assert_allclose(
        cross_val_score(model, DRIVERS, y, cv=TimeSeriesSplit(3), error_score="raise"), 1
    )
    assert model.fit(DRIVERS, y).score(DRIVERS[50:], y[50:]) == pytest.approx(1)


def test_later_row_numbers_in_another_order_warn_and_sorting_them_is_right():
    X = pd.DataFrame(DRIVERS)
    model = DifferencedRegressor().fit(X[:150], DRIVEN[:150])
    with warns("misleading-row-numbers"):
        model.predict(X[150:][::-1])
    assert_allclose(model.predict(X[150:][::-1].sort_index()), DRIVEN[150:])


@pytest.mark.parametrize("names", [[1, 2], ["a", "b"]])
def test_columns_are_matched_by_name_in_every_method(names):
    X = pd.DataFrame(np.column_stack([noise(200, 1), noise(200, 2)]), Y.index, names)
    y = pd.DataFrame(np.column_stack([Y, 2 * Y]), Y.index, names)
    model = DifferencedRegressor().fit(X[:150], y[:150])
    X, history, y = X[150:], y[:150], y[150:]
    swapped = names[::-1]
    for call in (
        lambda: model.predict(X[swapped]),
        lambda: model.predict(X, history=history[swapped]),
        lambda: model.update(X[swapped], y),
        lambda: model.update(X, y[swapped]),
        lambda: model.score(X[swapped], y),
        lambda: model.score(X, y[swapped]),
    ):
        with pytest.raises(ValueError, match="same order"):
            call()


def test_an_undeclared_lag_of_one_of_several_targets_advises_a_model_for_each():
    y = pd.DataFrame({"noise": noise(200, 1), "walk": Y})
    X = y.shift().add_suffix("_lag")[1:]
    with warns("undeclared-lag"):
        DifferencedRegressor(difference_X=False).fit(X, y[1:])
    DifferencedRegressor().fit(X[["noise_lag"]], y[1:])

    model = DifferencedRegressor(ONE, lag_columns={1: "walk_lag"}).fit(X, y["walk"][1:])
    assert_allclose(model.predict(X), X["walk_lag"] + 1)


@pytest.mark.parametrize("container", [sparse.csr_matrix, sparse.csc_array, sparse.coo_matrix])
def test_an_undeclared_lag_in_a_sparse_matrix_advises_a_dense_one(container):
    y = Y.to_numpy()
    others = np.column_stack([np.arange(199) % 7 == 0, noise(199, 1)])
    model = DifferencedRegressor(difference_X=False)
    with warns("undeclared-lag"):
        model.fit(container(np.column_stack([others, y[:-1]])), y[1:])
    model.fit(container(others), y[1:])


def test_lag_columns_may_mix_names_and_positions_unless_that_is_ambiguous():
    X = pd.DataFrame({"a": Y.shift(2), "b": Y.shift(1)})[2:]
    twice = PPStationarityTest(min_order=2, max_order=2)
    model = DifferencedRegressor(ONE, twice, lag_columns={1: "b", 2: 0}).fit(X, Y[2:])
    assert_allclose(model.predict(X), 2 * X["b"] - X["a"] + 1)
    with pytest.raises(ValueError, match="cannot be mixed with names if some names are numbers"):
        model.fit(X.set_axis([1, "b"], axis=1), Y[2:])
    with pytest.raises(ValueError, match="distinct"):
        model.set_params(lag_columns=["b", 1]).fit(X, Y[2:])


def test_several_validation_sets_must_come_in_tuples():
    X = Y.shift().to_frame("lag1")[1:]
    y = Y[1:]
    model = DifferencedRegressor(lag_columns=["lag1"])
    for eval_X, eval_y in (([X], [y]), ((X, X), (y,)), ((X,), y)):
        with pytest.raises(ValueError, match="a tuple of equally many"):
            model.fit(X, y, eval_X=eval_X, eval_y=eval_y)


@pytest.mark.parametrize("index", [Y.index, pd.RangeIndex(1800, 2000)], ids=["months", "years"])
def test_a_score_trusts_the_labels_of_x_even_if_y_jumps(index):
    X = pd.DataFrame(DRIVERS, index)
    model = DifferencedRegressor().fit(X[:100], DRIVEN[:100])
    expected = 1 - 1000**2 / np.var(DRIVEN[100:])
    assert model.score(X[100:], DRIVEN[100:] + 1000) == pytest.approx(expected)

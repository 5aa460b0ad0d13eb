"""Lags that were filled in the first rows of an id, and true first lags that look like that."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from series import drifting, months, panel, ramp
from sklearn.dummy import DummyRegressor
from warning_codes import warns

from skpp import DifferencedRegressor, PPStationarityTest

pytestmark = pytest.mark.filterwarnings("ignore::skpp.NonStationaryWarning")

TIME = months(60)
SERIES = {"a": drifting(TIME, 1), "b": 900 + drifting(TIME, 2), "c": 1e5 + drifting(TIME[9:], 3)}


def rows(series, n_lags=1):
    y = panel(series)["y"].sort_index(level="time")
    X = pd.DataFrame({f"lag{lag}": y.groupby("id").shift(lag) for lag in range(1, n_lags + 1)})
    return X, y


def fit(X, y, order=1, **options):
    transformer = PPStationarityTest(min_order=order, max_order=order)
    model = DifferencedRegressor(DummyRegressor(), transformer, lag_columns=list(X), **options)
    return model.fit(X, y)


@pytest.mark.parametrize("fill_value", [0, -999, 30_000])
@pytest.mark.parametrize("order", [1, 2])
def test_filled_lags_warn(order, fill_value):
    X, y = rows(SERIES, n_lags=2)
    with warns("filled-lags"):
        fit(X.fillna(fill_value), y, order)


def test_only_a_late_starter_is_named_if_the_others_have_true_first_lags():
    X, y = rows(SERIES)
    with warns("filled-lags") as caught:
        fit(X.fillna(0)[4:], y[4:])
    assert [name for name in SERIES if repr(name) in str(caught[0].message)] == ["c"]


def test_filled_lags_are_harmless_in_rows_of_weight_zero():
    X, y = rows(SERIES)
    model = fit(X, y)
    expected = model.predict(X.dropna())
    model.fit(X.fillna(0), y, sample_weight=X["lag1"].notna().to_numpy(float))
    assert_allclose(model.predict(X.dropna()), expected)


def test_an_id_that_an_update_adds_is_checked_too():
    model = fit(*rows(SERIES))
    X, y = rows({"new": drifting(TIME, 4)})
    with warns("filled-lags"):
        model.update(X.fillna(0), y)


def test_a_filled_lag_warns_only_if_it_more_than_doubles_the_scale():
    # With 59 differences of 2, the scale is 4 if the first deviation is 26.9.
    X, y = rows({"a": ramp(TIME, start=26)})
    fit(X.fillna(0), y)
    X, y = rows({"a": ramp(TIME, start=28)})
    with warns("filled-lags"):
        fit(X.fillna(0), y)


def test_lags_that_are_left_nan_give_the_right_scale():
    X, y = rows({"a": ramp(TIME, 1000), "b": ramp(TIME, 1e5, step=30)})
    assert_allclose(fit(X, y).predict(X[2:]), y[2:])


def test_filled_lags_stay_quiet_if_no_scale_is_measured():
    X, y = rows(SERIES)
    fit(X.fillna(0), y, standardize=False)


def test_true_first_lags_stay_quiet_even_if_the_first_row_sets_the_scale():
    one_sale = np.zeros(60)
    one_sale[1] = 80
    decaying = 1000 * 0.3 ** np.arange(60)
    for values in (one_sale, decaying):
        X, y = rows({size: pd.Series(size * values, TIME) for size in (1, 2, 3)})
        fit(X[3:], y[3:], order=0)

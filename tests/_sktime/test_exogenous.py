"""DifferencedForecaster with exogenous data X."""

import warnings

import numpy as np
import pandas as pd
import pytest
from forecasters import DOWNLOADED, LINEAR, exactly
from numpy.testing import assert_allclose
from series import drifting, months, noise, patterned, walk
from sklearn.linear_model import LinearRegression
from sktime.forecasting import sarimax
from sktime.forecasting.ardl import ARDL
from sktime.forecasting.compose import YfromX, make_reduction
from sktime.transformations.impute import Imputer
from sktime.transformations.lag import Lag
from statsmodels.tsa.statespace.sarimax import SARIMAX
from warning_codes import warns

from skpp.sktime import DifferencedForecaster

pytestmark = pytest.mark.filterwarnings("ignore:Missing values inside", "ignore:Period.*deprecated")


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
    model = DifferencedForecaster(inner, exactly(order, sp), difference_X=True).fit(
        y[:120], X[:120]
    )
    assert_allclose(model.predict([1, 2, 3, 4], X[120:]), theirs.predicted_mean, rtol=1e-4)


@pytest.mark.parametrize("index", [months(80), DOWNLOADED], ids=["months", "trading days"])
@pytest.mark.parametrize("missing", [[], [20, 58], [59]])
@pytest.mark.parametrize("order", [1, 2])
def test_a_promotion_lifts_one_step_only_despite_holes(index, missing, order):
    X, y = promotions(index)
    holed = y.mask(y.index.isin(index[missing]))
    model = DifferencedForecaster(LINEAR, exactly(order), difference_X=True).fit(holed[:60], X[:60])
    assert_allclose(model.predict(index[60:70], X[60:]), y[60:70])
    assert_allclose(model.update(y[60:63], X[60:63]).predict([1, 2, 6], X), y.iloc[[63, 64, 68]])
    assert_allclose(model.predict(index[25:30], X), y[25:30])
    assert model.predict_var([1], X).iloc[0, 0] < 1e-12


def test_regressors_that_act_on_the_level_warn_unless_told():
    X, y = promotions(months(96))
    with warns("undifferenced-x"):
        default = DifferencedForecaster(LINEAR, exactly(1)).fit(y[:90], X[:90])
    told = DifferencedForecaster(LINEAR, exactly(1), difference_X=False).fit(y[:90], X[:90])
    assert default.predict([1, 2], X[90:]).equals(told.predict([1, 2], X[90:]))


def test_what_cannot_be_differenced_is_refused_with_the_remedy():
    (X, y), model = promotions(months(96)), DifferencedForecaster(LINEAR, difference_X=True)
    with pytest.raises(ValueError, match="get_dummies"):
        model.fit(y, X.assign(kind=pd.Categorical(["a", "b"] * 48)))
    with pytest.raises(ValueError, match="shared_order"):
        model.fit(pd.DataFrame({"a": drifting(y.index), "b": noise(96)}), X)
    model = DifferencedForecaster(LINEAR, exactly(1), difference_X=True).fit(y[:80], X[:80])
    with pytest.raises(ValueError, match=r"no row .* in update"):
        model.update(y[80:90]).predict([1], X[90:])


def test_order_0_needs_x_only_where_asked_and_other_orders_name_cv_x():
    y, X = pd.Series(noise(60)), pd.DataFrame({"x": noise(63, 1)})
    model = DifferencedForecaster(LINEAR).fit(y, X[:60])
    assert_allclose(model.predict([3], X[62:]), LINEAR.clone().fit(y, X[:60]).predict([3], X[62:]))
    assert_allclose(model.predict_var([3], X[62:]), model.predict_var([3], X[60:]))
    with pytest.raises(ValueError, match="cv_X"):
        DifferencedForecaster(LINEAR, exactly(1)).fit(y, X[:60]).predict([3], X[62:])


def test_past_rows_of_x_are_not_taken_for_the_future():
    y, X = drifting(range(90)), pd.DataFrame({"x": noise(93, 1)})
    model = DifferencedForecaster(ARDL(lags=1, order=0)).fit(y, X[:90])
    assert model.predict([1, 2, 3], X).equals(model.predict([1, 2, 3], X[90:]))


def test_arrays_continue_the_rows_before():
    X, y = (each.to_numpy(float) for each in promotions(range(70)))
    model = DifferencedForecaster(LINEAR, exactly(1), difference_X=True).fit(y[:60], X[:60])
    for given in (X[60:], X):
        assert_allclose(model.predict([1, 2], given).ravel(), y[60:62])
    assert_allclose(model.predict_residuals(y[:60], X[:60]), 0, atol=1e-9)
    assert_allclose(model.update(y[60:65], X[60:65]).predict([1, 2], X[65:]).ravel(), y[65:67])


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
    model = DifferencedForecaster(inner).fit(y[:60], X[:60])
    assert_allclose(model.predict([2, 3], X), model.predict(X.index[60:], X[60:])[1:3])

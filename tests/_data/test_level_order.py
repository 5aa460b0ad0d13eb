"""Id levels that have the names of the fit in another order are refused by every estimator."""

import pickle

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from series import drifting, months, noise
from sklearn.linear_model import LinearRegression
from sktime.forecasting.compose import YfromX

import skpp
import skpp.sktime

SERIES = {
    (store, item): 10**store * drifting(months(40), seed=store + 2 * item)
    for store in (1, 2)
    for item in (1, 2)
}
Y = pd.concat(SERIES, names=["store", "item", "time"]).to_frame("y")
X = pd.DataFrame({"x": noise(len(Y))}, Y.index)
IS_PAST = Y.index.get_level_values("time") < months(40)[37]
PAST = Y[IS_PAST]
FUTURE = Y[~IS_PAST]
each_transformer = pytest.mark.parametrize(
    "transformer", [skpp.PPStationarityTest, skpp.sktime.PPStationarityTest]
)


def swapped(table):
    """Swap the id levels. Once sorted, the index differs from the table's only in its names."""
    return table.swaplevel(0, 1).sort_index()


def assert_all_refused(*calls):
    for call in calls:
        with pytest.raises(ValueError, match=r"has the levels \['item', 'store'.*reorder_levels"):
            call()


@each_transformer
def test_a_transformer_refuses_them_also_after_it_was_stored(transformer):
    fitted = pickle.loads(pickle.dumps(transformer(min_order=1).fit(PAST)))
    assert_all_refused(
        lambda: fitted.transform(swapped(FUTURE)),
        lambda: fitted.inverse_transform(swapped(FUTURE)),
        lambda: fitted.update(swapped(FUTURE)),
        lambda: fitted.transform(FUTURE, history=swapped(PAST)),
        lambda: fitted.inverse_transform(FUTURE, history=swapped(PAST)),
        lambda: fitted.transform(swapped(FUTURE).rename_axis(["item", "store", "month"])),
    )


@each_transformer
@pytest.mark.parametrize("names", [[None] * 3, ["shop", "product", "month"], ["store", None, "t"]])
def test_levels_with_other_names_or_none_are_matched_by_position(transformer, names):
    fitted = transformer(min_order=1, max_order=1).fit(PAST)
    expected = Y.groupby(["store", "item"]).diff()[~IS_PAST]
    assert_allclose(fitted.transform(FUTURE.rename_axis(names)), expected)


def test_the_regressor_refuses_them():
    model = skpp.DifferencedRegressor().fit(X[IS_PAST], PAST)
    later_X = X[~IS_PAST]
    assert_all_refused(
        lambda: model.fit(X, swapped(Y)),
        lambda: model.predict(swapped(later_X)),
        lambda: model.predict(later_X, history=swapped(PAST)),
        lambda: model.update(later_X, swapped(FUTURE)),
        lambda: model.score(later_X, swapped(FUTURE)),
    )


def test_the_forecaster_refuses_them():
    model = skpp.sktime.DifferencedForecaster(YfromX(LinearRegression()))
    model.fit(PAST, X[IS_PAST], fh=[1, 2, 3])
    later_X = X[~IS_PAST]
    expected = model.predict(X=later_X)
    assert_all_refused(
        lambda: model.fit(Y, swapped(X)),
        lambda: model.predict(X=swapped(later_X)),
        lambda: model.update(swapped(FUTURE), swapped(later_X)),
        lambda: model.update(FUTURE, swapped(later_X)),
        lambda: model.predict_residuals(swapped(FUTURE), later_X),
        lambda: model.score(swapped(FUTURE), later_X),
    )
    assert_allclose(model.predict(X=later_X), expected)

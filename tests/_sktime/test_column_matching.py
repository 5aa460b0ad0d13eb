"""Every method matches columns by their names."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from series import drifting, months, noise
from sklearn.linear_model import LinearRegression
from sktime.forecasting.ardl import ARDL
from sktime.forecasting.compose import make_reduction
from sktime.forecasting.naive import NaiveForecaster

from skpp.sktime import DifferencedForecaster, PPStationarityTest

ONCE = PPStationarityTest(min_order=1)
Y = pd.DataFrame({"b": drifting(months(70)), "a": 1000 + drifting(months(70), 1)})
X = pd.DataFrame({"z": noise(70, 2), "x": 50 * noise(70, 3)}, months(70))


def test_residuals_and_scores_match_the_columns_of_y():
    model = DifferencedForecaster(NaiveForecaster("mean"), ONCE).fit(Y[:60])
    later = Y[60:62]
    swapped = later[["a", "b"]]
    pd.testing.assert_frame_equal(model.predict_residuals(swapped), model.predict_residuals(later))
    assert model.score(swapped, fh=[1, 2]) == model.score(later, fh=[1, 2])
    assert_allclose(model.predict_residuals(later.to_numpy()), model.predict_residuals(later))
    for method in (model.predict_residuals, model.score):
        for other in (later.rename(columns={"a": "c"}), later[["a"]], later["a"]):
            with pytest.raises(ValueError, match="the fit had 'b', 'a'"):
                method(other)


@pytest.mark.parametrize("method", ["update", "update_predict", "update_predict_single"])
def test_an_update_refuses_swapped_columns_of_y(method):
    model = DifferencedForecaster(NaiveForecaster("mean"), ONCE).fit(Y[:60], fh=[1])
    with pytest.raises(ValueError, match="columns"):
        getattr(model, method)(Y[60:][["a", "b"]])


@pytest.mark.filterwarnings("ignore::UserWarning:sktime")  # ARDL remarks on any update.
@pytest.mark.parametrize("difference_X", [False, True])
@pytest.mark.parametrize(
    "inner", [ARDL(lags=1, order=0), make_reduction(LinearRegression(), window_length=2)]
)
def test_forecasts_and_updates_match_the_columns_of_x(inner, difference_X):
    y = Y["b"] + X["z"]

    def results(later):
        model = DifferencedForecaster(inner, ONCE, difference_X=difference_X).fit(y[:60], X[:60])
        before = model.predict_interval([1, 3], later)
        return np.append(before, model.update(y[60:65], later[:5]).predict([1, 3], later[5:]))

    assert_allclose(results(X[60:][["x", "z"]]), results(X[60:]))
    model = DifferencedForecaster(inner, ONCE, difference_X=difference_X).fit(y[:60], X[:60])
    assert_allclose(model.predict([1, 3], X[60:].to_numpy()), model.predict([1, 3], X[60:]))
    with pytest.raises(ValueError, match="the fit had 'z', 'x'"):
        results(X[60:].rename(columns={"x": "w"}))


def test_a_single_column_may_have_another_name():
    model = DifferencedForecaster(NaiveForecaster("mean"), ONCE).fit(Y["b"][:60])
    later = Y["b"][60:62]
    expected = later - Y["b"].iloc[59] - Y["b"][:60].diff().mean() * np.array([1, 2])
    assert_allclose(model.predict_residuals(later.rename("other")), expected)

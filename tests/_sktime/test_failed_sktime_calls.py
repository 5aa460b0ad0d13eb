"""A call that fails leaves the estimator as it was, and says why it failed."""

import copy
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from series import drifting, months, noise, panel, ramp
from sklearn.linear_model import LinearRegression, PoissonRegressor
from sktime.forecasting.compose import TransformedTargetForecaster, YfromX, make_reduction
from sktime.forecasting.naive import NaiveForecaster

from skpp.sktime import DifferencedForecaster, PPStationarityTest

Y = pd.DataFrame({"a": drifting(months(70)), "b": 1000 + drifting(months(70), 1)})
X = pd.DataFrame({"x": noise(80, 2), "z": noise(80, 3)}, months(80))
FAULTS = {
    "swapped": lambda y: y[["b", "a"]],
    "renamed": lambda y: y.add_prefix("new_"),
    "one column": lambda y: y["a"],
    "an array of one column": lambda y: y["a"].to_numpy(),
    "infinite last row": lambda y: y.mask(y == y.iloc[-1], np.inf),
    "text": lambda y: y.assign(b="none"),
    "repeated label": lambda y: y.iloc[[0, 1, 1]],
    "other labels": lambda y: y.to_timestamp(),
    "a panel": lambda y: pd.concat({"shop": y}),
    "too short": lambda y: y[:2],
    "none": lambda y: y,
}
FORECASTER_CALLS = {
    "fit": lambda model, y, X, fh: model.fit(y, X, fh),
    "fit_predict": lambda model, y, X, fh: model.fit_predict(y, X, fh),
    "update": lambda model, y, X, fh: model.update(y, X),
    "update_predict": lambda model, y, X, fh: model.update_predict(y, X=X),
    "update_predict in place": lambda model, y, X, fh: model.update_predict(
        y, X=X, reset_forecaster=False
    ),
    "update_predict_single": lambda model, y, X, fh: model.update_predict_single(y, fh, X),
    "predict_residuals": lambda model, y, X, fh: model.predict_residuals(y, X),
    "score": lambda model, y, X, fh: model.score(y, X, fh),
    "predict": lambda model, y, X, fh: model.predict(fh, X),
    "predict_interval": lambda model, y, X, fh: model.predict_interval(fh, X, coverage=2),
    "predict_quantiles": lambda model, y, X, fh: model.predict_quantiles(fh, X),
    "predict_var": lambda model, y, X, fh: model.predict_var(fh, X, cov=True),
    "predict_proba": lambda model, y, X, fh: model.predict_proba(fh, X),
}


def fails(call, *args):
    """Tell whether the call raises, with warnings counted as errors."""
    try:
        with warnings.catch_warnings(action="error"):
            call(*args)
    except Exception:
        return True
    return False


@pytest.mark.parametrize("call", FORECASTER_CALLS.values(), ids=FORECASTER_CALLS)
@settings(max_examples=8)
@given(
    fault=st.sampled_from(list(FAULTS)),
    n_rows_of_X=st.sampled_from([62, 80]),
    fh=st.sampled_from([[3], [10**9]]),
)
def test_a_failed_call_leaves_the_forecaster_as_it_was(call, fault, n_rows_of_X, fh):
    model = DifferencedForecaster(YfromX(LinearRegression()), PPStationarityTest(min_order=1))
    model.fit(Y[:60], X[:60], fh=[1, 2])
    forecast = model.predict(X=X)
    attributes = dict(vars(model))

    if fails(call, model, FAULTS[fault](Y[60:65]), X[:n_rows_of_X], fh):
        assert vars(model).keys() == attributes.keys()
        assert model.cutoff[0] == Y.index[59]
        pd.testing.assert_frame_equal(model.predict(X=X), forecast)


@pytest.mark.parametrize("method", ["fit", "fit_transform", "update"])
@pytest.mark.parametrize("fault", ["infinite last row", "text", "repeated label"])
def test_a_failed_call_leaves_the_transformer_as_it_was(PP, method, fault):
    pp = PP().fit(Y[:60])
    before = pickle.dumps(pp)
    assert fails(getattr(pp, method), FAULTS[fault](Y[30:]))
    assert pickle.dumps(pp) == before


def test_a_fit_transform_that_fails_after_the_fit_changes_nothing(PP):
    pp = PP().fit(Y[:60])
    before = pickle.dumps(pp)
    with pytest.raises(ValueError, match="history"):
        pp.fit_transform(Y[30:], history=Y[:30].add_prefix("new_"))
    assert pickle.dumps(pp) == before


def test_update_predict_on_a_copy_does_not_change_the_kind_of_later_forecasts():
    model = DifferencedForecaster(NaiveForecaster("mean")).fit(Y["a"][:60])
    before = model.predict([1])
    model.update_predict(Y[["a"]][60:63])
    pd.testing.assert_series_equal(model.predict([1]), before)


def test_updating_a_copy_leaves_the_clones_of_the_original():
    y = panel({"a": Y["a"], "b": Y["b"]})
    is_past = y.index.get_level_values(-1) < Y.index[60]
    for inner in (NaiveForecaster("mean"), TransformedTargetForecaster([NaiveForecaster("mean")])):
        model = DifferencedForecaster(inner).fit(y[is_past])
        before = model.predict([1])
        copy.deepcopy(model).update(y[~is_past])
        pd.testing.assert_frame_equal(model.predict([1]), before)


def test_the_inner_forecasters_error_says_that_it_was_given_differences():
    inner = make_reduction(PoissonRegressor(), window_length=2)
    falling = ramp(months(44), 80, -1)
    with pytest.raises(ValueError, match="valid range") as raised:
        DifferencedForecaster(inner).fit(falling)
    assert "differences of y" in raised.value.__notes__[0]

    advised = DifferencedForecaster(inner, PPStationarityTest(max_order=0, sp=1, rule="forecast"))
    assert advised.fit(falling).predict([1]).iloc[0] == pytest.approx(36, rel=0.2)


class Refusing(NaiveForecaster):
    def _update(self, y, X=None, update_params=True):
        raise ZeroDivisionError

    def _predict(self, fh, X=None):
        raise ZeroDivisionError


@pytest.mark.parametrize("y", [Y["a"], panel({"a": Y["a"], "b": Y["b"]})], ids=["series", "panel"])
def test_errors_in_update_and_predict_get_the_note_too(y):
    model = DifferencedForecaster(Refusing()).fit(y)
    for call in (lambda: model.update(y), lambda: model.predict([1])):
        with pytest.raises(ZeroDivisionError) as raised:
            call()
        assert "differences of y" in raised.value.__notes__[0]


class OneStepShort(NaiveForecaster):
    def predict(self, fh=None, X=None):
        return super().predict(fh, X)[:-1]


def test_a_missing_forecast_is_blamed_on_pooling_only_in_a_pooled_panel():
    with pytest.raises(ValueError, match="other time labels") as raised:
        DifferencedForecaster(OneStepShort()).fit(Y["a"]).predict([1, 2])
    assert "pool" not in str(raised.value)
    with pytest.raises(ValueError, match="other time labels"):
        DifferencedForecaster(OneStepShort()).fit(panel({"a": Y["a"], "b": Y["a"]})).predict([1, 2])

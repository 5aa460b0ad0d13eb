import inspect

import numpy as np
import pandas as pd
import pytest
import sklearn
from lightgbm import LGBMRegressor, early_stopping
from numpy.testing import assert_allclose
from series import drifting, months, noise, panel
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.exceptions import UnsetMetadataPassedError
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import Pipeline, make_pipeline
from warning_codes import warns
from xgboost import XGBRegressor

from skpp import DifferencedRegressor, PPStationarityTest

LEVELS = panel({"a": drifting(months(100), 1), "b": 1000 * drifting(months(100), 2)})["y"]
# The first row of each series has no lag, and is dropped.
X = LEVELS.groupby("id").shift().to_frame("lag1").assign(row=np.arange(200.0))
X = X.sample(frac=1, random_state=0)
Y = LEVELS.loc[X.index]
ROWS = X["row"]


class Spy(RegressorMixin, BaseEstimator):
    def fit(self, X, y, sample_weight=None, X_val=None, y_val=None, **others):
        self.X_ = X
        self.y_ = y
        self.params_ = {"sample_weight": sample_weight, "X_val": X_val, "y_val": y_val, **others}
        return self

    def predict(self, X):
        return np.zeros(len(X))


def differenced(regressor, lag_columns=("lag1",)):
    once = PPStationarityTest(min_order=1, max_order=1)
    return DifferencedRegressor(regressor, once, lag_columns=lag_columns, difference_X=False)


@pytest.fixture
def routing():
    with sklearn.config_context(enable_metadata_routing=True):
        yield


def assert_like_training(spy, X_val, y_val):
    """The validation set is the training set here, so its rows must be the same."""
    order = np.argsort(X_val["row"].to_numpy())
    training_order = np.argsort(spy.X_["row"].to_numpy())
    assert_allclose(X_val.iloc[order], spy.X_.iloc[training_order])
    assert_allclose(y_val[order], spy.y_[training_order])


@pytest.mark.parametrize("container", [np.asarray, list, pd.Series])
@pytest.mark.parametrize("lag_columns", [["lag1"], None])
@pytest.mark.parametrize("has_ids", [True, False])
def test_values_per_row_follow_their_rows(container, lag_columns, has_ids):
    X_given = X if lag_columns else X[["row"]]
    X_given, y = (X_given, Y) if has_ids else (X_given.loc["a"], Y.loc["a"])
    rows = container(X_given["row"])
    model = differenced(Spy(), lag_columns)
    spy = model.fit(X_given, y, sample_weight=rows, groups=rows, verbose=3, names=["x"]).regressor_
    assert len(spy.X_) == (198 if has_ids else 99)
    assert spy.X_.index.get_level_values("time").is_monotonic_increasing
    assert_allclose(spy.params_["sample_weight"], spy.X_["row"])
    assert_allclose(spy.params_["groups"], spy.X_["row"])
    assert (spy.params_["verbose"], spy.params_["names"]) == (3, ["x"])


def test_every_spelling_of_a_validation_set_is_made_relative_with_its_weights():
    def fit(**params):
        return differenced(Spy()).fit(X, Y, **params).regressor_

    spy = fit(X_val=X, y_val=Y, sample_weight_val=ROWS)
    assert_like_training(spy, spy.params_["X_val"], spy.params_["y_val"])
    assert_allclose(spy.params_["sample_weight_val"], spy.params_["X_val"]["row"])

    for weights in ("eval_sample_weight", "sample_weight_eval_set"):
        spy = fit(eval_set=[(X[:50], Y[:50]), (X, Y)], **{weights: [None, ROWS]})
        assert_like_training(spy, *spy.params_["eval_set"][1])
        assert spy.params_[weights][0] is None
        assert_allclose(spy.params_[weights][1], spy.params_["eval_set"][1][0]["row"])

    spy = fit(eval_set=(X, Y))
    assert_like_training(spy, *spy.params_["eval_set"][0])
    spy = fit(eval_X=X, eval_y=Y)
    assert_like_training(spy, spy.params_["eval_X"], spy.params_["eval_y"])
    spy = fit(eval_X=(X[:50], X), eval_y=(Y[:50], Y))
    assert_like_training(spy, spy.params_["eval_X"][1], spy.params_["eval_y"][1])


def test_parameters_behind_a_pipelines_prefix():
    model = differenced(Pipeline([("boost", Spy())]))
    model.fit(X, Y, boost__X_val=X, boost__y_val=Y, boost__sample_weight=ROWS)
    spy = model.regressor_[0]
    assert_like_training(spy, spy.params_["X_val"], spy.params_["y_val"])
    assert_allclose(spy.params_["sample_weight"], spy.X_["row"])


@pytest.mark.usefixtures("routing")
@pytest.mark.parametrize("in_pipeline", [False, True])
def test_routed_parameters_are_known_under_their_aliases(in_pipeline):
    spy = Spy().set_fit_request(sample_weight="weights", X_val="holdout", y_val="answers")
    model = differenced(make_pipeline(spy) if in_pipeline else spy)
    fitted = model.fit(X, Y, weights=ROWS, holdout=X, answers=Y).regressor_
    spy = fitted[0] if in_pipeline else fitted
    assert_like_training(spy, spy.params_["X_val"], spy.params_["y_val"])
    assert_allclose(spy.params_["sample_weight"], spy.X_["row"])


@pytest.mark.usefixtures("routing")
def test_routed_weights_reach_the_regressor_through_a_search_and_are_never_dropped():
    X_sorted = X.dropna().sort_index(level="time")
    y = Y.loc[X_sorted.index]
    model = differenced(Spy().set_fit_request(sample_weight=True))
    model.set_score_request(sample_weight=False)
    search = GridSearchCV(
        model, {"transformer__lags": [1]}, cv=TimeSeriesSplit(2), error_score="raise"
    )
    spy = search.fit(X_sorted, y, sample_weight=X_sorted["row"]).best_estimator_.regressor_
    assert_allclose(spy.params_["sample_weight"], spy.X_["row"])
    with pytest.raises(UnsetMetadataPassedError):
        differenced(Ridge()).fit(X, Y, sample_weight=ROWS)


def test_a_pipeline_scores_and_passes_history_under_routing():
    y = LEVELS.loc["a"]
    X = pd.DataFrame({"x": noise(100)}, y.index)
    pipeline = make_pipeline(differenced(Spy(), None)).fit(X[:80], y[:80])
    plain = pipeline.score(X[80:], y[80:])
    with sklearn.config_context(enable_metadata_routing=True):
        assert pipeline.score(X[80:], y[80:]) == plain
        pipeline[0].set_predict_request(history=True)
        assert_allclose(pipeline.predict(X[90:], history=y[:90]), y.iloc[89])


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"init_score": Y}, "starting prediction .init_score"),
        ({"boost__base_margin": Y}, "starting prediction .boost__base_margin"),
        ({"eval_set": [(X, Y)], "base_margin_eval_set": [Y]}, "starting prediction"),
        ({"X_val": X}, "without y_val"),
        ({"eval_set": X}, "list of pairs"),
        ({"eval_set": [(X[["row", "lag1"]], Y)]}, "same columns in the same order"),
        ({"eval_set": [(X, Y.sort_index())]}, "MultiIndex of y differs"),
        ({"eval_set": [(X, Y * np.nan)]}, "No row of the validation set"),
        ({"eval_set": [(X.to_numpy(), Y.to_numpy())]}, "same instance levels"),
        ({"eval_set": [(X, Y)], "eval_sample_weight": [ROWS[1:]]}, "199 value"),
        ({"eval_set": [(X, Y)], "eval_sample_weight": [ROWS, ROWS]}, "2 items for 1 set"),
        ({"sample_weight": ROWS[2:]}, "198 value.*200 rows"),
    ],
)
def test_bad_parameters_are_named(params, message):
    with pytest.raises(ValueError, match=message):
        differenced(Spy()).fit(X, Y, **params)


def test_a_validation_set_needs_lag_columns():
    with pytest.raises(ValueError, match=r"\(X_val, y_val\) needs lag_columns"):
        differenced(Spy(), None).fit(X[["row"]], Y, X_val=X[["row"]], y_val=Y)
    differenced(Spy(), None).fit(X[["row"]], Y, X_val=None, y_val=None, init_score=None)


def test_an_unseen_id_is_left_out_of_the_validation_set():
    with warns("unknown-id"):
        model = differenced(Spy()).fit(X.loc[["a"]], Y.loc[["a"]], X_val=X, y_val=Y)
    spy = model.regressor_
    assert_like_training(spy, spy.params_["X_val"], spy.params_["y_val"])


IS_TRAINING = X.index.get_level_values("time") < months(100)[70]
TRAINING = X[IS_TRAINING], Y[IS_TRAINING]
VALIDATION = X[~IS_TRAINING], Y[~IS_TRAINING]


def error_in_scales(model):
    """Return the root mean square error on the validation set, in each series' scale."""
    scales = ((TRAINING[1] - TRAINING[0]["lag1"]) ** 2).groupby("id").mean() ** 0.5
    errors = (VALIDATION[1] - model.predict(VALIDATION[0])).div(scales, level="id")
    return np.sqrt(np.mean(errors**2))


def test_lightgbm_stops_early_on_the_relative_error():
    model = differenced(LGBMRegressor(verbose=-1, n_jobs=1, metric="rmse"))
    takes_eval_X = "eval_X" in inspect.signature(LGBMRegressor.fit).parameters
    validation = dict(zip(["eval_X", "eval_y"], VALIDATION, strict=True))
    validation = validation if takes_eval_X else {"eval_set": [VALIDATION]}
    model.fit(*TRAINING, **validation, callbacks=[early_stopping(3, verbose=False)])
    assert model.regressor_.best_score_["valid_0"]["rmse"] == pytest.approx(
        error_in_scales(model), 1e-5
    )


def test_xgboost_stops_early_on_the_relative_error():
    model = differenced(XGBRegressor(early_stopping_rounds=3, n_jobs=1))
    model.fit(*TRAINING, eval_set=[VALIDATION], verbose=False)
    assert model.regressor_.best_score == pytest.approx(error_in_scales(model), 1e-5)


@pytest.mark.skipif(
    "X_val" not in inspect.signature(HistGradientBoostingRegressor.fit).parameters,
    reason="X_val needs scikit-learn 1.7",
)
def test_scikit_learns_boosting_validates_on_the_relative_error():
    model = differenced(HistGradientBoostingRegressor(early_stopping=True, max_iter=3))
    model.fit(*TRAINING, X_val=VALIDATION[0], y_val=VALIDATION[1])
    half_squared_error = -model.regressor_.validation_score_[-1]
    assert half_squared_error == pytest.approx(error_in_scales(model) ** 2 / 2)

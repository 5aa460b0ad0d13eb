import numpy as np
import pandas as pd
import pytest
from lightgbm import LGBMRegressor
from numpy.testing import assert_allclose
from series import drifting, months, noise, panel, patterned
from sklearn.dummy import DummyRegressor
from sklearn.ensemble import (
    GradientBoostingRegressor,
    HistGradientBoostingRegressor,
    VotingRegressor,
)
from sklearn.linear_model import QuantileRegressor, Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import KBinsDiscretizer, StandardScaler
from warning_codes import warns
from xgboost import XGBRegressor

from skpp import DifferencedRegressor, PPStationarityTest

Y = drifting(months(120))
X = pd.DataFrame({"x": noise(120, 1)}, Y.index)
FEW = {"n_estimators": 2, "n_jobs": 1}

QUANTILE_MODELS = {
    "linear": lambda q: QuantileRegressor(quantile=q),
    "dummy": lambda q: DummyRegressor(strategy="quantile", quantile=q),
    "boosting": lambda q: GradientBoostingRegressor(loss="quantile", alpha=q, n_estimators=2),
    "histograms": lambda q: HistGradientBoostingRegressor(loss="quantile", quantile=q, max_iter=2),
    "LightGBM": lambda q: LGBMRegressor(objective="quantile", alpha=q, verbose=-1, **FEW),
    "LightGBM's alias": lambda q: LGBMRegressor(application="quantile", alpha=q, verbose=-1, **FEW),
    "XGBoost": lambda q: XGBRegressor(objective="reg:quantileerror", quantile_alpha=q, **FEW),
    "pipeline": lambda q: make_pipeline(StandardScaler(), QuantileRegressor(quantile=q)),
    "search": lambda q: GridSearchCV(QuantileRegressor(), {"quantile": [q]}, cv=2),
    "vote": lambda q: VotingRegressor([("q", QuantileRegressor(quantile=q))]),
}


class ThreeQuantiles(DummyRegressor):
    def predict(self, X):
        return np.tile([-1.0, 0.0, 1.0], (len(X), 1))


def once():
    return PPStationarityTest(min_order=1, max_order=1)


@pytest.mark.filterwarnings("ignore:Found 'application' in params")
@pytest.mark.parametrize("make", QUANTILE_MODELS.values(), ids=QUANTILE_MODELS)
def test_summing_a_quantile_warns_unless_it_is_the_median(make):
    model = DifferencedRegressor(make(0.9), once()).fit(X[:100], Y[:100])
    with warns("summed-quantiles"):
        model.predict(X[100:102])
    model.predict(X[:101])  # every row builds on an observed level
    DifferencedRegressor(make(0.5), once()).fit(X[:100], Y[:100]).predict(X[100:])


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize(
    "regressor",
    [GradientBoostingRegressor(n_estimators=2), make_pipeline(KBinsDiscretizer(), Ridge())],
)
def test_parameters_that_only_resemble_a_quantile_stay_quiet(regressor):
    DifferencedRegressor(regressor, once()).fit(X[:100], Y[:100]).predict(X[100:])


def test_a_seasonal_difference_accumulates_only_after_one_period():
    y = patterned(Y.index, 4) + noise(120)
    transformer = PPStationarityTest(sp=4, max_order=0)
    model = DifferencedRegressor(QuantileRegressor(quantile=0.9), transformer).fit(X[:100], y[:100])
    model.predict(X[100:104])
    with warns("summed-quantiles"):
        model.predict(X[100:105])


def test_with_lag_columns_the_quantile_is_that_of_the_level():
    lags = Y.shift().to_frame("lag1")
    model = DifferencedRegressor(QUANTILE_MODELS["dummy"](0.9), once(), lag_columns=["lag1"])
    predicted = model.fit(lags[:100], Y[:100]).predict(lags[100:])
    assert_allclose(predicted, lags["lag1"][100:] + Y[:100].diff().quantile(0.9))


@pytest.mark.parametrize("has_ids", [False, True])
def test_several_columns_come_back_as_levels_but_are_never_summed(has_ids):
    y = panel({"a": Y})["y"] if has_ids else Y
    rows = X.set_axis(y.index)
    model = DifferencedRegressor(ThreeQuantiles(), once(), standardize=False).fit(
        rows[:100], y[:100]
    )
    assert_allclose(model.predict(rows[98:101]), Y[97:100].to_numpy()[:, None] + [-1, 0, 1])
    with pytest.raises(ValueError, match=r"3 columns.*lag_columns"):
        model.predict(rows[100:102])


def test_several_columns_for_several_targets_are_refused():
    model = DifferencedRegressor(ThreeQuantiles(), once()).fit(X, pd.DataFrame({"a": Y, "b": Y}))
    with pytest.raises(ValueError, match="3 columns for 2 targets"):
        model.predict(X)


def test_xgboosts_quantiles_cover_series_of_any_size_and_keep_their_shape_for_a_new_id():
    y = panel({"small": drifting(months(400), 1), "big": 1000 * drifting(months(400), 2)})["y"]
    lags = y.groupby("id").shift().to_frame("lag1").dropna()
    y = y.loc[lags.index]
    trees = XGBRegressor(objective="reg:quantileerror", quantile_alpha=[0.1, 0.5, 0.9], n_jobs=1)
    model = DifferencedRegressor(trees, once(), lag_columns=["lag1"]).fit(lags, y)
    low, _, high = model.predict(lags).T
    assert_allclose(y.between(low, high).groupby("id").mean(), 0.8, atol=0.04)
    with warns("unknown-id"):
        predicted = model.predict(lags[:2].rename({"small": "new"}))
    assert_allclose(predicted, np.tile(lags[:2], 3))

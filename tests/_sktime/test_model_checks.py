"""Models that are right for levels but not for differences warn, also behind a pipeline."""

import pandas as pd
import pytest
from forecasters import MEAN, POOLED, exactly
from series import drifting, months, noise, panel, patterned, walk
from sklearn.ensemble import VotingRegressor
from sklearn.linear_model import QuantileRegressor
from sktime.forecasting.compose import make_reduction
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.forecasting.reconcile import ReconcilerForecaster
from sktime.split import SingleWindowSplitter
from sktime.transformations.hierarchical.aggregate import Aggregator
from sktime.transformations.hierarchical.reconcile import BottomUpReconciler, Reconciler
from warning_codes import warns

from skpp import DataWarning
from skpp.sktime import DifferencedForecaster, PPStationarityTest

pytestmark = pytest.mark.filterwarnings(
    "ignore:Found elements in the index of X named", "ignore:The (inplace|copy) keyword"
)

WALK = drifting(months(100))
MIXED = panel({"a": WALK, "b": pd.Series(50 + noise(100, 3), WALK.index)})
HIERARCHY = Aggregator().fit_transform(MIXED)
COMBINING = {
    "pooled": lambda pp: pp * POOLED,
    "reconciled": lambda pp: pp * ReconcilerForecaster(MEAN, "ols"),
    "reconciled by a step": lambda pp: pp * (BottomUpReconciler() * MEAN),
}


@pytest.mark.parametrize("build", COMBINING.values(), ids=COMBINING)
def test_a_pipeline_that_combines_unequal_orders_warns_until_they_are_shared(PP, build):
    with warns("unequal-orders") as caught:
        build(PP()).fit(HIERARCHY, fh=[1])
    assert any("'b'" in str(warning.message) for warning in caught)
    assert [warning.filename for warning in caught if warning.category is DataWarning] == [__file__]
    build(PP(shared_order=True)).fit(HIERARCHY, fh=[1])


def test_the_reconciled_total_is_the_sum_of_its_parts_under_a_shared_order():
    model = COMBINING["reconciled"](PPStationarityTest(shared_order=True))
    forecast = model.fit(HIERARCHY, fh=[1]).predict().iloc[:, 0]
    assert forecast["__total"].item() == pytest.approx(forecast[["a", "b"]].sum())


@pytest.mark.parametrize(
    "model",
    [
        PPStationarityTest() * MEAN,
        ReconcilerForecaster(PPStationarityTest() * MEAN, "ols"),
        Aggregator() * PPStationarityTest() * MEAN * Reconciler("ols"),
    ],
    ids=["local", "reconciled outside", "reconciled afterwards"],
)
def test_a_pipeline_that_combines_only_levels_stays_quiet(model):
    assert model.clone().fit(HIERARCHY, fh=[1]).predict().notna().all(axis=None)


def test_a_new_instance_of_another_order_warns_at_the_update():
    model = (PPStationarityTest() * POOLED).fit(panel({"a": WALK, "c": 2 * WALK}))
    with warns("unequal-orders") as caught:
        model.update(pd.concat([MIXED, panel({"c": 2 * WALK})]), update_params=False)
    assert any("'b'" in str(warning.message) for warning in caught)


def quantile_model(quantile):
    return make_reduction(QuantileRegressor(quantile=quantile, alpha=0), window_length=2)


def tuned_to(quantile):
    grid = {"estimator__quantile": [quantile]}
    return ForecastingGridSearchCV(quantile_model(0.7), SingleWindowSplitter([1]), grid)


def vote_for(quantile):
    vote = VotingRegressor([("q", QuantileRegressor(quantile=quantile))])
    return make_reduction(vote, window_length=2)


each_wrapper = pytest.mark.parametrize(
    "wrap", [DifferencedForecaster, lambda model, pp: pp * model], ids=["forecaster", "pipeline"]
)


@each_wrapper
@pytest.mark.parametrize(
    ("make", "y"), [(quantile_model, WALK), (tuned_to, WALK), (vote_for, MIXED)]
)
def test_a_summed_quantile_regressor_warns_unless_it_is_the_median(wrap, make, y):
    model = wrap(make(0.9), exactly(1)).fit(y)
    with warns("summed-quantiles") as caught:
        model.predict([1, 2])
    assert len(caught) == 1
    model.predict([1])
    wrap(make(0.5), exactly(1)).fit(y).predict([1, 2])


@each_wrapper
def test_a_quantile_regressor_is_quiet_while_nothing_accumulates(wrap):
    wrap(quantile_model(0.9), exactly(0)).fit(WALK).predict([1, 2, 3])
    seasonal = PPStationarityTest(sp=4, max_order=0, min_seasonal_order=1)
    model = wrap(quantile_model(0.9), seasonal).fit(patterned(months(60), 4) + noise(60))
    model.predict([1, 2, 3, 4])
    with warns("summed-quantiles"):
        model.predict([1, 2, 3, 4, 5])


def test_the_advised_call_gives_the_quantile_of_a_random_walk():
    model = DifferencedForecaster(quantile_model(0.5)).fit(pd.Series(walk(400)))
    above_median = model.predict_quantiles([16], alpha=0.9).squeeze() - model.predict([16]).item()
    assert above_median == pytest.approx(1.28 * 4, rel=0.15)

"""Models that are right for levels but not for differences warn, also behind a pipeline."""

import pandas as pd
import pytest
from forecasters import MEAN, POOLED
from series import drifting, months, noise, panel
from sktime.forecasting.reconcile import ReconcilerForecaster
from sktime.transformations.hierarchical.aggregate import Aggregator
from sktime.transformations.hierarchical.reconcile import BottomUpReconciler, Reconciler

from skpp import DataWarning
from skpp.sktime import PPStationarityTest

pytestmark = pytest.mark.filterwarnings(
    "ignore:Found elements in the index of X named", "ignore:The inplace keyword"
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
    with pytest.warns(DataWarning, match="'b' take other differences.*shared_order") as caught:
        build(PP()).fit(HIERARCHY, fh=[1])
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
    with pytest.warns(DataWarning, match="'b' take other differences"):
        model.update(pd.concat([MIXED, panel({"c": 2 * WALK})]), update_params=False)

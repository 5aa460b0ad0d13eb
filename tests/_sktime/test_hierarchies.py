"""Inner forecasters that add up the instances of a hierarchy."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from series import months, panel, ramp
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.reconcile import ReconcilerForecaster
from sktime.transformations.hierarchical.aggregate import Aggregator
from sktime.transformations.hierarchical.reconcile import (
    BottomUpReconciler,
)
from warning_codes import warns

from skpp.sktime import DifferencedForecaster, PPStationarityTest

pytestmark = pytest.mark.filterwarnings("ignore:Found elements in the index of X named")

MEAN = NaiveForecaster("mean")
BOTTOM_UP = ReconcilerForecaster(MEAN, method="bu")
ONCE = PPStationarityTest(min_order=1, max_order=1, rule="forecast")


def shops(slope_of_b, n_rows=30):
    return panel({"a": ramp(months(n_rows)), "b": ramp(months(n_rows), 50, slope_of_b)})


def with_totals(y):
    return Aggregator().fit_transform(y)


@pytest.mark.parametrize("inner", [BOTTOM_UP, BottomUpReconciler() * MEAN])
def test_unequal_orders_warn_and_a_shared_order_gives_the_right_total(inner):
    y = with_totals(shops(0))
    with warns("unequal-orders") as caught:
        DifferencedForecaster(inner).fit(y)
    assert any("'b'" in str(warning.message) for warning in caught)
    model = DifferencedForecaster(inner, PPStationarityTest(shared_order=True)).fit(y)
    assert_allclose(model.predict([1, 2]).loc["__total", "y"], [120, 122])


@pytest.mark.parametrize("inner", [BOTTOM_UP, Aggregator() * MEAN])
def test_totals_that_y_lacks_warn_and_a_reconciler_outside_gives_them(inner):
    with warns("inner-reconciler") as caught:
        forecast = DifferencedForecaster(inner).fit(shops(1)).predict([1])
    assert any("'__total'" in str(warning.message) for warning in caught)
    assert forecast["y"].tolist() == [70, 80]
    outside = ReconcilerForecaster(DifferencedForecaster(MEAN), method="bu").fit(shops(0))
    assert_allclose(outside.predict([1, 2]).loc["__total", "y"], [120, 122])


def test_totals_that_the_reconciler_drops_are_not_blamed_on_pooling():
    inner = ReconcilerForecaster(MEAN, method="bu", return_totals=False)
    with pytest.raises(ValueError, match="Put it outside"):
        DifferencedForecaster(inner).fit(with_totals(shops(1))).predict([1])


def test_a_non_negative_reconciler_of_differences_warns():
    # The warning comes from the parameters alone. Running this reconciler would take cvxpy.
    class Unsolved(ReconcilerForecaster):
        def _fit(self, y, X, fh):
            return self

    y = with_totals(shops(-1))
    with warns("inner-reconciler"):
        DifferencedForecaster(Unsolved(MEAN, method="ols:nonneg")).fit(y)
    DifferencedForecaster(Unsolved(MEAN, method="ols")).fit(y)
    # One series has nothing to be reconciled with.
    DifferencedForecaster(Unsolved(MEAN, method="ols:nonneg")).fit(y.loc[["b"]])


def test_series_that_start_apart_are_added_up_at_the_same_times():
    years = pd.Index(range(1800, 2000, 5))
    y = with_totals(panel({"a": ramp(years), "b": ramp(years[10:], 0, 1)}))
    inner = ReconcilerForecaster(NaiveForecaster("last"), method="ols")
    forecast = DifferencedForecaster(inner, ONCE).fit(y).predict([1])
    assert_allclose(forecast["y"], [120, 90, 30])


def test_a_new_instance_joins_the_reconciled_total():
    y = with_totals(
        panel({key: ramp(months(32), 0, slope) for key, slope in [("a", 1), ("b", 2), ("c", 3)]})
    )
    is_training = y.index.get_level_values(-1) < months(32)[30]
    model = DifferencedForecaster(BOTTOM_UP, ONCE).fit(y[is_training].drop("c"))
    forecast = model.update(y).predict([1])
    assert_allclose(forecast["y"], [192, 32, 64, 96])

"""DifferencedForecaster on panels: pooled models, and updates of some or new instances."""

import pickle

import pandas as pd
import pytest
from forecasters import DOWNLOADED, MEAN, POOLED, exactly
from numpy.testing import assert_allclose
from series import drifting, months, noise, panel, ramp
from sktime.forecasting.auto_reg import AutoREG
from sktime.forecasting.compose import TransformedTargetForecaster
from sktime.forecasting.theta import ThetaForecaster
from warning_codes import warns

from skpp.sktime import DifferencedForecaster, PPStationarityTest

pytestmark = pytest.mark.filterwarnings("ignore:Missing values inside", "ignore:Period.*deprecated")

INDEXES = {
    "integers": pd.RangeIndex(80),
    "months": pd.date_range("2000", periods=80, freq="MS"),
    "trading days": DOWNLOADED,
}


@pytest.mark.filterwarnings("ignore:The .* keyword.* is deprecated")  # sktime's, through warns
@pytest.mark.parametrize("inner", [POOLED, TransformedTargetForecaster([POOLED])])
def test_a_pooled_model_of_unequal_orders_warns(inner):
    y = panel(
        {
            "a": drifting(months(99), 1),
            "flat": noise(99) + ramp(months(99), 1000, 0),
            "b": drifting(months(99), 2),
        }
    )
    with warns("unequal-orders") as caught:
        DifferencedForecaster(inner).fit(y)
    assert any("'flat'" in str(warning.message) for warning in caught)
    assert (
        DifferencedForecaster(inner, PPStationarityTest(shared_order=True))
        .fit(y)
        .predict([1])
        .notna()
        .all(axis=None)
    )


@pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)
@pytest.mark.parametrize("update_params", [True, False])
@pytest.mark.parametrize(
    "inner",
    [POOLED, MEAN, TransformedTargetForecaster([MEAN])],
    ids=["pooled", "local", "composite"],
)
def test_update_takes_new_instances_in_any_order(index, update_params, inner):
    slopes = [2, 2, 2] if inner is POOLED else [100, 1, 7]
    b, a, new = (
        ramp(index, start, slope) for start, slope in zip([5, 900, 40], slopes, strict=True)
    )
    model = DifferencedForecaster(inner).fit(panel({"b": b[:60], "a": a[20:60]}))
    model.update(panel({"a": a[60:61], "b": b[60:61]}), update_params=update_params)
    model.update(
        panel({"new": new[30:62], "a": a[61:62], "b": b[61:62]}), update_params=update_params
    )
    model = pickle.loads(pickle.dumps(model))
    model.update(
        panel({"a": a[62:63], "new": new[62:63], "b": b[62:63]}), update_params=update_params
    )
    expected = panel({"b": b[63:65], "a": a[63:65], "new": new[63:65]})
    pd.testing.assert_frame_equal(model.predict([1, 2]), expected)


def test_an_update_of_some_instances_leaves_the_others():
    y = {key: drifting(range(90), seed) for seed, key in enumerate("ab")}
    model = DifferencedForecaster(MEAN).fit(panel({key: each[:80] for key, each in y.items()}))
    before = model.predict([1, 2])
    after = model.update(panel({"b": y["b"][80:]})).predict([1, 2])
    assert after.loc["a"].equals(before.loc["a"])
    alone = DifferencedForecaster(MEAN).fit(y["b"][:80]).update(y["b"][80:])
    assert_allclose(after.loc["b"]["y"], alone.predict([1, 2]))


@pytest.mark.filterwarnings("ignore::UserWarning:sktime")  # the inner ones remark on any update
@pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)
@pytest.mark.parametrize("inner", [ThetaForecaster(deseasonalize=False), AutoREG(lags=1)])
def test_each_instance_of_a_panel_is_updated_as_it_would_be_alone(index, inner):
    a, b = drifting(index, 1), drifting(index, 2)
    model = DifferencedForecaster(inner, exactly(1)).fit(panel({"a": a[:70], "b": b[:70]}))
    model.update(panel({"a": a[70:71], "b": b[70:71]})).update(panel({"a": a[71:73]}))
    alone = {
        "a": DifferencedForecaster(inner, exactly(1))
        .fit(a[:70])
        .update(a[70:71])
        .update(a[71:73])
        .predict([1, 5]),
        "b": DifferencedForecaster(inner, exactly(1)).fit(b[:70]).update(b[70:71]).predict([1, 5]),
    }
    pd.testing.assert_frame_equal(model.predict([1, 5]), panel(alone))


# `pytest.warns` raises sktime's own deprecation warnings again, under another module's name.
@pytest.mark.filterwarnings("ignore:A future version of pandas")
@pytest.mark.filterwarnings("ignore:NotImplementedWarning")  # Theta remarks on any update.
def test_rows_that_are_repeated_for_a_composite_warn_if_they_can_move_it():
    days = pd.date_range("2024", periods=80)
    y = panel({"a": drifting(days, 1), "b": drifting(days, 2)})
    time = y.index.get_level_values(-1)
    theta = ThetaForecaster(deseasonalize=False)

    def updated(inner, n_rows, **params):
        model = DifferencedForecaster(inner, exactly(1)).fit(y[time < days[70]])
        return model.update(y[time.isin(days[70 : 70 + n_rows])], **params).predict([1, 2])

    composite = TransformedTargetForecaster([theta])
    with warns("repeated-rows") as caught:
        updated(composite, 7)
    assert any("ThetaForecaster" in str(warning.message) for warning in caught)
    assert_allclose(updated(composite, 8), updated(theta, 8))
    advised = updated(composite, 7, update_params=False)
    assert_allclose(advised, updated(theta, 7, update_params=False))
    assert_allclose(updated(TransformedTargetForecaster([MEAN]), 7), updated(MEAN, 7))


def test_a_pooled_model_of_series_that_end_apart_names_the_remedies():
    y = panel({"a": ramp(months(40)), "b": ramp(months(38))})
    with pytest.raises(ValueError, match="common end, or use pooling='local'"):
        DifferencedForecaster(POOLED).fit(y).predict([1])
    cut = y[y.index.get_level_values(-1) <= months(38)[-1]]
    assert_allclose(DifferencedForecaster(POOLED).fit(cut).predict([1])["y"], [86, 86])
    local = POOLED.clone().set_params(pooling="local")
    assert_allclose(DifferencedForecaster(local).fit(y).predict([1])["y"], [90, 86])


@pytest.mark.parametrize("forecaster", [MEAN, POOLED], ids=["local", "pooled"])
@pytest.mark.parametrize("n_missing", [0, 5])
@pytest.mark.parametrize("frequency", ["2B", "3B", "SMS", "2bh"])
def test_a_panel_whose_frequency_pandas_cannot_guess(frequency, n_missing, forecaster):
    dates = pd.date_range("2000", periods=64, freq=frequency)
    y = pd.Series(range(64), dates, dtype=float)
    model = DifferencedForecaster(forecaster, PPStationarityTest(min_order=1, max_order=1))
    model.fit(panel({"a": y[n_missing:60] + 7, "b": y[:60]}))
    for start in (60, 62):
        following = y[start : start + 2]
        expected = panel({"a": following + 7, "b": following})
        forecast = model.predict([1, 2])
        assert forecast.index.equals(expected.index)
        assert_allclose(forecast, expected)
        model.update(expected)

"""`PPDifferences` with orders of its own choice: when it chooses them, and what it refuses."""

import copy
import importlib
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
from mlforecast_tools import (
    MONTHS,
    MLForecast,
    PPDifferences,
    PredictionIntervals,
    TimeSeries,
    assert_same_table,
    exact_model,
    exact_series,
    fixed,
    head,
    lags_of,
    long_table,
    noisy_series,
    tail,
    transforms,
    two_models,
    walks,
)
from numpy.testing import assert_allclose
from series import patterned, ramp
from sklearn.dummy import DummyRegressor
from sklearn.preprocessing import FunctionTransformer
from warning_codes import ignoring, warns

import skpp
import skpp.sktime

EXACT_LAGS = {"flat": [], "line": [1], "season": [12]}
NOISY_LAGS = {"noise": [], "season": [12], "walk": [1]}


def lags_in(model):
    return lags_of(model.ts.target_transforms[0])


def alone(transformer=None):
    """Return a transform that can be called without an MLForecast."""
    transform = PPDifferences(transformer)
    transform.set_column_names("unique_id", "ds", "y")
    return transform


@pytest.mark.parametrize(("convert", "freq"), [(pd.DataFrame, "MS"), (pl.from_pandas, "1mo")])
def test_each_series_is_continued_with_its_own_differences(convert, freq):
    data = exact_series()
    model = exact_model(freq).fit(convert(head(data, 14)))
    assert lags_in(model) == EXACT_LAGS
    assert_allclose(model.predict(14)["mean"], tail(data, 14)["y"])


def test_the_evidence_is_that_of_the_transformer_on_the_long_table():
    data = noisy_series()
    fitted = two_models(PPDifferences()).fit(data).ts.target_transforms[0].transformer_
    expected = skpp.PPStationarityTest(rule="forecast", sp="auto", fill="nan")
    indexed = data.set_index(["unique_id", "ds"])
    differences = expected.fit_transform(indexed)
    pd.testing.assert_frame_equal(fitted.results_, expected.results_)
    pd.testing.assert_frame_equal(fitted.transform(indexed), differences)
    assert fitted.summary() == expected.summary()


@pytest.mark.parametrize("kind", [skpp.PPStationarityTest, skpp.sktime.PPStationarityTest])
def test_first_rows_are_dropped_and_the_arguments_stay_as_they_were(kind):
    given = kind(sp=12, fill="mean")
    data = exact_series()
    features = two_models(PPDifferences(given)).preprocess(data)
    n_dropped = data["unique_id"].value_counts() - features["unique_id"].value_counts()
    assert n_dropped.to_dict() == {"flat": 2, "line": 3, "season": 14}
    assert given.fill == "mean"
    assert not hasattr(given, "order_")
    pd.testing.assert_frame_equal(data, exact_series())


def test_integer_times_need_the_period():
    data = exact_series(pd.RangeIndex(72))
    with warns("no-periods") as caught:
        two_models(PPDifferences(), freq=1).fit(data)
    assert caught[0].filename == __file__
    with_period = PPDifferences(skpp.PPStationarityTest(rule="forecast", sp=12))
    assert lags_in(two_models(with_period, freq=1).fit(data)) == EXACT_LAGS


def test_a_season_keeps_its_place_across_a_missing_month():
    data = long_table(season=patterned(MONTHS, 12))
    with warns("missing-values"):
        model = two_models(PPDifferences()).fit(head(data, 3).drop(index=5), validate_data=False)
    assert lags_in(model) == {"season": [12]}
    assert_allclose(model.predict(3)["mean"], tail(data, 3)["y"])


def test_new_df_keeps_the_orders_however_few_rows_it_has():
    data = noisy_series()
    model = two_models(PPDifferences()).fit(data)
    expected = model.predict(3)
    assert_same_table(model.predict(3, new_df=tail(data, 14)), expected)
    assert lags_in(model) == NOISY_LAGS


def test_an_id_keeps_its_orders_through_a_new_df_that_lacks_it():
    data = noisy_series()
    model = two_models(PPDifferences()).fit(data)
    expected = model.predict(3)
    model.predict(3, new_df=data[data["unique_id"] == "walk"])
    assert lags_in(model) == {"walk": [1]}
    assert_same_table(model.predict(3, new_df=tail(data, 14)), expected)


def test_an_id_that_the_models_never_saw_gets_its_orders_from_each_new_df():
    model = exact_model().fit(exact_series())
    for series, lags in [(ramp(MONTHS), [1]), (patterned(MONTHS, 12), [12])]:
        data = long_table(added=series, line=ramp(MONTHS))
        forecasts = model.predict(3, new_df=head(data, 3))
        assert lags_in(model) == {"added": lags, "line": [1]}
        assert_allclose(forecasts["mean"], tail(data, 3)["y"])


def test_a_new_df_that_is_shorter_than_the_season_is_refused():
    data = noisy_series()
    model = two_models(PPDifferences()).fit(data)
    expected = model.predict(3)
    with pytest.raises(ValueError, match=r"'season'.*at least 12 rows"):
        model.predict(3, new_df=tail(data, 11))
    assert_same_table(model.predict(3), expected)


def test_a_new_df_as_long_as_the_season_is_enough():
    data = exact_series()
    model = two_models(PPDifferences())
    del model.models["ridge"]  # it would refuse the lags, which are missing
    expected = model.fit(data).predict(3)
    with pytest.warns(UserWarning, match="Found null values"):
        assert_same_table(model.predict(3, new_df=tail(data, 12)), expected)


def after_new_df(model):
    model.predict(1, new_df=long_table(a=ramp(MONTHS)))
    return model


REFITS = {
    "the same model": lambda model: model,
    "after new_df": after_new_df,
    "a deep copy": copy.deepcopy,
}


@pytest.mark.parametrize("which", REFITS)
def test_a_second_fit_chooses_again(which):
    model = REFITS[which](exact_model().fit(long_table(a=ramp(MONTHS))))
    assert lags_in(model.fit(long_table(a=patterned(MONTHS, 12)))) == {"a": [12]}


class TrainsInTwoSteps(MLForecast):
    """A subclass whose `fit` never calls that of `MLForecast`."""

    def fit(self, df, **ignored):
        rows = self.preprocess(df)
        return self.fit_models(rows[self.ts.features_order_], rows["y"])


@pytest.mark.parametrize(
    ("kind", "fitted"), [(MLForecast, False), (MLForecast, True), (TrainsInTwoSteps, False)]
)
@pytest.mark.parametrize(("refit", "last_lags"), [(False, [1]), (True, [12])])
def test_a_backtest_chooses_again_exactly_when_it_refits(refit, last_lags, kind, fitted):
    # The first window has 32 months, too few for a season. The second has 52.
    data = long_table(a=patterned(MONTHS, 12))
    model = kind(DummyRegressor(), freq="MS", lags=[1], target_transforms=[PPDifferences()])
    data["y"] += 100 * np.arange(len(data))  # a steep trend, which needs some difference
    model.cross_validation(data, n_windows=2, h=20, refit=refit, fitted=fitted)
    assert lags_in(model) == {"a": last_lags}


def test_intervals_are_fitted_on_all_rows_in_the_end():
    data = long_table(a=patterned(MONTHS[:40], 12))
    model = exact_model().fit(data, prediction_intervals=PredictionIntervals(n_windows=2, h=4))
    assert lags_in(model) == {"a": [12]}


@pytest.mark.filterwarnings("ignore:Computing recursive fitted values")
def test_fitted_values_of_a_later_step_keep_the_orders():
    data = exact_series(MONTHS[:38])
    model = two_models(PPDifferences())
    model.models = {"ridge": model.models["ridge"].set_params(alpha=1e-9)}
    fitted = model.fit(data, fitted=True).forecast_fitted_values(h=2)
    assert set(fitted["unique_id"]) == set(EXACT_LAGS)
    assert_allclose(fitted["ridge"], fitted["y"], atol=1e-3)


@pytest.mark.parametrize("step", [1, 3])
def test_fitted_values_of_direct_models(step):
    data = exact_series()
    model = exact_model().fit(data, fitted=True, max_horizon=3)
    fitted = model.forecast_fitted_values(h=step)
    predicted_month = fitted["ds"] + pd.DateOffset(months=step - 1)
    observed = fitted[["unique_id"]].assign(ds=predicted_month).merge(data)["y"]
    assert_allclose(fitted["y"], observed)
    assert_allclose(fitted["mean"], observed)


@pytest.mark.parametrize("dropped_months", [[30, 31], [-1, -2]], ids=["inside", "last"])
def test_fitted_values_with_dropped_rows(dropped_months):
    data = noisy_series()
    transform = alone()
    is_kept = ~data["ds"].isin(MONTHS[dropped_months]) & (data["ds"] >= MONTHS[12])
    differences = transform.fit_transform(data)[is_kept]
    restored = transform.inverse_transform(differences.assign(model=differences["y"] + 1))
    assert_allclose(restored["y"], data["y"][is_kept])
    assert_allclose(restored["model"], data["y"][is_kept] + 1)


def test_direct_fitted_values_that_cannot_be_aligned_are_refused():
    clip = FunctionTransformer(lambda y: y.clip(-0.1, 0.1), lambda y: y, check_inverse=False)
    model = two_models(fixed([1]), transforms.GlobalSklearnTransformer(clip))
    with pytest.raises(ValueError, match="cannot be undone exactly"):
        model.fit(walks(), fitted=True, max_horizon=2)


@pytest.mark.parametrize(
    ("times", "freq"), [(MONTHS, "MS"), (pd.bdate_range("2020-01-01", periods=72), "B")]
)
@pytest.mark.parametrize(("horizons", "left_out"), [([1, 3], "2"), ([3], "1, 2")])
def test_a_horizon_with_gaps_is_refused(horizons, left_out, times, freq):
    model = two_models(fixed([1]), freq=freq).fit(walks(times), horizons=horizons)
    with pytest.raises(ValueError, match=rf"leaves out the step\(s\) {left_out}\. .*max_horizon"):
        model.predict(3)


def test_a_seasonal_difference_alone_needs_only_the_steps_whole_periods_earlier():
    y = patterned(MONTHS, 12)  # every month is 12 above that of the year before
    model = two_models(fixed([12])).fit(long_table(a=y), horizons=[3, 6, 15])
    assert_allclose(model.predict(15)["mean"], y.to_numpy()[[-10, -7, -10]] + [12, 12, 24])
    model.fit(long_table(a=y), horizons=[6, 15])
    with pytest.raises(ValueError, match=r"12 step\(s\) earlier.*leaves out the step\(s\) 3\."):
        model.predict(15)


def test_a_refused_update_says_to_repeat_it_and_that_repairs_the_dates():
    data = long_table(line=ramp(MONTHS))
    model = exact_model().fit(head(data, 1))
    with pytest.raises(ValueError, match="duplicate") as raised:
        model.update(pd.concat([tail(data, 1)] * 2))
    assert "repeat the update" in raised.value.__notes__[0]
    model.update(tail(data, 1))
    assert_same_table(model.predict(2), exact_model().fit(data).predict(2))


def test_a_horizon_with_gaps_is_refused_in_polars():
    model = two_models(fixed([1]), freq="1mo").fit(pl.from_pandas(walks()), horizons=[1, 3])
    with pytest.raises(ValueError, match="leaves out the step"):
        model.predict(3)


def test_rows_that_the_user_passes_are_aligned_by_their_dates():
    data = long_table(line=ramp(MONTHS))
    transform = alone()
    transform.fit_transform(head(data, 3))
    assert_allclose(transform.inverse_transform(tail(data, 3).assign(y=2))["y"], tail(data, 3)["y"])
    with pytest.raises(ValueError, match="neither overlaps nor directly follows"):
        transform.inverse_transform(tail(data, 2).assign(y=2))


def test_a_horizon_with_gaps_suits_series_without_a_difference():
    data = noisy_series()
    with_gaps = two_models(PPDifferences()).fit(data, horizons=[1, 3]).predict(3, ids=["noise"])
    whole = two_models(PPDifferences()).fit(data, max_horizon=3).predict(3, ids=["noise"])
    assert_allclose(with_gaps["ridge"], whole["ridge"][[0, 2]])


def test_an_update_of_some_series():
    data = noisy_series()
    is_walk = data["unique_id"] == "walk"
    model = two_models(PPDifferences()).fit(head(data, 2))
    expected = copy.deepcopy(model).predict(
        3, new_df=pd.concat([head(data[~is_walk], 2), data[is_walk]])
    )
    model.update(tail(data[is_walk], 2))
    assert_same_table(model.predict(3), expected)


@pytest.mark.parametrize("n_revised", [1, 3])
def test_after_an_update_with_old_rows_the_levels_suit_the_dates(n_revised):
    data = exact_series()
    model = exact_model().fit(head(data, 2))
    model.update(tail(head(data, 30), n_revised))
    assert_same_table(
        model.predict(30), tail(data, 30).rename(columns={"y": "mean"}).reset_index(drop=True)
    )
    model.update(tail(head(data, 1), 1))
    assert_allclose(model.predict(1)["mean"], tail(data, 1)["y"])


@pytest.mark.parametrize(
    ("owner", "method"),
    [
        (MLForecast, "forecast_fitted_values"),
        (MLForecast, "cross_validation"),
        (TimeSeries, "_fit"),
        (TimeSeries, "_transform"),
    ],
)
def test_a_method_that_mlforecast_has_renamed_fails_the_import(monkeypatch, owner, method):
    for name in [name for name in sys.modules if name.startswith("skpp.mlforecast")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.delattr(owner, method)
    with pytest.raises(ImportError, match=f"{owner.__name__}.{method}"):
        importlib.import_module("skpp.mlforecast")


def test_a_backtest_that_does_not_say_when_it_refits_fails_the_import(monkeypatch):
    for name in [name for name in sys.modules if name.startswith("skpp.mlforecast")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setattr(MLForecast, "cross_validation", lambda self, refit: None)
    with pytest.raises(ImportError, match="cross_validation"):
        importlib.import_module("skpp.mlforecast")


def test_mlforecast_itself_refuses_an_update_with_a_new_id():
    model = two_models(PPDifferences()).fit(noisy_series())
    with pytest.raises(ValueError, match="Can not update target_transforms with new series"):
        model.update(long_table(added=ramp(MONTHS)))
    assert lags_in(model) == NOISY_LAGS


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas])
def test_update_differences_the_rows_and_gives_a_new_id_its_orders(convert):
    data = exact_series()
    transform = alone()
    transform.fit_transform(convert(head(data, 2)))
    new_rows = pd.concat([long_table(added=ramp(MONTHS, step=5)), tail(data, 2)])
    differences = transform.update(convert(new_rows))["y"]
    assert_allclose(differences, [np.nan, *[5] * 71, 0, 0, 2, 2, 12, 12])
    assert lags_of(transform) == EXACT_LAGS | {"added": [1]}


def test_a_failed_update_changes_nothing():
    model = two_models(PPDifferences()).fit(head(noisy_series(), 1))
    transform = model.ts.target_transforms[0]
    expected = model.predict(3)
    with pytest.raises(ValueError, match="duplicate labels"):
        transform.update(pd.concat([tail(noisy_series(), 1)] * 2))
    assert_same_table(model.predict(3), expected)


def test_a_deep_copy_is_updated_alone():
    data = noisy_series()
    model = two_models(PPDifferences()).fit(head(data, 2))
    expected = model.predict(3)
    duplicate = copy.deepcopy(model)
    duplicate.update(tail(data, 2))
    duplicate.ts.target_transforms[0].transformer_.set_params(alpha=0.5)
    assert_same_table(model.predict(3), expected)
    assert model.ts.target_transforms[0].transformer_.alpha == 0.05


def test_stack_and_take_follow_the_order_of_the_series():
    data = exact_series()
    is_line = data["unique_id"] == "line"
    parts = [alone(), alone()]
    parts[0].fit_transform(head(data[~is_line], 1))
    parts[1].fit_transform(head(data[is_line], 1))

    stacked = PPDifferences.stack(parts)
    assert list(lags_of(stacked).items()) == [("flat", []), ("season", [12]), ("line", [1])]
    taken = stacked.take(np.array([2, 1]))
    assert list(lags_of(taken).items()) == [("line", [1]), ("season", [12])]

    last_rows = tail(data, 1).iloc[1:]
    restored = taken.inverse_transform(last_rows.assign(y=[2.0, 12.0]))
    assert_allclose(restored["y"], last_rows["y"])


def test_a_wrong_transformer_is_refused():
    with pytest.raises(ValueError, match="must be a PPStationarityTest or None"):
        two_models(PPDifferences([1])).fit(walks())


def test_repr():
    assert repr(PPDifferences()) == "PPDifferences()"
    given = skpp.PPStationarityTest(sp=7)
    assert repr(PPDifferences(given)) == "PPDifferences(PPStationarityTest(sp=7))"


@ignoring("too-short", "short-series")
@pytest.mark.filterwarnings("ignore:The following series were dropped|Found null values")
@pytest.mark.parametrize("options", [{"min_order": 1}, {"shared_order": True}])
def test_a_series_of_one_row_takes_a_forced_difference(options):
    data = long_table(line=ramp(MONTHS), new=ramp(MONTHS[-1:], start=1000))
    transform = PPDifferences(skpp.PPStationarityTest(**options))
    model = MLForecast(DummyRegressor(), freq="MS", lags=[1], target_transforms=[transform])
    assert_allclose(model.fit(data).predict(2, ids=["new"])["DummyRegressor"], [1002, 1004])


@ignoring("too-short", "short-series")
@pytest.mark.parametrize("options", [{"min_seasonal_order": 1}, {"shared_order": True}])
def test_a_series_shorter_than_a_forced_season_is_refused(options):
    season = patterned(MONTHS, 12)
    data = long_table(a=season, b=2 * season, new=ramp(MONTHS[-11:]))
    with pytest.raises(ValueError, match=r"'new' are too short.*at least 12 rows"):
        two_models(PPDifferences(skpp.PPStationarityTest(sp=12, **options))).fit(data)

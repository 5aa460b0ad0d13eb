"""One model learns from all series, so `PPDifferences` keeps them of one kind."""

import pickle

import numpy as np
import pandas as pd
import pytest
from mlforecast_tools import (
    MONTHS,
    MLForecast,
    PPDifferences,
    PredictionIntervals,
    assert_same_table,
    exact_series,
    head,
    lag_transforms,
    lags_of,
    long_table,
    noisy_series,
    tail,
    transforms,
    two_models,
)
from numpy.testing import assert_allclose
from series import noise, patterned, ramp
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import Ridge
from warning_codes import ignoring

from skpp import PPStationarityTest

pytestmark = [
    ignoring("short-series", "missing-values"),
    pytest.mark.filterwarnings("ignore:The following series were dropped"),
]

SEASON = patterned(MONTHS, 12)
STEADY = pd.Series(1000 + noise(len(MONTHS), 1), MONTHS)


def model_of(*target_transforms, regressor=None, lags=(1,), **features):
    return MLForecast(
        {"m": regressor or DummyRegressor()},
        freq="MS",
        lags=lags,
        target_transforms=list(target_transforms or [PPDifferences()]),
        **features,
    )


def lags_in(model):
    return lags_of(model.ts.target_transforms[0])


def inherits(young, model=None, **others):
    table = long_table(**(others or {"old": SEASON}), young=young)
    return 12 in lags_in((model or model_of()).fit(table, validate_data=False))["young"]


def test_a_young_series_is_forecast_with_the_season_of_the_panel():
    model = model_of().fit(head(long_table(old=SEASON, young=SEASON[-42:]), 12))
    assert_allclose(model.predict(12, ids=["young"])["m"], SEASON[-12:])
    transformer = model.ts.target_transforms[0].transformer_
    assert "inherits the season of the panel" in transformer.summary()
    assert "inherits" in transformer.results_["note"].iloc[-1]


def test_the_transformer_alone_judges_each_series_by_itself():
    table = long_table(old=SEASON, young=SEASON[-30:]).set_index(["unique_id", "ds"])
    assert PPStationarityTest(rule="forecast", sp=12).fit(table).sp_.tolist() == [12, 1]


@pytest.mark.parametrize(("n_rows", "expected"), [(13, False), (14, True), (35, True), (36, False)])
def test_young_is_from_a_period_and_two_rows_to_under_three_periods(n_rows, expected):
    assert inherits(ramp(MONTHS[-n_rows:])) == expected


@pytest.mark.parametrize(("n_lines", "expected"), [(3, True), (4, False)])
def test_a_quarter_of_the_older_series_must_be_seasonal(n_lines, expected):
    lines = {f"line{i}": ramp(MONTHS) for i in range(n_lines)}
    other_young = {f"new{i}": ramp(MONTHS[-30:]) for i in range(5)}
    assert inherits(SEASON[-30:], old=SEASON, **lines, **other_young) == expected


@pytest.mark.parametrize(
    ("features", "n_needed"),
    [
        ({"lags": [1, 12]}, 12),
        ({"lag_transforms": {2: [lag_transforms.RollingMean(7)]}}, 8),
        ({"lag_transforms": {2: [lag_transforms.RollingMean(30, min_samples=3)]}}, 4),
        ({"lag_transforms": {1: [lag_transforms.SeasonalRollingMean(3, 4)]}}, 10),
    ],
)
def test_the_differences_must_fill_every_feature(features, n_needed):
    model = model_of(regressor=Ridge(), **features)
    assert not inherits(SEASON[-(12 + n_needed - 1) :], model)
    assert model.predict(2)["m"].notna().all()
    assert inherits(SEASON[-(12 + n_needed) :], model)
    assert_allclose(model.predict(2, ids=["young"])["m"], SEASON[-12:-10] + 12)


def test_absent_rows_do_not_count_and_every_month_must_have_a_value():
    assert inherits(SEASON[-40:].drop(MONTHS[-20:-15]))  # 35 values in 40 months
    young = SEASON[-20:]
    assert inherits(young.drop(MONTHS[-5]))  # it has that month of the year before
    assert not inherits(young.drop(MONTHS[-10]))


def test_a_series_on_another_calendar_does_not_inherit():
    quarters = pd.date_range("2013-01-01", periods=30, freq="QS")
    transform = PPDifferences()
    transform.set_column_names("unique_id", "ds", "y")
    transform.fit_transform(long_table(old=SEASON, young=ramp(quarters)))
    assert lags_of(transform)["young"] == [1]


@pytest.mark.parametrize(
    ("parameters", "lags"), [({"min_order": 1}, [12, 1]), ({"fixed_orders": {"young": 1}}, [1])]
)
def test_min_order_and_fixed_orders_still_hold(parameters, lags):
    transform = PPDifferences(PPStationarityTest(sp=12, **parameters))
    model = model_of(transform).fit(long_table(old=SEASON, young=SEASON[-30:]))
    assert lags_in(model)["young"] == lags


def test_the_season_reaches_later_ids_also_when_no_old_series_is_left():
    model = model_of().fit(long_table(line=ramp(MONTHS), old=SEASON))
    only_line = pickle.loads(pickle.dumps(model.ts.target_transforms[0].take(np.array([0]))))
    model.ts.target_transforms = [only_line]
    for name in ("young", "younger"):
        model.predict(1, new_df=long_table(**{name: SEASON[-30:]}))
        assert lags_in(model) == {name: [12]}
    only_line.update(long_table(added=SEASON[-30:]))
    assert lags_of(only_line) == {"added": [12], "line": [1]}


def test_a_steady_series_gives_the_model_no_levels_and_gets_its_own_back():
    data = long_table(line=ramp(MONTHS), steady=STEADY)
    model = model_of(regressor=DummyRegressor(strategy="constant", constant=0.5))
    assert model.preprocess(data)["y"].abs().max() < 4
    model.fit(data, fitted=True)
    expected = STEADY.mean() + 0.5
    assert_allclose(model.predict(2, ids=["steady"])["m"], expected)

    fitted = model.forecast_fitted_values().query("unique_id == 'steady'")
    assert_allclose(fitted["y"], STEADY[1:])
    assert_allclose(fitted["m"], expected)

    # The models have learnt the distance from the training mean, so later rows keep that mean.
    model.update(long_table(steady=pd.Series(1010.0, [MONTHS[-1] + MONTHS.freq])))
    assert_allclose(model.ts.ga[1][-1], 1010 - STEADY.mean())
    assert_allclose(model.predict(1, ids=["steady"])["m"], expected)
    later = model.predict(1, new_df=long_table(new=STEADY - 500, steady=STEADY[-5:]))
    assert_allclose(later["m"], [expected - 500, expected])


def test_intervals_of_a_steady_series_are_around_its_level():
    model = model_of(regressor=Ridge())
    intervals = PredictionIntervals(n_windows=4, h=3)
    model.fit(long_table(line=ramp(MONTHS), steady=STEADY), prediction_intervals=intervals)
    forecast = model.predict(3, level=[80]).query("unique_id == 'steady'")
    assert_allclose(forecast[["m-lo-80", "m", "m-hi-80"]], 1000, atol=5)


def test_behind_a_scaler_the_mean_changes_no_forecast():
    data = noisy_series()
    by_hand = data.copy()
    for name, lag in [("season", 12), ("walk", 1)]:
        is_selected = data["unique_id"] == name
        by_hand.loc[is_selected, "y"] = data["y"][is_selected].diff(lag)
    scaled = two_models(transforms.LocalStandardScaler()).fit(by_hand.dropna())
    model = two_models(PPDifferences(), transforms.LocalStandardScaler()).fit(data)
    assert_same_table(model.predict(3, ids=["noise"]), scaled.predict(3, ids=["noise"]))


def test_a_model_of_levels_gets_levels_also_of_later_ids():
    model = pickle.loads(pickle.dumps(model_of().fit(long_table(steady=STEADY))))
    forecast = model.predict(2, new_df=long_table(line=ramp(MONTHS)))
    assert lags_in(model) == {"line": []}
    assert_allclose(forecast["m"], STEADY[1:].mean())
    assert "knows only levels" in model.ts.target_transforms[0].transformer_.summary()


def test_stacked_transforms_each_restore_what_they_took():
    data = exact_series()
    parts = [PPDifferences(), PPDifferences()]
    tables = [long_table(steady=STEADY), data]
    differences = []
    for part, table in zip(parts, tables, strict=True):
        part.set_column_names("unique_id", "ds", "y")
        differences.append(tail(part.fit_transform(table), 3))
    restored = PPDifferences.stack(parts).inverse_transform(pd.concat(differences))
    assert_allclose(restored["y"], tail(pd.concat(tables), 3)["y"])

"""With fixed orders, every result equals that of mlforecast's own `Differences`."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from mlforecast_tools import (
    MLForecast,
    PredictionIntervals,
    assert_same_table,
    fixed,
    head,
    tail,
    transforms,
    two_models,
    walks,
)
from optional_packages import import_or_skip
from sklearn.preprocessing import FunctionTransformer

pytestmark = [
    pytest.mark.filterwarnings("ignore:Computing recursive fitted values"),
]

INTERVALS = {"n_windows": 2, "h": 3}
FLOAT32_TOLERANCE = 1e-4


def updated(model, data, convert):
    model.fit(convert(head(data, 5)))
    model.update(convert(head(tail(data, 5), 3)))
    model.update(convert(tail(data, 3)))
    return model.predict(14)


def updated_after_new_df(model, data, convert):
    model.fit(convert(head(data, 9))).predict(1, new_df=convert(tail(head(data, 2), 20)))
    model.update(convert(tail(data, 2)))
    return model.predict(3)


def with_intervals(model, data, convert, **options):
    model.fit(convert(data), prediction_intervals=PredictionIntervals(**INTERVALS))
    return model.predict(3, level=[80], **options)


def fitted_values(model, data, convert, h=1, **options):
    return model.fit(convert(data), fitted=True, **options).forecast_fitted_values(h=h)


def backtest_fitted_values(model, data, convert, **options):
    model.cross_validation(convert(data), n_windows=2, h=3, fitted=True, **options)
    return model.cross_validation_fitted_values()


def backtest(**options):
    return lambda model, data, convert: model.cross_validation(
        convert(data), n_windows=3, h=3, **options
    )


# Each takes a model, a pandas table, and a function that converts a table for mlforecast.
USES = {
    "preprocess": lambda model, data, convert: model.preprocess(convert(data)),
    "preprocess with NaN": lambda model, data, convert: model.preprocess(
        convert(data), dropna=False
    ),
    "predict": lambda model, data, convert: model.fit(convert(data)).predict(30),
    "ids": lambda model, data, convert: model.fit(convert(data)).predict(3, ids=["c", "a"]),
    "new_df": lambda model, data, convert: model.fit(convert(head(data, 6))).predict(
        3, new_df=convert(tail(data, 16))
    ),
    "new_df with other ids": lambda model, data, convert: model.fit(convert(data)).predict(
        3, new_df=convert(data.replace({"unique_id": {"b": "z"}}))
    ),
    "direct": lambda model, data, convert: model.fit(convert(data), max_horizon=4).predict(4),
    "horizons up to a gap": lambda model, data, convert: model.fit(
        convert(data), horizons=[1, 2, 5]
    ).predict(2),
    "update": updated,
    "update after new_df": updated_after_new_df,
    "intervals": with_intervals,
    "intervals for new_df": lambda model, data, convert: with_intervals(
        model, data, convert, new_df=convert(tail(data, 30))
    ),
    "fitted values": fitted_values,
    "direct fitted values, step 1": lambda *given: fitted_values(*given, h=1, max_horizon=3),
    "direct fitted values, step 3": lambda *given: fitted_values(*given, h=3, max_horizon=3),
    "backtest": backtest(),
    "backtest without refit": backtest(refit=False),
    "backtest with some refits": backtest(refit=2, input_size=40),
    "direct backtest": backtest(refit=False, max_horizon=3),
    "backtest's fitted values": backtest_fitted_values,
    "backtest's fitted values without refit": lambda *given: backtest_fitted_values(
        *given, refit=False
    ),
}
MAIN_USES = ["predict", "ids", "new_df", "update", "fitted values", "direct fitted values, step 3"]


def unchanged(table):
    return table


def compare(use, lags, data, *, convert=unchanged, freq="MS", around=None, tolerance=1e-9):
    """Run one use with both transforms. `around` puts a transform into a list with others."""
    results = []
    for transform in (fixed(lags), transforms.Differences(lags)):
        model = two_models(*(around(transform) if around else [transform]), freq=freq)
        results.append(use(model, data, convert))
    assert_same_table(*results, tolerance)


@pytest.mark.parametrize("lags", [[1], [12, 1]], ids=str)
@pytest.mark.parametrize("use", USES)
def test_every_use(use, lags):
    compare(USES[use], lags, walks())


@pytest.mark.parametrize("lags", [[1, 1], [12]], ids=str)
@pytest.mark.parametrize("use", MAIN_USES)
def test_other_orders(use, lags):
    compare(USES[use], lags, walks())


# In polars 2, mlforecast's `update` fails before it reaches any transform, so the transform's
# `update` is tested on its own.
@pytest.mark.parametrize("use", [use for use in USES if not use.startswith("update")])
def test_polars(use):
    compare(USES[use], [12, 1], walks(), convert=pl.from_pandas, freq="1mo")


def test_recursive_fitted_values_of_a_later_step():
    data = tail(walks(), 22)
    compare(lambda *given: fitted_values(*given, h=2), [12], data)


def test_fitted_values_without_a_predecessor_are_nan():
    def use(model, data, convert):
        del model.models["ridge"]  # it refuses NaN
        model.fit(data, fitted=True, dropna=False)
        return model.forecast_fitted_values()

    compare(use, [12], walks())


CALENDARS = {
    "integers": (pd.RangeIndex(72), 1),
    "integers in fives": (pd.RangeIndex(100, 460, 5), 5),
    "days": (pd.date_range("2020-01-01", periods=72), "D"),
    "business days": (pd.bdate_range("2020-01-01", periods=72), "B"),
    "weeks": (pd.date_range("2020-01-01", periods=72, freq="W-WED"), "W-WED"),
    "month ends": (pd.date_range("2015-01-31", periods=72, freq="ME"), "ME"),
    "quarter ends": (pd.date_range("2001-03-31", periods=72, freq="QE"), "QE"),
    "half months": (pd.date_range("2015-01-01", periods=72, freq="SMS"), "SMS"),
    "years": (pd.date_range("1950-01-01", periods=72, freq="YS"), "YS"),
    "hours across a clock change": (
        pd.date_range("2021-03-25", periods=72, freq="h", tz="Europe/Paris"),
        "h",
    ),
}
# One holiday is in the training rows, and one among the forecasts.
TRADING_DAY = pd.offsets.CDay(holidays=["2024-05-27", "2024-07-17"])
CALENDARS["trading days"] = (pd.date_range("2024-04-01", periods=72, freq=TRADING_DAY), TRADING_DAY)


@pytest.mark.filterwarnings("ignore::pandas.errors.PerformanceWarning")
@pytest.mark.parametrize("use", ["predict", "new_df", "update"])
@pytest.mark.parametrize("calendar", CALENDARS)
def test_calendars(calendar, use):
    times, freq = CALENDARS[calendar]
    compare(USES[use], [5, 1], walks(times), freq=freq)


@pytest.mark.parametrize("use", ["predict", "direct", "fitted values"])
@pytest.mark.parametrize(
    ("calendar", "freq", "time_type"),
    [
        ("integers", 1, pl.Int32),
        ("days", "1d", pl.Date),
        ("month ends", "1mo", pl.Datetime("ms")),
        ("hours across a clock change", "1h", pl.Datetime("us", "Europe/Paris")),
    ],
)
def test_polars_calendars(calendar, freq, time_type, use):
    def convert(table):
        return pl.from_pandas(table).cast({"ds": time_type})

    compare(USES[use], [5, 1], walks(CALENDARS[calendar][0]), convert=convert, freq=freq)


def test_forecasts_that_are_dated_off_the_calendar():
    def use(model, data, convert):
        return model.fit(convert(data), validate_data=False).predict(6)

    compare(use, [12, 1], walks(), freq="ME")  # but the months are labelled by their first day
    compare(use, [4, 1], walks(CALENDARS["quarter ends"][0]), convert=pl.from_pandas, freq="1q")


def test_a_few_business_days_are_continued_over_the_weekend():
    def use(model, data, convert):
        monday_to_friday = data[data["ds"].between("2020-02-03", "2020-02-07")]
        return model.fit(data).predict(3, new_df=monday_to_friday)

    compare(use, [1], walks(CALENDARS["business days"][0]), freq="B")


def logarithm():
    return transforms.GlobalSklearnTransformer(FunctionTransformer(np.log, np.exp))


NEIGHBOURS = {
    "scaler after": lambda transform: [transform, transforms.LocalStandardScaler()],
    "scaler before": lambda transform: [transforms.LocalMinMaxScaler(), transform],
    "logarithm before": lambda transform: [logarithm(), transform],
    "differences before": lambda transform: [transforms.Differences([3]), transform],
    "differences after": lambda transform: [transform, transforms.Differences([3])],
}


@pytest.mark.parametrize("use", MAIN_USES)
@pytest.mark.parametrize("neighbours", NEIGHBOURS)
def test_other_target_transforms(neighbours, use):
    compare(USES[use], [1], walks(), around=NEIGHBOURS[neighbours])


def test_two_of_them_in_one_list():
    data = walks()
    twice = two_models(fixed([12]), fixed([1])).fit(data)
    once = two_models(transforms.Differences([12, 1])).fit(data)
    assert_same_table(twice.predict(14), once.predict(14))


TABLES = {
    "shuffled": lambda table: table.sample(frac=1, random_state=0),
    "sorted by date": lambda table: table.sort_values("ds"),
    "repeated row labels": lambda table: table.set_axis([0] * len(table)),
    "integer ids": lambda table: table.assign(
        unique_id=table["unique_id"].map({"a": 30, "b": 4, "c": 100})
    ),
    "categories out of order": lambda table: table.astype(
        {"unique_id": pd.CategoricalDtype(["c", "unused", "a", "b"])}
    ),
}


@pytest.mark.parametrize("use", ["predict", "new_df", "update", "fitted values"])
@pytest.mark.parametrize("table", TABLES)
def test_forms_of_table(table, use):
    compare(USES[use], [1], walks(), convert=TABLES[table], around=NEIGHBOURS["scaler after"])


@pytest.mark.parametrize("use", ["predict", "ids", "fitted values"])
def test_polars_categories(use):
    def convert(table):
        return pl.from_pandas(table).cast({"unique_id": pl.Categorical})

    compare(USES[use], [1], walks(), convert=convert, freq="1mo")


@pytest.mark.parametrize("neighbours", ["scaler after", "scaler before"])
@pytest.mark.parametrize("use", ["predict", "update", "fitted values"])
@pytest.mark.parametrize("dtype", ["float32", "int64"])
def test_other_types_of_target(dtype, use, neighbours):
    data = walks()
    data["y"] = (10 * data["y"]).astype(dtype)
    compare(USES[use], [1], data, around=NEIGHBOURS[neighbours], tolerance=FLOAT32_TOLERANCE)


def test_an_update_of_integers_after_a_fit_on_floats():
    def use(model, data, convert):
        model.fit(head(data, 2))
        model.update(tail(data, 2).astype({"y": int}))
        return model.predict(3)

    compare(use, [1], walks(), around=NEIGHBOURS["scaler after"])


@pytest.mark.parametrize(
    "names",
    [("shop", "month", "sales"), ("launch_date", "step", "unique_id"), ("y", "unique_id", "ds")],
    ids=str,
)
@pytest.mark.parametrize("result", ["forecasts", "fitted values"])
def test_any_column_names(names, result):
    def use(model, data, convert):
        id_col, time_col, target_col = names
        data = data.set_axis(names, axis=1)
        model.fit(data, id_col=id_col, time_col=time_col, target_col=target_col, fitted=True)
        return model.predict(3) if result == "forecasts" else model.forecast_fitted_values()

    compare(use, [1], walks(pd.RangeIndex(72)), freq=1)


def test_a_model_that_is_named_like_the_target():
    def use(model, data, convert):
        model.models["y"] = model.models.pop("ridge")
        return model.fit(data).predict(3)

    compare(use, [1], walks())


def test_features_beside_the_target():
    def use(model, data, convert):
        data = data.assign(price=np.cos(np.arange(len(data))), size=data["unique_id"].map(ord))
        model.fit(head(data, 3), static_features=["size"])
        return model.predict(3, X_df=tail(data, 3)[["unique_id", "ds", "price"]])

    compare(use, [1], walks())


def test_save_and_load(tmp_path):
    def use(model, data, convert):
        model.fit(head(data, 2), prediction_intervals=PredictionIntervals(**INTERVALS))
        model.save(tmp_path)
        opened = MLForecast.load(tmp_path)
        opened.update(tail(data, 2))
        return opened.predict(3, level=[80])

    compare(use, [12, 1], walks())


def test_lightgbm_cv():
    LightGBMCV = import_or_skip("mlforecast.lgb_cv").LightGBMCV

    def run(transform):
        search = LightGBMCV(freq="MS", lags=[1, 2], target_transforms=[transform])
        parameters = {"verbosity": -1, "num_threads": 1}
        scores = search.fit(
            walks(), n_windows=2, h=3, num_iterations=4, eval_every=2, params=parameters
        )
        return scores, search.predict(3)

    scores, forecasts = run(fixed([1]))
    expected_scores, expected_forecasts = run(transforms.Differences([1]))
    np.testing.assert_allclose(scores, expected_scores)
    assert_same_table(forecasts, expected_forecasts)


@pytest.mark.filterwarnings("ignore:.*invalid escape sequence")  # in utilsforecast
@pytest.mark.parametrize("refit", [False, True])
def test_auto_mlforecast(refit):
    auto = import_or_skip("mlforecast.auto")

    def run(transform):
        search = auto.AutoMLForecast(
            models={"ridge": auto.AutoRidge()},
            freq="MS",
            init_config=lambda trial: {"lags": [1, 2], "target_transforms": [transform]},
        )
        search.fit(walks(), n_windows=2, h=3, num_samples=2, refit=refit)
        return search.results_["ridge"].best_value, search.predict(3)

    loss, forecasts = run(fixed([1]))
    expected_loss, expected_forecasts = run(transforms.Differences([1]))
    assert loss == pytest.approx(expected_loss)
    assert_same_table(forecasts, expected_forecasts)

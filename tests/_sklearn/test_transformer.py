import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from series import three_orders, walk
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks

from skpp import PPStationarityTest

# The checks fit on tiny random tables, and mix frames with arrays on purpose.
their_data = pytest.mark.filterwarnings(
    "ignore::skpp.DataWarning",
    "ignore::skpp.AnchorWarning",
    "ignore::skpp.NonStationaryWarning",
    "ignore:X (has|does not have valid) feature names",
)
ROW_ORDER_CHECKS = {"check_methods_sample_order_invariance", "check_methods_subset_invariance"}


@their_data
@pytest.mark.parametrize(
    ("params", "expected"),
    [
        ({}, set()),
        ({"min_order": 1}, ROW_ORDER_CHECKS),
        ({"fixed_orders": (1, 2)}, ROW_ORDER_CHECKS),
        ({"rule": "forecast", "sp": "auto", "shared_order": True}, set()),
        ({"sp": [2, 3], "min_seasonal_order": 1}, ROW_ORDER_CHECKS),
    ],
)
def test_check_estimator(params, expected):
    results = estimator_checks.check_estimator(
        PPStationarityTest(**params),
        expected_failed_checks=dict.fromkeys(expected, "a difference depends on the row before"),
    )
    assert {r["check_name"] for r in results if r["status"] != "passed"} == expected


@their_data
@pytest.mark.parametrize("min_order", [0, 1])
@pytest.mark.parametrize(
    "check",
    [
        "check_dataframe_column_names_consistency",
        "check_get_feature_names_out_error",
        "check_global_output_transform_pandas",
        "check_global_set_output_transform_polars",
        "check_set_output_transform",
        "check_set_output_transform_pandas",
        "check_set_output_transform_polars",
        "check_transformer_get_feature_names_out",
        "check_transformer_get_feature_names_out_pandas",
    ],
)
def test_output_and_feature_name_checks(check, min_order):
    getattr(estimator_checks, check)("PPStationarityTest", PPStationarityTest(min_order=min_order))


@pytest.mark.parametrize("wrap", [np.asarray, pd.DataFrame])
def test_grid_search_differences_each_fold_against_the_last_training_row(wrap):
    levels = np.column_stack([walk(300, 1, drift=1), walk(300, 2, drift=1)])
    steps = np.diff(levels, axis=0, prepend=0)
    model = make_pipeline(PPStationarityTest(), Ridge())
    grid, cv = {"ppstationaritytest__lags": [0, 4, "auto"]}, TimeSeriesSplit(3)

    def first_row_error(fitted, X, y):
        return np.abs(np.asarray(fitted[0].transform(X))[0] - y[0]).max()

    search = GridSearchCV(model, grid, cv=cv, scoring=first_row_error, error_score="raise")
    assert_array_equal(search.fit(wrap(levels), steps).cv_results_["mean_test_score"], 0)
    bare = GridSearchCV(PPStationarityTest(), {"lags": [0, 4]}, cv=cv, error_score="raise")
    assert bare.fit(wrap(levels)).best_score_ == pytest.approx(-1.42, abs=0.1)


@pytest.mark.parametrize("scale", [1, 1e-200, 1e200])
def test_score_is_the_likelihood_of_an_ar1_on_the_differences(scale):
    X, each = three_orders(), []
    for order in range(3):
        z = np.diff(X[:, order], order)
        slope, intercept = np.polyfit(z[:-51], z[1:-50], 1)
        errors = z[1:] - intercept - slope * z[:-1]
        each.append(stats.norm.logpdf(errors[-50:], scale=errors[:-50].std()).mean())
    score = PPStationarityTest().fit(X[:250] * scale).score(X[250:] * scale)
    assert score == pytest.approx(np.mean(each) - np.log(scale))


def test_score_prefers_the_true_order_and_ignores_a_constant_column():
    y = walk(400)[:, None]
    scores = [PPStationarityTest(min_order=d).fit(y[:300]).score(y[300:]) for d in (1, 2, 3)]
    assert scores == sorted(scores, reverse=True)
    X = np.column_stack([y, np.ones(400)])
    assert PPStationarityTest().fit(X[:300]).score(X[300:]) == pytest.approx(scores[0])
    assert np.isfinite(PPStationarityTest().fit(X[:300, 1:]).score(X[300:, 1:]))


def test_output_takes_the_form_of_the_input(airline):
    pp = PPStationarityTest()
    series = pp.fit_transform(airline)
    assert (series.name, series.index.equals(airline.index)) == (airline.name, True)
    assert list(pp.get_feature_names_out()) == [airline.name]
    assert list(pp.fit(pd.DataFrame({7: airline})).transform(pd.DataFrame({7: airline}))) == [7]
    assert isinstance(pp.fit_transform(three_orders().tolist()), np.ndarray)
    assert list(pp.set_output(transform="pandas").fit_transform(three_orders())) == [
        "x0",
        "x1",
        "x2",
    ]


def test_round_trip_through_a_pipeline():
    X = pd.DataFrame(three_orders(), columns=list("abc"))
    pipeline = make_pipeline(PPStationarityTest(), StandardScaler())
    assert_allclose(pipeline.inverse_transform(pipeline.fit_transform(X)), X, atol=1e-9)


def test_import_is_light_and_sktime_comes_on_first_use():
    code = (
        "import sys, skpp;"
        "print({'sktime', 'mlforecast', 'statsmodels', 'matplotlib'} & set(sys.modules));"
        "print(skpp.sktime.__name__, hasattr(skpp, 'other'))"
    )
    output = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert output.split() == ["set()", "skpp.sktime", "False"]

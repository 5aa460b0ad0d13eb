"""What holds for every warning: it has a code, comes once, and changes no number."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from series import months, walk
from sklearn.linear_model import Ridge
from sktime.forecasting.naive import NaiveForecaster
from warning_codes import recorded_codes, warns

import skpp
from skpp import DifferencedRegressor, PPStationarityTest
from skpp.sktime import DifferencedForecaster

SHORT = pd.DataFrame({name: walk(15, seed) for seed, name in enumerate("abcdefgh")}, months(15))


def test_a_warning_has_its_code_and_points_at_the_line_of_the_user():
    with warns("short-series") as caught:
        PPStationarityTest(rule="forecast").fit(SHORT)
    (warning,) = caught
    assert warning.category is skpp.DataWarning
    assert warning.filename == __file__
    assert warning.message.code == "short-series"
    assert pickle.loads(pickle.dumps(warning.message)).code == "short-series"


def test_one_kind_can_be_silenced_alone():
    with_hole = SHORT.drop(SHORT.index[7])
    with recorded_codes() as codes:
        warnings.filterwarnings("ignore", message=r".*\[short-series\]")
        PPStationarityTest(rule="forecast").fit(with_hole)
    assert codes == ["missing-values"]


def test_a_warning_that_is_made_an_error_changes_nothing(PP):
    y = pd.Series(walk(60), months(60), name="y")
    model = PP().fit(pd.concat({"old": y}).to_frame())
    before = pickle.dumps(model)
    with warnings.catch_warnings(action="error"), pytest.raises(skpp.DataWarning):
        model.update(pd.concat({"new": y[-10:]}).to_frame())
    assert pickle.dumps(model) == before


def doubtful_calls():
    """Return the numbers of calls that each give at least one warning."""
    y = pd.Series(walk(80), months(80)).mask(np.isin(np.arange(80), [30, 59]))
    unlabelled = walk(80)[:, None]
    X = pd.DataFrame({"lag1": y.shift(1).fillna(0)})
    yield skpp.phillips_perron(y).statistic
    yield skpp.stationarity_table(SHORT)["pvalue"]
    transformer = PPStationarityTest(min_order=1).fit(y[:60])
    yield transformer.transform(y[70:])
    yield transformer.transform(y[:60] + 1)
    yield transformer.inverse_transform(y.diff()[60:])
    transformer = PPStationarityTest(min_order=1).fit(unlabelled[:40])
    yield transformer.transform(unlabelled[40:] + 1000)
    yield transformer.inverse_transform(unlabelled[40:])
    yield DifferencedRegressor(Ridge()).fit(X[:60], y[:60]).predict(X[60:])
    yield DifferencedForecaster(NaiveForecaster()).fit(y).predict([1, 2])


def test_with_the_checks_turned_off_every_number_is_the_same(monkeypatch):
    with recorded_codes() as codes:
        with_checks = list(doubtful_calls())
    assert len(set(codes)) >= 7

    monkeypatch.setattr("skpp._advice.findings._run", lambda checks, facts: [])
    with recorded_codes() as codes:
        without_checks = list(doubtful_calls())
    assert codes == []
    for result, expected in zip(without_checks, with_checks, strict=True):
        assert_array_equal(result, expected)

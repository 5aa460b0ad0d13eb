"""The warning that a season hides a unit root: each of its conditions, and its remedies.

Warnings are errors in this suite, so a fit outside `pytest.warns` is checked to be quiet.
"""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from series import months, noise, panel, walk
from sklearn.dummy import DummyRegressor
from sktime.forecasting.naive import NaiveForecaster
from warning_codes import ignoring

from skpp import DataWarning, DifferencedRegressor, PPStationarityTest
from skpp._advice.hidden_season import _seasonal_share
from skpp.sktime import DifferencedForecaster


def season(n=240, period=12):
    return np.resize(40 * noise(period, seed=5), n)


def monthly(values):
    return pd.Series(values, months(len(values)), name="y")


def warns_of_hidden_root(pattern="sp=12 "):
    return pytest.warns(DataWarning, match=f"hide a unit root.*{pattern}")


HIDDEN = monthly(walk(240, drift=0.1) + season())


@pytest.mark.parametrize(
    "parameters", [{}, {"rule": "forecast"}, {"trend": "ct"}, {"shared_order": True}]
)
def test_a_hidden_unit_root_warns_and_keeps_its_order(PP, parameters):
    with warns_of_hidden_root() as caught:
        assert PP(**parameters).fit(HIDDEN).order_.tolist() == [0]
    assert len(caught) == 1


def test_the_regressor_and_the_forecaster_warn_too():
    with warns_of_hidden_root():
        DifferencedRegressor(DummyRegressor()).fit(pd.DataFrame({"x": 0.0}, HIDDEN.index), HIDDEN)
    with warns_of_hidden_root():
        DifferencedForecaster(NaiveForecaster("mean"), PPStationarityTest()).fit(HIDDEN)


def test_a_ragged_panel_warns_once_and_names_the_right_series(PP):
    stationary = monthly(season() + noise(240))
    table = panel({"a": stationary, "b": HIDDEN[101:], "c": HIDDEN[:150], "d": stationary[77:]})
    with warns_of_hidden_root() as caught:
        fitted = PP().fit(table)
    (message,) = [str(each.message) for each in caught]
    assert [key for key in "abcd" if f"'{key}'" in message] == ["b", "c"]
    with warns_of_hidden_root():
        fitted.update(panel({"e": HIDDEN}))


def test_the_remedy_leads_to_the_right_forecast():
    y = monthly(0.1 * np.arange(252) + season(252))
    with warns_of_hidden_root():
        PPStationarityTest().fit(y[:240])
    model = DifferencedForecaster(NaiveForecaster("mean"), PPStationarityTest(sp=12))
    assert_allclose(model.fit(y[:240]).predict(range(1, 13)), y[240:])


def test_sp_of_one_keeps_the_result_in_silence(PP):
    assert PP(sp=1).fit(HIDDEN).order_.tolist() == [0]


@pytest.mark.parametrize("parameters", [{"difference": False}, {"min_order": 1}, {"sp": 5}])
def test_settings_that_leave_no_doubt_are_quiet(PP, parameters):
    assert PP(**parameters).fit(HIDDEN).stationary_[0]


@pytest.mark.parametrize("index", [pd.RangeIndex(240), pd.period_range("1800", "2039", freq="Y")])
def test_labels_without_a_period_are_quiet(PP, index):
    assert PP().fit(HIDDEN.set_axis(index)).order_[0] == 0


def test_it_takes_three_full_periods(PP):
    y = monthly(np.arange(36) + season(36))
    assert PP().fit(y[:35]).order_[0] == 0
    with warns_of_hidden_root():
        PP().fit(y)


def test_the_season_must_explain_over_half_of_the_first_differences():
    def with_swings(size):
        return monthly(walk(240, seed=3) + np.resize([size, -size], 240))

    def share(y):
        changes = y.diff()
        return changes.groupby(y.index.month).transform("mean")[1:].var() / changes.var()

    below, above = with_swings(0.5), with_swings(0.55)
    assert 0.4 < share(below) < 0.5 < share(above) < 0.6
    assert _seasonal_share(np.diff([below, above]), 12) == pytest.approx(
        [share(below), share(above)]
    )
    # This level lies between the p-values with the swings and without them.
    lenient = PPStationarityTest(lags=0, alpha=0.3)
    assert lenient.fit(below).order_[0] == 0
    with warns_of_hidden_root():
        lenient.fit(above)


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize("size_of_noise", [0, 1])
def test_a_stationary_series_with_a_season_is_quiet(trend, size_of_noise):
    pattern = season() - season().mean()
    y = monthly(pattern + size_of_noise * noise(240))
    assert PPStationarityTest(trend=trend).fit(y).order_[0] == 0


@pytest.mark.parametrize("size_of_season", [0, 1])
def test_a_linear_trend_is_no_season(size_of_season):
    weeks = pd.period_range("2020", periods=156, freq="W")
    y = pd.Series(0.7 * np.arange(156) + size_of_season * (season(156, 52) + noise(156)), weeks)
    assert PPStationarityTest(trend="ct").fit(y).order_[0] == 0


@pytest.mark.parametrize(("scale", "shift"), [(1e-200, 0), (1e200, 0), (1, 1e12)])
def test_units_do_not_matter(scale, shift):
    with warns_of_hidden_root():
        PPStationarityTest().fit(HIDDEN * scale + shift)


@ignoring("missing-values")
def test_missing_months_do_not_shift_the_season():
    with warns_of_hidden_root():
        PPStationarityTest().fit(HIDDEN.drop(HIDDEN.index[[50, 51, 130]]))


def test_series_with_different_periods_are_advised_auto():
    hours = pd.date_range("2024", periods=1680, freq="h")
    levels = walk(1680, drift=0.05)
    X = pd.DataFrame({"a": levels + season(1680, 24), "b": levels + season(1680, 168)}, hours)
    with warns_of_hidden_root("sp=168 "):
        PPStationarityTest().fit(X["b"])
    with warns_of_hidden_root('sp="auto"'):
        PPStationarityTest().fit(X)
    assert PPStationarityTest(sp="auto").fit(X).sp_.tolist() == [24, 168]

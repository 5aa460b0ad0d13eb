import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from series import TRADING_DAYS, months, noise, panel, patterned, seasonal, undeclared, walk
from statsmodels.tsa.seasonal import STL
from warning_codes import ignoring, warns

from skpp import PPStationarityTest
from skpp._data.time.seasons import seasons
from skpp._data.time.timeline import Timeline
from skpp._differencing.choosing.seasonality import _remove_nan, strength
from skpp._differencing.refitting import with_seasonal_strengths
from skpp._statistics.stl import Stl

HOURS = pd.date_range("2024-01-01", periods=1400, freq="h")


@pytest.mark.parametrize(
    ("length", "period"),
    [(6, 2), (13, 4), (36, 12), (47, 12), (144, 12), (200, 7), (1000, 52), (9001, 2), (3000, 168)],
)
def test_stl_matches_statsmodels(length, period):
    X = np.column_stack([seasonal(length, period) + walk(length), noise(length, 1)])
    trend, low_pass = math.ceil(1.5 * period / (1 - 1.5 / 11)) | 1, (period + 1) | 1
    jumps = {"seasonal_jump": 2, "trend_jump": -(-trend // 10), "low_pass_jump": -(-low_pass // 10)}
    for y, detrended, season in zip(X.T, *(part.T for part in Stl(length, period)(X)), strict=True):
        theirs = STL(y, period, 11, trend, low_pass, seasonal_deg=0, **jumps).fit(2, 0)
        assert_allclose([y - detrended, season], [theirs.trend, theirs.seasonal], atol=1e-9)


def test_seasonal_strength_is_that_of_r(airline):
    found = strength(airline.to_numpy()[None], 12, np.zeros(1))
    assert found[0] == pytest.approx(0.94067249031, abs=1e-9)


def dates(freq):
    return pd.date_range("2001", periods=200, freq=freq)


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        *[(dates(f), p) for f, p in {"MS": [12], "BQE": [4], "YS": [], "W": [52]}.items()],
        *[(dates(f), p) for f, p in {"D": [7], "B": [5], "2D": [], "2W": [26], "5MS": []}.items()],
        *[(dates(f), p) for f, p in {"30min": [48, 336], "bh": [8, 40], "SME": [24]}.items()],
        *[
            (pd.period_range("1500", periods=60, freq=f), p)
            for f, p in {"M": [12], "Q": [4], "Y": [], "W": [52], "D": [7], "h": [24, 168]}.items()
        ],
        (undeclared(TRADING_DAYS), [5]),
        (undeclared(dates(pd.offsets.CDay(weekmask="1111110"))), [6]),
        (pd.RangeIndex(60), None),
    ],
)
def test_the_calendar_gives_the_candidates(labels, expected):
    assert seasons(Timeline.from_labels(labels)) == expected


def test_auto_without_dates_warns(PP):
    with warns("no-periods"):
        assert PP(sp="auto").fit(pd.Series(seasonal())).sp_.tolist() == [1]


@pytest.mark.parametrize("sp", ["auto", [168, 24], np.array([1, 24, 168])])
def test_each_series_takes_its_own_period(PP, sp):
    day, shocks = 10 * np.sin(2 * np.pi * HOURS.hour / 24), noise(1400)
    X = {"daily": day + 0.3 * shocks.cumsum(), "weekly": day - 9 * (HOURS.day_of_week > 4) + shocks}
    X = pd.DataFrame({**X, "either": day + shocks, "exact": day, "flat": shocks}, HOURS)
    pp = PP(sp=sp).fit(X)
    assert pp.sp_.tolist() == [24, 168, 24, 24, 1]
    assert_allclose(pp.transform(X)["weekly"][168:], X["weekly"].diff(168)[168:])
    assert "seasonal difference of 168 for 1 series" in pp.summary()


@ignoring("still-non-stationary", "short-series")
def test_min_seasonal_order_needs_a_period_and_two_rows(PP):
    y, forced = patterned(months(30), 12), PP(sp=12, min_seasonal_order=1)
    assert "too few periods" in PP(sp=12).fit(y).results_["note"][0]
    assert [forced.fit(each).sp_[0] for each in (y, y[:14], y[:13], pd.Series(noise()))] == [
        12,
        12,
        1,
        12,
    ]
    with pytest.raises(ValueError, match="sp must be set"):
        PPStationarityTest(min_seasonal_order=1).fit(y)


@ignoring("missing-values")
@pytest.mark.parametrize("length", [26, 40, 60])
def test_a_hole_of_several_periods_hides_no_season(airline, length):
    rows, starts = np.arange(144)[:, None], np.arange(2, 140 - length)
    holed = np.where((rows >= starts) & (rows < starts + length), np.nan, airline.to_frame())
    assert (PPStationarityTest(sp=12, rule="forecast").fit(holed).sp_ == 12).all()


def test_series_with_gaps_get_the_same_strength_together_as_alone():
    X = np.array([seasonal(90, seed=seed) + walk(90, seed) for seed in range(4)])
    X[0, :7] = X[0, 30:56] = X[1, 40] = X[1, 85:] = X[3, 1:14] = X[3, 60:72] = np.nan
    alone = [strength(row[None], 12, np.zeros(1))[0] for row in X]
    assert_allclose(strength(X, 12, np.zeros(4)), alone, rtol=1e-12)


@pytest.mark.parametrize(("n_missing", "n_cut"), [(11, 0), (12, 12), (26, 24)])
def test_whole_periods_are_cut_from_a_gap_and_the_rest_is_a_line(n_missing, n_cut):
    line = np.arange(60.0)
    with_gap = np.where((line >= 10) & (line < 10 + n_missing), np.nan, line)
    values, _, lengths = _remove_nan(with_gap[None], 12)
    assert_allclose(values[0, : lengths[0]], line[: 60 - n_cut])


def test_the_strength_is_that_of_the_chosen_period_or_else_the_highest(PP):
    X = pd.DataFrame({"season": seasonal(240, 4), "none": noise(240)})
    at_4, at_12 = (PP(sp=sp).fit(X).seasonal_strength_ for sp in (4, 12))
    both = PP(sp=[4, 12]).fit(X)
    assert both.sp_.tolist() == [4, 1]
    assert at_4[0] != at_12[0]
    assert both.seasonal_strength_.tolist() == [at_4[0], max(at_4[1], at_12[1])]


@pytest.mark.parametrize(
    "parameters",
    [
        {},
        {"sp": 1},
        {"sp": 41},
        {"sp": 12, "difference": False},
        {"sp": 12, "min_seasonal_order": 1},
    ],
)
def test_a_strength_that_was_not_measured_is_nan(PP, parameters):
    assert np.isnan(PP(**parameters).fit(pd.Series(noise(120))).seasonal_strength_).all()


def test_the_strengths_of_a_panel_follow_its_series_and_survive_an_update(PP, airline):
    parts = {"a": airline[:100], "b": pd.Series(noise(144), airline.index), "c": airline}
    alone = [PP(sp=12).fit(y).seasonal_strength_[0] for y in parts.values()]
    assert alone[2] == pytest.approx(0.94067249031)
    fitted = PP(sp=12).fit(panel(parts)).update(panel({"a": airline[100:]}))
    assert_allclose(fitted.seasonal_strength_, alone)
    assert_allclose(
        with_seasonal_strengths(fitted._fitted_state).verdicts["seasonal_strength"],
        fitted._fitted_state.verdicts["seasonal_strength"],
    )


def non_stationary_message(y, **parameters):
    with warns("still-non-stationary") as caught:
        PPStationarityTest(max_order=1, **parameters).fit(y)
    return str(caught[0].message)


def test_sp_is_advised_only_while_it_is_not_set():
    y = pd.Series(walk(36, drift=1).cumsum())
    assert " sp," in non_stationary_message(y)
    for sp in (1, 12):
        assert "max_order, or taking logarithms" in non_stationary_message(y, sp=sp)


def test_a_series_that_is_too_short_for_sp_is_told_so_and_the_remedies_work():
    y = pd.Series(3 * np.arange(36) + np.resize(seasonal(12), 36))
    message = non_stationary_message(y[:35] + 100 * np.arange(35) ** 2, sp=12)
    assert "too short for a seasonal difference" in message
    assert "sp" not in message
    with_more_data = PPStationarityTest(sp=12, max_order=0).fit_transform(y)
    forced = PPStationarityTest(sp=12, max_order=0, min_seasonal_order=1).fit_transform(y[:35])
    assert_allclose([*with_more_data, *forced], 36)

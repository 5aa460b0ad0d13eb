"""Series that cannot be tested, and parameters that cannot be used."""

import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from series import short_is_fine, walk
from warning_codes import warns

from skpp import (
    DataWarning,
    NonStationaryWarning,
    PPStationarityTest,
    adf,
    kpss,
    phillips_perron,
    stationarity_table,
)

each_test = pytest.mark.parametrize("test", [phillips_perron, adf, kpss])
each_trend = pytest.mark.parametrize("trend", ["n", "c", "ct"])
TIME = np.arange(60.0)


@each_trend
@pytest.mark.parametrize("value", [2.5, 0.0, 0.1, 1e200])
def test_a_constant(PP, trend, value):
    y = pd.Series([value] * 30)
    for test in (phillips_perron, adf) if trend == "n" else (phillips_perron, adf, kpss):
        with pytest.raises(ValueError, match="is constant"):
            test(y, trend=trend)
    pp = PP(trend=trend, confirm=True).fit(y)
    assert (pp.order_[0], pp.stationary_[0], np.isnan(pp.statistic_[0])) == (0, True, True)
    assert pp.results_["note"].tolist() == ["the series is constant"]


@each_trend
@pytest.mark.parametrize("length", range(40, 48))
def test_an_exact_line(PP, trend, length):
    t = TIME[:length]
    X = np.column_stack([3 * t + 2, 0.1 * t + 1e6, -t / 7, (3 * t + 2) * 1e-200])
    assert_array_equal(PP(trend=trend).fit(X).order_, trend != "ct")
    for y, test in itertools.product(X.T, (phillips_perron, adf)):
        with pytest.raises(ValueError, match="exact line"):
            test(y, trend=trend)


def test_other_exact_fits_are_differenced_within_max_order(PP):
    assert PP(trend="ct").fit(pd.Series(TIME**2)).order_[0] == 2
    for y in (1.1**TIME, (-1) ** TIME):
        for test in (phillips_perron, adf):
            with pytest.raises(ValueError, match="fitted exactly"):
                test(y)
        with pytest.warns(NonStationaryWarning):
            pp = PP().fit(pd.Series(y))
        assert pp.order_[0] == 2
        assert pp.results_["note"].str.contains("fitted exactly").all()


def test_a_series_that_moves_only_in_its_last_row_is_left_alone(PP):
    y = pd.Series([0.0] * 30 + [5.0])
    with pytest.raises(ValueError, match="varies too little"):
        phillips_perron(y)
    assert PP().fit(y).order_[0] == 0


@each_test
def test_short_series_in_the_functions(test):
    for y in ([], [1, 5, 2, 4], [np.nan] * 9):
        with pytest.raises(ValueError, match="at least 5"):
            test(y)
    with warns("short-series"):
        assert np.isfinite(test([3, 1, 4, 2, 6]).statistic)


@pytest.mark.parametrize("min_order", range(6))
def test_differencing_may_use_up_the_rows(PP, min_order):
    y = pd.Series([3.0, 1, 4, 2, 6], range(2001, 2006))
    with warns("short-series"):
        pp = PP(min_order=min_order).fit(y)
    assert pp.order_[0] == max(min_order, 1)
    assert pp.inverse_transform(pp.transform(y)).equals(y)
    with pytest.raises(ValueError, match="at least 5 rows"):
        pp.fit(y[:4])


def test_bad_columns_leave_the_others_alone(PP):
    X = np.random.default_rng(0).normal(size=(100, 1000)).cumsum(axis=0)
    clean = PP().fit(X)
    X[:, 0], X[:, 1], X[3:, 2] = np.nan, 7, np.nan
    with warns("too-short") as caught:
        pp = PP().fit(X)
    assert len(caught) == 1
    assert_array_equal(pp.order_, [0, 0, 0, *clean.order_[3:]])
    assert_allclose(pp.statistic_[3:], clean.statistic_[3:])
    assert (pp.results_["note"][:3] != "").all()
    assert_array_equal(pp.inverse_transform(pp.transform(X)), X)


@pytest.mark.parametrize("lags", [60, 10**30])
def test_too_many_lags(PP, lags):
    for test in (phillips_perron, adf, kpss):
        with pytest.raises(ValueError, match=r"lags=\d+ is too large.*at most \d+"):
            test(walk(60), lags=lags)
    with warns("too-many-lags"):
        assert PP(lags).fit(pd.Series(walk(60))).lags_[0] == 3


def test_the_largest_lags():
    y = walk(200_000)
    assert np.isfinite(phillips_perron(y, lags=199_998).statistic)
    with pytest.raises(ValueError, match="at most 250"):
        adf(y, lags=251)
    with pytest.raises(ValueError, match="over 1000 values"):
        stationarity_table(y, lags=itertools.count())


BAD = {
    "lags": [-1, 2.5, True, "aic", [1]],
    "trend": ["t", None, "drift"],
    "alpha": [0, 1.0, 5, np.nan, "0.05", 10**400],
    "pvalue_method": ["exact"],
    "difference": ["no", 1],
    "min_order": [-1, 6, 1.0, "auto"],
    "max_order": [-1, 6, None],
    "sp": [0, 12.0, 10**30, [], [4, 0], [[4]], "monthly"],
    "rule": ["kpss"],
    "min_seasonal_order": [2, True],
    "shared_order": [1],
    "confirm": [None],
    "fill": [0, "zero"],
    "n_jobs": [0, 1.5],
}


@pytest.mark.parametrize(("name", "value"), [(k, v) for k, values in BAD.items() for v in values])
def test_a_bad_parameter_is_named(PP, name, value):
    with pytest.raises(ValueError, match=f"{name} must be .*; got"):
        PP(**{name: value}).fit(pd.Series(walk()))
    if name in ("lags", "trend", "alpha", "pvalue_method"):
        with pytest.raises(ValueError, match=f"{name} must be .*; got"):
            phillips_perron(walk(), **{name: value})


def test_extreme_but_valid_parameters(PP):
    assert PP(sp=10**9, n_jobs=10**9).fit(pd.Series(walk())).order_[0] == 1
    with pytest.raises(ValueError, match="at least min_order"):
        PP(min_order=2, max_order=1).fit(pd.Series(walk()))


@short_is_fine
def test_a_failed_call_leaves_the_fit_whole(PP, airline):
    pp = PP().fit(airline[:100])
    before = pp.transform(airline)
    with pytest.raises(ValueError, match="cannot be placed"):
        pp.update(airline[101:].to_timestamp())
    assert pp.transform(airline).equals(before)
    with pytest.raises(DataWarning):  # an error by the test settings, and the last to be raised
        pp.fit(pd.DataFrame({"a": walk(), "b": np.nan}))
    assert len(pp.order_) == 1
    assert pp.transform(airline).equals(before)
    if PP is PPStationarityTest:
        assert pp.n_features_in_ == 1

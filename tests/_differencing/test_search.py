import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from series import noise, seasonal, three_orders, walk
from warning_codes import warns

from skpp import NonStationaryWarning, adf, kpss, phillips_perron


def test_noise_walk_and_summed_walk_get_orders_0_1_2_and_come_back(PP):
    X = three_orders()
    pp = PP()
    Xt = pp.fit_transform(X)
    assert_array_equal(pp.order_, [0, 1, 2])
    assert_array_equal(pp.seasonal_order_, [0, 0, 0])
    for order in range(3):
        differences = np.diff(X[:, order], order)
        assert_array_equal(Xt[order:, order], differences)
        assert_allclose(Xt[:order, order], differences.mean())
    assert_array_equal(pp.inverse_transform(Xt), X)


def test_fitted_attributes_record_every_test(PP):
    X = pd.DataFrame(three_orders(), columns=list("abc"))
    pp = PP(lags=3, trend="ct").fit(X)
    assert list(pp.results_.columns) == [
        *("series", "seasonal_order", "order", "statistic", "pvalue", "rho_statistic"),
        *("lags", "nobs", "stationary", "note", "rho"),
    ]
    assert "".join(pp.results_["series"]) == "abbccc"
    for row in pp.results_.itertuples():
        y = np.diff(X[row.series], row.order)
        test = phillips_perron(y, lags=3, trend="c" if row.order else "ct")
        assert (row.statistic, row.rho_statistic) == pytest.approx(
            (test.statistic, test.rho_statistic)
        )
        assert (row.nobs, row.stationary, row.note) == (test.nobs, test.stationary, "")
    given = pp.results_.query("order == 0")
    for name in ("statistic", "pvalue", "lags", "stationary"):
        assert_array_equal(getattr(pp, f"{name}_"), given[name])


def test_difference_false_only_records(PP):
    X = three_orders()
    pp = PP(difference=False, min_order=1, sp=4)
    assert_array_equal(pp.fit_transform(X), X)
    assert_array_equal(pp.order_, 0)
    assert_array_equal(pp.stationary_, [True, False, False])
    assert len(pp.results_) == 3


def test_bounds(PP):
    assert_array_equal(PP(min_order=1).fit(three_orders()).order_, [1, 1, 2])
    assert_array_equal(PP(min_order=3).fit(three_orders()).order_, [3, 3, 3])
    with warns("still-non-stationary") as caught:
        assert_array_equal(PP(max_order=1).fit(three_orders()).order_, [0, 1, 1])
    assert [w.filename for w in caught] == [__file__]


def test_auto_allows_a_second_difference_from_50_observations(PP):
    y = pd.Series(walk(50, drift=1).cumsum())
    assert PP().fit(y).order_[0] == 2
    with pytest.warns(NonStationaryWarning):
        assert PP().fit(y[:49]).order_[0] == 1


def test_trend_stationary_series_keeps_its_trend_under_ct(PP):
    y = pd.Series(np.arange(200) + noise())
    assert PP(trend="ct").fit_transform(y).equals(y)
    assert PP().fit(y).order_[0] == 1


def test_fill_nan(PP):
    X = three_orders()
    pp = PP(fill="nan")
    Xt = pp.fit_transform(X)
    assert_array_equal(np.isnan(Xt).sum(axis=0), [0, 1, 2])
    assert_array_equal(pp.inverse_transform(Xt), X)


def test_seasonal_difference_comes_first(PP):
    y = pd.Series(seasonal())
    assert PP().fit(y).stationary_[0]  # the mistake that sp prevents
    pp = PP(sp=12)
    assert_allclose(pp.fit_transform(y)[12:], y.diff(12)[12:])
    assert pp.results_[["seasonal_order", "order"]].to_numpy().tolist() == [[0, 0], [1, 0]]


@pytest.mark.filterwarnings("ignore::skpp.NonStationaryWarning")
def test_seasonal_difference_needs_three_periods_and_a_real_season(PP):
    assert PP(sp=12).fit(pd.Series(seasonal(36))).seasonal_order_[0] == 1
    assert PP(sp=12).fit(pd.Series(seasonal(35))).seasonal_order_[0] == 0
    white = np.random.default_rng(0).normal(size=(48, 100))
    assert PP(sp=12).fit(white).seasonal_order_.mean() < 0.05
    exact = np.column_stack([np.full(60, 0.1), 0.1 * np.arange(60), np.arange(60) % 4])
    assert_array_equal(PP(sp=4).fit(exact).seasonal_order_, [0, 0, 1])


def test_a_missing_step_under_a_seasonal_difference_warns(PP, airline):
    with warns("missing-values"):
        PP(sp=12).fit(airline.drop(airline.index[130]))


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_confirm_lets_adf_settle_disagreements(PP, trend):
    shocks = np.random.default_rng(0).normal(size=(201, 40))
    X = (shocks[1:] - 0.8 * shocks[:-1]).cumsum(axis=0)
    X[:30, ::2] = np.nan
    pp = PP(trend=trend, confirm=True, difference=False).fit(X)
    assert pp.results_["note"].str.contains("overrule").any()
    for y, row, own in zip(X.T, pp.results_.itertuples(), pp.stationary_, strict=True):
        first = phillips_perron(y, trend=trend).stationary
        disputed = kpss(y, trend=trend.replace("n", "c")).stationary != first
        assert own == first
        assert row.stationary == (adf(y, trend=trend).stationary if disputed else first)
        assert ("KPSS" in row.note, "overrule" in row.note) == (disputed, row.stationary != first)


def test_confirm_guards_against_a_negative_moving_average(PP):
    shocks = np.random.default_rng(1).normal(size=(501, 100))
    X = (shocks[1:] - 0.8 * shocks[:-1]).cumsum(axis=0)
    assert PP().fit(X).order_.mean() < 0.1
    assert PP(confirm=True).fit(X).order_.mean() > 0.6

"""Each limit in the choice of the period and in the notes on an order, from both sides."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from series import months, noise, panel, patterned, ramp, seasonal, walk
from warning_codes import ignoring, recorded_codes

from skpp import PPStationarityTest, phillips_perron
from skpp._differencing.choosing import search, seasonality
from skpp._differencing.choosing.verdicts import VERDICT


@pytest.mark.parametrize(("n_rows", "is_measured"), [(35, False), (36, True)])
def test_a_season_is_measured_from_three_periods_on(n_rows, is_measured):
    fitted = PPStationarityTest(sp=12, rule="forecast").fit(seasonal(n_rows)[:, None])
    assert np.isfinite(fitted.seasonal_strength_[0]) == is_measured


@ignoring("short-series")
@pytest.mark.parametrize(("n_rows", "period"), [(13, 1), (14, 12), (200, 12)])
def test_a_forced_season_must_leave_two_rows_also_beside_series_with_more_periods(n_rows, period):
    hours = pd.date_range("2020-01-01", periods=30, freq="h")
    table = panel({"hourly": pd.Series(walk(30), hours), "monthly": ramp(months(n_rows))})
    fitted = PPStationarityTest(sp="auto", min_seasonal_order=1, rule="forecast").fit(table)
    assert fitted.sp_.tolist() == [24, period]


def test_the_deviation_of_differences_counts_only_the_observed_ones():
    levels = np.array([[0, 0, 10, 12, 24, 24], [0, 0, 10, 12, 24, np.nan]])
    # The differences are 10, 12, 14, 12 and 10, 12, 14. Both have the mean 12.
    assert_allclose(seasonality._deviation_of_differences(levels, 2), [4 / 4, 4 / 3])


def test_a_period_of_one_among_the_candidates_changes_nothing():
    y = noise(30)[:, None]  # This is too short for a period of 12, and the results say so.
    with_one = PPStationarityTest(sp=[1, 12]).fit(y)
    without_one = PPStationarityTest(sp=[12]).fit(y)
    assert with_one.results_.equals(without_one.results_)


def test_a_finite_sample_pvalue_is_for_the_number_of_steps_as_in_the_function():
    y = noise(25)
    fitted = PPStationarityTest(pvalue_method="finite_sample", difference=False).fit(y[:, None])
    expected = phillips_perron(y, pvalue_method="finite_sample")
    assert expected.nobs == 24
    assert_allclose(fitted.pvalue_, expected.pvalue, rtol=1e-9)


@pytest.mark.parametrize(
    ("order", "period", "is_bending"), [(0, 1, True), (1, 1, False), (0, 2, False)]
)
def test_bending_is_judged_with_a_trend_only_in_the_levels(order, period, is_bending):
    # The median of Z(rho) is about -4.4 with a constant, and -9.1 with a trend. This is between.
    verdicts = np.zeros(1, VERDICT)
    verdicts[["rho_statistic", "length", "stationary"]] = (-6.5, 200, True)
    verdicts[["order", "period"]] = (order, period)
    settings = PPStationarityTest(trend="ct").fit(noise()[:, None])._fitted_state.settings
    assert search._rejects_by_bending(verdicts, settings)[0] == is_bending


@pytest.mark.parametrize(("n_observed", "warns"), [(4, False), (5, True)])
def test_a_gap_is_reported_only_in_a_series_that_is_long_enough_to_test(n_observed, warns):
    y = np.insert(noise(n_observed), 2, np.nan)
    with recorded_codes() as codes:
        PPStationarityTest().fit(y[:, None])
    assert ("missing-values" in codes) == warns


@pytest.mark.filterwarnings("ignore::skpp.DataWarning")
@pytest.mark.parametrize(("n_rows", "period"), [(12, 1), (13, 12)])
def test_a_shared_period_must_leave_a_series_one_row(n_rows, period):
    y = patterned(months(72), 12)
    table = panel({"a": y, "b": 2 * y, "short": y[-n_rows:]})
    fitted = PPStationarityTest(sp=12, shared_order=True).fit(table)
    assert fitted.sp_.tolist() == [12, 12, period]

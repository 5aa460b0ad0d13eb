"""The regressor learns no difference across a held-out fold, and every one across a new year."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from series import patterned, ramp
from sklearn.dummy import DummyRegressor

from skpp import DifferencedRegressor, PPStationarityTest

MONTHS = pd.date_range("2015-01-01", periods=60, freq="MS")
QUARTERS = pd.date_range("2010-01-01", periods=40, freq="QS")
WRITTEN_DATES = {
    "months": (MONTHS, "%Y%m"),
    "quarters by their first month": (QUARTERS, "%Y%m"),
    "quarters by their last month": (QUARTERS + pd.DateOffset(months=2), "%Y%m"),
    "one new year": (MONTHS[:22], "%Y%m"),
    "weeks": (pd.date_range("2014-06-02", periods=150, freq="7D"), "%G%V"),
    "days of the year": (pd.date_range("2015-11-01", periods=500), "%Y%j"),
    "working days": (pd.bdate_range("2015-11-02", periods=100), "%Y%m%d"),
    "month ends": (pd.date_range("2015-01-31", periods=60, freq="ME"), "%Y%m%d"),
    "hours": (pd.date_range("2015-12-29", periods=120, freq="h"), "%Y%m%d%H"),
}


def written(dates, date_format):
    return dates.strftime(date_format).astype("int64")


def fit(y, transformer=None):
    transformer = transformer or PPStationarityTest(min_order=1, max_order=1)
    model = DifferencedRegressor(DummyRegressor(), transformer, standardize=False)
    return model.fit(pd.DataFrame({"x": 0.0}, y.index), y)


def learnt_mean(model):
    return model.regressor_.constant_.item()


@pytest.mark.parametrize("is_long", [False, True])
@pytest.mark.parametrize(("dates", "date_format"), WRITTEN_DATES.values(), ids=WRITTEN_DATES)
def test_every_difference_is_learnt_from_dates_written_as_integers(dates, date_format, is_long):
    y = pd.Series(np.arange(len(dates)) ** 2.0, written(dates, date_format))
    expected = y.diff().mean()
    if is_long:
        y = pd.concat({"a": y, "b": y})
    assert learnt_mean(fit(y)) == pytest.approx(expected)


def test_a_seasonal_difference_spans_the_new_year():
    y = patterned(written(MONTHS, "%Y%m"), 12)
    model = fit(y[:48], PPStationarityTest(sp=12, min_seasonal_order=1, max_order=0))
    assert_allclose(model.predict(pd.DataFrame({"x": 0.0}, y.index[48:])), y[48:])


@pytest.mark.parametrize("fold", [range(12, 24), range(20, 27), range(24, 40)])
@pytest.mark.parametrize("date_format", ["%Y%m", "%Y%m%d"])
def test_the_jump_across_a_fold_of_written_dates_is_not_learnt(date_format, fold):
    y = ramp(written(MONTHS, date_format))
    assert learnt_mean(fit(y.drop(y.index[fold]))) == pytest.approx(2)


@pytest.mark.parametrize("start", [0, 20_000, 5_000_000])
def test_the_jumps_across_two_folds_of_row_numbers_are_not_learnt(start):
    y = ramp(pd.RangeIndex(start, start + 250))
    assert learnt_mean(fit(y[y.index % 100 < 50])) == pytest.approx(2)


def test_the_jump_from_september_to_january_is_not_learnt():
    y = ramp(written(MONTHS[:36], "%Y%m"))
    assert learnt_mean(fit(y[y.index % 100 <= 9])) == pytest.approx(2)


@pytest.mark.parametrize("missing_month", [3, 12])
def test_the_jump_across_a_missing_first_or_last_quarter_is_not_learnt(missing_month):
    y = ramp(written(pd.date_range("2010-03-01", periods=40, freq="3MS"), "%Y%m"))
    assert learnt_mean(fit(y.drop(201500 + missing_month))) == pytest.approx(2)


@pytest.mark.parametrize("n_parts", [2, 3, 4, 6])
def test_every_difference_is_learnt_from_equal_parts_of_a_year(n_parts):
    labels = [100 * year + part for year in range(1990, 2020) for part in range(1, n_parts + 1)]
    y = pd.Series(np.random.default_rng(0).normal(size=len(labels)).cumsum(), labels)
    assert learnt_mean(fit(y)) == pytest.approx(y.diff().mean())

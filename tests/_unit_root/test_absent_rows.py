"""On a regular calendar, an absent row gets the warning of a row of NaN, in every test."""

import numpy as np
import pandas as pd
import pytest
from series import months, noise, walk
from warning_codes import recorded_codes, warns

import skpp

WALKS = noise((90, 2)).cumsum(axis=0)
TESTS = {
    "one series": lambda X: skpp.phillips_perron(X["a"]),
    "a break": lambda X: skpp.zivot_andrews(X["a"], lags=0),
    "cointegration": lambda X: skpp.phillips_ouliaris(X["a"], X["b"]),
    "wide table": lambda X: skpp.stationarity_table(X, tests="pp", orders=[0, 1]),
    "wide panel": skpp.fisher_phillips_perron,
    "long panel": lambda X: skpp.fisher_phillips_perron(X.unstack()),
}
each_test = pytest.mark.parametrize("test", TESTS.values(), ids=TESTS)
CALENDARS = {
    "periods": months(90),
    "month ends": pd.date_range("2010", periods=90, freq="ME"),
    "days": pd.date_range("2024-03", periods=90, tz="Europe/Paris"),
    "working days": pd.bdate_range("2024", periods=90),
    "years": pd.Index(np.arange(1900, 1990)),
}


def codes_of(test, index, rows=slice(None)):
    with recorded_codes() as codes:
        test(pd.DataFrame(WALKS[: len(index)], index, ["a", "b"]).iloc[rows])
    return codes


@each_test
@pytest.mark.parametrize("index", CALENDARS.values(), ids=CALENDARS)
def test_absent_rows_warn_once(test, index):
    assert codes_of(test, index, np.arange(90)) == []
    assert codes_of(test, index, np.r_[:40, 45:90]) == ["missing-values"]


@each_test
@pytest.mark.parametrize(
    "index",
    [
        pd.bdate_range("2024", periods=90).delete([10, 40, 41, 42, 43]),
        pd.bdate_range("2024", periods=90, freq="C", weekmask="Sun Mon Tue Wed Thu").delete(10),
        pd.to_datetime(np.random.default_rng(0).integers(1, 5000, 90).cumsum(), unit="s"),
        pd.Index(months(90).strftime("%Y%m").astype(int)),
    ],
    ids=["holidays", "holidays of another week", "events", "months as numbers"],
)
def test_other_gaps_are_no_absent_rows(test, index):
    assert codes_of(test, index) == []


def test_a_long_table_names_only_the_series_that_lack_rows():
    y = pd.Series(walk(90), months(90))
    series = {"whole": y, "late": y[20:], "holed": y.drop(y.index[40]), "ended": y[:70]}
    with warns("missing-values") as caught:
        skpp.stationarity_table(pd.concat(series), tests="pp")
    assert " 'holed':" in str(caught[0].message)

"""A state that keeps the orders of a fit, but remembers other rows."""

import pandas as pd
from numpy.testing import assert_allclose
from series import months, panel, patterned, ramp, undeclared

from skpp import PPStationarityTest
from skpp._data import tables
from skpp._differencing import refitting


def read(series):
    return tables.read(panel(series), allow_long=True)


def replace_rows(training, other, sp):
    state = PPStationarityTest(sp=sp).fit(panel(training))._checked_fit()
    return refitting.replace_rows(state, read(other))


def restore(state, differences):
    return state.align(read(differences), holds="differences").integrate()[0]


def test_fitted_ids_keep_their_orders_and_others_get_their_own():
    season = patterned(months(60), 12)
    training = {"b": season, "c": season, "d": ramp(months(60))}
    other = {"a": ramp(months(30)), "c": 1000 + season[20:33], "d": ramp(months(2), start=500)}
    state = replace_rows(training, other, sp=12)

    assert state.names == ["a", "c", "d"]
    assert [state.orders.lags(series) for series in range(3)] == [[1], [12], [1]]
    next_differences = {
        "a": pd.Series(2.0, months(31)[30:]),
        "c": pd.Series(12.0, months(34)[33:]),
        "d": pd.Series(2.0, months(3)[2:]),
    }
    assert_allclose(restore(state, next_differences), [70, 1000 + season.iloc[33], 504])


def test_a_few_rows_with_gaps_take_the_calendar_of_the_fit():
    # On their own, these ten days would be counted by rows, and the week would slip.
    days = undeclared(pd.date_range("2021-01-04", periods=60))
    season = patterned(days, 7)
    state = replace_rows({"a": season}, {"a": season.iloc[[0, 3, 6, *range(9, 16)]]}, sp=7)
    assert_allclose(restore(state, {"a": pd.Series(7.0, days[16:17])}), season.iloc[16])
    assert_allclose(state.last_levels(16)[0, [0, 3, 6]], season.iloc[[0, 3, 6]])

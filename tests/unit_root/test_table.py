import numpy as np
import pandas as pd
import pytest
from series import noise, walk

import skpp
from skpp import DataWarning, stationarity_table

FRAME = pd.DataFrame({"walk": walk(), "noise": noise()})


def test_each_test_has_rows_for_its_own_trends():
    tests = ["dfgls", "ng_perron", "zivot_andrews", "kpss"]
    table = stationarity_table(walk(), tests=tests, trends=["n", "c", "t"])
    assert table[["test", "trend"]].agg(" ".join, axis=1).tolist() == [
        *("dfgls c", "ng_perron c", "zivot_andrews c", "zivot_andrews t", "kpss c")
    ]
    for row in table.itertuples():
        assert row.pvalue == getattr(skpp, row.test)(walk(), trend=row.trend).pvalue
    with pytest.raises(ValueError, match="Add 'c' or 'ct'"):
        stationarity_table(walk(), tests=tests, trends="n")


@pytest.mark.parametrize(
    ("y", "orders", "leading"),
    [
        (FRAME[["walk"]], [0], ["test", "trend"]),
        (FRAME, 0, ["series", "test"]),
        (FRAME["walk"], [1], ["order", "test"]),
        (FRAME.to_numpy(), [0, 1], ["series", "order"]),
    ],
)
def test_series_and_order_lead_only_where_they_vary(y, orders, leading):
    assert list(stationarity_table(y, orders=orders))[:2] == leading


def test_orders_are_differences_of_each_series():
    table = stationarity_table(FRAME, tests="pp", trends="c", orders=[0, 2])
    assert table[["series", "order"]].to_numpy().tolist() == [[s, d] for s in FRAME for d in (0, 2)]
    for row in table.itertuples():
        expected = skpp.phillips_perron(np.diff(FRAME[row.series], row.order))
        assert row.statistic == pytest.approx(expected.statistic)
    with pytest.raises(ValueError, match="orders must be"):
        stationarity_table(FRAME, orders=[-1])


def test_a_series_that_cannot_be_tested_gets_nan_and_the_rest_go_on():
    frame = FRAME.assign(stuck=1.0, empty=np.nan)
    with pytest.warns(DataWarning, match="'stuck', 'empty' are NaN.*is constant") as caught:
        table = stationarity_table(frame, tests="adf", trends="c").set_index("series")
    assert len(caught) == 1
    assert table[["pvalue", "stationary"]].isna().all(axis=1).tolist() == [False, False, True, True]
    assert table[table["stationary"]].index.tolist() == ["noise"]
    with pytest.raises(ValueError, match="is constant"):
        stationarity_table(frame["stuck"])

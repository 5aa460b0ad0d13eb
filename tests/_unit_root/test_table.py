import re

import numpy as np
import pandas as pd
import pytest
from series import months, noise, panel, walk
from warning_codes import warns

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
    with warns("untested-rows") as caught:
        table = stationarity_table(frame, tests="adf", trends="c").set_index("series")
    (warning,) = caught
    assert "'stuck', 'empty' " in str(warning.message)
    assert "constant" in str(warning.message)
    assert table[["pvalue", "stationary"]].isna().all(axis=1).tolist() == [False, False, True, True]
    assert table[table["stationary"]].index.tolist() == ["noise"]
    with pytest.raises(ValueError, match="is constant"):
        stationarity_table(frame["stuck"])


def test_table_has_a_row_per_test_trend_and_lag(airline):
    table = stationarity_table(airline, lags=[0, 1, 2])
    assert list(table.columns) == [
        *("test", "trend", "lags", "nobs", "statistic", "pvalue", "rho_statistic", "rho_pvalue"),
        *("f_statistic", "f_pvalue", "stationary"),
    ]
    assert table["test"].value_counts().to_dict() == {"pp": 9, "adf": 9, "kpss": 6}
    for row in table.itertuples():
        test = {"pp": skpp.phillips_perron, "adf": skpp.adf, "kpss": skpp.kpss}[row.test]
        assert row.pvalue == test(airline, trend=row.trend, lags=row.lags).pvalue
    assert stationarity_table(airline, trends="c")["lags"].tolist() == [4, 13, 2]


ALL_TESTS = ["pp", "adf", "kpss", "dfgls", "ng_perron", "zivot_andrews"]
FUNCTIONS = {name: getattr(skpp, name, skpp.phillips_perron) for name in ALL_TESTS}
SERIES = {
    "b": pd.Series(walk(60, 1), months(60)),
    "a": pd.Series(noise(70, 2), months(70, "1990-01")),
    "d": pd.Series(walk(60, 3).cumsum(), months(60, "2016-03")),
    "c": pd.Series(noise(60, 4) + 8 * (np.arange(60) >= 30), months(60)),
}


def test_each_row_of_a_shuffled_long_table_is_the_test_of_that_series():
    long = panel(SERIES).sample(frac=1, random_state=0)
    table = stationarity_table(long, tests=ALL_TESTS, trends=["c", "ct"], orders=[0, 1])
    assert table["series"].unique().tolist() == ["a", "b", "c", "d"]
    assert len(table) == 4 * 6 * 2 * 2
    for row in table.itertuples():
        y = SERIES[row.series].diff() if row.order else SERIES[row.series]
        alone = FUNCTIONS[row.test](y, trend=row.trend)
        assert (row.lags, row.nobs, row.stationary) == (alone.lags, alone.nobs, alone.stationary)
        assert (row.statistic, row.pvalue) == pytest.approx((alone.statistic, alone.pvalue))
        if row.test == "zivot_andrews":
            assert row.break_label == alone.break_label
        else:
            assert pd.isna(row.break_label)


@pytest.mark.parametrize(
    "long",
    [
        panel(SERIES),
        panel(SERIES)["y"],
        panel({"only": SERIES["a"]}),
        panel(SERIES).assign(z=noise(250)),
        pd.concat({"north": panel(SERIES), "east": panel(SERIES)}),
    ],
    ids=["frame", "series", "one id", "two columns", "two id levels"],
)
def test_a_long_table_names_its_series_as_the_transformer_does(long):
    table = stationarity_table(long, tests="pp", trends="c")
    expected = skpp.PPStationarityTest(difference=False).fit(long).results_
    assert table["series"].tolist() == expected["series"].tolist()
    assert table["statistic"].tolist() == pytest.approx(expected["statistic"].tolist())


def test_warnings_name_the_series_of_a_long_table():
    gapped = SERIES["b"].mask(np.arange(60) == 9)
    late = SERIES["b"].mask(np.arange(60) < 9)
    long = panel({"gapped": gapped, "late": late, "new": late[-4:], "short": late[-19:]})
    with pytest.warns(DataWarning) as caught:
        table = stationarity_table(long, tests="pp", trends="c")
    named = {each.message.code: re.findall(r"'(\w+)'", str(each.message)) for each in caught}
    assert len(caught) == 3
    assert named["short-series"] == ["short"]
    assert named["missing-values"] == ["gapped"]
    assert set(named["untested-rows"]) == {"new"}
    assert table["nobs"].tolist() == pytest.approx([58, 50, np.nan, 18], nan_ok=True)


def test_a_long_table_with_time_first_is_refused():
    with pytest.raises(ValueError, match="swaplevel"):
        stationarity_table(panel(SERIES).swaplevel())


def test_the_break_label_is_the_last_column_and_keeps_its_type():
    y = SERIES["c"].set_axis(range(1960, 2020))
    table = stationarity_table(y, tests=["pp", "zivot_andrews"], trends="c")
    assert table.columns[-1] == "break_label"
    assert str(table["break_label"].iloc[1]) == "1989"
    assert "break_label" not in stationarity_table(y)


def test_a_break_that_cannot_be_tested_has_no_label():
    with warns("untested-rows"):
        table = stationarity_table(FRAME.assign(stuck=1.0), tests="zivot_andrews", trends="c")
    assert table["break_label"].isna().tolist() == [False, False, True]


@pytest.mark.parametrize(
    ("criterion", "tests_with_it"),
    [
        ("bic", ["adf", "dfgls", "ng_perron", "zivot_andrews"]),
        ("t-stat", ["adf", "dfgls", "ng_perron", "zivot_andrews"]),
        ("maic", ["dfgls", "ng_perron"]),
    ],
)
def test_a_test_that_lacks_the_criterion_takes_its_default(airline, criterion, tests_with_it):
    table = stationarity_table(airline, tests=ALL_TESTS, trends="c", lags=criterion)
    for row in table.itertuples():
        lags = criterion if row.test in tests_with_it else None
        assert row.statistic == FUNCTIONS[row.test](airline, lags=lags).statistic


def test_finite_sample_warns_only_for_the_unit_root_tests_that_lack_it():
    stationarity_table(walk(), pvalue_method="finite_sample")
    with warns("no-finite-sample") as caught:
        table = stationarity_table(
            walk(), tests=ALL_TESTS, trends="c", pvalue_method="finite_sample"
        )
    assert " 'dfgls', 'ng_perron', 'zivot_andrews', " in str(caught[0].message)
    assert table["pvalue"].iloc[3] == skpp.dfgls(walk()).pvalue


def test_bootstrap_rows_equal_the_single_tests_and_kpss_keeps_its_pvalue():
    bootstrap = {"pvalue_method": "bootstrap", "n_resamples": 49, "random_state": 3}
    table = stationarity_table(FRAME, tests=ALL_TESTS, trends="c", **bootstrap)
    for row in table.itertuples():
        options = {} if row.test == "kpss" else bootstrap
        assert row.pvalue == pytest.approx(FUNCTIONS[row.test](FRAME[row.series], **options).pvalue)


def test_many_series_of_one_length_are_split_into_blocks_and_keep_their_order():
    X = np.random.default_rng(0).normal(size=(1001, 205)).cumsum(axis=0)
    table = stationarity_table(X, tests="pp", trends="c")
    expected = [skpp.phillips_perron(y).statistic for y in X.T]
    assert table["statistic"].tolist() == pytest.approx(expected)


def test_the_most_values_of_lags():
    assert len(stationarity_table(walk(), tests="kpss", trends="c", lags=[1] * 1000)) == 1000
    with pytest.raises(ValueError, match="over 1000 values"):
        stationarity_table(walk(), lags=[1] * 1001)

"""Data as people have them, through the functions and both transformers."""

import datetime
import io
import re
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from series import noise, seasonal, short_is_fine, walk
from warning_codes import warns

from skpp import DataWarning, PPStationarityTest, adf, kpss, phillips_perron

each_test = pytest.mark.parametrize("test", [phillips_perron, adf, kpss])
WHOLE = np.round(walk(100) * 3) + 50
DAYS = pd.date_range("2021-03-01", periods=100)

FORMS = {
    **{
        str(dtype): pd.Series(WHOLE).astype(dtype)
        for dtype in ("uint8", "int8", "float32", "Int64", "UInt8", "Float32", "int16[pyarrow]")
    },
    "Decimal": pd.Series(map(Decimal, WHOLE)),
    "Arrow decimal": pd.Series(map(Decimal, WHOLE), dtype=pd.ArrowDtype(pa.decimal128(9, 2))),
    "Decimal frame": pd.DataFrame({"y": map(Decimal, WHOLE)}),
    "object array": WHOLE.astype(object)[:, None],
    "polars": pl.DataFrame({"y": WHOLE.astype("uint8")}),
    "polars series": pl.Series("y", WHOLE),
    "polars decimal": pl.DataFrame({"y": list(map(Decimal, WHOLE))}),
}


@pytest.mark.parametrize("y", FORMS.values(), ids=FORMS)
def test_every_numeric_type_is_read_as_float64(PP, y):
    assert phillips_perron(y).statistic == phillips_perron(WHOLE.tolist()).statistic
    result = np.asarray(PP().fit_transform(y))
    assert result.dtype == float
    assert_array_equal(result.ravel()[1:], np.diff(WHOLE))


def test_bytes_and_booleans_do_not_wrap(PP):
    X = pd.DataFrame({"u": np.resize(np.uint8([250, 3, 255, 0, 9]), 30), "b": noise(30) > 0})
    Xt = PP(min_order=1).fit_transform(X)
    assert Xt["u"][1:4].tolist() == [-247, 252, -255]
    assert set(Xt["b"][1:]) == {-1, 0, 1}


@pytest.mark.parametrize(
    "y",
    [
        pd.Series([None, *WHOLE], dtype="Int64"),
        pd.Series([pd.NA, *WHOLE], dtype=object),
        np.ma.masked_equal([-999, *WHOLE], -999),
        pl.Series([None, *WHOLE]),
    ],
)
def test_every_spelling_of_missing(y):
    assert phillips_perron(y).statistic == phillips_perron(WHOLE).statistic


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize(("scale", "shift"), [(1e-6, 0), (1e-200, 0), (1e200, 0), (1, 1e12)])
def test_units_do_not_matter(PP, trend, scale, shift):
    y = WHOLE * scale + shift
    for test in (phillips_perron, adf, kpss):
        expected = test(WHOLE, trend=trend).statistic
        assert test(y, trend=trend).statistic == pytest.approx(expected, rel=1e-11)
    assert "coef" in phillips_perron(y, trend=trend).summary(regression=True)
    X = np.column_stack([y, seasonal(100, 4) * scale + shift])
    pp = PP(trend=trend, sp=4, confirm=True).fit(X)
    assert (pp.order_.tolist(), pp.seasonal_order_.tolist()) == ([1, 0], [0, 1])


TIME_INDEXES = {
    "dates": DAYS,
    "zoned": DAYS.tz_localize("America/New_York"),
    "periods": DAYS.to_period(),
    "ISO": DAYS.strftime("%Y-%m-%d"),
    "ISO months": pd.period_range("2000", periods=100, freq="M").astype(str),
    "ISO with offsets": DAYS.tz_localize("Europe/Paris").astype(str),
    "date objects": pd.Index(DAYS.date),
    "Arrow dates": pd.Index(DAYS.date, dtype="date32[pyarrow]"),
    "Arrow timestamps": pd.Index(DAYS, dtype="timestamp[s][pyarrow]"),
}


@pytest.mark.parametrize("index", TIME_INDEXES.values(), ids=TIME_INDEXES)
@pytest.mark.parametrize("order", [np.arange(100)[::-1], np.argsort(noise(100))])
def test_dates_are_worked_in_time_order_and_returned_as_given(index, order):
    y = pd.Series(WHOLE, index)
    assert phillips_perron(y.iloc[order]).statistic == phillips_perron(WHOLE).statistic
    pp = PPStationarityTest()
    assert pp.fit_transform(y.iloc[order]).equals(pp.fit_transform(y).iloc[order])
    early, late = y.iloc[order[order < 80]], y.iloc[order[order >= 80]]
    assert_array_equal(pp.fit(early).transform(late), y.diff().iloc[order[order >= 80]])
    assert pp.inverse_transform(pp.transform(late)).equals(late)


@pytest.mark.parametrize("index", [range(100, 0, -1), [7] * 100, [f"r{i}" for i in range(100)]])
def test_other_indexes_leave_the_order_as_given(index):
    assert phillips_perron(pd.Series(WHOLE, index)).statistic == phillips_perron(WHOLE).statistic


@pytest.mark.parametrize("style", ["%d/%m/%Y", "%d.%m.%y", "%b %d, %Y", "%d-%b-%Y"])
def test_dates_in_ambiguous_text_are_not_guessed(style):
    with warns("unparsed-dates"):
        phillips_perron(pd.Series(WHOLE, DAYS.strftime(style)))


def test_nan_at_the_ends_is_ignored_and_kept(PP):
    y = pd.Series([np.nan, np.nan, *WHOLE, np.nan])
    pp = PP()
    yt = pp.fit_transform(y)
    assert pp.statistic_[0] == pytest.approx(phillips_perron(WHOLE).statistic)
    assert_allclose(yt, [np.nan, np.nan, np.diff(WHOLE).mean(), *np.diff(WHOLE), np.nan])
    assert pp.inverse_transform(yt).equals(y)


def test_nan_inside_is_bridged_and_the_round_trip_is_exact(PP):
    y = pd.Series([1, 2, np.nan, *range(10, 40)])
    with warns("missing-values"):
        assert phillips_perron(y).statistic == phillips_perron(y.dropna()).statistic
    with warns("missing-values"):
        pp = PP(min_order=1).fit(y)
    assert_array_equal(pp.transform(y)[1:5], [1, np.nan, 8, 1])
    assert pp.inverse_transform(pp.transform(y)).equals(y)


def test_a_seasonal_difference_bridges_by_whole_periods(PP):
    y = pd.Series(seasonal())
    y[40] = np.nan
    with warns("missing-values"):
        yt = PP(sp=12).fit_transform(y)
    assert (yt[41], yt[52]) == (y[41] - y[29], y[52] - y[28])


@short_is_fine
@pytest.mark.parametrize(
    ("column", "message"),
    [
        (DAYS, "'bad'.*dates.*set_index"),
        (DAYS.date, "'bad'.*dates.*set_index"),
        (DAYS.strftime("%Y-%m-%d"), "'bad'.*dates.*set_index"),
        (DAYS.to_period(), "'bad'.*dates.*set_index"),
        ([datetime.timedelta(1)] * 100, "'bad'.*durations"),
        (["1.5"] * 100, "'bad'.*text.*Drop it"),
        ([*WHOLE[1:], "n/a"], "'bad'.*'n/a'.*text"),
        (pd.Categorical(WHOLE), "'bad'.*categorical"),
        ([*WHOLE[1:], -np.inf], "'bad'.*infinity.*NaN"),
        (WHOLE * 1e305, r"'bad'.*beyond 1e\+300"),
        (WHOLE * 1j, "Complex.*'bad'"),
    ],
)
def test_a_column_that_is_not_numbers_is_named(PP, column, message):
    X = pd.DataFrame({"good": WHOLE, "bad": column})
    with pytest.raises(ValueError, match=message):
        PP().fit(X)
    with pytest.raises(ValueError, match=message):
        phillips_perron(X["bad"])


def test_bad_indexes_are_named(PP):
    repeated = pd.Series(WHOLE, DAYS.delete(9).insert(9, DAYS[8]))
    for call in (PP().fit, phillips_perron):
        with pytest.raises(ValueError, match="duplicate labels, first 2021-03-09"):
            call(repeated)
    with pytest.raises(ValueError, match="missing label at position 3"):
        phillips_perron(pd.Series(WHOLE, DAYS.where(DAYS[3] != DAYS)))
    with pytest.raises(ValueError, match="'Total' cannot be read"):
        phillips_perron(pd.Series(WHOLE, [*DAYS[:-1].astype(str), "Total"]))


@each_test
def test_wrong_shapes(test):
    with pytest.raises(ValueError, match="one series, but it has 2 columns"):
        test(np.ones((50, 2)))
    with pytest.raises(ValueError, match="0 dimensions"):
        test("series")
    with pytest.raises(ValueError, match=r"reshape\(-1, 1\)"):
        PPStationarityTest().fit(WHOLE)


@pytest.mark.parametrize("names", [["a", "b"], [0, 1]])
def test_swapped_columns_are_refused(PP, names):
    X = pd.DataFrame(np.column_stack([walk(), noise()]), columns=names)
    pp = PP().fit(X)
    for method in (pp.transform, pp.inverse_transform, pp.update):
        with pytest.raises(ValueError, match="same order"):
            method(X[names[::-1]])


YEARS = np.arange(1920, 2020)


@pytest.mark.parametrize("years", [YEARS * 1.0, YEARS.astype(str), (YEARS * 1.0).astype(str)])
def test_whole_numbers_as_floats_or_text_are_integers(PP, years):
    y = pd.Series(WHOLE, years)
    restored = PP().fit(y).inverse_transform(pd.Series(1.0, y.index[10:13]))
    assert restored.index.equals(y.index[10:13])
    assert_array_equal(restored, WHOLE[9:12] + 1)


@pytest.mark.parametrize("years", [YEARS.astype(str), YEARS, YEARS[::-1]])
def test_a_total_row_under_years_is_refused(PP, years):
    y = pd.Series([*WHOLE, WHOLE.sum()], [*years.tolist(), "Total"])
    for call in (PP().fit, phillips_perron):
        with pytest.raises(ValueError, match="'Total' cannot be read"):
            call(y)


def test_years_that_fall_or_have_a_blank_stay_in_order_and_warn():
    for years, message in ((YEARS[::-1], "newest first"), ([*YEARS[1:], np.nan], "position 99")):
        with pytest.warns(DataWarning, match=message):
            assert adf(pd.Series(WHOLE, years)).statistic == adf(WHOLE).statistic


def test_polars_wide_integers_dates_and_output(PP):
    wide = pl.DataFrame({"y": pl.Series(WHOLE.astype(int), dtype=pl.Int128)})
    assert_array_equal(np.ravel(PP().fit_transform(wide))[1:], np.diff(WHOLE))
    with pytest.raises(ValueError, match="to_pandas"):
        PP().fit(pl.DataFrame({"day": DAYS.date.tolist(), "y": WHOLE}))
    pp, y = PPStationarityTest().set_output(transform="polars"), pd.Series(WHOLE, DAYS, name="y")
    assert pp.fit_transform(y).equals(pp.transform(y))
    assert_array_equal(pp.transform(y)["y"][1:], np.diff(WHOLE))


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
@pytest.mark.parametrize("ids", [["a", "b"], [1, 2]])
def test_a_long_table_is_shown_its_set_index_line(PP, frame, ids):
    long = frame({"ds": np.tile(DAYS[:50], 2), "id": np.repeat(ids, 50), "y": WHOLE})
    with pytest.raises(ValueError, match=r"set_index\(\['id', 'ds'\]\).*skpp\.sktime"):
        PP().fit(long)


def test_a_table_without_numbers_is_not_called_long(PP):
    with pytest.raises(ValueError, match="'a', which is text"):
        PP().fit(pd.DataFrame({"first": np.repeat(["a", "b"], 9), "second": [*"rstuvwxyz"] * 2}))


@pytest.mark.parametrize("options", [{"sep": ";"}, {"sep": ";", "decimal": ","}, {"sep": "\t"}])
@pytest.mark.parametrize("index_col", [None, 0])
def test_a_file_read_with_the_wrong_separator(PP, options, index_col):
    text = pd.DataFrame({"y": WHOLE + 0.5}, pd.Index(YEARS, name="year")).to_csv(**options)
    with pytest.raises(ValueError, match=re.escape(f"sep={options['sep']!r}")):
        PP().fit(pd.read_csv(io.StringIO(text), index_col=index_col))

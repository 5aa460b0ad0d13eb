"""Ids and times that are left among the columns are pointed out, and ordinary tables are not."""

import re

import numpy as np
import pandas as pd
import pytest
from series import noise, walk
from statsmodels.datasets import grunfeld, macrodata
from warning_codes import ignoring, recorded_codes, warns

from skpp import DataWarning, PPStationarityTest, fisher_phillips_perron, stationarity_table

pytestmark = pytest.mark.filterwarnings("ignore::skpp.NonStationaryWarning")

YEARS = np.arange(1980, 2020)
MONTHS = pd.date_range("2001-01-01", periods=40, freq="MS")


def long_table(ids=(3, 7, 9), times=YEARS, names=("firm", "year")):
    index = pd.MultiIndex.from_product([ids, times], names=names)
    values = [100 * seed + walk(len(times), seed, drift=2) for seed in range(len(ids))]
    return pd.DataFrame({"y": np.concatenate(values)}, index).reset_index()


def follow_advice(message, X):
    (code,) = re.findall(r"Pass (X\S*set_index\(.*?\)\.sort_index\(\))", str(message))
    return eval(code, {"X": X})


LONG = long_table()
NUMERIC = {
    "by id": LONG,
    "by year": LONG.sort_values("year", ignore_index=True),
    "shuffled": LONG.sample(frac=1, random_state=0, ignore_index=True),
    "ragged": LONG.drop([*range(9), 50, *range(110, 120)]),
    "keys last": LONG[["y", "year", "firm"]],
    "floats": LONG.astype(float),
    "other names": long_table(names=("Betrieb", "Jahr")),
    "numbered time": long_table(times=range(40), names=("n", "t")),
    "months as numbers": long_table(times=MONTHS.strftime("%Y%m").astype(int), names=("a", "b")),
    "days as numbers": long_table(times=MONTHS.strftime("%Y%m%d").astype(int), names=("a", "b")),
    "ids like years": long_table(ids=(2001, 2002, 2003), names=("store", "year")),
    "ids in the index": LONG.set_index("firm"),
}


@pytest.mark.parametrize("X", NUMERIC.values(), ids=NUMERIC)
@ignoring("missing-values")  # the ragged table lacks a year
def test_numeric_keys_warn_and_the_advice_gives_each_series_its_order(X):
    with warns("keys-as-series") as caught:
        PPStationarityTest().fit(X)
    (message,) = [each.message for each in caught if each.message.code == "keys-as-series"]
    fitted = PPStationarityTest().fit(follow_advice(message, X))
    assert fitted.order_.tolist() == [1, 1, 1]


@pytest.mark.parametrize("library", ["pandas", "numpy", "polars"])
def test_both_classes_warn_in_every_container(PP, library):
    module = pytest.importorskip(library)
    X = LONG.to_numpy() if library == "numpy" else module.DataFrame(LONG.to_dict("list"))
    with warns("keys-as-series"):
        PP().fit(X)


@pytest.mark.parametrize("function", [stationarity_table, fisher_phillips_perron])
def test_the_functions_that_take_many_series_warn_too(function):
    X = long_table(times=range(1960, 2020))
    with warns("keys-as-series") as caught:
        function(X)
    function(follow_advice(caught[0].message, X))


def test_several_ids_or_several_parts_of_a_time():
    regions = pd.concat([LONG.assign(region=1), LONG.assign(region=2)], ignore_index=True)
    with pytest.warns(DataWarning, match=r"set_index\(\['firm', 'region', 'year'\]\)"):
        PPStationarityTest().fit(regions)
    monthly = long_table(times=MONTHS, names=("firm", "date"))
    dates = monthly.pop("date").dt
    with pytest.warns(DataWarning, match=r"Combine \['year', 'month'\] into one time"):
        PPStationarityTest().fit(monthly.assign(year=dates.year, month=dates.month))


def test_years_that_start_again_in_the_index_warn():
    with pytest.warns(DataWarning, match=r"start again after 2019.*set_index\(\[id, time\]\)"):
        PPStationarityTest().fit(LONG.set_index("year")["y"])


def test_a_real_panel_warns():
    X = grunfeld.load_pandas().data
    with pytest.warns(DataWarning, match="each combination of 'firm', 'year'"):
        PPStationarityTest().fit(X.assign(firm=X["firm"].factorize()[0]))


COUNTS = np.random.default_rng(0).poisson([2000, 3, 20], size=(120, 3))
MACRO = macrodata.load_pandas().data
WIDE = {
    "a year": pd.DataFrame({"year": YEARS, "crisis": YEARS // 2008, "y": walk(40)}),
    "year and quarter": MACRO,
    "year and quarter, unnamed": MACRO.to_numpy(),
    "year and quarter, renamed": MACRO.rename(columns={"year": "anno"}),
    "quarters by month": np.column_stack([MACRO["year"], 3 * MACRO["quarter"], MACRO["cpi"]]),
    "quarter and dummy": np.column_stack([MACRO.iloc[:, :3], MACRO["year"] > 1984]),
    "newest first": MACRO.to_numpy()[::-1],
    "counts near 2000": COUNTS,
    "one id": long_table(ids=[3]),
    "months labelled by year": pd.Series(noise(120), YEARS[:10].repeat(12)),
    "dated": LONG.set_axis(pd.date_range("2001", periods=120)),
}


@pytest.mark.parametrize("X", WIDE.values(), ids=WIDE)
def test_ordinary_tables_are_quiet(X):
    assert len(PPStationarityTest().fit(X).order_) == (X.shape[1] if X.ndim == 2 else 1)


def has_keys(X):
    with recorded_codes() as codes:
        PPStationarityTest().fit(X)
    return "keys-as-series" in codes


def test_an_id_needs_three_rows_on_average():
    assert has_keys(long_table(times=YEARS[:3]))
    assert not has_keys(long_table(times=YEARS[:3])[1:])


@pytest.mark.parametrize(("n_skips", "expected"), [(10, True), (11, False)])
def test_four_fifths_of_the_rows_must_follow_one_another(n_skips, expected):
    # The first firm has 31 rows and the second has 21, which makes 50 pairs of neighbours.
    skips = np.append(0, np.cumsum(np.arange(20) < n_skips))
    years = 1980 + np.concatenate([np.arange(31), np.arange(21) + skips])
    X = pd.DataFrame({"firm": [1] * 31 + [2] * 21, "year": years, "y": noise(52)})
    assert has_keys(X) == expected


def test_ids_from_one_to_four_within_each_year_are_quarters_unless_their_name_says_otherwise():
    by_year = long_table(ids=range(1, 5)).sort_values("year", kind="stable")
    assert has_keys(by_year)
    assert not has_keys(by_year.rename(columns={"firm": "trimestre"}))


@pytest.mark.filterwarnings("ignore:Fewer than 20")
@pytest.mark.parametrize("times", [YEARS[:6], MONTHS[:6], MONTHS[:6].astype(str)])
def test_text_ids_are_refused_with_time_last_even_if_they_outnumber_the_times(PP, times):
    X = long_table(ids=list("abcdefgh"), times=times, names=("who", "when"))[["when", "who", "y"]]
    with pytest.raises(ValueError, match=r"set_index\(\['who', 'when'\]\)") as raised:
        PP().fit(X)
    assert len(PP().fit(follow_advice(raised.value, X)).order_) == 8


@pytest.mark.parametrize(
    "X",
    [
        pd.DataFrame({"id": "a", "y": walk(40)}),
        pd.DataFrame({"id": pd.Categorical(["a"] * 40), "y": walk(40)}),
        pd.DataFrame({"date": MONTHS, "y": walk(40)}),
        pd.DataFrame({"date": MONTHS.strftime("%d/%m/%Y"), "y": walk(40)}),
        long_table(times=MONTHS).set_index("year"),
    ],
)
def test_every_other_error_about_ids_or_dates_advises_set_index(PP, X):
    with pytest.raises(ValueError, match=r"set_index\(\[id, time\]\)"):
        PP().fit(X)


def by_year(row_labels, years):
    values = np.random.default_rng(0).normal(size=(len(row_labels), len(years)))
    return pd.DataFrame(values, row_labels, years)


COUNTRIES = [f"{letter}land" for letter in "ABCDEFGHIJKLMNOPQRSTUVWX"]


@pytest.mark.parametrize("years", [range(1990, 1995), [str(year) for year in range(1990, 2020)]])
@pytest.mark.parametrize("call", [PPStationarityTest().fit, fisher_phillips_perron])
def test_years_as_columns_are_advised_to_transpose(call, years):
    with pytest.warns(DataWarning, match="look like years.*'Aland'.*X.T"):
        call(by_year(COUNTRIES, years))


def test_the_transposed_table_is_quiet():
    table = by_year(COUNTRIES, [str(year) for year in range(1990, 2020)])
    assert fisher_phillips_perron(table.T).n_series == len(COUNTRIES)


@pytest.mark.parametrize(
    ("row_labels", "years"),
    [
        (COUNTRIES, range(1990, 1994)),
        (COUNTRIES, range(5)),
        (range(30), range(1990, 2000)),
        ([f"day {number}" for number in range(30)], range(1990, 2000)),
        (["January", *COUNTRIES, "December"], range(1990, 2000)),
    ],
)
def test_other_tables_with_numbered_columns_are_quiet(row_labels, years):
    assert len(PPStationarityTest().fit(by_year(row_labels, years)).order_) == len(years)

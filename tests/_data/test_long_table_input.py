"""The scikit-learn transformer on long tables, and the indexes that it refuses."""

import pickle

import numpy as np
import pandas as pd
import pytest
import sklearn
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline

import skpp
import skpp.sktime
from skpp import PPStationarityTest

MONTHS = pd.period_range("2001-01", periods=80, freq="M")


def wide_table(seed=0):
    noise = np.random.default_rng(seed).normal(size=(80, 3))
    columns = {"a": noise[:, 0].cumsum(), "b": noise[:, 1], "c": noise[:, 2].cumsum().cumsum()}
    return pd.DataFrame(columns, MONTHS)


def to_long(wide):
    long = pd.concat({key: wide[key].dropna() for key in wide}, names=["id", "time"])
    return long.to_frame("y")


def with_index(long, *levels, names):
    return long.set_axis(pd.MultiIndex.from_arrays(levels, names=names))


LONG = to_long(wide_table())
IDS = LONG.index.get_level_values("id")
TIMES = LONG.index.get_level_values("time")
STORE_NUMBERS = pd.factorize(IDS)[0]


@settings(max_examples=15, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 1000),
    starts=st.lists(st.integers(0, 15), min_size=3, max_size=3),
    stops=st.lists(st.sampled_from([72, 80]), min_size=3, max_size=3),
    parameters=st.sampled_from([{}, {"sp": "auto"}, {"shared_order": True}, {"rule": "forecast"}]),
)
@pytest.mark.filterwarnings("ignore::skpp.NonStationaryWarning")
def test_long_and_wide_forms_give_the_same_fit(seed, starts, stops, parameters):
    wide = wide_table(seed)
    wide["b"] += 9 * np.sin(np.arange(80) * np.pi / 6) * ("sp" in parameters)
    for column, (start, stop) in enumerate(zip(starts, stops, strict=True)):
        wide.iloc[:start, column] = np.nan
        wide.iloc[stop:, column] = np.nan
    shuffled = to_long(wide).sample(frac=1, random_state=seed)

    from_wide = PPStationarityTest(**parameters)
    from_long = PPStationarityTest(**parameters)
    expected = to_long(from_wide.fit_transform(wide)).loc[shuffled.index]
    pd.testing.assert_frame_equal(from_long.fit_transform(shuffled), expected)
    pd.testing.assert_frame_equal(from_long.transform(shuffled), expected)
    pd.testing.assert_frame_equal(from_long.results_, from_wide.results_)
    assert from_long.score(shuffled) == pytest.approx(from_wide.score(wide))


def test_both_classes_have_the_same_fitted_attributes():
    two_columns = LONG.assign(z=LONG["y"].to_numpy()[::-1].cumsum())
    hierarchy = pd.concat({"north": two_columns, "south": two_columns * 2})
    native = skpp.sktime.PPStationarityTest(rule="forecast").fit(hierarchy)
    own = PPStationarityTest(rule="forecast").fit(hierarchy[::-1])
    pd.testing.assert_frame_equal(own.results_, native.results_)
    assert own.results_["series"].iloc[0] == ("north", "a", "y")


@pytest.mark.parametrize(
    "times",
    [
        TIMES.to_timestamp(),
        TIMES.astype(str),
        TIMES.asi8,
        TIMES.asi8.astype(float),
        pd.Categorical(TIMES.to_timestamp()),
        TIMES.to_timestamp().date,
    ],
    ids=["dates", "text", "integers", "floats", "categorical", "date objects"],
)
def test_any_kind_of_time_level_gives_the_same_differences(times):
    long = with_index(LONG, IDS, times, names=["id", "time"])[::-1]
    expected = PPStationarityTest().fit_transform(LONG)[::-1]
    np.testing.assert_array_equal(PPStationarityTest().fit_transform(long), expected)


def test_a_series_with_a_multiindex_comes_back_as_a_series():
    result = PPStationarityTest().fit_transform(LONG["y"])
    pd.testing.assert_series_equal(result, PPStationarityTest().fit_transform(LONG)["y"])


def test_a_dropped_row_of_totals_leaves_no_trace_in_the_time_level():
    text = with_index(LONG, IDS, TIMES.astype(str), names=["id", "time"])
    totals = pd.DataFrame({"y": 1e6}, pd.MultiIndex.from_tuples([("a", "Total")]))
    with_totals = pd.concat([text, totals])
    with pytest.raises(ValueError, match="Total"):
        PPStationarityTest().fit(with_totals)
    assert PPStationarityTest().fit(with_totals[:-1]).order_.tolist() == [1, 0, 2]


def test_unused_categories_are_no_series():
    ids = pd.Categorical(IDS, categories=["c", "unused", "b", "a"])
    pp = PPStationarityTest().fit(with_index(LONG, ids, TIMES, names=["id", "time"]))
    assert pp.order_.tolist() == [2, 0, 1]


def test_update_adds_a_new_id_in_sorted_order():
    pp = PPStationarityTest().fit(LONG.loc[["b", "c"]])
    with pytest.raises(ValueError, match=r"did not include \('a',\).*update"):
        pp.transform(LONG)
    pp.update(LONG.loc[["a"]])
    expected = PPStationarityTest().fit(LONG)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(pp)).results_, expected.results_)
    pd.testing.assert_frame_equal(pp.results_, expected.results_)
    pd.testing.assert_frame_equal(pp.transform(LONG), expected.transform(LONG))


def test_a_history_gives_each_series_its_own_start():
    pp = PPStationarityTest(min_order=1, max_order=1).fit(LONG.loc[["a", "b"]])
    history = LONG.loc[["b", "a"]][TIMES[:160] < MONTHS[40]]
    steps = LONG.loc[["a", "b"]][TIMES[:160] == MONTHS[40]] * 0 + 1
    expected = wide_table().loc[MONTHS[39], ["a", "b"]] + 1
    np.testing.assert_allclose(pp.inverse_transform(steps, history=history)["y"], expected)
    with pytest.raises(ValueError, match="history has no rows for"):
        pp.inverse_transform(steps, history=history.loc[["a"]])


def test_a_grid_search_runs_on_rows_sorted_by_date():
    by_date = LONG.loc[["a", "b"]].sort_index(level="time")
    search = GridSearchCV(
        PPStationarityTest(), {"max_order": [0, 1]}, cv=TimeSeriesSplit(2), error_score="raise"
    )
    assert np.isfinite(search.fit(by_date).cv_results_["mean_test_score"]).all()


class TestScoreWeights:
    def test_a_weight_of_zero_leaves_a_row_out(self):
        pp = PPStationarityTest().fit(LONG[MONTHS[60] > TIMES])
        later = LONG[MONTHS[60] <= TIMES][::-1]
        is_early = later.index.get_level_values("time") < MONTHS[70]
        assert pp.score(later, sample_weight=3 * is_early) == pytest.approx(
            pp.score(later[is_early])
        )

    @pytest.mark.parametrize("weights", [[1.0], -np.ones(240), np.full(240, np.nan)])
    def test_bad_weights_are_refused(self, weights):
        with pytest.raises(ValueError, match="sample_weight must"):
            PPStationarityTest().fit(LONG).score(LONG, sample_weight=weights)

    def test_a_pipeline_scores_under_metadata_routing(self):
        pipeline = make_pipeline(PPStationarityTest()).fit(wide_table()[:60])
        expected = pipeline.score(wide_table()[60:])
        with sklearn.config_context(enable_metadata_routing=True):
            assert pipeline.score(wide_table()[60:]) == expected


ONE = LONG.loc["a"]
DAYS = pd.date_range("2021-01-01", periods=10).repeat(8)
HOURS = np.tile(np.arange(8), 10)
REFUSED = {
    "repeated row": (pd.concat([LONG, LONG[5:6]]), "id a has more than one row at 2001-06"),
    "missing id": (
        with_index(LONG, IDS.where(np.arange(240) != 7), TIMES, names=["id", "time"]),
        "missing id at position 7",
    ),
    "missing date": (
        with_index(LONG, IDS, TIMES.where(np.arange(240) != 7), names=["id", "time"]),
        "missing label at position 7",
    ),
    "date, name": (LONG.swaplevel(), r"swaplevel\(\)"),
    "date, number": (with_index(LONG, TIMES, STORE_NUMBERS, names=[None, None]), "swaplevel"),
    "year, firm": (
        with_index(LONG, TIMES.asi8, STORE_NUMBERS, names=["year", "firm"]),
        "swaplevel",
    ),
    "number, name": (with_index(LONG, TIMES.asi8, IDS, names=[None, None]), "swaplevel"),
    "date, id, id": (
        with_index(LONG, TIMES, IDS, IDS, names=["when", "a", "b"]),
        r"swaplevel\(0, -1\)",
    ),
    "year, month": (
        with_index(ONE, MONTHS.year, MONTHS.month, names=["Year", "Month"]),
        "one time index",
    ),
    "unnamed year, month": (ONE.groupby([MONTHS.year, MONTHS.month]).sum(), "one time index"),
    "id, year, month": (
        with_index(LONG, IDS, TIMES.year, TIMES.month, names=["id", "fiscal_year", "month"]),
        "one time index",
    ),
    "year, date": (with_index(ONE, MONTHS.year, MONTHS, names=["year", "date"]), "one time index"),
    "date, hour": (with_index(ONE, DAYS, HOURS, names=["date", "hour"]), "one time index"),
    "date, timestamp": (
        with_index(ONE, DAYS, DAYS + pd.to_timedelta(HOURS, unit="h"), names=[None, None]),
        "one time index",
    ),
    "no rows": (LONG[:0], "0 sample"),
}


@pytest.mark.parametrize("method", ["fit", "update", "transform", "inverse_transform", "score"])
@pytest.mark.parametrize("case", REFUSED)
def test_a_bad_index_is_refused_and_changes_nothing(case, method):
    data, message = REFUSED[case]
    pp = PPStationarityTest().fit(LONG)
    before = pickle.dumps(pp)
    with pytest.raises(ValueError, match=message):
        getattr(pp, method)(data)
    assert pickle.dumps(pp) == before


@pytest.mark.parametrize(
    ("ids", "times", "names"),
    [
        (2001 + STORE_NUMBERS, TIMES.asi8, ["store", "t"]),
        (2001 + STORE_NUMBERS, TIMES.asi8, [None, None]),
        (MONTHS[STORE_NUMBERS], TIMES, ["vintage_date", "date"]),
        (pd.Index(["1001-01", "1001-02", "1001-03"])[STORE_NUMBERS], TIMES.asi8, ["sku", "week"]),
    ],
    ids=["ids like years", "unnamed", "vintages", "codes like months"],
)
def test_ids_that_only_resemble_times_are_accepted(ids, times, names):
    long = with_index(LONG, ids, times, names=names)
    assert PPStationarityTest().fit(long).order_.tolist() == [1, 0, 2]


def test_a_fit_with_ids_refuses_data_without_and_the_reverse():
    with pytest.raises(ValueError, match="set_output"):
        PPStationarityTest().fit(LONG).inverse_transform(LONG.to_numpy())
    with pytest.raises(ValueError, match="one table without ids"):
        PPStationarityTest().fit(ONE).transform(LONG)

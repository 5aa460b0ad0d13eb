"""Each instance of a panel gets the same answers in a block as it would alone."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from warning_codes import warns

import skpp
import skpp.sktime

N_TIMES = 90
CALENDARS = {
    "periods": pd.period_range("2001-01", periods=N_TIMES, freq="M"),
    "month ends": pd.date_range("2001-01-31", periods=N_TIMES, freq="ME"),
    "the 30th": pd.DatetimeIndex(
        [pd.Timestamp("2001-01-30") + pd.DateOffset(months=i) for i in range(N_TIMES)]
    ),
    "days": pd.date_range("2021-01-04", periods=N_TIMES),
    "trading days": pd.bdate_range("2021-01-04", periods=N_TIMES + 2).delete([11, 44]),
    "years": pd.Index(1900 + np.arange(N_TIMES)),
}
CLASSES = [skpp.PPStationarityTest, skpp.sktime.PPStationarityTest]


def long_table(frames):
    return pd.concat(frames, names=["id", "time"])


def random_series(rng, times):
    """Return two columns: a walk, and noise that may have a season and a missing value."""
    n = len(times)
    season = rng.choice([0, 20]) * np.resize([1.0, 4, -3, 0], n)
    frame = pd.DataFrame({"a": rng.normal(size=n).cumsum(), "b": rng.normal(size=n) + season})
    if rng.random() < 0.3:
        frame.iloc[rng.integers(n), rng.integers(2)] = np.nan
    return frame.set_axis(times)


def outcome(method, *args, **kwargs):
    """Return the result of a call or None if it raises, and the kinds of its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = method(*args, **kwargs)
        except ValueError:
            return None, set()
    return result, {each.message.code for each in caught}


def same_outcome(panel_model, single_models, method, pieces, histories=None):
    """Call a method on the panel and on panels of one instance, and compare."""

    def call(model, keys):
        extra = {"history": long_table({key: histories[key] for key in keys})} if histories else {}
        table = long_table({key: pieces[key] for key in keys})
        return outcome(getattr(model, method), table, **extra)

    together, warned = call(panel_model, list(pieces))
    if method == "update" and together is None:
        single_models = pickle.loads(pickle.dumps(single_models))
    alone = [call(single_models[key], [key]) for key in pieces]
    assert (together is None) == any(result is None for result, _ in alone)
    if together is not None:
        assert warned == set().union(*(kinds for _, kinds in alone))
    if together is not None and method != "update":
        expected = pd.concat([result for result, _ in alone])
        pd.testing.assert_frame_equal(together, expected, check_index_type=False, rtol=1e-9)


@pytest.mark.parametrize("cls", CLASSES, ids=["sklearn", "sktime"])
@pytest.mark.parametrize("calendar", CALENDARS)
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("share_absent", [0, 0.08])
def test_random_calls_give_each_instance_what_it_gets_alone(cls, calendar, seed, share_absent):
    rng = np.random.default_rng([seed, list(CALENDARS).index(calendar)])
    series = {key: random_series(rng, CALENDARS[calendar]) for key in "pqrstu"}
    starts = {key: rng.choice([3, 3, 10, 25, 44, 52]) for key in series}
    stops = {key: rng.choice([60, 60, 60, 64]) for key in series}
    is_present = {key: rng.random(N_TIMES) >= share_absent for key in series}

    def rows(key, start, stop):
        """Return some rows of a series, without its absent ones, but at least the last."""
        is_kept = is_present[key][start:stop].copy()
        is_kept[-1] |= not is_kept.any()
        return series[key].iloc[start:stop][is_kept]

    training = {key: rows(key, starts[key], stops[key]) for key in series}

    def fit(keys):
        model = cls(sp=4, fill=["mean", "nan"][seed % 2])
        return outcome(model.fit, long_table({key: training[key] for key in keys}))[0]

    panel_model = fit(series)
    single_models = {key: fit([key]) for key in series}
    expected = pd.concat([model.results_ for model in single_models.values()], ignore_index=True)
    pd.testing.assert_frame_equal(panel_model.results_, expected, rtol=1e-7)

    for _ in range(8):
        method = rng.choice(["transform", "inverse_transform", "inverse_transform", "update"])
        keys = [key for key in series if rng.random() < 0.8] or ["p"]
        n_after = rng.choice([0, 0, 3])
        first_rows = {
            "training": starts,
            "later": {key: starts[key] + 4 for key in series},
            "earlier": {key: starts[key] - rng.choice([0, 2]) for key in series},
            "mixed": {key: stops[key] - rng.choice([0, 1, 5]) for key in series},
            "next": stops,
            "gap": {key: stops[key] + 2 for key in series},
        }[rng.choice(["training", "later", "earlier", "mixed", "next", "next", "gap"])]
        ends = {key: max(stops[key] + n_after, first_rows[key] + 2) for key in keys}
        shift = rng.choice([0, 0, 0.5])
        pieces = {key: rows(key, first_rows[key], ends[key]) + shift for key in keys}
        histories = None
        if method != "update" and rng.random() < 0.2:
            histories = {key: series[key].iloc[: first_rows[key]].iloc[-8:] for key in keys}
        same_outcome(panel_model, single_models, method, pieces, histories)
        if method == "update":
            stops = stops | ends
            panel_model = pickle.loads(pickle.dumps(panel_model))


def lines(**spans):
    """Return a long table in which the series with the i-th key is 1000 i + the position."""
    times = CALENDARS["periods"]
    return long_table(
        {
            key: pd.DataFrame({"y": 1000.0 * i + np.arange(*span)}, times[slice(*span)])
            for i, (key, span) in enumerate(spans.items())
        }
    )


def n_groups(model):
    return len(model._fitted_state.groups)


def fit_once(table):
    with warnings.catch_warnings(action="ignore", category=skpp.DataWarning):
        return skpp.PPStationarityTest(min_order=1, max_order=1).fit(table)


class TestGroups:
    def test_series_that_end_together_are_one_group(self):
        assert n_groups(fit_once(lines(a=(0, 60), b=(10, 60), c=(0, 60)))) == 1

    def test_series_that_miss_other_rows_are_one_group(self):
        table = lines(a=(0, 60), b=(10, 60), c=(0, 60))
        assert n_groups(fit_once(table.drop(table.index[[5, 70, 71, 130]]))) == 1

    def test_updates_that_skip_other_series_each_time_leave_few_groups(self):
        keys = [f"s{number}" for number in range(10)]
        model = fit_once(lines(**dict.fromkeys(keys, (0, 60))))
        for month in range(60, 90):
            skipped = keys[month % len(keys)]
            model.update(lines(**dict.fromkeys(keys, (month, month + 1))).drop(skipped))
        assert n_groups(model) == 2

    def test_series_that_end_apart_are_not_padded_to_one_length(self):
        assert n_groups(fit_once(lines(a=(0, 60), b=(0, 61)))) == 2

    @pytest.mark.parametrize(("start", "expected"), [(45, 1), (46, 2)])
    def test_a_series_is_padded_to_at_most_four_times_its_length(self, start, expected):
        assert n_groups(fit_once(lines(a=(0, 60), b=(start, 60)))) == expected

    def test_a_group_is_whole_again_once_all_members_are_updated(self):
        model = fit_once(lines(a=(0, 60), b=(10, 60)))
        later = lines(a=(60, 62), b=(60, 62))
        assert n_groups(model.update(later.loc[["b"]])) == 2
        assert n_groups(model.update(later.loc[["a"]])) == 1
        levels = model.inverse_transform(lines(a=(62, 63), b=(62, 63)) * 0 + 1)
        assert levels["y"].tolist() == [62, 1062]


def test_an_instance_of_one_row_among_business_days():
    days = pd.bdate_range("2021-01-04", periods=41)
    series = {"long": pd.Series(np.arange(40.0), days[:40]), "new": pd.Series(5.0, days[40:])}
    with warns("too-short"):
        fitted = skpp.PPStationarityTest().fit(long_table(series))
    assert fitted.order_.tolist() == [1, 0]


@pytest.mark.parametrize("method", ["transform", "inverse_transform", "update"])
@pytest.mark.parametrize(
    "later",
    [
        {"a": [60, 61], "b": [60, 61]},
        {"a": [61, 62], "b": [61, 62]},
        {"a": [58, 59, 61], "b": [58, 59, 61]},
        {"a": [9, 10, 11], "b": [9, 10, 11]},
        {"a": [9, 10, 11], "b": [10, 11]},
        {"a": [59, 60, 61], "b": [60, 61]},
        {"a": [60, 61, 62], "b": [61, 62]},
    ],
    ids=str,
)
def test_padding_changes_nothing_at_either_end_of_the_remembered_rows(method, later):
    training = lines(a=(0, 60), b=(10, 60))
    whole = lines(a=(0, 70), b=(0, 70))
    pieces = {key: whole.loc[key].iloc[rows] for key, rows in later.items()}
    single_models = {key: fit_once(training.loc[[key]]) for key in later}
    same_outcome(fit_once(training), single_models, method, pieces)


def test_groups_on_different_calendars_are_not_joined_by_an_update():
    days = pd.date_range("2021-01-04", periods=61)
    frames = {
        "daily": pd.DataFrame({"y": np.arange(61.0)}, days),
        "every other day": pd.DataFrame({"y": np.arange(31.0)}, days[::2]),
    }
    model = fit_once(long_table({key: frame[:-1] for key, frame in frames.items()}))
    model.update(long_table({key: frame[-1:] for key, frame in frames.items()}))
    assert n_groups(model) == 2

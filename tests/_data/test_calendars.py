"""A label is a whole number of steps, on every calendar and in every container."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from series import TRADING_DAYS, drifting, months, patterned, ramp, undeclared, walk
from warning_codes import warns

import skpp.sktime
from skpp import PPStationarityTest
from skpp._data.time.timeline import Timeline

N = 200
HOURS = pd.date_range("2024-03-04", periods=20 * N, freq="h")


def dates(freq, start="2001-01-01", **options):
    return pd.date_range(start, periods=N, freq=freq, **options)


GRIDS = {
    "integers": pd.RangeIndex(7, 7 + N),
    "every fifth": pd.RangeIndex(1000, 1000 + 5 * N, 5),
    "months": months(N),
    "two-month periods": pd.period_range("2000", periods=N, freq="2M"),
    "durations": pd.timedelta_range(0, periods=N, freq="15min"),
    "15th": dates(pd.DateOffset(months=1), "2001-01-15"),
    "days over DST": dates("D", "2021-02-05", tz="Europe/Paris"),
    "hours over DST": dates("h", "2021-10-26", tz="Europe/Paris"),
    "six-day week": dates(pd.offsets.CDay(weekmask="1111110")),
    "office hours": HOURS[(HOURS.day_of_week < 5) & (HOURS.hour > 8) & (HOURS.hour < 17)][:N],
    "twice a day": HOURS[HOURS.hour.isin([8, 17])][:N],
    **{freq: dates(freq) for freq in ("30min", "D", "B", "W-WED", "MS", "QE", "BME", "BMS", "SMS")},
}
DECLARED = {
    "holidays": dates(pd.offsets.CDay(holidays=["2001-02-14", "2001-07-04", "2001-09-03"])),
    **{freq: dates(freq) for freq in ("SME", "bh", "2B", "WOM-2TUE", "BQE", "2W")},
}


@pytest.mark.parametrize("labels", (GRIDS | DECLARED).values(), ids=GRIDS | DECLARED)
def test_steps_turn_into_labels_and_back_also_once_stored(labels):
    fitted = PPStationarityTest(min_order=1).fit(drifting(labels[20:120]))
    for pp in (fitted, pickle.loads(pickle.dumps(fitted))):
        timeline = pp._fitted_state.instance(()).observations.timeline
        assert list(timeline.labels_at(np.arange(-20, N - 20))) == list(labels)
        assert_array_equal(timeline.positions_of(labels)[0], np.arange(-20, N - 20))


@pytest.mark.parametrize("labels", GRIDS.values(), ids=GRIDS)
def test_a_grid_is_found_despite_holes(labels):
    kept = np.delete(np.arange(N), [1, 50, 51, 52, 130, 198])
    assert_array_equal(Timeline.from_labels(labels[kept]).positions, kept)


def by_hand(values, lags):
    """Take each value less the latest one observed a whole number of lags earlier."""
    for lag in lags:
        earlier = [[x for x in values[t % lag : t : lag] if x == x] for t in range(len(values))]
        values = [x - past[-1] if past else np.nan for x, past in zip(values, earlier, strict=True)]
    return np.array(values)


@settings(max_examples=60)
@given(
    st.sampled_from(list(GRIDS)),
    st.sampled_from([None, 4, 7]),
    st.integers(0, 2),
    st.sets(st.integers(1, 148) | st.integers(151, 180), max_size=6),
    st.sampled_from([PPStationarityTest, skpp.sktime.PPStationarityTest]),
)
@pytest.mark.filterwarnings("ignore::skpp.DataWarning", "ignore::skpp.NonStationaryWarning")
def test_dropping_a_row_equals_setting_it_to_nan(grid, sp, order, missing, PP):
    labels, kept = undeclared(GRIDS[grid]), np.delete(np.arange(N), list(missing))
    y = patterned(labels, sp or 1) + walk(N)
    blank = y.mask(np.isin(np.arange(N), list(missing)))
    expected = by_hand(blank.to_numpy(), [sp] * bool(sp) + [1] * order)[kept]
    fits = []
    for data in (blank, y.iloc[kept]):
        train, later = data[data.index < labels[150]], data[data.index >= labels[150]]
        pp = PP(sp=sp, min_order=order, max_order=order, fill="nan")
        differences = pd.concat([pp.fit_transform(train), pp.transform(later)])
        assert_allclose(differences[labels[kept]], expected)
        assert_allclose(pp.update(later).inverse_transform(differences), data)
        fits.append(pp.results_)
    pd.testing.assert_frame_equal(*fits)


CONTAINERS = {
    "array": lambda values, start: values[:, None],
    "pandas": lambda values, start: pd.DataFrame({"y": values}, months(200)[start:][: len(values)]),
    "float years": lambda values, start: pd.Series(values, 1800.0 + start + np.arange(len(values))),
    "polars": lambda values, start: pl.DataFrame({"y": values}),
}


@settings(max_examples=30)
@given(st.integers(0, 2**32), st.sampled_from([None, 4]), st.integers(1, 2), st.integers(1, 20))
@pytest.mark.filterwarnings("ignore::skpp.NonStationaryWarning")
def test_every_container_gives_the_same_levels_in_both_classes(seed, sp, order, news):
    y = patterned(range(100 + news), sp or 1).to_numpy() + walk(100 + news, seed)
    changes = np.random.default_rng(seed + 1).normal(size=6)
    weights = np.polynomial.polynomial.polypow([1, -1], order)
    weights = np.convolve(weights, [1, 0, 0, 0, -1]) if sp else weights
    levels = list(y)
    for change in changes:
        levels.append(change - weights[1:] @ levels[: -len(weights) : -1])
    for PP in (PPStationarityTest, skpp.sktime.PPStationarityTest):
        for wrap in CONTAINERS.values():
            pp = PP(sp=sp, min_order=order, max_order=order).fit(wrap(y[:100], 0))
            restored = pp.update(wrap(y[100:], 100)).inverse_transform(wrap(changes, 100 + news))
            assert_allclose(np.ravel(restored), levels[-6:])


def test_a_missing_label_warns_with_and_without_a_season(PP):
    y = patterned(GRIDS["D"], 7).drop(GRIDS["D"][100])
    with warns("missing-values"):
        assert PP(sp=7).fit_transform(y)[100:106].tolist() == [7] * 6
    with warns("missing-values"):
        assert PP().fit(drifting(y.index)).order_[0] == 1


def test_holidays_keep_their_place_in_a_season_and_are_no_skip(PP):
    y = patterned(undeclared(GRIDS["B"]), 5).drop(GRIDS["B"][[30, 31, 147, 160]])
    pp, later = PP(sp=5).fit(y[:146]), y[146:]
    differences = pp.transform(later)
    assert differences.value_counts().to_dict() == {5: len(later) - 2, 10: 2}
    assert_allclose(pp.inverse_transform(differences), later)


def test_a_declared_calendar_counts_whole(PP):
    y = ramp(TRADING_DAYS)
    assert_allclose(PP().fit(y[:30]).inverse_transform(y.diff()[30:]), y[30:])
    with warns("missing-level"):
        PP().fit(y[:30]).inverse_transform(y.diff()[31:32])
    unlabelled = PP().fit(y[:30]).update(y.to_numpy()[30:70, None])
    assert_allclose(unlabelled.inverse_transform(y.diff()[70:]), y[70:])


def test_a_skip_on_days_that_already_had_a_hole_is_accepted_but_loud(PP):
    y = ramp(GRIDS["D"]).drop(GRIDS["D"][[30, 102]])
    with warns("missing-values"):
        pp = PP().fit(y[:99])
    with warns("missing-level"):
        assert_allclose(pp.inverse_transform(y.diff()[99:]), y[99:])


def test_dates_on_no_calendar_are_rows_and_warn_under_a_season(PP):
    times = pd.Timestamp("2020") + pd.to_timedelta(np.cumsum(50 + np.arange(N) ** 2 % 37), "h")
    y = patterned(times, 4)
    with warns("no-calendar"):
        pp = PP(sp=4).fit(y[:150])
    assert_array_equal(pp.transform(y[150:]), 4)
    assert_allclose(pp.update(y[150:170]).inverse_transform(y.diff(4)[170:]), y[170:])


def test_a_saturday_among_working_days_is_taken_and_costs_the_season_its_calendar(PP):
    days = undeclared(GRIDS["B"][:100]).append(pd.DatetimeIndex(["2001-05-19", "2001-05-21"]))
    y = drifting(days)
    pp = PP().fit(y[:100])
    assert_allclose(pp.transform(y[100:]), y.diff()[100:])
    assert_allclose(pp.update(y[100:101]).inverse_transform(y.diff()[101:]), y[101:])
    with warns("no-calendar"):
        PP(sp=5).fit(patterned(days, 5)[:100]).update(y[100:])


def test_an_update_after_a_gap_keeps_the_season_and_later_gaps_stay_refused(PP):
    y = patterned(GRIDS["D"], 7)
    pp = PP(sp=7).fit(y[:60]).update(y[100:110])
    assert_allclose(pp.inverse_transform(y.diff(7)[110:]), y[110:])
    with pytest.raises(ValueError, match="cannot be placed"):
        pp.inverse_transform(y.diff(7)[112:])
    assert_array_equal(pp.update(y[60:100]).transform(y)[7:], 7)


def test_a_far_off_label_is_refused_or_costs_nothing(PP):
    y, typo = drifting(months(60)), ramp(months(1, "9024-01"))
    with pytest.raises(ValueError, match=r"9024-01 would leave 84,\d+ steps missing"):
        PP().fit(y).update(typo)
    for pp in (PP().fit(pd.concat([y, typo])), PP(difference=False).fit(y).update(typo)):
        assert len(pickle.dumps(pp)) < 10_000

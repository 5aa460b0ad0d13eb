"""Each limit in the counting of time, from both sides."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from series import months, undeclared

from skpp._data.time import alignment, calendar_inference, gaps, time_index
from skpp._data.time.alignment import after_history
from skpp._data.time.calendars import FixedStepCalendar, WorkingDayCalendar
from skpp._data.time.observations import Observations, TimeSeries
from skpp._data.time.seasons import seasons
from skpp._data.time.timeline import Timeline

MONDAY = "2024-01-01"
DAYS = undeclared(pd.date_range(MONDAY, periods=400))
WORKING_DAYS = DAYS[DAYS.day_of_week < 5]


def without_rows(labels, start, n_rows):
    return Timeline.from_labels(labels.delete(range(start, start + n_rows)))


@pytest.mark.parametrize(
    ("days_per_week", "longest_holiday"), [(6, 4), (5, 4), (4, 3), (3, 2), (7, 0)]
)
def test_a_holiday_is_at_most_four_days_and_less_than_a_week(days_per_week, longest_holiday):
    labels = DAYS[DAYS.day_of_week < days_per_week]
    holidays = without_rows(labels, 31, longest_holiday).holidays()
    assert_array_equal(holidays, 31 + np.arange(longest_holiday))
    assert len(without_rows(labels, 31, longest_holiday + 1).holidays()) == 0


@pytest.mark.parametrize(
    ("start", "n_rows", "is_holiday"),
    [
        (16, 8, True),
        (16, 32, True),
        (16, 40, False),
        (16, 7, False),
        (16, 9, False),
        (17, 8, False),
    ],
)
def test_a_holiday_from_office_hours_is_whole_days(start, n_rows, is_holiday):
    hours = undeclared(pd.date_range(MONDAY, periods=800, freq="bh"))
    assert len(without_rows(hours, start, n_rows).holidays()) == (n_rows if is_holiday else 0)


def test_a_declared_calendar_has_no_further_holidays():
    later_positions = np.array([21])
    declared = Timeline.from_labels(pd.bdate_range(MONDAY, periods=20))
    assert declared.holidays(later_positions).tolist() == []
    assert Timeline.from_labels(WORKING_DAYS[:20]).holidays(later_positions).tolist() == [20]


@pytest.mark.parametrize(("n_missing", "is_regular"), [(10, True), (11, False)])
def test_days_must_fill_nine_tenths_of_their_calendar(n_missing, is_regular):
    assert without_rows(DAYS[:100], 40, n_missing).is_regular == is_regular


@pytest.mark.parametrize(("last_position", "is_regular"), [(1199, True), (1200, False)])
def test_months_may_be_sparse_as_far_as_memory_allows(last_position, is_regular):
    labels = months(1300)[[*range(9), last_position]]
    assert Timeline.from_labels(labels).is_regular == is_regular


@pytest.mark.parametrize(("n_adjacent", "has_calendar"), [(11, True), (10, False)])
def test_irregular_days_need_a_majority_of_neighbours_to_label_the_future(n_adjacent, has_calendar):
    gaps = [1] * n_adjacent + [9] * (20 - n_adjacent)
    timeline = Timeline.from_labels(DAYS[np.cumsum([0, *gaps])])
    assert not timeline.is_regular
    assert (timeline.calendar is not None) == has_calendar


@pytest.mark.parametrize(("n_days", "kind"), [(13, FixedStepCalendar), (15, WorkingDayCalendar)])
def test_a_weekday_counts_as_closed_once_it_was_skipped_twice(n_days, kind):
    days = DAYS[:n_days]
    without_sundays = days[days.day_of_week != 6]
    assert type(Timeline.from_labels(without_sundays).calendar) is kind


@pytest.mark.parametrize(("n_labels", "can_be_reinferred"), [(4, True), (5, False)])
def test_five_evenly_spaced_labels_settle_the_calendar(n_labels, can_be_reinferred):
    weeks = DAYS[::7][:n_labels]
    assert Timeline.from_labels(weeks).can_be_reinferred == can_be_reinferred


@pytest.mark.parametrize(("n_days_later", "follows"), [(6, True), (7, False)])
def test_a_row_may_follow_after_twice_the_longest_gap(n_days_later, follows):
    timeline = Timeline.from_labels(WORKING_DAYS[:21])  # ends on a Monday
    later = timeline.labels[-1:] + pd.Timedelta(days=n_days_later)
    far_apart = np.array([0]), np.array([9])
    earlier = timeline.labels[-1:].to_numpy()
    assert timeline.may_follow(earlier, later.to_numpy(), *far_apart).tolist() == [follows]


def test_only_an_expected_gap_widens_the_next_one():
    timeline = Timeline.from_labels(WORKING_DAYS[:20])  # ends on a Friday
    after_six_days = timeline.extended(WORKING_DAYS[[23]], np.array([23]))
    after_seven_days = timeline.extended(WORKING_DAYS[[24]], np.array([24]))
    assert after_six_days.max_gap == pd.Timedelta(days=12)
    assert after_seven_days.max_gap == timeline.max_gap == pd.Timedelta(days=6)


@pytest.mark.parametrize(("n_absent", "rows"), [(11, [10]), (10, [])])
def test_a_hidden_gap_is_long_from_eleven_steps_on(n_absent, rows):
    assert gaps.rows_after_long_gaps(without_rows(DAYS[:40], 10, n_absent)).tolist() == rows


def test_until_leaves_out_its_position():
    assert Timeline.from_labels(DAYS[:30]).until(10).labels[-1] == DAYS[9]


@pytest.mark.parametrize(("day", "can_be_shared"), [(28, True), (29, False)])
def test_a_day_that_february_may_lack_ties_a_timeline_to_its_first_label(day, can_be_shared):
    first = pd.Timestamp(2021, 1, day)
    labels = pd.Index([first + pd.DateOffset(months=n) for n in range(24)])
    assert Timeline.from_labels(labels).can_be_shared == can_be_shared


@pytest.mark.parametrize("step", [2, 3, 4])
def test_every_few_business_days_go_on_without_a_weekend_label(step):
    labels = WORKING_DAYS[::step]
    timeline = Timeline.from_labels(labels[:40])
    assert timeline.is_regular
    assert timeline.labels_at(np.arange(40, 50)).tolist() == labels[40:50].tolist()


@pytest.mark.parametrize(("n_labels", "is_regular"), [(4, False), (5, True)])
def test_every_second_business_day_takes_five_labels_to_show(n_labels, is_regular):
    assert Timeline.from_labels(WORKING_DAYS[::2][:n_labels]).is_regular == is_regular


@pytest.mark.parametrize(("freq", "periods"), [("1D", [7]), ("6D", []), ("7D", [52]), ("8D", [])])
def test_the_yearly_season_starts_at_a_step_of_one_week(freq, periods):
    assert seasons(Timeline.from_labels(pd.date_range(MONDAY, periods=30, freq=freq))) == periods


@pytest.mark.parametrize(
    ("labels", "expected"), [([0, 1, 2], True), ([1, 2, 3], False), ([0, 1, 3], False)]
)
def test_only_consecutive_integers_from_zero_are_a_row_count(labels, expected):
    assert time_index.is_row_count(pd.Index(labels)) == expected


@pytest.mark.parametrize(("n_labels", "is_regular"), [(4, True), (5, False)])
def test_five_irregular_labels_stay_irregular_when_their_gaps_are_filled(n_labels, is_regular):
    labels = DAYS[[0, 1, 8, 11, 20][:n_labels]]
    timeline = Timeline.from_labels(labels)
    assert not timeline.is_regular
    reinferred, _ = timeline.reinferred_with(DAYS[:30])
    assert reinferred.is_regular == is_regular


@pytest.mark.parametrize(("n_days", "position"), [(1039, 1039), (1040, 1)])
def test_labels_count_time_like_another_timeline_as_far_as_memory_allows(n_days, position):
    labels = DAYS[0] + pd.to_timedelta([0, n_days], "D")
    timeline = Timeline.from_labels(labels, like=Timeline.from_labels(DAYS))
    assert timeline.positions.tolist() == [0, position]


def test_labels_off_the_calendar_of_another_timeline_get_their_own():
    half_days = undeclared(pd.date_range(MONDAY, periods=6, freq="12h"))
    timeline = Timeline.from_labels(half_days, like=Timeline.from_labels(DAYS))
    assert timeline.labels_at(np.array([6]))[0] == DAYS[3]


def test_the_hour_that_the_clocks_repeat_cannot_take_one_position_twice():
    hours = pd.date_range("2024-10-27", periods=4, freq="h", tz="Europe/Berlin")  # 0, 1, 2, 2
    timeline = Timeline.from_labels(hours[:3])
    by_wall_clock = replace(timeline, calendar=replace(timeline.calendar, wall=True))
    assert by_wall_clock.locate(hours[:3]).tolist() == [0, 1, 2]
    assert by_wall_clock.locate(hours) is None


@pytest.mark.parametrize(
    ("freq", "periods"), [("SMS", [24]), ("2SMS", [12]), ("5SMS", []), ("7SMS", [])]
)
def test_an_uneven_frequency_has_a_season_only_if_it_divides_the_year(freq, periods):
    assert seasons(Timeline.from_labels(pd.date_range(MONDAY, periods=30, freq=freq))) == periods


def test_irregular_days_count_their_future_on_the_calendar():
    timeline = without_rows(DAYS[:40], 10, 12)  # 28 rows
    noon = DAYS[41] + pd.Timedelta(hours=12)
    labels = pd.Index([DAYS[15], DAYS[39], DAYS[40], noon, DAYS[43]])
    positions, has_position = timeline.positions_of(labels)
    assert has_position.tolist() == [False, True, True, False, True]
    assert positions[has_position].tolist() == [27, 28, 31]
    assert timeline.labels_at(np.array([-1, 31])).equals(
        pd.to_datetime(["2023-12-31", "2024-02-13"])
    )
    assert not timeline.positions_of(pd.RangeIndex(3)).is_on_calendar.any()


def test_labels_without_a_calendar_cannot_label_the_future():
    timeline = Timeline.from_labels(DAYS[[0, 3, 8, 21, 23, 50]])
    assert timeline.labels_at(np.array([5]))[0] == DAYS[50]
    with pytest.raises(ValueError, match=r"no calendar.*to_period"):
        timeline.labels_at(np.array([6]))
    assert timeline.has_same_calendar(timeline.until(4))
    assert not timeline.has_same_calendar(without_rows(DAYS[:40], 10, 12))
    assert not timeline.has_same_calendar(Timeline.from_labels(DAYS))


@pytest.mark.parametrize("labels", [pd.Index([7, 8]), months(2)], ids=["integer", "period"])
def test_one_integer_or_period_implies_the_next_but_one_date_does_not(labels):
    assert Timeline.from_labels(labels[:1]).labels_at(np.array([1]))[0] == labels[1]
    assert Timeline.from_labels(DAYS[:1]).calendar is None


@pytest.mark.parametrize(("gap", "follows"), [(26, True), (27, False)])
def test_rows_may_follow_an_irregular_history_after_twice_its_longest_gap(gap, follows):
    earlier = DAYS[:40].delete(range(10, 22))  # The longest gap is 13 days.
    history = TimeSeries(np.ones((1, 28)), earlier)
    rows = TimeSeries(np.ones((1, 1)), DAYS[[39 + gap]])
    assert (after_history(rows, history, fitted=None).problem == "") == follows


@pytest.mark.parametrize(("position", "n_kept", "cutoff"), [(5, 5, 5), (10, 10, 6), (11, 10, 6)])
def test_forgetting_no_rows_leaves_a_cutoff_that_was_moved_back(position, n_kept, cutoff):
    observations = Observations(np.ones((1, 10)), None, n_training=10, cutoff=6).until(position)
    assert (len(observations), observations.cutoff) == (n_kept, cutoff)


def test_noon_after_many_midnights_is_named_as_off_the_calendar():
    observations = Observations.from_series(TimeSeries(np.ones((1, 30)), DAYS[:30]))
    labels = pd.Index([DAYS[30], DAYS[31] + pd.Timedelta(hours=12)])
    assert alignment.by_labels(labels[:1], observations).problem == ""
    problem = alignment.by_labels(labels, observations).problem
    assert problem.startswith("2024-02-01 12:00:00 is not on the calendar")


def test_the_first_of_some_irregular_days_has_a_position():
    positions, has_position = without_rows(DAYS[:40], 10, 12).positions_of(DAYS[:1])
    assert positions.tolist() == [0]
    assert has_position.all()


def test_irregular_working_days_may_have_a_holiday_right_after_their_last_row():
    timeline = without_rows(WORKING_DAYS[:61], 10, 20)  # 41 rows, of which the last is a Monday
    assert not timeline.is_regular
    assert timeline.holidays(others=np.array([42, 43])).tolist() == [41]


def test_the_two_hours_that_share_a_time_on_the_wall_clock_are_one_step_apart():
    hours = pd.date_range("2023-10-29 00:00", periods=3, freq="h", tz="UTC")
    hours = undeclared(hours.tz_convert("Europe/Berlin"))
    assert Timeline.from_labels(hours[:2]).labels_at(np.array([2]))[0] == hours[2]


@pytest.mark.parametrize(("n_rows", "is_regular"), [(7, False), (8, True)])
def test_opening_hours_take_two_whole_days_to_show(n_rows, is_regular):
    hours = pd.date_range(MONDAY, periods=48, freq="h")
    open_hours = hours[hours.hour.isin([10, 11, 12, 13])]
    assert Timeline.from_labels(open_hours[:n_rows]).is_regular == is_regular


def test_days_from_monday_to_thursday_may_still_meet_a_weekend():
    calendars = calendar_inference.candidates(DAYS[:4])
    assert any(isinstance(calendar, WorkingDayCalendar) for calendar in calendars)

"""Each limit in the counting of time, from both sides."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from series import months, undeclared

from skpp._timeline import time_index
from skpp._timeline.calendars import FixedStepCalendar, WorkingDayCalendar
from skpp._timeline.seasons import seasons
from skpp._timeline.timeline import Timeline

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


def test_a_hidden_gap_is_found_only_if_it_is_longer_than_asked():
    timeline = without_rows(DAYS[:40], 10, 12)
    assert timeline.rows_after_hidden_gaps(11).tolist() == [10]
    assert timeline.rows_after_hidden_gaps(12).tolist() == []


def test_until_leaves_out_the_position_that_since_keeps():
    timeline = Timeline.from_labels(DAYS[:30])
    assert timeline.until(10).labels[-1] == DAYS[9]
    assert timeline.since(10).labels_at(np.array([0, 20])).tolist() == [DAYS[10], DAYS[30]]


@pytest.mark.parametrize(("day", "shortest_tail"), [(28, 5), (29, 24)])
def test_a_day_that_february_may_lack_ties_a_timeline_to_its_first_label(day, shortest_tail):
    first = pd.Timestamp(2021, 1, day)
    labels = pd.Index([first + pd.DateOffset(months=n) for n in range(24)])
    assert Timeline.from_labels(labels).shortest_tail == shortest_tail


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

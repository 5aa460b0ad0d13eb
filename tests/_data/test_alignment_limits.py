"""Each limit in the alignment of rows, from both sides."""

import numpy as np
import pandas as pd
import pytest
from series import months, undeclared

from skpp._data.time import alignment
from skpp._data.time.alignment import LabelProblem, after_history
from skpp._data.time.observations import Observations, TimeSeries

MONTHS = months(80)
START = pd.Timestamp("2024-01-01")


def rows(labels, n_series=1):
    return TimeSeries(np.ones((n_series, len(labels))), pd.Index(labels))


def remembered(labels, n_series=1):
    return Observations.from_series(rows(labels, n_series))


def after_minutes(*minutes):
    return START + pd.to_timedelta(minutes, unit="min")


class TestByLabels:
    observations = remembered(MONTHS[10:30])

    def align(self, positions, **options):
        return alignment.by_labels(MONTHS[list(positions)], self.observations, **options)

    @pytest.mark.parametrize(("first", "n_before"), [(10, 0), (11, 1), (29, 19), (30, 20)])
    def test_rows_may_start_on_any_remembered_row_or_directly_after(self, first, n_before):
        aligned = self.align(range(first, first + 3))
        assert not aligned.integration_problem
        assert [segment.n_before for segment in aligned.segments] == [n_before]

    @pytest.mark.parametrize("first", [7, 31])
    def test_rows_that_miss_the_remembered_ones_have_a_problem(self, first):
        aligned = self.align(range(first, first + 3))
        assert f"start at {MONTHS[first]}" in aligned.problem
        assert aligned.segments[0].n_before == 0

    def test_earlier_rows_that_run_into_the_remembered_ones_can_only_be_differenced(self):
        aligned = self.align(range(8, 11))
        assert not aligned.problem
        assert "earlier labels" in aligned.integration_problem

    def test_a_skip_is_named_by_the_labels_around_it(self):
        assert f"between {MONTHS[31]} and {MONTHS[34]}" in self.align([30, 31, 34]).problem

    @pytest.mark.parametrize(
        ("positions", "n_segments"), [([*range(30, 62), 70], 1), ([*range(30, 61), 69], 2)]
    )
    def test_levels_with_gaps_are_one_series_if_they_fill_over_four_fifths(
        self, positions, n_segments
    ):
        assert len(self.align(positions, allow_gaps=True).segments) == n_segments
        assert len(self.align(positions).segments) == 2

    def test_a_first_irregular_row_before_the_remembered_ones_follows_none_of_them(self):
        observations = remembered(after_minutes(10, 13, 21, 22, 29, 37))
        aligned = alignment.by_labels(after_minutes(4, 5), observations)
        assert "neither overlaps" in aligned.problem


class TestUpdate:
    @staticmethod
    def update(n_remembered, n_series, n_skipped, **options):
        observations = remembered(range(n_remembered), n_series)
        later = rows([n_remembered, n_remembered + n_skipped + 1], n_series)
        return alignment.for_update(later, observations, force=False, **options)

    @pytest.mark.parametrize(
        ("n_remembered", "n_series", "n_instances", "longest_gap"),
        [(100, 100, 1, 2_000), (100, 2, 1, 25_000), (100, 100, 50, 25_000)],
    )
    def test_the_longest_gap(self, n_remembered, n_series, n_instances, longest_gap):
        update = self.update(n_remembered, n_series, longest_gap, n_instances=n_instances)
        assert update.positions[-1] == n_remembered + longest_gap + 1
        with pytest.raises(LabelProblem, match=f"{longest_gap + 1:,} steps missing"):
            self.update(n_remembered, n_series, longest_gap + 1, n_instances=n_instances)

    def test_rows_before_the_first_remembered_one_are_dropped(self):
        observations = remembered(MONTHS[10:30])
        update = alignment.for_update(rows(MONTHS[8:11]), observations, force=False)
        assert update.positions.tolist() == [0]
        with pytest.raises(LabelProblem, match="end before the first"):
            alignment.for_update(rows(MONTHS[8:10]), observations, force=False)

    def test_a_new_calendar_keeps_the_training_period_and_the_cutoff(self):
        weekdays = undeclared(pd.bdate_range(START, periods=50))
        observations = remembered(weekdays[:40]).extended(rows(weekdays[40:]), np.arange(40, 50))
        saturday = rows([weekdays[-1] + pd.Timedelta(days=1)])
        recounted = alignment.for_update(saturday, observations, force=False).observations
        assert recounted.n_training_rows == 40
        assert recounted.cutoff == len(recounted)


class TestHistoryOnNoCalendar:
    history = rows(after_minutes(0, 3, 10, 11, 16, 22))  # The longest gap is 7 minutes.

    def problem(self, gap, fitted=None):
        later = rows(after_minutes(22 + gap, 24 + gap))
        return after_history(later, self.history, fitted).problem

    def test_the_rows_may_follow_after_twice_the_longest_gap(self):
        assert not self.problem(14)
        assert "they end at" in self.problem(15)

    def test_the_rows_may_follow_after_a_gap_that_the_fit_allows(self):
        fitted = remembered(after_minutes(0, 3, 23, 24, 29, 35)).timeline
        assert not self.problem(40, fitted)
        assert self.problem(41, fitted)

    def test_rows_must_start_after_the_history_ends(self):
        assert not self.problem(1)
        assert self.problem(0)

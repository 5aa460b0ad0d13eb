"""Each limit in the checks on anchors and in the recognition of rows, from both sides."""

import numpy as np
import pandas as pd
import pytest
from series import walk
from warning_codes import recorded_codes

from skpp import PPStationarityTest
from skpp._data.time.observations import Observations, TimeSeries
from skpp._differencing import recognition
from skpp._differencing.orders import Orders
from skpp._differencing.recognition import Doubt


def orders(order=1, period=1):
    return Orders(np.array([order]), np.array([period]), np.zeros(1))


def misses_a_level(levels, differences, period):
    """Tell whether differences that directly follow the levels get the warning about that."""
    y = pd.Series([*levels, *differences], 2000 + np.arange(len(levels) + len(differences)))
    with recorded_codes() as codes:
        pp = PPStationarityTest(fixed_orders=(0, period)).fit(y[: len(levels)])
        pp.inverse_transform(y[len(levels) :])
    return "missing-level" in codes


def remembered(values):
    return Observations.from_series(TimeSeries(np.array([values], dtype=float)))


@pytest.mark.parametrize(
    ("order", "period", "warmup", "lags"),
    [(0, 1, 0, []), (1, 1, 1, [1]), (0, 2, 2, [2]), (2, 12, 14, [12, 1, 1])],
)
def test_the_warmup_is_the_sum_of_the_lags(order, period, warmup, lags):
    chosen = orders(order, period)
    assert chosen.warmup[0] == warmup
    assert chosen.lags(0) == lags
    assert chosen.n_differences[0] == len(lags)
    assert chosen.is_differenced[0] == bool(lags)


@pytest.mark.parametrize(("first", "expected"), [(9.0, False), (9.5, True), (-3.0, False)])
def test_a_jump_is_over_three_times_the_largest_change(first, expected):
    earlier = np.array([[0.0, 2, 3, np.nan]])
    later = np.array([[np.nan, first]])
    assert recognition.has_jump(earlier, later, compared_with=[earlier])[0] == expected


@pytest.mark.parametrize(("n_rows", "expected"), [(2, False), (3, True)])
def test_a_missing_level_matters_from_the_row_that_builds_on_it(n_rows, expected):
    assert misses_a_level([1, 2, 3, 4, 5, 6, np.nan, 8], np.ones(n_rows), period=4) == expected


def test_levels_that_overflow_are_refused():
    observed = np.array([[0.0]])
    assert orders().undo(np.array([[1e308]]), observed, start=1)[0, 0] == 1e308
    with pytest.raises(ValueError, match="overflow"):
        orders().undo(np.array([[1e308, 1e308]]), observed, start=1)


@pytest.mark.parametrize(("n_rows", "first_row"), [(25, 0), (24, 24)])
def test_a_repeating_x_is_the_training_rows_unless_it_is_whole_cycles(n_rows, first_row):
    month_numbers = np.arange(n_rows) % 12.0
    guess = recognition.guess_rows_of_X(month_numbers, month_numbers, n_rows, has_many_digits=False)
    assert guess.rows[0] == first_row


class TestRecognition:
    levels = walk(50)

    def first_position(self, values, levels=levels):
        guess = recognition.guess_levels(np.array([values], dtype=float), remembered(levels))
        return guess.alignment.positions[0]

    def test_one_value_is_never_recognised_but_two_are(self):
        assert self.first_position(self.levels[30:31]) == 50
        assert self.first_position(self.levels[30:32]) == 30

    def test_rows_that_run_past_the_end_must_overlap_it_by_two(self):
        new = self.levels[-1] + 0.1
        assert self.first_position([*self.levels[-2:], new]) == 48
        assert self.first_position([self.levels[-1], new]) == 50

    def test_rows_that_occur_twice_are_not_recognised_even_at_the_very_end(self):
        longer = walk(500)
        twice = np.append(longer, longer[10:14])
        assert self.first_position(longer[10:14], twice) == len(twice)
        assert self.first_position(longer[10:14], twice[:-3]) == 10

    def guess(self, values):
        return recognition.guess_differences(
            np.array([values]), remembered(self.levels), orders(), fill=False
        )

    @pytest.mark.parametrize(("n_rows", "expected"), [(48, False), (49, True)])
    def test_a_forecast_as_long_as_the_training_differences_is_doubtful(self, n_rows, expected):
        guess = self.guess(walk(n_rows, seed=1))
        assert guess.doubt is Doubt.LONG_FORECAST
        assert guess.is_doubtful == expected

    @pytest.mark.parametrize(
        ("first_row", "warning"), [(1, None), (2, Doubt.REPEATS_OLD_DIFFERENCES)]
    )
    def test_only_differences_from_the_first_row_on_are_beyond_doubt(self, first_row, warning):
        guess = self.guess(np.diff(self.levels)[first_row - 1 : 20])
        assert guess.alignment.positions[0] == first_row
        assert guess.doubt is warning

    @pytest.mark.parametrize(("stop", "first_position"), [(49, 50), (48, 45)])
    def test_the_last_differences_are_a_forecast_only_if_they_are_whole(self, stop, first_position):
        guess = self.guess(np.diff(self.levels)[44:stop])
        assert guess.alignment.positions[0] == first_position

    def test_the_last_two_rows_are_recognised_although_they_also_occur_earlier(self):
        longer = walk(500)
        longer[100:102] = longer[-2:]
        assert self.first_position([*longer[-2:], longer[-1] + 0.1], longer) == 498
        assert self.first_position(longer[100:103], longer) == 100

    def test_a_missing_value_alone_is_no_overlap(self):
        ends_with_nan = np.append(self.levels, np.nan)
        assert self.first_position([np.nan, 1000], ends_with_nan) == 51

    @pytest.mark.parametrize(("n_remembered", "first_position"), [(47, 47), (48, 30)])
    def test_two_rows_could_be_a_coincidence_among_few(self, n_remembered, first_position):
        # Without ties the chance is n / n**2 / (n - 1)**2, which is below 1e-5 from n = 48 on.
        assert self.first_position(self.levels[30:32], self.levels[:n_remembered]) == first_position

    @pytest.mark.parametrize(("error", "first_position"), [(1e-10, 1), (1e-7, 50)])
    def test_differences_in_float64_must_agree_to_nine_digits(self, error, first_position):
        guess = self.guess(np.diff(self.levels)[:20] + error)
        assert guess.alignment.positions[0] == first_position

    def test_differences_in_float32_may_be_rounded(self):
        rounded = np.diff(self.levels)[:20].astype(np.float32).astype(float)
        assert self.guess(rounded).alignment.positions[0] == 1


@pytest.mark.parametrize(("last_level", "expected"), [(4, False), (np.nan, True)])
def test_a_nan_that_the_caller_passed_first_is_no_missing_level(last_level, expected):
    assert misses_a_level([-1, 0, 1, 2, 3, last_level], [np.nan, 1, 1], period=2) == expected


class TestRowsOfX:
    hashes = np.arange(100.0)

    def guess(self, hashes):
        return recognition.guess_rows_of_X(np.array(hashes), self.hashes, 100, has_many_digits=True)

    def test_a_run_may_start_on_the_first_remembered_row_but_not_before_it(self):
        assert self.guess([-1, *range(1, 20)]).rows[0] == 0
        assert self.guess([-1, *range(19)]).rows[0] == 100

    @pytest.mark.parametrize(("n_new_rows", "is_doubtful"), [(2, True), (3, False)])
    def test_rows_are_doubtful_if_half_of_them_are_remembered(self, n_new_rows, is_doubtful):
        found = self.guess([50, 10, *range(-n_new_rows, 0)])
        assert found.rows[0] == 100
        assert found.is_doubtful == is_doubtful

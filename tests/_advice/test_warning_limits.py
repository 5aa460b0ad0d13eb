"""Each limit in the regressor's checks of its rows and columns, from both sides."""

import warnings

import numpy as np
import pandas as pd
import pytest
from series import noise, panel, seasonal, walk
from sklearn.dummy import DummyRegressor

from skpp import DataWarning, DifferencedRegressor, NonStationaryWarning, PPStationarityTest
from skpp._data.time.observations import Observations, TimeSeries
from skpp._sklearn.regressor import feature_rows, seams

ONCE = PPStationarityTest(min_order=1, max_order=1, rule="forecast")


def warnings_of_fit(model, X, y):
    """Return the text of all of skpp's warnings about the data, or "" if there is none."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        warnings.simplefilter("ignore", NonStationaryWarning)
        model.fit(X, y)
    return " ".join(str(warning.message) for warning in caught)


def warnings_of_rows_in_order(order, values_by_label):
    X = pd.DataFrame({"x": 0.0}, order)
    return warnings_of_fit(DifferencedRegressor(transformer=ONCE), X, values_by_label[order])


@pytest.mark.parametrize(("n_rows", "warns"), [(29, False), (30, True)])
def test_it_takes_thirty_rows_to_look_shuffled(n_rows, warns):
    order = np.random.default_rng(0).permutation(n_rows)
    assert ("shuffled" in warnings_of_rows_in_order(order, np.arange(30.0))) == warns


def test_sorting_must_more_than_halve_the_steps():
    values = np.repeat([0.0, 1.0], 20)  # Sorted, the absolute steps add up to 1.
    with_two_steps = [*range(1, 40), 0]
    with_three_steps = [0, 39, *range(1, 39)]
    assert "shuffled" not in warnings_of_rows_in_order(with_two_steps, values)
    assert "shuffled" in warnings_of_rows_in_order(with_three_steps, values)


@pytest.mark.parametrize(("n_matches", "warns"), [(4, False), (5, True)])
def test_an_undeclared_lag_must_match_in_five_rows(n_matches, warns):
    y = walk(40)
    column = np.full(40, np.nan)
    column[1 : n_matches + 1] = y[:n_matches]
    model = DifferencedRegressor(DummyRegressor(), ONCE, difference_X=False)
    assert ("holds lag 1" in warnings_of_fit(model, column[:, None], y)) == warns


@pytest.mark.parametrize(("n_wrong", "warns"), [(20, False), (21, True)])
def test_a_declared_lag_must_match_in_half_of_the_rows(n_wrong, warns):
    levels = walk(42)
    column = levels[:-1].copy()  # 40 of these 41 rows have a row before them.
    column[-n_wrong:] += 0.5
    model = DifferencedRegressor(transformer=ONCE, lag_columns=[0])
    assert ("mostly differs" in warnings_of_fit(model, column[:, None], levels[1:])) == warns


@pytest.mark.parametrize(("n_steps", "is_tested"), [(4, False), (5, True)])
def test_closing_the_seams_takes_five_steps(n_steps, is_tested):
    # A row starts a new series where the index falls. Every other row is 1 above the one before,
    # so y is a line without its seams, and looks stationary with them.
    y = 100 * noise(60)
    index = np.arange(60, 0, -1)
    for row in range(1, 2 * n_steps, 2):
        index[row] = index[row - 1]
        y[row] = y[row - 1] + 1
    X = pd.DataFrame({"x": 0.0}, index)
    assert ("from 1 to 0" in warnings_of_fit(DifferencedRegressor(), X, y)) == is_tested


def test_seams_cannot_change_an_order_if_nothing_is_differenced():
    y = np.concatenate([seasonal(48), 100 + seasonal(48, seed=1), seasonal(48, seed=2)])
    X = pd.DataFrame({"x": 0.0}, np.tile(np.arange(48), 3))
    transformer = PPStationarityTest(sp=12, difference=False)
    assert warnings_of_fit(DifferencedRegressor(transformer=transformer), X, y) == ""


def test_steps_revert_to_the_mean_only_if_both_they_and_the_levels_vary():
    levels = noise(50)
    assert seams._reverts_to_mean(levels, -levels)
    assert not seams._reverts_to_mean(levels, levels)
    assert not seams._reverts_to_mean(levels, np.ones(50))
    assert not seams._reverts_to_mean(np.ones(50), levels)


@pytest.mark.parametrize(("position", "expected"), [(-1, False), (0, True), (9, True), (10, False)])
def test_only_a_row_on_a_remembered_position_can_be_renumbered(position, expected):
    training = noise(10)[:, None]
    observations = Observations.from_series(TimeSeries(training.T, pd.RangeIndex(10)))
    hashes = feature_rows.hash_rows(training)
    other_row = np.array([[7.0]])
    positions = np.array([position])
    assert feature_rows.are_renumbered(other_row, hashes, positions, observations) == expected


@pytest.mark.parametrize(("n_on_level", "warns"), [(2, False), (3, True)])
def test_x_must_act_on_the_level_in_most_series_of_a_panel(n_on_level, warns):
    drivers = {seed: noise(60, seed) for seed in range(4)}
    targets = {seed: x if seed < n_on_level else x.cumsum() for seed, x in drivers.items()}
    model = DifferencedRegressor(transformer=ONCE)
    messages = warnings_of_fit(model, panel(drivers), panel(targets)["y"])
    assert ("difference_X=True" in messages) == warns

"""The documented limits of the regressor's checks, each from both sides."""

import numpy as np
import pandas as pd
import pytest
from series import noise, panel, walk
from sklearn.dummy import DummyRegressor
from warning_codes import recorded_codes

from skpp import DifferencedRegressor, PPStationarityTest

ONCE = PPStationarityTest(fixed_orders=1)


def codes_of_fit(model, X, y):
    with recorded_codes() as codes:
        model.fit(X, y)
    return codes


@pytest.mark.parametrize(("make", "warns"), [(walk, True), (noise, False)])
def test_shuffled_rows_show_only_in_a_series_that_sorting_makes_smoother(make, warns):
    order = np.random.default_rng(0).permutation(200)
    X = pd.DataFrame({"x": 0.0}, order)
    codes = codes_of_fit(DifferencedRegressor(transformer=ONCE), X, make(200)[order])
    assert ("shuffled-rows" in codes) == warns


@pytest.mark.parametrize(("n_known", "warns"), [(2, False), (20, True)])
def test_a_few_matching_rows_do_not_make_an_undeclared_lag(n_known, warns):
    y = walk(40)
    column = np.full(40, np.nan)
    column[1 : n_known + 1] = y[:n_known]
    model = DifferencedRegressor(DummyRegressor(), ONCE, difference_X=False)
    assert ("undeclared-lag" in codes_of_fit(model, column[:, None], y)) == warns


@pytest.mark.parametrize(("n_wrong", "warns"), [(20, False), (21, True)])
def test_a_declared_lag_must_match_in_half_of_the_rows(n_wrong, warns):
    levels = walk(42)
    column = levels[:-1].copy()  # 40 of these 41 rows have a row before them.
    column[-n_wrong:] += 0.5
    model = DifferencedRegressor(transformer=ONCE, lag_columns=[0])
    assert ("wrong-lags" in codes_of_fit(model, column[:, None], levels[1:])) == warns


@pytest.mark.parametrize(("n_on_level", "warns"), [(2, False), (3, True)])
def test_x_must_act_on_the_level_in_most_series_of_a_panel(n_on_level, warns):
    drivers = {seed: noise(60, seed) for seed in range(4)}
    targets = {seed: x if seed < n_on_level else x.cumsum() for seed, x in drivers.items()}
    model = DifferencedRegressor(transformer=ONCE)
    assert ("undifferenced-x" in codes_of_fit(model, panel(drivers), panel(targets)["y"])) == warns

"""A series must get the same figures in any block, whichever way the work is cut into pieces."""

import numpy as np
import pandas as pd
import pytest
from least_squares import SERIES, first_t, regression
from numpy.testing import assert_allclose, assert_array_equal
from series import noise, walk

from skpp._statistics import adf, differences, zivot_andrews
from skpp._statistics.block import Block, batches, copy_by_series, slices
from skpp._statistics.kpss import kpss
from skpp._statistics.lag_rules import lagged_products
from skpp._statistics.phillips_perron import phillips_perron
from skpp._statistics.regression import Problem, shape_problems

NAN = np.nan


def padded(series):
    width = max(map(len, series))
    return np.array([np.pad(y, (width - len(y), 0), constant_values=NAN) for y in series])


def test_packing_leaves_out_nan_and_pads_with_zeros():
    block = Block.pack(np.array([[NAN, 1, NAN, 4], [1, 2, 4, 8], [NAN] * 4]))
    assert block.lengths.tolist() == [2, 4, 0]
    scale = block.scale[:, None]
    assert (scale * block.values).tolist() == [[1, 4, 0, 0], [1, 2, 4, 8], [0, 0, 0, 0]]
    assert (scale * block.difference().values).tolist() == [[3, 0, 0], [1, 2, 4], [0, 0, 0]]
    assert block.mean().tolist() == [2.5, 3.75, 0]


@pytest.mark.parametrize(
    ("exponent", "is_scaled"), [(100, False), (101, True), (-100, False), (-101, True)]
)
def test_only_extreme_values_are_scaled(exponent, is_scaled):
    block = Block.pack(np.array([[2.0**exponent]]))
    assert (block.scale[0] != 1) == is_scaled
    assert block.mean()[0] == 2.0**exponent


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize(
    "statistic",
    [
        lambda block, trend: phillips_perron(block, trend, "auto").z_t,
        lambda block, trend: kpss(block, trend, None).statistic,
        lambda block, trend: adf.adf(block, trend).tau,
    ],
    ids=["pp", "kpss", "adf"],
)
def test_series_of_unequal_lengths_get_the_figures_that_they_get_alone(statistic, trend):
    series = list(SERIES.values())
    alone = [statistic(Block.pack(y[None]), trend)[0] for y in series]
    assert_allclose(statistic(Block.pack(padded(series)), trend), alone)


def test_zivot_andrews_gives_each_series_its_own_lags_break_and_problem():
    time = np.arange(60)
    series = np.array([walk(60), 1.0 * (time >= 20), noise(60) + 1e7 * (time >= 40), 0.0 * time])
    lags = np.array([3, 0, 0, 1])
    together = zivot_andrews.zivot_andrews(Block.pack(series), "c", lags, 0.15)
    assert together.problems.tolist() == [0, Problem.EXACT_FIT, 0, Problem.CONSTANT]
    for i in (0, 2):
        alone = zivot_andrews.zivot_andrews(Block.pack(series[[i]]), "c", lags[[i]], 0.15)
        assert together.statistic[i] == pytest.approx(alone.statistic[0])
        assert together.n_old[i] == alone.n_old[0]


@pytest.mark.parametrize(
    ("trend", "lags", "trim", "first", "last"),
    [
        ("c", 0, 0.15, 16, 85),
        ("c", 0, 0.149, 15, 86),
        ("t", 0, 0.15, 15, 84),
        ("c", 14, 0.15, 16, 85),
        ("c", 15, 0.15, 17, 85),
        ("ct", 14, 0.01, 17, 98),
        ("c", 0, 0.01, 2, 99),
    ],
)
def test_the_first_and_last_break_in_100_observations(trend, lags, trim, first, last):
    breaks = zivot_andrews.allowed_breaks(100, trend, lags, trim)
    assert breaks.tolist() == list(range(first, last + 1))


@pytest.mark.parametrize("nobs", [8192, 8193])
def test_the_adf_regression_joins_its_stretches_of_rows(nobs):
    y = walk(nobs + 3)
    expected = first_t(regression(y, 2, 2, np.ones(len(y))))
    assert adf.adf(Block.pack(y[None]), "c", np.array([2])).tau[0] == pytest.approx(expected)


@pytest.mark.parametrize("max_lag", [128, 129])
def test_direct_and_fourier_products_agree(max_lag):
    u = noise(200)
    expected = [u[lag:] @ u[: 200 - lag] for lag in range(max_lag + 1)]
    assert_allclose(lagged_products(u[None], max_lag)[0], expected, atol=1e-10)


def test_rounding_error_is_no_variation_but_a_little_more_is():
    line = np.arange(50) / 10
    series = np.array([line, line + 1e-12 * noise(50), 0.3 + 0 * line, 0.3 + 1e-14 * noise(50)])
    expected = [Problem.LINE, Problem.NONE, Problem.CONSTANT, Problem.NONE]
    assert shape_problems(Block.pack(series)).tolist() == expected


@pytest.mark.parametrize(("values", "n_slices"), [(30, 1), (29, 2), (1, 3)])
def test_slices_hold_at_most_so_many_values_and_at_least_one_series(values, n_slices):
    assert len(list(slices(3, 10, values))) == n_slices


@pytest.mark.parametrize(("size", "shapes"), [(12, [(3, 4)]), (11, [(2, 3), (1, 4)])])
def test_small_tables_share_a_batch_while_their_padded_size_fits(size, shapes):
    tables = [np.ones((2, 3)), np.ones((1, 4))]
    assert [batch.shape for batch in batches(tables, size)] == shapes


def test_a_difference_is_taken_against_the_last_observation_at_its_lag():
    y = np.array([[1, 2, NAN, 5, 7, 11.0]])
    assert_array_equal(differences.difference(y, [1]), [[NAN, 1, NAN, 3, 2, 4]])
    assert_array_equal(differences.difference(y, [2]), [[NAN, NAN, NAN, 3, 6, 6]])


@pytest.mark.parametrize("lags", [[1], [1, 1], [4, 1]])
def test_future_differences_are_integrated_to_the_levels(lags):
    y = walk(30)[None]
    future = differences.difference(y, lags)[:, 20:]
    assert_allclose(differences.integrate(future, y[:, :20], 20, lags), y[:, 20:])
    assert_allclose(np.convolve(y[0], differences.polynomial(lags))[20:30], future[0])


@pytest.mark.parametrize("lag", [1, 2, 7])
@pytest.mark.parametrize("share_missing", [0.05, 0.5, 0.95])
def test_predecessors_are_the_latest_observations_of_the_same_phase(lag, share_missing):
    rng = np.random.default_rng(lag)
    series = np.where(rng.random((20, 45)) < share_missing, np.nan, rng.normal(size=(20, 45)))
    by_phase = pd.DataFrame(series.T).groupby(np.arange(45) % lag)
    assert_array_equal(differences.predecessors(series, lag), by_phase.ffill().shift(lag).T)


@pytest.mark.parametrize("shape", [(300, 700), (40_000, 5), (2, 60_000)])
def test_a_transposed_table_is_copied_whole(shape):
    values = noise(shape[0] * shape[1]).reshape(shape[::-1]).T
    copy = copy_by_series(values)
    assert_array_equal(copy, values)
    assert copy.flags.c_contiguous
    assert not np.shares_memory(copy, values)

import numpy as np
import pytest
from least_squares import each_series, regression
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from skpp._statistics import bootstrap
from skpp._statistics.block import Block


@each_series
@pytest.mark.parametrize(("trend", "n_terms"), [("n", 0), ("c", 1), ("ct", 2)])
def test_the_sieve_is_the_adf_regression_that_aic_chooses(y, trend, n_terms):
    terms = [np.arange(len(y)) ** power for power in range(n_terms)]
    largest = min(int(12 * (len(y) / 100) ** 0.25), (len(y) - 1) // 4)
    lags = np.argmin([regression(y, k, largest, *terms).fit().aic for k in range(largest + 1)])
    expected = regression(y, lags, lags, *terms).fit()

    fitted = bootstrap.fit_sieve(Block.pack(y[None]), trend)
    assert_allclose(fitted.coefficients, bootstrap.limit_roots(expected.params[1 : 1 + lags]))
    assert_allclose(fitted.residuals, expected.resid - expected.resid.mean(), atol=1e-8)


@pytest.mark.parametrize(
    ("roots", "expected"),
    [([0.989, -0.5], [0.989, -0.5]), ([0.991], [0.99]), ([-1.98, 0.5], [-0.99, 0.25])],
)
def test_roots_above_the_limit_shrink_in_proportion(roots, expected):
    assert_allclose(bootstrap.limit_roots(-np.poly(roots)[1:]), -np.poly(expected)[1:])


@pytest.mark.parametrize("n_walks", [1, 100, 101])
def test_walks_are_summed_autoregressions_of_the_residuals(n_walks):
    fitted = bootstrap.Sieve(np.array([0.5]), np.array([-1.0, 1.0]))
    batches = list(bootstrap.draw_walks(fitted, 950, n_walks, seed=0))

    shocks = np.random.default_rng(0).choice([-1.0, 1.0], size=(n_walks, 50 + 950))
    expected = lfilter([1], [1, -0.5], shocks)[:, 50:].cumsum(axis=1)
    assert_allclose(np.vstack(batches), expected)

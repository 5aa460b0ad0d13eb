import pickle
import tracemalloc

import numpy as np
import pytest
from scipy.signal import lfilter
from series import noise, walk
from warning_codes import warns

import skpp
from skpp import DataWarning, adf, dfgls, ng_perron, phillips_perron, zivot_andrews
from skpp._statistics.block import Block
from skpp._statistics.bootstrap import draw_walks, fit_sieve

each_test = pytest.mark.parametrize("test", [phillips_perron, adf, dfgls, ng_perron, zivot_andrews])
MA_WALK = lfilter([1, -0.5], [1, -1], noise(80))


def bootstrap(test, y, **options):
    return test(y, pvalue_method="bootstrap", **options)


def walks_behind(y, trend, n_walks):
    fitted = fit_sieve(Block.pack(np.array([y], dtype=float)), trend)
    return np.vstack(list(draw_walks(fitted, len(y), n_walks, seed=0)))


@each_test
@pytest.mark.parametrize("lags", [None, 2])
def test_every_pvalue_counts_the_walks_that_are_as_extreme(test, lags):
    y = walk(80, seed=5)
    result = bootstrap(test, y, lags=lags, n_resamples=39)
    walks = walks_behind(y, "ct" if test is zivot_andrews else "c", 39)
    on_walks = [test(each, lags=lags) for each in walks]
    assert result.statistic == test(y, lags=lags).statistic
    for prefix in ("", "rho_", "f_", "msb_", "mpt_"):
        if hasattr(result, f"{prefix}statistic"):
            observed = getattr(result, f"{prefix}statistic")
            draws = np.array([getattr(each, f"{prefix}statistic") for each in on_walks])
            is_as_extreme = draws >= observed if prefix == "f_" else draws <= observed
            assert getattr(result, f"{prefix}pvalue") == (1 + is_as_extreme.sum()) / 40


def test_walks_that_cannot_be_tested_are_left_out():
    # Most residuals are equal, so many walks are exact lines.
    y = np.array([1.0, 0, 0, 0, 0, 0, 0, 1])
    with warns("short-series"):
        result = bootstrap(phillips_perron, y, trend="n", lags=0, n_resamples=199)
    with pytest.warns(DataWarning):
        table = skpp.stationarity_table(walks_behind(y, "n", 199).T, tests="pp", trends="n", lags=0)
    draws = table["statistic"].dropna()
    assert len(draws) < 199
    assert result.pvalue == (1 + (draws <= result.statistic).sum()) / (1 + len(draws))
    assert f"bootstrap of {len(draws)} walks" in result.summary()


@each_test
def test_critical_values_agree_with_the_pvalue(test):
    for seed in range(8):
        y = lfilter([1], [1, -0.8], noise(60, seed))
        result = bootstrap(test, y, n_resamples=199)
        for level, alpha in {"1%": 0.01, "5%": 0.05, "10%": 0.1}.items():
            assert (result.statistic < result.critical_values[level]) == (result.pvalue < alpha)
    assert result.critical_values.keys() == test(y).critical_values.keys()


@pytest.mark.parametrize("test", [adf, dfgls, zivot_andrews])
def test_the_bootstrap_mends_the_size_on_20_observations(test):
    walks = np.random.default_rng(0).normal(size=(20, 100)).cumsum(axis=0)
    options = {"tests": test.__name__, "trends": "ct"}
    with warns("short-rejection"):
        assert skpp.stationarity_table(walks, **options)["stationary"].mean() > 0.2
    mended = bootstrap(skpp.stationarity_table, walks, n_resamples=59, **options)
    assert mended["stationary"].mean() <= 0.1


@each_test
def test_a_result_survives_its_caller_and_a_pickle(test):
    result = bootstrap(test, MA_WALK, n_resamples=99)
    before = str(result)
    result.critical_values["5%"] = 0
    assert str(pickle.loads(pickle.dumps(result))) == before
    assert "sieve bootstrap of 99 walks" in before


def test_the_seed_decides_the_walks():
    def limit(**options):
        return bootstrap(adf, MA_WALK, n_resamples=99, **options).critical_values["10%"]

    assert limit() == limit(random_state=0) != limit(random_state=1)
    assert limit(random_state=None) != limit(random_state=None)
    for make in (np.random.default_rng, np.random.RandomState):
        generator = make(1)
        assert limit(random_state=generator) == limit(random_state=make(1))
        assert limit(random_state=generator) != limit(random_state=make(1))


@pytest.mark.parametrize(("scale", "shift"), [(2.0**-600, 0), (2.0**600, 0), (1, 1e9)])
def test_units_do_not_matter(scale, shift):
    y = np.round(9 * MA_WALK)
    assert bootstrap(adf, y * scale + shift).pvalue == bootstrap(adf, y).pvalue


def test_memory_does_not_grow_with_the_number_of_walks():
    y = walk(2000)
    bootstrap(phillips_perron, y, n_resamples=30)  # imports what it needs
    tracemalloc.start()
    bootstrap(phillips_perron, y, n_resamples=2000)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 2000 * y.nbytes / 3


def test_too_few_walks_to_reject_give_a_warning():
    assert bootstrap(phillips_perron, noise(), n_resamples=20).stationary
    assert not bootstrap(phillips_perron, walk(), n_resamples=19).stationary
    with warns("too-few-resamples"):
        assert bootstrap(phillips_perron, noise(), n_resamples=19).pvalue == 0.05


@pytest.mark.parametrize(
    "options",
    [
        *({"n_resamples": value} for value in (0, 10**6 + 1, 99.0, True)),
        *({"random_state": value} for value in (-1, 0.5, "0")),
    ],
    ids=str,
)
def test_bad_arguments_are_named(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} must be"):
        bootstrap(adf, MA_WALK, **options)


@pytest.mark.parametrize("n_resamples", [1, 10**6])
def test_the_limits_of_n_resamples_are_allowed(n_resamples):
    assert adf(MA_WALK, n_resamples=n_resamples) == adf(MA_WALK)


def test_a_series_without_errors_cannot_be_resampled():
    with pytest.raises(ValueError, match="no errors to resample"):
        bootstrap(phillips_perron, np.arange(60) % 3)


def test_drift_and_the_transformers_refuse_the_bootstrap(PP):
    with pytest.raises(ValueError, match='"drift" has no bootstrap'):
        bootstrap(adf, MA_WALK, trend="drift")
    with pytest.raises(ValueError, match="confirm=True"):
        PP(pvalue_method="bootstrap").fit(MA_WALK[:, None])

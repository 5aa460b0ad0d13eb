import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr
from scipy.stats._hypotests import _cdf_cvm_inf
from series import short_is_fine
from statsmodels.tsa.adfvalues import mackinnoncrit

from skpp import PPStationarityTest, kpss
from skpp._statistics.distributions import simulated
from skpp._statistics.distributions.dickey_fuller import critical_values, pvalue
from skpp._statistics.kpss import kpss_pvalue

each_trend = pytest.mark.parametrize("trend", ["n", "c", "ct"])
each_size = pytest.mark.parametrize("nobs", [4, 5, 11, 19, 20, 57, 1000, 10**7])


def finite_pvalue(name, statistics, trend, nobs):
    sizes = np.full(len(statistics), nobs)
    return pvalue(name, np.asarray(statistics), trend, sizes, "finite_sample")


@each_trend
@each_size
@pytest.mark.parametrize("name", ["tau", "rho"])
def test_finite_sample_pvalues_are_monotone_unclipped_and_match_critical_values(name, trend, nobs):
    limits = list(critical_values(name, trend, nobs, "finite_sample").values())
    expected = [0.01, 0.05, 0.1, 0.9, 0.95, 0.99]
    assert_allclose(finite_pvalue(name, limits, trend, nobs), expected, rtol=1e-9)
    pvalues = finite_pvalue(name, np.linspace(5 * limits[0], limits[-1], 2000), trend, nobs)
    assert (np.diff(pvalues) > 0).all()
    assert pvalues[0] > 0


@each_trend
@pytest.mark.parametrize("nobs", [20, 50, 300, 5000])
def test_finite_sample_critical_values_match_mackinnon_2010(trend, nobs):
    ours = list(critical_values("tau", trend, nobs, "finite_sample").values())[:3]
    assert_allclose(ours, mackinnoncrit(1, trend, nobs), atol=0.01)


@short_is_fine
@each_trend
@pytest.mark.parametrize("length", [6, 12, 20, 50])
def test_finite_sample_test_has_its_nominal_size(trend, length):
    walks = np.random.default_rng(length).normal(size=(length, 100_000)).cumsum(axis=0)
    test = PPStationarityTest(0, trend=trend, difference=False, pvalue_method="finite_sample")
    pvalues = test.fit(walks).pvalue_
    assert_allclose([np.mean(pvalues < 0.01), np.mean(pvalues < 0.05)], [0.01, 0.05], atol=0.002)


@pytest.mark.parametrize(
    ("trend", "nobs", "five_percent"),
    [("c", 49, 4.86), ("c", 499, 4.61), ("ct", 49, 6.73), ("ct", 249, 6.34)],
)
def test_phi_matches_dickey_and_fuller_1981(trend, nobs, five_percent):
    score = simulated.finite_sample_score("phi", np.array([five_percent]), trend, np.array([nobs]))
    assert ndtr(-score[0]) == pytest.approx(0.05, abs=0.003)


def test_kpss_level_distribution_is_cramer_von_mises():
    statistics = np.linspace(0.01, 2, 50)
    assert_allclose(kpss_pvalue(statistics, "c"), 1 - _cdf_cvm_inf(statistics), atol=1e-7)


@pytest.mark.parametrize(
    ("trend", "published"), [("c", [0.739, 0.463, 0.347]), ("ct", [0.216, 0.146, 0.119])]
)
def test_kpss_pvalues_span_the_range_and_match_the_paper(airline, trend, published):
    limits = kpss(airline, trend=trend).critical_values
    assert list(limits) == ["1%", "5%", "10%"]
    assert_allclose(list(limits.values()), published, rtol=0.015)
    pvalues = kpss_pvalue(np.geomspace(1e-5, 20, 3000), trend)
    assert (np.diff(pvalues) <= 0).all()
    assert pvalues[0] == 1
    assert 0 < pvalues[-1] < 1e-30

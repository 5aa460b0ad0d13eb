import numpy as np
import pytest
from numpy.testing import assert_allclose
from series import noise, short_is_fine, walk

from skpp import adf, dfgls, kpss, ng_perron, phillips_perron, zivot_andrews

TIME = np.arange(100.0)
each_test = pytest.mark.parametrize("test", [dfgls, ng_perron, zivot_andrews])


@pytest.mark.parametrize("test", [phillips_perron, adf, kpss])
def test_stationary_means_the_same_in_every_test(test):
    assert test(noise()).stationary is True
    assert test(walk(drift=0.3)).stationary is False
    assert "stationary around a constant" in test(noise()).summary()


@each_test
@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize(("scale", "shift"), [(1e-200, 0), (1e200, 0), (1, 1e12)])
def test_units_do_not_matter(test, trend, scale, shift):
    y = np.round(9 * walk())
    moved, plain = test(y * scale + shift, trend=trend), test(y, trend=trend)
    assert (moved.statistic, moved.lags) == pytest.approx((plain.statistic, plain.lags), rel=1e-9)


@each_test
@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        (TIME * 0 + 0.1, {}, "is constant"),
        (TIME / 7, {}, "exact line"),
        (TIME / 7, {"trend": "ct"}, "exact line"),
        ([1, 5, 2, 4], {}, "too short"),
        (walk(60), {"lags": 29}, "at most"),
        (walk(60), {"trend": "n"}, "trend must be"),
        (walk(60), {"alpha": 5}, "alpha must be"),
    ],
)
def test_what_cannot_be_tested_is_named(test, y, options, message):
    with pytest.raises(ValueError, match=message):
        test(y, **options)


@short_is_fine
@each_test
@pytest.mark.parametrize("length", range(7, 15))
@pytest.mark.parametrize("trend", ["c", "ct"])
def test_short_series_get_lags_they_can_bear(test, length, trend):
    assert 0 <= test(walk(length), trend=trend).pvalue <= 1


@pytest.mark.parametrize(
    ("test", "trend", "field", "printed", "tolerance"),
    [
        (dfgls, "c", "", [-2.58, -1.95, -1.62], 0.03),
        (dfgls, "ct", "", [-3.48, -2.89, -2.57], 0.03),
        (ng_perron, "ct", "", [-3.42, -2.91, -2.62], 0.03),
        (ng_perron, "c", "rho_", [-13.8, -8.1, -5.7], 0.06),
        (ng_perron, "ct", "msb_", [0.143, 0.168, 0.185], 0.06),
        (ng_perron, "ct", "mpt_", [4.03, 5.48, 6.67], 0.06),
        (zivot_andrews, "c", "", [-5.34, -4.80, -4.58], 0.03),
        (zivot_andrews, "t", "", [-4.93, -4.42, -4.11], 0.03),
        (zivot_andrews, "ct", "", [-5.57, -5.08, -4.82], 0.03),
    ],
)
def test_critical_values_match_the_papers(test, trend, field, printed, tolerance):
    result = test(walk(), trend=trend)
    limits = getattr(result, f"{field}critical_values")
    assert_allclose([limits[level] for level in ("1%", "5%", "10%")], printed, rtol=tolerance)
    assert f"{limits['5%']:.3f}" in result.summary()


@pytest.mark.parametrize(
    ("test", "trend", "most"),
    [
        (phillips_perron, "c", 28),
        (kpss, "c", 29),
        (adf, "n", 13),
        (adf, "drift", 13),
        (adf, "ct", 12),
        (dfgls, "ct", 13),
        (ng_perron, "ct", 13),
        (zivot_andrews, "c", 12),
        (zivot_andrews, "ct", 11),
    ],
)
def test_the_most_lags_on_30_observations(test, trend, most):
    assert test(walk(30), trend=trend, lags=most).lags == most
    with pytest.raises(ValueError, match=f"at most {most}. Lower lags"):
        test(walk(30), trend=trend, lags=most + 1)


@short_is_fine
@pytest.mark.parametrize(
    ("test", "trend", "fewest"),
    [
        *((test, "ct", 5) for test in (phillips_perron, adf, kpss, dfgls, ng_perron)),
        (zivot_andrews, "c", 6),
        (zivot_andrews, "ct", 7),
    ],
)
def test_the_fewest_observations(test, trend, fewest):
    assert np.isfinite(test(walk(fewest), trend=trend, lags=0).statistic)
    with pytest.raises(ValueError, match=f"needs at least {fewest}"):
        test(walk(fewest - 1), trend=trend, lags=0)


@pytest.mark.parametrize(
    ("test", "criterion"),
    [
        (phillips_perron, "aic"),
        (kpss, "bic"),
        (kpss, "t-stat"),
        (zivot_andrews, "maic"),
        (adf, "BIC"),
    ],
)
def test_a_criterion_that_the_test_lacks_is_refused(test, criterion):
    with pytest.raises(ValueError, match="lags must be"):
        test(walk(), lags=criterion)


@each_test
def test_only_the_dickey_fuller_tests_have_finite_sample_pvalues(test):
    with pytest.raises(ValueError, match="one of 'asymptotic', 'bootstrap'"):
        test(walk(), pvalue_method="finite_sample")

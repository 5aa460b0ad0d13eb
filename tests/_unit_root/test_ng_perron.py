import numpy as np
import pytest
import statsmodels.api as sm
from least_squares import SERIES, each_series, regression
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from skpp import ng_perron


@each_series
@pytest.mark.parametrize(("trend", "c"), [("c", -7), ("ct", -13.5)])
def test_ng_perron_follows_the_paper(y, trend, c):
    length = len(y)
    z = np.vander(np.arange(length), len(trend)).astype(float)
    r, most, scores = sm.OLS(y, z).fit().resid, int(12 * (length / 100) ** 0.25), []
    for fit, k in ((regression(r, k, most).fit(), k) for k in range(most + 1)):
        v = fit.ssr / fit.nobs
        scores.append(
            np.log(v) + 2 * (k + fit.params[0] ** 2 * np.sum(r[most:-1] ** 2) / v) / fit.nobs
        )
    lags = np.argmin(scores)
    w = (
        y
        - z @ sm.OLS(*(lfilter([1, -1 - c / length], [1], v, axis=0) for v in (y, z))).fit().params
    )
    fit = regression(w, lags, lags).fit()
    s2, a, b = (
        fit.ssr / fit.nobs / (1 - fit.params[1:].sum()) ** 2,
        w[:-1] @ w[:-1] / length**2,
        w[-1] ** 2 / length,
    )
    mza, msb, mpt = (b - s2) / (2 * a), np.sqrt(a / s2), (c * c * a + (len(trend) - 1 - c) * b) / s2
    got = ng_perron(y, trend=trend)
    assert (got.lags, got.long_run_variance) == pytest.approx((lags, s2))
    assert_allclose(
        [got.rho_statistic, got.statistic, got.msb_statistic, got.mpt_statistic],
        [mza, mza * msb, msb, mpt],
    )


def test_the_default_criterion_is_maic():
    y = SERIES["MA"]
    assert ng_perron(y) == ng_perron(y, lags="maic") == ng_perron(y, lags="auto")
    assert ng_perron(y, lags="bic").lags < ng_perron(y).lags

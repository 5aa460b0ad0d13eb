"""DF-GLS, Ng-Perron and Zivot-Andrews."""

import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from arch.unitroot import DFGLS, ZivotAndrews
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from series import months, noise, short_is_fine, walk

from skpp import adf, dfgls, ng_perron, zivot_andrews
from skpp._distributions import simulated_limits, unit_root_simulation

SERIES = {
    "I0": noise(120),
    "I1": walk(90) + 50,
    "I2": walk().cumsum(),
    "MA": lfilter([1, -0.8], [1, -1], noise()),
}
each_series = pytest.mark.parametrize("y", SERIES.values(), ids=SERIES)
each_test = pytest.mark.parametrize("test", [dfgls, ng_perron, zivot_andrews])
TIME = np.arange(100.0)


@each_series
@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("lags", [None, 0, 3])
def test_dfgls_matches_arch(y, trend, lags):
    ours, theirs = dfgls(y, trend=trend, lags=lags), DFGLS(y, lags, trend)
    assert (ours.statistic, ours.lags, ours.nobs) == pytest.approx(
        (theirs.stat, theirs.lags, theirs.nobs)
    )
    assert ours.pvalue == pytest.approx(theirs.pvalue, abs=0.02)


def regression(v, lags, first, *terms):
    """Regress the steps of v from `first` on, with the previous level as the first regressor."""
    steps = np.diff(v)
    earlier = [steps[first - k : len(steps) - k] for k in range(1, lags + 1)]
    design = np.column_stack([v[first:-1], *earlier, *(term[first + 1 :] for term in terms)])
    return sm.OLS(steps[first:], design)


def first_t(model):
    """By QR with the first regressor last, since a huge break makes the design nearly singular."""
    r = np.linalg.qr(np.column_stack([model.exog[:, ::-1], model.endog]), mode="r")
    return r[-2, -1] * np.sign(r[-2, -2]) / abs(r[-1, -1]) * np.sqrt(model.nobs - len(r) + 1)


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


@each_series
@pytest.mark.parametrize("trend", ["c", "t", "ct"])
@pytest.mark.parametrize("lags", [0, 3])
def test_zivot_andrews_matches_arch(y, trend, lags):
    ours = zivot_andrews(y, trend=trend, lags=lags)
    assert ours.statistic == pytest.approx(ZivotAndrews(y, lags, trend).stat)
    assert zivot_andrews(y, trend=trend).lags == adf(y, trend="ct").lags


@pytest.mark.parametrize("trend", ["c", "t", "ct"])
@pytest.mark.parametrize("size", [0, 3, 1e7])
@pytest.mark.parametrize("at", [9, 50, 93])
def test_one_pass_finds_the_break_of_a_search_one_by_one(trend, size, at):
    def dummies(b):
        return [b <= TIME] * ("c" in trend) + [np.maximum(TIME + 1 - b, 0)] * ("t" in trend)

    y = noise(100, at) + size * dummies(at)[0]
    tried = range(4 + (trend != "c"), 100 - (trend != "c"))
    fits = {b: first_t(regression(y, 2, 2, TIME**0, TIME, *dummies(b))) for b in tried}
    best, result = min(fits, key=fits.get), zivot_andrews(y, trend=trend, lags=2, trim=0.01)
    assert (result.break_index + 1, result.statistic) == pytest.approx((best, fits[best]), rel=1e-4)


def test_the_break_is_named_by_its_label():
    y = pd.Series(noise(100) + 8 * (TIME >= 40), months(100)).mask(TIME < 3)
    for data in (y, y[::-1]):
        result = zivot_andrews(data)
        assert (result.break_index, result.break_label, result.stationary) == (
            36,
            y.index[39],
            True,
        )
    assert "ends at 2018-04" in result.summary()
    assert zivot_andrews(y.to_numpy()).break_label == 39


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


def test_breaks_that_cannot_be_tested():
    with pytest.raises(ValueError, match="fitted exactly"):
        zivot_andrews(TIME >= 40, lags=0)
    for trim in (0, 0.34, "0.1"):
        with pytest.raises(ValueError, match="trim must be"):
            zivot_andrews(walk(), trim=trim)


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


def test_the_null_of_zivot_andrews_moves_with_the_trim():
    trims = (0.01, 0.12, 0.15, 1 / 3)
    limits = [zivot_andrews(walk(), trim=trim).critical_values["5%"] for trim in trims]
    assert (np.diff(limits) > 0).all()
    assert simulated_limits.zivot_andrews("c", 0.12).pvalue(limits[1]) == pytest.approx(0.05)


def test_the_shipped_table_is_what_the_generator_makes():
    shipped, remade = (
        json.loads(simulated_limits.UNIT_ROOT_TABLE_PATH.read_text()),
        unit_root_simulation.make_table(1000),
    )
    assert remade.keys() == shipped.keys()
    assert_allclose(
        *([table[key][30] for key in shipped] for table in (remade, shipped)), atol=0.12
    )

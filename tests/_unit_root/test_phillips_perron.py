import dataclasses
import pickle

import numpy as np
import pytest
import statsmodels.api as sm
from arch.covariance.kernel import Bartlett
from arch.unitroot import PhillipsPerron
from numpy.testing import assert_allclose
from series import noise, short_is_fine, walk
from statsmodels.tsa.adfvalues import mackinnonp

from skpp import phillips_perron

LEVELS = ("1%", "5%", "10%")
each_trend = pytest.mark.parametrize("trend", ["n", "c", "ct"])


def test_airline_matches_the_stata_manual(airline):
    result = phillips_perron(airline, trend="ct", lags=4)
    assert result.nobs == 143
    assert (round(result.rho_statistic, 3), round(result.statistic, 3)) == (-46.405, -5.049)
    assert round(result.pvalue, 4) == 0.0002
    assert [round(result.rho_critical_values[k], 3) for k in LEVELS] == [-27.687, -20.872, -17.643]
    assert [round(result.critical_values[k], 3) for k in LEVELS] == [-4.026, -3.444, -3.144]
    assert [f"{c:.7g}" for c in result.regression["coef"]] == ["0.7318116", "0.7107559", "25.95168"]


@each_trend
@pytest.mark.parametrize("lags", [0, 1, 7, 150, "schwert"])
@pytest.mark.parametrize("y", [noise(), walk() + 50, walk().cumsum()], ids=["I0", "I1", "I2"])
def test_both_statistics_match_arch(y, trend, lags):
    result = phillips_perron(y, trend=trend, lags=lags)
    for kind, ours in (("tau", result.statistic), ("rho", result.rho_statistic)):
        theirs = PhillipsPerron(y, None if lags == "schwert" else lags, trend, kind)
        assert ours == pytest.approx(theirs.stat, rel=1e-9)
        assert result.lags == theirs.lags
    assert result.pvalue == pytest.approx(mackinnonp(result.statistic, trend), abs=1e-9)


@pytest.mark.parametrize(
    ("trend", "offset"), [("n", 0), ("c", 0), ("ct", 0), ("c", 1e6), ("ct", 1e6)]
)
def test_regression_matches_least_squares(trend, offset):
    y = walk(80)
    terms = {"lag": y[:-1], "trend": np.arange(1, 80), "const": np.ones(79)}
    names = {"n": ["lag"], "c": ["lag", "const"], "ct": ["lag", "trend", "const"]}[trend]
    fit = sm.OLS(y[1:], np.column_stack([terms[name] for name in names])).fit()
    result = phillips_perron(y + offset, trend=trend, lags=0)
    assert list(result.regression.index) == names
    # statsmodels loses digits on an offset, so it enters as const + offset (1 - lag).
    weights, added = np.eye(len(names)), np.zeros(len(names))
    weights[-1, 0], added[-1] = weights[-1, 0] - offset, offset
    moved = fit.t_test((weights, -added))
    expected = [moved.effect + added, moved.sd, moved.tvalue, moved.pvalue]
    expected = np.column_stack([*map(np.ravel, expected), moved.conf_int() + added[:, None]])
    assert_allclose(result.regression, expected, rtol=1e-6)
    assert result.rho == pytest.approx(fit.params[0])
    assert result.statistic == pytest.approx(result.t_statistic)
    assert result.short_run_variance == pytest.approx(fit.ssr / 79)
    assert result.long_run_variance == pytest.approx(fit.ssr / 79)


@pytest.mark.parametrize(("length", "lags"), [(21, 2), (62, 3), (100, 3), (101, 4), (1000, 6)])
def test_default_lags_are_statas(length, lags):
    assert phillips_perron(walk(length)).lags == lags


@pytest.mark.parametrize("seed", range(12))
def test_automatic_lags_follow_newey_and_west(seed):
    shocks = noise(50 + 60 * seed, seed)
    y = (shocks[1:] + (seed / 8 - 0.7) * shocks[:-1]).cumsum()
    u = sm.OLS(y[1:], sm.add_constant(y[:-1])).fit().resid
    sigma = sm.tsa.acovf(u, nlag=int(4 * (len(u) / 100) ** (2 / 9)), fft=False)
    s0, s1 = sigma[0] + 2 * sigma[1:].sum(), 2 * np.arange(len(sigma)) @ sigma
    expected = int(1.1447 * ((s1 / s0) ** 2) ** (1 / 3) * len(u) ** (1 / 3))
    result = phillips_perron(y, lags="auto")
    assert result.lags == expected == int(Bartlett(u, center=False).opt_bandwidth)
    assert result.statistic == phillips_perron(y, lags=expected).statistic


@short_is_fine
@pytest.mark.parametrize(
    ("nobs", "trend", "expected"),
    [
        (16, "c", [-3.750, -3.000, -2.630]),
        (35, "ct", [-4.288, -3.560, -3.216]),
        (430, "c", [-3.446, -2.873, -2.570]),
        (501, "c", [-3.430, -2.860, -2.570]),
    ],
)
def test_critical_values_are_interpolated_as_in_stata(nobs, trend, expected):
    values = phillips_perron(walk(nobs + 1), trend=trend).critical_values
    assert list(values) == [*LEVELS, "90%", "95%", "99%"]
    assert [round(values[k], 3) for k in LEVELS] == expected


def test_result_is_frozen_and_can_be_pickled():
    y = walk()
    result = phillips_perron(y)
    before = str(result.summary(regression=True))
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.statistic = 0
    result.critical_values["5%"] = 0
    y[:] = 0
    assert str(pickle.loads(pickle.dumps(result)).summary(regression=True)) == before


def test_summary_states_hypotheses_figures_and_verdict(airline):
    result = phillips_perron(airline, trend="ct", lags=4)
    for part in ("unit root", "linear trend", "-46.405", "-5.049", "0.0002", "reject the null"):
        assert part in str(result)
        assert part in result._repr_html_()
    assert "0.7318116" not in result.summary()
    assert "0.7318116" in result.summary(regression=True)
    assert "not rejected" in phillips_perron(airline).summary()


@short_is_fine
def test_summary_points_to_finite_sample_where_pvalue_and_table_disagree():
    results = [phillips_perron(walk(15, seed), trend="ct") for seed in range(200)]
    disagree = [r.stationary != (r.statistic < r.critical_values["5%"]) for r in results]
    assert any(disagree)
    assert ["finite_sample" in r.summary() for r in results] == disagree

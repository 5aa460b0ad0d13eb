"""Warnings are errors in these tests, so a call without `warns` asserts silence."""

import pandas as pd
import pytest
from series import noise, walk
from warning_codes import recorded_codes, warns

import skpp
from skpp import adf, dfgls, kpss, phillips_perron, zivot_andrews

CHOSEN_FROM_DATA = [
    (adf, None),
    (adf, "bic"),
    (dfgls, "auto"),
    (skpp.ng_perron, "bic"),
    (zivot_andrews, None),
    (phillips_perron, "auto"),
]
NOISE = noise(50, seed=2)


@pytest.mark.parametrize(("test", "lags"), CHOSEN_FROM_DATA)
def test_a_rejection_warns_on_49_observations_and_not_on_50(test, lags):
    assert test(NOISE, lags=lags).stationary
    with warns("short-rejection") as caught:
        assert test(NOISE[:49], lags=lags).stationary
    assert [warning.filename for warning in caught] == [__file__]
    assert '"wild_bootstrap"' in str(caught[0].message)


@pytest.mark.parametrize(("test", "lags"), CHOSEN_FROM_DATA)
def test_the_remedies_silence_the_warning(test, lags):
    for method in ("bootstrap", "wild_bootstrap"):
        assert test(NOISE[:49], lags=lags, pvalue_method=method, n_resamples=99).stationary
    assert test(NOISE[:49], lags=0).stationary


def test_other_verdicts_on_short_series_are_quiet():
    assert not adf(walk(30)).stationary
    assert phillips_perron(NOISE[:30]).stationary
    assert phillips_perron(NOISE[:30], lags="schwert").stationary
    assert not kpss(walk(49, drift=1), lags="auto").stationary


@pytest.mark.parametrize("length", [19, 20])
def test_a_very_short_series_gets_one_warning(length):
    with recorded_codes() as codes:
        phillips_perron(NOISE[:length], lags="auto")
    assert codes == ["short-rejection"]


def test_under_drift_the_remedy_is_one_that_is_allowed():
    with warns("short-rejection") as caught:
        adf(NOISE[:30], trend="drift")
    assert 'trend="ct"' in str(caught[0].message)


def test_the_table_warns_once_and_names_only_the_rejected_series():
    frame = pd.DataFrame({"noise": NOISE[:40], "walk": walk(40, drift=1)})
    with warns("short-rejection") as caught:
        skpp.stationarity_table(frame, tests=["adf", "dfgls"], trends="c")
    (warning,) = caught
    assert " 'noise':" in str(warning.message)


def test_the_table_warns_on_49_observations_and_not_on_50():
    frame = pd.DataFrame({"long": pd.Series(NOISE), "short": pd.Series(NOISE[:49])})
    with warns("short-rejection") as caught:
        assert skpp.stationarity_table(frame, tests="adf", trends="c")["stationary"].all()
    assert " 'short':" in str(caught[0].message)


def cointegration_pvalue(length, lags):
    return skpp.phillips_ouliaris(NOISE[:length], walk(length), lags=lags).pvalue


def panel_pvalue(length, lags):
    X = pd.DataFrame({"a": NOISE[:length], "b": noise(length, seed=3)})
    return skpp.fisher_phillips_perron(X, lags=lags).pvalue


@pytest.mark.parametrize("pvalue", [cointegration_pvalue, panel_pvalue])
def test_the_tests_of_several_series_advise_only_the_wild_bootstrap(pvalue):
    with warns("short-rejection") as caught:
        assert pvalue(49, "auto") < 0.05
    assert '"wild_bootstrap"' in str(caught[0].message)
    assert '"bootstrap"' not in str(caught[0].message)
    assert pvalue(50, "auto") < 0.05
    assert pvalue(49, 2) < 0.05
    assert pvalue(49, None) < 0.05


def test_a_panel_that_is_not_rejected_is_quiet_although_one_series_is():
    X = pd.DataFrame({seed: walk(40, seed, drift=1) for seed in range(20)} | {20: NOISE[:40]})
    result = skpp.fisher_phillips_perron(X, lags="auto")
    assert result.results["pvalue"].min() < 0.05 < result.pvalue


def test_very_short_series_are_said_to_seem_cointegrated_too_often():
    with warns("short-series") as caught:
        cointegration_pvalue(19, None)
    assert "cointegration" in str(caught[0].message)
    cointegration_pvalue(20, None)

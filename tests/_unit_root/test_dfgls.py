import numpy as np
import pytest
from arch.unitroot import DFGLS
from least_squares import SERIES, each_series
from scipy.signal import lfilter
from series import noise

from skpp import dfgls, ng_perron


@each_series
@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("lags", [None, 0, 3])
def test_dfgls_matches_arch(y, trend, lags):
    ours, theirs = dfgls(y, trend=trend, lags=lags), DFGLS(y, lags, trend)
    assert (ours.statistic, ours.lags, ours.nobs) == pytest.approx(
        (theirs.stat, theirs.lags, theirs.nobs)
    )
    assert ours.pvalue == pytest.approx(theirs.pvalue, abs=0.02)


@each_series
@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("criterion", ["aic", "bic"])
def test_criteria_match_arch(y, trend, criterion):
    ours = dfgls(y, trend=trend, lags=criterion)
    theirs = DFGLS(y, trend=trend, method=criterion)
    assert (ours.statistic, ours.lags) == pytest.approx((theirs.stat, theirs.lags))


@pytest.mark.parametrize("criterion", ["aic", "bic", "maic"])
def test_dfgls_and_ng_perron_choose_alike_where_their_ranges_agree(criterion):
    # Schwert's rule is exactly 12 at 100 observations, however it is rounded.
    y = SERIES["MA"][:100]
    assert dfgls(y, lags=criterion).lags == ng_perron(y, lags=criterion).lags


@pytest.mark.parametrize(
    ("length", "by_dfgls", "by_ng_perron"), [(99, 12, 11), (100, 12, 12), (101, 13, 12)]
)
def test_dfgls_rounds_the_largest_lag_up_and_ng_perron_down(length, by_dfgls, by_ng_perron):
    def chosen(test, needed_lag):
        differences = lfilter([1], [1, *np.zeros(needed_lag - 1), -0.9], noise(length + 200))
        return test(differences[200:].cumsum(), lags="aic").lags

    assert chosen(dfgls, by_dfgls) == by_dfgls
    assert chosen(dfgls, by_dfgls + 1) <= by_dfgls
    assert chosen(ng_perron, by_ng_perron) == by_ng_perron
    assert chosen(ng_perron, by_ng_perron + 1) <= by_ng_perron

import numpy as np
import pytest
from scipy import stats

from skpp._statistics.panel import combine_pvalues

PVALUES = np.array([0.01, 0.2, 0.35, 0.8, 0.6])


@pytest.mark.parametrize(
    ("name", "method"), [("P", "fisher"), ("Z", "stouffer"), ("L*", "mudholkar_george")]
)
def test_pvalues_match_scipy(name, method):
    expected = stats.combine_pvalues(PVALUES, method).pvalue
    assert combine_pvalues(PVALUES)[name][1] == pytest.approx(expected)


def test_small_pvalues_make_p_and_pm_large_and_the_others_small():
    combined = combine_pvalues(np.full(4, np.exp(-3)))
    assert combined["P"][0] == pytest.approx(24)
    assert combined["Pm"] == pytest.approx((4, stats.norm.sf(4)))
    assert combined["Z"][0] < 0
    assert combined["L*"][0] < 0


def test_pvalues_of_0_and_1_are_held_at_the_limits():
    at_limits = combine_pvalues(np.array([1e-300, 1 - 1e-16]))
    assert np.isfinite(list(at_limits.values())).all()
    assert combine_pvalues(np.array([0.0, 1.0])) == at_limits
    assert combine_pvalues(np.array([1e-299, 1.0])) != at_limits
    assert combine_pvalues(np.array([0.0, 1 - 1e-15])) != at_limits

import numpy as np
import pytest

from skpp._statistics.bootstrap import NullDistribution


def test_a_tie_counts_as_extreme():
    draws = np.array([3.0, 1.0, 2.0])
    assert [NullDistribution(draws).pvalue(x) for x in (0.9, 1.0, 2.9, 3.0)] == [
        0.25,
        0.5,
        0.75,
        1.0,
    ]
    assert NullDistribution(draws, rejects_when_large=True).pvalue(3.0) == 0.5


@pytest.mark.parametrize("n_walks", [100, 101, 199, 999, 1000])
@pytest.mark.parametrize("alpha", [0.01, 0.05, 0.1, 0.99])
def test_a_statistic_rejects_just_below_the_critical_value_and_not_at_it(n_walks, alpha):
    null = NullDistribution(np.random.default_rng(0).normal(size=n_walks))
    limit = null.quantiles()[f"{alpha:.0%}"]
    assert null.pvalue(np.nextafter(limit, -np.inf)) < alpha
    assert null.pvalue(limit) >= alpha


def test_no_statistic_rejects_at_a_level_that_the_walks_cannot_reach():
    assert NullDistribution(np.arange(99.0)).quantiles()["1%"] == -np.inf

import numpy as np
from numpy.testing import assert_allclose

from skpp._statistics.panel import subtract_chained_means, subtract_time_means

# Three instances: one at the times 0 and 1, one at 2 and 3, and one at 0, 1 and 3.
VALUES = np.array([[1.0, 3, 100, 104, 5, 9, 20]])
TIMES = np.array([0, 1, 2, 3, 0, 1, 3])


def test_each_value_loses_the_mean_at_its_time():
    assert_allclose(subtract_time_means(VALUES, TIMES).values, [[-2, -3, 0, 42, 2, 3, -42]])


def test_a_chained_mean_moves_only_with_series_that_are_observed_at_both_times():
    chained_means = np.array([0, 3, 3, 7])
    demeaned = subtract_chained_means(VALUES, TIMES, first_rows=np.array([0, 2, 4]))
    assert_allclose(demeaned, VALUES - chained_means[TIMES])

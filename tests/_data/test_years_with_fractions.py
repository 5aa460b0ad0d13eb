"""Labels such as 2020.25 give no order, so rows that are seen to be out of order get a warning."""

import numpy as np
import pandas as pd
import pytest
from warning_codes import warns

from skpp import DataWarning, phillips_perron

WALK = np.random.default_rng(0).normal(size=60).cumsum()
QUARTERS = 2000 + np.arange(60) / 4


def test_the_newest_first_warns():
    with pytest.warns(DataWarning, match="falls from 2014.75 to 2000.0"):
        phillips_perron(pd.Series(WALK, QUARTERS[::-1]))


def test_shuffled_rows_warn():
    with warns("unsorted-years"):
        phillips_perron(pd.Series(WALK, np.random.default_rng(0).permutation(QUARTERS)))


@pytest.mark.parametrize(
    "labels",
    [
        QUARTERS,
        QUARTERS[::-1] - 2000,
        # The month follows the point, so October is 2020.1, and comes after 2020.9.
        [
            float(f"{month.year}.{month.month}")
            for month in pd.period_range("2020-02", "2021-09", freq="M")
        ],
    ],
    ids=["oldest first", "no years", "year and month"],
)
def test_other_fractions_are_taken_as_given(labels):
    y = WALK[: len(labels)]
    assert phillips_perron(pd.Series(y, labels)).pvalue == phillips_perron(y).pvalue

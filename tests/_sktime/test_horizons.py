"""Finding the positions that a forecasting horizon asks for."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sktime.forecasting.base import ForecastingHorizon

from skpp._data.time.timeline import Timeline
from skpp.sktime import _horizons

TIMELINE = Timeline.from_labels(pd.RangeIndex(10))


def test_row_numbers_skip_positions_and_can_be_turned_back():
    skipped = np.array([2, 3, 6])
    positions = np.array([0, 1, 4, 5, 7])
    assert_array_equal(_horizons.to_row_numbers(positions, skipped), np.arange(5))
    assert_array_equal(_horizons.from_row_numbers(np.arange(5), skipped), positions)


@pytest.mark.parametrize(("is_relative", "cutoff"), [(True, 0), (False, 9)])
def test_the_longest_horizon(is_relative, cutoff):
    def align(n_steps):
        fh = ForecastingHorizon([cutoff + n_steps], is_relative=is_relative)
        return _horizons.align_horizon(fh, TIMELINE, None)

    assert align(1_000_000).positions.tolist() == [1_000_009]
    with pytest.raises(ValueError, match="at most 1,000,000 steps"):
        align(1_000_001)

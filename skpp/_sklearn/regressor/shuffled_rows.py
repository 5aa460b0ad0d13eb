"""Noticing that the rows of a table without ids and without dates have been shuffled."""

from itertools import compress

import numpy as np
import pandas as pd

from skpp._differencing.series_group import SeriesGroup
from skpp._warnings import DataWarning, WarningReport, WarningTemplate

# Rows are taken for shuffled if sorting makes the mean absolute step this many times smaller.
_SMOOTHER = 2
# Fewer rows than this could become so much smoother by chance.
_FEWEST_SHUFFLED_ROWS = 30

_SHUFFLED = WarningTemplate(
    DataWarning,
    "The rows seem to be shuffled, as {series} is far smoother in the order of X's index, but they "
    "were taken in the order given. Split them with shuffle=False, or index them by date.",
)


def check_shuffled(y_series: SeriesGroup, index: pd.Index, report: WarningReport) -> None:
    """Warn if the rows look shuffled: y is far smoother when it is sorted by X's integer index.

    `train_test_split` leaves such an index. Integers that do not increase are no time labels.
    """
    if index.dtype.kind != "i" or not index.is_unique or len(index) < _FEWEST_SHUFFLED_ROWS:
        return
    values = y_series.observations.rows.values
    steps_as_given = np.nansum(np.abs(np.diff(values)), axis=1)
    steps_by_index = np.nansum(np.abs(np.diff(values[:, index.argsort()])), axis=1)
    is_shuffled = steps_as_given > _SMOOTHER * steps_by_index
    report.add(_SHUFFLED, compress(y_series.names, is_shuffled))

"""The long gaps that labels without a calendar hide, across which no difference is learnt.

Such labels are counted by rows, so a gap leaves no NaN. But where `KFold` has cut a fold out of
the rows, the difference across the cut is the change over the whole fold, and a wild outlier.

Dates that are written as integers jump too, from 201512 to 201601, although no row is missing.
Those jumps are no gaps: the model must learn the change from December to January.
"""

import numpy as np

from skpp._arrays import Floats, Ints
from skpp._data.time import gaps, time_index
from skpp._data.time.timeline import Timeline
from skpp._differencing.fit import Fit
from skpp._differencing.forecasting.imputation import LONG_GAP
from skpp._warnings import DataWarning, WarningReport, WarningTemplate

# `KFold` leaves one gap, or two if it is nested. This many equal ones may be a way to write time.
_N_RECURRING = 3

_RECURRING = WarningTemplate(
    DataWarning,
    "The integer time labels of {series} jump again and again by the same amount. It cannot be "
    "told whether rows are missing there, so the differences across the jumps were left out of "
    "training. Index the rows by date, or number them without jumps if none are missing.",
)


def rows_since_gap(timeline: Timeline) -> Floats:
    """Count how far each row is past the latest long gap.

    The first row after a gap gives 0, and the rows before any gap give infinity.
    """
    n_rows = len(timeline.labels)
    rows = _rows_after_gaps(timeline)
    first_rows_after_gap = np.full(n_rows, -np.inf)
    first_rows_after_gap[rows] = rows
    latest_gap_ends: Floats = np.maximum.accumulate(first_rows_after_gap)
    return np.arange(n_rows) - latest_gap_ends


def report_recurring(state: Fit, report: WarningReport) -> None:
    """Warn of integer labels whose gaps may just be a way of writing time, as in 1512, 1601."""
    for group in state.groups:
        timeline = group.observations.timeline
        if timeline is None or time_index.kind_of(timeline.labels) != "integers":
            continue
        labels = time_index.to_array(timeline.labels)
        rows = _rows_after_gaps(timeline)
        _, counts = np.unique(labels[rows] - labels[rows - 1], return_counts=True)
        if counts.max(initial=0) >= _N_RECURRING:
            report.add(_RECURRING, state.series_group(group).named())


def _rows_after_gaps(timeline: Timeline) -> Ints:
    """Return the numbers of the rows that directly follow a long gap."""
    rows = timeline.rows_after_hidden_gaps(LONG_GAP)
    if not len(rows) or time_index.kind_of(timeline.labels) != "integers":
        return rows
    is_next_date = gaps.is_next_date(time_index.to_array(timeline.labels))
    return rows[~is_next_date[rows - 1]]

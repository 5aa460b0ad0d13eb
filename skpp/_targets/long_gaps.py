"""The long gaps that labels without a calendar hide, across which no difference is learnt.

Such labels are counted by rows, so a gap leaves no NaN. But where `KFold` has cut a fold out of
the rows, the difference across the cut is the change over the whole fold, and a wild outlier.

Dates that are written as integers jump too, from 201512 to 201601, although no row is missing.
Those jumps are no gaps: the model must learn the change from December to January.
"""

import numpy as np
import pandas as pd

from skpp._differencing.fitted_state import FittedState
from skpp._forecasting.imputation import LONG_GAP
from skpp._input.time_clues import PLAUSIBLE_YEARS
from skpp._statistics.block import Bools, Floats, Ints
from skpp._timeline import time_index
from skpp._timeline.timeline import Timeline
from skpp._warnings import DataWarning, WarningReport, WarningTemplate

_YEAR_DIGITS = 4
# By the number of digits: how a whole date is written.
_DATE_FORMATS = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M"}
# YYYYMM and YYYYWW have 6 digits, and YYYYDDD has 7. A year may end at week 52 or at day 365, since
# only some years have a week 53 or a day 366.
_LAST_OF_SHORT_YEAR = {6: 52, 7: 365}
_N_MONTHS = 12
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


def report_recurring(state: FittedState, report: WarningReport) -> None:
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
    is_next_date = _is_next_date(time_index.to_array(timeline.labels))
    return rows[~is_next_date[rows - 1]]


def _is_next_date(labels: Ints) -> Bools:
    """Mark each label but the first if, read as a date, it directly follows the one before.

    Nothing is marked if the increasing labels are not dates that start with their year.
    """
    nothing = np.zeros(len(labels) - 1, dtype=bool)
    n_digits = len(str(labels[-1]))
    if n_digits not in _DATE_FORMATS and n_digits not in _LAST_OF_SHORT_YEAR:
        return nothing
    years, parts = np.divmod(labels, 10 ** (n_digits - _YEAR_DIGITS))
    if int(years[0]) not in PLAUSIBLE_YEARS or int(years[-1]) not in PLAUSIBLE_YEARS:
        return nothing

    if n_digits in _LAST_OF_SHORT_YEAR:
        ends_year = parts[:-1] >= _last_part_of_year(int(parts.max()), n_digits)
        starts_year = parts[1:] <= 1
        return np.asarray(ends_year & starts_year & (np.diff(years) == 1))

    dates = pd.to_datetime(labels.astype(str), format=_DATE_FORMATS[n_digits], errors="coerce")
    if dates.hasnans:
        return nothing
    calendar = Timeline.from_labels(dates).calendar
    if calendar is None:
        # As for such dates themselves, each row counts as the next.
        return np.ones(len(labels) - 1, dtype=bool)
    positions = calendar.locate(dates).positions
    return (np.diff(positions) == 1) | calendar.is_holiday(positions[:-1], positions[1:])


def _last_part_of_year(largest_part: int, n_digits: int) -> int:
    """Return the quarter, month, week or day from which a label may be the last of its year."""
    # Parts up to 4 or 6 may be quarters or pairs of months, which fill a year. Parts up to 9
    # cannot, so they are months, and October to December are missing.
    if 0 < largest_part < _N_MONTHS and _N_MONTHS % largest_part != 0:
        return _N_MONTHS
    return min(largest_part, _LAST_OF_SHORT_YEAR[n_digits])

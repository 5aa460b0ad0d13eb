"""The long gaps that labels without a calendar hide, across which no difference is learnt.

Such labels are counted by rows, so a gap leaves no NaN. But where `KFold` has cut a fold out of
the rows, the difference across the cut is the change over the whole fold, and a wild outlier.

Dates that are written as integers jump too, from 201512 to 201601, although no row is missing.
Those jumps are no gaps: the model must learn the change from December to January.
"""

import numpy as np
import pandas as pd

from skpp._arrays import Bools, Floats, Ints
from skpp._data.time import time_index
from skpp._data.time.timeline import Timeline
from skpp._data.time_clues import are_years

# After a gap of more positions than this, the imputed level may be far from the true one. The
# next difference would then be an outlier, so a forecaster is given the drift in its place.
LONG_GAP = 10

_YEAR_DIGITS = 4
# By the number of digits: how a whole date is written.
_DATE_FORMATS = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M"}
# YYYYMM and YYYYWW have 6 digits, and YYYYDDD has 7. A year may end at week 52 or at day 365, since
# only some years have a week 53 or a day 366.
_LAST_OF_SHORT_YEAR = {6: 52, 7: 365}
_N_MONTHS = 12


def rows_after_long_gaps(timeline: Timeline) -> Ints:
    """Return the numbers of the rows that directly follow a long gap which the timeline hides.

    A regular timeline shows its gaps as missing values, and gives no rows.
    """
    if timeline.is_regular or timeline.calendar is None:
        return np.empty(0, dtype=np.int64)
    n_skipped = np.diff(timeline.calendar.locate(timeline.labels).positions) - 1
    rows = np.flatnonzero(n_skipped > LONG_GAP) + 1
    if not len(rows) or time_index.kind_of(timeline.labels) != "integers":
        return rows
    return rows[~is_next_date(time_index.to_array(timeline.labels))[rows - 1]]


def rows_since_long_gap(timeline: Timeline) -> Floats:
    """Count how far each row is past the latest long gap.

    The first row after a gap gives 0, and the rows before any gap give infinity.
    """
    n_rows = len(timeline.labels)
    rows = rows_after_long_gaps(timeline)
    first_rows_after_gap = np.full(n_rows, -np.inf)
    first_rows_after_gap[rows] = rows
    latest_gap_ends: Floats = np.maximum.accumulate(first_rows_after_gap)
    return np.arange(n_rows) - latest_gap_ends


def is_next_date(labels: Ints) -> Bools:
    """Mark each label but the first if, read as a date, it directly follows the one before.

    Nothing is marked if the increasing labels are not dates that start with their year. Among
    labels such as YYYYMM only the step into a new year is marked, since no other step jumps.
    """
    nothing = np.zeros(len(labels) - 1, dtype=bool)
    n_digits = len(str(labels[-1]))
    if n_digits not in _DATE_FORMATS and n_digits not in _LAST_OF_SHORT_YEAR:
        return nothing
    years, parts = np.divmod(labels, 10 ** (n_digits - _YEAR_DIGITS))
    if not are_years(years):
        return nothing

    if n_digits in _LAST_OF_SHORT_YEAR:
        return _follows_across_new_year(years, parts, n_digits)

    dates = pd.to_datetime(labels.astype(str), format=_DATE_FORMATS[n_digits], errors="coerce")
    if dates.hasnans:
        return nothing
    calendar = Timeline.from_labels(dates).calendar
    if calendar is None:
        # As for such dates themselves, each row counts as the next.
        return np.ones(len(labels) - 1, dtype=bool)
    positions = calendar.locate(dates).positions
    return (np.diff(positions) == 1) | calendar.is_holiday(positions[:-1], positions[1:])


def _follows_across_new_year(years: Ints, parts: Ints, n_digits: int) -> Bools:
    """Mark each label but the first if it starts a year, and the one before ends the year before.

    A label's part is its quarter, month, week or day: 201512 has the year 2015 and the part 12.
    Both arrays have the shape (n_labels,), and the result has the shape (n_labels - 1,).
    """
    # Quarters that are named by a month are 3 parts apart, so 201603 directly follows 201512.
    steps_within_years = np.diff(parts)[np.diff(years) == 0]
    step = steps_within_years.min() if len(steps_within_years) else 1
    ends_year = parts[:-1] + step > _last_part_of_year(int(parts.max()), n_digits)
    starts_year = parts[1:] <= step
    return np.asarray(ends_year & starts_year & (np.diff(years) == 1))


def _last_part_of_year(largest_part: int, n_digits: int) -> int:
    """Return the quarter, month, week or day from which a label may be the last of its year."""
    # Parts up to 4 or 6 may be quarters or pairs of months, which fill a year. Parts up to 9
    # cannot, so they are months, and October to December are missing.
    if 0 < largest_part < _N_MONTHS and _N_MONTHS % largest_part != 0:
        return _N_MONTHS
    return min(largest_part, _LAST_OF_SHORT_YEAR[n_digits])

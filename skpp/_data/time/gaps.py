"""What the gaps between time labels mean: rows that are absent, or just a way to write time.

Days with a few absent are on a calendar, where an absent row is a missing value. Labels that fill
too little of any calendar are counted by rows instead, so their gaps leave no NaN. This module
decides what those gaps are:

- Some recur. Dates that are written as integers jump from 201852 to 201901, and a beach hotel
  closes every winter. No row is missing there, and counting rows finds the season.
- The others are absent rows. They would shift a season, so with `sp` the labels go on the calendar
  all the same. And where `KFold` has cut a fold out of the rows, no model may learn the difference
  across the cut, which is the change over the whole fold.
"""

import numpy as np
import pandas as pd

from skpp._arrays import Bools, Floats, Ints
from skpp._data.time import calendar_inference, time_index
from skpp._data.time.timeline import Timeline, positions_on
from skpp._data.time_clues import are_years

# After a gap of more positions than this, the imputed level may be far from the true one. The
# next difference would then be an outlier, so a forecaster is given the drift in its place.
LONG_GAP = 10

# With `sp`, labels that fill this share of a calendar are on it.
MIN_SHARE_FILLED_WITH_SEASON = 0.5

# Labels are evenly spaced, in all but name, if no distance is over this many times another. Fiscal
# months of 4, 4 and 5 weeks are.
_NEARLY_EVEN = 1.5
# Gaps that recur may stray by this share of their cycle, as a hotel's season does by a few days.
_STRAY_SHARE_OF_CYCLE = 0.04
# They hold at least this share of all empty positions. The others are absent rows.
_MIN_SHARE_RECURRING = 0.5
# Two shorter gaps than this may well be alike by chance.
_SHORTEST_PAIR = 4

_YEAR_DIGITS = 4
# By the number of digits: how a whole date is written.
_DATE_FORMATS = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M"}
# YYYYMM and YYYYWW have 6 digits, and YYYYDDD has 7. A year may end at week 52 or at day 365, since
# only some years have a week 53 or a day 366.
_LAST_OF_SHORT_YEAR = {6: 52, 7: 365}
_N_MONTHS = 12


def on_sparse_calendar(timeline: Timeline) -> Timeline:
    """Put an irregular timeline on the first calendar that its labels fill at least half of.

    It stays irregular if there is none, or if its gaps recur.
    """
    if timeline.is_regular:
        return timeline
    labels = timeline.labels
    for calendar in calendar_inference.candidates(labels):
        positions = positions_on(calendar, labels)
        if positions is None:
            continue
        if len(positions) >= MIN_SHARE_FILLED_WITH_SEASON * (positions[-1] + 1):
            if recur(time_index.to_array(labels), positions):
                return timeline
            return Timeline.on_calendar(labels, positions, calendar)
    return timeline


def count_gaps(timeline: Timeline) -> int:
    """Count the places at which rows are absent.

    A holiday is no gap. Labels that keep to no calendar, such as the times of trades, have no gaps.
    """
    calendar = timeline.calendar
    if calendar is None or len(timeline.labels) < 2:
        return 0
    positions = timeline.positions
    if not timeline.is_regular:
        positions = calendar.locate(timeline.labels).positions
        # Any integers have a calendar with a step of 1, even the seconds at which trades happen.
        mostly_keep_to_calendar = np.mean(np.diff(positions) == 1) > 0.5
        if not mostly_keep_to_calendar or recur(time_index.to_array(timeline.labels), positions):
            return 0
    is_gap = (np.diff(positions) > 1) & ~calendar.is_holiday(positions[:-1], positions[1:])
    return int(np.count_nonzero(is_gap))


def is_plainly_complete(labels: pd.Index) -> bool:
    """Recognise, without their calendar, increasing labels among which no row is absent.

    Those are labels that are nearly evenly spaced, and trading days with holidays. Others may be
    complete too, which `count_gaps` tells.
    """
    is_dates = isinstance(labels, pd.DatetimeIndex)
    has_one_step = isinstance(labels, pd.RangeIndex) or (is_dates and labels.freq is not None)
    if len(labels) < 2 or has_one_step or _is_nearly_even(labels):
        return True
    if not is_dates:
        return False
    days = time_index.wall_clock(labels).astype("datetime64[D]")
    n_days_apart = np.diff(days.view(np.int64))
    # Less than a whole week without a row is a holiday, on a calendar that skips the weekends.
    return bool(n_days_apart.min() >= 1 and n_days_apart.max() <= 7 and np.is_busday(days).all())


def _is_nearly_even(labels: pd.Index) -> bool:
    distances = np.diff(time_index.to_array(labels).view(np.int64))
    return bool(distances.max() <= _NEARLY_EVEN * distances.min())


def shifts_seasons(timeline: Timeline) -> bool:
    """Tell whether the labels count rows, although a number of rows spans no fixed time."""
    if timeline.is_regular or len(timeline.labels) < 2:
        return False
    if _is_nearly_even(timeline.labels):
        return False
    if timeline.calendar is None:
        return True
    times = time_index.to_array(timeline.labels)
    return not recur(times, timeline.calendar.locate(timeline.labels).positions)


def recur(times: np.ndarray, positions: Ints) -> bool:
    """Tell whether the long gaps between some labels come again and again, in one rhythm.

    `times` are the labels as `time_index.to_array` gives them. Both arrays have shape (n_rows,).
    """
    n_skipped = np.diff(positions) - 1
    rows_before = np.flatnonzero(n_skipped > n_skipped.max() / 2)
    lengths = n_skipped[rows_before]
    if not len(lengths) or lengths.sum() < _MIN_SHARE_RECURRING * n_skipped.sum():
        return False
    if times.dtype.kind == "i" and is_next_date(times)[rows_before].all():
        return True
    if len(lengths) < 2 or (len(lengths) == 2 and lengths.min() < _SHORTEST_PAIR):
        return False

    cycles = np.diff(positions[rows_before])
    tolerance = int(_STRAY_SHARE_OF_CYCLE * cycles.max())
    are_alike = max(np.ptp(cycles), np.ptp(lengths)) <= tolerance
    # The rhythm must also hold before the first gap and after the last one.
    first_run = positions[rows_before[0]] - positions[0]
    last_run = positions[-1] - positions[rows_before[-1] + 1]
    return bool(are_alike and max(first_run, last_run) + lengths.min() <= cycles.max() + tolerance)


def rows_after_long_gaps(timeline: Timeline) -> Ints:
    """Return the numbers of the rows that directly follow a long gap which the timeline hides.

    A regular timeline shows its gaps as missing values, and gives no rows.
    """
    if timeline.is_regular or timeline.calendar is None:
        return np.empty(0, dtype=np.int64)
    n_skipped = np.diff(timeline.calendar.locate(timeline.labels).positions) - 1
    rows = np.flatnonzero(n_skipped > LONG_GAP) + 1
    if not len(rows) or not time_index.are_integers(timeline.labels):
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

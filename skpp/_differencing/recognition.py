"""Guessing from their values where rows without time labels stand.

An array has no dates, so skpp assumes that it continues the remembered rows. But scikit-learn also
passes the training rows themselves, as in `fit(X).transform(X)`. This module recognises such rows.
It holds all of skpp's guessing of this kind, and it must not grow: a doubtful case gets a warning
that asks for a time index, not a cleverer guess.

Arrays have the shape (n_series, n_rows). They hold rows as they were given, and are not on the
grid, because rows without labels cannot show that they skip some time.
"""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from skpp._arrays import Bools, Floats, Ints
from skpp._data.time import alignment
from skpp._data.time.alignment import Alignment
from skpp._data.time.observations import Observations, from_grid
from skpp._differencing.orders import Orders
from skpp._statistics.differences import predecessors

# A change counts as a jump if it is over this many times as large as any ordinary one.
JUMP_FACTOR = 3
# Rows count as remembered ones only if new rows would match them with less than this probability.
_MAX_CHANCE_OF_COINCIDENCE = 1e-5
# A search compares at most this many rows at every start, before it compares one start in full.
_MAX_ROWS_PROBED = 64
# Differences that went through a scaler and its inverse are rounded. These tolerances are
# relative to the largest difference of the series.
_FLOAT64_TOLERANCE = 1e-9
_FLOAT32_TOLERANCE = 1e-6

# Rounding may change the hashes of a few rows of a regressor's X. This share of a run must match.
_MATCHING_SHARE = 0.9
# If a smaller share of the remembered rows of X is unique, X is of a kind that repeats, such as
# dummies for the month. A row that equals a remembered one then shows nothing.
_UNIQUE_SHARE = 0.9
# So many matching rows of X are no coincidence.
_ENOUGH_MATCHES = 3


class Doubt(Enum):
    """Why an alignment may be wrong. `_advice/alignment.py` has a warning for each cause."""

    JUMP_FROM_REMEMBERED = auto()  # levels were taken to follow the remembered ones, but jump
    LONG_FORECAST = auto()  # differences were taken for a forecast as long as the training rows
    CONSTANT_DIFFERENCES = auto()  # they were taken for the training rows, which are all alike
    REPEATS_LAST_DIFFERENCES = auto()  # they were taken for a seasonal-naive forecast
    REPEATS_OLD_DIFFERENCES = auto()  # they were taken for the remembered rows that they equal
    STRAY_HISTORY = auto()  # the labels of `history=` do not lead up to the rows


class Placement(NamedTuple):
    """An alignment, and any `doubt` about it for the series in which it `is_doubtful`."""

    alignment: Alignment
    doubt: Doubt | None = None
    is_doubtful: Bools | np.bool_ = np.True_
    detail: str = ""


class GuessedRows(NamedTuple):
    """The number of each row among the remembered rows, counting on past their end."""

    rows: Ints
    is_doubtful: bool = False


def guess_levels(values: Floats, observations: Observations) -> Placement:
    """Align levels with the remembered rows that they repeat, or else after the last one."""
    n_rows = values.shape[1]
    remembered = observations.rows.values
    if begins_with(values, remembered[:, : observations.n_training_rows]):
        return Placement(alignment.from_row(0, n_rows, observations))

    training = observations.values[:, : observations.n_training]
    jumps = has_jump(observations.values, values, compared_with=[training])
    first_row = _find(values, remembered, cannot_be_new=bool(jumps.any()))
    if first_row is not None:
        return Placement(alignment.from_row(first_row, n_rows, observations))
    at_end = alignment.at_end(n_rows, observations)
    return Placement(at_end, Doubt.JUMP_FROM_REMEMBERED, jumps)


def guess_differences(
    values: Floats, observations: Observations, orders: Orders, *, fill: bool
) -> Placement:
    """Align differences as a forecast, unless they are those of the remembered rows.

    `fill` is the transformer's setting, so that the remembered rows are differenced as the user
    saw them.
    """
    n_rows = values.shape[1]
    n_training_rows = observations.n_training_rows
    warmup = int(orders.warmup.max())
    at_end = alignment.at_end(n_rows, observations)
    is_long = np.bool_(n_rows >= n_training_rows - warmup)
    as_forecast = Placement(at_end, Doubt.LONG_FORECAST, is_long)

    # Rows that repeat remembered ones have a first row that occurs among those. One series shows
    # for most forecasts that it does not, at a fraction of the cost of differencing them all.
    one_series = [orders.is_differenced.argmax()]
    all_series = slice(None)
    for series in (one_series, all_series):
        on_grid = orders.take(series).apply(observations.values[series], fill=fill)
        remembered = from_grid(on_grid, observations.positions)
        tolerance = _tolerance(values[series], remembered)
        equals_first_row = are_equal(remembered, values[series, :1], tolerance).all(axis=0)
        if not equals_first_row.any():
            return as_forecast

    training = remembered[:, :n_training_rows]
    if begins_with(values, training, tolerance):
        as_training = alignment.from_row(0, n_rows, observations)
        # The differences of a straight line are constant, and so is a forecast of them.
        is_constant = are_equal(training, training[:, :1], tolerance).all()
        if not is_constant:
            return Placement(as_training)
        if n_rows == n_training_rows:
            return Placement(as_training, Doubt.CONSTANT_DIFFERENCES)

    first_row = _find(values, remembered, tolerance)
    if first_row is None:
        return as_forecast
    where_found = alignment.from_row(first_row, n_rows, observations)
    if first_row <= warmup:
        return Placement(where_found)  # These are the training rows, without the filled first ones.

    # A seasonal-naive forecast repeats the last season of differences, over and over.
    n_repeated = remembered.shape[1] - first_row
    if n_rows >= n_repeated and begins_with(values, values[:, n_repeated:], tolerance):
        return Placement(at_end, Doubt.REPEATS_LAST_DIFFERENCES)
    return Placement(where_found, Doubt.REPEATS_OLD_DIFFERENCES)


def guess_rows_of_X(
    hashes: Floats, remembered: Floats, n_training_rows: int, *, has_many_digits: bool
) -> GuessedRows:
    """Find the rows of a regressor's X among the remembered ones, or else take them to follow.

    Both arrays have one hash for each row. If X `has_many_digits`, one match is no coincidence.
    """
    row_numbers = np.arange(len(hashes))
    following = len(remembered) + row_numbers

    training = remembered[:n_training_rows]
    if np.array_equal(hashes[:n_training_rows], training) and not _is_whole_cycles(training):
        return GuessedRows(row_numbers)

    distinct, first_rows, counts = np.unique(remembered, return_index=True, return_counts=True)
    nearest = np.minimum(np.searchsorted(distinct, hashes), len(distinct) - 1)
    is_found = distinct[nearest] == hashes
    rows_repeat = np.count_nonzero(counts == 1) < _UNIQUE_SHARE * len(remembered)
    if rows_repeat or not is_found.any():
        return GuessedRows(following)

    found_rows = first_rows[nearest]
    is_found_once = is_found & (counts[nearest] == 1)
    if np.count_nonzero(is_found_once) >= (1 if has_many_digits else _ENOUGH_MATCHES):
        # X may be one run of rows, which starts among the remembered ones and may go on past them.
        first_match = is_found_once.argmax()
        run = found_rows[first_match] - first_match + row_numbers
        if run[0] >= 0:
            overlaps = run < len(remembered)
            if np.mean(hashes[overlaps] == remembered[run[overlaps]]) >= _MATCHING_SHARE:
                return GuessedRows(run)
        if is_found_once.all():
            return GuessedRows(found_rows)
    return GuessedRows(following, is_doubtful=bool(is_found.mean() >= 0.5))


def are_equal(first: Floats, second: Floats, tolerance: Floats | None = None) -> Bools:
    """Compare two arrays value by value, and take NaN as equal to NaN."""
    is_equal = first == second if tolerance is None else np.abs(first - second) <= tolerance
    return is_equal | (np.isnan(first) & np.isnan(second))


def has_jump(earlier: Floats, later: Floats, *, compared_with: Sequence[Floats]) -> Bools:
    """Mark the series that jump from their last value in `earlier` to their first in `later`.

    The change is compared with all changes within the arrays `compared_with`. Every array holds
    levels, with one row for each series.
    """
    series = np.arange(len(later))
    n_trailing_nan = np.isnan(earlier[:, ::-1]).argmin(axis=1)
    n_leading_nan = np.isnan(later).argmin(axis=1)
    change = later[series, n_leading_nan] - earlier[series, -1 - n_trailing_nan]

    # Unlike `max`, `fmax` ignores NaN, and does not warn about a series that has nothing else.
    largest_changes = [
        np.fmax.reduce(np.abs(levels - predecessors(levels, 1)), axis=1) for levels in compared_with
    ]
    return np.asarray(np.abs(change) > JUMP_FACTOR * np.fmax.reduce(largest_changes))


def begins_with(values: Floats, start: Floats, tolerance: Floats | None = None) -> bool:
    """Tell whether the first rows of `values` are the rows `start`, in every series."""
    n_rows = start.shape[1]
    if values.shape[1] < n_rows:
        return False
    # The first row alone usually settles it.
    if not are_equal(values[:, :1], start[:, :1], tolerance).all():
        return False
    return bool(are_equal(values[:, :n_rows], start, tolerance).all())


def starts_like_remembered(values: Floats, observations: Observations) -> bool:
    """Tell whether the first row is the first remembered row, in every series."""
    return begins_with(values, observations.values[:, :1])


@np.errstate(over="ignore")  # A value beyond the range of float32 simply is no float32.
def _tolerance(values: Floats, remembered: Floats) -> Floats:
    """Return, in the shape (n_series, 1), how far rounding may have moved the differences."""
    are_whole_numbers = are_equal(values, values.round()).all()
    were_float32 = not are_whole_numbers and are_equal(values, values.astype(np.float32)).all()
    largest = np.fmax.reduce(np.abs(remembered), axis=1, keepdims=True, initial=0)
    return (_FLOAT32_TOLERANCE if were_float32 else _FLOAT64_TOLERANCE) * largest


def _find(
    values: Floats,
    remembered: Floats,
    tolerance: Floats | None = None,
    *,
    cannot_be_new: bool = False,
) -> int | None:
    """Return the remembered row at which `values` start, or None. They may run on past the end.

    A match that could be a coincidence does not count, unless the caller knows that the rows
    `cannot_be_new`.
    """
    n_rows = values.shape[1]
    n_remembered = remembered.shape[1]
    changes = ~are_equal(values[:, 1:], values[:, :-1], tolerance).all(axis=0)
    if not changes.any():
        return None  # One value, even several times over, may simply have come again.

    # Begin with every start as a candidate, and drop those at which some row disagrees.
    row_before_change = int(changes.argmax())
    starts = np.arange(n_remembered - row_before_change - 1)
    for row in range(row_before_change, min(row_before_change + _MAX_ROWS_PROBED, n_rows)):
        is_past_end = starts + row >= n_remembered
        candidates = remembered[:, np.minimum(starts + row, n_remembered - 1)]
        agrees = are_equal(candidates, values[:, row, None], tolerance).all(axis=0)
        starts = starts[is_past_end | agrees]
        if len(starts) < 2:
            break

    is_ambiguous = np.count_nonzero(starts + n_rows <= n_remembered) > 1
    if len(starts) == 0 or is_ambiguous:
        return None
    first_row = int(starts[0])
    match = remembered[:, first_row : first_row + n_rows]
    if not begins_with(values, match, tolerance):
        return None
    return first_row if cannot_be_new or _is_no_coincidence(match, remembered) else None


def _is_no_coincidence(match: Floats, remembered: Floats) -> bool:
    """Tell whether new rows could hardly repeat these remembered rows by chance.

    Counts such as 3, 4, 3 come again all the time, and prices such as 101.37, 102.94 do not. New
    rows would have to hit the first value, at any of the remembered rows, and then every change.
    """
    chance = float(remembered.shape[1])
    for matched, series in zip(match, remembered, strict=True):
        n_changes = np.count_nonzero(np.abs(np.diff(matched)) > 0)
        if n_changes:
            chance *= _chance_of_tie(series) * _chance_of_tie(np.diff(series)) ** n_changes
        if chance < _MAX_CHANCE_OF_COINCIDENCE:
            return True
    return False


def _is_whole_cycles(hashes: Floats) -> bool:
    """Tell whether the rows repeat whole, as dummies for 48 months do: so do the next 48."""
    recurrences = np.flatnonzero(hashes == hashes[0])[1:]
    periods = recurrences[len(hashes) % recurrences == 0]
    return any(np.array_equal(hashes[period:], hashes[:-period]) for period in periods)


def _chance_of_tie(values: Floats) -> float:
    """Estimate the probability that two of the values are equal to nine digits.

    One tie is added to those that are counted, so that the estimate is never 0.
    """
    mantissa, exponent = np.frexp(values[~np.isnan(values)])
    _, counts = np.unique(np.ldexp(mantissa.round(9), exponent), return_counts=True)
    n_tied_pairs = counts @ (counts - 1)
    return float((n_tied_pairs + 1) / counts.sum() ** 2)

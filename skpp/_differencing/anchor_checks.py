"""Checks for signs that aligned rows build on the wrong observations.

Each check returns a mask of shape (n_series,). None of them changes a number: they only decide
whether to give one of the `anchor_warnings`.
"""

from collections.abc import Sequence

import numpy as np

from skpp._arrays import Bools, Floats
from skpp._data.time.alignment import Alignment
from skpp._differencing.orders import Orders
from skpp._statistics.differences import after_last_observation, polynomial, predecessors

# A change counts as a jump if it is over this many times as large as any ordinary one.
JUMP_FACTOR = 3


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


def differs_from_remembered(levels: Floats, aligned: Alignment) -> Bools:
    """Mark the series whose levels are not those that are remembered for the same times."""
    remembered = aligned.observations.values
    positions = aligned.positions[aligned.is_remembered]
    differs = ~are_equal(levels[:, aligned.is_remembered], remembered[:, positions])
    if differs.any():
        # If a series was remembered with NaN at its end, values for those times are simply new.
        differs &= ~after_last_observation(remembered)[:, positions]
    return np.asarray(differs.any(axis=1))


def builds_on_missing_level(
    values: Floats, observed: Floats, aligned: Alignment, orders: Orders
) -> Bools:
    """Mark the series in which a forecast is added to a level that is missing.

    If June is NaN, the difference for July is added to May, and a month of growth is lost.

    Parameters
    ----------
    values : ndarray of shape (n_series, n_rows)
        The differences whose levels are restored.
    observed : ndarray of shape (n_series, n_observed)
        The levels that they build on, on the grid.
    """
    n_series, n_observed = observed.shape
    positions = aligned.positions
    new_positions = positions[positions >= n_observed]
    n_positions = max(n_observed, positions[-1] + 1)
    result = np.zeros(n_series, dtype=bool)

    skips_positions = n_observed + len(new_positions) < n_positions
    recent = observed[:, max(n_observed - orders.warmup.max(), 0) :]
    if not skips_positions and not np.isnan(recent).any():
        return result

    # The arrays from here on have the shape (n_series, n_positions).
    levels = np.pad(observed, ((0, 0), (0, n_positions - n_observed)), constant_values=np.nan)
    is_forecast = np.zeros(levels.shape, dtype=bool)
    is_forecast[:, positions] = after_last_observation(levels)[:, positions] & ~np.isnan(values)
    is_missing = np.isnan(levels) & ~is_forecast
    # A NaN that the caller passed stays NaN in the result, and a holiday has no growth to lose.
    is_holiday = np.isin(np.arange(n_positions), aligned.holidays)
    is_missing[:, new_positions] = False
    is_missing[:, is_holiday] = False

    for series, lags in orders.batches(n_positions):
        is_counted = orders.counted_positions(series[0], is_holiday)
        forecasts = is_forecast[series][:, is_counted]
        missing = is_missing[series][:, is_counted]
        # With the lags [12, 1], a level builds on those 1, 12 and 13 positions earlier.
        for distance in np.flatnonzero(polynomial(lags))[1:]:
            result[series] |= (forecasts[:, distance:] & missing[:, :-distance]).any(axis=1)
    return result

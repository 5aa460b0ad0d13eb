"""Checks for signs that aligned rows build on the wrong observations.

Each check returns a mask of shape (n_series,). None of them changes a number: they only decide
whether to give one of the `anchor_warnings`.
"""

import numpy as np

from skpp._arrays import Bools, Floats
from skpp._data.time.alignment import Alignment
from skpp._differencing.orders import Orders
from skpp._differencing.recognition import are_equal
from skpp._statistics.differences import after_last_observation, polynomial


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

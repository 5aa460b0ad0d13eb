"""Integration: from a model's forecasts of the differences to levels."""

import numpy as np

from skpp._forecasting.imputation import ImputedSeries
from skpp._statistics.block import Bools, Floats, Ints


def restore_levels(
    series: ImputedSeries, predicted: Floats, is_holiday: Bools, horizon: Ints
) -> Floats:
    """Return the levels at the horizon, with shape (n_series, n_horizon).

    A past position builds on the observed levels before it, so it is one step ahead. The future
    positions accumulate: after the level 10, the differences 2 and 3 give the levels 12 and 15.

    Parameters
    ----------
    series : ImputedSeries
        The past of one instance, at the positions 0 to `n_past - 1`.
    predicted : ndarray of shape (n_series, n_positions)
        The model's differences, first at the past positions and then at the future ones up to the
        end of the horizon. They are NaN wherever the model was not asked.
    is_holiday : ndarray of shape (n_positions,)
    horizon : ndarray of shape (n_horizon,)
        The increasing positions that the user asked for. One below 0 lies before the data.
    """
    orders = series.orders
    n_past = series.n_past

    # On a holiday, add the drift if the series takes a seasonal difference, since the holiday has
    # a place in its season. For any other series add nothing, which `undo` does for NaN.
    on_holidays = np.where(orders.period > 1, series.drift, np.nan)
    predicted = np.where(is_holiday, on_holidays[:, None], predicted)
    levels = orders.undo(predicted, series.levels, start=0)

    # If the model gave NaN for a future difference, every level that builds on it is unknown.
    is_unknown = (np.isnan(predicted) & ~is_holiday)[:, n_past:]
    follows_unknown = np.logical_or.accumulate(is_unknown, axis=1)
    levels[:, n_past:][follows_unknown & orders.is_differenced[:, None]] = np.nan

    # The first rows have no difference and so no forecast. They come back as they were observed.
    n_untrained = min(series.first_trainable, n_past)
    levels[:, :n_untrained] = series.levels[:, :n_untrained]

    is_never_observed = np.isnan(series.levels).all(axis=1)
    levels[is_never_observed] = np.nan
    levels[:, is_holiday] = np.nan
    return np.where(horizon >= 0, levels[:, np.maximum(horizon, 0)], np.nan)

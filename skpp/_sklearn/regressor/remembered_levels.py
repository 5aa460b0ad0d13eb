"""What the two differencers share that build on the remembered levels of y, and not on lags."""

import numpy as np

from skpp._arrays import Bools, Floats
from skpp._data.time.alignment import Alignment
from skpp._data.time.observations import from_grid
from skpp._differencing.forecasting.imputation import complete_differences
from skpp._differencing.series_group import SeriesGroup
from skpp._sklearn.regressor import long_gaps
from skpp._statistics.differences import after_last_observation

HISTORY_LACKS_X = (
    "difference_X=True needs X's earlier rows too, which history= does not hold. Add the rows "
    "before X with update(X, y) instead."
)


def training_differences(y_series: SeriesGroup) -> Floats:
    """Return the differences of the remembered rows, with shape (n_series, n_rows).

    A difference is NaN unless it spans exactly its lag, so that no model learns the jump across a
    missing value or across a fold that cross-validation has held out.
    """
    observations = y_series.observations
    on_grid = complete_differences(observations.values, y_series.orders, observations.is_holiday)
    differences = from_grid(on_grid, observations.positions)
    if observations.timeline is not None:
        n_rows_since_gap = long_gaps.rows_since_gap(observations.timeline)
        differences[n_rows_since_gap < y_series.orders.warmup[:, None]] = np.nan
    return differences


def is_accumulating(y_series: SeriesGroup, aligned: Alignment) -> Bools:
    """Mark the series in which the level of one aligned row builds on that of another.

    Under an ordinary difference that takes two rows after the last observation. Under a seasonal
    difference alone, the rows of the first period each build on an observed value.
    """
    values = aligned.observations.values
    first_unobserved = values.shape[1] - np.count_nonzero(after_last_observation(values), axis=1)
    positions = aligned.positions
    n_rows_in_sample = np.searchsorted(positions, first_unobserved)
    # If no row comes after the last observed level, the last row stands in, at a distance of 0.
    first_forecast = positions[np.minimum(n_rows_in_sample, len(positions) - 1)]
    return np.asarray(positions[-1] - first_forecast >= y_series.orders.shortest_lag)

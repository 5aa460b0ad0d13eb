"""The errors of a forecast's levels, from the variances that the model gives its differences.

The functions here work on one instance. `series`, `is_holiday` and `horizon` are those of
`levels.restore_levels`, and the other arguments are:

variances : ndarray of shape (n_series, n_positions)
    The variances of the predicted differences. They are NaN wherever the model was not asked.
X : ndarray of shape (n_columns, n_past)
    The numeric exogenous columns as the model saw them. There may be none.
column : int
    The number of one series of the instance, that is, of a column of y.
"""

import numpy as np

from skpp._forecasting import error_variance
from skpp._forecasting.error_variance import Autoregression
from skpp._forecasting.imputation import ImputedSeries
from skpp._statistics.block import Bools, Floats, Ints
from skpp._statistics.differences import after_last_observation

# An imputed difference is exactly the mean. If this share of a model's training rows is imputed,
# or more, the model takes the series for calmer than it is, and its variances are not used.
_TOO_MANY_IMPUTED = 0.1


def standard_errors(
    series: ImputedSeries, variances: Floats, X: Floats, is_holiday: Bools, horizon: Ints
) -> Floats:
    """Return the standard deviation of each level's error, with shape (n_series, n_horizon)."""
    is_future = horizon >= series.n_past
    errors = np.empty((len(series.names), len(horizon)))
    for column in range(len(errors)):
        autoregression = _fit_autoregression(series, column, X, is_holiday)
        difference_std = _trusted_std(series, column, variances, is_holiday)
        errors[column] = _one_step_std(autoregression, difference_std, horizon)
        if is_future.any():
            steps_ahead, std_by_step = _count_steps_ahead(
                series, column, difference_std, is_holiday, horizon[is_future]
            )
            scale = error_variance.scale_by_step(autoregression, std_by_step)
            errors[column, is_future] = error_variance.level_std(
                autoregression, scale, series.orders.lags(column), steps_ahead
            )
    return errors


def covariance(
    series: ImputedSeries, variances: Floats, X: Floats, is_holiday: Bools, horizon: Ints
) -> Floats:
    """Return the covariance of the errors of a single series, with shape (n_horizon, n_horizon)."""
    column = 0
    autoregression = _fit_autoregression(series, column, X, is_holiday)
    difference_std = _trusted_std(series, column, variances, is_holiday)
    matrix = np.diag(_one_step_std(autoregression, difference_std, horizon) ** 2)

    is_future = horizon >= series.n_past
    if is_future.any():
        steps_ahead, std_by_step = _count_steps_ahead(
            series, column, difference_std, is_holiday, horizon[is_future]
        )
        scale = error_variance.scale_by_step(autoregression, std_by_step)
        matrix[np.ix_(is_future, is_future)] = error_variance.level_covariance(
            autoregression, scale, series.orders.lags(column), steps_ahead
        )
    return matrix


def _fit_autoregression(
    series: ImputedSeries, column: int, X: Floats, is_holiday: Bools
) -> Autoregression:
    """Fit an autoregression to the past differences of one column."""
    is_counted = series.orders.counted_positions(column, is_holiday)[: series.n_past]
    longest_period = int(series.orders.period.max())
    return error_variance.fit_autoregression(
        series.differenced[column, is_counted], X[:, is_counted], longest_period
    )


def _trusted_std(
    series: ImputedSeries, column: int, variances: Floats, is_holiday: Bools
) -> Floats:
    """Return the model's standard deviation at each position, or all NaN if it is of no use."""
    std = np.sqrt(np.maximum(variances[column], 0))
    # The model's variances underflow to 0 for data near 1e-200, and overflow for data near 1e200.
    is_usable = ((std > 0) & (std < np.inf)).any()

    trained = slice(series.first_trainable, series.n_past)
    is_imputed = np.isnan(series.differenced[column, trained][~is_holiday[trained]])
    has_many_imputed = is_imputed.any() and is_imputed.mean() >= _TOO_MANY_IMPUTED
    return std if is_usable and not has_many_imputed else np.full(len(std), np.nan)


def _one_step_std(autoregression: Autoregression, difference_std: Floats, horizon: Ints) -> Floats:
    """Return the errors of levels that build on observed ones, as the past positions do.

    Such a level is wrong by exactly as much as its difference is.
    """
    std = difference_std[np.maximum(horizon, 0)]
    return np.where(np.isnan(std), autoregression.shock_std, std)


def _count_steps_ahead(
    series: ImputedSeries, column: int, difference_std: Floats, is_holiday: Bools, future: Ints
) -> tuple[Ints, Floats]:
    """Count the `future` positions in steps from the last observed value of one column.

    Returns
    -------
    steps_ahead : ndarray of shape (len(future),)
    std_by_step : ndarray of shape (steps_ahead.max(),)
        `difference_std` at the steps 1, 2, ..., and NaN at those that lie before the cutoff.
    """
    n_past = series.n_past
    is_counted = series.orders.counted_positions(column, is_holiday)

    # Errors accumulate from the last observed value. If y ends in 5 NaN, the first forecast is
    # really 6 steps ahead. A series that is not differenced accumulates nothing.
    n_trailing_nan = 0
    if series.orders.is_differenced[column]:
        observed = series.observations.values[column, is_counted[:n_past]]
        n_trailing_nan = int(np.count_nonzero(after_last_observation(observed[None])))

    steps_after_cutoff = np.cumsum(is_counted[n_past:])[future - n_past]
    future_std = difference_std[n_past:][is_counted[n_past:]]
    std_by_step = np.concatenate([np.full(n_trailing_nan, np.nan), future_std])
    return n_trailing_nan + steps_after_cutoff, std_by_step

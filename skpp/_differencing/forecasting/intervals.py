"""The errors of a forecast's levels, from the variances that the model gives its differences.

The error of a level is a sum of errors of differences. A forecaster gives the variance of each
of those, but not how they move together. An autoregression on the past differences supplies the
missing correlations, and the variances too if the forecaster has none.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_toeplitz
from scipy.signal import lfilter

from skpp._arrays import Bools, Floats, Ints
from skpp._differencing.forecasting.imputation import ImputedSeries
from skpp._statistics.block import slices
from skpp._statistics.differences import after_last_observation, polynomial
from skpp._statistics.lag_rules import lagged_products

# The time that intervals take grows with the square of the horizon.
MAX_STEPS_AHEAD = 10_000
# An imputed difference is exactly the mean. If this share of a model's training rows is imputed,
# or more, the model takes the series for calmer than it is, and its variances are not used.
_TOO_MANY_IMPUTED = 0.1

# The autoregression tries this many lags, or two seasons' worth if that is more, up to a limit.
_USUAL_LAGS = 10
_MOST_LAGS = 200
# With fewer rows per coefficient than this, a regression would explain the noise too.
_ROWS_PER_COEFFICIENT = 4


class Autoregression(NamedTuple):
    """The model d[t] = a1 d[t-1] + a2 d[t-2] + ... + shock[t] of one series' differences.

    Attributes
    ----------
    polynomial : ndarray of shape (order + 1,)
        The coefficients 1, -a1, -a2, ... of its lag polynomial.
    shock_std : float
        The standard deviation of its shocks, or NaN if there was no difference to fit.
    """

    polynomial: Floats
    shock_std: float


def fit_autoregression(differences: Floats, X: Floats, period: int) -> Autoregression:
    """Fit an autoregression to the part of the differences that X does not explain.

    The coefficients are those of Yule and Walker, and the order has the lowest BIC.

    Parameters
    ----------
    differences : ndarray of shape (n_past,)
        The differences of one series, with NaN where there is none.
    X : ndarray of shape (n_columns, n_past)
        The exogenous columns, of which there may be none.
    period : int
        The seasonal period, or 1.
    """
    if len(X) > len(differences) // _ROWS_PER_COEFFICIENT:
        X = X[:0]
    design = np.column_stack([np.ones(len(differences)), X.T])
    is_complete = ~np.isnan(differences) & np.isfinite(design).all(axis=1)
    n_rows = int(np.count_nonzero(is_complete))
    if n_rows == 0:
        return Autoregression(np.ones(1), np.nan)

    # Scaling to at most 1 keeps the squares finite, and the columns comparable for `lstsq`.
    scale = float(np.abs(differences[is_complete]).max()) or 1.0
    target = differences[is_complete] / scale
    design = design[is_complete]
    design = design / np.maximum(np.abs(design).max(axis=0), np.finfo(float).tiny)
    slopes, _, rank, _ = np.linalg.lstsq(design, target)

    # A zero at each incomplete row adds nothing to the autocovariances, and keeps the lags true.
    residuals = np.zeros(len(differences))
    residuals[is_complete] = target - design @ slopes

    wanted_lags = max(_USUAL_LAGS, 2 * period + 1)
    max_order = min(wanted_lags, _MOST_LAGS, n_rows // _ROWS_PER_COEFFICIENT)
    autocovariances = lagged_products(residuals[None], max_order)[0] / n_rows
    coefficients = _yule_walker_by_bic(autocovariances, n_rows)

    degrees_of_freedom = max(n_rows - rank - len(coefficients), 1)
    variance = _shock_variance(autocovariances, coefficients) * n_rows / degrees_of_freedom
    return Autoregression(np.append(1, -coefficients), float(np.sqrt(variance) * scale))


def scale_by_step(autoregression: Autoregression, difference_std: Floats) -> Floats:
    """Return the factors, of shape (n_steps,), that give the errors the forecaster's variances.

    The error of the difference at each step is that of the autoregression with shocks of size 1,
    times this factor. So the variances are the forecaster's, and the correlations stay those of
    the autoregression.

    `difference_std` has shape (n_steps,). It is the standard deviation that the forecaster gives
    to the difference at each step ahead. A step at which it is NaN gets the value of its
    neighbours. If all are NaN, the variances are those of the autoregression too.
    """
    n_steps = len(difference_std)
    if n_steps > MAX_STEPS_AHEAD:
        raise ValueError(
            f"Intervals reach at most {MAX_STEPS_AHEAD} steps ahead, not {n_steps}. Shorten fh."
        )
    given = np.flatnonzero(~np.isnan(difference_std))
    if not len(given):
        return np.full(n_steps, autoregression.shock_std)
    difference_std = np.interp(np.arange(n_steps), given, difference_std[given])

    # The error of a difference sums the effects of all shocks up to its step.
    response = _impulse_response(autoregression, n_steps)
    return difference_std / np.sqrt(np.cumsum(response**2))


@np.errstate(all="ignore")  # Data near 1e200 may overflow, and then the result is infinite.
def level_std(
    autoregression: Autoregression, scales: Floats, lags: Sequence[int], steps_ahead: Ints
) -> Floats:
    """Return the standard deviation of the level's error at each of `steps_ahead`.

    `scales` is the result of `scale_by_step`, `lags` are the lags of the differences that
    the series takes, and the first forecast is 1 step ahead.
    """
    # The variance of data near 1e-200 would underflow, although its root is a usual number.
    largest = np.fmax.reduce(scales, initial=0) or 1.0
    variance = np.zeros(len(steps_ahead))
    for effects in _effects_on_levels(autoregression, scales / largest, lags, steps_ahead):
        variance += (effects**2).sum(axis=0)
    return np.sqrt(variance) * largest


@np.errstate(all="ignore")  # The variance of data near 1e200 is infinite in float64.
def level_covariance(
    autoregression: Autoregression, scales: Floats, lags: Sequence[int], steps_ahead: Ints
) -> Floats:
    """Return the covariance matrix of the errors whose standard deviations `level_std` gives."""
    largest = np.fmax.reduce(scales, initial=0) or 1.0
    covariance = np.zeros((len(steps_ahead), len(steps_ahead)))
    for effects in _effects_on_levels(autoregression, scales / largest, lags, steps_ahead):
        covariance += effects.T @ effects
    return covariance * largest * largest


def _effects_on_levels(
    autoregression: Autoregression, scales: Floats, lags: Sequence[int], steps_ahead: Ints
) -> Iterator[Floats]:
    """Yield how far each future shock moves the level at each of `steps_ahead`.

    Each batch has shape (n_shocks, len(steps_ahead)). Batches keep a long horizon within memory.
    """
    n_steps = len(scales)
    steps = np.arange(n_steps)
    response = _impulse_response(autoregression, n_steps)
    for shocks in slices(n_steps, n_steps):
        # These arrays have the shape (n_shocks, n_steps). A shock moves no step before its own.
        steps_since_shock = steps - steps[shocks, None]
        responses = np.where(steps_since_shock >= 0, response[steps_since_shock], 0)
        on_differences = responses * scales
        # Filtering by the inverse of the differencing polynomial integrates the differences.
        on_levels = lfilter([1], polynomial(lags), on_differences, axis=1)
        yield on_levels[:, steps_ahead - 1]


def _impulse_response(autoregression: Autoregression, n_steps: int) -> Floats:
    """Return the effect of a shock of 1 on the difference at its own step and at each later one."""
    impulse = np.zeros(n_steps)
    impulse[0] = 1
    return np.asarray(lfilter([1], autoregression.polynomial, impulse))


def _yule_walker_by_bic(autocovariances: Floats, n_rows: int) -> Floats:
    """Fit every order that the autocovariances allow, and return the best one's a1, a2, ..."""
    candidates = [np.empty(0)]
    if autocovariances[0] > 0:
        for order in range(1, len(autocovariances)):
            candidates.append(
                solve_toeplitz(autocovariances[:order], autocovariances[1 : order + 1])
            )
    variances = np.array([_shock_variance(autocovariances, each) for each in candidates])
    with np.errstate(divide="ignore"):  # An exact fit has a variance of 0, and wins.
        bic = n_rows * np.log(variances) + np.log(n_rows) * np.arange(len(candidates))
    return candidates[int(np.argmin(bic))]


def _shock_variance(autocovariances: Floats, coefficients: Floats) -> float:
    """Return the variance that an autoregression with these coefficients leaves unexplained."""
    explained = coefficients @ autocovariances[1 : len(coefficients) + 1]
    return max(float(autocovariances[0] - explained), 0.0)


def standard_errors(
    series: ImputedSeries, variances: Floats, X: Floats, is_holiday: Bools, horizon: Ints
) -> Floats:
    """Return the standard deviation of each level's error, with shape (n_series, n_horizon).

    Parameters
    ----------
    series, is_holiday, horizon
        Those of one instance, as for `imputation.restore_levels`.
    variances : ndarray of shape (n_series, n_positions)
        The variances of the predicted differences. They are NaN wherever the model was not asked.
    X : ndarray of shape (n_columns, n_past)
        The numeric exogenous columns as the model saw them. There may be none.
    """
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
            scale = scale_by_step(autoregression, std_by_step)
            errors[column, is_future] = level_std(
                autoregression, scale, series.orders.lags(column), steps_ahead
            )
    return errors


def covariance(
    series: ImputedSeries, variances: Floats, X: Floats, is_holiday: Bools, horizon: Ints
) -> Floats:
    """Return the covariance of the errors of a single series, with shape (n_horizon, n_horizon).

    The arguments are those of `standard_errors`.
    """
    column = 0
    autoregression = _fit_autoregression(series, column, X, is_holiday)
    difference_std = _trusted_std(series, column, variances, is_holiday)
    matrix = np.diag(_one_step_std(autoregression, difference_std, horizon) ** 2)

    is_future = horizon >= series.n_past
    if is_future.any():
        steps_ahead, std_by_step = _count_steps_ahead(
            series, column, difference_std, is_holiday, horizon[is_future]
        )
        scale = scale_by_step(autoregression, std_by_step)
        matrix[np.ix_(is_future, is_future)] = level_covariance(
            autoregression, scale, series.orders.lags(column), steps_ahead
        )
    return matrix


def _fit_autoregression(
    series: ImputedSeries, column: int, X: Floats, is_holiday: Bools
) -> Autoregression:
    """Fit an autoregression to the past differences of one column."""
    is_counted = series.orders.counted_positions(column, is_holiday)[: series.n_past]
    longest_period = int(series.orders.period.max())
    return fit_autoregression(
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

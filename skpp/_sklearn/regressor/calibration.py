"""Intervals for `forecast`, from the model's own errors on rows that it was not trained on.

Each such error is divided by the *spread* of its series at that step. The spread is the root mean
square of the last 24 values of y - base, times the growth that integration gives to white noise.
These *error ratios* can be pooled over series of any size, and their quantile times a series' own
spread is half the width of its interval.

The model that makes those errors has the orders of the whole fit, which were chosen on the held-out
rows too. Choosing them again on fewer rows would calibrate another model than the one that is used.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.signal import lfilter

from skpp._arrays import Bools, Floats, Ints
from skpp._data import features
from skpp._data.lag_columns import LagColumns
from skpp._differencing.forecasting.imputation import complete_differences
from skpp._differencing.orders import Orders
from skpp._sklearn.base import predicts_outer_quantile
from skpp._sklearn.regressor import recursion
from skpp._sklearn.regressor.differencer import ask, observed_means
from skpp._sklearn.regressor.lag_differencer import LagDifferencer
from skpp._sklearn.regressor.recursion import N_RECENT_STEPS, Recursion
from skpp._sklearn.regressor.training import Differencer, Trained, Training
from skpp._statistics.block import MIN_LENGTH
from skpp._statistics.differences import after_last_observation, polynomial
from skpp._warnings import first_few

# A table with fewer series than this is forecast from several origins, to have as many errors.
_ENOUGH_ERRORS = 100
# It holds out more rows for that, but at most this share of a series.
_LARGEST_SHARE_HELD_OUT = 1 / 3


class _Origins(NamedTuple):
    """The points in the training rows from which the held-out ones are forecast.

    Attributes
    ----------
    series : ndarray of shape (n_origins,)
    past_rows : ndarray of shape (n_origins, width)
        The number of the sorted row at each step up to the origin, or -1 if it is absent.
    future_rows : ndarray of shape (n_origins, horizon)
        Likewise after the origin. A row that the model would not learn from is -1 too.
    """

    series: Ints
    past_rows: Ints
    future_rows: Ints


def obstacle_to_forecast(regressor: Any, n_outputs: int, wrong_lags: list[int]) -> str:
    """Say why a fitted regressor's predictions cannot be carried on. It is empty if they can."""
    if n_outputs > 1 or predicts_outer_quantile(regressor):
        return (
            "forecast needs a regressor that predicts one mean or median, but this one predicts "
            "other quantiles or several outputs, which cannot be carried from step to step. Fit a "
            "model of the mean or the median for each target, set calibration_horizon, and pass "
            "coverage to forecast for its intervals."
        )
    if wrong_lags:
        return (
            f"The training columns for lag {first_few(wrong_lags)} mostly differ from those lags "
            "of y, so forecast cannot fill them with its predictions. If they hold longer lags, as "
            "those of a direct model do, use predict, or give the true lags in a mapping such as "
            "lag_columns={1: 'lag1', 12: 'lag12'}. If you made them with shift(), sort the rows "
            "by time and add the absent ones first."
        )
    return ""


def measure_error_ratios(training: Training, horizon: int) -> Floats:
    """Train without the last rows of each series, forecast those, and return the error ratios.

    The result has the shape (n_origins, horizon), with NaN where an error is unknown. It is empty
    if no series is long enough, or if the model cannot forecast.
    """
    no_ratios = np.empty((0, horizon))
    index = training.y_table.index
    steps_before_end = training.steps.before_end
    n_origins = _count_origins(steps_before_end[index.boundaries[:-1]] + 1, horizon)
    n_held_out = horizon + np.maximum(n_origins - 1, 0)
    prepared = training.prepare(is_held_out=steps_before_end < n_held_out.repeat(index.n_rows))
    origins = _find_origins(training, steps_before_end, n_origins, horizon, prepared.is_learnt)
    if not len(origins.series) or not len(prepared.rows.y):
        return no_ratios

    trained = training.train(prepared)
    if obstacle_to_forecast(trained.regressor, trained.n_outputs, training.wrong_lags):
        return no_ratios
    window, forecasts = _forecast_from(origins, training, prepared.differencer, trained)
    errors = np.abs(recursion.levels_at(origins.future_rows, training.y_table) - forecasts)
    orders = training.fit.orders.take(origins.series)
    at_origins = spreads(window, orders, training.lag_columns, horizon)
    # A series that has not moved of late gets an interval of no width, whatever the ratios are.
    return errors / np.where(at_origins > 0, at_origins, np.nan)


def ratio_quantiles(error_ratios: Floats | None, horizon: int, coverage: float) -> Floats:
    """Return the ratio that each step's errors stay within, or raise if they do not show it."""
    if error_ratios is None or error_ratios.shape[1] < horizon:
        raise ValueError(
            f"Intervals for {horizon} step(s) need the model's errors that far ahead. Set "
            f"calibration_horizon={horizon} or more, and fit again."
        )
    ratios = error_ratios[:, :horizon]
    # A new error is as likely to fall in each of the n + 1 gaps among n known ones. So the largest
    # of 9 errors covers 90%, and they cannot show more. Weibull's quantiles count in this way.
    n_errors = int(np.count_nonzero(~np.isnan(ratios), axis=0).min())
    largest_coverage = n_errors / (n_errors + 1)
    if coverage > largest_coverage:
        raise ValueError(
            f"The calibration has only {n_errors} error(s) at some step, which show a coverage of "
            f"at most {largest_coverage:.3f}, not {coverage}. Lower the coverage, or fit with a "
            "shorter calibration_horizon, longer series or more of them."
        )
    return np.nanquantile(ratios, coverage, axis=0, method="weibull")


def spreads(window: Floats, orders: Orders, lag_columns: LagColumns | None, horizon: int) -> Floats:
    """Return the spread at each step after each window, with shape (n_windows, horizon)."""
    sizes = np.abs(_recent_deviations(window, orders, lag_columns))
    # Dividing by the largest keeps the squares finite, also for values near 1e300.
    largest = np.fmax.reduce(sizes, axis=1, keepdims=True, initial=np.finfo(float).tiny)
    root_mean_squares = largest * np.sqrt(observed_means((sizes / largest) ** 2, axis=1))[:, None]

    # After two missing levels, the first step of the forecast is the third from a known one.
    n_missing = np.count_nonzero(after_last_observation(window), axis=1)
    steps = n_missing[:, None] + np.arange(horizon)
    impulse = np.append(1.0, np.zeros(steps.max()))
    growth = np.empty(steps.shape)
    for series, lags in orders.batches(horizon):
        # What one shock adds to each later level: 1, 1, 1, ... under one ordinary difference.
        effects = lfilter([1], polynomial(lags), impulse)
        growth[series] = np.sqrt(np.cumsum(effects**2))[steps[series]]
    return root_mean_squares * growth


def _count_origins(n_steps: Ints, horizon: int) -> Ints:
    """Return from how many origins each series is forecast, given its length. It may be none."""
    is_long_enough = n_steps - horizon >= MIN_LENGTH
    n_wanted = np.ceil(_ENOUGH_ERRORS / max(int(is_long_enough.sum()), 1))
    n_possible = np.maximum(np.floor(n_steps * _LARGEST_SHARE_HELD_OUT) - horizon + 1, 1)
    return np.where(is_long_enough, np.minimum(n_wanted, n_possible), 0).astype(np.int64)


def _find_origins(
    training: Training, steps_before_end: Ints, n_origins: Ints, horizon: int, is_learnt: Bools
) -> _Origins:
    """List the origins that have an error to show. A series' last is `horizon` before its end."""
    width = recursion.window_width(training.fit, training.lag_columns)
    most_origins = max(int(n_origins.max()), 1)
    series, n_steps_earlier = np.nonzero(np.arange(most_origins) < n_origins[:, None])

    n_steps = width + horizon + most_origins - 1
    rows = recursion.rows_by_step(training.y_table, steps_before_end, n_steps)
    first_places = most_origins - 1 - n_steps_earlier
    rows = rows[series[:, None], first_places[:, None] + np.arange(width + horizon)]
    future_rows = np.where(is_learnt[rows[:, width:]], rows[:, width:], -1)
    has_error = (future_rows >= 0).any(axis=1)
    return _Origins(series[has_error], rows[has_error, :width], future_rows[has_error])


def _forecast_from(
    origins: _Origins, training: Training, differencer: Differencer, trained: Trained
) -> tuple[Floats, Floats]:
    """Return the window at each origin, and the forecasts from it as `forecast` would make them."""
    fit = training.fit
    y_table = training.y_table
    window = recursion.levels_at(origins.past_rows, y_table)
    # The forecast must get across an absent row, so the X of another of its steps stands in.
    stand_ins = origins.future_rows.max(axis=1, keepdims=True)
    sorted_rows = np.where(origins.future_rows >= 0, origins.future_rows, stand_ins)
    rows = y_table.index.to_source_rows(sorted_rows)

    if not isinstance(differencer, LagDifferencer):
        X = features.pick_rows(differencer.training_X(fit, training.X, y_table.index), rows.ravel())
        series_of_row = origins.series.repeat(rows.shape[1])
        differences = differencer.to_differences(ask(trained.regressor, X), series_of_row)
        if len(differences) > 1:
            return window, np.full(rows.shape, np.nan)  # `forecast` refuses several outputs
        orders = fit.orders.take(origins.series)
        return window, orders.undo(differences.reshape(rows.shape), window, start=window.shape[1])

    lag_columns = differencer.lag_columns
    X = training.X
    window = recursion.with_levels_of_lags(window, origins.past_rows, X, y_table, lag_columns)

    def make_X(step_rows: Ints, lags: Floats) -> Any:
        return features.with_columns(features.pick_rows(X, step_rows), lag_columns.columns, lags)

    held_out = Recursion(lag_columns, window, trained.accepts_nan)
    forecasts = held_out.feed_back(
        trained.regressor, differencer, fit, origins.series, rows, make_X
    )
    return window, forecasts


def _recent_deviations(window: Floats, orders: Orders, lag_columns: LagColumns | None) -> Floats:
    """Return y - base at the last steps of each window, with shape (n_windows, N_RECENT_STEPS).

    A series that takes no difference has the base that standardizing gives it, even if it is not
    standardized. Otherwise its spread would be its level.
    """
    no_holidays = np.zeros(window.shape[1], dtype=bool)
    deviations = complete_differences(window, orders, no_holidays)[:, -N_RECENT_STEPS:]
    steady = np.flatnonzero(~orders.is_differenced)
    if lag_columns is None:
        deviations[steady] -= orders.fill_value[steady, None]
    else:
        lags = np.array([window[steady, -N_RECENT_STEPS - lag : -lag] for lag in lag_columns.lags])
        deviations[steady] -= observed_means(lags, axis=0)
    return deviations

"""Checks of the regressor inside a `DifferencedRegressor`, and of what it predicts."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from skpp._advice.findings import Finding, Kind
from skpp._advice.lags import TrainingTable
from skpp._arrays import Floats, Ints
from skpp._data import features
from skpp._data.time.observations import to_grid
from skpp._differencing.forecasting import exogenous
from skpp._differencing.forecasting.imputation import complete_differences
from skpp._differencing.instance_groups import SeriesGroup
from skpp._warnings import AnchorWarning, DataWarning

HOW_TO_FORECAST_QUANTILES = (
    "call predict_quantiles of skpp.sktime.DifferencedForecaster, around a model of the mean or "
    "the median."
)
PREDICT_ONE_STEP = (
    "Add y's lags to X and set lag_columns, so that each prediction is one step ahead. For "
    f"quantiles further ahead, {HOW_TO_FORECAST_QUANTILES} Or give such a model to "
    "DifferencedRegressor with calibration_horizon, and pass coverage to its forecast."
)
QUANTILES_WERE_SUMMED = (
    "The regressor predicts a quantile of each difference of {series}, and these were summed over "
    "the later rows. That sum is not the quantile of the level, but lies too far out. "
)
_SUMMED_QUANTILES = Kind(
    "summed-quantiles", AnchorWarning, QUANTILES_WERE_SUMMED + PREDICT_ONE_STEP
)
_ACTS_ON_LEVEL = Kind(
    "undifferenced-x",
    DataWarning,
    "The differences of X explain those of {series} clearly better than X itself does, but X was "
    "passed as it is, so it acts on the change: a passing event shifts the level for good. Set "
    "difference_X=True to let it act on the level, or False to keep this.",
)
_UNKNOWN_IN_PREDICTION = Kind(
    "unknown-id",
    DataWarning,
    "The fit did not include {series}, so the shortest lag was returned as the prediction there. "
    "To let the regressor predict a new id, add its first rows with update(X, y).",
)
_UNKNOWN_IN_VALIDATION = Kind(
    "unknown-id",
    DataWarning,
    "The training rows do not include {series}, so no order is known there, and those rows were "
    "left out of the validation set. Drop them from it to avoid this warning.",
)
OTHER_ROWS = (
    "The regressor's {series} lists rows by their numbers, but the regressor gets the rows sorted "
    "by time and without those that have no difference, so the numbers point at other rows. Put "
    "the search outside, as in GridSearchCV(DifferencedRegressor(...), cv=...), or use a splitter "
    "such as TimeSeriesSplit."
)
_MOVED_ROWS = Kind("inner-split", DataWarning, OTHER_ROWS)
_NO_FORECAST = Kind(
    "no-forecast",
    DataWarning,
    "The forecast or the interval of {series} is NaN at some steps, because an earlier level that "
    "it needs is neither in y nor in the lag columns. Add rows with update(X, y), or if the first "
    "rows of a series were dropped for their missing lags, keep them.",
)

# In a long table, whether X should be differenced is judged on this many series, the longest ones.
_N_JUDGED_SERIES = 15
# One regression is clearly better than another if twice their log-likelihood ratio exceeds this.
_CLEARLY_BETTER = 15
# A smaller unexplained share is rounding error, so two exact fits count as equally good.
_SMALLEST_UNEXPLAINED_SHARE = 1e-20
# With fewer rows per coefficient than this, a regression can fit well by chance.
_ROWS_PER_COEFFICIENT = 3


class TrainedRegressor(NamedTuple):
    """The facts of the regressor's own fit.

    Attributes
    ----------
    splits : dict
        By the name of each `cv` inside the regressor that lists rows, its sets of row numbers.
    given_rows : ndarray of shape (n_training_rows,)
        Where each of its rows is among the `n_given_rows` that the user passed.
    n_given_rows : int
    unknown_ids : list
        The ids of validation sets that the training rows lack.
    """

    splits: dict[str, list[Ints]]
    given_rows: Ints
    n_given_rows: int
    unknown_ids: Sequence[Hashable]


class Prediction(NamedTuple):
    """The facts of a call to `predict`. See `Request` for the two lists of names."""

    sums_quantiles: bool
    accumulating: Sequence[Hashable]
    unknown_ids: Sequence[Hashable]


class Forecast(NamedTuple):
    """The facts of a call to `forecast`. `values` has the shape (n_columns, n_series, horizon)."""

    names: Sequence[Hashable]
    values: Floats


class UndifferencedX(NamedTuple):
    """The facts of one instance whose X reaches a model as it is, under `difference_X=None`.

    Attributes
    ----------
    y_series : SeriesGroup
    X : ndarray of shape (n_columns, n_positions)
        The numeric columns, at each remembered position of y.
    """

    y_series: SeriesGroup
    X: Floats


def acts_on_level(facts: UndifferencedX) -> list[Finding]:
    """Find the series whose differences those of X explain clearly better than X itself does."""
    y_series, X = facts
    is_mostly_observed = np.isfinite(X).mean(axis=1) > 0.5
    X = X[is_mostly_observed]
    if not len(X):
        return []

    is_better = np.zeros(len(y_series.names), dtype=bool)
    is_holiday = y_series.observations.is_holiday
    targets = complete_differences(y_series.observations.values, y_series.orders, is_holiday)
    for series in np.flatnonzero(y_series.orders.is_differenced):
        orders = y_series.orders.take(np.full(len(X), series))
        with np.errstate(invalid="ignore"):  # X may hold infinities
            differenced_X = complete_differences(X, orders, is_holiday)
        is_complete = ~np.isnan(targets[series]) & np.isfinite(differenced_X).all(axis=0)
        n_rows = np.count_nonzero(is_complete)
        if n_rows <= _ROWS_PER_COEFFICIENT * (len(X) + 1):
            continue
        target = targets[series, is_complete]
        left_by_levels = _unexplained_share(target, X[:, is_complete])
        left_by_differences = _unexplained_share(target, differenced_X[:, is_complete])
        log_likelihood_ratio = n_rows * np.log(left_by_levels / left_by_differences)
        is_better[series] = log_likelihood_ratio > _CLEARLY_BETTER
    return _ACTS_ON_LEVEL.found_in(y_series.named(is_better))


def acts_on_level_of_most(table: TrainingTable) -> list[Finding]:
    """Apply `acts_on_level` to a regressor's table. Most of its longest instances must agree."""
    fit = table.fit
    index = table.y_table.index
    is_differenced = fit.orders.is_differenced.reshape(len(fit.keys), -1).any(axis=1)
    differenced = np.flatnonzero(is_differenced)
    longest_first = np.argsort(-index.n_rows[differenced], kind="stable")
    judged = differenced[longest_first[:_N_JUDGED_SERIES]]

    findings = []
    for instance in judged.tolist():
        y_series = fit.instance(fit.keys[instance])
        rows = features.pick_rows(table.X, index.table_rows(instance))
        numbers = exogenous.numeric(features.to_frame(rows))
        on_grid = to_grid(numbers, y_series.observations.positions)
        findings += acts_on_level(UndifferencedX(y_series, on_grid))
    return findings if len(findings) > len(judged) / 2 else []


def moved_split(trained: TrainedRegressor) -> list[Finding]:
    """Find a `cv` inside the regressor whose row numbers mean other rows than in the user's X."""
    given_rows = trained.given_rows
    names = []
    for name, parts in trained.splits.items():
        # A split that numbers just the kept rows shows that the user has allowed for the others.
        n_numbered = max(part.max() for part in parts) + 1
        is_allowed_for = n_numbered == len(given_rows) < trained.n_given_rows
        if not is_allowed_for and not all(np.isin(given_rows[part], part).all() for part in parts):
            names.append(name)
    return _MOVED_ROWS.found_in(names)


def unknown_validation_ids(trained: TrainedRegressor) -> list[Finding]:
    """Find the ids that only a validation set has."""
    return _UNKNOWN_IN_VALIDATION.found_in(trained.unknown_ids)


def unknown_ids(prediction: Prediction) -> list[Finding]:
    """Find the ids that were predicted without the regressor, because the fit lacks them."""
    return _UNKNOWN_IN_PREDICTION.found_in(prediction.unknown_ids)


def missing_forecasts(forecast: Forecast) -> list[Finding]:
    """Find the series whose forecast or interval is NaN."""
    incomplete = np.flatnonzero(np.isnan(forecast.values).any(axis=(0, 2)))
    return _NO_FORECAST.found_in(forecast.names[series] for series in incomplete.tolist())


def summed_quantiles(prediction: Prediction) -> list[Finding]:
    """Find the series in which predicted quantiles were summed over time.

    The 95% quantile of a sum of 16 independent differences lies 4 times as far from its mean as
    that of one difference. The sum of their 16 quantiles lies 16 times as far.
    """
    if not prediction.sums_quantiles:
        return []
    return _SUMMED_QUANTILES.found_in(prediction.accumulating)


TRAINED_CHECKS = [moved_split, unknown_validation_ids]
PREDICTION_CHECKS = [unknown_ids, summed_quantiles]


def _unexplained_share(target: Floats, regressors: Floats) -> float:
    """Return the share of the target's sum of squares that a regression with a constant leaves.

    `target` has shape (n_rows,), and `regressors` has shape (n_columns, n_rows).
    """
    variables = np.vstack([target, regressors])
    # Scaling to at most 1 keeps the squares finite, and the columns comparable for `lstsq`.
    largest = np.abs(variables).max(axis=1, keepdims=True)
    variables = variables / np.maximum(largest, np.finfo(float).tiny)
    total = variables[0] @ variables[0]

    centred = (variables - variables.mean(axis=1, keepdims=True)).T
    response = centred[:, 0]
    design = centred[:, 1:]
    residuals = response - design @ np.linalg.lstsq(design, response)[0]
    return max(float(residuals @ residuals / (total or 1)), _SMALLEST_UNEXPLAINED_SHARE)

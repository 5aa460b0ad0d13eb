"""Imputing missing levels, so that every difference a model learns from spans exactly its lag.

A missing value is treated in five ways. Take the line 2, 4, NaN, 8:

    the unit-root test          closes the gap, and tests          2    4         8
    the transformers            difference across it               NaN  2    NaN  4
    `complete_differences`      keeps only exact differences       NaN  2    NaN  NaN
    `ImputedSeries`             imputes the level 6, and has       NaN  2    NaN  2
    the inner forecaster        gets the drift there, and sees          2    2    2

Differencing across the gap keeps the transformers' round trip exact. But a model must not learn
from it, since it would take the slope for steeper than it is.

All arrays here have the shape (n_series, n_positions).
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from skpp._arrays import Bools, Floats, Ints
from skpp._data.time.gaps import LONG_GAP
from skpp._data.time.observations import Observations
from skpp._data.time.timeline import Timeline
from skpp._differencing.instance_groups import SeriesGroup
from skpp._differencing.orders import Orders
from skpp._statistics.differences import polynomial


@dataclass(frozen=True)
class ImputedSeries:
    """The series of one instance up to its cutoff, with missing levels imputed.

    This is what the forecasts of `DifferencedForecaster` start from.

    Attributes
    ----------
    names : sequence of length n_series
        The names of the series, for messages.
    orders : Orders
        The differences that the fit chose for each series.
    observations : Observations
        The rows before the cutoff, as they were observed.
    levels : ndarray of shape (n_series, n_past)
        The observed levels, and for each missing one the level that `drift` would have led to.
    differenced : ndarray of shape (n_series, n_past)
        The differences of `levels`. They are NaN at a missing level, directly after a long gap,
        and at the first positions, which have no earlier levels.
    drift : ndarray of shape (n_series,)
        The mean of the training differences that involve no missing level.
    """

    names: Sequence[Hashable]
    orders: Orders
    observations: Observations
    levels: Floats
    differenced: Floats
    drift: Floats

    @classmethod
    def from_group(cls, group: SeriesGroup) -> Self:
        """Impute and difference the rows that a fit remembers of one instance."""
        orders = group.orders
        observations = group.observations
        values = observations.values
        is_holiday = observations.is_holiday

        drift = training_drift(values, orders, is_holiday, observations.n_training)
        levels = impute_levels(values, orders, is_holiday, drift)
        differenced = difference_imputed(levels, np.isnan(values), orders, is_holiday)

        # An update with old rows moves the cutoff back, and forecasts must not see past it.
        n_past = observations.cutoff
        return cls(
            names=group.names,
            orders=orders,
            observations=observations.until(n_past),
            levels=levels[:, :n_past],
            differenced=differenced[:, :n_past],
            drift=drift,
        )

    @property
    def n_past(self) -> int:
        """The number of positions up to the cutoff, which is also the first future position."""
        return len(self.observations)

    @property
    def timeline(self) -> Timeline:
        """The time labels. Series that are forecast always have them."""
        assert self.observations.timeline is not None
        return self.observations.timeline

    @property
    def is_differenced(self) -> bool:
        """Whether any of the series takes a difference."""
        return bool(self.orders.is_differenced.any())

    @property
    def first_trainable(self) -> int:
        """The first position that is past every series' warmup and has a difference.

        If no position has one, it is the end of the warmup, and the model sees only the drift.
        """
        warmup = int(self.orders.warmup.max())
        has_difference = ~np.isnan(self.differenced[:, warmup:]).all(axis=0)
        if not has_difference.size:
            return warmup
        return warmup + int(has_difference.argmax())

    def differenced_without_nan(self) -> Floats:
        """Return `differenced` with the drift in place of NaN, which few forecasters accept."""
        return fill_with_drift(self.differenced, self.drift)


def complete_differences(values: Floats, orders: Orders, is_holiday: Bools) -> Floats:
    """Difference the values. A difference is NaN if any value that it needs is missing.

    `is_holiday` has an entry per position. A series without a season skips its holidays, so the
    difference after a holiday is complete.
    """
    result = np.full(values.shape, np.nan)
    for series, lags in orders.batches(values.shape[1]):
        is_counted = orders.counted_positions(series[0], is_holiday)
        cells = np.ix_(series, np.flatnonzero(is_counted))
        result[cells] = _difference_keeping_nan(values[cells], lags)
    return result


def training_drift(values: Floats, orders: Orders, is_holiday: Bools, n_training: int) -> Floats:
    """Return each series' mean complete difference over the first `n_training` positions.

    A series without any complete difference gets the drift that its gaps imply.
    """
    training = complete_differences(values, orders, is_holiday)[:, :n_training]
    is_complete = ~np.isnan(training)
    totals = np.sum(training, axis=1, where=is_complete)
    counts = np.count_nonzero(is_complete, axis=1)
    drift = totals / np.maximum(counts, 1)

    lacking = np.flatnonzero(counts == 0)
    if len(lacking):
        drift[lacking] = _drift_across_gaps(
            values[lacking, :n_training], orders.take(lacking), is_holiday[:n_training]
        )
    return drift


def impute_levels(values: Floats, orders: Orders, is_holiday: Bools, drift: Floats) -> Floats:
    """Replace each missing level by the one whose difference equals the series' drift.

    A holiday is imputed for a seasonally differenced series, and skipped for the others. A level
    within the warmup stays missing, and so does any level of a series that is not differenced.
    """
    levels = values.copy()
    incomplete = np.flatnonzero(orders.is_differenced & np.isnan(values).any(axis=1))
    if not len(incomplete):
        return levels
    for batch, lags in orders.take(incomplete).batches(values.shape[1]):
        series = incomplete[batch]
        cells = np.ix_(series, np.flatnonzero(orders.counted_positions(series[0], is_holiday)))
        counted = values[cells]

        # A difference is y[t] + sum(weights * y[t - distances]). Solve for y[t], in time order.
        all_weights = polynomial(lags)
        distances = np.flatnonzero(all_weights)[1:]
        weights = all_weights[distances]
        warmup = distances[-1]
        is_missing = np.isnan(counted)
        for position in warmup + np.flatnonzero(is_missing[:, warmup:].any(axis=0)):
            imputed = drift[series] - counted[:, position - distances] @ weights
            np.copyto(counted[:, position], imputed, where=is_missing[:, position])
        levels[cells] = counted
    return levels


def difference_imputed(
    levels: Floats, was_missing: Bools, orders: Orders, is_holiday: Bools
) -> Floats:
    """Difference the result of `impute_levels`, with NaN where there is nothing to learn.

    That is at each level that `was_missing`, and wherever a difference needs a level that was
    imputed within a long gap.
    """
    trusted = levels.copy()
    for series in np.flatnonzero(was_missing.any(axis=1)):
        counted = np.flatnonzero(orders.counted_positions(series, is_holiday))
        trusted[series, counted[_is_in_long_gap(was_missing[series, counted])]] = np.nan
    return np.where(was_missing, np.nan, complete_differences(trusted, orders, is_holiday))


def fill_with_drift(differenced: Floats, drift: Floats) -> Floats:
    """Replace NaN by the drift of its series."""
    return np.where(np.isnan(differenced), drift[:, None], differenced)


def _drift_across_gaps(values: Floats, orders: Orders, is_holiday: Bools) -> Floats:
    """Return the drift that equals the mean observed difference once the gaps are imputed with it.

    With the drift d, the series 2, NaN, 6 is imputed as 2, 2 + d, 6. The difference at the 6 is
    then 4 - d, which equals d for d = 2. The mean is always linear in d, so two trials find it. A
    series that has no difference even after imputing gets its `fill_value`.
    """
    is_missing = np.isnan(values)

    def mean_difference(levels: Floats, drift: float) -> Floats:
        imputed = impute_levels(levels, orders, is_holiday, np.full(len(levels), drift))
        differences = complete_differences(imputed, orders, is_holiday)
        is_used = ~is_missing & ~np.isnan(differences)
        return np.sum(differences, axis=1, where=is_used) / np.count_nonzero(is_used, axis=1)

    with np.errstate(divide="ignore", invalid="ignore"):
        intercept = mean_difference(values, drift=0)
        slope = mean_difference(np.where(is_missing, np.nan, 0), drift=1)
        drift = intercept / (1 - slope)
    return np.where(np.isfinite(drift), drift, orders.fill_value)


def _difference_keeping_nan(values: Floats, lags: list[int]) -> Floats:
    """Difference at each lag in turn, without reaching across a missing value."""
    for lag in lags:
        earlier = np.full(values.shape, np.nan)
        earlier[:, lag:] = values[:, :-lag]
        values = values - earlier
    return values


def _is_in_long_gap(is_missing: Bools) -> Bools:
    """Mark the entries of one series that lie in a run of more than `LONG_GAP` missing ones."""
    # The count of observed values stays the same throughout a gap, so it identifies the gap.
    gap_ids = np.cumsum(~is_missing)
    gap_lengths = np.bincount(gap_ids, weights=is_missing)
    return is_missing & (gap_lengths[gap_ids] > LONG_GAP)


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

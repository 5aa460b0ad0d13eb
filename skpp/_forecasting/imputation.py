"""Imputing missing levels, so that every difference a model learns from spans exactly its lag.

The transformers difference across a gap as if its two sides were neighbours, which keeps their
round trip exact. A model must not learn from that. On the line 2, 4, NaN, 8 it would see the
differences 2 and 4, and would take the slope for twice what it is.

All arrays here have a row per series and a column per position.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from skpp._differencing.differences import Differences
from skpp._differencing.series_group import SeriesGroup
from skpp._statistics.block import Bools, Floats
from skpp._statistics.differences import polynomial
from skpp._timeline.observations import Observations
from skpp._timeline.timeline import Timeline

# After a gap of more positions than this, the imputed level may be far from the true one. The
# next difference would then be an outlier, so no model learns from it.
LONG_GAP = 10


@dataclass(frozen=True)
class ImputedSeries:
    """The series of one instance up to its cutoff, with missing levels imputed.

    This is what the forecasts of `DifferencedForecaster` start from.

    Attributes
    ----------
    names : sequence of length n_series
        The names of the series, for messages.
    differences : Differences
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
    differences: Differences
    observations: Observations
    levels: Floats
    differenced: Floats
    drift: Floats

    @classmethod
    def from_group(cls, group: SeriesGroup) -> Self:
        """Impute and difference the rows that a fit remembers of one instance."""
        differences = group.differences
        observations = group.observations
        values = observations.values
        is_holiday = observations.holidays

        drift = training_drift(values, differences, is_holiday, observations.n_training)
        levels = impute_levels(values, differences, is_holiday, drift)
        differenced = difference_imputed(levels, np.isnan(values), differences, is_holiday)

        # An update with old rows moves the cutoff back, and forecasts must not see past it.
        n_past = observations.cutoff
        return cls(
            names=group.names,
            differences=differences,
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
    def has_holidays(self) -> bool:
        """Whether the labels are working days whose holidays are not declared."""
        calendar = self.timeline.calendar
        return calendar is not None and calendar.has_holidays

    @property
    def is_differenced(self) -> bool:
        """Whether any of the series takes a difference."""
        return bool(self.differences.is_differenced.any())

    @property
    def first_trainable(self) -> int:
        """The first position that is past every series' warmup and has a difference."""
        warmup = int(self.differences.warmup.max())
        has_difference = ~np.isnan(self.differenced[:, warmup:]).all(axis=0)
        if not has_difference.size:
            return warmup
        return warmup + int(has_difference.argmax())

    def differenced_without_nan(self) -> Floats:
        """Return `differenced` with the drift in place of NaN, which few forecasters accept."""
        return fill_with_drift(self.differenced, self.drift)


def complete_differences(values: Floats, differences: Differences, is_holiday: Bools) -> Floats:
    """Difference the values. A difference is NaN if any value that it needs is missing.

    `is_holiday` has an entry per position. A series without a season skips its holidays, so the
    difference after a holiday is complete.
    """
    result = np.full(values.shape, np.nan)
    for series, lags in differences.groups(values.shape[1]):
        is_counted = differences.counted_positions(series[0], is_holiday)
        cells = np.ix_(series, np.flatnonzero(is_counted))
        result[cells] = _difference_keeping_nan(values[cells], lags)
    return result


def training_drift(
    values: Floats, differences: Differences, is_holiday: Bools, n_training: int
) -> Floats:
    """Return each series' mean complete difference over the first `n_training` positions.

    A series without any complete difference keeps the drift of `differences`.
    """
    training = complete_differences(values, differences, is_holiday)[:, :n_training]
    is_complete = ~np.isnan(training)
    totals = np.sum(training, axis=1, where=is_complete)
    counts = np.count_nonzero(is_complete, axis=1)
    return np.where(counts > 0, totals / np.maximum(counts, 1), differences.drift)


def impute_levels(
    values: Floats, differences: Differences, is_holiday: Bools, drift: Floats
) -> Floats:
    """Replace each missing level by the one whose difference equals the series' drift.

    A holiday is imputed for a seasonally differenced series, and skipped for the others. A level
    within the warmup stays missing, and so does any level of a series that is not differenced.
    """
    levels = values.copy()
    needs_imputing = differences.is_differenced & np.isnan(values).any(axis=1)
    for series in np.flatnonzero(needs_imputing):
        is_counted = differences.counted_positions(series, is_holiday)
        counted = values[series, is_counted]

        # A difference is y[t] + sum(weights * y[t - lags]). Solve that for y[t], in time order.
        all_weights = polynomial(differences.lags(series))
        lags = np.flatnonzero(all_weights)[1:]
        weights = all_weights[lags]
        warmup = lags[-1]
        for position in warmup + np.flatnonzero(np.isnan(counted[warmup:])):
            counted[position] = drift[series] - counted[position - lags] @ weights
        levels[series, is_counted] = counted
    return levels


def difference_imputed(
    levels: Floats, was_missing: Bools, differences: Differences, is_holiday: Bools
) -> Floats:
    """Difference the result of `impute_levels`, with NaN where there is nothing to learn.

    That is at each level that `was_missing`, and wherever a difference needs a level that was
    imputed within a long gap.
    """
    trusted = levels.copy()
    for series in np.flatnonzero(was_missing.any(axis=1)):
        counted = np.flatnonzero(differences.counted_positions(series, is_holiday))
        trusted[series, counted[_is_in_long_gap(was_missing[series, counted])]] = np.nan
    return np.where(was_missing, np.nan, complete_differences(trusted, differences, is_holiday))


def fill_with_drift(differenced: Floats, drift: Floats) -> Floats:
    """Replace NaN by the drift of its series."""
    return np.where(np.isnan(differenced), drift[:, None], differenced)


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

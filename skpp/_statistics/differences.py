"""Differencing and its inverse, for series that share the same lags.

Arrays have shape (n_series, n_times). A difference is taken against the last observed value at
its lag: 1, NaN, 4 has the differences NaN, NaN, 3. So NaN stays where it is, and it costs no other
observation.
"""

from collections.abc import Sequence

import numpy as np

from skpp._arrays import Bools, Floats


def difference(series: Floats, lags: Sequence[int]) -> Floats:
    """Difference at each lag in turn. A value that has no predecessor becomes NaN."""
    for lag in lags:
        earlier = predecessors(series, lag)
        series = np.subtract(series, earlier, out=earlier)
    return series


def integrate(differences: Floats, observed: Floats, start: int, lags: Sequence[int]) -> Floats:
    """Undo `difference`, and return levels of the same shape as `differences`.

    `differences` has shape (n_series, n_rows), and its first column stands at position `start` of
    `observed`. `observed` holds the known levels, in at most start + n_rows columns.

    Up to a series' last observation, each difference is added to observed values, as in a one-step
    forecast. After it the differences accumulate. A level with nothing to build on is NaN.

    With the observed levels 10, 20 and start=1, the differences 1, 2, 3 give 11, 22, 25.
    """
    n_series, n_rows = differences.shape
    padded = np.full((n_series, start + n_rows), np.nan)
    padded[:, : observed.shape[1]] = observed
    observed_levels = padded[:, start:]
    is_future = after_last_observation(padded)[:, start:]

    # Difference the observed values one lag at a time, and keep what was subtracted at each.
    current = padded
    subtracted = []
    for lag in lags:
        earlier = predecessors(current, lag)
        subtracted.append(earlier[:, start:])
        current = current - earlier
    observed_differences = current[:, start:]

    # Add it back to the given differences, the last lag first. In the future the predecessor
    # remains the last observation, so the differences since then are summed.
    current = differences
    for lag, earlier in zip(reversed(lags), reversed(subtracted), strict=True):
        future_only = np.where(is_future, current, 0)
        sums = _unfold(np.nancumsum(_fold_by_phase(future_only, lag), axis=1), n_rows)
        accumulates = is_future & ~np.isnan(current)
        current = earlier + np.where(accumulates, sums, current)
    levels = current

    # A round trip must be exact, but (a - b) + b may differ from a in the last digit. So the
    # observed level is returned where the difference is the observed one. It is also returned where
    # no difference exists, as in the first row, which the caller may have filled with any value.
    is_unchanged = np.isnan(observed_differences) | (observed_differences == differences)
    return np.where(~np.isnan(observed_levels) & is_unchanged, observed_levels, levels)


def polynomial(lags: Sequence[int]) -> Floats:
    """Return the weights of y[t], y[t-1], ... in the difference at t, if no value is missing.

    The lags [1, 1] give [1, -2, 1].
    """
    weights = np.ones(1)
    for lag in lags:
        weights = np.pad(weights, (0, lag)) - np.pad(weights, (lag, 0))
    return weights


def predecessors(series: Floats, lag: int) -> Floats:
    """Find, for each position, the latest observed value a whole number of lags earlier."""
    shifted = np.empty(series.shape)
    shifted[:, :lag] = np.nan
    shifted[:, lag:] = series[:, :-lag]

    # Only a series in which NaN follows an observation needs the slower search.
    is_missing = np.isnan(shifted)
    has_gap = (is_missing[:, lag:] & ~is_missing[:, :-lag]).any(axis=1)
    if has_gap.any():
        by_phase = _fold_by_phase(shifted[has_gap], lag)
        cycles = np.arange(by_phase.shape[1])[:, None]
        last_observed_cycle = np.maximum.accumulate(np.where(np.isnan(by_phase), 0, cycles), axis=1)
        carried_forward = np.take_along_axis(by_phase, last_observed_cycle, axis=1)
        shifted[has_gap] = _unfold(carried_forward, series.shape[1])
    return shifted


def after_last_observation(series: Floats) -> Bools:
    """Mark the NaN that end each series."""
    is_missing_backwards = np.isnan(series[:, ::-1])
    return np.logical_and.accumulate(is_missing_backwards, axis=1)[:, ::-1]


def _fold_by_phase(series: Floats, lag: int) -> Floats:
    """Reshape to (n_series, n_cycles, lag), so that a move along axis 1 is one lag in time.

    With monthly data and a lag of 12, a cycle is a year and a phase is a month. The last cycle is
    padded with NaN.
    """
    n_series, n_times = series.shape
    padding = np.full((n_series, -n_times % lag), np.nan)
    return np.concatenate([series, padding], axis=1).reshape(n_series, -1, lag)


def _unfold(by_phase: Floats, n_times: int) -> Floats:
    """Undo `_fold_by_phase`."""
    return by_phase.reshape(len(by_phase), -1)[:, :n_times]

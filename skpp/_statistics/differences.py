"""Differencing and its inverse, for series that share the same lags.

Arrays have shape (n_series, n_times). A difference is taken against the last observed value at
its lag: 1, NaN, 4 has the differences NaN, NaN, 3. So NaN stays where it is, and it costs no other
observation.
"""

from collections.abc import Sequence

import numpy as np

from skpp._arrays import Bools, Floats, Ints


def difference(series: Floats, lags: Sequence[int]) -> Floats:
    """Difference at each lag in turn. A value that has no predecessor becomes NaN."""
    for lag in lags:
        earlier = _carried_forward(series, lag)
        differences = np.empty(series.shape)
        # One subtraction along all the series is faster than one for each. The first values of a
        # series get the end of another subtracted, and are then overwritten.
        np.subtract(series.ravel()[lag:], earlier.ravel()[:-lag], out=differences.ravel()[lag:])
        differences[:, :lag] = np.nan
        series = differences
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
    shifted[:, lag:] = _carried_forward(series, lag)[:, :-lag]
    return shifted


def after_last_observation(series: Floats) -> Bools:
    """Mark the NaN that end each series."""
    is_missing = np.isnan(series)
    if not is_missing[:, -1:].any():
        return np.zeros(series.shape, dtype=bool)
    n_times = series.shape[1]
    n_at_end = np.where(is_missing.all(axis=1), n_times, is_missing[:, ::-1].argmin(axis=1))
    return np.arange(n_times) >= (n_times - n_at_end)[:, None]


def _carried_forward(series: Floats, lag: int) -> Floats:
    """Replace each NaN by the latest observed value a whole number of lags earlier, if any.

    If there is nothing to replace, the result is `series` itself. Otherwise the work goes by gaps,
    which are few beside the values. A gap is a run of NaN that are one lag apart, such as three
    missing Mondays in a row.
    """
    is_missing = np.isnan(series)
    follows_observation = is_missing[:, lag:] & ~is_missing[:, :-lag]
    if not follows_observation.any():
        return series

    starts_gap = is_missing.copy()
    starts_gap[:, lag:] = follows_observation
    ends_gap = is_missing.copy()
    ends_gap[:, :-lag] &= ~is_missing[:, lag:]
    # From here on, a cell is known by its place in the flattened array. These have shape (n_gaps,).
    starts = _cells_by_phase(starts_gap, lag)
    ends = _cells_by_phase(ends_gap, lag)
    has_predecessor = starts % series.shape[1] >= lag
    starts = starts[has_predecessor]
    lengths = (ends[has_predecessor] - starts) // lag + 1

    # These have an entry for each NaN of those gaps.
    sources = np.repeat(starts - lag, lengths)
    n_in_earlier_gaps = np.repeat(np.cumsum(lengths) - lengths, lengths)
    n_lags_from_source = np.arange(len(sources)) - n_in_earlier_gaps + 1
    flat = series.flatten()
    flat[sources + lag * n_lags_from_source] = flat[sources]
    return flat.reshape(series.shape)


def _cells_by_phase(is_marked: Bools, lag: int) -> Ints:
    """List the marked cells of the flattened array, phase by phase and then in order.

    Gaps of different phases may overlap, but in this order the i-th start goes with the i-th end.
    """
    cells = np.flatnonzero(is_marked)
    return cells[np.argsort(cells % lag, kind="stable")]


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

"""The strength of a season: how much of the variation around the trend it explains."""

from typing import NamedTuple

import numpy as np

from skpp._statistics.batches import slices
from skpp._statistics.block import Floats, Ints
from skpp._statistics.stl import Stl

# STL itself leaves rounding errors of about this share of a series' variance.
_STL_ROUNDING = 1e-20


class _UnbrokenSeries(NamedTuple):
    """Series without NaN: series i is `values[i, starts[i] : starts[i] + lengths[i]]`."""

    values: Floats
    starts: Ints
    lengths: Ints


def strength(series: Floats, period: int, noise: Floats) -> Floats:
    """Return 1 - var(remainder) / var(season + remainder) of each series' STL decomposition.

    Parameters
    ----------
    series : ndarray of shape (n_series, n_positions)
        NaN where there is no observation. Each series has at least two periods of observations.
    period : int
    noise : ndarray of shape (n_series,)
        The rounding error of a typical value. A series that varies no more than this around its
        trend, such as an exact line, has strength 0.
    """
    unbroken = _remove_nan(series, period)
    strengths = np.empty(len(series))
    # One decomposition serves all series of one length, wherever they start.
    for length in np.unique(unbroken.lengths).tolist():
        stl = Stl(length, period)
        # windows[i, start] is the part of series i that begins at `start`. It is only a view.
        windows = np.lib.stride_tricks.sliding_window_view(unbroken.values, length, axis=1)
        with_this_length = np.flatnonzero(unbroken.lengths == length)
        for part in slices(len(with_this_length), length):
            rows = with_this_length[part]
            strengths[rows] = _explained_share(
                stl, windows[rows, unbroken.starts[rows]], noise[rows]
            )
    return strengths


def _explained_share(stl: Stl, series: Floats, noise: Floats) -> Floats:
    """Return the strength of series of shape (n_series, length) that have no NaN."""
    # STL wants time down the rows. Without its first value, a series near 1e12 keeps its digits.
    columns = np.subtract(series.T, series[:, 0], order="C")
    detrended, season = stl(columns)
    total = _column_variances(detrended)
    remainder = _column_variances(detrended - season)
    rounding = np.maximum(noise**2, _STL_ROUNDING * _column_variances(columns))
    unexplained = np.divide(remainder, total, out=np.ones(len(total)), where=total > rounding)
    return np.maximum(1 - unexplained, 0)


def _column_variances(columns: Floats) -> Floats:
    centred = columns - columns.mean(axis=0)
    return np.einsum("ij,ij->j", centred, centred) / len(columns)


def _remove_nan(series: Floats, period: int) -> _UnbrokenSeries:
    """Skip the NaN at both ends of each series, and interpolate those in between."""
    n_positions = series.shape[1]
    is_observed = ~np.isnan(series)
    starts = is_observed.argmax(axis=1)
    stops = n_positions - is_observed[:, ::-1].argmax(axis=1)
    lengths = stops - starts

    with_gaps = np.flatnonzero(np.count_nonzero(is_observed, axis=1) < lengths)
    if len(with_gaps):
        series = series.copy()
    for row in with_gaps:
        filled = _interpolate_gaps(series[row], period)
        lengths[row] = len(filled)
        series[row, starts[row] : starts[row] + len(filled)] = filled
    return _UnbrokenSeries(series, starts, lengths)


def _interpolate_gaps(series: Floats, period: int) -> Floats:
    """Return one series from its first observation to its last, with straight lines in its gaps.

    Closing a gap would shift the season. But a line that lasts for years has no season, and would
    make the series look less seasonal than it is. So whole periods are first cut out of each gap:
    of 26 missing months, 24 are cut and 2 are interpolated. The rise of the line over the part
    that is cut goes too, so that no jump is left.
    """
    positions = np.flatnonzero(~np.isnan(series))
    values = series[positions]
    distances = np.diff(positions)
    positions_cut = (distances - 1) // period * period
    rise_cut = np.diff(values) * positions_cut / distances

    positions = positions - positions[0] - np.append(0, np.cumsum(positions_cut))
    values = values - np.append(0, np.cumsum(rise_cut))
    return np.interp(np.arange(positions[-1] + 1), positions, values)

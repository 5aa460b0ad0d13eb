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

    has_gaps = np.count_nonzero(is_observed, axis=1) < lengths
    if has_gaps.any():
        interpolated, n_positions_cut = _interpolate_gaps(series[has_gaps], period)
        series = series.copy()
        series[has_gaps] = interpolated
        lengths[has_gaps] -= n_positions_cut
    return _UnbrokenSeries(series, starts, lengths)


def _interpolate_gaps(series: Floats, period: int) -> tuple[Floats, Ints]:
    """Return the series with straight lines in their gaps, and how much shorter each has become.

    Closing a gap would shift the season. But a line that lasts for years has no season, and would
    make the series look less seasonal than it is. So whole periods are first cut out of each gap:
    of 26 missing months, 24 are cut and 2 are interpolated. The rise of the line over the part
    that is cut goes too, so that no jump is left.

    Each series starts where it did. The values before its start and after its end mean nothing.
    """
    n_positions = series.shape[1]
    is_observed = ~np.isnan(series)
    # The observations of all series stand in one flat array, so that no loop is needed.
    flat_positions = np.flatnonzero(is_observed)
    values = series[is_observed]
    starts_a_series = np.diff(flat_positions // n_positions, prepend=-1) > 0
    distances = np.where(starts_a_series, 1, np.diff(flat_positions, prepend=0))

    # Each of these holds, at an observation, what is cut out of the gap before it.
    positions_cut = np.zeros(series.shape, dtype=np.int64)
    positions_cut[is_observed] = (distances - 1) // period * period
    rise_cut = np.zeros(series.shape)
    rise_cut[is_observed] = np.diff(values, prepend=0) * positions_cut[is_observed] / distances

    flat_positions -= positions_cut.cumsum(axis=1)[is_observed]
    values -= rise_cut.cumsum(axis=1)[is_observed]
    interpolated = np.interp(np.arange(series.size), flat_positions, values)
    return interpolated.reshape(series.shape), positions_cut.sum(axis=1)

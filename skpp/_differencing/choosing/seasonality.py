"""Choosing the period of each series' seasonal difference, if it needs one.

A series needs one if its season is strong: if it explains much of the variation around the trend.

Throughout this module, `levels` has shape (n_series, n_positions), and `block` is the same series
as a `Block`. `candidates` has shape (n_series, n_candidates). Each row holds increasing periods,
and is then padded with 1.
"""

from typing import NamedTuple

import numpy as np

from skpp._arrays import Bools, Floats, Ints
from skpp._statistics.block import Block, slices
from skpp._statistics.differences import difference
from skpp._statistics.stl import Stl

# On fewer full periods than this, STL finds a season in white noise.
MIN_FULL_PERIODS = 3
# A season that is stronger than this gets a difference, as in R's forecast::nsdiffs.
STRONG_SEASON = 0.64

# A longer period is preferred only if its differences deviate less than this share of a shorter
# one's. A week of hours also removes a daily season, but it costs seven times as many rows.
_CLEARLY_LESS = 0.95
# STL itself leaves rounding errors of about this share of a series' variance.
_STL_ROUNDING = 1e-20


class Seasons(NamedTuple):
    """The outcome of looking for a season.

    Attributes
    ----------
    periods : ndarray of shape (n_series,)
        One of its candidates for each series, or 1 for no seasonal difference.
    strengths : ndarray of shape (n_series, n_candidates)
        NaN for a candidate that was not measured.
    """

    periods: Ints
    strengths: Floats


def find_seasons(levels: Floats, block: Block, candidates: Ints, *, force: bool) -> Seasons:
    """Measure the strength of every candidate, and choose the period of each series.

    With `force`, a series without a strong season takes one of its candidates anyway, if that
    leaves it two observations. An only candidate is then not measured, since nothing depends on it.
    """
    strengths = np.full(candidates.shape, np.nan)
    if not (candidates > 1).any():
        return Seasons(np.ones(len(levels), dtype=np.int64), strengths)

    has_no_choice = force and candidates.shape[1] == 1
    if not has_no_choice:
        strengths = _measure_strengths(levels, block, candidates)
    is_eligible = strengths > STRONG_SEASON
    if force:
        has_no_strong_season = ~is_eligible.any(axis=1)
        leaves_two_rows = (candidates > 1) & (block.lengths[:, None] >= candidates + 2)
        is_eligible[has_no_strong_season] = leaves_two_rows[has_no_strong_season]
    return Seasons(_steadiest_periods(levels, block.scale, candidates, is_eligible), strengths)


def strength_to_report(strengths: Floats, candidates: Ints, periods: Ints) -> Floats:
    """Return each series' strength at its chosen period, or its highest if that period is 1."""
    is_chosen = candidates == periods[:, None]
    took_no_season = periods[:, None] == 1
    return np.fmax.reduce(np.where(is_chosen | took_no_season, strengths, np.nan), axis=1)


def _measure_strengths(levels: Floats, block: Block, candidates: Ints) -> Floats:
    """Return the seasonal strength at each candidate, or NaN if the series is too short for it."""
    is_measurable = (candidates > 1) & (block.lengths[:, None] >= MIN_FULL_PERIODS * candidates)
    strengths = np.full(candidates.shape, np.nan)
    for period in np.unique(candidates[is_measurable]).tolist():
        series, column = np.nonzero(is_measurable & (candidates == period))
        scaled = levels[series] / block.scale[series, None]
        strengths[series, column] = strength(scaled, period, block.noise[series])
    return strengths


def _steadiest_periods(levels: Floats, scale: Floats, candidates: Ints, is_eligible: Bools) -> Ints:
    """Return the eligible period whose seasonal differences vary least, or 1 if there is none."""
    # The only eligible candidate of a series wins without being measured.
    deviations = np.where(is_eligible, 0.0, np.inf)
    has_rival = is_eligible & (np.count_nonzero(is_eligible, axis=1, keepdims=True) > 1)
    for period in np.unique(candidates[has_rival]).tolist():
        series, column = np.nonzero(has_rival & (candidates == period))
        scaled = levels[series] / scale[series, None]
        deviations[series, column] = _deviation_of_differences(scaled, period)

    best_periods = np.ones(len(levels), dtype=np.int64)
    best_deviations = np.full(len(levels), np.inf)
    for rank in range(candidates.shape[1]):  # from the shortest period to the longest
        is_better = deviations[:, rank] < _CLEARLY_LESS * best_deviations
        best_periods[is_better] = candidates[is_better, rank]
        best_deviations[is_better] = deviations[is_better, rank]
    return best_periods


def _deviation_of_differences(levels: Floats, period: int) -> Floats:
    """Return the mean absolute deviation of each series' seasonal differences from their mean."""
    differences = Block.pack(difference(levels, [period]))
    is_observed = np.arange(differences.values.shape[1]) < differences.lengths[:, None]
    unscaled = differences.values * differences.scale[:, None]
    distances = np.abs(unscaled - differences.mean()[:, None])
    deviations = np.sum(distances, axis=1, where=is_observed) / np.maximum(differences.lengths, 1)
    # If two periods both remove the season exactly, rounding errors must not decide between them.
    return np.maximum(deviations, 4 * Block.pack(levels).noise)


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
    # On a few long columns, a product is several times as fast as `mean`.
    means = np.ones(len(columns)) @ columns / len(columns)
    centred = columns - means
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

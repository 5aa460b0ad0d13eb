"""Choosing the period of each series' seasonal difference, if it needs one.

Throughout this module, `levels` has shape (n_series, n_positions), and `block` is the same series
as a `Block`. `candidates` has shape (n_series, n_candidates). Each row holds increasing periods,
and is then padded with 1.
"""

from typing import NamedTuple

import numpy as np

from skpp._orders.strength import strength
from skpp._statistics.block import Block, Bools, Floats, Ints
from skpp._statistics.differences import difference

# On fewer full periods than this, STL finds a season in white noise.
MIN_FULL_PERIODS = 3
# A season that is stronger than this gets a difference, as in R's forecast::nsdiffs.
STRONG_SEASON = 0.64

# A longer period is preferred only if its differences deviate less than this share of a shorter
# one's. A week of hours also removes a daily season, but it costs seven times as many rows.
_CLEARLY_LESS = 0.95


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

"""Choosing each series' seasonal difference, if any."""

import numpy as np

from skpp._statistics.batches import slices
from skpp._statistics.block import Block, Bools, Floats, Ints
from skpp._statistics.differences import difference
from skpp._statistics.stl import Stl

FULL_PERIODS = 3  # a floor of ours: on fewer, STL finds a season in noise

_STRONG = 0.64  # as in R's forecast::nsdiffs
_CLEARLY_LESS = 0.95  # of a shorter period's deviation


def choose_periods(levels: Floats, block: Block, candidates: Ints, *, force: bool) -> Ints:
    """Give each series one of its increasing `candidates`, or 1. Those under 2 are padding.

    `block` packs `levels`. With `force`, a series whose seasons are all weak takes one anyway.
    """
    lengths, real = block.lengths[:, None], candidates > 1
    eligible = real & (lengths >= FULL_PERIODS * candidates)
    if not force or candidates.shape[1] > 1:
        for period in np.unique(candidates[eligible]).tolist():
            series, place = np.nonzero(eligible & (candidates == period))
            scaled = levels[series] / block.scale[series, None]
            eligible[series, place] = strength(scaled, period, block.noise[series]) > _STRONG
    if force:
        weak = ~eligible.any(axis=1)
        eligible[weak] = (real & (lengths >= candidates + 2))[weak]
    return _steadiest(levels, block.scale, candidates, eligible)


def strength(series: Floats, period: int, noise: Floats) -> Floats:
    """Measure the share of each series' variance about STL's trend that its season explains."""
    series, lengths = _without_gaps(series, period)
    found = np.empty(len(series))
    for length in np.unique(lengths).tolist():
        stl, same = Stl(length, period), np.flatnonzero(lengths == length)
        for part in (same[each] for each in slices(len(same), length)):
            centred = np.subtract(series[part, :length].T, series[part, 0], order="C")
            detrended, season = stl(centred)
            total, remainder = _variance(detrended), _variance(detrended - season)
            rounding = np.maximum(noise[part] ** 2, 1e-20 * _variance(centred))
            found[part] = (total > rounding) * (1 - remainder / np.maximum(total, 1e-300))
    return found


def _steadiest(levels: Floats, scale: Floats, candidates: Ints, eligible: Bools) -> Ints:
    """Take the eligible period whose differences deviate least; a longer one only if clearly."""
    deviations = np.where(eligible, 0.0, np.inf)
    contested = eligible & (eligible.sum(axis=1, keepdims=True) > 1)
    for period in np.unique(candidates[contested]).tolist():
        series, place = np.nonzero(contested & (candidates == period))
        scaled = levels[series] / scale[series, None]
        changes = Block.pack(difference(scaled, [period]))
        present = np.arange(changes.values.shape[1]) < changes.lengths[:, None]
        away = np.abs(changes.values * changes.scale[:, None] - changes.mean()[:, None])
        mean = np.sum(away, axis=1, where=present) / np.maximum(changes.lengths, 1)
        # Among exact seasons rounding must not decide.
        deviations[series, place] = np.maximum(mean, 4 * Block.pack(scaled).noise)
    periods, best = np.ones(len(levels), dtype=np.int64), np.full(len(levels), np.inf)
    for period, deviation in zip(candidates.T, deviations.T, strict=True):
        better = deviation < _CLEARLY_LESS * best
        periods[better], best[better] = period[better], deviation[better]
    return periods


def _variance(columns: Floats) -> Floats:
    centred = columns - columns.mean(axis=0)
    return np.einsum("ij,ij->j", centred, centred) / len(columns)


def _without_gaps(series: Floats, period: int) -> tuple[Floats, Ints]:
    """Trim NaN from the ends and interpolate the rest: closing a gap would shift the season.

    Whole periods are cut out of a gap, with their rise, since so long a line would hide the season.
    """
    lengths, missing = np.full(len(series), series.shape[1]), np.isnan(series)
    gapped = np.flatnonzero(missing.any(axis=1))
    series = series.copy() if len(gapped) else series
    for i in gapped:
        observed = np.flatnonzero(~missing[i])
        values, gaps = series[i, observed], np.diff(observed)
        cut = (gaps - 1) // period * period
        times = observed - observed[0] - np.append(0, np.cumsum(cut))
        values = values - np.append(0, np.cumsum(np.diff(values) * cut / gaps))
        lengths[i] = times[-1] + 1
        series[i, : lengths[i]] = np.interp(np.arange(lengths[i]), times, values)
    return series, lengths

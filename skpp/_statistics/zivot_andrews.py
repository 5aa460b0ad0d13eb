"""Zivot and Andrews' (1992) statistic: the least Dickey-Fuller t over all dates of one break.

`break_search.py` finds the best break quickly. That break is then fitted again by the ordinary
regression, which is exact, and which notices a series that the break explains completely.
"""

from typing import NamedTuple

import numpy as np

from skpp._arrays import Bools, Floats, Ints
from skpp._statistics.adf import adf
from skpp._statistics.block import Block
from skpp._statistics.break_search import DUMMIES, BreakSearch, allowed_breaks, search_breaks
from skpp._statistics.regression import Problem

# If the search left no more than this share of a sum of squares, its t statistic is not trusted.
_UNRELIABLE_SHARE = 1e-10
# Each refit is a pass over the data, so refitting every break would take quadratic time.
_MAX_REFITS = 32


class ZivotAndrews(NamedTuple):
    """The test of each series in a block. Where `problems` is set, the figures mean nothing.

    Every field has shape (n_series,). `n_old` is the number of observations in the old regime.
    """

    statistic: Floats
    n_old: Ints
    problems: Ints


def zivot_andrews(block: Block, trend: str, lags: Ints, trim: float) -> ZivotAndrews:
    """Test series that all have one length, each with its own lags."""
    n_series, length = block.values.shape
    statistic = np.full(n_series, np.nan)
    n_old = np.zeros(n_series, dtype=np.int64)
    # A series that cannot be tested without a break cannot be tested with one.
    problems = adf(block, "ct", lags).problems

    for group_lags in np.unique(lags).tolist():
        breaks = allowed_breaks(length, trend, group_lags, trim)
        if not len(breaks):
            problems[lags == group_lags] = Problem.NO_ROOM_FOR_BREAK
        in_group = (lags == group_lags) & (problems == Problem.NONE)
        if in_group.any():
            best = _find_best_break(block.take(in_group), trend, group_lags, breaks)
            statistic[in_group] = best.statistic
            n_old[in_group] = best.n_old
            problems[in_group] = best.problems
    return ZivotAndrews(statistic, n_old, problems)


def _find_best_break(block: Block, trend: str, lags: int, breaks: Ints) -> ZivotAndrews:
    n_series, length = block.values.shape
    statistic = np.full(n_series, np.inf)
    n_old = np.zeros(n_series, dtype=np.int64)
    fits_exactly = np.zeros(n_series, dtype=bool)

    # Each round refits the earliest waiting break of every series. Nearly always one round is all.
    is_waiting = _breaks_to_refit(search_breaks(block, trend, lags, breaks))
    while is_waiting.any():
        in_round = np.asarray(is_waiting.any(axis=1))
        series = np.flatnonzero(in_round)
        earliest = is_waiting[series].argmax(axis=1)
        is_waiting[series, earliest] = False

        dummies = _make_dummies(breaks[earliest], trend, length, lags)
        fit = adf(block.take(in_round), "ct", np.full(len(series), lags), dummies)
        is_better = (fit.problems == Problem.NONE) & (fit.tau < statistic[series])
        statistic[series[is_better]] = fit.tau[is_better]
        n_old[series[is_better]] = breaks[earliest[is_better]]
        fits_exactly[series] |= fit.problems == Problem.EXACT_FIT
        is_waiting[fits_exactly] = False

    problems = np.zeros(n_series, dtype=np.int64)
    problems[np.isinf(statistic)] = Problem.COLLINEAR
    problems[fits_exactly] = Problem.EXACT_FIT
    return ZivotAndrews(statistic, n_old, problems)


def _breaks_to_refit(search: BreakSearch) -> Bools:
    """Mark each series' best reliable break, and its most unreliable ones: (n_series, n_breaks)."""
    is_reliable = search.share_left > _UNRELIABLE_SHARE
    is_marked = np.zeros(is_reliable.shape, dtype=bool)
    best = np.where(is_reliable, search.tau, np.inf).argmin(axis=1)
    is_marked[np.arange(len(best)), best] = True

    for series in np.flatnonzero(~is_reliable.all(axis=1)):
        n_refits = min(np.count_nonzero(~is_reliable[series]), _MAX_REFITS)
        worst_first = np.argsort(np.nan_to_num(search.share_left[series]), kind="stable")
        is_marked[series, worst_first[:n_refits]] = True
    return is_marked


def _make_dummies(n_old: Ints, trend: str, length: int, lags: int) -> Floats:
    """Return the dummies of one break for each series, with shape (n_series, nobs, n_dummies)."""
    # Shape (n_series, nobs). It is 0 at the old regime's last observation, and 1 at the next.
    since_break = np.arange(lags + 2, length + 1) - n_old[:, None]
    is_new = since_break > 0
    # As in the search, the dummies are put on the shorter regime, where they lose fewer digits.
    old_is_shorter = 2 * np.count_nonzero(is_new, axis=1, keepdims=True) > is_new.shape[1]
    in_shorter_regime = np.where(old_is_shorter, ~is_new, is_new)
    dummies = {
        "shift": np.where(in_shorter_regime, 1.0, 0.0),
        "ramp": np.where(in_shorter_regime, np.abs(since_break), 0.0),
    }
    return np.stack([dummies[name] for name in DUMMIES[trend]], axis=-1)

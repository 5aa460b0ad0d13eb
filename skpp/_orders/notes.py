"""The notes that are added once the search for the orders has finished."""

import numpy as np

from skpp._distributions import dickey_fuller
from skpp._orders.seasonality import MIN_FULL_PERIODS
from skpp._orders.settings import Settings
from skpp._orders.verdicts import BENDING_PVALUE, Note, Verdicts, add_note, is_first, is_last
from skpp._statistics.block import Bools, Ints


def add_final_notes(verdicts: Verdicts, shortest_periods: Ints, settings: Settings) -> None:
    """Note, in place, a series that is too short for its season, and a doubtful rejection.

    `shortest_periods` has shape (n_series,). It holds the shortest candidate for the seasonal
    period of each series, or 1 if there is none.
    """
    if not settings.difference:
        return
    first = np.flatnonzero(is_first(verdicts))
    last = np.flatnonzero(is_last(verdicts))

    has_candidate = shortest_periods > 1
    is_too_short = verdicts["length"][first] < MIN_FULL_PERIODS * shortest_periods
    took_no_season = verdicts["period"][last] == 1
    add_note(verdicts, first[has_candidate & is_too_short & took_no_season], Note.FEW_PERIODS)

    if settings.rule == "test":
        add_note(verdicts, last[_rejects_by_bending(verdicts[last], settings)], Note.BENDING)


def _rejects_by_bending(verdicts: Verdicts, settings: Settings) -> Bools:
    """Mark the rejections by Z(t) that Z(rho) does not support. See `BENDING_PVALUE`."""
    rejects = verdicts["stationary"] & (verdicts["pvalue"] < settings.alpha)
    is_differenced = (verdicts["period"] > 1) | (verdicts["order"] > 0)
    # Levels and differences were tested with different trend terms.
    groups = [
        (rejects & ~is_differenced, settings.trend),
        (rejects & is_differenced, settings.trend_after(period=1, order=1)),
    ]
    is_bending = np.zeros(len(verdicts), dtype=bool)
    for in_group, trend in groups:
        z_rho = verdicts["rho_statistic"][in_group]
        nobs = verdicts["length"][in_group] - 1
        pvalue = dickey_fuller.pvalue("rho", z_rho, trend, nobs, settings.pvalue_method)
        is_bending[in_group] = pvalue > BENDING_PVALUE
    return is_bending

"""Choosing the differences of instances that are new to a model, and warning of what is unsure."""

from collections.abc import Hashable, Sequence
from functools import partial
from itertools import compress

import numpy as np

from skpp._differencing.series_group import SeriesGroup
from skpp._orders import data_warnings, search, sharing
from skpp._orders.search import Choice
from skpp._orders.settings import Settings
from skpp._orders.verdicts import Remark, Verdicts, is_first, is_last, is_unresolved
from skpp._statistics.block import MIN_LENGTH
from skpp._timeline.observations import Observations
from skpp._timeline.seasons import seasons
from skpp._warnings import WarningReport


def choose(
    memories: Sequence[Observations], settings: Settings, n_jobs: int | None, shared: Choice | None
) -> tuple[Verdicts, Choice | None]:
    """Give the verdicts, and what all series share: `shared`, or else what they agree on now."""
    tables = [observations.values for observations in memories]
    periods = [candidate_periods(observations, settings) or [] for observations in memories]
    find = partial(search.find_orders, tables, periods, settings, n_jobs)
    if settings.shared_order and settings.difference and shared is None:
        return sharing.share(find, settings.min_order)
    return find(shared), shared


def candidate_periods(observations: Observations, settings: Settings) -> list[int] | None:
    """List the periods that `sp` stands for, or give None if the labels cannot tell."""
    if settings.sp is None or not settings.difference:
        return []
    if settings.sp == "auto":
        return seasons(observations.timeline)
    return [period for period in np.atleast_1d(settings.sp).tolist() if period > 1]


def report_doubts(
    differencers: Sequence[SeriesGroup],
    verdicts: Verdicts,
    settings: Settings,
    report: WarningReport,
) -> None:
    """Report whatever makes the orders less sure. The verdicts are those of these instances."""
    names: list[Hashable] = [name for each in differencers for name in each.names]
    lengths, chosen = verdicts["length"][is_first(verdicts)], verdicts[is_last(verdicts)]
    tested = lengths >= MIN_LENGTH
    report.add(data_warnings.TOO_SHORT, compress(names, ~tested))
    report.add(
        data_warnings.SHORT, compress(names, tested & (lengths < data_warnings.RELIABLE_LENGTH))
    )
    for each, own in zip(differencers, lengths.reshape(len(differencers), -1), strict=True):
        observations, seasonal = each.observations, each.differences.period > 1
        if own.min() < len(observations.positions):
            gapped = data_warnings.has_gaps(observations.rows.values) & (own >= MIN_LENGTH)
            report.add(data_warnings.GAPS, compress(each.names, gapped))
        if settings.sp == "auto" and candidate_periods(observations, settings) is None:
            report.add(data_warnings.NO_SEASONS, each.names)
        if seasonal.any() and (timeline := observations.timeline):
            if len(observations) > len(timeline.positions) + len(timeline.holidays()):
                report.add(data_warnings.MISSING_STEPS, compress(each.names, seasonal))
            if not timeline.is_regular and timeline.labels.dtype.kind != "i":
                report.add(data_warnings.NO_CALENDAR, compress(each.names, seasonal))
    overlagged = np.unique(verdicts["series"][verdicts["too_many_lags"]])
    report.add(data_warnings.TOO_MANY_LAGS, (names[i] for i in overlagged), repr(settings.lags))
    if settings.difference and settings.rule == "test":
        at_max_order = is_unresolved(chosen) & (chosen["order"] >= settings.highest_orders(lengths))
        report.add(data_warnings.NON_STATIONARY, compress(names, at_max_order))
        report.add(data_warnings.BENDING, compress(names, chosen["remarks"] & Remark.BENDING.value))

"""The search for each series' order: test, difference, and test again."""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from skpp._orders import seasonality, workers
from skpp._orders.settings import Settings
from skpp._orders.verdicts import (
    VERDICT,
    Remark,
    Verdicts,
    is_first,
    is_last,
    is_testable,
    is_unresolved,
    judge,
    rejects_by_bending,
)
from skpp._statistics.batches import BATCH_VALUES, batches, unbuffered
from skpp._statistics.block import MIN_LENGTH, Block, Bools, Floats, Ints
from skpp._statistics.differences import difference
from skpp._statistics.problems import Problem

_PERSISTENT = 0.8  # rho, from which rule="forecast" differences a stationary series too


class Choice(NamedTuple):
    """Differences that every series must take, as far as it can. None leaves one to the search."""

    period: int | None = None
    order: int | None = None


def find_orders(
    tables: Sequence[Floats],
    periods: Sequence[Sequence[int]],
    settings: Settings,
    n_jobs: int | None,
    imposed: Choice | None = None,
) -> Verdicts:
    """Give the verdicts of all series, series by series; the last of each has its orders.

    Each table has its own candidate `periods`. The batches do not depend on `n_jobs`, so neither
    does any digit of the result.
    """
    candidates = np.ones((len(tables), max(1, *map(len, periods))), dtype=np.int64)
    for row, own in zip(candidates, periods, strict=True):
        row[: len(own)] = own
    candidates = candidates.repeat([len(table) for table in tables], axis=0)

    def tasks() -> Iterator[tuple[Any, ...]]:
        done = 0
        for levels in batches(tables, BATCH_VALUES):
            yield levels, candidates[done : done + len(levels)], settings, imposed or Choice()
            done += len(levels)

    found = workers.run(_search_batch, tasks(), sum(each.size for each in tables), settings, n_jobs)
    return numbered(found)


def numbered(parts: Sequence[Verdicts]) -> Verdicts:
    """Join verdicts, and count their series through."""
    verdicts = np.concatenate(parts, dtype=VERDICT)
    verdicts["series"] = np.cumsum(is_first(verdicts)) - 1
    return verdicts


def add_remarks(verdicts: Verdicts, shortest_periods: Ints, settings: Settings) -> None:
    """Note, in place, what the search passed over. A period of 1 is a series' lack of any."""
    if not settings.difference:
        return
    first, last = np.flatnonzero(is_first(verdicts)), np.flatnonzero(is_last(verdicts))
    few = verdicts["length"][first] < seasonality.FULL_PERIODS * shortest_periods
    few &= (shortest_periods > 1) & (verdicts["period"][last] == 1)
    verdicts["remarks"][first[few]] |= Remark.FEW_PERIODS.value
    if settings.rule == "test":
        bending = rejects_by_bending(verdicts[last], settings)
        verdicts["remarks"][last[bending]] |= Remark.BENDING.value


@unbuffered()
def _search_batch(
    levels: Floats, candidates: Ints, settings: Settings, imposed: Choice
) -> Verdicts:
    block, series = Block.pack(levels), np.arange(len(levels))
    periods = own = np.ones(len(series), dtype=np.int64)
    if settings.difference and (candidates > 1).any():
        force = bool(settings.min_seasonal_order)
        periods = own = seasonality.choose_periods(levels, block, candidates, force=force)
    if settings.difference and imposed.period is not None:
        periods = np.where(block.lengths > imposed.period, imposed.period, 1)

    found = list(_descend(block, series, 1, periods == 1, block.lengths, settings, imposed.order))
    for period in np.unique(periods[periods > 1]).tolist():
        chosen = periods == period
        noise = 2 * (block.noise * block.scale)[chosen]
        deseasoned, free = Block.pack(difference(levels[chosen], [period]), noise), chosen[chosen]
        lengths = block.lengths[chosen]
        found += _descend(
            deseasoned, series[chosen], period, free, lengths, settings, imposed.order
        )
    verdicts = np.concatenate(found, dtype=VERDICT)
    verdicts = verdicts.take(np.lexsort([verdicts[key] for key in ("order", "period", "series")]))
    verdicts["remarks"][np.flatnonzero(is_first(verdicts))[periods != own]] |= Remark.SHARED.value
    add_remarks(verdicts, candidates[:, 0], settings)
    return verdicts


def _descend(
    block: Block,
    series: Ints,
    period: int,
    free: Bools,
    lengths: Ints,
    settings: Settings,
    imposed: int | None,
) -> Iterator[Verdicts]:
    """Yield the verdicts at each order, for the series that the order before passed on.

    Only the `free` series go past order 0. `lengths` are those before any difference.
    """
    free, room = free & settings.difference, np.maximum(block.lengths - 1, 0)
    # A series too short to test must keep a row.
    lowest = np.where(
        lengths >= MIN_LENGTH, settings.min_order, np.minimum(settings.min_order, room)
    )
    bounds = free * np.array([lowest, settings.highest_orders(lengths), room])
    for order in count():
        verdicts = judge(block, settings.trend_after((period > 1) + order), settings)
        verdicts["series"], verdicts["period"], verdicts["order"] = series, period, order
        verdicts["mean"] = block.mean()
        lowest, highest, room = bounds
        by_test = again = (order < lowest) | ((order < highest) & is_unresolved(verdicts))
        if settings.rule == "forecast":
            once = (period == 1 and order == 0) & _is_persistent(verdicts)
            again = (order < lowest) | ((order < highest) & once)
        by_rule = again
        if imposed is not None:
            again = (order < lowest) | (order < np.minimum(imposed, room))
        verdicts["remarks"][(again == by_rule) & (by_rule != by_test)] = Remark.RULE
        verdicts["remarks"][again != by_rule] = Remark.SHARED
        yield verdicts
        if not again.any():
            return
        block, series, bounds = block.take(again).difference(), series[again], bounds[:, again]


def _is_persistent(verdicts: Verdicts) -> Bools:
    """Mark the series that a forecaster had better difference, whatever the test says."""
    settled = verdicts["stationary"] & (verdicts["rho"] < _PERSISTENT)
    return is_testable(verdicts) & (verdicts["problem"] != Problem.CONSTANT) & ~settled

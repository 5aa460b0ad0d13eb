"""The search for the orders of each series: test, difference, and test again."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import count
from typing import NamedTuple, TypeVar

import numpy as np
from joblib import Parallel, cpu_count, delayed
from joblib.parallel import get_active_backend

from skpp._arrays import Floats, Ints
from skpp._differencing.choosing import judging, rules, seasonality
from skpp._differencing.choosing.judging import judge
from skpp._differencing.choosing.rules import OrderLimits
from skpp._differencing.choosing.settings import Settings
from skpp._differencing.choosing.verdicts import (
    VERDICT,
    Note,
    Verdicts,
    add_note,
    is_first,
    is_last,
    is_testable,
)
from skpp._statistics.block import BATCH_VALUES, MIN_LENGTH, Block, batches, unbuffered
from skpp._statistics.differences import difference


class Choice(NamedTuple):
    """The differences that every series must take, as far as its length allows.

    None leaves the period, or the order, to the search. A period of 1 is no seasonal difference.
    """

    period: int | None = None
    order: int | None = None


class Batch(NamedTuple):
    """Series that are searched together.

    Attributes
    ----------
    levels : ndarray of shape (n_series, n_positions)
        NaN where a series has no observation.
    candidates : ndarray of shape (n_series, n_candidates)
        The seasonal periods to try for each series, increasing, and then padded with 1.
    """

    levels: Floats
    candidates: Ints


def find_orders(
    tables: Sequence[Floats],
    periods: Sequence[Sequence[int]],
    settings: Settings,
    n_jobs: int | None,
    imposed: Choice | None = None,
) -> Verdicts:
    """Return the verdicts of all series. The last verdict of a series has its chosen orders.

    Parameters
    ----------
    tables : list of ndarray of shape (n_series, n_positions)
        The shapes may differ. The series are numbered through all the tables in turn.
    periods : list of list of int
        For each table, the increasing candidates for its seasonal period. There are none under
        `difference=False`.
    settings, n_jobs
        The batches do not depend on `n_jobs`, so neither does any digit of the result.
    imposed : Choice, optional
        The differences that all series share.
    """
    search = partial(_search_batch, settings=settings, imposed=imposed or Choice())
    n_values = sum(table.size for table in tables)
    parts = run(search, split_into_batches(tables, periods), n_values, settings, n_jobs)
    return numbered(parts)


def measure_seasonal_strengths(
    tables: Sequence[Floats], periods: Sequence[Sequence[int]], chosen: Ints, settings: Settings
) -> Floats:
    """Return the seasonal strengths that `find_orders` records, without running any test.

    `chosen` has shape (n_series,), and holds the period that each series took, or 1.
    """
    strengths = np.empty(len(chosen))
    start = 0
    for levels, candidates in split_into_batches(tables, periods):
        series = slice(start, start + len(levels))
        seasons = seasonality.find_seasons(
            levels, Block.pack(levels), candidates, force=settings.min_seasonal_order > 0
        )
        strengths[series] = seasonality.strength_to_report(
            seasons.strengths, candidates, chosen[series]
        )
        start = series.stop
    return strengths


def numbered(parts: Sequence[Verdicts]) -> Verdicts:
    """Join the verdicts of several sets of series, and number the series anew from 0."""
    verdicts = np.concatenate(parts, dtype=VERDICT)
    verdicts["series"] = np.cumsum(is_first(verdicts)) - 1
    return verdicts


def split_into_batches(
    tables: Sequence[Floats], periods: Sequence[Sequence[int]]
) -> Iterator[Batch]:
    """Yield all series in order, with their candidate periods. See `find_orders`."""
    n_candidates = max(1, *map(len, periods))
    by_table = np.ones((len(tables), n_candidates), dtype=np.int64)
    for row, table_periods in zip(by_table, periods, strict=True):
        row[: len(table_periods)] = table_periods
    by_series = by_table.repeat([len(table) for table in tables], axis=0)

    start = 0
    for levels in batches(tables, BATCH_VALUES):
        stop = start + len(levels)
        yield Batch(levels, by_series[start:stop])
        start = stop


@unbuffered()
def _search_batch(batch: Batch, settings: Settings, imposed: Choice) -> Verdicts:
    """Choose the seasonal period of each series, and then its order."""
    block = Block.pack(batch.levels)
    series = np.arange(len(batch.levels))

    seasons = seasonality.find_seasons(
        batch.levels, block, batch.candidates, force=settings.min_seasonal_order > 0
    )
    periods = seasons.periods
    if settings.forces_short_series and settings.min_seasonal_order > 0:
        periods = np.where(periods > 1, periods, batch.candidates[:, 0])
    if settings.difference and imposed.period is not None:
        takes_period = (block.lengths > imposed.period) | settings.forces_short_series
        periods = np.where(takes_period, imposed.period, 1)

    # Every series is tested as given. A seasonal one goes on only after its seasonal difference.
    is_tested_only_as_given = (periods > 1) | (not settings.difference)
    limits = OrderLimits.from_lengths(block.lengths, block.lengths, settings)
    limits = limits.zero_where(is_tested_only_as_given)
    parts = _test_each_order(block, series, 1, limits, settings, imposed.order)

    for period in np.unique(periods[periods > 1]).tolist():
        has_period = periods == period
        # A difference carries the rounding errors of both of its terms.
        noise = 2 * (block.noise * block.scale)[has_period]
        differenced = Block.pack(difference(batch.levels[has_period], [period]), noise)
        limits = OrderLimits.from_lengths(block.lengths[has_period], differenced.lengths, settings)
        parts += _test_each_order(
            differenced, series[has_period], period, limits, settings, imposed.order
        )

    verdicts = np.concatenate(parts, dtype=VERDICT)
    by_series = np.lexsort([verdicts["order"], verdicts["period"], verdicts["series"]])
    verdicts = verdicts.take(by_series)
    first = np.flatnonzero(is_first(verdicts))
    strengths = seasonality.strength_to_report(seasons.strengths, batch.candidates, periods)
    verdicts["seasonal_strength"] = strengths[verdicts["series"]]
    if imposed.period is not None:
        add_note(verdicts, first[periods != seasons.periods], Note.SHARED_ORDER)
    judging.add_final_notes(verdicts, batch.candidates[:, 0], settings)
    return verdicts


def _test_each_order(
    block: Block,
    series: Ints,
    period: int,
    limits: OrderLimits,
    settings: Settings,
    shared_order: int | None,
) -> list[Verdicts]:
    """Return the verdicts at order 0, 1, ..., each for the series that need that many differences.

    `series` holds the number of each series in the block, and `period` is that of the seasonal
    difference that they have all taken already.
    """
    verdicts_by_order = []
    for order in count():
        verdicts = judge(block, settings.trend_after(period=period, order=order), settings)
        verdicts["series"] = series
        verdicts["period"] = period
        verdicts["order"] = order
        verdicts["mean"] = block.mean()
        continues = rules.decide_and_note(verdicts, limits, settings, shared_order)
        verdicts_by_order.append(verdicts)
        if not continues.any():
            break
        block = block.take(continues).difference()
        series = series[continues]
        limits = limits.take(continues)
    return verdicts_by_order


# JOINED One choice of differences for all series, which a model that is trained on them all needs.


def share(search: Callable[[Choice], Verdicts], min_order: int) -> tuple[Verdicts, Choice]:
    """Agree on the commonest period, and then on the median order after that seasonal difference.

    `search` finds the orders of all series, within the choice that it is given. It is called again
    only if some series has to change. Return the final verdicts, and the choice that they share.
    """
    verdicts = search(Choice())
    period = _commonest_period(verdicts)
    if (verdicts["period"][is_last(verdicts)] != period).any():
        verdicts = search(Choice(period))

    choice = Choice(period, _median_order(verdicts, period, default=min_order))
    if (verdicts["order"][is_last(verdicts)] != choice.order).any():
        verdicts = search(choice)
    return verdicts, choice


def _commonest_period(verdicts: Verdicts) -> int:
    """Return the period that most series chose, or the shortest of those that tie.

    A series that is too short to test has no vote.
    """
    has_vote = verdicts["length"][is_first(verdicts)] >= MIN_LENGTH
    votes = verdicts["period"][is_last(verdicts)][has_vote]
    if not len(votes):
        return 1
    periods, counts = np.unique(votes, return_counts=True)
    return int(periods[counts.argmax()])


def _median_order(verdicts: Verdicts, period: int, default: int) -> int:
    """Return the median order, rounded up, of the series that could be tested at this period."""
    last = np.flatnonzero(is_last(verdicts))
    chosen = verdicts[last]
    # A series of order 2 has its test at order 0 two verdicts before its last one.
    at_order_zero = verdicts[last - chosen["order"]]
    has_vote = is_testable(at_order_zero) & (chosen["period"] == period)
    if not has_vote.any():
        return default
    return math.ceil(np.median(chosen["order"][has_vote]))


# JOINED Running the batches of the search, in other processes where that saves time.

_Batch = TypeVar("_Batch")

# Worker processes take seconds to start, so they save time only from this many values on. The
# plain test has no such limit: at any size, it is faster than sending its data to another process.
_MIN_VALUES_WITH_SEASONS = 100_000_000
_MIN_VALUES_WITH_CONFIRM = 50_000_000


def run(
    search: Callable[[_Batch], Verdicts],
    batches: Iterable[_Batch],
    n_values: int,
    settings: Settings,
    n_jobs: int | None,
) -> list[Verdicts]:
    """Call `search` on every batch, and return the results in order.

    `n_values` is the size of all the batches together.
    """
    if not (_workers_save_time(n_values, settings) or _user_chose_a_backend()):
        return [search(batch) for batch in batches]
    if n_jobs is not None:
        # More workers than cores only cost memory. Two are always allowed, since joblib would
        # bypass the user's backend for one.
        n_jobs = min(n_jobs, max(cpu_count(), 2))
    return Parallel(n_jobs)(delayed(search)(batch) for batch in batches)


def _workers_save_time(n_values: int, settings: Settings) -> bool:
    if settings.confirm and n_values >= _MIN_VALUES_WITH_CONFIRM:
        return True
    return settings.sp is not None and n_values >= _MIN_VALUES_WITH_SEASONS


def _user_chose_a_backend() -> bool:
    """Tell whether the call is inside `joblib.parallel_config(backend=...)`.

    joblib has no way to ask this. But it then ignores a preference for threads or processes.
    """
    preferring_threads, _ = get_active_backend(prefer="threads")
    preferring_processes, _ = get_active_backend(prefer="processes")
    return preferring_threads is preferring_processes

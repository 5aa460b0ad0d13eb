"""The search for each series' order: test, difference, and test again."""

from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np
from joblib import Parallel, cpu_count, delayed

from skpp._orders.seasonality import is_seasonal
from skpp._orders.settings import Settings
from skpp._orders.verdicts import VERDICT, Verdicts, judge
from skpp._statistics.batches import BATCH_VALUES, batches, unbuffered
from skpp._statistics.block import MIN_LENGTH, Block, Bools, Floats, Ints
from skpp._statistics.differences import difference
from skpp._statistics.flaws import Flaw


def find_orders(tables: Sequence[Floats], settings: Settings, n_jobs: int | None) -> Verdicts:
    """Give the verdicts of all series, series by series; the last of each has its orders.

    The batches do not depend on `n_jobs`, so neither does any digit of the result.
    """
    workers = n_jobs and min(n_jobs, max(cpu_count(), 2))
    # STL and ADF take ten times as long, so smaller batches share the work out better.
    size = BATCH_VALUES // 10 if settings.sp or settings.confirm else BATCH_VALUES
    found = Parallel(workers)(
        delayed(_search_batch)(levels, settings) for levels in batches(tables, size)
    )
    verdicts = np.concatenate(found, dtype=VERDICT)
    verdicts["series"] = np.cumsum(is_first(verdicts)) - 1
    return verdicts


def is_first(verdicts: Verdicts) -> Bools:
    """Mark each series' test as given."""
    return (verdicts["order"] == 0) & (verdicts["seasonal_order"] == 0)


def is_last(verdicts: Verdicts) -> Bools:
    """Mark each series' test at its chosen orders."""
    return np.append(is_first(verdicts)[1:], True)


def is_unresolved(verdicts: Verdicts) -> Bools:
    """Mark the verdicts that call for another difference. No evidence calls for none."""
    untestable = (verdicts["flaw"] == Flaw.TOO_SHORT) | (verdicts["flaw"] == Flaw.COLLINEAR)
    return ~verdicts["stationary"] & ~untestable


@unbuffered()
def _search_batch(levels: Floats, settings: Settings) -> Verdicts:
    block, series = Block.pack(levels), np.arange(len(levels))
    differenced = settings.difference & (block.lengths >= MIN_LENGTH)
    bounds = np.array(
        [np.full(len(series), settings.min_order), settings.highest_orders(block.lengths)]
    )
    bounds *= differenced

    found: list[Verdicts] = []
    seasonal = np.zeros(len(series), dtype=bool)
    if settings.difference and settings.sp and settings.sp > 1:
        seasonal = is_seasonal(levels, block, settings.sp)
        if seasonal.any():
            noise = 2 * (block.noise * block.scale)[seasonal]
            deseasoned = Block.pack(difference(levels[seasonal], [settings.sp]), noise)
            found += _descend(deseasoned, series[seasonal], 1, bounds, settings)
    found += _descend(block, series, 0, bounds * ~seasonal, settings)
    verdicts = np.concatenate(found, dtype=VERDICT)
    return verdicts.take(
        np.lexsort([verdicts[key] for key in ("order", "seasonal_order", "series")])
    )


def _descend(
    block: Block, series: Ints, seasonal_order: int, bounds: Ints, settings: Settings
) -> Iterator[Verdicts]:
    """Yield the verdicts at each order, for the series that the order before left unresolved."""
    for order in count():
        verdicts = judge(block, settings.trend_after(seasonal_order + order), settings)
        verdicts["series"] = series
        verdicts["seasonal_order"], verdicts["order"] = seasonal_order, order
        verdicts["mean"] = block.mean()
        yield verdicts
        lowest, highest = bounds[:, series]
        again = (order < lowest) | ((order < highest) & is_unresolved(verdicts))
        if not again.any():
            return
        block, series = block.take(again).difference(), series[again]

"""The differences chosen for each series, applied and undone."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from skpp._statistics.batches import BATCH_VALUES, slices, unbuffered
from skpp._statistics.block import Bools, Floats, Ints
from skpp._statistics.differences import difference, integrate


@dataclass(frozen=True)
class Differences:
    """Each series' `order`, seasonal `period` or 1, and `drift`: its mean training difference."""

    order: Ints
    period: Ints
    drift: Floats

    @property
    def warmup(self) -> Ints:
        """How many earlier steps a difference of each series needs."""
        return self.order + self.period * (self.period > 1)

    @property
    def n_differences(self) -> Ints:
        """How many differences each series takes, the seasonal one included."""
        return self.order + np.where(self.period > 1, 1, 0)

    @property
    def is_differenced(self) -> Bools:
        """Which series are differenced at all."""
        return self.warmup > 0

    def lags(self, series: int | np.integer) -> list[int]:
        """List the lags of one series' differences, in the order they are taken."""
        period = int(self.period[series])
        return [period] * (period > 1) + [1] * int(self.order[series])

    def counted_positions(self, series: int | np.integer, holidays: Bools) -> Bools:
        """Mark the steps that count for a series. Holidays do only as places in its season."""
        return ~holidays | (self.period[series] > 1)

    def take(self, series: Any) -> Self:
        """Keep some series, or repeat them."""
        return type(self)(self.order[series], self.period[series], self.drift[series])

    @unbuffered()
    def apply(self, values: Floats, before: Floats | None = None, *, fill: bool = False) -> Floats:
        """Difference rows that come directly after `before`, filling with the drift if asked."""
        before = values[:, :0] if before is None else before
        start, result = before.shape[1], np.empty(values.shape)
        for series, lags in self.groups(start + values.shape[1]):
            levels = joined = values[series]
            first = _first_needed(before, series, start, lags)
            if first < start:
                joined = np.hstack([before[series, first:], levels])
            differences = difference(joined, lags)[:, start - first :]
            if fill and lags:
                unknown = np.isnan(differences) > np.isnan(levels)
                np.copyto(differences, self.drift[series, None], where=unknown)
            result[series] = differences
        return result

    @np.errstate(all="ignore")  # an overflow is found below
    def undo(self, differences: Floats, observed: Floats, start: int) -> Floats:
        """Restore the levels of rows that begin at step `start` of `observed`."""
        result = np.array(differences)
        for series, lags in self.groups(start + differences.shape[1]):
            if lags:
                first = _first_needed(observed, series, start, lags)
                recent = observed[series, first:]
                result[series] = integrate(differences[series], recent, start - first, lags)
        if np.isinf(result).any():
            raise ValueError("The restored levels overflow float64. Rescale the data.")
        return result

    def groups(self, width: int) -> Iterator[tuple[Ints, list[int]]]:
        """Yield batches of series that take the same differences."""
        kinds = self.period * (self.order.max() + 1) + self.order
        for part in slices(len(kinds), width, BATCH_VALUES):
            for kind in set(kinds[part].tolist()):
                series = part.start + np.flatnonzero(kinds[part] == kind)
                yield series, self.lags(series[0])


def _first_needed(observed: Floats, series: Ints, start: int, lags: list[int]) -> int:
    """Find how far back the rows from `start` on can depend. A gap may reach back any way."""
    first = max(start - sum(lags), 0)
    return 0 if first and np.isnan(observed[series, first:start]).any() else first

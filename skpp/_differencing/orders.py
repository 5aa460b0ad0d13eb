"""The differences that were chosen for each series, and how to apply and undo them.

The arithmetic is in `_statistics.differences`, which takes series with the same lags. This module
sorts series with different orders into such batches. Unless they are aligned rows, arrays are on
the grid: they have one row for each series and one column for each position.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from skpp._arrays import Bools, Floats, Ints
from skpp._data.time.alignment import Alignment
from skpp._data.time.observations import from_grid, to_grid
from skpp._statistics.block import copy_by_series, slices, unbuffered
from skpp._statistics.differences import difference, integrate


@dataclass(frozen=True)
class Orders:
    """Which differences each of some series takes. Each attribute has the shape (n_series,).

    Attributes
    ----------
    order : ndarray
        How many ordinary differences, at lag 1, the series takes.
    period : ndarray
        The lag of its seasonal difference, or 1 if it takes none.
    fill_value : ndarray
        What `fill="mean"` gives a row that has no predecessor: the mean of the training
        differences. These include differences across gaps, unlike `ImputedSeries.drift`.
    """

    order: Ints
    period: Ints
    fill_value: Floats

    @property
    def warmup(self) -> Ints:
        """How many earlier positions a difference needs: 13 for order 1 and period 12."""
        return self.order + np.where(self.period > 1, self.period, 0)

    @property
    def n_differences(self) -> Ints:
        """How many differences each series takes, the seasonal one included."""
        return self.order + np.where(self.period > 1, 1, 0)

    @property
    def is_differenced(self) -> Bools:
        """Which series take any difference at all."""
        return (self.order > 0) | (self.period > 1)

    @property
    def shortest_lag(self) -> Ints:
        """How far back the nearest level is that a difference builds on, if the series takes one.

        With only a seasonal difference it is the period, so the whole first season of a forecast
        builds on observed levels.
        """
        return np.where(self.order > 0, 1, self.period)

    def accumulates(self, n_future_rows: int) -> Bools:
        """Mark the series in which one of so many future rows builds on another of them."""
        return self.is_differenced & (n_future_rows > self.shortest_lag)

    def lags(self, series: int | np.integer) -> list[int]:
        """List the lags of one series' differences as they are taken, such as [12, 1]."""
        period = int(self.period[series])
        seasonal_lags = [period] if period > 1 else []
        return seasonal_lags + [1] * int(self.order[series])

    def counted_positions(self, series: int | np.integer, is_holiday: Bools) -> Bools:
        """Mark the positions that count as time for one series.

        A holiday counts if the series takes a seasonal difference, since five positions before a
        Monday must be a Monday. For any other series, the day after a holiday simply follows the
        day before it.
        """
        return ~is_holiday | (self.period[series] > 1)

    def take(self, series: Any) -> Self:
        """Keep some series, or repeat them. `series` is anything that indexes an array."""
        return type(self)(self.order[series], self.period[series], self.fill_value[series])

    @unbuffered()
    def apply(self, values: Floats, before: Floats | None = None, *, fill: bool = False) -> Floats:
        """Difference levels, and return an array of the same shape.

        Parameters
        ----------
        values : ndarray of shape (n_series, n_positions)
            The levels.
        before : ndarray of shape (n_series, n_before), optional
            The levels that come directly before them.
        fill : bool
            Whether a level without predecessors gets `fill_value`, instead of NaN.
        """
        if before is None:
            before = values[:, :0]
        n_before = before.shape[1]
        result = copy_by_series(values)
        for series, lags, first in self._batches_from(n_before, before, values.shape[1]):
            levels = result[series]
            joined = np.hstack([before[series, first:], levels]) if first < n_before else levels
            differences = difference(joined, lags)[:, n_before - first :]
            if fill:
                lacks_predecessor = np.isnan(differences) & ~np.isnan(levels)
                rows, columns = np.divmod(np.flatnonzero(lacks_predecessor), levels.shape[1])
                differences[rows, columns] = self.fill_value[series[rows]]
            result[series] = differences
        return result

    @np.errstate(all="ignore")  # An overflow is reported below, as an error.
    def undo(self, differences: Floats, observed: Floats, start: int) -> Floats:
        """Restore levels, and return an array in the shape of `differences`.

        Up to the last observed level, each difference is added to the observed levels before it.
        After that, the differences add up. A difference that is NaN adds nothing to later levels.

        Parameters
        ----------
        differences : ndarray of shape (n_series, n_positions)
        observed : ndarray of shape (n_series, n_observed)
            The observed levels, from position 0 on.
        start : int
            The position of the first difference: n_observed if `differences` holds only a
            forecast, and 0 if it covers the past too.
        """
        result = np.array(differences)
        for series, lags, first in self._batches_from(start, observed, differences.shape[1]):
            recent = observed[series, first:]
            result[series] = integrate(differences[series], recent, start - first, lags)
        if np.isinf(result).any():
            raise ValueError(
                "The restored levels overflow float64. Rescale the data, or check whether the "
                "model predicts infinite values."
            )
        return result

    def apply_aligned(self, levels: Floats, alignment: Alignment, *, fill: bool) -> Floats:
        """Difference aligned rows, of shape (n_series, n_rows), against those before them."""
        pieces = []
        for segment in alignment.segments:
            grid = to_grid(levels[:, segment.rows], segment.positions)
            before = alignment.observations.values[:, : segment.n_before]
            pieces.append(from_grid(self.apply(grid, before, fill=fill), segment.positions))
        return pieces[0] if len(pieces) == 1 else np.hstack(pieces)

    def undo_aligned(self, differences: Floats, alignment: Alignment) -> Floats:
        """Restore the levels of aligned rows, of shape (n_series, n_rows)."""
        start = alignment.segments[0].n_before
        from_start = alignment.positions - start
        observed = alignment.observed_before_new_rows
        return from_grid(self.undo(to_grid(differences, from_start), observed, start), from_start)

    def batches(self, width: int) -> Iterator[tuple[Ints, list[int]]]:
        """Yield the numbers of series that take the same differences, and their lags.

        `width` is the length of the series. Long ones come a few at a time, so that the
        temporary arrays of a batch fit in the processor's cache.
        """
        for series, lags in self._by_lags():
            for batch in slices(len(series), width):
                yield series[batch], lags

    def _by_lags(self) -> Iterator[tuple[Ints, list[int]]]:
        """Yield the numbers of all the series that take the same differences, and their lags."""
        # Two series get the same code only if both their period and their order are the same.
        codes = self.period * (self.order.max() + 1) + self.order
        for code in sorted(set(codes.tolist())):
            series = np.flatnonzero(codes == code)
            yield series, self.lags(series[0])

    def _batches_from(
        self, start: int, observed: Floats, n_rows: int
    ) -> Iterator[tuple[Ints, list[int], int]]:
        """Yield batches of the differenced series, for work on `n_rows` positions from `start` on.

        With each batch come its lags, and the first position of `observed` that it depends on. So
        the cost of one new day does not grow with the years before it.
        """
        past = observed[:, :start]
        for with_these_lags, lags in self._by_lags():
            if not lags:
                continue
            for series, first in _by_first_position_needed(past, with_these_lags, lags):
                for batch in slices(len(series), start - first + n_rows):
                    yield series[batch], lags, first


def _by_first_position_needed(
    past: Floats, series: Ints, lags: list[int]
) -> Iterator[tuple[Ints, int]]:
    """Group some series by a position of their past before which no later difference reaches.

    For most that is `sum(lags)` positions before the end. But where a value is missing, the next
    difference is taken against an older one. So the remaining series try a stretch four times as
    long, and so on up to the whole past.
    """
    n_cycles = 1
    while len(series):
        first = past.shape[1] - n_cycles * sum(lags)
        if first <= 0 or not np.isnan(past[series, first:]).any():
            yield series, max(first, 0)
            return
        is_enough = _has_every_predecessor(past[series, first:], lags, n_cycles)
        yield series[is_enough], first
        series = series[~is_enough]
        n_cycles *= 4


def _has_every_predecessor(stretch: Floats, lags: list[int], n_cycles: int) -> Bools:
    """Mark the series whose later differences need nothing from before a stretch of their levels.

    The stretch has shape (n_series, n_cycles * sum(lags)), and is cut into a part for each lag. For
    the lags [12, 1], the first part must have a value for every month of the year. Every later
    value then has its seasonal difference, and the second part must have one such value.
    """
    is_enough = np.ones(len(stretch), dtype=bool)
    is_missing = np.isnan(stretch)
    for lag in lags:
        part, is_missing = np.hsplit(is_missing, [n_cycles * lag])
        lacks_phase = part.reshape(len(stretch), n_cycles, lag).all(axis=1)
        is_enough &= ~lacks_phase.any(axis=1)
    return is_enough

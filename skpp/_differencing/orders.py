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
from skpp._statistics.block import BATCH_VALUES, slices, unbuffered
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
        result = np.empty(values.shape)
        for series, lags in self.batches(n_before + values.shape[1]):
            levels = values[series]
            first = _first_position_needed(before, series, n_before, lags)
            joined = np.hstack([before[series, first:], levels]) if first < n_before else levels
            differences = difference(joined, lags)[:, n_before - first :]
            if fill and lags:
                lacks_predecessor = np.isnan(differences) & ~np.isnan(levels)
                np.copyto(differences, self.fill_value[series, None], where=lacks_predecessor)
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
        for series, lags in self.batches(start + differences.shape[1]):
            if not lags:
                continue
            first = _first_position_needed(observed, series, start, lags)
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
        # Two series get the same code only if both their period and their order are the same.
        codes = self.period * (self.order.max() + 1) + self.order
        for batch in slices(len(codes), width, BATCH_VALUES):
            for code in set(codes[batch].tolist()):
                series = batch.start + np.flatnonzero(codes[batch] == code)
                yield series, self.lags(series[0])


def _first_position_needed(observed: Floats, series: Ints, start: int, lags: list[int]) -> int:
    """Find the earliest position on which the differences from `start` on can depend.

    That is `sum(lags)` positions earlier, unless one of those values is missing. A difference is
    then taken against an older value, which may lie anywhere.
    """
    first = max(start - sum(lags), 0)
    if first > 0 and np.isnan(observed[series, first:start]).any():
        return 0
    return first

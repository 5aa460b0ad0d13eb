"""Many series side by side, in the form that the statistics work on.

Large tables are cut into pieces twice: into batches, which a worker process may take, and those
into slices, which stay in the processor's cache while they are passed over many times.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Self

import numpy as np

from skpp._arrays import Bools, Floats, Ints

# Five observations leave the regression with a constant and a trend one degree of freedom.
MIN_LENGTH = 5

# The share of a value that a few arithmetic operations may have lost to rounding.
RELATIVE_ROUNDING = 4 * np.finfo(float).eps

# The statistics multiply sums of squares. If each lies between 2 ** -200 and 2 ** 200, no such
# product overflows or underflows. Series outside that range are rescaled.
_SAFE_EXPONENT = 200

# A batch of this many values outweighs the cost of its calls in Python.
BATCH_VALUES = 1_000_000
# Two arrays of this many values stay in the processor's cache.
CACHE_VALUES = 100_000
# The side of the squares in which `copy_by_series` works.
_TILE_SIDE = 256


@dataclass(frozen=True)
class Block:
    """Series of any lengths, one per row, each starting in column 0 and padded with zeros.

    The padding is zero so that a sum over a whole row is the sum over the series.

    Attributes
    ----------
    values : ndarray of shape (n_series, width)
        The observations divided by `scale`. This may be the caller's array, so never write to it.
    lengths : ndarray of shape (n_series,)
        The number of observations in each row.
    totals : ndarray of shape (n_series,)
        The sum of each row.
    scale : ndarray of shape (n_series,)
        A power of two, so that dividing by it changes no digit. It is 1 at ordinary magnitudes.
    noise : ndarray of shape (n_series,)
        How much of a typical entry of `values` may be rounding error. Variation that is smaller
        counts as none: 0.1, 0.2, 0.3, ... is an exact line, although its differences are unequal
        in the last digit.
    """

    values: Floats
    lengths: Ints
    totals: Floats
    scale: Floats
    noise: Floats

    @classmethod
    @np.errstate(all="ignore")  # squares may overflow or vanish, and are then computed again
    def pack(
        cls,
        series: Floats,
        noise: Floats | float = 0.0,
        relative_rounding: Floats | float = RELATIVE_ROUNDING,
    ) -> Self:
        """Make a block from an array of shape (n_series, n_times), leaving out its NaN.

        `noise` is the rounding error that the values inherit from earlier arithmetic, in their own
        units. A difference of two values near 1e12 is small, but as inexact as those values.
        `relative_rounding` is the share of each value that may be rounding error, which is larger
        for values that were held as float32.
        """
        n_series, n_times = series.shape
        lengths = np.full(n_series, n_times)
        scale = np.ones(n_series)

        # The sums of squares are needed anyway, and they reveal NaN without another pass.
        squares = np.vecdot(series, series)
        if np.isnan(squares).any():
            is_observed = ~np.isnan(series)
            lengths = np.count_nonzero(is_observed, axis=1)
            series = _move_to_front(series[is_observed], lengths)
            squares = np.vecdot(series, series)

        is_extreme = np.abs(np.log2(squares)) > _SAFE_EXPONENT
        if is_extreme.any():
            magnitude = np.maximum(np.abs(series).max(axis=1, initial=0), noise)
            _, exponent = np.frexp(magnitude)
            scale = np.ldexp(1.0, exponent)
            series = series / scale[:, None]
            squares = np.vecdot(series, series)

        rounding = relative_rounding * np.sqrt(squares / np.maximum(lengths, 1))
        return cls(series, lengths, _row_sums(series), scale, rounding + noise / scale)

    def take(self, chosen: Bools) -> Self:
        """Keep the series that a mask of shape (n_series,) marks."""
        if chosen.all():
            return self
        return type(self)(
            values=self.values[chosen],
            lengths=self.lengths[chosen],
            totals=self.totals[chosen],
            scale=self.scale[chosen],
            noise=self.noise[chosen],
        )

    def first_values(self) -> Floats:
        """Return each series' first value, or 0 if it has none."""
        if not self.values.size:
            return np.zeros(len(self.values))
        return self.values[:, 0]

    def last_values(self) -> Floats:
        """Return each series' last value, or 0 if it has none."""
        if not self.values.size:
            return np.zeros(len(self.values))
        return self.values[np.arange(len(self.values)), self.lengths - 1]

    def difference(self) -> Self:
        """Return the first differences, each of which has the rounding error of two values."""
        lengths = np.maximum(self.lengths - 1, 0)
        differences = self.values[:, 1:] - self.values[:, :-1]
        clear_padding(differences, lengths)
        totals = self.last_values() - self.first_values()
        return type(self)(differences, lengths, totals, self.scale, 2 * self.noise)

    def with_values(self, values: Floats) -> Self:
        """Return a block of other values, with the same lengths, scale and rounding error."""
        return type(self)(values, self.lengths, _row_sums(values), self.scale, self.noise)

    def from_first_value(self) -> Self:
        """Subtract each series' first value.

        For a series that varies little around 1e12 this subtraction is exact, whereas its mean
        would be rounded before it was subtracted.
        """
        values = self.values - self.values[:, :1]
        clear_padding(values, self.lengths)
        return self.with_values(values)

    def mean(self) -> Floats:
        """Return each series' mean, in the data's units. An empty series gives 0."""
        return self.totals / np.maximum(self.lengths, 1) * self.scale


def clear_padding(values: Floats, lengths: Ints) -> None:
    """Set each row of an array of shape (..., n_series, width) to 0 past its length, in place."""
    width = values.shape[-1]
    shortest = lengths.min(initial=width)
    if shortest < width:
        is_padding = np.arange(shortest, width) >= lengths[:, None]
        np.copyto(values[..., shortest:], 0.0, where=is_padding)


def _row_sums(values: Floats) -> Floats:
    """Sum each row. `einsum` takes half the time of `sum`."""
    return np.einsum("ij->i", values)


def _move_to_front(observations: Floats, lengths: Ints) -> Floats:
    """Deal a flat array of observations out to rows of these lengths, padded with zeros."""
    packed = np.zeros((len(lengths), lengths.max()))
    packed[np.arange(packed.shape[1]) < lengths[:, None]] = observations
    return packed


def series_per_slice(width: int, values: int = CACHE_VALUES) -> int:
    """Count the series of `width` values each that fit into so many values, but at least one."""
    return max(values // max(width, 1), 1)


def slices(count: int, width: int, values: int = CACHE_VALUES) -> Iterator[slice]:
    """Split `count` series of `width` values each into slices. See `series_per_slice`."""
    step = series_per_slice(width, values)
    for start in range(0, count, step):
        yield slice(start, start + step)


def copy_by_series(values: Floats) -> Floats:
    """Copy an array of shape (n_series, n_times), so that each series is contiguous in memory.

    A user's array usually has each time contiguous instead. NumPy would then fetch a line of the
    cache for every single value. Copying square tiles uses whole lines, and is three times as fast.
    """
    if values.strides[1] == values.itemsize or values.size <= CACHE_VALUES:
        return values.copy()
    n_series, n_times = values.shape
    copy = np.empty(values.shape)
    for series in slices(n_series, min(n_times, _TILE_SIDE), _TILE_SIDE**2):
        for times in slices(n_times, min(n_series, _TILE_SIDE), _TILE_SIDE**2):
            copy[series, times] = values[series, times]
    return copy


@contextmanager
def unbuffered() -> Iterator[None]:
    """Stop NumPy from copying rows through its buffer, which doubles the time of arithmetic."""
    # `errstate` restores the buffer's size on exit, and affects only the current thread.
    with np.errstate():
        np.setbufsize(512)
        yield


def batches(tables: Iterable[Floats], size: int) -> Iterator[Floats]:
    """Yield the series of all the tables in order, in batches of about `size` values.

    Each table has shape (n_series, n_times), with numbers of its own for both. Large tables are
    split. Small ones are stacked, and their shorter series are padded at the end with NaN.
    """
    pending: list[Floats] = []
    n_pending_series = 0
    pending_width = 0
    for table in tables:
        n_series, n_times = table.shape
        for rows in slices(n_series, n_times, size):
            piece = table[rows]
            size_with_piece = (n_pending_series + len(piece)) * max(pending_width, n_times)
            if pending and size_with_piece > size:
                yield _stack(pending, n_pending_series, pending_width)
                pending = []
                n_pending_series = 0
                pending_width = 0
            pending.append(piece)
            n_pending_series += len(piece)
            pending_width = max(pending_width, n_times)
    yield _stack(pending, n_pending_series, pending_width)


def _stack(pieces: list[Floats], n_series: int, width: int) -> Floats:
    """Put the pieces below one another, in an array of shape (n_series, width)."""
    if len(pieces) == 1:
        return pieces[0]
    stacked = np.full((n_series, width), np.nan)
    first_row = 0
    for piece in pieces:
        stacked[first_row : first_row + len(piece), : piece.shape[1]] = piece
        first_row += len(piece)
    return stacked

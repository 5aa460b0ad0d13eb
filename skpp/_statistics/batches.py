"""Cutting many series into pieces: batches for a worker, and smaller ones for the cache."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from skpp._statistics.block import Floats

# A batch of this many values outweighs the cost of its calls in Python.
BATCH_VALUES = 500_000
# Two arrays of this many values stay in the processor's cache.
CACHE_VALUES = 100_000


def slices(count: int, width: int, values: int = CACHE_VALUES) -> Iterator[slice]:
    """Split `count` series of `width` values each into slices that hold at most `values` values.

    A series that is longer than that gets a slice of its own.
    """
    series_per_slice = max(values // max(width, 1), 1)
    for start in range(0, count, series_per_slice):
        yield slice(start, start + series_per_slice)


@contextmanager
def unbuffered() -> Iterator[None]:
    """Stop NumPy from copying rows through its buffer, which doubles the time of arithmetic."""
    # `errstate` restores the buffer's size on exit, and affects only the current thread.
    with np.errstate():
        np.setbufsize(512)
        yield


def batches(tables: Sequence[Floats], size: int) -> Iterator[Floats]:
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

"""Cutting many series into pieces: batches for a worker, and smaller ones for the cache."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from skpp._statistics.block import Floats

BATCH_VALUES = 500_000  # enough to outweigh the cost of a batch's calls in Python
CACHE_VALUES = 100_000  # two such arrays stay in the cache


def slices(count: int, width: int, values: int = CACHE_VALUES) -> Iterator[slice]:
    """Split `count` series of `width` values into groups of about `values`, or single series."""
    size = max(values // max(width, 1), 1)
    return (slice(start, start + size) for start in range(0, count, size))


@contextmanager
def unbuffered() -> Iterator[None]:
    """Stop NumPy from copying rows through its buffer, which doubles the time of arithmetic."""
    with np.errstate():  # restores the size on exit, and is local to the thread
        np.setbufsize(512)
        yield


def batches(tables: Sequence[Floats], size: int) -> Iterator[Floats]:
    """Yield the series of all the tables in order, in batches of about `size` values."""
    pending: list[Floats] = []
    count = width = 0
    for table in tables:
        for part in slices(len(table), table.shape[1], size):
            piece = table[part]
            if pending and (count + len(piece)) * max(width, piece.shape[1]) > size:
                yield _stack(pending, count, width)
                pending, count, width = [], 0, 0
            pending.append(piece)
            count, width = count + len(piece), max(width, piece.shape[1])
    yield _stack(pending, count, width)


def _stack(pieces: list[Floats], count: int, width: int) -> Floats:
    if len(pieces) == 1:
        return pieces[0]
    stacked, row = np.full((count, width), np.nan), 0
    for piece in pieces:
        stacked[row : row + len(piece), : piece.shape[1]] = piece
        row += len(piece)
    return stacked

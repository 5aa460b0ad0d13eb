"""Telling from their values alone whether rows without labels are remembered rows."""

import numpy as np

from skpp._statistics.block import Bools, Floats
from skpp._timeline.memory import Memory

_UNMISTAKABLE = 1e-5  # the highest chance of a coincidence that still counts as a match
_ROWS_PROBED = 64
_SAME = 1e-9  # relative: differences that passed through another step's inverse are rounded


def same(a: Floats, b: Floats) -> Bools:
    """Compare values, taking NaN as equal to NaN."""
    return (a == b) | (np.isnan(a) & np.isnan(b))


def starts_alike(values: Floats, memory: Memory) -> bool:
    """Tell whether the first row is the first training row."""
    return bool(same(values[:, 0], memory.values[:, 0]).all())


def is_training(values: Floats, memory: Memory) -> bool:
    """Tell whether the rows are, or begin with, the whole training data."""
    count = memory.training
    if values.shape[1] < count or not starts_alike(values, memory):
        return False
    return bool(same(values[:, :count], memory.values[:, :count]).all())


def find_run(values: Floats, memory: Memory, *, jumps: bool) -> int | None:
    """Find where the rows start among the remembered ones. They may run on past the end.

    `jumps` says that the rows could hardly continue the remembered ones, which rules out chance.
    """
    remembered, count, size = memory.values, values.shape[1], len(memory)
    moves = ~same(values[:, 1:], values[:, :-1]).all(axis=0)
    if not moves.any():
        return None  # a single row or a flat spell may be a value that repeats

    first_move = int(moves.argmax())
    starts = np.arange(size - first_move - 1)
    for row in range(first_move, min(first_move + _ROWS_PROBED, count)):
        probed = remembered[:, np.minimum(starts + row, size - 1)]
        starts = starts[(starts + row >= size) | same(probed, values[:, row, None]).all(axis=0)]
        if len(starts) < 2:
            break
    if not len(starts) or np.count_nonzero(starts + count <= size) > 1:
        return None
    run = remembered[:, starts[0] : starts[0] + count]
    if same(run, values[:, : run.shape[1]]).all() and (jumps or _is_unmistakable(run, remembered)):
        return int(starts[0])
    return None


def is_close(values: Floats, expected: Floats) -> bool:
    """Tell whether two tables of differences are equal up to rounding."""
    size = np.fmax.reduce(np.abs(expected), axis=1, keepdims=True)
    return bool((same(values, expected) | (np.abs(values - expected) <= _SAME * size)).all())


def _is_unmistakable(run: Floats, remembered: Floats) -> bool:
    """Estimate the chance that new rows repeat this run: its level, and then each move."""
    chance = float(remembered.shape[1])
    for piece, series in zip(run, remembered, strict=True):
        moves = np.count_nonzero(np.abs(np.diff(piece)) > 0)
        if moves:
            chance *= _collision_rate(series) * _collision_rate(np.diff(series)) ** moves
        if chance < _UNMISTAKABLE:
            return True
    return False


def _collision_rate(values: Floats) -> float:
    """Estimate how often two values are equal, to the digits that survive a subtraction."""
    mantissa, exponent = np.frexp(values[~np.isnan(values)])
    _, counts = np.unique(np.ldexp(mantissa.round(9), exponent), return_counts=True)
    return float((counts @ (counts - 1) + 1) / counts.sum() ** 2)

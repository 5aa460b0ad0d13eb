"""Telling from their values alone whether rows without labels are remembered rows.

Everything here works on rows as they were given, with no column for a step that has none.
"""

import numpy as np

from skpp._statistics.block import Bools, Floats

_UNMISTAKABLE = 1e-5  # the highest chance of a coincidence that still counts as a match
_ROWS_PROBED = 64
_ROUNDING = 1e-9  # relative: differences that passed through another step's inverse are rounded
_FLOAT32_ROUNDING = 1e-6


def same(a: Floats, b: Floats, tolerance: Floats | None = None) -> Bools:
    """Compare values, taking NaN as equal to NaN."""
    equal = a == b if tolerance is None else np.abs(a - b) <= tolerance
    return equal | (np.isnan(a) & np.isnan(b))


@np.errstate(over="ignore")
def rounding(differences: Floats, values: Floats) -> Floats:
    """Give each series the tolerance within which `values` count as the same as its differences."""
    whole = same(values, values.round()).all()
    single = not whole and same(values, values.astype(np.float32)).all()
    largest = np.fmax.reduce(np.abs(differences), axis=1, keepdims=True, initial=0)
    return (_FLOAT32_ROUNDING if single else _ROUNDING) * largest


def begins_with(values: Floats, start: Floats, tolerance: Floats | None = None) -> bool:
    """Tell whether the rows are, or begin with, the rows `start`."""
    count = start.shape[1]
    if values.shape[1] < count or not same(values[:, :1], start[:, :1], tolerance).all():
        return False
    return bool(same(values[:, :count], start, tolerance).all())


def find_run(
    values: Floats, remembered: Floats, tolerance: Floats | None = None, *, jumps: bool = False
) -> int | None:
    """Find where the rows start among the remembered ones. They may run on past the end.

    `jumps` says that the rows could hardly continue the remembered ones, which rules out chance.
    """
    count, size = values.shape[1], remembered.shape[1]
    moves = ~same(values[:, 1:], values[:, :-1], tolerance).all(axis=0)
    if not moves.any():
        return None  # a single row or a flat spell may be a value that repeats

    first_move = int(moves.argmax())
    starts = np.arange(size - first_move - 1)
    for row in range(first_move, min(first_move + _ROWS_PROBED, count)):
        probed = remembered[:, np.minimum(starts + row, size - 1)]
        agree = same(probed, values[:, row, None], tolerance).all(axis=0)
        starts = starts[(starts + row >= size) | agree]
        if len(starts) < 2:
            break
    if not len(starts) or np.count_nonzero(starts + count <= size) > 1:
        return None
    run = remembered[:, starts[0] : starts[0] + count]
    if begins_with(values, run, tolerance) and (jumps or _is_unmistakable(run, remembered)):
        return int(starts[0])
    return None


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

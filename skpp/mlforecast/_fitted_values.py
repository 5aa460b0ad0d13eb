"""Restoring the levels of mlforecast's fitted values, each from the observed rows before it.

These rows need more care than forecasts. mlforecast may have dropped any of them, because a feature
was missing. And it labels the rows of a direct model with the first step after their origin: for
step 3, the row labelled January holds the difference of March.
"""

from typing import NamedTuple

import numpy as np

from skpp._arrays import Floats, Ints
from skpp._data.parsed_input import ParsedInput
from skpp._differencing.blocks import InputBlock, split_into_blocks
from skpp._differencing.fit import Fit

# Relative to a series' largest difference. Later transforms may round the target to float32.
_TOLERANCE = 1e-3


class _LocatedBlock(NamedTuple):
    """A block, and for each of its labels, the number of the remembered row that has it."""

    block: InputBlock
    rows: Ints


def find_bases(state: Fit, target: ParsedInput) -> Floats | None:
    """Return, for each row of fitted values, the level that a zero difference would give.

    Parameters
    ----------
    state : Fit
    target : ParsedInput
        The target column of the fitted values, which holds the observed differences.

    Returns
    -------
    ndarray of shape (1, n_rows), or None
        In the order of `target.values`, with NaN for a row that has no predecessor. None if some
        rows are not remembered, so that they are no fitted values.
    """
    located = [_locate(block) for block in split_into_blocks(state, target)]
    if any((each.rows < 0).any() for each in located):
        return None

    # A direct model for step 3 has no fitted values at the last two labels. But neither has any
    # model whose features are missing there, so the observed differences must settle the shift.
    # The shift is the step of a direct model minus 1. If only 0 is possible, there is nothing to
    # choose. Otherwise the largest is tried first, since a direct model has exactly that one unless
    # features are missing too.
    largest_shift = min(_n_later_rows(each) for each in located)
    for shift in range(largest_shift, -1, -1):
        levels, differences = _remembered(target, located, shift)
        if largest_shift == 0 or _target_equals(target, differences):
            return levels - differences
    raise ValueError(
        "The levels of these fitted values cannot be restored, because their target column does "
        "not hold the differences of the training rows. Remove any target transform after "
        "PPDifferences that cannot be undone exactly, or fit with fitted=False."
    )


def _locate(block: InputBlock) -> _LocatedBlock:
    remembered_labels = block.remembered.observations.rows.labels
    assert remembered_labels is not None
    return _LocatedBlock(block, remembered_labels.get_indexer(block.rows.labels))


def _n_later_rows(located: _LocatedBlock) -> int:
    """Count the remembered rows after the last row of a block."""
    n_remembered = len(located.block.remembered.observations.positions)
    return n_remembered - 1 - int(located.rows[-1])


def _remembered(
    target: ParsedInput, located: list[_LocatedBlock], shift: int
) -> tuple[Floats, Floats]:
    """Return the level and the difference that were observed `shift` rows after each row."""
    levels = []
    differences = []
    for block, rows in located:
        observations = block.remembered.observations
        positions = observations.positions[rows + shift]
        all_differences = block.series.orders.apply(observations.values)
        levels.append((block.instances, observations.values[:, positions]))
        differences.append((block.instances, all_differences[:, positions]))
    return target.gather(levels), target.gather(differences)


def _target_equals(target: ParsedInput, differences: Floats) -> bool:
    """Tell whether the target column equals these differences, wherever both are there."""
    largest = np.fmax.reduceat(np.abs(differences[0]), target.index.boundaries[:-1])
    # Undoing a transform of all series at once leaves rounding errors in a series of zeros too.
    scale = np.where(largest > 0, largest, np.nan).repeat(target.index.n_rows)
    return not (np.abs(target.values - differences) > _TOLERANCE * scale).any()

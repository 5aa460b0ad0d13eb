"""The signs that rows are misplaced in time, and what the user is told."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from skpp._differencing.recognition import same
from skpp._statistics.block import Bools, Floats, Ints
from skpp._statistics.differences import after_last_observation, predecessors
from skpp._timeline import calendars
from skpp._timeline.memory import Memory
from skpp._warnings import AnchorWarning, Cause, first_few

_JUMP = 3  # times the largest step in training

_REMEDY = "Pass the observed rows directly before them as history=, or add those with update()."

UNPLACED = Cause(
    AnchorWarning,
    "The rows of {series} cannot be placed in time: {detail}. Rows without a predecessor were "
    "filled. " + _REMEDY,
)
SEAM = Cause(
    AnchorWarning,
    "Rows without time labels were taken to continue the remembered ones, but in {series} the "
    f"step between the two is over {_JUMP} times the largest in training. If they do not follow "
    "directly, as under KFold, use TimeSeriesSplit, give the data a time index, or pass history=.",
)
DIFFERING = Cause(
    AnchorWarning,
    "The values of {series} differ from those remembered at the same times, and "
    "inverse_transform builds on the remembered ones. Call update() if they are revisions, or "
    "pass history= if they are another series.",
)
FLAT = Cause(
    AnchorWarning,
    "The rows of {series} equal the whole transformed training data and were restored as such, "
    "but a constant forecast of that length looks the same. For a forecast, give the rows a time "
    "index or pass history=.",
)
LATE_HISTORY = Cause(
    AnchorWarning,
    "history= was taken as the rows directly before X for {series}, but its time labels reach "
    "into those of X. Pass only the earlier rows.",
)


def unplaceable(problem: str, names: Sequence[Hashable], *, sktime: bool) -> ValueError:
    """Explain why rows have no starting level."""
    message = f"The rows of {first_few(names)} cannot be placed in time: {problem}. {_REMEDY}"
    if sktime:
        message += (
            " A pipeline can only undo a horizon without gaps, such as fh=[1, 2, 3]; for any "
            "other, use skpp.sktime.DifferencedForecaster."
        )
    return ValueError(message)


def unplaceable_update(problem: str, names: Sequence[Hashable]) -> ValueError:
    """Explain why rows cannot be remembered."""
    return ValueError(
        f"The rows of {first_few(names)} cannot be placed in time: {problem}. Update with "
        "consecutive rows that overlap or directly follow the remembered ones (NaN can stand "
        "for a missing value), or fit again."
    )


def no_level(names: Sequence[Hashable], reach: int) -> ValueError:
    """Explain that the rows before are too few."""
    return ValueError(
        f"There is no observed level to restore {first_few(names)} from: undoing the differences "
        f"takes up to {reach} observed rows before X. Pass them as history=."
    )


def jumps(values: Floats, memory: Memory) -> Bools:
    """Mark the series whose first new value is implausibly far from their last remembered one."""
    first = values[np.arange(len(values)), np.isnan(values).argmin(axis=1), None]
    joined = np.hstack([memory.values, first])
    steps = np.abs(joined - predecessors(joined, 1))
    return steps[:, -1] > _JUMP * np.fmax.reduce(steps[:, : memory.training], axis=1)


def differing(values: Floats, positions: Ints, memory: Memory) -> Bools:
    """Mark the series with other values than those remembered at the same positions."""
    seen = positions >= 0
    differs = ~same(values[:, seen], memory.values[:, positions[seen]])
    if differs.any():  # values after a series' last observation are new, not different
        differs &= ~after_last_observation(memory.values)[:, positions[seen]]
    return np.asarray(differs.any(axis=1))


def reaches_into(history: pd.Index | None, labels: pd.Index | None) -> bool:
    """Tell whether a history's labels run into those of the rows it should precede."""
    if history is None or labels is None or not len(history) or calendars.is_row_count(labels):
        return False
    return (
        calendars.kind(history) == calendars.kind(labels) and history[0] < labels[0] <= history[-1]
    )

"""The signs that rows are misplaced in time, and what the user is told."""

from collections.abc import Hashable, Sequence
from typing import TypeAlias

import numpy as np

from skpp._differencing.differences import Differences
from skpp._differencing.recognition import same
from skpp._statistics.block import Bools, Floats
from skpp._statistics.differences import after_last_observation, polynomial, predecessors
from skpp._timeline.alignment import Alignment
from skpp._warnings import AnchorWarning, WarningTemplate, first_few

# Each reason to warn, and which series it applies to.
Doubts: TypeAlias = dict[WarningTemplate, Bools | np.bool_]

_JUMP = 3  # times the largest step known

_REMEDY = "Pass the observed rows directly before them as history=, or add those with update()."
_SAY_WHERE = "give the rows a time index or pass history=."

UNPLACED = WarningTemplate(
    AnchorWarning,
    "The rows of {series} cannot be placed in time: {detail}. Rows without a predecessor were "
    "filled. " + _REMEDY,
)
SEAM = WarningTemplate(
    AnchorWarning,
    "Rows without time labels were taken to continue the remembered ones, but in {series} the "
    f"step between the two is over {_JUMP} times the largest in training. If they do not follow "
    "directly, as under KFold, use TimeSeriesSplit, give the data a time index, or pass history=.",
)
DIFFERING = WarningTemplate(
    AnchorWarning,
    "The values of {series} differ from those remembered at the same times, and "
    "inverse_transform builds on the remembered ones. Call update() if they are revisions, or "
    "pass history= if they are another series.",
)
FLAT = WarningTemplate(
    AnchorWarning,
    "The rows of {series} equal the whole transformed training data and were restored as such, "
    "but a constant forecast of that length looks the same. For a forecast, " + _SAY_WHERE,
)
LONG_FORECAST = WarningTemplate(
    AnchorWarning,
    "The rows of {series} have no time labels and were restored as a forecast, but they are as "
    "many as were trained on, or more. That is rarely a forecast, though TimeSeriesSplit's first "
    "fold can be one. Fitted values need a time index or history=; in place of "
    "TransformedTargetRegressor, use skpp.DifferencedRegressor.",
)
OLD_RUN = WarningTemplate(
    AnchorWarning,
    "The rows of {series} have no time labels, but repeat a run of the remembered differences, "
    "and were restored where that run stood. To say where they belong, " + _SAY_WHERE,
)
LAST_ROWS = WarningTemplate(
    AnchorWarning,
    "The rows of {series} have no time labels and repeat the last remembered differences, as a "
    "seasonal-naive forecast does, so they were restored as a forecast. To say where they belong, "
    + _SAY_WHERE,
)
MISSING_LEVEL = WarningTemplate(
    AnchorWarning,
    "Later rows of {series} build on a missing value or a skipped step, so forecasts lose the "
    "drift of those steps. Fill them in with update() or history=, or use "
    "skpp.sktime.DifferencedForecaster, which bridges them.",
)
STRAY_HISTORY = WarningTemplate(
    AnchorWarning,
    "history= was taken as the rows before X for {series}, but its time labels stop short of "
    "those of X or reach into them: {detail}. Pass the rows that lead up to X.",
)
HISTORY_JUMP = WarningTemplate(
    AnchorWarning,
    f"In {{series}} the step from history= to X is over {_JUMP} times any other. Pass the rows "
    "directly before X, on the scale of X: a pipeline routes history= to a step as it is, without "
    "passing it through the steps before.",
)


def unplaceable(problem: str, names: Sequence[Hashable], remedy: str = _REMEDY) -> ValueError:
    """Explain why rows have no place."""
    return ValueError(
        f"The rows of {first_few(names)} cannot be placed in time: {problem}. {remedy}"
    )


def no_level(names: Sequence[Hashable], reach: int) -> ValueError:
    """Explain that the rows before are too few."""
    return ValueError(
        f"There is no observed level to restore {first_few(names)} from: undoing the differences "
        f"takes up to {reach} observed rows before X. Pass them as history=."
    )


def jumps(before: Floats, values: Floats, known: Sequence[Floats]) -> Bools:
    """Mark the series whose step from `before` to `values` dwarfs every step in `known`."""
    series = np.arange(len(values))
    last = before[series, -1 - np.isnan(before[:, ::-1]).argmin(axis=1)]
    first = values[series, np.isnan(values).argmin(axis=1)]
    largest = [np.fmax.reduce(np.abs(each - predecessors(each, 1)), axis=1) for each in known]
    return np.asarray(np.abs(first - last) > _JUMP * np.fmax.reduce(largest))


def differing(values: Floats, placed: Alignment) -> Bools:
    """Mark the series with other values than those remembered at the same steps."""
    remembered, positions = placed.observations.values, placed.positions[placed.seen]
    differs = ~same(values[:, placed.seen], remembered[:, positions])
    if differs.any():  # values after a series' last observation are new, not different
        differs &= ~after_last_observation(remembered)[:, positions]
    return np.asarray(differs.any(axis=1))


def lacking_a_level(
    differences: Floats, observed: Floats, placed: Alignment, filter_: Differences
) -> Bools:
    """Mark the series in which a row after the last observation builds on a missing level."""
    size, positions, lacking = (
        observed.shape[1],
        placed.positions,
        np.zeros(len(observed), dtype=bool),
    )
    new, width = positions[positions >= size], max(size, positions[-1] + 1)
    recent = observed[:, max(size - filter_.warmup.max(), 0) :]
    if size + len(new) == width and not np.isnan(recent).any():
        return lacking
    levels = np.pad(observed, ((0, 0), (0, width - size)), constant_values=np.nan)
    later = np.zeros(levels.shape, dtype=bool)
    later[:, positions] = after_last_observation(levels)[:, positions] & ~np.isnan(differences)
    known, holidays = ~np.isnan(levels) | later, np.isin(np.arange(width), placed.holidays)
    known[:, new] = known[:, holidays] = True
    for series, lags in filter_.groups(width):
        counted = filter_.counted_positions(series[0], holidays)
        asking, there = later[series][:, counted], known[series][:, counted]
        for lag in np.flatnonzero(polynomial(lags))[1:]:
            lacking[series] |= (asking[:, lag:] > there[:, :-lag]).any(axis=1)
    return lacking

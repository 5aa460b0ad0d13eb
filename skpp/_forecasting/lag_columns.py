"""Differencing a target against the columns of X that hold its past.

The *base* of a row is the level that a zero difference would give: lag 1 at order 1, twice lag 1
less lag 2 at order 2, lag 12 under a seasonal difference of 12.
"""

from collections.abc import Hashable, Mapping
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from skpp._differencing.series_group import SeriesGroup
from skpp._input import features
from skpp._statistics.block import Floats
from skpp._statistics.differences import polynomial
from skpp._timeline import calendar_inference
from skpp._warnings import DataWarning, WarningReport, WarningTemplate, first_few

_FLOAT32, _SLIGHT = 1e-7, 0.01  # of a value, and of the usual step: differences that are rounding
_DISAGREEING = WarningTemplate(
    DataWarning,
    "The column {detail} mostly differs from that lag of {series}. Check the order of lag_columns, "
    "and that no earlier step has scaled them. If the rows were shuffled and have no dates, "
    "the test cannot give the order either: sort them or index them by date, or else set min_order "
    "and max_order and ignore this warning.",
)


def refuse_unsupported(targets: int, difference_X: bool | None) -> None:
    """Raise for what does not go with `lag_columns`."""
    if difference_X:
        raise ValueError(
            "difference_X=True does not go with lag_columns. Difference X's other columns first."
        )
    if targets > 1:
        raise ValueError(
            f"With lag_columns y must be one column, not {targets}. Fit each on its own."
        )


def find(lag_columns: Any, X: Any) -> dict[int, int]:
    """Check `lag_columns`, and give the position in X of each lag."""
    if isinstance(lag_columns, Mapping):
        lags, columns = list(lag_columns), list(lag_columns.values())
    else:
        is_list = pd.api.types.is_list_like(lag_columns, allow_sets=False)
        columns = list(lag_columns) if is_list else []
        lags = list(range(1, len(columns) + 1))
    if not lags or not all(isinstance(lag, Integral) and int(lag) > 0 for lag in lags):
        raise ValueError(
            "lag_columns must be None, a list of the columns with lags 1, 2, ..., or a mapping "
            f"from each lag to its column; got {lag_columns!r}."
        )
    names: list[Hashable] = features.names(X)
    choices: Any = names if all(column in names for column in columns) else range(len(names))
    if not all(column in choices for column in columns) or len(set(columns)) < len(columns):
        raise ValueError(
            f"lag_columns must be distinct names or positions among {first_few(names)}; got "
            f"{columns}. In a Pipeline, set_output(transform='pandas') keeps the names."
        )
    return {int(lag): choices.index(column) for lag, column in zip(lags, columns, strict=True)}


def relative(X: Any, positions: Mapping[int, int], group: SeriesGroup) -> tuple[Any, Floats]:
    """Give X with the base taken off each lag column, and the base."""
    weights, lags = polynomial(group.differences.lags(0)), list(positions)
    needed = np.flatnonzero(weights)[1:].tolist()
    if absent := [lag for lag in needed if lag not in positions]:
        raise ValueError(
            f"The differences chosen for y need lag {first_few(absent)}, which lag_columns lacks. "
            "Add the column, or limit the differences with the transformer's max_order or sp."
        )
    values = features.columns(X, list(positions.values()))
    base = -weights[needed] @ values[[lags.index(lag) for lag in needed]]
    return features.with_columns(X, list(positions.values()), values - base) if needed else X, base


def check(X: Any, positions: Mapping[int, int], group: SeriesGroup, report: WarningReport) -> None:
    """Warn unless the shortest lag holds y's earlier rows. X's rows are in time order."""
    lag, observations = min(positions), group.observations
    (claimed,), (y,) = features.columns(X, [positions[lag]]), observations.rows.values
    # A lag may count rows or steps, and a shuffled fold leaves too few rows for a timeline.
    counts = [np.arange(len(y)), observations.positions]
    if observations.timeline is not None and not observations.timeline.is_regular:
        labels = observations.timeline.labels
        counts += [each.locate(labels)[0] for each in calendar_inference.candidates(labels)]
    moves = np.abs(np.diff(y[~np.isnan(y)]))
    shares, slight = [], _SLIGHT * np.median(moves) if len(moves) else 0
    for steps in counts:
        earlier = np.minimum(np.searchsorted(steps, steps - lag), len(y) - 1)
        both = (steps[earlier] == steps - lag) & ~np.isnan(claimed - y[earlier])
        if both.any():
            agree = np.isclose(claimed[both], y[earlier[both]], rtol=_FLOAT32, atol=slight)
            shares.append(agree.mean())
    if max(shares, default=1) < 0.5:
        name = features.names(X)[positions[lag]]
        report.add(_DISAGREEING, group.names, f"{name!r}, lag {lag},")

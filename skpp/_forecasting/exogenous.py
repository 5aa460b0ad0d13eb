"""Regressors X beside a differenced y: giving them y's differences, and noticing when to."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from skpp._differencing.differences import Differences
from skpp._differencing.series_group import SeriesGroup
from skpp._forecasting.bridging import whole_differences
from skpp._input import tables
from skpp._input.values import NotNumericError
from skpp._statistics.block import Floats
from skpp._warnings import DataWarning, WarningReport, WarningTemplate, first_few

_CLEARLY_BETTER = 15  # n ln of the ratio of two residual sums of squares
_EXACT = 1e-20  # of a sum of squares: no fit counts as better than this
_ROWS_PER_COLUMN = 3

_ACTS_ON_LEVEL = WarningTemplate(
    DataWarning,
    "The differences of X explain those of {series} clearly better than X itself does, but X was "
    "passed as it is, so it acts on the change: a passing event shifts the level for good. Set "
    "difference_X=True to let it act on the level, or False to keep this.",
)


def read(X: Any) -> Floats:
    """Convert regressors that are to be differenced."""
    try:
        return tables.read_values(X)[0]
    except NotNumericError as error:
        raise NotNumericError(
            f"{error} difference_X=True needs numbers: encode such columns first, for instance "
            "with pandas.get_dummies, or set difference_X=False."
        ) from error


def numeric(X: pd.DataFrame) -> Floats:
    """Give the columns of X that are numbers, one per row."""
    return X.select_dtypes(["number", "bool"]).to_numpy(dtype=float, na_value=np.nan).T


def filter_for(target: Differences, columns: int, names: Sequence[Hashable]) -> Differences:
    """Give X's columns the differences of y, whose columns must agree on them."""
    if np.ptp(target.order) or np.ptp(target.period):
        raise ValueError(
            f"difference_X=True gives X the differences of y, but those of {first_few(names)} are "
            "unequal. Set shared_order=True in the transformer, or fit each column on its own."
        )
    return replace(target.take(np.zeros(columns, dtype=int)), drift=np.zeros(columns))


def check_undifferenced(group: SeriesGroup, X: Floats, report: WarningReport) -> None:
    """Warn if y's differences call for those of X, which has a column per remembered step."""
    filter_, holidays = group.differences, group.observations.holidays
    X = X[np.isfinite(X).mean(axis=1) > 0.5]
    targets = whole_differences(group.observations.values, filter_, holidays)
    better = np.zeros(len(targets), dtype=bool)
    for i in np.flatnonzero(filter_.is_differenced) if len(X) else ():
        with np.errstate(invalid="ignore"):  # X may hold infinities
            changes = whole_differences(X, filter_.take(np.full(len(X), i)), holidays)
        rows = ~np.isnan(targets[i]) & np.isfinite(changes).all(axis=0)
        if rows.sum() > _ROWS_PER_COLUMN * (len(X) + 1):
            given, changed = (
                _unexplained(targets[i, rows], each[:, rows]) for each in (X, changes)
            )
            better[i] = rows.sum() * np.log(given / changed) > _CLEARLY_BETTER
    report.add(_ACTS_ON_LEVEL, group.named(better))


def _unexplained(target: Floats, regressors: Floats) -> float:
    """Give the share of the target's sum of squares that a regression with a constant leaves."""
    both = np.vstack([target, regressors])
    both = both / np.maximum(np.abs(both).max(axis=1, keepdims=True), np.finfo(float).tiny)
    total, centred = both[0] @ both[0], (both - both.mean(axis=1, keepdims=True)).T
    target, design = centred[:, 0], centred[:, 1:]
    residuals = target - design @ np.linalg.lstsq(design, target)[0]
    return max(float(residuals @ residuals / (total or 1)), _EXACT)

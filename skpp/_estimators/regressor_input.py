"""A regressor's X and y together: putting their rows in time order, and picking some."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils import _safe_indexing, indexable

from skpp._input import features, tables
from skpp._input.parsed_input import ParsedInput
from skpp._timeline.observations import TimeSeries
from skpp._warnings import DataWarning, WarningReport, WarningTemplate

_SMOOTHER = 2  # times, by the mean absolute step of y
_FEWEST_ROWS = 30  # that could not be so much smoother by chance

_SHUFFLED = WarningTemplate(
    DataWarning,
    "The rows seem to be shuffled, as {series} is far smoother in the order of X's index, but they "
    "were taken in the order given. Split them with shuffle=False, or index them by date.",
)


def read(X: Any, y: Any, *, integers: bool = True) -> tuple[Any, ParsedInput, bool]:
    """Give X and y in time order, and whether the labels are X's, be they only row numbers."""
    if y is None:
        raise ValueError("DifferencedRegressor requires y to be passed, but the target y is None.")
    X, y = indexable(X, y)
    labels, order = features.time_labels(X, integers=integers)
    if labels is None:
        table = tables.read(y, allow_1d=True)
        if table.new_rows.labels is not None:
            return take(X, table.order), table, False
        labels = pd.RangeIndex(features.count(X))
    values, columns = tables.read_values(y, allow_1d=True)
    rows = TimeSeries(values if order is None else values[:, order], labels)
    return take(X, order), ParsedInput.from_series(rows, columns, y), True


def refuse_shapeless(X: Any) -> None:
    """Raise for no rows, or one dimension of numbers. Text may have just one, for a vectoriser."""
    if getattr(X, "ndim", None) == 1 and X.dtype.kind in "biuf":
        raise ValueError(
            "Expected a 2D array, got a 1D array. Reshape your data with X.reshape(-1, 1)."
        )
    if getattr(X, "shape", ()) or isinstance(X, list):
        tables.refuse_no_rows(features.count(X))


def check_order(X: Any, y: ParsedInput, report: WarningReport) -> None:
    """Warn if integers that do not increase, and so are no labels, hold the true order."""
    index = X.index if isinstance(X, pd.DataFrame | pd.Series) else pd.Index([])
    if index.dtype.kind == "i" and index.is_unique and len(index) >= _FEWEST_ROWS:
        given, by_index = (
            np.nansum(np.abs(np.diff(y.rows.values[:, rows])), axis=1)
            for rows in (slice(None), index.argsort())
        )
        report.add(_SHUFFLED, (y.columns[i] for i in np.flatnonzero(given > _SMOOTHER * by_index)))


def take(X: Any, rows: np.ndarray | None) -> Any:
    """Pick rows by a mask or by their positions. None is all of them, as they are."""
    if rows is None or (rows.dtype == bool and rows.all()):
        return X
    return _safe_indexing(X, np.flatnonzero(rows) if rows.dtype == bool else rows)

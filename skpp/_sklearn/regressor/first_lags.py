"""Checking the first rows of each id of a long table, whose lags reach back before its start.

`groupby(id).shift()` leaves NaN there. Two common mistakes put a number in its place: `shift()` on
the whole table, and `fillna(0)`. y minus the base is then as large as a level, so that this one row
sets the scale of its series, even if its weight is 0.
"""

from typing import Any

import numpy as np

from skpp._arrays import Bools, Floats
from skpp._data import features
from skpp._data.instances import series_names
from skpp._data.parsed_input import ParsedInput
from skpp._sklearn.regressor import scaling
from skpp._sklearn.regressor.lag_columns import LagColumns
from skpp._statistics.block import MIN_LENGTH
from skpp._warnings import DataWarning, WarningReport, WarningTemplate

# A pattern in the first rows counts if it holds for this share of the ids.
_SHARE_OF_IDS = 0.9
# A match counts as no coincidence if its chance is below this.
_COINCIDENCE = 1e-4
# Filled lags are reported if they make a scale more than this many times as large.
_INFLATION = 2

_ACROSS_IDS = WarningTemplate(
    DataWarning,
    "In the first row of each id, the column {detail} holds the last value of {series} of the id "
    "before, which distorts the scale of every series. Make the lags within each id, with "
    "groupby(id).shift().",
)
_FILLED = WarningTemplate(
    DataWarning,
    "In the first rows of {series}, the lag columns seem to be filled with {detail}, and those "
    "rows set the scale of the series, even with a weight of 0. Leave such lags NaN, or drop "
    "the rows.",
)


def check(
    X: Any,
    lag_columns: LagColumns,
    y_table: ParsedInput,
    base_for_scales: Floats | None,
    report: WarningReport,
) -> None:
    """Warn if the first lags of the ids hold numbers that are no earlier values of those ids.

    `base_for_scales` has the shape (n_rows,), in the order of X, and is NaN in rows that no
    scale is measured on. It is None if the series are not standardized.
    """
    if _is_shifted_across_ids(X, lag_columns, y_table):
        column = lag_columns.columns[lag_columns.index_of_shortest]
        report.add(_ACROSS_IDS, y_table.columns, repr(features.names(X)[column]))
    elif base_for_scales is not None:
        _report_filled(X, lag_columns, y_table, base_for_scales, report)


def _is_shifted_across_ids(X: Any, lag_columns: LagColumns, y_table: ParsedInput) -> bool:
    """Tell whether lag 1 was made with `shift()` on the whole table."""
    if 1 not in lag_columns.lags or len(y_table.index.keys) == 1:
        return False
    first_rows = y_table.index.to_source_rows(y_table.index.boundaries[:-1])
    first_rows = first_rows[first_rows > 0]
    column = lag_columns.columns[lag_columns.index_of_shortest]
    (lag_1,) = features.columns(features.pick_rows(X, first_rows), [column])

    levels = y_table.in_table_order(y_table.values)[0]
    # Counts that are mostly 0 or 1 often equal those of another id by chance. Such values are
    # common in the whole table, so only a value that is rare is taken as evidence.
    is_copied = lag_1 == levels[first_rows - 1]
    if np.mean(is_copied) < _SHARE_OF_IDS:
        return False
    # The share of all rows that hold one of these values, once for each distinct value.
    chance = np.mean(np.isin(levels, lag_1)) ** len(np.unique(lag_1))
    return bool(chance < _COINCIDENCE)


def _report_filled(
    X: Any,
    lag_columns: LagColumns,
    y_table: ParsedInput,
    base_for_scales: Floats,
    report: WarningReport,
) -> None:
    """Report the series whose scale would be far smaller without the rows that have filled lags."""
    starts = y_table.index.boundaries[:-1]
    first_X = features.pick_rows(X, y_table.index.to_source_rows(starts))
    # If any lag of a series reaches back before its start, the longest lag of its first row does.
    earliest_values = lag_columns.read(first_X)[np.argmax(lag_columns.lags)]
    is_suspect = _looks_filled(earliest_values)
    if not is_suspect.any():
        return

    # From here on, the arrays with an entry for each row are sorted by id and time.
    levels = y_table.values[0]
    fill_values = np.repeat(earliest_values, y_table.index.n_rows)
    # A series of sales that are sometimes 0 may well have had none before its first row.
    is_suspect &= ~np.logical_or.reduceat(levels == fill_values, starts)
    lags = lag_columns.read(features.pick_rows(X, y_table.source_rows))
    is_filled = (lags == fill_values).any(axis=0)

    deviations = levels - features.pick_rows(base_for_scales, y_table.source_rows)
    true_deviations = np.where(is_filled, np.nan, deviations)
    n_true = np.add.reduceat(~np.isnan(true_deviations), starts, dtype=np.int64)
    scales = scaling.measure_scales(deviations, levels, starts)
    true_scales = scaling.measure_scales(true_deviations, levels, starts)
    is_inflated = (n_true >= MIN_LENGTH) & (scales > _INFLATION * true_scales)

    names = series_names(y_table.index.keys, y_table.columns)
    for instance in np.flatnonzero(is_suspect & is_inflated):
        report.add(_FILLED, [names[instance]], f"{earliest_values[instance]:g}")


def _looks_filled(values: Floats) -> Bools:
    """Mark the values, one for each id, that are 0 or that nearly all of several ids share."""
    is_shared = values == np.sort(values)[len(values) // 2]
    is_common = len(values) > 1 and np.mean(is_shared) >= _SHARE_OF_IDS
    return np.asarray((values == 0) | (is_shared & is_common))

"""What a fitted `DifferencedRegressor` holds besides its two fitted parts, and its stored form.

Format 2 has only the keys "_lags", "_X", "_labelled_by_X" and "_y_ndim". Formats 2 and 3 lack the
keys for `forecast`. They also hold the remembered rows of X, which are part of the transformer's
fit from format 4 on: under "_X" for a table without ids, and in "_long_table" for one with ids.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skpp._arrays import Floats
from skpp._data.features import ROW_HASHES, IntegerLabels, Names
from skpp._data.instances import SINGLE, Key
from skpp._data.lag_columns import LagColumns
from skpp._data.time import time_index
from skpp._data.time.observations import from_grid
from skpp._data.time.stored import load_labels, store_labels
from skpp._differencing.fit import Fit
from skpp._sklearn.regressor.lag_differencer import LagDifferencer
from skpp._sklearn.regressor.level_differencer import X_VALUES, LevelDifferencer, Standardization
from skpp._sklearn.regressor.recursion import Recursion, window_width
from skpp._sklearn.regressor.training import Differencer

STORED_KEYS = {
    "_column_names",
    "_differences_X",
    "_error_ratios",
    "_is_polars",
    "_labelled_by_X",
    "_lags",
    "_level_names",
    "_long_table",
    "_n_outputs",
    "_recursion",
    "_X",
    "_y_ndim",
}


class RegressorFit(NamedTuple):
    """All that a fitted `DifferencedRegressor` holds besides `regressor_` and `transformer_`.

    It is immutable, like all its parts, so a call that fails changes nothing.

    Attributes
    ----------
    differencer : LagDifferencer or LevelDifferencer
    names : Names
        Those of the training X.
    n_outputs : int
        How many columns to return from a call in which no row needs the regressor.
    y_ndim : int
        The dimensions of the training y, which the predictions have too.
    recursion : Recursion or None
        None without `lag_columns`.
    error_ratios : ndarray of shape (n_origins, calibration_horizon), or None
    """

    differencer: Differencer
    names: Names
    n_outputs: int
    y_ndim: int
    recursion: Recursion | None
    error_ratios: Floats | None


def store_regressor_fit(fitted: RegressorFit) -> dict[str, Any]:
    """Return a fit as built-in types and NumPy arrays, under the `STORED_KEYS`."""
    return {
        **_store_differencer(fitted.differencer),
        "_labelled_by_X": fitted.differencer.integer_labels is not IntegerLabels.NEVER,
        "_column_names": fitted.names.columns,
        "_level_names": fitted.names.levels,
        "_is_polars": fitted.names.is_polars,
        "_n_outputs": fitted.n_outputs,
        "_y_ndim": fitted.y_ndim,
        "_recursion": _store_recursion(fitted.recursion),
        "_error_ratios": fitted.error_ratios,
    }


def load_regressor_fit(stored: dict[str, Any], fit: Fit) -> tuple[RegressorFit, Fit]:
    """Undo `store_regressor_fit`, for any format. The transformer's fit may gain rows of X."""
    remembered_X = _load_X_of_early_formats(stored, fit)
    differencer = _load_differencer(stored, fit, X_VALUES in remembered_X)

    recursion = None
    if isinstance(differencer, LagDifferencer):
        recursion = _load_recursion(stored.get("_recursion"), differencer.lag_columns, fit)

    column_names = stored.get("_column_names", list(stored.get("feature_names_in_", [])))
    fitted = RegressorFit(
        differencer=differencer,
        names=Names(column_names, stored.get("_level_names", []), stored.get("_is_polars", False)),
        n_outputs=stored.get("_n_outputs", len(fit.columns)),
        y_ndim=stored["_y_ndim"],
        recursion=recursion,
        error_ratios=stored.get("_error_ratios"),
    )
    return fitted, fit.remembering(remembered_X) if remembered_X else fit


def _store_differencer(differencer: Differencer) -> dict[str, Any]:
    if isinstance(differencer, LagDifferencer):
        lag_columns = differencer.lag_columns
        added = _store_rows(differencer.added_keys, differencer.added_rows)
        return {
            "_lags": dict(zip(lag_columns.lags, lag_columns.columns, strict=True)),
            "_long_table": {"scales": differencer.scales, "added": added},
        }
    means, scales = differencer.standardization or (None, None)
    return {
        "_lags": None,
        "_differences_X": differencer.differences_X,
        "_long_table": {"means": means, "scales": scales, "added_keys": differencer.added_keys},
    }


def _load_differencer(stored: dict[str, Any], fit: Fit, has_early_X: bool) -> Differencer:
    long_table = stored.get("_long_table") or {}
    scales = long_table.get("scales")
    has_labels_of_X = stored["_labelled_by_X"]
    if has_labels_of_X is None:  # Formats 2 and 3 leave it open for a fit with lag columns.
        has_labels_of_X = fit.has_integer_times
    times = fit.instance(SINGLE).observations.rows.labels if SINGLE in fit else None
    integer_labels = IntegerLabels.after_fit(times, has_labels_of_X=has_labels_of_X)
    if stored["_lags"] is not None:
        lag_columns = LagColumns(list(stored["_lags"].keys()), list(stored["_lags"].values()))
        added = long_table.get("added")
        if added is None:
            return LagDifferencer(lag_columns, integer_labels, scales)
        rows = _load_rows(added)
        return LagDifferencer(lag_columns, integer_labels, scales, added["keys"], rows)
    return LevelDifferencer(
        differences_X=stored.get("_differences_X", has_early_X),
        integer_labels=integer_labels,
        standardization=None if scales is None else Standardization(long_table["means"], scales),
        added_keys=long_table.get("added_keys", []),
    )


def _store_recursion(recursion: Recursion | None) -> dict[str, Any] | None:
    if recursion is None:
        return None
    return {
        "window": recursion.window,
        "accepts_nan": recursion.accepts_nan,
        "counts_whole_calendar": recursion.counts_whole_calendar,
        "wrong_lags": recursion.wrong_lags,
        "has_levels_of_lags": recursion.has_levels_of_lags,
    }


def _load_recursion(stored: dict[str, Any] | None, lag_columns: LagColumns, fit: Fit) -> Recursion:
    if stored is not None:
        return Recursion(lag_columns, **stored)
    window = fit.last_levels(window_width(fit, lag_columns))
    return Recursion(lag_columns, window, accepts_nan=False, has_levels_of_lags=False)


def _store_rows(keys: list[Key], rows: pd.DataFrame | None) -> dict[str, Any] | None:
    """Store rows that are indexed by the place of their id in `keys`, and by time.

    The row of `keys[i]` at `times[j]` has the cell `i * len(times) + j`.
    """
    if rows is None:
        return None
    time_codes, times = pd.factorize(rows.index.get_level_values(1), sort=True)
    cells = rows.index.get_level_values(0).to_numpy() * len(times) + time_codes
    return {"keys": keys, "times": store_labels(times), "cells": cells, "values": rows.to_numpy().T}


def _load_rows(stored: dict[str, Any]) -> pd.DataFrame:
    times = load_labels(stored["times"])
    places, time_codes = np.divmod(stored["cells"], len(times))
    return pd.DataFrame(stored["values"].T, index=[places, times[time_codes]])


def _load_X_of_early_formats(stored: dict[str, Any], fit: Fit) -> dict[str, Floats]:
    """Return what format 2 or 3 holds of X, as `Fit.remembering` takes it."""
    if stored.get("_X") is not None:
        # The hashes and then any values, at every position of y.
        rows = from_grid(stored["_X"], fit.instance(SINGLE).observations.positions)
        return {ROW_HASHES: rows[:1]} | ({X_VALUES: rows[1:]} if len(rows) > 1 else {})

    of_long_table = (stored.get("_long_table") or {}).get("X")
    if of_long_table is None:
        return {}
    frame = _load_rows(of_long_table)
    places = {key: place for place, key in enumerate(of_long_table["keys"])}
    first, *others = (fit.instance(key).observations.rows.labels for key in fit.keys)
    assert first is not None
    times = time_index.conform(first.append(others), frame.index.levels[1])
    place_of_row = np.repeat([places[key] for key in fit.keys], fit.n_rows)
    return {X_VALUES: frame.reindex(pd.MultiIndex.from_arrays([place_of_row, times])).to_numpy().T}

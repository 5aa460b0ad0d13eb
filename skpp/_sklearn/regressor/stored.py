"""The stored form of what a `DifferencedRegressor` remembers besides its two fitted parts.

Format 2 has only the keys "_lags", "_X", "_labelled_by_X" and "_y_ndim".
"""

from typing import Any

from skpp._data.features import Names
from skpp._data.time.stored import load_labels, store_labels
from skpp._sklearn.regressor.differencer import Differencer, RegressorFit
from skpp._sklearn.regressor.lag_columns import LagColumns
from skpp._sklearn.regressor.lag_differencer import LagDifferencer
from skpp._sklearn.regressor.panel_differencer import PanelDifferencer, Standardization
from skpp._sklearn.regressor.remembered_columns import RememberedColumns
from skpp._sklearn.regressor.single_instance_differencer import SingleInstanceDifferencer

_DIFFERENCER_KEYS = ("_lags", "_X", "_labelled_by_X", "_long_table")
STORED_KEYS = {*_DIFFERENCER_KEYS, "_column_names", "_level_names", "_n_outputs", "_y_ndim"}


def store_regressor_fit(fit: RegressorFit) -> dict[str, Any]:
    """Return a fit as built-in types and NumPy arrays, under the `STORED_KEYS`."""
    return {
        **_store_differencer(fit.differencer),
        "_column_names": fit.names.columns,
        "_level_names": fit.names.levels,
        "_n_outputs": fit.n_outputs,
        "_y_ndim": fit.y_ndim,
    }


def load_regressor_fit(stored: dict[str, Any], n_targets: int) -> RegressorFit:
    """Undo `store_regressor_fit`, also for format 2."""
    return RegressorFit(
        differencer=_load_differencer(stored),
        names=Names(stored.get("_column_names", []), stored.get("_level_names", [])),
        n_outputs=stored.get("_n_outputs", n_targets),
        y_ndim=stored["_y_ndim"],
    )


def _store_differencer(differencer: Differencer) -> dict[str, Any]:
    stored: dict[str, Any] = dict.fromkeys(_DIFFERENCER_KEYS)
    if isinstance(differencer, SingleInstanceDifferencer):
        stored["_X"] = differencer.hashes_and_values
        stored["_labelled_by_X"] = differencer.has_labels_of_X
    elif isinstance(differencer, LagDifferencer):
        lag_columns = differencer.lag_columns
        stored["_lags"] = dict(zip(lag_columns.lags, lag_columns.columns, strict=True))
        stored["_long_table"] = {
            "scales": differencer.scales,
            "added": _store_columns(differencer.added),
        }
    else:
        assert isinstance(differencer, PanelDifferencer)
        standardization = differencer.standardization
        stored["_long_table"] = {
            "means": None if standardization is None else standardization.means,
            "scales": None if standardization is None else standardization.scales,
            "X": _store_columns(differencer.X_values),
            "added_keys": differencer.added_keys,
        }
    return stored


def _load_differencer(stored: dict[str, Any]) -> Differencer:
    long_table = stored.get("_long_table") or {}
    if stored["_lags"] is not None:
        lag_columns = LagColumns(list(stored["_lags"].keys()), list(stored["_lags"].values()))
        added = _load_columns(long_table.get("added"))
        return LagDifferencer(lag_columns, long_table.get("scales"), added)
    if stored["_X"] is not None:
        return SingleInstanceDifferencer.from_hashes_and_values(
            stored["_X"], has_labels_of_X=stored["_labelled_by_X"]
        )

    standardization = None
    if long_table["scales"] is not None:
        standardization = Standardization(long_table["means"], long_table["scales"])
    return PanelDifferencer(
        standardization, _load_columns(long_table["X"]), long_table["added_keys"]
    )


def _store_columns(columns: RememberedColumns | None) -> dict[str, Any] | None:
    if columns is None:
        return None
    return {
        "keys": columns.keys,
        "times": store_labels(columns.times),
        "cells": columns.cells,
        "values": columns.values,
    }


def _load_columns(stored: dict[str, Any] | None) -> RememberedColumns | None:
    if stored is None:
        return None
    times = load_labels(stored["times"])
    return RememberedColumns(stored["keys"], times, stored["cells"], stored["values"])

"""What the forecaster inside `DifferencedForecaster` is shown: its rows, and their labels."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from sktime.forecasting.base import BaseForecaster

from skpp._differencing.differencer import Differencer
from skpp._differencing.model import Key, Model
from skpp._forecasting import levels
from skpp.sktime import _panels


def differences(model: Model, y: Any) -> Any:
    """Give the differences at the times of y, which the model has already remembered."""
    panel, results = _panels.read(y), {}
    for key, rows in panel.instances.items():
        differencer, results[key] = model.differencers[key], rows.values
        if differencer.filter.active.any():
            assert differencer.memory.labels is not None
            positions = differencer.memory.labels.get_indexer(rows.labels)
            results[key] = levels.differences(differencer)[:, positions]
    return from_first_usable(model, panel.restore(results))


def from_first_usable(model: Model, data: Any) -> Any:
    """Drop the rows that had no predecessor.

    Exogenous data must lose them in `predict` too: a forecaster that skips the rows it was
    trained on would take these for the future.
    """
    keep = np.ones(len(data), dtype=bool)
    for key, span in _panels.spans(data.index).items():
        if key in model.differencers:
            keep[span.positions] = span.labels >= _first_label(model.differencers[key])
    return data[keep]


def origins(model: Model, forecaster: BaseForecaster) -> dict[Key, int]:
    """Find what to subtract from each instance's time labels before the forecaster sees them.

    statsmodels mixes up integer labels and positions: `AutoREG` and `ARDL` forecast the wrong
    steps, without a word, unless their first row is labelled 0. Dropping filled rows moves it.
    """
    parts = [forecaster, *forecaster.get_params().values()]
    needs = [p.get_tag("python_dependencies") for p in parts if isinstance(p, BaseForecaster)]
    if "statsmodels" not in str(needs):
        return {}
    firsts = {key: _first_label(differencer) for key, differencer in model.differencers.items()}
    return {key: int(first) for key, first in firsts.items() if isinstance(first, int | np.integer)}


def renumbered(data: Any, origins: Mapping[Key, int]) -> Any:
    """Count each instance's time from its origin."""
    return _panels.shift(data, {key: -origin for key, origin in origins.items()})


def _first_label(differencer: Differencer) -> Any:
    labels, start = differencer.memory.labels, levels.first_usable(differencer)
    assert labels is not None
    if start >= len(labels):
        raise ValueError(
            f"Differencing leaves {differencer.names[0]!r} no row to train on. Lower min_order, "
            "or supply more data."
        )
    return labels[start]

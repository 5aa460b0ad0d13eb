"""The stored form of `DifferencedForecaster`'s fitted state. The transformer stores the model."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from skpp._differencing.fitted_state import FittedState
from skpp._forecasting.levels import Past
from skpp._input.instances import Key
from skpp.sktime._inner.calls import Form
from skpp.sktime._inner.labels import Origin, can_keep_dates
from skpp.sktime._inner.models import Group, InnerModels


def to_plain(models: InnerModels) -> dict[str, Any]:
    """Take the state apart."""
    return {
        "form": tuple(models.form),
        "X": models.X,
        "difference_X": models.difference_X,
        "origins": {key: tuple(origin) for key, origin in models.origins.items()},
        "groups": [tuple(group) for group in models.groups],
    }


def from_plain(plain: dict[str, Any], model: FittedState) -> InnerModels:
    """Put the state together again."""
    groups = [Group(*group) for group in plain["groups"]]
    origins = {key: Origin(*origin) for key, origin in plain["origins"].items()}
    return InnerModels(
        model, Form(*plain["form"]), plain["X"], plain["difference_X"], origins, groups
    )


def from_format1(state: dict[str, Any]) -> InnerModels:
    """Take over a forecaster's state, whose inner one saw y's own labels less an offset.

    Where those labels were not a step apart, it is fitted again on labels that are.
    """
    model, inner = state["transformer_"]._fitted_state, state["forecaster_"]
    metadata = state["_y_metadata"]
    name, is_series = state.pop("_series_name"), metadata["mtype"] == "pd.Series"
    columns = [name] if is_series else list(metadata["feature_names"])
    form, keys = Form(state.pop("_index_names"), columns, is_series), model.keys
    models = InnerModels(model, form, state.pop("_exogenous"), None, {}, [])
    origins = _format1_origins(models.pasts(keys), state.pop("_origins"), inner.cutoff)
    if origins is None:
        return models.with_group(state["forecaster"], keys, state["_fh"])
    return replace(models, origins=origins, groups=[Group(inner, keys)])


def _format1_origins(
    pasts: Mapping[Key, Past], offsets: Mapping[Key, int], cutoff: pd.Index
) -> dict[Key, Origin] | None:
    """Give the origins if the labels can go on. `cutoff` may hold a wrongly guessed frequency."""
    guessed = cutoff.freq if isinstance(cutoff, pd.DatetimeIndex) else None
    origins: dict[Key, Origin] = {}
    for key, past in pasts.items():
        labels, start = past.timeline.labels, past.first_trainable
        if len(labels) < len(past.observations):
            return None
        if labels.dtype.kind == "i" and labels[-1] - labels[0] == len(labels) - 1:
            origins[key] = Origin(start, int(labels[start]) - offsets.get(key, 0), True)
        elif can_keep_dates(past.timeline) and guessed in (None, past.timeline.frequency):
            origins[key] = Origin(start, None, True)
        else:
            return None
    return origins

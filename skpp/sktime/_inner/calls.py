"""Fitting, updating and asking the forecaster inside `DifferencedForecaster`."""

from collections.abc import Hashable, Mapping, Sequence
from copy import deepcopy
from functools import reduce
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from skpp._input.instances import SINGLE, Key
from skpp._statistics.block import Floats, Ints
from skpp.sktime import _panels
from skpp.sktime._inner import traits
from skpp.sktime._inner.exogenous_rows import by_instance
from skpp.sktime._inner.instance import Instance

Instances: TypeAlias = Mapping[Key, Instance]

_ROWS_FOR_FREQUENCY = 8


class Form(NamedTuple):
    """How y was laid out at the fit. The inner forecaster sees its differences likewise."""

    index_names: Sequence[Hashable]
    columns: Sequence[Hashable]
    is_series: bool


def fit(forecaster: BaseForecaster, instances: Instances, form: Form) -> BaseForecaster:
    """Fit a clone on all the instances' past, and for their horizon if they have one."""
    positions = {key: each.inner.shown(0, each.cutoff) for key, each in instances.items()}
    fh = None
    if all(each.horizon for each in instances.values()):
        fh = _common({key: each.distances() for key, each in instances.items()}).tolist() or None
    return forecaster.clone().fit(*_training_data(instances, positions, form), fh)


def update(
    forecaster: BaseForecaster,
    instances: Instances,
    starts: Mapping[Key, int],
    form: Form,
    update_params: bool,
) -> BaseForecaster:
    """Update a copy with each instance's steps from its start on.

    Where sktime has cloned the forecaster per instance, each clone gets its own news alone. Any
    other gets all instances, in the order of the fit, since sktime matches them by position: one
    without news repeats its last row, and dates repeat enough rows to show their frequency.
    """
    news, padded = {}, {}
    for key, each in instances.items():
        shown = each.inner.shown(0, each.cutoff)
        news[key] = shown[shown >= starts.get(key, each.cutoff)]
        fewest = _ROWS_FOR_FREQUENCY if key != SINGLE and _frequency(each) else 1
        padded[key] = shown[-max(len(news[key]), fewest) :]
    if not any(map(len, padded.values())):
        return forecaster
    forecaster = deepcopy(forecaster)
    if not traits.clones_for(forecaster, next(iter(instances))):
        return forecaster.update(*_training_data(instances, padded, form), update_params)
    for key in (key for key in news if len(news[key])):
        y, X = _training_data({SINGLE: instances[key]}, {SINGLE: news[key]}, form)
        clones = traits.clones_for(forecaster, key)
        for i, clone in enumerate(clones):
            clone.update(y if len(clones) == 1 else y.iloc[:, [i]], X, update_params)
    forecaster._set_cutoff_from_y(_differences(instances, padded, form))
    return forecaster


def ask(
    forecaster: BaseForecaster, method: str, instances: Instances, form: Form
) -> dict[Key, Floats]:
    """Call `predict` or `predict_var`, and lay each instance's answer out by step."""
    if method == "predict_var" and not traits.has_variances(forecaster):
        return {key: each.read(None, each.asked[:0]) for key, each in instances.items()}
    in_sample = method == "predict" or forecaster.get_tag("capability:pred_int:insample")
    own = {key: each.distances(in_sample=in_sample) for key, each in instances.items()}
    common, first = _common(own), next(iter(instances.values()))
    ahead = first.exogenous is not None and traits.may_look_ahead(forecaster)
    if forecaster.get_tag("requires-fh-in-fit") and np.isin(common, forecaster.fh.to_numpy()).all():
        common = forecaster.fh.to_numpy()  # it answers nothing else
    elif traits.clones_for(forecaster, next(iter(own))) and any(
        not np.array_equal(each, common) for each in own.values()
    ):
        return {
            key: each.read(_ask_clones(forecaster, method, key, each, own[key], ahead), own[key])
            for key, each in instances.items()
        }
    answers: dict[Key, pd.DataFrame] = {}
    if len(common):
        X = first.exogenous and _join(
            {key: each.exogenous_for(common, look_ahead=ahead) for key, each in instances.items()},
            form,
        )
        answer = pd.DataFrame(
            getattr(forecaster, method)(fh=_horizon(forecaster, common, first), X=X)
        )
        answers = by_instance(answer[form.columns] if set(answer) == set(form.columns) else answer)
    return {key: each.read(answers.get(key), own[key]) for key, each in instances.items()}


def _ask_clones(
    forecaster: BaseForecaster,
    method: str,
    key: Key,
    instance: Instance,
    distances: Ints,
    ahead: bool,
) -> pd.DataFrame | None:
    """Ask an instance for its own steps, of a forecaster that sktime cloned per series."""
    clones = traits.clones_for(forecaster, key)
    if not len(distances):
        return None
    X = instance.exogenous and instance.exogenous_for(distances, look_ahead=ahead)
    return pd.concat([getattr(clone, method)(fh=distances, X=X) for clone in clones], axis=1)


def _common(distances: Mapping[Key, Ints]) -> Ints:
    """Give the past steps that every instance has, and the future ones that any needs."""
    past = reduce(np.intersect1d, (each[each <= 0] for each in distances.values()))
    return np.append(past, reduce(np.union1d, (each[each > 0] for each in distances.values())))


def _horizon(forecaster: BaseForecaster, distances: Ints, instance: Instance) -> ForecastingHorizon:
    """Name the frequency if the forecaster pools a panel whose index has lost it."""
    cutoff = forecaster.cutoff
    lost = getattr(cutoff, "freq", True) is None and not traits.is_cloned(forecaster)
    return ForecastingHorizon(distances, True, freq=_frequency(instance) if lost else None)


def _frequency(instance: Instance) -> pd.offsets.BaseOffset | None:
    return instance.past.timeline.frequency if instance.inner.origin.number is None else None


def _differences(instances: Instances, positions: Mapping[Key, Ints], form: Form) -> Any:
    y = _join({key: each.differences(positions[key]) for key, each in instances.items()}, form)
    y = y.set_axis(form.columns, axis=1)
    return y.iloc[:, 0].rename(form.columns[0]) if form.is_series else y


def _training_data(
    instances: Instances, positions: Mapping[Key, Ints], form: Form
) -> tuple[Any, Any]:
    y = _differences(instances, positions, form)
    if not all(each.exogenous for each in instances.values()):
        return y, None
    return y, _join(
        {key: each.exogenous_rows(positions[key]) for key, each in instances.items()}, form
    )


def _join(frames: Mapping[Key, pd.DataFrame], form: Form) -> pd.DataFrame:
    index = _panels.join_labels({key: each.index for key, each in frames.items()}, form.index_names)
    return pd.concat(frames.values(), ignore_index=True).set_axis(index)

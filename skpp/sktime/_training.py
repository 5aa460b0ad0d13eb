"""Fitting and updating the inner forecasters: which clone learns from which instances."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd
from sktime.datatypes import update_data
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from skpp._data.instances import Key
from skpp._differencing.fit import Fit
from skpp._differencing.forecasting import exogenous
from skpp._differencing.forecasting.imputation import ImputedSeries
from skpp.sktime import _adapter, _containers, _fitted, _inspection
from skpp.sktime._fitted import InnerForecasters, Labelling
from skpp.sktime._request import make_requests


def fit(
    forecaster: BaseForecaster,
    state: Fit,
    y: Any,
    X: pd.DataFrame | None,
    fh: ForecastingHorizon | None,
    *,
    difference_X: bool | None,
) -> InnerForecasters:
    """Fit one clone of the forecaster on all instances. `state` is the transformer's fit on y."""
    is_series = isinstance(y, pd.Series)
    unfitted = InnerForecasters(
        state=state,
        index_names=list(y.index.names),
        columns=[y.name] if is_series else list(y.columns),
        is_series=is_series,
        X=None if X is None else X.copy(),
        difference_X=difference_X,
    )
    instances = unfitted.impute(state.keys)
    _require_differenceable_X(unfitted, instances)
    return add_clone(unfitted, forecaster, instances, fh)


def add_clone(
    inner: InnerForecasters,
    forecaster: BaseForecaster,
    instances: Mapping[Key, ImputedSeries],
    fh: ForecastingHorizon | None,
) -> InnerForecasters:
    """Fit a further clone of the forecaster, which serves these instances."""
    # sktime's pooled forecasters warn of instances that are not sorted.
    keys = _containers.sort_keys(list(instances))
    instances = {key: instances[key] for key in keys}

    labellings = _fitted.choose_labellings(instances, forecaster)
    inner = replace(inner, labellings=inner.labellings | labellings)
    requests = make_requests(inner, instances, fh, with_X=inner.X is not None)
    clone = _adapter.fit(forecaster, requests, inner)
    return replace(inner, clones=[*inner.clones, (clone, keys)])


def update(
    old: InnerForecasters,
    forecaster: BaseForecaster,
    state: Fit,
    y: Any,
    X: pd.DataFrame | None,
    fh: ForecastingHorizon | None,
    *,
    update_params: bool,
) -> tuple[InnerForecasters, list[Key]]:
    """Pass the new rows y and X on to the inner forecasters. `state` already remembers y.

    An instance that is new joins the fitted clone if that has one model for all instances, and
    otherwise gets a further clone. If the labels that the clones know cannot be continued, or
    if a reconciler gets a new hierarchy, all clones are replaced by a fresh one.

    The second result lists the instances of which a clone was given old rows again.
    """
    inner = replace(old, state=state, X=None if old.X is None else update_data(old.X, X))
    instances = inner.impute(state.keys)
    new_instances = {key: instances[key] for key in instances if key not in old.labellings}
    if new_instances:
        _require_differenceable_X(inner, new_instances)
    new_instances_join = bool(new_instances) and _inspection.shares_a_model(forecaster)

    before = old.impute(old.labellings)
    labels_continue = all(
        _fitted.can_continue(old.labellings[key], before[key], instances[key]) for key in before
    )
    has_new_hierarchy = bool(new_instances) and _inspection.reconciles(forecaster)
    continued: dict[Key, Labelling] | None = old.labellings
    if has_new_hierarchy or not labels_continue:
        continued = None
    elif new_instances_join:
        continued = _fitted.join_labellings(old.labellings, instances)
    if continued is None:
        return add_clone(replace(inner, labellings={}, clones=[]), forecaster, instances, fh), []

    inner = replace(inner, labellings=continued)
    first_changed = _first_changed_positions(y, before, instances)
    with_X = X is not None and inner.X is not None
    clones = []
    all_repeated = []
    for clone, keys in old.clones:
        if new_instances_join:
            keys = _containers.sort_keys([*keys, *new_instances])
        if any(key in first_changed for key in keys):
            served = {key: instances[key] for key in keys}
            requests = make_requests(inner, served, None, with_X=with_X)
            clone, repeated = _adapter.update(
                clone, requests, first_changed, inner, update_params=update_params
            )
            all_repeated += repeated
        clones.append((clone, keys))
    inner = replace(inner, clones=clones)

    if new_instances and not new_instances_join:
        inner = add_clone(inner, forecaster, new_instances, fh)
    return inner, all_repeated


def _first_changed_positions(
    y: Any, before: Mapping[Key, ImputedSeries], after: Mapping[Key, ImputedSeries]
) -> dict[Key, int]:
    """Find, for each instance in the update y, the first position that is new or revised.

    If y starts after a gap, that is the start of the gap, whose rows are imputed.
    """
    first_changed = {}
    for key, span in _containers.spans(y.index).items():
        positions, _ = after[key].timeline.positions_of(span.labels[:1])
        n_already_shown = before[key].n_past if key in before else 0
        first_changed[key] = min(int(positions[0]), n_already_shown)
    return first_changed


def _require_differenceable_X(
    inner: InnerForecasters, instances: Mapping[Key, ImputedSeries]
) -> None:
    """Raise if X is to take the differences of these instances, but cannot."""
    if not inner.difference_X:
        return
    for key, X in _containers.split_by_instance(inner.X).items():
        if key in instances:
            exogenous.read(X)  # This raises if a column is not numeric.
            exogenous.require_equal_differences(instances[key].orders, instances[key].names)

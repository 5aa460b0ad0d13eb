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
from skpp._warnings import WarningReport
from skpp.sktime import _exogenous, _inspection, _model_checks, _panels
from skpp.sktime._inner import adapter, labellings
from skpp.sktime._inner.forecasters import InnerForecasters, Labelling
from skpp.sktime._request import align_exogenous, make_requests


def fit(
    forecaster: BaseForecaster,
    state: Fit,
    y: Any,
    X: pd.DataFrame | None,
    fh: ForecastingHorizon | None,
    *,
    difference_X: bool | None,
    report: WarningReport,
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
    _check_new_instances(unfitted, forecaster, instances, report)
    return add_clone(unfitted, forecaster, instances, fh)


def add_clone(
    inner: InnerForecasters,
    forecaster: BaseForecaster,
    instances: Mapping[Key, ImputedSeries],
    fh: ForecastingHorizon | None,
) -> InnerForecasters:
    """Fit a further clone of the forecaster, which serves these instances."""
    # sktime's pooled forecasters warn of instances that are not sorted.
    keys = _panels.sort_keys(list(instances))
    instances = {key: instances[key] for key in keys}

    inner = replace(inner, labellings=inner.labellings | labellings.choose(instances, forecaster))
    requests = make_requests(inner, instances, fh, with_X=inner.X is not None)
    clone = adapter.fit(forecaster, requests, inner)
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
    report: WarningReport,
) -> InnerForecasters:
    """Pass the new rows y and X on to the inner forecasters. `state` already remembers y.

    An instance that is new joins the fitted clone if that has one model for all instances, and
    otherwise gets a further clone. If the labels that the clones know cannot be continued, or
    if a reconciler gets a new hierarchy, all clones are replaced by a fresh one.
    """
    inner = replace(old, state=state, X=None if old.X is None else update_data(old.X, X))
    instances = inner.impute(state.keys)
    new_instances = {key: instances[key] for key in instances if key not in old.labellings}
    if new_instances:
        _check_new_instances(inner, forecaster, new_instances, report)
    new_instances_join = bool(new_instances) and _inspection.shares_a_model(forecaster)

    before = old.impute(old.labellings)
    labels_continue = all(
        labellings.can_continue(old.labellings[key], before[key], instances[key]) for key in before
    )
    has_new_hierarchy = bool(new_instances) and _inspection.reconciles(forecaster)
    continued: dict[Key, Labelling] | None = old.labellings
    if has_new_hierarchy or not labels_continue:
        continued = None
    elif new_instances_join:
        continued = labellings.join(old.labellings, instances)
    if continued is None:
        return add_clone(replace(inner, labellings={}, clones=[]), forecaster, instances, fh)

    inner = replace(inner, labellings=continued)
    first_changed = _first_changed_positions(y, before, instances)
    with_X = X is not None and inner.X is not None
    clones = []
    for clone, keys in old.clones:
        if new_instances_join:
            keys = _panels.sort_keys([*keys, *new_instances])
        if any(key in first_changed for key in keys):
            served = {key: instances[key] for key in keys}
            requests = make_requests(inner, served, None, with_X=with_X)
            clone = adapter.update(
                clone, requests, first_changed, inner, update_params=update_params, report=report
            )
        clones.append((clone, keys))
    inner = replace(inner, clones=clones)

    if new_instances and not new_instances_join:
        return add_clone(inner, forecaster, new_instances, fh)
    return inner


def _first_changed_positions(
    y: Any, before: Mapping[Key, ImputedSeries], after: Mapping[Key, ImputedSeries]
) -> dict[Key, int]:
    """Find, for each instance in the update y, the first position that is new or revised.

    If y starts after a gap, that is the start of the gap, whose rows are imputed.
    """
    first_changed = {}
    for key, span in _panels.spans(y.index).items():
        positions, _ = after[key].timeline.positions_of(span.labels[:1])
        n_already_shown = before[key].n_past if key in before else 0
        first_changed[key] = min(int(positions[0]), n_already_shown)
    return first_changed


def _check_new_instances(
    inner: InnerForecasters,
    forecaster: BaseForecaster,
    instances: Mapping[Key, ImputedSeries],
    report: WarningReport,
) -> None:
    """Check that the orders of these instances suit the forecaster, and suit `difference_X`."""
    state = inner.state
    _model_checks.report_combined_instances(state, forecaster, report)

    for key, X in _panels.split_by_instance(inner.X).items():
        if key not in instances:
            continue
        series = instances[key]
        if inner.difference_X:
            exogenous.read(X)  # This raises if a column cannot be differenced.
            exogenous.require_equal_differences(series.orders, series.names)
        elif inner.difference_X is None:
            numbers = _exogenous.numeric_past(align_exogenous(series, X, None), series.n_past)
            exogenous.check_undifferenced(state.instance(key), numbers, report)

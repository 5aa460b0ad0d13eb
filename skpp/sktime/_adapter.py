"""The calls to the inner forecaster: arrays by position go in, and arrays by position come out.

A *step* here is an entry of the inner forecaster's relative horizon: 1 is the row after its
cutoff, and 0 and below are past rows.
"""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from functools import reduce
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster

from skpp._arrays import Floats, Ints
from skpp._data.instances import SINGLE, Key
from skpp._sklearn.base import note_differences_on_error
from skpp._warnings import first_few
from skpp.sktime import _compat, _containers, _inspection, _request
from skpp.sktime._fitted import InnerForecasters
from skpp.sktime._request import ForecastRequest, Requests

Method: TypeAlias = Literal["predict", "predict_var"]


def fit(forecaster: BaseForecaster, requests: Requests, inner: InnerForecasters) -> BaseForecaster:
    """Fit a clone on the past differences of the instances, and for their horizon if any."""
    past = {key: _past_positions(request) for key, request in requests.items()}
    y = _differences_at(past, requests, inner)
    X = _exogenous_at(past, requests, inner)
    steps = _common_steps({key: _needed_steps(request) for key, request in requests.items()})
    with _explaining_errors(requests):
        return forecaster.clone().fit(y, X, steps.tolist() or None)


def update(
    forecaster: BaseForecaster,
    requests: Requests,
    first_changed: Mapping[Key, int],
    inner: InnerForecasters,
    *,
    update_params: bool,
) -> tuple[BaseForecaster, list[Key]]:
    """Return an updated copy of a fitted forecaster, and the instances whose rows it got again.

    `first_changed` holds the first new or revised position of each instance that has one. Every
    difference from there to the cutoff may have changed, so all of those are passed on.
    """
    changed = {}
    padded = {}
    for key, request in requests.items():
        past = _past_positions(request)
        changed[key] = past[past >= first_changed.get(key, request.series.n_past)]
        has_frequency = key != SINGLE and request.translator.frequency is not None
        n_rows = max(len(changed[key]), _compat.fewest_rows_in_update(has_frequency))
        padded[key] = past[-n_rows:]
    if not any(len(positions) for positions in padded.values()):
        return forecaster, []

    forecaster = _compat.deep_copy(forecaster)
    padded_y = _differences_at(padded, requests, inner)
    if not _compat.clones_of_instance(forecaster, next(iter(requests))):
        repeated = [key for key in requests if len(padded[key]) > len(changed[key])]
        padded_X = _exogenous_at(padded, requests, inner)
        with _explaining_errors(requests):
            return forecaster.update(padded_y, padded_X, update_params), repeated

    for key, positions in changed.items():
        if len(positions):
            y = _differences_at({SINGLE: positions}, {SINGLE: requests[key]}, inner)
            X = _exogenous_at({SINGLE: positions}, {SINGLE: requests[key]}, inner)
            with _explaining_errors({key: requests[key]}):
                _compat.update_clones(forecaster, key, y, X, update_params=update_params)
    _compat.move_cutoff(forecaster, padded_y)
    return forecaster, []


def predict_differences(
    inner: InnerForecasters, requests: Requests
) -> tuple[dict[Key, Floats], list[Key]]:
    """Return each instance's predicted differences, and the instances that came unasked.

    The differences have the shape (n_series, n_positions), and are NaN at the positions that the
    forecast does not need.
    """
    differences: dict[Key, Floats] = {}
    added = []
    for forecaster, keys in inner.clones:
        steps = {key: _needed_steps(requests[key]) for key in keys}
        answers = _ask(forecaster, "predict", steps, requests, inner)
        differences |= _align_answers(answers, steps, requests, forecaster)
        added += [key for key in answers if key not in steps]
    return differences, added


def predict_variances(inner: InnerForecasters, requests: Requests) -> dict[Key, Floats]:
    """Return the variances of `predict_differences`, or NaN where the forecaster gives none."""
    variances: dict[Key, Floats] = {}
    for forecaster, keys in inner.clones:
        if not _compat.has_variances(forecaster):
            variances |= {key: _all_nan(requests[key]) for key in keys}
            continue
        steps = {key: _needed_steps(requests[key]) for key in keys}
        if not forecaster.get_tag("capability:pred_int:insample"):
            steps = {key: needed[needed > 0] for key, needed in steps.items()}
        answers = _ask(forecaster, "predict_var", steps, requests, inner)
        variances |= _align_answers(answers, steps, requests, forecaster)
    return variances


def _needed_steps(request: ForecastRequest) -> Ints:
    """List the steps whose differences it takes to know the levels at the horizon.

    A future level is a sum of all differences before it, so fh=[3] needs the steps 1, 2 and 3.
    A past level needs only its own difference.
    """
    asked = request.horizon.positions
    positions = request.translator.shown(0, int(asked.max(initial=-1)) + 1)
    is_asked = np.isin(positions, asked)
    is_future = positions >= request.series.n_past

    # At order 0 no level builds on another. So if X has no rows for the steps that were not asked
    # for, they are skipped.
    skips_steps = (
        request.X is not None
        and not request.series.is_differenced
        and len(_request.lacking_rows(request, positions[is_future])) > 0
    )
    is_needed = is_asked if skips_steps else is_asked | is_future
    return request.translator.to_steps(positions[is_needed])


def _common_steps(steps: Mapping[Key, Ints]) -> Ints:
    """Make one horizon for all instances: the past steps that all have, and any future step."""
    past = reduce(np.intersect1d, (needed[needed <= 0] for needed in steps.values()))
    future = reduce(np.union1d, (needed[needed > 0] for needed in steps.values()))
    return np.append(past, future)


def _ask(
    forecaster: BaseForecaster,
    method: Method,
    steps: Mapping[Key, Ints],
    requests: Requests,
    inner: InnerForecasters,
) -> dict[Key, pd.DataFrame]:
    """Call one fitted forecaster for the steps of its instances, and split up its answer."""
    requests = {key: requests[key] for key in steps}
    common = _common_steps(steps)
    fixed = _inspection.fixed_steps(forecaster)
    steps_differ = any(not np.array_equal(needed, common) for needed in steps.values())

    if fixed is not None and np.isin(common, fixed).all():
        return _ask_together(forecaster, method, fixed, requests, inner)
    if steps_differ and _compat.clones_of_instance(forecaster, next(iter(steps))):
        return _ask_each_clone(forecaster, method, steps, requests)
    return _ask_together(forecaster, method, common, requests, inner)


def _ask_together(
    forecaster: BaseForecaster,
    method: Method,
    steps: Ints,
    requests: Requests,
    inner: InnerForecasters,
) -> dict[Key, pd.DataFrame]:
    """Ask for the same steps of all instances in one call."""
    if not len(steps):
        return {}
    first = next(iter(requests.values()))
    X = None
    if first.X is not None:
        look_ahead = _inspection.may_look_ahead(forecaster)
        rows = {
            key: _request.rows_for_forecast(request, steps, look_ahead=look_ahead)
            for key, request in requests.items()
        }
        X = _join_instances(rows, inner)

    fh = _compat.relative_horizon(forecaster, steps, first.translator.frequency)
    with _explaining_errors(requests):
        answer = pd.DataFrame(getattr(forecaster, method)(fh=fh, X=X))
    if set(answer.columns) == set(inner.columns):
        answer = answer[inner.columns]
    return _containers.split_by_instance(answer)


def _ask_each_clone(
    forecaster: BaseForecaster, method: Method, steps: Mapping[Key, Ints], requests: Requests
) -> dict[Key, pd.DataFrame]:
    """Ask each instance for its own steps, where sktime has fitted a clone for each."""
    look_ahead = _inspection.may_look_ahead(forecaster)
    answers = {}
    for key, request in requests.items():
        if not len(steps[key]):
            continue
        X = None
        if request.X is not None:
            X = _request.rows_for_forecast(request, steps[key], look_ahead=look_ahead)
        clones = _compat.clones_of_instance(forecaster, key)
        with _explaining_errors({key: request}):
            columns = [getattr(clone, method)(fh=steps[key], X=X) for clone in clones]
        answers[key] = pd.concat(columns, axis=1)
    return answers


def _align_answers(
    answers: Mapping[Key, pd.DataFrame],
    steps: Mapping[Key, Ints],
    requests: Requests,
    forecaster: BaseForecaster,
) -> dict[Key, Floats]:
    """Put each instance's answer at its positions, or raise if one lacks a future step."""
    aligned = {}
    for key, asked in steps.items():
        request = requests[key]
        values = _all_nan(request)
        answered = np.empty(0, dtype=np.int64)
        if key in answers:
            answered = request.translator.from_labels(answers[key].index)
            is_wanted = (answered >= 0) & (answered < request.n_positions)
            values[:, answered[is_wanted]] = answers[key].to_numpy(float).T[:, is_wanted]

        unanswered = np.setdiff1d(request.translator.from_steps(asked[asked > 0]), answered)
        if len(unanswered):
            series = request.series
            raise ValueError(
                f"The inner forecaster made no forecast for {first_few(series.names)} at "
                f"{series.timeline.labels_at(unanswered[:1])[0]}, so no later level is known. "
                f"{_remedy_for_no_forecast(forecaster, len(steps))}"
            )
        aligned[key] = values
    return aligned


def _remedy_for_no_forecast(forecaster: BaseForecaster, n_instances: int) -> str:
    if n_instances > 1 and _inspection.reconciles(forecaster):
        return (
            "A reconciler may drop some series. Put it outside: "
            "ReconcilerForecaster(DifferencedForecaster(forecaster))."
        )
    if n_instances > 1 and _inspection.shares_a_model(forecaster):
        return (
            "A pooled forecaster does that if series end at different times: cut them to a "
            "common end, or use pooling='local'."
        )
    return (
        "It returned other time labels than it was asked for, which some forecasters do on "
        "dates. Label y with periods or integers, by to_period() or reset_index(drop=True), or "
        "choose another forecaster."
    )


def _explaining_errors(requests: Requests) -> AbstractContextManager[None]:
    """Add a note to an error of the inner forecaster, if it was given any differences."""
    is_differenced = any(request.series.is_differenced for request in requests.values())
    return note_differences_on_error(is_differenced=is_differenced)


def _all_nan(request: ForecastRequest) -> Floats:
    return np.full((len(request.series.names), request.n_positions), np.nan)


def _past_positions(request: ForecastRequest) -> Ints:
    return request.translator.shown(0, request.series.n_past)


def _differences_at(
    positions: Mapping[Key, Ints], requests: Requests, inner: InnerForecasters
) -> Any:
    """Return the differences at each instance's past positions, laid out as y was at the fit."""
    values = []
    labels = {}
    for key, request in requests.items():
        values.append(request.series.differenced_without_nan()[:, positions[key]])
        labels[key] = request.translator.to_labels(positions[key])
    rows = np.hstack(values).T
    index = _containers.join_labels(labels, inner.index_names)
    if inner.is_series:
        return pd.Series(rows[:, 0], index, name=inner.columns[0])
    return pd.DataFrame(rows, index, pd.Index(inner.columns))


def _exogenous_at(
    positions: Mapping[Key, Ints], requests: Requests, inner: InnerForecasters
) -> pd.DataFrame | None:
    """Return the X that goes with `_differences_at`, or None if the call has no X."""
    if any(request.X is None for request in requests.values()):
        return None
    tables = {key: _request.rows_at(request, positions[key]) for key, request in requests.items()}
    return _join_instances(tables, inner)


def _join_instances(tables: Mapping[Key, pd.DataFrame], inner: InnerForecasters) -> pd.DataFrame:
    """Undo `_containers.split_by_instance`."""
    labels = {key: table.index for key, table in tables.items()}
    index = _containers.join_labels(labels, inner.index_names)
    if SINGLE in tables:
        return tables[SINGLE].set_axis(index)
    return pd.concat(tables.values(), ignore_index=True).set_axis(index)

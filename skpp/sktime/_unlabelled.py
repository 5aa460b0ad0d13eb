"""Giving time labels to arrays, which come without any.

An array that is exactly as long as the training data stands for the training period, because
sktime's estimator checks demand it. Any other array is aligned as in the scikit-learn class.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from skpp._data.time import alignment, time_index
from skpp._data.time.observations import Observations, TimeSeries
from skpp._differencing import recognition
from skpp._differencing.blocks import InputBlock
from skpp._differencing.fit import Fit
from skpp._differencing.forecasting import exogenous
from skpp._warnings import AnchorWarning, WarningReport, WarningTemplate
from skpp.sktime import _panels

_OVERWRITTEN = WarningTemplate(
    AnchorWarning,
    "update() took the rows of {series} as revisions of the first remembered ones, though every "
    "value differs. An array as long as the training data stands there, as does any array passed "
    "through a pipeline. If the rows are new, give them a time index that goes on.",
)
_TAKEN_FOR_FITTED_VALUES = WarningTemplate(
    AnchorWarning,
    "The rows of {series} have no time labels and are exactly as many as the training rows, so "
    "they were restored as fitted values of the training period. If they are a forecast, the "
    "levels are wrong. Give the rows a time index, or pass the rows before them as history=.",
)


def with_training_labels(block: InputBlock) -> InputBlock:
    """Label the rows as the training period if they are an array of exactly that length."""
    return replace(block, rows=_with_training_labels(block.rows, block.series.observations))


def report_ambiguous_inverse(block: InputBlock, report: WarningReport) -> None:
    """Warn of an array of differences that could be fitted values or a forecast.

    The transformed training data themselves are not ambiguous, so a round trip stays quiet.
    """
    series = block.series
    if not _is_as_long_as_training(block.rows, series.observations):
        return
    guess = recognition.guess_differences(
        block.rows.values, series.observations, series.orders, fill=series.fill
    )
    is_round_trip = guess.alignment.positions[0] == 0 and guess.doubt is None
    if not is_round_trip:
        report.add(_TAKEN_FOR_FITTED_VALUES, series.named())


def report_overwritten_rows(block: InputBlock, report: WarningReport) -> None:
    """Warn of an update that overwrites the first remembered rows, probably for want of labels.

    A pipeline numbers the rows of an array 0, 1, 2, ... before the transformer sees them, so new
    rows look like revisions. A true revision hardly ever changes every single value.
    """
    values, labels = block.rows
    observations = block.series.observations
    remembered, remembered_labels = observations.rows
    if labels is None or remembered_labels is None:
        return
    if time_index.kind_of(labels) != time_index.kind_of(remembered_labels):
        return
    start = int(remembered_labels.searchsorted(time_index.conform(labels, remembered_labels)[0]))
    stop = start + len(labels)
    if stop > observations.n_training_rows or not labels.equals(remembered_labels[start:stop]):
        return

    # These have one value for each instance.
    is_suspect = start + block.padding == block.remembered.first_positions
    if stop < observations.n_training_rows:
        # Rows that cover only a part of the training period must also be numbered 0, 1, 2, ...
        if time_index.kind_of(labels) != "integers":
            return
        n_rows = len(labels) - block.padding
        is_suspect &= (labels[block.padding] == 0) & (labels[-1] == n_rows - 1)

    every_value_differs = ~(values == remembered[:, start:stop]).any(axis=1)
    is_overwritten = every_value_differs & is_suspect.repeat(block.remembered.n_columns)
    report.add(_OVERWRITTEN, block.series.named(is_overwritten))


def label_target(y: Any, state: Fit) -> Any:
    """Replace the index that sktime made up for an array y by the labels where its rows stand."""
    table = _panels.read(y, labelled=False)
    labels = {}
    with WarningReport() as report:
        for number, key in enumerate(table.index.keys):
            rows = table.side_by_side(np.array([number]))
            if key not in state:
                labels[key] = pd.RangeIndex(rows.values.shape[1])
                continue
            series = state.instance(key)
            aligned = series.align_update(_with_training_labels(rows, series.observations), report)
            assert aligned is not None
            observations, rows, positions = aligned
            labels[key] = observations.labelled(rows, positions)
    return y.set_axis(_panels.join_labels(labels, y.index.names))


def label_exogenous(X: Any, y: Any, state: Fit, remembered_X: pd.DataFrame | None) -> Any:
    """Replace the index that sktime made up for an array X by the labels where its rows stand.

    Beside a y, the rows start where y starts. Without one they are the future, unless they begin
    with the whole X of the fit.
    """
    remembered = _panels.split_by_instance(remembered_X)
    spans_of_y = {} if y is None else _panels.spans(y.index)
    labels = {}
    for key, rows in _panels.split_by_instance(X).items():
        if key not in state:
            labels[key] = rows.index
            continue
        observations = state.instance(key).observations
        timeline = observations.timeline
        assert timeline is not None
        may_hold_training = key in remembered and len(rows) >= observations.n_training_rows

        if key in spans_of_y:
            positions_of_y, _ = timeline.positions_of(spans_of_y[key].labels[:1])
            first_position = positions_of_y[0]
        elif may_hold_training and _start_alike(rows, remembered[key]):
            first_position = 0
        else:
            first_position = observations.cutoff

        first_row = int(np.searchsorted(observations.positions, first_position))
        aligned = alignment.from_row(first_row, len(rows), observations)
        labels[key] = timeline.labels_at(aligned.positions)
    return X.set_axis(_panels.join_labels(labels, X.index.names))


def _is_as_long_as_training(rows: TimeSeries, observations: Observations) -> bool:
    return rows.labels is None and rows.values.shape[1] == observations.n_training_rows


def _with_training_labels(rows: TimeSeries, observations: Observations) -> TimeSeries:
    if not _is_as_long_as_training(rows, observations):
        return rows
    training = observations.until(observations.n_training)
    return TimeSeries(rows.values, training.rows.labels)


def _start_alike(X: pd.DataFrame, other: pd.DataFrame) -> bool:
    """Tell whether two tables hold the same numbers, for as many rows as both have."""
    n_rows = min(len(X), len(other))
    values = exogenous.numeric(X.iloc[:n_rows])
    other_values = exogenous.numeric(other.iloc[:n_rows])
    return np.array_equal(values, other_values, equal_nan=True)

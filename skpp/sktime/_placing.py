"""Where sktime's manner of placing rows differs from scikit-learn's."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from skpp._differencing import anchor_warnings
from skpp._differencing.blocks import InputBlock
from skpp._differencing.fitted_state import FittedState
from skpp._differencing.series_group import SeriesGroup
from skpp._forecasting import exogenous
from skpp._timeline import alignment, time_index
from skpp._timeline.observations import Observations, TimeSeries
from skpp._warnings import AnchorWarning, WarningReport, WarningTemplate
from skpp.sktime import _panels
from skpp.sktime._request import split_by_instance

_OVERWRITTEN = WarningTemplate(
    AnchorWarning,
    "update() took the rows of {series} as revisions of the first remembered ones, though every "
    "value differs. An array as long as the training data stands there, as does any array passed "
    "through a pipeline. If the rows are new, give them a time index that goes on.",
)


def on_training(rows: TimeSeries, observations: Observations) -> TimeSeries:
    """Label an array that is as long as the training data as those: sktime's checks rely on it."""
    if rows.labels is not None or rows.values.shape[1] != observations.n_training_rows:
        return rows
    return TimeSeries(rows.values, observations.until(observations.n_training).rows.labels)


def check_revision(block: InputBlock, report: WarningReport) -> None:
    """Warn of an update that overwrites the first remembered rows, probably for want of labels."""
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


def refuse_gapped_horizon(rows: TimeSeries, group: SeriesGroup) -> None:
    """Raise if differences skip a step: in a pipeline, they are the forecasts for a horizon."""
    if not (group.differences.is_differenced.any() and group.is_labelled(rows)):
        return
    observations = group.observations
    timeline = observations.timeline
    assert timeline is not None
    if _counts_every_step(observations):
        step = 1 if time_index.kind_of(timeline.labels) == "integers" else None
        calendar = timeline.calendar and replace(
            timeline.calendar, declared=timeline.calendar.declared or timeline.calendar.frequency
        )
        observations = replace(
            observations, timeline=replace(timeline, calendar=calendar, max_gap=step)
        )
    placed = alignment.by_labels(rows.labels, observations)
    if len(placed.runs) > 1 and not placed.problem:
        raise unplaceable(group.named(), alignment.skipping(rows.labels, placed.runs[1].rows.start))
    if placed.problem:
        raise unplaceable(group.named(), placed.problem)


def unplaceable(names: Sequence[Hashable], problem: str) -> ValueError:
    """Explain why rows have no place, to someone who may be using a pipeline."""
    return ValueError(
        f"{anchor_warnings.unplaceable(problem, names)} A pipeline can only undo a horizon without "
        "gaps, such as fh=[1, 2, 3]; for any other, use skpp.sktime.DifferencedForecaster."
    )


def _counts_every_step(observations: Observations) -> bool:
    """Tell whether sktime can count a horizon on the labels, so that a gap is no holiday."""
    timeline = observations.timeline
    assert timeline is not None
    if isinstance(timeline.labels, pd.DatetimeIndex):
        whole = timeline.is_regular and len(observations) == len(timeline.labels)
        return bool(whole and timeline.frequency)
    if time_index.kind_of(timeline.labels) != "integers":
        return False
    holes = np.count_nonzero(np.diff(timeline.labels) != 1)
    return bool(holes <= max(len(timeline.labels) // 20, 1))


def label_target(y: Any, model: FittedState) -> Any:
    """Give new rows of y that came without labels those of the steps where they stand."""
    labels = {}
    with WarningReport() as report:
        table = _panels.read(y, labelled=False)
        for number, key in enumerate(table.index.keys):
            rows = table.side_by_side(np.array([number]))
            if key not in model:
                labels[key] = pd.RangeIndex(rows.values.shape[1])
                continue
            group = model.instance(key)
            placed = group.place_update(on_training(rows, group.observations), report)
            assert placed is not None
            labels[key] = placed[0].labelled(*placed[1:])
    return y.set_axis(_panels.join_labels(labels, y.index.names))


def label_exogenous(X: Any, y: Any, model: FittedState, remembered: Any) -> Any:
    """Label rows of X from where y starts. Without y they are the future, or else all of X."""
    labels, known = {}, split_by_instance(remembered)
    starts = {} if y is None else _panels.spans(y.index)
    for key, rows in split_by_instance(X).items():
        if key not in model:
            labels[key] = rows.index
            continue
        observations = model.instance(key).observations
        assert observations.timeline is not None
        start = observations.cutoff
        if key in starts:
            start = observations.timeline.positions_of(starts[key].labels[:1])[0][0]
        elif (
            key in known
            and len(rows) >= observations.n_training_rows
            and _starts_alike(rows, known[key])
        ):
            start = 0
        positions = alignment.at(
            int(np.searchsorted(observations.positions, start)), len(rows), observations
        ).positions
        labels[key] = observations.timeline.labels_at(positions)
    return X.set_axis(_panels.join_labels(labels, X.index.names))


def _starts_alike(X: pd.DataFrame, other: pd.DataFrame) -> bool:
    first, second = (exogenous.numeric(each) for each in (X, other))
    count = min(first.shape[1], second.shape[1])
    return np.array_equal(first[:, :count], second[:, :count], equal_nan=True)

"""Where sktime's manner of placing rows differs from scikit-learn's."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from skpp._differencing import anchor_warnings
from skpp._differencing.differencer import Differencer
from skpp._differencing.model import Model
from skpp._forecasting import exogenous
from skpp._timeline import instants, placement
from skpp._timeline.memory import Memory, Rows
from skpp._warnings import AnchorWarning, Cause, Report
from skpp.sktime import _panels
from skpp.sktime._inner.exogenous_rows import by_instance

_OVERWRITTEN = Cause(
    AnchorWarning,
    "update() took the rows of {series} as revisions of the first remembered ones, though every "
    "value differs. An array as long as the training data stands there, as does any array passed "
    "through a pipeline. If the rows are new, give them a time index that goes on.",
)


def on_training(rows: Rows, memory: Memory) -> Rows:
    """Label an array that is as long as the training data as those: sktime's checks rely on it."""
    if rows.labels is not None or rows.values.shape[1] != memory.training_rows:
        return rows
    return Rows(rows.values, memory.until(memory.training).rows.labels)


def check_revision(rows: Rows, differencer: Differencer, report: Report) -> None:
    """Warn of an update that overwrites the first rows, probably for want of labels."""
    count, training = rows.values.shape[1], differencer.memory.training_rows
    if count == training or (count < training and instants.is_row_count(rows.labels)):
        values, labels = differencer.memory.rows
        if rows.labels is not None and labels is not None and rows.labels.equals(labels[:count]):
            differs = ~(rows.values == values[:, :count]).any(axis=1)
            report.add(_OVERWRITTEN, differencer.named(differs))


def refuse_gapped_horizon(rows: Rows, differencer: Differencer) -> None:
    """Raise if differences skip a step: in a pipeline, they are the forecasts for a horizon."""
    if not (differencer.filter.active.any() and differencer.is_labelled(rows)):
        return
    memory = differencer.memory
    timeline = memory.timeline
    assert timeline is not None
    if _counts_every_step(memory):
        step = 1 if instants.kind(timeline.labels) == "integers" else None
        calendar = timeline.calendar and replace(
            timeline.calendar, declared=timeline.calendar.declared or timeline.calendar.frequency
        )
        memory = replace(memory, timeline=replace(timeline, calendar=calendar, slack=step))
    placed = placement.by_labels(rows.labels, memory)
    if len(placed.runs) > 1 and not placed.problem:
        raise unplaceable(
            differencer.named(), placement.skipping(rows.labels, placed.runs[1].rows.start)
        )
    if placed.problem:
        raise unplaceable(differencer.named(), placed.problem)


def unplaceable(names: Sequence[Hashable], problem: str) -> ValueError:
    """Explain why rows have no place, to someone who may be using a pipeline."""
    return ValueError(
        f"{anchor_warnings.unplaceable(problem, names)} A pipeline can only undo a horizon without "
        "gaps, such as fh=[1, 2, 3]; for any other, use skpp.sktime.DifferencedForecaster."
    )


def _counts_every_step(memory: Memory) -> bool:
    """Tell whether sktime can count a horizon on the labels, so that a gap is no holiday."""
    timeline = memory.timeline
    assert timeline is not None
    if isinstance(timeline.labels, pd.DatetimeIndex):
        whole = timeline.regular and len(memory) == len(timeline.labels)
        return bool(whole and timeline.frequency)
    if instants.kind(timeline.labels) != "integers":
        return False
    holes = np.count_nonzero(np.diff(timeline.labels) != 1)
    return bool(holes <= max(len(timeline.labels) // 20, 1))


def label_target(y: Any, model: Model) -> Any:
    """Give new rows of y that came without labels those of the steps where they stand."""
    labels = {}
    with Report() as report:
        for key, rows in _panels.read(y, labelled=False).instances.items():
            if key not in model.differencers:
                labels[key] = pd.RangeIndex(rows.values.shape[1])
                continue
            differencer = model.differencers[key]
            placed = differencer.place_update(on_training(rows, differencer.memory), report)
            assert placed is not None
            labels[key] = placed[0].labelled(*placed[1:])
    return y.set_axis(_panels.join_labels(labels, y.index.names))


def label_exogenous(X: Any, y: Any, model: Model, remembered: Any) -> Any:
    """Label rows of X from where y starts. Without y they are the future, or else all of X."""
    labels, known = {}, by_instance(remembered)
    starts = {} if y is None else _panels.spans(y.index)
    for key, rows in by_instance(X).items():
        if key not in model.differencers:
            labels[key] = rows.index
            continue
        memory = model.differencers[key].memory
        assert memory.timeline is not None
        start = memory.cutoff
        if key in starts:
            start = memory.timeline.steps_of(starts[key].labels[:1])[0][0]
        elif key in known and len(rows) >= memory.training_rows and _starts_alike(rows, known[key]):
            start = 0
        steps = placement.at(int(np.searchsorted(memory.steps, start)), len(rows), memory).steps
        labels[key] = memory.timeline.labels_at(steps)
    return X.set_axis(_panels.join_labels(labels, X.index.names))


def _starts_alike(X: pd.DataFrame, other: pd.DataFrame) -> bool:
    first, second = (exogenous.numeric(each) for each in (X, other))
    count = min(first.shape[1], second.shape[1])
    return np.array_equal(first[:, :count], second[:, :count], equal_nan=True)

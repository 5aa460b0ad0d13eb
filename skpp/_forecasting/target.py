"""Differencing a regressor's target against remembered rows, where X does not hold its past."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from skpp._differencing import anchor_warnings
from skpp._differencing.differencer import Differencer
from skpp._forecasting import exogenous, feature_rows
from skpp._forecasting.bridging import LONG_GAP, whole_differences
from skpp._input import features
from skpp._statistics.block import Floats, Ints
from skpp._timeline import placement
from skpp._timeline.memory import Memory, Rows, gather, spread
from skpp._timeline.placement import Placement
from skpp._warnings import Report

_NEEDS_UPDATE = (
    "difference_X=True needs X's earlier rows too, which history= does not hold. Add the rows "
    "before X with update(X, y) instead."
)


@dataclass(frozen=True)
class Target:
    """The differencer of y, and what is remembered of X at the same steps.

    `X` has a row of fingerprints, and then X's columns if they are differenced. Every X that the
    methods take has its rows in time order.
    """

    differencer: Differencer
    X: Floats

    @classmethod
    def of(
        cls, differencer: Differencer, X: Any, difference_X: bool | None, report: Report
    ) -> Self:
        """Remember the training rows of X."""
        steps = differencer.memory.steps
        if difference_X:
            exogenous.filter_for(differencer.filter, 1, differencer.names)
        elif difference_X is None and differencer.filter.active.any():
            numbers = exogenous.numeric(features.to_frame(X))
            exogenous.check_undifferenced(differencer, spread(numbers, steps), report)
        return cls(differencer, spread(_remembered(X, bool(difference_X)), steps))

    def training_data(self, X: Any) -> tuple[Any, Floats]:
        """Give X and y's differences as the regressor is to see them. NaN marks no whole one."""
        memory, filter_ = self.differencer.memory, self.differencer.filter
        y = gather(whole_differences(memory.values, filter_, memory.holidays), memory.steps)
        if memory.timeline is not None:
            y[memory.timeline.rows_since_gap(LONG_GAP) < filter_.reach[:, None]] = np.nan
        if self._differences_X:
            changes = gather(self._changes(), memory.steps)
            X = features.with_columns(X, range(len(changes)), changes)
        return X, y

    def place(
        self, X: Any, labels: pd.Index | None, history: Rows | None, report: Report
    ) -> tuple[Placement, Ints]:
        """Place the rows to predict. Give each one's index in the placement, too."""
        differencer, count = self.differencer, features.count(X)
        memory, rows = differencer.memory, Rows(np.empty((0, count)), labels)
        if history is not None and self._differences_X:
            self._require_remembered(rows, history)
            history = history if labels is None else None
        if (placed := differencer.place(rows, history, report)) is not None:
            if history is None:
                self._check_numbering(X, placed.steps, report)
            return placed, np.arange(count)
        known = gather(self.X, memory.steps)[0]
        found, doubtful = feature_rows.recognise(X, known, memory.training_rows)
        report.add(feature_rows.DOUBTFUL, differencer.named(np.bool_(doubtful)))
        first_fold = np.bool_(feature_rows.is_first_fold(X, memory))
        report.add(feature_rows.FIRST_FOLD, differencer.named(first_fold))
        found, back = np.unique(found, return_inverse=True)
        return placement.at_rows(found, memory), back

    def inputs(self, X: Any, placed: Placement, back: Ints) -> Any:
        """Give placed rows of X as the regressor is to see them."""
        if placed.obstacle:
            raise anchor_warnings.unplaceable(placed.obstacle, self.differencer.named())
        if not self._differences_X:
            return X
        own = self._on(placed.memory)
        # Differences of X span the same gaps as those of y.
        levels = np.where(np.isnan(placed.memory.values).all(axis=0), np.nan, own[1:])
        changes = self._changes()
        drift = np.nansum(changes, axis=1) / np.maximum((~np.isnan(changes)).sum(axis=1), 1)
        filter_ = exogenous.filter_for(self.differencer.filter, len(levels), [])
        of_X = replace(self.differencer, filter=replace(filter_, drift=drift), fill=True)
        values = np.empty((len(levels), len(placed.steps)))
        values[:, back] = exogenous.read(X)
        against = replace(placed, memory=replace(placed.memory, values=levels))
        # As a level builds on the observed y before it, so a row of X builds on the observed X.
        observed = values.copy()
        observed[:, placed.seen] = own[1:, placed.steps[placed.seen]]
        observed = np.where(np.isnan(observed), values, observed)
        differences = of_X.difference(observed, against) + (values - observed)
        return features.with_columns(X, range(len(levels)), differences[:, back])

    def updated(self, X: Any, rows: Rows, report: Report) -> Self:
        """Remember more rows of y and of X."""
        if (placed := self.differencer.place_update(rows, report)) is None:
            return self
        memory, rows, steps = placed
        news = _remembered(X, len(self.X) > 1)[:, -len(steps) :]
        if rows.labels is not None:
            self._check_numbering(X, steps, report)
        known = Memory(self._on(memory), None, 0, 0).extended(Rows(news), steps)
        return type(self)(
            replace(self.differencer, memory=memory.extended(rows, steps)), known.values
        )

    @property
    def _differences_X(self) -> bool:
        return len(self.X) > 1 and bool(self.differencer.filter.active.any())

    def _check_numbering(self, X: Any, steps: Ints, report: Report) -> None:
        renumbered = feature_rows.are_renumbered(X, self.X[0], steps, self.differencer.memory)
        report.add(feature_rows.RENUMBERED, self.differencer.named(np.bool_(renumbered)))

    def _changes(self) -> Floats:
        """Give the differences of X's training rows."""
        training = self.differencer.memory.until(self.differencer.memory.training)
        filter_ = exogenous.filter_for(self.differencer.filter, len(self.X) - 1, [])
        return whole_differences(self.X[1:, : len(training)], filter_, training.holidays)

    def _on(self, memory: Memory) -> Floats:
        """Lay X out like a memory of y that may have been counted anew."""
        return spread(gather(self.X, self.differencer.memory.steps), memory.steps)

    def _require_remembered(self, rows: Rows, history: Rows) -> None:
        """Raise unless the history is one that is remembered anyway."""
        differencer = self.differencer
        before, reach = len(differencer.memory), int(differencer.filter.reach.max())
        if differencer.is_labelled(rows):
            before = placement.by_labels(rows.labels, differencer.memory).runs[0].before
        known = differencer.memory.until(before).rows.values[:, -reach:] if before else np.empty(0)
        if not np.array_equal(history.values[:, -reach:], known, equal_nan=True):
            raise ValueError(_NEEDS_UPDATE)


def _remembered(X: Any, with_values: bool) -> Floats:
    prints = feature_rows.fingerprints(X)[None]
    return np.vstack([prints, exogenous.read(X)]) if with_values else prints

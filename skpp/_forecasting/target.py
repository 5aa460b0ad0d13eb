"""Differencing a regressor's target against remembered rows, where X does not hold its past."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from skpp._differencing import anchor_warnings
from skpp._differencing.series_group import SeriesGroup
from skpp._forecasting import exogenous, feature_rows
from skpp._forecasting.imputation import LONG_GAP, complete_differences
from skpp._input import features
from skpp._statistics.block import Floats, Ints
from skpp._timeline import alignment
from skpp._timeline.alignment import Alignment
from skpp._timeline.observations import Observations, TimeSeries, from_grid, to_grid
from skpp._warnings import WarningReport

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

    group: SeriesGroup
    X: Floats

    @classmethod
    def of(
        cls, group: SeriesGroup, X: Any, difference_X: bool | None, report: WarningReport
    ) -> Self:
        """Remember the training rows of X."""
        positions = group.observations.positions
        if difference_X:
            exogenous.require_equal_differences(group.differences, group.names)
        elif difference_X is None and group.differences.is_differenced.any():
            numbers = exogenous.numeric(features.to_frame(X))
            exogenous.check_undifferenced(group, to_grid(numbers, positions), report)
        return cls(group, to_grid(_remembered(X, bool(difference_X)), positions))

    def training_data(self, X: Any) -> tuple[Any, Floats]:
        """Give X and y's differences as the regressor is to see them. NaN marks no whole one."""
        observations, filter_ = self.group.observations, self.group.differences
        y = from_grid(
            complete_differences(observations.values, filter_, observations.holidays),
            observations.positions,
        )
        if observations.timeline is not None:
            y[observations.timeline.rows_since_gap(LONG_GAP) < filter_.warmup[:, None]] = np.nan
        if self._differences_X:
            changes = from_grid(self._changes(), observations.positions)
            X = features.with_columns(X, range(len(changes)), changes)
        return X, y

    def place(
        self, X: Any, labels: pd.Index | None, history: TimeSeries | None, report: WarningReport
    ) -> tuple[Alignment, Ints]:
        """Place the rows to predict. Give each one's index in the placement, too."""
        group, count = self.group, features.count(X)
        observations, rows = group.observations, TimeSeries(np.empty((0, count)), labels)
        if history is not None and self._differences_X:
            self._require_remembered(rows, history)
            history = history if labels is None else None
        if (placed := group.place(rows, history, report)) is not None:
            if history is None:
                self._check_numbering(X, placed.positions, report)
            return placed, np.arange(count)
        known = from_grid(self.X, observations.positions)[0]
        found, doubtful = feature_rows.recognise(X, known, observations.n_training_rows)
        report.add(feature_rows.DOUBTFUL, group.named(np.bool_(doubtful)))
        first_fold = np.bool_(feature_rows.is_first_fold(X, observations))
        report.add(feature_rows.FIRST_FOLD, group.named(first_fold))
        found, back = np.unique(found, return_inverse=True)
        return alignment.at_rows(found, observations), back

    def inputs(self, X: Any, placed: Alignment, back: Ints) -> Any:
        """Give placed rows of X as the regressor is to see them."""
        if placed.obstacle:
            raise anchor_warnings.unplaceable(placed.obstacle, self.group.named())
        if not self._differences_X:
            return X
        remembered = self._on(placed.observations)[1:]
        rows = np.empty((len(remembered), len(placed.positions)))
        rows[:, back] = exogenous.read(X)
        differenced = exogenous.difference_aligned_rows(
            rows, remembered, placed, self.group, self._changes()
        )
        return features.with_columns(X, range(len(rows)), differenced[:, back])

    def updated(self, X: Any, rows: TimeSeries, report: WarningReport) -> Self:
        """Remember more rows of y and of X."""
        if (placed := self.group.place_update(rows, report)) is None:
            return self
        observations, rows, positions = placed
        news = _remembered(X, len(self.X) > 1)[:, -len(positions) :]
        if rows.labels is not None:
            self._check_numbering(X, positions, report)
        known = Observations(self._on(observations), None, 0, 0).extended(
            TimeSeries(news), positions
        )
        return type(self)(
            replace(self.group, observations=observations.extended(rows, positions)), known.values
        )

    @property
    def _differences_X(self) -> bool:
        return len(self.X) > 1 and bool(self.group.differences.is_differenced.any())

    def _check_numbering(self, X: Any, positions: Ints, report: WarningReport) -> None:
        renumbered = feature_rows.are_renumbered(X, self.X[0], positions, self.group.observations)
        report.add(feature_rows.RENUMBERED, self.group.named(np.bool_(renumbered)))

    def _changes(self) -> Floats:
        """Give the differences of X's training rows."""
        return exogenous.difference_training_rows(self.X[1:], self.group)

    def _on(self, observations: Observations) -> Floats:
        """Lay X out like a memory of y that may have been counted anew."""
        return to_grid(from_grid(self.X, self.group.observations.positions), observations.positions)

    def _require_remembered(self, rows: TimeSeries, history: TimeSeries) -> None:
        """Raise unless the history is one that is remembered anyway."""
        group = self.group
        before, reach = len(group.observations), int(group.differences.warmup.max())
        if group.is_labelled(rows):
            before = alignment.by_labels(rows.labels, group.observations).runs[0].before
        known = group.observations.until(before).rows.values[:, -reach:] if before else np.empty(0)
        if not np.array_equal(history.values[:, -reach:], known, equal_nan=True):
            raise ValueError(_NEEDS_UPDATE)


def _remembered(X: Any, with_values: bool) -> Floats:
    prints = feature_rows.fingerprints(X)[None]
    return np.vstack([prints, exogenous.read(X)]) if with_values else prints

"""Differencing and undoing it for series that share a time axis.

The first of these rules that applies places the rows:

1. a history that the caller passes;
2. time labels;
3. values that are unmistakably those of remembered rows;
4. otherwise, the rows continue the remembered ones.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Self

import numpy as np

from skpp._differencing import anchor_warnings, recognition, unlabelled
from skpp._differencing.anchor_warnings import Doubts
from skpp._differencing.differences import Differences
from skpp._orders import data_warnings
from skpp._statistics.block import Bools, Floats, Ints
from skpp._timeline import alignment, time_index
from skpp._timeline.alignment import Alignment
from skpp._timeline.history import after_history
from skpp._timeline.observations import Observations, TimeSeries, from_grid, to_grid
from skpp._warnings import WarningReport


@dataclass(frozen=True)
class SeriesGroup:
    """A filter, and the rows it works against. `fill` gives the drift to rows without a past."""

    differences: Differences
    observations: Observations
    names: Sequence[Hashable]
    fill: bool
    n_instances: int = 1

    def transform(
        self, rows: TimeSeries, history: TimeSeries | None, report: WarningReport
    ) -> Floats:
        """Difference the rows."""
        if not self.differences.is_differenced.any():
            return rows.values.copy()
        return self.difference(rows.values, self.place_levels(rows, history, report))

    def inverse_transform(
        self, rows: TimeSeries, history: TimeSeries | None, report: WarningReport
    ) -> Floats:
        """Restore the levels of differenced rows."""
        if not self.differences.is_differenced.any():
            return rows.values.copy()
        if (placed := self.place(rows, history, report)) is None:
            placed, doubts = unlabelled.place_differences(
                rows.values, self.observations, self.differences, fill=self.fill
            )
            self._report(doubts, report)
        return self.restore(rows.values, placed, report)

    def updated(self, rows: TimeSeries, report: WarningReport, *, rewind: bool = False) -> Self:
        """Remember more rows. Values at remembered labels are revisions, and replace the old.

        `rewind` puts the cutoff at the last of the rows, even if later ones are remembered.
        """
        if (placed := self.place_update(rows, report)) is None:
            return self
        observations, rows, positions = placed
        observations = observations.extended(rows, positions)
        return replace(
            self,
            observations=replace(observations, cutoff=int(positions[-1]) + 1)
            if rewind
            else observations,
        )

    def difference(self, levels: Floats, placed: Alignment) -> Floats:
        """Difference rows that have been placed."""
        pieces = []
        for rows, before, positions in placed.runs:
            grid, earlier = (
                to_grid(levels[:, rows], positions),
                placed.observations.values[:, :before],
            )
            pieces.append(
                from_grid(self.differences.apply(grid, earlier, fill=self.fill), positions)
            )
        return pieces[0] if len(pieces) == 1 else np.hstack(pieces)

    def restore(self, differences: Floats, placed: Alignment, report: WarningReport) -> Floats:
        """Restore the levels of rows that have been placed."""
        if placed.obstacle:
            raise anchor_warnings.unplaceable(placed.obstacle, self.named())
        start, new = placed.runs[0].before, placed.positions[~placed.seen]
        observed = placed.observations.values[:, : new[0] if len(new) else placed.positions[-1] + 1]
        positions = placed.positions - start
        levels = from_grid(
            self.differences.undo(to_grid(differences, positions), observed, start), positions
        )
        baseless = (np.isnan(levels) > np.isnan(differences))[:, ~placed.seen].any(axis=1)
        if baseless.any():
            raise anchor_warnings.no_level(self.named(baseless), self.differences.warmup.max())
        lacking = anchor_warnings.lacking_a_level(differences, observed, placed, self.differences)
        report.add(anchor_warnings.MISSING_LEVEL, self.named(lacking))
        return levels

    def place(
        self, rows: TimeSeries, history: TimeSeries | None, report: WarningReport
    ) -> Alignment | None:
        """Place rows whose levels are to be restored, if a history or their labels can."""
        if history is not None:
            return self._after_history(rows, history, report)
        if not self.is_labelled(rows):
            return None
        placed = alignment.by_labels(rows.labels, self.observations)
        if self.observations.cutoff < len(self.observations) and placed.positions[0] < len(
            placed.observations
        ):
            placed = alignment.by_labels(
                rows.labels, self.observations.until(self.observations.cutoff)
            )
        self._check_calendar(placed.observations, report)
        return placed

    def place_levels(
        self, rows: TimeSeries, history: TimeSeries | None, report: WarningReport
    ) -> Alignment:
        """Place rows that are about to be differenced, and report every doubt."""
        training = self.observations.values[:, : self.observations.n_training]
        if history is not None:
            if history.values.size:
                known = [training, history.values, rows.values]
                jumps = anchor_warnings.jumps(history.values, rows.values, known)
                report.add(anchor_warnings.HISTORY_JUMP, self.named(jumps))
            return self._after_history(rows, history, report)
        if self.is_labelled(rows):
            placed = alignment.by_labels(rows.labels, self.observations, holes=True)
            self._check_calendar(placed.observations, report)
        else:
            placed, doubts = unlabelled.place_levels(rows.values, self.observations)
            # TransformedTargetRegressor checks itself on every k-th training row, from the first.
            if not recognition.begins_with(rows.values, training[:, :1]):
                self._report(doubts, report)
        if placed.problem:
            report.add(anchor_warnings.UNPLACED, self.named(), placed.problem)
        differing = anchor_warnings.differing(rows.values, placed)
        report.add(anchor_warnings.DIFFERING, self.named(differing))
        return placed

    def place_update(
        self, rows: TimeSeries, report: WarningReport
    ) -> tuple[Observations, TimeSeries, Ints] | None:
        """Give the memory to write to, the rows to write and their steps; or None for no rows."""
        if not self.is_labelled(rows):
            placed, doubts = unlabelled.place_levels(rows.values, self.observations)
            self._report(doubts, report)
            return self.observations, TimeSeries(rows.values), placed.positions
        differenced = bool(self.differences.is_differenced.any())
        located = alignment.for_update(
            rows, self.observations, force=not differenced, n_instances=self.n_instances
        )
        if not isinstance(located, str):
            self._check_calendar(located[0], report)
            return located
        if differenced:
            raise anchor_warnings.unplaceable(
                located, self.named(), "Correct the labels, or fit again."
            )
        return None

    def is_labelled(self, rows: TimeSeries) -> bool:
        """Tell whether the rows have labels that the remembered rows' can place."""
        if rows.labels is None or self.observations.timeline is None:
            return False
        # Remembered rows 0, 1, 2, ... can place rows numbered on from them, but no others.
        known = self.observations.timeline.labels
        return time_index.kind_of(rows.labels) == "integers" or not time_index.is_row_count(known)

    def named(self, chosen: Bools | np.bool_ = np.True_) -> list[Hashable]:
        """Name the chosen series. Those of order 0 need no placing, and so are never named."""
        return list(compress(self.names, self.differences.is_differenced & chosen))

    def _after_history(
        self, rows: TimeSeries, history: TimeSeries, report: WarningReport
    ) -> Alignment:
        # 0, 1, 2, ... may come from reset_index, unless these are the first remembered rows.
        if time_index.is_row_count(rows.labels):
            rows = TimeSeries(rows.values)
        if time_index.is_row_count(history.labels) and not recognition.begins_with(
            history.values, self.observations.values[:, :1]
        ):
            history = TimeSeries(history.values)
        placed = after_history(rows, history, self.observations.timeline)
        if placed.problem:
            report.add(anchor_warnings.STRAY_HISTORY, self.named(), placed.problem)
        return replace(placed, problem="")

    def _check_calendar(self, observations: Observations, report: WarningReport) -> None:
        """Warn if new labels cost a season its calendar."""
        old, new = self.observations.timeline, observations.timeline
        if old and new and old.is_regular and new.calendar is not old.calendar:
            report.add(data_warnings.NO_CALENDAR, self.named(self.differences.period > 1))

    def _report(self, doubts: Doubts, report: WarningReport) -> None:
        for cause, chosen in doubts.items():
            report.add(cause, self.named(chosen))

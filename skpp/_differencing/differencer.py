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
from skpp._differencing.difference_filter import DifferenceFilter
from skpp._orders import data_warnings
from skpp._statistics.block import Bools, Floats, Ints
from skpp._timeline import instants, placement
from skpp._timeline.history import after_history
from skpp._timeline.memory import Memory, Rows, gather, spread
from skpp._timeline.placement import Placement
from skpp._warnings import Report


@dataclass(frozen=True)
class Differencer:
    """A filter, and the rows it works against. `fill` gives the drift to rows without a past."""

    filter: DifferenceFilter
    memory: Memory
    names: Sequence[Hashable]
    fill: bool

    def transform(self, rows: Rows, history: Rows | None, report: Report) -> Floats:
        """Difference the rows."""
        if not self.filter.active.any():
            return rows.values.copy()
        return self.difference(rows.values, self.place_levels(rows, history, report))

    def inverse_transform(self, rows: Rows, history: Rows | None, report: Report) -> Floats:
        """Restore the levels of differenced rows."""
        if not self.filter.active.any():
            return rows.values.copy()
        if (placed := self.place(rows, history, report)) is None:
            placed, doubts = unlabelled.place_differences(
                rows.values, self.memory, self.filter, fill=self.fill
            )
            self._report(doubts, report)
        return self.restore(rows.values, placed, report)

    def updated(self, rows: Rows, report: Report, *, rewind: bool = False) -> Self:
        """Remember more rows. Values at remembered labels are revisions, and replace the old.

        `rewind` puts the cutoff at the last of the rows, even if later ones are remembered.
        """
        if (placed := self.place_update(rows, report)) is None:
            return self
        memory, rows, steps = placed
        memory = memory.extended(rows, steps)
        return replace(
            self, memory=replace(memory, cutoff=int(steps[-1]) + 1) if rewind else memory
        )

    def difference(self, levels: Floats, placed: Placement) -> Floats:
        """Difference rows that have been placed."""
        pieces = []
        for rows, before, steps in placed.runs:
            grid, earlier = spread(levels[:, rows], steps), placed.memory.values[:, :before]
            pieces.append(gather(self.filter.apply(grid, earlier, fill=self.fill), steps))
        return pieces[0] if len(pieces) == 1 else np.hstack(pieces)

    def restore(self, differences: Floats, placed: Placement, report: Report) -> Floats:
        """Restore the levels of rows that have been placed."""
        if placed.obstacle:
            raise anchor_warnings.unplaceable(placed.obstacle, self.named())
        start, new = placed.runs[0].before, placed.steps[~placed.seen]
        observed = placed.memory.values[:, : new[0] if len(new) else placed.steps[-1] + 1]
        steps = placed.steps - start
        levels = gather(self.filter.undo(spread(differences, steps), observed, start), steps)
        baseless = (np.isnan(levels) > np.isnan(differences))[:, ~placed.seen].any(axis=1)
        if baseless.any():
            raise anchor_warnings.no_level(self.named(baseless), self.filter.reach.max())
        lacking = anchor_warnings.lacking_a_level(differences, observed, placed, self.filter)
        report.add(anchor_warnings.MISSING_LEVEL, self.named(lacking))
        return levels

    def place(self, rows: Rows, history: Rows | None, report: Report) -> Placement | None:
        """Place rows whose levels are to be restored, if a history or their labels can."""
        if history is not None:
            return self._after_history(rows, history, report)
        if not self.is_labelled(rows):
            return None
        placed = placement.by_labels(rows.labels, self.memory)
        if self.memory.cutoff < len(self.memory) and placed.steps[0] < len(placed.memory):
            placed = placement.by_labels(rows.labels, self.memory.until(self.memory.cutoff))
        self._check_calendar(placed.memory, report)
        return placed

    def place_levels(self, rows: Rows, history: Rows | None, report: Report) -> Placement:
        """Place rows that are about to be differenced, and report every doubt."""
        training = self.memory.values[:, : self.memory.training]
        if history is not None:
            if history.values.size:
                known = [training, history.values, rows.values]
                jumps = anchor_warnings.jumps(history.values, rows.values, known)
                report.add(anchor_warnings.HISTORY_JUMP, self.named(jumps))
            return self._after_history(rows, history, report)
        if self.is_labelled(rows):
            placed = placement.by_labels(rows.labels, self.memory, holes=True)
            self._check_calendar(placed.memory, report)
        else:
            placed, doubts = unlabelled.place_levels(rows.values, self.memory)
            # TransformedTargetRegressor checks itself on every k-th training row, from the first.
            if not recognition.begins_with(rows.values, training[:, :1]):
                self._report(doubts, report)
        if placed.problem:
            report.add(anchor_warnings.UNPLACED, self.named(), placed.problem)
        differing = anchor_warnings.differing(rows.values, placed)
        report.add(anchor_warnings.DIFFERING, self.named(differing))
        return placed

    def place_update(self, rows: Rows, report: Report) -> tuple[Memory, Rows, Ints] | None:
        """Give the memory to write to, the rows to write and their steps; or None for no rows."""
        if not self.is_labelled(rows):
            placed, doubts = unlabelled.place_levels(rows.values, self.memory)
            self._report(doubts, report)
            return self.memory, Rows(rows.values), placed.steps
        differenced = bool(self.filter.active.any())
        located = placement.for_update(rows, self.memory, force=not differenced)
        if not isinstance(located, str):
            self._check_calendar(located[0], report)
            return located
        if differenced:
            raise anchor_warnings.unplaceable(
                located, self.named(), "Correct the labels, or fit again."
            )
        return None

    def is_labelled(self, rows: Rows) -> bool:
        """Tell whether the rows have labels that the remembered rows' can place."""
        if rows.labels is None or self.memory.timeline is None:
            return False
        # Remembered rows 0, 1, 2, ... can place rows numbered on from them, but no others.
        known = self.memory.timeline.labels
        return instants.kind(rows.labels) == "integers" or not instants.is_row_count(known)

    def named(self, chosen: Bools | np.bool_ = np.True_) -> list[Hashable]:
        """Name the chosen series. Those of order 0 need no placing, and so are never named."""
        return list(compress(self.names, self.filter.active & chosen))

    def _after_history(self, rows: Rows, history: Rows, report: Report) -> Placement:
        # 0, 1, 2, ... may come from reset_index, unless these are the first remembered rows.
        if instants.is_row_count(rows.labels):
            rows = Rows(rows.values)
        if instants.is_row_count(history.labels) and not recognition.begins_with(
            history.values, self.memory.values[:, :1]
        ):
            history = Rows(history.values)
        placed = after_history(rows, history, self.memory.timeline)
        if placed.problem:
            report.add(anchor_warnings.STRAY_HISTORY, self.named(), placed.problem)
        return replace(placed, problem="")

    def _check_calendar(self, memory: Memory, report: Report) -> None:
        """Warn if new labels cost a season its calendar."""
        old, new = self.memory.timeline, memory.timeline
        if old and new and old.regular and new.calendar is not old.calendar:
            report.add(data_warnings.NO_CALENDAR, self.named(self.filter.period > 1))

    def _report(self, doubts: Doubts, report: Report) -> None:
        for cause, chosen in doubts.items():
            report.add(cause, self.named(chosen))

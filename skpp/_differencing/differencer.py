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
import pandas as pd

from skpp._differencing import anchor_warnings, recognition
from skpp._differencing.difference_filter import DifferenceFilter
from skpp._statistics.block import Bools, Floats
from skpp._timeline import calendars, placement
from skpp._timeline.memory import Memory, Rows
from skpp._timeline.placement import Placement
from skpp._warnings import Report


@dataclass(frozen=True)
class Differencer:
    """A filter, and the rows it works against.

    `fill` says whether rows without a predecessor get the drift. `strict` is sktime's manner:
    every index is a label, and rows that cannot be placed raise even in `transform`.
    """

    filter: DifferenceFilter
    memory: Memory
    names: Sequence[Hashable]
    fill: bool
    strict: bool

    def transform(self, rows: Rows, history: Rows | None, report: Report) -> Floats:
        """Difference the rows."""
        if history is not None:
            self._check_history(rows, history, report)
            return self.filter.apply(rows.values, history.values, fill=self.fill)
        if not self.filter.active.any():
            return rows.values.copy()
        pieces = [
            self.filter.apply(rows.values[:, run], self.memory.values[:, :before], fill=self.fill)
            for run, before in self.place_levels(rows, report).runs
        ]
        return pieces[0] if len(pieces) == 1 else np.hstack(pieces)

    def inverse_transform(self, rows: Rows, history: Rows | None, report: Report) -> Floats:
        """Restore the levels of differenced rows."""
        if not self.filter.active.any():
            return rows.values.copy()
        if history is not None:
            self._check_history(rows, history, report)
            observed, start = history.values, history.values.shape[1]
        else:
            memory, placed = self._place_differences(rows, report)
            if placed.obstacle:
                raise anchor_warnings.unplaceable(
                    placed.obstacle, self._named(), sktime=self.strict
                )
            start = placed.start
            observed = memory.values[:, : start + np.count_nonzero(placed.positions >= 0)]
        levels = self.filter.undo(rows.values, observed, start)
        baseless = (np.isnan(levels) > np.isnan(rows.values))[:, observed.shape[1] - start :]
        if baseless.any():
            raise anchor_warnings.no_level(
                self._named(baseless.any(axis=1)), self.filter.reach.max()
            )
        return levels

    def updated(self, rows: Rows, report: Report) -> Self:
        """Remember more rows. Values at remembered labels are revisions, and replace the old."""
        memory, rows = self.memory, self.memory.from_start(Rows(rows.values, self._labels(rows)))
        placed = self._place(rows, report, may_be_self_check=False)
        start, obstacle = placed.start, placed.obstacle
        if not obstacle and placed.positions[0] == placement.NEW and start < len(memory):
            obstacle = "they lie between remembered rows"
        if not obstacle:
            memory = memory.extended(rows, start)
            cutoff = start + rows.values.shape[1] if self.strict else len(memory)
            return replace(self, memory=replace(memory, cutoff=cutoff))
        if self.filter.active.any():
            raise anchor_warnings.unplaceable_update(obstacle, self._named())
        return replace(self, memory=memory.extended_by_later(rows))

    def place_levels(self, rows: Rows, report: Report) -> Placement:
        """Place rows that are about to be differenced, and report every doubt."""
        placed = self._place(rows, report, may_be_self_check=True)
        if placed.problem and self.strict and self.filter.active.any():
            raise anchor_warnings.unplaceable(placed.problem, self._named(), sktime=True)
        if placed.problem:
            report.add(anchor_warnings.UNPLACED, self._named(), placed.problem)
        differing = anchor_warnings.differing(rows.values, placed.positions, self.memory)
        report.add(anchor_warnings.DIFFERING, self._named(differing))
        return placed

    def _place(self, rows: Rows, report: Report, *, may_be_self_check: bool) -> Placement:
        memory, count = self.memory, rows.values.shape[1]
        if (labels := self._labels(rows)) is not None:
            return placement.by_labels(labels, memory)
        if recognition.is_training(rows.values, memory):
            return placement.at(0, count, memory)
        jumps = self._named(anchor_warnings.jumps(rows.values, memory))
        if (start := recognition.find_run(rows.values, memory, jumps=bool(jumps))) is not None:
            return placement.at(start, count, memory)
        # TransformedTargetRegressor checks itself on every k-th training row, from the first.
        if not (may_be_self_check and recognition.starts_alike(rows.values, memory)):
            report.add(anchor_warnings.SEAM, jumps)
        return placement.at(len(memory), count, memory)

    def _place_differences(self, rows: Rows, report: Report) -> tuple[Memory, Placement]:
        memory, count = self.memory, rows.values.shape[1]
        if (labels := self._labels(rows)) is not None:
            placed = placement.by_labels(labels, memory, horizon=self.strict)
            if memory.cutoff < len(memory) and placed.start < len(memory):
                memory = memory.until_cutoff()
                placed = placement.by_labels(labels, memory, horizon=self.strict)
            return memory, placed
        if count >= memory.training:
            whole = self.filter.apply(memory.values[:, : memory.training], fill=self.fill)
            if recognition.is_close(rows.values[:, : memory.training], whole):
                flat = recognition.is_close(whole, whole[:, :1])
                if flat and count == memory.training:
                    report.add(anchor_warnings.FLAT, self._named())
                if not flat or count == memory.training:
                    return memory, placement.at(0, count, memory)
        return memory, placement.at(len(memory), count, memory)

    def _labels(self, rows: Rows) -> pd.Index | None:
        """Give the rows' labels, if they and the remembered rows both have real ones."""
        labels, known = rows.labels, self.memory.labels
        if labels is None or known is None:
            return None
        comparable = calendars.kind(labels) == calendars.kind(known)
        # Remembered rows 0, 1, 2, ... can place rows numbered on from them, but no others.
        if not self.strict and (
            calendars.is_row_count(labels) or (not comparable and calendars.is_row_count(known))
        ):
            return None
        if comparable and isinstance(labels, pd.DatetimeIndex) and known.tz is not None:
            return labels.tz_convert(known.tz)
        return labels

    def _check_history(self, rows: Rows, history: Rows, report: Report) -> None:
        if anchor_warnings.reaches_into(history.labels, rows.labels):
            report.add(anchor_warnings.LATE_HISTORY, self._named())

    def _named(self, chosen: Bools | np.bool_ = np.True_) -> list[Hashable]:
        """Name the chosen series. Those of order 0 need no placing, and so are never named."""
        return list(compress(self.names, self.filter.active & chosen))

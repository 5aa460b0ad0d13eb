"""Aligning, differencing and integrating series that share a timeline.

Arrays of levels or differences have the shape (n_series, n_rows).
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Literal, Self

import numpy as np
import pandas as pd

from skpp._arrays import Bools, Floats
from skpp._data.time import alignment, time_index
from skpp._data.time.alignment import AlignedUpdate, Alignment, LabelProblem, after_history
from skpp._data.time.observations import Observations, TimeSeries, from_grid, to_grid
from skpp._differencing import anchor_checks, anchor_warnings, clock_changes, lost_days, recognition
from skpp._differencing.orders import Orders
from skpp._warnings import WarningReport


@dataclass(frozen=True)
class SeriesGroup:
    """Series that share a timeline: the columns of a wide table, or a block of a long one.

    Attributes
    ----------
    orders : Orders
        The differences that were chosen for them.
    observations : Observations
        Their remembered rows.
    names : sequence of shape (n_series,)
        What messages call them.
    fill : bool
        Whether a row without predecessors gets the mean difference, instead of NaN.
    n_instances : int
        How many instances of a panel they belong to.
    """

    orders: Orders
    observations: Observations
    names: Sequence[Hashable]
    fill: bool
    n_instances: int = 1

    # Whole operations

    def transform(
        self, rows: TimeSeries, history: TimeSeries | None, report: WarningReport
    ) -> Floats:
        """Align levels, and difference them."""
        if not self.orders.is_differenced.any():
            return rows.values.copy()
        aligned = self.align(rows, history, report, holds="levels")
        return self.difference(rows.values, aligned)

    def inverse_transform(
        self, rows: TimeSeries, history: TimeSeries | None, report: WarningReport
    ) -> Floats:
        """Align differences, and restore their levels."""
        if not self.orders.is_differenced.any():
            return rows.values.copy()
        aligned = self.align(rows, history, report, holds="differences")
        return self.integrate(rows.values, aligned, report)

    def updated(self, rows: TimeSeries, report: WarningReport, *, rewind: bool = False) -> Self:
        """Remember more rows. A value at a remembered label is a revision, and replaces the old.

        With `rewind`, forecasts start after the last of these rows, even if later ones are
        remembered. sktime expects that of an update.
        """
        update = self.align_update(rows, report)
        if update is None:
            return self
        observations = update.observations.extended(update.rows, update.positions)
        if rewind:
            observations = replace(observations, cutoff=int(update.positions[-1]) + 1)
        return replace(self, observations=observations)

    # Their parts, for estimators that call a model in between

    def align(
        self,
        rows: TimeSeries,
        history: TimeSeries | None,
        report: WarningReport,
        *,
        holds: Literal["levels", "differences"],
    ) -> Alignment:
        """Find where rows stand in time, and report any reason for doubt.

        The first of these rules that applies decides:

        1. With a `history`, the rows follow it.
        2. With time labels, the rows stand where those say.
        3. Rows whose values are unmistakably remembered ones stand where those stood.
        4. Otherwise, the rows continue the remembered ones.

        `holds` says what the values of the rows are.
        """
        if history is not None:
            if holds == "levels":
                self._check_jump_from_history(rows, history, report)
            return self._align_after_history(rows, history, report)

        if rows.labels is not None and self.is_labelled(rows):
            aligned = self._align_by_labels(rows.labels, holds)
            self._check_calendar(aligned.observations, report)
        else:
            aligned = self._align_by_values(rows.values, holds, report)

        # Levels can be differenced in spite of a problem. For differences, `integrate` raises it.
        if holds == "levels":
            if aligned.problem:
                report.add(anchor_warnings.UNALIGNED, self.named(), aligned.problem)
            differs = anchor_checks.differs_from_remembered(rows.values, aligned)
            report.add(anchor_warnings.DIFFERING_VALUES, self.named(differs))
        return aligned

    def align_update(self, rows: TimeSeries, report: WarningReport) -> AlignedUpdate | None:
        """Find the positions at which levels are to be remembered. They may follow a gap.

        If the labels have no positions, that is an error. But if no series is differenced, nothing
        will ever build on the rows, so None is returned and the caller ignores them.
        """
        if not self.is_labelled(rows):
            guess = recognition.guess_levels(rows.values, self.observations)
            self._report_doubt(guess, report)
            unlabelled = TimeSeries(rows.values)
            return AlignedUpdate(self.observations, unlabelled, guess.alignment.positions)

        is_differenced = bool(self.orders.is_differenced.any())
        try:
            update = alignment.for_update(
                rows, self.observations, force=not is_differenced, n_instances=self.n_instances
            )
        except LabelProblem as problem:
            if not is_differenced:
                return None
            remedy = "Correct the labels, or fit again."
            raise anchor_warnings.alignment_error(str(problem), self.named(), remedy) from None
        self._check_calendar(update.observations, report)
        return update

    def difference(self, levels: Floats, aligned: Alignment) -> Floats:
        """Difference aligned rows, each segment against the observations before it."""
        pieces = []
        for segment in aligned.segments:
            grid = to_grid(levels[:, segment.rows], segment.positions)
            before = aligned.observations.values[:, : segment.n_before]
            differences = self.orders.apply(grid, before, fill=self.fill)
            pieces.append(from_grid(differences, segment.positions))
        return pieces[0] if len(pieces) == 1 else np.hstack(pieces)

    def require_integrable(self, aligned: Alignment) -> None:
        """Raise unless the aligned rows connect to observed levels that they can build on."""
        if aligned.integration_problem:
            raise anchor_warnings.alignment_error(aligned.integration_problem, self.named())

    def integrate(self, differences: Floats, aligned: Alignment, report: WarningReport) -> Floats:
        """Restore the levels of aligned rows."""
        self.require_integrable(aligned)

        # New rows add up from the observations before the first of them, and see no later ones.
        is_new = ~aligned.is_remembered
        n_observed = aligned.positions[is_new][0] if is_new.any() else aligned.positions[-1] + 1
        observed = aligned.observations.values[:, :n_observed]

        start = aligned.segments[0].n_before
        from_start = aligned.positions - start
        on_grid = self.orders.undo(to_grid(differences, from_start), observed, start)
        levels = from_grid(on_grid, from_start)

        is_lost = np.isnan(levels) & ~np.isnan(differences)
        has_no_level = is_lost[:, is_new].any(axis=1)
        if has_no_level.any():
            warmup = self.orders.warmup.max()
            raise anchor_warnings.no_level_error(self.named(has_no_level), warmup)
        loses_drift = anchor_checks.builds_on_missing_level(
            differences, observed, aligned, self.orders
        )
        report.add(anchor_warnings.MISSING_LEVEL, self.named(loses_drift))
        forecast = range(observed.shape[1], aligned.positions[-1] + 1)
        timeline = aligned.observations.timeline
        clock_changes.report_clock_change(timeline, self.orders, self.names, forecast, report)
        lost_days.report_lost_days(
            timeline, self.orders, self.names, aligned.holidays, forecast, report
        )
        return levels

    def is_labelled(self, rows: TimeSeries) -> bool:
        """Tell whether the rows are to be aligned by their labels."""
        timeline = self.observations.timeline
        if rows.labels is None or timeline is None:
            return False
        # A fit on the index 0, 1, 2, ... can align later integers. It says nothing about dates.
        if time_index.is_row_count(timeline.labels):
            return time_index.kind_of(rows.labels) == "integers"
        return True

    def named(self, is_chosen: Bools | np.bool_ = np.True_) -> list[Hashable]:
        """Return the names of the chosen series, for a message about their alignment.

        Series that take no difference are left out, since alignment cannot change their values.
        """
        return list(compress(self.names, self.orders.is_differenced & is_chosen))

    def _align_after_history(
        self, rows: TimeSeries, history: TimeSeries, report: WarningReport
    ) -> Alignment:
        # The index 0, 1, 2, ... usually comes from reset_index, and then says nothing about time.
        # It does on a history that starts with the first training row.
        if time_index.is_row_count(rows.labels):
            rows = TimeSeries(rows.values)
        if time_index.is_row_count(history.labels):
            is_training = recognition.starts_like_remembered(history.values, self.observations)
            history = history if is_training else TimeSeries(history.values)

        aligned = after_history(rows, history, self.observations.timeline)
        if aligned.problem:
            report.add(anchor_warnings.STRAY_HISTORY, self.named(), aligned.problem)
        return replace(aligned, problem="")

    def _align_by_labels(self, labels: pd.Index, holds: str) -> Alignment:
        observations = self.observations
        if holds == "levels":
            return alignment.by_labels(labels, observations, allow_gaps=True)
        aligned = alignment.by_labels(labels, observations)
        # After an update has moved the cutoff back, rows from the cutoff on are a forecast. It must
        # add up from the cutoff, and not build on the later observations.
        is_rewound = observations.cutoff < len(observations)
        if is_rewound and aligned.positions[0] < len(aligned.observations):
            return alignment.by_labels(labels, observations.until(observations.cutoff))
        return aligned

    def _align_by_values(self, values: Floats, holds: str, report: WarningReport) -> Alignment:
        if holds == "differences":
            guess = recognition.guess_differences(
                values, self.observations, self.orders, fill=self.fill
            )
            self._report_doubt(guess, report)
            return guess.alignment
        guess = recognition.guess_levels(values, self.observations)
        # TransformedTargetRegressor tests a round trip on every k-th training row, from the first.
        # That sample jumps, but the user has done nothing wrong.
        if not recognition.starts_like_remembered(values, self.observations):
            self._report_doubt(guess, report)
        return guess.alignment

    def _report_doubt(self, guess: recognition.Guess, report: WarningReport) -> None:
        if guess.doubt is not None:
            report.add(getattr(anchor_warnings, guess.doubt.name), self.named(guess.is_doubtful))

    def _check_jump_from_history(
        self, rows: TimeSeries, history: TimeSeries, report: WarningReport
    ) -> None:
        if history.values.size == 0:
            return
        training = self.observations.values[:, : self.observations.n_training]
        has_jump = recognition.has_jump(
            history.values, rows.values, compared_with=[training, history.values, rows.values]
        )
        report.add(anchor_warnings.JUMP_FROM_HISTORY, self.named(has_jump))

    def _check_calendar(self, aligned_with: Observations, report: WarningReport) -> None:
        """Warn if new labels have changed the calendar on which a seasonal period was counted."""
        old = self.observations.timeline
        new = aligned_with.timeline
        if old is None or new is None:
            return
        if old.is_regular and new.calendar is not old.calendar:
            from skpp._advice import fits

            report.add(fits.NO_CALENDAR, self.named(self.orders.period > 1))

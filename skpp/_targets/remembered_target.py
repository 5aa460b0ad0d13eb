"""Differencing a regressor's target against the remembered rows, for a table without ids."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from skpp._differencing import anchor_warnings, recognition
from skpp._differencing.fitted_state import FittedState
from skpp._differencing.series_group import SeriesGroup
from skpp._forecasting import exogenous
from skpp._forecasting.imputation import complete_differences
from skpp._input import features, long_tables, tables
from skpp._input.features import LabelledTarget
from skpp._input.instances import SINGLE, InstanceIndex
from skpp._input.parsed_input import ParsedInput
from skpp._statistics.block import Bools, Floats, Ints
from skpp._statistics.differences import after_last_observation
from skpp._targets import feature_rows, lag_warnings, long_gaps, row_order
from skpp._targets.lag_warnings import TargetRows
from skpp._targets.target import Fitted, PredictionRequest, RelativeRows, Updated
from skpp._timeline import alignment
from skpp._timeline.alignment import Alignment
from skpp._timeline.observations import Observations, TimeSeries, from_grid, to_grid
from skpp._timeline.time_index import kind_of
from skpp._warnings import AnchorWarning, WarningReport, WarningTemplate

HISTORY_LACKS_X = (
    "difference_X=True needs X's earlier rows too, which history= does not hold. Add the rows "
    "before X with update(X, y) instead."
)
_SCORED_ELSEWHERE = WarningTemplate(
    AnchorWarning,
    "X has no time labels, and y shows that its rows do not stand where the predictions for "
    "{series} assumed, so the score is wrong. That happens under KFold, after a gap, and in "
    "permutation_importance on the training rows. Give X a time index, or set lag_columns.",
)


class AlignedRows(NamedTuple):
    """Where the rows of X stand in time.

    An alignment lists each position once, in time order, but X may repeat training rows in any
    order. So `entries`, of shape (n_rows,), says which entry of the alignment each row of X is.
    """

    alignment: Alignment
    entries: Ints


@dataclass(frozen=True, eq=False)
class RememberedTarget:
    """A `Target` for a table without ids and without `lag_columns`.

    It remembers X at the same positions as the observations of y.

    Attributes
    ----------
    row_hashes : ndarray of shape (n_positions,)
        A number for each row of X, by which the row is recognised if it has no time label.
    X_values : ndarray of shape (n_columns, n_positions)
        The values of X under `difference_X=True`. Otherwise it has no columns.
    has_labels_of_X : bool
        False if the fit took its time labels from y. Integers in X's index then are no labels.
    """

    row_hashes: Floats
    X_values: Floats
    has_labels_of_X: bool

    @classmethod
    def fit(
        cls,
        state: FittedState,
        X: Any,
        labelled: LabelledTarget,
        report: WarningReport,
        *,
        difference_X: bool | None,
    ) -> Fitted:
        """Remember the training rows of X, and difference those of y."""
        y = state.instance(SINGLE)
        table = labelled.y
        positions = y.observations.positions
        sorted_X = features.pick_rows(X, table.order)
        _check_training_rows(state, sorted_X, report)
        long_gaps.report_recurring(state, report)
        if difference_X:
            exogenous.require_equal_differences(y.orders, y.names)
        elif difference_X is None and y.orders.is_differenced.any():
            numbers = exogenous.numeric(features.to_frame(sorted_X))
            exogenous.check_undifferenced(y, to_grid(numbers, positions), report)

        remembered = to_grid(
            _hashes_and_values(sorted_X, with_values=bool(difference_X)), positions
        )
        target = cls.from_stacked(remembered, has_labels_of_X=labelled.has_labels_of_X)
        if target._differences_X(y):
            on_grid = exogenous.difference_training_rows(target.X_values, y)
            X = features.with_values(X, table.in_table_order(from_grid(on_grid, positions)))
        return Fitted(target, RelativeRows(X, table.in_table_order(training_differences(y))))

    @classmethod
    def from_stacked(cls, stacked: Floats, *, has_labels_of_X: bool) -> Self:
        """Undo `stacked`."""
        return cls(stacked[0], stacked[1:], has_labels_of_X)

    @property
    def stacked(self) -> Floats:
        """The hashes and then the values, with shape (1 + n_columns, n_positions)."""
        return np.vstack([self.row_hashes, self.X_values])

    @property
    def is_standardized(self) -> bool:
        """False, since only the series of a long table are put on one scale."""
        return False

    def request(
        self, state: FittedState, X: Any, history: Any, report: WarningReport
    ) -> PredictionRequest:
        """Align the rows to predict in time."""
        y = state.instance(SINGLE)
        if not y.orders.is_differenced.any():
            # The regressor predicts levels, so neither the index of X nor a history is read.
            return PredictionRequest(X, to_levels=lambda levels: levels, accumulating=[])

        index = self._read_index(state, X)
        X = features.pick_rows(X, index.order)
        earlier = None if history is None else tables.read_history(history, state.columns).rows
        aligned, entries = self._align(y, X, index.times, earlier, report)
        if aligned.integration_problem:
            raise anchor_warnings.alignment_error(aligned.integration_problem, y.named())

        def by_position(rows: Floats) -> Floats:
            result = np.empty((len(rows), len(aligned.positions)))
            result[:, entries] = rows
            return result

        def to_levels(predicted: Floats) -> Floats:
            # Several predicted columns for one target are each restored as that target.
            columns = np.split(by_position(predicted), len(predicted) // len(y.names))
            levels = np.vstack([y.integrate(each, aligned, report) for each in columns])[:, entries]
            return levels if index.order is None else levels[:, np.argsort(index.order)]

        if self._differences_X(y):
            differenced = exogenous.difference_aligned_rows(
                rows=by_position(exogenous.read(X)),
                remembered=_moved(self.X_values, y.observations, aligned.observations),
                aligned=aligned,
                y=y,
                training=exogenous.difference_training_rows(self.X_values, y),
            )
            X = features.with_values(X, differenced[:, entries])
        return PredictionRequest(X, to_levels, y.named(is_accumulating(y, aligned)))

    def updated(self, state: FittedState, X: Any, y: Any, report: WarningReport) -> Updated:
        """Remember more rows of X and of y."""
        table = self._read_target(state, X, y)
        X = features.pick_rows(X, table.order)
        series = state.instance(SINGLE)
        located = series.align_update(table.new_rows, report)
        if located is None:
            return Updated(self, state)
        observations, rows, positions = located
        if rows.labels is not None:
            self._check_numbering(series, X, positions, report)

        new = _hashes_and_values(X, with_values=len(self.X_values) > 0)
        new = new[:, -len(positions) :]  # rows from before the first remembered one are dropped
        old = _moved(self.stacked, series.observations, observations)
        # X is written by the same rules as y, so that NaN erases nothing.
        remembered = Observations.from_series(TimeSeries(old)).extended(TimeSeries(new), positions)
        target = self.from_stacked(remembered.values, has_labels_of_X=self.has_labels_of_X)
        return Updated(target, state.with_observations(observations.extended(rows, positions)))

    def check_scored_rows(self, state: FittedState, X: Any, y: Any, report: WarningReport) -> None:
        """Warn if X has no labels, and the true y shows that its rows were aligned wrongly.

        `predict` sees only X. `score` also has y, which is aligned as the transformer would.
        """
        series = state.instance(SINGLE)
        observations = series.observations
        if not series.orders.is_differenced.any():
            return
        if self._read_index(state, X).times is not None or long_tables.is_long_table(y):
            return
        aligned, entries = self._align(series, X, None, None, WarningReport())
        follows_remembered_rows = aligned.positions[entries[0]] == len(observations)
        if not follows_remembered_rows:
            return  # X was recognised as training rows

        rows = self._read_target(state, X, y).new_rows
        is_elsewhere: Bools | np.bool_
        # An integer index of y may just number the rows of a larger test set.
        if series.is_labelled(rows) and kind_of(rows.labels) != "integers":
            actual = alignment.by_labels(rows.labels, observations)
            is_elsewhere = np.bool_(bool(actual.problem) or actual.is_remembered.any())
        else:
            # The guess is doubtful if y jumps, and certain if y repeats remembered rows.
            is_elsewhere = recognition.guess_levels(rows.values, observations).is_doubtful
        report.add(_SCORED_ELSEWHERE, series.named(is_elsewhere))

    def _read_index(self, state: FittedState, X: Any) -> InstanceIndex:
        index = features.read_index(X, integers_are_labels=self.has_labels_of_X)
        state.numbers(index.keys)  # this raises if X has ids
        return index

    def _read_target(self, state: FittedState, X: Any, y: Any) -> ParsedInput:
        table = features.read_target(X, y, integers_are_labels=self.has_labels_of_X).y
        state.numbers(table.index.keys)  # this raises if X has ids
        tables.check_columns(table.columns, state.columns, "y")
        return table

    def _differences_X(self, y: SeriesGroup) -> bool:
        return len(self.X_values) > 0 and bool(y.orders.is_differenced.any())

    def _align(
        self,
        y: SeriesGroup,
        X: Any,
        labels: pd.Index | None,
        history: TimeSeries | None,
        report: WarningReport,
    ) -> AlignedRows:
        """Align X by the history, or else by its labels, or else by its values."""
        n_rows = features.count(X)
        rows = TimeSeries(np.empty((0, n_rows)), labels)
        if history is not None and self._differences_X(y):
            _require_remembered(y, rows, history)
            if labels is not None:
                history = None  # the labels lead to the same rows of y, and to those of X too

        if history is not None or y.is_labelled(rows):
            aligned = y.align(rows, history, report, holds="differences")
            if history is None:
                self._check_numbering(y, X, aligned.positions, report)
            return AlignedRows(aligned, np.arange(n_rows))

        observations = y.observations
        remembered_hashes = self.row_hashes[observations.positions]
        found = recognition.guess_rows_of_X(
            feature_rows.hash_rows(X),
            remembered_hashes,
            observations.n_training_rows,
            has_many_digits=feature_rows.has_many_digits(X),
        )
        if found.is_doubtful:
            report.add(feature_rows.DOUBTFUL, y.named())
        if feature_rows.is_first_fold(X, observations):
            report.add(feature_rows.FIRST_FOLD, y.named())
        if feature_rows.is_out_of_order(X, observations) and found.rows[0] == len(
            remembered_hashes
        ):
            report.add(feature_rows.OUT_OF_ORDER, y.named())
        distinct_rows, entries = np.unique(found.rows, return_inverse=True)
        return AlignedRows(alignment.at_rows(distinct_rows, observations), entries)

    def _check_numbering(
        self, y: SeriesGroup, X: Any, positions: Ints, report: WarningReport
    ) -> None:
        if feature_rows.are_renumbered(X, self.row_hashes, positions, y.observations):
            report.add(feature_rows.RENUMBERED, y.named())


def training_differences(y: SeriesGroup) -> Floats:
    """Return the differences of the remembered rows, with shape (n_series, n_rows).

    A difference is NaN unless it spans exactly its lag, so that no model learns the jump across a
    missing value or across a fold that cross-validation has held out.
    """
    observations = y.observations
    on_grid = complete_differences(observations.values, y.orders, observations.is_holiday)
    differences = from_grid(on_grid, observations.positions)
    if observations.timeline is not None:
        n_rows_since_gap = long_gaps.rows_since_gap(observations.timeline)
        differences[n_rows_since_gap < y.orders.warmup[:, None]] = np.nan
    return differences


def is_accumulating(y: SeriesGroup, aligned: Alignment) -> Bools:
    """Mark the series in which the level of one aligned row builds on that of another.

    Under an ordinary difference that takes two rows after the last observation. Under a seasonal
    difference alone, the rows of the first period each build on an observed value.
    """
    values = aligned.observations.values
    first_unobserved = values.shape[1] - np.count_nonzero(after_last_observation(values), axis=1)
    positions = aligned.positions
    n_rows_in_sample = np.searchsorted(positions, first_unobserved)
    first_forecast = positions[np.minimum(n_rows_in_sample, len(positions) - 1)]
    shortest_lag = np.where(y.orders.order > 0, 1, y.orders.period)
    return np.asarray(positions[-1] - first_forecast >= shortest_lag)


def _check_training_rows(state: FittedState, X: Any, report: WarningReport) -> None:
    """Warn of shuffled rows, stacked series and undeclared lags. X is in time order."""
    y = state.instance(SINGLE)
    if isinstance(X, pd.DataFrame | pd.Series):
        row_order.check_shuffled(y, X.index, report)
        if len(y.names) == 1:  # the remedy for seams is a long table, which takes one target
            previous = row_order.previous_by_index(y.observations.rows.values[0], X.index)
            row_order.check_seams(y, previous, state.settings, report)

    if y.orders.is_differenced.any():
        first = TargetRows.of_series(y.observations, order=None)
        levels = y.observations.rows.values
        targets = {
            y.names[column]: replace(first, y=levels[column])
            for column in np.flatnonzero(y.orders.is_differenced).tolist()
        }
        lag_warnings.check_forgotten_lag(X, targets, report, n_targets=len(y.names))


def _hashes_and_values(X: Any, *, with_values: bool) -> Floats:
    """Return what is to be remembered of some rows, in the layout of `RememberedTarget.stacked`."""
    hashes = feature_rows.hash_rows(X)[None]
    return np.vstack([hashes, exogenous.read(X)]) if with_values else hashes


def _moved(values: Floats, old: Observations, new: Observations) -> Floats:
    """Move values from the positions of the old observations to those of the new ones.

    The two differ if new labels made the alignment infer the calendar again.
    """
    return to_grid(from_grid(values, old.positions), new.positions)


def _require_remembered(y: SeriesGroup, rows: TimeSeries, history: TimeSeries) -> None:
    """Raise unless the history ends in remembered rows, whose X is therefore known too."""
    n_before = len(y.observations)
    if y.is_labelled(rows):
        n_before = alignment.by_labels(rows.labels, y.observations).segments[0].n_before
    if n_before == 0:
        raise ValueError(HISTORY_LACKS_X)
    warmup = int(y.orders.warmup.max())
    remembered = y.observations.until(n_before).rows.values[:, -warmup:]
    if not np.array_equal(history.values[:, -warmup:], remembered, equal_nan=True):
        raise ValueError(HISTORY_LACKS_X)

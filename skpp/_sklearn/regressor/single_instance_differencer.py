"""Differencing a regressor's target against the remembered rows, for a table without ids."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from skpp._arrays import Bools, Floats, Ints
from skpp._data import features, long_tables, tables
from skpp._data.columns import check_columns
from skpp._data.features import LabelledTarget
from skpp._data.instances import SINGLE, InstanceIndex
from skpp._data.parsed_input import ParsedInput
from skpp._data.time import alignment
from skpp._data.time.alignment import Alignment
from skpp._data.time.observations import Observations, TimeSeries, from_grid, to_grid
from skpp._data.time.time_index import kind_of
from skpp._differencing import recognition
from skpp._differencing.fit import Fit
from skpp._differencing.forecasting import exogenous
from skpp._differencing.series_group import SeriesGroup
from skpp._sklearn.regressor import feature_rows, lag_warnings, long_gaps, seams, shuffled_rows
from skpp._sklearn.regressor.differencer import Fitted, PredictionRequest, RelativeRows, Updated
from skpp._sklearn.regressor.lag_lookup import LagLookup
from skpp._sklearn.regressor.remembered_levels import (
    HISTORY_LACKS_X,
    is_accumulating,
    training_differences,
)
from skpp._warnings import AnchorWarning, WarningReport, WarningTemplate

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
class SingleInstanceDifferencer:
    """A `Differencer` for a table without ids and without `lag_columns`.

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
        state: Fit,
        X: Any,
        labelled: LabelledTarget,
        report: WarningReport,
        *,
        difference_X: bool | None,
    ) -> Fitted:
        """Remember the training rows of X, and difference those of y."""
        y_series = state.instance(SINGLE)
        y_table = labelled.y_table
        positions = y_series.observations.positions
        sorted_X = features.pick_rows(X, y_table.source_rows)
        _check_training_rows(state, sorted_X, report)
        long_gaps.report_recurring(state, report)
        if difference_X:
            exogenous.require_equal_differences(y_series.orders, y_series.names)
        elif difference_X is None and y_series.orders.is_differenced.any():
            numbers = exogenous.numeric(features.to_frame(sorted_X))
            exogenous.check_undifferenced(y_series, to_grid(numbers, positions), report)

        hashes_and_values = _read_hashes_and_values(sorted_X, with_values=bool(difference_X))
        differencer = cls.from_hashes_and_values(
            to_grid(hashes_and_values, positions), has_labels_of_X=labelled.has_labels_of_X
        )
        if differencer._differences_X(y_series):
            on_grid = exogenous.difference_training_rows(differencer.X_values, y_series)
            X = features.with_values(X, y_table.in_table_order(from_grid(on_grid, positions)))
        differences = y_table.in_table_order(training_differences(y_series))
        return Fitted(differencer, RelativeRows(X, differences))

    @classmethod
    def from_hashes_and_values(cls, rows: Floats, *, has_labels_of_X: bool) -> Self:
        """Undo `hashes_and_values`."""
        return cls(rows[0], rows[1:], has_labels_of_X)

    @property
    def hashes_and_values(self) -> Floats:
        """The hashes and then the values, with shape (1 + n_columns, n_positions)."""
        return np.vstack([self.row_hashes, self.X_values])

    @property
    def is_standardized(self) -> bool:
        """False, since only the series of a long table are put on one scale."""
        return False

    def request(self, state: Fit, X: Any, history: Any, report: WarningReport) -> PredictionRequest:
        """Align the rows to predict in time."""
        y_series = state.instance(SINGLE)
        if not y_series.orders.is_differenced.any():
            # The regressor predicts levels, so neither the index of X nor a history is read.
            return PredictionRequest(X, to_levels=lambda levels: levels, accumulating=[])

        index = self._read_index(state, X)
        X = features.pick_rows(X, index.source_rows)
        earlier = None if history is None else tables.read_history(history, state.columns).rows
        aligned, entries = self._align(y_series, X, index.times, earlier, report)
        y_series.require_integrable(aligned)

        def by_position(rows: Floats) -> Floats:
            result = np.empty((len(rows), len(aligned.positions)))
            result[:, entries] = rows
            return result

        def to_levels(predicted: Floats) -> Floats:
            # Several predicted columns for one target are each restored as that target.
            columns = np.split(by_position(predicted), len(predicted) // len(y_series.names))
            levels = np.vstack([y_series.integrate(each, aligned, report) for each in columns])
            return index.in_table_order(levels[:, entries])

        if self._differences_X(y_series):
            differenced = exogenous.difference_aligned_rows(
                rows=by_position(exogenous.read(X)),
                remembered=_moved(self.X_values, y_series.observations, aligned.observations),
                aligned=aligned,
                y_series=y_series,
                training=exogenous.difference_training_rows(self.X_values, y_series),
            )
            X = features.with_values(X, differenced[:, entries])
        return PredictionRequest(X, to_levels, y_series.named(is_accumulating(y_series, aligned)))

    def updated(self, state: Fit, X: Any, y: Any, report: WarningReport) -> Updated:
        """Remember more rows of X and of y."""
        y_table = self._read_y(state, X, y)
        X = features.pick_rows(X, y_table.source_rows)
        y_series = state.instance(SINGLE)
        located = y_series.align_update(y_table.new_rows, report)
        if located is None:
            return Updated(self, state)
        observations, rows, positions = located
        if rows.labels is not None:
            self._check_numbering(y_series, X, positions, report)

        new = _read_hashes_and_values(X, with_values=len(self.X_values) > 0)
        new = new[:, -len(positions) :]  # rows from before the first remembered one are dropped
        old = _moved(self.hashes_and_values, y_series.observations, observations)
        # Treating X as `Observations` merges it by the same rules as y, so that NaN erases nothing.
        remembered = Observations.from_series(TimeSeries(old)).extended(TimeSeries(new), positions)
        differencer = self.from_hashes_and_values(
            remembered.values, has_labels_of_X=self.has_labels_of_X
        )
        return Updated(differencer, state.with_observations(observations.extended(rows, positions)))

    def check_scored_rows(self, state: Fit, X: Any, y: Any, report: WarningReport) -> None:
        """Warn if X has no labels, and the true y shows that its rows were aligned wrongly.

        `predict` sees only X. `score` also has y, which is aligned as the transformer would.
        """
        y_series = state.instance(SINGLE)
        observations = y_series.observations
        if not y_series.orders.is_differenced.any():
            return
        if self._read_index(state, X).times is not None or long_tables.is_long_table(y):
            return
        aligned, entries = self._align(y_series, X, None, None, WarningReport())
        follows_remembered_rows = aligned.positions[entries[0]] == len(observations)
        if not follows_remembered_rows:
            return  # X was recognised as training rows

        rows = self._read_y(state, X, y).new_rows
        is_elsewhere: Bools | np.bool_
        # An integer index of y may just number the rows of a larger test set.
        if y_series.is_labelled(rows) and kind_of(rows.labels) != "integers":
            actual = alignment.by_labels(rows.labels, observations)
            is_elsewhere = np.bool_(bool(actual.problem) or actual.is_remembered.any())
        else:
            # `is_doubtful` is true where y jumps, and also if y repeats remembered rows. Either
            # way, the rows do not follow the remembered ones.
            is_elsewhere = recognition.guess_levels(rows.values, observations).is_doubtful
        report.add(_SCORED_ELSEWHERE, y_series.named(is_elsewhere))

    def _read_index(self, state: Fit, X: Any) -> InstanceIndex:
        index = features.read_index(X, integers_are_labels=self.has_labels_of_X)
        state.numbers(index.keys)  # this raises if X has ids
        return index

    def _read_y(self, state: Fit, X: Any, y: Any) -> ParsedInput:
        y_table = features.read_target(X, y, integers_are_labels=self.has_labels_of_X).y_table
        state.numbers(y_table.index.keys)  # this raises if X has ids
        check_columns(y_table.columns, state.columns, "y")
        return y_table

    def _differences_X(self, y_series: SeriesGroup) -> bool:
        return len(self.X_values) > 0 and bool(y_series.orders.is_differenced.any())

    def _align(
        self,
        y_series: SeriesGroup,
        X: Any,
        labels: pd.Index | None,
        history: TimeSeries | None,
        report: WarningReport,
    ) -> AlignedRows:
        """Align X by the history, or else by its labels, or else by its values."""
        n_rows = features.count(X)
        rows = TimeSeries(np.empty((0, n_rows)), labels)
        if history is not None and self._differences_X(y_series):
            _require_remembered(y_series, rows, history)
            if labels is not None:
                history = None  # the labels lead to the same rows of y, and to those of X too

        if history is not None or y_series.is_labelled(rows):
            aligned = y_series.align(rows, history, report, holds="differences")
            if history is None:
                self._check_numbering(y_series, X, aligned.positions, report)
            return AlignedRows(aligned, np.arange(n_rows))

        observations = y_series.observations
        remembered_hashes = self.row_hashes[observations.positions]
        found = recognition.guess_rows_of_X(
            feature_rows.hash_rows(X),
            remembered_hashes,
            observations.n_training_rows,
            has_many_digits=feature_rows.has_many_digits(X),
        )
        if found.is_doubtful:
            report.add(feature_rows.DOUBTFUL, y_series.named())
        if feature_rows.is_first_fold(X, observations):
            report.add(feature_rows.FIRST_FOLD, y_series.named())
        follows_remembered_rows = found.rows[0] == len(remembered_hashes)
        if follows_remembered_rows and feature_rows.is_out_of_order(X, observations):
            report.add(feature_rows.OUT_OF_ORDER, y_series.named())
        distinct_rows, entries = np.unique(found.rows, return_inverse=True)
        return AlignedRows(alignment.at_rows(distinct_rows, observations), entries)

    def _check_numbering(
        self, y_series: SeriesGroup, X: Any, positions: Ints, report: WarningReport
    ) -> None:
        if feature_rows.are_renumbered(X, self.row_hashes, positions, y_series.observations):
            report.add(feature_rows.RENUMBERED, y_series.named())


def _check_training_rows(state: Fit, X: Any, report: WarningReport) -> None:
    """Warn of shuffled rows, stacked series and undeclared lags. X is in time order."""
    y_series = state.instance(SINGLE)
    if isinstance(X, pd.DataFrame | pd.Series):
        shuffled_rows.check_shuffled(y_series, X.index, report)
        if len(y_series.names) == 1:  # the remedy for seams is a long table, which takes one target
            previous = seams.previous_by_index(y_series.observations.rows.values[0], X.index)
            seams.check_seams(y_series, previous, state.settings, report)

    if y_series.orders.is_differenced.any():
        first = LagLookup.of_series(y_series.observations, source_rows=None)
        levels = y_series.observations.rows.values
        lookups = {
            y_series.names[column]: replace(first, y=levels[column])
            for column in np.flatnonzero(y_series.orders.is_differenced).tolist()
        }
        lag_warnings.check_forgotten_lag(X, lookups, report, n_targets=len(y_series.names))


def _read_hashes_and_values(X: Any, *, with_values: bool) -> Floats:
    """Return what is to be remembered of some rows, in the layout of `hashes_and_values`."""
    hashes = feature_rows.hash_rows(X)[None]
    return np.vstack([hashes, exogenous.read(X)]) if with_values else hashes


def _moved(values: Floats, old: Observations, new: Observations) -> Floats:
    """Move values from the positions of the old observations to those of the new ones.

    The two differ if new labels made the alignment infer the calendar again.
    """
    return to_grid(from_grid(values, old.positions), new.positions)


def _require_remembered(y_series: SeriesGroup, rows: TimeSeries, history: TimeSeries) -> None:
    """Raise unless the history ends in remembered rows, whose X is therefore known too."""
    n_before = len(y_series.observations)
    if y_series.is_labelled(rows):
        n_before = alignment.by_labels(rows.labels, y_series.observations).segments[0].n_before
    if n_before == 0:
        raise ValueError(HISTORY_LACKS_X)
    warmup = int(y_series.orders.warmup.max())
    remembered = y_series.observations.until(n_before).rows.values[:, -warmup:]
    if not np.array_equal(history.values[:, -warmup:], remembered, equal_nan=True):
        raise ValueError(HISTORY_LACKS_X)

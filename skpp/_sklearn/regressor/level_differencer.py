"""Differencing a regressor's target against the levels that the fit remembers.

This is the way without `lag_columns`, so the rows to predict must be aligned in time. In a long
table that is standardized, the regressor learns (difference - mean) / scale. The mean is the
training mean of a series that takes no difference, and 0 for every other.

Beside y, the fit remembers X under `difference_X=True`. For a table without ids it also remembers
a hash of each row of X, by which the row is recognised if it has no time label.
"""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from skpp._advice.regressors import PREDICT_ONE_STEP
from skpp._advice.row_order import ScoredRows
from skpp._arrays import Floats, Ints
from skpp._data import features, long_tables, tables
from skpp._data.features import ROW_HASHES, IntegerLabels
from skpp._data.instances import SINGLE, InstanceIndex, Key
from skpp._data.tables import ParsedInput
from skpp._differencing import recognition
from skpp._differencing.aligned import Aligned, alignment_error
from skpp._differencing.fit import Fit
from skpp._differencing.forecasting import exogenous
from skpp._differencing.forecasting.exogenous import PlacedRows
from skpp._sklearn.regressor.differencer import (
    RelativeRows,
    Request,
    RowWeights,
    Update,
    as_divisors,
    measure_scales,
    new_keys,
    repeat_by_series,
)
from skpp._warnings import first_few

X_VALUES = "X"  # the name under which a fit remembers the values of X

_HISTORY_LACKS_X = (
    "difference_X=True needs X's earlier rows too, which history= does not hold. Add the rows "
    "before X with update(X, y) instead."
)


class Standardization(NamedTuple):
    """What is subtracted from the differences of each series, and what they are then divided by."""

    means: Floats
    scales: Floats


@dataclass(frozen=True, eq=False)
class LevelDifferencer:
    """A differencer whose earlier levels are the remembered rows of y.

    Attributes
    ----------
    differences_X : bool
    integer_labels : IntegerLabels
    standardization : Standardization or None
        Its arrays have the shape (n_series,). None unless a long table is standardized.
    added_keys : list of tuple
        The ids that `update` has added.
    """

    differences_X: bool
    integer_labels: IntegerLabels
    standardization: Standardization | None = None
    added_keys: list[Key] = field(default_factory=list)

    def remembering(self, fit: Fit, X: Any, y_table: ParsedInput) -> Fit:
        """Let a fit remember what later calls need of its X."""
        if self.differences_X and not y_table.index.is_panel:
            exogenous.require_equal_differences(fit.orders, fit.names)
        return fit.remembering(self._to_remember(X, y_table.index))

    def measure(
        self, fit: Fit, X: Any, y_table: ParsedInput, weights: RowWeights, *, standardize: bool
    ) -> tuple[Self, RelativeRows]:
        """Measure the scales, and difference the training rows."""
        index = y_table.index
        differences = fit.complete_differences()
        standardization = None
        if standardize:
            measured = weights.measured(differences[0], index.boundaries[:-1])
            standardization = _measure(fit, measured, features.has_float32(y_table.source))
            means = np.repeat(standardization.means, index.n_rows)
            divisors = np.repeat(as_divisors(standardization.scales), index.n_rows)
            differences = (differences - means) / divisors
        rows = RelativeRows(self.training_X(fit, X, index), index.in_table_order(differences))
        return replace(self, standardization=standardization), rows

    @property
    def is_standardized(self) -> bool:
        """Whether each series is divided by its scale."""
        return self.standardization is not None

    def training_X(self, fit: Fit, X: Any, index: InstanceIndex) -> Any:
        """Return the X of the fit as the regressor sees it."""
        if not self.differences_X:
            return X
        differences = exogenous.difference_remembered(fit, X_VALUES)
        return features.with_columns(X, range(len(differences)), index.in_table_order(differences))

    def to_differences(self, predicted: Floats, series_of_row: Ints) -> Floats:
        """Undo the standardization of predictions of shape (n_outputs, n_rows)."""
        if self.standardization is None:
            return predicted
        means, scales = self.standardization
        return means[series_of_row] + predicted * scales[series_of_row]

    def request(self, fit: Fit, X: Any, history: Any) -> Request:
        """Align the rows to predict in time."""
        if SINGLE in fit and not fit.orders.is_differenced.any():
            # The regressor predicts levels, so neither the index of X nor a history is read.
            return Request(X, to_levels=lambda levels: levels)

        index = features.read_index(X, self.integer_labels)
        series_of_row = fit.known_numbers(index.keys)[index.instance_of_table_row()]
        placed = self._place(fit, X, index, history)
        aligned = placed.aligned
        aligned.require_connected()
        accumulating = aligned.accumulating()

        if self.differences_X:
            values = _by_entry(exogenous.read(X), placed)
            differenced = exogenous.difference_aligned(aligned, X_VALUES, values)
            X = features.with_columns(X, range(len(values)), differenced[:, placed.entries])
        # A series whose scale is 0 was not trained on, and always gets its base.
        asked = np.arange(len(series_of_row))
        if self.standardization is not None:
            asked = np.flatnonzero(self.standardization.scales[series_of_row] > 0)

        def to_levels(predicted: Floats) -> Floats:
            _refuse_columns_that_cannot_be_summed(len(predicted), len(fit.columns), accumulating)
            of_all_rows = np.zeros((len(predicted), len(series_of_row)))
            of_all_rows[:, asked] = predicted
            differences = _by_entry(self.to_differences(of_all_rows, series_of_row), placed)
            # Several predicted columns for one target are each restored as that target.
            columns = np.split(differences, len(differences) // len(fit.columns))
            return np.vstack([aligned.integrate(each) for each in columns])[:, placed.entries]

        return Request(features.pick_rows(X, asked), to_levels, placed, accumulating)

    def scored_rows(self, fit: Fit, X: Any, y: Any) -> list[ScoredRows]:
        """Return the facts of `score` if X was only taken to follow the remembered rows."""
        index = features.read_index(X, self.integer_labels)
        is_placed_by_values = index.times is None and fit.orders.is_differenced.any()
        if not is_placed_by_values or long_tables.is_long_table(y):
            return []
        placed = _place_by_values(fit, X, index, np.arange(features.count(X)))
        y_table = features.read_target(X, y, self.integer_labels).y_table
        return [ScoredRows(placed, y_table)] if placed.were_taken_to_follow else []

    def updated(self, fit: Fit, X: Any, y_table: ParsedInput) -> tuple[Self, Update]:
        """Remember more rows of X and y, and give new ids orders and scales of their own."""
        added_keys = self.added_keys + new_keys(fit, y_table)
        update = Update.of(fit, y_table, added_keys, beside=self._to_remember(X, y_table.index))

        standardization = self.standardization
        if standardization is not None and len(update.rechosen):
            rechosen = update.fit.take(update.rechosen)
            differences = rechosen.complete_differences()[0]
            measured = _measure(rechosen, differences, features.has_float32(y_table.source))
            standardization = Standardization(
                means=update.revise(standardization.means, measured.means),
                scales=update.revise(standardization.scales, measured.scales),
            )
        return replace(self, standardization=standardization, added_keys=added_keys), update

    def _to_remember(self, X: Any, index: InstanceIndex) -> dict[str, Floats]:
        """Return the columns to remember beside y, by name, with their rows sorted."""
        columns = {}
        if not index.is_panel:
            columns[ROW_HASHES] = features.hash_rows(X)[None]
        if self.differences_X:
            columns[X_VALUES] = exogenous.read(X)
        if index.source_rows is None:
            return columns
        return {name: values[:, index.source_rows] for name, values in columns.items()}

    def _place(self, fit: Fit, X: Any, index: InstanceIndex, history: Any) -> PlacedRows:
        """Align X by the history, or else by its labels, or else by its values."""
        earlier = None
        if history is not None:
            earlier = tables.read_history(history, fit.columns, allow_long=index.is_panel)
        n_rows = features.count(X)
        entries = index.in_table_order(np.arange(n_rows))
        # Nothing has been predicted yet, and only the labels matter here.
        table = ParsedInput(np.zeros((len(fit.columns), n_rows)), index, fit.columns, source=None)
        if earlier is not None and not self.differences_X:
            aligned = fit.align(table, holds="differences", history=earlier)
            return PlacedRows(fit, X, aligned, entries)

        if index.is_panel or fit.instance(SINGLE).is_labelled(table.rows):
            aligned = fit.align(table, holds="differences")
            _require_labels_of_the_fit(aligned)
        elif earlier is None:
            return _place_by_values(fit, X, index, entries)
        else:
            aligned = fit.align_at_rows(fit.n_rows[0] + np.arange(n_rows))
        if earlier is not None:
            _require_remembered(aligned, earlier)
        return PlacedRows(fit, X, aligned, entries)


def _measure(fit: Fit, differences: Floats, is_float32: bool) -> Standardization:
    """Measure the mean and the scale of every series, given a difference or NaN for each row."""
    first_rows = np.cumsum(fit.n_rows) - fit.n_rows
    is_observed = ~np.isnan(differences)
    totals = np.add.reduceat(np.where(is_observed, differences, 0), first_rows)
    with np.errstate(invalid="ignore"):  # a series may have no value at all
        means = totals / np.add.reduceat(is_observed, first_rows, dtype=np.int64)
    means[fit.orders.is_differenced] = 0
    deviations = differences - repeat_by_series(means, first_rows, len(differences))
    scales = measure_scales(deviations, fit.levels()[0], first_rows, is_float32=is_float32)
    return Standardization(means, scales)


def _place_by_values(fit: Fit, X: Any, index: InstanceIndex, sorted_rows: Ints) -> PlacedRows:
    """Find the rows of X among the remembered ones, or else take them to follow those."""
    sorted_X = features.pick_rows(X, index.source_rows)
    guess = recognition.guess_rows_of_X(
        features.hash_rows(sorted_X),
        fit.beside(ROW_HASHES)[0],
        fit.instance(SINGLE).observations.n_training_rows,
        has_many_digits=features.has_many_digits(sorted_X),
    )
    distinct_rows, entries = np.unique(guess.rows, return_inverse=True)
    return PlacedRows(fit, X, fit.align_at_rows(distinct_rows), entries[sorted_rows], guess)


def _by_entry(values: Floats, placed: PlacedRows) -> Floats:
    """Move values of shape (n, n_rows) from the rows of X to those of the aligned table."""
    result = np.empty((len(values), placed.aligned.table.values.shape[1]))
    result[:, placed.entries] = values
    return result


def _require_labels_of_the_fit(aligned: Aligned) -> None:
    """Raise if a long table has dates, but its fit numbered the rows."""
    for block, _ in aligned.alignments():
        if not block.series.is_labelled(block.rows):
            problem = "their time labels are of another kind than the integers of the fit"
            raise alignment_error(problem, block.series.named(), "Convert the time level.")


def _require_remembered(aligned: Aligned, history: ParsedInput) -> None:
    """Raise unless a history ends in the remembered rows before X, whose X is known too."""
    for block, alignment in aligned.alignments():
        n_before = alignment.segments[0].n_before
        if aligned.table.index.is_panel or n_before == 0:
            raise ValueError(_HISTORY_LACKS_X)
        warmup = int(block.series.orders.warmup.max())
        remembered = alignment.observations.until(n_before).rows.values[:, -warmup:]
        if not np.array_equal(history.values[:, -warmup:], remembered, equal_nan=True):
            raise ValueError(_HISTORY_LACKS_X)


def _refuse_columns_that_cannot_be_summed(
    n_outputs: int, n_targets: int, accumulating: list[Any]
) -> None:
    """Raise if the regressor predicts further columns, such as quantiles, that have no levels."""
    if n_outputs != n_targets and n_targets > 1:
        raise ValueError(
            f"The regressor predicts {n_outputs} columns for {n_targets} targets, so it is not "
            "known which belongs to which. Fit one model for each target."
        )
    if n_outputs > n_targets and accumulating:
        raise ValueError(
            f"The regressor predicts {n_outputs} columns for one target, such as quantiles, and "
            f"they would have to be summed over the later rows of {first_few(accumulating)}. A sum "
            f"of quantiles is not a quantile of the level. {PREDICT_ONE_STEP}"
        )

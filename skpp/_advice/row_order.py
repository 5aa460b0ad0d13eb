"""Checks for signs that a regressor's X, which has no dates, was put at the wrong times.

Such rows are counted in the order given, and are taken to follow the remembered rows unless their
values show otherwise. An index of row numbers often tells that this was wrong.
"""

from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skpp._advice.findings import Finding, Kind
from skpp._advice.lags import TrainingTable
from skpp._advice.tables import unused_labels
from skpp._data import features
from skpp._data.instances import SINGLE
from skpp._data.tables import ParsedInput
from skpp._data.time.alignment import by_labels
from skpp._data.time.time_index import is_row_count, kind_of
from skpp._differencing import recognition
from skpp._differencing.forecasting.exogenous import PlacedRows
from skpp._statistics.block import MIN_LENGTH
from skpp._warnings import AnchorWarning, DataWarning

# Rows are taken for shuffled if sorting makes the mean absolute step this many times smaller.
_SMOOTHER = 2
# Fewer rows than this could become so much smoother by chance.
_FEWEST_SHUFFLED_ROWS = 30

_SHUFFLED = Kind(
    "shuffled-rows",
    DataWarning,
    "The rows seem to be shuffled, as {series} is far smoother in the order of X's index, but they "
    "were taken in the order given. Split them with shuffle=False, or index them by date.",
)
_DOUBTFUL = Kind(
    "guessed-position",
    AnchorWarning,
    "Some rows of X equal training rows, but X has no time labels, so the predictions for {series} "
    "were taken to follow the remembered rows. Give X a time index, or pass history=.",
)
_RENUMBERED = Kind(
    "misleading-row-numbers",
    AnchorWarning,
    "The index of X numbers rows that are remembered for {series}, and X was aligned with those, "
    "but its values are others. If it is a slice of later rows with their own index, number them "
    "on from the training rows, or give X a time index.",
)
_FIRST_FOLD = Kind(
    "misleading-row-numbers",
    AnchorWarning,
    "X's index counts from 0, so the predictions for {series} were taken to follow the remembered "
    "rows, but it leads up to the first of those, as under KFold. Use TimeSeriesSplit or "
    "lag_columns; if the rows do follow, number them on from the training rows.",
)
_OUT_OF_ORDER = Kind(
    "misleading-row-numbers",
    AnchorWarning,
    "X's index numbers rows after the remembered ones, but not in increasing order, so the "
    "predictions for {series} were summed in the order given. Sort X with sort_index(), or if it "
    "is in time order, drop its labels with reset_index(drop=True).",
)
_SCORED_ELSEWHERE = Kind(
    "misplaced-score",
    AnchorWarning,
    "X has no time labels, and y shows that its rows do not stand where the predictions for "
    "{series} assumed, so the score is wrong. That happens under KFold, after a gap, and in "
    "permutation_importance on the training rows. Give X a time index, or set lag_columns.",
)


class ScoredRows(NamedTuple):
    """The facts of `score`, which has the true y of rows that `predict` placed by X alone."""

    placed: PlacedRows
    y_table: ParsedInput


def unused_labels_of_X(table: TrainingTable) -> list[Finding]:
    """Find an index of X that looks like time but gave no labels. That of y is checked with y."""
    y_index = getattr(table.y_table.source, "index", None)
    findings = unused_labels(table.X)
    is_index_of_y = findings and isinstance(y_index, pd.Index) and y_index.equals(table.X.index)
    return [] if is_index_of_y else findings


def shuffled_rows(table: TrainingTable) -> list[Finding]:
    """Find a y that is far smoother when it is sorted by X's integer index.

    `train_test_split` leaves such an index. Integers that do not increase are no time labels. With
    lag columns, `wrong_lags` finds the same.
    """
    index = _integer_index(table.X)
    if table.lag_columns is not None or index is None or not index.is_unique:
        return []
    if len(index) < _FEWEST_SHUFFLED_ROWS or table.y_table.source_rows is not None:
        return []
    y = table.y_table.values
    steps_as_given = np.nansum(np.abs(np.diff(y)), axis=1)
    steps_by_index = np.nansum(np.abs(np.diff(y[:, index.argsort()])), axis=1)
    is_shuffled = steps_as_given > _SMOOTHER * steps_by_index
    return _SHUFFLED.found_in(compress(table.y_table.columns, is_shuffled))


def doubtful_guess(placed: PlacedRows) -> list[Finding]:
    """Find rows without labels whose values or row numbers contradict where they were put."""
    if placed.guess is None:
        return []
    y_series = placed.fit.instance(SINGLE)
    kinds = [_DOUBTFUL] if placed.guess.is_doubtful else []

    index = _integer_index(placed.X)
    labels = y_series.observations.rows.labels
    if index is not None and labels is not None and kind_of(labels) == "integers":
        numbers = pd.RangeIndex(len(index))
        if len(index) >= MIN_LENGTH and labels[0] == len(index) and index.equals(numbers):
            kinds.append(_FIRST_FOLD)
        is_unsorted = placed.were_taken_to_follow and not index.is_monotonic_increasing
        if is_unsorted and index.sort_values().equals(numbers + labels[-1] + 1):
            kinds.append(_OUT_OF_ORDER)
    return [finding for kind in kinds for finding in kind.found_in(y_series.named())]


def renumbered_rows(placed: PlacedRows) -> list[Finding]:
    """Find rows that stand on remembered ones only because both are numbered from 0.

    An example is `X_test[10:13]` after `reset_index`: its labels are those of three training rows,
    but none of its values are.
    """
    aligned = placed.aligned
    if SINGLE not in placed.fit or aligned.table.index.times is None or aligned.history is not None:
        return []
    for block, alignment in aligned.alignments():
        if (
            not is_row_count(block.series.observations.rows.labels)
            or not alignment.is_remembered.any()
        ):
            continue
        hashes = np.empty(aligned.table.values.shape[1])
        hashes[placed.entries] = features.hash_rows(placed.X)
        # An update drops the rows from before the first remembered one.
        hashes = hashes[-len(alignment.positions) :][alignment.is_remembered]
        remembered = placed.fit.beside(features.ROW_HASHES)[
            0, alignment.positions[alignment.is_remembered]
        ]
        if (hashes != remembered).all():
            return _RENUMBERED.found_in(block.series.named())
    return []


def unused_labels_of_placed_rows(placed: PlacedRows) -> list[Finding]:
    """Find an index of X that looks like time but gave no labels."""
    return unused_labels(placed.X)


def misplaced_score(scored: ScoredRows) -> list[Finding]:
    """Find rows that were taken to follow the remembered ones, although their y does not."""
    y_series = scored.placed.fit.instance(SINGLE)
    rows = scored.y_table.new_rows
    # An integer index of y may just number the rows of a larger test set.
    if y_series.is_labelled(rows) and kind_of(rows.labels) != "integers":
        actual = by_labels(rows.labels, y_series.observations)
        is_elsewhere = bool(actual.problem) or actual.is_remembered.any()
        return _SCORED_ELSEWHERE.found_in(y_series.named(np.bool_(is_elsewhere)))
    # `is_doubtful` is true where y jumps, and also if y repeats remembered rows. Either way, the
    # rows do not follow the remembered ones.
    guess = recognition.guess_levels(rows.values, y_series.observations)
    return _SCORED_ELSEWHERE.found_in(y_series.named(guess.is_doubtful))


PLACEMENT_CHECKS = [unused_labels_of_placed_rows, doubtful_guess, renumbered_rows]


def _integer_index(X: Any) -> pd.Index | None:
    is_pandas = isinstance(X, pd.DataFrame | pd.Series)
    return X.index if is_pandas and X.index.dtype.kind == "i" else None

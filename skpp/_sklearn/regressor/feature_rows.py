"""What the rows of a regressor's X show about their place in time, if they have no time labels.

`recognition` makes the guess, from the hashes that are computed here. This module also has the
signs that X's index of row numbers is misleading.
"""

from typing import Any

import numpy as np
import pandas as pd

from skpp._arrays import Floats, Ints
from skpp._data import features
from skpp._data.time.observations import Observations
from skpp._data.time.time_index import is_row_count
from skpp._statistics.block import MIN_LENGTH
from skpp._warnings import AnchorWarning, WarningTemplate

DOUBTFUL = WarningTemplate(
    AnchorWarning,
    "Some rows of X equal training rows, but X has no time labels, so the predictions for {series} "
    "were taken to follow the remembered rows. Give X a time index, or pass history=.",
)
RENUMBERED = WarningTemplate(
    AnchorWarning,
    "The index of X numbers rows that are remembered for {series}, and X was aligned with those, "
    "but its values are others. If it is a slice of later rows with their own index, number them "
    "on from the training rows, or give X a time index.",
)
FIRST_FOLD = WarningTemplate(
    AnchorWarning,
    "X's index counts from 0, so the predictions for {series} were taken to follow the remembered "
    "rows, but it leads up to the first of those, as under KFold. Use TimeSeriesSplit or "
    "lag_columns; if the rows do follow, number them on from the training rows.",
)
OUT_OF_ORDER = WarningTemplate(
    AnchorWarning,
    "X's index numbers rows after the remembered ones, but not in increasing order, so the "
    "predictions for {series} were summed in the order given. Sort X with sort_index(), or if it "
    "is in time order, drop its labels with reset_index(drop=True).",
)

# An earlier step of a pipeline may round differently in `fit_transform` and in `transform`. So only
# this many bits of a fraction are hashed.
_HASHED_BITS = 30


def hash_rows(X: Any) -> Floats:
    """Return a number for each row that only equal rows share.

    Stored regressors hold these numbers, so they must never change. They are floats so that NaN
    can mark a position without a row.
    """
    frame = features.to_frame(X)
    if frame.empty:
        return np.zeros(len(frame))
    floats = [column for column, dtype in frame.dtypes.items() if dtype.kind == "f"]
    others = [column for column, dtype in frame.dtypes.items() if dtype.kind != "f"]
    if floats:
        rounded = pd.DataFrame(_rounded(frame[floats].to_numpy()), frame.index, floats)
        frame = pd.concat([rounded, frame[others]], axis=1)
    if others:
        frame = frame.astype(dict.fromkeys(others, str))
    hashes = pd.util.hash_pandas_object(frame, index=False).to_numpy()
    return (hashes >> np.uint64(11)).astype(float)  # a float holds 53 of the 64 bits


def has_many_digits(X: Any) -> bool:
    """Tell whether some number has over six digits, too many to come again by chance."""
    numbers = features.to_frame(X).select_dtypes("number").to_numpy().ravel()
    first_numbers = numbers[np.isfinite(numbers)][:1000].tolist()
    return any(float(f"{number:.6g}") != number for number in first_numbers)


def are_renumbered(X: Any, row_hashes: Floats, positions: Ints, observations: Observations) -> bool:
    """Tell whether X stands on remembered rows only because both are numbered from 0.

    An example is `X_test[10:13]` after `reset_index`: its labels are those of three training rows,
    but none of its values are. `positions` are those of the last rows of X.
    """
    timeline = observations.timeline
    is_remembered = (positions >= 0) & (positions < len(row_hashes))
    if timeline is None or not is_row_count(timeline.labels) or not is_remembered.any():
        return False
    hashes = hash_rows(X)[-len(positions) :]
    return bool((hashes[is_remembered] != row_hashes[positions[is_remembered]]).all())


def is_first_fold(X: Any, observations: Observations) -> bool:
    """Tell whether X's index is 0, 1, 2, ... and ends just where the remembered integers begin."""
    labels = _integer_labels(observations)
    if labels is None or not isinstance(X, pd.DataFrame) or len(X) < MIN_LENGTH:
        return False
    return labels[0] == len(X) and X.index.equals(pd.RangeIndex(len(X)))


def is_out_of_order(X: Any, observations: Observations) -> bool:
    """Tell whether X's index is a shuffle of the integers that follow the remembered ones."""
    labels = _integer_labels(observations)
    if labels is None or not isinstance(X, pd.DataFrame) or X.index.dtype.kind != "i":
        return False
    following = pd.RangeIndex(len(X)) + labels[-1] + 1
    return not X.index.is_monotonic_increasing and X.index.sort_values().equals(following)


def _integer_labels(observations: Observations) -> pd.Index | None:
    timeline = observations.timeline
    return timeline.labels if timeline is not None and timeline.labels.dtype.kind == "i" else None


def _rounded(numbers: Floats) -> Floats:
    """Drop the last bits, except from whole numbers, which may be times or identifiers."""
    mantissa, exponent = np.frexp(numbers)
    rounded = np.ldexp(np.round(np.ldexp(mantissa, _HASHED_BITS)), exponent - _HASHED_BITS)
    return np.where(numbers == np.round(numbers), numbers, rounded)

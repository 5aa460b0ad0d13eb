"""Telling from X alone whether a regressor's unlabelled rows are rows it was trained on."""

from typing import Any

import numpy as np
import pandas as pd

from skpp._input import features
from skpp._statistics.block import MIN_LENGTH, Floats, Ints
from skpp._timeline.observations import Observations
from skpp._timeline.time_index import is_row_count
from skpp._warnings import AnchorWarning, WarningTemplate

DOUBTFUL = WarningTemplate(
    AnchorWarning,
    "Some rows of X equal training rows, but X has no time labels, so the predictions for {series} "
    "were taken to follow the remembered rows. Give X a time index, or pass history=.",
)
RENUMBERED = WarningTemplate(
    AnchorWarning,
    "The index of X numbers rows that are remembered for {series}, and X was placed there, but its "
    "values are others. If it is a slice of later rows with their own index, number them on from "
    "the training rows, or give X a time index.",
)
FIRST_FOLD = WarningTemplate(
    AnchorWarning,
    "X's index counts from 0, so the predictions for {series} were taken to follow the remembered "
    "rows, but it leads up to the first of those, as under KFold. Use TimeSeriesSplit or "
    "lag_columns; if the rows do follow, number them on from the training rows.",
)

_BITS = 30  # of a fraction that count: an earlier step's fit_transform and transform round apart
_AGREEING = 0.9  # of a run's rows, since rounding may still part a few
_DISTINCT = 0.9  # of the training rows: with fewer, rows are of a kind that repeats
_ENOUGH_ROWS = 3  # that match, to rule out chance


def fingerprints(X: Any) -> Floats:
    """Give each row a number that only equal rows share. Stored regressors hold these."""
    frame = features.to_frame(X)
    if frame.empty:
        return np.zeros(len(frame))
    if floats := [i for i, dtype in enumerate(frame.dtypes) if dtype.kind == "f"]:
        rounded = pd.DataFrame(_rounded(frame[floats].to_numpy()), frame.index, floats)
        frame = pd.concat([rounded, frame.drop(columns=floats)], axis=1)
    if others := [i for i, dtype in frame.dtypes.items() if dtype.kind != "f"]:
        frame = frame.astype(dict.fromkeys(others, str))
    hashes = pd.util.hash_pandas_object(frame, index=False).to_numpy()
    return (hashes >> np.uint64(11)).astype(float)


def recognise(X: Any, known: Floats, training: int) -> tuple[Ints, bool]:
    """Give each row's place among the `known` fingerprints or after them, and whether in doubt."""
    prints, size = fingerprints(X), len(known)
    count, later = len(prints), size + np.arange(len(prints))
    if np.array_equal(prints[:training], known[:training]) and not _comes_round(known[:training]):
        return np.arange(count), False
    distinct, firsts, repeats = np.unique(known, return_index=True, return_counts=True)
    nearest = np.minimum(np.searchsorted(distinct, prints), len(distinct) - 1)
    found = distinct[nearest] == prints
    if not found.any() or np.count_nonzero(repeats == 1) < _DISTINCT * size:
        return later, False

    rows, unique = firsts[nearest], found & (repeats[nearest] == 1)
    if unique.sum() >= _ENOUGH_ROWS or (unique.any() and _has_many_digits(X)):
        run = rows[unique.argmax()] - unique.argmax() + np.arange(count)
        if run[0] >= 0 and np.mean(prints[run < size] == known[run[run < size]]) >= _AGREEING:
            return run, False
        if unique.all():
            return rows, False
    return later, bool(found.mean() >= 0.5)


def are_renumbered(X: Any, known: Floats, positions: Ints, observations: Observations) -> bool:
    """Tell whether X's last rows stand on remembered ones only through a mere row count."""
    there = (positions >= 0) & (positions < len(known))
    if (
        observations.timeline is None
        or not is_row_count(observations.timeline.labels)
        or not there.any()
    ):
        return False
    return bool((fingerprints(X)[-len(positions) :][there] != known[positions[there]]).all())


def is_first_fold(X: Any, observations: Observations) -> bool:
    """Tell whether an index of 0, 1, 2, ... ends just where the remembered integers begin."""
    if not isinstance(X, pd.DataFrame) or observations.timeline is None or len(X) < MIN_LENGTH:
        return False
    known = observations.timeline.labels
    return known.dtype.kind == "i" and known[0] == len(X) and X.index.equals(pd.RangeIndex(len(X)))


def _rounded(numbers: Floats) -> Floats:
    """Drop the last bits, except from whole numbers, which may be times or identifiers."""
    mantissa, exponent = np.frexp(numbers)
    rounded = np.ldexp(np.round(np.ldexp(mantissa, _BITS)), exponent - _BITS)
    return np.where(numbers == np.round(numbers), numbers, rounded)


def _comes_round(prints: Floats) -> bool:
    """Tell whether the rows are whole cycles, so that as many later ones would be the same."""
    periods = (p for p in np.flatnonzero(prints == prints[0])[1:] if len(prints) % p == 0)
    return any(np.array_equal(prints[period:], prints[:-period]) for period in periods)


def _has_many_digits(X: Any) -> bool:
    """Tell whether some number has over six digits, too many to come again by chance."""
    numbers = features.to_frame(X).select_dtypes("number").to_numpy().ravel()
    return any(float(f"{x:.6g}") != x for x in numbers[np.isfinite(numbers)][:1000].tolist())

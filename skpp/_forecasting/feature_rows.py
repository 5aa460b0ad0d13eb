"""Telling from X alone whether a regressor's unlabelled rows are rows it was trained on."""

from typing import Any

import numpy as np
import pandas as pd

from skpp._input import features
from skpp._statistics.block import Floats, Ints
from skpp._warnings import AnchorWarning, Cause

DOUBTFUL = Cause(
    AnchorWarning,
    "Some rows of X equal training rows, but X has no time labels, so the predictions for {series} "
    "were taken to follow the remembered rows. Give X a time index, or pass history=.",
)

_DISTINCT = 0.9  # of the training rows: with fewer, rows are of a kind that repeats
_ENOUGH_ROWS = 3  # that match, to rule out chance


def fingerprints(X: Any) -> Floats:
    """Give each row a number that only equal rows share. Stored regressors hold these."""
    frame = features.to_frame(X)
    if frame.empty:
        return np.zeros(len(frame))
    if others := [i for i, dtype in enumerate(frame.dtypes) if dtype.kind != "f"]:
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
        if run[0] >= 0 and np.array_equal(prints[run < size], known[run[run < size]]):
            return run, False
        if unique.all():
            return rows, False
    return later, bool(found.mean() >= 0.5)


def _comes_round(prints: Floats) -> bool:
    """Tell whether the rows are whole cycles, so that as many later ones would be the same."""
    periods = (p for p in np.flatnonzero(prints == prints[0])[1:] if len(prints) % p == 0)
    return any(np.array_equal(prints[period:], prints[:-period]) for period in periods)


def _has_many_digits(X: Any) -> bool:
    """Tell whether some number has over six digits, too many to come again by chance."""
    numbers = features.to_frame(X).select_dtypes("number").to_numpy().ravel()
    return any(float(f"{x:.6g}") != x for x in numbers[np.isfinite(numbers)][:1000].tolist())

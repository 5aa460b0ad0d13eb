"""Loess, the local regression smoother of STL, as a pair of sparse matrices.

Without robustness weights loess is linear in the data. So the matrices depend only on the length of
the series, and one smoother serves every series of that length.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from skpp._statistics.batches import slices
from skpp._statistics.block import Floats, Ints

# As in R, a local regression is run only this many times per window, at points called knots.
_KNOTS_PER_WINDOW = 10


class Loess(NamedTuple):
    """A smoother: local regressions at the knots, and straight lines between those."""

    fit_at_knots: csr_array  # (n_knots, length)
    interpolate: csr_array  # (n_points, n_knots)

    def __call__(self, values: Floats) -> Floats:
        """Smooth an array of shape (length, n_series), giving (n_points, n_series)."""
        return self.interpolate @ (self.fit_at_knots @ values)


def make_loess(length: int, window: int, degree: int, *, extrapolate: bool = False) -> Loess:
    """Build a smoother that fits a constant (degree 0) or a line (degree 1) to `window` points.

    With `extrapolate`, the result has one more point before the first and one after the last.
    """
    knot_spacing = math.ceil(window / _KNOTS_PER_WINDOW)
    knots = np.append(np.arange(0, length - 1, knot_spacing), length - 1)
    if extrapolate:
        knots = np.concatenate([[-1], knots, [length]])

    # A window is centred on its knot, but near an end it is moved to lie inside the series.
    width = min(window, length)
    window_starts = np.clip(knots - window // 2, 0, length - width)
    overhang = (window - width) // 2
    weights = np.empty((len(knots), width))
    for part in slices(len(knots), width):
        offsets = (window_starts - knots)[part, None] + np.arange(width, dtype=float)
        weights[part] = _regression_weights(offsets, overhang, degree, length)

    points = np.arange(knots[0], knots[-1] + 1)
    left_knot = np.minimum(np.searchsorted(knots, points, side="right"), len(knots) - 1) - 1
    right_share = (points - knots[left_knot]) / np.diff(knots)[left_knot]
    line_weights = np.column_stack([1 - right_share, right_share])
    return Loess(
        fit_at_knots=_banded_matrix(weights, window_starts, length),
        interpolate=_banded_matrix(line_weights, left_knot, len(knots)),
    )


def _regression_weights(offsets: Floats, overhang: int, degree: int, length: int) -> Floats:
    """Return the weights whose sum with the data is the local regression's value at the knot.

    `offsets`, of shape (n_knots, width), holds each point's position less the knot's. `overhang` is
    how far the window reaches past each end of a series that is shorter than the window. The
    thresholds 0.001 and 0.999 are those of the original algorithm, so that the results equal R's.
    """
    radius = np.maximum(-offsets[:, :1], offsets[:, -1:]) + overhang
    distance = np.abs(offsets) / radius
    # The tricube function. Repeated multiplication is several times as fast as a power.
    closeness = 1 - distance * distance * distance
    weights = closeness * closeness * closeness
    weights[distance <= 0.001] = 1
    weights[distance > 0.999] = 0
    weights /= weights.sum(axis=1, keepdims=True)
    if degree == 1:
        centre = np.vecdot(weights, offsets)[:, None]
        variance = np.vecdot(weights, (offsets - centre) ** 2)[:, None]
        # A window that is tiny beside the series gets no slope.
        variance[np.sqrt(variance) <= 0.001 * (length - 1)] = np.inf
        weights *= 1 - centre * (offsets - centre) / variance
    return weights


def _banded_matrix(weights: Floats, first_columns: Ints, n_columns: int) -> csr_array:
    """Make the matrix whose row i holds weights[i] side by side, from first_columns[i] on."""
    n_rows, width = weights.shape
    index_type: type = np.int32 if weights.size < 2**31 else np.int64
    offsets: np.ndarray = np.arange(width, dtype=index_type)
    columns: np.ndarray = first_columns.astype(index_type)[:, None] + offsets
    row_starts: np.ndarray = np.arange(0, weights.size + 1, width, dtype=index_type)
    return csr_array((weights.ravel(), columns.ravel(), row_starts), shape=(n_rows, n_columns))

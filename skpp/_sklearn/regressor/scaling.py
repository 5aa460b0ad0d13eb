"""The scales that let one regressor learn from series of very different sizes.

The *scale* of a series is the root mean square of y minus the base over its training rows. A
standard deviation would not do: the differences of a series that grows steadily hardly vary, so
dividing by it would make their mean huge.
"""

import numpy as np

from skpp._arrays import Floats, Ints

# A scale below this share of a series' largest value is rounding error. The line 0.1, 0.2, 0.3, ...
# has second differences of about 1e-16, and dividing by those would make noise look like data.
_FLOAT64_ROUNDING = 16 * float(np.finfo(np.float64).eps)
_FLOAT32_ROUNDING = float(np.finfo(np.float32).eps)


def measure_scales(
    deviations: Floats, y: Floats, first_rows: Ints, *, is_float32: bool = False
) -> Floats:
    """Return the scale of each series. It is exactly 0 for a series that has nothing to teach.

    Parameters
    ----------
    deviations : ndarray of shape (n_rows,)
        y minus the base, or NaN. The rows are sorted by series.
    y : ndarray of shape (n_rows,)
    first_rows : ndarray of shape (n_series,)
        Where each series starts. Each has at least one row.
    is_float32 : bool
        Whether y or the base came from float32, whose rounding errors are larger.
    """
    is_complete = ~np.isnan(deviations)
    sizes = np.where(is_complete, np.abs(deviations), 0)
    # Dividing by the largest deviation keeps the squares finite, also for values near 1e300.
    largest = np.maximum(np.maximum.reduceat(sizes, first_rows), np.finfo(float).tiny)
    sizes /= np.repeat(largest, np.diff(first_rows, append=len(sizes)))
    n_complete = np.add.reduceat(is_complete, first_rows, dtype=np.int64)
    mean_squares = np.add.reduceat(sizes**2, first_rows) / np.maximum(n_complete, 1)
    scales = largest * np.sqrt(mean_squares)

    rounding = _FLOAT32_ROUNDING if is_float32 else _FLOAT64_ROUNDING
    largest_level = np.fmax.reduceat(np.abs(y), first_rows)
    return np.where(scales > rounding * largest_level, scales, 0)


def as_divisors(scales: Floats) -> Floats:
    """Replace each scale of 0 with NaN, so that dividing by it marks the rows to leave out."""
    return np.where(scales > 0, scales, np.nan)


def observed_means(values: Floats) -> Floats:
    """Average each row of a 2-D array like `np.nanmean`, which warns of a row that is all NaN."""
    with np.errstate(invalid="ignore"):
        return np.nansum(values, axis=1) / np.count_nonzero(~np.isnan(values), axis=1)

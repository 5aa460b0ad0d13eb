"""What the two ways of differencing a regressor's target share: rows, scales and updates.

The *base* of a row is the level that a zero difference would give. It is lag 1 at order 1, twice
lag 1 minus lag 2 at order 2, and lag 12 under a seasonal difference of 12.

The *scale* of a series is the root mean square of y minus the base over its training rows. It lets
one regressor learn from series of very different sizes. A standard deviation would not do: the
differences of a series that grows steadily hardly vary, so dividing by it would make them huge.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from skpp._arrays import Bools, Floats, Ints
from skpp._data import features
from skpp._data.instances import Key
from skpp._data.tables import ParsedInput
from skpp._differencing import refitting
from skpp._differencing.aligned import Aligned
from skpp._differencing.fit import Fit
from skpp._differencing.forecasting.exogenous import PlacedRows

# A scale below this share of a series' largest value is rounding error. The line 0.1, 0.2, 0.3, ...
# has second differences of about 1e-16, and dividing by those would make noise look like data.
_FLOAT64_ROUNDING = 16 * float(np.finfo(np.float64).eps)
_FLOAT32_ROUNDING = float(np.finfo(np.float32).eps)


class TrainingRows(NamedTuple):
    """The rows that the regressor is given, for training or for validation.

    Attributes
    ----------
    X : array-like of shape (n_rows, n_features)
    y : ndarray of shape (n_rows,) or (n_rows, n_targets)
    given_rows : ndarray of shape (n_rows,)
        Where each row is among the `n_given_rows` that the user passed.
    n_given_rows : int
    """

    X: Any
    y: Floats
    given_rows: Ints
    n_given_rows: int


class RelativeRows(NamedTuple):
    """X and y as the regressor is to learn them, in the user's row order.

    `y` has the shape (n_targets, n_rows). It is NaN in a row that has nothing to teach, such as the
    first, which has no difference.
    """

    X: Any
    y: Floats

    def usable(self, rows: Ints) -> TrainingRows:
        """Keep those of some rows that have a value for every target, in the order given."""
        is_usable = ~np.isnan(self.y.sum(axis=0))
        kept = rows[is_usable[rows]]
        y = self.y[0, kept] if len(self.y) == 1 else self.y[:, kept].T
        return TrainingRows(features.pick_rows(self.X, kept), y, kept, len(is_usable))


class Request(NamedTuple):
    """What to ask the regressor, and how to turn its answer into levels.

    Attributes
    ----------
    X : array-like
        The rows as the regressor is to see them. Those that it is not needed for are left out, so
        there may be none.
    to_levels : callable
        Takes the predictions for those rows, with shape (n_outputs, len(X)). Returns the levels of
        all of the user's rows, with shape (n_outputs, n_rows).
    placed : PlacedRows or None
        Where the rows stand in time, if that matters.
    accumulating : list
        The names of the series in which one prediction builds on another.
    unknown_ids : list
        The ids that the fit has not seen.
    """

    X: Any
    to_levels: Callable[[Floats], Floats]
    placed: PlacedRows | None = None
    accumulating: Sequence[Hashable] = ()
    unknown_ids: Sequence[Hashable] = ()

    def levels(self, regressor: Any, n_outputs: int = 1) -> Floats:
        """Ask the regressor, and return the levels. `n_outputs` serves if it is not needed."""
        is_needed = features.count(self.X) > 0
        return self.to_levels(ask(regressor, self.X) if is_needed else np.empty((n_outputs, 0)))


def ask(regressor: Any, X: Any) -> Floats:
    """Return the regressor's predictions, with shape (n_outputs, n_rows)."""
    predicted = np.asarray(regressor.predict(X), dtype=float)
    return predicted.reshape(len(predicted), -1).T


class RowWeights(NamedTuple):
    """Which training rows a series is measured on. Both masks are of the sorted rows.

    Attributes
    ----------
    has_weight : ndarray of shape (n_rows,)
        False where `sample_weight` is 0.
    is_held_out : ndarray of shape (n_rows,)
        True for the rows that are kept from the model that calibrates the intervals.
    """

    has_weight: Bools
    is_held_out: Bools

    def measured(self, values: Floats, first_rows: Ints) -> Floats:
        """Return a value for each sorted row, with NaN in the rows that are not to be measured.

        A row of weight 0, such as a day on which a shop was shut, counts only if its series has no
        other. `first_rows` says where each series starts.
        """
        if self.has_weight.all() and not self.is_held_out.any():
            return values
        is_available = ~self.is_held_out & ~np.isnan(values)
        has_weighted_rows = np.logical_or.reduceat(is_available & self.has_weight, first_rows)
        lacks_weighted_rows = repeat_by_series(~has_weighted_rows, first_rows, len(values))
        return np.where(is_available & (self.has_weight | lacks_weighted_rows), values, np.nan)


def repeat_by_series(by_series: np.ndarray, first_rows: Ints, n_rows: int) -> np.ndarray:
    """Give each of the sorted rows the value of its series."""
    return np.repeat(by_series, np.diff(first_rows, append=n_rows))


def measure_scales(deviations: Floats, y: Floats, first_rows: Ints, *, is_float32: bool) -> Floats:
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
    sizes /= repeat_by_series(largest, first_rows, len(sizes))
    n_complete = np.add.reduceat(is_complete, first_rows, dtype=np.int64)
    mean_squares = np.add.reduceat(sizes**2, first_rows) / np.maximum(n_complete, 1)
    scales = largest * np.sqrt(mean_squares)

    rounding = _FLOAT32_ROUNDING if is_float32 else _FLOAT64_ROUNDING
    largest_level = np.fmax.reduceat(np.abs(y), first_rows)
    return np.where(scales > rounding * largest_level, scales, 0)


def as_divisors(scales: Floats) -> Floats:
    """Replace each scale of 0 with NaN, so that dividing by it marks the rows to leave out."""
    return np.where(scales > 0, scales, np.nan)


def observed_means(values: Floats, axis: int) -> Floats:
    """Average like `np.nanmean`, but without its warning where all values are NaN."""
    with np.errstate(invalid="ignore"):
        return np.nansum(values, axis=axis) / np.count_nonzero(~np.isnan(values), axis=axis)


class Update(NamedTuple):
    """A fit that has taken in new rows.

    A product that has just been launched has too few rows for a sound order or scale. So both are
    chosen again at every update that brings rows for it. The ids of the fit keep theirs, because
    the regressor was trained with them.

    Attributes
    ----------
    fit : Fit
        With all rows remembered, and the ids sorted.
    aligned : Aligned
        The new rows, beside the fit before.
    rechosen : ndarray of shape (n_rechosen,)
        The numbers in `fit` of the ids that have just got new orders.
    old_numbers : ndarray of shape (n_old_instances,)
        The number in `fit` of each instance of the fit before.
    """

    fit: Fit
    aligned: Aligned
    rechosen: Ints
    old_numbers: Ints

    @classmethod
    def of(
        cls,
        fit: Fit,
        y_table: ParsedInput,
        added_keys: list[Key],
        *,
        beside: Mapping[str, Floats] | None = None,
        longest_lags: Ints | int = 0,
    ) -> "Update":
        """Remember the rows of y, and choose the orders of its ids that are among `added_keys`.

        `added_keys` are all ids that this update or an earlier one adds. `longest_lags` has an
        entry for each of them; see `refitting.following_panel`. `Fit.updated` explains `beside`.
        """
        aligned = fit.align(y_table.without_row_numbers(), holds="update")
        updated = fit.updated(aligned, beside=beside)
        is_added = set(added_keys).__contains__
        rechosen_keys = list(filter(is_added, y_table.index.keys))
        if not rechosen_keys:
            return cls(updated, aligned, np.empty(0, dtype=np.int64), np.arange(len(fit.keys)))

        if grown_keys := [key for key in rechosen_keys if key in fit]:
            updated = refitting.choose_again(updated, updated.numbers(grown_keys))
        updated = updated.sorted_by_key()
        rechosen = updated.numbers(rechosen_keys)
        is_rechosen = np.isin(np.arange(len(updated.keys)), rechosen)
        of_all_series = np.zeros(len(updated.keys), dtype=np.int64)
        of_all_series[updated.numbers(added_keys)] = longest_lags
        updated = refitting.following_panel(updated, is_rechosen, longest_lags=of_all_series)
        return cls(updated, aligned, rechosen, updated.numbers(fit.keys))

    def revise(self, old_values: Floats, rechosen_values: Floats) -> Floats:
        """Return a value for each instance: the new one if it is `rechosen`, or else the old."""
        values = np.empty(len(self.fit.keys))
        values[self.old_numbers] = old_values
        values[self.rechosen] = rechosen_values
        return values


def new_keys(fit: Fit, y_table: ParsedInput) -> list[Key]:
    """List the ids of a table that a fit lacks. Raise if the two have other levels of ids."""
    keys = y_table.index.keys
    return [keys[instance] for instance in np.flatnonzero(fit.numbers(keys) < 0).tolist()]

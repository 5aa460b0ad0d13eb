"""Forecasting several steps ahead, by feeding each prediction back into the lag columns.

A forecast starts from a *window*: the levels at the last steps of each series, with the shape
(n_series, width) and the latest last. They come from y, and from the lag columns too. After
`dropna()`, a product with 14 months and 12 lags has two rows, and its first year is only in their
lags. A level that neither has is NaN.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeAlias

import numpy as np

from skpp._arrays import Floats, Ints
from skpp._data import features
from skpp._data.lag_columns import FLOAT32_PRECISION, LagColumns
from skpp._data.tables import ParsedInput
from skpp._differencing.fit import Fit
from skpp._differencing.forecasting.imputation import impute_levels
from skpp._differencing.orders import Orders
from skpp._sklearn.regressor.differencer import Update, observed_means
from skpp._sklearn.regressor.lag_differencer import LagDifferencer, base_of
from skpp._sklearn.regressor.training import Trained, Training
from skpp._warnings import first_few

# The width of an interval is measured on this many steps, so a window has them beyond its lags.
N_RECENT_STEPS = 24

# Makes the X of some future rows, given their numbers and their lags of shape (n_lags, n_rows).
MakeX: TypeAlias = Callable[[Ints, Floats], Any]


@dataclass(frozen=True, eq=False)
class Recursion:
    """What a regressor with `lag_columns` needs, to go on from the last row of every series.

    Attributes
    ----------
    lag_columns : LagColumns
    window : ndarray of shape (n_windows, width)
        One for each series. A calibration may have several for a series, or none.
    accepts_nan : bool
        Whether the regressor takes NaN in a lag column.
    counts_whole_calendar : bool
        How the lags count their steps. See `Training.steps`.
    wrong_lags : list of int
        The declared lags whose training columns mostly held something else.
    has_levels_of_lags : bool
        False for a fit that was stored without a window, so that only y could fill it.
    """

    lag_columns: LagColumns
    window: Floats
    accepts_nan: bool
    counts_whole_calendar: bool = False
    wrong_lags: list[int] = field(default_factory=list)
    has_levels_of_lags: bool = True

    @classmethod
    def at_end_of(cls, training: Training, trained: Trained) -> Self:
        """Start after the rows that have just been fitted."""
        fit = training.fit
        y_table = training.y_table
        lag_columns = training.lag_columns
        assert lag_columns is not None
        rows = rows_by_step(y_table, training.steps.before_end, window_width(fit, lag_columns))
        levels = levels_at(rows, y_table)
        window = with_levels_of_lags(levels, rows, training.X, y_table, lag_columns)
        return cls(
            lag_columns,
            window,
            trained.accepts_nan,
            training.steps.whole_calendar,
            training.wrong_lags,
        )

    def feed_back(
        self,
        regressor: Any,
        differencer: LagDifferencer,
        fit: Fit,
        series: Ints,
        rows: Ints,
        make_X: MakeX,
    ) -> Floats:
        """Forecast from the end of each window. The regressor is called once a step for all.

        A lag that is missing reaches the regressor as NaN, as it would in `predict`. If that gives
        no prediction, because the base needs the lag or the regressor takes no NaN, it is imputed.

        Parameters
        ----------
        regressor, differencer, fit
            All are fitted.
        series : ndarray of shape (n_windows,)
            The number of the series of each window.
        rows : ndarray of shape (n_windows, horizon)
            The numbers by which `make_X` knows the future rows.
        make_X : callable

        Returns
        -------
        ndarray of shape (n_windows, horizon)
        """
        lag_columns = self.lag_columns
        window = self.window
        longest = max(lag_columns.lags)
        horizon = rows.shape[1]
        # Both paths have the shape (longest + horizon, n_windows), and get every prediction.
        unknown_future = np.full((horizon, len(series)), np.nan)
        path = np.vstack([window[:, -longest:].T, unknown_future])
        imputed_path = path
        if np.isnan(path[:longest]).any():
            imputed = _imputed(window, fit.orders.take(series))
            imputed_path = np.vstack([imputed[:, -longest:].T, unknown_future])

        for step in range(horizon):
            lagged_steps = longest + step - np.array(lag_columns.lags)
            lags = path[lagged_steps]
            cannot_be_predicted = np.isnan(lags).any(axis=0)
            if self.accepts_nan and cannot_be_predicted.any():
                standardize = differencer.is_standardized
                base = base_of(lag_columns, lags, fit.orders, series, standardize=standardize)
                cannot_be_predicted = np.isnan(base)
            if cannot_be_predicted.any():
                lags = np.where(cannot_be_predicted, imputed_path[lagged_steps], lags)

            asked = np.flatnonzero(self.accepts_nan | ~np.isnan(lags).any(axis=0))
            if len(asked):
                X = make_X(rows[asked, step], lags[:, asked])
                (levels,) = differencer.request_for(fit, X, series[asked]).levels(regressor)
                path[longest + step, asked] = levels
                imputed_path[longest + step, asked] = levels
        return path[longest:].T

    def updated(self, update: Update, X: Any) -> Self:
        """Move the windows on to the end of the new rows, and write their levels in."""
        y_table = update.aligned.table
        index = y_table.index
        n_series = len(update.fit.keys)
        width = self.window.shape[1]
        numbers = update.fit.numbers(index.keys)

        # Count the steps from each old window's end. That of a new id is empty, and ends with it.
        steps = update.aligned.steps_after_last_row(whole_calendar=self.counts_whole_calendar)
        new_ids = np.flatnonzero(~np.isin(numbers, update.old_numbers))
        if len(new_ids):
            added = update.fit.take(numbers[new_ids])
            before_end = added.steps_before_end(whole_calendar=self.counts_whole_calendar)
            steps[index.sorted_rows(new_ids)] = -before_end
        moves = np.zeros(n_series, dtype=np.int64)
        moves[numbers] = np.fmax(np.fmax.reduceat(steps, index.boundaries[:-1]), 0)

        # A place past the end of an old window reads the extra column of NaN.
        padded = np.full((n_series, width + 1), np.nan)
        padded[update.old_numbers, :width] = self.window
        places = np.minimum(np.arange(width) + moves[:, None], width)
        window = np.take_along_axis(padded, places, axis=1)

        steps_before_end = np.repeat(moves[numbers], index.n_rows) - steps
        rows = rows_by_step(y_table, steps_before_end, width)
        new_levels = levels_at(rows, y_table)
        levels = np.where(np.isnan(new_levels), window[numbers], new_levels)
        window[numbers] = with_levels_of_lags(levels, rows, X, y_table, self.lag_columns)
        return replace(self, window=window)

    def require_starting_levels(self, fit: Fit, horizon: int) -> None:
        """Raise if a needed level may have been in the lag columns, which were not stored."""
        if self.has_levels_of_lags:
            return
        is_lacking = np.zeros(len(self.window), dtype=bool)
        for lag in self.lag_columns.lags:
            is_lacking |= np.isnan(self.window[:, -lag:][:, :horizon]).any(axis=1)
        if is_lacking.any():
            names = [fit.names[series] for series in np.flatnonzero(is_lacking)]
            raise ValueError(
                f"The forecast of {first_few(names)} needs earlier levels that y lacks. An earlier "
                "release of skpp stored this fit, and did not keep those in the lag columns. Fit "
                "it again."
            )


def window_width(fit: Fit, lag_columns: LagColumns | None) -> int:
    """Return how many steps a window has. Without lag columns it serves only the intervals.

    A missing week is imputed from the same week a year earlier, or failing that two years earlier.
    So a window reaches three times as far as the longest lag.
    """
    longest_lag = int(fit.orders.warmup.max() if lag_columns is None else max(lag_columns.lags))
    return max(3 * longest_lag, longest_lag + N_RECENT_STEPS)


def rows_by_step(y_table: ParsedInput, steps_before_end: Floats | Ints, width: int) -> Ints:
    """Return the number of the sorted row at each of the last steps of each instance, or -1.

    `steps_before_end` has an entry for each sorted row. The result is (n_instances, width).
    """
    index = y_table.index
    recent = np.flatnonzero(steps_before_end < width)
    instances = np.searchsorted(index.boundaries, recent, side="right") - 1
    rows = np.full((len(index.keys), width), -1)
    rows[instances, width - 1 - steps_before_end[recent].astype(np.int64)] = recent
    return rows


def levels_at(rows: Ints, y_table: ParsedInput) -> Floats:
    """Return y at sorted rows, and NaN for the row -1."""
    return np.where(rows >= 0, y_table.values[0][rows], np.nan)


def with_levels_of_lags(
    window: Floats, rows: Ints, X: Any, y_table: ParsedInput, lag_columns: LagColumns
) -> Floats:
    """Write the values of the lag columns into a window of y. `rows` has the same shape.

    Where the two disagree, y is right if its rows have time labels: the lags may have been filled
    with 0, or `shift(12)` may have stepped over an absent month. Row numbers do not show that some
    rows were dropped, so there the lags are right, unless y has a hole that they have stepped over.
    """
    # Only a window with holes has anything to gain from the rows before its last.
    is_read = np.isnan(window).any(axis=1, keepdims=True) & (rows >= 0)
    is_read[:, -1] = rows[:, -1] >= 0
    if not is_read.any():
        return window
    series, places = np.nonzero(is_read)
    read_X = features.pick_rows(X, y_table.index.to_source_rows(rows[is_read]))
    lags = lag_columns.read(read_X)

    # The longest lag is written last, so that the latest row has the last word on a level.
    of_lags = np.full(window.shape, np.nan)
    for column in np.argsort(lag_columns.lags):
        lag = lag_columns.lags[column]
        is_inside = (places >= lag) & ~np.isnan(lags[column])
        of_lags[series[is_inside], places[is_inside] - lag] = lags[column, is_inside]

    # Lags that are wrong are used only for the time before the first level of their series.
    has_started = np.logical_or.accumulate(~np.isnan(window), axis=1)
    has_hole = (has_started & np.isnan(window)).any(axis=1)
    disagrees = (np.abs(of_lags - window) > FLOAT32_PRECISION * np.abs(window)).any(axis=1)
    has_times = y_table.without_row_numbers().index.times is not None
    are_wrong = disagrees & (has_hole | has_times)
    of_lags[are_wrong[:, None] & has_started] = np.nan
    return np.where(np.isnan(of_lags), window, of_lags)


def _imputed(window: Floats, orders: Orders) -> Floats:
    """Give each missing level its base plus the mean difference, or without one the mean level."""
    no_holidays = np.zeros(window.shape[1], dtype=bool)
    imputed = impute_levels(window, orders, no_holidays, drift=np.nan_to_num(orders.fill_value))
    takes_mean = np.isnan(window) & ~orders.is_differenced[:, None]
    return np.where(takes_mean, observed_means(window, axis=1)[:, None], imputed)

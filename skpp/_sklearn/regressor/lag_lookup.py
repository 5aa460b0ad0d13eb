"""Looking up the true lags of y's training rows, to compare the columns of X with them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from skpp._arrays import Floats, Ints
from skpp._data import features
from skpp._data.parsed_input import ParsedInput
from skpp._data.time import calendar_inference
from skpp._data.time.observations import Observations

# Of a larger table, only so many rows are compared.
_MOST_ROWS = 5_000
# Values count as equal within float32's precision, plus this share of the usual step of y.
FLOAT32_PRECISION = 1e-7
SHARE_OF_STEP = 0.01
# From one instance to the next, a clock leaps by more than any lag.
_LEAP = 2**32


@dataclass(frozen=True, eq=False)
class LagLookup:
    """The training rows of one target, sorted by instance and time, for looking up their lags.

    Attributes
    ----------
    y : ndarray of shape (n_rows,)
    instance_of_row : ndarray of shape (n_rows,)
    clocks : list of ndarray of shape (n_rows,)
        The ways in which the user may have counted time to make the lags. Where a month is
        missing, `shift(1)` takes the row before, and `shift(1, freq="M")` takes the month before.
        Each clock increases along the rows, and leaps between instances so that no lag spans two.
    source_rows : ndarray of shape (n_rows,), or None
        Where each of these rows is in X. None if X is in the same order.
    """

    y: Floats
    instance_of_row: Ints
    clocks: list[Ints]
    source_rows: Ints | None

    @classmethod
    def of_series(cls, observations: Observations, source_rows: Ints | None) -> Self:
        """Describe the first series of a table without ids."""
        y = observations.rows.values[0]
        clocks = [np.arange(len(y)), observations.positions]
        timeline = observations.timeline
        if timeline is not None and not timeline.is_regular:
            # A shuffled fold leaves too few dates for the fit to settle on their calendar.
            for calendar in calendar_inference.candidates(timeline.labels):
                clocks.append(calendar.locate(timeline.labels)[0])
        return cls(y, np.zeros(len(y), dtype=np.int64), clocks, source_rows)

    @classmethod
    def of_long_table(cls, y_table: ParsedInput) -> Self:
        """Describe the one column of a long table."""
        index = y_table.index
        assert index.time_codes is not None
        instance_of_row = np.repeat(np.arange(len(index.keys)), index.n_rows)
        leaps = instance_of_row * _LEAP
        clocks = [leaps + np.arange(len(leaps)), leaps + index.time_codes]
        return cls(y_table.values[0], instance_of_row, clocks, index.source_rows)

    def pick_compared(self, X: Any) -> Any:
        """Pick the compared rows of X."""
        rows = self.compared if self.source_rows is None else self.source_rows[self.compared]
        return features.pick_rows(X, rows)

    @cached_property
    def compared(self) -> Ints:
        """The numbers of the rows that are compared, in increasing order."""
        if len(self.y) <= _MOST_ROWS:
            return np.arange(len(self.y))
        # Every k-th row could be the first row of every instance, which has no earlier rows.
        return np.sort(np.random.default_rng(0).choice(len(self.y), _MOST_ROWS, replace=False))

    def lagged(self, lag: int, clock: Ints) -> Floats:
        """Return that lag of y in the compared rows, or NaN where it is not among the rows."""
        wanted = clock[self.compared] - lag
        found = np.minimum(np.searchsorted(clock, wanted), len(clock) - 1)
        return np.where(clock[found] == wanted, self.y[found], np.nan)

    def matching_share(self, column: Floats, lag: int) -> float | None:
        """Return the share of the compared rows in which a column equals a lag, by the best clock.

        The result is None if no row can be compared.
        """
        shares = []
        for clock in self.clocks:
            lagged = self.lagged(lag, clock)
            is_known = ~np.isnan(column - lagged)
            if is_known.any():
                is_equal = np.isclose(column, lagged, FLOAT32_PRECISION, self._tolerance)
                shares.append(float(is_equal[is_known].mean()))
        return max(shares, default=None)

    @cached_property
    def _tolerance(self) -> Floats:
        steps = pd.Series(np.abs(self.y[self.compared] - self.lagged(1, self.clocks[0])))
        usual_step = steps.groupby(self.instance_of_row[self.compared]).transform("median")
        return np.asarray(SHARE_OF_STEP * usual_step.fillna(0))

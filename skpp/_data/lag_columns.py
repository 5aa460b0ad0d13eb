"""The columns of a regressor's X that hold y's lags, and how to compare them with y itself."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd

from skpp._arrays import Floats, Ints
from skpp._data import features
from skpp._data.instances import InstanceIndex
from skpp._data.time.calendar_inference import candidates
from skpp._data.time.timeline import Timeline
from skpp._warnings import first_few

# Values count as equal within float32's precision, plus this share of the usual step of y.
FLOAT32_PRECISION = 1e-7
SHARE_OF_STEP = 0.01
# Of a larger table, only so many rows are compared.
_MOST_ROWS = 5_000
# From one instance to the next, a clock leaps by more than any lag.
_LEAP = 2**32


@dataclass(frozen=True)
class LagColumns:
    """The checked `lag_columns`: `lags[i]` is in the column number `columns[i]` of X."""

    lags: list[int]
    columns: list[int]

    @classmethod
    def find(cls, lag_columns: Any, X: Any) -> Self:
        """Check the user's `lag_columns` against X."""
        if isinstance(lag_columns, Mapping):
            lags = list(lag_columns.keys())
            given = list(lag_columns.values())
        else:
            is_list = pd.api.types.is_list_like(lag_columns, allow_sets=False)
            given = list(lag_columns) if is_list else []
            lags = list(range(1, len(given) + 1))
        if not lags or not all(isinstance(lag, Integral) and int(lag) > 0 for lag in lags):
            raise ValueError(
                "lag_columns must be None, a list of the columns with lags 1, 2, ..., or a mapping "
                f"from each lag to its column; got {lag_columns!r}."
            )

        names = features.names(X)
        positions = _positions_of(given, names)
        if positions is None or len(set(positions)) < len(positions):
            raise ValueError(
                f"lag_columns must be distinct names or positions among {first_few(names)}; got "
                f"{given}. Positions start at 0, and cannot be mixed with names if some names are "
                "numbers. In a Pipeline, set_output(transform='pandas') keeps the names."
            )
        return cls([int(lag) for lag in lags], positions)

    @property
    def index_of_shortest(self) -> int:
        """Where the shortest lag is in `lags`."""
        return int(np.argmin(self.lags))

    def read(self, X: Any) -> Floats:
        """Return the values of the lag columns, with shape (n_lags, n_rows)."""
        return features.columns(X, self.columns)


@dataclass(frozen=True, eq=False)
class TrueLags:
    """The true lags of one target's training rows, with which the columns of X are compared.

    Attributes
    ----------
    y : ndarray of shape (n_rows,)
        Sorted by instance and time.
    index : InstanceIndex
        The instance and the time of those rows.
    """

    y: Floats
    index: InstanceIndex

    @cached_property
    def compared(self) -> Ints:
        """The numbers of the sorted rows that are compared, in increasing order."""
        if len(self.y) <= _MOST_ROWS:
            return np.arange(len(self.y))
        # Every k-th row could be the first row of every instance, which has no earlier rows.
        return np.sort(np.random.default_rng(0).choice(len(self.y), _MOST_ROWS, replace=False))

    def pick_compared(self, X: Any) -> Any:
        """Pick the compared rows of X."""
        return features.pick_rows(X, self.index.to_source_rows(self.compared))

    def clocks(self) -> Iterator[Ints]:
        """Yield the ways in which the user may have counted time to make the lags.

        Where a month is missing, `shift(1)` takes the row before, and `shift(1, freq="M")` takes
        the month before. Each clock has the shape (n_rows,). It increases along the rows, and
        leaps between instances so that no lag spans two.
        """
        yield self._row_clock
        yield from self._calendar_clocks

    def lagged(self, lag: int, clock: Ints) -> Floats:
        """Return that lag of y in the compared rows, or NaN where it is not among the rows."""
        wanted = clock[self.compared] - lag
        found = np.maximum(self.compared - lag, 0)
        if clock is not self._row_clock:
            found = np.minimum(np.searchsorted(clock, wanted), len(clock) - 1)
        return np.where(clock[found] == wanted, self.y[found], np.nan)

    def matching_shares(self, column: Floats, lag: int) -> Iterator[float]:
        """Yield the share of the compared rows in which a column equals a lag, clock by clock.

        A clock by which no row can be compared yields nothing.
        """
        for clock in self.clocks():
            share = self.matching_share(column, lag, clock)
            if share is not None:
                yield share

    def matching_share(self, column: Floats, lag: int, clock: Ints) -> float | None:
        """Return the share of the compared rows that match by one clock, if any can be compared."""
        lagged = self.lagged(lag, clock)
        errors = np.abs(column - lagged)
        n_known = np.count_nonzero(~np.isnan(errors))
        is_equal = errors == 0
        if np.count_nonzero(is_equal) < n_known:  # the tolerance takes far longer to measure
            is_equal = errors <= self._tolerance + FLOAT32_PRECISION * np.abs(lagged)
        return float(np.count_nonzero(is_equal) / n_known) if n_known else None

    def clock_of(self, steps_before_end: Ints) -> Ints:
        """Make a clock from how many steps each row lies before the last of its instance."""
        return self._leaps - steps_before_end

    def mostly_differs(self, column: Floats, lag: int) -> bool:
        """Tell whether a column's compared rows mostly differ from a lag, by every clock."""
        could_compare = False
        for share in self.matching_shares(column, lag):
            if share >= 0.5:
                return False
            could_compare = True
        return could_compare

    @cached_property
    def _leaps(self) -> Ints:
        return np.repeat(np.arange(len(self.index.keys)) * _LEAP, self.index.n_rows)

    @cached_property
    def _row_clock(self) -> Ints:
        return self._leaps + np.arange(len(self.y))

    @cached_property
    def _calendar_clocks(self) -> list[Ints]:
        """A clock for every calendar that the labels may be on, unless it only counts the rows."""
        times = self.index.times
        if times is None:
            return []
        timeline = Timeline.from_labels(times)
        positions = [timeline.positions]
        if not timeline.is_regular:
            # A shuffled fold leaves too few dates to settle on their calendar, so all are tried.
            positions = [calendar.locate(times).positions for calendar in candidates(times)]
        skipping = [each for each in positions if each[-1] - each[0] != len(each) - 1]
        codes = self.index.time_codes
        if codes is None:
            return skipping
        # The lags of a long table may also have been made in a wide one, whose rows are `times`.
        return [self._leaps + codes, *(self._leaps + each[codes] for each in skipping)]

    @cached_property
    def _tolerance(self) -> Floats:
        steps = pd.Series(np.abs(self.y[self.compared] - self.lagged(1, self._row_clock)))
        usual_step = steps.groupby(self._leaps[self.compared]).transform("median")
        return np.asarray(SHARE_OF_STEP * usual_step.fillna(0))


def direct_model_remedy(horizon: int) -> str:
    """Say which transformer takes one difference across `horizon` rows, and no other."""
    return (
        f"For a direct model of step {horizon}, use "
        f"transformer=PPStationarityTest(fixed_orders=(0, {horizon}))."
    )


def _positions_of(given: list[Any], names: list[Hashable]) -> list[int] | None:
    """Find the position of each column that is given by name or by position, or return None."""
    positions = range(len(names))
    # Names come first, so that in a frame with the columns 1, 2, 3 the value 1 is a name.
    for choices in (names, positions):
        if all(column in choices for column in given):
            return [choices.index(column) for column in given]

    is_ambiguous = any(isinstance(name, Integral) for name in names)
    if is_ambiguous or not all(column in names or column in positions for column in given):
        return None
    return [names.index(column) if column in names else int(column) for column in given]

"""The columns of X that hold y's lags, and the base that they give each row.

The *base* of a row is the level that a zero difference would give. It is lag 1 at order 1, twice
lag 1 minus lag 2 at order 2, and lag 12 under a seasonal difference of 12.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd

from skpp._arrays import Floats, Ints
from skpp._data import features
from skpp._differencing.orders import Orders
from skpp._sklearn.regressor import scaling
from skpp._statistics.differences import polynomial
from skpp._warnings import first_few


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

    def require_needed(self, orders: Orders, names: Sequence[Hashable]) -> None:
        """Raise unless there is a column for every lag that the series' differences need."""
        for series, weights in _weights_by_kind(orders):
            absent = [lag for lag in weights if lag not in self.lags]
            if not absent:
                continue
            remedy = (
                "Add the column, or limit the differences in the transformer: max_order limits the "
                "ordinary ones, and sp=1 rules out the seasonal one."
            )
            if min(self.lags) > 1:
                remedy += " " + direct_model_remedy(min(self.lags))
            raise ValueError(
                f"The differences chosen for {first_few([names[each] for each in series])} need "
                f"lag {first_few(absent)}, which lag_columns lacks. {remedy}"
            )

    def base(
        self, values: Floats, orders: Orders, series_of_row: Ints, *, standardize: bool
    ) -> Floats:
        """Return the base of each row.

        Parameters
        ----------
        values : ndarray of shape (n_lags, n_rows)
            The result of `read`.
        orders : Orders
            Those of every series. They have passed `require_needed`.
        series_of_row : ndarray of shape (n_rows,)
            The number of each row's series.
        standardize : bool
            Whether a series that takes no difference has the mean of the row's lag columns as its
            base, instead of 0. The training mean would be worse, because a series that is wrongly
            called stationary drifts away from it.
        """
        if standardize and not orders.is_differenced.all():
            base = _mean_of_lags(values)
        else:
            base = np.zeros(values.shape[1])
        for series, weights in _weights_by_kind(orders):
            if not weights:
                continue
            is_of_kind = np.zeros(len(orders.order), dtype=bool)
            is_of_kind[series] = True
            rows = is_of_kind[series_of_row]
            terms = [weight * values[self.lags.index(lag)][rows] for lag, weight in weights.items()]
            base[rows] = reduce(np.add, terms)
        return base


def refuse_unsupported(n_targets: int, difference_X: bool | None) -> None:
    """Raise for what does not go with `lag_columns`."""
    if difference_X:
        raise ValueError(
            "difference_X=True does not go with lag_columns. Difference X's other columns first."
        )
    if n_targets > 1:
        raise ValueError(
            f"With lag_columns y must be one column, not {n_targets}. Fit one model for each."
        )


def direct_model_remedy(horizon: int) -> str:
    """Say which transformer takes one difference across `horizon` rows, and no other."""
    return (
        f"For a direct model of step {horizon}, use transformer=PPStationarityTest(sp={horizon}, "
        "min_seasonal_order=1, max_order=0)."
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


def _mean_of_lags(values: Floats) -> Floats:
    """Average the lags that each row has. A row in which all are NaN has the mean NaN."""
    means = values.mean(axis=0)
    incomplete = np.flatnonzero(np.isnan(means))
    means[incomplete] = scaling.observed_means(values[:, incomplete].T)
    return means


def _weights_by_kind(orders: Orders) -> list[tuple[Ints, dict[int, float]]]:
    """List the sets of series that take the same differences, with each lag's weight in the base.

    At order 2 the weights are {1: 2.0, 2: -1.0}.
    """
    kinds = []
    # The width only limits the size of a batch's arrays, and there are none here.
    for series, difference_lags in orders.batches(width=1):
        weights = -polynomial(difference_lags)
        needed_lags = np.flatnonzero(weights)[1:].tolist()
        kinds.append((series, {lag: weights[lag] for lag in needed_lags}))
    return kinds

"""A table as it was read: its values in time order, and what is needed to restore its form."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from skpp._arrays import Floats, Ints
from skpp._data.instances import InstanceIndex
from skpp._data.time.observations import TimeSeries
from skpp._data.time.time_index import is_row_count


@dataclass(frozen=True, eq=False)
class ParsedInput:
    """An array, a wide table or a long table, checked and converted.

    Attributes
    ----------
    values : ndarray of shape (n_columns, n_rows)
        Sorted by instance, and then by time. It may share memory with `source`, so it is never
        written to.
    index : InstanceIndex
        The instance and the time label of each of those rows.
    columns : list
        The names of the columns.
    source
        What the user passed.
    """

    values: Floats
    index: InstanceIndex
    columns: list[Hashable]
    source: Any

    @classmethod
    def from_table_order(
        cls, values: Floats, index: InstanceIndex, columns: list[Hashable], source: Any
    ) -> Self:
        """Sort values of shape (n_columns, n_rows), whose rows are in the order of the source."""
        if index.source_rows is not None:
            values = values.take(index.source_rows, axis=1)
        return cls(values, index, columns, source)

    @property
    def source_rows(self) -> Ints | None:
        """Where each sorted row is in the source, or None if the source was sorted already."""
        return self.index.source_rows

    @property
    def rows(self) -> TimeSeries:
        """The values and time labels of a table without ids."""
        assert not self.index.is_panel
        return TimeSeries(self.values, self.index.times)

    @property
    def new_rows(self) -> TimeSeries:
        """Like `rows`, for a call after the fit: an index of 0, 1, 2, ... is no time label."""
        return self.without_row_numbers().rows

    def without_labels(self) -> Self:
        """Forget the time labels."""
        return replace(self, index=replace(self.index, times=None, time_codes=None))

    def without_row_numbers(self) -> Self:
        """Forget the labels of a table without ids, if they are just 0, 1, 2, ...

        A test set often has such labels from `reset_index`. They do not mean that its rows stand
        at the times of the first training rows.
        """
        if not self.index.is_panel and is_row_count(self.index.times):
            return self.without_labels()
        return self

    def side_by_side(self, instances: Ints) -> TimeSeries:
        """Lay instances that have the same labels side by side, as in a wide table."""
        has_row = np.ones((len(instances), self.index.n_rows[instances[0]]), dtype=bool)
        values = self.index.side_by_side(self.values, instances, has_row)
        return TimeSeries(values, self.index.labels(instances[0]))

    def in_table_order(self, result: Floats) -> Floats:
        """Put the rows of a result of shape (n, n_rows) back into the order of the source."""
        return self.index.in_table_order(result)

    def like_source(self, result: Floats) -> Any:
        """Lay out a result in the shape of `values` like the source. See `formatted_like`."""
        return formatted_like(self.source, self.in_table_order(result))


def formatted_like(source: Any, result: Floats) -> Any:
    """Give values of shape (n_columns, n_rows) the pandas type and the labels of the source.

    For any other source, the result is an array of shape (n_rows, n_columns).
    """
    if isinstance(source, pd.Series):
        return pd.Series(result[0], index=source.index, name=source.name, copy=False)
    if isinstance(source, pd.DataFrame):
        return pd.DataFrame(result.T, index=source.index, columns=source.columns, copy=False)
    return result.T

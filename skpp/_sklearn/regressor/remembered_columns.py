"""Columns of a long table that a regressor remembers beside y, found by id and time label."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from skpp._arrays import Bools, Floats, Ints
from skpp._data.instances import InstanceIndex, Key
from skpp._data.time import time_index


@dataclass(frozen=True, eq=False)
class RememberedColumns:
    """Rows of a long table, as flat arrays.

    Attributes
    ----------
    keys : list of tuple
    times : Index
        The distinct time labels, in increasing order.
    cells : ndarray of shape (n_rows,)
        A row of `keys[i]` at `times[j]` has the cell `i * len(times) + j`. They increase.
    values : ndarray of shape (n_columns, n_rows)
    """

    keys: list[Key]
    times: pd.Index
    cells: Ints
    values: Floats

    @classmethod
    def from_table(cls, index: InstanceIndex, values: Floats, is_kept: Bools | None = None) -> Self:
        """Copy the rows of the instances that `is_kept` marks, or of all.

        `values` has the shape (n_columns, n_rows), with the rows in the user's order.
        """
        assert index.times is not None
        assert index.time_codes is not None
        if is_kept is None:
            is_kept = np.ones(len(index.keys), dtype=bool)
        keys = [index.keys[instance] for instance in np.flatnonzero(is_kept).tolist()]
        instance_of_row = np.repeat(np.arange(len(keys)), index.n_rows[is_kept])
        rows = np.flatnonzero(np.repeat(is_kept, index.n_rows))
        cells = instance_of_row * len(index.times) + index.time_codes[rows]
        table_rows = index.to_source_rows(rows)
        return cls(keys, index.times, cells, values.take(table_rows, axis=1))

    @property
    def instance_of_row(self) -> Ints:
        """For each row, the place of its id in `keys`."""
        return self.cells // len(self.times)

    def merged(self, later: "RememberedColumns") -> Self:
        """Add later rows. As for y, a value replaces a remembered one, but NaN does not."""
        if time_index.kind_of(later.times) != time_index.kind_of(self.times):
            raise ValueError(
                f"The new rows are labelled with {time_index.kind_of(later.times)}, but the "
                f"remembered rows with {time_index.kind_of(self.times)}. Convert the time level."
            )
        later_times = time_index.conform(later.times, self.times)
        times = self.times.union(later_times)
        numbers = {key: number for number, key in enumerate(dict.fromkeys(self.keys + later.keys))}

        def renumber(rows: RememberedColumns, labels: pd.Index) -> Ints:
            instances, time_codes = np.divmod(rows.cells, len(labels))
            new_numbers = np.array([numbers[key] for key in rows.keys], dtype=np.int64)
            return new_numbers[instances] * len(times) + times.get_indexer(labels)[time_codes]

        old_cells = renumber(self, self.times)
        new_cells = renumber(later, later_times)
        cells, places = np.unique(np.append(old_cells, new_cells), return_inverse=True)
        old_rows, rows = np.split(places, [len(old_cells)])
        values = np.full((len(self.values), len(cells)), np.nan)
        values[:, old_rows] = self.values
        values[:, rows] = np.where(np.isnan(later.values), values[:, rows], later.values)
        return type(self)(list(numbers), times, cells, values)

    def side_by_side(self, keys: list[Key], labels: pd.Index) -> Floats:
        """Return values of shape (n_columns, len(keys), len(labels)), with NaN for absent rows."""
        instances = np.array([self._numbers[key] for key in keys])
        time_codes = self.times.get_indexer(time_index.conform(labels, self.times))
        wanted = instances[:, None] * len(self.times) + time_codes
        rows = np.minimum(np.searchsorted(self.cells, wanted), len(self.cells) - 1)
        is_present = (self.cells[rows] == wanted) & (time_codes >= 0)
        return np.where(is_present, self.values[:, rows], np.nan)

    @cached_property
    def _numbers(self) -> dict[Key, int]:
        return {key: number for number, key in enumerate(self.keys)}

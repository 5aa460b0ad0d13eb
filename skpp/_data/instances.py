"""Which rows of a table belong to which instance, and at what times.

An *instance* is one id of a long table, such as one store. Its *key* is the tuple of its values in
the id levels of the index. A table without ids is one instance, whose key is empty. A *series* is
one column of one instance.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from skpp._arrays import Ints

Key: TypeAlias = tuple[Hashable, ...]
SINGLE: Key = ()


@dataclass(frozen=True, eq=False)
class InstanceIndex:
    """The index of a table, with its rows sorted by instance and then by time.

    Instances are numbered by their place in `keys`. For example, the rows
    (b, Feb), (a, Feb), (a, Jan) give

        keys = [("a",), ("b",)]    boundaries = [0, 2, 3]    source_rows = [2, 1, 0]
        times = [Jan, Feb]         time_codes = [0, 1, 1]

    Attributes
    ----------
    keys : list of tuple
    boundaries : ndarray of shape (n_instances + 1,)
        Instance i has the sorted rows from `boundaries[i]` up to `boundaries[i + 1]`.
    times : Index or None
        The distinct time labels in increasing order, or None if the rows have no time labels.
    time_codes : ndarray of shape (n_rows,), or None
        For each sorted row, where its label is in `times`. None for a table without ids, in which
        `times` has one label for each row.
    source_rows : ndarray of shape (n_rows,), or None
        For each sorted row, where it is in the user's table. None if that was sorted already.
    """

    keys: list[Key]
    boundaries: Ints
    times: pd.Index | None
    time_codes: Ints | None
    source_rows: Ints | None

    @classmethod
    def single(cls, n_rows: int, labels: pd.Index | None, source_rows: Ints | None = None) -> Self:
        """Describe a table without ids."""
        return cls([SINGLE], np.array([0, n_rows]), labels, None, source_rows)

    @classmethod
    def without_labels(cls, keys: list[Key], n_rows: Ints) -> Self:
        """Describe sorted rows that have no time labels, given how many each instance has."""
        return cls(keys, np.append(0, np.cumsum(n_rows)), None, None, None)

    @property
    def is_panel(self) -> bool:
        """Whether the table has ids, even if only one."""
        return self.keys[0] != SINGLE

    @cached_property
    def n_rows(self) -> Ints:
        """The number of rows of each instance."""
        return self.boundaries[1:] - self.boundaries[:-1]

    def labels(self, instance: int | np.integer) -> pd.Index | None:
        """Return the time labels of one instance."""
        if self.times is None or self.time_codes is None:
            return self.times
        codes = self.time_codes[self.boundaries[instance] : self.boundaries[instance + 1]]
        key = codes.tobytes()
        if key not in self._labels_by_codes:
            # A slice keeps the `freq` that the dates declare. Picking them one by one loses it.
            picked = slice(codes[0], codes[-1] + 1) if self._skips_no_time[instance] else codes
            self._labels_by_codes[key] = self.times[picked]
        return self._labels_by_codes[key]

    def table_rows(self, instance: int | np.integer) -> Ints:
        """Return where the rows of one instance are in the user's table, in time order."""
        rows = self.boundaries[instance] + np.arange(int(self.n_rows[instance]))
        return self.to_source_rows(rows)

    def sorted_rows(self, instances: Ints) -> slice | Ints:
        """Return which sorted rows belong to some instances, one instance after the other."""
        starts = self.boundaries[instances]
        stops = self.boundaries[instances + 1]
        if (starts[1:] == stops[:-1]).all():
            return slice(starts[0], stops[-1])  # neighbours, which need no copy
        n_rows = stops - starts
        n_rows_before = np.cumsum(n_rows) - n_rows
        return np.arange(n_rows.sum()) + np.repeat(starts - n_rows_before, n_rows)

    def to_source_rows(self, sorted_rows: Ints) -> Ints:
        """Return where some sorted rows are in the user's table."""
        return sorted_rows if self.source_rows is None else self.source_rows[sorted_rows]

    def in_table_order(self, result: NDArray[Any]) -> NDArray[Any]:
        """Put a result whose last axis holds the sorted rows into the order of the user's table."""
        if self.source_rows is None:
            return result
        unsorted = np.empty(result.shape, dtype=result.dtype)
        unsorted[..., self.source_rows] = result
        return unsorted

    def instance_of_table_row(self) -> Ints:
        """Return the number of the instance of each row of the user's table."""
        return self.in_table_order(np.repeat(np.arange(len(self.keys)), self.n_rows))

    @cached_property
    def endings(self) -> Ints:
        """A number for each instance, which is equal only for instances whose labels end alike.

        Two instances end alike if the labels of the shorter are the last labels of the longer,
        such as two monthly series that both run until December 2020. Such instances can be laid
        side by side in one array. Instances without labels end alike if they are equally long.
        """
        if self.times is None or self.time_codes is None:
            return self.n_rows
        endings = self.time_codes[self.boundaries[1:] - 1].astype(np.int64)

        # An instance that skips times is matched only with those that have exactly its labels.
        numbers: dict[bytes, int] = {}
        for instance in np.flatnonzero(~self._skips_no_time):
            codes = self.time_codes[self.boundaries[instance] : self.boundaries[instance + 1]]
            number = numbers.setdefault(codes.tobytes(), len(numbers))
            endings[instance] = len(self.times) + number
        return endings

    @cached_property
    def _labels_by_codes(self) -> dict[bytes, pd.Index]:
        """The results of `labels` so far. In a forecast, thousands of instances have the same."""
        return {}

    @cached_property
    def _skips_no_time(self) -> np.ndarray:
        """For each instance, whether it has all of `times` between its first and last label."""
        assert self.time_codes is not None
        first = self.time_codes[self.boundaries[:-1]].astype(np.int64)
        last = self.time_codes[self.boundaries[1:] - 1]
        return last - first + 1 == self.n_rows


def sorted_order(keys: Sequence[Key]) -> Ints:
    """Return the order that sorts keys as pandas does, which can put numbers beside text."""
    if len(keys) == 1:
        return np.zeros(1, dtype=np.int64)
    _, order = pd.MultiIndex.from_tuples(keys).sortlevel()
    return np.asarray(order, dtype=np.int64)


def series_names(keys: Sequence[Key], columns: list[Hashable]) -> list[Hashable]:
    """Name each series by its column, its instance, or both: whichever tells it from the others.

    The names run through the columns of the first instance, then those of the second, and so on.
    """
    if keys[0] == SINGLE:
        return columns
    if len(columns) > 1:
        return [(*key, column) for key in keys for column in columns]
    if len(keys[0]) == 1:
        return [key[0] for key in keys]
    return list(keys)


def split_by(*values: Ints) -> list[Ints]:
    """Split the numbers 0, 1, 2, ... into the sets that agree in each of several arrays.

    For example, `split_by([7, 5, 7])` is `[[0, 2], [1]]`. The sets are sorted by their first
    number, and each is increasing.
    """
    n_items = len(values[0])
    if n_items == 1:
        return [np.zeros(1, dtype=np.int64)]
    order = np.lexsort(values)
    differs_from_previous = np.zeros(n_items - 1, dtype=bool)
    for each in values:
        differs_from_previous |= np.diff(each[order]) != 0
    sets = np.split(order, np.flatnonzero(differs_from_previous) + 1)
    return sorted(sets, key=lambda numbers: numbers[0])

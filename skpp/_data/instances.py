"""Which rows of a table belong to which instance, and at what times.

An *instance* is one id of a long table, such as one store. Its *key* is the tuple of its values in
the id levels of the index. A table without ids is one instance, whose key is empty. A *series* is
one column of one instance.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from skpp._arrays import Bools, Floats, Ints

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
        if not self.skips_no_time[instance]:
            return self.times[codes]
        # A slice keeps the `freq` that the dates declare. Picking them one by one loses it.
        return self._slice_of_times(int(codes[0]), int(codes[-1]) + 1)

    def table_rows(self, instance: int | np.integer) -> Ints:
        """Return where the rows of one instance are in the user's table, in time order."""
        rows = self.boundaries[instance] + np.arange(int(self.n_rows[instance]))
        return self.to_source_rows(rows)

    def sorted_rows(self, instances: Ints) -> slice | Ints | Bools:
        """Return an index that picks the sorted rows of some instances, one after the other."""
        if len(instances) == 1:
            return slice(*self.boundaries[instances[0] : instances[0] + 2])
        starts = self.boundaries[instances]
        stops = self.boundaries[instances + 1]
        if (starts[1:] == stops[:-1]).all():
            return slice(starts[0], stops[-1])  # neighbours, which need no copy
        n_rows = stops - starts
        if n_rows.sum() > self.boundaries[-1] / 2 and (instances[1:] > instances[:-1]).all():
            # For most of a large table, a mask takes far less time and memory than row numbers.
            is_chosen = np.zeros(len(self.keys), dtype=bool)
            is_chosen[instances] = True
            return is_chosen.repeat(self.n_rows)
        n_rows_before = np.cumsum(n_rows) - n_rows
        return np.arange(n_rows.sum()) + np.repeat(starts - n_rows_before, n_rows)

    def side_by_side(self, values: Floats, instances: Ints, has_row: Bools) -> Floats:
        """Lay out the sorted rows of some instances as the series of one array.

        `values` has the shape (n_columns, n_rows). `has_row`, of shape (len(instances), width),
        marks the cells that get a row, and the others are NaN. The result has the shape
        (len(instances) * n_columns, width), instance by instance, and may be a view.
        """
        rows = self.sorted_rows(instances)
        if self.n_rows[instances].sum() == has_row.size:
            by_column = values[:, rows].reshape(len(values), *has_row.shape)
        else:
            by_column = np.full((len(values), *has_row.shape), np.nan)
            for target, column in zip(by_column, values, strict=True):
                target[has_row] = column[rows]
        return by_column.swapaxes(0, 1).reshape(len(instances) * len(values), has_row.shape[1])

    def gather(self, results: Iterable[tuple[Ints, Bools, Floats]]) -> Floats:
        """Undo `side_by_side` for results that together cover every instance.

        Each item holds some instances, their `has_row`, and an array in the shape that
        `side_by_side` gives them. The result has the shape (n_columns, n_rows).
        """
        gathered = None
        for instances, has_row, result in results:
            by_column = result.reshape(len(instances), -1, has_row.shape[1]).swapaxes(0, 1)
            has_every_row = self.n_rows[instances].sum() == has_row.size
            if len(self.keys) == 1 and has_every_row:
                return by_column[:, 0]
            if gathered is None:
                gathered = np.empty((len(by_column), self.boundaries[-1]))
            rows = self.sorted_rows(instances)
            for target, column in zip(gathered, by_column, strict=True):
                target[rows] = column.ravel() if has_every_row else column[has_row]
        assert gathered is not None
        return gathered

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
    def first_codes(self) -> Ints:
        """Where the first label of each instance of a long table is in `times`."""
        assert self.time_codes is not None
        return self.time_codes[self.boundaries[:-1]].astype(np.int64)

    @cached_property
    def last_codes(self) -> Ints:
        """Where the last label of each instance of a long table is in `times`."""
        assert self.time_codes is not None
        return self.time_codes[self.boundaries[1:] - 1].astype(np.int64)

    @cached_property
    def skips_no_time(self) -> Bools:
        """For each instance, whether it has all of `times` between its first and last label."""
        return np.asarray(self.last_codes - self.first_codes + 1 == self.n_rows)

    def label_numbers(self, instances: Ints) -> Ints:
        """Return a number for each of some instances, which is equal only for equal labels.

        Instances without labels get the same number if they are equally long.
        """
        if self.times is None or self.time_codes is None:
            return self.n_rows[instances]
        numbers = self.first_codes[instances] * len(self.times) + self.last_codes[instances]
        seen: dict[bytes, int] = {}
        for place in np.flatnonzero(~self.skips_no_time[instances]):
            instance = instances[place]
            codes = self.time_codes[self.boundaries[instance] : self.boundaries[instance + 1]]
            numbers[place] = -1 - seen.setdefault(codes.tobytes(), len(seen))
        return numbers

    def occupied_times(self, instances: Ints) -> tuple[pd.Index, Bools]:
        """Return the labels that any of some instances have, and which of them each one has.

        The second result has the shape (len(instances), n_labels).
        """
        assert self.times is not None
        assert self.time_codes is not None
        first_codes = self.first_codes[instances]
        last_codes = self.last_codes[instances]
        codes = np.arange(first_codes.min(), last_codes.max() + 1)
        if self.skips_no_time[instances].all():
            has_row = (codes >= first_codes[:, None]) & (codes <= last_codes[:, None])
        else:
            has_row = np.zeros((len(instances), len(codes)), dtype=bool)
            first_cells = np.arange(len(instances)) * len(codes) - codes[0]
            cells = first_cells.repeat(self.n_rows[instances])
            cells += self.time_codes[self.sorted_rows(instances)]
            has_row.ravel()[cells] = True
        return without_empty_columns(self.times[codes[0] : codes[-1] + 1], has_row)

    @cached_property
    def _slice_of_times(self) -> Callable[[int, int], pd.Index]:
        """Slice `times`, and keep the last results: in a forecast, thousands of instances agree."""
        times = self.times
        assert times is not None
        return lru_cache(lambda start, stop: times[start:stop])


def without_empty_columns(labels: pd.Index, has_row: Bools) -> tuple[pd.Index, Bools]:
    """Drop the labels at which no instance has a row. `has_row` has a column for each label."""
    is_used = has_row.any(axis=0)
    return (labels, has_row) if is_used.all() else (labels[is_used], has_row[:, is_used])


def sorted_order(keys: Sequence[Key]) -> Ints:
    """Return the order that sorts keys level by level, with any numbers before text."""
    if len(keys) == 1:
        return np.zeros(1, dtype=np.int64)
    levels = [pd.Index(ids, tupleize_cols=False) for ids in zip(*keys, strict=True)]
    ranks = [pd.factorize(level, sort=True)[0] for level in levels]
    return np.lexsort(ranks[::-1])


def refuse_respelled_ids(unknown: Sequence[Key], known: Sequence[Key]) -> None:
    """Raise if an unknown id is a known one that has turned from a number into text, or back.

    That happens when ids pass through a file. The series would silently start again as a new one.
    """
    if {tuple(map(type, key)) for key in unknown} == {tuple(map(type, known[0]))}:
        return
    known_by_spelling = {_as_numbers(key): key for key in known}
    for key in unknown:
        for given, fitted in zip(key, known_by_spelling.get(_as_numbers(key), key), strict=True):
            if isinstance(given, str) != isinstance(fitted, str):
                raise ValueError(
                    f"The id {given!r} is of type {type(given).__name__}, but the fit had it as "
                    f"{fitted!r}, of type {type(fitted).__name__}. Convert the ids with astype(), "
                    "or set their dtype when you read the file."
                )


def _as_numbers(key: Key) -> Key:
    """Replace each id that is text of digits by its number."""
    return tuple(int(each) if isinstance(each, str) and each.isdecimal() else each for each in key)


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

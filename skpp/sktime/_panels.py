"""Splitting sktime's series, panels and hierarchies into instances, and joining them again."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skpp._input import labels, tables
from skpp._input.instances import SINGLE, Key
from skpp._statistics.block import Floats, Ints
from skpp._timeline.observations import TimeSeries

FRAME_MTYPES = ["pd.DataFrame", "pd-multiindex", "pd_multiindex_hier"]
MTYPES = [*FRAME_MTYPES, "pd.Series"]  # sktime converts other types to the first that fits


class Span(NamedTuple):
    """Where an instance's rows are in the whole table, in time order, and their time labels."""

    positions: Ints
    labels: pd.Index


@dataclass(frozen=True)
class Panel:
    """Data as read: the rows of each instance, the column names, and how to restore its form."""

    instances: dict[Key, TimeSeries]
    columns: list[Hashable]
    source: pd.Series | pd.DataFrame
    spans: dict[Key, Span]

    def restore(self, results: Mapping[Key, Floats]) -> Any:
        """Lay out each instance's result like the source."""
        joined = np.empty((len(self.columns), len(self.source)))
        for key, span in self.spans.items():
            joined[:, span.positions] = results[key]
        return tables.like(self.source, joined)


def read(data: pd.Series | pd.DataFrame, *, labelled: bool = True) -> Panel:
    """Check and convert data of one of the `MTYPES`. An index that sktime made up is no label."""
    values, columns = tables.read_values(data)
    tables.refuse_no_rows(values.shape[1])
    found = spans(data.index)
    instances = {
        key: TimeSeries(values[:, span.positions], span.labels if labelled else None)
        for key, span in found.items()
    }
    return Panel(instances, columns, data, found)


def spans(index: pd.Index) -> dict[Key, Span]:
    """Find each instance's rows, in the order in which the instances first appear."""
    if not isinstance(index, pd.MultiIndex):
        return {SINGLE: _span(np.arange(len(index)), index)}
    instance = np.zeros(len(index), dtype=np.int64)
    for codes, level in zip(index.codes[:-1], index.levels[:-1], strict=True):
        instance, _ = pd.factorize(instance * (len(level) + 1) + codes)
    groups = np.split(np.argsort(instance, kind="stable"), np.bincount(instance).cumsum()[:-1])
    keys, times = index[[rows[0] for rows in groups]].tolist(), index.get_level_values(-1)
    found, level, codes = {}, index.levels[-1], index.codes[-1]
    for key, rows in zip(keys, groups, strict=True):
        # A slice keeps the frequency that the dates declare, which picking them out loses.
        declares = isinstance(level, pd.DatetimeIndex) and level.freq is not None
        if declares and codes[rows[0]] >= 0 and (np.diff(codes[rows]) == 1).all():
            found[key[:-1]] = _span(rows, level[codes[rows[0]] : codes[rows[-1]] + 1])
        else:
            found[key[:-1]] = _span(rows, times[rows])
    return found


def join_labels(times: Mapping[Key, pd.Index], names: Sequence[Hashable]) -> pd.Index:
    """Make the index that holds each instance's labels in turn."""
    first, *rest = times.values()
    if SINGLE in times:
        return first.rename(names[-1])
    keys = pd.MultiIndex.from_tuples(list(times)).repeat([len(each) for each in times.values()])
    levels = [keys.get_level_values(level) for level in range(keys.nlevels)]
    return pd.MultiIndex.from_arrays([*levels, first.append(rest)], names=names)


def sort_keys(keys: list[Key]) -> list[Key]:
    """Sort instances as pandas does, which unlike `sorted` takes numbers beside text."""
    if len(keys) == 1:
        return keys
    return [keys[i] for i in pd.MultiIndex.from_tuples(keys).sortlevel()[1]]


def _span(positions: Ints, index: pd.Index) -> Span:
    labels.refuse_duplicates(index)
    times, order = labels.read(index)
    if times is None:
        raise ValueError("The time index must hold dates, periods or increasing integers.")
    return Span(positions if order is None else positions[order], times)

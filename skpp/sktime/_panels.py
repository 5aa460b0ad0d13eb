"""Splitting sktime's series, panels and hierarchies into instances, and joining them again."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skpp._differencing.model import SINGLE, Key
from skpp._input import labels, tables
from skpp._statistics.block import Floats, Ints
from skpp._timeline.memory import Rows

FRAME_MTYPES = ["pd.DataFrame", "pd-multiindex", "pd_multiindex_hier"]
MTYPES = [*FRAME_MTYPES, "pd.Series"]  # sktime converts other types to the first that fits


class Span(NamedTuple):
    """Where an instance's rows are in the whole table, in time order, and their time labels."""

    positions: Ints
    labels: pd.Index


@dataclass(frozen=True)
class Panel:
    """Data as read: the rows of each instance, the column names, and how to restore its form."""

    instances: dict[Key, Rows]
    columns: list[Hashable]
    source: pd.Series | pd.DataFrame
    spans: dict[Key, Span]

    def restore(self, results: Mapping[Key, Floats]) -> Any:
        """Lay out each instance's result like the source."""
        joined = np.empty((len(self.columns), len(self.source)))
        for key, span in self.spans.items():
            joined[:, span.positions] = results[key]
        return tables.like(self.source, joined)


def read(data: pd.Series | pd.DataFrame) -> Panel:
    """Check and convert data of one of the `MTYPES`."""
    values, columns = tables.read_values(data)
    tables.refuse_no_rows(values)
    found = spans(data.index)
    instances = {key: Rows(values[:, span.positions], span.labels) for key, span in found.items()}
    return Panel(instances, columns, data, found)


def admit(data: Any) -> Any:
    """Convert the values before sktime sees them: it refuses good ones, such as Decimal."""
    if tables.is_polars(data):
        values, columns = tables.read_values(data)
        frame = pd.DataFrame(values.T, columns=columns)
        return frame.iloc[:, 0] if tables.is_series(data) else frame
    if isinstance(data, np.ndarray) and data.ndim in (1, 2):
        return tables.read_values(data, allow_1d=True)[0].T.reshape(data.shape)
    if isinstance(data, pd.DataFrame) and data.size and isinstance(data.iat[0, 0], pd.Series):
        return data  # sktime's nested format
    if isinstance(data, pd.Series | pd.DataFrame) and np.any(data.dtypes != np.dtype(float)):
        return tables.like(data, tables.read_values(data)[0])
    return data


def spans(index: pd.Index) -> dict[Key, Span]:
    """Find each instance's rows, in the order in which the instances first appear."""
    if not isinstance(index, pd.MultiIndex):
        return {SINGLE: _span(np.arange(len(index)), index)}
    instance = np.zeros(len(index), dtype=np.int64)
    for codes, level in zip(index.codes[:-1], index.levels[:-1], strict=True):
        instance, _ = pd.factorize(instance * (len(level) + 1) + codes)
    groups = np.split(np.argsort(instance, kind="stable"), np.bincount(instance).cumsum()[:-1])
    keys, times = index[[rows[0] for rows in groups]].tolist(), index.get_level_values(-1)
    return {key[:-1]: _span(rows, times[rows]) for key, rows in zip(keys, groups, strict=True)}


def join_labels(times: Mapping[Key, pd.Index], names: Sequence[Hashable]) -> pd.Index:
    """Make the index that holds each instance's labels in turn."""
    first, *rest = times.values()
    if SINGLE in times:
        return first.rename(names[-1])
    keys = pd.MultiIndex.from_tuples(list(times)).repeat([len(each) for each in times.values()])
    levels = [keys.get_level_values(level) for level in range(keys.nlevels)]
    return pd.MultiIndex.from_arrays([*levels, first.append(rest)], names=names)


def shift(data: Any, offsets: Mapping[Key, int]) -> Any:
    """Add each instance's offset to its integer time labels."""
    if data is None or not any(offsets.values()):
        return data
    index = data.index
    if not isinstance(index, pd.MultiIndex):
        return data.set_axis(index + offsets[SINGLE])
    times = index.get_level_values(-1).to_numpy(copy=True)
    for key, span in spans(index).items():
        times[span.positions] += offsets.get(key, 0)
    levels = [index.get_level_values(level) for level in range(index.nlevels - 1)]
    return data.set_axis(pd.MultiIndex.from_arrays([*levels, times], names=index.names))


def _span(positions: Ints, index: pd.Index) -> Span:
    labels.refuse_duplicates(index)
    times, order = labels.read(index)
    if times is None:
        raise ValueError("The time index must hold dates, periods or increasing integers.")
    return Span(positions if order is None else positions[order], times)

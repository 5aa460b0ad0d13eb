"""Reading sktime's series, panels and hierarchies, and making their indexes."""

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from skpp._arrays import Ints
from skpp._data import labels, long_tables, tables
from skpp._data.instances import SINGLE, InstanceIndex, Key, sorted_order
from skpp._data.parsed_input import ParsedInput

FRAME_MTYPES = ["pd.DataFrame", "pd-multiindex", "pd_multiindex_hier"]
MTYPES = [*FRAME_MTYPES, "pd.Series"]  # sktime converts other types to the first that fits


class Span(NamedTuple):
    """Where an instance's rows are in the whole table, in time order, and their time labels."""

    positions: Ints
    labels: pd.Index


def read(data: pd.Series | pd.DataFrame, *, labelled: bool = True) -> ParsedInput:
    """Check and convert data of one of the `MTYPES`.

    Pass `labelled=False` if the user gave an array, so that the index is one that sktime made up.
    """
    values, columns = tables.read_values(data)
    tables.refuse_no_rows(values.shape[1])
    table = ParsedInput.from_table_order(values, read_index(data.index), columns, data)
    return table if labelled else table.without_labels()


def read_index(index: pd.Index) -> InstanceIndex:
    """Read an index by sktime's rules.

    Its last level is time, whatever the levels are called, and the instances keep the order in
    which they first appear.
    """
    if isinstance(index, pd.MultiIndex):
        return long_tables.read_index(index, sort_keys=False)
    labels.refuse_duplicates(index)
    times, source_rows = labels.read(index)
    if times is None:
        raise ValueError("The time index must hold dates, periods or increasing integers.")
    return InstanceIndex.single(len(index), times, source_rows)


def spans(index: pd.Index) -> dict[Key, Span]:
    """Find each instance's rows, in the order in which the instances first appear."""
    instances = read_index(index)
    return {
        key: Span(instances.table_rows(number), instances.labels(number))
        for number, key in enumerate(instances.keys)
    }


def split_by_instance(table: pd.DataFrame | None) -> dict[Key, pd.DataFrame]:
    """Split a table into one per instance, each with its time labels as the index."""
    if table is None:
        return {}
    return {
        key: table.iloc[span.positions].set_axis(span.labels)
        for key, span in spans(table.index).items()
    }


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
    return [keys[i] for i in sorted_order(keys)]

"""Recognising tables that are laid out in a way skpp cannot take, so as to name the remedy."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd

from skpp._input.values import NotNumericError

_SEPARATORS = (";", "\t", "|", ",")
_MOST_COLUMNS = 20  # of a long table


def refuse_unsplit(frame: pd.DataFrame) -> None:
    """Raise if the fields of a file are still joined by its separator."""
    if not len(frame) or isinstance(frame.index, pd.MultiIndex):
        return
    header = " ".join(map(str, [frame.index.name, *frame.columns[:1]]))
    for separator in (each for each in _SEPARATORS if each in header):
        for cells in (frame.index, *([frame.iloc[:, 0].array] if frame.shape[1] else [])):
            if all(isinstance(cell, str) and separator in cell for cell in (cells[0], cells[-1])):
                # Where the columns were split, a comma in a name and in a label is just text.
                if separator == "," and frame.shape[1] > (cells is not frame.index):
                    continue
                raise ValueError(
                    f"The table holds whole lines such as {cells[0]!r}, so its file was read with "
                    f"the wrong separator. Read it with sep={separator!r}, and with decimal=',' if "
                    "that is its decimal mark."
                )


@contextmanager
def naming_long_tables(frame: Any) -> Iterator[None]:
    """Where a column is not numeric because the table is one of id, time and value, say so."""
    try:
        yield
    except NotNumericError as error:
        if frame.shape[1] > _MOST_COLUMNS or not (keys := _id_and_time(frame)):
            raise
        start = "X" if isinstance(frame, pd.DataFrame) else "X.to_pandas()"
        raise NotNumericError(
            f"The table looks long, with a row for each {keys[0]!r} and {keys[1]!r}. Pass "
            f"{start}.set_index({keys}).sort_index() to skpp.sktime.PPStationarityTest, or give "
            "each series a column with pivot()."
        ) from error


def _id_and_time(frame: Any) -> list[Any]:
    """Find two columns that each repeat, together tell all rows apart, and leave some numbers."""
    columns = {name: pd.Series(frame[name].to_list()) for name in frame.columns}
    numeric = {name for name, each in columns.items() if each.dtype.kind in "biuf"}
    try:
        counts = {name: each.nunique() for name, each in columns.items() if each.dtype.kind != "f"}
    except TypeError:  # cells that cannot be hashed
        return []
    repeating = sorted(
        (name for name in counts if 1 < counts[name] < len(frame)), key=counts.__getitem__
    )
    repeating.sort(key=lambda name: columns[name].dtype.kind == "M")
    for i, first in enumerate(repeating):
        for second in repeating[i + 1 :]:
            keys = pd.MultiIndex.from_arrays([columns[first], columns[second]])
            if keys.is_unique and numeric - {first, second}:
                return [first, second]
    return []

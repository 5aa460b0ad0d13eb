"""Refusing a row such as "Total" that arrives alone, after a fit on times that were text."""

from typing import Any

import pandas as pd

from skpp._input.time_clues import cannot_be_a_time, is_time_as_text


def has_times_as_text(data: Any) -> bool:
    """Tell whether a table without ids is labelled as one from a file is, with times as text."""
    index = _index_of_objects(data)
    if index is None or index.empty:
        return False
    return is_time_as_text(index[0]) and is_time_as_text(index[-1])


def refuse_rows_that_are_no_times(data: Any) -> None:
    """Raise for a row such as "Total", in a call after a fit on times as text.

    `labels.convert` finds such a row only among dated rows, but a file's last row may arrive alone.
    """
    index = _index_of_objects(data)
    if index is None:
        return
    for label in index:
        if cannot_be_a_time(label):
            raise ValueError(
                f"The index of the fit held times, but {label!r} cannot be read as one. Correct or "
                "drop that row. If it does come next in time, use reset_index(drop=True)."
            )


def _index_of_objects(data: Any) -> pd.Index | None:
    """Return the index of a table without ids, if it may hold text."""
    if isinstance(data, pd.Series | pd.DataFrame):
        index = data.index
        if index.dtype.kind in "OU" and not isinstance(index, pd.MultiIndex | pd.PeriodIndex):
            return index
    return None

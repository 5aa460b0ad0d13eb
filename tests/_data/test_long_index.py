"""How the index of a long table is sorted into instances."""

import numpy as np
import pandas as pd
import pytest

from skpp._data import long_tables


def read(*rows, sort_keys=True):
    return long_tables.read_index(pd.MultiIndex.from_tuples(rows), sort_keys=sort_keys)


def test_a_repeated_row_is_refused_even_if_the_table_is_sorted():
    assert read(("a", 1), ("a", 2), ("b", 2)).n_rows.tolist() == [2, 1]
    with pytest.raises(ValueError, match="the id a has more than one row at 2"):
        read(("a", 1), ("a", 2), ("a", 2))


def test_a_missing_id_is_not_confused_with_another_instance():
    index = read(("a", "x", 1), ("a", "y", 1), ("b", np.nan, 2), sort_keys=False)
    assert index.n_rows.tolist() == [1, 1, 1]

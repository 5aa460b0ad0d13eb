"""Text that keeps a column of a file from being read as numbers is named, with its remedy."""

import io

import pandas as pd
import pytest
from series import walk

from skpp import phillips_perron

Y = walk(40).round(2)
LINES = [f"{1980 + row},{value}" for row, value in enumerate(Y)]


def read(lines, **options):
    return pd.read_csv(io.StringIO("\n".join(lines)), index_col=0, **options)


@pytest.mark.parametrize(
    ("header", "skiprows"),
    [(["Sales by year,", ",", "year,y"], 2), (["year,y", ",tonnes"], [1])],
    ids=["title", "units"],
)
def test_rows_above_the_data_are_advised_skiprows(header, skiprows):
    with pytest.raises(ValueError, match="skiprows"):
        phillips_perron(read(header + LINES))
    mended = read(header + LINES, skiprows=skiprows)
    assert phillips_perron(mended).pvalue == phillips_perron(Y).pvalue


@pytest.mark.parametrize(("n_texts", "remedy"), [(3, "skiprows"), (4, "to_numeric")])
def test_a_header_is_at_most_three_rows(n_texts, remedy):
    with pytest.raises(ValueError, match=remedy):
        phillips_perron(pd.Series(["text"] * n_texts + [str(value) for value in Y]))


def test_the_error_shows_the_cell_that_is_no_number():
    lines = ["year,y", *LINES, "2020,.."]
    with pytest.raises(ValueError, match=r"holds '\.\.', which is text.*na_values"):
        phillips_perron(read(lines))
    assert phillips_perron(read(lines, na_values="..")).pvalue == phillips_perron(Y).pvalue

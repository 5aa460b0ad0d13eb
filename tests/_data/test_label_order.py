"""Time labels that are not read warn unless they can be seen to be in order."""

import numpy as np
import pandas as pd
import pytest
from series import walk
from sklearn.model_selection import train_test_split
from warning_codes import warns

from skpp import DataWarning, phillips_perron

N = 60
Y = walk(N)
MONTHS = pd.date_range("1997-03-01", periods=N, freq="MS")
QUARTERS = pd.period_range("1990Q2", periods=N, freq="Q")
WEEKS = pd.date_range("1999-06-07", periods=N, freq="7D")
FRENCH = ["janv", "févr", "mars", "avr", "mai", "juin", "juil", "août", "sept", "oct", "nov", "déc"]

LABELS = {
    **{style: MONTHS.strftime(style) for style in ["%YM%m", "%Y %b", "%Y %B", "%m.%Y", "%d%b%Y"]},
    **{style: QUARTERS.strftime(style) for style in ["Q%q %Y", "%Y:%q", "%qQ%y", "Q%q%Y"]},
    **{style: WEEKS.strftime(style) for style in ["%G-W%V", "%d-%b", "%a, %d %b %Y"]},
    "upper case": MONTHS.strftime("%Y %b").str.upper(),
    "Stata": [f"{date.year}m{date.month}" for date in MONTHS],
    "French": [f"{date.year} {FRENCH[date.month - 1]}" for date in MONTHS],
    "fiscal years": [f"FY{year}" for year in range(1960, 1960 + N)],
    "school years": [f"{year}/{year + 1}" for year in range(1960, 1960 + N)],
}


@pytest.mark.parametrize("labels", LABELS.values(), ids=LABELS)
def test_names_of_periods_are_quiet_only_in_time_order(labels):
    y = pd.Series(Y, labels)
    assert phillips_perron(y).pvalue == phillips_perron(Y).pvalue
    for disordered in (y[::-1], y.sample(frac=1, random_state=0), y.sort_index()):
        if not disordered.equals(y):
            with warns("unparsed-dates"):
                phillips_perron(disordered)


def shuffled(first, name=None):
    labels = pd.Index(first + np.arange(N), name=name)
    return pd.Series(Y, labels).sample(frac=1, random_state=0)


@pytest.mark.parametrize(("first", "name"), [(1800, None), (2200 - N, None), (1700, "Year")])
def test_shuffled_years_warn_and_sorting_gives_the_right_number(first, name):
    y = shuffled(first, name)
    with pytest.warns(DataWarning, match=f"years {first} to .*shuffled.*sort_index"):
        phillips_perron(y)
    assert phillips_perron(y.sort_index()).pvalue == phillips_perron(Y).pvalue


def test_shuffled_row_numbers_are_quiet():
    parts = train_test_split(pd.Series(walk(2100)), random_state=0)
    for y in (*parts, shuffled(1799), shuffled(2201 - N)):
        assert phillips_perron(y).pvalue == phillips_perron(y.to_numpy()).pvalue

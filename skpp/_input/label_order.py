"""Seeing whether labels such as "2020M12" or "Q4 2020" are in time order.

Such text is never converted to dates, since that would take a guess at what it means. Its years,
numbers and English months are enough to tell rows that run forward from rows that do not.
"""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from skpp._input.time_clues import MONTH, YEAR

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ENGLISH_MONTH = re.compile(rf"(?<![^\W\d_]){MONTH}(?![^\W\d_])")
_FULL_YEAR = re.compile(rf"{YEAR}(?!\d)")
_SHORT_YEAR = re.compile(r"\d{1,2}$")


class _Parts(NamedTuple):
    """The parts of one label. "Thu, 31 Dec 2020" gives 2020, 12, [31] and "thudec".

    A year or a month that the label lacks is 0.
    """

    year: int
    month: int
    other_numbers: list[int]
    letters: str


def runs_forward(labels: Sequence[str]) -> bool:
    """Tell whether labels of the kind `LabelKind.DATE_TEXT` can be seen to be oldest first."""
    parts = [_split(label) for label in labels]
    years = np.array([each.year for each in parts])
    months = np.array([each.month for each in parts])
    # After "Q4 99" comes "Q1 00", and after "31-Dec" comes "1-Jan".
    if years.max() < 100:
        years = np.unwrap(years, period=100)
    if not years.any():
        months = np.unwrap(months, period=12)

    has_english_months = all(each.month for each in parts)
    has_other_names = not has_english_months and len({each.letters for each in parts}) > 1
    if has_other_names:
        return _years_run_forward(years.tolist(), labels)
    times = zip(
        years.tolist(), months.tolist(), (each.other_numbers for each in parts), strict=True
    )
    return all(earlier <= later for earlier, later in pairwise(times))


def _years_run_forward(years: list[int], labels: Sequence[str]) -> bool:
    """Judge labels whose words cannot be read, such as German months, by their years alone."""
    if years != sorted(years) or years[0] == years[-1]:
        return False
    # `sort_index` keeps the years of "2020 Mai" in order, but makes the months alphabetical.
    has_several_a_year = len(years) > 2 * len(set(years))
    return not (has_several_a_year and list(labels) == sorted(labels))


def _split(label: str) -> _Parts:
    text = label.strip().lower()
    year = _FULL_YEAR.search(text) or _SHORT_YEAR.search(text)
    month = _ENGLISH_MONTH.search(text)
    without_year = f"{text[: year.start()]} {text[year.end() :]}" if year else text
    return _Parts(
        year=int(year[0]) if year else 0,
        month=_MONTHS.index(month[0][:3]) + 1 if month else 0,
        other_numbers=[int(number) for number in re.findall(r"\d+", without_year)],
        letters="".join(filter(str.isalpha, text)),
    )

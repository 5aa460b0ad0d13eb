"""Telling from labels, or from the name of a column, whether they stand for a time.

Text such as "2020M12" or "Q4 2020" is never converted to dates, since that would take a guess at
what it means. Its years, numbers and English months are enough to see whether it runs forward.
"""

import datetime
import re
from collections.abc import Hashable, Sequence
from enum import Enum, auto
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skpp._arrays import Floats, Ints

PLAUSIBLE_YEARS = range(1800, 2200)

_TIME_WORDS = frozenset(
    {"year", "yr", "half", "quarter", "qtr", "month", "week", "day", "weekday"}
    | {"dayofweek", "dayofyear", "hour", "minute", "second"}
    | {"date", "datetime", "time", "timestamp", "period", "ds", "t"}
)

_NUMBER = re.compile(r"\d{1,15}(\.\d*)?")
_ISO_DATE = re.compile(r"\d{4}-\d{2}(-\d{2}([T ].*)?)?")
MONTH = (
    r"(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    r"|oct(ober)?|nov(ember)?|dec(ember)?)"
)
_WEEKDAY = r"((mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?)"
YEAR = r"(1[89]|20)\d\d"

# Dates that pandas.to_datetime can parse once it is told their format.
_LOCAL_DATE = re.compile(
    rf"""
      \d{{1,4}} [-/.] \d{{1,2}} [-/.] \d{{1,4}} \b   # 31/12/2020, 2020.12.31 09:00
    | \d{{4}} [-/] \d{{1,2}} $                       # 2020/12
    | \d{{1,2}} / \d{{4}} $                          # 12/2020
    | \d{{4}} [-\ ]? Q[1-4] $                        # 2020Q4
    | (\d{{1,2}} [-.\ ]*)? {MONTH} [-.,\ ]+ \d      # Dec 2020, 31-Dec-20, December 31, 2020
    """,
    re.IGNORECASE | re.VERBOSE,
)
# Other ways in which statistical offices and spreadsheets name a time. A word beside a year or a
# day may be a month in any language, so "Store 2020" cannot be told from "Mai 2020".
_PERIOD_NAME = re.compile(
    rf"""
      {YEAR} [-:./_\ ]* [MQWHSTK] \d{{1,2}} $             # 2020M12, 2020-W53, 2020 H2
    | {YEAR} [-:/_\ ] \d{{1,4}} $                         # 2020:4, 2020/2021
    | {YEAR} [-.\ ]* [^\W\d]+ \.? $                       # 2020 Dec
    | ([QHW] \d{{1,2}} | \dQ | FY) [-/'\ ]* \d{{2,4}} $    # Q4 2020, 4Q20, FY2020
    | \d{{1,2}} [-.] {YEAR} $                             # 12.2020
    | (\d{{1,2}} [-.\ ]*)? [^\W\d]+ [-.,\ ]+ {YEAR} $     # Mai 2020, 31. Dezember 2020
    | (\d{{1,2}} [-.\ ]*)? [^\W\d]{{3,4}} - \d\d $         # Okt-20
    | \d{{1,2}} [-\ ]? {MONTH} (\d{{2,4}})? $             # 31-Dec, 31dec2020
    | {_WEEKDAY} ,? \ .* \d                               # Thu, 31 Dec 2020
    """,
    re.IGNORECASE | re.VERBOSE,
)
_SUMMARY_WORD = re.compile(r"total|\b(sum|mean|average|avg|ytd)\b", re.IGNORECASE)
_NUMBERED_ROW = re.compile(r"[^\W\d]+[-+ ]*\d+")

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ENGLISH_MONTH = re.compile(rf"(?<![^\W\d_]){MONTH}(?![^\W\d_])")
_FULL_YEAR = re.compile(rf"{YEAR}(?!\d)")
_SHORT_YEAR = re.compile(r"\d{1,2}$")


class LabelKind(Enum):
    """What one label, or one cell of a table, seems to be."""

    NUMBER = auto()  # such as a year, held as a number or as text
    DATE = auto()  # a date object, or ISO 8601 text
    PERIOD = auto()
    DURATION = auto()
    DATE_TEXT = auto()  # text that names a time, but that cannot be parsed without guessing
    OTHER = auto()


def kind_of_label(label: Any) -> LabelKind:
    """Classify a label that is not missing."""
    if isinstance(label, datetime.date | np.datetime64) or is_iso_date(label):
        return LabelKind.DATE
    if isinstance(label, pd.Period):
        return LabelKind.PERIOD
    if isinstance(label, datetime.timedelta | np.timedelta64):
        return LabelKind.DURATION
    text = str(label).strip()
    if _NUMBER.fullmatch(text) and not _PERIOD_NAME.match(text):
        return LabelKind.NUMBER
    names_a_time = is_local_date(text) or _PERIOD_NAME.match(text)
    if names_a_time and not _SUMMARY_WORD.search(text):  # "Total 2020" is no month
        return LabelKind.DATE_TEXT
    return LabelKind.OTHER


def is_time_as_text(label: Any) -> bool:
    """Recognise text that names a date, a period or a year."""
    if not isinstance(label, str):
        return False
    kind = kind_of_label(label)
    if kind is LabelKind.NUMBER:
        return int(float(label)) in PLAUSIBLE_YEARS
    return kind in (LabelKind.DATE, LabelKind.DATE_TEXT)


def cannot_be_a_time(label: Any) -> bool:
    """Recognise text such as "Total". Labels such as "h1" and "t+2" count steps, so they can be."""
    if not isinstance(label, str) or kind_of_label(label) is not LabelKind.OTHER:
        return False
    return bool(_SUMMARY_WORD.search(label)) or not _NUMBERED_ROW.fullmatch(label.strip())


def is_iso_date(label: Any) -> bool:
    """Recognise text such as "2020-12", "2020-12-31" and "2020-12-31 09:00"."""
    return isinstance(label, str) and bool(_ISO_DATE.fullmatch(label.strip()))


def is_local_date(label: Any) -> bool:
    """Recognise the common spellings of a date that depend on the country, such as "01/02/2020"."""
    return isinstance(label, str) and bool(_LOCAL_DATE.match(label.strip()))


def is_date(value: Any) -> bool:
    """Tell whether a value that might also be an id is clearly a date or a period."""
    if is_iso_date(value):
        # "1001-01" is more likely a product code than a month.
        return int(value.strip()[:4]) in PLAUSIBLE_YEARS
    return isinstance(value, datetime.date | np.datetime64 | pd.Period)


def are_years(numbers: Floats | Ints) -> bool:
    """Tell whether all numbers could be years, such as 2020 or 2020.25."""
    return bool(numbers.min() >= PLAUSIBLE_YEARS.start and numbers.max() < PLAUSIBLE_YEARS.stop)


def has_time_name(name: Hashable) -> bool:
    """Tell whether a name ends in a word for time, as "fiscal_year" and "OrderDate" do."""
    return last_word(name) in _TIME_WORDS


def last_word(name: Hashable) -> str:
    """Return the last word of a name in lower case, or "" if it has none."""
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+", name) if isinstance(name, str) else []
    return words[-1].lower() if words else ""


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

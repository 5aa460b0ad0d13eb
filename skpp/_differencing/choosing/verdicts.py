"""The record of every test that the search for the orders has run.

A verdict is the outcome of testing one series after some differences. The verdicts of a fit are
one structured array, sorted by series and then in the order of testing. Here the first series is
stationary as given, and the second takes a seasonal and an ordinary difference:

    series  period  order  stationary
         0       1      0        True    <- is_first and is_last
         1       1      0       False    <- is_first
         1      12      0       False
         1      12      1        True    <- is_last
"""

from enum import IntEnum, IntFlag
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from skpp._arrays import Bools
from skpp._statistics.regression import Problem

VERDICT = np.dtype(
    [
        ("series", "i8"),  # the number of the series, from 0
        ("period", "i8"),  # of the seasonal difference taken before the test, or 1 for none
        ("order", "i8"),  # the number of ordinary differences taken before the test
        ("length", "i8"),  # the number of observations left after those differences
        ("mean", "f8"),  # of those observations
        ("statistic", "f8"),  # Z(t)
        ("pvalue", "f8"),  # of Z(t)
        ("rho_statistic", "f8"),  # Z(rho)
        ("rho", "f8"),  # the coefficient of the lagged level
        ("seasonal_strength", "f8"),  # of the series as given, so all its verdicts have the same
        ("lags", "i8"),
        ("problem", "i1"),  # a `Problem`: why the statistics are NaN
        ("confirmation", "i1"),  # a `Confirmation`
        ("remarks", "i1"),  # any number of `Note` flags
        ("too_many_lags", "?"),  # whether the default rule had to replace the user's `lags`
        ("stationary", "?"),  # the conclusion, after any confirmation
    ],
    align=True,
)
Verdicts: TypeAlias = NDArray[np.void]

# Z(t) also rejects a unit root in a trend that slows down, such as the log of a population.
# Z(rho) does not, so a rejection is put down to such a trend if Z(rho)'s p-value is above this.
BENDING_PVALUE = 0.5


class Confirmation(IntEnum):
    """The outcome of `confirm=True`. Stored estimators hold these numbers."""

    UNCONTESTED = 0  # KPSS agrees with Phillips-Perron, or was not run
    UPHELD = 1  # KPSS disagrees, and ADF sides with Phillips-Perron
    OVERRULED = 2  # KPSS and ADF both disagree
    UNDECIDED = 3  # KPSS disagrees, and ADF cannot be computed


class Note(IntFlag):
    """What else the reader of a verdict should know. Stored estimators hold these numbers."""

    FORECAST_RULE = 1  # rule="forecast" went on, or stopped, where the test would not have
    SHARED_ORDER = 2  # shared_order replaced the choice that the series would have made alone
    FEW_PERIODS = 4  # the series is too short for a seasonal difference
    BENDING = 8  # see BENDING_PVALUE


def is_first(verdicts: Verdicts) -> Bools:
    """Mark the first verdict of each series, which tests the series as it was given."""
    return (verdicts["order"] == 0) & (verdicts["period"] == 1)


def is_last(verdicts: Verdicts) -> Bools:
    """Mark the last verdict of each series, whose period and order are the chosen ones."""
    return np.append(is_first(verdicts)[1:], True)


def is_testable(verdicts: Verdicts) -> Bools:
    """Mark the verdicts that rest on evidence.

    A constant or an exact line has no test statistic, but it is still clear what it needs.
    """
    return (verdicts["problem"] != Problem.TOO_SHORT) & (verdicts["problem"] != Problem.COLLINEAR)


def is_unresolved(verdicts: Verdicts) -> Bools:
    """Mark the verdicts that call for another difference. One without evidence does not."""
    return ~verdicts["stationary"] & is_testable(verdicts)


def has_note(verdicts: Verdicts, note: Note) -> Bools:
    """Mark the verdicts that carry a note."""
    return (verdicts["remarks"] & note.value) != 0


def add_note(verdicts: Verdicts, selected: NDArray[np.integer] | Bools, note: Note) -> None:
    """Put a note on the selected verdicts, in place."""
    verdicts["remarks"][selected] |= note.value

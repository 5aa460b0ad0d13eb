"""Testing series for stationarity, and the record of every test.

A verdict is the outcome of testing one series after some differences. The verdicts of a fit are
one structured array, sorted by series and then in the order of testing. Here the first series is
stationary as given, and the second takes a seasonal and an ordinary difference:

    series  period  order  stationary
         0       1      0        True    <- is_first and is_last
         1       1      0       False    <- is_first
         1      12      0       False
         1      12      1        True    <- is_last
"""

from collections.abc import Sequence
from enum import IntEnum, IntFlag
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from skpp._arrays import Bools, Ints
from skpp._differencing.choosing.settings import Settings
from skpp._statistics.adf import adf
from skpp._statistics.block import MIN_LENGTH, Block
from skpp._statistics.distributions import dickey_fuller
from skpp._statistics.kpss import kpss, kpss_pvalue
from skpp._statistics.phillips_perron import phillips_perron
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
        ("imposed_by", "i1"),  # an `ImposedBy`, which is the same in all verdicts of a series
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
    OVERRIDDEN = 2  # an imposed choice replaced the one that the series would have made alone
    FEW_PERIODS = 4  # the series is too short for a seasonal difference
    BENDING = 8  # see BENDING_PVALUE


class ImposedBy(IntEnum):
    """What gave a series its differences. Stored estimators hold these numbers."""

    NOTHING = 0  # the series chose them itself
    FIXED_ORDERS = 1
    SHARED_ORDER = 2
    MIN_ORDERS = 3  # min_order or min_seasonal_order, although the series is too short for them
    PANEL_SEASON = 4  # the series is young, and takes the season of the older ones
    PANEL_LEVELS = 5  # the series came after the fit of a model that has learnt only levels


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


def numbered(parts: Sequence[Verdicts]) -> Verdicts:
    """Join the verdicts of several sets of series, and number the series anew from 0."""
    verdicts = np.concatenate(parts, dtype=VERDICT)
    verdicts["series"] = np.cumsum(is_first(verdicts)) - 1
    return verdicts


def sorted_by_series(parts: Sequence[Verdicts]) -> Verdicts:
    """Join verdicts, and sort them by series. Those of one series stay in the order given."""
    verdicts = np.concatenate(parts, dtype=VERDICT)
    return verdicts.take(np.argsort(verdicts["series"], kind="stable"))


def judge(block: Block, trend: str, settings: Settings) -> Verdicts:
    """Return one verdict for each series, however short or degenerate the series is.

    The caller fills in which series it was, and which differences it had taken.
    """
    verdicts = _run_phillips_perron(block, trend, settings)
    problems = verdicts["problem"]
    is_constant = problems == Problem.CONSTANT
    equals_its_trend = (problems == Problem.LINE) & (trend == "ct")
    is_stationary = is_constant | equals_its_trend | (verdicts["pvalue"] < settings.alpha)

    has_statistic = problems == Problem.NONE
    if settings.confirm and has_statistic.any():
        verdicts["confirmation"][has_statistic] = _confirm(
            block.take(has_statistic), is_stationary[has_statistic], trend, settings
        )
    is_overruled = verdicts["confirmation"] == Confirmation.OVERRULED
    verdicts["stationary"] = np.where(is_overruled, ~is_stationary, is_stationary)
    return verdicts


def _run_phillips_perron(block: Block, trend: str, settings: Settings) -> Verdicts:
    """Return verdicts that hold the figures of the test, but no conclusion yet."""
    verdicts = np.zeros(len(block.lengths), VERDICT)
    verdicts["length"] = block.lengths
    verdicts["problem"] = Problem.TOO_SHORT
    is_long_enough = block.lengths >= MIN_LENGTH
    if is_long_enough.any():
        test = phillips_perron(block.take(is_long_enough), trend, settings.lags)
        verdicts["statistic"][is_long_enough] = test.z_t
        verdicts["rho_statistic"][is_long_enough] = test.z_rho
        verdicts["rho"][is_long_enough] = 1 + test.regression.slope.gamma
        verdicts["lags"][is_long_enough] = test.lags
        verdicts["too_many_lags"][is_long_enough] = test.too_many_lags
        verdicts["problem"][is_long_enough] = test.problems

    has_statistic = verdicts["problem"] == Problem.NONE
    for field in ("statistic", "rho_statistic", "rho", "pvalue"):
        verdicts[field][~has_statistic] = np.nan
    nobs = block.lengths[has_statistic] - 1
    verdicts["pvalue"][has_statistic] = dickey_fuller.pvalue(
        "tau", verdicts["statistic"][has_statistic], trend, nobs, settings.pvalue_method
    )
    return verdicts


def _confirm(block: Block, is_stationary: Bools, trend: str, settings: Settings) -> Ints:
    """Return a `Confirmation` of Phillips-Perron's conclusion, `is_stationary`, for each series.

    KPSS gives a second opinion. Where it disagrees, ADF decides.
    """
    kpss_trend = "c" if trend == "n" else trend  # KPSS always has a constant
    pvalue_of_kpss = kpss_pvalue(kpss(block, kpss_trend, None).statistic, kpss_trend)
    is_stationary_by_kpss = pvalue_of_kpss >= settings.alpha  # its null hypothesis is stationarity
    is_contested = is_stationary_by_kpss != is_stationary

    confirmations = np.full(len(is_contested), Confirmation.UNCONTESTED.value)
    if is_contested.any():
        test = adf(block.take(is_contested), trend)
        adf_pvalue = dickey_fuller.pvalue("tau", test.tau, trend, test.nobs, settings.pvalue_method)
        adf_agrees = (adf_pvalue < settings.alpha) == is_stationary[is_contested]
        confirmations[is_contested] = np.select(
            [test.problems != Problem.NONE, adf_agrees],
            [Confirmation.UNDECIDED, Confirmation.UPHELD],
            default=Confirmation.OVERRULED,
        )
    return confirmations

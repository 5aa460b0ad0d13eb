"""Judging whether each series in a block is stationary, and recording why."""

from enum import IntEnum, IntFlag
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from skpp._distributions import dickey_fuller, kpss_limit
from skpp._orders.settings import Settings
from skpp._statistics.adf import adf
from skpp._statistics.block import MIN_LENGTH, Block, Bools, Ints
from skpp._statistics.kpss import kpss
from skpp._statistics.phillips_perron import phillips_perron
from skpp._statistics.problems import Problem

# One record per series and order tested; `period` is 1 before any seasonal difference.
# Stored estimators hold these fields.
VERDICT = np.dtype(
    [
        ("series", "i8"),
        ("period", "i8"),
        ("order", "i8"),
        ("length", "i8"),
        ("mean", "f8"),
        ("statistic", "f8"),
        ("pvalue", "f8"),
        ("rho_statistic", "f8"),
        ("rho", "f8"),
        ("lags", "i8"),
        ("problem", "i1"),
        ("dispute", "i1"),
        ("remarks", "i1"),
        ("too_many_lags", "?"),
        ("stationary", "?"),
    ],
    align=True,
)
Verdicts: TypeAlias = NDArray[np.void]

BENDING_PVALUE = 0.5  # of Z(rho), above which a rejection by Z(t) is put down to a bending trend


class Dispute(IntEnum):
    """What came of KPSS disagreeing with Phillips-Perron. Stored estimators hold these numbers."""

    NONE = 0
    UPHELD = 1
    OVERRULED = 2
    UNDECIDED = 3


class Remark(IntFlag):
    """What else a verdict's reader should know. Stored estimators hold these numbers."""

    RULE = 1  # rule="forecast" went on, or stopped, where the test would not have
    SHARED = 2  # shared_order did
    FEW_PERIODS = 4
    BENDING = 8


def is_first(verdicts: Verdicts) -> Bools:
    """Mark each series' test as given."""
    return (verdicts["order"] == 0) & (verdicts["period"] == 1)


def is_last(verdicts: Verdicts) -> Bools:
    """Mark each series' test at its chosen orders."""
    return np.append(is_first(verdicts)[1:], True)


def is_testable(verdicts: Verdicts) -> Bools:
    """Mark the verdicts that rest on some evidence, be it only that the series is a line."""
    return (verdicts["problem"] != Problem.TOO_SHORT) & (verdicts["problem"] != Problem.COLLINEAR)


def is_unresolved(verdicts: Verdicts) -> Bools:
    """Mark the verdicts that call for another difference. No evidence calls for none."""
    return ~verdicts["stationary"] & is_testable(verdicts)


def rejects_by_bending(verdicts: Verdicts, settings: Settings) -> Bools:
    """Mark the rejections that Z(rho) does not back: Z(t) also rejects on a trend that slows."""
    bending = verdicts["stationary"] & (verdicts["pvalue"] < settings.alpha)
    differences = (verdicts["period"] > 1) + verdicts["order"]
    for count in (0, 1):
        own = np.flatnonzero(bending & (np.minimum(differences, 1) == count))
        statistic, nobs = verdicts["rho_statistic"][own], verdicts["length"][own] - 1
        trend, method = settings.trend_after(count), settings.pvalue_method
        bending[own] = dickey_fuller.pvalue("rho", statistic, trend, nobs, method) > BENDING_PVALUE
    return bending


def judge(block: Block, trend: str, settings: Settings) -> Verdicts:
    """Test every series, however short or degenerate. The caller fills in which and what order."""
    verdicts = np.zeros(len(block.lengths), VERDICT)
    verdicts["length"] = block.lengths
    verdicts["problem"] = Problem.TOO_SHORT
    long_enough = block.lengths >= MIN_LENGTH
    if long_enough.any():
        test = phillips_perron(block.take(long_enough), trend, settings.lags)
        verdicts["statistic"][long_enough] = test.z_t
        verdicts["rho_statistic"][long_enough] = test.z_rho
        verdicts["rho"][long_enough] = 1 + test.regression.slope.gamma
        verdicts["lags"][long_enough] = test.lags
        verdicts["too_many_lags"][long_enough] = test.too_many_lags
        verdicts["problem"][long_enough] = test.problems

    problems = verdicts["problem"]
    sound = problems == Problem.NONE
    for field in ("statistic", "rho_statistic", "rho", "pvalue"):
        verdicts[field][~sound] = np.nan
    verdicts["pvalue"][sound] = dickey_fuller.pvalue(
        "tau", verdicts["statistic"][sound], trend, block.lengths[sound] - 1, settings.pvalue_method
    )
    flat = (problems == Problem.CONSTANT) | ((problems == Problem.LINE) & (trend == "ct"))
    stationary = flat | (verdicts["pvalue"] < settings.alpha)
    if settings.confirm and sound.any():
        verdicts["dispute"][sound] = _confirm(block.take(sound), stationary[sound], trend, settings)
    verdicts["stationary"] = stationary ^ (verdicts["dispute"] == Dispute.OVERRULED)
    return verdicts


def _confirm(block: Block, stationary: Bools, trend: str, settings: Settings) -> Ints:
    """Ask KPSS, and let ADF decide where it disagrees with Phillips-Perron."""
    kpss_trend = "c" if trend == "n" else trend
    pvalue = kpss_limit.pvalue(kpss(block, kpss_trend, None).statistic, kpss_trend)
    disputed = (pvalue >= settings.alpha) != stationary
    disputes = np.full(len(disputed), Dispute.NONE.value)
    if disputed.any():
        test = adf(block.take(disputed), trend)
        pvalue = dickey_fuller.pvalue("tau", test.tau, trend, test.nobs, settings.pvalue_method)
        agrees = (pvalue < settings.alpha) == stationary[disputed]
        disputes[disputed] = np.select(
            [test.problems != Problem.NONE, agrees],
            [Dispute.UNDECIDED, Dispute.UPHELD],
            Dispute.OVERRULED,
        )
    return disputes

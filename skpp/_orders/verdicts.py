"""Judging whether each series in a block is stationary, and recording why."""

from enum import IntEnum
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from skpp._distributions import dickey_fuller, kpss_limit
from skpp._orders.settings import Settings
from skpp._statistics.adf import adf
from skpp._statistics.block import MIN_LENGTH, Block, Bools, Ints
from skpp._statistics.flaws import Flaw
from skpp._statistics.kpss import kpss
from skpp._statistics.phillips_perron import phillips_perron

# One record per series and order tested. Stored estimators hold these fields.
VERDICT = np.dtype(
    [
        ("series", "i8"),
        ("seasonal_order", "i8"),
        ("order", "i8"),
        ("length", "i8"),
        ("mean", "f8"),
        ("statistic", "f8"),
        ("pvalue", "f8"),
        ("rho_statistic", "f8"),
        ("lags", "i8"),
        ("flaw", "i1"),
        ("dispute", "i1"),
        ("too_many_lags", "?"),
        ("stationary", "?"),
    ],
    align=True,
)
Verdicts: TypeAlias = NDArray[np.void]


class Dispute(IntEnum):
    """What came of KPSS disagreeing with Phillips-Perron. Stored estimators hold these numbers."""

    NONE = 0
    UPHELD = 1
    OVERRULED = 2
    UNDECIDED = 3


def judge(block: Block, trend: str, settings: Settings) -> Verdicts:
    """Test every series, however short or degenerate. The caller fills in which and what order."""
    verdicts = np.zeros(len(block.lengths), VERDICT)
    verdicts["length"] = block.lengths
    verdicts["flaw"] = Flaw.TOO_SHORT
    long_enough = block.lengths >= MIN_LENGTH
    if long_enough.any():
        test = phillips_perron(block.take(long_enough), trend, settings.lags)
        verdicts["statistic"][long_enough] = test.z_t
        verdicts["rho_statistic"][long_enough] = test.z_rho
        verdicts["lags"][long_enough] = test.lags
        verdicts["too_many_lags"][long_enough] = test.too_many_lags
        verdicts["flaw"][long_enough] = test.flaws

    flaws = verdicts["flaw"]
    sound = flaws == Flaw.NONE
    for field in ("statistic", "rho_statistic", "pvalue"):
        verdicts[field][~sound] = np.nan
    verdicts["pvalue"][sound] = dickey_fuller.pvalue(
        "tau", verdicts["statistic"][sound], trend, block.lengths[sound] - 1, settings.pvalue_method
    )
    flat = (flaws == Flaw.CONSTANT) | ((flaws == Flaw.LINE) & (trend == "ct"))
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
            [test.flaws != Flaw.NONE, agrees],
            [Dispute.UNDECIDED, Dispute.UPHELD],
            Dispute.OVERRULED,
        )
    return disputes

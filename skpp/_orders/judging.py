"""Deciding whether each series of a block is stationary."""

import numpy as np

from skpp._distributions import dickey_fuller, kpss_limit
from skpp._orders.settings import Settings
from skpp._orders.verdicts import VERDICT, Confirmation, Verdicts
from skpp._statistics.adf import adf
from skpp._statistics.block import MIN_LENGTH, Block, Bools, Ints
from skpp._statistics.kpss import kpss
from skpp._statistics.phillips_perron import phillips_perron
from skpp._statistics.problems import Problem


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
    kpss_pvalue = kpss_limit.pvalue(kpss(block, kpss_trend, None).statistic, kpss_trend)
    is_stationary_by_kpss = kpss_pvalue >= settings.alpha  # its null hypothesis is stationarity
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

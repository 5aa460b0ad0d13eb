"""Deciding whether each series of a block is stationary."""

import numpy as np

from skpp._arrays import Bools, Ints
from skpp._differencing.choosing.seasonality import MIN_FULL_PERIODS
from skpp._differencing.choosing.settings import Settings
from skpp._differencing.choosing.verdicts import (
    BENDING_PVALUE,
    VERDICT,
    Confirmation,
    Note,
    Verdicts,
    add_note,
    is_first,
    is_last,
)
from skpp._statistics.adf import adf
from skpp._statistics.block import MIN_LENGTH, Block
from skpp._statistics.distributions import dickey_fuller, kpss_limit
from skpp._statistics.kpss import kpss
from skpp._statistics.phillips_perron import phillips_perron
from skpp._statistics.regression import Problem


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


# JOINED The notes that are added once the search for the orders has finished.


def add_final_notes(verdicts: Verdicts, shortest_periods: Ints, settings: Settings) -> None:
    """Note, in place, a series that is too short for its season, and a doubtful rejection.

    `shortest_periods` has shape (n_series,). It holds the shortest candidate for the seasonal
    period of each series, or 1 if there is none.
    """
    if not settings.difference:
        return
    first = np.flatnonzero(is_first(verdicts))
    last = np.flatnonzero(is_last(verdicts))

    has_candidate = shortest_periods > 1
    is_too_short = verdicts["length"][first] < MIN_FULL_PERIODS * shortest_periods
    took_no_season = verdicts["period"][last] == 1
    add_note(verdicts, first[has_candidate & is_too_short & took_no_season], Note.FEW_PERIODS)

    if settings.rule == "test":
        add_note(verdicts, last[_rejects_by_bending(verdicts[last], settings)], Note.BENDING)


def _rejects_by_bending(verdicts: Verdicts, settings: Settings) -> Bools:
    """Mark the rejections by Z(t) that Z(rho) does not support. See `BENDING_PVALUE`."""
    rejects = verdicts["stationary"] & (verdicts["pvalue"] < settings.alpha)
    is_differenced = (verdicts["period"] > 1) | (verdicts["order"] > 0)
    # Levels and differences were tested with different trend terms.
    groups = [
        (rejects & ~is_differenced, settings.trend),
        (rejects & is_differenced, settings.trend_after(period=1, order=1)),
    ]
    is_bending = np.zeros(len(verdicts), dtype=bool)
    for in_group, trend in groups:
        z_rho = verdicts["rho_statistic"][in_group]
        nobs = verdicts["length"][in_group] - 1
        pvalue = dickey_fuller.pvalue("rho", z_rho, trend, nobs, settings.pvalue_method)
        is_bending[in_group] = pvalue > BENDING_PVALUE
    return is_bending

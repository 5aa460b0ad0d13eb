"""Saying why a series took each of its differences."""

from typing import NamedTuple

import numpy as np

from skpp._display import summary as layout
from skpp._display.phrases import PROBLEMS
from skpp._orders.rules import PERSISTENT_RHO
from skpp._orders.seasonality import MIN_FULL_PERIODS, STRONG_SEASON
from skpp._orders.settings import Settings
from skpp._orders.verdicts import Confirmation, Note, Verdicts, has_note, is_first, is_unresolved
from skpp._statistics.problems import Problem

_SHARED = "shared_order=True gives all series the same differences"


class Reason(NamedTuple):
    """One difference, such as "seasonal (12)" or "ordinary (1)", and why it was taken."""

    difference: str
    why: str


def explain_differences(verdicts: Verdicts, settings: Settings) -> list[Reason]:
    """Return the reason for each difference of one series, given all its verdicts.

    A seasonal difference that was considered but not taken gets a reason too.
    """
    period = verdicts["period"][-1]
    reasons = []
    if period > 1:
        reasons.append(Reason(f"seasonal ({period})", _why_seasonal(verdicts, settings)))
    elif why_not := _why_not_seasonal(verdicts):
        reasons.append(Reason("no seasonal", why_not))

    # Every test at the chosen period, except the last, led to another ordinary difference.
    for row in np.flatnonzero(verdicts["period"] == period)[:-1]:
        number = verdicts["order"][row] + 1
        reasons.append(Reason(f"ordinary ({number})", _why_ordinary(verdicts, row, settings)))
    return reasons


def _why_seasonal(verdicts: Verdicts, settings: Settings) -> str:
    strength = verdicts["seasonal_strength"][0]
    if strength > STRONG_SEASON:
        return _compare_strength(strength)
    if has_note(verdicts, Note.SHARED_ORDER)[0]:
        return _SHARED
    if settings.min_seasonal_order > 0:
        return "min_seasonal_order=1 asks for it"
    # A fit of format 1 measured series with gaps in another way than its strength is measured here.
    return f"the seasonal strength was above {STRONG_SEASON} at the fit"


def _why_not_seasonal(verdicts: Verdicts) -> str:
    """Return "" if no seasonal difference was considered."""
    strength = verdicts["seasonal_strength"][0]
    if has_note(verdicts, Note.FEW_PERIODS)[0]:
        return f"the series has fewer than {MIN_FULL_PERIODS} full periods"
    if strength <= STRONG_SEASON:
        return _compare_strength(strength)
    if strength > STRONG_SEASON and has_note(verdicts, Note.SHARED_ORDER)[0]:
        return _SHARED
    return ""


def _compare_strength(strength: float) -> str:
    comparison = "is above" if strength > STRONG_SEASON else "is not above"
    return f"the seasonal strength, {layout.statistic(strength)}, {comparison} {STRONG_SEASON}"


def _why_ordinary(verdicts: Verdicts, row: np.integer, settings: Settings) -> str:
    """Say why the series took another difference after the test in this row."""
    verdict = verdicts[row]
    if verdict["order"] < settings.min_order:
        return f"min_order={settings.min_order} asks for it"
    if has_note(verdicts, Note.FORECAST_RULE)[row]:
        return (
            f'rule="forecast" asks for it, as rho, {layout.statistic(verdict["rho"])}, is not '
            f"below {PERSISTENT_RHO}"
        )

    # On the first verdict, this note may be about the season instead.
    is_overridden = has_note(verdicts, Note.SHARED_ORDER)[row] and not is_first(verdicts)[row]
    if is_overridden or not is_unresolved(verdicts)[row]:
        return _SHARED
    if verdict["problem"] != Problem.NONE:
        return f"the series {PROBLEMS[Problem(verdict['problem'])]}"
    if verdict["confirmation"] == Confirmation.OVERRULED:
        return "KPSS and ADF overrule the rejection of a unit root"
    return f"a unit root is not rejected (p = {layout.probability(verdict['pvalue'])})"

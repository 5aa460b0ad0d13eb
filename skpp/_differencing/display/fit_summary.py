"""The summary of a fitted transformer."""

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from skpp._differencing.choosing.rules import PERSISTENT_RHO
from skpp._differencing.choosing.seasonality import MIN_FULL_PERIODS, STRONG_SEASON
from skpp._differencing.choosing.settings import Settings
from skpp._differencing.choosing.verdicts import (
    Confirmation,
    Note,
    Verdicts,
    has_note,
    is_first,
    is_last,
    is_unresolved,
)
from skpp._differencing.display import summary as layout
from skpp._differencing.display.fit_results import note_texts
from skpp._differencing.display.summary import (
    PROBLEMS,
    UNIT_ROOT,
    Grid,
    Summary,
    hypotheses,
    stationary_around,
)
from skpp._differencing.fit import Fit
from skpp._statistics.regression import Problem

_MAX_SERIES_SHOWN = 20


def summarise(state: Fit) -> Summary:
    """State the hypotheses, the evidence on the first few series, and the orders of all."""
    settings = state.settings
    names = state.names
    shown = state.verdicts[state.verdicts["series"] < _MAX_SERIES_SHOWN]
    parts: list[str | Grid] = [
        hypotheses(UNIT_ROOT, stationary_around(settings.trend)),
        f"Significance level: {100 * settings.alpha:g}%   P-values: {settings.pvalue_method}"
        f"   Rule: {settings.rule}",
        _table_of_tests(shown, names),
    ]
    reasons = _table_of_reasons(shown, names, settings)
    if reasons.body:
        parts.append(reasons)
    if len(names) > _MAX_SERIES_SHOWN:
        parts.append(f"The other {len(names) - _MAX_SERIES_SHOWN} series are in results_.")
    parts.append(_count_of_orders(state))
    return Summary.of("Phillips-Perron stationarity test", *parts)


def describe_orders(order: int, period: int) -> str:
    """Name the differences of a series. A period of 1 is no seasonal difference."""
    if period > 1:
        return f"order {order} after a seasonal difference of {period}"
    return f"order {order}"


def _table_of_tests(verdicts: Verdicts, names: Sequence[Hashable]) -> Grid:
    header = ["series", "season", "order", "Z(t)", "p-value", "rho", "lags", "verdict"]
    body = [
        [
            str(names[verdict["series"]]),
            str(verdict["period"]) if verdict["period"] > 1 else "-",
            str(verdict["order"]),
            layout.statistic(verdict["statistic"]),
            layout.probability(verdict["pvalue"]),
            layout.statistic(verdict["rho"]),
            str(verdict["lags"]),
            _conclusion(verdict, note),
        ]
        for verdict, note in zip(verdicts, note_texts(verdicts), strict=True)
    ]
    return Grid(header, body, left=(header.index("series"), header.index("verdict")))


def _table_of_reasons(verdicts: Verdicts, names: Sequence[Hashable], settings: Settings) -> Grid:
    first_verdicts = np.flatnonzero(is_first(verdicts))
    body = [
        [str(names[of_series["series"][0]]), reason.difference, reason.why]
        for of_series in np.split(verdicts, first_verdicts[1:])
        for reason in explain_differences(of_series, settings)
    ]
    return Grid(["series", "difference", "reason"], body, left=(0, 1, 2))


def _conclusion(verdict: np.void, note: str) -> str:
    if verdict["stationary"]:
        conclusion = "stationary"
    elif verdict["problem"] != Problem.NONE:
        conclusion = "untested"
    else:
        conclusion = "unit root not rejected"
    return f"{conclusion} ({note})" if note else conclusion


def _count_of_orders(state: Fit) -> str:
    """Say how many series took each combination of differences."""
    if not state.settings.difference:
        return "With difference=False the data pass through unchanged."
    chosen = state.verdicts[is_last(state.verdicts)]
    counts = Counter(chosen[["order", "period"]].tolist())
    phrases = [
        f"{describe_orders(order, period)} for {n_series} series"
        for (order, period), n_series in sorted(counts.items())
    ]
    return f"Chosen: {'; '.join(phrases)}."


# JOINED Saying why a series took each of its differences.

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

"""The summary of a fitted transformer."""

from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np

from skpp._differencing.fitted_state import FittedState
from skpp._display import summary as layout
from skpp._display.fit_results import note_texts
from skpp._display.phrases import UNIT_ROOT, hypotheses, stationary_around
from skpp._display.reasons import explain_differences
from skpp._display.summary import Grid, Summary
from skpp._orders.settings import Settings
from skpp._orders.verdicts import Verdicts, is_first, is_last
from skpp._statistics.problems import Problem

_MAX_SERIES_SHOWN = 20


def summarise(state: FittedState) -> Summary:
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


def _count_of_orders(state: FittedState) -> str:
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

"""A fit in words: its summary, the reason for each difference, and the notes of `results_`."""

from collections import Counter
from collections.abc import Hashable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from skpp._data.time.seasons import seasons
from skpp._data.time.timeline import Timeline
from skpp._differencing.choosing.search import PERSISTENT_RHO
from skpp._differencing.choosing.seasonality import MIN_FULL_PERIODS, STRONG_SEASON
from skpp._differencing.choosing.settings import Settings
from skpp._differencing.choosing.verdicts import (
    Confirmation,
    ImposedBy,
    Note,
    Verdicts,
    has_note,
    is_first,
    is_last,
    is_unresolved,
)
from skpp._differencing.display import summary as layout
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

_DAY = 24 * 3600
# The seconds in each unit of time. Those from a month on are averages.
_UNITS = {
    "second": 1,
    "minute": 60,
    "hour": 3600,
    "day": _DAY,
    "week": 7 * _DAY,
    "month": 30.5 * _DAY,
    "quarter": 91.5 * _DAY,
    "year": 365 * _DAY,
}

_CONFIRMATIONS = {
    Confirmation.UPHELD: "KPSS disagrees; ADF sides with Phillips-Perron",
    Confirmation.OVERRULED: "KPSS and ADF overrule Phillips-Perron",
    Confirmation.UNDECIDED: "KPSS disagrees; ADF is undefined, so Phillips-Perron stands",
}
_NOTES = {
    Note.FORECAST_RULE: 'rule="forecast" overrides this verdict',
    Note.OVERRIDDEN: "shared_order overrides this series' own choice",
    Note.FEW_PERIODS: "too few periods for a seasonal difference",
    Note.BENDING: "Z(rho) does not agree, so a bending trend may have caused the rejection",
}
# These rules set all the differences of a series, so they are the only reason to give.
_IMPOSED = {
    ImposedBy.FIXED_ORDERS: "fixed_orders sets the differences of this series",
    ImposedBy.PANEL_SEASON: (
        f"the series is young, with fewer than {MIN_FULL_PERIODS} full periods, so it inherits "
        "the season of the panel"
    ),
    ImposedBy.PANEL_LEVELS: "no series of the fit is differenced, so the model knows only levels",
}
_SHARED = "shared_order=True gives all series the same differences"


class _Choice(NamedTuple):
    """The differences of one series, as numbers and in words."""

    period: int
    order: int
    words: str

    def cells(self) -> list[str]:
        return [_season(self.period), str(self.order), self.words]


class _Step(NamedTuple):
    """The time from one row to the next: "month" and the like, or "row" if there are no dates."""

    name: str
    seconds: float


class _Reason(NamedTuple):
    """One difference, such as "seasonal (12)" or "ordinary (1)", and why it was taken."""

    difference: str
    why: str


def summarise(fit: Fit) -> Summary:
    """State the hypotheses, the evidence on the first few series, and the orders of all."""
    settings = fit.settings
    names = fit.names
    choices = _choices(fit)
    shown = fit.verdicts[fit.verdicts["series"] < _MAX_SERIES_SHOWN]
    n_hidden = len(names) - _MAX_SERIES_SHOWN

    parts: list[str | Grid] = []
    if n_hidden > 0:
        parts += [f"The {len(names):,} series take these differences:", _table_of_counts(choices)]
    parts += [
        hypotheses(UNIT_ROOT, stationary_around(settings.trend)),
        f"Significance level: {100 * settings.alpha:g}%   P-values: {settings.pvalue_method}"
        f"   Rule: {settings.rule}",
        _table_of_tests(shown, names),
    ]
    if settings.difference:
        parts.append(_table_of_choices(choices[:_MAX_SERIES_SHOWN], names))
    reasons = _table_of_reasons(shown, names, settings)
    if reasons.body:
        parts.append(reasons)
    if n_hidden > 0:
        parts.append(f"The other {n_hidden} series are in results_.")
    parts.append(_count_of_orders(fit))
    return Summary.of("Phillips-Perron stationarity test", *parts)


def note_texts(verdicts: Verdicts) -> np.ndarray:
    """Return what is unusual about each verdict in words, or "" if nothing is."""
    # Under any other rule than a shared order, the last verdict names the rule once.
    is_shared = verdicts["imposed_by"] == ImposedBy.SHARED_ORDER
    notes = np.where(is_shared, verdicts["remarks"], verdicts["remarks"] & ~Note.OVERRIDDEN.value)
    imposed_by = np.where(is_last(verdicts), verdicts["imposed_by"], ImposedBy.NOTHING)
    # Shape (n_verdicts, 5): the arguments of `_note_text`. All are 0 if there is nothing to say.
    facts = np.column_stack(
        [
            verdicts["problem"],
            verdicts["confirmation"],
            verdicts["too_many_lags"],
            notes,
            imposed_by,
        ]
    )
    is_unusual = facts.any(axis=1)
    texts = np.full(len(verdicts), "", dtype=object)
    texts[is_unusual] = [_note_text(*each) for each in facts[is_unusual].tolist()]
    return texts


def describe_orders(order: int, period: int) -> str:
    """Name the differences of a series. A period of 1 is no seasonal difference."""
    if period > 1:
        return f"order {order} after a seasonal difference of {period}"
    return f"order {order}"


def _table_of_counts(choices: list[_Choice]) -> Grid:
    body = [[f"{count:,}", *choice.cells()] for choice, count in Counter(choices).most_common()]
    return Grid(["series", "season", "order", "choice"], body, left=(3,))


def _table_of_choices(choices: list[_Choice], names: Sequence[Hashable]) -> Grid:
    body = [[str(names[series]), *choice.cells()] for series, choice in enumerate(choices)]
    return Grid(["series", "season", "order", "choice"], body, left=(0, 3))


def _table_of_tests(verdicts: Verdicts, names: Sequence[Hashable]) -> Grid:
    header = ["series", "season", "order", "Z(t)", "p-value", "rho", "lags", "verdict"]
    body = [
        [
            str(names[verdict["series"]]),
            _season(verdict["period"]),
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
        for reason in _reasons(of_series, settings)
    ]
    return Grid(["series", "difference", "reason"], body, left=(0, 1, 2))


def _season(period: int) -> str:
    return str(period) if period > 1 else "-"


def _conclusion(verdict: np.void, note: str) -> str:
    if verdict["stationary"]:
        conclusion = "stationary"
    elif verdict["problem"] != Problem.NONE:
        conclusion = "untested"
    else:
        conclusion = "unit root not rejected"
    return f"{conclusion} ({note})" if note else conclusion


def _count_of_orders(fit: Fit) -> str:
    """Say how many series took each combination of differences."""
    if not fit.settings.difference:
        return "With difference=False the data pass through unchanged."
    chosen = fit.verdicts[is_last(fit.verdicts)]
    counts = Counter(chosen[["order", "period"]].tolist())
    phrases = [
        f"{describe_orders(order, period)} for {n_series} series"
        for (order, period), n_series in sorted(counts.items())
    ]
    return f"Chosen: {'; '.join(phrases)}."


@cache  # thousands of series share a few combinations
def _note_text(
    problem: Problem, confirmation: Confirmation, too_many_lags: bool, notes: int, by: ImposedBy
) -> str:
    parts = []
    if problem != Problem.NONE:
        parts.append(f"the series {PROBLEMS[problem]}")
    if too_many_lags:
        parts.append("lags too large, so the default rule was used")
    if confirmation != Confirmation.UNCONTESTED:
        parts.append(_CONFIRMATIONS[confirmation])
    parts += [text for note, text in _NOTES.items() if notes & note]
    if by in _IMPOSED:
        parts.append(_IMPOSED[by])
    return "; ".join(parts)


def _choices(fit: Fit) -> list[_Choice]:
    """Describe the differences of each series in the terms of its own calendar."""
    choices = {}
    for group in fit.groups:
        timeline = group.observations.timeline
        step = _usual_step(timeline)
        periods_of_calendar = seasons(timeline) or []
        for series in group.series.tolist():
            period = int(fit.orders.period[series])
            order = int(fit.orders.order[series])
            words = _in_words(order, period, step, periods_of_calendar)
            choices[series] = _Choice(period, order, words)
    return [choices[series] for series in range(len(choices))]


def _in_words(order: int, period: int, step: _Step, periods_of_calendar: list[int]) -> str:
    """Say what a series is turned into, as in "uses the change from the previous month"."""
    previous = f"the previous {step.name}"
    if period > 1:
        words = f"uses the change from {_a_period_earlier(period, step, periods_of_calendar)}"
        n_further = order
    elif order > 0:
        words = f"uses the change from {previous}"
        n_further = order - 1
    else:
        return "uses the levels as they are"
    if n_further == 0:
        return words
    words += f", and then how that differs from {previous}"
    return words if n_further == 1 else f"{words}, {n_further} times over"


def _a_period_earlier(period: int, step: _Step, periods_of_calendar: list[int]) -> str:
    """Name the row that a seasonal difference subtracts."""
    if period not in periods_of_calendar:
        return f"{period} {step.name}s earlier"
    if step.seconds >= _UNITS["week"]:
        cycle = "year"
    else:
        # Hours have the periods 24 and 168, and days only 7. So the longest is always the week.
        cycle = "week" if period == periods_of_calendar[-1] else "day"
    moment = {"working day": "day", "step": "time"}.get(step.name, step.name)
    return f"the same {moment} a {cycle} earlier"


def _usual_step(timeline: Timeline | None) -> _Step:
    """Measure and name the usual time from one row to the next."""
    periods_of_calendar = seasons(timeline)
    if timeline is None or timeline.calendar is None or periods_of_calendar is None:
        return _Step("row", seconds=0)
    dates = timeline.calendar.labels(np.arange(8))
    if isinstance(dates, pd.PeriodIndex):
        # The user's own periods may be in a year for which pandas has no dates, such as 1500.
        ordinals = dates.asi8 - dates.asi8[0] + pd.Period("1700", dates.freq).ordinal
        dates = pd.PeriodIndex.from_ordinals(ordinals, freq=dates.freq).to_timestamp()
    seconds = (dates[1:] - dates[:-1]).median().total_seconds()

    # Months are unequal, so a step need only be close to its unit.
    name = next((unit for unit, each in _UNITS.items() if abs(seconds / each - 1) < 0.03), "step")
    skips_days = name == "day" and periods_of_calendar != [7]
    return _Step("working day" if skips_days else name, seconds)


def _reasons(verdicts: Verdicts, settings: Settings) -> list[_Reason]:
    """Return the reason for each difference of one series, given all its verdicts.

    A seasonal difference that was considered but not taken gets a reason too.
    """
    period = verdicts["period"][-1]
    imposed = _IMPOSED.get(verdicts["imposed_by"][0])
    reasons = []
    if period > 1:
        why = imposed or _why_seasonal(verdicts, settings)
        reasons.append(_Reason(f"seasonal ({period})", why))
    elif imposed:
        if verdicts["order"][-1] == 0:
            reasons.append(_Reason("none", imposed))
    elif why_not := _why_not_seasonal(verdicts):
        reasons.append(_Reason("no seasonal", why_not))

    # Every test at the chosen period, except the last, led to another ordinary difference.
    for row in np.flatnonzero(verdicts["period"] == period)[:-1]:
        number = verdicts["order"][row] + 1
        reasons.append(_Reason(f"ordinary ({number})", _why_ordinary(verdicts, row, settings)))
    return reasons


def _why_seasonal(verdicts: Verdicts, settings: Settings) -> str:
    strength = verdicts["seasonal_strength"][0]
    if strength > STRONG_SEASON:
        return _compare_strength(strength)
    if has_note(verdicts, Note.OVERRIDDEN)[0]:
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
    if strength > STRONG_SEASON and has_note(verdicts, Note.OVERRIDDEN)[0]:
        return _SHARED
    return ""


def _compare_strength(strength: float) -> str:
    comparison = "is above" if strength > STRONG_SEASON else "is not above"
    return f"the seasonal strength, {layout.statistic(strength)}, {comparison} {STRONG_SEASON}"


def _why_ordinary(verdicts: Verdicts, row: np.integer, settings: Settings) -> str:
    """Say why the series took another difference after the test in this row."""
    verdict = verdicts[row]
    if verdict["imposed_by"] == ImposedBy.FIXED_ORDERS:
        return _IMPOSED[ImposedBy.FIXED_ORDERS]
    if verdict["order"] < settings.min_order:
        return f"min_order={settings.min_order} asks for it"
    if has_note(verdicts, Note.FORECAST_RULE)[row]:
        return (
            f'rule="forecast" asks for it, as rho, {layout.statistic(verdict["rho"])}, is not '
            f"below {PERSISTENT_RHO}"
        )

    # On the first verdict, this note may be about the season instead.
    is_overridden = has_note(verdicts, Note.OVERRIDDEN)[row] and not is_first(verdicts)[row]
    if is_overridden or not is_unresolved(verdicts)[row]:
        return _SHARED
    if verdict["problem"] != Problem.NONE:
        return f"the series {PROBLEMS[Problem(verdict['problem'])]}"
    if verdict["confirmation"] == Confirmation.OVERRULED:
        return "KPSS and ADF overrule the rejection of a unit root"
    return f"a unit root is not rejected (p = {layout.probability(verdict['pvalue'])})"

"""A fitted model's evidence as users see it: the fitted attributes and the summary."""

from collections import Counter
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from skpp._differencing.fitted_state import FittedState
from skpp._display import summary as layout
from skpp._display.phrases import PROBLEMS, UNIT_ROOT, hypotheses, stationary_around
from skpp._display.summary import Grid, Summary
from skpp._orders.verdicts import Dispute, Remark, Verdicts, is_first, is_last
from skpp._statistics.problems import Problem

FITTED = (
    "order_",
    "seasonal_order_",
    "sp_",
    "statistic_",
    "pvalue_",
    "lags_",
    "stationary_",
    "results_",
)

_SERIES_SHOWN = 20
_DISPUTES = {
    Dispute.UPHELD: "KPSS disagrees; ADF sides with Phillips-Perron",
    Dispute.OVERRULED: "KPSS and ADF overrule Phillips-Perron",
    Dispute.UNDECIDED: "KPSS disagrees; ADF is undefined, so Phillips-Perron stands",
}
_REMARKS = {
    Remark.RULE: 'rule="forecast" overrides this verdict',
    Remark.SHARED: "shared_order overrides this series' own choice",
    Remark.FEW_PERIODS: "too few periods for a seasonal difference",
    Remark.BENDING: "Z(rho) does not agree, so a bending trend may have caused the rejection",
}


def attributes(model: FittedState) -> dict[str, Any]:
    """Give the value of each attribute in `FITTED`, as copies that a user may change."""
    verdicts = model.verdicts
    given, chosen = verdicts[is_first(verdicts)], verdicts[is_last(verdicts)]
    return {
        "order_": chosen["order"].copy(),
        "seasonal_order_": _seasonal_order(chosen),
        "sp_": chosen["period"].copy(),
        "statistic_": given["statistic"].copy(),
        "pvalue_": given["pvalue"].copy(),
        "lags_": given["lags"].copy(),
        "stationary_": given["stationary"] ^ (given["dispute"] == Dispute.OVERRULED),
        "results_": _results(model),
    }


def summarise(model: FittedState) -> Summary:
    """State the hypotheses, the tests of the first series, and the orders of all."""
    settings, verdicts, names = model.settings, model.verdicts, model.names
    shown = verdicts[verdicts["series"] < _SERIES_SHOWN]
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
            _in_words(verdict, note),
        ]
        for verdict, note in zip(shown, _notes(shown), strict=True)
    ]
    parts: list[str | Grid] = [
        hypotheses(UNIT_ROOT, stationary_around(settings.trend)),
        f"Significance level: {100 * settings.alpha:g}%   P-values: {settings.pvalue_method}"
        f"   Rule: {settings.rule}",
        Grid(header, body, left=(0, len(header) - 1)),
    ]
    if len(names) > _SERIES_SHOWN:
        parts.append(f"The other {len(names) - _SERIES_SHOWN} series are in results_.")
    parts.append(_outcome(model))
    return Summary.of("Phillips-Perron stationarity test", *parts)


def describe_orders(order: int, period: int) -> str:
    """Name a series' differences."""
    return f"order {order}" + (f" after a seasonal difference of {period}" if period > 1 else "")


def _in_words(verdict: np.void, note: str) -> str:
    otherwise = "untested" if verdict["problem"] else "unit root not rejected"
    words = "stationary" if verdict["stationary"] else otherwise
    return f"{words} ({note})" if note else words


def _outcome(model: FittedState) -> str:
    if not model.settings.difference:
        return "With difference=False the data pass through unchanged."
    chosen = model.verdicts[is_last(model.verdicts)]
    counts = sorted(Counter(chosen[["order", "period"]].tolist()).items())
    return "Chosen: " + "; ".join(f"{describe_orders(*k)} for {n} series" for k, n in counts) + "."


def _results(model: FittedState) -> pd.DataFrame:
    verdicts = model.verdicts
    copied = ("order", "statistic", "pvalue", "rho_statistic", "lags")
    return pd.DataFrame(
        {
            "series": pd.Index(model.names, tupleize_cols=False)[verdicts["series"]],
            "seasonal_order": _seasonal_order(verdicts),
            **{name: verdicts[name] for name in copied},
            "nobs": np.maximum(verdicts["length"] - 1, 0),
            "stationary": verdicts["stationary"],
            "note": _notes(verdicts),
            "rho": verdicts["rho"],
        }
    )


def _seasonal_order(verdicts: Verdicts) -> np.ndarray:
    return (verdicts["period"] > 1).astype(np.int64)


def _notes(verdicts: Verdicts) -> np.ndarray:
    notes = np.full(len(verdicts), "", dtype=object)
    fields = ["problem", "dispute", "too_many_lags", "remarks"]
    noted = np.flatnonzero(np.any([verdicts[name] for name in fields], axis=0))
    notes[noted] = [_note(*each) for each in verdicts[fields][noted].tolist()]
    return notes


@cache
def _note(problem: Problem, dispute: Dispute, too_many_lags: bool, remarks: int) -> str:
    parts = [f"the series {PROBLEMS[problem]}"] if problem else []
    parts += ["lags too large, so the default rule was used"] * too_many_lags
    parts += [_DISPUTES[dispute]] if dispute else []
    return "; ".join(parts + [text for remark, text in _REMARKS.items() if remarks & remark])

"""A fitted model's evidence as users see it: the fitted attributes and the summary."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from skpp._differencing.model import Model
from skpp._display import summary as layout
from skpp._display.phrases import FLAWS, UNIT_ROOT, hypotheses, stationary_around
from skpp._display.summary import Grid, Summary
from skpp._orders import search
from skpp._orders.verdicts import Dispute, Verdicts

FITTED = ("order_", "seasonal_order_", "statistic_", "pvalue_", "lags_", "stationary_", "results_")

_SERIES_SHOWN = 20
_DISPUTES = {
    Dispute.UPHELD: "KPSS disagrees; ADF sides with Phillips-Perron",
    Dispute.OVERRULED: "KPSS and ADF overrule Phillips-Perron",
    Dispute.UNDECIDED: "KPSS disagrees; ADF is undefined, so Phillips-Perron stands",
}


def attributes(model: Model) -> dict[str, Any]:
    """Give the value of each attribute in `FITTED`, as copies that a user may change."""
    verdicts = model.verdicts
    given, chosen = verdicts[search.is_first(verdicts)], verdicts[search.is_last(verdicts)]
    return {
        "order_": chosen["order"].copy(),
        "seasonal_order_": chosen["seasonal_order"].copy(),
        "statistic_": given["statistic"].copy(),
        "pvalue_": given["pvalue"].copy(),
        "lags_": given["lags"].copy(),
        "stationary_": given["stationary"] ^ (given["dispute"] == Dispute.OVERRULED),
        "results_": _results(model),
    }


def summarise(model: Model) -> Summary:
    """State the hypotheses, the tests of the first series, and the orders of all."""
    settings, verdicts, names = model.settings, model.verdicts, model.names
    shown = verdicts[verdicts["series"] < _SERIES_SHOWN]
    header = ["series", "seasonal", "order", "Z(t)", "p-value", "lags", "verdict"]
    body = [
        [
            str(names[verdict["series"]]),
            str(verdict["seasonal_order"]),
            str(verdict["order"]),
            layout.statistic(verdict["statistic"]),
            layout.probability(verdict["pvalue"]),
            str(verdict["lags"]),
            _in_words(verdict, note),
        ]
        for verdict, note in zip(shown, _notes(shown), strict=True)
    ]
    parts: list[str | Grid] = [
        hypotheses(UNIT_ROOT, stationary_around(settings.trend)),
        f"Significance level: {100 * settings.alpha:g}%   P-values: {settings.pvalue_method}",
        Grid(header, body, left=(0, len(header) - 1)),
    ]
    if len(names) > _SERIES_SHOWN:
        parts.append(f"The other {len(names) - _SERIES_SHOWN} series are in results_.")
    parts.append(_outcome(model))
    return Summary.of("Phillips-Perron stationarity test", *parts)


def describe_orders(order: int, seasonal_order: int) -> str:
    """Name a series' differences."""
    return f"order {order}" + (" after a seasonal difference" if seasonal_order else "")


def _in_words(verdict: np.void, note: str) -> str:
    otherwise = "untested" if verdict["flaw"] else "unit root not rejected"
    words = "stationary" if verdict["stationary"] else otherwise
    return f"{words} ({note})" if note else words


def _outcome(model: Model) -> str:
    if not model.settings.difference:
        return "With difference=False the data pass through unchanged."
    chosen = model.verdicts[search.is_last(model.verdicts)]
    counts = sorted(Counter(chosen[["order", "seasonal_order"]].tolist()).items())
    return "Chosen: " + "; ".join(f"{describe_orders(*k)} for {n} series" for k, n in counts) + "."


def _results(model: Model) -> pd.DataFrame:
    verdicts = model.verdicts
    copied = ("seasonal_order", "order", "statistic", "pvalue", "rho_statistic", "lags")
    return pd.DataFrame(
        {
            "series": pd.Index(model.names, tupleize_cols=False)[verdicts["series"]],
            **{name: verdicts[name] for name in copied},
            "nobs": np.maximum(verdicts["length"] - 1, 0),
            "stationary": verdicts["stationary"],
            "note": _notes(verdicts),
        }
    )


def _notes(verdicts: Verdicts) -> np.ndarray:
    notes = np.full(len(verdicts), "", dtype=object)
    for i in np.flatnonzero(verdicts["flaw"] | verdicts["dispute"] | verdicts["too_many_lags"]):
        flaw, dispute, too_many_lags = verdicts[["flaw", "dispute", "too_many_lags"]][i].item()
        remarks = (
            flaw and f"the series {FLAWS[flaw]}",
            too_many_lags and "lags too large, so the default rule was used",
            dispute and _DISPUTES[dispute],
        )
        notes[i] = "; ".join(filter(None, remarks))
    return notes

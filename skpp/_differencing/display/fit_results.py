"""The fitted attributes of a transformer, which show the evidence behind its orders."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from skpp._arrays import Ints
from skpp._differencing.choosing.verdicts import Confirmation, Note, Verdicts, is_first, is_last
from skpp._differencing.display.summary import PROBLEMS
from skpp._differencing.fit import Fit
from skpp._statistics.regression import Problem

FITTED = (
    "order_",
    "seasonal_order_",
    "sp_",
    "seasonal_strength_",
    "statistic_",
    "pvalue_",
    "lags_",
    "stationary_",
    "results_",
)

_CONFIRMATIONS = {
    Confirmation.UPHELD: "KPSS disagrees; ADF sides with Phillips-Perron",
    Confirmation.OVERRULED: "KPSS and ADF overrule Phillips-Perron",
    Confirmation.UNDECIDED: "KPSS disagrees; ADF is undefined, so Phillips-Perron stands",
}
_NOTES = {
    Note.FORECAST_RULE: 'rule="forecast" overrides this verdict',
    Note.SHARED_ORDER: "shared_order overrides this series' own choice",
    Note.FEW_PERIODS: "too few periods for a seasonal difference",
    Note.BENDING: "Z(rho) does not agree, so a bending trend may have caused the rejection",
}
# The fields of a verdict that `_note_text` takes. All are 0 if there is nothing to say.
_NOTE_FIELDS = ["problem", "confirmation", "too_many_lags", "remarks"]


def attributes(state: Fit) -> dict[str, Any]:
    """Return the value of each attribute in `FITTED`, as a copy that the user may change."""
    verdicts = state.verdicts
    as_given = np.flatnonzero(is_first(verdicts))
    chosen = np.flatnonzero(is_last(verdicts))
    # `stationary_` is the conclusion of Phillips-Perron alone, to match `pvalue_`.
    conclusion = verdicts["stationary"][as_given]
    is_overruled = verdicts["confirmation"][as_given] == Confirmation.OVERRULED
    return {
        "order_": verdicts["order"][chosen],
        "seasonal_order_": _seasonal_orders(verdicts)[chosen],
        "sp_": verdicts["period"][chosen],
        "seasonal_strength_": verdicts["seasonal_strength"][chosen],
        "statistic_": verdicts["statistic"][as_given],
        "pvalue_": verdicts["pvalue"][as_given],
        "lags_": verdicts["lags"][as_given],
        "stationary_": np.where(is_overruled, ~conclusion, conclusion),
        "results_": _results_table(state),
    }


def note_texts(verdicts: Verdicts) -> np.ndarray:
    """Return what is unusual about each verdict in words, or "" if nothing is."""
    texts = np.full(len(verdicts), "", dtype=object)
    is_unusual = np.any([verdicts[field] for field in _NOTE_FIELDS], axis=0)
    texts[is_unusual] = [
        _note_text(*fields) for fields in verdicts[_NOTE_FIELDS][is_unusual].tolist()
    ]
    return texts


def _results_table(state: Fit) -> pd.DataFrame:
    """Return `results_`, which has one row for each verdict."""
    verdicts = state.verdicts
    # The name of a series in a panel may be a tuple, which must not become a MultiIndex.
    names = pd.Index(state.names, tupleize_cols=False)
    return pd.DataFrame(
        {
            "series": names[verdicts["series"]],
            "seasonal_order": _seasonal_orders(verdicts),
            "order": verdicts["order"],
            "statistic": verdicts["statistic"],
            "pvalue": verdicts["pvalue"],
            "rho_statistic": verdicts["rho_statistic"],
            "lags": verdicts["lags"],
            "nobs": np.maximum(verdicts["length"] - 1, 0),
            "stationary": verdicts["stationary"],
            "note": note_texts(verdicts),
            "rho": verdicts["rho"],
        }
    )


def _seasonal_orders(verdicts: Verdicts) -> Ints:
    return np.where(verdicts["period"] > 1, 1, 0)


@cache  # thousands of series share a few combinations
def _note_text(
    problem: Problem, confirmation: Confirmation, too_many_lags: bool, notes: int
) -> str:
    parts = []
    if problem != Problem.NONE:
        parts.append(f"the series {PROBLEMS[problem]}")
    if too_many_lags:
        parts.append("lags too large, so the default rule was used")
    if confirmation != Confirmation.UNCONTESTED:
        parts.append(_CONFIRMATIONS[confirmation])
    parts += [text for note, text in _NOTES.items() if notes & note]
    return "; ".join(parts)

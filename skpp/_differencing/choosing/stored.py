"""The stored form of a fit's settings, and of the tests behind its orders."""

from typing import Any

import numpy as np

from skpp._differencing.choosing.imposing import Choice, PanelChoices
from skpp._differencing.choosing.search import add_final_notes
from skpp._differencing.choosing.settings import Settings
from skpp._differencing.choosing.verdicts import VERDICT, ImposedBy, Note, Verdicts, has_note, judge
from skpp._statistics.block import Block
from skpp._statistics.differences import difference

# All settings but the last are stored under the names of the transformer's public parameters.
_SETTINGS_KEYS = (
    "lags",
    "trend",
    "alpha",
    "difference",
    "min_order",
    "max_order",
    "sp",
    "confirm",
    "fill",
    "pvalue_method",
    "rule",
    "min_seasonal_order",
    "shared_order",
    "fixed_orders",
    "forces_short_series",
)

# Each stored key, and the field of `VERDICT` that it holds.
_VERDICT_FIELDS = {
    "series": "series",
    "period": "period",
    "order": "order",
    "length": "length",
    "mean": "mean",
    "statistic": "statistic",
    "pvalue": "pvalue",
    "rho_statistic": "rho_statistic",
    "rho": "rho",
    "seasonal_strength": "seasonal_strength",
    "lags": "lags",
    "flaw": "problem",
    "dispute": "confirmation",
    "remarks": "remarks",
    "imposed_by": "imposed_by",
    "too_many_lags": "too_many_lags",
    "stationary": "stationary",
}


def store_settings(settings: Settings) -> dict[str, Any]:
    """Return the settings as a dict."""
    return {key: getattr(settings, key) for key in _SETTINGS_KEYS}


def load_settings(stored: dict[str, Any]) -> Settings:
    """Undo `store_settings`. A parameter that an older format lacks takes its default."""
    return Settings(**{key: stored[key] for key in _SETTINGS_KEYS if key in stored})


def store_panel_choices(panel: PanelChoices) -> dict[str, Any]:
    """Return the choices as some of the keys of a stored fit."""
    return {
        "shared": None if panel.shared is None else (panel.shared.period, panel.shared.order),
        "young_period": panel.young_period,
        "keeps_levels": panel.keeps_levels,
    }


def load_panel_choices(stored_fit: dict[str, Any]) -> PanelChoices:
    """Undo `store_panel_choices`. A choice that an older format lacks was never made."""
    shared = stored_fit.get("shared")
    return PanelChoices(
        shared=None if shared is None else Choice(period=shared[0], order=shared[1]),
        young_period=stored_fit.get("young_period", 1),
        keeps_levels=stored_fit.get("keeps_levels", False),
    )


def store_verdicts(verdicts: Verdicts) -> dict[str, np.ndarray]:
    """Return one array of shape (n_verdicts,) for each field."""
    return {key: verdicts[field].copy() for key, field in _VERDICT_FIELDS.items()}


def load_verdicts(stored: dict[str, np.ndarray]) -> Verdicts:
    """Undo `store_verdicts`. A field that an older format lacks is 0."""
    verdicts = np.zeros(len(stored["series"]), VERDICT)
    for key, field in _VERDICT_FIELDS.items():
        if key in stored:
            verdicts[field] = stored[key]
    if "imposed_by" not in stored:
        # Up to format 3, only a shared order could override a verdict.
        shared_series = verdicts["series"][has_note(verdicts, Note.OVERRIDDEN)]
        verdicts["imposed_by"][np.isin(verdicts["series"], shared_series)] = ImposedBy.SHARED_ORDER
    return verdicts


def load_format1_verdicts(stored_fit: dict[str, Any], settings: Settings) -> Verdicts:
    """Open the verdicts of format 1, and add what it lacked: the periods, the notes and rho."""
    verdicts = load_verdicts(stored_fit["verdicts"])
    instances = list(stored_fit["memories"].values())
    n_columns = len(stored_fit["columns"])

    # Format 1 knew only one period, `sp`, and stored whether each test came after it.
    period = stored_fit["settings"]["sp"] or 1
    verdicts["period"] = np.where(stored_fit["verdicts"]["seasonal_order"], period, 1)
    add_final_notes(verdicts, np.full(n_columns * len(instances), period), settings)

    instance_starts = np.searchsorted(verdicts["series"], n_columns * np.arange(1, len(instances)))
    # These are views, so writing to them changes `verdicts`.
    verdicts_by_instance = np.split(verdicts, instance_starts)
    for instance_verdicts, instance in zip(verdicts_by_instance, instances, strict=True):
        training_values = instance["values"][:, : instance["training"]]
        _compute_rho(instance_verdicts, training_values, settings)
    return verdicts


def _compute_rho(verdicts: Verdicts, training_values: np.ndarray, settings: Settings) -> None:
    """Run the tests of one instance again, and write their rho into its verdicts.

    `training_values` has shape (n_columns, n_rows), with the rows side by side as format 1 tested
    them.
    """
    n_columns = len(training_values)
    for period, order in set(verdicts[["period", "order"]].tolist()):
        is_selected = (verdicts["period"] == period) & (verdicts["order"] == order)
        seasonal_lags = [period] if period > 1 else []
        lags = seasonal_lags + [1] * order
        levels = training_values[verdicts["series"][is_selected] % n_columns]
        block = Block.pack(difference(levels, lags))
        retested = judge(block, settings.trend_after(period=period, order=order), settings)
        is_untestable = verdicts["problem"][is_selected] != 0
        verdicts["rho"][is_selected] = np.where(is_untestable, np.nan, retested["rho"])

"""The stored form of a fit: its remembered rows, its settings, and the tests behind its orders."""

from typing import Any

import numpy as np

from skpp._data.time.stored import load_format1_observations, load_observations, store_observations
from skpp._differencing import instance_groups, refitting
from skpp._differencing.choosing.imposing import Choice, PanelChoices
from skpp._differencing.choosing.search import add_final_notes
from skpp._differencing.choosing.settings import Settings
from skpp._differencing.choosing.verdicts import VERDICT, ImposedBy, Note, Verdicts, has_note, judge
from skpp._differencing.fit import Fit
from skpp._differencing.instance_groups import InstanceGroup
from skpp._statistics.block import Block
from skpp._statistics.differences import difference

# The key under which a pickled transformer holds its fit.
FIT_KEY = "_model"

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


def store_fit(fit: Fit) -> dict[str, Any]:
    """Return a fit as built-in types and NumPy arrays."""
    return {
        "settings": _store_settings(fit.settings),
        "columns": fit.columns,
        "keys": fit.keys,
        "level_names": fit.level_names,
        "verdicts": _store_verdicts(fit.verdicts),
        **_store_panel_choices(fit.panel),
        "groups": [_store_group(group) for group in fit.groups],
        "has_times_as_text": fit.has_times_as_text,
    }


def load_fit(stored: dict[str, Any], version: int) -> Fit:
    """Open a fit that was stored in the given format version."""
    settings = _load_settings(stored["settings"])
    if version == 1:
        verdicts = _load_format1_verdicts(stored, settings)
    else:
        verdicts = _load_verdicts(stored["verdicts"])

    if version >= 4:
        keys = stored["keys"]
        groups = [_load_group(group) for group in stored["groups"]]
    elif version == 3:
        keys = stored["keys"]
        groups = instance_groups.merge([_load_format3_group(each) for each in stored["groups"]])
    else:
        keys = list(stored["memories"])
        groups = _group_instances(list(stored["memories"].values()), version)

    fit = Fit(
        columns=stored["columns"],
        keys=keys,
        groups=groups,
        settings=settings,
        verdicts=verdicts,
        panel=_load_panel_choices(stored),
        level_names=stored.get("level_names", []),
        has_times_as_text=stored.get("has_times_as_text", False),
    )
    if "seasonal_strength" not in stored["verdicts"]:
        fit = refitting.with_seasonal_strengths(fit)
    return fit


def _store_group(group: InstanceGroup) -> dict[str, Any]:
    return {
        "instances": group.instances,
        "has_row": np.packbits(group.has_row, axis=1),
        "added": group.n_added,
        "observations": store_observations(group.observations),
        "beside": dict(group.beside),
    }


def _load_group(stored: dict[str, Any]) -> InstanceGroup:
    observations = load_observations(stored["observations"])
    has_row = np.unpackbits(stored["has_row"], axis=1, count=len(observations)).view(bool)
    return InstanceGroup(
        stored["instances"], observations, has_row, stored["added"], stored["beside"]
    )


def _load_format3_group(stored: dict[str, Any]) -> InstanceGroup:
    """Open a group whose members have every row of its timeline from their first one on."""
    observations = load_observations(stored["observations"])
    has_row = observations.positions >= stored["first_positions"][:, None]
    return InstanceGroup.of(stored["instances"], observations, has_row)


def _group_instances(instances: list[dict[str, Any]], version: int) -> list[InstanceGroup]:
    """Open the observations of formats 1 and 2, which stored each instance on its own."""
    load = load_format1_observations if version == 1 else load_observations
    groups = [
        InstanceGroup.of(np.array([number]), load(each)) for number, each in enumerate(instances)
    ]
    return instance_groups.merge(groups)


def _store_settings(settings: Settings) -> dict[str, Any]:
    """Return the settings as a dict."""
    return {key: getattr(settings, key) for key in _SETTINGS_KEYS}


def _load_settings(stored: dict[str, Any]) -> Settings:
    """Undo `_store_settings`. A parameter that an older format lacks takes its default."""
    return Settings(**{key: stored[key] for key in _SETTINGS_KEYS if key in stored})


def _store_panel_choices(panel: PanelChoices) -> dict[str, Any]:
    """Return the choices as some of the keys of a stored fit."""
    return {
        "shared": None if panel.shared is None else (panel.shared.period, panel.shared.order),
        "young_period": panel.young_period,
        "keeps_levels": panel.keeps_levels,
    }


def _load_panel_choices(stored_fit: dict[str, Any]) -> PanelChoices:
    """Undo `_store_panel_choices`. A choice that an older format lacks was never made."""
    shared = stored_fit.get("shared")
    return PanelChoices(
        shared=None if shared is None else Choice(period=shared[0], order=shared[1]),
        young_period=stored_fit.get("young_period", 1),
        keeps_levels=stored_fit.get("keeps_levels", False),
    )


def _store_verdicts(verdicts: Verdicts) -> dict[str, np.ndarray]:
    """Return one array of shape (n_verdicts,) for each field."""
    return {key: verdicts[field].copy() for key, field in _VERDICT_FIELDS.items()}


def _load_verdicts(stored: dict[str, np.ndarray]) -> Verdicts:
    """Undo `_store_verdicts`. A field that an older format lacks is 0."""
    verdicts = np.zeros(len(stored["series"]), VERDICT)
    for key, field in _VERDICT_FIELDS.items():
        if key in stored:
            verdicts[field] = stored[key]
    if "imposed_by" not in stored:
        # Up to format 3, only a shared order could override a verdict.
        shared_series = verdicts["series"][has_note(verdicts, Note.OVERRIDDEN)]
        verdicts["imposed_by"][np.isin(verdicts["series"], shared_series)] = ImposedBy.SHARED_ORDER
    return verdicts


def _load_format1_verdicts(stored_fit: dict[str, Any], settings: Settings) -> Verdicts:
    """Open the verdicts of format 1, and add what it lacked: the periods, the notes and rho."""
    verdicts = _load_verdicts(stored_fit["verdicts"])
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

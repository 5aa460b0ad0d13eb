"""The stored form of a transformer's fit."""

from typing import Any

import numpy as np

from skpp._data.time.stored import load_format1_observations, load_observations, store_observations
from skpp._differencing import instance_groups, refitting
from skpp._differencing.choosing.stored import (
    load_format1_verdicts,
    load_panel_choices,
    load_settings,
    load_verdicts,
    store_panel_choices,
    store_settings,
    store_verdicts,
)
from skpp._differencing.fit import Fit
from skpp._differencing.instance_groups import InstanceGroup

# The key under which a pickled transformer holds its fit.
FIT_KEY = "_model"


def store_fit(fit: Fit) -> dict[str, Any]:
    """Return a fit as built-in types and NumPy arrays."""
    return {
        "settings": store_settings(fit.settings),
        "columns": fit.columns,
        "keys": fit.keys,
        "level_names": fit.level_names,
        "verdicts": store_verdicts(fit.verdicts),
        **store_panel_choices(fit.panel),
        "groups": [_store_group(group) for group in fit.groups],
        "has_times_as_text": fit.has_times_as_text,
    }


def load_fit(stored: dict[str, Any], version: int) -> Fit:
    """Open a fit that was stored in the given format version."""
    settings = load_settings(stored["settings"])
    if version == 1:
        verdicts = load_format1_verdicts(stored, settings)
    else:
        verdicts = load_verdicts(stored["verdicts"])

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
        panel=load_panel_choices(stored),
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

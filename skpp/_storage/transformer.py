"""The stored form of a transformer's fitted state."""

from typing import Any

from skpp._differencing import fitting, instance_groups
from skpp._differencing.fitted_state import FittedState
from skpp._differencing.instance_groups import InstanceGroup
from skpp._storage import evidence
from skpp._storage.observations import (
    load_format1_observations,
    load_observations,
    store_observations,
)

# The key under which a pickled transformer holds its fitted state.
FITTED_STATE_KEY = "_model"


def store_fitted_state(state: FittedState) -> dict[str, Any]:
    """Return a fitted state as built-in types and NumPy arrays."""
    return {
        "settings": evidence.store_settings(state.settings),
        "columns": state.columns,
        "keys": state.keys,
        "level_names": state.level_names,
        "verdicts": evidence.store_verdicts(state.verdicts),
        "shared": evidence.store_shared_choice(state.shared),
        "groups": [_store_group(group) for group in state.groups],
        "has_times_as_text": state.has_times_as_text,
    }


def load_fitted_state(stored: dict[str, Any], version: int) -> FittedState:
    """Open a fitted state that was stored in the given format version."""
    settings = evidence.load_settings(stored["settings"])
    if version == 1:
        verdicts = evidence.load_format1_verdicts(stored, settings)
    else:
        verdicts = evidence.load_verdicts(stored["verdicts"])

    if version >= 3:
        keys = stored["keys"]
        groups = [_load_group(group) for group in stored["groups"]]
    else:
        keys = list(stored["memories"])
        groups = _group_instances(list(stored["memories"].values()), version)

    shared = evidence.load_shared_choice(stored.get("shared"))
    level_names = stored.get("level_names", [])
    has_times_as_text = stored.get("has_times_as_text", False)
    state = FittedState(
        settings, stored["columns"], keys, verdicts, shared, groups, level_names, has_times_as_text
    )
    if "seasonal_strength" not in stored["verdicts"]:
        state = fitting.with_seasonal_strengths(state)
    return state


def _store_group(group: InstanceGroup) -> dict[str, Any]:
    return {
        "instances": group.instances,
        "first_positions": group.first_positions,
        "observations": store_observations(group.observations),
    }


def _load_group(stored: dict[str, Any]) -> InstanceGroup:
    observations = load_observations(stored["observations"])
    return InstanceGroup(stored["instances"], stored["first_positions"], observations)


def _group_instances(instances: list[dict[str, Any]], version: int) -> list[InstanceGroup]:
    """Open the observations of formats 1 and 2, which stored each instance on its own."""
    load = load_format1_observations if version == 1 else load_observations
    groups = [InstanceGroup.of_one(number, load(each)) for number, each in enumerate(instances)]
    return instance_groups.merge(groups)

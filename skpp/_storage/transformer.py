"""The stored form of a transformer's fitted state."""

from typing import Any

from skpp._differencing.fitted_state import FittedState
from skpp._storage import evidence
from skpp._storage.observations import (
    load_format1_observations,
    load_observations,
    store_observations,
)

# The key under which a pickled transformer holds its fitted state.
FITTED_STATE_KEY = "_model"


def store_fitted_state(model: FittedState) -> dict[str, Any]:
    """Return a fitted state as built-in types and NumPy arrays."""
    return {
        "settings": evidence.store_settings(model.settings),
        "columns": model.columns,
        "verdicts": evidence.store_verdicts(model.verdicts),
        "shared": evidence.store_shared_choice(model.shared),
        "memories": {
            key: store_observations(each.observations) for key, each in model.differencers.items()
        },
    }


def load_fitted_state(stored: dict[str, Any], version: int) -> FittedState:
    """Open a fitted state that was stored in the given format version."""
    settings = evidence.load_settings(stored["settings"])
    if version == 1:
        verdicts = evidence.load_format1_verdicts(stored, settings)
        load = load_format1_observations
    else:
        verdicts = evidence.load_verdicts(stored["verdicts"])
        load = load_observations
    memories = {key: load(observations) for key, observations in stored["memories"].items()}
    shared = evidence.load_shared_choice(stored.get("shared"))
    return FittedState.assemble(settings, stored["columns"], verdicts, shared, memories)

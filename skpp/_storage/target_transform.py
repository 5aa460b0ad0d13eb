"""The stored form of `skpp.mlforecast.PPDifferences`, which mlforecast's `save` pickles."""

from typing import Any

from skpp._storage import version

# The stored key of each attribute. The transformers are public classes that store themselves.
_KEYS = {
    "transformer": "transformer",
    "transformer_": "fitted_transformer",
    "_transformer_at_training": "trained_transformer",
    "_dtype": "dtype",
    "id_col": "id_column",
    "time_col": "time_column",
    "target_col": "target_column",
}


def store_attributes(attributes: dict[str, Any]) -> dict[str, Any]:
    """Return the attributes under their stored keys. One that a subclass added keeps its name."""
    return version.add_version({_KEYS.get(name, name): each for name, each in attributes.items()})


def load_attributes(stored: dict[str, Any]) -> dict[str, Any]:
    """Undo `store_attributes`."""
    names = {key: name for name, key in _KEYS.items()}
    return {names.get(key, key): each for key, each in version.remove_version(stored).items()}

"""The stored form of a fit: built-in types and NumPy arrays only."""

from dataclasses import asdict
from typing import Any

import numpy as np

from skpp._differencing.model import Model
from skpp._estimators import stored_memory
from skpp._orders.settings import Settings
from skpp._orders.verdicts import VERDICT


def to_plain(model: Model) -> dict[str, Any]:
    """Take a model apart."""
    return {
        "settings": asdict(model.settings),
        "columns": model.columns,
        "verdicts": {name: model.verdicts[name].copy() for name in VERDICT.names or ()},
        "memories": {
            key: stored_memory.to_plain(each.memory) for key, each in model.differencers.items()
        },
    }


def from_plain(plain: dict[str, Any], version: int) -> Model:
    """Put a model together again."""
    verdicts = np.zeros(len(plain["verdicts"]["series"]), VERDICT)
    for name, values in plain["verdicts"].items():
        verdicts[name] = values
    read = stored_memory.from_format1 if version == 1 else stored_memory.from_plain
    memories = {key: read(memory) for key, memory in plain["memories"].items()}
    return Model.assemble(Settings(**plain["settings"]), plain["columns"], verdicts, memories)

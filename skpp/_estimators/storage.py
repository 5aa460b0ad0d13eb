"""The stored form of a fit: built-in types and NumPy arrays only."""

from dataclasses import asdict
from typing import Any

import numpy as np

from skpp._differencing.model import Model
from skpp._estimators import stored_memory
from skpp._orders import search
from skpp._orders.search import Choice
from skpp._orders.settings import Settings
from skpp._orders.verdicts import VERDICT, Verdicts, judge
from skpp._statistics.block import Block
from skpp._statistics.differences import difference


def to_plain(model: Model) -> dict[str, Any]:
    """Take a model apart."""
    return {
        "settings": asdict(model.settings),
        "columns": model.columns,
        "verdicts": {name: model.verdicts[name].copy() for name in VERDICT.names or ()},
        "shared": model.shared and tuple(model.shared),
        "memories": {
            key: stored_memory.to_plain(each.memory) for key, each in model.differencers.items()
        },
    }


def from_plain(plain: dict[str, Any], version: int) -> Model:
    """Put a model together again."""
    settings, shared = Settings(**plain["settings"]), plain.get("shared")
    verdicts = np.zeros(len(plain["verdicts"]["series"]), VERDICT)
    for name in plain["verdicts"].keys() & set(VERDICT.names or ()):
        verdicts[name] = plain["verdicts"][name]
    if version == 1:
        _complete_format1(verdicts, plain, settings)
    read = stored_memory.from_format1 if version == 1 else stored_memory.from_plain
    memories = {key: read(memory) for key, memory in plain["memories"].items()}
    return Model.assemble(
        settings, plain["columns"], verdicts, shared and Choice(*shared), memories
    )


def _complete_format1(verdicts: Verdicts, plain: dict[str, Any], settings: Settings) -> None:
    """Add the periods, the remarks, and rho: from the rows side by side, as they were tested."""
    sp, width = plain["settings"]["sp"] or 1, len(plain["columns"])
    verdicts["period"] = np.where(plain["verdicts"]["seasonal_order"], sp, 1)
    search.add_remarks(verdicts, np.full(width * len(plain["memories"]), sp), settings)
    bounds = np.searchsorted(verdicts["series"], width * np.arange(1, len(plain["memories"])))
    for own, memory in zip(np.split(verdicts, bounds), plain["memories"].values(), strict=True):
        for period, order in set(own[["period", "order"]].tolist()):
            rows = (own["period"] == period) & (own["order"] == order)
            lags = [period] * (period > 1) + [1] * order
            levels = memory["values"][own["series"][rows] % width, : memory["training"]]
            block = Block.pack(difference(levels, lags))
            tested = judge(block, settings.trend_after(len(lags)), settings)
            own["rho"][rows] = np.where(own["flaw"][rows], np.nan, tested["rho"])

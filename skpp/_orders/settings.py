"""The transformer's parameters, once checked."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from skpp._statistics.block import Ints
from skpp._statistics.lag_rules import Lags

MAX_ORDER = 5

# Below this the test has too little power to justify a second difference.
_LENGTH_FOR_SECOND_DIFFERENCE = 50


@dataclass(frozen=True)
class Settings:
    """Everything that decides a fit. `PPStationarityTest` documents the fields."""

    lags: Lags
    trend: str
    alpha: float
    difference: bool
    min_order: int
    max_order: int | Literal["auto"]
    sp: int | tuple[int, ...] | Literal["auto"] | None
    confirm: bool
    fill: str
    pvalue_method: str
    rule: str = "test"
    min_seasonal_order: int = 0
    shared_order: bool = False

    def highest_orders(self, lengths: Ints) -> Ints:
        """Resolve `max_order` for series of these lengths."""
        if self.max_order == "auto":
            return np.maximum(1 + (lengths >= _LENGTH_FOR_SECOND_DIFFERENCE), self.min_order)
        return np.full(len(lengths), self.max_order)

    def trend_after(self, differences: int) -> str:
        """Give the trend to test with: any difference turns a linear trend into a constant."""
        return "c" if differences and self.trend == "ct" else self.trend

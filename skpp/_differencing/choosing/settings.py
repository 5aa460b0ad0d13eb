"""The transformer's parameters, after they have been checked."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from skpp._arrays import Ints
from skpp._statistics.lag_rules import Lags

MAX_ORDER = 5

# On fewer observations the test has too little power to justify a second difference.
_LENGTH_FOR_SECOND_DIFFERENCE = 50


@dataclass(frozen=True)
class Settings:
    """Everything that decides the outcome of a fit. `PPStationarityTest` documents the fields.

    Only `forces_short_series` is no parameter. A series usually takes forced or shared differences
    only as far as it keeps a row, since a model of that series alone needs one. A model that is
    trained on all series does not, and it would predict a change where the short series expects a
    level. For such a model this is true, and every series takes those differences.
    """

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
    forces_short_series: bool = False

    def highest_orders(self, lengths: Ints) -> Ints:
        """Return what `max_order` means for series with these numbers of observations."""
        if self.max_order != "auto":
            return np.full(len(lengths), self.max_order)
        highest = np.where(lengths >= _LENGTH_FOR_SECOND_DIFFERENCE, 2, 1)
        return np.maximum(highest, self.min_order)

    def trend_after(self, *, period: int, order: int) -> str:
        """Return the trend terms to test with, after a seasonal and `order` ordinary differences.

        Any difference turns a linear trend into a constant. A `period` of 1 means that there was
        no seasonal difference.
        """
        is_differenced = period > 1 or order > 0
        return "c" if is_differenced and self.trend == "ct" else self.trend

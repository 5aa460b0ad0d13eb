"""The transformer's parameters, and their check."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from skpp._arrays import Ints
from skpp._data import parameters
from skpp._data.parameters import MAX_ORDER
from skpp._statistics.lag_rules import Lags

# The forms in which a user may fix orders: an order, a pair (order, period), or either by name.
FixedOrders: TypeAlias = int | tuple[int, int] | Mapping[Any, int | tuple[int, int]] | None

_LONGEST_PERIOD = 10**9

# On fewer observations the test has too little power to justify a second difference.
_LENGTH_FOR_SECOND_DIFFERENCE = 50


@dataclass(frozen=True)
class Settings:
    """Everything that decides the outcome of a fit. `PPStationarityTest` documents the fields.

    Only `forces_short_series` is no parameter. A series usually takes forced or shared differences
    only as far as it keeps a row, since a model of that series alone needs one. A model that is
    trained on all series does not, and it would predict a change where the short series expects a
    level. For such a model this is true, and every series takes those differences.

    `fixed_orders` holds pairs (order, period), in which a period of 1 is no seasonal difference.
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
    fixed_orders: tuple[int, int] | dict[Hashable, tuple[int, int]] | None = None
    forces_short_series: bool = False

    @property
    def leaves_a_choice(self) -> bool:
        """Whether the differences of a series may depend on its values."""
        if not self.difference or isinstance(self.fixed_orders, tuple):
            return False
        has_fixed_order = self.min_order == self.max_order
        has_no_season = self.sp in (None, 1)
        has_fixed_season = isinstance(self.sp, int) and self.min_seasonal_order == 1
        return not (has_fixed_order and (has_no_season or has_fixed_season))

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


def read_settings(given: Mapping[str, Any]) -> Settings:
    """Check a transformer's parameters."""
    min_seasonal_order = parameters.integer("min_seasonal_order", given["min_seasonal_order"], 0, 1)
    if min_seasonal_order == 1 and given["sp"] is None:
        raise parameters.refusal("sp", None, "set, to a period or 'auto', for min_seasonal_order=1")
    min_order = parameters.order("min_order", given["min_order"])
    max_order = _max_order(given["max_order"], min_order)
    return Settings(
        lags=parameters.lags(given["lags"]),
        trend=parameters.choice("trend", given["trend"], ("n", "c", "ct")),
        alpha=parameters.alpha(given["alpha"]),
        difference=parameters.flag("difference", given["difference"]),
        min_order=min_order,
        max_order=max_order,
        sp=_periods(given["sp"]),
        confirm=parameters.flag("confirm", given["confirm"]),
        fill=parameters.choice("fill", given["fill"], ("mean", "nan")),
        pvalue_method=_transformer_pvalue_method(given["pvalue_method"]),
        rule=parameters.choice("rule", given["rule"], ("test", "forecast")),
        min_seasonal_order=min_seasonal_order,
        shared_order=parameters.flag("shared_order", given["shared_order"]),
        fixed_orders=_fixed_orders(given["fixed_orders"]),
    )


def _max_order(value: Any, min_order: int) -> int | Literal["auto"]:
    if parameters.is_one_of(value, ["auto"]):
        return "auto"
    max_order = parameters.integer("max_order", value, 0, MAX_ORDER, alternatives="'auto' or ")
    if max_order < min_order:
        raise parameters.refusal(
            "max_order", max_order, f"at least min_order, which is {min_order}"
        )
    return max_order


def _transformer_pvalue_method(value: Any) -> str:
    if parameters.is_one_of(value, ["bootstrap", "wild_bootstrap"]):
        raise ValueError(
            f"The transformers do not take pvalue_method={str(value)!r}, which would repeat every "
            "test about a thousand times. Set confirm=True to have KPSS and ADF check each "
            "verdict, or bootstrap the series with phillips_perron or stationarity_table."
        )
    return parameters.choice("pvalue_method", value, ("asymptotic", "finite_sample"))


def _periods(value: Any) -> int | tuple[int, ...] | Literal["auto"] | None:
    """Check `sp`. A list of periods comes back as a sorted tuple without repeats."""
    if value is None:
        return None
    if parameters.is_one_of(value, ["auto"]):
        return "auto"
    is_sequence = isinstance(value, list | tuple | range | np.ndarray)
    if is_sequence and np.ndim(value) == 1 and len(value) > 0:
        return tuple(sorted({_period(each) for each in value}))
    return _period(value)


def _period(value: Any) -> int:
    alternatives = "None, 'auto', a list of periods, or "
    return parameters.integer("sp", value, 1, _LONGEST_PERIOD, alternatives)


def _fixed_orders(value: Any) -> tuple[int, int] | dict[Hashable, tuple[int, int]] | None:
    if value is None:
        return None
    if isinstance(value, Mapping | pd.Series):
        return {name: _fixed_pair(f"fixed_orders[{name!r}]", each) for name, each in value.items()}
    return _fixed_pair("fixed_orders", value, alternatives="a dict by series, ")


def _fixed_pair(name: str, value: Any, alternatives: str = "") -> tuple[int, int]:
    """Check an order or a pair (order, period), and return the pair."""
    if not (isinstance(value, tuple | list) and len(value) == 2):
        alternatives += "a pair (order, period), or "
        return parameters.integer(name, value, 0, MAX_ORDER, alternatives), 1
    order = parameters.order(f"The order in the pair (order, period) of {name}", value[0])
    period = parameters.integer(f"The period in {name}", value[1], 1, _LONGEST_PERIOD)
    return order, period

"""The check of every parameter, for the functions and the estimators."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any, Literal

import numpy as np

from skpp._orders.settings import MAX_ORDER, Settings
from skpp._statistics.lag_rules import Lags

TRENDS = ("n", "c", "ct")
TEST_TRENDS = {
    "pp": TRENDS,
    "adf": (*TRENDS, "drift"),
    "kpss": ("c", "ct"),
    "dfgls": ("c", "ct"),
    "ng_perron": ("c", "ct"),
    "zivot_andrews": ("c", "t", "ct"),
}

_LONGEST_PERIOD = 10**9


def choice(name: str, value: Any, allowed: Sequence[str]) -> str:
    """Check that the value is one of the allowed strings."""
    if not (isinstance(value, str) and value in allowed):
        raise _refusal(name, value, "one of " + ", ".join(map(repr, allowed)))
    return str(value)


def trend(test: str, value: Any) -> str:
    """Check a test's `trend`."""
    return choice("trend", value, TEST_TRENDS[test])


def order(name: str, value: Any) -> int:
    """Check a number of differences."""
    return _integer(name, value, 0, MAX_ORDER)


def trim(value: Any) -> float:
    """Check `trim`."""
    if not isinstance(value, float | np.floating) or not 0.01 <= value <= 1 / 3:
        raise _refusal("trim", value, "a number from 0.01 to 1/3, such as 0.15")
    return float(value)


def lags(value: Any) -> Lags:
    """Check `lags`."""
    if _is_integer(value) and value >= 0:
        return int(value)
    if value is None or (isinstance(value, str) and value in ("schwert", "auto")):
        return value  # type: ignore[return-value]
    raise _refusal("lags", value, "None, an integer from 0 up, 'schwert' or 'auto'")


def alpha(value: Any) -> float:
    """Check `alpha`."""
    if not isinstance(value, float | np.floating) or not 0 < value < 1:
        raise _refusal("alpha", value, "a number strictly between 0 and 1, such as 0.05")
    return float(value)


def pvalue_method(value: Any) -> str:
    """Check `pvalue_method`."""
    return choice("pvalue_method", value, ("asymptotic", "finite_sample"))


def n_jobs(value: Any) -> int | None:
    """Check `n_jobs`."""
    if value is not None and not (_is_integer(value) and value != 0):
        raise _refusal("n_jobs", value, "None or an integer other than 0 (-1 uses every core)")
    return None if value is None else int(value)


def difference_X(value: Any) -> bool | None:
    """Check `difference_X`."""
    if value is not None and not isinstance(value, bool | np.bool_):
        raise _refusal("difference_X", value, "None, True or False")
    return None if value is None else bool(value)


def standardize(value: Any) -> bool:
    """Check `standardize`."""
    return _flag("standardize", value)


def settings(given: Mapping[str, Any]) -> Settings:
    """Check a transformer's parameters."""
    lowest, highest = given["min_order"], given["max_order"]
    seasonal = _integer("min_seasonal_order", given["min_seasonal_order"], 0, 1)
    if seasonal and given["sp"] is None:
        raise _refusal("sp", None, "set, to a period or 'auto', for min_seasonal_order=1")
    lowest = order("min_order", lowest)
    if not (isinstance(highest, str) and highest == "auto"):
        highest = _integer("max_order", highest, 0, MAX_ORDER, "'auto' or ")
        if highest < lowest:
            raise _refusal("max_order", highest, f"at least min_order, which is {lowest}")
    return Settings(
        lags=lags(given["lags"]),
        trend=choice("trend", given["trend"], TRENDS),
        alpha=alpha(given["alpha"]),
        difference=_flag("difference", given["difference"]),
        min_order=lowest,
        max_order=highest,
        sp=_periods(given["sp"]),
        confirm=_flag("confirm", given["confirm"]),
        fill=choice("fill", given["fill"], ("mean", "nan")),
        pvalue_method=pvalue_method(given["pvalue_method"]),
        rule=choice("rule", given["rule"], ("test", "forecast")),
        min_seasonal_order=seasonal,
        shared_order=_flag("shared_order", given["shared_order"]),
    )


def _periods(value: Any) -> int | tuple[int, ...] | Literal["auto"] | None:
    if value is None or (isinstance(value, str) and value == "auto"):
        return value  # type: ignore[return-value]
    is_list = isinstance(value, list | tuple | range | np.ndarray)
    several = is_list and np.ndim(value) == 1 and len(value) > 0
    other = "None, 'auto', a list of periods, or "
    periods = [
        _integer("sp", each, 1, _LONGEST_PERIOD, other) for each in (value if several else [value])
    ]
    return tuple(sorted(set(periods))) if several else periods[0]


def _integer(name: str, value: Any, lowest: int, highest: int, other: str = "") -> int:
    if not (_is_integer(value) and lowest <= value <= highest):
        raise _refusal(name, value, f"{other}an integer from {lowest} to {highest:,}")
    return int(value)


def _flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise _refusal(name, value, "True or False")
    return bool(value)


def _is_integer(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _refusal(name: str, value: Any, allowed: str) -> ValueError:
    return ValueError(f"{name} must be {allowed}; got {value!r}.")

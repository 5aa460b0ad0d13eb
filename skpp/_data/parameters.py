"""The check of every parameter, for the functions and the estimators.

Each check returns the value as a built-in type, or raises an error that says what is allowed.
"""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any, Literal, cast

import numpy as np

from skpp._differencing.choosing.settings import MAX_ORDER, Settings
from skpp._statistics.lag_criteria import Criterion, LagsOrCriterion
from skpp._statistics.lag_rules import Lags

_LONGEST_PERIOD = 10**9
# The bootstrap keeps every statistic of every walk, which takes up to 32 bytes for each walk.
_MAX_RESAMPLES = 10**6


def choice(name: str, value: Any, allowed: Sequence[str]) -> str:
    """Check that the value is one of the allowed strings."""
    if not _is_one_of(value, allowed):
        raise _refusal(name, value, "one of " + ", ".join(map(repr, allowed)))
    return str(value)


def order(name: str, value: Any) -> int:
    """Check a number of differences."""
    return _integer(name, value, 0, MAX_ORDER)


def trim(value: Any) -> float:
    """Check `trim`."""
    if not (_is_float(value) and 0.01 <= value <= 1 / 3):
        raise _refusal("trim", value, "a number from 0.01 to 1/3, such as 0.15")
    return float(value)


def lags(value: Any) -> Lags:
    """Check `lags` where no information criterion applies."""
    return cast(Lags, lags_or_criterion(value, criteria=()))


def lags_or_criterion(value: Any, criteria: Sequence[Criterion]) -> LagsOrCriterion:
    """Check `lags` for a test that can choose them by these information criteria."""
    if _is_integer(value) and value >= 0:
        return int(value)
    rules = (*criteria, "schwert", "auto")
    if value is None or _is_one_of(value, rules):
        return cast(LagsOrCriterion, value)
    all_but_last = ", ".join(map(repr, rules[:-1]))
    raise _refusal("lags", value, f"None, an integer from 0 up, {all_but_last} or {rules[-1]!r}")


def alpha(value: Any) -> float:
    """Check `alpha`."""
    if not (_is_float(value) and 0 < value < 1):
        raise _refusal("alpha", value, "a number strictly between 0 and 1, such as 0.05")
    return float(value)


def n_resamples(value: Any) -> int:
    """Check `n_resamples`."""
    return _integer("n_resamples", value, 1, _MAX_RESAMPLES)


def random_state(value: Any) -> int | np.random.Generator | np.random.RandomState | None:
    """Check `random_state`."""
    if _is_integer(value) and value >= 0:
        return int(value)
    if value is None or isinstance(value, np.random.Generator | np.random.RandomState):
        return value
    allowed = "an integer from 0 up, None, or a NumPy Generator or RandomState"
    raise _refusal("random_state", value, allowed)


def demean(value: Any) -> bool:
    """Check `demean`."""
    return _flag("demean", value)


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
    min_seasonal_order = _integer("min_seasonal_order", given["min_seasonal_order"], 0, 1)
    if min_seasonal_order == 1 and given["sp"] is None:
        raise _refusal("sp", None, "set, to a period or 'auto', for min_seasonal_order=1")
    min_order = order("min_order", given["min_order"])
    max_order = _max_order(given["max_order"], min_order)
    return Settings(
        lags=lags(given["lags"]),
        trend=choice("trend", given["trend"], ("n", "c", "ct")),
        alpha=alpha(given["alpha"]),
        difference=_flag("difference", given["difference"]),
        min_order=min_order,
        max_order=max_order,
        sp=_periods(given["sp"]),
        confirm=_flag("confirm", given["confirm"]),
        fill=choice("fill", given["fill"], ("mean", "nan")),
        pvalue_method=_transformer_pvalue_method(given["pvalue_method"]),
        rule=choice("rule", given["rule"], ("test", "forecast")),
        min_seasonal_order=min_seasonal_order,
        shared_order=_flag("shared_order", given["shared_order"]),
    )


def _max_order(value: Any, min_order: int) -> int | Literal["auto"]:
    if _is_one_of(value, ["auto"]):
        return "auto"
    max_order = _integer("max_order", value, 0, MAX_ORDER, alternatives="'auto' or ")
    if max_order < min_order:
        raise _refusal("max_order", max_order, f"at least min_order, which is {min_order}")
    return max_order


def _transformer_pvalue_method(value: Any) -> str:
    if _is_one_of(value, ["bootstrap"]):
        raise ValueError(
            "The transformers do not take pvalue_method='bootstrap', which would repeat every test "
            "about a thousand times. Set confirm=True to have KPSS and ADF check each verdict, or "
            "bootstrap the series with phillips_perron or stationarity_table."
        )
    return choice("pvalue_method", value, ("asymptotic", "finite_sample"))


def _periods(value: Any) -> int | tuple[int, ...] | Literal["auto"] | None:
    """Check `sp`. A list of periods comes back as a sorted tuple without repeats."""
    if value is None:
        return None
    if _is_one_of(value, ["auto"]):
        return "auto"
    is_sequence = isinstance(value, list | tuple | range | np.ndarray)
    if is_sequence and np.ndim(value) == 1 and len(value) > 0:
        return tuple(sorted({_period(each) for each in value}))
    return _period(value)


def _period(value: Any) -> int:
    alternatives = "None, 'auto', a list of periods, or "
    return _integer("sp", value, 1, _LONGEST_PERIOD, alternatives)


def _integer(name: str, value: Any, lowest: int, highest: int, alternatives: str = "") -> int:
    """Check an integer. In the error, `alternatives` names what else the parameter may be."""
    if not (_is_integer(value) and lowest <= value <= highest):
        raise _refusal(name, value, f"{alternatives}an integer from {lowest} to {highest:,}")
    return int(value)


def _flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise _refusal(name, value, "True or False")
    return bool(value)


def _is_integer(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _is_float(value: Any) -> bool:
    return isinstance(value, float | np.floating)


def _is_one_of(value: Any, allowed: Sequence[str]) -> bool:
    # An array would be compared element by element, so the type is checked first.
    return isinstance(value, str) and value in allowed


def _refusal(name: str, value: Any, allowed: str) -> ValueError:
    return ValueError(f"{name} must be {allowed}; got {value!r}.")

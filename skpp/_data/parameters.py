"""The checks of single parameters, which the functions and the estimators share.

Each check returns the value as a built-in type, or raises an error that says what is allowed.
"""

from collections.abc import Sequence
from numbers import Integral
from typing import Any, cast

import numpy as np

from skpp._statistics.adf import Criterion, LagsOrCriterion
from skpp._statistics.lag_rules import Lags

MAX_ORDER = 5


def choice(name: str, value: Any, allowed: Sequence[str]) -> str:
    """Check that the value is one of the allowed strings."""
    if not is_one_of(value, allowed):
        raise refusal(name, value, "one of " + ", ".join(map(repr, allowed)))
    return str(value)


def order(name: str, value: Any) -> int:
    """Check a number of differences."""
    return integer(name, value, 0, MAX_ORDER)


def trim(value: Any) -> float:
    """Check `trim`."""
    if not (_is_float(value) and 0.01 <= value <= 1 / 3):
        raise refusal("trim", value, "a number from 0.01 to 1/3, such as 0.15")
    return float(value)


def lags(value: Any) -> Lags:
    """Check `lags` where no information criterion applies."""
    return cast(Lags, lags_or_criterion(value, criteria=()))


def lags_or_criterion(value: Any, criteria: Sequence[Criterion]) -> LagsOrCriterion:
    """Check `lags` for a test that can choose them by these information criteria."""
    if _is_integer(value) and value >= 0:
        return int(value)
    rules = (*criteria, "schwert", "auto")
    if value is None or is_one_of(value, rules):
        return cast(LagsOrCriterion, value)
    all_but_last = ", ".join(map(repr, rules[:-1]))
    raise refusal("lags", value, f"None, an integer from 0 up, {all_but_last} or {rules[-1]!r}")


def alpha(value: Any) -> float:
    """Check `alpha`."""
    if not (_is_float(value) and 0 < value < 1):
        raise refusal("alpha", value, "a number strictly between 0 and 1, such as 0.05")
    return float(value)


def random_state(value: Any) -> int | np.random.Generator | np.random.RandomState | None:
    """Check `random_state`."""
    if _is_integer(value) and value >= 0:
        return int(value)
    if value is None or isinstance(value, np.random.Generator | np.random.RandomState):
        return value
    allowed = "an integer from 0 up, None, or a NumPy Generator or RandomState"
    raise refusal("random_state", value, allowed)


def n_jobs(value: Any) -> int | None:
    """Check `n_jobs`."""
    if value is not None and not (_is_integer(value) and value != 0):
        raise refusal("n_jobs", value, "None or an integer other than 0 (-1 uses every core)")
    return None if value is None else int(value)


def difference_X(value: Any) -> bool | None:
    """Check `difference_X`."""
    if value is not None and not isinstance(value, bool | np.bool_):
        raise refusal("difference_X", value, "None, True or False")
    return None if value is None else bool(value)


def coverage(value: Any) -> float | None:
    """Check `coverage`."""
    if value is not None and not (_is_float(value) and 0 < value < 1):
        raise refusal("coverage", value, "None or a number strictly between 0 and 1, such as 0.8")
    return None if value is None else float(value)


def integer(name: str, value: Any, lowest: int, highest: int, alternatives: str = "") -> int:
    """Check an integer. In the error, `alternatives` names what else the parameter may be."""
    if not (_is_integer(value) and lowest <= value <= highest):
        raise refusal(name, value, f"{alternatives}an integer from {lowest} to {highest:,}")
    return int(value)


def flag(name: str, value: Any) -> bool:
    """Check that the value is True or False."""
    if not isinstance(value, bool | np.bool_):
        raise refusal(name, value, "True or False")
    return bool(value)


def _is_integer(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _is_float(value: Any) -> bool:
    return isinstance(value, float | np.floating)


def is_one_of(value: Any, allowed: Sequence[str]) -> bool:
    """Tell whether the value is one of the allowed strings."""
    # An array would be compared element by element, so the type is checked first.
    return isinstance(value, str) and value in allowed


def refusal(name: str, value: Any, allowed: str) -> ValueError:
    """Return the error for a parameter whose value is not what `allowed` describes."""
    return ValueError(f"{name} must be {allowed}; got {value!r}.")

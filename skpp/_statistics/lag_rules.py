"""How many lags a test takes."""

from collections.abc import Callable
from typing import Literal, TypeAlias

import numpy as np

from skpp._statistics.block import Bools, Floats, Ints

Lags: TypeAlias = int | Literal["schwert", "auto"] | None
# Gives the residuals' `lagged_products` up to a lag.
Products: TypeAlias = Callable[[int], Floats]


def stata(nobs: Ints) -> Ints:
    """Stata's default for `pperron`, from the number of regression rows."""
    return (4 * (nobs / 100) ** (2 / 9)).astype(np.int64)


def schwert(lengths: Ints, rounding: np.ufunc = np.ceil) -> Ints:
    """Schwert's (1989) rule, by default rounded up as in arch and statsmodels."""
    return rounding(12 * (lengths / 100) ** 0.25).astype(np.int64)


def ndiffs(lengths: Ints) -> Ints:
    """Give the lags that R's `forecast::ndiffs` uses for KPSS."""
    return (3 * np.sqrt(lengths) / 13).astype(np.int64)


def newey_west(products_up_to: Products, nobs: Ints) -> Ints:
    """Newey and West's (1994) data-driven bandwidth for the Bartlett kernel."""
    pilot = stata(nobs)  # Stata's rule is their pilot bandwidth
    products = products_up_to(int(pilot.max()))
    lag = np.arange(products.shape[1])
    products *= lag <= pilot[:, None]
    ratio = 2 * np.vecdot(products, lag) / (2 * products.sum(axis=1) - products[:, 0])
    bandwidth = 1.1447 * np.cbrt(ratio**2 * nobs)
    return np.minimum(np.nan_to_num(bandwidth), nobs - 1).astype(np.int64)


def fixed(rule: int | Literal["schwert"], lengths: Ints) -> Ints:
    """Apply a rule that needs no residuals. No series can use more lags than it has values."""
    if rule == "schwert":
        return schwert(lengths)
    return np.full(len(lengths), min(rule, int(lengths.max())))


def bartlett(
    rule: Lags, default: Ints, products_up_to: Products, nobs: Ints, lengths: Ints
) -> tuple[Ints, Bools]:
    """Give each series its lags, and mark those that were too short and got `default`."""
    if rule is None:
        lags = default
    elif rule == "auto":
        lags = newey_west(products_up_to, nobs)
    else:
        lags = fixed(rule, lengths)
    too_many = lags >= nobs
    return np.where(too_many, default, lags), too_many

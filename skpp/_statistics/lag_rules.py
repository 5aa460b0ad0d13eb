"""The Bartlett (Newey-West) long-run variance, and the rules for a number of lags.

A rule takes and returns arrays of shape (n_series,). `lengths` counts a series' observations, and
`nobs` counts the rows of its regression. The choice of lags by an information criterion needs the
regression itself, so it is in `adf.py`.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from skpp._arrays import Bools, Floats, Ints

Lags: TypeAlias = int | Literal["schwert", "auto"] | None
# A function that returns the residuals' `lagged_products` up to a given lag.
ProductsUpTo: TypeAlias = Callable[[int], Floats]

# With more lags than this, one Fourier transform is cheaper than a product for each lag.
_MAX_DIRECT_LAGS = 128


def long_run_variance(products: Floats, nobs: Ints, lags: Ints) -> Floats:
    """Sum each series' autocovariances, with weights that fall linearly to 0 after its `lags`.

    `products` comes from `lagged_products`. `nobs`, `lags` and the result have shape (n_series,).
    """
    weights = np.maximum(1 - np.arange(products.shape[1]) / (lags[:, None] + 1), 0)
    # Every lag counts twice, once in each direction, except lag 0.
    return (2 * np.vecdot(products, weights) - products[:, 0]) / nobs


def lagged_products(residuals: Floats, max_lag: int) -> Floats:
    """Sum u[t] u[t - j] over t, for j = 0, ..., `max_lag`.

    `residuals` has shape (n_series, n_times), and the result has shape (n_series, max_lag + 1).
    """
    n_series, n_times = residuals.shape
    if max_lag > _MAX_DIRECT_LAGS:
        # Padding to a power of two above n_times + max_lag keeps the end from wrapping around.
        padded_length = 2 ** (n_times + max_lag).bit_length()
        power = np.abs(np.fft.rfft(residuals, padded_length)) ** 2
        return np.fft.irfft(power, padded_length)[:, : max_lag + 1]
    products = np.empty((n_series, max_lag + 1))
    for lag in range(max_lag + 1):
        products[:, lag] = np.vecdot(residuals[:, lag:], residuals[:, : n_times - lag])
    return products


class BartlettLags(NamedTuple):
    """The lags of each series' long-run variance, and where the rule asked for too many."""

    lags: Ints
    too_many: Bools


def stata(nobs: Ints) -> Ints:
    """Return the default lags of Stata's `pperron`."""
    return (4 * (nobs / 100) ** (2 / 9)).astype(np.int64)


def schwert(lengths: Ints, rounding: np.ufunc = np.ceil) -> Ints:
    """Apply Schwert's (1989) rule. By default it is rounded up, as in arch and statsmodels."""
    return rounding(12 * (lengths / 100) ** 0.25).astype(np.int64)


def ndiffs(lengths: Ints) -> Ints:
    """Return the lags that R's `forecast::ndiffs` uses for KPSS."""
    return (3 * np.sqrt(lengths) / 13).astype(np.int64)


def newey_west(products_up_to: ProductsUpTo, nobs: Ints) -> Ints:
    """Return Newey and West's (1994) data-driven bandwidth for the Bartlett kernel."""
    # Their first guess at the bandwidth is the rule that Stata uses as its default.
    pilot_lags = stata(nobs)
    products = products_up_to(int(pilot_lags.max()))
    lag = np.arange(products.shape[1])
    products = np.where(lag <= pilot_lags[:, None], products, 0)

    # The paper calls these s0 and s1. Both sum over the lags in both directions.
    plain_sum = 2 * products.sum(axis=1) - products[:, 0]
    lag_weighted_sum = 2 * np.vecdot(products, lag)
    bandwidth = 1.1447 * np.cbrt((lag_weighted_sum / plain_sum) ** 2 * nobs)
    return np.minimum(np.nan_to_num(bandwidth), nobs - 1).astype(np.int64)


def fixed(rule: int | Literal["schwert"], lengths: Ints) -> Ints:
    """Apply a rule that does not depend on the values."""
    if rule == "schwert":
        return schwert(lengths)
    # No series can use more lags than it has values, and lags=10**30 would not fit in the array.
    return np.full(len(lengths), min(rule, int(lengths.max())))


def bartlett(
    rule: Lags, default: Ints, products_up_to: ProductsUpTo, nobs: Ints, lengths: Ints
) -> BartlettLags:
    """Apply a rule to a long-run variance. A series that is too short for it gets `default`."""
    if rule is None:
        lags = default
    elif rule == "auto":
        lags = newey_west(products_up_to, nobs)
    else:
        lags = fixed(rule, lengths)
    too_many = lags >= nobs
    return BartlettLags(np.where(too_many, default, lags), too_many)

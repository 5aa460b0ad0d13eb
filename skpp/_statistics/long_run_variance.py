"""The Bartlett (Newey-West) estimate of the long-run variance of residuals."""

import numpy as np

from skpp._arrays import Floats, Ints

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

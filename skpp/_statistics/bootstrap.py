"""The sieve bootstrap: random walks whose differences are autocorrelated like those of a series.

An autoregression, the *sieve*, is fitted to the differences. Its residuals are then drawn with
replacement, passed through it and summed. The walks have a unit root whether or not the series has
one, so a test statistic computed on them shows its distribution under the null hypothesis.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from skpp._arrays import Floats, Ints
from skpp._statistics import lag_rules
from skpp._statistics.adf import adf, best_lags, factorise, most_lags
from skpp._statistics.block import CACHE_VALUES, Block
from skpp._statistics.regression import TREND_TERMS, Problem, detrended

# A root at or above 1 would give the walks a second unit root, or make them explode.
_MAX_ROOT = 0.99
# The autoregression starts from zeros, so this many of its first values are thrown away.
_BURN_IN = 50


class Sieve(NamedTuple):
    """The autoregression of one series' differences. With a `problem`, the arrays are empty."""

    coefficients: Floats  # (lags,), for the difference 1 back, 2 back, ...
    residuals: Floats  # (nobs,), with mean 0
    problem: Problem


def largest_lags(lengths: Ints, trend: str) -> Ints:
    """Return the most lags that the sieve may have."""
    largest = np.minimum(lag_rules.schwert(lengths, np.floor), (lengths - 1) // 4)
    return np.minimum(largest, most_lags(lengths, trend))


def fit_sieve(block: Block, trend: str) -> Sieve:
    """Fit the augmented Dickey-Fuller regression to a block of one series, and drop the level.

    The level is in the regression on purpose. Without it, the differences of white noise would be
    fitted by a long autoregression that nearly cancels the unit root. The walks would then look
    like white noise themselves, and the test would seldom reject.
    """
    chosen_lags = best_lags(block, trend, largest_lags(block.lengths, trend), "aic")
    problem = Problem(adf(block, trend, chosen_lags).problems[0])
    if problem != Problem.NONE:
        return Sieve(np.empty(0), np.empty(0), problem)

    lags = int(chosen_lags[0])
    factor = factorise(block, trend, lags)[0]
    estimates = np.linalg.solve(factor[:-1, :-1], factor[:-1, -1])
    level_column = TREND_TERMS[trend]
    gamma = estimates[level_column]
    coefficients = estimates[level_column + 1 :]

    # The factor does not keep the residuals, so they are computed from the same columns again.
    differences = block.difference().values[0]
    levels = detrended(block, trend)[0, lags:-1]
    lagged_differences = sliding_window_view(differences[:-1], lags)[:, ::-1]
    residuals = differences[lags:] - gamma * levels - lagged_differences @ coefficients
    if trend == "ct":
        residuals -= estimates[1] * np.arange(len(residuals))
    # Centring removes the constant too.
    return Sieve(limit_roots(coefficients), residuals - residuals.mean(), Problem.NONE)


def limit_roots(coefficients: Floats) -> Floats:
    """Shrink all roots of an autoregression in proportion, until none is above 0.99 in modulus."""
    largest_root = np.abs(np.roots([1, *-coefficients])).max(initial=0)
    if largest_root <= _MAX_ROOT:
        return coefficients
    # Multiplying the coefficient of lag j by s ** j multiplies every root by s.
    lag = np.arange(1, len(coefficients) + 1)
    return coefficients * (_MAX_ROOT / largest_root) ** lag


def draw_walks(
    sieve: Sieve, length: int, n_walks: int, generator: np.random.Generator
) -> Iterator[Floats]:
    """Yield the walks in arrays of shape (n, length), each small enough to bound the memory."""
    # scipy.signal takes a tenth of a second to import, which only the bootstrap should pay.
    from scipy.signal import lfilter

    n_shocks = _BURN_IN + length
    walks_per_batch = max(CACHE_VALUES // n_shocks, 1)
    for n_done in range(0, n_walks, walks_per_batch):
        n_in_batch = min(walks_per_batch, n_walks - n_done)
        shocks = generator.choice(sieve.residuals, size=(n_in_batch, n_shocks))
        differences = lfilter([1.0], [1.0, *-sieve.coefficients], shocks, axis=1)
        yield differences[:, _BURN_IN:].cumsum(axis=1)


# `draws` holds the statistic of each walk, and small statistics reject. For one that rejects when
# it is large, negate both the draws and the observed value.


def pvalue(statistic: float, draws: Floats) -> float:
    """Return the share of statistics at least as extreme, counting the observed one among them."""
    n_as_extreme = int(np.count_nonzero(draws <= statistic))
    return (1 + n_as_extreme) / (1 + len(draws))


def quantiles(probabilities: Sequence[float], draws: Floats) -> Floats:
    """Return the values below which a statistic's p-value is below each probability.

    With 999 draws, the p-value is below 0.05 if at most 48 of them are as extreme. So the 5% value
    is the 49th smallest draw. With 99 draws no p-value is below 0.01, so the 1% value is -inf.
    """
    n_walks = len(draws)
    possible_pvalues = np.arange(1, n_walks + 2) / (1 + n_walks)
    n_rejecting = np.searchsorted(possible_pvalues, probabilities, side="left")
    return np.append(-np.inf, np.sort(draws))[n_rejecting]

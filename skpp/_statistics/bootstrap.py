"""Two sieve bootstraps: random walks whose differences are autocorrelated like those of a series.

An autoregression, the *sieve*, is fitted to the differences. Shocks are made from its residuals,
passed through it and summed. The walks have a unit root whether or not the series has one, so a
test statistic computed on them shows its distribution under the null hypothesis.

- The plain bootstrap draws the residuals with replacement.
- The wild bootstrap (Cavaliere and Taylor 2009) leaves each residual at its time, and gives it a
  random sign. So a calm decade stays calm, and series that share their signs stay correlated.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from skpp._arrays import Bools, Floats, Ints
from skpp._statistics import lag_rules
from skpp._statistics.adf import (
    adf,
    best_lags,
    best_lags_after_detrending,
    factorise,
    is_redundant,
    most_lags,
)
from skpp._statistics.block import Block, slices
from skpp._statistics.distributions.dickey_fuller import FULLER_PROBABILITIES, by_level
from skpp._statistics.regression import TREND_TERMS, detrended, is_noise

# A root at or above 1 would give the walks a second unit root, or make them explode.
_MAX_ROOT = 0.99
# The autoregression starts from zeros, so the plain bootstrap throws away this many first values.
_BURN_IN = 50


class Sieve(NamedTuple):
    """The autoregression of one series' differences."""

    coefficients: Floats  # (lags,), for the difference 1 back, 2 back, ...
    residuals: Floats  # (n_residuals,)


def largest_lags(lengths: Ints, trend: str) -> Ints:
    """Return the most lags of the plain sieve, and of the wild one in the panel test."""
    largest = np.minimum(lag_rules.schwert(lengths, np.floor), (lengths - 1) // 4)
    return np.minimum(largest, most_lags(lengths, trend))


def fit_sieve(block: Block, trend: str) -> Sieve | None:
    """Fit the plain sieve to a block of one series: the ADF regression, less its level.

    The level is in the regression on purpose. Without it, the differences of white noise would be
    fitted by a long autoregression that nearly cancels the unit root. The walks would then look
    like white noise themselves, and the test would seldom reject.

    A series that has no errors to resample gives None.
    """
    chosen_lags = best_lags(block, trend, largest_lags(block.lengths, trend), "aic")
    if adf(block, trend, chosen_lags).problems[0]:
        return None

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
    return Sieve(limit_roots(coefficients), residuals - residuals.mean())


def fit_wild_sieves(block: Block, trend: str, largest: Ints | None = None) -> list[Sieve | None]:
    """Fit the wild sieve to each series of a block of one length. It has a residual for each step.

    The level is left out, which imposes the unit root. The modified AIC chooses the lags, up to
    `largest`. By default that is Stata's short rule, since with more lags the sieve of white noise
    nearly cancels the unit root, and the test loses its power. A series without errors gives None.
    """
    if largest is None:
        largest = np.minimum(lag_rules.stata(block.lengths - 1), most_lags(block.lengths, trend))
    lags = best_lags_after_detrending(block, trend, largest, "maic")
    is_exact = _follows_its_lags_exactly(block, trend, int(largest[0]))
    centred_differences = detrended(block.difference(), "c")
    return [
        None if is_exact[series] else _fit_autoregression(differences, int(lags[series]))
        for series, differences in enumerate(centred_differences)
    ]


def _follows_its_lags_exactly(block: Block, trend: str, lags: int) -> Bools:
    """Mark the series like 0, 1, 2, 0, 1, 2, ..., whose ADF regression leaves no error."""
    factor = factorise(block, trend, lags)
    # A price that changes once, before the regression's first row, leaves no error either. But
    # then the lags have nothing to explain, and that one step can be resampled.
    beyond_trend = factor[:, TREND_TERMS[trend] :, -1]
    is_idle = is_noise(np.vecdot(beyond_trend, beyond_trend), block.lengths, 2 * block.noise)
    return is_redundant(factor, block)[:, -1] & ~is_idle


def _fit_autoregression(differences: Floats, lags: int) -> Sieve:
    if lags == 0:
        return Sieve(np.empty(0), differences)
    lagged_differences = sliding_window_view(differences[:-1], lags)[:, ::-1]
    coefficients = limit_roots(np.linalg.lstsq(lagged_differences, differences[lags:])[0])
    # The differences before the first count as 0, so that the first steps have residuals too.
    residuals = np.convolve(differences, [1, *-coefficients])[: len(differences)]
    return Sieve(coefficients, residuals)


def limit_roots(coefficients: Floats) -> Floats:
    """Shrink all roots of an autoregression in proportion, until none is above 0.99 in modulus."""
    largest_root = np.abs(np.roots([1, *-coefficients])).max(initial=0)
    if largest_root <= _MAX_ROOT:
        return coefficients
    # Multiplying the coefficient of lag j by s ** j multiplies every root by s.
    lag = np.arange(1, len(coefficients) + 1)
    return coefficients * (_MAX_ROOT / largest_root) ** lag


def draw_walks(sieve: Sieve, length: int, n_walks: int, seed: int) -> Iterator[Floats]:
    """Yield the walks of the plain bootstrap, in batches of shape (n_in_batch, length)."""
    generator = np.random.default_rng(seed)
    n_shocks = _BURN_IN + length
    for n_in_batch in _batch_sizes(n_walks, n_shocks):
        shocks = generator.choice(sieve.residuals, size=(n_in_batch, n_shocks))
        yield _pass_through(sieve, shocks)[:, _BURN_IN:].cumsum(axis=1)


def draw_signs(n_steps: int, n_walks: int, seed: int) -> Iterator[Floats]:
    """Yield the +1 and -1 of the wild bootstrap, in batches of shape (n_in_batch, n_steps)."""
    generator = np.random.default_rng(seed)
    for n_in_batch in _batch_sizes(n_walks, n_steps):
        # Each random byte gives eight signs, which is much quicker than a draw for each.
        random_bytes = generator.integers(256, size=(n_in_batch, math.ceil(n_steps / 8)))
        bits = np.unpackbits(random_bytes.astype(np.uint8), axis=1, count=n_steps)
        yield (1 - 2 * bits.astype(np.int8)).astype(float)


def wild_walks(sieve: Sieve, signs: Floats) -> Floats:
    """Turn signs of shape (n_walks, n_steps) into walks from 0, of shape (n_walks, n_steps + 1)."""
    n_walks, n_steps = signs.shape
    walks = np.zeros((n_walks, n_steps + 1))
    np.cumsum(_pass_through(sieve, signs * sieve.residuals), axis=1, out=walks[:, 1:])
    return walks


def _batch_sizes(n_walks: int, width: int) -> Iterator[int]:
    """Split the walks into batches, so that a million of them take no more memory than a batch."""
    for batch in slices(n_walks, width):
        yield min(batch.stop, n_walks) - batch.start


def _pass_through(sieve: Sieve, shocks: Floats) -> Floats:
    """Run the autoregression along each row of shocks, from a start of zeros."""
    if not len(sieve.coefficients):
        return shocks
    # scipy.signal takes a tenth of a second to import, which only the bootstrap should pay.
    from scipy.signal import lfilter

    return lfilter([1.0], [1.0, *-sieve.coefficients], shocks, axis=1)


class NullDistribution(NamedTuple):
    """One statistic of every resampled walk. `draws` has shape (n_walks,)."""

    draws: Floats
    rejects_when_large: bool = False

    def pvalue(self, observed: float) -> float:
        """Return the share of statistics at least as extreme, counting the observed one too."""
        is_as_extreme = (
            self.draws >= observed if self.rejects_when_large else self.draws <= observed
        )
        return (1 + int(np.count_nonzero(is_as_extreme))) / (1 + len(self.draws))

    def quantiles(self) -> dict[str, float]:
        """Return the values below which the p-value is below each level, keyed "1%" to "99%".

        This is for a statistic that rejects when it is small. With 999 draws, the p-value is below
        0.05 if at most 48 of them are as extreme. So the 5% value is the 49th smallest draw. With
        99 draws no p-value is below 0.01, so the 1% value is -inf.
        """
        n_walks = len(self.draws)
        possible_pvalues = np.arange(1, n_walks + 2) / (1 + n_walks)
        n_rejecting = np.searchsorted(possible_pvalues, FULLER_PROBABILITIES, side="left")
        return by_level(np.append(-np.inf, np.sort(self.draws))[n_rejecting])

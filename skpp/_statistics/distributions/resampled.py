"""P-values and critical values from the statistics of resampled walks.

`draws` has shape (n_walks,). Small statistics reject, so negate both the draws and the observed
value of a statistic that rejects when it is large.
"""

from collections.abc import Sequence

import numpy as np

from skpp._arrays import Floats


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

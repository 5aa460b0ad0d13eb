"""The checked arguments of one test."""

from typing import Any, NamedTuple

import numpy as np

from skpp._data import parameters
from skpp._statistics.adf import LagsOrCriterion

DEFAULT_TRIM = 0.15

_N_SEEDS = 2**62


class Resampling(NamedTuple):
    """How many walks the bootstrap draws, and the seed that it draws them with."""

    n_resamples: int
    seed: int


class Options(NamedTuple):
    """The arguments of a test function, under the same names.

    `resampling` is None unless `pvalue_method` is "bootstrap". Only Zivot-Andrews reads `trim`.
    """

    trend: str
    lags: LagsOrCriterion
    alpha: float
    pvalue_method: str = "asymptotic"
    resampling: Resampling | None = None
    trim: float = DEFAULT_TRIM


def check_resampling(pvalue_method: str, n_resamples: Any, random_state: Any) -> Resampling | None:
    """Check the bootstrap's arguments. Return None if the p-values come from elsewhere."""
    n_resamples = parameters.n_resamples(n_resamples)
    random_state = parameters.random_state(random_state)
    if pvalue_method != "bootstrap":
        return None
    # Every row of a table starts from this one seed, so that it equals the single test.
    if isinstance(random_state, int):
        seed = random_state
    elif isinstance(random_state, np.random.RandomState):
        seed = int(random_state.randint(_N_SEEDS, dtype=np.int64))
    else:
        seed = int(np.random.default_rng(random_state).integers(_N_SEEDS))
    return Resampling(n_resamples, seed)

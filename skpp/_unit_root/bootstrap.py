"""P-values from running a whole test on resampled walks. `_statistics/sieve.py` makes the walks."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from skpp._arrays import Floats
from skpp._statistics import bootstrap
from skpp._statistics.block import Block
from skpp._statistics.distributions.dickey_fuller import FULLER_PROBABILITIES
from skpp._statistics.regression import Problem
from skpp._unit_root.definition import Definition
from skpp._unit_root.options import Options

# For every other statistic it is the small values that reject.
_REJECTS_WHEN_LARGE = ("f_statistic",)


class NullDistribution(NamedTuple):
    """The statistics of the walks that were resampled from one series.

    Each of the `draws` has shape (n_walks,). With a `problem` there are none.
    """

    draws: dict[str, Floats]
    problem: Problem

    @property
    def n_walks(self) -> int:
        """The number of walks that could be tested."""
        return len(self.draws["statistic"])

    def pvalue(self, name: str, observed: float) -> float:
        """Return the p-value of the series' value of the named statistic."""
        if name in _REJECTS_WHEN_LARGE:
            return bootstrap.pvalue(-observed, -self.draws[name])
        return bootstrap.pvalue(observed, self.draws[name])

    def quantiles(self) -> dict[str, dict[str, float]]:
        """Return the quantiles of each statistic that rejects when small, keyed "1%" to "99%"."""
        levels = [f"{probability:.0%}" for probability in FULLER_PROBABILITIES]
        quantiles = {}
        for name, draws in self.draws.items():
            if name not in _REJECTS_WHEN_LARGE:
                values = bootstrap.quantiles(FULLER_PROBABILITIES, draws)
                quantiles[name] = dict(zip(levels, values.tolist(), strict=True))
        return quantiles


def resample(test: Definition, series: Block, options: Options) -> NullDistribution:
    """Run the test on walks whose differences are like those of a block of one series."""
    assert options.resampling is not None
    fitted = bootstrap.fit_sieve(series, test.sieve_trend(options.trend))
    if fitted.problem != Problem.NONE:
        return NullDistribution({}, Problem.NOTHING_TO_RESAMPLE)

    length = int(series.lengths[0])
    generator = np.random.default_rng(options.resampling.seed)
    parts = defaultdict(list)
    for walks in bootstrap.draw_walks(fitted, length, options.resampling.n_resamples, generator):
        # A criterion chooses the lags of each walk anew. That choice is what distorts the test on
        # a short series, so the walks must go through it too.
        statistics = test.compute(Block.pack(walks), options)
        is_testable = statistics.problems == Problem.NONE
        for name, values in statistics.values.items():
            parts[name].append(values[is_testable])
    draws = {name: np.concatenate(values) for name, values in parts.items()}
    return NullDistribution(draws, Problem.NONE)

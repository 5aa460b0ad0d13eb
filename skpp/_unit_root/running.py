"""Running one test on one block of series that have the same length."""

from typing import NamedTuple

import numpy as np

from skpp._arrays import Floats, Ints
from skpp._statistics import lag_rules
from skpp._statistics.block import Block
from skpp._statistics.regression import Problem
from skpp._unit_root import bootstrap
from skpp._unit_root.definition import Definition, Statistics
from skpp._unit_root.options import Options


class Outcome(NamedTuple):
    """The statistics of a block, and their p-values under the same keys.

    Attributes
    ----------
    statistics : Statistics
        Its `values` are NaN for a series with a problem.
    pvalues : dict of ndarray of shape (n_series,)
    n_walks : ndarray of shape (n_series,)
        The number of resampled walks behind each p-value, which is 0 without the bootstrap.
    quantiles : dict or None
        The bootstrap's critical values, if the block is a single series.
    """

    statistics: Statistics
    pvalues: dict[str, Floats]
    n_walks: Ints
    quantiles: dict[str, dict[str, float]] | None = None


def problem_of_length(test: Definition, length: int, options: Options) -> Problem:
    """Tell whether series of this length are too short for the test, or for the lags asked for."""
    if length < test.min_length(options.trend):
        return Problem.TOO_SHORT
    lags = options.lags
    if lags == "schwert":
        lags = int(lag_rules.schwert(np.array([length]))[0])
    if isinstance(lags, int) and lags > test.max_lags(length, options.trend):
        return Problem.TOO_MANY_LAGS
    return Problem.NONE


def run(test: Definition, block: Block, options: Options) -> Outcome:
    """Test series for which `problem_of_length` found nothing."""
    statistics = test.compute(block, options)
    if options.resampling is not None:
        return _run_bootstrap(test, block, statistics, options)
    statistics = _without_meaningless_values(statistics)
    n_walks = np.zeros(len(block.values), dtype=np.int64)
    return Outcome(statistics, test.pvalues(statistics, options), n_walks)


def _run_bootstrap(
    test: Definition, block: Block, statistics: Statistics, options: Options
) -> Outcome:
    """Resample one series at a time. Its walks are a block, which is where the time goes."""
    n_series = len(block.values)
    pvalues = {name: np.full(n_series, np.nan) for name in statistics.values}
    problems = statistics.problems.copy()
    n_walks = np.zeros(n_series, dtype=np.int64)
    quantiles = None
    for series in np.flatnonzero(problems == Problem.NONE):
        null = bootstrap.resample(test, block.take(np.arange(n_series) == series), options)
        problems[series] = null.problem
        if null.problem != Problem.NONE:
            continue
        n_walks[series] = null.n_walks
        for name, observed in statistics.values.items():
            pvalues[name][series] = null.pvalue(name, observed[series])
        if n_series == 1:
            quantiles = null.quantiles()
    statistics = _without_meaningless_values(statistics._replace(problems=problems))
    return Outcome(statistics, pvalues, n_walks, quantiles)


def _without_meaningless_values(statistics: Statistics) -> Statistics:
    """Replace the statistics of the series that have a problem with NaN."""
    if not statistics.problems.any():
        return statistics
    is_testable = statistics.problems == Problem.NONE
    values = {name: np.where(is_testable, each, np.nan) for name, each in statistics.values.items()}
    return statistics._replace(values=values)

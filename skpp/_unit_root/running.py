"""Running one test on a block of series of one length, and on the walks resampled from them."""

import sys
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple, TypeAlias

import numpy as np

from skpp._advice.verdicts import Verdicts
from skpp._arrays import Floats, Ints
from skpp._statistics.block import Block
from skpp._statistics.bootstrap import NullDistribution
from skpp._statistics.regression import Problem
from skpp._unit_root.definition import Definition, Options, Statistics

# A function that is told how many more series have been tested.
Advance: TypeAlias = Callable[[int], object]

_SECONDS_BEFORE_BAR = 3


class Outcome(NamedTuple):
    """The statistics of some series, and their p-values under the same keys.

    Attributes
    ----------
    statistics : Statistics
        Its `values` are NaN for a series with a problem.
    pvalues : dict of ndarray of shape (n_series,)
    n_walks : ndarray of shape (n_series,)
        The number of resampled walks behind each p-value, which is 0 without a bootstrap.
    quantiles : dict or None
        A bootstrap's critical values, by statistic and then by level, if there is a single series.
    """

    statistics: Statistics
    pvalues: dict[str, Floats]
    n_walks: Ints
    quantiles: dict[str, dict[str, float]] | None = None


def without_bar(n_tested: int) -> None:
    """Stand in for a progress bar."""


@contextmanager
def progress_bar(n_tests: int, *, is_wanted: bool) -> Iterator[Advance]:
    """Show a bar once the work has run for a few seconds, on a terminal or in a notebook."""
    stream = sys.stderr  # None in a program without a console
    is_notebook = type(stream).__module__.startswith("ipykernel")
    is_watched = stream is not None and (is_notebook or stream.isatty())
    if not (is_wanted and is_watched):
        yield without_bar
        return
    # This is the bar of plain text. `tqdm.auto` warns in a notebook that lacks ipywidgets.
    from tqdm import tqdm

    with tqdm(total=n_tests, unit=" tests", delay=_SECONDS_BEFORE_BAR, leave=False) as bar:
        yield bar.update


def run(
    test: Definition, block: Block, options: Options, advance: Advance = without_bar
) -> Outcome:
    """Test series in which `test.problem_of_length` found nothing."""
    statistics = test.compute(block, options)
    if options.resampling is not None:
        return _run_bootstrap(test, block, statistics, options, advance)
    statistics = without_meaningless_values(statistics)
    n_series = len(block.values)
    advance(n_series)
    return Outcome(statistics, test.pvalues(statistics, options), np.zeros(n_series, np.int64))


def _run_bootstrap(
    test: Definition, block: Block, statistics: Statistics, options: Options, advance: Advance
) -> Outcome:
    """Resample one series at a time. Its walks are a block, which is where the time goes."""
    n_series = len(block.values)
    pvalues = {name: np.full(n_series, np.nan) for name in statistics.values}
    problems = statistics.problems.copy()
    n_walks = np.zeros(n_series, dtype=np.int64)
    quantiles = None
    for series in range(n_series):
        advance(1)
        if problems[series] != Problem.NONE:
            continue
        batches = test.resample(block.take(np.arange(n_series) == series), options)
        if batches is None:
            problems[series] = Problem.NOTHING_TO_RESAMPLE
            continue
        nulls = _null_distributions(test, batches, options)
        n_walks[series] = len(nulls["statistic"].draws)
        for name, null in nulls.items():
            pvalues[name][series] = null.pvalue(statistics.values[name][series])
        if n_series == 1:
            quantiles = {
                name: null.quantiles()
                for name, null in nulls.items()
                if not null.rejects_when_large
            }
    statistics = without_meaningless_values(statistics._replace(problems=problems))
    return Outcome(statistics, pvalues, n_walks, quantiles)


def _null_distributions(
    test: Definition, batches: Iterator[Floats], options: Options
) -> dict[str, NullDistribution]:
    """Compute each statistic on batches of walks. A walk that cannot be tested is left out."""
    parts = defaultdict(list)
    for walks in batches:
        # A criterion chooses the lags of each walk anew. That choice is what distorts the test on
        # a short series, so the walks must go through it too.
        statistics = test.compute(Block.pack(walks), options)
        is_testable = statistics.problems == Problem.NONE
        for name, values in statistics.values.items():
            parts[name].append(values[is_testable])
    return {
        name: NullDistribution(np.concatenate(values), rejects_when_large=name == "f_statistic")
        for name, values in parts.items()
    }


def without_meaningless_values(statistics: Statistics) -> Statistics:
    """Replace the statistics of the series that have a problem with NaN."""
    if not statistics.problems.any():
        return statistics
    is_testable = statistics.problems == Problem.NONE
    values = {name: np.where(is_testable, each, np.nan) for name, each in statistics.values.items()}
    return statistics._replace(values=values)


def verdicts(
    test: Definition, options: Options, outcome: Outcome, names: Sequence[Hashable], lengths: Ints
) -> Verdicts:
    """Gather what the checks need to know about an outcome."""
    lags_depend_on_values = test.searches_lags(options.lags) or options.lags == "auto"
    return Verdicts(
        names=names,
        lengths=lengths,
        pvalues=outcome.pvalues["statistic"],
        n_walks=outcome.n_walks,
        alpha=options.alpha,
        trend=options.trend,
        chose_lags=test.null_is_unit_root and lags_depend_on_values,
        has_plain_bootstrap="bootstrap" in test.pvalue_methods,
        tests_cointegration=test.tests_cointegration,
    )

"""Running a test: on a block of series of one length, on one `Sample`, or on a `Panel` of many.

A test skips NaN and needs no calendar. So any series that have the same number of observations can
share a block, whatever their dates, and no Python loop runs over the series. One series could be a
panel of one, but sorting it into blocks would take longer than the test itself.
"""

import sys
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
import pandas as pd

from skpp._advice import fits
from skpp._advice.findings import advise
from skpp._advice.tables import INDEX_CHECKS
from skpp._advice.verdicts import ENOUGH_TO_CHOOSE_LAGS, VERDICT_CHECKS, TestFacts, missing_values
from skpp._arrays import Bools, Floats, Ints
from skpp._data import tables
from skpp._data.columns import default_names
from skpp._data.instances import series_names, split_by
from skpp._data.tables import ParsedInput
from skpp._data.time.panels import instances_that_lack_rows
from skpp._statistics.block import RELATIVE_ROUNDING, Block, slices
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


def _without_bar(n_tested: int) -> None:
    """Stand in for a progress bar."""


@contextmanager
def progress_bar(n_tests: int, *, is_wanted: bool) -> Iterator[Advance]:
    """Show a bar once the work has run for a few seconds, on a terminal or in a notebook."""
    stream = sys.stderr  # None in a program without a console
    is_notebook = type(stream).__module__.startswith("ipykernel")
    is_watched = stream is not None and (is_notebook or stream.isatty())
    if not (is_wanted and is_watched):
        yield _without_bar
        return
    # This is the bar of plain text. `tqdm.auto` warns in a notebook that lacks ipywidgets.
    from tqdm import tqdm

    with tqdm(total=n_tests, unit=" tests", delay=_SECONDS_BEFORE_BAR, leave=False) as bar:
        yield bar.update


def _run_block(
    test: Definition, block: Block, options: Options, advance: Advance = _without_bar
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


def facts_of(
    test: Definition, options: Options, outcome: Outcome, names: Sequence[Hashable], lengths: Ints
) -> TestFacts:
    """Gather what the checks need to know about an outcome."""
    lags_depend_on_values = test.searches_lags(options.lags) or options.lags == "auto"
    return TestFacts(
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


class Sample(NamedTuple):
    """One series as a block of one, its name in messages, and the names of any series with gaps."""

    block: Block
    name: Hashable
    names_with_gaps: list[Hashable]

    @classmethod
    def read(cls, y: Any) -> Self:
        """Check and convert the argument `y` of a test function."""
        return cls.from_table(read_one_series(y))

    @classmethod
    def from_table(cls, table: ParsedInput) -> Self:
        """Take the only series of a table."""
        values = np.ascontiguousarray(table.values)
        block = Block.pack(values)
        name = name_of_only_series(table.columns)
        has_nan_inside = block.lengths[0] < values.shape[1] and fits.has_gaps(values)[0]
        has_gaps = has_nan_inside or instances_that_lack_rows(table.index)[0]
        return cls(block, name, [name] if has_gaps else [])

    @property
    def scale(self) -> float:
        """What the block's values were divided by."""
        return float(self.block.scale[0])

    def run(self, test: Definition, options: Options) -> Outcome:
        """Test the series. Raise if that cannot be done, and warn if the verdict is doubtful."""
        length = int(self.block.lengths[0])
        if problem := test.problem_of_length(length, options):
            raise ValueError(test.explain(problem, self.name, length, options))
        outcome = _run_block(test, self.block, options)
        if problem := outcome.statistics.problems[0]:
            raise ValueError(test.explain(problem, self.name, length, options))

        # These checks would slow a quick test down, so they are skipped where none can warn.
        if length < ENOUGH_TO_CHOOSE_LAGS or options.resampling is not None:
            facts = facts_of(test, options, outcome, [self.name], self.block.lengths)
            advise(VERDICT_CHECKS, facts)
        advise([missing_values], self.names_with_gaps)
        return outcome


def read_one_series(y: Any) -> ParsedInput:
    """Check that `y` is a single series, and convert it."""
    table = tables.read(y, allow_1d=True)
    if len(table.columns) > 1:
        raise ValueError(
            f"y must be one series, but it has {len(table.columns)} columns. Pass a single "
            "column, or test them all with stationarity_table."
        )
    advise(INDEX_CHECKS, y)
    return table


def name_of_only_series(columns: list[Hashable]) -> Hashable:
    """Return what messages call a single series: its name, or else "y", like the argument."""
    return "y" if columns == default_names(1) else columns[0]


class _Observations(NamedTuple):
    """Where the observations of each series are in a table's values.

    `cells`, of shape (n_observations,), lists the places in `values.ravel()` that are not NaN.
    Those of series i are `cells[first[i] : first[i] + counts[i]]`, oldest first.
    """

    cells: Ints
    first: Ints
    counts: Ints


@dataclass(frozen=True, eq=False)
class Panel:
    """The series of a table, or their differences, numbered as `series_names` lists them.

    Attributes
    ----------
    names : list of length n_series
    order : int
        How many times the series have been differenced.
    blocks : list of tuple
        The numbers of some series that have one length, and the block that holds them.
    """

    names: list[Hashable]
    order: int
    blocks: list[tuple[Ints, Block]]
    _table: ParsedInput
    _observations: _Observations

    @classmethod
    def from_table(
        cls,
        table: ParsedInput,
        noise: float = 0.0,
        relative_rounding: Floats | float = RELATIVE_ROUNDING,
    ) -> Self:
        """Sort the series into blocks.

        `noise` and `relative_rounding` are as in `Block.pack`. The latter has one entry for each
        column of the table.
        """
        values = table.values.ravel()
        observations = _locate_observations(table, values)
        cells, first, counts = observations
        rounding_of_columns = np.broadcast_to(relative_rounding, len(table.columns))
        rounding = np.tile(rounding_of_columns, len(table.index.keys))

        blocks = []
        for same_length in split_by(counts):
            length = int(counts[same_length[0]])
            for part in slices(len(same_length), length):
                series = same_length[part]
                block_cells = cells[first[series, None] + np.arange(length)]
                blocks.append((series, Block.pack(values[block_cells], noise, rounding[series])))
        names = series_names(table.index.keys, table.columns)
        if not table.index.is_panel and len(names) == 1:
            names = [name_of_only_series(table.columns)]
        return cls(names, 0, blocks, table, observations)

    @property
    def lengths(self) -> Ints:
        """The number of observations of each series, at this order."""
        return np.maximum(self._observations.counts - self.order, 0)

    def differenced(self, n_times: int) -> Self:
        """Take so many differences of every series."""
        blocks = self.blocks
        for _ in range(n_times):
            blocks = [(series, block.difference()) for series, block in blocks]
        return replace(self, order=self.order + n_times, blocks=blocks)

    def run(self, test: Definition, options: Options, advance: Advance = _without_bar) -> Outcome:
        """Test every series. The outcome's `problems` mark those that cannot be tested.

        A statistic that the test lacks reads as NaN, and `break_index` is -1 without a break.
        """
        n_series = len(self.names)
        values: dict[str, Floats] = defaultdict(lambda: np.full(n_series, np.nan))
        pvalues: dict[str, Floats] = defaultdict(lambda: np.full(n_series, np.nan))
        lags = np.zeros(n_series, dtype=np.int64)
        nobs = np.zeros(n_series, dtype=np.int64)
        problems = np.zeros(n_series, dtype=np.int64)
        n_walks = np.zeros(n_series, dtype=np.int64)
        break_index = np.full(n_series, -1)
        for series, block in self.blocks:
            if problem := test.problem_of_length(int(block.lengths[0]), options):
                problems[series] = problem
                advance(len(series))
                continue
            outcome = _run_block(test, block, options, advance)
            statistics = outcome.statistics
            for name in statistics.values:
                values[name][series] = statistics.values[name]
                pvalues[name][series] = outcome.pvalues[name]
            lags[series] = statistics.lags
            nobs[series] = statistics.nobs
            problems[series] = statistics.problems
            n_walks[series] = outcome.n_walks
            if statistics.break_index is not None:
                break_index[series] = statistics.break_index
        break_index[problems != Problem.NONE] = -1
        gathered = Statistics(values, lags, nobs, problems, break_index=break_index)
        return Outcome(gathered, pvalues, n_walks)

    def has_gaps(self) -> Bools:
        """Mark the series that have NaN between two observations, or lack rows."""
        cells, first, counts = self._observations
        has_gaps = instances_that_lack_rows(self._table.index).repeat(len(self._table.columns))
        series = np.flatnonzero(counts)
        spans = cells[first[series] + counts[series] - 1] - cells[first[series]]
        has_gaps[series] |= spans >= counts[series]
        return has_gaps

    def explain(self, series: int, problem: int, test: Definition, options: Options) -> str:
        """Say why one of the series cannot be tested."""
        return test.explain(problem, self.names[series], int(self.lengths[series]), options)

    def sorted_rows(self, series: int) -> Ints:
        """Return the row of the sorted table that holds each level of one series."""
        cells, first, counts = self._observations
        own_cells = cells[first[series] : first[series] + counts[series]]
        return own_cells % self._table.values.shape[1]

    def labels(self, series: Ints, observations: Ints) -> pd.Index:
        """Return the time label of one observation of each given series, as the user wrote it.

        `observations` count those of the levels, from 0. For data without an index, the label is
        the number of the row.
        """
        table = self._table
        cells = self._observations.cells[self._observations.first[series] + observations]
        sorted_rows = cells % table.values.shape[1]
        rows = table.index.to_source_rows(sorted_rows)
        if isinstance(table.source, pd.Series | pd.DataFrame):
            return table.source.index[rows].get_level_values(-1)
        return pd.Index(rows)


def _locate_observations(table: ParsedInput, flat_values: Floats) -> _Observations:
    n_columns, n_rows = table.values.shape
    boundaries = table.index.boundaries
    column_starts = n_rows * np.arange(n_columns)
    # The series run through the columns of the first instance, then those of the second, and so on.
    series_starts = (boundaries[:-1, None] + column_starts).ravel()
    series_stops = (boundaries[1:, None] + column_starts).ravel()

    cells = np.flatnonzero(~np.isnan(flat_values))
    first = np.searchsorted(cells, series_starts)
    counts = np.searchsorted(cells, series_stops) - first
    return _Observations(cells, first, counts)

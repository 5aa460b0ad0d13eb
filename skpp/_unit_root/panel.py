"""Many series on their way through a test: reading a wide or long table, and testing it in blocks.

A test skips NaN and needs no calendar. So any series that have the same number of observations can
share a block, whatever their dates, and no Python loop runs over the series.
"""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from skpp._arrays import Bools, Floats, Ints
from skpp._data.instances import series_names, split_by
from skpp._data.parsed_input import ParsedInput
from skpp._statistics.block import RELATIVE_ROUNDING, Block, slices
from skpp._statistics.regression import Problem
from skpp._unit_root import messages, running
from skpp._unit_root.definition import Definition
from skpp._unit_root.options import Options
from skpp._unit_root.sample import name_of_only_series
from skpp._warnings import WarningReport


class PanelOutcome(NamedTuple):
    """One test on every series of a panel. All arrays have shape (n_series,).

    The fields are those of `Statistics` and `Outcome`. `values` and `pvalues` are NaN for a series
    with a problem, and for a statistic that the test lacks. `break_index` is -1 without a break.
    """

    values: dict[str, Floats]
    pvalues: dict[str, Floats]
    lags: Ints
    nobs: Ints
    problems: Ints
    n_walks: Ints
    break_index: Ints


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
    has_gaps : ndarray of shape (n_series,)
        Whether a series has NaN between two observations.
    order : int
        How many times the series have been differenced.
    """

    names: list[Hashable]
    has_gaps: Bools
    order: int
    _table: ParsedInput
    _observations: _Observations
    _blocks: list[tuple[Ints, Block]]  # each block, after the numbers of its series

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
        has_gaps = np.zeros(len(counts), dtype=bool)
        for same_length in split_by(counts):
            length = int(counts[same_length[0]])
            for part in slices(len(same_length), length):
                series = same_length[part]
                block_cells = cells[first[series, None] + np.arange(length)]
                blocks.append((series, Block.pack(values[block_cells], noise, rounding[series])))
                if length > 0:
                    has_gaps[series] = block_cells[:, -1] - block_cells[:, 0] >= length
        names = series_names(table.index.keys, table.columns)
        if not table.index.is_panel and len(names) == 1:
            names = [name_of_only_series(table.columns)]
        return cls(names, has_gaps, 0, table, observations, blocks)

    @property
    def lengths(self) -> Ints:
        """The number of observations of each series, at this order."""
        return np.maximum(self._observations.counts - self.order, 0)

    def differenced(self, n_times: int) -> Self:
        """Take so many differences of every series."""
        blocks = self._blocks
        for _ in range(n_times):
            blocks = [(series, block.difference()) for series, block in blocks]
        return replace(self, order=self.order + n_times, _blocks=blocks)

    def run(self, test: Definition, options: Options, report: WarningReport) -> PanelOutcome:
        """Test every series, and report doubtful verdicts. `problems` marks the untestable."""
        outcome = self.run_quietly(test, options)
        self.report_doubtful_verdicts(
            test, options, outcome.pvalues["statistic"], outcome.n_walks, report
        )
        return outcome

    def report_doubtful_verdicts(
        self,
        test: Definition,
        options: Options,
        pvalues: Floats,
        n_walks: Ints,
        report: WarningReport,
    ) -> None:
        """Report what makes the verdicts less sure. The arrays have shape (n_series,)."""
        messages.report_doubtful_verdicts(
            report,
            test,
            options,
            names=self.names,
            lengths=self.lengths,
            has_gaps=self.has_gaps,
            pvalues=pvalues,
            n_walks=n_walks,
        )

    def explain_problem(self, series: int, problem: int, test: Definition, options: Options) -> str:
        """Say why one of the series could not be tested."""
        length = int(self.lengths[series])
        return messages.explain_problem(Problem(problem), self.names[series], length, test, options)

    def run_quietly(self, test: Definition, options: Options) -> PanelOutcome:
        """Test every series, without reporting on the verdicts."""
        n_series = len(self.names)
        gathered = PanelOutcome(
            values=defaultdict(lambda: np.full(n_series, np.nan)),
            pvalues=defaultdict(lambda: np.full(n_series, np.nan)),
            lags=np.zeros(n_series, dtype=np.int64),
            nobs=np.zeros(n_series, dtype=np.int64),
            problems=np.zeros(n_series, dtype=np.int64),
            n_walks=np.zeros(n_series, dtype=np.int64),
            break_index=np.full(n_series, -1),
        )
        for series, block in self._blocks:
            problem = running.problem_of_length(test, int(block.lengths[0]), options)
            if problem != Problem.NONE:
                gathered.problems[series] = problem
                continue
            outcome = running.run(test, block, options)
            statistics = outcome.statistics
            for name, values in statistics.values.items():
                gathered.values[name][series] = values
            for name, pvalues in outcome.pvalues.items():
                gathered.pvalues[name][series] = pvalues
            gathered.lags[series] = statistics.lags
            gathered.nobs[series] = statistics.nobs
            gathered.problems[series] = statistics.problems
            gathered.n_walks[series] = outcome.n_walks
            if statistics.break_index is not None:
                gathered.break_index[series] = statistics.break_index
        gathered.break_index[gathered.problems != Problem.NONE] = -1
        return gathered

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

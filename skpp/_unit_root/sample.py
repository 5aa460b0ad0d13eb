"""One series on its way through a test function: reading it, testing it, or refusing it."""

from collections.abc import Hashable
from typing import Any, NamedTuple, Self

import numpy as np

from skpp._advice import fits
from skpp._data import tables
from skpp._data.columns import default_names
from skpp._data.parsed_input import ParsedInput
from skpp._statistics.block import Block
from skpp._statistics.regression import Problem
from skpp._unit_root import messages, running
from skpp._unit_root.definition import Definition
from skpp._unit_root.options import Options
from skpp._unit_root.running import Outcome
from skpp._warnings import WarningReport


class Sample(NamedTuple):
    """One series as a block of one, with its name in messages and whether it has NaN inside."""

    block: Block
    name: Hashable
    has_gaps: bool

    @classmethod
    def read(cls, y: Any) -> Self:
        """Check and convert the argument `y` of a test function."""
        return cls.from_table(read_one_series(y))

    @classmethod
    def from_table(cls, table: ParsedInput) -> Self:
        """Take the only series of a table."""
        values = np.ascontiguousarray(table.values)
        block = Block.pack(values)
        has_nan = block.lengths[0] < values.shape[1]
        has_gaps = bool(has_nan and fits.has_gaps(values)[0])
        return cls(block, name_of_only_series(table.columns), has_gaps)

    @property
    def scale(self) -> float:
        """What the block's values were divided by."""
        return float(self.block.scale[0])

    def run(self, test: Definition, options: Options) -> Outcome:
        """Test the series. Raise if that cannot be done, and warn if the verdict is doubtful."""
        lengths = self.block.lengths
        self._refuse(running.problem_of_length(test, int(lengths[0]), options), test, options)
        outcome = running.run(test, self.block, options)
        self._refuse(outcome.statistics.problems[0], test, options)

        # The checks below are written for many series, so they are skipped where none can warn.
        is_beyond_doubt = lengths[0] >= messages.ENOUGH_TO_CHOOSE_LAGS and not self.has_gaps
        if is_beyond_doubt and options.resampling is None:
            return outcome
        with WarningReport() as report:
            messages.report_doubtful_verdicts(
                report,
                test,
                options,
                names=[self.name],
                lengths=lengths,
                has_gaps=np.array([self.has_gaps]),
                pvalues=outcome.pvalues["statistic"],
                n_walks=outcome.n_walks,
            )
        return outcome

    def _refuse(self, problem: int, test: Definition, options: Options) -> None:
        if problem:
            length = int(self.block.lengths[0])
            raise ValueError(
                messages.explain_problem(Problem(problem), self.name, length, test, options)
            )


def read_one_series(y: Any) -> ParsedInput:
    """Check that `y` is a single series, and convert it."""
    table = tables.read(y, allow_1d=True)
    if len(table.columns) > 1:
        raise ValueError(
            f"y must be one series, but it has {len(table.columns)} columns. Pass a single "
            "column, or test them all with stationarity_table."
        )
    return table


def name_of_only_series(columns: list[Hashable]) -> Hashable:
    """Return what messages call a single series: its name, or else "y", like the argument."""
    return "y" if columns == default_names(1) else columns[0]

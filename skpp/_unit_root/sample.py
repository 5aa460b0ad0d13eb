"""One series on its way through a test function: reading it, and refusing what cannot be tested."""

from collections.abc import Hashable
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from skpp._display.phrases import PROBLEMS
from skpp._input import tables
from skpp._input.parsed_input import ParsedInput
from skpp._orders import data_warnings
from skpp._statistics import lag_rules
from skpp._statistics.block import MIN_LENGTH, Block, Ints
from skpp._statistics.lag_rules import Lags
from skpp._statistics.problems import Problem
from skpp._warnings import WarningReport


class UntestableError(ValueError):
    """One series cannot be tested as asked, though others may be."""


class Sample(NamedTuple):
    """A series long enough to test, as a block of one, and the table that it is a column of."""

    block: Block
    name: Hashable
    table: ParsedInput
    column: int

    @classmethod
    def read(cls, y: Any, report: WarningReport) -> Self:
        """Check one series, and report what will make its test less sure."""
        table = tables.read(y, allow_1d=True)
        if len(table.columns) > 1:
            raise ValueError(
                f"y must be one series, but it has {len(table.columns)} columns. Pass a single "
                "column, or test them all with stationarity_table."
            )
        return cls.of(table, 0, 0, report)

    @classmethod
    def of(cls, table: ParsedInput, column: int, order: int, report: WarningReport) -> Self:
        """Take a column of a table, and so many differences of it."""
        name = "y" if table.columns == tables.default_names(1) else table.columns[column]
        levels = np.ascontiguousarray(table.rows.values[column : column + 1])
        block = Block.pack(levels)
        gapped = block.lengths[0] < levels.shape[1] and data_warnings.has_gaps(levels)[0]
        for _ in range(order):
            block = block.difference()
        sample = cls(block, name, table, column)
        sample.require(MIN_LENGTH)
        if block.lengths[0] < data_warnings.RELIABLE_LENGTH:
            report.add(data_warnings.SHORT, [name])
        if gapped:
            report.add(data_warnings.GAPS, [name])
        return sample

    def label(self, observation: int) -> Hashable:
        """Give an observation's label in the data as passed, or else its position there."""
        table = self.table
        row = np.flatnonzero(~np.isnan(table.rows.values[self.column]))[observation]
        row = int(row if table.order is None else table.order[row])
        return (
            table.source.index[row] if isinstance(table.source, pd.Series | pd.DataFrame) else row
        )

    def require(self, length: int) -> None:
        """Raise if the series is shorter."""
        if self.block.lengths[0] < length:
            raise UntestableError(
                f"The series {self.name!r} is too short: it has {self.block.lengths[0]} "
                f"observations, and the test needs at least {length}. Supply more data."
            )

    def refuse_problems(self, problems: Ints) -> None:
        """Raise if the statistic would be rounding noise."""
        if problems[0]:
            raise UntestableError(
                f"The series {self.name!r} {PROBLEMS[Problem(problems[0])]}, so the test is "
                "undefined. Test a series with random variation; PPStationarityTest notes such a "
                "series and goes on."
            )

    def fixed_lags(self, lags: Lags, most: Ints) -> Ints | None:
        """Give the lagged differences that were asked for, or None to have them chosen."""
        if lags is None or lags == "auto":
            return None
        fixed = lag_rules.fixed(lags, self.block.lengths)
        if fixed[0] > most[0]:
            raise self.too_many_lags(lags, most[0])
        return fixed

    def too_many_lags(self, lags: Lags, most: int) -> ValueError:
        """Explain how many lags the series allows."""
        return UntestableError(
            f"lags={lags!r} is too large for the series {self.name!r}: with its "
            f"{self.block.lengths[0]} observations this test takes at most {most}. Lower lags."
        )

"""One series on its way through a test function: reading it, and refusing what cannot be tested."""

from collections.abc import Hashable
from typing import Any, NamedTuple, Self

from skpp._display.phrases import FLAWS
from skpp._input import tables
from skpp._orders import data_warnings
from skpp._statistics.block import MIN_LENGTH, Block, Ints
from skpp._statistics.flaws import Flaw
from skpp._statistics.lag_rules import Lags
from skpp._warnings import Report


class Sample(NamedTuple):
    """A series long enough to test, as a block of one."""

    block: Block
    name: Hashable

    @classmethod
    def read(cls, y: Any, report: Report) -> Self:
        """Check the series, and report what will make its test less sure."""
        table = tables.read(y, allow_1d=True)
        if len(table.columns) > 1:
            raise ValueError(
                f"y must be one series, but it has {len(table.columns)} columns. Pass a single "
                "column, or test them all with PPStationarityTest(difference=False)."
            )
        name = "y" if table.columns == tables.default_names(1) else table.columns[0]
        levels = table.rows.values
        block = Block.pack(levels)
        length = block.lengths[0]
        if length < MIN_LENGTH:
            raise ValueError(
                f"The series {name!r} is too short: it has {length} observations, and the test "
                f"needs at least {MIN_LENGTH}. Supply more data."
            )
        if length < data_warnings.RELIABLE_LENGTH:
            report.add(data_warnings.SHORT, [name])
        if length < levels.shape[1] and data_warnings.has_gaps(levels)[0]:
            report.add(data_warnings.GAPS, [name])
        return cls(block, name)

    def refuse_flaws(self, flaws: Ints) -> None:
        """Raise if the statistic would be rounding noise."""
        if flaws[0]:
            raise ValueError(
                f"The series {self.name!r} {FLAWS[Flaw(flaws[0])]}, so the test is undefined. "
                "Test a series with random variation; PPStationarityTest notes such a series and "
                "goes on."
            )

    def too_many_lags(self, lags: Lags, most: int) -> ValueError:
        """Explain how many lags the series allows."""
        return ValueError(
            f"lags={lags!r} is too large for the series {self.name!r}: with its "
            f"{self.block.lengths[0]} observations this test takes at most {most}. Lower lags."
        )

"""What the results of all tests share: their fields, their summary's frame, and their storage."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from skpp._display import summary as layout
from skpp._display.phrases import hypotheses
from skpp._display.summary import Grid, Summary
from skpp._storage import version

LEVELS = {"1%": 0.01, "5%": 0.05, "10%": 0.10}


@dataclass(frozen=True)
class Result:
    """What every test reports."""

    _title: ClassVar[str]

    statistic: float
    pvalue: float
    lags: int
    nobs: int
    trend: str
    alpha: float

    def __str__(self) -> str:
        return str(self.summary())

    def __getstate__(self) -> dict[str, Any]:
        return version.add_version(vars(self))

    def __setstate__(self, stored: dict[str, Any]) -> None:
        vars(self).update(version.remove_version(stored))

    def summary(self) -> Summary:
        """State the hypotheses, the figures and the verdict."""
        return Summary.of(self._title, *self._parts())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def _parts(self) -> list[str | Grid]:
        raise NotImplementedError

    def _report(
        self, null: str, alternative: str, rows: list[list[str]], source: str
    ) -> list[str | Grid]:
        if self.pvalue < self.alpha:
            verdict = f"reject the null hypothesis. The evidence is that {alternative}"
        else:
            verdict = f"the null hypothesis is not rejected. It may be that {null}"
        return [
            hypotheses(null, alternative),
            f"Observations: {self.nobs}   Lags: {self.lags}   Trend: {self.trend}",
            Grid(["", "statistic", "p-value", *LEVELS], rows),
            source,
            f"Verdict at the {100 * self.alpha:g}% level: {verdict}.",
        ]


def figures(name: str, statistic: float, pvalue: float, critical: dict[str, float]) -> list[str]:
    """Give a statistic's row of the summary."""
    limits = [layout.statistic(critical.get(level, np.nan)) for level in LEVELS]
    return [name, layout.statistic(statistic), layout.probability(pvalue), *limits]


@dataclass(frozen=True)
class UnitRootResult(Result):
    """The result of a test whose null hypothesis is a unit root."""

    @property
    def stationary(self) -> bool:
        """Whether the unit root is rejected: ``pvalue < alpha``."""
        return self.pvalue < self.alpha

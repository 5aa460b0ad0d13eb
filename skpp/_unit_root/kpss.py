"""The KPSS test, whose null hypothesis is stationarity."""

from dataclasses import dataclass
from typing import Any

from skpp._arrays import Floats
from skpp._differencing.display.summary import UNIT_ROOT, Grid, stationary_around
from skpp._statistics import kpss as formulas
from skpp._statistics.block import Block
from skpp._statistics.lag_rules import Lags
from skpp._unit_root.definition import Definition, Options, Statistics
from skpp._unit_root.results import LEVELS, SeriesResult, common_fields, summary_row
from skpp._unit_root.samples import Sample


def kpss(y: Any, *, trend: str = "c", lags: Lags = None, alpha: float = 0.05) -> "KpssResult":
    """Test for stationarity by Kwiatkowski, Phillips, Schmidt and Shin (1992).

    The null hypothesis is stationarity, so a small p-value is evidence of a unit root.

    Parameters
    ----------
    y : array-like of shape (n_rows,) or (n_rows, 1)
        One series, oldest first unless a date index says otherwise. NaN is skipped.
    trend : {"c", "ct"}, default="c"
        Whether the null hypothesis is stationarity around a constant, or around a linear trend.
    lags : int, "schwert", "auto" or None, default=None
        As for `phillips_perron`, except that None is the rule of R's ``ndiffs``. Its lags are
        few, so it often rejects a stationary series that is persistent. "auto" does so less.
    alpha : float, default=0.05
        The significance level behind `stationary`.

    Returns
    -------
    KpssResult
        A frozen result, which prints as a summary. It has `statistic`, `pvalue`,
        `critical_values`, `stationary`, `lags`, `nobs`, `trend` and `alpha`.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skpp import kpss
    >>> result = kpss(load_airline())
    >>> print(f"{result.statistic:.3f} {result.lags} {result.stationary}")
    4.342 2 False
    """
    options = KPSS.check_options(trend, lags, alpha)
    outcome = Sample.read(y).run(KPSS, options)
    return KpssResult(**common_fields(outcome, options))


class _Kpss(Definition):
    trends = ("c", "ct")
    pvalue_methods = ("asymptotic",)
    null_is_unit_root = False

    def most_lags(self, length: int, trend: str) -> int:
        return length - 1

    def compute(self, block: Block, options: Options) -> Statistics:
        test = formulas.kpss(block, options.trend, options.variance_lags)
        return Statistics({"statistic": test.statistic}, test.lags, block.lengths, test.problems)

    def pvalues(self, statistics: Statistics, options: Options) -> dict[str, Floats]:
        return {"statistic": formulas.kpss_pvalue(statistics.values["statistic"], options.trend)}


KPSS = _Kpss()


@dataclass(frozen=True)
class KpssResult(SeriesResult):
    """The outcome of `skpp.kpss`, which documents the fields."""

    __module__ = "skpp"
    _title = "KPSS test"

    @property
    def stationary(self) -> bool:
        """Whether stationarity, the null hypothesis of this test, stands: ``pvalue >= alpha``."""
        return self.pvalue >= self.alpha

    @property
    def critical_values(self) -> dict[str, float]:
        """The values above which stationarity is rejected, keyed by significance level."""
        return {level: formulas.critical_value(p, self.trend) for level, p in LEVELS.items()}

    def _summary_parts(self) -> list[str | Grid]:
        row = summary_row("KPSS", self.statistic, self.pvalue, self.critical_values)
        source = "P-value and critical values: the limiting distribution."
        return self._standard_parts(stationary_around(self.trend), UNIT_ROOT, [row], source)

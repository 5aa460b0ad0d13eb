"""The Zivot-Andrews test, which allows for one break under the alternative hypothesis."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from skpp._arrays import Floats, Ints
from skpp._data import parameters
from skpp._differencing.display.summary import UNIT_ROOT, Grid, stationary_around
from skpp._statistics import zivot_andrews as formulas
from skpp._statistics.adf import Criterion, LagsOrCriterion, choose_lags
from skpp._statistics.block import MIN_LENGTH, Block
from skpp._statistics.distributions import simulated
from skpp._statistics.distributions.simulated import QuantileCurve
from skpp._statistics.zivot_andrews import DUMMIES
from skpp._unit_root.definition import (
    DEFAULT_TRIM,
    Definition,
    Options,
    Statistics,
    most_regression_lags,
)
from skpp._unit_root.results import UnitRootResult, common_fields, summary_row
from skpp._unit_root.samples import Panel, Sample, read_one_series

_WHAT_BREAKS = {"c": "level", "t": "slope", "ct": "level and slope"}


def zivot_andrews(
    y: Any,
    *,
    trend: str = "c",
    lags: LagsOrCriterion = None,
    max_lags: int | None = None,
    trim: float = DEFAULT_TRIM,
    alpha: float = 0.05,
    pvalue_method: str = "asymptotic",
    n_resamples: int = 999,
    random_state: Any = 0,
) -> "ZivotAndrewsResult":
    """Test for a unit root against a trend with one break, by Zivot and Andrews (1992).

    The null hypothesis is a unit root without a break, so a small p-value is evidence of
    stationarity around a broken trend.

    Parameters
    ----------
    y : array-like of shape (n_rows,) or (n_rows, 1)
        One series, oldest first unless a date index says otherwise. NaN is skipped.
    trend : {"c", "t", "ct"}, default="c"
        What breaks: the level, the slope, or both. A constant and a trend are always fitted.
    lags : int, "aic", "bic", "t-stat", "schwert", "auto" or None, default=None
        As for ``adf(y, trend="ct")``. Every date of the break is tried with the same lags.
    max_lags : int or None, default=None
        As for `adf`.
    trim : float, default=0.15
        The share of the series at either end in which no break is sought, from 0.01 to 1/3.
    alpha, pvalue_method, n_resamples, random_state
        As for `dfgls`.

    Returns
    -------
    ZivotAndrewsResult
        It has the fields of `dfgls`, and `trim`. Two more fields give the last observation before
        the break. `break_index` counts the observations from 0, oldest first. `break_label` is
        that observation's label in `y`, or the number of its row if `y` has no index.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skpp import zivot_andrews
    >>> result = zivot_andrews(load_airline(), lags=4)
    >>> print(f"{result.statistic:.3f} {result.break_label} {result.stationary}")
    -6.422 1953-08 True
    """
    options = ZIVOT_ANDREWS.check_options(
        trend, lags, alpha, pvalue_method, n_resamples, random_state, max_lags
    )._replace(trim=parameters.trim(trim))
    table = read_one_series(y)
    outcome = Sample.from_table(table).run(ZIVOT_ANDREWS, options)

    break_index = outcome.statistics.break_index
    assert break_index is not None
    labels = Panel.from_table(table).labels(series=np.array([0]), observations=break_index)
    return ZivotAndrewsResult(
        **common_fields(outcome, options),
        trim=options.trim,
        break_index=int(break_index[0]),
        break_label=labels.tolist()[0],
    )


class _ZivotAndrews(Definition):
    trends = ("c", "t", "ct")
    criteria = ("aic", "bic", "t-stat")

    def min_length(self, trend: str) -> int:
        return MIN_LENGTH + len(DUMMIES[trend])

    def most_lags(self, length: int, trend: str) -> int:
        return most_regression_lags(length, "ct", n_dummies=len(DUMMIES[trend]))

    def trend_terms(self, trend: str) -> str:
        # Here `trend` says what breaks. The regression always has a constant and a trend.
        return "ct"

    def compute(self, block: Block, options: Options) -> Statistics:
        most_lags = self.most_lags(int(block.lengths[0]), options.trend)

        def search(criterion: Criterion) -> Ints:
            return np.minimum(choose_lags(block, "ct", criterion, options.max_lags), most_lags)

        lags = self.regression_lags(block, options.lags, search)
        test = formulas.zivot_andrews(block, options.trend, lags, options.trim)
        return Statistics(
            values={"statistic": test.statistic},
            lags=lags,
            nobs=block.lengths - 1 - lags,
            problems=test.problems,
            break_index=test.n_old - 1,
        )

    def pvalues(self, statistics: Statistics, options: Options) -> dict[str, Floats]:
        curve = simulated.zivot_andrews(options.trend, options.trim)
        return {"statistic": curve.pvalue(statistics.values["statistic"])}


ZIVOT_ANDREWS = _ZivotAndrews()


@dataclass(frozen=True)
class ZivotAndrewsResult(UnitRootResult):
    """The outcome of `skpp.zivot_andrews`, which documents the fields."""

    __module__ = "skpp"
    _title = "Zivot-Andrews test"

    trim: float
    break_index: int
    break_label: Hashable

    def _curve(self, name: str) -> QuantileCurve:
        return simulated.zivot_andrews(self.trend, self.trim)

    def _summary_parts(self) -> list[str | Grid]:
        row = summary_row("least t", self.statistic, self.pvalue, self.critical_values)
        null = f"{UNIT_ROOT} and no break"
        alternative = f"{stationary_around('ct')} with one break in {_WHAT_BREAKS[self.trend]}"
        regimes = f"The old regime ends at {self.break_label}. Trim: {self.trim:.3g}."
        return self._standard_parts(null, alternative, [row], f"{regimes}\n{self._source()}")

"""The DF-GLS test: Dickey-Fuller on a series that was detrended by generalised least squares."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from skpp._arrays import Floats
from skpp._differencing.display.summary import UNIT_ROOT, Grid, stationary_around
from skpp._statistics import gls
from skpp._statistics.adf import LagsOrCriterion
from skpp._statistics.block import Block
from skpp._statistics.distributions import simulated
from skpp._unit_root import stored as storage
from skpp._unit_root.base_result import UnitRootResult, common_fields, summary_row
from skpp._unit_root.definition import Definition, Statistics, max_regression_lags
from skpp._unit_root.options import Options
from skpp._unit_root.sample import Sample


def dfgls(
    y: Any,
    *,
    trend: str = "c",
    lags: LagsOrCriterion = None,
    alpha: float = 0.05,
    pvalue_method: str = "asymptotic",
    n_resamples: int = 999,
    random_state: Any = 0,
) -> "DfglsResult":
    """Test for a unit root by Elliott, Rothenberg and Stock (1996), with more power than ADF.

    The null hypothesis is a unit root, so a small p-value is evidence of stationarity. The test
    loses nearly all its power if the series starts far from its mean.

    Parameters
    ----------
    y : array-like of shape (n_rows,) or (n_rows, 1)
        One series, oldest first unless a date index says otherwise. NaN is skipped.
    trend : {"c", "ct"}, default="c"
        What GLS removes first: a constant, or a constant and a linear trend.
    lags : int, "aic", "bic", "maic", "schwert", "auto" or None, default=None
        The number of lagged differences in the regression, or the criterion that chooses it.
        "maic" is Ng and Perron's modified AIC. None and "auto" mean "aic".
    alpha : float, default=0.05
        The significance level behind `stationary`.
    pvalue_method : {"asymptotic", "bootstrap"}, default="asymptotic"
        "asymptotic" takes the p-value from a simulation of long random walks. It rejects too often
        on a short series, where "bootstrap" is better. See `phillips_perron`.
    n_resamples, random_state
        As for `phillips_perron`.

    Returns
    -------
    DfglsResult
        A frozen result, which prints as a summary. It has `statistic`, `pvalue`,
        `critical_values`, `stationary`, `lags`, `nobs`, `trend` and `alpha`.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skpp import dfgls
    >>> result = dfgls(load_airline(), lags=4)
    >>> print(f"{result.statistic:.3f} {result.stationary}")
    0.211 False
    """
    options = DFGLS.check_options(trend, lags, alpha, pvalue_method, n_resamples, random_state)
    outcome = Sample.read(y).run(DFGLS, options)
    return DfglsResult(**common_fields(outcome, options))


class _Dfgls(Definition):
    trends = ("c", "ct")
    pvalue_methods = ("asymptotic", "bootstrap")
    criteria = ("aic", "bic", "maic")

    def max_lags(self, length: int, trend: str) -> int:
        # The series is detrended beforehand, so the regression has no trend terms.
        return max_regression_lags(length, "n")

    def compute(self, block: Block, options: Options) -> Statistics:
        choose = partial(gls.choose_lags, block, options.trend, rounding=np.ceil)
        lags = self.regression_lags(block, options.lags, choose)
        test = gls.gls_tests(block, options.trend, lags)
        return Statistics({"statistic": test.dfgls}, test.lags, test.nobs, test.problems)

    def pvalues(self, statistics: Statistics, options: Options) -> dict[str, Floats]:
        curve = simulated.gls("dfgls", options.trend)
        return {"statistic": curve.pvalue(statistics.values["statistic"])}


DFGLS = _Dfgls()


@dataclass(frozen=True)
class DfglsResult(UnitRootResult):
    """The outcome of `skpp.dfgls`, which documents the fields."""

    __module__ = "skpp"
    _title = "DF-GLS test"
    _stored_keys = storage.DFGLS

    @property
    def critical_values(self) -> dict[str, float]:
        """The values below which the unit root is rejected, keyed by significance level."""
        return self._critical_values("statistic", simulated.gls("dfgls", self.trend))

    def _summary_parts(self) -> list[str | Grid]:
        row = summary_row("DF-GLS", self.statistic, self.pvalue, self.critical_values)
        return self._standard_parts(UNIT_ROOT, stationary_around(self.trend), [row], self._source())

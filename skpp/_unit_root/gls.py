"""Two tests on a series that was detrended by generalised least squares: DF-GLS and Ng-Perron."""

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from skpp._arrays import Floats
from skpp._differencing.display.summary import UNIT_ROOT, Grid, stationary_around
from skpp._statistics import gls
from skpp._statistics.adf import CRITERIA, LagsOrCriterion, best_lags_after_detrending
from skpp._statistics.block import Block
from skpp._statistics.distributions import simulated
from skpp._statistics.distributions.simulated import QuantileCurve
from skpp._unit_root.definition import Definition, Options, Statistics, most_regression_lags
from skpp._unit_root.results import UnitRootResult, common_fields, summary_row
from skpp._unit_root.samples import Sample

# Each field of Ng-Perron's result, and the paper's name for the statistic that it holds.
_NAME_IN_PAPER = {
    "statistic": "mzt",
    "rho_statistic": "mza",
    "msb_statistic": "msb",
    "mpt_statistic": "mpt",
}


def dfgls(
    y: Any,
    *,
    trend: str = "c",
    lags: LagsOrCriterion = None,
    max_lags: int | None = None,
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
    lags, max_lags
        As for `adf`. The search runs on the series less its least-squares trend.
    alpha : float, default=0.05
        The significance level behind `stationary`.
    pvalue_method : {"asymptotic", "bootstrap", "wild_bootstrap"}, default="asymptotic"
        "asymptotic" takes the p-value from a simulation of long random walks. It rejects too often
        on a short series, where a bootstrap is better. See `phillips_perron`.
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
    options = DFGLS.check_options(
        trend, lags, alpha, pvalue_method, n_resamples, random_state, max_lags
    )
    outcome = Sample.read(y).run(DFGLS, options)
    return DfglsResult(**common_fields(outcome, options))


def ng_perron(
    y: Any,
    *,
    trend: str = "c",
    lags: LagsOrCriterion = None,
    max_lags: int | None = None,
    alpha: float = 0.05,
    pvalue_method: str = "asymptotic",
    n_resamples: int = 999,
    random_state: Any = 0,
) -> "NgPerronResult":
    """Test for a unit root by Ng and Perron (2001), robustly to a negative moving average.

    The null hypothesis is a unit root, so a small p-value is evidence of stationarity. Long lags
    keep the test's size but cost power, as does a series that starts far from its mean.

    Parameters
    ----------
    y, trend, max_lags, alpha, pvalue_method, n_resamples, random_state
        As for `dfgls`.
    lags : int, "maic", "aic", "bic", "t-stat", "schwert", "auto" or None, default=None
        As for `dfgls`, except that None and "auto" mean "maic", the modified AIC.

    Returns
    -------
    NgPerronResult
        It has the fields of `dfgls`, which describe MZt, and `long_run_variance`. MZa is in
        `rho_statistic`, with `rho_pvalue` and `rho_critical_values`. MSB and MPT have the same
        three fields, beginning with `msb_` and `mpt_`.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skpp import ng_perron
    >>> result = ng_perron(load_airline(), lags=4)
    >>> print(f"{result.statistic:.3f} {result.rho_statistic:.3f} {result.stationary}")
    -0.144 -0.256 False
    """
    options = NG_PERRON.check_options(
        trend, lags, alpha, pvalue_method, n_resamples, random_state, max_lags
    )
    sample = Sample.read(y)
    outcome = sample.run(NG_PERRON, options)
    scaled_variance = float(outcome.statistics.details.long_run_variance[0])
    return NgPerronResult(
        **common_fields(outcome, options),
        long_run_variance=scaled_variance * sample.scale * sample.scale,
    )


class _GlsDefinition(Definition):
    """Both tests fit one regression. `name_in_paper` picks each test's statistics from it.

    `rounding` turns Schwert's rule into the default end of the lag search.
    """

    trends = ("c", "ct")
    name_in_paper: ClassVar[dict[str, str]]
    rounding: np.ufunc

    def most_lags(self, length: int, trend: str) -> int:
        # The series is detrended beforehand, so the regression has no trend terms.
        return most_regression_lags(length, "n")

    def compute(self, block: Block, options: Options) -> Statistics:
        if options.max_lags is None:
            largest = gls.largest_lags(block.lengths, self.rounding)
        else:
            largest = np.full_like(block.lengths, options.max_lags)
        search = partial(best_lags_after_detrending, block, options.trend, largest)
        lags = self.regression_lags(block, options.lags, search)
        test = gls.gls_tests(block, options.trend, lags)
        values = {name: getattr(test, in_paper) for name, in_paper in self.name_in_paper.items()}
        return Statistics(values, test.lags, test.nobs, test.problems, details=test)

    def pvalues(self, statistics: Statistics, options: Options) -> dict[str, Floats]:
        return {
            name: simulated.gls(self.name_in_paper[name], options.trend).pvalue(values)
            for name, values in statistics.values.items()
        }


class _Dfgls(_GlsDefinition):
    criteria = CRITERIA
    name_in_paper: ClassVar = {"statistic": "dfgls"}
    rounding = np.ceil


class _NgPerron(_GlsDefinition):
    criteria = ("maic", "aic", "bic", "t-stat")
    name_in_paper = _NAME_IN_PAPER
    rounding = np.floor


DFGLS = _Dfgls()
NG_PERRON = _NgPerron()


@dataclass(frozen=True)
class DfglsResult(UnitRootResult):
    """The outcome of `skpp.dfgls`, which documents the fields."""

    __module__ = "skpp"
    _title = "DF-GLS test"

    def _curve(self, name: str) -> QuantileCurve:
        return simulated.gls("dfgls", self.trend)

    def _summary_parts(self) -> list[str | Grid]:
        row = summary_row("DF-GLS", self.statistic, self.pvalue, self.critical_values)
        return self._standard_parts(UNIT_ROOT, stationary_around(self.trend), [row], self._source())


@dataclass(frozen=True)
class NgPerronResult(UnitRootResult):
    """The outcome of `skpp.ng_perron`, which documents the fields."""

    __module__ = "skpp"
    _title = "Ng-Perron test"

    rho_statistic: float
    rho_pvalue: float
    msb_statistic: float
    msb_pvalue: float
    mpt_statistic: float
    mpt_pvalue: float
    long_run_variance: float

    @property
    def rho_critical_values(self) -> dict[str, float]:
        """The values of MZa below which the unit root is rejected."""
        return self._quantiles("rho_statistic")

    @property
    def msb_critical_values(self) -> dict[str, float]:
        """The values of MSB below which the unit root is rejected."""
        return self._quantiles("msb_statistic")

    @property
    def mpt_critical_values(self) -> dict[str, float]:
        """The values of MPT below which the unit root is rejected."""
        return self._quantiles("mpt_statistic")

    def _curve(self, name: str) -> QuantileCurve:
        return simulated.gls(_NAME_IN_PAPER[name], self.trend)

    def _summary_parts(self) -> list[str | Grid]:
        rows = [
            summary_row("MZa", self.rho_statistic, self.rho_pvalue, self.rho_critical_values),
            summary_row("MZt", self.statistic, self.pvalue, self.critical_values),
            summary_row("MSB", self.msb_statistic, self.msb_pvalue, self.msb_critical_values),
            summary_row("MPT", self.mpt_statistic, self.mpt_pvalue, self.mpt_critical_values),
        ]
        source = f"{self._source()} MZt decides."
        return self._standard_parts(UNIT_ROOT, stationary_around(self.trend), rows, source)

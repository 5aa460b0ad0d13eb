"""The augmented Dickey-Fuller test."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtr, stdtr, stdtrit

from skpp._arrays import Floats
from skpp._differencing.display.summary import UNIT_ROOT, Grid, stationary_around
from skpp._statistics import adf as formulas
from skpp._statistics.adf import CRITERIA, LagsOrCriterion
from skpp._statistics.block import Block
from skpp._statistics.distributions import dickey_fuller, simulated
from skpp._unit_root.definition import (
    BOOTSTRAPS,
    Definition,
    Options,
    Statistics,
    most_regression_lags,
)
from skpp._unit_root.results import (
    DickeyFullerResult,
    common_fields,
    dickey_fuller_pvalues,
    summary_row,
)
from skpp._unit_root.samples import Sample

# Dickey and Fuller's name for the F statistic, under the trends that have one.
_F_NAMES = {"c": "Phi1", "ct": "Phi3"}


def adf(
    y: Any,
    *,
    trend: str = "c",
    lags: LagsOrCriterion = None,
    max_lags: int | None = None,
    alpha: float = 0.05,
    pvalue_method: str = "asymptotic",
    n_resamples: int = 999,
    random_state: Any = 0,
) -> "AdfResult":
    """Test for a unit root by the augmented Dickey-Fuller regression.

    The null hypothesis is a unit root, so a small p-value is evidence of stationarity.

    Parameters
    ----------
    y : array-like of shape (n_rows,) or (n_rows, 1)
        One series, oldest first unless a date index says otherwise. NaN is skipped.
    trend : {"c", "n", "ct", "drift"}, default="c"
        The regression's other terms: a constant, none, or a constant and a linear trend. "drift"
        fits a constant, and assumes that the series drifts under the null hypothesis. Its p-value
        comes from Student's t, and it has no bootstrap.
    lags : int, "aic", "bic", "maic", "t-stat", "schwert", "auto" or None, default=None
        The number of lagged differences in the regression, at most 250, or how to search for it.
        "aic" and "bic" search as statsmodels' ``adfuller`` does, and "maic" is Ng and Perron's
        modified AIC. "t-stat" takes the most lags whose last one has an absolute t of at least
        1.645. None and "auto" mean "aic".
    max_lags : int or None, default=None
        The most lags that the search tries. All candidates are compared on the rows that this many
        lags leave. None is Schwert's rule. It is not used if `lags` is a number or "schwert".
    alpha, pvalue_method, n_resamples, random_state
        As for `phillips_perron`. With lags chosen from fewer than 50 observations the test rejects
        too often, unless `pvalue_method` is a bootstrap.

    Returns
    -------
    AdfResult
        A frozen result, which prints as a summary. Tau is in `statistic`, with its `pvalue` and
        `critical_values`, and the verdict is `stationary`. It also has `lags`, `nobs`, `trend`,
        `alpha`, `rho_statistic`, `rho_pvalue`, `f_statistic` and `f_pvalue`. F is Phi1 under "c",
        and Phi3 under "ct". A figure that does not apply to the trend is NaN.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skpp import adf
    >>> result = adf(load_airline())
    >>> print(f"{result.statistic:.3f} {result.lags} {result.stationary}")
    0.815 13 False
    """
    options = ADF.check_options(
        trend, lags, alpha, pvalue_method, n_resamples, random_state, max_lags
    )
    if options.trend == "drift" and options.resampling is not None:
        raise ValueError(
            'trend="drift" has no bootstrap, because the resampled walks do not drift. Use '
            'trend="ct", which allows for a drift, or leave pvalue_method at its default.'
        )
    outcome = Sample.read(y).run(ADF, options)
    without_f: dict[str, Any] = {"f_statistic": np.nan, "f_pvalue": np.nan}
    return AdfResult(
        **(without_f | common_fields(outcome, options)),
        _dof=int(outcome.statistics.details.dof[0]),
    )


class _Adf(Definition):
    trends = ("n", "c", "ct", "drift")
    pvalue_methods = ("asymptotic", "finite_sample", *BOOTSTRAPS)
    criteria = CRITERIA

    def trend_terms(self, trend: str) -> str:
        return "c" if trend == "drift" else trend

    def most_lags(self, length: int, trend: str) -> int:
        return most_regression_lags(length, self.trend_terms(trend))

    def compute(self, block: Block, options: Options) -> Statistics:
        terms = self.trend_terms(options.trend)
        search = partial(formulas.choose_lags, block, terms, max_lags=options.max_lags)
        test = formulas.adf(block, terms, self.regression_lags(block, options.lags, search))
        values = {"statistic": test.tau, "rho_statistic": test.rho_statistic}
        if options.trend in _F_NAMES:
            values["f_statistic"] = test.f_statistic
        return Statistics(values, test.lags, test.nobs, test.problems, details=test)

    def pvalues(self, statistics: Statistics, options: Options) -> dict[str, Floats]:
        if options.trend == "drift":
            tau = statistics.values["statistic"]
            return {
                "statistic": stdtr(statistics.details.dof, tau),
                "rho_statistic": np.full(len(tau), np.nan),
            }
        pvalues = dickey_fuller_pvalues(statistics, options)
        if options.trend in _F_NAMES:
            # No formula for the p-value of F is published, so it is always the simulated one.
            f = statistics.values["f_statistic"]
            score = simulated.finite_sample_score("phi", f, options.trend, statistics.nobs)
            pvalues["f_statistic"] = ndtr(-score)
        return pvalues


ADF = _Adf()


@dataclass(frozen=True)
class AdfResult(DickeyFullerResult):
    """The outcome of `skpp.adf`, which documents the fields."""

    __module__ = "skpp"
    _title = "Augmented Dickey-Fuller test"

    f_statistic: float
    f_pvalue: float
    _dof: int = field(repr=False)

    def _quantiles(self, name: str) -> dict[str, float]:
        if self.trend == "drift":
            return dickey_fuller.by_level(stdtrit(self._dof, dickey_fuller.FULLER_PROBABILITIES))
        return super()._quantiles(name)

    def _summary_parts(self) -> list[str | Grid]:
        tau_row = summary_row("tau", self.statistic, self.pvalue, self.critical_values)
        if self.trend == "drift":
            null = f"{UNIT_ROOT} and a drift"
            source = f"P-value and critical values: Student's t, {self._dof} degrees of freedom."
            return self._standard_parts(null, stationary_around("c"), [tau_row], source)

        rho_quantiles = self._quantiles("rho_statistic")
        rows = [summary_row("rho", self.rho_statistic, self.rho_pvalue, rho_quantiles), tau_row]
        if self.trend in _F_NAMES:
            name = f"F ({_F_NAMES[self.trend]})"
            if self._pvalue_method not in BOOTSTRAPS:
                name += ", simulated"
            rows.append(summary_row(name, self.f_statistic, self.f_pvalue, {}))
        return self._dickey_fuller_parts(rows)

"""The Phillips-Perron test."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from skpp._arrays import Floats
from skpp._differencing.choosing.verdicts import BENDING_PVALUE
from skpp._differencing.display.summary import Grid, Summary
from skpp._statistics import phillips_perron as formulas
from skpp._statistics.block import Block
from skpp._statistics.lag_rules import Lags
from skpp._statistics.regression import Line, Regression, Slope, coefficients
from skpp._unit_root.definition import BOOTSTRAPS, Definition, Options, Statistics
from skpp._unit_root.results import (
    DickeyFullerResult,
    common_fields,
    dickey_fuller_pvalues,
    summary_row,
)
from skpp._unit_root.samples import Sample

# How the summary prints each column of the regression table.
_REGRESSION_FORMATS = (".7g", ".7g", ".3f", ".4f", ".7g", ".7g")


def phillips_perron(
    y: Any,
    *,
    trend: str = "c",
    lags: Lags = None,
    alpha: float = 0.05,
    pvalue_method: str = "asymptotic",
    n_resamples: int = 999,
    random_state: Any = 0,
) -> "PhillipsPerronResult":
    """Test for a unit root by Phillips and Perron (1988), as Stata's ``pperron`` does.

    The null hypothesis is a unit root, so a small p-value is evidence of stationarity.

    Parameters
    ----------
    y : array-like of shape (n_rows,) or (n_rows, 1)
        One series, oldest first unless a date index says otherwise. NaN is skipped.
    trend : {"c", "n", "ct"}, default="c"
        The regression's other terms: a constant, none, or a constant and a linear trend.
    lags : int, "schwert", "auto" or None, default=None
        The lags of the long-run variance. None is Stata's rule, "schwert" is Schwert's longer one,
        and "auto" is Newey and West's data-driven bandwidth.
    alpha : float, default=0.05
        The significance level behind `stationary`.
    pvalue_method : {"asymptotic", "finite_sample", "bootstrap", "wild_bootstrap"}
        Where the p-values and critical values come from. The default is "asymptotic".

        - "asymptotic": MacKinnon's (1994) p-values, and Fuller's critical values.
        - "finite_sample": a simulation of random walks of this length.
        - "wild_bootstrap": the same test on walks whose differences are autocorrelated like those
          of `y`, and as volatile at each time. Use it for a verdict that you will report. It keeps
          the level if the differences are negatively correlated or the volatility changes, where
          the other methods reject far too often, at the cost of some power. It needs at least 12
          observations.
        - "bootstrap": likewise, but the walks' errors are shuffled in time. It has more power, but
          mends only part of those two distortions.
    n_resamples : int, default=999
        The number of walks in a bootstrap. No p-value is below 1 / (n_resamples + 1).
    random_state : int, Generator, RandomState or None, default=0
        The seed of a bootstrap. It is fixed by default, so that a p-value can be reproduced.
        None draws other walks on every call.

    Returns
    -------
    PhillipsPerronResult
        A frozen result, which prints as a summary. Z(t) is in `statistic`, with its `pvalue` and
        `critical_values`, and the verdict is `stationary`. Z(rho) is in `rho_statistic`, with
        `rho_pvalue` and `rho_critical_values`. The fit is described by `lags`, `nobs`, `trend`,
        `alpha`, `rho`, `t_statistic`, `short_run_variance`, `long_run_variance` and `regression`.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skpp import phillips_perron
    >>> result = phillips_perron(load_airline(), trend="ct", lags=4)
    >>> print(f"{result.statistic:.3f} {result.pvalue:.4f} {result.stationary}")
    -5.049 0.0002 True
    """
    options = PHILLIPS_PERRON.check_options(
        trend, lags, alpha, pvalue_method, n_resamples, random_state
    )
    sample = Sample.read(y)
    outcome = sample.run(PHILLIPS_PERRON, options)

    test: formulas.PhillipsPerron = outcome.statistics.details
    slope = test.regression.slope
    gamma = float(slope.gamma[0])
    scale = sample.scale
    return PhillipsPerronResult(
        **common_fields(outcome, options),
        rho=1 + gamma,
        t_statistic=gamma / float(slope.std_err[0]),
        short_run_variance=float(test.gamma0[0]) * scale * scale,
        long_run_variance=float(test.lambda2[0]) * scale * scale,
        _regression=test.regression,
        _scale=sample.block.scale,
    )


class PhillipsPerronDefinition(Definition):
    """How Phillips-Perron is run on a block. The panel and cointegration tests build on this."""

    trends = ("n", "c", "ct")
    pvalue_methods: tuple[str, ...] = ("asymptotic", "finite_sample", *BOOTSTRAPS)

    def most_lags(self, length: int, trend: str) -> int:
        # There are length - 1 residuals, of which the first and the last are farthest apart.
        return length - 2

    def compute(self, block: Block, options: Options) -> Statistics:
        test = formulas.phillips_perron(block, options.trend, options.variance_lags)
        values = {"statistic": test.z_t, "rho_statistic": test.z_rho}
        return Statistics(values, test.lags, test.regression.nobs, test.problems, details=test)

    def pvalues(self, statistics: Statistics, options: Options) -> dict[str, Floats]:
        return dickey_fuller_pvalues(statistics, options)


PHILLIPS_PERRON = PhillipsPerronDefinition()


@dataclass(frozen=True)
class PhillipsPerronResult(DickeyFullerResult):
    """The outcome of `skpp.phillips_perron`, which documents the fields."""

    __module__ = "skpp"
    _title = "Phillips-Perron test"

    rho: float
    t_statistic: float
    short_run_variance: float
    long_run_variance: float
    _regression: Regression = field(repr=False, compare=False)
    _scale: Floats = field(repr=False, compare=False)

    def __getstate__(self) -> dict[str, Any]:
        fit = self._regression
        groups = [fit.slope, fit.level_line, fit.difference_line, (fit.products, fit.nobs)]
        stored_fit = [[np.asarray(array).tolist() for array in group] for group in groups]
        return super().__getstate__() | {"_fit": stored_fit, "_scale": self._scale.tolist()}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        super().__setstate__(stored)
        vars(self)["_scale"] = np.array(stored["_scale"])
        if isinstance(stored["_fit"], Regression):
            return  # format 1 pickled the object itself
        slope, level_line, difference_line, (products, nobs) = stored["_fit"]
        vars(self)["_regression"] = Regression(
            slope=Slope(*map(np.array, slope)),
            level_line=Line(*map(np.array, level_line)),
            difference_line=Line(*map(np.array, difference_line)),
            products=np.array(products),
            nobs=np.array(nobs),
        )

    @property
    def rho_critical_values(self) -> dict[str, float]:
        """Quantiles of `rho_statistic` under a unit root, keyed "1%" to "99%"."""
        return self._quantiles("rho_statistic")

    @property
    def regression(self) -> pd.DataFrame:
        """The regression of y[t] on y[t-1] and the trend terms, with 95% limits."""
        dof = self._regression.slope.dof
        # For a series near the largest float, a limit may overflow to infinity.
        with np.errstate(all="ignore"):
            terms = coefficients(self._regression, self.trend, self._scale)
            estimate = np.concatenate([term.estimate for term in terms.values()])
            std_err = np.concatenate([term.std_err for term in terms.values()])
            t = estimate / std_err
            margin = stdtrit(dof, 0.975) * std_err
            columns = {
                "coef": estimate,
                "std_err": std_err,
                "t": t,
                "pvalue": 2 * stdtr(dof, -np.abs(t)),
                "ci_lower": estimate - margin,
                "ci_upper": estimate + margin,
            }
        return pd.DataFrame(columns, index=list(terms))

    def summary(self, regression: bool = False) -> Summary:
        """State the hypotheses, the figures and the verdict, and the regression if asked."""
        parts = self._summary_parts()
        if regression:
            table = self.regression
            rows = [
                [term, *map(format, figures, _REGRESSION_FORMATS)]
                for term, figures in table.iterrows()
            ]
            parts.append(Grid(["", *table.columns], rows))
        return Summary.of(self._title, *parts)

    def _summary_parts(self) -> list[str | Grid]:
        rows = [
            summary_row("Z(rho)", self.rho_statistic, self.rho_pvalue, self.rho_critical_values),
            summary_row("Z(t)", self.statistic, self.pvalue, self.critical_values),
        ]
        parts = self._dickey_fuller_parts(rows)
        if self.stationary and self.rho_pvalue > BENDING_PVALUE:
            parts.append(
                f"Do not lean on this: rho is {self.rho:.3f} and Z(rho) does not agree. Z(t) also "
                'rejects on a trend that bends. Test with trend="ct"; in PPStationarityTest, set '
                'rule="forecast" or min_order.'
            )
        return parts

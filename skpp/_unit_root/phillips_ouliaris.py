"""The Phillips-Ouliaris test of cointegration."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from skpp._advice import fits
from skpp._advice.findings import advise
from skpp._arrays import Floats
from skpp._differencing.display.summary import Grid
from skpp._statistics import cointegration as formulas
from skpp._statistics.block import Block
from skpp._statistics.distributions import simulated
from skpp._statistics.distributions.simulated import QuantileCurve
from skpp._statistics.lag_rules import Lags
from skpp._unit_root import cointegration_input
from skpp._unit_root import stored as storage
from skpp._unit_root.base_result import UnitRootResult, common_fields, summary_row
from skpp._unit_root.definition import Definition, Statistics, variance_lags
from skpp._unit_root.options import Options
from skpp._unit_root.phillips_perron import PHILLIPS_PERRON
from skpp._unit_root.sample import Sample
from skpp._warnings import DataWarning, WarningTemplate

# The name that the simulated table gives to each statistic.
_NAME_IN_TABLE = {"statistic": "tau", "rho_statistic": "rho"}


def phillips_ouliaris(
    y: Any, x: Any, *, trend: str = "c", lags: Lags = None, alpha: float = 0.05
) -> "PhillipsOuliarisResult":
    """Test for cointegration by Phillips and Ouliaris (1990).

    y is regressed on x, and the residuals are tested for a unit root. The null hypothesis is that
    there is no cointegration, so a small p-value is evidence that the series move together in the
    long run. The test assumes that every series has a unit root, so test that first: a y that is
    stationary by itself also gives a small p-value. Swapping y and x changes the answer.

    The p-values are for long series. On fewer than about 100 observations the test finds
    cointegration too often, and more so with each column of x.

    Parameters
    ----------
    y : array-like of shape (n_rows,) or (n_rows, 1)
        The dependent series, oldest first unless a date index says otherwise.
    x : array-like of shape (n_rows,) or (n_rows, n_regressors)
        One to five other series. The rows are paired with those of y by position, so two pandas
        indexes must be equal. A row with any NaN is skipped.
    trend : {"c", "n", "ct"}, default="c"
        The regression's other terms: a constant, none, or a constant and a linear trend. The
        p-values of "c" and "n" are for series that do not drift, so use "ct" if they do.
    lags : int, "schwert", "auto" or None, default=None
        The lags of the long-run variance, as for `phillips_perron`.
    alpha : float, default=0.05
        The significance level behind `cointegrated`.

    Returns
    -------
    PhillipsOuliarisResult
        A frozen result, which prints as a summary. Z(t) is in `statistic`, with its `pvalue` and
        `critical_values`. The verdict is `cointegrated`, which equals `stationary`. Z(rho) is in
        `rho_statistic`, with `rho_pvalue` and `rho_critical_values`. `coefficients` holds the
        regression of y on x. It also has `rho`, `long_run_variance`, `lags`, `nobs`, `trend` and
        `alpha`.

    Examples
    --------
    >>> import numpy as np
    >>> from skpp import phillips_ouliaris
    >>> generator = np.random.default_rng(0)
    >>> income = generator.normal(size=200).cumsum()
    >>> spending = 0.8 * income + generator.normal(size=200)
    >>> result = phillips_ouliaris(spending, income)
    >>> print(f"{result.coefficients.iloc[0]:.1f} {result.cointegrated}")
    0.8 True
    """
    # The number of regressors is not known yet, and the options do not depend on it.
    options = _PhillipsOuliaris(n_regressors=1).check_options(trend, lags, alpha)
    variables = cointegration_input.read_variables(y, x)
    regression = cointegration_input.regress(variables, options.trend)

    residuals = Sample(regression.residuals, variables.y_name, has_gaps=False)
    n_regressors = len(variables.x_names)
    outcome = residuals.run(_PhillipsOuliaris(n_regressors), options)
    if variables.names_with_gaps:
        advise([fits.GAPS.found_in], variables.names_with_gaps)
    test: formulas.PhillipsOuliaris = outcome.statistics.details
    return PhillipsOuliarisResult(
        **common_fields(outcome, options),
        rho=float(test.rho[0]),
        long_run_variance=float(test.long_run_variance[0]) * residuals.scale * residuals.scale,
        _x_names=tuple(variables.x_names),
        _coefficients=tuple(regression.coefficients.tolist()),
    )


class _PhillipsOuliaris(Definition):
    """The test of the residuals, whose distribution depends on the number of regressors."""

    trends = ("n", "c", "ct")
    pvalue_methods = ("asymptotic",)
    very_short_warning = WarningTemplate(
        DataWarning,
        f"Fewer than {fits.RELIABLE_LENGTH} observations in {{series}}: on so few the "
        "test finds cointegration too often where there is none, and more so with each column of "
        "x, so do not lean on its verdict. Supply more data.",
    )

    def __init__(self, n_regressors: int) -> None:
        self._n_regressors = n_regressors

    def max_lags(self, length: int, trend: str) -> int:
        return PHILLIPS_PERRON.max_lags(length, trend)

    def compute(self, block: Block, options: Options) -> Statistics:
        test = formulas.phillips_ouliaris(block, variance_lags(options))
        values = {"statistic": test.z_t, "rho_statistic": test.z_rho}
        return Statistics(values, test.lags, block.lengths - 1, test.problems, details=test)

    def pvalues(self, statistics: Statistics, options: Options) -> dict[str, Floats]:
        return {
            name: _null_distribution(name, options.trend, self._n_regressors).pvalue(values)
            for name, values in statistics.values.items()
        }


def _null_distribution(name: str, trend: str, n_regressors: int) -> QuantileCurve:
    return simulated.phillips_ouliaris(_NAME_IN_TABLE[name], trend, n_regressors)


@dataclass(frozen=True)
class PhillipsOuliarisResult(UnitRootResult):
    """The outcome of `skpp.phillips_ouliaris`, which documents the fields."""

    __module__ = "skpp"
    _title = "Phillips-Ouliaris cointegration test"
    _stored_keys = storage.PHILLIPS_OULIARIS

    rho_statistic: float
    rho_pvalue: float
    rho: float
    long_run_variance: float
    _x_names: tuple[Hashable, ...] = field(repr=False)
    _coefficients: tuple[float, ...] = field(repr=False)

    @property
    def cointegrated(self) -> bool:
        """Whether the unit root in the residuals is rejected: ``pvalue < alpha``."""
        return self.stationary

    @property
    def coefficients(self) -> pd.Series:
        """The regression of y on the columns of x, and then on "trend" and "const" if fitted."""
        terms = [*self._x_names, *cointegration_input.TREND_TERM_NAMES[self.trend]]
        return pd.Series(self._coefficients, index=pd.Index(terms, tupleize_cols=False))

    @property
    def critical_values(self) -> dict[str, float]:
        """The values of Z(t) below which the test rejects, keyed by significance level."""
        return self._critical_values_of("statistic")

    @property
    def rho_critical_values(self) -> dict[str, float]:
        """The values of Z(rho) below which the test rejects, keyed by significance level."""
        return self._critical_values_of("rho_statistic")

    def _critical_values_of(self, name: str) -> dict[str, float]:
        curve = _null_distribution(name, self.trend, len(self._x_names))
        return self._critical_values(name, curve)

    def _summary_parts(self) -> list[str | Grid]:
        rows = [
            summary_row("Z(rho)", self.rho_statistic, self.rho_pvalue, self.rho_critical_values),
            summary_row("Z(t)", self.statistic, self.pvalue, self.critical_values),
        ]
        *figures, verdict = self._standard_parts(
            null="the series are not cointegrated",
            alternative="the series are cointegrated, provided that each has a unit root",
            rows=rows,
            source=f"{self._source()} Z(t) decides.",
        )
        terms = [[str(term), f"{value:.7g}"] for term, value in self.coefficients.items()]
        return [*figures, Grid(["regressor", "coef"], terms), verdict]

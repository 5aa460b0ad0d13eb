"""Phillips-Perron, ADF and KPSS, each on one series."""

from typing import Any

from skpp._input import parameters
from skpp._statistics.lag_rules import Lags
from skpp._unit_root import inference
from skpp._unit_root.results import AdfResult, KpssResult, PhillipsPerronResult
from skpp._unit_root.sample import Sample
from skpp._warnings import WarningReport


def phillips_perron(
    y: Any,
    *,
    trend: str = "c",
    lags: Lags = None,
    alpha: float = 0.05,
    pvalue_method: str = "asymptotic",
) -> PhillipsPerronResult:
    """Test for a unit root by Phillips and Perron (1988), as Stata's ``pperron`` does.

    The null hypothesis is a unit root, so a small p-value is evidence of stationarity.

    Parameters
    ----------
    y : array-like of shape (n_rows,) or (n_rows, 1)
        One series, oldest first unless a date index says otherwise. NaN is skipped.
    trend : {"c", "n", "ct"}, default="c"
        The regression's other terms: a constant, none, or a constant and a linear trend.
    lags : int, "schwert", "auto" or None, default=None
        Lags of the long-run variance: Stata's rule (None), Schwert's, or Newey and West's
        data-driven bandwidth ("auto").
    alpha : float, default=0.05
        The significance level behind `stationary`.
    pvalue_method : {"asymptotic", "finite_sample"}, default="asymptotic"
        MacKinnon's (1994) p-values with Fuller's critical values, or both from a simulation
        for this length, which is better on short series.

    Returns
    -------
    result
        Frozen, with `statistic` (Z(t)), `pvalue`, `critical_values`, `stationary`, `lags`,
        `nobs`, `trend` and `alpha`; `rho_statistic` (Z(rho)), `rho_pvalue` and
        `rho_critical_values`; `rho`, `t_statistic`, `short_run_variance`, `long_run_variance`
        and `regression`; and ``summary(regression=False)``.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skpp import phillips_perron
    >>> result = phillips_perron(load_airline(), trend="ct", lags=4)
    >>> print(f"{result.statistic:.3f} {result.pvalue:.4f} {result.stationary}")
    -5.049 0.0002 True
    """
    trend = parameters.trend("pp", trend)
    options = parameters.lags(lags), parameters.alpha(alpha)
    method = parameters.pvalue_method(pvalue_method)
    with WarningReport() as report:
        return inference.phillips_perron(Sample.read(y, report), trend, *options, method)


def adf(
    y: Any,
    *,
    trend: str = "c",
    lags: Lags = None,
    alpha: float = 0.05,
    pvalue_method: str = "asymptotic",
) -> AdfResult:
    """Test for a unit root by the augmented Dickey-Fuller regression.

    The null hypothesis is a unit root, so a small p-value is evidence of stationarity.

    Parameters
    ----------
    y, alpha, pvalue_method
        As for `phillips_perron`.
    trend : {"c", "n", "ct", "drift"}, default="c"
        "drift" runs the "c" regression under a null that drifts, where tau follows Student's t.
    lags : int, "schwert", "auto" or None, default=None
        Lagged differences in the regression, at most 250. None and "auto" choose by AIC.

    Returns
    -------
    result
        Frozen, with `statistic` (tau), `pvalue`, `critical_values`, `stationary`, `lags`,
        `nobs`, `trend` and `alpha`; `rho_statistic` and `rho_pvalue`; `f_statistic` (Phi1 for
        "c", Phi3 for "ct") and `f_pvalue`; and ``summary()``. What does not apply is NaN.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skpp import adf
    >>> result = adf(load_airline())
    >>> print(f"{result.statistic:.3f} {result.lags} {result.stationary}")
    0.815 13 False
    """
    trend = parameters.trend("adf", trend)
    options = parameters.lags(lags), parameters.alpha(alpha)
    method = parameters.pvalue_method(pvalue_method)
    with WarningReport() as report:
        return inference.adf(Sample.read(y, report), trend, *options, method)


def kpss(y: Any, *, trend: str = "c", lags: Lags = None, alpha: float = 0.05) -> KpssResult:
    """Test for stationarity by Kwiatkowski, Phillips, Schmidt and Shin (1992).

    The null hypothesis is stationarity, so a small p-value is evidence of a unit root.

    Parameters
    ----------
    y, alpha
        As for `phillips_perron`.
    trend : {"c", "ct"}, default="c"
        Whether the series is stationary around a constant or a linear trend under the null.
    lags : int, "schwert", "auto" or None, default=None
        As for `phillips_perron`, except that None is the rule of R's ``ndiffs``.

    Returns
    -------
    result
        Frozen, with `statistic`, `pvalue`, `critical_values`, `stationary`, `lags`, `nobs`,
        `trend`, `alpha` and ``summary()``.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skpp import kpss
    >>> result = kpss(load_airline())
    >>> print(f"{result.statistic:.3f} {result.lags} {result.stationary}")
    4.342 2 False
    """
    trend = parameters.trend("kpss", trend)
    options = parameters.lags(lags), parameters.alpha(alpha)
    with WarningReport() as report:
        return inference.kpss(Sample.read(y, report), trend, *options)

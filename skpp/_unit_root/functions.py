"""The three tests of one series, and the table that runs them side by side."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from skpp._input import parameters
from skpp._statistics.lag_rules import Lags
from skpp._unit_root import inference
from skpp._unit_root.results import AdfResult, KpssResult, PhillipsPerronResult
from skpp._unit_root.sample import Sample
from skpp._warnings import Report

_TESTS = {"pp": inference.phillips_perron, "adf": inference.adf, "kpss": inference.kpss}
_MOST_VALUES = 1000
_TABLE_FIELDS = (
    *("trend", "lags", "nobs", "statistic", "pvalue"),
    *("rho_statistic", "rho_pvalue", "f_statistic", "f_pvalue", "stationary"),
)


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
    trend = parameters.choice("trend", trend, parameters.TRENDS)
    options = parameters.lags(lags), parameters.alpha(alpha)
    method = parameters.pvalue_method(pvalue_method)
    with Report() as report:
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
    trend = parameters.choice("trend", trend, (*parameters.TRENDS, "drift"))
    options = parameters.lags(lags), parameters.alpha(alpha)
    method = parameters.pvalue_method(pvalue_method)
    with Report() as report:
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
    trend = parameters.choice("trend", trend, ("c", "ct"))
    options = parameters.lags(lags), parameters.alpha(alpha)
    with Report() as report:
        return inference.kpss(Sample.read(y, report), trend, *options)


def stationarity_table(
    y: Any,
    *,
    tests: Iterable[str] = ("pp", "adf", "kpss"),
    trends: Iterable[str] = ("n", "c", "ct"),
    lags: Lags | Iterable[Lags] = None,
    alpha: float = 0.05,
    pvalue_method: str = "asymptotic",
) -> pd.DataFrame:
    """Run several tests, trends and lags on one series.

    Parameters
    ----------
    y, alpha, pvalue_method
        As for `phillips_perron`.
    tests : iterable of {"pp", "adf", "kpss"}
    trends : iterable of {"n", "c", "ct"}
        KPSS has no "n" row.
    lags : one value for `lags`, or an iterable of them, default=None
        None gives each test its default; ``[0, 1, 2]`` gives the table of SAS's PROC ARIMA.

    Returns
    -------
    DataFrame
        One row per test, trend and lag. `stationary` means the same in every row, although
        KPSS has the opposite null hypothesis.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skpp import stationarity_table
    >>> table = stationarity_table(load_airline(), trends=["c"])
    >>> table[["test", "lags", "pvalue", "stationary"]].round(3)
       test  lags  pvalue  stationary
    0    pp     4   0.359       False
    1   adf    13   0.992       False
    2  kpss     2   0.000       False
    """
    tests = [parameters.choice("tests", t, list(_TESTS)) for t in _each("tests", tests)]
    trends = [parameters.choice("trends", t, parameters.TRENDS) for t in _each("trends", trends)]
    rules = [parameters.lags(rule) for rule in _each("lags", lags)]
    alpha, method = parameters.alpha(alpha), parameters.pvalue_method(pvalue_method)
    pairs = [(test, trend) for test in tests for trend in trends if (test, trend) != ("kpss", "n")]
    if not pairs:
        raise ValueError("KPSS has no trend 'n'. Add 'c' or 'ct' to trends.")
    with Report() as report:
        sample = Sample.read(y, report)
        rows = []
        for test, trend in pairs:
            for rule in rules:
                result = _TESTS[test](sample, trend, rule, alpha, method)
                rows.append([test, *(getattr(result, name, np.nan) for name in _TABLE_FIELDS)])
    return pd.DataFrame(rows, columns=["test", *_TABLE_FIELDS])


def _each(name: str, values: Any) -> Iterator[Any]:
    """Yield one value or several, but neither none nor an endless number."""
    several = isinstance(values, Iterable) and not isinstance(values, str)
    count = 0
    for count, value in enumerate(values if several else [values], start=1):
        if count > _MOST_VALUES:
            raise ValueError(f"{name} has over {_MOST_VALUES} values. Pass fewer.")
        yield value
    if not count:
        raise ValueError(f"{name} is empty. Pass at least one value.")

"""The tests to turn to where Phillips-Perron cannot be trusted, each on one series."""

from typing import Any

from skpp._input import parameters
from skpp._statistics.lag_rules import Lags
from skpp._unit_root import related_inference
from skpp._unit_root.related_results import DfglsResult, NgPerronResult, ZivotAndrewsResult
from skpp._unit_root.sample import Sample
from skpp._warnings import WarningReport


def dfgls(y: Any, *, trend: str = "c", lags: Lags = None, alpha: float = 0.05) -> DfglsResult:
    """Test for a unit root by Elliott, Rothenberg and Stock (1996), with more power than ADF.

    The null hypothesis is a unit root, so a small p-value is evidence of stationarity. The test
    loses nearly all its power if the series starts far from its mean.

    Parameters
    ----------
    y, lags, alpha
        As for `adf`.
    trend : {"c", "ct"}, default="c"
        What GLS removes first: a constant, or a constant and a linear trend.

    Returns
    -------
    DfglsResult
        Frozen, with `statistic`, `pvalue`, `critical_values`, `stationary`, `lags`, `nobs`,
        `trend`, `alpha` and ``summary()``. The p-value is asymptotic.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skpp import dfgls
    >>> result = dfgls(load_airline(), lags=4)
    >>> print(f"{result.statistic:.3f} {result.stationary}")
    0.211 False
    """
    options = parameters.trend("dfgls", trend), parameters.lags(lags), parameters.alpha(alpha)
    with WarningReport() as report:
        return related_inference.dfgls(Sample.read(y, report), *options)


def ng_perron(
    y: Any, *, trend: str = "c", lags: Lags = None, alpha: float = 0.05
) -> NgPerronResult:
    """Test for a unit root by Ng and Perron (2001), robustly to a negative moving average.

    The null hypothesis is a unit root, so a small p-value is evidence of stationarity. Long lags
    keep the test's size but cost power, as does a series that starts far from its mean.

    Parameters
    ----------
    y, trend, alpha
        As for `dfgls`.
    lags : int, "schwert", "auto" or None, default=None
        As for `adf`, except that None and "auto" choose by the modified AIC.

    Returns
    -------
    NgPerronResult
        With the fields of `dfgls`, for MZt; a `_statistic`, `_pvalue` and `_critical_values` for
        each of `rho` (MZa), `msb` and `mpt`; and `long_run_variance`.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skpp import ng_perron
    >>> result = ng_perron(load_airline(), lags=4)
    >>> print(f"{result.statistic:.3f} {result.rho_statistic:.3f} {result.stationary}")
    -0.144 -0.256 False
    """
    options = parameters.trend("ng_perron", trend), parameters.lags(lags), parameters.alpha(alpha)
    with WarningReport() as report:
        return related_inference.ng_perron(Sample.read(y, report), *options)


def zivot_andrews(
    y: Any,
    *,
    trend: str = "c",
    lags: Lags = None,
    trim: float = related_inference.TRIM,
    alpha: float = 0.05,
) -> ZivotAndrewsResult:
    """Test for a unit root against a trend with one break, by Zivot and Andrews (1992).

    The null hypothesis is a unit root without a break, so a small p-value is evidence of
    stationarity around a broken trend.

    Parameters
    ----------
    y, alpha
        As for `adf`.
    trend : {"c", "t", "ct"}, default="c"
        What breaks: the level, the slope, or both. A constant and a trend are always fitted.
    lags : int, "schwert", "auto" or None, default=None
        As for ``adf(y, trend="ct")``. Every break gets the same.
    trim : float, default=0.15
        The share of the series at either end in which no break is sought, from 0.01 to 1/3.

    Returns
    -------
    ZivotAndrewsResult
        With the fields of `dfgls`; `trim`; `break_index`, the position from 0 of the old regime's
        last observation among all observations, oldest first; and `break_label`, its label in `y`,
        or its position there if `y` has no index.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skpp import zivot_andrews
    >>> result = zivot_andrews(load_airline(), lags=4)
    >>> print(f"{result.statistic:.3f} {result.break_label} {result.stationary}")
    -6.422 1953-08 True
    """
    trend = parameters.trend("zivot_andrews", trend)
    options = parameters.lags(lags), parameters.alpha(alpha), parameters.trim(trim)
    with WarningReport() as report:
        return related_inference.zivot_andrews(Sample.read(y, report), trend, *options)

"""Many tests side by side."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from skpp._input import parameters, tables
from skpp._statistics.lag_rules import Lags
from skpp._unit_root import inference, related_inference
from skpp._unit_root.base_result import Result
from skpp._unit_root.sample import Sample, UntestableError
from skpp._warnings import DataWarning, WarningReport, WarningTemplate

_MOST_VALUES = 1000
_FIELDS = (
    *("lags", "nobs", "statistic", "pvalue"),
    *("rho_statistic", "rho_pvalue", "f_statistic", "f_pvalue", "stationary"),
)
_UNTESTED = WarningTemplate(
    DataWarning, "Some rows of {series} are NaN, as they could not be tested. {detail}"
)


def stationarity_table(
    y: Any,
    *,
    tests: Iterable[str] = ("pp", "adf", "kpss"),
    trends: Iterable[str] = ("n", "c", "ct"),
    lags: Lags | Iterable[Lags] = None,
    alpha: float = 0.05,
    pvalue_method: str = "asymptotic",
    orders: Iterable[int] = (0,),
) -> pd.DataFrame:
    """Run several tests, trends and lags on one series or many, and on their differences.

    Parameters
    ----------
    y : array-like of shape (n_rows,) or (n_rows, n_series)
    tests : iterable of {"pp", "adf", "kpss", "dfgls", "ng_perron", "zivot_andrews"}
    trends : iterable of {"n", "c", "ct", "t"}
        A test has no row for a trend that it lacks.
    lags : one value for `lags`, or an iterable of them, default=None
        None gives each test its default; ``[0, 1, 2]`` gives the table of SAS's PROC ARIMA.
    alpha, pvalue_method
        As for `phillips_perron`. Only it and ADF have a choice of p-values.
    orders : iterable of int, default=(0,)
        The numbers of differences to test, each at most 5.

    Returns
    -------
    DataFrame
        One row per series, order, test, trend and lag. `stationary` means the same in every row,
        although KPSS has the opposite null hypothesis. The column `series` appears with several
        series, and `order` with other orders; what cannot be tested is then NaN, with a warning.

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
    run, alpha = _tests(parameters.pvalue_method(pvalue_method)), parameters.alpha(alpha)
    tests = [parameters.choice("tests", t, list(run)) for t in _each("tests", tests)]
    trends = [
        parameters.choice("trends", t, (*parameters.TRENDS, "t")) for t in _each("trends", trends)
    ]
    rules = [parameters.lags(rule) for rule in _each("lags", lags)]
    orders = [parameters.order("orders", order) for order in _each("orders", orders)]
    pairs = [pair for pair in product(tests, trends) if pair[1] in parameters.TEST_TRENDS[pair[0]]]
    if not pairs:
        raise ValueError(
            f"None of the tests {tests} has a trend of {trends}. Add 'c' or 'ct' to trends."
        )

    table, rows = tables.read(y, allow_1d=True), []
    implied = ["series"] * (len(table.columns) == 1) + ["order"] * (orders == [0])
    with WarningReport() as report:
        for (column, name), order in product(enumerate(table.columns), orders):
            sample = None
            for (test, trend), rule in product(pairs, rules):
                try:
                    sample = sample or Sample.of(table, column, order, report)
                    result = run[test](sample, trend, rule, alpha)
                    figures = [getattr(result, field, np.nan) for field in _FIELDS]
                except UntestableError as error:
                    if len(implied) == 2:  # there is no other series or order to go on with
                        raise
                    report.add(_UNTESTED, [name], f"At order {order}: {error}")
                    figures = [np.nan] * len(_FIELDS)
                rows.append([name, order, test, trend, *figures])
    frame = pd.DataFrame(rows, columns=["series", "order", "test", "trend", *_FIELDS])
    if frame["stationary"].hasnans:
        frame["stationary"] = frame["stationary"].astype("boolean")
    return frame.drop(columns=implied)


def _tests(method: str) -> dict[str, Callable[[Sample, str, Lags, float], Result]]:
    return {
        "pp": partial(inference.phillips_perron, method=method),
        "adf": partial(inference.adf, method=method),
        "kpss": inference.kpss,
        "dfgls": related_inference.dfgls,
        "ng_perron": related_inference.ng_perron,
        "zivot_andrews": related_inference.zivot_andrews,
    }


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

"""Turning the arguments of `stationarity_table` into the list of tests that it will run."""

from collections.abc import Iterable
from itertools import islice, product
from typing import Any, NamedTuple

from skpp._data import parameters
from skpp._statistics.adf import CRITERIA, is_criterion
from skpp._unit_root.definition import Definition
from skpp._unit_root.options import Options, check_resampling
from skpp._unit_root.registry import TESTS
from skpp._warnings import DataWarning, WarningReport, WarningTemplate

_TRENDS = ("n", "c", "ct", "t")
_PVALUE_METHODS = ("asymptotic", "finite_sample", "bootstrap")
# An argument may be an endless iterator, such as itertools.count(), so there has to be a limit.
_MAX_VALUES = 1000

_NO_FINITE_SAMPLE = WarningTemplate(
    DataWarning,
    'There is no "finite_sample" p-value for {series}, so those rows have the asymptotic one. On '
    'a short series, use pvalue_method="bootstrap" instead.',
)


class PlannedTest(NamedTuple):
    """One test with one trend and one value of `lags`. It gives a row per series and order."""

    name: str
    definition: Definition
    options: Options


class Plan(NamedTuple):
    """The tests to run on each series, at each of the `orders` of differencing."""

    tests: list[PlannedTest]
    orders: list[int]
    has_break_label: bool


def make_plan(
    report: WarningReport,
    *,
    tests: Any,
    trends: Any,
    lags: Any,
    alpha: Any,
    pvalue_method: Any,
    orders: Any,
    n_resamples: Any,
    random_state: Any,
) -> Plan:
    """Check the arguments, and give each test those of them that it can take."""
    pvalue_method = parameters.choice("pvalue_method", pvalue_method, _PVALUE_METHODS)
    alpha = parameters.alpha(alpha)
    names = [parameters.choice("tests", each, list(TESTS)) for each in _as_list("tests", tests)]
    trends = [parameters.choice("trends", each, _TRENDS) for each in _as_list("trends", trends)]
    lags = [parameters.lags_or_criterion(each, CRITERIA) for each in _as_list("lags", lags)]
    orders = [parameters.order("orders", each) for each in _as_list("orders", orders)]
    resampling = check_resampling(pvalue_method, n_resamples, random_state)

    planned = []
    for name, trend, rule in product(names, trends, lags):
        test = TESTS[name]
        if trend not in test.trends:
            continue
        options = Options(trend, rule, alpha, pvalue_method, resampling)
        if is_criterion(rule) and rule not in test.criteria:
            options = options._replace(lags=None)
        if pvalue_method not in test.pvalue_methods:
            options = options._replace(pvalue_method="asymptotic", resampling=None)
            # KPSS is one of the default tests and has one p-value only, so it needs no warning.
            if test.null_is_unit_root:
                report.add(_NO_FINITE_SAMPLE, [name])
        planned.append(PlannedTest(name, test, options))

    if not planned:
        raise ValueError(
            f"None of the tests {names} has a trend of {trends}. Add 'c' or 'ct' to trends."
        )
    return Plan(planned, orders, any(TESTS[name].dates_a_break for name in names))


def _as_list(parameter: str, values: Any) -> list[Any]:
    """List an argument that may be one value or several."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        return [values]
    listed = list(islice(values, _MAX_VALUES + 1))
    if not listed:
        raise ValueError(f"{parameter} is empty. Pass at least one value.")
    if len(listed) > _MAX_VALUES:
        raise ValueError(f"{parameter} has over {_MAX_VALUES} values. Pass fewer.")
    return listed

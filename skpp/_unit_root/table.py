"""Many tests side by side."""

from collections.abc import Iterable
from itertools import islice, product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skpp._advice.findings import advise, select
from skpp._advice.tables import TABLE_CHECKS
from skpp._advice.verdicts import VERDICT_CHECKS, Table, incomplete_table, missing_values
from skpp._data import parameters, tables
from skpp._statistics.adf import CRITERIA, LagsOrCriterion, is_criterion
from skpp._statistics.regression import Problem
from skpp._unit_root.adf import ADF
from skpp._unit_root.definition import Definition, Options, check_max_lags, check_resampling
from skpp._unit_root.gls import DFGLS, NG_PERRON
from skpp._unit_root.kpss import KPSS
from skpp._unit_root.phillips_perron import PHILLIPS_PERRON
from skpp._unit_root.results import pvalue_name
from skpp._unit_root.samples import Outcome, Panel, facts_of, progress_bar
from skpp._unit_root.zivot_andrews import ZIVOT_ANDREWS

_TESTS: dict[str, Definition] = {
    "pp": PHILLIPS_PERRON,
    "adf": ADF,
    "kpss": KPSS,
    "dfgls": DFGLS,
    "ng_perron": NG_PERRON,
    "zivot_andrews": ZIVOT_ANDREWS,
}
_TRENDS = ("n", "c", "ct", "t")
_STATISTICS = ("statistic", "rho_statistic", "f_statistic")
# An argument may be an endless iterator, such as itertools.count(), so there has to be a limit.
_MAX_VALUES = 1000


def stationarity_table(
    y: Any,
    *,
    tests: Iterable[str] = ("pp", "adf", "kpss"),
    trends: Iterable[str] = ("n", "c", "ct"),
    lags: LagsOrCriterion | Iterable[LagsOrCriterion] = None,
    max_lags: int | None = None,
    alpha: float = 0.05,
    pvalue_method: str = "asymptotic",
    orders: Iterable[int] = (0,),
    n_resamples: int = 999,
    random_state: Any = 0,
    progress: bool = True,
) -> pd.DataFrame:
    """Run several tests, trends and lags on one series or many, and on their differences.

    Parameters
    ----------
    y : array-like of shape (n_rows,) or (n_rows, n_columns)
        One series, a wide table with a column for each series, or a long table. A long table has
        a MultiIndex of ids and time, and its rows may come in any order.
    tests : iterable of {"pp", "adf", "kpss", "dfgls", "ng_perron", "zivot_andrews"}
    trends : iterable of {"n", "c", "ct", "t"}
        A test has no row for a trend that it lacks.
    lags : one value for `lags`, or an iterable of them, default=None
        None gives each test its default, and so does a criterion that the test lacks, such as
        "bic" for Phillips-Perron. ADF keeps its default under "maic" too. ``[0, 1, 2]`` gives the
        table of SAS's PROC ARIMA.
    max_lags : int or None, default=None
        As for `adf`, in every row whose test searches for its lags.
    alpha : float, default=0.05
        The significance level behind `stationary`.
    pvalue_method : {"asymptotic", "finite_sample", "bootstrap", "wild_bootstrap"}
        As for `phillips_perron`. KPSS always keeps its asymptotic p-value. Only Phillips-Perron
        and ADF have "finite_sample". A bootstrap resamples each row of the table in turn, so it
        takes about `n_resamples` times as long.
    orders : iterable of int, default=(0,)
        The numbers of differences to test, each at most 5.
    n_resamples, random_state
        As for `phillips_perron`.
    progress : bool, default=True
        Whether to show a bar after a few seconds, on a terminal or in a notebook.

    Returns
    -------
    DataFrame
        One row for each series, order, test, trend and value of `lags`. `stationary` means the
        same in every row, although KPSS has the opposite null hypothesis.

        The column `series` appears for a long table or several columns, and `order` appears for
        other `orders`. A row that cannot be tested is then NaN, with a warning. With Zivot-Andrews
        among the tests, a last column `break_label` gives the last time before the break.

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
    pvalue_method = parameters.choice(
        "pvalue_method", pvalue_method, PHILLIPS_PERRON.pvalue_methods
    )
    alpha = parameters.alpha(alpha)
    names = [parameters.choice("tests", each, list(_TESTS)) for each in _as_list("tests", tests)]
    trends = [parameters.choice("trends", each, _TRENDS) for each in _as_list("trends", trends)]
    rules = [parameters.lags_or_criterion(each, CRITERIA) for each in _as_list("lags", lags)]
    max_lags = check_max_lags(max_lags)
    orders = [parameters.order("orders", each) for each in _as_list("orders", orders)]
    progress = parameters.flag("progress", progress)
    resampling = check_resampling(pvalue_method, n_resamples, random_state, alpha)
    planned = [
        _plan(name, Options(trend, rule, alpha, pvalue_method, resampling, max_lags))
        for name, trend, rule in product(names, trends, rules)
        if trend in _TESTS[name].trends
    ]
    if not planned:
        raise ValueError(
            f"None of the tests {names} has a trend of {trends}. Add 'c' or 'ct' to trends."
        )

    table = tables.read(y, allow_1d=True, allow_long=True)
    advise(TABLE_CHECKS, table)
    levels = Panel.from_table(table)
    is_one_series = not table.index.is_panel and len(table.columns) == 1
    only_levels = orders == [0]
    # Where other series or orders remain, one that cannot be tested only gives rows of NaN.
    must_be_testable = is_one_series and only_levels
    _refuse_hopeless_lags(levels, planned, min(orders), must_be_testable=must_be_testable)

    runs = []
    n_rows = len(levels.names) * len(orders) * len(planned)
    with progress_bar(n_rows, is_wanted=progress) as advance:
        for order in orders:
            panel = levels.differenced(order)
            for test in planned:
                outcome = panel.run(test.definition, test.options, advance)
                if must_be_testable and (problem := outcome.statistics.problems[0]):
                    raise ValueError(panel.explain(0, problem, test.definition, test.options))
                runs.append(_Run(panel, test, outcome))
    _advise(runs, pvalue_method)

    frame = _make_frame(levels, runs, has_break_label="zivot_andrews" in names)
    if is_one_series:
        del frame["series"]
    if only_levels:
        del frame["order"]
    return frame


class _PlannedTest(NamedTuple):
    """One test with one trend and one value of `lags`. It gives a row per series and order."""

    name: str
    definition: Definition
    options: Options


class _Run(NamedTuple):
    """One planned test on all series, at one order."""

    panel: Panel
    test: _PlannedTest
    outcome: Outcome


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


def _plan(name: str, options: Options) -> _PlannedTest:
    """Give a test its defaults in place of the arguments that it cannot take."""
    test = _TESTS[name]
    lacks_criterion = is_criterion(options.lags) and options.lags not in test.criteria
    # Tables have been published with "maic" for DF-GLS beside ADF's default, and must not change.
    if lacks_criterion or (test is ADF and options.lags == "maic"):
        options = options._replace(lags=None)
    if options.pvalue_method not in test.pvalue_methods:
        options = options._replace(pvalue_method="asymptotic", resampling=None)
    return _PlannedTest(name, test, options)


def _refuse_hopeless_lags(
    levels: Panel, planned: list[_PlannedTest], lowest_order: int, *, must_be_testable: bool
) -> None:
    """Raise before any long work, if even the longest series is too short for what was asked."""
    longest = int(levels.lengths.argmax())
    length = int(levels.lengths[longest]) - lowest_order
    for _, test, options in planned:
        problem = test.problem_of_length(length, options)
        exceeds_max_lags = problem == Problem.TOO_MANY_LAGS and test.searches_lags(options.lags)
        if exceeds_max_lags or (must_be_testable and problem != Problem.NONE):
            raise ValueError(test.explain(problem, levels.names[longest], length, options))


def _advise(runs: list[_Run], pvalue_method: str) -> None:
    """Warn of doubtful verdicts, and of rows that lack what was asked for."""
    all_facts = [
        facts_of(test.definition, test.options, outcome, panel.names, panel.lengths)
        for panel, test, outcome in runs
    ]
    advise(VERDICT_CHECKS, *all_facts)

    names = runs[0].panel.names
    # Shape (n_runs, n_series).
    problems = np.stack([run.outcome.statistics.problems for run in runs])
    is_untested = problems != Problem.NONE
    advise([missing_values], select(names, runs[0].panel.has_gaps() & ~is_untested.all(axis=0)))

    why_untested = ""
    if is_untested.any():
        series, run = np.argwhere(is_untested.T)[0]
        panel, test, _ = runs[run]
        explanation = panel.explain(series, problems[run, series], test.definition, test.options)
        why_untested = f"At order {panel.order}: {explanation}"
    # KPSS is one of the default tests and has one p-value only, so it needs no warning.
    tests_without_method = [
        test.name
        for _, test, _ in runs
        if test.options.pvalue_method != pvalue_method and test.definition is not KPSS
    ]
    untested_series = select(names, is_untested.any(axis=0))
    advise([incomplete_table], Table(tests_without_method, untested_series, why_untested))


def _make_frame(levels: Panel, runs: list[_Run], *, has_break_label: bool) -> pd.DataFrame:
    """Lay out the rows series by series, and within each series in the order of the runs."""
    n_series = len(levels.names)
    series_of_row = np.repeat(np.arange(n_series), len(runs))
    run_of_row = np.tile(np.arange(len(runs)), n_series)
    statistics = [run.outcome.statistics for run in runs]

    def by_row(arrays: Iterable[Any]) -> np.ndarray:
        """Interleave one array of shape (n_series,) for each run."""
        return np.column_stack(list(arrays)).ravel()

    columns = {
        "series": pd.Series(levels.names).array.take(series_of_row),
        "order": np.array([run.panel.order for run in runs])[run_of_row],
        "test": pd.Series([run.test.name for run in runs]).array.take(run_of_row),
        "trend": pd.Series([run.test.options.trend for run in runs]).array.take(run_of_row),
        "lags": by_row(each.lags for each in statistics),
        "nobs": by_row(each.nobs for each in statistics),
    }
    for name in _STATISTICS:
        columns[name] = by_row(each.values[name] for each in statistics)
        columns[pvalue_name(name)] = by_row(run.outcome.pvalues[name] for run in runs)
    columns["stationary"] = by_row(_is_stationary(run) for run in runs)

    is_untested = by_row(each.problems for each in statistics) != Problem.NONE
    if is_untested.any():
        columns["lags"] = np.where(is_untested, np.nan, columns["lags"])
        columns["nobs"] = np.where(is_untested, np.nan, columns["nobs"])
        columns["stationary"] = pd.arrays.BooleanArray(columns["stationary"], mask=is_untested)
    if has_break_label:
        break_index = by_row(each.break_index for each in statistics)
        columns["break_label"] = _break_labels(levels, series_of_row, break_index, columns["order"])
    return pd.DataFrame(columns)


def _is_stationary(run: _Run) -> np.ndarray:
    is_rejected = run.outcome.pvalues["statistic"] < run.test.options.alpha
    return is_rejected if run.test.definition.null_is_unit_root else ~is_rejected


def _break_labels(
    levels: Panel, series: np.ndarray, break_index: np.ndarray, order: np.ndarray
) -> pd.Series:
    """Return the column `break_label`. Each array has one value for each row of the table."""
    rows = np.flatnonzero(break_index >= 0)
    # A difference has the label of its later value, so the first one has the second label.
    labels = levels.labels(series[rows], break_index[rows] + order[rows])
    has_rows_without_break = len(rows) < len(series)
    if has_rows_without_break and labels.dtype.kind in "iu":
        labels = labels.astype(object)  # or NaN would turn the year 1989 into 1989.0
    return pd.Series(labels, index=rows).reindex(pd.RangeIndex(len(series)))

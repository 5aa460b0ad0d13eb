"""Many tests side by side."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skpp._advice.findings import advise
from skpp._advice.tables import TABLE_CHECKS
from skpp._data import tables
from skpp._statistics.adf import LagsOrCriterion
from skpp._statistics.regression import Problem
from skpp._unit_root import messages
from skpp._unit_root.base_result import pvalue_name
from skpp._unit_root.panel import Panel, PanelOutcome
from skpp._unit_root.table_plan import PlannedTest, make_plan
from skpp._warnings import DataWarning, WarningReport, WarningTemplate

_STATISTICS = ("statistic", "rho_statistic", "f_statistic")

_UNTESTED = WarningTemplate(
    DataWarning, "Some rows of {series} are NaN, as they could not be tested. {detail}"
)


def stationarity_table(
    y: Any,
    *,
    tests: Iterable[str] = ("pp", "adf", "kpss"),
    trends: Iterable[str] = ("n", "c", "ct"),
    lags: LagsOrCriterion | Iterable[LagsOrCriterion] = None,
    alpha: float = 0.05,
    pvalue_method: str = "asymptotic",
    orders: Iterable[int] = (0,),
    n_resamples: int = 999,
    random_state: Any = 0,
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
        "bic" for Phillips-Perron. ``[0, 1, 2]`` gives the table of SAS's PROC ARIMA.
    alpha : float, default=0.05
        The significance level behind `stationary`.
    pvalue_method : {"asymptotic", "finite_sample", "bootstrap"}, default="asymptotic"
        As for `phillips_perron`. KPSS always keeps its asymptotic p-value. Only Phillips-Perron
        and ADF have "finite_sample". The bootstrap resamples each row of the table in turn, so it
        takes about `n_resamples` times as long.
    orders : iterable of int, default=(0,)
        The numbers of differences to test, each at most 5.
    n_resamples, random_state
        As for `phillips_perron`.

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
    with WarningReport() as report:
        plan = make_plan(
            report,
            tests=tests,
            trends=trends,
            lags=lags,
            alpha=alpha,
            pvalue_method=pvalue_method,
            orders=orders,
            n_resamples=n_resamples,
            random_state=random_state,
        )
        table = tables.read(y, allow_1d=True, allow_long=True)
        advise(TABLE_CHECKS, table)
        levels = Panel.from_table(table)
        is_one_series = not table.index.is_panel and len(table.columns) == 1
        only_levels = plan.orders == [0]

        runs = []
        for order in plan.orders:
            panel = levels.differenced(order)
            for test in plan.tests:
                outcome = panel.run(test.definition, test.options, report)
                runs.append(_Run(panel, test, outcome))
        has_others = not (is_one_series and only_levels)
        _report_untested(runs, report, has_other_series_or_orders=has_others)

    frame = _make_frame(levels, runs, has_break_label=plan.has_break_label)
    if is_one_series:
        del frame["series"]
    if only_levels:
        del frame["order"]
    return frame


class _Run(NamedTuple):
    """One planned test on all series, at one order."""

    panel: Panel
    test: PlannedTest
    outcome: PanelOutcome


def _report_untested(
    runs: list[_Run], report: WarningReport, *, has_other_series_or_orders: bool
) -> None:
    """Warn of the series that could not be tested, or raise if no other series or order remains."""
    is_untested = np.logical_or.reduce([run.outcome.problems != Problem.NONE for run in runs])
    if not is_untested.any():
        return
    series = int(is_untested.argmax())
    panel, test, outcome = next(run for run in runs if run.outcome.problems[series] != Problem.NONE)
    problem = outcome.problems[series]
    explanation = panel.explain_problem(series, problem, test.definition, test.options)
    if not has_other_series_or_orders:
        raise ValueError(explanation)
    names = messages.select(panel.names, is_untested)
    report.add(_UNTESTED, names, f"At order {panel.order}: {explanation}")


def _make_frame(levels: Panel, runs: list[_Run], *, has_break_label: bool) -> pd.DataFrame:
    """Lay out the rows series by series, and within each series in the order of the runs."""
    n_series = len(levels.names)
    series_of_row = np.repeat(np.arange(n_series), len(runs))
    run_of_row = np.tile(np.arange(len(runs)), n_series)
    outcomes = [run.outcome for run in runs]

    def by_row(arrays: Iterable[np.ndarray]) -> np.ndarray:
        """Interleave one array of shape (n_series,) for each run."""
        return np.column_stack(list(arrays)).ravel()

    columns = {
        "series": pd.Series(levels.names).array.take(series_of_row),
        "order": np.array([run.panel.order for run in runs])[run_of_row],
        "test": pd.Series([run.test.name for run in runs]).array.take(run_of_row),
        "trend": pd.Series([run.test.options.trend for run in runs]).array.take(run_of_row),
        "lags": by_row(outcome.lags for outcome in outcomes),
        "nobs": by_row(outcome.nobs for outcome in outcomes),
    }
    for name in _STATISTICS:
        columns[name] = by_row(outcome.values[name] for outcome in outcomes)
        columns[pvalue_name(name)] = by_row(outcome.pvalues[name] for outcome in outcomes)
    columns["stationary"] = by_row(_is_stationary(run) for run in runs)

    is_untested = by_row(outcome.problems for outcome in outcomes) != Problem.NONE
    if is_untested.any():
        columns["lags"] = np.where(is_untested, np.nan, columns["lags"])
        columns["nobs"] = np.where(is_untested, np.nan, columns["nobs"])
        columns["stationary"] = pd.arrays.BooleanArray(columns["stationary"], mask=is_untested)
    if has_break_label:
        break_index = by_row(outcome.break_index for outcome in outcomes)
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

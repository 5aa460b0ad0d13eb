"""The Fisher-type panel test, which combines the Phillips-Perron p-values of many series."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from skpp._advice.findings import advise
from skpp._advice.tables import TABLE_CHECKS
from skpp._arrays import Ints
from skpp._data import parameters, tables
from skpp._data.labels import SET_INDEX
from skpp._data.parsed_input import ParsedInput
from skpp._data.values import relative_rounding
from skpp._differencing.display import summary as layout
from skpp._differencing.display.summary import Grid, hypotheses, stationary_around
from skpp._statistics.lag_rules import Lags
from skpp._statistics.panel import combine_pvalues, subtract_chained_means, subtract_time_means
from skpp._statistics.regression import Problem
from skpp._unit_root import messages
from skpp._unit_root import stored as storage
from skpp._unit_root.base_result import LEVELS, Result, verdict
from skpp._unit_root.options import Options
from skpp._unit_root.panel import Panel, PanelOutcome
from skpp._unit_root.phillips_perron import PhillipsPerronDefinition
from skpp._warnings import DataWarning, WarningReport, WarningTemplate, first_few


class _SingleTest(PhillipsPerronDefinition):
    # The bootstrap's p-values stop at 1 / (n_resamples + 1), which would distort their logarithms.
    pvalue_methods = ("asymptotic", "finite_sample")


_SINGLE_TEST = _SingleTest()
_JUMPING_MEAN = WarningTemplate(
    DataWarning,
    "The mean that demean=True subtracts jumps where a series starts or ends, as with {series}. "
    "Without those jumps the p-value is {detail}, so the rejection may be false. Keep only the "
    "times at which all series are observed, or drop the series that lack many of them.",
)
_COMBINATION_NAMES = {
    "P": "inverse chi-squared",
    "Z": "inverse normal",
    "L*": "inverse logit",
    "Pm": "modified inverse chi-squared",
}


def fisher_phillips_perron(
    X: Any,
    *,
    trend: str = "c",
    lags: Lags = None,
    demean: bool = False,
    alpha: float = 0.05,
    pvalue_method: str = "asymptotic",
) -> "FisherResult":
    """Test a whole panel for unit roots by Choi (2001), like Stata's ``xtunitroot fisher``.

    Each series gets a Phillips-Perron test, and the p-values are combined. The null hypothesis is
    that every series has a unit root. So a small p-value is evidence that at least one series is
    stationary. It does not say that all are, or which.

    The test assumes that the series are independent and long. It rejects too often if they share
    shocks, which `demean` can mend, or if there are many short ones.

    Parameters
    ----------
    X : array-like of shape (n_rows, n_columns)
        Two or more series, which may start and end at different times. A wide table has a column
        for each. A long table has a MultiIndex of ids and time, and its rows may come in any order.
    trend, lags
        As for `phillips_perron`.
    demean : bool, default=False
        Whether to subtract, at each time, the mean of the series that are observed then. This
        removes a shock that they all share. It needs more than a handful of series: two series
        become mirror images of each other. The mean also jumps where a series starts or ends, and
        a rejection that depends on such jumps gives a warning.
    alpha : float, default=0.05
        The significance level behind `any_stationary`.
    pvalue_method : {"asymptotic", "finite_sample"}, default="asymptotic"
        Where the p-value of each series comes from. Neither keeps the test from rejecting too often
        on many short series, above all with ``trend="ct"``.

    Returns
    -------
    FisherResult
        A frozen result, which prints as a summary. The inverse normal Z is in `statistic`, with
        its `pvalue` and `critical_values`, and the verdict is `any_stationary`. `combinations` has
        the statistic and p-value of P, Z, L* and Pm. `results` has the `statistic`, `pvalue`,
        `lags` and `nobs` of each series. It also has `n_series`, `trend`, `demean` and `alpha`.

    Examples
    --------
    >>> import numpy as np
    >>> from skpp import fisher_phillips_perron
    >>> shocks = np.random.default_rng(0).normal(size=(200, 10))
    >>> fisher_phillips_perron(shocks.cumsum(axis=0)).any_stationary
    False
    >>> fisher_phillips_perron(shocks).any_stationary
    True
    """
    options = _SINGLE_TEST.check_options(trend, lags, alpha, pvalue_method)
    demean = parameters.demean(demean)

    table = tables.read(X, allow_1d=True, allow_long=True)
    if len(table.index.keys) * len(table.columns) < 2:
        raise ValueError(
            "The panel test needs at least 2 series, but X has 1. Give each series a column, or "
            f"pass a long table with {SET_INDEX}. For one series, use phillips_perron."
        )
    panel = _make_panel(table, demean=demean)
    with WarningReport() as report:
        advise(TABLE_CHECKS, table)
        outcome = panel.run_quietly(_SINGLE_TEST, options)
        _refuse_problems(panel, outcome, options, demean=demean)
        pvalues = outcome.pvalues["statistic"]
        combinations = combine_pvalues(pvalues)
        # Some warnings depend on the verdict. Among many walks, some are always rejected by chance,
        # so every series is given the p-value of the panel.
        panel_pvalues = np.full(len(pvalues), combinations["Z"].pvalue)
        panel.report_doubtful_verdicts(
            _SINGLE_TEST, options, panel_pvalues, outcome.n_walks, report
        )
        is_rejected = combinations["Z"].pvalue < options.alpha
        if demean and is_rejected:
            _report_jumping_mean(table, panel, options, report)

    return FisherResult(
        statistic=combinations["Z"].statistic,
        pvalue=combinations["Z"].pvalue,
        n_series=len(panel.names),
        trend=options.trend,
        demean=demean,
        alpha=options.alpha,
        _combinations={name: tuple(figures) for name, figures in combinations.items()},
        _series_names=panel.names,
        _series_figures={
            "statistic": outcome.values["statistic"].tolist(),
            "pvalue": pvalues.tolist(),
            "lags": outcome.lags.tolist(),
            "nobs": outcome.nobs.tolist(),
        },
    )


def _make_panel(table: ParsedInput, *, demean: bool) -> Panel:
    rounding = relative_rounding(table.source, len(table.columns))
    if not demean:
        return Panel.from_table(table, relative_rounding=rounding)
    demeaned = subtract_time_means(table.values, _time_numbers(table), rounding)
    return Panel.from_table(replace(table, values=demeaned.values), demeaned.noise, rounding)


def _time_numbers(table: ParsedInput) -> Ints:
    """Return the number of each sorted row's time. In a wide table each row is another time."""
    time_codes = table.index.time_codes
    return np.arange(table.values.shape[1]) if time_codes is None else time_codes


def _report_jumping_mean(
    table: ParsedInput, panel: Panel, options: Options, report: WarningReport
) -> None:
    """Report a rejection that goes away when the subtracted mean is not allowed to jump.

    When a large firm joins a panel of small ones, the mean jumps, and every demeaned series jumps
    with it. They are then far from independent, and the test can reject nearly always.
    """
    times = _time_numbers(table)
    is_observed_row = ~np.isnan(table.values).all(axis=0)
    n_times = np.count_nonzero(np.bincount(times[is_observed_row]))
    is_incomplete = panel.lengths < n_times
    if not is_incomplete.any():
        return
    values = subtract_chained_means(table.values, times, table.index.boundaries[:-1])
    rounding = relative_rounding(table.source, len(table.columns))
    noise = subtract_time_means(table.values, times, rounding).noise
    without_jumps = Panel.from_table(replace(table, values=values), noise, rounding)
    outcome = without_jumps.run_quietly(_SINGLE_TEST, options)

    # A series that moves exactly with the mean, such as an index of the others, is constant here.
    pvalues = outcome.pvalues["statistic"][outcome.problems == Problem.NONE]
    names = messages.select(panel.names, is_incomplete)
    if not len(pvalues):
        report.add(_JUMPING_MEAN, names, "undefined")
        return
    pvalue = combine_pvalues(pvalues)["Z"].pvalue
    if pvalue >= options.alpha:
        report.add(_JUMPING_MEAN, names, f"{pvalue:.3f}")


def _refuse_problems(
    panel: Panel, outcome: PanelOutcome, options: Options, *, demean: bool
) -> None:
    """Raise if any series has no p-value. Leaving it out would change the null hypothesis."""
    is_untestable = outcome.problems != Problem.NONE
    if not is_untestable.any():
        return
    first = int(is_untestable.argmax())
    explanation = panel.explain_problem(first, outcome.problems[first], _SINGLE_TEST, options)
    names = first_few(messages.select(panel.names, is_untestable))
    when = " once the mean of all series is subtracted" if demean else ""
    raise ValueError(
        f"The panel test needs a p-value for every series, but {names} cannot be tested{when}. "
        f"Drop such series from X, or mend the cause. {explanation}"
    )


@dataclass(frozen=True)
class FisherResult(Result):
    """The outcome of `skpp.fisher_phillips_perron`, which documents the fields."""

    __module__ = "skpp"
    _title = "Fisher-type panel test, from Phillips-Perron p-values"
    _stored_keys = storage.FISHER

    n_series: int
    trend: str
    demean: bool
    alpha: float
    _combinations: dict[str, tuple[float, ...]] = field(repr=False, hash=False)
    _series_names: list[Hashable] = field(repr=False, hash=False)
    _series_figures: dict[str, list[float]] = field(repr=False, hash=False)

    @property
    def any_stationary(self) -> bool:
        """Whether at least one series is found stationary: ``pvalue < alpha``."""
        return self.pvalue < self.alpha

    @property
    def critical_values(self) -> dict[str, float]:
        """The values of Z below which the test rejects, keyed by significance level."""
        return {level: float(ndtri(probability)) for level, probability in LEVELS.items()}

    @property
    def combinations(self) -> pd.DataFrame:
        """The `statistic` and `pvalue` of each way to combine the tests: P, Z, L* and Pm."""
        return pd.DataFrame.from_dict(
            self._combinations, orient="index", columns=["statistic", "pvalue"]
        )

    @property
    def results(self) -> pd.DataFrame:
        """The Phillips-Perron test of each series, indexed by the name of the series."""
        index = pd.Index(self._series_names, name="series", tupleize_cols=False)
        return pd.DataFrame(self._series_figures, index=index)

    def _summary_parts(self) -> list[str | Grid]:
        null = "every series has a unit root"
        alternative = stationary_around(self.trend, subject="at least one series")
        rows = [
            [name, _COMBINATION_NAMES[name], layout.statistic(value), layout.probability(pvalue)]
            for name, (value, pvalue) in self._combinations.items()
        ]
        observations = _describe_range(self._series_figures["nobs"])
        lags = _describe_range(self._series_figures["lags"])
        means = "were subtracted" if self.demean else "were not subtracted (see demean)"
        return [
            hypotheses(null, alternative),
            f"Series: {self.n_series}   Observations: {observations}   Lags: {lags}   "
            f"Trend: {self.trend}",
            Grid(["", "", "statistic", "p-value"], rows, left=(0, 1)),
            "Z decides. The test assumes that the series are independent and long. The means at "
            f"each time {means}.",
            verdict(self.pvalue, self.alpha, null, alternative),
        ]


def _describe_range(values: list[float]) -> str:
    lowest = min(values)
    highest = max(values)
    return f"{lowest}" if lowest == highest else f"{lowest} to {highest}"

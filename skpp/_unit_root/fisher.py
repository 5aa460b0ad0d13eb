"""The Fisher-type panel test, which combines the Phillips-Perron p-values of many series."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from skpp._advice.findings import advise, select
from skpp._advice.tables import TABLE_CHECKS
from skpp._advice.verdicts import (
    VERDICT_CHECKS,
    RaggedRejection,
    jumping_mean,
    missing_values,
)
from skpp._arrays import Bools, Floats, Ints
from skpp._data import parameters, tables
from skpp._data.labels import SET_INDEX
from skpp._data.tables import ParsedInput
from skpp._data.values import relative_rounding
from skpp._differencing.display import summary as layout
from skpp._differencing.display.summary import Grid, hypotheses, stationary_around
from skpp._statistics import bootstrap
from skpp._statistics import panel as formulas
from skpp._statistics.block import Block, slices
from skpp._statistics.bootstrap import NullDistribution
from skpp._statistics.distributions import dickey_fuller
from skpp._statistics.lag_rules import Lags
from skpp._statistics.regression import Problem
from skpp._unit_root.definition import Options
from skpp._unit_root.phillips_perron import PhillipsPerronDefinition
from skpp._unit_root.results import LEVELS, Result, verdict
from skpp._unit_root.samples import (
    Advance,
    Outcome,
    Panel,
    facts_of,
    progress_bar,
    without_meaningless_values,
)
from skpp._warnings import first_few

_COMBINATION_NAMES = {
    "P": "inverse chi-squared",
    "Z": "inverse normal",
    "L*": "inverse logit",
    "Pm": "modified inverse chi-squared",
}
_REJECT_WHEN_LARGE = ("P", "Pm")


class _SingleTest(PhillipsPerronDefinition):
    # The plain bootstrap resamples each series by itself, which would lose their correlation.
    pvalue_methods = ("asymptotic", "finite_sample", "wild_bootstrap")


_SINGLE_TEST = _SingleTest()


def fisher_phillips_perron(
    X: Any,
    *,
    trend: str = "c",
    lags: Lags = None,
    demean: bool = False,
    alpha: float = 0.05,
    pvalue_method: str = "asymptotic",
    n_resamples: int = 999,
    random_state: Any = 0,
    progress: bool = True,
) -> "FisherResult":
    """Test a whole panel for unit roots by Choi (2001), like Stata's ``xtunitroot fisher``.

    Each series gets a Phillips-Perron test, and the p-values are combined. The null hypothesis is
    that every series has a unit root. So a small p-value is evidence that at least one series is
    stationary. It does not say that all are, or which.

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
    pvalue_method : {"asymptotic", "finite_sample", "wild_bootstrap"}, default="asymptotic"
        The first two say where the p-value of each series comes from, and assume that the series
        are independent and long. They reject far too often if the series share shocks, are many
        and short, or have negatively correlated differences. "wild_bootstrap" mends most of that.
        It has the statistics of "asymptotic", and compares them with those of resampled panels.
    n_resamples, random_state
        As for `phillips_perron`.
    progress : bool, default=True
        Whether to show a bar after a few seconds, on a terminal or in a notebook.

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
    options = _SINGLE_TEST.check_options(
        trend, lags, alpha, pvalue_method, n_resamples, random_state
    )
    demean = parameters.flag("demean", demean)
    progress = parameters.flag("progress", progress)

    table = tables.read(X, allow_1d=True, allow_long=True)
    if len(table.index.keys) * len(table.columns) < 2:
        raise ValueError(
            "The panel test needs at least 2 series, but X has 1. Give each series a column, or "
            f"pass a long table with {SET_INDEX}. For one series, use phillips_perron."
        )
    advise(TABLE_CHECKS, table)
    panel = _make_panel(table, demean=demean)

    n_panels = 1 if options.resampling is None else 1 + options.resampling.n_resamples
    with progress_bar(len(panel.names) * n_panels, is_wanted=progress) as advance:
        # The wild bootstrap starts from the asymptotic p-values too. It resamples whole panels.
        outcome = panel.run(_SINGLE_TEST, options._replace(resampling=None), advance)
        _refuse_problems(panel, outcome.statistics.problems, options, demean=demean)
        result = _combine(panel, outcome, options, demean=demean)
        if options.resampling is not None:
            result = _with_wild_pvalues(result, table, panel, options, advance)
    _advise(result, table, panel, outcome, options)
    return result


def _make_panel(table: ParsedInput, *, demean: bool, chained: bool = False) -> Panel:
    """Sort the series into blocks. A `chained` mean does not jump where a series starts or ends."""
    rounding = relative_rounding(table.source, len(table.columns))
    if not demean:
        return Panel.from_table(table, relative_rounding=rounding)
    times = _time_numbers(table)
    values, noise = formulas.subtract_time_means(table.values, times, rounding)
    if chained:
        values = formulas.subtract_chained_means(table.values, times, table.index.boundaries[:-1])
    return Panel.from_table(replace(table, values=values), noise, rounding)


def _time_numbers(table: ParsedInput) -> Ints:
    """Return the number of each sorted row's time. In a wide table each row is another time."""
    time_codes = table.index.time_codes
    return np.arange(table.values.shape[1]) if time_codes is None else time_codes


def _is_observed_time(table: ParsedInput) -> Bools:
    """Mark the times, as `_time_numbers` counts them, at which any series is observed."""
    is_observed_row = ~np.isnan(table.values).all(axis=0)
    return np.bincount(_time_numbers(table), weights=is_observed_row) > 0


def _refuse_problems(panel: Panel, problems: Ints, options: Options, *, demean: bool) -> None:
    """Raise if any series has no p-value. Leaving it out would change the null hypothesis."""
    is_untestable = problems != Problem.NONE
    if not is_untestable.any():
        return
    first = int(is_untestable.argmax())
    explanation = panel.explain(first, problems[first], _SINGLE_TEST, options)
    names = first_few(select(panel.names, is_untestable))
    when = " once the mean of all series is subtracted" if demean else ""
    raise ValueError(
        f"The panel test needs a p-value for every series, but {names} cannot be tested{when}. "
        f"Drop such series from X, or mend the cause. {explanation}"
    )


def _combine(panel: Panel, outcome: Outcome, options: Options, *, demean: bool) -> "FisherResult":
    """Combine the tests of the series, on the assumption that they are independent."""
    statistics = outcome.statistics
    combinations = formulas.combine_pvalues(outcome.pvalues["statistic"])
    statistic, pvalue = combinations["Z"]
    return FisherResult(
        statistic=statistic,
        pvalue=pvalue,
        n_series=len(panel.names),
        trend=options.trend,
        demean=demean,
        alpha=options.alpha,
        _pvalue_method=options.pvalue_method,
        _combinations=combinations,
        _series_names=panel.names,
        _series_figures={
            "statistic": statistics.values["statistic"].tolist(),
            "pvalue": outcome.pvalues["statistic"].tolist(),
            "lags": statistics.lags.tolist(),
            "nobs": statistics.nobs.tolist(),
        },
    )


def _with_wild_pvalues(
    result: "FisherResult", table: ParsedInput, panel: Panel, options: Options, advance: Advance
) -> "FisherResult":
    """Keep the statistics of a result, and take its p-values from resampled panels."""
    sieves = _fit_sieves(panel, options, demean=result.demean)
    observed = np.array(result._series_figures["statistic"])
    pvalues, nulls = _resample(table, panel, sieves, observed, options, advance)
    return replace(
        result,
        pvalue=nulls["Z"].pvalue(result.statistic),
        _n_walks=len(nulls["Z"].draws),
        _resampled_quantiles={"statistic": nulls["Z"].quantiles()},
        _combinations={
            name: (statistic, nulls[name].pvalue(statistic))
            for name, (statistic, _) in result._combinations.items()
        },
        _series_figures=result._series_figures | {"pvalue": pvalues.tolist()},
    )


def _fit_sieves(panel: Panel, options: Options, *, demean: bool) -> dict[int, bootstrap.Sieve]:
    """Fit the sieve of each series, and key it by the series' number. Raise if one has none."""
    sieves: dict[int, bootstrap.Sieve] = {}
    problems = np.zeros(len(panel.names), dtype=np.int64)
    for series, block in panel.blocks:
        # Small errors add up over many series, so the sieves may be longer than for one series.
        largest = bootstrap.largest_lags(block.lengths, options.trend)
        fitted = bootstrap.fit_wild_sieves(block, options.trend, largest)
        for number, sieve in zip(series.tolist(), fitted, strict=True):
            if sieve is None:
                problems[number] = Problem.NOTHING_TO_RESAMPLE
            else:
                sieves[number] = sieve
    _refuse_problems(panel, problems, options, demean=demean)
    return sieves


def _resample(
    table: ParsedInput,
    panel: Panel,
    sieves: dict[int, bootstrap.Sieve],
    observed: Floats,
    options: Options,
    advance: Advance,
) -> tuple[Floats, dict[str, NullDistribution]]:
    """Return each series' bootstrap p-value, and the null distribution of each combination.

    `observed` holds Z(t) of each series. Only counts and sums are kept of the resampled series, so
    that the memory does not grow with the product of series and resamples.
    """
    assert options.resampling is not None
    n_series = len(panel.names)
    # There is one sign for each observed time but the first. A series' step takes the sign of the
    # time at which it ends, also if it crosses a hole. So the second observed time has the sign 0.
    is_observed_time = _is_observed_time(table)
    sign_of_row = (np.cumsum(is_observed_time) - 2)[_time_numbers(table)]
    sign_columns = [sign_of_row[panel.sorted_rows(series)[1:]] for series in range(n_series)]
    n_signs = int(np.count_nonzero(is_observed_time)) - 1

    n_as_extreme = np.zeros(n_series, dtype=np.int64)
    n_testable = np.zeros(n_series, dtype=np.int64)
    sums_by_batch = []
    for signs in bootstrap.draw_signs(n_signs, *options.resampling):
        sums = np.zeros((formulas.N_TERMS, len(signs)))
        for series in _small_groups(panel, n_walks=len(signs)):
            walks = [
                bootstrap.wild_walks(sieves[each], signs.take(sign_columns[each], axis=1))
                for each in series
            ]
            # Both have shape (len(series), n_walks), and are NaN for a walk that cannot be tested.
            z_t, pvalues = _test_walks(walks, options)
            n_as_extreme[series] += np.count_nonzero(z_t <= observed[series, None], axis=1)
            n_testable[series] += np.count_nonzero(~np.isnan(z_t), axis=1)
            sums += formulas.sum_terms(pvalues)
            advance(z_t.size)
        sums_by_batch.append(sums[:, ~np.isnan(sums[0])])

    combinations = formulas.combinations(np.hstack(sums_by_batch), n_series)
    nulls = {
        name: NullDistribution(draws, rejects_when_large=name in _REJECT_WHEN_LARGE)
        for name, draws in combinations.items()
    }
    return (1 + n_as_extreme) / (1 + n_testable), nulls


def _small_groups(panel: Panel, n_walks: int) -> Iterator[Ints]:
    """Yield the numbers of series of one length, so few that all their walks stay in the cache."""
    for series, block in panel.blocks:
        for part in slices(len(series), n_walks * int(block.lengths[0])):
            yield series[part]


def _test_walks(walks: list[Floats], options: Options) -> tuple[Floats, Floats]:
    """Return Z(t) and its asymptotic p-value, with a row for each array of walks."""
    statistics = _SINGLE_TEST.compute(Block.pack(np.vstack(walks)), options)
    z_t = without_meaningless_values(statistics).values["statistic"]
    pvalues = dickey_fuller.pvalue("tau", z_t, options.trend, statistics.nobs, "asymptotic")
    return z_t.reshape(len(walks), -1), pvalues.reshape(len(walks), -1)


def _advise(
    result: "FisherResult", table: ParsedInput, panel: Panel, outcome: Outcome, options: Options
) -> None:
    # Among many walks, some are always rejected by chance. So the checks see the panel's verdict.
    facts = facts_of(_SINGLE_TEST, options, outcome, panel.names, panel.lengths)
    pvalues = np.full(result.n_series, result.pvalue)
    n_walks = np.full(result.n_series, result._n_walks)
    advise(VERDICT_CHECKS, facts._replace(pvalues=pvalues, n_walks=n_walks))
    advise([missing_values], select(panel.names, panel.has_gaps()))

    # The wild bootstrap is not misled by a mean that jumps, since its panels share the jumps.
    if not (result.demean and result.any_stationary and options.resampling is None):
        return
    is_incomplete = panel.lengths < np.count_nonzero(_is_observed_time(table))
    if is_incomplete.any():
        names = select(panel.names, is_incomplete)
        pvalue = _pvalue_without_jumps(table, options)
        advise([jumping_mean], RaggedRejection(names, pvalue, options.alpha))


def _pvalue_without_jumps(table: ParsedInput, options: Options) -> float:
    """Repeat a demeaned test with a mean that does not jump."""
    outcome = _make_panel(table, demean=True, chained=True).run(_SINGLE_TEST, options)
    # A series that moves exactly with the mean, such as an index of the others, is constant here.
    pvalues = outcome.pvalues["statistic"][outcome.statistics.problems == Problem.NONE]
    return formulas.combine_pvalues(pvalues)["Z"][1] if len(pvalues) else np.nan


@dataclass(frozen=True)
class FisherResult(Result):
    """The outcome of `skpp.fisher_phillips_perron`, which documents the fields."""

    __module__ = "skpp"
    _title = "Fisher-type panel test, from Phillips-Perron p-values"

    n_series: int
    trend: str
    demean: bool
    alpha: float
    _combinations: dict[str, tuple[float, float]] = field(repr=False, hash=False)
    _series_names: list[Hashable] = field(repr=False, hash=False)
    _series_figures: dict[str, list[float]] = field(repr=False, hash=False)

    @property
    def any_stationary(self) -> bool:
        """Whether at least one series is found stationary: ``pvalue < alpha``."""
        return self.pvalue < self.alpha

    @property
    def critical_values(self) -> dict[str, float]:
        """The values of Z below which the test rejects, keyed by significance level."""
        if self._resampled_quantiles is not None:
            return {level: self._resampled_quantiles["statistic"][level] for level in LEVELS}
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
        source = self._source("The test assumes that the series are independent and long.")
        parts: list[str | Grid] = [
            hypotheses(null, alternative),
            f"Series: {self.n_series}   Observations: {observations}   Lags: {lags}   "
            f"Trend: {self.trend}",
            Grid(["", "", "statistic", "p-value"], rows, left=(0, 1)),
            f"Z decides. {source} The means at each time {means}.",
            verdict(self.pvalue, self.alpha, null, alternative),
        ]
        if self.any_stationary and self._resampled_quantiles is None:
            parts.append(
                "This p-value also assumes a steady volatility, and differences that are not "
                "negatively correlated. If any assumption fails, the test rejects far too often. "
                'Check it with pvalue_method="wild_bootstrap".'
            )
        return parts


def _describe_range(values: list[float]) -> str:
    lowest = min(values)
    highest = max(values)
    return f"{lowest}" if lowest == highest else f"{lowest} to {highest}"

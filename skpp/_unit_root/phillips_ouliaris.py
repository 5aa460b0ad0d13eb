"""The Phillips-Ouliaris test of cointegration, with the reading of its y and x."""

from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skpp._advice.findings import advise, select
from skpp._advice.tables import INDEX_CHECKS
from skpp._arrays import Floats, Ints
from skpp._data import labels, tables
from skpp._data.instances import InstanceIndex
from skpp._data.time.panels import instances_that_lack_rows
from skpp._data.time.stored import load_labels, store_labels
from skpp._data.values import relative_rounding
from skpp._differencing.display.summary import PROBLEMS, Grid
from skpp._statistics import bootstrap
from skpp._statistics import cointegration as formulas
from skpp._statistics.block import MIN_LENGTH, Block
from skpp._statistics.distributions import simulated
from skpp._statistics.distributions.simulated import MAX_REGRESSORS, QuantileCurve
from skpp._statistics.lag_rules import Lags
from skpp._statistics.regression import Problem, detrended, shape_problems
from skpp._unit_root.definition import Options, Statistics
from skpp._unit_root.phillips_perron import PhillipsPerronDefinition
from skpp._unit_root.results import NAME_IN_TABLES, UnitRootResult, common_fields, summary_row
from skpp._unit_root.samples import Sample, name_of_only_series

# What `coefficients` calls the trend terms, in the order in which the regression returns them.
_TREND_TERM_NAMES = {"n": (), "c": ("const",), "ct": ("trend", "const")}


def phillips_ouliaris(
    y: Any,
    x: Any,
    *,
    trend: str = "c",
    lags: Lags = None,
    alpha: float = 0.05,
    pvalue_method: str = "asymptotic",
    n_resamples: int = 999,
    random_state: Any = 0,
) -> "PhillipsOuliarisResult":
    """Test for cointegration by Phillips and Ouliaris (1990).

    y is regressed on x, and the residuals are tested for a unit root. The null hypothesis is that
    there is no cointegration, so a small p-value is evidence that the series move together in the
    long run. The test assumes that every series has a unit root, so test that first: a y that is
    stationary by itself also gives a small p-value. Swapping y and x changes the answer.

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
    pvalue_method : {"asymptotic", "wild_bootstrap"}, default="asymptotic"
        "asymptotic" is for long series. It finds cointegration too often on fewer than about 100
        observations, more so with each column of x, and far too often if the differences are
        negatively correlated. "wild_bootstrap" mends most of that. It repeats the regression and
        the test on walks that resemble y and x, and whose steps are as correlated as theirs.
    n_resamples, random_state
        As for `phillips_perron`.

    Returns
    -------
    PhillipsOuliarisResult
        A frozen result, which prints as a summary. Z(t) is in `statistic`, with its `pvalue` and
        `critical_values`. The verdict is `cointegrated`, which equals `stationary`. Z(rho) is in
        `rho_statistic`, with `rho_pvalue` and `rho_critical_values`. `coefficients` holds the
        regression of y on x, and `residuals` its errors. It also has `rho`, `long_run_variance`,
        `lags`, `nobs`, `trend` and `alpha`.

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
    options = _PhillipsOuliaris.check_options(
        trend, lags, alpha, pvalue_method, n_resamples, random_state
    )
    variables = _read_variables(y, x)
    regression = _regress(variables, options.trend)
    sample = Sample(regression.residuals, variables.y_name, variables.names_with_gaps)
    outcome = sample.run(_PhillipsOuliaris(variables), options)

    test: formulas.PhillipsOuliaris = outcome.statistics.details
    residuals = np.full(len(variables.index), np.nan)
    residuals[variables.source_rows] = sample.block.values[0] * sample.scale
    return PhillipsOuliarisResult(
        **common_fields(outcome, options),
        rho=float(test.rho[0]),
        long_run_variance=float(test.long_run_variance[0]) * sample.scale * sample.scale,
        _x_names=tuple(variables.x_names),
        _coefficients=tuple(regression.coefficients.tolist()),
        _residuals=pd.Series(residuals, variables.index, copy=False),
    )


class _Variables(NamedTuple):
    """The rows of x and y that have no NaN, as a block of the columns of x and then y.

    `names_with_gaps` are the variables that lack a value between two of those rows. `index`
    labels all rows of y, and `source_rows` says where in it each row of the block is.
    """

    block: Block
    x_names: list[Hashable]
    y_name: Hashable
    names_with_gaps: list[Hashable]
    index: pd.Index
    source_rows: Ints


class _PhillipsOuliaris(PhillipsPerronDefinition):
    """The test of the residuals, whose distribution depends on the variables behind them."""

    pvalue_methods = ("asymptotic", "wild_bootstrap")
    tests_cointegration = True

    def __init__(self, variables: _Variables) -> None:
        self._variables = variables

    def compute(self, block: Block, options: Options) -> Statistics:
        test = formulas.phillips_ouliaris(block, options.variance_lags)
        values = {"statistic": test.z_t, "rho_statistic": test.z_rho}
        return Statistics(values, test.lags, block.lengths - 1, test.problems, details=test)

    def pvalues(self, statistics: Statistics, options: Options) -> dict[str, Floats]:
        n_regressors = len(self._variables.x_names)
        return {
            name: _null_distribution(name, options.trend, n_regressors).pvalue(values)
            for name, values in statistics.values.items()
        }

    def resample(self, series: Block, options: Options) -> Iterator[Floats]:
        """Resample y and x, with the same signs, and yield the residuals of each regression."""
        assert options.resampling is not None
        variables = self._variables
        length = int(series.lengths[0])
        sieves = []
        fitted = bootstrap.fit_wild_sieves(variables.block, options.trend)
        for name, sieve in zip([*variables.x_names, variables.y_name], fitted, strict=True):
            if sieve is None:
                raise ValueError(self.explain(Problem.NOTHING_TO_RESAMPLE, name, length, options))
            sieves.append(sieve)

        for signs in bootstrap.draw_signs(length - 1, *options.resampling):
            walks = [Block.pack(bootstrap.wild_walks(sieve, signs)) for sieve in sieves]
            net_of_trend = np.stack([detrended(each, options.trend) for each in walks])
            yield formulas.residuals_of_many(net_of_trend)


def _null_distribution(name: str, trend: str, n_regressors: int) -> QuantileCurve:
    return simulated.phillips_ouliaris(NAME_IN_TABLES[name], trend, n_regressors)


@dataclass(frozen=True)
class PhillipsOuliarisResult(UnitRootResult):
    """The outcome of `skpp.phillips_ouliaris`, which documents the fields."""

    __module__ = "skpp"
    _title = "Phillips-Ouliaris cointegration test"

    rho_statistic: float
    rho_pvalue: float
    rho: float
    long_run_variance: float
    _x_names: tuple[Hashable, ...] = field(repr=False)
    _coefficients: tuple[float, ...] = field(repr=False)
    _residuals: pd.Series | None = field(default=None, repr=False, compare=False)

    def __getstate__(self) -> dict[str, Any]:
        residuals = None if self._residuals is None else _store_series(self._residuals)
        return super().__getstate__() | {"residuals": residuals}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        super().__setstate__(stored)
        if stored.get("residuals") is not None:
            vars(self)["_residuals"] = _load_series(stored["residuals"])

    @property
    def cointegrated(self) -> bool:
        """Whether the unit root in the residuals is rejected: ``pvalue < alpha``."""
        return self.stationary

    @property
    def coefficients(self) -> pd.Series:
        """The regression of y on the columns of x, and then on "trend" and "const" if fitted."""
        terms = [*self._x_names, *_TREND_TERM_NAMES[self.trend]]
        return pd.Series(self._coefficients, index=pd.Index(terms, tupleize_cols=False))

    @property
    def residuals(self) -> pd.Series | None:
        """What is left of y after the regression, with its index, and NaN in each skipped row.

        It is None in a result that a release before 0.4 stored.
        """
        return None if self._residuals is None else self._residuals.copy()

    @property
    def rho_critical_values(self) -> dict[str, float]:
        """The values of Z(rho) below which the test rejects, keyed by significance level."""
        return self._quantiles("rho_statistic")

    def _curve(self, name: str) -> QuantileCurve:
        return _null_distribution(name, self.trend, len(self._x_names))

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
        parts = [*figures, Grid(["regressor", "coef"], terms), verdict]
        if self.cointegrated and self._resampled_quantiles is None:
            parts.append(
                "This p-value assumes long series of steady volatility, whose differences are not "
                "negatively correlated. Otherwise the test finds cointegration far too often. "
                'Check it with pvalue_method="wild_bootstrap".'
            )
        return parts


def _store_series(series: pd.Series) -> dict[str, Any]:
    """Return a Series as built-in types, which open under any version of pandas."""
    index = series.index
    stored = {"values": series.tolist(), "index_name": index.name}
    if not isinstance(index, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex):
        return stored | {"labels": index.tolist()}
    times = store_labels(index)
    instants = times["instants"]
    return stored | {
        "times": times | {"instants": instants.astype(np.int64).tolist()},
        "dtype": str(instants.dtype),
        "frequency": index.freqstr,
    }


def _load_series(stored: dict[str, Any]) -> pd.Series:
    """Undo `_store_series`."""
    if "labels" in stored:
        index = pd.Index(stored["labels"], tupleize_cols=False)
    else:
        instants = np.array(stored["times"]["instants"]).astype(stored["dtype"])
        index = load_labels(stored["times"] | {"instants": instants})
        # The name of a custom frequency lacks its holidays. The dates then go without it.
        with suppress(ValueError):
            index = type(index)(index, freq=stored["frequency"])
    return pd.Series(stored["values"], index.rename(stored["index_name"]))


def _read_variables(y: Any, x: Any) -> _Variables:
    """Pair the rows of y and x by position, put them in time order, and drop those with NaN."""
    y_values, y_columns = tables.read_values(y, allow_1d=True)
    x_values, x_names = tables.read_values(x, allow_1d=True)
    index = _shared_index(y, x)
    _check_shapes(y_values.shape, x_values.shape)
    if index is None:
        index = pd.RangeIndex(y_values.shape[1])
    times, time_order = labels.read(index)

    # Shape (n_regressors + 1, n_rows).
    values = np.vstack([x_values, y_values])
    if time_order is not None:
        values = values[:, time_order]
    is_missing = np.isnan(values)
    complete_rows = np.flatnonzero(~is_missing.any(axis=0))
    values = values[:, complete_rows]

    # Each regressor uses up one observation.
    n_needed = MIN_LENGTH + len(x_names)
    if values.shape[1] < n_needed:
        raise ValueError(
            f"The series are too short: y and x have {values.shape[1]} rows without NaN, and with "
            f"{len(x_names)} column(s) in x the test needs at least {n_needed}. Supply more data."
        )
    rounding = np.append(relative_rounding(x, len(x_names)), relative_rounding(y, 1))
    block = Block.pack(np.ascontiguousarray(values), relative_rounding=rounding)
    y_name = name_of_only_series(y_columns)
    has_gaps = np.asarray(is_missing[:, complete_rows[0] : complete_rows[-1]].any(axis=1))
    has_gaps |= instances_that_lack_rows(InstanceIndex.single(is_missing.shape[1], times))
    advise(INDEX_CHECKS, y if isinstance(y, pd.Series | pd.DataFrame) else x)
    return _Variables(
        block=block,
        x_names=x_names,
        y_name=y_name,
        names_with_gaps=select([*x_names, y_name], has_gaps),
        index=index,
        source_rows=complete_rows if time_order is None else time_order[complete_rows],
    )


def _regress(variables: _Variables, trend: str) -> formulas.CointegratingRegression:
    """Regress y on x and the trend terms. Raise if the p-value would mean nothing."""
    _refuse_constants_and_lines(variables)
    for name in variables.x_names:
        if name in _TREND_TERM_NAMES[trend]:
            raise ValueError(
                f"x has a column called {name!r}, which is also the name of a term that "
                f"trend={trend!r} adds to the coefficients. Rename the column."
            )
    try:
        return formulas.regress_last_on_others(variables.block, trend)
    except formulas.CollinearError as error:
        raise ValueError(_explain_collinearity(variables, error.variable)) from None


def _check_shapes(y_shape: tuple[int, ...], x_shape: tuple[int, ...]) -> None:
    """Raise unless the shapes, which are (n_columns, n_rows), suit the test."""
    if y_shape[0] > 1:
        raise ValueError(
            f"y must be one series, but it has {y_shape[0]} columns. Pass one of them as y, and "
            "the others as x."
        )
    if x_shape[1] != y_shape[1]:
        raise ValueError(
            f"y has {y_shape[1]} rows, but x has {x_shape[1]}. Pass both for the same times, with "
            "a column of x for each series."
        )
    if x_shape[0] > MAX_REGRESSORS:
        raise ValueError(
            f"x has {x_shape[0]} columns, but the p-values cover at most {MAX_REGRESSORS}. Pass "
            "fewer series."
        )


def _shared_index(y: Any, x: Any) -> pd.Index | None:
    """Return the index of whichever argument has one. Raise if both do and they differ."""
    indexes = [data.index for data in (y, x) if isinstance(data, pd.Series | pd.DataFrame)]
    if len(indexes) == 2 and not indexes[0].equals(indexes[1]):
        raise ValueError(_explain_unequal_indexes(*indexes))
    return indexes[0] if indexes else None


def _explain_unequal_indexes(y_index: pd.Index, x_index: pd.Index) -> str:
    message = "y and x must have equal indexes, so that each row pairs values of the same time."
    if len(y_index) != len(x_index):
        message += f" y has {len(y_index)} rows, but x has {len(x_index)}."
    align = "y.align(x, join='inner', axis=0), or pass arrays to pair the rows by position."

    # Aligning keeps the common labels. A period never equals a date, nor does the first day of a
    # month equal the last, so such labels must be converted first.
    if not set(y_index).isdisjoint(x_index):
        return f"{message} Align them with {align}"
    return (
        f"{message} They have no label in common: y has {y_index[:1].tolist()} first, and x has "
        f"{x_index[:1].tolist()}. Give both the same kind of labels, with to_period() or "
        "to_timestamp() for dates and periods, tz_localize() for a time zone, or "
        f"pandas.to_datetime for text. Then align them with {align}"
    )


def _refuse_constants_and_lines(variables: _Variables) -> None:
    """Raise if a variable is deterministic, since the p-values take each for a random walk."""
    *x_problems, y_problem = map(Problem, shape_problems(variables.block))
    if y_problem != Problem.NONE:
        raise ValueError(
            f"The series {variables.y_name!r} {PROBLEMS[y_problem]}, so the test is undefined. "
            "Test a series with random variation."
        )
    for name, problem in zip(variables.x_names, x_problems, strict=True):
        if problem != Problem.NONE:
            raise ValueError(
                f"The column {name!r} of x {PROBLEMS[problem]}. Drop it: trend='c' adds a "
                "constant, and trend='ct' adds a line too, each with the right p-values."
            )


def _explain_collinearity(variables: _Variables, variable: int) -> str:
    if variable == len(variables.x_names):
        return (
            f"The series {variables.y_name!r} is fitted exactly by x and the trend terms (they are "
            "collinear), so there are no residuals to test. If y is among the columns of x, or is "
            "their sum, drop a column."
        )
    return (
        f"The columns of x are collinear: {variables.x_names[variable]!r} is an exact combination "
        "of the columns before it and the trend terms. Drop it."
    )

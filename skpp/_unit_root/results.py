"""What the results of all tests share: their fields, their summary, and their stored form.

A result is frozen. Its critical values and tables are built anew on each access, so that a caller
who changes them does not change the result, and so that the test itself stays fast.
"""

from dataclasses import dataclass, field, fields
from typing import Any, ClassVar

import numpy as np

from skpp import _format
from skpp._arrays import Floats
from skpp._differencing.display import summary as layout
from skpp._differencing.display.summary import (
    UNIT_ROOT,
    Grid,
    Summary,
    hypotheses,
    stationary_around,
)
from skpp._statistics.distributions import dickey_fuller
from skpp._statistics.distributions.simulated import QuantileCurve
from skpp._unit_root.definition import Options, Statistics
from skpp._unit_root.samples import Outcome

LEVELS = {"1%": 0.01, "5%": 0.05, "10%": 0.10}

# A public field is stored under its name, which cannot change. These are the keys of the others.
_STORED_KEYS = {
    "_pvalue_method": "_method",
    "_n_walks": "n_walks",
    "_resampled_quantiles": "resampled_quantiles",
    "_regression": "_fit",
    "_scale": "_scale",
    "_dof": "_dof",
    "_x_names": "x_names",
    "_coefficients": "coefficients",
    "_residuals": "residuals",
    "_combinations": "combinations",
    "_series_names": "series_names",
    "_series_figures": "series_figures",
}
# The name that the tables of distributions give to each statistic.
NAME_IN_TABLES = {"statistic": "tau", "rho_statistic": "rho"}

_SIMULATED_SOURCE = (
    "P-values and critical values: simulated for long series. Small statistics reject."
)
_PUBLISHED_SOURCE = "P-values: MacKinnon (1994). Critical values: Fuller's table, interpolated."
_FINITE_SAMPLE_SOURCE = "P-values and critical values: simulated for this number of observations."


@dataclass(frozen=True)
class Result:
    """What every test reports. A subclass sets `_title`, and writes its summary."""

    _title: ClassVar[str]

    statistic: float
    pvalue: float
    _pvalue_method: str = field(default="asymptotic", repr=False, compare=False, kw_only=True)
    # Only a bootstrap sets these. The quantiles are keyed by statistic, and then by level.
    _n_walks: int = field(default=0, repr=False, kw_only=True)
    _resampled_quantiles: dict[str, dict[str, float]] | None = field(
        default=None, repr=False, compare=False, kw_only=True
    )

    def __str__(self) -> str:
        return str(self.summary())

    def __getstate__(self) -> dict[str, Any]:
        keys = self._stored_keys()
        return _format.add_version({key: getattr(self, name) for name, key in keys.items()})

    def __setstate__(self, stored: dict[str, Any]) -> None:
        # A field that an older format lacks keeps the default of its class.
        stored = _format.remove_version(stored)
        keys = self._stored_keys()
        vars(self).update({name: stored[key] for name, key in keys.items() if key in stored})

    def _stored_keys(self) -> dict[str, str]:
        names = [each.name for each in fields(self)]
        return {name: _STORED_KEYS[name] if name.startswith("_") else name for name in names}

    def summary(self) -> Summary:
        """State the hypotheses, the figures and the verdict."""
        return Summary.of(self._title, *self._summary_parts())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def _summary_parts(self) -> list[str | Grid]:
        """Return the paragraphs and tables that follow the title."""
        raise NotImplementedError

    def _source(self, without_bootstrap: str = _SIMULATED_SOURCE) -> str:
        """Say where the p-values and critical values come from."""
        if self._resampled_quantiles is None:
            return without_bootstrap
        bootstrap = "wild" if self._pvalue_method == "wild_bootstrap" else "sieve"
        return f"P-values and critical values: {bootstrap} bootstrap of {self._n_walks:,} walks."


@dataclass(frozen=True)
class SeriesResult(Result):
    """The result of a test on one series."""

    lags: int
    nobs: int
    trend: str
    alpha: float

    def _standard_parts(
        self, null: str, alternative: str, rows: list[list[str]], source: str
    ) -> list[str | Grid]:
        """Lay out the usual summary. `rows` come from `summary_row`, and `source` follows them."""
        return [
            hypotheses(null, alternative),
            f"Observations: {self.nobs}   Lags: {self.lags}   Trend: {self.trend}",
            Grid(["", "statistic", "p-value", *LEVELS], rows),
            source,
            verdict(self.pvalue, self.alpha, null, alternative),
        ]


@dataclass(frozen=True)
class UnitRootResult(SeriesResult):
    """The result of a test whose null hypothesis is a unit root."""

    @property
    def stationary(self) -> bool:
        """Whether the unit root is rejected: ``pvalue < alpha``."""
        return self.pvalue < self.alpha

    @property
    def critical_values(self) -> dict[str, float]:
        """The quantiles of `statistic` under the null hypothesis, keyed by level, such as "5%"."""
        return self._quantiles("statistic")

    def _quantiles(self, name: str) -> dict[str, float]:
        """Return the named statistic's critical values: the bootstrap's, or else its curve's."""
        if self._resampled_quantiles is not None:
            return {level: self._resampled_quantiles[name][level] for level in LEVELS}
        quantiles = self._curve(name).quantiles(list(LEVELS.values()))
        return dict(zip(LEVELS, quantiles.tolist(), strict=True))

    def _curve(self, name: str) -> QuantileCurve:
        """Return the named statistic's simulated distribution."""
        raise NotImplementedError


@dataclass(frozen=True)
class DickeyFullerResult(UnitRootResult):
    """The result of Phillips-Perron or ADF: a t statistic, and one that is based on rho."""

    rho_statistic: float
    rho_pvalue: float

    def _quantiles(self, name: str) -> dict[str, float]:
        """Return six quantiles, from "1%" to "99%", as Fuller's table has them."""
        if self._resampled_quantiles is not None:
            return dict(self._resampled_quantiles[name])
        return dickey_fuller.critical_values(
            NAME_IN_TABLES[name], self.trend, self.nobs, self._pvalue_method
        )

    def _dickey_fuller_parts(self, rows: list[list[str]]) -> list[str | Grid]:
        is_finite_sample = self._pvalue_method == "finite_sample"
        source = self._source(_FINITE_SAMPLE_SOURCE if is_finite_sample else _PUBLISHED_SOURCE)
        parts = self._standard_parts(UNIT_ROOT, stationary_around(self.trend), rows, source)
        if self._table_contradicts_pvalue():
            parts.append(
                "The p-value and the table disagree, as they can on a short series. The "
                'p-value decides; pvalue_method="finite_sample" gives figures that agree.'
            )
        return parts

    def _table_contradicts_pvalue(self) -> bool:
        """Tell whether the critical value for `alpha`, if there is one, gives another verdict."""
        for level, probability in LEVELS.items():
            if probability == self.alpha:
                table_rejects = self.statistic < self.critical_values[level]
                return table_rejects != self.stationary
        return False


def common_fields(outcome: Outcome, options: Options) -> dict[str, Any]:
    """Return the fields that a result takes straight from the outcome of a block of one series.

    Those are the fields of `SeriesResult`, and every other statistic with its p-value.
    """
    statistics = outcome.statistics
    common: dict[str, Any] = {
        "lags": int(statistics.lags[0]),
        "nobs": int(statistics.nobs[0]),
        "trend": options.trend,
        "alpha": options.alpha,
        "_pvalue_method": options.pvalue_method,
        "_n_walks": int(outcome.n_walks[0]),
        "_resampled_quantiles": outcome.quantiles,
    }
    for name, values in statistics.values.items():
        common[name] = float(values[0])
        common[pvalue_name(name)] = float(outcome.pvalues[name][0])
    return common


def pvalue_name(statistic_name: str) -> str:
    """Name the field that holds a statistic's p-value: "rho_statistic" gives "rho_pvalue"."""
    return statistic_name.replace("statistic", "pvalue")


def summary_row(
    name: str, statistic: float, pvalue: float, critical_values: dict[str, float]
) -> list[str]:
    """Format one statistic for the table of a summary."""
    limits = [layout.statistic(critical_values.get(level, np.nan)) for level in LEVELS]
    return [name, layout.statistic(statistic), layout.probability(pvalue), *limits]


def verdict(pvalue: float, alpha: float, null: str, alternative: str) -> str:
    """Write the last sentence of a summary."""
    if pvalue < alpha:
        conclusion = f"reject the null hypothesis. The evidence is that {alternative}"
    else:
        conclusion = f"the null hypothesis is not rejected. It may be that {null}"
    return f"Verdict at the {100 * alpha:g}% level: {conclusion}."


def dickey_fuller_pvalues(statistics: Statistics, options: Options) -> dict[str, Floats]:
    """Return the p-values of "statistic" and "rho_statistic"."""
    return {
        name: dickey_fuller.pvalue(
            name_in_tables,
            statistics.values[name],
            options.trend,
            statistics.nobs,
            options.pvalue_method,
        )
        for name, name_in_tables in NAME_IN_TABLES.items()
    }

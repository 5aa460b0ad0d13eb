"""What the results of all tests share: their fields, their summary, and their storage.

A result is frozen. Its critical values and tables are built anew on each access, so that a caller
who changes them does not change the result, and so that the test itself stays fast.
"""

from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from skpp._differencing.display import summary as layout
from skpp._differencing.display.summary import Grid, Summary, hypotheses
from skpp._statistics.distributions.simulated import QuantileCurve
from skpp._unit_root import stored as storage
from skpp._unit_root.options import Options
from skpp._unit_root.running import Outcome

LEVELS = {"1%": 0.01, "5%": 0.05, "10%": 0.10}
SIMULATED_SOURCE = (
    "P-values and critical values: simulated for long series. Small statistics reject."
)


@dataclass(frozen=True)
class Result:
    """What every test reports. A subclass sets the class attributes, and writes its summary."""

    _title: ClassVar[str]
    _stored_keys: ClassVar[dict[str, str]]

    statistic: float
    pvalue: float

    def __str__(self) -> str:
        return str(self.summary())

    def __getstate__(self) -> dict[str, Any]:
        return storage.store_result(self, self._stored_keys)

    def __setstate__(self, stored: dict[str, Any]) -> None:
        vars(self).update(storage.load_result(stored, self._stored_keys))

    def summary(self) -> Summary:
        """State the hypotheses, the figures and the verdict."""
        return Summary.of(self._title, *self._summary_parts())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def _summary_parts(self) -> list[str | Grid]:
        """Return the paragraphs and tables that follow the title."""
        raise NotImplementedError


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

    # Only the bootstrap sets these. The quantiles are keyed by statistic, and then by level.
    _n_walks: int = field(default=0, repr=False, kw_only=True)
    _resampled_quantiles: dict[str, dict[str, float]] | None = field(
        default=None, repr=False, compare=False, kw_only=True
    )

    @property
    def stationary(self) -> bool:
        """Whether the unit root is rejected: ``pvalue < alpha``."""
        return self.pvalue < self.alpha

    def _critical_values(self, name: str, curve: QuantileCurve) -> dict[str, float]:
        """Return the named statistic's critical values: the bootstrap's, or else the curve's."""
        if self._resampled_quantiles is not None:
            return {level: self._resampled_quantiles[name][level] for level in LEVELS}
        quantiles = curve.quantiles(list(LEVELS.values()))
        return dict(zip(LEVELS, quantiles.tolist(), strict=True))

    def _source(self, without_bootstrap: str = SIMULATED_SOURCE) -> str:
        """Say where the p-values and critical values come from."""
        if self._resampled_quantiles is None:
            return without_bootstrap
        return f"P-values and critical values: sieve bootstrap of {self._n_walks:,} walks."


def common_fields(outcome: Outcome, options: Options) -> dict[str, Any]:
    """Return the fields that a result takes straight from the outcome of a block of one series.

    Those are the fields of `SeriesResult`, and every other statistic with its p-value.
    """
    statistics = outcome.statistics
    fields: dict[str, Any] = {
        "lags": int(statistics.lags[0]),
        "nobs": int(statistics.nobs[0]),
        "trend": options.trend,
        "alpha": options.alpha,
    }
    for name, values in statistics.values.items():
        fields[name] = float(values[0])
        fields[pvalue_name(name)] = float(outcome.pvalues[name][0])
    if outcome.quantiles is not None:
        fields["_n_walks"] = int(outcome.n_walks[0])
        fields["_resampled_quantiles"] = outcome.quantiles
    return fields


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

"""The frozen results of Phillips-Perron, ADF and KPSS.

Critical values and the regression table are built on each access, so that no caller can change
a result and the test itself stays fast. Neither can fail.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from skpp._display.phrases import UNIT_ROOT, stationary_around
from skpp._display.summary import Grid, Summary
from skpp._distributions import dickey_fuller, kpss_limit
from skpp._distributions.published import FULLER_PROBABILITIES
from skpp._orders.verdicts import BENDING_PVALUE
from skpp._statistics.block import Floats
from skpp._statistics.regression import Line, Regression, Slope, coefficients
from skpp._unit_root.base_result import LEVELS, Result, UnitRootResult, figures


@dataclass(frozen=True)
class _DickeyFullerResult(UnitRootResult):
    """What the tests with Dickey and Fuller's distributions add."""

    rho_statistic: float
    rho_pvalue: float
    _method: str = field(repr=False)

    @property
    def critical_values(self) -> dict[str, float]:
        """Quantiles of `statistic` under a unit root, keyed "1%" to "99%"."""
        return self._quantiles("tau")

    def _quantiles(self, name: str) -> dict[str, float]:
        return dickey_fuller.critical_values(name, self.trend, self.nobs, self._method)

    def _unit_root_report(self, rows: list[list[str]]) -> list[str | Grid]:
        source = "P-values: MacKinnon (1994). Critical values: Fuller's table, interpolated."
        if self._method == "finite_sample":
            source = "P-values and critical values: simulated for this number of observations."
        parts = self._report(UNIT_ROOT, stationary_around(self.trend), rows, source)
        for level, probability in LEVELS.items():
            by_table = self.statistic < self.critical_values[level]
            if probability == self.alpha and by_table != self.stationary:
                parts.append(
                    "The p-value and the table disagree, as they can on a short series. The "
                    'p-value decides; pvalue_method="finite_sample" gives figures that agree.'
                )
        return parts


@dataclass(frozen=True)
class PhillipsPerronResult(_DickeyFullerResult):
    """The outcome of `skpp.phillips_perron`, which documents the fields."""

    __module__ = "skpp"
    _title = "Phillips-Perron test"

    rho: float
    t_statistic: float
    short_run_variance: float
    long_run_variance: float
    _fit: Regression = field(repr=False, compare=False)
    _scale: Floats = field(repr=False, compare=False)

    def __getstate__(self) -> dict[str, Any]:
        slope, level_line, step_line, *sums = self._fit
        plain = [
            [part.tolist() for part in group] for group in (slope, level_line, step_line, sums)
        ]
        return super().__getstate__() | {"_fit": plain, "_scale": self._scale.tolist()}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        fit = stored["_fit"]
        if not isinstance(fit, Regression):  # which format 1 stored as it is
            slope, level_line, step_line, sums = (map(np.array, group) for group in fit)
            fit = Regression(Slope(*slope), Line(*level_line), Line(*step_line), *sums)
        super().__setstate__(stored | {"_fit": fit, "_scale": np.array(stored["_scale"])})

    @property
    def rho_critical_values(self) -> dict[str, float]:
        """Quantiles of `rho_statistic` under a unit root, keyed "1%" to "99%"."""
        return self._quantiles("rho")

    @property
    def regression(self) -> pd.DataFrame:
        """The regression of y[t] on y[t-1] and the trend terms, with 95% limits."""
        with np.errstate(all="ignore"):
            terms = coefficients(self._fit, self.trend, self._scale)
            coef, std_err = np.array(list(terms.values()))[..., 0].T
            t, dof = coef / std_err, self._fit.slope.dof
            margin = stdtrit(dof, 0.975) * std_err
            table = {"coef": coef, "std_err": std_err, "t": t, "pvalue": 2 * stdtr(dof, -abs(t))}
            table |= {"ci_lower": coef - margin, "ci_upper": coef + margin}
        return pd.DataFrame(table, index=list(terms))

    def summary(self, regression: bool = False) -> Summary:
        """State the hypotheses, the figures and the verdict, and the regression if asked."""
        parts = self._parts()
        if regression:
            table, styles = self.regression, (".7g", ".7g", ".3f", ".4f", ".7g", ".7g")
            body = [[term, *map(format, row, styles)] for term, row in table.iterrows()]
            parts.append(Grid(["", *table.columns], body))
        return Summary.of(self._title, *parts)

    def _parts(self) -> list[str | Grid]:
        parts = self._unit_root_report(
            [
                figures("Z(rho)", self.rho_statistic, self.rho_pvalue, self.rho_critical_values),
                figures("Z(t)", self.statistic, self.pvalue, self.critical_values),
            ]
        )
        if self.stationary and self.rho_pvalue > BENDING_PVALUE:
            parts.append(
                f"Do not lean on this: rho is {self.rho:.3f} and Z(rho) does not agree. Z(t) also "
                'rejects on a trend that bends. Test with trend="ct"; in PPStationarityTest, set '
                'rule="forecast" or min_order.'
            )
        return parts


@dataclass(frozen=True)
class AdfResult(_DickeyFullerResult):
    """The outcome of `skpp.adf`, which documents the fields."""

    __module__ = "skpp"
    _title = "Augmented Dickey-Fuller test"

    f_statistic: float
    f_pvalue: float
    _dof: int = field(repr=False)

    def _quantiles(self, name: str) -> dict[str, float]:
        if self.trend == "drift":
            return {f"{p:.0%}": float(stdtrit(self._dof, p)) for p in FULLER_PROBABILITIES}
        return super()._quantiles(name)

    def _parts(self) -> list[str | Grid]:
        tau = figures("tau", self.statistic, self.pvalue, self.critical_values)
        if self.trend == "drift":
            source = f"P-value and critical values: Student's t, {self._dof} degrees of freedom."
            return self._report(f"{UNIT_ROOT} and a drift", stationary_around("c"), [tau], source)
        rows = [figures("rho", self.rho_statistic, self.rho_pvalue, self._quantiles("rho")), tau]
        if self.trend != "n":
            name = "F (Phi1)" if self.trend == "c" else "F (Phi3)"
            rows.append(figures(f"{name}, simulated", self.f_statistic, self.f_pvalue, {}))
        return self._unit_root_report(rows)


@dataclass(frozen=True)
class KpssResult(Result):
    """The outcome of `skpp.kpss`, which documents the fields."""

    __module__ = "skpp"
    _title = "KPSS test"

    @property
    def stationary(self) -> bool:
        """Whether stationarity, the null of this test, stands: ``pvalue >= alpha``."""
        return self.pvalue >= self.alpha

    @property
    def critical_values(self) -> dict[str, float]:
        """The values above which stationarity is rejected, keyed by significance level."""
        return {key: kpss_limit.critical_value(p, self.trend) for key, p in LEVELS.items()}

    def _parts(self) -> list[str | Grid]:
        row = figures("KPSS", self.statistic, self.pvalue, self.critical_values)
        source = "P-value and critical values: the limiting distribution."
        return self._report(stationary_around(self.trend), UNIT_ROOT, [row], source)

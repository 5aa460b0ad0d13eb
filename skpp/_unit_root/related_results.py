"""The frozen results of DF-GLS, Ng-Perron and Zivot-Andrews."""

from collections.abc import Hashable
from dataclasses import dataclass

from skpp._display.phrases import UNIT_ROOT, stationary_around
from skpp._display.summary import Grid
from skpp._distributions import related
from skpp._unit_root.base_result import LEVELS, UnitRootResult, figures

_SOURCE = "P-values and critical values: simulated for long series. Small statistics reject."
_BREAKS = {"c": "level", "t": "slope", "ct": "level and slope"}


def _critical_values(name: str, trend: str, trim: float | None = None) -> dict[str, float]:
    values = related.quantiles(name, list(LEVELS.values()), trend, trim)
    return dict(zip(LEVELS, values.tolist(), strict=True))


@dataclass(frozen=True)
class DfglsResult(UnitRootResult):
    """The outcome of `skpp.dfgls`, which documents the fields."""

    __module__ = "skpp"
    _title = "DF-GLS test"

    @property
    def critical_values(self) -> dict[str, float]:
        """The values below which the unit root is rejected, keyed by significance level."""
        return _critical_values("dfgls", self.trend)

    def _parts(self) -> list[str | Grid]:
        row = figures("DF-GLS", self.statistic, self.pvalue, self.critical_values)
        return self._report(UNIT_ROOT, stationary_around(self.trend), [row], _SOURCE)


@dataclass(frozen=True)
class NgPerronResult(UnitRootResult):
    """The outcome of `skpp.ng_perron`, which documents the fields."""

    __module__ = "skpp"
    _title = "Ng-Perron test"

    rho_statistic: float
    rho_pvalue: float
    msb_statistic: float
    msb_pvalue: float
    mpt_statistic: float
    mpt_pvalue: float
    long_run_variance: float

    @property
    def critical_values(self) -> dict[str, float]:
        """The values of MZt below which the unit root is rejected, keyed by significance level."""
        return _critical_values("mzt", self.trend)

    @property
    def rho_critical_values(self) -> dict[str, float]:
        """The same for MZa."""
        return _critical_values("mza", self.trend)

    @property
    def msb_critical_values(self) -> dict[str, float]:
        """The same for MSB."""
        return _critical_values("msb", self.trend)

    @property
    def mpt_critical_values(self) -> dict[str, float]:
        """The same for MPT."""
        return _critical_values("mpt", self.trend)

    def _parts(self) -> list[str | Grid]:
        rows = [
            figures("MZa", self.rho_statistic, self.rho_pvalue, self.rho_critical_values),
            figures("MZt", self.statistic, self.pvalue, self.critical_values),
            figures("MSB", self.msb_statistic, self.msb_pvalue, self.msb_critical_values),
            figures("MPT", self.mpt_statistic, self.mpt_pvalue, self.mpt_critical_values),
        ]
        return self._report(
            UNIT_ROOT, stationary_around(self.trend), rows, f"{_SOURCE} MZt decides."
        )


@dataclass(frozen=True)
class ZivotAndrewsResult(UnitRootResult):
    """The outcome of `skpp.zivot_andrews`, which documents the fields."""

    __module__ = "skpp"
    _title = "Zivot-Andrews test"

    trim: float
    break_index: int
    break_label: Hashable

    @property
    def critical_values(self) -> dict[str, float]:
        """The values below which the unit root is rejected, keyed by significance level."""
        return _critical_values("break", self.trend, self.trim)

    def _parts(self) -> list[str | Grid]:
        row = figures("least t", self.statistic, self.pvalue, self.critical_values)
        alternative = f"{stationary_around('ct')} with one break in {_BREAKS[self.trend]}"
        source = f"The old regime ends at {self.break_label}. Trim: {self.trim:.3g}.\n{_SOURCE}"
        return self._report(f"{UNIT_ROOT} and no break", alternative, [row], source)

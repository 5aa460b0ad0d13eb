"""What the results of Phillips-Perron and ADF share, as both use Dickey and Fuller's tables."""

from dataclasses import dataclass, field

from skpp._arrays import Floats
from skpp._differencing.display.summary import UNIT_ROOT, Grid, stationary_around
from skpp._statistics.distributions import dickey_fuller
from skpp._unit_root.base_result import LEVELS, UnitRootResult
from skpp._unit_root.definition import Statistics
from skpp._unit_root.options import Options

# The name that the tables give to each statistic.
_NAME_IN_TABLES = {"statistic": "tau", "rho_statistic": "rho"}
_PUBLISHED_SOURCE = "P-values: MacKinnon (1994). Critical values: Fuller's table, interpolated."
_FINITE_SAMPLE_SOURCE = "P-values and critical values: simulated for this number of observations."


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
        for name, name_in_tables in _NAME_IN_TABLES.items()
    }


@dataclass(frozen=True)
class DickeyFullerResult(UnitRootResult):
    """A result with a t statistic, and a second statistic that is based on the slope rho."""

    rho_statistic: float
    rho_pvalue: float
    _pvalue_method: str = field(repr=False)

    @property
    def critical_values(self) -> dict[str, float]:
        """Quantiles of `statistic` under a unit root, keyed "1%" to "99%"."""
        return self._quantiles("statistic")

    def _quantiles(self, name: str) -> dict[str, float]:
        if self._resampled_quantiles is not None:
            return dict(self._resampled_quantiles[name])
        return dickey_fuller.critical_values(
            _NAME_IN_TABLES[name], self.trend, self.nobs, self._pvalue_method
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

"""What a test must say about itself, so that shared code can check, run and resample it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np

from skpp._advice import fits
from skpp._arrays import Floats, Ints
from skpp._data import parameters
from skpp._statistics import adf, lag_rules
from skpp._statistics.adf import Criterion, LagsOrCriterion, is_criterion
from skpp._statistics.block import MIN_LENGTH, Block
from skpp._unit_root.options import Options, check_resampling


class Statistics(NamedTuple):
    """One test on a block of series. Every array has shape (n_series,).

    Attributes
    ----------
    values : dict of ndarray
        Each statistic, under the name of its field in the result, such as "rho_statistic". The one
        called "statistic" gives the verdict.
    lags, nobs : ndarray
        The lags that were used, and the number of rows in the regression.
    problems : ndarray
        Each series' `Problem`. Where it is set, the other figures mean nothing.
    details
        Whatever else the test needs for its p-values or its result.
    break_index : ndarray or None
        For a test that dates a break, the last observation before it.
    """

    values: dict[str, Floats]
    lags: Ints
    nobs: Ints
    problems: Ints
    details: Any = None
    break_index: Ints | None = None


class Definition(ABC):
    """One test. The blocks that it receives hold series of one length, without padding.

    Attributes
    ----------
    trends, pvalue_methods : tuple of str
        The values that it accepts for `trend` and `pvalue_method`.
    criteria : tuple of str
        The information criteria that it accepts for `lags`, with its default first. This is empty
        for a test whose lags are those of a long-run variance, and not regressors.
    null_is_unit_root : bool
        Whether a rejection means that the series is stationary.
    dates_a_break : bool
        Whether its statistics have a `break_index`.
    very_short_warning : WarningTemplate
        What to say about a verdict on fewer than `data_warnings.RELIABLE_LENGTH` observations.
    """

    trends: tuple[str, ...]
    pvalue_methods: tuple[str, ...]
    criteria: tuple[Criterion, ...] = ()
    null_is_unit_root = True
    dates_a_break = False
    very_short_warning = fits.SHORT

    @abstractmethod
    def max_lags(self, length: int, trend: str) -> int:
        """Return the most lags that a user may ask for."""

    @abstractmethod
    def compute(self, block: Block, options: Options) -> Statistics:
        """Compute the statistics of series that are long enough for the test and for its lags."""

    @abstractmethod
    def pvalues(self, statistics: Statistics, options: Options) -> dict[str, Floats]:
        """Return the p-values without the bootstrap, keyed like `statistics.values`."""

    def min_length(self, trend: str) -> int:
        """Return the fewest observations that the test can take."""
        return MIN_LENGTH

    def sieve_trend(self, trend: str) -> str:
        """Return the trend terms of the regression that the bootstrap resamples."""
        return trend

    def check_options(
        self,
        trend: Any,
        lags: Any,
        alpha: Any,
        pvalue_method: Any = "asymptotic",
        n_resamples: Any = 999,
        random_state: Any = 0,
    ) -> Options:
        """Check the arguments of the test's public function."""
        trend = parameters.choice("trend", trend, self.trends)
        lags = parameters.lags_or_criterion(lags, self.criteria)
        alpha = parameters.alpha(alpha)
        pvalue_method = parameters.choice("pvalue_method", pvalue_method, self.pvalue_methods)
        resampling = check_resampling(pvalue_method, n_resamples, random_state)
        return Options(trend, lags, alpha, pvalue_method, resampling)

    def chooses_lags_from_data(self, lags: LagsOrCriterion) -> bool:
        """Tell whether the number of lags depends on the values, and not on the length alone."""
        if lags is None:
            return bool(self.criteria)
        return lags == "auto" or is_criterion(lags)

    def regression_lags(
        self, block: Block, lags: LagsOrCriterion, choose: Callable[[Criterion], Ints]
    ) -> Ints:
        """Return each series' number of lagged differences. `choose` applies a criterion."""
        if isinstance(lags, int) or lags == "schwert":
            return lag_rules.fixed(lags, block.lengths)
        return choose(lags if is_criterion(lags) else self.criteria[0])


def max_regression_lags(length: int, trend: str, n_dummies: int = 0) -> int:
    """Return the most lags that an augmented Dickey-Fuller regression can take."""
    return int(adf.most_lags(np.array([length]), trend, n_dummies)[0])


def variance_lags(options: Options) -> lag_rules.Lags:
    """Return `lags` for a test that has no `criteria`, and has therefore refused them."""
    assert not is_criterion(options.lags)
    return cast(lag_rules.Lags, options.lags)

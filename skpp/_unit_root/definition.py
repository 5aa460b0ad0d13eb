"""What a test must say about itself, so that shared code can check, run and resample it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator
from typing import Any, NamedTuple, cast

import numpy as np

from skpp._arrays import Floats, Ints
from skpp._data import parameters
from skpp._differencing.display.summary import PROBLEMS
from skpp._statistics import adf, bootstrap, lag_rules
from skpp._statistics.adf import Criterion, LagsOrCriterion, is_criterion
from skpp._statistics.block import MIN_LENGTH, Block
from skpp._statistics.regression import Problem

BOOTSTRAPS = ("bootstrap", "wild_bootstrap")
DEFAULT_TRIM = 0.15

# A walk and its mirror image have the same statistic, so n observations have only 2 ** (n - 2)
# distinct wild resamples. With 5 observations, 999 resamples repeat 8 values, and a random walk
# often lies beyond them all. With 12 there are 1,024, and the size is near its level.
_MIN_WILD_LENGTH = 12
# The bootstrap keeps every statistic of every walk, which takes up to 32 bytes for each walk.
_MAX_RESAMPLES = 10**6
_N_SEEDS = 2**62


class Resampling(NamedTuple):
    """How many walks a bootstrap draws, and the seed that it draws them with."""

    n_resamples: int
    seed: int


class Options(NamedTuple):
    """The checked arguments of a test function, under the same names.

    `resampling` is None unless `pvalue_method` is a bootstrap. Only Zivot-Andrews reads `trim`.
    """

    trend: str
    lags: LagsOrCriterion
    alpha: float
    pvalue_method: str
    resampling: Resampling | None
    max_lags: int | None
    trim: float = DEFAULT_TRIM

    @property
    def variance_lags(self) -> lag_rules.Lags:
        """`lags` for a test that has no `criteria`, and has therefore refused them."""
        assert not is_criterion(self.lags)
        return cast(lag_rules.Lags, self.lags)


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
        The criteria that it accepts for `lags`, with its default first. This is empty for a test
        whose lags are those of a long-run variance, and not regressors.
    null_is_unit_root : bool
        Whether a rejection means that the series is stationary.
    tests_cointegration : bool
        Whether its series are the residuals of a regression on other series.
    """

    trends: tuple[str, ...]
    pvalue_methods: tuple[str, ...] = ("asymptotic", *BOOTSTRAPS)
    criteria: tuple[Criterion, ...] = ()
    null_is_unit_root = True
    tests_cointegration = False

    @abstractmethod
    def most_lags(self, length: int, trend: str) -> int:
        """Return the most lags that a user may ask for."""

    @abstractmethod
    def compute(self, block: Block, options: Options) -> Statistics:
        """Compute the statistics of series that are long enough for the test and for its lags."""

    @abstractmethod
    def pvalues(self, statistics: Statistics, options: Options) -> dict[str, Floats]:
        """Return the p-values without a bootstrap, keyed like `statistics.values`."""

    def min_length(self, trend: str) -> int:
        """Return the fewest observations that the test can take."""
        return MIN_LENGTH

    def trend_terms(self, trend: str) -> str:
        """Return the trend terms that the test fits: "n", "c" or "ct"."""
        return trend

    def resample(self, series: Block, options: Options) -> Iterator[Floats] | None:
        """Return batches of walks that resemble a block of one series, but have a unit root.

        The result is None if the series has no errors to resample.
        """
        assert options.resampling is not None
        n_walks, seed = options.resampling
        length = int(series.lengths[0])
        trend = self.trend_terms(options.trend)
        if options.pvalue_method == "bootstrap":
            sieve = bootstrap.fit_sieve(series, trend)
            return None if sieve is None else bootstrap.draw_walks(sieve, length, n_walks, seed)
        (sieve,) = bootstrap.fit_wild_sieves(series, trend)
        if sieve is None:
            return None
        all_signs = bootstrap.draw_signs(length - 1, n_walks, seed)
        return (bootstrap.wild_walks(sieve, signs) for signs in all_signs)

    @classmethod
    def check_options(
        cls,
        trend: Any,
        lags: Any,
        alpha: Any,
        pvalue_method: Any = "asymptotic",
        n_resamples: Any = 999,
        random_state: Any = 0,
        max_lags: Any = None,
    ) -> Options:
        """Check the arguments of the test's public function."""
        trend = parameters.choice("trend", trend, cls.trends)
        lags = parameters.lags_or_criterion(lags, cls.criteria)
        max_lags = check_max_lags(max_lags)
        alpha = parameters.alpha(alpha)
        pvalue_method = parameters.choice("pvalue_method", pvalue_method, cls.pvalue_methods)
        resampling = check_resampling(pvalue_method, n_resamples, random_state, alpha)
        return Options(trend, lags, alpha, pvalue_method, resampling, max_lags)

    def searches_lags(self, lags: LagsOrCriterion) -> bool:
        """Tell whether the test tries every number of lags up to `max_lags`."""
        return bool(self.criteria) and not isinstance(lags, int) and lags != "schwert"

    def regression_lags(
        self, block: Block, lags: LagsOrCriterion, search: Callable[[Criterion], Ints]
    ) -> Ints:
        """Return each series' number of lagged differences. `search` applies a criterion."""
        if isinstance(lags, int) or lags == "schwert":
            return lag_rules.fixed(lags, block.lengths)
        return search(lags if is_criterion(lags) else self.criteria[0])

    def problem_of_length(self, length: int, options: Options) -> Problem:
        """Tell whether series of this length are too short for the test, or for its lags."""
        is_too_short_to_resample = (
            options.pvalue_method == "wild_bootstrap" and length < _MIN_WILD_LENGTH
        )
        if length < self.min_length(options.trend) or is_too_short_to_resample:
            return Problem.TOO_SHORT
        lags = options.max_lags if self.searches_lags(options.lags) else options.lags
        if lags == "schwert":
            lags = int(lag_rules.schwert(np.array([length]))[0])
        if isinstance(lags, int) and lags > self.most_lags(length, options.trend):
            return Problem.TOO_MANY_LAGS
        return Problem.NONE

    def explain(self, problem: int, name: Hashable, length: int, options: Options) -> str:
        """Say why a series of `length` observations cannot be tested, and what to do about it."""
        if problem == Problem.TOO_SHORT and options.pvalue_method == "wild_bootstrap":
            return (
                f"The series {name!r} is too short: it has {length} observations, and the wild "
                f"bootstrap needs at least {_MIN_WILD_LENGTH}. Supply more data."
            )
        if problem == Problem.TOO_SHORT:
            return (
                f"The series {name!r} is too short: it has {length} observations, and the test "
                f"needs at least {self.min_length(options.trend)}. Supply more data."
            )
        if problem == Problem.TOO_MANY_LAGS:
            parameter = "max_lags" if self.searches_lags(options.lags) else "lags"
            return (
                f"{parameter}={getattr(options, parameter)!r} is too large for the series "
                f"{name!r}: with its {length} observations this test takes at most "
                f"{self.most_lags(length, options.trend)}. Lower {parameter}."
            )
        if problem == Problem.NO_ROOM_FOR_BREAK:
            return (
                f"With these lags and trim={options.trim:.3g}, no break in the series {name!r} "
                "leaves both regimes enough rows. Lower lags or trim, or supply more data."
            )
        if problem == Problem.NOTHING_TO_RESAMPLE:
            return (
                f"The series {name!r} follows its lags exactly, so the bootstrap has no errors to "
                "resample. Test a series with random variation."
            )
        return (
            f"The series {name!r} {PROBLEMS[Problem(problem)]}, so the test is undefined. Test a "
            "series with random variation; PPStationarityTest notes such a series and goes on."
        )


def most_regression_lags(length: int, trend: str, n_dummies: int = 0) -> int:
    """Return the most lags that an augmented Dickey-Fuller regression can take."""
    return int(adf.most_lags(np.array([length]), trend, n_dummies)[0])


def check_max_lags(value: Any) -> int | None:
    """Check `max_lags`. Whether a series is long enough for it is seen later."""
    if value is None:
        return None
    return parameters.integer("max_lags", value, 0, adf.MAX_LAGS, alternatives="None or ")


def check_resampling(
    pvalue_method: str, n_resamples: Any, random_state: Any, alpha: float
) -> Resampling | None:
    """Check the arguments of a bootstrap. Return None if the p-values come from elsewhere."""
    n_resamples = parameters.integer("n_resamples", n_resamples, 1, _MAX_RESAMPLES)
    random_state = parameters.random_state(random_state)
    if pvalue_method not in BOOTSTRAPS:
        return None
    # Programs rely on "bootstrap" to run with any number. It warns if the number decided a verdict.
    can_reject = 1 / (n_resamples + 1) < alpha
    if pvalue_method == "wild_bootstrap" and not can_reject:
        raise ValueError(
            f"n_resamples={n_resamples} is too few for alpha={alpha:g}: no p-value is below "
            f"1/{n_resamples + 1}, so the test could never reject. Raise n_resamples to at least "
            f"{np.floor(1 / alpha):.0f}."
        )

    # Every row of a table starts from this one seed, so that it equals the single test.
    if isinstance(random_state, int):
        seed = random_state
    elif isinstance(random_state, np.random.RandomState):
        seed = int(random_state.randint(_N_SEEDS, dtype=np.int64))
    else:
        seed = int(np.random.default_rng(random_state).integers(_N_SEEDS))
    return Resampling(n_resamples, seed)

"""Checks of the test functions: whatever makes a verdict less sure than its p-value says."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from skpp._advice.findings import Finding, Kind, select
from skpp._advice.fits import MISSING_VALUES, RELIABLE_LENGTH, SHORT_SERIES
from skpp._arrays import Floats, Ints
from skpp._warnings import DataWarning

# On fewer observations than this, lags that are chosen from the data make a test reject too often.
ENOUGH_TO_CHOOSE_LAGS = 50

_REJECTS_TOO_OFTEN = (
    "observations in {series}: the unit root was rejected, but with lags chosen from so few "
    "observations the test can reject far too often. {detail}"
)
_SHORT_REJECTION = Kind(
    "short-rejection", DataWarning, f"Fewer than {ENOUGH_TO_CHOOSE_LAGS} {_REJECTS_TOO_OFTEN}"
)
_VERY_SHORT_REJECTION = Kind(
    "short-rejection", DataWarning, f"Fewer than {RELIABLE_LENGTH} {_REJECTS_TOO_OFTEN}"
)
_SHORT_COINTEGRATION = Kind(
    SHORT_SERIES.code,
    DataWarning,
    f"Fewer than {RELIABLE_LENGTH} observations in {{series}}: on so few the test finds "
    "cointegration too often where there is none, and more so with each column of x, so do not "
    'lean on its verdict. Supply more data, or use pvalue_method="wild_bootstrap".',
)
_TOO_FEW_RESAMPLES = Kind(
    "too-few-resamples",
    DataWarning,
    "No resampled walk was as extreme as {series}, but there were too few walks for a p-value "
    "below alpha={detail}, so the unit root was not rejected. Raise n_resamples.",
)
_NO_FINITE_SAMPLE = Kind(
    "no-finite-sample",
    DataWarning,
    'There is no "finite_sample" p-value for {series}, so those rows have the asymptotic one. On '
    'a short series, use pvalue_method="bootstrap" or "wild_bootstrap" instead.',
)
_UNTESTED = Kind(
    "untested-rows",
    DataWarning,
    "Some rows of {series} are NaN, as they could not be tested. {detail}",
)
_JUMPING_MEAN = Kind(
    "jumping-mean",
    DataWarning,
    "The mean that demean=True subtracts jumps where a series starts or ends, as with {series}. "
    "Without those jumps the p-value is {detail}, so the rejection may be false. Keep only the "
    "times at which all series are observed, or drop the series that lack many of them.",
)


class TestFacts(NamedTuple):
    """One test on some series. The arrays have shape (n_series,).

    Attributes
    ----------
    names, lengths
        Each series' name, and its number of observations.
    pvalues : ndarray
        NaN for a series that could not be tested.
    n_walks : ndarray
        The number of resampled walks behind each p-value, which is 0 without a bootstrap.
    alpha, trend
        The arguments of the test.
    chose_lags : bool
        Whether a test of a unit root chose its lags from the values.
    has_plain_bootstrap : bool
        Whether the test takes "bootstrap". Every test of a unit root takes "wild_bootstrap".
    tests_cointegration : bool
    """

    names: Sequence[Hashable]
    lengths: Ints
    pvalues: Floats
    n_walks: Ints
    alpha: float
    trend: str
    chose_lags: bool
    has_plain_bootstrap: bool
    tests_cointegration: bool


class Table(NamedTuple):
    """What `stationarity_table` could not do as it was asked.

    `why_untested` explains the first of the `untested_series`.
    """

    tests_without_method: list[str]
    untested_series: list[Hashable]
    why_untested: str


class RaggedRejection(NamedTuple):
    """A rejection by the panel test with `demean=True`, although some series lack some times.

    `pvalue_without_jumps` comes from a mean that does not jump. It is NaN if no series varies then.
    """

    incomplete_series: list[Hashable]
    pvalue_without_jumps: float
    alpha: float


def short_series(facts: TestFacts) -> list[Finding]:
    """Find the verdicts on few observations. A series gets one warning, the more specific."""
    names = facts.names
    is_resampled = facts.n_walks > 0
    is_very_short = ~np.isnan(facts.pvalues) & (facts.lengths < RELIABLE_LENGTH)
    is_short_rejection = (facts.pvalues < facts.alpha) & (facts.lengths < ENOUGH_TO_CHOOSE_LAGS)
    is_doubtful = is_short_rejection & facts.chose_lags & ~is_resampled

    remedy = _remedy_for_chosen_lags(facts)
    rejects_too_often = facts.tests_cointegration and not is_resampled.any()
    very_short = _SHORT_COINTEGRATION if rejects_too_often else SHORT_SERIES
    return [
        *_VERY_SHORT_REJECTION.found_in(select(names, is_doubtful & is_very_short), remedy),
        *_SHORT_REJECTION.found_in(select(names, is_doubtful & ~is_very_short), remedy),
        *very_short.found_in(select(names, is_very_short & ~is_doubtful)),
    ]


def too_few_resamples(facts: TestFacts) -> list[Finding]:
    """Find the series that have the smallest p-value of their bootstrap, yet are not rejected."""
    is_smallest = (facts.n_walks > 0) & (facts.pvalues == 1 / (1 + facts.n_walks))
    could_not_reject = is_smallest & (facts.pvalues >= facts.alpha)
    names = select(facts.names, could_not_reject)
    return _TOO_FEW_RESAMPLES.found_in(names, f"{facts.alpha:g}")


def missing_values(tested_series_with_gaps: Sequence[Hashable]) -> list[Finding]:
    """Name the series that have NaN or absent rows between two observations."""
    return MISSING_VALUES.found_in(tested_series_with_gaps)


def incomplete_table(table: Table) -> list[Finding]:
    """Find the rows that have another kind of p-value than was asked for, or none."""
    return [
        *_NO_FINITE_SAMPLE.found_in(table.tests_without_method),
        *_UNTESTED.found_in(table.untested_series, table.why_untested),
    ]


def jumping_mean(rejection: RaggedRejection) -> list[Finding]:
    """Find a rejection that goes away when the subtracted mean is not allowed to jump.

    When a large firm joins a panel of small ones, the mean jumps, and every demeaned series jumps
    with it. They are then far from independent, and the test can reject nearly always.
    """
    pvalue = rejection.pvalue_without_jumps
    if pvalue < rejection.alpha:
        return []
    detail = "undefined" if np.isnan(pvalue) else f"{pvalue:.3f}"
    return _JUMPING_MEAN.found_in(rejection.incomplete_series, detail)


VERDICT_CHECKS = [short_series, too_few_resamples]


def _remedy_for_chosen_lags(facts: TestFacts) -> str:
    if not facts.has_plain_bootstrap:
        return 'Set lags to a number, or use pvalue_method="wild_bootstrap".'
    bootstraps = 'pvalue_method="bootstrap" or "wild_bootstrap"'
    if facts.trend == "drift":
        return f'Set lags to a number, or use trend="ct" with {bootstraps}.'
    return f"Use {bootstraps}, or set lags to a number."

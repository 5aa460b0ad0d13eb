"""The errors about a series that cannot be tested, and the warnings about a doubtful verdict."""

from collections.abc import Hashable, Sequence

import numpy as np

from skpp._advice import fits
from skpp._arrays import Bools, Floats, Ints
from skpp._differencing.display.summary import PROBLEMS
from skpp._statistics.regression import Problem
from skpp._unit_root.definition import Definition
from skpp._unit_root.options import Options
from skpp._warnings import DataWarning, WarningReport, WarningTemplate

# On fewer observations than this, lags that are chosen from the data make a test reject too often.
ENOUGH_TO_CHOOSE_LAGS = 50

_REJECTS_TOO_OFTEN = (
    "observations in {series}: the unit root was rejected, but with lags chosen from so few "
    "observations the test can reject far too often. {detail}"
)
_SHORT_REJECTION = WarningTemplate(
    DataWarning, f"Fewer than {ENOUGH_TO_CHOOSE_LAGS} {_REJECTS_TOO_OFTEN}"
)
# This takes the place of `data_warnings.SHORT`, so that one cause does not give two warnings.
_VERY_SHORT_REJECTION = WarningTemplate(
    DataWarning, f"Fewer than {fits.RELIABLE_LENGTH} {_REJECTS_TOO_OFTEN}"
)
_TOO_FEW_RESAMPLES = WarningTemplate(
    DataWarning,
    "No resampled walk was as extreme as {series}, but there were too few walks for a p-value "
    "below alpha={detail}, so the unit root was not rejected. Raise n_resamples.",
)


def explain_problem(
    problem: Problem, name: Hashable, length: int, test: Definition, options: Options
) -> str:
    """Say why a series of `length` observations cannot be tested, and what to do about it."""
    if problem == Problem.TOO_SHORT:
        return (
            f"The series {name!r} is too short: it has {length} observations, and the test needs "
            f"at least {test.min_length(options.trend)}. Supply more data."
        )
    if problem == Problem.TOO_MANY_LAGS:
        return (
            f"lags={options.lags!r} is too large for the series {name!r}: with its {length} "
            f"observations this test takes at most {test.max_lags(length, options.trend)}. "
            "Lower lags."
        )
    if problem == Problem.NO_ROOM_FOR_BREAK:
        return (
            f"With these lags and trim={options.trim:.3g}, no break in the series {name!r} leaves "
            "both regimes enough rows. Lower lags or trim, or supply more data."
        )
    if problem == Problem.NOTHING_TO_RESAMPLE:
        return (
            f"The series {name!r} follows its lags exactly, so the bootstrap has no errors to "
            "resample. Test a series with random variation."
        )
    return (
        f"The series {name!r} {PROBLEMS[problem]}, so the test is undefined. Test a series with "
        "random variation; PPStationarityTest notes such a series and goes on."
    )


def report_doubtful_verdicts(
    report: WarningReport,
    test: Definition,
    options: Options,
    *,
    names: Sequence[Hashable],
    lengths: Ints,
    has_gaps: Bools,
    pvalues: Floats,
    n_walks: Ints,
) -> None:
    """Report whatever makes the verdicts of one test less sure. The arrays have shape (n_series,).

    The p-value of a series that could not be tested is NaN.
    """
    is_tested = ~np.isnan(pvalues)
    is_rejected = pvalues < options.alpha
    is_very_short = is_tested & (lengths < fits.RELIABLE_LENGTH)

    is_doubtful = np.zeros(len(names), dtype=bool)
    if _rejects_too_often_when_short(test, options):
        is_doubtful = is_rejected & (lengths < ENOUGH_TO_CHOOSE_LAGS)
        remedy = _remedy_for_chosen_lags(test, options)
        report.add(_VERY_SHORT_REJECTION, select(names, is_doubtful & is_very_short), remedy)
        report.add(_SHORT_REJECTION, select(names, is_doubtful & ~is_very_short), remedy)
    report.add(test.very_short_warning, select(names, is_very_short & ~is_doubtful))
    report.add(fits.GAPS, select(names, is_tested & has_gaps))

    if options.resampling is not None:
        has_smallest_possible_pvalue = pvalues == 1 / (1 + n_walks)
        could_not_reject = has_smallest_possible_pvalue & ~is_rejected
        report.add(_TOO_FEW_RESAMPLES, select(names, could_not_reject), f"{options.alpha:g}")


def select(names: Sequence[Hashable], is_selected: Bools) -> list[Hashable]:
    """Return the names that a mask marks."""
    return [names[series] for series in np.flatnonzero(is_selected).tolist()]


def _rejects_too_often_when_short(test: Definition, options: Options) -> bool:
    uses_bootstrap = options.resampling is not None
    return (
        test.null_is_unit_root and not uses_bootstrap and test.chooses_lags_from_data(options.lags)
    )


def _remedy_for_chosen_lags(test: Definition, options: Options) -> str:
    if "bootstrap" not in test.pvalue_methods:
        return "Set lags to a number."
    if options.trend == "drift":
        return 'Set lags to a number, or use trend="ct" with pvalue_method="bootstrap".'
    return 'Use pvalue_method="bootstrap", or set lags to a number.'

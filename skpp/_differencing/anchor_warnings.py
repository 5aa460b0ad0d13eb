"""What the user is told when rows cannot be aligned in time, or may be aligned wrongly.

Every level is built on an earlier one, its *anchor*. With a wrong anchor, all results are off.
`anchor_checks` and `recognition` find the cases that these messages describe.
"""

from collections.abc import Hashable, Sequence

from skpp._differencing.recognition import JUMP_FACTOR
from skpp._warnings import AnchorWarning, WarningTemplate, first_few

_PASS_EARLIER_ROWS = (
    "Pass the observed rows directly before them as history=, or add those with update()."
)
_SAY_WHERE = "give the rows a time index or pass history=."

UNALIGNED = WarningTemplate(
    AnchorWarning,
    "The rows of {series} cannot be placed in time: {detail}. Rows without a predecessor were "
    "filled. " + _PASS_EARLIER_ROWS,
)
JUMP_FROM_REMEMBERED = WarningTemplate(
    AnchorWarning,
    "Rows without time labels were taken to continue the remembered ones, but in {series} the "
    f"change between the two is over {JUMP_FACTOR} times the largest in training. If they do not "
    "follow directly, as under KFold, use TimeSeriesSplit, give the data a time index, or pass "
    "history=.",
)
DIFFERING_VALUES = WarningTemplate(
    AnchorWarning,
    "The values of {series} differ from those remembered at the same times, and "
    "inverse_transform builds on the remembered ones. Call update() if they are revisions, or "
    "pass history= if they are another series.",
)
CONSTANT_DIFFERENCES = WarningTemplate(
    AnchorWarning,
    "The rows of {series} equal the whole transformed training data and were restored as such, "
    "but a constant forecast of that length looks the same. For a forecast, " + _SAY_WHERE,
)
LONG_FORECAST = WarningTemplate(
    AnchorWarning,
    "The rows of {series} have no time labels and were restored as a forecast, but they are as "
    "many as were trained on, or more. That is rarely a forecast, though TimeSeriesSplit's first "
    "fold can be one. Fitted values need a time index or history=; in place of "
    "TransformedTargetRegressor, use skpp.DifferencedRegressor.",
)
REPEATS_OLD_DIFFERENCES = WarningTemplate(
    AnchorWarning,
    "The rows of {series} have no time labels, but repeat a run of the remembered differences, "
    "and were restored where that run stood. To say where they belong, " + _SAY_WHERE,
)
REPEATS_LAST_DIFFERENCES = WarningTemplate(
    AnchorWarning,
    "The rows of {series} have no time labels and repeat the last remembered differences, as a "
    "seasonal-naive forecast does, so they were restored as a forecast. To say where they belong, "
    + _SAY_WHERE,
)
MISSING_LEVEL = WarningTemplate(
    AnchorWarning,
    "Later rows of {series} build on a missing value or a skipped step, so forecasts lose the "
    "drift of those steps. Fill them in with update() or history=, or use "
    "skpp.sktime.DifferencedForecaster, which imputes them.",
)
STRAY_HISTORY = WarningTemplate(
    AnchorWarning,
    "history= was taken as the rows before X for {series}, but its time labels stop short of "
    "those of X or reach into them: {detail}. Pass the rows that lead up to X.",
)
JUMP_FROM_HISTORY = WarningTemplate(
    AnchorWarning,
    f"In {{series}} the step from history= to X is over {JUMP_FACTOR} times any other. Pass the "
    "rows directly before X, on the scale of X: a pipeline routes history= to a step as it is, "
    "without passing it through the steps before.",
)


def alignment_error(
    problem: str, names: Sequence[Hashable], remedy: str = _PASS_EARLIER_ROWS
) -> ValueError:
    """Return the error for rows that have no position among the remembered ones."""
    return ValueError(
        f"The rows of {first_few(names)} cannot be placed in time: {problem}. {remedy}"
    )


def no_level_error(names: Sequence[Hashable], warmup: int) -> ValueError:
    """Return the error for differences that have too few observed levels before them."""
    return ValueError(
        f"There is no observed level to restore {first_few(names)} from: undoing the differences "
        f"takes up to {warmup} observed rows before X. Pass them as history=."
    )

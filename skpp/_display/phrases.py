"""The words that the summaries of tests and of fits share."""

from skpp._statistics.block import MIN_LENGTH
from skpp._statistics.problems import Problem

UNIT_ROOT = "the series has a unit root"
PROBLEMS = {
    Problem.TOO_SHORT: f"has fewer than {MIN_LENGTH} observations",
    Problem.CONSTANT: "is constant",
    Problem.LINE: "is an exact line",
    Problem.EXACT_FIT: "is fitted exactly by the regression",
    Problem.COLLINEAR: "varies too little before its last value (the regressors are collinear)",
}

_CENTRES = {"n": "zero", "c": "a constant", "ct": "a linear trend", "drift": "a constant"}


def stationary_around(trend: str) -> str:
    """State the hypothesis of stationarity."""
    return f"the series is stationary around {_CENTRES[trend]}"


def hypotheses(null: str, alternative: str) -> str:
    """State both hypotheses."""
    return f"Null hypothesis: {null}.\nAlternative: {alternative}."

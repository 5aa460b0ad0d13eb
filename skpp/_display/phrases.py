"""The words that the summaries of tests and of fits share."""

from skpp._statistics.block import MIN_LENGTH
from skpp._statistics.problems import Problem

UNIT_ROOT = "the series has a unit root"
# Each of these follows "The series" in a sentence.
PROBLEMS = {
    Problem.TOO_SHORT: f"has fewer than {MIN_LENGTH} observations",
    Problem.CONSTANT: "is constant",
    Problem.LINE: "is an exact line",
    Problem.EXACT_FIT: "is fitted exactly by the regression",
    Problem.COLLINEAR: "varies too little before its last value (the regressors are collinear)",
}

_CENTRES = {"n": "zero", "c": "a constant", "ct": "a linear trend", "drift": "a constant"}


def stationary_around(trend: str, subject: str = "the series") -> str:
    """State the hypothesis of stationarity, in words that can follow "The evidence is that"."""
    return f"{subject} is stationary around {_CENTRES[trend]}"


def hypotheses(null: str, alternative: str) -> str:
    """State both hypotheses."""
    return f"Null hypothesis: {null}.\nAlternative: {alternative}."

"""The version of the form in which estimators and test results are pickled.

Every later release must open what an earlier one stored. To change what is stored, raise
`FORMAT`, convert the older form where it is opened, and add fixtures to the tests.
"""

from typing import Any

FORMAT = 2

_KEY = "skpp_format"


def stamped(state: dict[str, Any]) -> dict[str, Any]:
    """Add the format version to a state."""
    return {**state, _KEY: FORMAT}


def unstamped(stored: dict[str, Any]) -> tuple[dict[str, Any], int]:
    """Split what was stored into the state and its version, which this release must know."""
    state = dict(stored)
    version = state.pop(_KEY, 1)  # results of format 1 carry no stamp
    if version > FORMAT:
        raise ValueError(
            f"This object was stored in format version {version}, but this release of skpp "
            f"reads formats up to {FORMAT}. Upgrade skpp to open it."
        )
    return state, version

"""The version of the format in which estimators and test results are pickled.

Every later release must open what an earlier one stored. To change what is stored, raise
`FORMAT`, convert the older format where it is opened, and add fixtures to the tests.
"""

from typing import Any

FORMAT = 4

_VERSION_KEY = "skpp_format"


def add_version(state: dict[str, Any]) -> dict[str, Any]:
    """Return a copy of an object's state that also holds the current format version."""
    return {**state, _VERSION_KEY: FORMAT}


def read_version(stored: dict[str, Any]) -> int:
    """Return the format version of a stored state, or raise if a later release wrote it."""
    # Test results of format 1 hold no version.
    version = stored.get(_VERSION_KEY, 1)
    if version > FORMAT:
        raise ValueError(
            f"This object was stored in format version {version}, but this release of skpp "
            f"reads formats up to {FORMAT}. Upgrade skpp to open it."
        )
    return int(version)


def remove_version(stored: dict[str, Any]) -> dict[str, Any]:
    """Return a copy of a stored state without its version. Raise if a later release wrote it."""
    read_version(stored)
    return {key: value for key, value in stored.items() if key != _VERSION_KEY}

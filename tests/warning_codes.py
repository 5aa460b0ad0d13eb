"""Checking skpp's warnings by their codes, so that no test depends on the wording."""

import re
import warnings
from contextlib import contextmanager

import pytest


def warns(code):
    """Expect the warning with this code. Any other warning is still an error."""
    return pytest.warns(UserWarning, match=rf"\[{re.escape(code)}\]$")


def ignoring(*codes):
    """Return a mark for a test to which the warnings with these codes are beside the point."""
    return pytest.mark.filterwarnings(*(f"ignore:.*\\[{code}\\]$" for code in codes))


@contextmanager
def recorded_codes():
    """Yield a list, which holds the code of each of skpp's warnings once the block has ended."""
    codes = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield codes
    codes += [each.message.code for each in caught if each.category.__module__ == "skpp"]

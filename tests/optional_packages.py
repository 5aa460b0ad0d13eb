"""The packages that only the extra `test-frameworks` installs.

Tests that need one are skipped without it. CI sets SKPP_REQUIRE_OPTIONAL_PACKAGES in the
environment that has them, so that a missing package fails there instead.
"""

import importlib
import importlib.util
import os

import pytest

OPTIONAL = {"fugue", "mlforecast", "skforecast"}


def is_expected(name):
    """Tell whether a package is installed, or has to be."""
    is_required = bool(os.environ.get("SKPP_REQUIRE_OPTIONAL_PACKAGES"))
    return is_required or importlib.util.find_spec(name) is not None


def import_or_skip(name):
    """Import a module of an optional package, or skip the calling test or test file."""
    package = name.partition(".")[0]
    if not is_expected(package):
        pytest.skip(f"{package} is not installed", allow_module_level=True)
    return importlib.import_module(name)

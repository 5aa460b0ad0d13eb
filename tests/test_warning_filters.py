"""The suite fails for a warning that skpp causes, and not for another library's deprecation."""

import os
import re
import subprocess
import sys
from pathlib import Path

PYPROJECT = Path(__file__).parent.parent / "pyproject.toml"

# Each test has a module named `caller` call a library's function, which warns. That module is
# installed in a clone of skpp, as by the README's command, so its path has "skpp" in any case.
SUITE = """
import builtins
import warnings
from contextlib import nullcontext

import pytest


@pytest.mark.parametrize("expects_another", [False, True])
@pytest.mark.parametrize("caller", ["skpp._data.tables", "skpp.sktime", "skpp_plugin", "scipy.fft"])
@pytest.mark.parametrize(
    "category", ["DeprecationWarning", "PendingDeprecationWarning", "FutureWarning", "UserWarning"]
)
def test_call(category, caller, expects_another):
    def library_function():
        warnings.warn("this will change", getattr(builtins, category), stacklevel=2)

    call = compile("function()", f"skpp/.venv/{caller.replace('.', '/')}.py", "exec")
    with pytest.warns(RuntimeWarning) if expects_another else nullcontext():
        exec(call, {"__name__": caller, "function": library_function})
        if expects_another:
            warnings.warn("expected", RuntimeWarning)
"""


def test_a_deprecation_fails_a_test_only_if_skpp_made_the_call(tmp_path):
    suite = tmp_path / "test_calls.py"
    suite.write_text(SUITE, encoding="utf-8")
    command = [sys.executable, "-m", "pytest", "-c", PYPROJECT, "--rootdir", tmp_path, "-rA", suite]
    # .ci/run is stricter than the README's command, by way of PYTEST_ADDOPTS.
    environment = os.environ | {"PYTEST_ADDOPTS": "", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)

    outcomes = re.findall(r"(?m)^(PASSED|FAILED) \S+\[(\w+)-(\S+)-\w+\]", run.stdout)
    assert len(outcomes) == 32, run.stdout
    for outcome, category, caller in outcomes:
        is_error = category == "UserWarning" or caller.startswith("skpp.")
        assert outcome == ("FAILED" if is_error else "PASSED"), (category, caller)

"""Each package imports only what its docstring allows, and imports go down only."""

import ast
import importlib
import re
from pathlib import Path

import pytest

import skpp

ROOT = Path(skpp.__file__).parent
TOP_DOWN = [
    "sktime",
    "_mlforecast",
    "_estimators",
    "_unit_root",
    "_display",
    "_storage",
    "_targets",
    "_forecasting",
    "_differencing",
    "_input",
    "_orders",
    "_timeline",
    "_distributions",
    "_statistics",
]
# The lowest package that may use each library.
LIBRARIES = {
    "sktime": "sktime",
    "mlforecast": "_mlforecast",
    "sklearn": "_estimators",
    "pandas": "_timeline",
}
each_package = pytest.mark.parametrize("package", TOP_DOWN)


def imports(package):
    imported = set()
    for path in (ROOT / package).rglob("*.py"):
        if path.name != "sktime_mixin.py":  # the one place that reaches up, and only when called
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                if isinstance(node, ast.Import | ast.ImportFrom):
                    prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                    imported |= {prefix + alias.name for alias in node.names}
    return imported


def test_every_package_has_its_place():
    assert {path.parent.name for path in ROOT.glob("*/__init__.py")} == set(TOP_DOWN)


@each_package
def test_a_package_imports_what_its_docstring_says(package):
    stated = importlib.import_module(f"skpp.{package}").__doc__.split("May import:")[1]
    allowed = set(re.findall(r"`(\w+)`", stated))
    used = {name.split(".")[1] for name in imports(package) if name.startswith("skpp.")}
    assert used & set(TOP_DOWN) - {package} == allowed
    assert allowed <= set(TOP_DOWN[TOP_DOWN.index(package) + 1 :])


@each_package
def test_imports_go_one_way(package):
    imported, depth = imports(package), TOP_DOWN.index(package)
    forbidden = tuple(name for name, lowest in LIBRARIES.items() if depth > TOP_DOWN.index(lowest))
    assert "numpy" in imported
    assert not [name for name in imported if name.startswith(forbidden)]

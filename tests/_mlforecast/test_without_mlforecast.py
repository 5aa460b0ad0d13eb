import importlib
import sys

import pytest


def test_the_import_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "mlforecast.target_transforms", None)
    monkeypatch.delitem(sys.modules, "skpp.mlforecast", raising=False)
    with pytest.raises(ImportError, match=r"pip install .*\[mlforecast\]"):
        importlib.import_module("skpp.mlforecast")

"""The Phillips-Perron unit-root test, and automatic differencing for scikit-learn and sktime.

The native sktime estimators are in `skpp.sktime`, which is imported on first use.
"""

import importlib as _importlib

from skpp import _format1_paths  # noqa: F401
from skpp._estimators.regressor import DifferencedRegressor
from skpp._estimators.transformer import PPStationarityTest
from skpp._unit_root.functions import adf, kpss, phillips_perron
from skpp._unit_root.related import dfgls, ng_perron, zivot_andrews
from skpp._unit_root.related_results import DfglsResult, NgPerronResult, ZivotAndrewsResult
from skpp._unit_root.results import AdfResult, KpssResult, PhillipsPerronResult
from skpp._unit_root.table import stationarity_table
from skpp._warnings import AnchorWarning, DataWarning, NonStationaryWarning

__version__ = "0.1.0"

__all__ = [
    "AdfResult",
    "AnchorWarning",
    "DataWarning",
    "DfglsResult",
    "DifferencedRegressor",
    "KpssResult",
    "NgPerronResult",
    "NonStationaryWarning",
    "PPStationarityTest",
    "PhillipsPerronResult",
    "ZivotAndrewsResult",
    "adf",
    "dfgls",
    "kpss",
    "ng_perron",
    "phillips_perron",
    "stationarity_table",
    "zivot_andrews",
]


def __getattr__(name: str) -> object:
    if name == "sktime":
        return _importlib.import_module("skpp.sktime")
    raise AttributeError(f"module 'skpp' has no attribute {name!r}")

"""The Phillips-Perron unit-root test, and automatic differencing for scikit-learn and sktime.

The native sktime estimators are in `skpp.sktime`, which is imported on first use.
"""

import importlib as _importlib

from skpp._sklearn.regressor.estimator import DifferencedRegressor
from skpp._sklearn.transformer import PPStationarityTest
from skpp._unit_root.adf import AdfResult, adf
from skpp._unit_root.fisher import FisherResult, fisher_phillips_perron
from skpp._unit_root.gls import DfglsResult, NgPerronResult, dfgls, ng_perron
from skpp._unit_root.kpss import KpssResult, kpss
from skpp._unit_root.phillips_ouliaris import PhillipsOuliarisResult, phillips_ouliaris
from skpp._unit_root.phillips_perron import PhillipsPerronResult, phillips_perron
from skpp._unit_root.table import stationarity_table
from skpp._unit_root.zivot_andrews import ZivotAndrewsResult, zivot_andrews
from skpp._warnings import AnchorWarning, DataWarning, NonStationaryWarning

# Importing this module registers the paths that test results of format 1 name.
_importlib.import_module("skpp._format1_paths")

__version__ = "0.4.0"

__all__ = [
    "AdfResult",
    "AnchorWarning",
    "DataWarning",
    "DfglsResult",
    "DifferencedRegressor",
    "FisherResult",
    "KpssResult",
    "NgPerronResult",
    "NonStationaryWarning",
    "PPStationarityTest",
    "PhillipsOuliarisResult",
    "PhillipsPerronResult",
    "ZivotAndrewsResult",
    "adf",
    "dfgls",
    "fisher_phillips_perron",
    "kpss",
    "ng_perron",
    "phillips_ouliaris",
    "phillips_perron",
    "stationarity_table",
    "zivot_andrews",
]


def __getattr__(name: str) -> object:
    if name == "sktime":
        return _importlib.import_module("skpp.sktime")
    raise AttributeError(f"module 'skpp' has no attribute {name!r}")

"""The private paths that test results stored in format 1 name, kept open to pickle.

This module stands in for `skpp._interface.results`. Phillips-Perron results also name
`Regression`, `Slope` and `Line` in `skpp._statistics.regression`, which therefore stay there.
"""

import sys

from skpp._unit_root.adf import AdfResult
from skpp._unit_root.kpss import KpssResult
from skpp._unit_root.phillips_perron import PhillipsPerronResult

__all__ = ["AdfResult", "KpssResult", "PhillipsPerronResult"]

# Importing a module imports its package first, so both names must lead somewhere.
sys.modules["skpp._interface"] = sys.modules[__name__]
sys.modules["skpp._interface.results"] = sys.modules[__name__]

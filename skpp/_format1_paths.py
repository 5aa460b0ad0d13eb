"""The private paths that test results stored in format 1 name, kept open to pickle.

This module stands in for `skpp._interface.results`. Phillips-Perron results also name
`Regression`, `Slope` and `Line` in `skpp._statistics.regression`, which therefore stay there.
"""

import sys

from skpp._unit_root.results import AdfResult, KpssResult, PhillipsPerronResult

__all__ = ["AdfResult", "KpssResult", "PhillipsPerronResult"]

sys.modules["skpp._interface"] = sys.modules["skpp._interface.results"] = sys.modules[__name__]

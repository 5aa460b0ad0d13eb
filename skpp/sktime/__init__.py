"""The native sktime estimators."""

from skpp.sktime._forecaster import DifferencedForecaster
from skpp.sktime._transformer import PPStationarityTest

__all__ = ["DifferencedForecaster", "PPStationarityTest"]

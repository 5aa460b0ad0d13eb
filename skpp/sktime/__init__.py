"""The native sktime estimators.

May import: `_estimators`, `_storage`, `_forecasting`, `_differencing`, `_input`,
`_timeline`, `_statistics`.
"""

from skpp.sktime._forecaster import DifferencedForecaster
from skpp.sktime._transformer import PPStationarityTest

__all__ = ["DifferencedForecaster", "PPStationarityTest"]

"""The native sktime estimators.

`_transformer` and `_forecaster` hold one class each, and the forecaster's docstring traces a
forecast. It keeps its state in `_fitted`, turns each call into positions in `_request` and
`_horizons`, decides which clone of the user's model learns what in `_training`, and calls that
model in `_adapter`.

Both estimators share the rest. `_containers` reads sktime's data, `_inspection` reads the user's
model, `_compat` holds whatever depends on sktime's internals, and `_checks` has the warnings.
"""

from skpp.sktime._forecaster import DifferencedForecaster
from skpp.sktime._transformer import PPStationarityTest

__all__ = ["DifferencedForecaster", "PPStationarityTest"]

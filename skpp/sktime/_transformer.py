"""The sktime transformer."""

from typing import Any, ClassVar, Self

import pandas as pd
from sktime.datatypes import convert_to
from sktime.transformations.base import BaseTransformer

from skpp._differencing.model import SINGLE, Instances, Model
from skpp._estimators.base import BaseStationarityTest
from skpp._input import tables
from skpp.sktime import _panels


class PPStationarityTest(BaseStationarityTest, BaseTransformer):
    """Test each series for a unit root, and difference it until Phillips-Perron's Z(t) rejects.

    The native sktime form of `skpp.PPStationarityTest`, which documents the parameters and the
    fitted attributes. It takes series, panels and hierarchies, with an order per series and one
    `results_` table for all. Every index is a time label, and rows that cannot be placed raise.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime.forecasting.naive import NaiveForecaster
    >>> from skpp.sktime import PPStationarityTest
    >>> pipeline = PPStationarityTest(sp=12) * NaiveForecaster("mean")
    >>> pipeline.fit(load_airline()).predict(fh=[1, 2]).round(1).tolist()
    [448.8, 422.8]
    """

    __module__ = "skpp.sktime"  # the path that pickles record
    _strict = True
    _history: Any = None

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "the skpp developers",
        "maintainers": "the skpp developers",
        "X_inner_mtype": _panels.MTYPES,
        "fit_is_empty": False,
        "transform-returns-same-time-index": True,
        "capability:categorical_in_X": False,
        "capability:missing_values": True,
        "capability:inverse_transform": True,
        # In-sample rows come back one step ahead, not accumulated.
        "capability:inverse_transform:exact": False,
    }

    def fit(self, X: Any, y: Any = None) -> Self:
        """Choose each series' order, and remember the rows."""
        return super().fit(_panels.admit(X), y)

    def transform(self, X: Any, y: Any = None, history: Any = None) -> Any:
        """Difference X against the remembered rows, or `history`, the rows directly before it."""
        return BaseTransformer.transform(self._twin(history), _panels.admit(X), y)

    def inverse_transform(self, X: Any, y: Any = None, history: Any = None) -> Any:
        """Restore levels from the remembered rows, or `history`, the rows directly before X."""
        return BaseTransformer.inverse_transform(self._twin(history), _panels.admit(X), y)

    def update(self, X: Any, y: Any = None, update_params: bool = True) -> Self:
        """Remember newly observed rows. The orders stay, whatever `update_params` says."""
        # sktime skips _update if update_params is False, yet the starting level has to move.
        return super().update(_panels.admit(X), y, update_params=True)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Give parameters for sktime's checks, all of which difference."""
        return [
            {"min_order": 1},
            {"min_order": 2, "lags": 1, "trend": "ct", "pvalue_method": "finite_sample"},
            {"min_order": 1, "sp": 2, "confirm": True, "lags": "auto"},
        ]

    def _fit(self, X: Any, y: Any = None) -> Self:
        panel = _panels.read(X)
        self._adopt(self._new_model(panel.instances, panel.columns))
        return self

    def _transform(self, X: Any, y: Any = None) -> Any:
        return self._apply(X, inverse=False)

    def _inverse_transform(self, X: Any, y: Any = None) -> Any:
        return self._apply(X, inverse=True)

    def _update(self, X: Any, y: Any = None) -> Self:
        self._model = self._model.updated(self._read(X).instances)
        return self

    def _fitted_model(self) -> Model:
        self.check_is_fitted()
        return self._model

    def _apply(self, X: Any, *, inverse: bool) -> Any:
        panel = self._read(X)
        history = self._read_history(panel)
        return panel.restore(self._model.transform(panel.instances, history, inverse=inverse))

    def _read(self, X: Any, what: str = "X") -> _panels.Panel:
        panel = _panels.read(X)
        tables.check_columns(panel.columns, self._model.columns, what)
        return panel

    def _twin(self, history: Any = None) -> Self:
        """Make a shallow copy. It carries `history` past sktime's methods, which have no room."""
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__, _history=history)
        return twin

    def _read_history(self, panel: _panels.Panel) -> Instances | None:
        history = self._history
        if history is None:
            return None
        if SINGLE in panel.instances or tables.is_empty(history):
            return dict.fromkeys(panel.instances, tables.read_history(history, self._model.columns))
        if not isinstance(history, pd.DataFrame | pd.Series):
            history = convert_to(history, "pd-multiindex", as_scitype="Panel")
        return self._read(history, "history").instances

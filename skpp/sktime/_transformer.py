"""The sktime transformer."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar, NoReturn, Self

import pandas as pd
from sktime.transformations.base import BaseTransformer

from skpp._differencing import anchor_warnings, operations
from skpp._differencing.blocks import InputBlock, split_into_blocks
from skpp._differencing.fitted_state import FittedState
from skpp._estimators.base import BaseStationarityTest
from skpp._estimators.sktime_mixin import NEEDS_NATIVE
from skpp._input import tables
from skpp._input.parsed_input import ParsedInput
from skpp._warnings import WarningReport
from skpp.sktime import _containers, _panels, _placing


class PPStationarityTest(BaseStationarityTest, BaseTransformer):
    """Test each series for a unit root, and difference it until Phillips-Perron's Z(t) rejects.

    The native sktime form of `skpp.PPStationarityTest`, which documents the parameters and the
    fitted attributes. It takes series, panels and hierarchies, with an order per series and one
    `results_` table for all. Every pandas index is a time label, and rows that cannot be placed
    raise.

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
        return super().fit(_containers.admit(X), y)

    def fit_transform(self, X: Any, y: Any = None, history: Any = None) -> Any:
        """Fit, and difference the training rows, against `history` if the rows before are known."""
        return self.fit(X, y).transform(X, y, history)

    def transform(self, X: Any, y: Any = None, history: Any = None) -> Any:
        """Difference X against the remembered rows, or `history`, the rows directly before it."""
        return self._apply(X, history, inverse=False)

    def inverse_transform(self, X: Any, y: Any = None, history: Any = None) -> Any:
        """Restore levels from the remembered rows, or `history`, the rows directly before X."""
        return self._apply(X, history, inverse=True)

    def update(self, X: Any, y: Any = None, update_params: bool = True) -> Self:
        """Remember new rows, and test new instances. Whatever `update_params` says, orders stay."""
        state = self._checked_state()
        table, _ = self._read(X)
        blocks = _with_training_labels(split_into_blocks(state, table, skip_unknown=True))
        with WarningReport() as report:
            for block in blocks:
                _placing.check_revision(block, report)
            state = operations.update(state, table, blocks, report, rewind=True)
        self._adopt(state)
        return self

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Give parameters for sktime's checks, all of which difference."""
        return [
            {"min_order": 1},
            {"min_order": 2, "lags": 1, "trend": "ct", "pvalue_method": "finite_sample"},
            {"min_order": 1, "sp": 2, "confirm": True, "lags": "auto"},
            {"min_order": 1, "sp": [2, 3], "min_seasonal_order": 1, "shared_order": True},
            {"min_order": 1, "sp": "auto", "rule": "forecast"},
        ]

    def __sklearn_tags__(self) -> NoReturn:
        # sktime asks only when it has cloned the top-level class into this one, and then wraps it.
        raise TypeError(NEEDS_NATIVE)

    def _check_X_y(self, X: Any = None, y: Any = None, return_metadata: bool = False) -> Any:
        """Leave the checks of a long table to skpp's reader.

        sktime checks the index instance by instance, which takes longer than the whole fit.
        """
        if _containers.is_long_frame(X) and not return_metadata:
            return X, None, None, None
        return super()._check_X_y(X, y, return_metadata)

    def _fit(self, X: Any, y: Any = None) -> Self:
        self._adopt(self._new_state(_panels.read(X)))
        return self

    def _transform(self, X: Any, y: Any = None) -> Any:
        return self._apply(X, None, inverse=False)

    def _inverse_transform(self, X: Any, y: Any = None) -> Any:
        return self._apply(X, None, inverse=True)

    def _update(self, X: Any, y: Any = None) -> Self:
        return self.update(X)

    def _checked_state(self) -> FittedState:
        self.check_is_fitted()
        return self._fitted_state

    def _apply(self, X: Any, history: Any, *, inverse: bool) -> Any:
        """Do the work of the public methods, since sktime's have no room for `history`."""
        state = self._checked_state()
        table, convert_back = self._read(X)
        if history is None:
            blocks = _with_training_labels(split_into_blocks(state, table))
        else:
            blocks = split_into_blocks(state, table, self._read_history(history, table))
        if inverse and history is None:
            for block in blocks:
                _placing.refuse_gapped_horizon(block.rows, block.series)

        operation = operations.inverse_transform if inverse else operations.transform
        with WarningReport() as report:
            result = operation(table, blocks, report)
            # The scikit-learn class only warns of such rows, so that cross-validation can go on.
            if unplaced := report.found(anchor_warnings.UNPLACED):
                raise _placing.unplaceable(*unplaced)
        return convert_back(table.restore(result))

    def _read(self, X: Any, what: str = "X") -> tuple[ParsedInput, Callable[[Any], Any]]:
        """Read data in any of sktime's formats. The function gives a result the same format."""
        data, convert_back = _containers.to_pandas(X)
        table = _panels.read(data, labelled=_containers.has_labels(X))
        tables.check_columns(table.columns, self._fitted_state.columns, what)
        return table, convert_back

    def _read_history(self, history: Any, table: ParsedInput) -> ParsedInput:
        if not table.index.is_panel or tables.is_empty(history):
            if tables.is_polars(history) and _containers.has_labels(history):
                history = _containers.admit(history)
            return tables.read_history(history, self._fitted_state.columns)
        if isinstance(history, pd.Series):
            history = history.to_frame()
        history_table, _ = self._read(history, "history")
        return history_table


def _with_training_labels(blocks: list[InputBlock]) -> list[InputBlock]:
    return [
        replace(block, rows=_placing.on_training(block.rows, block.series.observations))
        for block in blocks
    ]

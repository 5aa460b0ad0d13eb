"""The sktime transformer."""

from collections.abc import Callable
from typing import Any, ClassVar, NoReturn, Self

import pandas as pd

from skpp._data import tables
from skpp._data.columns import check_columns
from skpp._data.parsed_input import ParsedInput
from skpp._differencing import anchor_warnings, operations
from skpp._differencing.blocks import split_into_blocks
from skpp._differencing.fit import Fit
from skpp._sklearn.base import BaseStationarityTest
from skpp._sklearn.sktime_mixin import NEEDS_NATIVE
from skpp._warnings import WarningReport
from skpp.sktime import _compat, _containers, _panels, _pipelines, _unlabelled


class PPStationarityTest(BaseStationarityTest, _compat.TransformerBase):
    """Test each series for a unit root, and difference it until Phillips-Perron's Z(t) rejects.

    The native sktime form of `skpp.PPStationarityTest`, which documents the parameters and the
    fitted attributes. It takes series, panels and hierarchies, with an order per series and one
    `results_` table for all. The fitted attributes list the instances in the order in which they
    first appear, whereas the scikit-learn class sorts them by id.

    Every pandas index counts as time labels, even 0, 1, 2, ... Rows that neither overlap nor
    follow the remembered ones raise an error. For prediction intervals, use
    `DifferencedForecaster`, since those of a pipeline are far too wide.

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

    @_compat.unchanged_on_failure
    def fit(self, X: Any, y: Any = None) -> Self:
        """Choose each series' order, and remember the rows."""
        return super().fit(_containers.clean(X), y)

    @_compat.unchanged_on_failure
    def fit_transform(self, X: Any, y: Any = None, history: Any = None) -> Any:
        """Fit, and difference the training rows, against `history` if the rows before are known."""
        return self.fit(X, y).transform(X, y, history)

    def transform(self, X: Any, y: Any = None, history: Any = None) -> Any:
        """Difference X against the remembered rows, or `history`, the rows directly before it."""
        state = self._checked_state()
        table, convert_back = self._read(X)
        blocks = split_into_blocks(state, table, self._read_history(history, table))
        if history is None:
            blocks = [_unlabelled.with_training_labels(block) for block in blocks]
        with WarningReport() as report:
            differences = operations.transform(table, blocks, report)
            # The scikit-learn class only warns of such rows, so that cross-validation can go on.
            if unaligned := report.found(anchor_warnings.UNALIGNED):
                raise _pipelines.cannot_align(*unaligned)
        return convert_back(table.like_source(differences))

    def inverse_transform(self, X: Any, y: Any = None, history: Any = None) -> Any:
        """Restore levels from the remembered rows, or `history`, the rows directly before X."""
        state = self._checked_state()
        table, convert_back = self._read(X)
        blocks = split_into_blocks(state, table, self._read_history(history, table))
        with WarningReport() as report:
            if history is None:
                for block in blocks:
                    _unlabelled.report_ambiguous_inverse(block, report)
                    _pipelines.refuse_gapped_horizon(block)
                blocks = [_unlabelled.with_training_labels(block) for block in blocks]
            levels = operations.inverse_transform(table, blocks, report)
            _pipelines.report_summed_quantiles(blocks, report)
        return convert_back(table.like_source(levels))

    def update(self, X: Any, y: Any = None, update_params: bool = True) -> Self:
        """Remember new rows, and test new instances. Whatever `update_params` says, orders stay."""
        state = self._checked_state()
        table, _ = self._read(X)
        blocks = split_into_blocks(state, table, skip_unknown=True)
        blocks = [_unlabelled.with_training_labels(block) for block in blocks]
        with WarningReport() as report:
            for block in blocks:
                _unlabelled.report_overwritten_rows(block, report)
            updated = operations.update(state, table, blocks, report, rewind=True)
            if len(updated.keys) > len(state.keys):
                _pipelines.report_combined_instances(updated, report)
        self._set_state(updated)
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
        # sktime asks only when it has cloned the scikit-learn class into this one and then wraps
        # it in its adaptor, which would remove the time index.
        raise TypeError(NEEDS_NATIVE)

    def _fit(self, X: Any, y: Any = None) -> Self:
        state = self._new_state(_panels.read(X))
        with WarningReport() as report:
            _pipelines.report_combined_instances(state, report)
        self._set_state(state)
        return self

    # sktime's public methods have no room for `history`, so those above replace them. The hooks
    # below serve only callers that go to them directly.

    def _transform(self, X: Any, y: Any = None) -> Any:
        return self.transform(X)

    def _inverse_transform(self, X: Any, y: Any = None) -> Any:
        return self.inverse_transform(X)

    def _update(self, X: Any, y: Any = None) -> Self:
        return self.update(X)

    def _checked_state(self) -> Fit:
        self.check_is_fitted()
        return self._fitted_state

    def _read(self, X: Any, what: str = "X") -> tuple[ParsedInput, Callable[[Any], Any]]:
        """Read data in any of sktime's formats. The function gives a result the same format."""
        data, convert_back = _containers.to_pandas(X)
        table = _panels.read(data, labelled=_containers.has_labels(X))
        check_columns(table.columns, self._fitted_state.columns, what)
        return table, convert_back

    def _read_history(self, history: Any, table: ParsedInput) -> ParsedInput | None:
        """Read the rows before those of `table`, if any were passed."""
        if history is None:
            return None
        if not table.index.is_panel or tables.is_empty(history):
            if tables.is_polars(history) and _containers.has_labels(history):
                history = _containers.clean(history)
            return tables.read_history(history, self._fitted_state.columns)
        if isinstance(history, pd.Series):
            history = history.to_frame()
        history_table, _ = self._read(history, "history")
        return history_table

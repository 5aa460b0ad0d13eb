"""The target transform, and its stored form."""

import copy
from collections.abc import Hashable, Sequence
from typing import Any, Self, TypeAlias

import numpy as np
from mlforecast.target_transforms import BaseTargetTransform

from skpp import _format
from skpp._advice.findings import advise
from skpp._advice.fits import FIT_CHECKS
from skpp._arrays import Floats
from skpp._data.instances import InstanceIndex
from skpp._data.parsed_input import ParsedInput
from skpp._differencing import fitting, operations
from skpp._differencing.blocks import split_into_blocks
from skpp._differencing.fit import Fit
from skpp._sklearn.base import BaseStationarityTest, fresh_transformer
from skpp._sklearn.transformer import PPStationarityTest
from skpp._warnings import WarningReport
from skpp.mlforecast import _callers, _checks, _fitted_values, _frames

# The columns of one table, each read on its own, by name.
_Columns: TypeAlias = dict[Hashable, ParsedInput]


class PPDifferences(BaseTargetTransform):
    """Give each series in mlforecast the differences that a `PPStationarityTest` chooses.

    Pass it in `target_transforms`, where `Differences` would stand. Every `fit` chooses the orders
    again. Where mlforecast gives other rows to models that it has trained already, as for `new_df`
    and in a backtest with `refit=False`, each id keeps the orders that the models were trained on.

    Parameters
    ----------
    transformer : PPStationarityTest or None, default=None
        How to choose the orders. None means `PPStationarityTest(rule="forecast", sp="auto")`;
        with integer times, pass one whose `sp` is the period. The first rows of a differenced
        series become NaN whatever `fill` says, so that mlforecast drops them.

    Attributes
    ----------
    transformer_ : PPStationarityTest
        The fitted clone, with the orders and their evidence. It lists the series in mlforecast's
        order. A fitted `MLForecast` has the transform in `ts.target_transforms`.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from mlforecast import MLForecast
    >>> from sklearn.linear_model import LinearRegression
    >>> from skpp.mlforecast import PPDifferences
    >>> months = pd.date_range("2020-01-01", periods=48, freq="MS")
    >>> sales = pd.DataFrame({"unique_id": "shop", "ds": months, "y": 100 + 2.0 * np.arange(48)})
    >>> model = MLForecast(
    ...     LinearRegression(), freq="MS", lags=[1], target_transforms=[PPDifferences()]
    ... )
    >>> model.fit(sales).predict(3)["LinearRegression"].round().tolist()
    [196.0, 198.0, 200.0]
    >>> model.ts.target_transforms[0].transformer_.order_
    array([1])
    """

    __module__ = "skpp.mlforecast"  # the path that pickles record

    transformer_: PPStationarityTest
    # The fit whose differences the models were trained on. It is `transformer_` itself, until
    # `new_df` replaces the series in that one.
    _transformer_at_training: PPStationarityTest
    # Later transforms expect the type of the fit, even if an update brings integers.
    _dtype: str

    def __init__(self, transformer: BaseStationarityTest | None = None) -> None:
        self.transformer = transformer

    def __repr__(self) -> str:
        arguments = "" if self.transformer is None else repr(self.transformer)
        return f"{type(self).__name__}({arguments})"

    def fit_transform(self, df: Any) -> Any:
        """Choose or keep the orders, remember the rows, and difference the target column."""
        table = _frames.read_column(df[self.target_col], self._read_index(df))
        if self._is_fitted and _callers.reuses_models():
            trained = self._transformer_at_training
            old_state = trained._checked_state()
            state = fitting.replace_rows(old_state, table)
            new_instances = np.flatnonzero(old_state.numbers(state.keys) < 0)
            if len(new_instances):
                advise(FIT_CHECKS, state.take(new_instances))
            transformer = trained._copy_with_state(state)
        else:
            trained = self._unfitted_transformer()
            state = trained._fit_table(table, forces_short_series=True)
            transformer = trained
        _checks.refuse_short_series(state, table)

        self.transformer_ = transformer
        self._transformer_at_training = trained
        self._dtype = _frames.feature_dtype(df[self.target_col])
        return self._with_target(df, table, operations.transform_training(state, table))

    def inverse_transform(self, df: Any) -> Any:
        """Restore the levels of forecasts or fitted values, in every column but id and time."""
        steps = _callers.forecast_steps(n_rows=len(df))
        if steps is None:
            index = self._read_index(df)
        else:
            index = _frames.read_forecast_index(df[self.id_col], steps)
        names = [name for name in df.columns if name not in (self.id_col, self.time_col)]
        tables = {name: _frames.read_column(df[name], index) for name in names}

        with WarningReport() as report:
            if steps is None:
                levels = self._restore_by_labels(tables, report)
            else:
                levels = self._restore_forecasts(tables, index, steps, report)
        columns = {name: table.in_table_order(levels[name])[0] for name, table in tables.items()}
        return _frames.with_columns(df, columns)

    def update(self, df: Any) -> Any:
        """Remember newly observed rows, and difference them. The orders stay as they are."""
        if len(df) == 0:
            return df  # a Dask partition that has none of the updated ids
        state = self.transformer_._checked_state()
        with _checks.note_failed_update(), WarningReport() as report:
            table = _frames.read_column(df[self.target_col], self._read_index(df))
            blocks = split_into_blocks(state, table, skip_unknown=True)
            state = operations.update(state, table, blocks, report)
            differences = operations.transform(table, split_into_blocks(state, table), report)

        updated = self.transformer_._copy_with_state(state)
        if self._transformer_at_training is self.transformer_:
            self._transformer_at_training = updated
        self.transformer_ = updated
        return self._with_target(df, table, differences)

    def take(self, idxs: np.ndarray) -> Self:
        """Return a transform that has only the series with these numbers, in this order."""
        return self._copy_with_state(self.transformer_._checked_state().take(np.asarray(idxs)))

    @staticmethod
    def stack(transforms: Sequence["PPDifferences"]) -> "PPDifferences":
        """Join the transforms that `DistributedMLForecast` has fitted on its partitions."""
        states = [transform.transformer_._checked_state() for transform in transforms]
        return transforms[0]._copy_with_state(Fit.concatenate(states))

    def __copy__(self) -> Self:
        duplicate = object.__new__(type(self))
        duplicate.__dict__.update(self.__dict__)
        return duplicate

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        # mlforecast makes a deep copy for every series of multi-step fitted values. The fitted
        # state is immutable, so the copies can share it instead of copying the whole panel.
        if self._is_fitted:
            for transformer in (self.transformer_, self._transformer_at_training):
                memo.setdefault(id(transformer), copy.copy(transformer))
        duplicate = copy.copy(self)
        duplicate.__dict__.update(copy.deepcopy(self.__dict__, memo))
        return duplicate

    def __getstate__(self) -> dict[str, Any]:
        # The transform is pickled for the workers, where a warning would not reach the user.
        if not self._is_fitted and _callers.is_distributed():
            _checks.warn_of_partitions(self._unfitted_transformer())
        return store_attributes(self.__dict__)

    def __setstate__(self, stored: dict[str, Any]) -> None:
        self.__dict__.update(load_attributes(stored))

    @property
    def _is_fitted(self) -> bool:
        return hasattr(self, "transformer_")

    def _unfitted_transformer(self) -> PPStationarityTest:
        if self.transformer is None:
            return PPStationarityTest(rule="forecast", sp="auto", fill="nan")
        return fresh_transformer(self.transformer, PPStationarityTest).set_params(fill="nan")

    def _read_index(self, df: Any) -> InstanceIndex:
        return _frames.read_index(df[self.id_col], df[self.time_col], _callers.frequency())

    def _restore_forecasts(
        self, tables: _Columns, index: InstanceIndex, steps: list[int], report: WarningReport
    ) -> dict[Hashable, Floats]:
        """Restore the forecasts of each model, for all series at once."""
        state = self.transformer_._checked_state()
        instances = state.known_numbers(index.keys)
        _checks.refuse_skipped_steps(state, instances, steps)
        step_columns = np.array(steps) - 1
        levels = {}
        for name, table in tables.items():
            # A step that is left out stays NaN, and no other step builds on it.
            differences = np.full((len(instances), max(steps)), np.nan)
            differences[:, step_columns] = table.values.reshape(len(instances), len(steps))
            restored = operations.integrate_next(state, instances, differences, report)
            levels[name] = restored[:, step_columns].reshape(table.values.shape)
        return levels

    def _restore_by_labels(self, tables: _Columns, report: WarningReport) -> dict[Hashable, Floats]:
        """Restore fitted values, or any rows that the user passes to `inverse_transform`."""
        state = self.transformer_._checked_state()
        if self.target_col in tables:
            bases = _fitted_values.find_bases(state, tables[self.target_col])
            if bases is not None:
                return {name: bases + table.values for name, table in tables.items()}
        return {
            name: operations.inverse_transform(table, split_into_blocks(state, table), report)
            for name, table in tables.items()
        }

    def _with_target(self, df: Any, table: ParsedInput, differences: Floats) -> Any:
        """Return the table with differences of shape (1, n_rows) as its target column."""
        column = table.in_table_order(differences)[0].astype(self._dtype, copy=False)
        return _frames.with_columns(df, {self.target_col: column})

    def _copy_with_state(self, state: Fit) -> Self:
        """Return a transform like this one, as if a fit had given it this state."""
        transform = copy.copy(self)
        transform.transformer_ = self.transformer_._copy_with_state(state)
        transform._transformer_at_training = transform.transformer_
        return transform


# JOINED The stored form of `skpp.mlforecast.PPDifferences`, which mlforecast's `save` pickles.

# The stored key of each attribute. The transformers are public classes that store themselves.
_KEYS = {
    "transformer": "transformer",
    "transformer_": "fitted_transformer",
    "_transformer_at_training": "trained_transformer",
    "_dtype": "dtype",
    "id_col": "id_column",
    "time_col": "time_column",
    "target_col": "target_column",
}


def store_attributes(attributes: dict[str, Any]) -> dict[str, Any]:
    """Return the attributes under their stored keys. One that a subclass added keeps its name."""
    return _format.add_version({_KEYS.get(name, name): each for name, each in attributes.items()})


def load_attributes(stored: dict[str, Any]) -> dict[str, Any]:
    """Undo `store_attributes`."""
    names = {key: name for name, key in _KEYS.items()}
    return {names.get(key, key): each for key, each in _format.remove_version(stored).items()}

"""The target transform, its checks, and its stored form."""

import copy
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Self, TypeAlias

import numpy as np
from mlforecast.target_transforms import BaseTargetTransform

from skpp import _format
from skpp._advice.alignment import ALIGNMENT_CHECKS
from skpp._advice.findings import Finding, Kind, advise
from skpp._advice.fits import FIT_CHECKS
from skpp._arrays import Bools, Floats
from skpp._data.instances import InstanceIndex
from skpp._data.tables import ParsedInput
from skpp._differencing import refitting
from skpp._differencing.choosing.seasonality import MIN_FULL_PERIODS
from skpp._differencing.choosing.settings import Settings, read_settings
from skpp._differencing.fit import Fit
from skpp._sklearn.base import BaseStationarityTest, fresh_transformer
from skpp._sklearn.transformer import PPStationarityTest
from skpp._warnings import DataWarning
from skpp.mlforecast import _callers, _frames

# The columns of one table, each read on its own, by name.
_Columns: TypeAlias = dict[Hashable, ParsedInput]

# The stored key of each attribute. The transformers are public classes that store themselves.
_KEYS = {
    "transformer": "transformer",
    "transformer_": "fitted_transformer",
    "_transformer_at_training": "trained_transformer",
    "_subtracts_means": "subtracts_means",
    "_means": "means",
    "_dtype": "dtype",
    "id_col": "id_column",
    "time_col": "time_column",
    "target_col": "target_column",
}

_ORDERS_NOT_KEPT = Kind(
    "orders-not-kept",
    DataWarning,
    "DistributedMLForecast does not pass the fitted PPDifferences on to new_df, or to the windows "
    "of a backtest with refit=False. The orders are chosen again from those rows, and may differ "
    "from the ones that the models were trained on. Use update(), to_local().predict(new_df=...), "
    "or refit=True instead.",
)
_ORDERS_NOT_SHARED = Kind(
    "orders-not-shared",
    DataWarning,
    "DistributedMLForecast fits each partition on its own, so shared_order=True makes only the "
    "series of one partition agree. To give all series the same differences, choose them on a "
    "sample, and pass them as fixed_orders.",
)
_DATES_HAVE_MOVED = (
    "mlforecast moved its last dates before this update was refused, so its forecasts would carry "
    "the wrong dates. Before you predict, repeat the update with corrected rows. If another target "
    "transform comes before PPDifferences, it has taken in the rows already, so fit again instead."
)


class PPDifferences(BaseTargetTransform):
    """Give each series in mlforecast the differences that a `PPStationarityTest` chooses.

    Pass it in `target_transforms`, where `Differences` would stand. Every `fit` chooses the orders
    again. Where mlforecast gives other rows to models that it has trained already, as for `new_df`
    and in a backtest with `refit=False`, each id keeps the orders that the models were trained on.

    One model learns from all series, so they must be of one kind. A young series, with under three
    periods, takes the season of the panel if a quarter of the older ones do, and if its differences
    fill the longest lag or window. If any series of the fit is differenced, each of the others has
    its training mean subtracted, and added back to the forecasts. If none is, an id that comes
    later takes no difference either. On Dask, the mean is always subtracted, and a season is
    inherited within a partition.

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
    # Whether the models learn an undifferenced series less its mean. A steady series near 1,000
    # would otherwise stand among changes near 0, and spoil the forecasts of all.
    _subtracts_means: bool = True
    # Shape (n_series,): what is subtracted from each series of `transformer_`, which may be 0.
    _means: Floats
    # Later transforms expect the type of the fit, even if an update brings integers.
    _dtype: str
    # The user's lines at which the checks of partitions have run. They are not stored.
    _advised_lines: frozenset[tuple[str, int]] = frozenset()

    def __init__(self, transformer: BaseStationarityTest | None = None) -> None:
        self.transformer = transformer

    def __repr__(self) -> str:
        arguments = "" if self.transformer is None else repr(self.transformer)
        return f"{type(self).__name__}({arguments})"

    def fit_transform(self, df: Any) -> Any:
        """Choose or keep the orders, remember the rows, and difference the target column."""
        table = self._read_target(df)
        if self._is_fitted and _callers.reuses_models():
            trained = self._transformer_at_training
            fit = _with_trained_orders(trained._checked_fit(), table)
            transformer = trained._copy_with_fit(fit)
            subtracts_means = self._subtracts_means
        else:
            trained = transformer = self._unfitted_transformer()
            fit = trained._fit_table(table, forces_short_series=True, pool=_pooled)
            subtracts_means = self._should_subtract_means(fit)
        _frames.refuse_short_series(fit, table)

        self.transformer_ = transformer
        self._transformer_at_training = trained
        self._subtracts_means = subtracts_means
        self._means = self._means_to_subtract(fit)
        self._dtype = _frames.feature_dtype(df[self.target_col])
        return self._with_target(df, table, fit.differences())

    def inverse_transform(self, df: Any) -> Any:
        """Restore the levels of forecasts or fitted values, in every column but id and time."""
        steps = _callers.forecast_steps(n_rows=len(df))
        if steps is None:
            index = self._read_index(df)
        else:
            index = _frames.read_forecast_index(df[self.id_col], steps)

        means = self._mean_of_each_row(index)
        tables = {}
        for name in df.columns:
            if name not in (self.id_col, self.time_col):
                table = _frames.read_column(df[name], index)
                tables[name] = replace(table, values=table.values + means)

        if steps is None:
            levels = self._restore_by_labels(tables)
        else:
            levels = self._restore_forecasts(tables, index, steps)
        return _frames.with_columns(
            df, {name: index.in_table_order(column)[0] for name, column in levels.items()}
        )

    def update(self, df: Any) -> Any:
        """Remember newly observed rows, and difference them. The orders stay as they are.

        mlforecast dates the next forecast of a series right after the last row of its update, even
        if that is an old one. The levels then start from that row too.
        """
        if len(df) == 0:
            return df  # a Dask partition that has none of the updated ids
        old_fit = self._fit
        with _note_failed_update():
            table = self._read_target(df)
            as_update = old_fit.align(table, holds="update")
            fit = old_fit.updated(as_update, rewind=True)
            is_new = np.arange(len(fit.keys)) >= len(old_fit.keys)
            fit = _following_panel(fit, is_new)
            as_levels = fit.align(table, holds="levels")
            differences = as_levels.difference()
            advise(ALIGNMENT_CHECKS, as_update, as_levels)
            advise(FIT_CHECKS, *fit.added_since(old_fit))

        updated = self.transformer_._copy_with_fit(fit)
        if self._transformer_at_training is self.transformer_:
            self._transformer_at_training = updated
        self.transformer_ = updated
        self._means = np.append(self._means, self._means_to_subtract(fit)[is_new])
        return self._with_target(df, table, differences)

    def take(self, idxs: np.ndarray) -> Self:
        """Return a transform that has only the series with these numbers, in this order."""
        return self._copy_with(self._fit.take(np.asarray(idxs)), self._means[idxs])

    @staticmethod
    def stack(transforms: Sequence["PPDifferences"]) -> "PPDifferences":
        """Join the transforms that `DistributedMLForecast` has fitted on its partitions."""
        fit = Fit.concatenate([transform._fit for transform in transforms])
        subtracts_means = any(transform._subtracts_means for transform in transforms)
        if subtracts_means:
            # Each partition has decided for its own series. Later ids follow the whole panel.
            fit = refitting.with_panel_choices(fit)
        means = np.concatenate([transform._means for transform in transforms])
        stacked = transforms[0]._copy_with(fit, means)
        stacked._subtracts_means = subtracts_means
        return stacked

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
        if not self._is_fitted and _callers.is_distributed():
            self._advise_of_partitions()
        attributes = {**self.__dict__, "_subtracts_means": self._subtracts_means}
        attributes.pop("_advised_lines", None)
        # An attribute that a subclass has added keeps its name.
        stored = {_KEYS.get(name, name): value for name, value in attributes.items()}
        return _format.add_version(stored)

    def __setstate__(self, stored: dict[str, Any]) -> None:
        names = {key: name for name, key in _KEYS.items()}
        for key, value in _format.remove_version(stored).items():
            self.__dict__[names.get(key, key)] = value
        if "subtracts_means" not in stored:
            # The models that were stored with format 3 have learnt the levels.
            self._subtracts_means = False
            if self._is_fitted:
                self._means = self._means_to_subtract(self._fit)

    @property
    def _is_fitted(self) -> bool:
        return hasattr(self, "transformer_")

    @property
    def _fit(self) -> Fit:
        return self.transformer_._checked_fit()

    def _unfitted_transformer(self) -> PPStationarityTest:
        if self.transformer is None:
            return PPStationarityTest(rule="forecast", sp="auto", fill="nan")
        return fresh_transformer(self.transformer, PPStationarityTest).set_params(fill="nan")

    def _read_index(self, df: Any) -> InstanceIndex:
        return _frames.read_index(df[self.id_col], df[self.time_col], _callers.frequency())

    def _read_target(self, df: Any) -> ParsedInput:
        return _frames.read_column(df[self.target_col], self._read_index(df))

    def _should_subtract_means(self, fit: Fit) -> bool:
        """Decide it for models that are about to be trained."""
        if not _callers.is_distributed():
            return not fit.panel.keeps_levels
        # Another partition may have a differenced series. But Dask also fits `new_df` from the
        # unfitted transform, and if that was stored in format 3, its models know no means.
        return self._is_fitted or self._subtracts_means

    def _means_to_subtract(self, fit: Fit) -> Floats:
        """Return the training mean of each undifferenced series, and 0 for every other."""
        is_centred = ~fit.orders.is_differenced & self._subtracts_means
        return np.where(is_centred, fit.orders.fill_value, 0.0)

    def _mean_of_each_row(self, index: InstanceIndex) -> Floats:
        return self._means[self._fit.known_numbers(index.keys)].repeat(index.n_rows)

    def _restore_forecasts(
        self, tables: _Columns, index: InstanceIndex, steps: list[int]
    ) -> dict[Hashable, Floats]:
        """Restore the forecasts of each model, for all series at once."""
        fit = self._fit
        instances = fit.known_numbers(index.keys)
        _frames.refuse_skipped_steps(fit, instances, steps)
        step_columns = np.array(steps) - 1
        aligned = {}
        levels = {}
        for name, table in tables.items():
            # A step that is left out stays NaN, and no other step builds on it.
            differences = np.full((len(instances), max(steps)), np.nan)
            differences[:, step_columns] = table.values.reshape(len(instances), len(steps))
            aligned[name] = fit.align_next(instances, differences.reshape(1, -1))
            restored = aligned[name].integrate().reshape(differences.shape)
            levels[name] = restored[:, step_columns].reshape(1, -1)
        advise(ALIGNMENT_CHECKS, *aligned.values())
        return levels

    def _restore_by_labels(self, tables: _Columns) -> dict[Hashable, Floats]:
        """Restore fitted values, or any rows that the user passes to `inverse_transform`."""
        fit = self._fit
        if self.target_col in tables:
            bases = _frames.bases_of_fitted_values(fit, tables[self.target_col])
            if bases is not None:
                return {name: bases + table.values for name, table in tables.items()}
        aligned = {name: fit.align(table, holds="differences") for name, table in tables.items()}
        levels = {name: each.integrate() for name, each in aligned.items()}
        advise(ALIGNMENT_CHECKS, *aligned.values())
        return levels

    def _with_target(self, df: Any, table: ParsedInput, differences: Floats) -> Any:
        """Return the table with differences of shape (1, n_rows), less the means, as its target."""
        centred = differences - self._mean_of_each_row(table.index)
        column = table.in_table_order(centred)[0].astype(self._dtype, copy=False)
        return _frames.with_columns(df, {self.target_col: column})

    def _copy_with(self, fit: Fit, means: Floats) -> Self:
        """Return a transform like this one, as if it had been fitted on the series of `fit`."""
        transform = copy.copy(self)
        transform.transformer_ = self.transformer_._copy_with_fit(fit)
        transform._transformer_at_training = transform.transformer_
        transform._means = means
        return transform

    def _advise_of_partitions(self) -> None:
        """Run the checks while the transform is pickled for workers, whose warnings nobody sees.

        Dask pickles it several times in one call, so they run once for each line of the user's.
        """
        line = _callers.line_of_user()
        if line not in self._advised_lines:
            settings = read_settings(self._unfitted_transformer().get_params())
            advise([_orders_differ_by_partition], settings, called_through="mlforecast")
            self._advised_lines |= {line}


def _pooled(fit: Fit) -> Fit:
    """Decide what all series of a new fit must have in common, and make them follow it."""
    return _following_panel(refitting.with_panel_choices(fit), np.ones(len(fit.keys), dtype=bool))


def _with_trained_orders(trained: Fit, table: ParsedInput) -> Fit:
    """Return a fit of other rows, for the models that have learnt the differences of `trained`."""
    is_new = trained.numbers(table.index.keys) < 0
    fit = _following_panel(refitting.replace_rows(trained, table), is_new)
    if is_new.any():
        advise(FIT_CHECKS, fit.take(np.flatnonzero(is_new)))
    return fit


def _following_panel(fit: Fit, is_new: Bools) -> Fit:
    """Give new series the differences that the panel needs. One NaN feature would stop a model."""
    if not is_new.any():
        return fit
    n_for_features = 0
    if fit.panel.young_period > 1:
        longest_young_series = MIN_FULL_PERIODS * fit.panel.young_period
        n_for_features = _callers.n_rows_for_features(at_most=longest_young_series)
    return refitting.following_panel(fit, is_new, n_differences_needed=n_for_features)


def _orders_differ_by_partition(settings: Settings) -> list[Finding]:
    """Find that copies of an unfitted transformer will not choose the orders that one fit would."""
    if not settings.leaves_a_choice:
        return []
    if _callers.reuses_models():
        return [Finding(_ORDERS_NOT_KEPT)]
    return [Finding(_ORDERS_NOT_SHARED)] if settings.shared_order else []


@contextmanager
def _note_failed_update() -> Iterator[None]:
    """Add to any error raised in the block that mlforecast has already changed its own state."""
    try:
        yield
    except Exception as error:
        if _callers.is_updating():
            error.add_note(_DATES_HAVE_MOVED)
        raise

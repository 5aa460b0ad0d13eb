"""The scikit-learn regressor."""

from copy import copy
from dataclasses import replace
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin, clone
from sklearn.linear_model import LinearRegression
from sklearn.utils import Tags, get_tags, indexable
from sklearn.utils.validation import check_is_fitted, validate_data

from skpp._differencing.series_group import SeriesGroup
from skpp._estimators import parts, regressor_input
from skpp._estimators.regressor_input import take
from skpp._estimators.transformer import PPStationarityTest
from skpp._forecasting import exogenous, lag_columns
from skpp._forecasting.target import Target
from skpp._input import features, parameters, tables
from skpp._input.instances import SINGLE
from skpp._statistics.block import Floats
from skpp._storage import version
from skpp._warnings import WarningReport

_NO_MEMORY = "With lag_columns each row of X holds its own past, so {} has no use. Leave it out."


class DifferencedRegressor(RegressorMixin, BaseEstimator):
    """Difference the target as the test chooses, regress the differences, and restore the levels.

    Use it in place of `TransformedTargetRegressor`, which strips the time labels. Those are X's;
    if X has none, y's only sort the rows and give the calendar. Rows where y or an earlier value
    that its difference needs is missing are left out of training.

    Parameters
    ----------
    regressor : scikit-learn regressor or None, default=None
        None is `LinearRegression`. It gets X as given: frames, text and NaN stay.
    transformer : PPStationarityTest or None, default=None
        None takes the defaults. The parameters of either default can be set all the same.
    lag_columns : list, mapping or None, default=None
        The columns of X, by name or position, that hold y's lags 1, 2, ...; or a mapping from lag
        to column. The target and these columns are then taken relative to the level that a zero
        difference would give, so every prediction is one step ahead, under any splitter.
    difference_X : bool or None, default=None
        Without `lag_columns`, True gives X the differences of y, so that it acts on the level.
        False passes it as it is. None is False, but warns if the data speak clearly for True.

    Attributes
    ----------
    regressor_ : regressor
        The fitted clone of `regressor`.
    transformer_ : PPStationarityTest
        The fitted transformer, with the orders and the evidence for them.
    n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.tree import DecisionTreeRegressor
    >>> from skpp import DifferencedRegressor
    >>> y = 2.0 * np.arange(50)
    >>> model = DifferencedRegressor(DecisionTreeRegressor(), lag_columns=[0])
    >>> model.fit(y[:-1, None], y[1:]).predict([[1000.0]])
    array([1002.])
    """

    __module__ = "skpp"  # the path that pickles record

    def __init__(
        self,
        regressor: Any = None,
        transformer: Any = None,
        *,
        lag_columns: Any = None,
        difference_X: bool | None = None,
    ) -> None:
        self.regressor = regressor
        self.transformer = transformer
        self.lag_columns = lag_columns
        self.difference_X = difference_X

    def set_params(self, **params: Any) -> Self:
        """Set parameters, also those of a default part, such as `transformer__lags`."""
        defaults = {"regressor": LinearRegression, "transformer": PPStationarityTest}
        return super().set_params(**parts.with_defaults(self, params, **defaults))

    def fit(self, X: Any, y: Any) -> Self:
        """Choose the orders on y, and fit the regressor to its differences.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features)
        y : array-like of shape (n_rows,), or without `lag_columns` (n_rows, n_series)
        """
        difference_X, inner = parameters.difference_X(self.difference_X), self._regressor()
        if not (hasattr(inner, "fit") and hasattr(inner, "get_params")) or hasattr(inner, "cutoff"):
            raise ValueError(f"regressor must be a scikit-learn regressor or None; got {inner!r}.")
        regressor_input.refuse_shapeless(given := X)
        X, table, by_X = regressor_input.read(X, y)
        transformer = parts.fresh_transformer(self.transformer, PPStationarityTest)
        group = transformer._fit_table(table).instance(SINGLE)
        lags = remembered = None
        with WarningReport() as report:
            if self.lag_columns is None:
                regressor_input.check_order(X, table, report)
                target = Target.of(group, X, difference_X, report)
                inner, remembered = _fitted(inner, *target.training_data(X)), target.X
                if not difference_X:
                    filled = table.rows.values[:, : group.differences.warmup.max()]
                    _check_filled_rows(inner, X, filled)
            else:
                lag_columns.refuse_unsupported(len(table.columns), difference_X)
                lags = lag_columns.find(self.lag_columns, X)
                lag_columns.check(X, lags, group, report)
                X, base = lag_columns.relative(X, lags, group)
                inner = _fitted(inner, X, table.rows.values - base)
        validate_data(self, given, skip_check_array=True)
        self.regressor_, self.transformer_ = inner, transformer
        self._lags, self._X, self._labelled_by_X = lags, remembered, by_X
        self._y_ndim = np.asarray(y).ndim
        return self

    def predict(self, X: Any, history: Any = None) -> np.ndarray:
        """Predict levels.

        Without `lag_columns`, rows in the training period come back one step ahead, later rows
        accumulate, and a gap raises ValueError.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features)
        history : array-like, default=None
            The observed y directly before X. Not with `lag_columns`.
        """
        X = self._checked(X)
        if self._lags is not None:
            if history is not None:
                raise ValueError(_NO_MEMORY.format("history="))
            levels = self._predict_from_lags(X, self._lags)
        elif self._group.differences.is_differenced.any():
            levels = self._predict_in_time(X, history)
        else:
            levels = self._ask(X)
        return levels[0] if self._y_ndim == 1 else levels.T

    def update(self, X: Any, y: Any) -> Self:
        """Remember newly observed rows, for later predictions to start from, without refitting."""
        X = self._checked(X)
        if self._lags is not None:
            raise ValueError(_NO_MEMORY.format("update()"))
        X, table, _ = regressor_input.read(X, y, integers=self._labelled_by_X)
        model = self.transformer_._fitted_state
        tables.check_columns(table.columns, model.columns, "y")
        with WarningReport() as report:
            target = self._target().updated(X, table.new_rows, report)
        transformer = copy(self.transformer_)
        transformer._fitted_state = model.with_observations(target.group.observations)
        self.transformer_, self._X = transformer, target.X
        return self

    def __sklearn_tags__(self) -> Tags:
        tags, inner = super().__sklearn_tags__(), get_tags(self._regressor())
        as_given = self.lag_columns is None and not self.difference_X
        tags.input_tags = replace(inner.input_tags, sparse=inner.input_tags.sparse and as_given)
        tags.target_tags.multi_output = inner.target_tags.multi_output and self.lag_columns is None
        return tags

    def __getstate__(self) -> dict[str, Any]:
        return version.add_version(self.__dict__)

    def __setstate__(self, stored: dict[str, Any]) -> None:
        self.__dict__.update(version.remove_version(stored))

    @property
    def _group(self) -> SeriesGroup:
        return self.transformer_._fitted_state.instance(SINGLE)

    def _target(self) -> Target:
        assert self._X is not None
        return Target(self._group, self._X)

    def _regressor(self) -> Any:
        return LinearRegression() if self.regressor is None else self.regressor

    def _checked(self, X: Any) -> Any:
        check_is_fitted(self)
        regressor_input.refuse_shapeless(X)
        validate_data(self, X, reset=False, skip_check_array=True)
        return indexable(X)[0]

    def _ask(self, X: Any) -> Floats:
        """Give the regressor's predictions, a row for each series."""
        predicted = np.asarray(self.regressor_.predict(X), dtype=float)
        return predicted.reshape(len(predicted), -1).T

    def _predict_from_lags(self, X: Any, lags: dict[int, int]) -> Floats:
        X, base = lag_columns.relative(X, lags, self._group)
        levels, known = base[None].copy(), ~np.isnan(base)
        if known.any():
            levels[:, known] += self._ask(take(X, known))
        return levels

    def _predict_in_time(self, X: Any, history: Any) -> Floats:
        labels, order = features.time_labels(X, integers=self._labelled_by_X)
        X, target = take(X, order), self._target()
        columns = self.transformer_._fitted_state.columns
        before = None if history is None else tables.read_history(history, columns).rows
        with WarningReport() as report:
            placed, back = target.place(X, labels, before, report)
            differences = np.empty((len(target.group.names), len(placed.positions)))
            differences[:, back] = self._ask(target.inputs(X, placed, back))
            levels = target.group.restore(differences, placed, report)[:, back]
        return levels if order is None else levels[:, np.argsort(order)]


def _fitted(regressor: Any, X: Any, targets: Floats) -> Any:
    """Fit a clone on the rows that have every target."""
    usable = ~np.isnan(targets.sum(axis=0))
    if not usable.any():
        raise ValueError(
            "No row is left to train on: each has NaN in y, or in an earlier value that its "
            "difference needs. Supply more data, or lower min_order."
        )
    y = targets[0, usable] if len(targets) == 1 else targets[:, usable].T
    return clone(regressor).fit(take(X, usable), y)


def _check_filled_rows(regressor: Any, X: Any, y: Floats) -> None:
    """Let the regressor refuse NaN or infinity beside the first values of y, as at order 0."""
    observed = np.flatnonzero(~np.isnan(y.sum(axis=0)))
    first = take(X, observed)
    if len(observed) and not np.isfinite(exogenous.numeric(features.to_frame(first))).all():
        regressor.predict(first)

"""The scikit-learn regressor."""

from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin, clone
from sklearn.linear_model import LinearRegression
from sklearn.utils import Tags, get_tags, indexable
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping
from sklearn.utils.validation import check_is_fitted, validate_data

from skpp import _format
from skpp._advice import pooling
from skpp._advice.findings import advise
from skpp._arrays import Floats
from skpp._data import features, labels, long_tables, parameters
from skpp._data.columns import check_columns, refuse_reordered
from skpp._data.features import LabelledTarget, Names
from skpp._data.parsed_input import ParsedInput
from skpp._differencing.fit import Fit
from skpp._differencing.forecasting import exogenous
from skpp._sklearn import base
from skpp._sklearn.base import note_differences_on_error
from skpp._sklearn.regressor import (
    lag_columns,
    regressor_input,
    regressor_quantiles,
    regressor_rows,
    regressor_settings,
)
from skpp._sklearn.regressor.differencer import Differencer, Fitted, RegressorFit
from skpp._sklearn.regressor.fit_params import FitParams
from skpp._sklearn.regressor.lag_columns import LagColumns
from skpp._sklearn.regressor.lag_differencer import LagDifferencer
from skpp._sklearn.regressor.panel_differencer import PanelDifferencer
from skpp._sklearn.regressor.regressor_rows import TrainingRows
from skpp._sklearn.regressor.single_instance_differencer import SingleInstanceDifferencer
from skpp._sklearn.regressor.stored import STORED_KEYS, load_regressor_fit, store_regressor_fit
from skpp._sklearn.transformer import PPStationarityTest
from skpp._warnings import WarningReport


class DifferencedRegressor(RegressorMixin, BaseEstimator):
    """Difference the target as the test chooses, regress the differences, and restore the levels.

    A tree cannot predict a value above any that it was trained on, but it can predict a change.
    This estimator trains a regressor on the changes of y, and adds them up again. Use it in place
    of `TransformedTargetRegressor`, which removes the time index.

    Put the time labels in the index of X, since `predict` needs them and sees no y. If only y has
    labels, `fit` uses them to sort the rows and to find missing ones, and `predict` assumes that
    new rows continue the training data. A row is left out of training if y is missing there, or
    at an earlier time that its difference needs.

    X may be a long table: a frame with a MultiIndex whose last level is time, and whose other
    levels identify the series. Each series then gets its own orders and scale, and one regressor
    is trained on them all. The rows may come in any order, and y is matched to them by position.

    Parameters
    ----------
    regressor : scikit-learn regressor or None, default=None
        The model of the differences. None is `LinearRegression`. X reaches it unconverted, so it
        may hold text or NaN if the regressor accepts those.
    transformer : PPStationarityTest or None, default=None
        Chooses the differences. None is `PPStationarityTest()`. Even then, a grid search can set
        parameters such as `transformer__lags`.
    lag_columns : list, mapping or None, default=None
        The columns of X, by name or position, that hold y's lags 1, 2, ...; or a mapping from lag
        to column. The level that a zero difference would give, such as lag 1, is then subtracted
        from y and from these columns, and added to the prediction. So every prediction is one step
        ahead of its row's lags, and any cross-validation splitter can be used.
    difference_X : bool or None, default=None
        Without `lag_columns`, True gives X the differences of y, so that it acts on the level.
        False passes it as it is, so that it acts on the change. None acts as False, but warns if
        the differences of X explain y clearly better.
    standardize : bool, default=True
        Whether the series of a long table are put on one scale. The regressor then learns
        (y - base) / scale, and sees each lag column as (lag - base) / scale. The base is the level
        that a zero difference would give. For a series that takes no difference it is the mean of
        the row's lag columns, or without those the training mean. The scale is the root mean
        square of y - base in training. A series whose scale is 0, such as a constant, is left out
        of training and always gets its base. This has no effect on a table without ids.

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

    _fitted: RegressorFit

    def __init__(
        self,
        regressor: Any = None,
        transformer: Any = None,
        *,
        lag_columns: Any = None,
        difference_X: bool | None = None,
        standardize: bool = True,
    ) -> None:
        self.regressor = regressor
        self.transformer = transformer
        self.lag_columns = lag_columns
        self.difference_X = difference_X
        self.standardize = standardize

    def set_params(self, **params: Any) -> Self:
        """Set parameters, also those of a default part, such as `transformer__lags`."""
        defaults = {"regressor": LinearRegression, "transformer": PPStationarityTest}
        return super().set_params(**base.with_defaults(self, params, **defaults))

    def fit(self, X: Any, y: Any, **fit_params: Any) -> Self:
        """Choose the orders on y, and fit the regressor to its differences.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features)
        y : array-like of shape (n_rows,) or (n_rows, n_series)
            It must be one column with `lag_columns`, and beside a long table.
        **fit_params
            Passed to the regressor's `fit`, or routed to it if metadata routing is enabled. One
            with a value per row, such as `sample_weight`, follows the rows as they are sorted and
            dropped. A validation set (`eval_set`, `eval_X` and `eval_y`, or `X_val` and `y_val`)
            is given as levels, and needs `lag_columns`. A starting prediction, such as
            `init_score`, is refused.
        """
        regressor = self._checked_regressor()
        difference_X = parameters.difference_X(self.difference_X)
        standardize = parameters.standardize(self.standardize)
        params = FitParams.read(self, regressor, fit_params)
        if self.lag_columns is None:
            params.refuse_validation_sets()
        else:
            regressor_input.refuse_stacked_dates(X)

        given_X = X
        X, y = _paired(X, y)
        labelled = features.read_target(X, y)
        y_table = labelled.y_table
        standardize = standardize and y_table.index.is_panel
        transformer = base.fresh_transformer(self.transformer, PPStationarityTest)
        # Without standardizing, the pooled series must take the same differences, so even a very
        # short one follows min_order. Standardizing gives it a base at order 0 too.
        pools_as_given = y_table.index.is_panel and not standardize
        state = transformer._fit_table(y_table, labelled_by=X, forces_short_series=pools_as_given)

        with WarningReport() as report:
            differencer, rows = self._fit_differencer(
                state, X, labelled, difference_X, standardize, report
            )
            if not standardize:
                advise([pooling.unequal_orders], state)
            training = regressor_rows.usable_rows(
                rows, regressor_rows.by_time_then_id(y_table.index)
            )
            del rows  # it holds a copy of X, whose memory the regressor may need
            _require_rows(training, is_standardized=standardize)
            regressor_settings.check(regressor, y_table.values, training, report)
            make_relative = partial(_validation_rows, differencer, state, X, report)
            arguments = params.for_regressor(training, make_relative)

            with note_differences_on_error(
                is_differenced=bool(state.orders.is_differenced.any()), is_standardized=standardize
            ):
                regressor = clone(regressor).fit(training.X, training.y, **arguments)
            if isinstance(differencer, SingleInstanceDifferencer) and not difference_X:
                _let_regressor_refuse_warmup_rows(regressor, state, X, y_table)

        n_outputs = len(y_table.columns)
        if y_table.index.is_panel or self.lag_columns is not None:
            # A call with only new ids, or only missing lags, never reaches the regressor. Its
            # result still needs the regressor's number of columns.
            n_outputs = len(_ask(regressor, features.pick_rows(training.X, np.arange(1))))

        # Nothing is set before this line, so that a fit that fails changes nothing.
        validate_data(self, given_X, skip_check_array=True)
        self.regressor_ = regressor
        self.transformer_ = transformer
        self._fitted = RegressorFit(differencer, Names.of(X), n_outputs, y_ndim=np.asarray(y).ndim)
        return self

    def predict(self, X: Any, history: Any = None) -> np.ndarray:
        """Predict levels.

        With `lag_columns`, every row is one step ahead of its lags. An id that the fit did not
        see gets its shortest lag, with a warning.

        Without them, rows in the training period come back one step ahead, and later rows
        accumulate within each series. A gap, or an id that the fit did not see, raises ValueError.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features)
        history : array-like, default=None
            The observed y directly before X. Not with `lag_columns`. It holds no rows of X, so
            if `difference_X=True` differences X, add the rows with `update` instead. Only a table
            without ids then takes a history, which must end in remembered rows.

        Returns
        -------
        ndarray of shape (n_rows,) or (n_rows, n_outputs)
            In the row order of X. A regressor of several quantiles gives a column for each.
        """
        X = self._checked(X)
        state = self._state
        with WarningReport() as report:
            request = self._fitted.differencer.request(state, X, history, report)
            if features.count(request.X):
                predicted = _ask(self.regressor_, request.X)
            else:
                predicted = np.empty((self._fitted.n_outputs, 0))
            regressor_quantiles.check_predictions(
                self.regressor_, len(predicted), state, request.accumulating
            )
            levels = request.to_levels(predicted)
        return levels[0] if self._fitted.y_ndim == 1 and len(levels) == 1 else levels.T

    def update(self, X: Any, y: Any) -> Self:
        """Take in newly observed rows, without refitting the regressor.

        Without `lag_columns`, later predictions start from these rows. In a long table, an id that
        the fit did not see is added. Its orders and scale are chosen again whenever it gets rows.
        """
        X, y = _paired(self._checked(X), y)
        old_state = self._state
        with WarningReport() as report:
            differencer, state = self._fitted.differencer.updated(old_state, X, y, report)
            has_new_orders = state.verdicts is not old_state.verdicts
            if has_new_orders and not differencer.is_standardized:
                advise([pooling.unequal_orders], state)
        self.transformer_ = self.transformer_._copy_with_state(state)
        self._fitted = self._fitted._replace(differencer=differencer)
        return self

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Return the R² of the predicted levels.

        It is near 1 for any model of a series with a trend. To compare models, prefer an error
        such as `scoring="neg_mean_absolute_error"`.
        """
        check_is_fitted(self)
        features.refuse_other_index(X, y)
        if hasattr(y, "columns"):
            check_columns(list(y.columns), self._state.columns, "y")
        score = super().score(X, y, sample_weight)
        differencer = self._fitted.differencer
        if isinstance(differencer, SingleInstanceDifferencer):
            X, y = indexable(X, y)
            with WarningReport() as report:
                differencer.check_scored_rows(self._state, X, y, report)
        return float(score)

    def get_metadata_routing(self) -> MetadataRouter:
        """Return the routing of metadata: the arguments of `fit` go to the regressor's `fit`."""
        router = MetadataRouter(owner=type(self).__name__).add_self_request(self)
        fit_to_fit = MethodMapping().add(caller="fit", callee="fit")
        return router.add(regressor=self._regressor(), method_mapping=fit_to_fit)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        inner = get_tags(self._regressor())
        passes_X_as_given = self.lag_columns is None and not self.difference_X
        takes_sparse = inner.input_tags.sparse and passes_X_as_given
        tags.input_tags = replace(inner.input_tags, sparse=takes_sparse)
        tags.target_tags.multi_output = inner.target_tags.multi_output and self.lag_columns is None
        return tags

    def __getstate__(self) -> dict[str, Any]:
        stored = dict(vars(self))
        if "_fitted" in stored:
            stored |= store_regressor_fit(stored.pop("_fitted"))
        return _format.add_version(stored)

    def __setstate__(self, stored: dict[str, Any]) -> None:
        stored = _format.remove_version(stored)
        self.standardize = True  # format 2 lacks it
        for key in stored.keys() - STORED_KEYS:
            setattr(self, key, stored[key])
        if "regressor_" in stored:
            self._fitted = load_regressor_fit(stored, n_targets=len(self._state.columns))

    @property
    def _state(self) -> Fit:
        return self.transformer_._fitted_state

    def _regressor(self) -> Any:
        return LinearRegression() if self.regressor is None else self.regressor

    def _checked_regressor(self) -> Any:
        regressor = self._regressor()
        is_estimator = hasattr(regressor, "fit") and hasattr(regressor, "get_params")
        is_forecaster = hasattr(regressor, "cutoff")
        if not is_estimator or is_forecaster:
            raise ValueError(
                f"regressor must be a scikit-learn regressor or None; got {regressor!r}."
            )
        return regressor

    def _fit_differencer(
        self,
        state: Fit,
        X: Any,
        labelled: LabelledTarget,
        difference_X: bool | None,
        standardize: bool,
        report: WarningReport,
    ) -> Fitted:
        """Fit the way of differencing that suits the parameters and the table."""
        y_table = labelled.y_table
        if self.lag_columns is not None:
            lag_columns.refuse_unsupported(len(y_table.columns), difference_X)
            lags = LagColumns.find(self.lag_columns, X)
            return LagDifferencer.fit(state, X, y_table, lags, report, standardize=standardize)
        if y_table.index.is_panel:
            return PanelDifferencer.fit(
                state, X, y_table, report, difference_X=difference_X, standardize=standardize
            )
        return SingleInstanceDifferencer.fit(state, X, labelled, report, difference_X=difference_X)

    def _checked(self, X: Any) -> Any:
        """Check X against that of the fit, and return it in a form whose rows can be picked."""
        check_is_fitted(self)
        regressor_input.refuse_shapeless(X)
        validate_data(self, X, reset=False, skip_check_array=True)
        refuse_reordered(Names.of(X).columns, self._fitted.names.columns)
        long_tables.refuse_reordered_levels(X, self._fitted.names.levels, "X")
        if self._state.has_times_as_text:
            labels.refuse_rows_that_are_no_times(X)
        return indexable(X)[0]


def _paired(X: Any, y: Any) -> list[Any]:
    """Check that X and y are equally long, and return them in a form whose rows can be picked."""
    regressor_input.refuse_shapeless(X)
    if y is None:
        raise ValueError("DifferencedRegressor requires y to be passed, but the target y is None.")
    return list(indexable(X, y))


def _ask(regressor: Any, X: Any) -> Floats:
    """Return the regressor's predictions, with shape (n_outputs, n_rows)."""
    predicted = np.asarray(regressor.predict(X), dtype=float)
    return predicted.reshape(len(predicted), -1).T


def _require_rows(training: TrainingRows, *, is_standardized: bool) -> None:
    if len(training.y):
        return
    message = (
        "No row is left to train on: each has NaN in y, or in an earlier value that its "
        "difference needs, or that value lies before a long gap in the time labels. Supply more "
        "data, or lower min_order. If no rows are missing, index them by date."
    )
    if is_standardized:
        message += (
            " A series whose differences are all 0, such as a constant, is left out too. If all "
            "series are like that, set standardize=False."
        )
    raise ValueError(message)


def _validation_rows(
    differencer: Differencer,
    state: Fit,
    training_X: Any,
    report: WarningReport,
    X: Any,
    y: Any,
) -> TrainingRows:
    """Make a validation set relative, exactly as the training rows were."""
    assert isinstance(differencer, LagDifferencer)
    X, y = _paired(X, y)
    check_columns(features.names(X), features.names(training_X), "The validation set")
    long_tables.refuse_reordered_levels(X, long_tables.level_names(training_X), "X")
    rows = regressor_rows.usable_rows(differencer.validation_rows(state, X, y, report))
    if not len(rows.y):
        raise ValueError(
            "No row of the validation set is left: each lacks y or a lag that its difference "
            "needs, or belongs to an id that is not trained on. Pass later rows of the same series."
        )
    return rows


def _let_regressor_refuse_warmup_rows(
    regressor: Any, state: Fit, X: Any, y_table: ParsedInput
) -> None:
    """Let the regressor refuse NaN or infinity in the first rows of X, as it would at order 0.

    Those rows have no difference, so the regressor has not seen them.
    """
    warmup = state.orders.warmup.max()
    rows = np.flatnonzero(~np.isnan(y_table.values[:, :warmup]).any(axis=0))
    if len(rows):
        first_X = features.pick_rows(X, y_table.index.to_source_rows(rows))
        if not np.isfinite(exogenous.numeric(features.to_frame(first_X))).all():
            regressor.predict(first_X)  # called only for the error that it may raise

"""The scikit-learn regressor."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.linear_model import LinearRegression
from sklearn.utils import Tags, get_tags, indexable
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping
from sklearn.utils.validation import check_is_fitted, validate_data

from skpp import _format
from skpp._advice import fits, regressors, row_order
from skpp._advice.alignment import ALIGNMENT_CHECKS
from skpp._advice.findings import advise
from skpp._advice.fits import FIT_CHECKS
from skpp._advice.lags import LAG_CHECKS, TrainingTable
from skpp._arrays import Floats
from skpp._data import features, labels, long_tables, parameters
from skpp._data.columns import check_columns, refuse_reordered
from skpp._data.features import Names
from skpp._differencing.fit import Fit
from skpp._differencing.forecasting.exogenous import PlacedRows
from skpp._differencing.forecasting.intervals import MAX_STEPS_AHEAD
from skpp._sklearn import base
from skpp._sklearn.regressor import calibration
from skpp._sklearn.regressor.differencer import Update
from skpp._sklearn.regressor.fit_params import FitParams
from skpp._sklearn.regressor.future_rows import FutureRows
from skpp._sklearn.regressor.lag_differencer import LagDifferencer
from skpp._sklearn.regressor.level_differencer import LevelDifferencer
from skpp._sklearn.regressor.recursion import Recursion, window_width
from skpp._sklearn.regressor.stored import (
    STORED_KEYS,
    RegressorFit,
    load_regressor_fit,
    store_regressor_fit,
)
from skpp._sklearn.regressor.training import Differencer, Options, Training, paired
from skpp._sklearn.transformer import PPStationarityTest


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
    is trained on them all. A series that is too young to show a season takes that of the others.
    The rows may come in any order, and y is matched to them by position.

    `forecast` goes several steps past the last row of every series, with intervals if you set
    `calibration_horizon`.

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
        square of y - base over the training rows whose `sample_weight` is not 0. A series whose
        scale is 0, such as a constant, is left out of training and always gets its base. This has
        no effect on a table without ids.
    calibration_horizon : int or None, default=None
        How many steps ahead `forecast` can give intervals. `fit` then trains the regressor twice:
        first without the last rows of each series, to measure its errors on those. No prediction
        depends on this.

    Attributes
    ----------
    regressor_ : regressor
        The fitted clone of `regressor`.
    transformer_ : PPStationarityTest
        The fitted transformer, with the orders and the evidence for them.
    feature_importances_ : ndarray of shape (n_features,)
        Those of `regressor_`, if it has any.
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
    >>> model.forecast(3)["forecast"].tolist()
    [100.0, 102.0, 104.0]
    """

    __module__ = "skpp"  # the path that pickles record

    _regressor_fit: RegressorFit

    def __init__(
        self,
        regressor: Any = None,
        transformer: Any = None,
        *,
        lag_columns: Any = None,
        difference_X: bool | None = None,
        standardize: bool = True,
        calibration_horizon: int | None = None,
    ) -> None:
        self.regressor = regressor
        self.transformer = transformer
        self.lag_columns = lag_columns
        self.difference_X = difference_X
        self.standardize = standardize
        self.calibration_horizon = calibration_horizon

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
        options = self._checked_options(fit_params)
        training = Training.of(options, X, y)  # this chooses the orders

        error_ratios = None
        if options.calibration_horizon is not None:
            error_ratios = calibration.measure_error_ratios(training, options.calibration_horizon)
        prepared = training.prepare()
        trained = training.train(prepared)
        recursion = None
        if training.lag_columns is not None:
            recursion = Recursion.at_end_of(training, trained)
        training.advise(prepared, trained)

        # Nothing is set before this line, so that a fit that fails changes nothing.
        validate_data(self, X, skip_check_array=True)
        self.regressor_ = trained.regressor
        self.transformer_ = options.transformer
        self._regressor_fit = RegressorFit(
            differencer=prepared.differencer,
            names=Names.of(X),
            n_outputs=trained.n_outputs,
            y_ndim=np.asarray(y).ndim,
            recursion=recursion,
            error_ratios=error_ratios,
        )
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
        request = self._regressor_fit.differencer.request(self._fit, X, history)
        levels = request.levels(self.regressor_, self._regressor_fit.n_outputs)

        sums_quantiles = bool(request.accumulating) and base.predicts_outer_quantile(
            self.regressor_
        )
        prediction = regressors.Prediction(
            sums_quantiles, request.accumulating, request.unknown_ids
        )
        advise(regressors.PREDICTION_CHECKS, prediction)
        if request.placed is not None:
            advise(row_order.PLACEMENT_CHECKS, request.placed)
            advise(ALIGNMENT_CHECKS, request.placed.aligned)
        return levels[0] if self._regressor_fit.y_ndim == 1 and len(levels) == 1 else levels.T

    def forecast(
        self, horizon: int, X: Any = None, *, coverage: float | None = None
    ) -> pd.DataFrame:
        """Forecast the steps after the last row of every series, each on its own calendar.

        Each prediction is fed back into the lag columns. Without `lag_columns`, this is `predict`
        on the future rows. The regressor must predict one mean or median.

        Parameters
        ----------
        horizon : int
            The number of steps, at most 10,000.
        X : array-like, default=None
            The columns that are no lags, for the future rows. It is needed only if the fit had such
            columns. Rows are found by their labels and columns by their names, and any others are
            ignored. Without labels it must have one row for each step.
        coverage : float, default=None
            The share of the true values that the intervals are to hold, such as 0.8. This needs a
            `calibration_horizon` of at least `horizon`.

        Returns
        -------
        DataFrame
            With the column "forecast", and with `coverage` also "lower" and "upper". The index is
            the time, or (id, time) sorted. Rows without labels continue their row numbers.
        """
        check_is_fitted(self)
        horizon = parameters.integer("horizon", horizon, 1, MAX_STEPS_AHEAD)
        coverage = parameters.coverage(coverage)
        self._require_forecastable(self._regressor_fit.n_outputs)
        quantiles = None
        if coverage is not None:
            quantiles = calibration.ratio_quantiles(
                self._regressor_fit.error_ratios, horizon, coverage
            )

        n_features = getattr(self, "n_features_in_", None)
        future = FutureRows.read(self._fit, self._regressor_fit, n_features, horizon, X)
        levels = self._forecast_levels(future, horizon)
        columns = {"forecast": levels}
        if quantiles is not None:
            half_widths = quantiles * self._spreads(horizon)
            columns |= {"lower": levels - half_widths, "upper": levels + half_widths}
        values = np.array(list(columns.values()))
        advise([regressors.missing_forecasts], regressors.Forecast(self._fit.names, values))
        return pd.DataFrame(values.reshape(len(columns), -1).T, future.index, list(columns))

    def update(self, X: Any, y: Any) -> Self:
        """Take in newly observed rows, without refitting the regressor.

        Later forecasts start from these rows, and so do predictions without `lag_columns`. In a
        long table, an id that the fit did not see is added. Its orders and scale are chosen again
        whenever it gets rows.
        """
        X, y = paired(self._checked(X), y)
        fitted = self._regressor_fit
        integer_labels = fitted.differencer.integer_labels
        y_table = features.read_target(X, y, integer_labels).y_table
        check_columns(y_table.columns, self._fit.columns, "y")

        differencer, update = fitted.differencer.updated(self._fit, X, y_table)
        recursion = fitted.recursion
        if recursion is not None:
            recursion = recursion.updated(update, X)
        self._advise_on_update(update, differencer, X)

        self.transformer_ = self.transformer_._copy_with_fit(update.fit)
        self._regressor_fit = fitted._replace(differencer=differencer, recursion=recursion)
        return self

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Return the R² of the predicted levels.

        It is near 1 for any model of a series with a trend. To compare models, prefer an error
        such as `scoring="neg_mean_absolute_error"`.
        """
        check_is_fitted(self)
        features.refuse_other_index(X, y)
        if hasattr(y, "columns"):
            check_columns(list(y.columns), self._fit.columns, "y")
        score = super().score(X, y, sample_weight)
        differencer = self._regressor_fit.differencer
        if isinstance(differencer, LevelDifferencer):
            scored = differencer.scored_rows(self._fit, *indexable(X, y))
            advise([row_order.misplaced_score], *scored)
        return float(score)

    @property
    def feature_importances_(self) -> np.ndarray:
        """Those of the fitted regressor. If it has none, this estimator has none either."""
        return self.regressor_.feature_importances_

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
        if "_regressor_fit" in stored:
            stored |= store_regressor_fit(stored.pop("_regressor_fit"))
        return _format.add_version(stored)

    def __setstate__(self, stored: dict[str, Any]) -> None:
        stored = _format.remove_version(stored)
        type(self).__init__(self)  # defaults for whatever the storing release did not have
        for key in stored.keys() - STORED_KEYS:
            setattr(self, key, stored[key])
        if "regressor_" in stored:
            self._regressor_fit, fit = load_regressor_fit(stored, self._fit)
            self.transformer_ = self.transformer_._copy_with_fit(fit)

    @property
    def _fit(self) -> Fit:
        return self.transformer_._fitted_state

    def _regressor(self) -> Any:
        return LinearRegression() if self.regressor is None else self.regressor

    def _checked_options(self, fit_params: dict[str, Any]) -> Options:
        regressor = self._regressor()
        is_estimator = hasattr(regressor, "fit") and hasattr(regressor, "get_params")
        is_forecaster = hasattr(regressor, "cutoff")
        if not is_estimator or is_forecaster:
            raise ValueError(
                f"regressor must be a scikit-learn regressor or None; got {regressor!r}."
            )
        horizon = self.calibration_horizon
        if horizon is not None:
            horizon = parameters.integer(
                "calibration_horizon", horizon, 1, MAX_STEPS_AHEAD, alternatives="None or "
            )
        return Options(
            regressor=regressor,
            transformer=base.fresh_transformer(self.transformer, PPStationarityTest),
            lag_columns=self.lag_columns,
            difference_X=parameters.difference_X(self.difference_X),
            standardize=parameters.flag("standardize", self.standardize),
            calibration_horizon=horizon,
            params=FitParams.read(self, regressor, fit_params),
        )

    def _checked(self, X: Any) -> Any:
        """Check X against that of the fit, and return it in a form whose rows can be picked."""
        check_is_fitted(self)
        features.refuse_shapeless(X)
        validate_data(self, X, reset=False, skip_check_array=True)
        refuse_reordered(Names.of(X).columns, self._regressor_fit.names.columns)
        long_tables.refuse_reordered_levels(X, self._regressor_fit.names.levels, "X")
        if self._fit.has_times_as_text:
            labels.refuse_rows_that_are_no_times(X)
        return indexable(X)[0]

    def _require_forecastable(self, n_outputs: int) -> None:
        recursion = self._regressor_fit.recursion
        wrong_lags = [] if recursion is None else recursion.wrong_lags
        if obstacle := calibration.obstacle_to_forecast(self.regressor_, n_outputs, wrong_lags):
            raise ValueError(obstacle)

    def _forecast_levels(self, future: FutureRows, horizon: int) -> Floats:
        """Return the forecasts, with shape (n_series, horizon)."""
        differencer = self._regressor_fit.differencer
        if isinstance(differencer, LevelDifferencer):
            levels = self.predict(future.others).reshape(len(future.index), -1)
            # For one series without lags, only a prediction shows the number of outputs.
            self._require_forecastable(n_outputs=levels.shape[1])
            return levels.reshape(-1, horizon)

        recursion = self._regressor_fit.recursion
        assert recursion is not None
        recursion.require_starting_levels(self._fit, horizon)
        rows = np.arange(len(future.index)).reshape(-1, horizon)
        series = np.arange(len(rows))
        return recursion.feed_back(
            self.regressor_, differencer, self._fit, series, rows, future.make_X
        )

    def _spreads(self, horizon: int) -> Floats:
        """Return the spread of each series at each future step. See `calibration`."""
        fit = self._fit
        recursion = self._regressor_fit.recursion
        if recursion is not None:
            return calibration.spreads(recursion.window, fit.orders, recursion.lag_columns, horizon)
        window = fit.last_levels(window_width(fit, lag_columns=None))
        return calibration.spreads(window, fit.orders, None, horizon)

    def _advise_on_update(self, update: Update, differencer: Differencer, X: Any) -> None:
        """Warn of doubts about where the new rows stand, and about the ids that were added."""
        y_table = update.aligned.table
        table = TrainingTable(update.fit, X, y_table, lag_columns=None, deviations=None)
        advise([row_order.unused_labels_of_X], table)
        advise(ALIGNMENT_CHECKS, update.aligned)
        if isinstance(differencer, LevelDifferencer):
            entries = y_table.index.in_table_order(np.arange(features.count(X)))
            placed = PlacedRows(self._fit, X, update.aligned, entries)
            advise([row_order.renumbered_rows], placed)
        if not len(update.rechosen):
            return

        advise(FIT_CHECKS, update.fit.take(update.rechosen))
        if not differencer.is_standardized:
            advise([fits.unequal_orders], update.fit)
        if isinstance(differencer, LagDifferencer):
            deviations = differencer.deviations_of_added_ids(update.fit, X, y_table)
            table = table._replace(lag_columns=differencer.lag_columns, deviations=deviations)
            advise(LAG_CHECKS, table)

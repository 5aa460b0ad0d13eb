"""The scikit-learn transformer."""

from typing import Any, Self

import pandas as pd
from sklearn import get_config
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from skpp._differencing.fitted_state import FittedState
from skpp._estimators.base import BaseStationarityTest
from skpp._estimators.sktime_mixin import SktimeMixin
from skpp._forecasting import likelihood
from skpp._input import tables
from skpp._input.instances import SINGLE
from skpp._input.tables import ParsedInput
from skpp._warnings import WarningReport


class PPStationarityTest(
    BaseStationarityTest, SktimeMixin, OneToOneFeatureMixin, TransformerMixin, BaseEstimator
):
    """Test each column for a unit root, and difference it until Phillips-Perron's Z(t) rejects.

    Rows are time and columns are series. The transformer remembers the rows it has seen, so
    that later rows are differenced against them and forecasts come back at the right level.
    It also works as a step of an sktime pipeline.

    Parameters
    ----------
    lags : int, "schwert", "auto" or None, default=None
        As for `phillips_perron`. A series too short for them gets the default, with a warning.
    trend : {"c", "n", "ct"}, default="c"
        The trend terms of the test. After a difference "ct" becomes "c". A trend-stationary
        series gets order 0 under "ct", and keeps its trend.
    alpha : float, default=0.05
        The significance level.
    difference : bool, default=True
        False records the test and passes the data through unchanged.
    min_order : int, default=0
        The fewest ordinary differences, at most 5.
    max_order : int or "auto", default="auto"
        The most, at most 5. "auto" is 2, or 1 under 50 observations, and at least `min_order`.
    sp : int, list of int, "auto" or None, default=None
        The seasonal period, or candidates for it; "auto" takes them from the calendar. A series
        with three full periods and a strong season gets one seasonal difference first.
    confirm : bool, default=False
        True also runs KPSS at each order, and lets ADF decide where the two disagree.
    fill : {"mean", "nan"}, default="mean"
        The value of rows that have no predecessor: the mean training difference, or NaN.
    pvalue_method : {"asymptotic", "finite_sample"}, default="asymptotic"
        As for `phillips_perron`.
    n_jobs : int or None, default=None
        Workers for blocks of columns, started only where they repay it or a joblib backend is
        chosen. The results do not depend on it.
    rule : {"test", "forecast"}, default="test"
        "test" differences until Z(t) rejects. "forecast" takes one difference in all, seasonal or
        else ordinary, unless the series is constant, untestable, or stationary with rho under 0.8.
    min_seasonal_order : {0, 1}, default=0
        1 takes the seasonal difference whatever its strength, given a period and two rows more.
    shared_order : bool, default=False
        True gives all series the same differences, as a pooled model needs: the commonest
        seasonal choice, and then the median order.

    Attributes
    ----------
    order_, seasonal_order_, sp_ : ndarray of shape (n_series,)
        The differences chosen, and the period: 1 without a seasonal difference.
    statistic_, pvalue_, lags_, stationary_ : ndarray of shape (n_series,)
        The Phillips-Perron test of each column as given. Its null hypothesis is a unit root.
    results_ : DataFrame
        One row per series and order tested, with a `note` on anything unusual.
    n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    >>> import numpy as np
    >>> from skpp import PPStationarityTest
    >>> noise = np.random.default_rng(0).normal(size=300)
    >>> X = np.column_stack([noise, noise.cumsum(), noise.cumsum().cumsum()])
    >>> pp = PPStationarityTest().fit(X[:250])
    >>> pp.order_
    array([0, 1, 2])
    >>> np.allclose(pp.inverse_transform(pp.transform(X[250:])), X[250:])
    True
    """

    __module__ = "skpp"  # the path that pickles record

    def fit(self, X: Any, y: Any = None) -> Self:
        """Choose each column's order, and remember the rows.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_series), or Series
            Oldest first, unless a date index says otherwise.
        y : ignored
        """
        self._fit_table(tables.read(X))
        return self

    def fit_transform(self, X: Any, y: Any = None, history: Any = None) -> Any:
        """Fit, and difference the training rows, against `history` if the rows before are known."""
        table = tables.read(X)
        model = self._new_model({SINGLE: table.rows}, table.columns)
        if history is None:
            result = table.restore(model.transform_training()[SINGLE])
        else:
            result = _apply(model, table, history)
        self._accept(model, table)
        return self._for_output(result)

    def transform(self, X: Any, history: Any = None) -> Any:
        """Difference rows against those before them.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_series), or Series
            Placed by `history`, else by their time labels, else as training rows if they
            unmistakably are, else as directly following the remembered rows.
        history : array-like, default=None
            The observed rows directly before X. An empty one starts a fresh series.

        Returns
        -------
        array, DataFrame or Series
            With the shape of X, and its index if it has one.
        """
        table = self._read(X)
        result = _apply(self._fitted_state, table, history)
        unnamed = tables.default_names(len(table.columns))
        if isinstance(result, pd.DataFrame) and self._fitted_state.columns == unnamed:
            result.columns = self.get_feature_names_out()
        return self._for_output(result)

    def inverse_transform(self, X: Any, history: Any = None) -> Any:
        """Restore levels from differences, placed in time as for `transform`.

        A row whose predecessors were observed builds on them, so in-sample predictions come back
        one step ahead. Later rows accumulate. Rows that cannot be placed raise ValueError.
        """
        table = self._read(X, names_expected=False)  # a later step's inverse drops the names
        return _apply(self._fitted_state, table, history, inverse=True)

    def update(self, X: Any) -> Self:
        """Remember newly observed rows, so that later calls start from them. The orders stay."""
        table = self._read(X)
        with WarningReport() as report:
            model = self._fitted_state.updated({SINGLE: table.new_rows}, report)
        self._fitted_state = model
        return self

    def score(self, X: Any, y: Any = None) -> float:
        """Give the mean one-step Gaussian log-likelihood of X, averaged over columns.

        The model is an AR(1) with intercept, fitted to the transformed training data. Scores
        compare across orders, so a grid search can use them; higher is better.
        """
        table = self._read(X)
        with WarningReport() as report:
            return likelihood.score(self._fitted_state.differencers[SINGLE], table.new_rows, report)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _fit_table(self, table: ParsedInput) -> FittedState:
        self._accept(self._new_model({SINGLE: table.rows}, table.columns), table)
        return self._fitted_state

    def _accept(self, model: FittedState, table: ParsedInput) -> None:
        """Change the estimator, once nothing can fail any more."""
        validate_data(self, _with_columns(table), skip_check_array=True)
        self._adopt(model)

    def _checked_state(self) -> FittedState:
        check_is_fitted(self)
        return self._fitted_state

    def _read(self, X: Any, *, names_expected: bool = True) -> ParsedInput:
        model, table = self._checked_state(), tables.read(X)
        if names_expected and not tables.is_series(X):
            validate_data(self, _with_columns(table), reset=False, skip_check_array=True)
        tables.check_columns(table.columns, model.columns)
        tables.refuse_no_rows(table.rows.values.shape[1])
        return table

    def _for_output(self, result: Any) -> Any:
        """Make a Series a frame if `set_output` asks for one: scikit-learn cannot, for polars."""
        own = getattr(self, "_sklearn_output_config", {})
        wanted = own.get("transform", get_config()["transform_output"])
        return result.to_frame() if isinstance(result, pd.Series) and wanted == "polars" else result


def _apply(model: FittedState, table: ParsedInput, history: Any, *, inverse: bool = False) -> Any:
    before = None if history is None else {SINGLE: tables.read_history(history, model.columns)}
    with WarningReport() as report:
        values = model.transform({SINGLE: table.new_rows}, before, report, inverse=inverse)
    return table.restore(values[SINGLE])


def _with_columns(table: ParsedInput) -> Any:
    """Give the data in a form in which scikit-learn can count and name the columns."""
    source = table.source
    if isinstance(source, pd.Series):
        return source.to_frame()
    return source if hasattr(source, "columns") else table.rows.values.T

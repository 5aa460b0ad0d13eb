"""The scikit-learn transformer."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn import get_config
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from skpp._advice.alignment import ALIGNMENT_CHECKS
from skpp._advice.findings import advise
from skpp._advice.fits import FIT_CHECKS
from skpp._arrays import Floats
from skpp._data import labels, tables
from skpp._data.columns import check_columns, default_names
from skpp._data.tables import ParsedInput
from skpp._differencing.aligned import Aligned, Holds
from skpp._differencing.fit import Fit
from skpp._differencing.forecasting import likelihood
from skpp._sklearn.base import BaseStationarityTest
from skpp._sklearn.sktime_mixin import SktimeMixin, sktime_adaptor_checks


class PPStationarityTest(
    BaseStationarityTest, SktimeMixin, OneToOneFeatureMixin, TransformerMixin, BaseEstimator
):
    """Test each column for a unit root, and difference it until Phillips-Perron's Z(t) rejects.

    Rows are time and columns are series. The transformer remembers the rows it has seen, so
    that later rows are differenced against them and forecasts come back at the right level.
    It also works as a step of an sktime pipeline.

    Every method also takes a long table: a pandas object with a MultiIndex whose last level is
    time, and whose other levels identify the series. Its rows may come in any order, and results
    keep that order. The fitted attributes then list the series sorted by id.

    Parameters
    ----------
    lags : int, "schwert", "auto" or None, default=None
        How much autocorrelation the test corrects for, as in `phillips_perron`. A series that is
        too short for this many lags gets the default, with a warning.
    trend : {"c", "n", "ct"}, default="c"
        The trend terms of the test: a constant, none, or a constant and a linear trend. After a
        difference, "ct" becomes "c". Under "ct", a series that is stationary around a line gets
        order 0, and keeps its trend.
    alpha : float, default=0.05
        The significance level.
    difference : bool, default=True
        False records the test and passes the data through unchanged.
    min_order : int, default=0
        The fewest ordinary differences, at most 5.
    max_order : int or "auto", default="auto"
        The most ordinary differences, up to 5. "auto" is 2, or 1 for a series of under 50
        observations, and is never below `min_order`.
    sp : int, list of int, "auto" or None, default=None
        The seasonal period, such as 12 for months, or a list of candidates. "auto" takes them from
        the dates. A series with three full periods and a strong season gets one seasonal
        difference first. None and 1 allow none, but None warns if a season hides a unit root.
    confirm : bool, default=False
        True also runs KPSS at each order, and lets ADF decide where the two disagree.
    fill : {"mean", "nan"}, default="mean"
        The value of rows that have no predecessor: the mean training difference, or NaN.
    pvalue_method : {"asymptotic", "finite_sample"}, default="asymptotic"
        As for `phillips_perron`, but without the bootstraps.
    n_jobs : int or None, default=None
        The number of workers that test the series. They start only on very large data, or if you
        have chosen a joblib backend. The results do not depend on it.
    rule : {"test", "forecast"}, default="test"
        "test" differences until Z(t) rejects a unit root. "forecast" usually forecasts better. It
        takes one difference in all: the seasonal one if the season is strong, and otherwise an
        ordinary one. It takes none if the test rejects and the estimated root is under 0.8, or if
        the series is constant or cannot be tested.
    min_seasonal_order : {0, 1}, default=0
        1 takes the seasonal difference even if the season is weak. The series then needs only one
        period and two more rows.
    shared_order : bool, default=False
        True gives all series the same differences, as a pooled model needs: the commonest
        seasonal choice, and then the median order.
    fixed_orders : int, (int, int), dict or None, default=None
        The differences that you know: an order, a pair (order, period), or a dict that gives either
        for some series, named as in `results_`. So 1 is one ordinary difference for all, and
        `{"cpi": 2, "sales": (0, 12)}` leaves the other series to the test. A bare order means no
        seasonal difference. It overrides `rule`, `sp`, the bounds and `shared_order`, and the
        tests are still recorded. An unknown name is an error, except in a long table, which may
        lack an id. There a column's name stands for all its ids, and an id for all its columns.

    Attributes
    ----------
    order_, seasonal_order_, sp_ : ndarray of shape (n_series,)
        The numbers of ordinary and seasonal differences, and the period of the seasonal one. The
        period is 1 where there is none.
    seasonal_strength_ : ndarray of shape (n_series,)
        From 0 to 1, at the chosen period, or else the highest among the periods tried. Above 0.64
        a series takes a seasonal difference. NaN where none was measured: without `sp`, on fewer
        than three full periods, or where `min_seasonal_order=1` left no choice.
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
        self._fit_table(tables.read(X, allow_long=True))
        return self

    def fit_transform(self, X: Any, y: Any = None, history: Any = None) -> Any:
        """Fit, and difference the training rows.

        The first rows have nothing to be differenced against, and are filled as `fill` says.
        If the rows before X are known, pass them as `history`.
        """
        table = tables.read(X, allow_long=True)
        fit = self._new_fit(table)
        if history is None:
            differences = fit.differences()
        else:
            aligned = _align(fit, table, history, holds="levels")
            differences = aligned.difference()
            advise(ALIGNMENT_CHECKS, aligned)
        self._finish_fit(fit, table)
        return self._for_output(table.like_source(differences))

    def transform(self, X: Any, history: Any = None) -> Any:
        """Difference rows against those before them.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_series), or Series
            The time labels say which rows come before X. Rows without labels are taken to follow
            the remembered rows directly, unless their values show that they are remembered rows.
        history : array-like, default=None
            The observed rows directly before X, to be used instead of the remembered rows. An
            empty one starts a fresh series.

        Returns
        -------
        array, DataFrame or Series
            With the shape of X, and its index if it has one.
        """
        table = self._read(X)
        fit = self._fitted_state
        aligned = _align(fit, table, history, holds="levels")
        differences = aligned.difference()
        advise(ALIGNMENT_CHECKS + sktime_adaptor_checks(), aligned)

        result = table.like_source(differences)
        was_fitted_without_names = fit.columns == default_names(len(fit.columns))
        if isinstance(result, pd.DataFrame) and was_fitted_without_names:
            result.columns = self.get_feature_names_out()
        return self._for_output(result)

    def inverse_transform(self, X: Any, history: Any = None) -> Any:
        """Restore levels from differences, which are aligned in time as for `transform`.

        A row whose predecessors were observed builds on them, so in-sample predictions come back
        one step ahead. Later rows accumulate from the last observed level. Rows that do not
        connect to any observed level raise ValueError.
        """
        # In a pipeline, the inverse of a later step hands over an array without column names.
        table = self._read(X, names_expected=False)
        aligned = _align(self._fitted_state, table, history, holds="differences")
        levels = aligned.integrate()
        advise(ALIGNMENT_CHECKS + sktime_adaptor_checks(), aligned)
        return table.like_source(levels)

    def update(self, X: Any) -> Self:
        """Remember newly observed rows, so that later calls start from them.

        The orders stay as they are. In a long table, an id that is new gets orders of its own.
        """
        table = self._read(X)
        fit = self._fitted_state
        aligned = _align(fit, table, history=None, holds="update")
        updated = fit.updated(aligned)
        added = updated.added_since(fit)
        advise(ALIGNMENT_CHECKS, aligned)
        advise(FIT_CHECKS, *added)
        self._set_fit(updated.sorted_by_key() if added else updated)
        return self

    def score(self, X: Any, y: Any = None, *, sample_weight: Any = None) -> float:
        """Return the mean one-step Gaussian log-likelihood of X, averaged over the series.

        The model is an AR(1) with intercept, fitted to the transformed training data. Scores
        compare across orders, so a grid search can use them; higher is better.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_series), or Series
        y : ignored
        sample_weight : array-like of shape (n_rows,), default=None
            The weight of each row in the mean of its series.
        """
        table = self._read(X)
        weights = _read_weights(sample_weight, n_rows=table.values.shape[1])
        aligned = _align(self._fitted_state, table, history=None, holds="levels")
        score = likelihood.score(aligned, weights)
        advise(ALIGNMENT_CHECKS, aligned)
        return score

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _fit_table(
        self, table: ParsedInput, *, labelled_by: Any = None, **for_pooled_model: Any
    ) -> Fit:
        """Fit a table that has been read already, and return the new fit.

        `labelled_by` is the data whose index later calls continue, if that is not the table's own.
        The other keywords go to `_new_fit`.
        """
        fit = self._new_fit(table, **for_pooled_model)
        self._finish_fit(fit, table, labelled_by)
        return self._fitted_state

    def _finish_fit(self, fit: Fit, table: ParsedInput, labelled_by: Any = None) -> None:
        """Set the fitted attributes. This comes last, so that a failed fit changes nothing."""
        validate_data(self, _with_columns(table), skip_check_array=True)
        labelled = table.source if labelled_by is None else labelled_by
        as_text = labels.has_times_as_text(labelled)
        self._set_fit(replace(fit, has_times_as_text=True) if as_text else fit)

    def _checked_fit(self) -> Fit:
        check_is_fitted(self)
        return self._fitted_state

    def _read(self, X: Any, *, names_expected: bool = True) -> ParsedInput:
        """Read the input of a fitted transformer, and check it against the columns of the fit."""
        fit = self._checked_fit()
        table = tables.read(X, allow_long=True, sort_integers=fit.has_integer_times)
        if names_expected and not tables.is_series(X):
            validate_data(self, _with_columns(table), reset=False, skip_check_array=True)
        check_columns(table.columns, fit.columns)
        tables.refuse_no_rows(table.values.shape[1])
        if fit.has_times_as_text and table.index.times is None:
            labels.refuse_rows_that_are_no_times(X)
        return table

    def _for_output(self, result: Any) -> Any:
        """Make a Series a frame if `set_output` asks for polars, which scikit-learn cannot do."""
        own_config = getattr(self, "_sklearn_output_config", {})
        wanted = own_config.get("transform", get_config()["transform_output"])
        return result.to_frame() if isinstance(result, pd.Series) and wanted == "polars" else result


def _align(fit: Fit, table: ParsedInput, history: Any, *, holds: Holds) -> Aligned:
    """Read the history, if there is one, and align the table. Row numbers are no time labels."""
    history_table = None
    if history is not None:
        history_table = tables.read_history(history, fit.columns, allow_long=table.index.is_panel)
    return fit.align(table.without_row_numbers(), holds=holds, history=history_table)


def _read_weights(sample_weight: Any, n_rows: int) -> Floats | None:
    if sample_weight is None:
        return None
    weights = np.asarray(sample_weight, dtype=float)
    if weights.shape != (n_rows,) or not (np.isfinite(weights) & (weights >= 0)).all():
        raise ValueError(
            f"sample_weight must hold one finite weight of at least 0 for each of the {n_rows} "
            f"rows of X. It has the shape {weights.shape}."
        )
    return weights


def _with_columns(table: ParsedInput) -> Any:
    """Return the data in a form in which scikit-learn can count and name the columns."""
    source = table.source
    if isinstance(source, pd.Series):
        return source.to_frame()
    return source if hasattr(source, "columns") else table.values.T

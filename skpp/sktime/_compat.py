"""Every private name of sktime that skpp uses, and the workarounds for its quirks.

Each entry gives its reason, and tests/_sktime/test_compat.py checks that the reason still
holds. When a release of sktime breaks skpp, look here first. Those tests also cover the limits on
the labels that sktime can count in, which are in `_fitted`.

The hooks that sktime documents for extensions, such as `_tags`, `_fit` and `_predict`, are not
private in this sense, and the estimators implement them directly.

One workaround cannot live here. `skpp._sklearn.sktime_mixin` answers the calls that sktime
makes on the scikit-learn class, and `import skpp` must not load sktime.
"""

from collections.abc import Callable
from copy import deepcopy
from functools import wraps
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
import pandas as pd
from sktime.base import BaseObject
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon
from sktime.forecasting.compose import (
    TransformedTargetForecaster,
)
from sktime.transformations.base import BaseTransformer
from sktime.utils.validation.forecasting import check_fh

from skpp._arrays import Ints
from skpp._call_stack import calling_frames
from skpp._data.instances import Key
from skpp.sktime import _containers

_Method = TypeVar("_Method", bound=Callable[..., Any])

# --- The base classes of the two estimators ---


def unchanged_on_failure(method: _Method) -> _Method:
    """Make a method put its estimator's attributes back if it raises."""

    @wraps(method)
    def guarded(self: Any, *args: Any, **kwargs: Any) -> Any:
        attributes = _copy_attributes(self)
        try:
            return method(self, *args, **kwargs)
        except BaseException:
            self.__dict__ = attributes
            raise

    return cast(_Method, guarded)


def _copy_attributes(estimator: object) -> dict[str, Any]:
    """Copy the attributes. Only sktime's dicts, such as `_converter_store_y`, change in place."""
    return {
        name: value.copy() if isinstance(value, dict) else value
        for name, value in vars(estimator).items()
    }


class TransformerBase(BaseTransformer):
    """sktime's base class, for a transformer that checks long tables by itself."""

    def _check_X_y(self, X: Any = None, y: Any = None, return_metadata: bool = False) -> Any:
        """Leave the checks of a long table to skpp's reader.

        sktime checks the index instance by instance, which takes longer than the whole fit.
        """
        if _containers.is_long_frame(X) and not return_metadata:
            return X, None, None, None
        return super()._check_X_y(X, y, return_metadata)


class ForecasterBase(BaseForecaster):
    """sktime's base class, for a forecaster that counts time by itself.

    sktime counts time by a frequency that pandas guesses. Trading days have none, and a guess
    from a few rows can be wrong. The overrides here keep sktime from counting.
    """

    # sktime changes the forecaster before it calls the hook that may refuse the input: `fit`
    # resets it, `update` moves the cutoff, and the others remember the horizon or y's columns.
    fit = unchanged_on_failure(BaseForecaster.fit)
    update = unchanged_on_failure(BaseForecaster.update)
    update_predict_single = unchanged_on_failure(BaseForecaster.update_predict_single)
    predict = unchanged_on_failure(BaseForecaster.predict)
    predict_interval = unchanged_on_failure(BaseForecaster.predict_interval)
    predict_proba = unchanged_on_failure(BaseForecaster.predict_proba)
    predict_quantiles = unchanged_on_failure(BaseForecaster.predict_quantiles)
    predict_var = unchanged_on_failure(BaseForecaster.predict_var)

    @unchanged_on_failure
    def fit_predict(self, y: Any, X: Any = None, fh: Any = None, X_pred: Any = None) -> Any:
        """Fit afresh, and forecast."""
        # sktime's version does not reset the forecaster, so an earlier fit would label an array.
        return self.fit(y, X, fh).predict(fh, X if X_pred is None else X_pred)

    @unchanged_on_failure
    def update_predict(
        self,
        y: Any,
        cv: Any = None,
        X: Any = None,
        update_params: bool = True,
        reset_forecaster: bool = True,
    ) -> Any:
        """Update and forecast at each cutoff of `cv`, on a copy if `reset_forecaster` is true."""
        # sktime's version remembers the layout of y before it makes its copy.
        forecaster = deepcopy(self) if reset_forecaster else self
        return BaseForecaster.update_predict(forecaster, y, cv, X, update_params, False)

    @unchanged_on_failure
    def predict_residuals(self, y: Any = None, X: Any = None) -> Any:
        """Return y less its forecast, which in the training period is one step ahead."""
        self.check_is_fitted()
        if y is None or self.get_tag("requires-fh-in-fit"):
            return super().predict_residuals(self._match_target(y), X)

        # sktime's version turns y's labels into steps, which takes a frequency.
        attributes = _copy_attributes(self)
        X, levels = self._check_X_y(X=X, y=self._match_target(y))[:2]
        labels = levels.index.get_level_values(-1).unique()
        forecast = self._predict(ForecastingHorizon(labels, is_relative=False), X)
        self.__dict__ = attributes

        residuals = levels - forecast.reindex(levels.index).to_numpy()
        if isinstance(y, np.ndarray) and y.ndim < 3:
            return residuals.to_numpy().reshape(y.shape)
        return residuals

    @unchanged_on_failure
    def score(self, y: Any, X: Any = None, fh: Any = None) -> Any:
        """Return the mean absolute percentage error of the forecast."""
        # sktime's version matches the columns by position.
        self.check_is_fitted()
        return super().score(self._match_target(y), X, fh)

    def _match_target(self, y: Any) -> Any:
        """Return y with its columns in the order of the fit."""
        raise NotImplementedError

    def _match_fit(self, y: Any, X: Any, *, y_is_array: bool, X_is_array: bool) -> Any:
        """Return y and X with true time labels, and X with the columns of the fit."""
        raise NotImplementedError

    def _check_X_y(self, X: Any = None, y: Any = None, *args: Any, **kwargs: Any) -> Any:
        """Convert the input to pandas as sktime does, but with the right time labels.

        sktime refuses dates that are held as text, and it numbers the rows of every array from 0,
        so that new rows would replace the first training rows.
        """
        X = _containers.with_time_labels(X)
        y = _containers.with_time_labels(y)
        _containers.refuse_unsorted(X)
        _containers.refuse_unsorted(y)
        X_inner, y_inner, *schemas = super()._check_X_y(X, y, *args, **kwargs)
        if not self.is_fitted:
            return X_inner, y_inner, *schemas

        y_inner, X_inner = self._match_fit(
            y_inner,
            X_inner,
            y_is_array=y_inner is not None and not _containers.has_labels(y),
            X_is_array=X_inner is not None and not _containers.has_labels(X),
        )
        # sktime drops an X that the inner forecaster ignores, but its labels show the holidays.
        if X_inner is None and isinstance(X, pd.Series | pd.DataFrame):
            X_inner = pd.DataFrame(X)
        return X_inner, y_inner, *schemas

    def _check_fh(self, fh: Any, pred_int: bool = False) -> ForecastingHorizon | None:
        """Check and remember a horizon as sktime does, but without tying it to a frequency."""
        is_fixed = self.get_tag("requires-fh-in-fit")
        if fh is None:
            if self._fh is None and (is_fixed or self.is_fitted):
                return super()._check_fh(fh)  # This raises sktime's own error.
            return self._fh

        fh = check_fh(fh)
        if is_fixed and self.is_fitted and not np.array_equal(fh, self.fh):
            raise ValueError(
                "The inner forecaster depends on fh, so predict takes only the one that fit "
                "was given. Fit again with this fh."
            )
        self._fh: ForecastingHorizon | None = fh
        return fh

    def _predict_moving_cutoff(
        self,
        y: Any,
        cv: Any,
        X: Any = None,
        update_params: bool = True,
        reset_forecaster: bool = True,
    ) -> Any:
        """Do the work of `update_predict`, which has already made any copy.

        sktime's version begins by moving the cutoff one step before y, which takes a frequency.
        """
        forecasts = []
        cutoffs = []
        for rows, _ in cv.split(y):
            forecast = self.update_predict_single(y.iloc[rows], cv.get_fh(), X, update_params)
            forecasts.append(forecast)
            cutoffs.append(self.cutoff[0])

        if not forecasts:
            return pd.DataFrame()
        if len(forecasts[0]) == 1:
            return pd.concat(forecasts).sort_index(kind="stable")
        return pd.concat(forecasts, axis=1, keys=cutoffs, sort=True)


# --- What sktime's base class remembers, and offers no public way to read ---


def remembered_horizon(forecaster: BaseForecaster) -> ForecastingHorizon | None:
    """Return the last horizon given, or None. The public `fh` raises if there was none."""
    return forecaster._fh


def expects_series(forecaster: BaseForecaster) -> bool:
    """Tell whether y last came as a Series. sktime drops the name when it converts a frame."""
    return bool(forecaster._y_metadata["mtype"] == "pd.Series")


def forecast_columns(forecaster: BaseForecaster) -> Any:
    """Return the column names that sktime expects of a forecast or a variance."""
    return forecaster._get_varnames()


def quantile_columns(forecaster: BaseForecaster, alpha: list[float]) -> pd.MultiIndex:
    """Return the (variable, alpha) columns that sktime expects of quantiles."""
    return forecaster._get_columns("predict_quantiles", alpha=alpha)


# --- Why a pipeline calls the transformer, which only the call stack shows ---

_PROBABILISTIC_HOOKS = {"_predict_interval", "_predict_proba", "_predict_quantiles", "_predict_var"}
_HOOKS = {"_fit", "_update", "_predict", *_PROBABILISTIC_HOOKS}


class ForecasterCall(NamedTuple):
    """A running hook of a forecaster.

    Attributes
    ----------
    forecaster : sktime forecaster
    hook : str
        The name of the hook, such as "_predict".
    is_through_adaptor : bool
        Whether it has reached skpp through sktime's adaptor for scikit-learn transformers.
    is_later_quantile : bool
        Whether a pipeline has inverted another quantile of the same forecast before this one.
    """

    forecaster: BaseForecaster
    hook: str
    is_through_adaptor: bool
    is_later_quantile: bool

    @property
    def is_probabilistic(self) -> bool:
        """Whether the hook gives intervals, quantiles, variances or a distribution."""
        return self.hook in _PROBABILISTIC_HOOKS

    @property
    def pipeline(self) -> TransformedTargetForecaster | None:
        """The forecaster that is running, if it is a pipeline that transforms y."""
        forecaster = self.forecaster
        return forecaster if isinstance(forecaster, TransformedTargetForecaster) else None


def calling_forecaster() -> ForecasterCall | None:
    """Find the innermost hook of a forecaster that is running, if there is one.

    A pipeline passes quantiles to `inverse_transform` exactly as it passes point forecasts. Only
    the innermost hook counts: `ConformalIntervals` makes right intervals from point forecasts.
    """
    is_through_adaptor = False
    is_later_quantile = False
    for frame in calling_frames():
        # The qualified name also finds the function that `_predict_proba` defines and leaves in
        # its distribution, which calls it long after the hook has returned.
        names = frame.f_code.co_qualname.split(".")
        if "TabularToSeriesAdaptor" in names:
            is_through_adaptor = True
        if "_get_inverse_transform" in names:
            # A pipeline inverts the quantiles one by one, and collects them in the dict `yt`.
            is_later_quantile = len(frame.f_locals.get("yt", ())) > 1
        hooks = _HOOKS.intersection(names)
        if hooks and isinstance(forecaster := frame.f_locals.get("self"), BaseForecaster):
            return ForecasterCall(forecaster, hooks.pop(), is_through_adaptor, is_later_quantile)
    return None


def continues_training_data(call: ForecasterCall) -> bool:
    """Tell whether the rows that a pipeline passes can do without their time labels.

    That holds for the training rows, and for a forecast of the steps 1, 2, 3, ... An update does
    not reach a transformer inside sktime's adaptor, so the next forecast would start too early.
    """
    pipeline = call.pipeline
    if call.hook == "_update":
        return False
    if call.hook == "_fit" or pipeline is None:
        return True
    try:
        steps = pipeline.fh.to_relative(pipeline.cutoff).to_numpy()
    except (TypeError, ValueError):  # Without a frequency, sktime cannot turn dates into steps.
        return False
    return np.array_equal(steps, np.arange(1, len(steps) + 1))


# --- The horizons and the updates that an inner forecaster can work with ---


def relative_horizon(
    forecaster: BaseForecaster, steps: Ints, frequency: pd.offsets.BaseOffset | None
) -> ForecastingHorizon:
    """Make the horizon for a fitted forecaster whose dates have this frequency, if any.

    A forecaster that takes a panel whole has a cutoff without a frequency, since a MultiIndex
    does not keep one. The horizon must then supply it.
    """
    is_lost = getattr(forecaster.cutoff, "freq", True) is None and not _is_vectorized(forecaster)
    return ForecastingHorizon(steps, is_relative=True, freq=frequency if is_lost else None)


def fewest_rows_in_update(has_frequency: bool) -> int:
    """Return how many rows each instance needs when a panel is updated in one call.

    sktime matches the instances of an update by their order, so none may be left out. It also
    guesses the frequency of dates anew, and it takes eight working days to be sure of a weekend.
    """
    return 8 if has_frequency else 1


# The `_update` methods in these modules merge new rows into the remembered ones by their labels.
_MERGING_MODULES = {
    "sktime.forecasting.ardl",
    "sktime.forecasting.base._base",
    "sktime.forecasting.base._sktime",
    "sktime.forecasting.base.adapters._statsmodels",
    "sktime.forecasting.compose._reduce",
    "sktime.forecasting.naive._naive",
}


def ignores_repeated_rows(forecaster: BaseForecaster) -> bool:
    """Tell whether an update is known to come out the same if it also holds rows already seen.

    It does not for Theta, which estimates its trend from the rows of the update alone.
    """
    return type(forecaster)._update.__module__ in _MERGING_MODULES


# --- The clones that sktime fits when a forecaster takes only one series at a time ---


def has_variances(forecaster: BaseForecaster) -> bool:
    """Tell whether a fitted forecaster can predict variances.

    A tuner has the tag of the forecaster that it started from, not of the one that it chose.
    """
    delegates = []
    if _is_vectorized(forecaster):
        delegates.extend(forecaster.forecasters_.to_numpy().ravel())
    if hasattr(forecaster, "best_forecaster_"):
        delegates.append(forecaster.best_forecaster_)
    return forecaster.get_tag("capability:pred_int") and all(map(has_variances, delegates))


def deep_copy(forecaster: BaseForecaster) -> BaseForecaster:
    """Copy a fitted forecaster, so that updating the copy leaves the original as it is.

    sktime keeps its clones in the cells of a DataFrame, and `deepcopy` does not copy those.
    """
    copies: dict[int, Any] = {}
    result = deepcopy(forecaster, copies)
    for table in copies.values():
        if (
            isinstance(table, pd.DataFrame)
            and table.size
            and isinstance(table.iat[0, 0], BaseObject)
        ):
            for column in range(table.shape[1]):
                table.isetitem(column, table.iloc[:, column].map(deep_copy))
    return result


def clones_of_instance(forecaster: BaseForecaster, key: Key) -> list[BaseForecaster]:
    """Return the clones that serve just this instance of a panel: one, or one per column.

    sktime gives all clones the same horizon, and updates all of them or none. Instances that
    need different steps, or that get different updates, must be reached through their clones.
    The list is empty if the forecaster takes the panel whole.
    """
    if not _is_vectorized(forecaster):
        return []
    clones = forecaster.forecasters_
    if clones.index.nlevels != len(key):
        return []
    row = key if len(key) > 1 else key[0]
    return list(clones.loc[row]) if row in clones.index else []


def update_clones(
    forecaster: BaseForecaster, key: Key, y: Any, X: Any, *, update_params: bool
) -> None:
    """Update the clones of one instance in place. y and X have only time labels."""
    clones = clones_of_instance(forecaster, key)
    for column, clone in enumerate(clones):
        clone.update(y if len(clones) == 1 else y.iloc[:, [column]], X, update_params)


def move_cutoff(forecaster: BaseForecaster, y: Any) -> None:
    """Move the cutoff to the end of y, which `update_clones` does only for the clones."""
    forecaster._set_cutoff_from_y(y)


def _is_vectorized(forecaster: BaseForecaster) -> bool:
    """Tell whether sktime has fitted clones. An ensemble has `forecasters_` too, but as a list."""
    return isinstance(getattr(forecaster, "forecasters_", None), pd.DataFrame)

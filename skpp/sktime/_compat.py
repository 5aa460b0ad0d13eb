"""Every private name of sktime that skpp uses, and every workaround for one of its quirks.

Each entry gives its reason, and tests/native_sktime/test_compat.py checks that the reason still
holds. When a release of sktime breaks skpp, look here first.

The hooks that sktime documents for extensions, such as `_tags`, `_fit` and `_predict`, are not
private in this sense, and the estimators implement them directly.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon
from sktime.forecasting.compose import (
    DirectTabularRegressionForecaster,
    RecursiveTabularRegressionForecaster,
    RecursiveTimeSeriesRegressionForecaster,
)
from sktime.transformations.base import BaseTransformer
from sktime.utils.validation.forecasting import check_fh

from skpp._input.instances import Key
from skpp._statistics.block import Ints
from skpp._timeline.calendars import MonthlyCalendar
from skpp._timeline.timeline import Timeline
from skpp.sktime import _containers, _inspection

# --- The base class of DifferencedForecaster ---


class ForecasterBase(BaseForecaster):
    """sktime's base class, for a forecaster that counts time by itself.

    sktime counts time by a frequency that pandas guesses. Trading days have none, and a guess
    from a few rows can be wrong. The overrides here keep sktime from counting.
    """

    def fit_predict(self, y: Any, X: Any = None, fh: Any = None, X_pred: Any = None) -> Any:
        """Fit afresh, and forecast."""
        # sktime's version does not reset the forecaster, so an earlier fit would label an array.
        return self.fit(y, X, fh).predict(fh, X if X_pred is None else X_pred)

    def update(self, y: Any, X: Any = None, update_params: bool = True) -> Self:
        """Move the cutoff and the starting level, and update the inner forecaster."""
        with unchanged_on_failure(self):
            return super().update(y, X, update_params)

    def update_predict_single(
        self, y: Any = None, fh: Any = None, X: Any = None, update_params: bool = True
    ) -> Any:
        """Update, and forecast from the new cutoff."""
        with unchanged_on_failure(self):
            return super().update_predict_single(y, fh, X, update_params)

    def predict_residuals(self, y: Any = None, X: Any = None) -> Any:
        """Return y less its forecast, which in the training period is one step ahead."""
        self.check_is_fitted()
        if y is None or self.get_tag("requires-fh-in-fit"):
            return super().predict_residuals(y, X)

        # sktime's version turns y's labels into steps, which takes a frequency.
        attributes = dict(vars(self))
        try:
            X, levels = self._check_X_y(X=X, y=y)[:2]
            labels = levels.index.get_level_values(-1).unique()
            forecast = self._predict(ForecastingHorizon(labels, is_relative=False), X)
        finally:
            self.__dict__ = attributes
        residuals = levels - forecast.reindex(levels.index).to_numpy()
        if isinstance(y, np.ndarray) and y.ndim < 3:
            return residuals.to_numpy().reshape(y.shape)
        return residuals

    def _label_arrays(self, y: Any, X: Any, *, y_is_array: bool, X_is_array: bool) -> Any:
        """Return y and X, with true time labels on whichever of them came without any."""
        raise NotImplementedError

    def _check_X_y(self, X: Any = None, y: Any = None, *args: Any, **kwargs: Any) -> Any:
        """Convert the input to pandas as sktime does, but with the right time labels.

        sktime refuses dates that are held as text, and it numbers the rows of every array from 0,
        so that new rows would replace the first training rows.
        """
        X_inner, y_inner, *schemas = super()._check_X_y(
            _containers.with_time_labels(X), _containers.with_time_labels(y), *args, **kwargs
        )
        y_is_array = y_inner is not None and not _containers.has_labels(y)
        X_is_array = X_inner is not None and not _containers.has_labels(X)
        if self.is_fitted and (y_is_array or X_is_array):
            y_inner, X_inner = self._label_arrays(
                y_inner, X_inner, y_is_array=y_is_array, X_is_array=X_is_array
            )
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
        """Do the work of `update_predict`.

        sktime's version begins by moving the cutoff one step before y, which takes a frequency.
        """
        forecaster = deepcopy(self) if reset_forecaster else self
        forecasts = []
        cutoffs = []
        for rows, _ in cv.split(y):
            forecast = forecaster.update_predict_single(y.iloc[rows], cv.get_fh(), X, update_params)
            forecasts.append(forecast)
            cutoffs.append(forecaster.cutoff[0])

        if not forecasts:
            return pd.DataFrame()
        if len(forecasts[0]) == 1:
            return pd.concat(forecasts).sort_index(kind="stable")
        return pd.concat(forecasts, axis=1, keys=cutoffs, sort=True)


@contextmanager
def unchanged_on_failure(estimator: object) -> Iterator[None]:
    """Put an estimator's attributes back if the block raises.

    sktime moves the cutoff before it calls `_update`, which may then refuse the rows.
    """
    attributes = dict(vars(estimator))
    try:
        yield
    except BaseException:
        estimator.__dict__ = attributes
        raise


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


# --- The labels that an inner forecaster can work with ---

# statsmodels' AutoREG and ARDL take integer labels for row numbers. If the labels started
# anywhere else, they would silently forecast the wrong steps.
FIRST_ROW_NUMBER = 0


def can_count_in(timeline: Timeline) -> bool:
    """Tell whether sktime would continue the labels of a timeline as the timeline does.

    sktime goes from one period to the very next, even if the data have every third. For dates it
    keeps only the name of the frequency, which loses the holidays of a custom business day.
    """
    if not timeline.is_regular or timeline.calendar is None:
        return False
    if isinstance(timeline.labels, pd.PeriodIndex):
        second_label = timeline.calendar.labels(np.array([1]))[0]
        return bool(second_label == timeline.labels[0] + 1)
    frequency = timeline.frequency
    return frequency is not None and not isinstance(frequency, pd.offsets.CustomBusinessDay)


def can_forecast_on_dates(forecaster: BaseForecaster, timelines: Sequence[Timeline]) -> bool:
    """Tell whether the forecaster can be shown the dates or periods of these timelines.

    Beyond the limits of `can_count_in`, a global `make_reduction` fails on dates months apart.
    """
    if not all(can_count_in(timeline) for timeline in timelines):
        return False
    if not any(isinstance(timeline.calendar, MonthlyCalendar) for timeline in timelines):
        return True
    reductions = (DirectTabularRegressionForecaster, RecursiveTabularRegressionForecaster)
    return not any(
        isinstance(part, reductions) and part.pooling == "global"
        for part in _inspection.forecasters_in(forecaster)
    )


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


# --- What a fitted inner forecaster can be asked ---


def fixed_steps(forecaster: BaseForecaster) -> Ints | None:
    """Return the horizon of a forecaster that needs it at the fit, and otherwise None.

    Such a forecaster refuses any other horizon, even a part of this one.
    """
    return forecaster.fh.to_numpy() if forecaster.get_tag("requires-fh-in-fit") else None


def may_look_ahead(forecaster: BaseForecaster) -> bool:
    """Tell whether X should go on past the horizon, for a transformer that may make leads of it.

    A forecaster itself must not get those rows. SARIMAX refuses them, and a recursive reduction
    takes the last rows of X for those of the horizon.
    """
    recursive = (RecursiveTabularRegressionForecaster, RecursiveTimeSeriesRegressionForecaster)
    if any(isinstance(part, recursive) for part in _inspection.forecasters_in(forecaster)):
        return False
    parameters = forecaster.get_params(deep=True).values()
    return any(isinstance(value, BaseTransformer) for value in parameters)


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


# --- The clones that sktime fits when a forecaster takes only one series at a time ---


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

"""Keeping sktime's base class from counting time, and from leaving an update half done."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon
from sktime.utils.validation.forecasting import check_fh

from skpp.sktime import _containers


class TimelineForecaster(BaseForecaster):
    """A forecaster that reads horizons and unlabelled rows on timelines of its own."""

    def fit_predict(self, y: Any, X: Any = None, fh: Any = None, X_pred: Any = None) -> Any:
        """Fit afresh, and forecast."""
        return self.fit(y, X, fh).predict(fh, X if X_pred is None else X_pred)

    def update(self, y: Any, X: Any = None, update_params: bool = True) -> Self:
        """Move the cutoff and the starting level, and update the inner forecaster."""
        with self._unchanged_on_failure():
            return super().update(y, X, update_params)

    def update_predict_single(
        self, y: Any = None, fh: Any = None, X: Any = None, update_params: bool = True
    ) -> Any:
        """Update, and forecast from the new cutoff."""
        with self._unchanged_on_failure():
            return super().update_predict_single(y, fh, X, update_params)

    def predict_residuals(self, y: Any = None, X: Any = None) -> Any:
        """Give y less its forecast, which in the training period is one step ahead."""
        self.check_is_fitted()
        if y is None or self.get_tag("requires-fh-in-fit"):
            return super().predict_residuals(y, X)
        before = dict(vars(self))
        try:
            X, levels = self._check_X_y(X=X, y=y)[:2]
            times = levels.index.get_level_values(-1).unique()
            forecast = self._predict(ForecastingHorizon(times, is_relative=False), X)
        finally:
            self.__dict__ = before
        residuals = levels - forecast.reindex(levels.index).to_numpy()
        return (
            residuals.to_numpy().reshape(y.shape)
            if isinstance(y, np.ndarray) and y.ndim < 3
            else residuals
        )

    def _predict_moving_cutoff(
        self,
        y: Any,
        cv: Any,
        X: Any = None,
        update_params: bool = True,
        reset_forecaster: bool = True,
    ) -> Any:
        """Do `update_predict`. sktime's way first steps back from y, which needs a frequency."""
        model, forecasts, cutoffs = deepcopy(self) if reset_forecaster else self, [], []
        for rows, _ in cv.split(y):
            forecasts.append(
                model.update_predict_single(y.iloc[rows], cv.get_fh(), X, update_params)
            )
            cutoffs.append(model.cutoff[0])
        if not forecasts:
            return pd.DataFrame()
        if len(forecasts[0]) == 1:
            return pd.concat(forecasts).sort_index(kind="stable")
        return pd.concat(forecasts, axis=1, keys=cutoffs, sort=True)

    def _label(self, y: Any, X: Any, *, y_lacks: bool, X_lacks: bool) -> tuple[Any, Any]:
        """Replace the index that sktime made up for y, X or both with their places in time."""
        raise NotImplementedError

    def _check_X_y(self, X: Any = None, y: Any = None, *args: Any, **kwargs: Any) -> Any:
        given = (_containers.with_time_labels(each) for each in (X, y))
        X_inner, y_inner, *schemas = super()._check_X_y(*given, *args, **kwargs)
        y_lacks = y_inner is not None and not _containers.has_labels(y)
        X_lacks = X_inner is not None and not _containers.has_labels(X)
        if self.is_fitted and (y_lacks or X_lacks):
            y_inner, X_inner = self._label(y_inner, X_inner, y_lacks=y_lacks, X_lacks=X_lacks)
        return X_inner, y_inner, *schemas

    def _check_fh(self, fh: Any, pred_int: bool = False) -> ForecastingHorizon | None:
        """Check a horizon as sktime does, but tie it to no frequency that pandas has guessed."""
        fixed = self.get_tag("requires-fh-in-fit")
        if fh is None and self._fh is None and (fixed or self.is_fitted):
            return super()._check_fh(fh)  # which raises
        if fh is not None:
            fh = check_fh(fh)
            if fixed and self.is_fitted and not np.array_equal(fh, self.fh):
                raise ValueError(
                    "The inner forecaster depends on fh, so predict takes only the one that fit "
                    "was given. Fit again with this fh."
                )
            self._fh: ForecastingHorizon | None = fh
        return self._fh

    @contextmanager
    def _unchanged_on_failure(self) -> Iterator[None]:
        """Undo a failed update: sktime moves the cutoff before it calls `_update`."""
        before = dict(vars(self))
        try:
            yield
        except BaseException:
            self.__dict__ = before
            raise

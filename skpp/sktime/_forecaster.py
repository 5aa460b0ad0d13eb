"""The sktime forecaster, which takes a forecast from y to levels.

Fitting:

1. Read. sktime converts y and X to pandas (`_compat.ForecasterBase`).
2. Align. The transformer's `fit` gives each row of y a position on its calendar, chooses the
   orders and remembers y. Its `transform` and `inverse_transform` are never used.
3. Difference. `ImputedSeries` imputes the missing levels and takes the differences.
4. The user's model is fitted on those differences (`_training`, `_adapter`).

Predicting:

1. Read X and the horizon.
2. Impute and difference y as in the fit (`InnerForecasters.impute`).
3. Align X and the horizon with y, in one `ForecastRequest` per instance. X is differenced too if
   `difference_X` says so (`_request`).
4. The user's model predicts a difference for each step up to the last (`_adapter`).
5. Integrate: add the differences up, starting from the last levels (`imputation.restore_levels`).
6. Format the levels as a pandas object with the labels that were asked for.
"""

from collections.abc import Mapping
from copy import copy
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from scipy.special import ndtri
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from skpp import _format
from skpp._advice.alignment import ALIGNMENT_CHECKS, FORECAST_CHECKS
from skpp._advice.findings import advise
from skpp._arrays import Floats
from skpp._data import long_tables, parameters
from skpp._data.columns import in_fitted_order
from skpp._data.instances import Key
from skpp._differencing.forecasting import imputation, intervals
from skpp._sklearn import base
from skpp.sktime import _adapter, _checks, _compat, _containers, _fitted, _request, _training
from skpp.sktime._fitted import InnerForecasters
from skpp.sktime._request import Requests, make_requests
from skpp.sktime._transformer import PPStationarityTest

# What the inner forecaster can or cannot do in these respects holds for the whole.
_INHERITED_TAGS = (
    "capability:categorical_in_X",
    "capability:exogenous",
    "capability:insample",
    "capability:unequal_length",
    "enforce_index_type",
    "requires-fh-in-fit",
)


class DifferencedForecaster(_compat.ForecasterBase):
    """Difference as the test chooses, forecast the differences, and restore the levels.

    Unlike a pipeline, it takes any horizon, also one with gaps or in the past. It leaves the first
    rows, which have no difference, out of training. And it adds up the variances of the errors,
    so that intervals widen at the right rate.

    The intervals are Gaussian. They assume that the inner forecaster is unbiased, that its
    variances are right, and that its errors are correlated like those of an autoregression on
    the differences. If it gives no variances, they assume it is as accurate as that one.

    Parameters
    ----------
    forecaster : sktime forecaster
        The model of the differences. It sees rows without holes: missing values and rows are
        imputed. Unless the order is 0, X must cover every step up to the last of the horizon.
    transformer : PPStationarityTest or None, default=None
        Chooses the differences. It may be the scikit-learn or the sktime class. None takes the
        defaults, and a grid search can still set parameters such as `transformer__lags`.
    difference_X : bool or None, default=None
        True gives X the differences of y, so that it acts on the level, as in regression with
        ARIMA errors. False passes it as it is, so that it acts on the change. None acts as
        False, but warns if the differences of X explain y clearly better.

    Attributes
    ----------
    forecaster_ : sktime forecaster
        The fitted clone of `forecaster`.
    transformer_ : skpp.sktime.PPStationarityTest
        The fitted transformer, with the orders and the evidence for them.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime.forecasting.naive import NaiveForecaster
    >>> from skpp.sktime import DifferencedForecaster, PPStationarityTest
    >>> model = DifferencedForecaster(NaiveForecaster("mean"), PPStationarityTest(sp=12))
    >>> model.fit(load_airline()).predict(fh=[2, 12]).round(1).tolist()
    [422.8, 463.8]
    """

    __module__ = "skpp.sktime"  # Pickles record this public path.

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "the skpp developers",
        "maintainers": "the skpp developers",
        "y_inner_mtype": _containers.MTYPES,
        "X_inner_mtype": _containers.FRAME_MTYPES,
        "requires-fh-in-fit": False,
        "capability:missing_values": True,
        "capability:multivariate": True,
        "capability:non_contiguous_X": False,
        "capability:pred_int": True,
        "capability:update": True,
    }

    def __init__(
        self, forecaster: Any, transformer: Any = None, *, difference_X: bool | None = None
    ) -> None:
        self.forecaster = forecaster
        self.transformer = transformer
        self.difference_X = difference_X
        super().__init__()
        if isinstance(forecaster, BaseForecaster):
            self.clone_tags(forecaster, list(_INHERITED_TAGS))
            self.set_tags(**{"capability:pred_int:insample": self.get_tag("capability:insample")})

    def set_params(self, **params: Any) -> Self:
        """Set parameters, also those of the default transformer, such as `transformer__lags`."""
        return super().set_params(
            **base.with_defaults(self, params, transformer=PPStationarityTest)
        )

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Give parameters for sktime's checks, all of which difference."""
        from sklearn.linear_model import LinearRegression
        from sktime.forecasting.compose import YfromX
        from sktime.forecasting.naive import NaiveForecaster

        once = PPStationarityTest(min_order=1, sp="auto", rule="forecast")
        twice = PPStationarityTest(min_order=2, shared_order=True)
        return [
            {"forecaster": NaiveForecaster("last"), "transformer": once},
            {"forecaster": YfromX(LinearRegression()), "transformer": twice, "difference_X": True},
        ]

    def _fit(self, y: Any, X: Any, fh: ForecastingHorizon | None) -> Self:
        if not isinstance(self.forecaster, BaseForecaster):
            raise ValueError(
                f"forecaster must be an sktime forecaster; got {self.forecaster!r}. Wrap a "
                "scikit-learn regressor with sktime.forecasting.compose.make_reduction."
            )
        difference_X = parameters.difference_X(self.difference_X)
        long_tables.refuse_reordered_levels(X, long_tables.level_names(y), "X", expected_from="y")
        transformer = base.fresh_transformer(self.transformer, PPStationarityTest).fit(y)
        fit = transformer._fitted_state
        inner = _training.fit(self.forecaster, fit, y, X, fh, difference_X=difference_X)
        advise(_checks.TRAINING_CHECKS, _checks.Training(inner, self.forecaster, fit.keys))
        self._set_fitted(transformer, inner)
        return self

    def _update(self, y: Any, X: Any = None, update_params: bool = True) -> Self:
        # Only copies are updated, so the old parts are still whole if anything fails.
        transformer = copy(self.transformer_).update(y)
        fit = transformer._fitted_state
        inner, repeated_keys = _training.update(
            self._inner,
            self.forecaster,
            fit,
            y,
            X if self.get_tag("capability:exogenous") else None,
            _compat.remembered_horizon(self),
            update_params=update_params,
        )
        new_keys = [key for key in fit.keys if key not in self._inner.state]
        retrained_keys = repeated_keys if update_params else []
        training = _checks.Training(inner, self.forecaster, new_keys, retrained_keys)
        advise(_checks.TRAINING_CHECKS, training)
        self._set_fitted(transformer, inner)
        return self

    def _predict(self, fh: ForecastingHorizon, X: Any) -> Any:
        requests = self._align(fh, X)
        forecasts = self._forecast_levels(requests)
        table = self._format(forecasts, requests, _compat.forecast_columns(self))
        if _compat.expects_series(self):
            name = self._inner.columns[0] if self._inner.is_series else None
            return table.iloc[:, 0].rename(name)
        return table

    def _predict_quantiles(self, fh: ForecastingHorizon, X: Any, alpha: list[float]) -> Any:
        requests = self._align(fh, X)
        forecasts = self._forecast_levels(requests)
        errors = self._standard_errors(requests)

        z_scores = ndtri(alpha)
        quantiles = {}
        for key in requests:
            # These broadcast to (n_series, n_quantiles, n_horizon).
            forecast = forecasts[key][:, None, :]
            std = errors[key][:, None, :]
            values = forecast + z_scores[None, :, None] * std
            quantiles[key] = values.reshape(-1, values.shape[-1])
        return self._format(quantiles, requests, _compat.quantile_columns(self, alpha))

    def _predict_var(self, fh: ForecastingHorizon, X: Any = None, cov: bool = False) -> Any:
        requests = self._align(fh, X)
        if cov:
            return self._covariance(requests)
        errors = self._standard_errors(requests)
        return self._format(errors, requests, _compat.forecast_columns(self)) ** 2

    def _align(self, fh: ForecastingHorizon, X: Any) -> Requests:
        """Turn the horizon and X into positions on the calendar of each instance."""
        instances = self._inner.impute(self._inner.state.keys)
        with_X = X is not None and self.get_tag("capability:exogenous")
        requests = make_requests(self._inner, instances, fh, with_X=with_X, given_X=X)

        is_in_sample = any(
            request.horizon.positions.min() < request.series.n_past for request in requests.values()
        )
        if is_in_sample and not self.get_tag("capability:insample"):
            raise NotImplementedError(
                "The inner forecaster can not perform in-sample prediction. Ask for later steps."
            )
        advise(FORECAST_CHECKS, *(request.span for request in requests.values()))
        return requests

    def _forecast_levels(self, requests: Requests) -> dict[Key, Floats]:
        """Predict the differences and integrate them, to shape (n_series, n_horizon)."""
        differences, added_keys = _adapter.predict_differences(self._inner, requests)
        advise(_checks.PREDICTION_CHECKS, _checks.Forecast(self._inner, requests, added_keys))
        return {
            key: imputation.restore_levels(
                request.series, differences[key], request.is_holiday, request.horizon.positions
            )
            for key, request in requests.items()
        }

    def _standard_errors(self, requests: Requests) -> dict[Key, Floats]:
        """Return the standard deviations of the errors of `_forecast_levels`."""
        variances = _adapter.predict_variances(self._inner, requests)
        errors = {}
        for key, request in requests.items():
            X = _request.past_as_shown(request)
            errors[key] = intervals.standard_errors(
                request.series, variances[key], X, request.is_holiday, request.horizon.positions
            )
        return errors

    def _covariance(self, requests: Requests) -> pd.DataFrame:
        """Return the covariance of a single series' errors between the times of the horizon."""
        if len(self._inner.state.names) > 1:
            raise ValueError("cov=True is for a single series. Forecast each one on its own.")
        key, request = next(iter(requests.items()))
        variances = _adapter.predict_variances(self._inner, requests)[key]
        X = _request.past_as_shown(request)
        horizon = request.horizon
        matrix = intervals.covariance(
            request.series, variances, X, request.is_holiday, horizon.positions
        )
        return pd.DataFrame(matrix, index=horizon.labels, columns=horizon.labels)

    def _format(
        self, results: Mapping[Key, Floats], requests: Requests, columns: Any
    ) -> pd.DataFrame:
        """Join each instance's array of shape (n_columns, n_horizon) into one labelled table."""
        labels = {key: request.horizon.labels for key, request in requests.items()}
        index = _containers.join_labels(labels, self._inner.index_names)
        values = np.hstack([results[key] for key in requests])
        return pd.DataFrame(values.T, index, columns)

    def _match_target(self, y: Any) -> Any:
        long_tables.refuse_reordered_levels(y, self._inner.index_names, "y")
        if not isinstance(y, pd.Series | pd.DataFrame):
            return y
        return in_fitted_order(y, self._inner.columns, "y")

    def _match_fit(self, y: Any, X: Any, *, y_is_array: bool, X_is_array: bool) -> Any:
        inner = self._inner
        long_tables.refuse_reordered_levels(y, inner.index_names, "y")
        long_tables.refuse_reordered_levels(X, inner.index_names, "X")
        if y_is_array:
            table = _containers.read(y, labelled=False)
            aligned = inner.state.align(table, holds="update", full_length_is_training=True)
            y = _containers.label_target(y, aligned)
            advise(ALIGNMENT_CHECKS, aligned)
        if X is not None and inner.X is not None:
            # `ForecastX` forecasts the columns that X lacks, and `ColumnSelect` ignores added ones.
            X = in_fitted_order(X, inner.X.columns, "X", may_lack_or_add=True)
        if X_is_array:
            X = _containers.label_exogenous(X, y, inner.state, inner.X)
        return y, X

    def _set_fitted(self, transformer: PPStationarityTest, inner: InnerForecasters) -> None:
        first_clone, _ = inner.clones[0]
        self.transformer_ = transformer
        self.forecaster_ = first_clone
        self._inner = inner

    def __getstate__(self) -> dict[str, Any]:
        attributes = dict(vars(self))
        if "_inner" in attributes:
            stored = _fitted.store_inner_forecasters(attributes.pop("_inner"))
            attributes[_fitted.INNER_FORECASTERS_KEY] = stored
        return _format.add_version(attributes)

    def __setstate__(self, stored: dict[str, Any]) -> None:
        attributes = _format.remove_version(stored)
        stored_inner = attributes.pop(_fitted.INNER_FORECASTERS_KEY, None)
        self.__dict__.update(attributes)
        if _format.read_version(stored) == 1:
            self._convert_format1()
        elif stored_inner is not None:
            state = self.transformer_._fitted_state
            self._inner = _fitted.load_inner_forecasters(stored_inner, state)

    def _convert_format1(self) -> None:
        """Bring the attributes of a forecaster that was stored in format 1 up to date."""
        self.difference_X = None
        self.set_tags(**{"capability:missing_values": True})
        if not self.is_fitted:
            return
        state = self.transformer_._fitted_state
        inner = _fitted.pop_format1_inner_forecasters(self.__dict__, state)
        if not inner.clones:
            fh = _compat.remembered_horizon(self)
            inner = _training.add_clone(inner, self.forecaster, inner.impute(state.keys), fh)
        self._set_fitted(self.transformer_, inner)

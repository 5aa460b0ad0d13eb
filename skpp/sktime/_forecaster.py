"""The sktime forecaster."""

from collections.abc import Mapping
from copy import copy
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from scipy.special import ndtri
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from skpp._estimators import parts
from skpp._input import parameters
from skpp._input.instances import Key
from skpp._statistics.block import Floats
from skpp._storage import version
from skpp._warnings import WarningReport
from skpp.sktime import _panels, _placing
from skpp.sktime._base_forecaster import TimelineForecaster
from skpp.sktime._inner import storage
from skpp.sktime._inner.calls import Form
from skpp.sktime._inner.instance import Instance
from skpp.sktime._inner.models import InnerModels
from skpp.sktime._transformer import PPStationarityTest

_INHERITED_TAGS = (
    "capability:categorical_in_X",
    "capability:exogenous",
    "capability:insample",
    "capability:unequal_length",
    "enforce_index_type",
    "requires-fh-in-fit",
)


class DifferencedForecaster(TimelineForecaster):
    """Difference as the test chooses, forecast the differences, and restore the levels.

    Unlike a pipeline it takes any horizon, gapped or in-sample; trains on no filled rows; and
    integrates the error variance, so that intervals widen at the right rate.

    The intervals are Gaussian. They assume that the inner forecaster is unbiased, that its
    variances are right, and that its errors are correlated like those of an autoregression on
    the differences. If it gives no variances, they assume it is as accurate as that one.

    Parameters
    ----------
    forecaster : sktime forecaster
        The model of the differences. It sees rows without holes: missing values and steps are
        bridged. Unless the order is 0, X must cover every step up to the last of the horizon.
    transformer : PPStationarityTest or None, default=None
        Of either class. None takes the defaults, and its parameters can be set all the same.
    difference_X : bool or None, default=None
        True gives X the differences of y, so that it acts on the level, as in regression with
        ARIMA errors. False passes it as it is, so that it acts on the change. None is False, but
        warns if the data speak clearly for True.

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

    __module__ = "skpp.sktime"  # the path that pickles record

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "the skpp developers",
        "maintainers": "the skpp developers",
        "y_inner_mtype": _panels.MTYPES,
        "X_inner_mtype": _panels.FRAME_MTYPES,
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
            **parts.with_defaults(self, params, transformer=PPStationarityTest)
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

    def __getstate__(self) -> dict[str, Any]:
        state = dict(vars(self))
        if "_models" in state:
            state["_models"] = storage.to_plain(self._models)
        return version.add_version(state)

    def __setstate__(self, stored: dict[str, Any]) -> None:
        state = version.remove_version(stored)
        self.__dict__.update({"difference_X": None} | state)
        if version.read_version(stored) == 1:
            self.set_tags(**{"capability:missing_values": True})
            if self.is_fitted:
                self._adopt(self.transformer_, storage.from_format1(self.__dict__))
        elif "_models" in state:
            self._models = storage.from_plain(state["_models"], self.transformer_._fitted_state)

    def _fit(self, y: Any, X: Any, fh: ForecastingHorizon | None) -> Self:
        if not isinstance(self.forecaster, BaseForecaster):
            raise ValueError(
                f"forecaster must be an sktime forecaster; got {self.forecaster!r}. Wrap a "
                "scikit-learn regressor with sktime.forecasting.compose.make_reduction."
            )
        difference_X = parameters.difference_X(self.difference_X)
        transformer = parts.fresh_transformer(self.transformer, PPStationarityTest).fit(y)
        form = Form(list(y.index.names), [y.name] if y.ndim == 1 else list(y.columns), y.ndim == 1)
        with WarningReport() as report:
            models = InnerModels.fit(
                self.forecaster, transformer._fitted_state, form, X, fh, difference_X, report
            )
        self._adopt(transformer, models)
        return self

    def _update(self, y: Any, X: Any = None, update_params: bool = True) -> Self:
        """Update copies of the parts, which leaves the old ones whole if this fails."""
        transformer = copy(self.transformer_).update(y)
        firsts = {key: span.labels[:1] for key, span in _panels.spans(y.index).items()}
        with WarningReport() as report:
            models = self._models.updated(
                self.forecaster,
                transformer._fitted_state,
                firsts,
                X,
                self._fh,
                update_params,
                report,
            )
        self._adopt(transformer, models)
        return self

    def _predict(self, fh: ForecastingHorizon, X: Any) -> Any:
        instances = self._instances(fh, X)
        frame = self._frame(instances, self._models.levels(instances), self._get_varnames())
        form = self._models.form
        if self._y_metadata["mtype"] == "pd.Series":
            return frame.iloc[:, 0].rename(form.columns[0] if form.is_series else None)
        return frame

    def _predict_quantiles(self, fh: ForecastingHorizon, X: Any, alpha: list[float]) -> Any:
        instances, scores = self._instances(fh, X), ndtri(alpha)[:, None]
        levels, errors = self._models.levels(instances), self._models.errors(instances)
        quantiles = {
            key: np.vstack(levels[key][:, None] + scores * errors[key][:, None]) for key in levels
        }
        return self._frame(
            instances, quantiles, self._get_columns("predict_quantiles", alpha=alpha)
        )

    def _predict_var(self, fh: ForecastingHorizon, X: Any = None, cov: bool = False) -> Any:
        instances, models = self._instances(fh, X), self._models
        if not cov:
            return self._frame(instances, models.errors(instances), self._get_varnames()) ** 2
        if len(models.model.names) > 1:
            raise ValueError("cov=True is for a single series. Forecast each one on its own.")
        (labels,) = _asked(instances).values()
        (matrix,) = models.errors(instances, full=True).values()
        return pd.DataFrame(matrix[0], index=labels, columns=labels)

    def _label(self, y: Any, X: Any, *, y_lacks: bool, X_lacks: bool) -> tuple[Any, Any]:
        model = self._models.model
        y = _placing.label_target(y, model) if y_lacks else y
        return y, _placing.label_exogenous(X, y, model, self._models.X) if X_lacks else X

    def _adopt(self, transformer: PPStationarityTest, models: InnerModels) -> None:
        self.transformer_, self._models = transformer, models
        self.forecaster_ = models.groups[0].forecaster

    def _instances(self, fh: ForecastingHorizon, X: Any) -> dict[Key, Instance]:
        instances = self._models.instances(X, fh)
        past = any(each.asked.min() < each.cutoff for each in instances.values())
        if past and not self.get_tag("capability:insample"):
            raise NotImplementedError(
                "The inner forecaster can not perform in-sample prediction. Ask for later steps."
            )
        return instances

    def _frame(
        self, instances: Mapping[Key, Instance], results: Mapping[Key, Floats], columns: Any
    ) -> pd.DataFrame:
        index = _panels.join_labels(_asked(instances), self._models.form.index_names)
        return pd.DataFrame(np.hstack([results[key] for key in instances]).T, index, columns)


def _asked(instances: Mapping[Key, Instance]) -> dict[Key, pd.Index]:
    return {key: each.horizon.labels for key, each in instances.items() if each.horizon}

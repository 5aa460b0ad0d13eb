"""The sktime forecaster."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from scipy.special import ndtri
from sktime.datatypes import update_data
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from skpp import _format
from skpp._differencing.model import SINGLE, Key
from skpp._estimators.base import BaseStationarityTest
from skpp._forecasting import levels
from skpp._statistics.block import Floats
from skpp.sktime import _inner_data, _panels
from skpp.sktime._horizons import Plan
from skpp.sktime._transformer import PPStationarityTest

_INHERITED_TAGS = (
    "capability:categorical_in_X",
    "capability:exogenous",
    "capability:insample",
    "capability:missing_values",
    "capability:unequal_length",
    "enforce_index_type",
    "requires-fh-in-fit",
)


class DifferencedForecaster(BaseForecaster):
    """Difference as the test chooses, forecast the differences, and restore the levels.

    Unlike a pipeline it takes any horizon, gapped or in-sample; trains on no filled rows; and
    integrates the error variance, so that intervals widen at the right rate.

    The intervals are Gaussian. They assume that the inner forecaster is unbiased, that its
    variances are right, and that its errors are correlated like those of an autoregression on
    the differences. If it gives no variances, they assume it is as accurate as that one.

    Parameters
    ----------
    forecaster : sktime forecaster
        The model of the differences. Exogenous X reaches it undifferenced, and must cover every
        step up to the last of the horizon.
    transformer : PPStationarityTest or None, default=None
        Of either class. None takes the defaults.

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
        "capability:multivariate": True,
        "capability:non_contiguous_X": False,
        "capability:pred_int": True,
        "capability:update": True,
    }

    def __init__(self, forecaster: Any, transformer: Any = None) -> None:
        self.forecaster = forecaster
        self.transformer = transformer
        super().__init__()
        if isinstance(forecaster, BaseForecaster):
            self.clone_tags(forecaster, list(_INHERITED_TAGS))
            self.set_tags(**{"capability:pred_int:insample": self.get_tag("capability:insample")})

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

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Give parameters for sktime's checks, all of which difference."""
        from sklearn.linear_model import LinearRegression
        from sktime.forecasting.compose import YfromX
        from sktime.forecasting.naive import NaiveForecaster

        once, twice = PPStationarityTest(min_order=1), PPStationarityTest(min_order=2)
        return [
            {"forecaster": NaiveForecaster("last"), "transformer": once},
            {"forecaster": YfromX(LinearRegression()), "transformer": twice},
        ]

    def __getstate__(self) -> dict[str, Any]:
        return _format.stamped(self.__dict__)

    def __setstate__(self, stored: dict[str, Any]) -> None:
        self.__dict__.update(_format.unstamped(stored)[0])

    def _fit(self, y: Any, X: Any, fh: ForecastingHorizon | None) -> Self:
        if not isinstance(self.forecaster, BaseForecaster):
            raise ValueError(
                f"forecaster must be an sktime forecaster; got {self.forecaster!r}. Wrap a "
                "scikit-learn regressor with sktime.forecasting.compose.make_reduction."
            )
        transformer = PPStationarityTest() if self.transformer is None else self.transformer
        if not isinstance(transformer, BaseStationarityTest):
            raise ValueError(
                f"transformer must be a PPStationarityTest or None; got {transformer!r}."
            )
        self.transformer_ = transformer.clone().fit(y)  # type: ignore[attr-defined]
        self._index_names = list(y.index.names)
        self._series_name = y.name if y.ndim == 1 else None
        self._exogenous = None if X is None else X.select_dtypes(["number", "bool"]).copy()
        self._origins = _inner_data.origins(self.transformer_._model, self.forecaster)

        differences, X = self._training_rows(y, X)
        steps = None if fh is None else self._plan(fh).common_steps().tolist() or None
        self.forecaster_ = self.forecaster.clone()
        self.forecaster_.fit(differences, X, steps)
        return self

    def _update(self, y: Any, X: Any = None, update_params: bool = True) -> Self:
        """Update copies of the parts, which leaves the old ones whole if this fails."""
        self.transformer_ = self.transformer_._twin().update(y)
        if X is not None and self._exogenous is not None:
            self._exogenous = update_data(self._exogenous, X[self._exogenous.columns])
        differences, X = self._training_rows(y, X)
        if len(differences):
            self.forecaster_ = deepcopy(self.forecaster_)
            self.forecaster_.update(differences, X, update_params)
        return self

    def _predict(self, fh: ForecastingHorizon, X: Any) -> Any:
        plan = self._plan(fh)
        frame = self._frame(plan, self._levels(plan, X), self._get_varnames())
        if self._y_metadata["mtype"] == "pd.Series":
            return frame.iloc[:, 0].rename(self._series_name)
        return frame

    def _predict_quantiles(self, fh: ForecastingHorizon, X: Any, alpha: list[float]) -> Any:
        plan, scores = self._plan(fh), ndtri(alpha)[:, None]
        levels, errors = self._levels(plan, X), self._errors(plan, X)
        quantiles = {
            key: np.vstack(levels[key][:, None] + scores * errors[key][:, None]) for key in levels
        }
        return self._frame(plan, quantiles, self._get_columns("predict_quantiles", alpha=alpha))

    def _predict_var(self, fh: ForecastingHorizon, X: Any = None, cov: bool = False) -> Any:
        plan = self._plan(fh)
        if not cov:
            return self._frame(plan, self._errors(plan, X), self._get_varnames()) ** 2
        if len(plan.model.names) > 1:
            raise ValueError("cov=True is for a single series. Forecast each one on its own.")
        (labels,) = (targets.labels for targets in plan.wanted.values())
        (matrix,) = self._errors(plan, X, full=True).values()
        return pd.DataFrame(matrix[0], index=labels, columns=labels)

    def _plan(self, fh: ForecastingHorizon) -> Plan:
        return Plan.of(fh, self.transformer_._model, self.cutoff)

    def _training_rows(self, y: Any, X: Any) -> tuple[Any, Any]:
        """Give y and X as the inner forecaster is to see them."""
        differences = _inner_data.differences(self.transformer_._model, y)
        X = None if X is None else X[X.index.isin(differences.index)]
        return tuple(_inner_data.renumbered(each, self._origins) for each in (differences, X))

    def _ask(self, method: str, plan: Plan, X: Any) -> dict[Key, Floats]:
        """Call a method of the inner forecaster, and give its answer as timelines."""
        if X is not None:
            plan.check_exogenous(X)
            X = _inner_data.renumbered(_inner_data.from_first_usable(plan.model, X), self._origins)
        steps, answer = plan.common_steps(), None
        uneven = any(len(plan.steps(key)) > len(steps) for key in plan.wanted)
        if uneven and hasattr(self.forecaster_, "forecasters_"):
            answer = _ask_each_clone(self.forecaster_.forecasters_, method, plan, X)
        elif len(steps):
            fh = ForecastingHorizon(steps, True, freq=plan.missing_freq(self.forecaster_))
            answer = getattr(self.forecaster_, method)(fh=fh, X=X)
        names = list(self._get_varnames())
        if isinstance(answer, pd.DataFrame) and set(answer.columns) == set(names):
            answer = answer[names]
        return plan.timelines(_panels.shift(answer, self._origins))

    def _levels(self, plan: Plan, X: Any) -> dict[Key, Floats]:
        timelines = self._ask("predict", plan, X)
        return {
            key: levels.levels(plan.model.differencers[key], timelines[key], targets.positions)
            for key, targets in plan.wanted.items()
        }

    def _errors(self, plan: Plan, X: Any, *, full: bool = False) -> dict[Key, Floats]:
        variances, errors = plan.timelines(None), {}
        if self.forecaster_.get_tag("capability:pred_int"):
            in_sample = self.forecaster_.get_tag("capability:pred_int:insample")
            variances = self._ask("predict_var", plan if in_sample else plan.without_past(), X)
        for key, targets in plan.wanted.items():
            differencer = plan.model.differencers[key]
            exogenous = self._past_exogenous(key, differencer.memory.until_cutoff().labels)
            errors[key] = np.array(
                levels.errors(differencer, variances[key], exogenous, targets.positions, full=full)
            )
        return errors

    def _past_exogenous(self, key: Key, labels: pd.Index) -> Floats:
        if self._exogenous is None:
            return np.empty((len(labels), 0))
        own = self._exogenous if key == SINGLE else self._exogenous.xs(key)
        return own.reindex(labels).to_numpy(dtype=float, na_value=np.nan)

    def _frame(self, plan: Plan, results: Mapping[Key, Floats], columns: Any) -> pd.DataFrame:
        times = {key: targets.labels for key, targets in plan.wanted.items()}
        index = _panels.join_labels(times, self._index_names)
        return pd.DataFrame(np.hstack(list(results.values())).T, index=index, columns=columns)

    @contextmanager
    def _unchanged_on_failure(self) -> Iterator[None]:
        """Undo a failed update: sktime moves the cutoff before it calls `_update`."""
        before = dict(self.__dict__)
        try:
            yield
        except BaseException:
            self.__dict__ = before
            raise


def _ask_each_clone(clones: pd.DataFrame, method: str, plan: Plan, X: Any) -> pd.DataFrame:
    """Ask each instance for its own steps, of a forecaster that sktime cloned per series."""
    answers = {}
    for key in plan.wanted:
        if len(steps := plan.steps(key)):
            instance, own = key if len(key) > 1 else key[0], None if X is None else X.xs(key)
            columns = [getattr(clone, method)(fh=steps, X=own) for clone in clones.loc[instance]]
            answers[instance] = pd.concat(columns, axis=1)
            if clones.shape[1] > 1:
                answers[instance].columns = clones.columns
    return pd.concat(answers)

"""What the scikit-learn and sktime transformers share: parameters, evidence and storage."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
import pandas as pd

from skpp._differencing.fitted_state import FittedState, Instances
from skpp._display import fit_results, fit_summary, plot
from skpp._display.summary import Summary
from skpp._input import parameters
from skpp._statistics.lag_rules import Lags
from skpp._storage import version
from skpp._storage.transformer import FITTED_STATE_KEY, load_fitted_state, store_fitted_state

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class BaseStationarityTest:
    """A mixin around one `Model`. A subclass reads its framework's data."""

    _fitted_state: FittedState
    order_: np.ndarray
    seasonal_order_: np.ndarray
    sp_: np.ndarray
    statistic_: np.ndarray
    pvalue_: np.ndarray
    lags_: np.ndarray
    stationary_: np.ndarray
    results_: pd.DataFrame

    def __init__(
        self,
        lags: Lags = None,
        *,
        trend: str = "c",
        alpha: float = 0.05,
        difference: bool = True,
        min_order: int = 0,
        max_order: int | Literal["auto"] = "auto",
        sp: int | Sequence[int] | Literal["auto"] | None = None,
        confirm: bool = False,
        fill: str = "mean",
        pvalue_method: str = "asymptotic",
        n_jobs: int | None = None,
        rule: str = "test",
        min_seasonal_order: int = 0,
        shared_order: bool = False,
    ) -> None:
        self.lags = lags
        self.trend = trend
        self.alpha = alpha
        self.difference = difference
        self.min_order = min_order
        self.max_order = max_order
        self.sp = sp
        self.confirm = confirm
        self.fill = fill
        self.pvalue_method = pvalue_method
        self.n_jobs = n_jobs
        self.rule = rule
        self.min_seasonal_order = min_seasonal_order
        self.shared_order = shared_order
        super().__init__()

    def summary(self) -> Summary:
        """State the hypotheses, the tests and the orders chosen.

        Returns
        -------
        str
            Text that a notebook shows as HTML. It lists the first 20 series; `results_` has all.
        """
        return fit_summary.summarise(self._checked_state())

    def plot(self, columns: Any = None) -> "Figure":
        """Draw series before and after differencing, and Z(t) against the number of lags.

        A curve that crosses its dashed critical value shows a verdict that depends on `lags`.

        Parameters
        ----------
        columns : name, position, or list of them, default=None
            The series to draw, named as in `results_`. None draws the first four.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return plot.draw(self._checked_state(), columns)

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))  # the model never changes, so it can be shared
        vars(twin).update(vars(self))
        return twin

    def __getstate__(self) -> dict[str, Any]:
        state = {
            name: value for name, value in vars(self).items() if name not in fit_results.FITTED
        }
        if "_fitted_state" in state:
            state[FITTED_STATE_KEY] = store_fitted_state(state.pop("_fitted_state"))
        return version.add_version(state)

    def __setstate__(self, stored: dict[str, Any]) -> None:
        state = version.remove_version(stored)
        type(self).__init__(self)  # defaults for whatever the storing release did not have
        plain = state.pop(FITTED_STATE_KEY, None)
        vars(self).update(state)
        if plain is not None:
            self._adopt(load_fitted_state(plain, version.read_version(stored)))

    def _checked_state(self) -> FittedState:
        """Give the model, or raise the framework's NotFittedError."""
        raise NotImplementedError

    def _new_model(self, data: Instances, columns: list[Hashable]) -> FittedState:
        settings, n_jobs = parameters.settings(vars(self)), parameters.n_jobs(self.n_jobs)
        return FittedState.fit(data, columns, settings, n_jobs=n_jobs)

    def _adopt(self, model: FittedState) -> None:
        vars(self).update(fit_results.attributes(model), _fitted_state=model)

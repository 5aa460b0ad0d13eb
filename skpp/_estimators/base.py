"""What the scikit-learn and sktime transformers share: parameters, evidence and storage."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
import pandas as pd

from skpp._differencing import fitting
from skpp._differencing.fitted_state import FittedState
from skpp._display import fit_results, fit_summary, plot
from skpp._display.summary import Summary
from skpp._input import parameters
from skpp._input.parsed_input import ParsedInput
from skpp._statistics.lag_rules import Lags
from skpp._storage import version
from skpp._storage.transformer import FITTED_STATE_KEY, load_fitted_state, store_fitted_state

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class BaseStationarityTest:
    """The parameters and the fitted attributes. A subclass reads its framework's data."""

    _fitted_state: FittedState
    order_: np.ndarray
    seasonal_order_: np.ndarray
    sp_: np.ndarray
    seasonal_strength_: np.ndarray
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
        """State the hypotheses, the tests, the orders chosen, and the reason for each difference.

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
        # The fitted state is immutable, so a copy can share it instead of storing and loading it.
        copy = object.__new__(type(self))
        vars(copy).update(vars(self))
        return copy

    def __getstate__(self) -> dict[str, Any]:
        # The fitted attributes are left out, since they are derived from the fitted state.
        state = {
            name: value for name, value in vars(self).items() if name not in fit_results.FITTED
        }
        if "_fitted_state" in state:
            state[FITTED_STATE_KEY] = store_fitted_state(state.pop("_fitted_state"))
        return version.add_version(state)

    def __setstate__(self, stored: dict[str, Any]) -> None:
        state = version.remove_version(stored)
        type(self).__init__(self)  # defaults for whatever the storing release did not have
        stored_fit = state.pop(FITTED_STATE_KEY, None)
        vars(self).update(state)
        if stored_fit is not None:
            self._set_state(load_fitted_state(stored_fit, version.read_version(stored)))

    def _checked_state(self) -> FittedState:
        """Return the fitted state, or raise the framework's NotFittedError."""
        raise NotImplementedError

    def _new_state(self, table: ParsedInput, *, forces_short_series: bool = False) -> FittedState:
        """Check the parameters and fit a table, without changing the estimator yet."""
        settings = replace(parameters.settings(vars(self)), forces_short_series=forces_short_series)
        n_jobs = parameters.n_jobs(self.n_jobs)
        return fitting.fit(table, settings, n_jobs)

    def _copy_with_state(self, state: FittedState) -> Self:
        """Return a copy of this fitted estimator that has another state."""
        changed = self.__copy__()
        changed._set_state(state)
        return changed

    def _set_state(self, state: FittedState) -> None:
        """Make a state the estimator's own, and show it in the fitted attributes."""
        # Most updates only add rows. Building `results_` again would be most of their cost.
        old_state = vars(self).get("_fitted_state")
        if old_state is None or old_state.verdicts is not state.verdicts:
            vars(self).update(fit_results.attributes(state))
        self._fitted_state = state

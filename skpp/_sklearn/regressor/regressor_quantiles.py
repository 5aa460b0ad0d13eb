"""Refusing predictions of several columns that cannot be turned into levels."""

from collections.abc import Hashable
from typing import Any

from skpp._advice import regressors
from skpp._advice.findings import advise
from skpp._differencing.fit import Fit
from skpp._warnings import first_few

_SUMMED_COLUMNS = (
    "The regressor predicts {n_columns} columns for one target, such as quantiles, and they would "
    "have to be summed over the later rows of {series}. A sum of quantiles is not a quantile of "
    "the level. " + regressors.PREDICT_ONE_STEP
)


def check_predictions(
    regressor: Any,
    n_outputs: int,
    state: Fit,
    accumulating: list[Hashable],
) -> None:
    """Refuse, or warn of, predictions that cannot be turned into the right levels.

    `accumulating` names the series in which one prediction builds on another.
    """
    n_targets = len(state.columns)
    if n_outputs != n_targets and n_targets > 1 and state.orders.is_differenced.any():
        raise ValueError(
            f"The regressor predicts {n_outputs} columns for {n_targets} targets, so it is not "
            "known which belongs to which. Fit one model for each target."
        )
    if not accumulating:
        return
    if n_outputs > n_targets:
        raise ValueError(
            _SUMMED_COLUMNS.format(n_columns=n_outputs, series=first_few(accumulating))
        )
    advise([regressors.summed_quantiles], regressors.Prediction(regressor, accumulating))

"""Noticing that a regressor predicts quantiles, which must not be summed over time.

The 95% quantile of a sum of 16 independent differences lies 4 times as far from its mean as that of
one difference. The sum of their 16 quantiles lies 16 times as far.
"""

from collections.abc import Hashable
from typing import Any

import numpy as np

from skpp._differencing.fitted_state import FittedState
from skpp._warnings import AnchorWarning, WarningReport, WarningTemplate, first_few

_REMEDY = (
    "Add y's lags to X and set lag_columns, so that each prediction is one step ahead. For "
    "intervals further ahead, use skpp.sktime.DifferencedForecaster."
)

_SUMMED_QUANTILES = WarningTemplate(
    AnchorWarning,
    "The regressor predicts a quantile of each difference of {series}, and these were summed over "
    "the later rows. That sum is not the quantile of the level, but lies too far out. " + _REMEDY,
)

_SUMMED_COLUMNS = (
    "The regressor predicts {n_columns} columns for one target, such as quantiles, and they would "
    "have to be summed over the later rows of {series}. A sum of quantiles is not a quantile of "
    "the level. " + _REMEDY
)

_MEDIAN = 0.5
_LIGHTGBM_DEFAULT_QUANTILE = 0.9


def check_predictions(
    regressor: Any,
    n_outputs: int,
    state: FittedState,
    accumulating: list[Hashable],
    report: WarningReport,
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
    if _predicts_outer_quantile(regressor):
        report.add(_SUMMED_QUANTILES, accumulating)


def _predicts_outer_quantile(regressor: Any) -> bool:
    """Tell whether a fitted regressor, or one inside it, is set to a quantile besides the median.

    The median is a point forecast, as under an absolute-error loss, so summing it is right use.
    """
    regressor = getattr(regressor, "best_estimator_", regressor)  # a search may have set the loss
    # `get_params` fails on a regressor that an older scikit-learn stored. XGBoost keeps the
    # parameters of its objective in `kwargs`.
    parameters = dict(vars(regressor))
    if isinstance(parameters.get("kwargs"), dict):
        parameters |= parameters["kwargs"]
    if np.any(np.asarray(_quantile(parameters), dtype=float) != _MEDIAN):
        return True

    if hasattr(regressor, "steps"):
        # The earlier steps of a pipeline only make features, even if they bin by quantiles.
        inner = [regressor.steps[-1][1]]
    elif "final_estimator" in parameters:
        inner = [parameters["final_estimator"]]
    elif "named_estimators_" in parameters:
        inner = list(parameters["named_estimators_"].values())
    else:
        inner = list(parameters.values())
    return any(_predicts_outer_quantile(each) for each in inner if _is_predictor(each))


def _quantile(parameters: dict[str, Any]) -> Any:
    """Return the quantile or quantiles that an estimator's parameters ask for, or else 0.5."""
    options = [parameters[name] for name in ("loss", "objective", "strategy") if name in parameters]
    chosen = [option for option in options if isinstance(option, str)]

    if "reg:quantileerror" in chosen:  # XGBoost
        return parameters.get("quantile_alpha", _MEDIAN)
    if "quantile" in chosen:  # scikit-learn's boosting and DummyRegressor, and LightGBM
        return parameters.get("quantile", parameters.get("alpha", _LIGHTGBM_DEFAULT_QUANTILE))
    if not options and isinstance(parameters.get("quantile"), float):  # QuantileRegressor
        return parameters["quantile"]
    return _MEDIAN


def _is_predictor(value: Any) -> bool:
    return (
        hasattr(value, "predict") and hasattr(value, "get_params") and not isinstance(value, type)
    )

"""Warning of a model that is right for levels, but not for the differences that it is given.

The model is the inner forecaster of a `DifferencedForecaster`, or whatever follows the transformer
in a pipeline.
"""

from collections.abc import Hashable, Sequence
from itertools import compress

from sktime.base import BaseObject
from sktime.forecasting.base import BaseForecaster

from skpp._advice import pooling, regressors
from skpp._advice.findings import advise
from skpp._differencing.fit import Fit
from skpp._warnings import AnchorWarning, DataWarning, WarningReport, WarningTemplate
from skpp.sktime import _inspection

_NON_NEGATIVE = WarningTemplate(
    DataWarning,
    "The inner reconciler keeps its forecasts at 0 or above, but for {series} those are "
    "differences, so the levels can never fall. Put the reconciler outside: "
    "ReconcilerForecaster(DifferencedForecaster(forecaster)).",
)
_QUANTILE_REGRESSOR = WarningTemplate(
    AnchorWarning,
    f"{regressors.QUANTILES_WERE_SUMMED}For quantiles of the level, "
    f"{regressors.HOW_TO_FORECAST_QUANTILES}",
)


def report_quantile_regressor(
    forecaster: BaseForecaster, accumulating: list[Hashable], report: WarningReport
) -> None:
    """Warn if the point forecasts that are added up are quantiles other than the median.

    `accumulating` names the series in which one forecast builds on another.
    """
    if not accumulating:
        return
    if any(map(regressors.predicts_outer_quantile, _inspection.regressors_in(forecaster))):
        report.add(_QUANTILE_REGRESSOR, accumulating)


def report_combined_instances(
    state: Fit,
    forecaster: BaseForecaster,
    report: WarningReport,
    transformers: Sequence[BaseObject] = (),
) -> None:
    """Warn if instances are pooled or reconciled, and their differences do not allow for that.

    `transformers` are the steps of a pipeline that get the differences before the forecaster does.
    """
    if len(state.keys) == 1:
        return
    steps = [*transformers, forecaster]
    if _inspection.shares_a_model(forecaster) or any(map(_inspection.reconciles, steps)):
        advise([pooling.unequal_orders], state)
    if any(map(_inspection.reconciles_to_non_negative, steps)):
        report.add(_NON_NEGATIVE, compress(state.names, state.orders.is_differenced))

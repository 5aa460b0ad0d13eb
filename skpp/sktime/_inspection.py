"""What the parameters and tags of the user's forecaster say about how it treats its data."""

from collections.abc import Iterator
from numbers import Real
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sktime.base import BaseObject
from sktime.datatypes import mtype_to_scitype
from sktime.forecasting.base import BaseForecaster
from sktime.forecasting.compose import (
    RecursiveTabularRegressionForecaster,
    RecursiveTimeSeriesRegressionForecaster,
    TransformedTargetForecaster,
)
from sktime.forecasting.reconcile import ReconcilerForecaster
from sktime.transformations.base import BaseTransformer
from sktime.transformations.hierarchical.aggregate import Aggregator
from sktime.transformations.hierarchical.reconcile import NonNegativeOptimalReconciler

from skpp._arrays import Ints

# sktime has no tag for a season, so it is read from the names of the parameters. These are sktime's
# names for a seasonal period, and for features of the dates.
_CALENDAR_PARAMETERS = {
    "feature_scope",
    "period",
    "season_length",
    "seasonal_order",
    "seasonal_periods",
    "sp",
    "sp_list",
    "weekly_seasonality",
}
# Other forecasters use other names. A number above 1 under a name with one of these words is taken
# for a period, as in `m=5` or `cycle_length=5`.
_PERIOD_WORDS = {"cycle", "m", "period", "periodicity", "season", "seasonality", "seasons", "sp"}
# A name with one of these words asks for features of the dates, as in `add_country_holidays`.
_DATE_WORDS = {"calendar", "date", "holiday", "holidays", "weekday", "weekdays", "weekly"}


def forecasters_in(forecaster: BaseForecaster) -> list[BaseForecaster]:
    """List a forecaster and all those inside it."""
    return [part for part in _parts_of(forecaster) if isinstance(part, BaseForecaster)]


def innermost_forecasters(forecaster: BaseForecaster) -> list[BaseForecaster]:
    """List the forecasters inside one that wrap no other, or the forecaster itself."""
    return [part for part in forecasters_in(forecaster) if len(forecasters_in(part)) == 1]


def regressors_in(forecaster: BaseForecaster) -> list[Any]:
    """List the scikit-learn estimators inside a forecaster. A fitted search gives its choice."""
    forecaster = getattr(forecaster, "best_forecaster_", forecaster)
    return [
        getattr(part, f"{name}_", value)  # the fitted clone, if there is one
        for part in forecasters_in(forecaster)
        for name, value in part.get_params(deep=False).items()
        if isinstance(value, BaseEstimator)
    ]


def transformers_after(
    pipeline: TransformedTargetForecaster, kind: type
) -> list[BaseObject] | None:
    """List the steps between the first one that holds an object of this class and the forecaster.

    Return None if no step before the forecaster holds one.
    """
    transformers = [transformer for _, transformer in pipeline.transformers_pre_]
    for position, transformer in enumerate(transformers):
        if any(isinstance(part, kind) for part in _parts_of(transformer)):
            return transformers[position + 1 :]
    return None


def shares_a_model(forecaster: BaseForecaster) -> bool:
    """Tell whether one model serves all instances of a panel, rather than a clone each."""
    if any(getattr(part, "pooling", "local") != "local" for part in forecasters_in(forecaster)):
        return True
    return all(_is_global(part) for part in innermost_forecasters(forecaster))


def reconciles(forecaster: BaseObject) -> bool:
    """Tell whether the forecaster, or a part of it, adds up the instances of a hierarchy."""
    return any(
        isinstance(part, ReconcilerForecaster | Aggregator)
        or "reconciler" in np.ravel(part.get_class_tag("object_type"))
        for part in _parts_of(forecaster)
    )


def combines_instances(forecaster: BaseForecaster) -> bool:
    """Tell whether the forecast of one instance can depend on the data of another."""
    return shares_a_model(forecaster) or reconciles(forecaster)


def reconciles_to_non_negative(forecaster: BaseObject) -> bool:
    """Tell whether a reconciler in the forecaster keeps every forecast at 0 or above."""
    return any(
        isinstance(part, NonNegativeOptimalReconciler)
        or (isinstance(part, ReconcilerForecaster) and part.method.endswith(":nonneg"))
        for part in _parts_of(forecaster)
    )


def reads_the_calendar(forecaster: BaseForecaster) -> bool:
    """Tell whether the forecaster, or a part of it, has a season or makes features of dates."""
    for path, value in forecaster.get_params(deep=True).items():
        name = path.rpartition("__")[2]
        words = set(name.lower().split("_"))
        if name in _CALENDAR_PARAMETERS and _is_switched_on(value):
            return True
        if words & _PERIOD_WORDS and _holds_a_period(value):
            return True
        if words & _DATE_WORDS and value is not None and value is not False:
            return True
    return False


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
    if any(isinstance(part, recursive) for part in forecasters_in(forecaster)):
        return False
    parameters = forecaster.get_params(deep=True).values()
    return any(isinstance(value, BaseTransformer) for value in parameters)


def _parts_of(value: Any) -> Iterator[BaseObject]:
    """Yield an estimator and all those inside it, also from lists of steps and a tuner's grid."""
    if isinstance(value, BaseObject):
        yield value
        value = value.get_params(deep=False)
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | tuple):
        for item in value:
            yield from _parts_of(item)


def _is_switched_on(value: Any) -> bool:
    """Tell whether a calendar parameter is in use. A seasonal order has its period last."""
    entries = np.ravel(value).tolist()
    if not entries:
        return False
    return entries[-1] is True or entries[-1] not in (None, 0, 1)


def _holds_a_period(value: Any) -> bool:
    entries = value if isinstance(value, list | tuple) else [value]
    return any(isinstance(entry, Real) and float(entry) > 1 for entry in entries)


def _is_global(forecaster: BaseForecaster) -> bool:
    """Tell whether a forecaster takes a panel whole, as a neural network does."""
    scitypes = mtype_to_scitype(forecaster.get_tag("y_inner_mtype"), coerce_to_list=True)
    return set(scitypes) != {"Series"} and not hasattr(forecaster, "pooling")

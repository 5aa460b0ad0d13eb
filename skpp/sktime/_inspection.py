"""What the parameters and tags of the user's forecaster say about how it treats its data."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from sktime.datatypes import mtype_to_scitype
from sktime.forecasting.base import BaseForecaster

# Parameters that hold a seasonal period, or ask for features of the dates.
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


def forecasters_in(value: Any) -> Iterator[BaseForecaster]:
    """Yield a forecaster and all those inside it, also from lists of steps and a tuner's grid."""
    if isinstance(value, BaseForecaster):
        yield value
        value = value.get_params(deep=False)
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | tuple):
        for item in value:
            yield from forecasters_in(item)


def is_pooled(forecaster: BaseForecaster) -> bool:
    """Tell whether the forecaster, or one inside it, has a `pooling` other than "local"."""
    return any(getattr(part, "pooling", "local") != "local" for part in forecasters_in(forecaster))


def shares_a_model(forecaster: BaseForecaster) -> bool:
    """Tell whether one model serves all instances of a panel, rather than a clone each."""
    innermost = [part for part in forecasters_in(forecaster) if not _wraps_a_forecaster(part)]
    return is_pooled(forecaster) or all(_is_global(part) for part in innermost)


def reads_the_calendar(forecaster: BaseForecaster) -> bool:
    """Tell whether the forecaster, or a part of it, has a season or makes features of dates."""
    for path, value in forecaster.get_params(deep=True).items():
        name = path.rpartition("__")[2]
        if name in _CALENDAR_PARAMETERS and _is_switched_on(value):
            return True
    return False


def _is_switched_on(value: Any) -> bool:
    """Tell whether a calendar parameter is in use. A seasonal order has its period last."""
    entries = np.ravel(value).tolist()
    if not entries:
        return False
    return entries[-1] is True or entries[-1] not in (None, 0, 1)


def _wraps_a_forecaster(forecaster: BaseForecaster) -> bool:
    return any(part is not forecaster for part in forecasters_in(forecaster))


def _is_global(forecaster: BaseForecaster) -> bool:
    """Tell whether a forecaster takes a panel whole, as a neural network does."""
    scitypes = mtype_to_scitype(forecaster.get_tag("y_inner_mtype"), coerce_to_list=True)
    return set(scitypes) != {"Series"} and not hasattr(forecaster, "pooling")

"""What `DifferencedForecaster` must know of the forecaster inside it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from sktime.datatypes import mtype_to_scitype
from sktime.forecasting.base import BaseForecaster
from sktime.forecasting.compose import (
    DirectTabularRegressionForecaster,
    RecursiveTabularRegressionForecaster,
    RecursiveTimeSeriesRegressionForecaster,
)
from sktime.transformations.base import BaseTransformer

from skpp._input.instances import Key

_CALENDAR_PARAMETERS = {
    *("sp", "sp_list", "period", "season_length", "seasonal_order", "seasonal_periods"),
    *("feature_scope", "weekly_seasonality"),
}


def is_pooled(forecaster: BaseForecaster) -> bool:
    """Tell whether the forecaster, or a part of it, has a `pooling` other than "local"."""
    return any(getattr(part, "pooling", "local") != "local" for part in _parts(forecaster))


def shares_a_model(forecaster: BaseForecaster) -> bool:
    """Tell whether instances may share a model, rather than each getting a clone."""
    leaves = [part for part in _parts(forecaster) if len(list(_parts(part))) == 1]
    return is_pooled(forecaster) or all(map(_is_global, leaves))


def takes_monthly_dates(forecaster: BaseForecaster) -> bool:
    """Tell whether it can count in dates months apart, which a global `make_reduction` cannot."""
    reductions = DirectTabularRegressionForecaster, RecursiveTabularRegressionForecaster
    return not any(
        isinstance(part, reductions) and part.pooling == "global" for part in _parts(forecaster)
    )


def may_look_ahead(forecaster: BaseForecaster) -> bool:
    """Tell whether X should go on past the horizon, for a transformer that may make leads of it.

    Forecasters have no use for those rows: SARIMAX refuses them, and a recursive reduction would
    take them for the horizon's.
    """
    recursive = RecursiveTabularRegressionForecaster, RecursiveTimeSeriesRegressionForecaster
    if any(isinstance(part, recursive) for part in _parts(forecaster)):
        return False
    settings = forecaster.get_params(deep=True).values()
    return any(isinstance(each, BaseTransformer) for each in settings)


def reads_the_calendar(forecaster: BaseForecaster) -> bool:
    """Tell whether the forecaster or a part of it has a season, or makes features of dates."""
    settings = forecaster.get_params(deep=True).items()
    values = [value for name, value in settings if name.rpartition("__")[2] in _CALENDAR_PARAMETERS]
    # A seasonal order ends in its period.
    periods = [last for each in values for last in np.ravel(each)[-1:].tolist()]
    return any(each is True or each not in (None, 0, 1) for each in periods)


def is_cloned(forecaster: BaseForecaster) -> bool:
    """Tell whether sktime has fitted a clone per instance or column. An ensemble has a list."""
    return isinstance(getattr(forecaster, "forecasters_", None), pd.DataFrame)


def clones_for(forecaster: BaseForecaster, key: Key) -> list[BaseForecaster]:
    """Give the clones that serve one instance of a panel alone: one, or one per column."""
    if not is_cloned(forecaster) or forecaster.forecasters_.index.nlevels != len(key):
        return []
    row, clones = key if len(key) > 1 else key[0], forecaster.forecasters_
    return list(clones.loc[row]) if row in clones.index else []


def has_variances(forecaster: BaseForecaster) -> bool:
    """Tell whether a fitted forecaster gives variances. A tuner's tag is not that of its choice."""
    parts = forecaster.forecasters_.to_numpy().ravel() if is_cloned(forecaster) else []
    chosen = [forecaster.best_forecaster_] if hasattr(forecaster, "best_forecaster_") else []
    return forecaster.get_tag("capability:pred_int") and all(map(has_variances, [*parts, *chosen]))


def _is_global(forecaster: BaseForecaster) -> bool:
    scitypes = mtype_to_scitype(forecaster.get_tag("y_inner_mtype"), coerce_to_list=True)
    return set(scitypes) != {"Series"} and not hasattr(forecaster, "pooling")


def _parts(value: Any) -> Iterator[BaseForecaster]:
    """Yield every forecaster in a value, also from lists of steps and a tuner's grid."""
    if isinstance(value, BaseForecaster):
        yield value
        value = value.get_params(deep=False)
    if isinstance(value, dict | list | tuple):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _parts(each)

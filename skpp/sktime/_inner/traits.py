"""What `DifferencedForecaster` must know of the forecaster inside it."""

from collections.abc import Iterator
from typing import Any

from sktime.datatypes import mtype_to_scitype
from sktime.forecasting.base import BaseForecaster
from sktime.forecasting.compose import (
    DirectTabularRegressionForecaster,
    RecursiveTabularRegressionForecaster,
)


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


def has_variances(forecaster: BaseForecaster) -> bool:
    """Tell whether a fitted forecaster gives variances. A tuner's tag is not that of its choice."""
    parts = (
        forecaster.forecasters_.to_numpy().ravel()
        if hasattr(forecaster, "_y_schema") and hasattr(forecaster, "forecasters_")
        else []
    )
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

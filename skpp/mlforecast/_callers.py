"""What mlforecast does not tell a target transform, read from the call stack.

mlforecast passes a transform nothing but a table. `fit_transform` looks the same whether or not
the models will be trained on its result, and `inverse_transform` is not told which steps were
forecast. Every name of mlforecast that skpp relies on, beyond `BaseTargetTransform`, is in this
module, and each has a test.
"""

import inspect
import warnings
from collections.abc import Iterator
from types import FrameType
from typing import Any

from mlforecast.core import TimeSeries

_TRAINS_MODELS = {"MLForecast.fit", "DistributedMLForecast._fit"}
_REUSES_MODELS = {
    "MLForecast.predict",  # with new_df
    "MLForecast.forecast_fitted_values",  # with h above 1
    "MLForecast.cross_validation",  # in the windows that it does not refit
    "DistributedMLForecast.predict",
    "DistributedMLForecast.cross_validation",
}


def reuses_models() -> bool:
    """Tell whether mlforecast is preparing rows for models that it has trained already.

    The innermost method decides: a backtest that refits calls `fit` from `cross_validation`.

    Being a deep copy would be no sign of this. mlforecast keeps the copy that it makes for
    `new_df` and may fit it later, and a backtest's fitted values come from the original.
    """
    for frame in _mlforecast_frames():
        method = frame.f_code.co_qualname
        if method in _TRAINS_MODELS:
            return False
        if method in _REUSES_MODELS:
            return True
    return False


def is_distributed() -> bool:
    """Tell whether `DistributedMLForecast` is the caller, which fits each partition on its own."""
    methods = (frame.f_code.co_qualname for frame in _mlforecast_frames())
    return any(method.startswith("DistributedMLForecast.") for method in methods)


def is_updating() -> bool:
    """Tell whether the `update` of mlforecast is the caller."""
    return _calling_series("TimeSeries.update") is not None


def frequency() -> Any:
    """Return the `freq` of mlforecast while it passes observed rows, and otherwise None."""
    return getattr(_calling_series("TimeSeries._fit", "TimeSeries.update"), "freq", None)


def forecast_steps(n_rows: int) -> list[int] | None:
    """List the steps of the forecast that is being made, which has `n_rows` for all series.

    The steps count from 1. They are 1, 2, 3, ... unless the user's `horizons` leave some out. The
    result is None if mlforecast is not making a forecast.
    """
    series = _calling_series("TimeSeries.predict")
    if series is None:
        return None
    n_steps = n_rows // len(series.uids)
    if getattr(series, "max_horizon", None) is None or series._horizons is None:
        return list(range(1, n_steps + 1))
    return [horizon + 1 for horizon in series._horizons[:n_steps]]


def warn_once_per_call(warning: Warning) -> None:
    """Warn at the line where the user called mlforecast, however often that call leads here.

    Dask pickles a transform several times during one call, from deep inside other libraries.
    """
    *_, outermost = _mlforecast_frames()
    # A mark among the variables of that call lasts exactly as long as the call.
    if outermost.f_locals.get("_skpp_has_warned"):
        return
    outermost.f_locals["_skpp_has_warned"] = True
    user = outermost.f_back or outermost
    warnings.warn_explicit(warning, type(warning), user.f_code.co_filename, user.f_lineno)


def _calling_series(*methods: str) -> TimeSeries | None:
    """Return the object in which mlforecast keeps the series, if one of its methods led here."""
    for frame in _mlforecast_frames():
        if frame.f_code.co_qualname in methods:
            return frame.f_locals["self"]
    return None


def _mlforecast_frames() -> Iterator[FrameType]:
    """Yield the calls of mlforecast's functions that led here, innermost first."""
    frame = inspect.currentframe()
    while frame is not None:
        if frame.f_globals.get("__name__", "").startswith("mlforecast."):
            yield frame
        frame = frame.f_back

"""What mlforecast does not tell a target transform, read from the call stack.

mlforecast passes a transform nothing but a table. `fit_transform` looks the same whether or not
the models will be trained on its result, and `inverse_transform` is not told which steps were
forecast. Every name of mlforecast that skpp relies on, beyond `BaseTargetTransform`, is in this
module. It is looked up on import, so that a rename raises an error instead of changing a forecast.
"""

import copy
import inspect
import sys
from functools import cache
from importlib.metadata import version
from types import CodeType, FrameType
from typing import Any, NamedTuple

import numpy as np
from mlforecast import MLForecast
from mlforecast.core import TimeSeries
from mlforecast.grouped_array import GroupedArray

from skpp._call_stack import calling_frames, package_of


def _look_up(owner: type, method: str, *names: str) -> CodeType:
    """Return the code of a method of mlforecast, which must use these variables or attributes."""
    code = getattr(inspect.unwrap(getattr(owner, method, object)), "__code__", None)
    if code is None or not set(names) <= {*code.co_varnames, *code.co_cellvars, *code.co_names}:
        raise ImportError(
            f"skpp.mlforecast relies on {owner.__name__}.{method}, which has changed in mlforecast "
            f"{version('mlforecast')}. Upgrade skpp, or install a version of mlforecast that it "
            "supports with `pip install 'skpp[mlforecast]'`."
        )
    return code


_FIT = _look_up(MLForecast, "fit")
_PREDICT = _look_up(MLForecast, "predict")
_FITTED_VALUES = _look_up(MLForecast, "forecast_fitted_values")
_BACKTEST = _look_up(MLForecast, "cross_validation", "should_fit")
_SERIES_FIT = _look_up(TimeSeries, "_fit", "freq", "transforms")
_SERIES_UPDATE = _look_up(TimeSeries, "update")
_SERIES_PREDICT = _look_up(TimeSeries, "predict", "uids")
_look_up(TimeSeries, "_transform", "max_horizon", "_horizons")
_look_up(TimeSeries, "_get_local_tfms")
_look_up(GroupedArray, "apply_transforms")


class _DistributedMethods(NamedTuple):
    """The methods of `DistributedMLForecast` that can lead to a target transform."""

    fit: CodeType
    predict: CodeType
    backtest: CodeType
    send_to_workers: CodeType
    on_worker: CodeType


def reuses_models() -> bool:
    """Tell whether mlforecast is preparing rows for models that it has trained already.

    It does so for `new_df`, for the fitted values of a later step, and in the windows of a
    backtest that it does not refit. The innermost method decides, since `fit` runs a backtest for
    its intervals.

    Being a deep copy would be no sign of this. mlforecast keeps the copy that it makes for
    `new_df` and may fit it later, and a backtest's fitted values come from the original.
    """
    training = [_FIT]
    reusing = [_PREDICT, _FITTED_VALUES]
    if distributed := _distributed_methods():
        training += [distributed.fit]
        reusing += [distributed.predict, distributed.backtest]

    frame = _innermost_call(_BACKTEST, *training, *reusing)
    if frame is None:
        return False
    if frame.f_code is _BACKTEST:
        # A subclass may refit through `preprocess` and `fit_models`, without `MLForecast.fit`.
        return not frame.f_locals["should_fit"]
    return frame.f_code in reusing


def is_distributed() -> bool:
    """Tell whether `DistributedMLForecast` is the caller, which fits each partition on its own."""
    methods = _distributed_methods()
    return methods is not None and _innermost_call(*methods) is not None


def is_updating() -> bool:
    """Tell whether the `update` of mlforecast is the caller."""
    return _innermost_call(_SERIES_UPDATE) is not None


def frequency() -> Any:
    """Return the `freq` of mlforecast while it passes observed rows, and otherwise None."""
    series = _calling_series(_SERIES_FIT, _SERIES_UPDATE)
    return None if series is None else series.freq


def forecast_steps(n_rows: int) -> list[int] | None:
    """List the steps of the forecast that is being made, which has `n_rows` for all series.

    The steps count from 1. They are 1, 2, 3, ... unless the user's `horizons` leave some out. The
    result is None if mlforecast is not making a forecast.
    """
    series = _calling_series(_SERIES_PREDICT)
    if series is None:
        return None
    n_steps = n_rows // len(series.uids)
    if getattr(series, "max_horizon", None) is None or series._horizons is None:
        return list(range(1, n_steps + 1))
    return [horizon + 1 for horizon in series._horizons[:n_steps]]


def n_rows_for_features(at_most: int) -> int:
    """Count the rows that a series needs before none of its lags and windows is NaN.

    A window may have `min_samples`, or be a function of the user's. So the features are computed
    for a made-up series. If `at_most` rows are too few, the result is one more than that.
    """
    series = _calling_series(_SERIES_FIT, _SERIES_UPDATE)
    if series is None:
        return 0
    # The features at position k are computed from the k rows before it.
    n_positions = at_most + 1
    values = 1 + np.random.default_rng(0).random(n_positions)
    made_up = GroupedArray(values, np.array([0, n_positions], dtype=np.int32))
    # Some transforms keep running totals, which must stay those of the real series.
    transforms = copy.deepcopy(series._get_local_tfms(series.transforms))
    is_incomplete = np.zeros(n_positions, dtype=bool)
    for feature in made_up.apply_transforms(transforms).values():
        is_incomplete |= np.isnan(feature)
    return int(np.flatnonzero(is_incomplete).max(initial=-1)) + 1


def line_of_user() -> tuple[str, int]:
    """Return the file and the line from which mlforecast was called."""
    *_, outermost = (frame for frame in calling_frames() if package_of(frame) == "mlforecast")
    user = outermost.f_back or outermost
    return user.f_code.co_filename, user.f_lineno


def _calling_series(*methods: CodeType) -> TimeSeries | None:
    """Return the object in which mlforecast keeps the series, if one of its methods led here."""
    frame = _innermost_call(*methods)
    return None if frame is None else frame.f_locals["self"]


def _innermost_call(*methods: CodeType) -> FrameType | None:
    """Return the latest call of one of these methods that led here."""
    identities = set(map(id, methods))  # comparing code by value would be slow
    return next((frame for frame in calling_frames() if id(frame.f_code) in identities), None)


def _distributed_methods() -> _DistributedMethods | None:
    """Look up `DistributedMLForecast` once the user has imported it. It needs further packages."""
    module = sys.modules.get("mlforecast.distributed")
    return None if module is None else _look_up_distributed(module.DistributedMLForecast)


@cache
def _look_up_distributed(owner: type) -> _DistributedMethods:
    return _DistributedMethods(
        fit=_look_up(owner, "_fit"),
        predict=_look_up(owner, "predict"),
        backtest=_look_up(owner, "cross_validation"),
        send_to_workers=_look_up(owner, "_preprocess_partitions"),
        on_worker=_look_up(owner, "_preprocess_partition"),
    )


_distributed_methods()

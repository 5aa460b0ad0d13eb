"""The stored form of a fitted `DifferencedForecaster`.

Its `transformer_` stores the orders and the observations, so they are not repeated here. The
user's forecasters and the exogenous table are pickled as they are.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd

from skpp._differencing.fitted_state import FittedState
from skpp._forecasting.imputation import ImputedSeries
from skpp._forecasting.inner_forecasters import InnerForecasters, Origin
from skpp._timeline.timeline import Timeline

# The key under which a pickled forecaster holds its inner forecasters.
INNER_FORECASTERS_KEY = "_models"


def store_inner_forecasters(inner: InnerForecasters) -> dict[str, Any]:
    """Return the inner forecasters without any private class of skpp."""
    return {
        "form": (inner.index_names, inner.columns, inner.is_series),
        "X": inner.X,
        "difference_X": inner.difference_X,
        "origins": {
            key: (origin.first_position, origin.first_number, origin.shows_holidays)
            for key, origin in inner.origins.items()
        },
        "groups": inner.fitted,
    }


def load_inner_forecasters(stored: dict[str, Any], state: FittedState) -> InnerForecasters:
    """Undo `store_inner_forecasters`."""
    index_names, columns, is_series = stored["form"]
    return InnerForecasters(
        state=state,
        index_names=index_names,
        columns=columns,
        is_series=is_series,
        X=stored["X"],
        difference_X=stored["difference_X"],
        origins={
            key: Origin(first_position=position, first_number=number, shows_holidays=shows)
            for key, (position, number, shows) in stored["origins"].items()
        },
        fitted=stored["groups"],
    )


def pop_format1_inner_forecasters(
    attributes: dict[str, Any], state: FittedState, can_count_in: Callable[[Timeline], bool]
) -> InnerForecasters:
    """Take the inner forecaster out of the attributes of a forecaster of format 1.

    In that format the inner forecaster saw y's own labels, less an offset if they were integers.
    If those labels cannot be continued, the result has no fitted forecaster, and the caller must
    fit one. `can_count_in` tells whether sktime counts a timeline's dates correctly.
    """
    metadata = attributes["_y_metadata"]
    is_series = metadata["mtype"] == "pd.Series"
    series_name = attributes.pop("_series_name")
    offsets = attributes.pop("_origins")
    forecaster = attributes["forecaster_"]
    unfitted = InnerForecasters(
        state=state,
        index_names=attributes.pop("_index_names"),
        columns=[series_name] if is_series else list(metadata["feature_names"]),
        is_series=is_series,
        X=attributes.pop("_exogenous"),
        difference_X=None,
    )

    origins = {}
    for key, series in unfitted.impute(state.keys).items():
        origin = _format1_origin(series, offsets.get(key, 0), forecaster.cutoff, can_count_in)
        if origin is None:
            return unfitted
        origins[key] = origin
    return replace(unfitted, origins=origins, fitted=[(forecaster, state.keys)])


def _format1_origin(
    series: ImputedSeries, offset: int, cutoff: pd.Index, can_count_in: Callable[[Timeline], bool]
) -> Origin | None:
    """Describe the labels that format 1 showed, or return None if they were not one step apart."""
    labels = series.timeline.labels
    first_position = series.first_trainable
    has_gaps = len(labels) < series.n_past
    if has_gaps:
        return None

    if labels.dtype.kind == "i" and labels[-1] - labels[0] == len(labels) - 1:
        return Origin(first_position, int(labels[first_position]) - offset, shows_holidays=True)

    # The inner forecaster's cutoff holds the frequency that pandas guessed, which may be wrong.
    guessed = cutoff.freq if isinstance(cutoff, pd.DatetimeIndex) else None
    if can_count_in(series.timeline) and guessed in (None, series.timeline.frequency):
        return Origin(first_position, None, shows_holidays=True)
    return None

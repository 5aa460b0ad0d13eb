"""What a fitted `DifferencedForecaster` holds. `skpp.sktime` has the code that acts on it."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import pandas as pd

from skpp._data.instances import Key
from skpp._data.time.timeline import Timeline
from skpp._differencing.fit import Fit
from skpp._differencing.forecasting.imputation import ImputedSeries


class Labelling(NamedTuple):
    """How the rows of one instance are labelled for the inner forecaster.

    It is chosen at the fit and then kept, so that later rows continue the labels already shown.

    Attributes
    ----------
    first_position : int
        The position of the first row that is shown. The rows before it have no difference.
    first_number : int or None
        The integer that labels that row, or None if the rows keep their dates or periods.
    shows_holidays : bool
        If True, a holiday is shown as an imputed row, which keeps a weekly season in place. If
        False, it is left out, and the later rows move up by one label.
    """

    first_position: int
    first_number: int | None
    shows_holidays: bool


@dataclass(frozen=True, eq=False)
class InnerForecasters:
    """The fitted inner forecasters, and the instances that each one serves. Immutable.

    It also holds what the calls to them need, so it is the whole fit of a `DifferencedForecaster`.

    Attributes
    ----------
    state : Fit
        The orders and the observations of y. The transformer holds the same object.
    index_names, columns, is_series
        How y was laid out at the fit. The inner forecaster gets the differences in that layout.
    X : DataFrame or None
        All exogenous rows from the fit and the updates, with their own labels.
    difference_X : bool or None
        The parameter's value at the fit.
    labellings : dict
        The `Labelling` of each instance.
    clones : list of (sktime forecaster, list of keys)
        Each fitted clone of the user's forecaster, with its instances. Usually there is one. If
        an update brings instances that cannot share its model, they get a further clone.
    """

    state: Fit
    index_names: Sequence[Hashable]
    columns: Sequence[Hashable]
    is_series: bool
    X: pd.DataFrame | None
    difference_X: bool | None
    labellings: dict[Key, Labelling] = field(default_factory=dict)
    clones: list[tuple[Any, list[Key]]] = field(default_factory=list)

    def impute(self, keys: Iterable[Key]) -> dict[Key, ImputedSeries]:
        """Return the past of these instances, imputed and differenced."""
        return {key: ImputedSeries.from_group(self.state.instance(key)) for key in keys}


# JOINED The stored form of a fitted `DifferencedForecaster`.
#
# Its `transformer_` stores the orders and the observations, so they are not repeated here. The
# user's forecasters and the exogenous table are pickled as they are.

# The key under which a pickled forecaster holds its inner forecasters.
INNER_FORECASTERS_KEY = "_models"


def store_inner_forecasters(inner: InnerForecasters) -> dict[str, Any]:
    """Return the inner forecasters without any private class of skpp."""
    return {
        "form": (inner.index_names, inner.columns, inner.is_series),
        "X": inner.X,
        "difference_X": inner.difference_X,
        "origins": {
            key: (labelling.first_position, labelling.first_number, labelling.shows_holidays)
            for key, labelling in inner.labellings.items()
        },
        "groups": inner.clones,
    }


def load_inner_forecasters(stored: dict[str, Any], state: Fit) -> InnerForecasters:
    """Undo `store_inner_forecasters`."""
    index_names, columns, is_series = stored["form"]
    return InnerForecasters(
        state=state,
        index_names=index_names,
        columns=columns,
        is_series=is_series,
        X=stored["X"],
        difference_X=stored["difference_X"],
        labellings={
            key: Labelling(first_position=position, first_number=number, shows_holidays=shows)
            for key, (position, number, shows) in stored["origins"].items()
        },
        clones=stored["groups"],
    )


def pop_format1_inner_forecasters(
    attributes: dict[str, Any], state: Fit, can_extend_labels: Callable[[Timeline], bool]
) -> InnerForecasters:
    """Take the inner forecaster out of the attributes of a forecaster of format 1.

    In that format the inner forecaster saw y's own labels, less an offset if they were integers.
    If those labels cannot be continued, the result has no fitted forecaster, and the caller must
    fit one. `can_extend_labels` tells whether sktime counts a timeline's dates correctly.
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

    labellings = {}
    for key, series in unfitted.impute(state.keys).items():
        labelling = _format1_labelling(
            series, offsets.get(key, 0), forecaster.cutoff, can_extend_labels
        )
        if labelling is None:
            return unfitted
        labellings[key] = labelling
    return replace(unfitted, labellings=labellings, clones=[(forecaster, state.keys)])


def _format1_labelling(
    series: ImputedSeries,
    offset: int,
    cutoff: pd.Index,
    can_extend_labels: Callable[[Timeline], bool],
) -> Labelling | None:
    """Describe the labels that format 1 showed, or return None if they were not one step apart."""
    labels = series.timeline.labels
    first_position = series.first_trainable
    has_gaps = len(labels) < series.n_past
    if has_gaps:
        return None

    if labels.dtype.kind == "i" and labels[-1] - labels[0] == len(labels) - 1:
        return Labelling(first_position, int(labels[first_position]) - offset, shows_holidays=True)

    # The inner forecaster's cutoff holds the frequency that pandas guessed, which may be wrong.
    guessed = cutoff.freq if isinstance(cutoff, pd.DatetimeIndex) else None
    if can_extend_labels(series.timeline) and guessed in (None, series.timeline.frequency):
        return Labelling(first_position, None, shows_holidays=True)
    return None

"""The checks that only warn, for the cases that arise in sktime alone.

They have the shape of those in `skpp._advice`: a function from facts to findings. There are three
groups: the checks of the transformer's rows, of the pipeline that calls the transformer, and of
the model inside a `DifferencedForecaster`. The lists at the end say when each is run.
"""

from collections.abc import Callable, Hashable, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
from sktime.base import BaseObject
from sktime.forecasting.base import BaseForecaster

from skpp._advice import fits, regressors
from skpp._advice.alignment import ALIGNMENT_CHECKS
from skpp._advice.findings import Finding, Kind
from skpp._data.instances import Key, series_names
from skpp._data.time import time_index
from skpp._differencing import recognition
from skpp._differencing.aligned import Aligned
from skpp._differencing.fit import Fit
from skpp._sklearn.base import BaseStationarityTest, predicts_outer_quantile
from skpp._warnings import AnchorWarning, DataWarning
from skpp.sktime import _compat, _containers, _inspection, _request
from skpp.sktime._fitted import InnerForecasters
from skpp.sktime._request import Requests

_OVERWRITTEN_ROWS = Kind(
    "overwritten-rows",
    AnchorWarning,
    "update() took the rows of {series} as revisions of the first remembered ones, though every "
    "value differs. An array as long as the training data stands there, as does any array passed "
    "through a pipeline. If the rows are new, give them a time index that goes on.",
)
_TAKEN_FOR_FITTED_VALUES = Kind(
    "guessed-position",
    AnchorWarning,
    "The rows of {series} have no time labels and are exactly as many as the training rows, so "
    "they were restored as fitted values of the training period. If they are a forecast, the "
    "levels are wrong. Give the rows a time index, or pass the rows before them as history=.",
)
_REMOVED_INDEX = Kind(
    "removed-index",
    AnchorWarning,
    "sktime has wrapped skpp.PPStationarityTest in an adaptor that removes the time index and "
    "passes no update on. The rows of {series} are therefore taken to follow the training data "
    "directly, which is wrong after an update, and for any horizon but 1, 2, 3, ... Chain "
    "pp.to_sktime() with *, outside any scikit-learn Pipeline, or use "
    "skpp.sktime.DifferencedForecaster.",
)
_SUMMED_INTERVALS = Kind(
    "summed-quantiles",
    AnchorWarning,
    "This pipeline adds up the quantiles of the differences of {series}, as if every step had its "
    "worst error at once. Its intervals, quantiles, variances and distributions are therefore too "
    "wide, by a factor of 4 at step 16 of a random walk. Use "
    "skpp.sktime.DifferencedForecaster(forecaster, transformer), which adds up the variances.",
)
_QUANTILE_REGRESSOR = Kind(
    "summed-quantiles",
    AnchorWarning,
    f"{regressors.QUANTILES_WERE_SUMMED}For quantiles of the level, "
    f"{regressors.HOW_TO_FORECAST_QUANTILES}",
)
_NON_NEGATIVE = Kind(
    "inner-reconciler",
    DataWarning,
    "The inner reconciler keeps its forecasts at 0 or above, but for {series} those are "
    "differences, so the levels can never fall. Put the reconciler outside: "
    "ReconcilerForecaster(DifferencedForecaster(forecaster)).",
)
_ADDED_INSTANCES = Kind(
    "inner-reconciler",
    DataWarning,
    "The inner forecaster also forecasts {series}, which y does not have. There are no levels to "
    "add those differences to, so they are left out. To get the totals, put the reconciler "
    "outside: ReconcilerForecaster(DifferencedForecaster(forecaster)).",
)
_REPEATED_ROWS = Kind(
    "repeated-rows",
    DataWarning,
    "sktime updates a composite forecaster on a panel only with some rows of every series, so the "
    "last rows of {series} were passed to it again. {detail} may learn from them a second time. "
    "Pass update_params=False, or fit again on all rows.",
)


# --- The transformer's rows ---


def taken_for_fitted_values(aligned: Aligned) -> list[Finding]:
    """Find an array of differences that was put in the training period, but may be a forecast.

    The transformed training data themselves are not in doubt, so a round trip stays quiet.
    """
    if aligned.table.index.times is not None:
        return []
    names = []
    for block, _ in aligned.alignments():
        if block.rows.labels is None:  # it was not given those of the training period
            continue
        series = block.series
        guess = recognition.guess_differences(
            block.rows.values, series.observations, series.orders, fill=series.fill
        )
        is_round_trip = guess.alignment.positions[0] == 0 and guess.doubt is None
        if not is_round_trip:
            names += series.named()
    return _TAKEN_FOR_FITTED_VALUES.found_in(names)


def overwritten_rows(aligned: Aligned) -> list[Finding]:
    """Find an update that overwrites the first remembered rows, probably for want of labels.

    That happens to an array that is as long as the training data. It also happens in a pipeline,
    which numbers the rows of any array 0, 1, 2, ... A true revision hardly changes every value.
    """
    names = []
    for block, alignment in aligned.alignments():
        values, labels = block.rows
        observations = alignment.observations
        positions = alignment.positions
        is_in_training = positions[-1] < observations.n_training and alignment.is_remembered.all()
        if labels is None or not is_in_training:
            continue
        ends_with_training = positions[-1] == observations.n_training - 1
        if not (ends_with_training or time_index.is_row_count(labels)):
            continue

        # These have the shape (n_series,).
        first_given = positions[np.isnan(values).argmin(axis=1)]
        first_remembered = np.isnan(observations.values).argmin(axis=1)
        every_value_differs = ~(values == observations.values[:, positions]).any(axis=1)
        names += block.series.named((first_given <= first_remembered) & every_value_differs)
    return _OVERWRITTEN_ROWS.found_in(names)


# --- The pipeline that calls the transformer ---


def combined_by_pipeline(fit: Fit) -> list[Finding]:
    """Find differences that a later step of the pipeline cannot pool or reconcile."""
    call = _compat.calling_forecaster()
    if call is None or call.pipeline is None:
        return []
    # The steps before the transformer, and those after the forecaster, work on levels.
    transformers = _inspection.transformers_after(call.pipeline, BaseStationarityTest)
    if transformers is None:
        return []
    return _combined_by(fit, call.pipeline.forecaster_, transformers)


def quantiles_from_pipeline(aligned: Aligned) -> list[Finding]:
    """Find the series in which the differences that were added up are quantiles."""
    call = _compat.calling_forecaster()
    if call is None or aligned.holds != "differences":
        return []
    if call.is_probabilistic:
        return [] if call.is_later_quantile else _SUMMED_INTERVALS.found_in(aligned.accumulating())
    if call.pipeline is not None and _predicts_quantiles(call.pipeline.forecaster_):
        return _QUANTILE_REGRESSOR.found_in(aligned.accumulating())
    return []


def removed_index(aligned: Aligned) -> list[Finding]:
    """Find an array from sktime's adaptor whose rows do not follow the training data.

    This sees an update and a horizon with gaps. Rows that are absent from y or X leave no trace.
    """
    call = _compat.calling_forecaster()
    if call is None or not call.is_through_adaptor or _compat.continues_training_data(call):
        return []
    unlabelled = [block for block in aligned.blocks if block.rows.labels is None]
    return _REMOVED_INDEX.found_in(name for block in unlabelled for name in block.series.named())


# --- The model inside a DifferencedForecaster ---


class Training(NamedTuple):
    """The facts of a forecaster's `fit` or `update`.

    Attributes
    ----------
    inner : InnerForecasters
        Its result.
    forecaster : sktime forecaster
        The user's model.
    new_keys : list
        The instances whose orders were chosen in this call.
    repeated_keys : list
        The instances of which the model was trained again on rows that it had seen.
    """

    inner: InnerForecasters
    forecaster: BaseForecaster
    new_keys: Sequence[Key]
    repeated_keys: Sequence[Key] = ()


class Forecast(NamedTuple):
    """The facts of a forecast. `added_keys` are instances that the model gave unasked."""

    inner: InnerForecasters
    requests: Requests
    added_keys: Sequence[Key]


def combined_by_model(training: Training) -> list[Finding]:
    """Find differences that the inner forecaster cannot pool or reconcile."""
    return _combined_by(training.inner.state, training.forecaster) if training.new_keys else []


def undifferenced_X(training: Training) -> list[Finding]:
    """Find the series on whose level X acts, if the user has left `difference_X` open."""
    inner = training.inner
    if inner.difference_X is not None or not training.new_keys:
        return []
    X_by_key = _containers.split_by_instance(inner.X)
    findings = []
    for key in training.new_keys:
        if key in X_by_key:
            series = inner.state.instance(key)
            X = _request.numeric_beside(X_by_key[key], series.observations)
            findings += regressors.acts_on_level(regressors.UndifferencedX(series, X))
    return findings


def repeated_rows(training: Training) -> list[Finding]:
    """Find the series of which a model got rows again, if that may change it.

    Only the innermost forecasters are judged. So a wrapper that learns by itself, such as
    `STLForecaster` with explicit parts, is missed.
    """
    if not training.repeated_keys:
        return []
    names = series_names(list(training.repeated_keys), training.inner.state.columns)
    for part in _inspection.innermost_forecasters(training.forecaster):
        if not _compat.ignores_repeated_rows(part):
            return _REPEATED_ROWS.found_in(names, type(part).__name__)
    return []


def added_instances(forecast: Forecast) -> list[Finding]:
    """Find the instances that the inner forecaster has made up, such as a hierarchy's totals."""
    if not forecast.added_keys:
        return []
    names = series_names(list(forecast.added_keys), list(forecast.inner.columns))
    return _ADDED_INSTANCES.found_in(names)


def quantiles_from_model(forecast: Forecast) -> list[Finding]:
    """Find the series in which the point forecasts that were added up are quantiles."""
    names: list[Hashable] = []
    for clone, keys in forecast.inner.clones:
        accumulating = [
            name for key in keys for name in forecast.requests[key].accumulating_series()
        ]
        if accumulating and _predicts_quantiles(clone):
            names += accumulating
    return _QUANTILE_REGRESSOR.found_in(names)


def _combined_by(
    fit: Fit, forecaster: BaseForecaster, transformers: Sequence[BaseObject] = ()
) -> list[Finding]:
    """Find instances that are pooled or reconciled, although their differences do not allow it.

    `transformers` are the steps of a pipeline that get the differences before the forecaster does.
    """
    if len(fit.keys) == 1:
        return []
    steps = [*transformers, forecaster]
    findings = []
    if _inspection.shares_a_model(forecaster) or any(map(_inspection.reconciles, steps)):
        findings += fits.unequal_orders(fit)
    if any(map(_inspection.reconciles_to_non_negative, steps)):
        findings += _NON_NEGATIVE.found_in(compress(fit.names, fit.orders.is_differenced))
    return findings


def _predicts_quantiles(forecaster: BaseForecaster) -> bool:
    return any(map(predicts_outer_quantile, _inspection.regressors_in(forecaster)))


# The transformer runs these whenever it has chosen orders, and on the rows of its later calls.
PIPELINE_CHECKS = [combined_by_pipeline]
INVERSE_CHECKS = [taken_for_fitted_values, *ALIGNMENT_CHECKS, quantiles_from_pipeline]
UPDATE_CHECKS = [overwritten_rows, *ALIGNMENT_CHECKS]
# The scikit-learn transformer runs these, in case sktime has wrapped it in its adaptor.
ADAPTOR_CHECKS: list[Callable[[Aligned], list[Finding]]] = [removed_index, quantiles_from_pipeline]
# The forecaster runs these after `fit` and `update`, and when it has predicted the differences.
TRAINING_CHECKS = [combined_by_model, undifferenced_X, repeated_rows]
PREDICTION_CHECKS = [added_instances, quantiles_from_model]

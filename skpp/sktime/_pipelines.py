"""Noticing where an sktime pipeline would get wrong levels from the transformer.

A pipeline hands over its forecast of the differences and nothing else. The transformer adds the
rows up, which is right only for point forecasts of consecutive steps.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from skpp._data.time import alignment, time_index
from skpp._data.time.observations import Observations
from skpp._differencing import anchor_warnings
from skpp._differencing.blocks import InputBlock
from skpp._differencing.fit import Fit
from skpp._sklearn.base import BaseStationarityTest
from skpp._warnings import AnchorWarning, WarningReport, WarningTemplate
from skpp.sktime import _compat, _inspection, _model_checks

# Integer labels that skip a number more often than once in this many rows are not a plain count.
_ROWS_PER_SKIP = 20

_SUMMED_QUANTILES = WarningTemplate(
    AnchorWarning,
    "This pipeline adds up the quantiles of the differences of {series}, as if every step had its "
    "worst error at once. Its intervals, quantiles, variances and distributions are therefore too "
    "wide, by a factor of 4 at step 16 of a random walk. Use "
    "skpp.sktime.DifferencedForecaster(forecaster, transformer), which adds up the variances.",
)
_INDEX_REMOVED = WarningTemplate(
    AnchorWarning,
    "sktime has wrapped skpp.PPStationarityTest in an adaptor that removes the time index and "
    "passes no update on. The rows of {series} are therefore taken to follow the training data "
    "directly, which is wrong after an update, and for any horizon but 1, 2, 3, ... Chain "
    "pp.to_sktime() with *, outside any scikit-learn Pipeline, or use "
    "skpp.sktime.DifferencedForecaster.",
)


def report_combined_instances(state: Fit, report: WarningReport) -> None:
    """Warn if a later step of the calling pipeline pools or reconciles unequal differences."""
    call = _compat.calling_forecaster()
    if call is None or call.pipeline is None:
        return
    # The steps before the transformer, and those after the forecaster, work on levels.
    transformers = _inspection.transformers_after(call.pipeline, BaseStationarityTest)
    if transformers is not None:
        forecaster = call.pipeline.forecaster_
        _model_checks.report_combined_instances(state, forecaster, report, transformers)


def report_summed_quantiles(blocks: list[InputBlock], report: WarningReport) -> None:
    """Warn, once per call of the user's, if the rows to invert are quantiles that accumulate."""
    call = _compat.calling_forecaster()
    if call is None:
        return
    names = [name for block in blocks for name in _accumulating_series(block)]
    if call.is_probabilistic:
        if names and _compat.is_first_time_in(call):
            report.add(_SUMMED_QUANTILES, names)
    elif call.pipeline is not None:
        _model_checks.report_quantile_regressor(call.pipeline.forecaster_, names, report)


def report_removed_index(blocks: list[InputBlock], report: WarningReport) -> None:
    """Warn if a pipeline passes an array whose rows do not follow the training data."""
    call = _compat.calling_forecaster()
    if call is None or not call.is_through_adaptor or _compat.continues_training_data(call):
        return
    for block in blocks:
        if block.rows.labels is None:
            report.add(_INDEX_REMOVED, block.series.named())


def refuse_gapped_horizon(block: InputBlock) -> None:
    """Raise if differences skip a step, as a pipeline's forecast for fh=[1, 3] does."""
    series = block.series
    labels = block.rows.labels
    if not series.orders.is_differenced.any() or not series.is_labelled(block.rows):
        return

    aligned = alignment.by_labels(labels, _with_every_gap_a_skip(series.observations))
    if aligned.problem:
        raise cannot_align(series.named(), aligned.problem)
    if len(aligned.segments) > 1:
        first_row_after_gap = aligned.segments[1].rows.start
        raise cannot_align(series.named(), alignment.describe_skip(labels, first_row_after_gap))


def cannot_align(names: Sequence[Hashable], problem: str) -> ValueError:
    """Make the error for rows that cannot be aligned, with advice for the user of a pipeline."""
    error = anchor_warnings.alignment_error(problem, names)
    return ValueError(
        f"{error} A pipeline can only undo a horizon without "
        "gaps, such as fh=[1, 2, 3]; for any other, use skpp.sktime.DifferencedForecaster."
    )


def _accumulating_series(block: InputBlock) -> list[Hashable]:
    """Name the series in which a future row builds on another future row."""
    observations = block.series.observations
    labels = block.rows.labels
    n_future_rows = block.rows.values.shape[1]
    if labels is not None and block.series.is_labelled(block.rows):
        past_labels = observations.until(observations.cutoff).rows.labels
        assert past_labels is not None
        n_future_rows = int(np.count_nonzero(labels > past_labels[-1]))
    return block.series.named(block.series.orders.accumulates(n_future_rows))


def _with_every_gap_a_skip(observations: Observations) -> Observations:
    """Let no gap pass as a holiday, if the labels are such that sktime counts every step.

    On business days that have had no holiday so far, sktime labels fh=[1, 3] with Monday and
    Wednesday. The missing Tuesday is then a gap in the horizon.
    """
    timeline = observations.timeline
    assert timeline is not None
    if time_index.kind_of(timeline.labels) == "integers":
        n_skips = int(np.count_nonzero(np.diff(timeline.labels) != 1))
        is_counted_by_sktime = n_skips <= max(len(timeline.labels) // _ROWS_PER_SKIP, 1)
        max_gap = 1  # only the next integer counts as the next row
    else:
        has_every_row = timeline.is_regular and len(observations) == len(timeline.labels)
        is_dated = isinstance(timeline.labels, pd.DatetimeIndex)
        is_counted_by_sktime = is_dated and has_every_row and timeline.frequency is not None
        max_gap = None  # only the next date of the calendar counts as the next row
    if not is_counted_by_sktime:
        return observations

    calendar = timeline.calendar
    if calendar is not None:
        # A calendar whose frequency is declared has no unknown holidays.
        calendar = replace(calendar, declared=calendar.declared or calendar.frequency)
    return replace(observations, timeline=replace(timeline, calendar=calendar, max_gap=max_gap))

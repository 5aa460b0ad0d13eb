"""Finding the series whose orders are less sure than usual, so that a fit can warn of them."""

from collections.abc import Hashable

import numpy as np

from skpp._differencing.fitted_state import FittedState
from skpp._orders import data_warnings
from skpp._orders.verdicts import Note, has_note, is_first, is_last, is_unresolved
from skpp._statistics.block import MIN_LENGTH, Bools, Ints
from skpp._timeline.seasons import seasons
from skpp._warnings import WarningReport


def report_all(state: FittedState, report: WarningReport) -> None:
    """Report the warnings for all series of a state that has just been fitted."""
    n_observations = state.verdicts["length"][is_first(state.verdicts)]
    _report_short_series(state, n_observations, report)
    _report_time_labels(state, n_observations, report)
    _report_verdicts(state, n_observations, report)


def _report_short_series(state: FittedState, n_observations: Ints, report: WarningReport) -> None:
    is_tested = n_observations >= MIN_LENGTH
    is_short = is_tested & (n_observations < data_warnings.RELIABLE_LENGTH)
    report.add(data_warnings.TOO_SHORT, _names(state, ~is_tested))
    report.add(data_warnings.SHORT, _names(state, is_short))


def _report_time_labels(state: FittedState, n_observations: Ints, report: WarningReport) -> None:
    """Report missing values, and labels that cannot support a season."""
    settings = state.settings
    n_series = len(state.names)
    has_missing_values = np.zeros(n_series, dtype=bool)
    lacks_periods = np.zeros(n_series, dtype=bool)
    has_missing_rows = np.zeros(n_series, dtype=bool)
    lacks_calendar = np.zeros(n_series, dtype=bool)
    is_seasonal = state.orders.period > 1

    for group in state.groups:
        series = group.series
        observations = group.observations
        timeline = observations.timeline
        if n_observations[series].min() < len(observations.positions):
            has_missing_values[series] = data_warnings.has_gaps(observations.rows.values)
        if settings.difference and settings.sp == "auto":
            lacks_periods[series] = seasons(timeline) is None
        if timeline is not None and is_seasonal[series].any():
            n_rows_and_holidays = len(timeline.positions) + len(timeline.holidays())
            has_missing_rows[series] = len(observations) > n_rows_and_holidays
            lacks_calendar[series] = not timeline.is_regular and timeline.labels.dtype.kind != "i"

    is_tested = n_observations >= MIN_LENGTH
    report.add(data_warnings.GAPS, _names(state, has_missing_values & is_tested))
    report.add(data_warnings.NO_SEASONS, _names(state, lacks_periods))
    report.add(data_warnings.MISSING_STEPS, _names(state, has_missing_rows & is_seasonal))
    report.add(data_warnings.NO_CALENDAR, _names(state, lacks_calendar & is_seasonal))


def _report_verdicts(state: FittedState, n_observations: Ints, report: WarningReport) -> None:
    """Report tests that could not be run as asked, or that left a doubt."""
    settings = state.settings
    verdicts = state.verdicts
    had_too_many_lags = np.zeros(len(state.names), dtype=bool)
    had_too_many_lags[verdicts["series"][verdicts["too_many_lags"]]] = True
    report.add(data_warnings.TOO_MANY_LAGS, _names(state, had_too_many_lags), repr(settings.lags))

    if settings.difference and settings.rule == "test":
        chosen = verdicts.take(np.flatnonzero(is_last(verdicts)))
        is_at_max_order = chosen["order"] >= settings.highest_orders(n_observations)
        is_still_non_stationary = is_unresolved(chosen) & is_at_max_order
        report.add(data_warnings.NON_STATIONARY, _names(state, is_still_non_stationary))
        report.add(data_warnings.BENDING, _names(state, has_note(chosen, Note.BENDING)))


def _names(state: FittedState, is_selected: Bools) -> list[Hashable]:
    return [state.names[series] for series in np.flatnonzero(is_selected)]

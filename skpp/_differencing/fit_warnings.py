"""Finding the series whose orders are less sure than usual, so that a fit can warn of them."""

from collections.abc import Hashable

import numpy as np

from skpp._differencing.fitted_state import FittedState
from skpp._orders import data_warnings
from skpp._orders.hidden_unit_roots import season_hides_unit_root
from skpp._orders.seasonality import MIN_FULL_PERIODS
from skpp._orders.verdicts import Note, has_note, is_first, is_last, is_unresolved
from skpp._statistics.block import MIN_LENGTH, Bools, Ints
from skpp._timeline.seasons import seasons
from skpp._warnings import WarningReport


def report_all(state: FittedState, report: WarningReport) -> None:
    """Report the warnings for all series of a state that has just been fitted."""
    n_observations = state.verdicts["length"][is_first(state.verdicts)]
    _report_short_series(state, n_observations, report)
    _report_time_labels(state, n_observations, report)
    _report_unequal_calendars(state, report)
    _report_verdicts(state, n_observations, report)
    _report_hidden_unit_roots(state, n_observations, report)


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


def _report_unequal_calendars(state: FittedState, report: WarningReport) -> None:
    """Report the series that take a period which is a season only on the calendar of others.

    A period that is a season of no series, such as 3 for a direct model, is meant to count rows.
    """
    periods = state.orders.period
    if len(state.groups) == 1 or not (periods > 1).any():
        return
    has_calendar = np.zeros(len(periods), dtype=bool)
    is_season = np.zeros(len(periods), dtype=bool)
    for group in state.groups:
        series = group.series
        timeline = group.observations.timeline
        if timeline is None or not timeline.is_regular or not (periods[series] > 1).any():
            continue
        has_calendar[series] = True
        is_season[series] = np.isin(periods[series], seasons(timeline) or [])

    for period in np.unique(periods[is_season]).tolist():
        is_out_of_season = has_calendar & ~is_season & (periods == period)
        report.add(data_warnings.UNEQUAL_CALENDARS, _names(state, is_out_of_season), str(period))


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
        _report_non_stationary(state, is_unresolved(chosen) & is_at_max_order, report)
        has_trend = settings.trend == "ct"
        bending = data_warnings.BENDING_IN_SPITE_OF_TREND if has_trend else data_warnings.BENDING
        report.add(bending, _names(state, has_note(chosen, Note.BENDING)))


def _report_non_stationary(state: FittedState, is_selected: Bools, report: WarningReport) -> None:
    """Report the series that `max_order` stopped, with advice that the user has not yet taken."""
    if state.settings.sp is None:
        report.add(data_warnings.NON_STATIONARY_WITHOUT_SP, _names(state, is_selected))
        return
    has_few_periods = has_note(state.verdicts, Note.FEW_PERIODS)[is_first(state.verdicts)]
    report.add(data_warnings.NON_STATIONARY, _names(state, is_selected & ~has_few_periods))
    report.add(
        data_warnings.NON_STATIONARY_WITH_FEW_PERIODS, _names(state, is_selected & has_few_periods)
    )


def _report_hidden_unit_roots(
    state: FittedState, n_observations: Ints, report: WarningReport
) -> None:
    """Report the series that pass as stationary only because of a season that `sp` left out."""
    settings = state.settings
    if settings.sp is not None or not settings.difference:
        return
    is_stationary_as_given = state.verdicts["stationary"][is_first(state.verdicts)]
    is_suspect = is_stationary_as_given & (state.orders.order == 0)

    # The shortest period whose season hides a unit root in each series, or 1 if none does.
    hiding_periods = np.ones(len(is_suspect), dtype=np.int64)
    for group in state.groups:
        series = group.series
        if not is_suspect[series].any():
            continue
        for period in seasons(group.observations.timeline) or []:
            is_long_enough = n_observations[series] >= MIN_FULL_PERIODS * period
            is_unexplained = hiding_periods[series] == 1
            rows = np.flatnonzero(is_suspect[series] & is_long_enough & is_unexplained)
            is_hidden = season_hides_unit_root(group.observations.values, rows, period, settings)
            hiding_periods[series[rows[is_hidden]]] = period

    is_hidden = hiding_periods > 1
    distinct_periods = np.unique(hiding_periods[is_hidden])
    advised_sp = str(distinct_periods[0]) if len(distinct_periods) == 1 else '"auto"'
    report.add(data_warnings.HIDDEN_BY_SEASON, _names(state, is_hidden), advised_sp)


def _names(state: FittedState, is_selected: Bools) -> list[Hashable]:
    return [state.names[series] for series in np.flatnonzero(is_selected)]

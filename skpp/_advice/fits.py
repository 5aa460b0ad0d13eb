"""The warnings about data that make a test, or the order chosen from it, less reliable."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np

from skpp._advice.hidden_season import season_hides_unit_root
from skpp._arrays import Bools, Floats, Ints
from skpp._data.time.seasons import seasons
from skpp._differencing.choosing.seasonality import MIN_FULL_PERIODS
from skpp._differencing.choosing.verdicts import Note, has_note, is_first, is_last, is_unresolved
from skpp._statistics.block import MIN_LENGTH
from skpp._warnings import DataWarning, NonStationaryWarning, WarningReport, WarningTemplate

if TYPE_CHECKING:
    from skpp._differencing.fit import Fit

# On fewer observations than this, the test has little power.
RELIABLE_LENGTH = 20

TOO_SHORT = WarningTemplate(
    DataWarning,
    f"Fewer than {MIN_LENGTH} observations in {{series}}: too few to test. The order is 0, or "
    "what min_order or shared_order sets, as far as the rows allow. Supply more data, or leave the "
    "series out.",
)
SHORT = WarningTemplate(
    DataWarning,
    f"Fewer than {RELIABLE_LENGTH} observations in {{series}}: the test has little power, so do "
    "not lean on its verdict.",
)
GAPS = WarningTemplate(
    DataWarning,
    "Missing values inside {series}: the test closes the gaps, which distorts it if they are "
    "many or long. Impute them first to avoid that.",
)
TOO_MANY_LAGS = WarningTemplate(
    DataWarning,
    "lags={detail} is too large for {series}, so the default rule was used. Lower lags, or "
    "supply more data.",
)
MISSING_STEPS = WarningTemplate(
    DataWarning,
    "Missing values inside {series}, whose time index misses steps. Each season keeps its place, "
    "but the test closes the gaps, which distorts it if they are many or long. Add the rows and "
    "impute them to avoid that.",
)
NO_CALENDAR = WarningTemplate(
    DataWarning,
    "The dates of {series} do not keep to one calendar, so a seasonal difference may compare "
    "different seasons. Put them on one, for instance with asfreq() or resample().",
)
UNEQUAL_CALENDARS = WarningTemplate(
    DataWarning,
    "The period {detail} is a season of other series, but {series} keep to another calendar, on "
    "which it spans another time: 7 rows of a shop that is closed on Sundays are 8 days. Put all "
    'series on one calendar with asfreq(), or give each its period with sp="auto" and '
    "shared_order=False.",
)
# The three forms of this warning differ in what they can advise about the season.
_STILL_NON_STATIONARY = (
    "Still no evidence of stationarity at max_order for {series}; that order was kept. See "
    "results_, and consider a higher max_order"
)
NON_STATIONARY = WarningTemplate(
    NonStationaryWarning, _STILL_NON_STATIONARY + ", or taking logarithms first."
)
NON_STATIONARY_WITHOUT_SP = WarningTemplate(
    NonStationaryWarning, _STILL_NON_STATIONARY + ", sp, or taking logarithms first."
)
NON_STATIONARY_WITH_FEW_PERIODS = WarningTemplate(
    NonStationaryWarning,
    _STILL_NON_STATIONARY + ", or more data: the series is too short for a seasonal difference. "
    f"That takes {MIN_FULL_PERIODS} full periods, or with min_seasonal_order=1, one period and two "
    "more observations.",
)
HIDDEN_BY_SEASON = WarningTemplate(
    DataWarning,
    "Seasonal swings seem to hide a unit root in {series}: the test rejects one, so no difference "
    "was taken, but not once the seasonal means are removed. Set sp={detail} to allow a seasonal "
    "difference, and add min_seasonal_order=1 if the season proves too weak to get one. sp=1 keeps "
    "this result without the warning.",
)
_BENDING = (
    "Z(t) rejects a unit root in {series}, but rho is near 1 and Z(rho) does not agree: the sign "
    "of a trend that slows down, not of stationarity. That order was kept. To difference such a "
    'series, set rule="forecast" or min_order'
)
BENDING = WarningTemplate(NonStationaryWarning, _BENDING + ', or test it with trend="ct".')
BENDING_IN_SPITE_OF_TREND = WarningTemplate(NonStationaryWarning, _BENDING + ".")
NO_SEASONS = WarningTemplate(
    DataWarning,
    'sp="auto" needs dates or periods on a calendar, which {series} lacks, so no seasonal '
    "difference was considered. Give the data such an index, or set sp to the period.",
)


def has_gaps(series: Floats) -> Bools:
    """Mark the series, of shape (n_series, n_rows), that have NaN between two observations."""
    is_observed = ~np.isnan(series)
    # A run of observations starts in the first row, or directly after a NaN.
    starts_run = is_observed.copy()
    starts_run[:, 1:] &= ~is_observed[:, :-1]
    return np.count_nonzero(starts_run, axis=1) > 1


# JOINED Finding the series whose orders are less sure than usual, so that a fit can warn of them.


def report_all(state: Fit, report: WarningReport) -> None:
    """Report the warnings for all series of a state that has just been fitted."""
    n_observations = state.verdicts["length"][is_first(state.verdicts)]
    _report_short_series(state, n_observations, report)
    _report_time_labels(state, n_observations, report)
    _report_unequal_calendars(state, report)
    _report_verdicts(state, n_observations, report)
    _report_hidden_unit_roots(state, n_observations, report)


def _report_short_series(state: Fit, n_observations: Ints, report: WarningReport) -> None:
    is_tested = n_observations >= MIN_LENGTH
    is_short = is_tested & (n_observations < RELIABLE_LENGTH)
    report.add(TOO_SHORT, _names(state, ~is_tested))
    report.add(SHORT, _names(state, is_short))


def _report_time_labels(state: Fit, n_observations: Ints, report: WarningReport) -> None:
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
            has_missing_values[series] = has_gaps(observations.rows.values)
        if settings.difference and settings.sp == "auto":
            lacks_periods[series] = seasons(timeline) is None
        if timeline is not None and is_seasonal[series].any():
            n_rows_and_holidays = len(timeline.positions) + len(timeline.holidays())
            has_missing_rows[series] = len(observations) > n_rows_and_holidays
            lacks_calendar[series] = not timeline.is_regular and timeline.labels.dtype.kind != "i"

    is_tested = n_observations >= MIN_LENGTH
    report.add(GAPS, _names(state, has_missing_values & is_tested))
    report.add(NO_SEASONS, _names(state, lacks_periods))
    report.add(MISSING_STEPS, _names(state, has_missing_rows & is_seasonal))
    report.add(NO_CALENDAR, _names(state, lacks_calendar & is_seasonal))


def _report_unequal_calendars(state: Fit, report: WarningReport) -> None:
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
        report.add(UNEQUAL_CALENDARS, _names(state, is_out_of_season), str(period))


def _report_verdicts(state: Fit, n_observations: Ints, report: WarningReport) -> None:
    """Report tests that could not be run as asked, or that left a doubt."""
    settings = state.settings
    verdicts = state.verdicts
    had_too_many_lags = np.zeros(len(state.names), dtype=bool)
    had_too_many_lags[verdicts["series"][verdicts["too_many_lags"]]] = True
    report.add(TOO_MANY_LAGS, _names(state, had_too_many_lags), repr(settings.lags))

    if settings.difference and settings.rule == "test":
        chosen = verdicts.take(np.flatnonzero(is_last(verdicts)))
        is_at_max_order = chosen["order"] >= settings.highest_orders(n_observations)
        _report_non_stationary(state, is_unresolved(chosen) & is_at_max_order, report)
        has_trend = settings.trend == "ct"
        bending = BENDING_IN_SPITE_OF_TREND if has_trend else BENDING
        report.add(bending, _names(state, has_note(chosen, Note.BENDING)))


def _report_non_stationary(state: Fit, is_selected: Bools, report: WarningReport) -> None:
    """Report the series that `max_order` stopped, with advice that the user has not yet taken."""
    if state.settings.sp is None:
        report.add(NON_STATIONARY_WITHOUT_SP, _names(state, is_selected))
        return
    has_few_periods = has_note(state.verdicts, Note.FEW_PERIODS)[is_first(state.verdicts)]
    report.add(NON_STATIONARY, _names(state, is_selected & ~has_few_periods))
    report.add(NON_STATIONARY_WITH_FEW_PERIODS, _names(state, is_selected & has_few_periods))


def _report_hidden_unit_roots(state: Fit, n_observations: Ints, report: WarningReport) -> None:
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
    report.add(HIDDEN_BY_SEASON, _names(state, is_hidden), advised_sp)


def _names(state: Fit, is_selected: Bools) -> list[Hashable]:
    return [state.names[series] for series in np.flatnonzero(is_selected)]

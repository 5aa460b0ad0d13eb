"""Checks of a fit: the series whose orders are less sure than usual. Each takes a `Fit`."""

from itertools import compress

import numpy as np

from skpp._advice.findings import Finding, Kind, select
from skpp._advice.hidden_season import season_hides_unit_root
from skpp._arrays import Bools, Floats
from skpp._data.time import gaps, panels
from skpp._data.time.observations import from_grid
from skpp._data.time.seasons import seasons
from skpp._differencing.choosing.seasonality import MIN_FULL_PERIODS
from skpp._differencing.choosing.verdicts import (
    ImposedBy,
    Note,
    has_note,
    is_first,
    is_last,
    is_unresolved,
)
from skpp._differencing.fit import Fit
from skpp._statistics.block import MIN_LENGTH
from skpp._statistics.differences import after_last_observation
from skpp._warnings import DataWarning, NonStationaryWarning

# On fewer observations than this, the test has little power.
RELIABLE_LENGTH = 20
# `KFold` cuts one fold out of the rows, or two if it is nested, and a shuffled split leaves gaps
# among row numbers. Where labels count rows, the user is not told of gaps such as those.
_MOST_FOLDS_CUT_OUT = 2

TOO_SHORT = Kind(
    "too-short",
    DataWarning,
    f"Fewer than {MIN_LENGTH} observations in {{series}}: too few to test. The order is 0, or "
    "what min_order or shared_order sets, as far as the rows allow. Supply more data, or leave the "
    "series out.",
)
NO_DIFFERENCE_LEFT = Kind(
    "too-short",
    DataWarning,
    "The rows of {series} are too few to give any of the differences that fixed_orders asks for. "
    "Supply more data, fix other orders for these series, or leave them out.",
)
SHORT_SERIES = Kind(
    "short-series",
    DataWarning,
    f"Fewer than {RELIABLE_LENGTH} observations in {{series}}: the test has little power, so do "
    "not lean on its verdict.",
)
MISSING_VALUES = Kind(
    "missing-values",
    DataWarning,
    "Missing values inside {series}: the test closes the gaps, which distorts it if they are "
    "many or long. Impute them first to avoid that.",
)
TOO_MANY_LAGS = Kind(
    "too-many-lags",
    DataWarning,
    "lags={detail} is too large for {series}, so the default rule was used. Lower lags, or "
    "supply more data.",
)
MISSING_VALUES_IN_A_SEASON = Kind(
    "missing-values",
    DataWarning,
    "Missing values inside {series}, whose time index misses steps. Each season keeps its place, "
    "but the test closes the gaps, which distorts it if they are many or long. Add the rows and "
    "impute them to avoid that.",
)
NO_CALENDAR = Kind(
    "no-calendar",
    DataWarning,
    "The dates of {series} do not keep to one calendar, so a seasonal difference may compare "
    "different seasons. Put them on one, for instance with asfreq() or resample().",
)
SPARSE_LABELS = Kind(
    "sparse-labels",
    DataWarning,
    "No season was found in {series}, but the time labels are too sparse or too uneven for any "
    "calendar, so it could only be looked for on row numbers. Add the absent rows with asfreq(), "
    "or sum the rows up over longer steps with resample().",
)
UNEQUAL_CALENDARS = Kind(
    "unequal-calendars",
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
NON_STATIONARY = Kind(
    "still-non-stationary",
    NonStationaryWarning,
    _STILL_NON_STATIONARY + ", or taking logarithms first.",
)
NON_STATIONARY_WITHOUT_SP = Kind(
    "still-non-stationary",
    NonStationaryWarning,
    _STILL_NON_STATIONARY + ", sp, or taking logarithms first.",
)
NON_STATIONARY_WITH_FEW_PERIODS = Kind(
    "still-non-stationary",
    NonStationaryWarning,
    _STILL_NON_STATIONARY + ", or more data: the series is too short for a seasonal difference. "
    f"That takes {MIN_FULL_PERIODS} full periods, or with min_seasonal_order=1, one period and two "
    "more observations.",
)
HIDDEN_SEASON = Kind(
    "hidden-season",
    DataWarning,
    "Seasonal swings seem to hide a unit root in {series}: the test rejects one, so no difference "
    "was taken, but not once the seasonal means are removed. Set sp={detail} to allow a seasonal "
    "difference, and add min_seasonal_order=1 if the season proves too weak to get one. sp=1 keeps "
    "this result without the warning.",
)
_SLOWS_DOWN = (
    "Z(t) rejects a unit root in {series}, but rho is near 1 and Z(rho) does not agree: the sign "
    "of a trend that slows down, not of stationarity. That order was kept. To difference such a "
    'series, set rule="forecast" or min_order'
)
SLOWING_TREND = Kind(
    "slowing-trend", NonStationaryWarning, _SLOWS_DOWN + ', or test it with trend="ct".'
)
SLOWING_TREND_IN_SPITE_OF_CT = Kind("slowing-trend", NonStationaryWarning, _SLOWS_DOWN + ".")
NO_PERIODS = Kind(
    "no-periods",
    DataWarning,
    'sp="auto" needs dates or periods on a calendar, which {series} lacks, so no seasonal '
    "difference was considered. Give the data such an index, or set sp to the period.",
)
_MIXES = (
    "The inner model pools or adds up its series, but {series} take other differences than the "
    "rest, so it mixes levels with changes. "
)
_UNEQUAL_ORDERS = Kind(
    "unequal-orders", DataWarning, _MIXES + "Set shared_order=True in the transformer."
)
_TOO_SHORT_TO_SHARE = Kind(
    "unequal-orders",
    DataWarning,
    _MIXES + "They have too few rows for the differences that the others share. Supply more rows, "
    "or forecast these series on their own.",
)
_FIXED_APART = Kind(
    "unequal-orders",
    DataWarning,
    _MIXES + "Give all series the same fixed_orders, or forecast these series on their own.",
)


def has_gaps(series: Floats) -> Bools:
    """Mark the series, of shape (n_series, n_rows), that have NaN between two observations."""
    is_observed = ~np.isnan(series)
    # A run of observations starts in the first row, or directly after a NaN.
    starts_run = is_observed.copy()
    starts_run[:, 1:] &= ~is_observed[:, :-1]
    return np.count_nonzero(starts_run, axis=1) > 1


def short_series(fit: Fit) -> list[Finding]:
    """Find the series that are too short for the test, or for much power."""
    is_tested = fit.n_observations >= MIN_LENGTH
    is_short = is_tested & (fit.n_observations < RELIABLE_LENGTH)
    test_decides = _test_decides(fit)
    return [
        *TOO_SHORT.found_in(select(fit.names, ~is_tested & test_decides)),
        *SHORT_SERIES.found_in(select(fit.names, is_short & test_decides)),
    ]


def too_short_for_fixed_orders(fit: Fit) -> list[Finding]:
    """Find the series whose fixed differences use up all their rows."""
    n_differences = fit.verdicts["length"][is_last(fit.verdicts)]
    is_fixed = fit.imposed_by == ImposedBy.FIXED_ORDERS
    return NO_DIFFERENCE_LEFT.found_in(select(fit.names, is_fixed & (n_differences == 0)))


def missing_values(fit: Fit) -> list[Finding]:
    """Find the series that have NaN inside, or lack rows, which means the same."""
    has_nan = np.zeros(len(fit.names), dtype=bool)
    lacks_rows = np.zeros(len(fit.names), dtype=bool)
    for group in fit.groups:
        series = group.series
        observations = group.observations
        timeline = observations.timeline
        has_row = from_grid(group.has_row, observations.positions)
        n_rows = fit.n_rows[group.instances].repeat(group.n_columns)
        with_nan = np.flatnonzero(fit.n_observations[series] < n_rows)
        if len(with_nan):
            # Only the time from the first observation to the last counts, and only its own rows.
            is_observed = ~np.isnan(observations.values[with_nan])
            is_inside = np.logical_or.accumulate(is_observed, axis=1)
            is_inside &= ~after_last_observation(observations.values[with_nan])
            is_nan_row = group.has_row[with_nan // group.n_columns] & ~is_observed
            has_nan[series[with_nan]] = (is_nan_row & is_inside).any(axis=1)

        is_cut_for_folds = (
            timeline is not None
            and not timeline.is_regular
            and (
                timeline.labels.dtype.kind == "i"
                or gaps.count_gaps(timeline) <= _MOST_FOLDS_CUT_OUT
            )
        )
        if not is_cut_for_folds:
            lacks_rows[series] = panels.lack_rows(timeline, has_row).repeat(group.n_columns)

    is_tested = fit.n_observations >= MIN_LENGTH
    is_seasonal = fit.orders.period > 1
    return [
        *MISSING_VALUES.found_in(
            select(fit.names, (has_nan | (lacks_rows & ~is_seasonal)) & is_tested)
        ),
        *MISSING_VALUES_IN_A_SEASON.found_in(select(fit.names, lacks_rows & is_seasonal)),
    ]


def labels_without_seasons(fit: Fit) -> list[Finding]:
    """Find labels that cannot support the season that `sp` asks for."""
    settings = fit.settings
    if not settings.difference:
        return []
    lacks_periods = np.zeros(len(fit.names), dtype=bool)
    lacks_calendar = np.zeros(len(fit.names), dtype=bool)
    shifts_seasons = np.zeros(len(fit.names), dtype=bool)
    for group in fit.groups:
        timeline = group.observations.timeline
        lacks_periods[group.series] = settings.sp == "auto" and seasons(timeline) is None
        if timeline is not None and not timeline.is_regular:
            lacks_calendar[group.series] = timeline.labels.dtype.kind != "i"
            shifts_seasons[group.series] = settings.sp is not None and gaps.shifts_seasons(timeline)

    is_seasonal = fit.orders.period > 1
    was_measured = ~np.isnan(fit.verdicts["seasonal_strength"][is_first(fit.verdicts)])
    may_have_lost_season = shifts_seasons & was_measured & ~is_seasonal & _test_decides(fit)
    return [
        *NO_PERIODS.found_in(select(fit.names, lacks_periods & _test_decides(fit))),
        *NO_CALENDAR.found_in(select(fit.names, lacks_calendar & is_seasonal)),
        *SPARSE_LABELS.found_in(select(fit.names, may_have_lost_season)),
    ]


def unequal_calendars(fit: Fit) -> list[Finding]:
    """Find the series that take a period which is a season only on the calendar of others.

    A period that is a season of no series, such as 3 for a direct model, is meant to count rows.
    """
    periods = fit.orders.period
    if len(fit.groups) == 1 or not (periods > 1).any():
        return []
    has_calendar = np.zeros(len(periods), dtype=bool)
    is_season = np.zeros(len(periods), dtype=bool)
    for group in fit.groups:
        series = group.series
        timeline = group.observations.timeline
        if timeline is None or not timeline.is_regular or not (periods[series] > 1).any():
            continue
        has_calendar[series] = True
        is_season[series] = np.isin(periods[series], seasons(timeline) or [])

    findings = []
    for period in np.unique(periods[is_season]).tolist():
        is_out_of_season = has_calendar & ~is_season & (periods == period)
        findings += UNEQUAL_CALENDARS.found_in(select(fit.names, is_out_of_season), str(period))
    return findings


def too_many_lags(fit: Fit) -> list[Finding]:
    """Find the series that were tested with the default lags, instead of the user's."""
    had_too_many = np.zeros(len(fit.names), dtype=bool)
    had_too_many[fit.verdicts["series"][fit.verdicts["too_many_lags"]]] = True
    return TOO_MANY_LAGS.found_in(select(fit.names, had_too_many), repr(fit.settings.lags))


def still_non_stationary(fit: Fit) -> list[Finding]:
    """Find the series that `max_order` stopped. The advice is one that the user has not taken."""
    settings = fit.settings
    if not settings.difference or settings.rule != "test":
        return []
    if settings.min_order == settings.max_order:
        return []  # the user has asked for exactly this order
    chosen = fit.verdicts.take(np.flatnonzero(is_last(fit.verdicts)))
    is_at_max_order = chosen["order"] >= settings.highest_orders(fit.n_observations)
    is_stopped = is_unresolved(chosen) & is_at_max_order & _test_decides(fit)
    if settings.sp is None:
        return NON_STATIONARY_WITHOUT_SP.found_in(select(fit.names, is_stopped))
    has_few_periods = has_note(fit.verdicts, Note.FEW_PERIODS)[is_first(fit.verdicts)]
    return [
        *NON_STATIONARY.found_in(select(fit.names, is_stopped & ~has_few_periods)),
        *NON_STATIONARY_WITH_FEW_PERIODS.found_in(select(fit.names, is_stopped & has_few_periods)),
    ]


def slowing_trends(fit: Fit) -> list[Finding]:
    """Find the series in which Z(t) rejects, but Z(rho) does not agree."""
    is_bending = has_note(fit.verdicts, Note.BENDING)[is_last(fit.verdicts)]
    kind = SLOWING_TREND_IN_SPITE_OF_CT if fit.settings.trend == "ct" else SLOWING_TREND
    return kind.found_in(select(fit.names, is_bending & _test_decides(fit)))


def hidden_unit_roots(fit: Fit) -> list[Finding]:
    """Find the series that pass as stationary only because of a season that `sp` left out."""
    settings = fit.settings
    if settings.sp is not None or not settings.difference:
        return []
    is_stationary_as_given = fit.verdicts["stationary"][is_first(fit.verdicts)]
    is_suspect = is_stationary_as_given & (fit.orders.order == 0) & _test_decides(fit)

    # The shortest period whose season hides a unit root in each series, or 1 if none does.
    hiding_periods = np.ones(len(is_suspect), dtype=np.int64)
    for group in fit.groups:
        series = group.series
        if not is_suspect[series].any():
            continue
        for period in seasons(group.observations.timeline) or []:
            is_long_enough = fit.n_observations[series] >= MIN_FULL_PERIODS * period
            is_unexplained = hiding_periods[series] == 1
            rows = np.flatnonzero(is_suspect[series] & is_long_enough & is_unexplained)
            is_hidden = season_hides_unit_root(group.observations.values, rows, period, settings)
            hiding_periods[series[rows[is_hidden]]] = period

    is_hidden = hiding_periods > 1
    distinct_periods = np.unique(hiding_periods[is_hidden])
    advised_sp = str(distinct_periods[0]) if len(distinct_periods) == 1 else '"auto"'
    return HIDDEN_SEASON.found_in(select(fit.names, is_hidden), advised_sp)


FIT_CHECKS = [
    short_series,
    too_short_for_fixed_orders,
    missing_values,
    labels_without_seasons,
    unequal_calendars,
    too_many_lags,
    still_non_stationary,
    slowing_trends,
    hidden_unit_roots,
]


def _test_decides(fit: Fit) -> Bools:
    """Mark the series whose own tests bear on their orders, if only as a vote for a shared one."""
    regardless = [ImposedBy.FIXED_ORDERS, ImposedBy.PANEL_SEASON, ImposedBy.PANEL_LEVELS]
    return (fit.imposed_by[:, None] != [each.value for each in regardless]).all(axis=1)


def unequal_orders(fit: Fit) -> list[Finding]:
    """Find the series whose differences are not those that most instances take.

    This is no part of `FIT_CHECKS`, since it matters only where one model pools the series.
    """
    orders = fit.orders
    n_instances = len(fit.keys)
    # Shape (n_instances, 2, n_columns): the periods and the orders of each instance.
    choices = np.stack(
        [orders.period.reshape(n_instances, -1), orders.order.reshape(n_instances, -1)], axis=1
    )
    distinct, counts = np.unique(choices, axis=0, return_counts=True)
    usual = distinct[counts.argmax()]
    shared = fit.panel.shared
    if (fit.imposed_by == ImposedBy.FIXED_ORDERS).any():
        kind = _FIXED_APART
    elif shared is None:
        kind = _UNEQUAL_ORDERS
    else:
        kind = _TOO_SHORT_TO_SHARE
        usual = np.array([[shared.period], [shared.order]])
    is_unusual = (choices != usual).any(axis=1)
    return kind.found_in(compress(fit.names, is_unusual.ravel()))

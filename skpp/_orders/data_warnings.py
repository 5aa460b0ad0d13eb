"""The warnings about data that make a test, or the order chosen from it, less reliable."""

import numpy as np

from skpp._orders.seasonality import MIN_FULL_PERIODS
from skpp._statistics.block import MIN_LENGTH, Bools, Floats
from skpp._warnings import DataWarning, NonStationaryWarning, WarningTemplate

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

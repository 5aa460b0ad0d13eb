"""Noticing that the rows of a table without ids are several series, one after the other.

A *seam* is a row that does not continue the row before it. It shows where a lag column stops
matching y's earlier rows, or where an integer index starts again. The jumps at the seams can change
the order: thirty random walks that all start near zero look stationary together.

One series has seams too, where `KFold` has cut it or rows were dropped, and that is right use. So
the warning is given only if the order changes, beyond doubt, once the seams are closed.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from skpp._arrays import Floats
from skpp._data.labels import SET_INDEX
from skpp._differencing.choosing.search import Search, SeriesOnCalendar, nothing_imposed
from skpp._differencing.choosing.settings import Settings
from skpp._differencing.choosing.verdicts import is_last
from skpp._differencing.fit import candidate_periods
from skpp._differencing.series_group import SeriesGroup
from skpp._sklearn.regressor.lag_lookup import SHARE_OF_STEP
from skpp._statistics.block import MIN_LENGTH
from skpp._warnings import DataWarning, WarningReport, WarningTemplate

# The jumps at the seams must be this many times as large as the other steps, in root mean square.
# A dropped row leaves a jump of about one step.
_LARGE_JUMP = 2
# `KFold` leaves just one seam. If all that it does is add a difference, which costs little, its
# jump must be this large.
_LARGE_SINGLE_JUMP = 5
# A lower order must be found at this significance level. At the usual level, closing the one seam
# of a fold would lower the order of about 1 random walk in 30.
_STRICT_ALPHA = 0.001
# A Dickey-Fuller statistic below this shows some pull towards the mean. It is about the 20% point.
_MEAN_REVERTING = -2.2

_STACKED = WarningTemplate(
    DataWarning,
    "In {series}, some rows do not continue the row before, and the jumps there change the number "
    "of differences, {detail}. If y holds several series, give X and y a MultiIndex with "
    f"{SET_INDEX}. If it is one series with rows left out, as under KFold, give it a date "
    "index, or set min_order and max_order.",
)


def previous_by_index(y: Floats, index: pd.Index) -> Floats:
    """Return the value before each row, and NaN where an integer index starts again.

    `pd.concat` of several series leaves such an index: 0, 1, 2, 0, 1, 2.
    """
    previous = np.append(np.nan, y[:-1])
    if index.dtype.kind == "i" and not index.is_unique:
        labels = index.to_numpy()
        previous[1:][labels[1:] < labels[:-1]] = np.nan
    return previous


def previous_by_lag(y: Floats, column: Floats, lag: int) -> Floats:
    """Return the value before each row, given a column that holds one of y's lags.

    Lag 1 is that value. A longer lag differs from y's earlier rows for `lag` rows from each seam
    on, and does not tell the value before the seam, which is therefore NaN.
    """
    if lag == 1:
        return column
    previous = np.append(np.nan, y[:-1])
    steps = np.abs(y - previous)
    if np.isnan(steps).all():
        return previous
    earlier = y[:-lag]
    is_equal = np.abs(column[lag:] - earlier) <= SHARE_OF_STEP * np.nanmedian(steps)
    differs = np.zeros(len(y), dtype=bool)
    differs[lag:] = ~is_equal & ~np.isnan(earlier)
    previous[1:][differs[1:] & ~differs[:-1]] = np.nan
    return previous


def check_seams(
    y_series: SeriesGroup, previous: Floats, settings: Settings, report: WarningReport
) -> None:
    """Warn if the seams of one series have changed its order.

    `previous` has the shape (n_rows,). It holds the true value before each row, or NaN if that is
    not known.
    """
    timeline = y_series.observations.timeline
    has_dates = timeline is not None and timeline.labels.dtype.kind != "i"
    if has_dates:
        return  # dates do not repeat, so this is one series
    y = y_series.observations.rows.values[0]
    is_observed = ~np.isnan(y)
    y = y[is_observed]
    previous = previous[is_observed]
    steps = y - previous
    is_known = ~np.isnan(steps)
    if np.count_nonzero(is_known) < MIN_LENGTH:
        return
    steps[~is_known] = steps[is_known].mean()
    jumps = _jumps_at_seams(y, steps)
    if not len(jumps) or np.sqrt(np.mean(jumps**2)) <= _LARGE_JUMP:
        return

    y_without_jumps = y[0] + np.cumsum(steps) - steps[0]
    n_chosen = int(y_series.orders.n_differences[0])
    n_without_jumps = _count_differences(y_without_jumps, settings)
    if n_without_jumps == n_chosen:
        return
    if n_without_jumps < n_chosen:
        if len(jumps) == 1 and abs(jumps[0]) <= _LARGE_SINGLE_JUMP:
            return
        strict = replace(settings, alpha=min(settings.alpha, _STRICT_ALPHA))
        is_beyond_doubt = _count_differences(y_without_jumps, strict) < n_chosen
    elif n_chosen == 0:
        # Closing a seam shifts all later rows, which can make a stationary series look like a walk.
        is_beyond_doubt = not _reverts_to_mean(previous[is_known], steps[is_known])
    else:
        is_beyond_doubt = True
    if is_beyond_doubt:
        report.add(_STACKED, y_series.names, f"from {n_without_jumps} to {n_chosen}")


def _jumps_at_seams(y: Floats, steps: Floats) -> Floats:
    """Return how far y jumps at each seam, in units of the root mean square of its true `steps`."""
    jumps = np.diff(y) - steps[1:]
    jumps = jumps[np.abs(jumps) > SHARE_OF_STEP * np.abs(steps).mean()]
    if not len(jumps):
        return jumps
    # Dividing by the largest jump keeps the squares finite. Constants have steps of 0.
    largest = np.abs(jumps).max()
    usual_step = max(np.sqrt(np.mean((steps / largest) ** 2)), np.finfo(float).eps)
    return np.asarray(jumps / largest / usual_step)


def _count_differences(y: Floats, settings: Settings) -> int:
    """Return how many differences a fit would take of a series without dates, seasonal included."""
    series = SeriesOnCalendar(np.array([0]), y[None], candidate_periods(None, settings))
    verdicts = Search([series], settings).run(nothing_imposed(1))
    (chosen,) = verdicts[is_last(verdicts)]
    return int(chosen["order"]) + (1 if chosen["period"] > 1 else 0)


def _reverts_to_mean(previous: Floats, steps: Floats) -> bool:
    """Tell whether the steps tend to be negative after high values, and positive after low ones.

    This is the Dickey-Fuller regression. It takes each row on its own, so seams do not disturb it.
    """
    previous = previous / np.abs(previous).max(initial=np.finfo(float).tiny)
    steps = steps / np.abs(steps).max(initial=np.finfo(float).tiny)
    if np.ptp(previous) == 0 or np.ptp(steps) == 0:
        return False
    correlation = np.corrcoef(previous, steps)[0, 1]
    # The t statistic of the slope is r * sqrt((n - 2) / (1 - r**2)).
    unexplained = max(1 - correlation**2, 0)
    return bool(correlation * np.sqrt(len(steps) - 2) < _MEAN_REVERTING * np.sqrt(unexplained))

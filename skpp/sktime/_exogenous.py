"""The exogenous rows that the inner forecaster is shown for one instance.

It sees a row of X for each row of y, also where y is imputed. X must have every row at which y
has a value or is forecast. It may lack the others, and those are imputed here.
"""

import numpy as np
import pandas as pd

from skpp._arrays import Bools, Floats, Ints
from skpp._differencing.forecasting import exogenous
from skpp._warnings import first_few
from skpp.sktime._request import ForecastRequest

_REMEDY_FOR_FUTURE = (
    "A level is the sum of all differences before it, so X must cover every step up to the last "
    "of fh. In evaluate(), pass a cv_X whose horizon has no gaps."
)
_REMEDY_FOR_PAST = "Pass X with every row of y, in update() too."


def rows_at(request: ForecastRequest, positions: Ints) -> pd.DataFrame:
    """Return X at increasing positions as the inner forecaster sees it. Raise if it lacks one."""
    assert request.X is not None
    is_y_missing = _is_y_missing(request, int(positions.max(initial=0)) + 1)
    _require_rows(request, positions[~is_y_missing[positions]])

    if request.difference_X:
        # The first difference also needs the rows before it.
        warmup = int(request.series.orders.warmup.max())
        _require_rows(request, np.flatnonzero(~is_y_missing[: positions[0]])[-warmup:])
        differenced = _difference(request, is_y_missing)
        rows = pd.DataFrame(differenced[:, positions].T, columns=request.X.columns)
    else:
        rows = _impute_rows(request, positions, is_y_missing[positions])
    return rows.set_axis(request.translator.to_labels(positions))


def rows_for_forecast(request: ForecastRequest, steps: Ints, *, look_ahead: bool) -> pd.DataFrame:
    """Return the X that goes with a relative horizon of the inner forecaster.

    Past rows are included only if a past step is asked for, since some forecasters take the
    first rows of X for the future, whatever their labels. Rows beyond the horizon are included
    only for a forecaster that may `look_ahead`.
    """
    n_past = request.series.n_past
    positions = request.translator.from_steps(steps)
    parts = []

    if positions[0] < n_past:
        parts.append(_unbroken_past(request, positions[0]))

    future = positions[positions >= n_past]
    if not request.series.is_differenced:
        # The steps may be those of other instances too. This one need not have rows for them.
        own = [request.horizon.positions, request.X_positions, request.horizon.holidays]
        future = np.intersect1d(future, np.concatenate(own))
    parts.append(future)

    if look_ahead:
        parts.append(_unbroken_future(request, max(positions[-1] + 1, n_past)))
    return rows_at(request, np.concatenate(parts))


def lacking_rows(request: ForecastRequest, positions: Ints) -> Ints:
    """Pick the positions at which X must have a row, but has none."""
    is_y_missing = _is_y_missing(request, int(positions.max(initial=0)) + 1)
    return np.setdiff1d(positions[~is_y_missing[positions]], request.X_positions)


def past_as_shown(request: ForecastRequest) -> Floats:
    """Return the numeric columns, differenced if they are to be, with shape (n_columns, n_past)."""
    n_past = request.series.n_past
    if request.X is None:
        return np.empty((0, n_past))
    if request.difference_X:
        return _difference(request, _is_y_missing(request, request.n_positions))[:, :n_past]
    return numeric_past(request.X, n_past)


def numeric_past(X: pd.DataFrame, n_past: int) -> Floats:
    """Return the numeric columns of an X indexed by position, with shape (n_columns, n_past)."""
    return exogenous.numeric(_at_every_position(X, n_past))


def _is_y_missing(request: ForecastRequest, n_positions: int) -> Bools:
    """Mark the past positions without any value of y, and the future holidays.

    The result covers the first `n_positions`, and at least the whole past.
    """
    n_past = request.series.n_past
    is_missing = np.isin(np.arange(max(n_positions, n_past)), request.horizon.holidays)
    is_missing[:n_past] = np.isnan(request.series.observations.values).all(axis=0)
    return is_missing


def _difference(request: ForecastRequest, is_y_missing: Bools) -> Floats:
    """Difference X as y is differenced. The result has shape (n_columns, len(is_y_missing))."""
    n_positions = len(is_y_missing)
    values = exogenous.read(_at_every_position(request.X, n_positions))
    is_holiday = np.isin(np.arange(n_positions), request.horizon.holidays)
    return exogenous.difference_with_imputation(values, request.series, is_holiday, is_y_missing)


def _at_every_position(X: pd.DataFrame, n_positions: int) -> pd.DataFrame:
    """Return a row for each of the first positions, with NaN where X has none."""
    return X.reindex(range(n_positions)).infer_objects()


def _impute_rows(request: ForecastRequest, positions: Ints, is_y_missing: Bools) -> pd.DataFrame:
    """Return X at the positions, with the values imputed that it lacks where y is missing too.

    A column of floats gets its past mean, which goes with the mean difference that y gets there.
    Any other column, such as a category, repeats a neighbouring value.
    """
    X = request.X
    assert X is not None
    # Starting from the latest existing row, rather than from NaN, keeps each column's dtype.
    latest_rows = np.searchsorted(request.X_positions, positions, side="right") - 1
    rows = X.iloc[np.maximum(latest_rows, 0)]

    is_absent = ~np.isin(positions, request.X_positions)
    needs_imputing = is_absent[:, None] | (rows.isna().to_numpy() & is_y_missing[:, None])
    if not needs_imputing.any():
        return rows

    rows = rows.copy()
    neighbours = X.ffill().bfill().loc[rows.index]
    for column in np.flatnonzero(needs_imputing.any(axis=0)):
        values = X.iloc[:, column]
        if values.dtype.kind == "f":
            imputed = values[values.index < request.series.n_past].mean()
        else:
            imputed = neighbours.iloc[:, column].array
        rows.isetitem(column, rows.iloc[:, column].mask(needs_imputing[:, column], imputed))
    return rows


def _unbroken_past(request: ForecastRequest, first_asked: int) -> Ints:
    """List the past positions, going back from `first_asked` for as long as X has rows."""
    past = request.translator.shown(0, request.series.n_past)
    lacking = lacking_rows(request, past)
    last_break = lacking[lacking < first_asked].max(initial=-1)
    return past[past > last_break]


def _unbroken_future(request: ForecastRequest, start: int) -> Ints:
    """List the positions from `start` on, for as long as X has rows."""
    n_later_rows = int(np.count_nonzero(request.X_positions >= start))
    stop = start + n_later_rows + len(request.translator.hidden)
    later = request.translator.shown(start, stop)
    return later[np.logical_and.accumulate(np.isin(later, request.X_positions))]


def _require_rows(request: ForecastRequest, positions: Ints) -> None:
    absent = np.setdiff1d(positions, request.X_positions)
    if len(absent):
        series = request.series
        remedy = _REMEDY_FOR_FUTURE if absent[0] >= series.n_past else _REMEDY_FOR_PAST
        label = series.timeline.labels_at(absent[:1])[0]
        raise ValueError(
            f"The exogenous X has no row for {first_few(series.names)} at {label}. {remedy}"
        )

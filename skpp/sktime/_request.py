"""One call to `DifferencedForecaster`, instance by instance: its horizon and its rows of X.

The inner forecaster sees a row of X for each row of y, also where y is imputed. X must have every
row at which y has a value or is forecast. It may lack the others, and those are imputed here.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from itertools import compress
from typing import TypeAlias

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from skpp._advice.alignment import ForecastSpan
from skpp._arrays import Bools, Floats, Ints
from skpp._data.instances import Key
from skpp._data.time.observations import Observations
from skpp._data.time.timeline import Timeline
from skpp._differencing.forecasting import exogenous
from skpp._differencing.forecasting.imputation import ImputedSeries
from skpp._warnings import first_few
from skpp.sktime import _containers
from skpp.sktime._fitted import InnerForecasters
from skpp.sktime._horizons import Horizon, IndexTranslator, align_horizon

_REMEDY_FOR_FUTURE = (
    "A level is the sum of all differences before it, so X must cover every step up to the last "
    "of fh. In evaluate(), pass a cv_X whose horizon has no gaps."
)
_REMEDY_FOR_PAST = "Pass X with every row of y, in update() too."


@dataclass(frozen=True, eq=False)
class ForecastRequest:
    """Everything that a forecast of one instance needs, with all labels turned into positions.

    `fit` and `update` make one too, since they need the same aligned rows of y and X.

    Attributes
    ----------
    series : ImputedSeries
        The past levels and differences of y.
    horizon : Horizon
        The positions to forecast. It is empty in `update`, and in a `fit` without `fh`.
    X : DataFrame or None
        The exogenous rows, past and future, with their increasing positions as the index.
    difference_X : bool
        Whether X is to take the differences that y takes. It is False if y takes none.
    translator : IndexTranslator
        Converts these positions to the labels that the inner forecaster knows.
    """

    series: ImputedSeries
    horizon: Horizon
    X: pd.DataFrame | None
    difference_X: bool
    translator: IndexTranslator

    @property
    def n_positions(self) -> int:
        """The number of past positions, and of future ones up to the end of the horizon."""
        return max(self.series.n_past, int(self.horizon.positions.max(initial=0)) + 1)

    @property
    def is_holiday(self) -> Bools:
        """Which of the `n_positions` are holidays."""
        return np.isin(np.arange(self.n_positions), self.horizon.holidays)

    @property
    def X_positions(self) -> Ints:
        """The positions at which X has a row."""
        assert self.X is not None
        return _positions(self.X)

    @property
    def span(self) -> ForecastSpan:
        """The time that the forecast covers, for the checks of the calendar."""
        past = self.series
        future = range(past.n_past, self.n_positions)
        return ForecastSpan(past.timeline, past.orders, past.names, self.horizon.holidays, future)

    def accumulating_series(self) -> list[Hashable]:
        """Name the series in which a forecast builds on the forecast of an earlier step."""
        n_future_rows = len(self.translator.shown(self.series.n_past, self.n_positions))
        return list(compress(self.series.names, self.series.orders.accumulates(n_future_rows)))


Requests: TypeAlias = Mapping[Key, ForecastRequest]


def make_requests(
    inner: InnerForecasters,
    instances: Mapping[Key, ImputedSeries],
    fh: ForecastingHorizon | None,
    *,
    with_X: bool,
    given_X: pd.DataFrame | None = None,
) -> dict[Key, ForecastRequest]:
    """Align the horizon and the exogenous rows with each of the instances.

    If the call is `with_X`, the requests hold the remembered exogenous rows and those of
    `given_X`. Otherwise they hold none, and `given_X` serves only to show the future holidays.
    """
    remembered = _containers.split_by_instance(inner.X if with_X else None)
    needs_given_X = with_X or any(series.timeline.has_holidays for series in instances.values())
    given = _containers.split_by_instance(given_X if needs_given_X else None)
    requests = {}
    for key, series in instances.items():
        X = None
        if with_X or key in given:
            X = _align_exogenous(series, remembered.get(key), given.get(key))
        horizon = _choose_horizon(fh, series, X, needs_every_row=with_X and series.is_differenced)
        requests[key] = ForecastRequest(
            series=series,
            horizon=horizon,
            X=X if with_X else None,
            difference_X=bool(inner.difference_X) and series.is_differenced,
            translator=IndexTranslator(series.timeline, inner.labellings[key], horizon.holidays),
        )
    return requests


def _align_exogenous(
    series: ImputedSeries, remembered: pd.DataFrame | None, given: pd.DataFrame | None
) -> pd.DataFrame:
    """Join one instance's exogenous rows, with their positions as the index.

    The rows `given` to this call come first. The `remembered` ones fill in the rest of the past.
    """
    parts = []
    if given is not None:
        given = _index_by_position(given, series.timeline)
    if remembered is not None:
        remembered = _index_by_position(remembered, series.timeline)
        remembered = remembered[remembered.index < series.n_past]
        if given is not None:
            is_replaced = remembered.index.isin(given.index)
            remembered = remembered[~is_replaced].reindex(columns=given.columns)
        parts.append(remembered)
    if given is not None:
        parts.append(given)

    if not parts:
        return pd.DataFrame()
    # pandas warns if an empty table takes part in a concatenation.
    with_rows = [part for part in parts if len(part)]
    return pd.concat(with_rows).sort_index() if with_rows else parts[-1]


def _index_by_position(X: pd.DataFrame, timeline: Timeline) -> pd.DataFrame:
    """Replace labels by positions, and drop the rows that are off y's calendar or before y."""
    positions, is_on_calendar = timeline.positions_of(X.index)
    is_kept = is_on_calendar & (positions >= 0)
    if is_kept.all():
        return X.set_axis(positions)
    return X[is_kept].set_axis(positions[is_kept])


def _choose_horizon(
    fh: ForecastingHorizon | None,
    series: ImputedSeries,
    X: pd.DataFrame | None,
    *,
    needs_every_row: bool,
) -> Horizon:
    """Align the horizon, with the future holidays that X shows by lacking their rows."""
    if X is None:
        return align_horizon(fh, series.timeline, None)
    X_positions = _positions(X)
    horizon = align_horizon(fh, series.timeline, X_positions)
    if needs_every_row or np.isin(horizon.positions, X_positions).all():
        return horizon

    # Otherwise X may hold only the rows that are asked for. If fh=[1, 3] comes with X for Monday
    # and Wednesday, then Tuesday is no holiday: step 3 would be a day that X lacks.
    without_holidays = align_horizon(fh, series.timeline, None)
    if np.isin(without_holidays.positions, X_positions).all():
        return without_holidays
    return horizon


def _positions(X: pd.DataFrame) -> Ints:
    return X.index.to_numpy(dtype=np.int64)


# --- The exogenous rows that the inner forecaster is shown ---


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
    return exogenous.numeric(_at_every_position(request.X, n_past))


def numeric_beside(X: pd.DataFrame, y: Observations) -> Floats:
    """Return the numeric columns of an X with time labels, with shape (n_columns, len(y))."""
    assert y.timeline is not None
    return exogenous.numeric(_at_every_position(_index_by_position(X, y.timeline), len(y)))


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

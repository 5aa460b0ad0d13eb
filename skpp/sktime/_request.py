"""Aligning one call to `DifferencedForecaster` in time, instance by instance."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from skpp._arrays import Bools, Ints
from skpp._data.instances import Key
from skpp._differencing import clock_changes, lost_days
from skpp._differencing.forecasting.imputation import ImputedSeries
from skpp._warnings import WarningReport
from skpp.sktime import _panels
from skpp.sktime._horizons import Horizon, align_horizon
from skpp.sktime._inner.forecasters import InnerForecasters
from skpp.sktime._inner.translator import IndexTranslator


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

    def accumulating_series(self) -> list[Hashable]:
        """Name the series in which a forecast builds on the forecast of an earlier step."""
        n_future_rows = len(self.translator.shown(self.series.n_past, self.n_positions))
        return list(compress(self.series.names, self.series.orders.accumulates(n_future_rows)))

    def report_doubts(self, report: WarningReport) -> None:
        """Warn of whatever in the calendar may put the forecast at wrong levels."""
        series = self.series
        future = range(series.n_past, self.n_positions)
        clock_changes.report_clock_change(
            series.timeline, series.orders, series.names, future, report
        )
        lost_days.report_lost_days(
            series.timeline, series.orders, series.names, self.horizon.holidays, future, report
        )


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
    remembered = _panels.split_by_instance(inner.X if with_X else None)
    needs_given_X = with_X or any(series.has_holidays for series in instances.values())
    given = _panels.split_by_instance(given_X if needs_given_X else None)
    requests = {}
    for key, series in instances.items():
        X = None
        if with_X or key in given:
            X = align_exogenous(series, remembered.get(key), given.get(key))
        horizon = _choose_horizon(fh, series, X, needs_every_row=with_X and series.is_differenced)
        requests[key] = ForecastRequest(
            series=series,
            horizon=horizon,
            X=X if with_X else None,
            difference_X=bool(inner.difference_X) and series.is_differenced,
            translator=IndexTranslator(series.timeline, inner.labellings[key], horizon.holidays),
        )
    return requests


def align_exogenous(
    series: ImputedSeries, remembered: pd.DataFrame | None, given: pd.DataFrame | None
) -> pd.DataFrame:
    """Join one instance's exogenous rows, with their positions as the index.

    The rows `given` to this call come first. The `remembered` ones fill in the rest of the past.
    """
    parts = []
    if given is not None:
        given = _index_by_position(given, series)
    if remembered is not None:
        remembered = _index_by_position(remembered, series)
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


def _index_by_position(X: pd.DataFrame, series: ImputedSeries) -> pd.DataFrame:
    """Replace labels by positions, and drop the rows that are off y's calendar or before y."""
    positions, is_on_calendar = series.timeline.positions_of(X.index)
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

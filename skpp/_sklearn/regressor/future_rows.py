"""The rows that `forecast` predicts: their labels, and what the user's X holds for them."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.utils import indexable

from skpp._arrays import Floats, Ints
from skpp._data import features, long_tables, tables
from skpp._data.features import Names
from skpp._data.instances import SINGLE
from skpp._data.tables import ParsedInput
from skpp._data.time.time_index import require_same_kind
from skpp._differencing.fit import Fit
from skpp._sklearn.regressor.stored import RegressorFit
from skpp._warnings import first_few


@dataclass(frozen=True, eq=False)
class FutureRows:
    """The next steps of every series, series by series.

    Attributes
    ----------
    index : Index of shape (n_series * horizon,)
        The time, or (id, time).
    others : array-like of shape (n_series * horizon, n_other_columns), or None
        The columns that are no lags, in the kind of table that the fit had. None if it had none.
    names : Names
        Those of the fit.
    lag_positions : list of int
        Which columns of the fit are lags.
    """

    index: pd.Index
    others: Any
    names: Names
    lag_positions: list[int]

    @classmethod
    def read(
        cls, fit: Fit, fitted: RegressorFit, n_features: int | None, horizon: int, X: Any
    ) -> Self:
        """Find the future rows in X, which may be None if the fit had only lag columns.

        `n_features` is None if the fit was on a list of texts.
        """
        names = fitted.names
        lag_positions = [] if fitted.recursion is None else fitted.recursion.lag_columns.columns
        columns = names.columns or list(range(n_features or 1))
        needed = [name for position, name in enumerate(columns) if position not in lag_positions]
        if X is None and needed:
            raise ValueError(
                f"The fit had the columns {first_few(needed)}, whose future values only you know. "
                "Pass them as X, with a row for each series and step."
            )
        if X is None:
            index = _with_ids(fit, fit.next_labels(horizon), names.levels)
            return cls(index, None, names, lag_positions)

        features.refuse_shapeless(X)
        long_tables.refuse_reordered_levels(X, names.levels, "X")
        (X,) = indexable(X)
        rows, times = _find_rows(fit, fitted, horizon, X)
        index = _with_ids(fit, times, names.levels)
        others = features.pick_rows(X, rows) if needed else None
        if needed and names.columns:
            others = _columns_by_name(others, columns, needed, as_polars=names.is_polars)
        elif needed and lag_positions:
            others = _columns_by_position(others, columns, needed)
        if isinstance(others, pd.DataFrame | pd.Series):
            others = others.set_axis(index)
        return cls(index, others, names, lag_positions)

    def make_X(self, rows: Ints, lags: Floats) -> Any:
        """Return some rows with all columns of the fit, given lags of shape (n_lags, n_rows)."""
        columns = self.names.columns
        if not columns:
            others = np.empty((len(rows), 0)) if self.others is None else self.others[rows]
            is_numeric = others.dtype.kind in "biuf"
            X = np.empty((len(rows), len(lags) + others.shape[1]), float if is_numeric else object)
            X[:, self.lag_positions] = lags.T
            X[:, np.delete(np.arange(X.shape[1]), self.lag_positions)] = others
            return X

        lag_names = [columns[position] for position in self.lag_positions]
        if self.names.is_polars:
            frame = _polars_frame(dict(zip(lag_names, lags, strict=True)))
            frame = frame if self.others is None else frame.hstack(self.others[rows])
        else:
            frame = pd.DataFrame(lags.T, self.index[rows], lag_names, copy=False)
            if self.others is not None:
                frame = pd.concat([frame, self.others.take(rows).set_axis(frame.index)], axis=1)
        return frame if list(frame.columns) == columns else frame[columns]


def _with_ids(fit: Fit, times: pd.Index, level_names: list[Hashable]) -> pd.Index:
    """Make the index of the result, given the times of one series after the other."""
    if SINGLE in fit:
        timeline = fit.instance(SINGLE).observations.timeline
        assert timeline is not None  # without labels, a regressor's fit numbers its rows
        declared = None if timeline.calendar is None else timeline.calendar.declared
        if isinstance(times, pd.DatetimeIndex) and declared is not None:
            dates = pd.date_range(times[0], periods=len(times), freq=declared, unit=times.unit)
            times = dates if dates.equals(times) else times  # the same dates, with their `freq`
        return times.rename(timeline.labels.name)
    ids = pd.MultiIndex.from_tuples(fit.keys)
    time_codes, distinct_times = pd.factorize(times, sort=True)
    id_codes = [np.repeat(codes, len(times) // len(ids)) for codes in ids.codes]
    return pd.MultiIndex(
        [*ids.levels, distinct_times], [*id_codes, time_codes], names=level_names or None
    )


def _find_rows(fit: Fit, fitted: RegressorFit, horizon: int, X: Any) -> tuple[Ints, pd.Index]:
    """Return where each future row is in X, and its time. Other rows of X are ignored.

    The rows are placed as `update` would place them. So X may skip a holiday of trading days,
    which no calendar can foresee.
    """
    index = features.read_index(X, fitted.differencer.integer_labels)
    series = fit.numbers(index.keys)  # this raises if X lacks the id levels of the fit
    n_rows = int(index.boundaries[-1])
    if index.times is None:
        return _rows_in_order(fit, horizon, n_rows)
    if index.is_panel and fit.longest_timeline is not None:
        require_same_kind(index.times, fit.longest_timeline.labels)
    table = ParsedInput(np.full((1, n_rows), np.nan), index, fit.columns, source=None)
    aligned = fit.align(table, holds="update")
    if not all(block.series.is_labelled(block.rows) for block in aligned.blocks):
        rows, times = _rows_in_order(fit, horizon, n_rows)
        return index.to_source_rows(rows), times

    whole_calendar = fitted.recursion is not None and fitted.recursion.counts_whole_calendar
    steps = aligned.steps_after_last_row(whole_calendar=whole_calendar)
    future = np.flatnonzero((steps >= 1) & (steps <= horizon))
    rows = np.full((len(fit.keys), horizon), -1)
    rows[np.repeat(series, index.n_rows)[future], steps[future].astype(np.int64) - 1] = future
    rows = rows.ravel()
    if (rows < 0).any():
        raise _missing_rows_error(fit, horizon, np.flatnonzero(rows < 0))
    times = index.times[rows if index.time_codes is None else index.time_codes[rows]]
    return index.to_source_rows(rows), times


def _rows_in_order(fit: Fit, horizon: int, n_rows: int) -> tuple[Ints, pd.Index]:
    if n_rows != horizon:
        raise ValueError(
            f"X has {n_rows} row(s), and no time labels that continue those of the fit. Pass one "
            f"row for each of the {horizon} step(s), in their order."
        )
    return np.arange(horizon), fit.next_labels(horizon)


def _missing_rows_error(fit: Fit, horizon: int, missing: Ints) -> ValueError:
    where = str(fit.next_labels(horizon)[missing[0]])
    if SINGLE not in fit:
        where = f"{fit.names[missing[0] // horizon]!r} at {where}"
    return ValueError(
        f"X lacks {len(missing)} future row(s), first that of {where}. Pass a row for each of the "
        f"{horizon} step(s) after the last remembered row of every series, also of one that has "
        "ended. Other rows are ignored, so reindex X to all ids and times with fill_value=0."
    )


def _columns_by_name(
    X: Any, fitted: list[Hashable], needed: list[Hashable], *, as_polars: bool
) -> Any:
    """Return the needed columns as a pandas or polars frame, for a fit on such a frame."""
    if tables.is_series(X):
        X = X.to_frame()
    if not hasattr(X, "columns"):
        X = pd.DataFrame(_columns_by_position(X, fitted, needed), columns=needed).infer_objects()
    if absent := [name for name in needed if name not in X.columns]:
        raise ValueError(f"X lacks the column(s) {first_few(absent)}, which the fit had. Add them.")
    if tables.is_polars(X) == as_polars:
        return X[needed]
    make_frame = _polars_frame if as_polars else pd.DataFrame
    return make_frame({name: X[name].to_list() for name in needed})


def _polars_frame(columns: dict[Any, Any]) -> Any:
    import polars  # only a fit on a polars frame gets here

    return polars.DataFrame(columns)


def _columns_by_position(X: Any, fitted: list[Hashable], needed: list[Hashable]) -> np.ndarray:
    """Return the needed columns of a table that has either just those, or all of the fit."""
    array = tables.as_array(X).reshape(features.count(X), -1)
    if array.shape[1] == len(fitted):
        return array[:, [fitted.index(name) for name in needed]]
    if array.shape[1] != len(needed):
        raise ValueError(
            f"X has {array.shape[1]} column(s), but the fit had {len(needed)} besides its lags: "
            f"{first_few(needed)}. Pass those, in that order."
        )
    return array

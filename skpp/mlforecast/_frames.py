"""mlforecast's tables: pandas or polars, with ids and times as columns.

This module reads and writes them, and finds the rows that forecasts and fitted values stand for.
"""

from collections.abc import Hashable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from skpp._arrays import Floats, Ints
from skpp._data import long_tables, tables
from skpp._data.instances import InstanceIndex
from skpp._data.tables import ParsedInput
from skpp._differencing.fit import Fit
from skpp._warnings import first_few

# Relative to a series' largest difference. Later transforms may round the target to float32.
_TOLERANCE = 1e-3


def read_index(ids: Any, times: Any, frequency: Any = None) -> InstanceIndex:
    """Read a column of ids and a column of times.

    The instances are numbered as they first appear, which is how mlforecast numbers them. The
    user has said which column is time, so names such as "launch_date" for the ids are no concern.
    """
    id_codes, distinct_ids = _factorize_ids(ids)
    time_codes, distinct_times = pd.factorize(_as_pandas_times(times), sort=True)
    if isinstance(times, pd.Series) and isinstance(distinct_times, pd.DatetimeIndex):
        # The forecasts will be dated by this frequency, which may have its own holidays. If the
        # dates do not keep to it, their calendar is inferred as for any long table.
        with suppress(ValueError):
            distinct_times = pd.DatetimeIndex(distinct_times, freq=frequency)
    return _read_codes([distinct_ids, distinct_times], [id_codes, time_codes])


def read_forecast_index(ids: Any, steps: list[int]) -> InstanceIndex:
    """Read the ids of a forecast, in which each id has one row for each step, in that order.

    Its dates are not read, because they often stray from the calendar. In polars, the quarter
    after 30 September ends on 30 December, and dates lose their time zone.
    """
    id_codes, distinct_ids = _factorize_ids(ids)
    step_codes = np.empty(len(ids), dtype=np.int64)
    step_codes[np.argsort(id_codes, kind="stable")] = np.tile(
        np.arange(len(steps)), len(distinct_ids)
    )
    return _read_codes([distinct_ids, pd.Index(steps)], [id_codes, step_codes])


def read_column(column: Any, index: InstanceIndex) -> ParsedInput:
    """Read a column of numbers from the table that has this index."""
    values, names = tables.read_values(column)
    source = pd.Series(values[0], name=names[0], copy=False)
    return ParsedInput.from_table_order(values, index, names, source)


def with_columns(frame: Any, columns: dict[Hashable, np.ndarray]) -> Any:
    """Return a table in which some columns are replaced. The given table stays as it is."""
    if tables.is_polars(frame):
        return frame.with_columns(type(frame)(columns))
    frame = frame.copy(deep=False)
    for name, values in columns.items():
        frame[name] = values
    return frame


def feature_dtype(target: Any) -> str:
    """Return the type in which mlforecast computes the features of a target column."""
    return "float64" if target.head(1).to_numpy().dtype == np.float64 else "float32"


def refuse_short_series(fit: Fit, table: ParsedInput) -> None:
    """Raise if a series has too few rows for its differences to be undone.

    The fit must list the instances of the table, in the table's order.
    """
    warmup = fit.orders.warmup
    too_short = np.flatnonzero(table.index.n_rows < warmup)
    if len(too_short):
        names = [fit.names[series] for series in too_short]
        raise ValueError(
            f"The series {first_few(names)} are too short for their differences, which can only "
            f"be undone from at least {warmup[too_short].max()} rows. Pass more rows, or leave "
            "these series out."
        )


def refuse_skipped_steps(fit: Fit, instances: Ints, steps: list[int]) -> None:
    """Raise if a forecast of these instances leaves out steps that their levels need.

    Under an ordinary difference a step builds on all earlier ones. Under a seasonal difference
    alone it builds on those that are whole periods earlier, so step 15 of 12 months needs step 3.
    """
    differenced = instances[fit.orders.is_differenced[instances]]
    shortest_lags = fit.orders.shortest_lag[differenced]
    for lag in np.unique(shortest_lags).tolist():
        needed_steps = {earlier for step in steps for earlier in range(step - lag, 0, -lag)}
        skipped_steps = sorted(needed_steps - set(steps))
        if skipped_steps:
            names = [fit.names[instance] for instance in differenced[shortest_lags == lag]]
            raise ValueError(
                f"The forecasts of {first_few(names)} are differences, each of which is added to "
                f"the level {lag} step(s) earlier, but `horizons` leaves out the step(s) "
                f"{first_few(skipped_steps)}. Train a model for every step with `max_horizon`."
            )


def bases_of_fitted_values(fit: Fit, target: ParsedInput) -> Floats | None:
    """Return, for each row of fitted values, the level that a zero difference would give.

    These rows need more care than forecasts. mlforecast may have dropped any of them, because a
    feature was missing. And it labels the rows of a direct model with the first step after their
    origin: for step 3, the row labelled January holds the difference of March.

    Parameters
    ----------
    fit : Fit
    target : ParsedInput
        The target column of the fitted values, which holds the observed differences.

    Returns
    -------
    ndarray of shape (1, n_rows), or None
        In the order of `target.values`, with NaN for a row that has no predecessor. None if some
        rows are not remembered, so that they are no fitted values.
    """
    rows = fit.find_rows(target.index)
    if (rows < 0).any():
        return None
    levels = fit.levels()
    differences = fit.differences()
    last_remembered = np.cumsum(fit.n_rows)[fit.known_numbers(target.index.keys)] - 1
    n_later_rows = last_remembered - rows[target.index.boundaries[1:] - 1]

    # A direct model for step 3 has no fitted values at the last two labels. But neither has any
    # model whose features are missing there, so the observed differences must settle the shift.
    # The shift is the step of a direct model minus 1. If only 0 is possible, there is nothing to
    # choose. Otherwise the largest is tried first, since a direct model has exactly that one unless
    # features are missing too.
    largest_shift = int(n_later_rows.min())
    for shift in range(largest_shift, -1, -1):
        shifted = rows + shift
        if largest_shift == 0 or _target_equals(target, differences[:, shifted]):
            return levels[:, shifted] - differences[:, shifted]
    raise ValueError(
        "The levels of these fitted values cannot be restored, because their target column does "
        "not hold the differences of the training rows. Remove any target transform after "
        "PPDifferences that cannot be undone exactly, or fit with fitted=False."
    )


def _target_equals(target: ParsedInput, differences: Floats) -> bool:
    """Tell whether the target column equals these differences, wherever both are there."""
    largest = np.fmax.reduceat(np.abs(differences[0]), target.index.boundaries[:-1])
    # Undoing a transform of all series at once leaves rounding errors in a series of zeros too.
    scale = np.where(largest > 0, largest, np.nan).repeat(target.index.n_rows)
    return not (np.abs(target.values - differences) > _TOLERANCE * scale).any()


def _read_codes(levels: list[pd.Index], codes: list[Ints]) -> InstanceIndex:
    index = pd.MultiIndex(levels=levels, codes=codes, verify_integrity=False)
    long_tables.refuse_missing_ids(index)
    return long_tables.read_index(index, sort_keys=False)


def _factorize_ids(ids: Any) -> tuple[Ints, pd.Index]:
    """Return the code of each row's id, and the distinct ids."""
    if isinstance(ids, pd.Series):
        return pd.factorize(ids)
    # Making a Python string for every row is slow, so only the first row of each run is read.
    run_of_row = ids.rle_id().to_numpy()
    run_starts = np.flatnonzero(np.diff(run_of_row, prepend=-1))
    code_of_run, distinct_ids = pd.factorize(pd.Index(ids.gather(run_starts).to_list()))
    return code_of_run[run_of_row], distinct_ids


def _as_pandas_times(times: Any) -> pd.Index:
    if isinstance(times, pd.Series):
        return pd.Index(times)
    labels = pd.Index(times.to_numpy())
    time_zone = getattr(times.dtype, "time_zone", None)
    return labels if time_zone is None else labels.tz_localize("UTC").tz_convert(time_zone)

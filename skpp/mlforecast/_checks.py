"""What cannot be integrated in mlforecast, with the remedies in mlforecast's terms."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from skpp._arrays import Ints
from skpp._data.parsed_input import ParsedInput
from skpp._differencing.fit import Fit
from skpp._sklearn.transformer import PPStationarityTest
from skpp._warnings import DataWarning, first_few
from skpp.mlforecast import _callers

_ORDERS_NOT_KEPT = (
    "DistributedMLForecast does not pass the fitted PPDifferences on to new_df, or to the windows "
    "of a backtest with refit=False. The orders are chosen again from those rows, and may differ "
    "from the ones that the models were trained on. Use update(), to_local().predict(new_df=...), "
    "or refit=True instead."
)
_DATES_HAVE_MOVED = (
    "mlforecast moved its last dates before this update was refused, so its forecasts would carry "
    "the wrong dates. Before you predict, repeat the update with corrected rows. If another target "
    "transform comes before PPDifferences, it has taken in the rows already, so fit again instead."
)
_ORDERS_NOT_SHARED = (
    "DistributedMLForecast fits each partition on its own, so shared_order=True makes only the "
    "series of one partition agree. To give all series the same differences, choose them on a "
    "sample, and pass them as min_order, max_order, sp and min_seasonal_order."
)


def refuse_short_series(state: Fit, table: ParsedInput) -> None:
    """Raise if a series has too few rows for its differences to be undone.

    The state must list the instances of the table, in the table's order.
    """
    warmup = state.orders.warmup
    too_short = np.flatnonzero(table.index.n_rows < warmup)
    if len(too_short):
        names = [state.names[series] for series in too_short]
        raise ValueError(
            f"The series {first_few(names)} are too short for their differences, which can only "
            f"be undone from at least {warmup[too_short].max()} rows. Pass more rows, or leave "
            "these series out."
        )


def refuse_skipped_steps(state: Fit, instances: Ints, steps: list[int]) -> None:
    """Raise if a forecast of these instances leaves out steps that their levels need.

    Under an ordinary difference a step builds on all earlier ones. Under a seasonal difference
    alone it builds on those that are whole periods earlier, so step 15 of 12 months needs step 3.
    """
    differenced = instances[state.orders.is_differenced[instances]]
    shortest_lags = state.orders.shortest_lag[differenced]
    for lag in np.unique(shortest_lags).tolist():
        needed_steps = {earlier for step in steps for earlier in range(step - lag, 0, -lag)}
        skipped_steps = sorted(needed_steps - set(steps))
        if skipped_steps:
            names = [state.names[instance] for instance in differenced[shortest_lags == lag]]
            raise ValueError(
                f"The forecasts of {first_few(names)} are differences, each of which is added to "
                f"the level {lag} step(s) earlier, but `horizons` leaves out the step(s) "
                f"{first_few(skipped_steps)}. Train a model for every step with `max_horizon`."
            )


@contextmanager
def note_failed_update() -> Iterator[None]:
    """Add to any error raised in the block that mlforecast has already changed its own state."""
    try:
        yield
    except Exception as error:
        if _callers.is_updating():
            error.add_note(_DATES_HAVE_MOVED)
        raise


def warn_of_partitions(transformer: PPStationarityTest) -> None:
    """Warn if copies of an unfitted transformer will not choose the orders that one fit would."""
    if not _orders_depend_on_data(transformer):
        return
    if _callers.reuses_models():
        _callers.warn_once_per_call(DataWarning(_ORDERS_NOT_KEPT))
    elif transformer.shared_order:
        _callers.warn_once_per_call(DataWarning(_ORDERS_NOT_SHARED))


def _orders_depend_on_data(transformer: PPStationarityTest) -> bool:
    """Tell whether the parameters leave the transformer any choice of differences."""
    if not transformer.difference:
        return False
    has_fixed_order = transformer.min_order == transformer.max_order
    has_one_period = isinstance(transformer.sp, int | np.integer)
    has_no_season = transformer.sp is None or (has_one_period and transformer.sp == 1)
    has_fixed_season = has_one_period and transformer.min_seasonal_order == 1
    return not (has_fixed_order and (has_no_season or has_fixed_season))

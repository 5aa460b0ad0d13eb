"""The picture of a fit: each series before and after differencing, and its tests."""

from collections.abc import Hashable, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from skpp._differencing.fitted_state import FittedState
from skpp._display.fit_summary import describe_orders
from skpp._display.lag_plot import draw_statistic_by_lags
from skpp._statistics.block import Floats
from skpp._timeline.observations import from_grid
from skpp._warnings import first_few

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_DEFAULT_N_SERIES = 4
_MAX_N_SERIES = 40


def draw(state: FittedState, columns: Any) -> "Figure":
    """Draw a row of three charts for each series in `columns`, or for the first few series."""
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError(
            "plot() needs matplotlib, which comes with skpp's extra 'plot'. Install it with: "
            "pip install matplotlib"
        ) from error

    names = state.names
    selected = _select_series(names, columns)
    height = 0.4 + 2.6 * len(selected)
    figure, rows_of_axes = pyplot.subplots(
        len(selected), 3, figsize=(12, height), squeeze=False, layout="constrained"
    )
    for series, row_of_axes in zip(selected, rows_of_axes, strict=True):
        _draw_series(row_of_axes, state, series, str(names[series]))
    if columns is None and len(names) > _DEFAULT_N_SERIES:
        figure.suptitle(
            f"The first {_DEFAULT_N_SERIES} of {len(names)} series; choose others with columns="
        )
    return figure


def _select_series(names: Sequence[Hashable], columns: Any) -> list[int]:
    """Return the numbers of the series that `columns` gives by name, or else by number."""
    if columns is None:
        return list(range(min(len(names), _DEFAULT_N_SERIES)))
    numbers = {name: number for number, name in enumerate(names)}
    # In a panel, one series may be named by a tuple, such as ("shop 1", "sales").
    is_one_tuple_name = isinstance(columns, tuple) and columns in numbers
    if is_one_tuple_name or not pd.api.types.is_list_like(columns):
        columns = [columns]

    selected = []
    for column in columns:
        if column in numbers:
            selected.append(numbers[column])
        elif isinstance(column, Integral) and 0 <= int(column) < len(names):
            selected.append(int(column))
        else:
            raise ValueError(f"columns holds {column!r}; choose from {first_few(names)}.")
    if not 0 < len(selected) <= _MAX_N_SERIES:
        raise ValueError(f"columns must name 1 to {_MAX_N_SERIES} series; got {len(selected)}.")
    return selected


def _draw_series(row_of_axes: Sequence["Axes"], state: FittedState, series: int, name: str) -> None:
    """Draw the training levels of one series, their differences, and the tests."""
    levels_axes, differences_axes, tests_axes = row_of_axes
    instance, column = divmod(series, len(state.columns))
    group = state.instance(state.keys[instance])
    training = group.observations.until(group.observations.n_training)
    rows = training.rows
    time = _time_axis(rows.labels, rows.values.shape[1])
    _draw_line(levels_axes, time, rows.values[column], name)

    differences = from_grid(group.orders.apply(training.values), training.positions)
    orders = describe_orders(group.orders.order[column], group.orders.period[column])
    _draw_line(differences_axes, time, differences[column], f"transformed: {orders}")
    differences_axes.sharex(levels_axes)

    verdicts = state.verdicts[state.verdicts["series"] == series]
    draw_statistic_by_lags(tests_axes, training.values[column], verdicts, state.settings)


def _time_axis(labels: pd.Index | None, n_rows: int) -> Any:
    """Return the labels in a form that matplotlib can draw, or else the row numbers."""
    if labels is None or isinstance(labels, pd.TimedeltaIndex):
        return np.arange(n_rows)
    return labels.to_timestamp() if isinstance(labels, pd.PeriodIndex) else labels


def _draw_line(axes: "Axes", time: Any, values: Floats, title: str) -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    axes.plot(time, values, linewidth=1)
    # Dollar signs in the name of a column are not TeX.
    axes.set_title(title, parse_math=False, fontsize="medium")
    if isinstance(time, pd.DatetimeIndex):
        locator = AutoDateLocator(tz=time.tz, minticks=3, maxticks=8)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, tz=time.tz))
